//! The commit after a release that sets files to the next version in development, such as `1.2.1-SNAPSHOT`.
//!
//! It comes after the tags, and has a journal of its own. So if the run is killed here, the next one takes
//! back only this step, finds the release on HEAD, and makes the commit.

use std::collections::BTreeMap;

use super::commit::WorkTree;
use super::journal::Journal;
use super::plan::{Committed, Hooks, PlannedFile, ReleaseCommit, SeparateContents};
use crate::config::File;
use crate::error::Result;
use crate::git::{Id, Repo};
use crate::manifest::{self, Edit, PendingEdits, Versioning};
use crate::reporter::Reporter;
use crate::version::Version;

pub(super) struct Reopening {
    pub(super) files: Vec<ReopenedFile>,
    pub(super) versioning: Versioning,
    pub(super) message: String,
    /// The changes as planned. They are worked out again after the release, whose hooks may edit the same files.
    pub(super) preview: Vec<Edit>,
}

pub(super) struct ReopenedFile {
    pub(super) entry: File,
    pub(super) version: Version,
}

impl Reopening {
    /// The edits of `files`, by path.
    pub(super) fn edits(&self, mut files: PendingEdits<'_>) -> Result<BTreeMap<String, Edit>> {
        let entries = self.files.iter().map(|file| (&file.entry, &file.version));
        manifest::stamp_entries(&mut files, entries, self.versioning)?;
        let edits = files.into_edits().into_iter();
        Ok(edits.map(|edit| (edit.path.clone(), edit)).collect())
    }

    /// Makes the commit on top of `release`, which is checked out, and adds the steps to `journal`.
    pub(super) fn commit(
        &self,
        repo: &Repo,
        release: Id,
        journal: &mut Journal,
        reporter: &mut dyn Reporter,
    ) -> Result<Id> {
        let commit = ReleaseCommit {
            deletions: Vec::new(),
            files: self.planned_files(repo)?,
            hooks: Hooks::default(),
            message: self.message.clone(),
        };
        let mut own = Journal {
            set_aside: journal.set_aside.clone(),
            set_aside_in: journal.set_aside_in,
            ..Journal::new(release)
        };

        let mut work_tree = WorkTree {
            repo,
            journal: &mut own,
            reporter,
        };
        let made = work_tree
            .prepare(&commit)
            .and_then(|contents| work_tree.commit(&contents, &commit.message));
        journal.steps.append(&mut own.steps);
        made
    }

    /// As in the release commit, the user's uncommitted edits stay in the work tree and the index.
    fn planned_files(&self, repo: &Repo) -> Result<Vec<PlannedFile>> {
        let status = repo.status()?;
        let mut written = self.edits(PendingEdits::new(repo)?)?;

        let (mut in_head, mut in_index) = (BTreeMap::new(), BTreeMap::new());
        for (path, entries) in &status.modified {
            if !written.contains_key(path) && !manifest::is_known(manifest::split(path).1) {
                continue;
            }
            for (blob, contents) in [(entries.head, &mut in_head), (entries.staged, &mut in_index)] {
                if let Some(blob) = blob {
                    contents.insert(path.clone(), repo.checked_out_content(path, blob.id)?);
                }
            }
        }
        let committed = self.edits(PendingEdits::starting_from(repo, in_head)?)?;
        let mut staged = self.edits(PendingEdits::starting_from(repo, in_index.clone())?)?;

        let mut files = Vec::new();
        for (path, edit) in committed {
            let Some(entries) = status.modified.get(&path) else {
                let is_tracked = !status.untracked.contains(&path) && !status.is_ignored(&path);
                let committed = if is_tracked {
                    Committed::AsWritten
                } else {
                    Committed::No
                };
                files.push(PlannedFile { edit, committed });
                continue;
            };

            let for_index = staged
                .remove(&path)
                .map(|edit| edit.after)
                .or_else(|| in_index.remove(&path));
            let separate = SeparateContents {
                entries: *entries,
                committed: edit.after.clone(),
                staged: for_index.filter(|_| entries.has_staged_changes()),
                differs_from_head: true,
            };
            // The user's edit may have removed what would change.
            let edit = written.remove(&path).unwrap_or(Edit {
                after: edit.before.clone().unwrap_or(edit.after),
                before: edit.before,
                path,
            });
            files.push(PlannedFile {
                edit,
                committed: Committed::WithoutUserEdits(separate),
            });
        }
        Ok(files)
    }
}
