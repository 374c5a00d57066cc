//! Change files: `.changeset/*.md`, the second source of changes beside commits.
//!
//! A file counts for a package if the commit has it and the package's base doesn't, so nothing records which files
//! were used. A release commit deletes files, and those still count for whoever has not released that commit: a run
//! that stopped before its tag, a dependent that was left out, and the release itself when it is looked at later.

mod folders;
pub(crate) mod format;
pub(crate) mod names;
#[cfg(feature = "cli")]
pub(crate) mod origin;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use self::folders::{Folder, Folders, Listed, Listing};
use self::names::PackageNames;
use crate::config::{Config, Package, PackageId};
use crate::error::Result;
use crate::files::{CommitFiles, Files};
use crate::git::{Id, IfMissing, Repo};
use crate::history::graph::{CommitGraph, Node};
use crate::history::{Change, Commit, HistoryReader, Via};
use crate::message::classify::{BumpReason, Classification};
use crate::text;
use crate::version::Level;

/// From the repository's root.
pub(crate) const FOLDER: &str = ".changeset";

pub(crate) struct ChangeFile {
    /// From the repository's root.
    pub(crate) path: String,
    /// Markdown.
    text: String,
    /// What it asks of each package that it names.
    bumps: FxHashMap<PackageId, Option<Level>>,
}

impl ChangeFile {
    /// The first line of its text, for messages.
    pub(super) fn headline(&self) -> &str {
        let line = self.text.lines().next().unwrap_or_default();
        format::heading(line).unwrap_or(line)
    }

    /// Its text as changelog entries: Markdown to follow a bullet.
    #[cfg(feature = "cli")]
    pub(crate) fn entries(&self) -> Vec<String> {
        format::entries(&self.text)
    }
}

/// The folders and files that have been read, so that none is read twice.
pub(super) struct Cache<'r> {
    names: PackageNames<'r>,
    folders: Folders,
    /// By name and blob. None for a file of the past that can't be read.
    files: FxHashMap<(SmolStr, Id), Option<Rc<ChangeFile>>>,
}

impl<'r> Cache<'r> {
    pub(super) fn new(repo: &'r Repo, config: &'r Config) -> Self {
        Self {
            names: PackageNames::new(repo, config),
            folders: Folders::default(),
            files: FxHashMap::default(),
        }
    }
}

/// A file in a commit, not yet read.
#[derive(Clone)]
pub(super) struct StoredFile {
    listed: Listed,
    /// A commit that has it, and the folder there.
    commit: Id,
    folder: Folder,
    pub(super) deleted_by: Option<Node>,
    tense: Tense,
}

/// Nobody can correct a file of the past, so only one of the present is refused for a fault.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Tense {
    Present,
    /// It belongs to a release that has been made.
    Past,
}

impl StoredFile {
    /// Whether the tip has it, or the commit that deleted it is in the range.
    pub(super) fn is_in(&self, range: impl Fn(Node) -> bool) -> bool {
        self.deleted_by.is_none_or(range)
    }
}

impl HistoryReader<'_> {
    /// The files that may count at `tip` after the `released` commits, apart from those that earlier commits deleted.
    pub(super) fn files_at(&mut self, tip: Node, tense: Tense, released: &[Node]) -> Result<Vec<StoredFile>> {
        if !self.config.settings.bump.reads_change_files() {
            return Ok(Vec::new());
        }
        let mut files = self.files_only_in(tip, released.first().copied(), tense)?;
        // Another tool's release commit is known only by its tag.
        if tense == Tense::Past {
            files.extend(self.files_deleted_by(tip)?);
        }
        Ok(files)
    }

    /// The files that the release commits among `commits` deleted.
    pub(super) fn files_deleted_by_releases(&mut self, commits: &[Node]) -> Result<Vec<StoredFile>> {
        let mut files = Vec::new();
        if self.config.settings.bump.reads_change_files() {
            for node in self.counted(commits) {
                if self.classified(node)?.classification.is_release_commit {
                    files.extend(self.files_deleted_by(node)?);
                }
            }
        }
        Ok(files)
    }

    fn files_deleted_by(&mut self, node: Node) -> Result<Vec<StoredFile>> {
        let Some(&parent) = self.graph.parents(node).first() else {
            return Ok(Vec::new());
        };
        let mut files = self.files_only_in(parent, Some(node), Tense::Past)?;
        for file in &mut files {
            file.deleted_by = Some(node);
        }
        Ok(files)
    }

    /// The files of `node` whose names `other` lacks. In reverse order of their names, since a list of changes is shown
    /// from its end.
    fn files_only_in(&mut self, node: Node, other: Option<Node>, tense: Tense) -> Result<Vec<StoredFile>> {
        let folder = folder_of(&mut self.graph, node)?;
        if !self.change_files.folders.has_files(&self.graph.objects, folder)? {
            return Ok(Vec::new());
        }
        let other = other.map(|other| folder_of(&mut self.graph, other)).transpose()?;

        let mut files = Vec::new();
        for listed in self.added(other.flatten(), folder)?.files().iter().rev() {
            files.push(StoredFile {
                listed: listed.clone(),
                commit: self.graph[node].id,
                folder,
                deleted_by: None,
                tense,
            });
        }
        Ok(files)
    }

    fn added(&mut self, old: Folder, new: Folder) -> Result<Rc<Listing>> {
        self.change_files.folders.added(&self.graph.objects, old, new)
    }

    /// Whether one of the folders has a file of this one's name.
    fn is_in_any(&mut self, file: &StoredFile, folders: &[Folder]) -> Result<bool> {
        for (index, &folder) in folders.iter().enumerate() {
            let has_it = match file.deleted_by {
                // Deleted files come from many folders, so one listing costs less than a comparison with each.
                Some(_) => self.added(None, folder)?.has(&file.listed.name),
                None if index == 0 => false,
                None => !self.added(folder, file.folder)?.has(&file.listed.name),
            };
            if has_it {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds to a package's commits the files that concern it, and that none of the `released` commits has.
    ///
    /// The files that are still there come from [`Self::files_at`], with the same first released commit.
    /// The list stays newest first: the files that are still there go before the commits, and deleted ones after them.
    pub(super) fn with_files<'f>(
        &mut self,
        commits: Vec<Change>,
        package: PackageId,
        files: impl Iterator<Item = &'f StoredFile>,
        released: &[Node],
    ) -> Result<Vec<Change>> {
        let mut files = files.peekable();
        if files.peek().is_none() {
            return Ok(commits);
        }
        let mut folders = Vec::new();
        for node in released {
            folders.push(folder_of(&mut self.graph, *node)?);
        }
        let dependencies = Package::upstream_ranks(&self.config.packages, package);

        let (mut present, mut deleted) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        for stored in files {
            if self.is_in_any(stored, &folders)? {
                continue;
            }
            let Some(file) = self.change_file(stored)? else {
                continue;
            };
            let bumps = self.bumps_for(package, &dependencies, &file);
            if bumps.is_empty() || !seen.insert((&stored.listed.name, stored.listed.blob)) {
                continue;
            }

            let (list, commit) = match stored.deleted_by {
                Some(node) => (&mut deleted, self.graph[node].id),
                None => (&mut present, stored.commit),
            };
            for (via, level) in bumps {
                list.push(change(&file, commit, via, level));
            }
        }

        present.extend(commits);
        present.extend(deleted);
        Ok(present)
    }

    /// What a file asks of the package itself, and of those that it depends on, which come with their ranks.
    fn bumps_for(
        &self,
        package: PackageId,
        dependencies: &FxHashMap<PackageId, usize>,
        file: &ChangeFile,
    ) -> Vec<(Via, Option<Level>)> {
        let mut bumps = Vec::new();
        if let Some(level) = file.bumps.get(&package) {
            bumps.push((Via::Named, *level));
        }
        let mut named = Vec::new();
        for (other, level) in &file.bumps {
            if let (Some(rank), Some(level)) = (dependencies.get(other), level) {
                named.push((*rank, *other, *level));
            }
        }
        named.sort_unstable();
        for (_, dependency, level) in named {
            let name = self.config[dependency].name.as_deref().unwrap_or_default();
            bumps.push((Via::Dependency(name.into()), Some(level)));
        }
        bumps
    }

    fn change_file(&mut self, stored: &StoredFile) -> Result<Option<Rc<ChangeFile>>> {
        let key = (stored.listed.name.clone(), stored.listed.blob);
        if let Some(known) = self.change_files.files.get(&key) {
            return Ok(known.clone());
        }

        let path = path_of(&stored.listed.name);
        let shown = text::printable(&path, 200);
        let file = self.read_change_file(stored, path);
        let file = file.map_err(|error| error.about(Some(&shown)))?.map(Rc::new);
        self.change_files.files.insert(key, file.clone());
        Ok(file)
    }

    fn content(&self, stored: &StoredFile, path: &str) -> Result<Vec<u8>> {
        let (repo, &Listed { blob, is_regular, .. }) = (self.graph.repo, &stored.listed);
        if is_regular && let Ok(Some(content)) = repo.read_blob(blob, format::MAX_SIZE, IfMissing::Fetch) {
            return Ok(content);
        }
        // This lists the whole folder, but it follows links and names faults.
        Ok(CommitFiles::of(repo, stored.commit)?.bytes(path)?.unwrap_or_default())
    }

    fn read_change_file(&self, stored: &StoredFile, path: String) -> Result<Option<ChangeFile>> {
        let content = self.content(stored, &path)?;
        let parsed = match format::parse(&content) {
            Err(_) if stored.tense == Tense::Past => return Ok(None),
            parsed => parsed?,
        };

        let names = &self.change_files.names;
        let mut bumps: FxHashMap<PackageId, Option<Level>> = FxHashMap::default();
        for (name, level) in parsed.bumps {
            match names.find(&name)? {
                Some(package) => {
                    let highest = bumps.entry(package).or_default();
                    *highest = level.max(*highest);
                }
                None if stored.tense == Tense::Past => {}
                None => {
                    return Err(names
                        .unknown(&name)
                        .hint("correct the file or delete it, and commit that"));
                }
            }
        }
        Ok(Some(ChangeFile {
            path,
            text: parsed.text,
            bumps,
        }))
    }
}

/// The paths of a commit's change files, in order.
pub(crate) fn paths(graph: &mut CommitGraph<'_>, commit: Id) -> Result<Vec<String>> {
    let node = graph.node(commit);
    let folder = folder_of(graph, node)?;
    let listing = Folders::default().added(&graph.objects, None, folder)?;
    Ok(listing.files().iter().map(|file| path_of(&file.name)).collect())
}

fn folder_of(graph: &mut CommitGraph<'_>, node: Node) -> Result<Folder> {
    let root = graph.tree(node)?;
    graph.objects.subfolder(root, FOLDER)
}

fn path_of(name: &str) -> String {
    format!("{FOLDER}/{name}")
}

fn change(file: &Rc<ChangeFile>, commit: Id, via: Via, level: Option<Level>) -> Change {
    let classification = Classification {
        level,
        reason: BumpReason::ChangeFile,
        breaking: level == Some(Level::Major),
        conforms: true,
        ..Classification::default()
    };
    Change::new(Rc::new(Commit::of_change_file(commit, file, classification)), via)
}
