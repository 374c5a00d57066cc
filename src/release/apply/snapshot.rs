//! Finding out what changed while hooks ran, by content and never by file times.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::journal::{Changes, Content, FileChange, IndexChange};
use crate::error::Result;
use crate::git::{Blob, Difference, Entries, Id, Repo, Status};

/// The work tree and the index at one moment.
#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot {
    head: Id,
    pub(crate) status: Status,
    /// The stored bytes of the files that git can't give back: the modified ones, and those that nyx wrote.
    contents: BTreeMap<String, Option<Blob>>,
    #[serde(default)]
    in_submodules: BTreeMap<String, Option<Id>>,
}

impl Snapshot {
    pub(crate) fn take<'a>(repo: &Repo, head: Id, written: impl Iterator<Item = &'a String>) -> Result<Self> {
        let status = repo.status()?;
        let mut paths: BTreeSet<String> = written.cloned().collect();
        paths.extend(status.modified.keys().cloned());

        let mut contents = BTreeMap::new();
        for path in paths {
            let content = repo.store_file(&path)?;
            contents.insert(path, content);
        }
        let in_submodules = repo.changes_in_submodules(&status)?;
        Ok(Self {
            head,
            status,
            contents,
            in_submodules,
        })
    }

    /// What differs now. Files that a commit has changed since are that commit's, and are left out.
    pub(crate) fn changes(&self, repo: &Repo) -> Result<Changes> {
        let now = repo.status()?;
        let mut changes = Changes::default();

        let tracked: BTreeSet<&String> = self.contents.keys().chain(now.modified.keys()).collect();
        for path in tracked {
            let (before, after) = (self.status.modified.get(path), now.modified.get(path));
            if let Some(change) = index_change(before, after) {
                changes.index.insert(path.clone(), change);
            }
            if let Some(change) = self.file_change(repo, path, after.and_then(|entries| entries.head))? {
                changes.files.insert(path.clone(), change);
            }
        }

        changes.irreversible = self.changes_in_submodules(repo, &now)?;
        let lost = self.lost_untracked_files(repo, &now);
        for path in &now.untracked {
            if self.had_untracked(path) || now.modified.contains_key(path) {
                continue;
            }
            match repo.hash_file(path)? {
                Some(blob) if lost.is_empty() => {
                    changes.files.entry(path.clone()).or_insert(FileChange {
                        before: Content::Absent,
                        after: Some(blob),
                    });
                }
                // What looks new may be a lost file under another name. Or it is no file, but a repository.
                _ => _ = changes.irreversible.insert(path.clone()),
            }
        }
        changes.irreversible.extend(lost);

        if let Some(head) = repo.head()? {
            let committed = repo.differences(self.head, head)?;
            changes.retain(|path| !committed.contains_key(path));
        }
        Ok(changes)
    }

    /// The tracked files that changed while `git commit` ran its hooks, whether or not it committed them.
    /// `added` is what they staged for that commit.
    pub(crate) fn changes_by_git_hooks(&self, repo: &Repo, added: &BTreeMap<String, Difference>) -> Result<Changes> {
        let mut in_head: BTreeMap<String, Option<Blob>> =
            self.contents.keys().map(|path| (path.clone(), None)).collect();
        let now = repo.status()?;
        for (path, entries) in &now.modified {
            in_head.insert(path.clone(), entries.head);
        }
        for (path, difference) in added {
            in_head.insert(path.clone(), difference.old);
        }

        let mut changes = Changes {
            irreversible: self.changes_in_submodules(repo, &now)?,
            ..Changes::default()
        };
        for (path, blob) in in_head {
            if let Some(change) = self.file_change(repo, &path, blob)? {
                changes.files.insert(path, change);
            }
        }
        Ok(changes)
    }

    /// How a file that is or was modified has changed. `in_head` is its entry in HEAD.
    fn file_change(&self, repo: &Repo, path: &str, in_head: Option<Blob>) -> Result<Option<FileChange>> {
        let before = match (self.contents.get(path), in_head) {
            (Some(stored), _) => Content::from(*stored),
            (None, Some(blob)) if blob.mode == Blob::SUBMODULE => return Ok(None),
            (None, Some(blob)) => Content::CheckedOut(blob),
            // It was untracked and has been added. Its content was not stored, so only the index can be restored.
            (None, None) if self.had_untracked(path) => return Ok(None),
            (None, None) => Content::Absent,
        };
        let after = repo.hash_file(path)?;
        if before == Content::from(after) {
            return Ok(None);
        }
        Ok(Some(FileChange { before, after }))
    }

    fn had_untracked(&self, path: &str) -> bool {
        self.status.untracked.contains(path) || self.status.is_ignored(path)
    }

    fn changes_in_submodules(&self, repo: &Repo, now: &Status) -> Result<BTreeSet<String>> {
        let (before, after) = (&self.in_submodules, repo.changes_in_submodules(now)?);
        let paths = before.keys().chain(after.keys());
        Ok(paths
            .filter(|path| before.get(*path) != after.get(*path))
            .cloned()
            .collect())
    }

    /// The untracked files that are gone, unless their bytes are stored.
    fn lost_untracked_files(&self, repo: &Repo, now: &Status) -> Vec<String> {
        let exists = |path: &String| {
            repo.work_dir()
                .is_some_and(|root| root.join(path).symlink_metadata().is_ok())
        };
        self.status
            .untracked
            .difference(&now.untracked)
            .filter(|path| !exists(path) && !self.contents.contains_key(*path))
            .cloned()
            .collect()
    }
}

/// A file that `git status` doesn't list has HEAD's entry in the index.
fn index_change(before: Option<&Entries>, after: Option<&Entries>) -> Option<IndexChange> {
    let head = before.or(after)?.head;
    let staged = |entries: Option<&Entries>| entries.map_or(head, |entries| entries.staged);
    let change = IndexChange {
        before: staged(before),
        after: staged(after),
    };
    if change.before == change.after {
        return None;
    }
    Some(change)
}
