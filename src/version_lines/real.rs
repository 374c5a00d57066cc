//! What a tagged commit really changed, against its first parent. Nothing is fetched for it.

use std::collections::{BTreeMap, BTreeSet};

use super::lines::{ChangedLines, Line, VersionLine, names_any};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::git::{self, Id, Objects, Repo};
use crate::history::change_files;
use crate::{ecosystem, text};

/// Larger files are not compared.
const MAX_SIZE: u64 = 16 << 20;

/// What a file is to a release.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Changelog,
    LockFile,
    /// Another release tool's record of versions.
    ToolState,
    Other,
}

impl Role {
    pub(crate) fn of(config: &Config, path: &str) -> Self {
        let mut changelogs = config
            .packages
            .iter()
            .flat_map(|package| config.changelogs_of(package.id));
        if path.ends_with(".release-please-manifest.json") {
            Self::ToolState
        } else if ecosystem::is_lock_file(path) {
            Self::LockFile
        } else if ecosystem::is_changelog(path) || changelogs.any(|changelog| changelog == path) {
            Self::Changelog
        } else {
            Self::Other
        }
    }
}

/// A file's blobs before and after the commit.
#[derive(Clone, Copy, Default)]
struct Blobs {
    old: Option<Id>,
    new: Option<Id>,
}

pub(crate) struct RealCommit {
    pub(crate) parent: Option<Id>,
    tree: Id,
    files: BTreeMap<String, Blobs>,
    /// The lines that took one of the versions, by path.
    pub(crate) stamped: BTreeMap<String, Vec<VersionLine>>,
    /// The first new line that names one of the versions, for each changelog that has one.
    pub(crate) headings: BTreeMap<String, Line>,
    /// The changed files that the clone lacks, or that are too large.
    pub(crate) unread: Vec<String>,
}

impl RealCommit {
    /// A commit without a parent counts as changing nothing.
    pub(crate) fn read(
        repo: &Repo,
        objects: &mut Objects,
        config: &Config,
        id: Id,
        versions: &[String],
    ) -> Result<Self> {
        let tree = tree_of(repo, objects, id)?;
        let parent = repo.first_parent(id);
        let mut real = Self {
            parent,
            tree,
            files: BTreeMap::new(),
            stamped: BTreeMap::new(),
            headings: BTreeMap::new(),
            unread: Vec::new(),
        };
        if let Some(parent) = parent {
            let old_tree = tree_of(repo, objects, parent)?;
            real.files = changed_files(objects, old_tree, tree)?;
        }

        for (path, blobs) in real.files.iter().filter(|(_, blobs)| blobs.new.is_some()) {
            let new = text_of(objects, blobs.new);
            if new.as_ref().is_some_and(|new| !names_any(new, versions)) {
                continue;
            }
            let (Some(old), Some(new)) = (text_of(objects, blobs.old), new) else {
                real.unread.push(path.clone());
                continue;
            };

            let changed = ChangedLines::between(&old, &new);
            match Role::of(config, path) {
                Role::ToolState => {}
                Role::Changelog => {
                    if let Some(heading) = changed.first_naming(versions) {
                        real.headings.insert(path.clone(), heading.clone());
                    }
                }
                Role::LockFile | Role::Other => {
                    let lines = changed.version_lines(versions);
                    if !lines.is_empty() {
                        real.stamped.insert(path.clone(), lines);
                    }
                }
            }
        }
        Ok(real)
    }

    pub(crate) fn changed_lines(&self, objects: &Objects, path: &str) -> ChangedLines {
        let blobs = self.files.get(path).copied().unwrap_or_default();
        match (text_of(objects, blobs.old), text_of(objects, blobs.new)) {
            (Some(old), Some(new)) => ChangedLines::between(&old, &new),
            _ => ChangedLines::default(),
        }
    }

    /// A file's text after the commit. None if there is no such file.
    pub(crate) fn text(&self, objects: &Objects, path: &str) -> Result<Option<String>> {
        let blob = objects.find(self.tree, path)?;
        Ok(blob.map(|blob| text_of(objects, Some(blob)).unwrap_or_default()))
    }

    pub(crate) fn deleted_change_files(&self) -> BTreeSet<&String> {
        let folder = format!("{}/", change_files::FOLDER);
        let gone = self.files.iter().filter(|(_, blobs)| blobs.new.is_none());
        gone.map(|(path, _)| path)
            .filter(|path| path.starts_with(&folder))
            .collect()
    }

    /// Whether any version line has this text.
    pub(crate) fn has_stamped(&self, version: &str) -> bool {
        self.stamped
            .values()
            .flatten()
            .any(|line| line.new.text.contains(version))
    }

    /// Whether the commit was made for the release. A tag on any other commit releases that commit as it is.
    pub(crate) fn is_release_commit(&self) -> bool {
        !self.stamped.is_empty() || !self.headings.is_empty() || !self.deleted_change_files().is_empty()
    }
}

pub(crate) fn tree_of(repo: &Repo, objects: &mut Objects, id: Id) -> Result<Id> {
    match objects.commit(repo, id)? {
        Some(commit) => Ok(commit.tree),
        None => Err(Error::blocked(format!("{} is no commit", id.short()))),
    }
}

/// None if the clone lacks the blob, or it is too large. No file at all has an empty text.
pub(crate) fn text_of(objects: &Objects, blob: Option<Id>) -> Option<String> {
    match blob {
        Some(blob) => objects.stored_blob(blob, MAX_SIZE).map(|bytes| decode(&bytes)),
        None => Some(String::new()),
    }
}

/// A binary file has no text.
pub(crate) fn decode(bytes: &[u8]) -> String {
    match text::decode(bytes) {
        Ok((text, _)) if !text.contains('\0') => text,
        _ => String::new(),
    }
}

/// Only the folders that differ are read.
fn changed_files(objects: &Objects, old_tree: Id, new_tree: Id) -> Result<BTreeMap<String, Blobs>> {
    let mut files = BTreeMap::new();
    let mut buffer = Vec::new();
    let mut waiting = vec![(String::new(), [Some(old_tree), Some(new_tree)])];
    while let Some((folder, trees)) = waiting.pop() {
        // By name, and by whether it is a folder.
        let mut children: BTreeMap<(String, bool), [Option<Id>; 2]> = BTreeMap::new();
        for (side, tree) in trees.into_iter().enumerate() {
            let Some(tree) = tree else { continue };
            objects.tree(tree, &mut buffer)?;
            for entry in git::entries(&buffer, tree) {
                let entry = entry?;
                if !entry.is_submodule() {
                    let name = String::from_utf8_lossy(entry.name).into_owned();
                    children.entry((name, entry.is_tree())).or_default()[side] = Some(entry.id);
                }
            }
        }

        for ((name, is_folder), [old, new]) in children.into_iter().filter(|(_, [old, new])| old != new) {
            if is_folder {
                waiting.push((format!("{folder}{name}/"), [old, new]));
            } else {
                files.insert(format!("{folder}{name}"), Blobs { old, new });
            }
        }
    }
    Ok(files)
}
