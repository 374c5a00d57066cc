//! What a tagged commit really changed, against its first parent. Nothing is fetched for it.

use std::collections::{BTreeMap, BTreeSet};

use super::habits;
use super::lines::{ChangedLines, Line, VersionLine, line_number, names_any};
use super::package_files::PackageFiles;
use super::past::{PastFiles, PastTag};
use super::role::{self, Role};
use crate::config::PackageId;
use crate::error::{Error, Result};
use crate::files::{CommitFiles, Files};
use crate::git::{self, Id, Objects, Repo};
use crate::history::change_files;
use crate::text;

/// Larger files are not compared.
const MAX_SIZE: usize = 16 << 20;

pub(crate) struct RealCommit {
    id: Id,
    pub(crate) parent: Option<Id>,
    pub(crate) deleted_change_files: BTreeSet<String>,
    /// Each package's files that it changed, apart from those whose names show that they are lock files or changelogs.
    pub(super) changed: BTreeMap<PackageId, Vec<String>>,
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
        package_files: &PackageFiles<'_>,
        id: Id,
        versions: &[String],
    ) -> Result<Self> {
        let mut real = Self {
            id,
            parent: repo.first_parent(id),
            deleted_change_files: BTreeSet::new(),
            changed: BTreeMap::new(),
            stamped: BTreeMap::new(),
            headings: BTreeMap::new(),
            unread: Vec::new(),
        };
        let tree = tree_of(repo, objects, id)?;
        let Some(parent) = real.parent else {
            return Ok(real);
        };
        let old_tree = tree_of(repo, objects, parent)?;
        let files = CommitFiles::of(repo, id)?.without_fetching();
        let change_folder = format!("{}/", change_files::FOLDER);

        for (path, difference) in git::compare_trees(objects, old_tree, tree)? {
            if difference.new.is_none() && path.starts_with(&change_folder) {
                real.deleted_change_files.insert(path);
                continue;
            }
            if files.is_link(&path) || !files.exists(&path) {
                continue;
            }
            if difference.old.is_some()
                && package_files.role(&path, "") == Role::Other
                && let Some(owner) = package_files.owner(&path)
            {
                real.changed.entry(owner).or_default().push(path.clone());
            }
            let new = text_at(repo, id, &path).map(Option::unwrap_or_default);
            if new.as_ref().is_ok_and(|new| !names_any(new, versions)) {
                continue;
            }
            match (text_at(repo, parent, &path), new) {
                (Ok(old), Ok(new)) => {
                    let changed = ChangedLines::between(&old.unwrap_or_default(), &new);
                    real.add_file(package_files.role(&path, &new), path, &new, &changed, versions);
                }
                _ => real.unread.push(path),
            }
        }
        Ok(real)
    }

    /// Also counts as stamped the lines that follow the package's `releases` without holding a whole version.
    /// The first is on this commit.
    pub(crate) fn add_habits(&mut self, repo: &Repo, package: PackageId, releases: &[PastTag]) {
        let past = PastFiles::new(repo);
        for path in self.changed.get(&package).into_iter().flatten() {
            for line in habits::in_release_commit(&past, releases, path) {
                let lines = self.stamped.entry(path.clone()).or_default();
                if lines.iter().all(|known| known.new.number != line.new.number) {
                    lines.push(line);
                }
            }
        }
    }

    fn add_file(&mut self, role: Role, path: String, text: &str, changed: &ChangedLines, versions: &[String]) {
        let (heading, lines) = match role {
            Role::ToolState => return,
            Role::Changelog => (changed.first_naming(versions), Vec::new()),
            Role::LockFile => (None, changed.version_lines(versions)),
            Role::Other => {
                let headings = role::release_headings(&path, text);
                let is_heading = |line: &Line| {
                    let mut numbers = headings.iter().map(|heading| line_number(text, heading.start));
                    names_any(&line.text, versions) && numbers.any(|number| number == line.number)
                };
                let mut lines = changed.version_lines(versions);
                lines.retain(|line| !is_heading(&line.new));
                (changed.added.iter().find(|line| is_heading(line)), lines)
            }
        };
        if let Some(heading) = heading {
            self.headings.insert(path.clone(), heading.clone());
        }
        if !lines.is_empty() {
            self.stamped.insert(path, lines);
        }
    }

    pub(crate) fn changed_lines(&self, repo: &Repo, path: &str) -> ChangedLines {
        let text = |commit: Option<Id>| Some(text_at(repo, commit?, path).ok()?.unwrap_or_default());
        match (text(self.parent), text(Some(self.id))) {
            (Some(old), Some(new)) => ChangedLines::between(&old, &new),
            _ => ChangedLines::default(),
        }
    }

    /// A file's text after the commit, or an empty one if it can't be read. None if there is no such file.
    pub(crate) fn text(&self, repo: &Repo, path: &str) -> Option<String> {
        text_at(repo, self.id, path).unwrap_or(Some(String::new()))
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
        !self.stamped.is_empty() || !self.headings.is_empty() || !self.deleted_change_files.is_empty()
    }
}

pub(crate) fn tree_of(repo: &Repo, objects: &mut Objects, id: Id) -> Result<Id> {
    match objects.commit(repo, id)? {
        Some(commit) => Ok(commit.tree),
        None => Err(Error::blocked(format!("{} is no commit", id.short()))),
    }
}

/// None if there is no such file. An error if the clone lacks it, or it is too large.
pub(super) fn text_at(repo: &Repo, commit: Id, path: &str) -> Result<Option<String>> {
    let files = CommitFiles::of(repo, commit)?.without_fetching();
    Ok(files.bytes_within(path, MAX_SIZE)?.map(|bytes| decode(&bytes)))
}

/// A binary file has no text.
pub(crate) fn decode(bytes: &[u8]) -> String {
    match text::decode(bytes) {
        Ok((text, _)) if !text.contains('\0') => text,
        _ => String::new(),
    }
}
