//! The steps in the work tree. This file writes and deletes the planned files; then come the hooks, and the commit.

mod commit;
mod hook_changes;

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result};
use crate::files;
use crate::files::Edit;
use crate::git::{Blob, NewEntries, Repo};
use crate::release::apply::journal::{Changes, FileChange, Journal, Step};
use crate::release::plan::{Committed, Deletion, PlannedFile, ReleaseCommit, SeparateContents};
use crate::reporter::Reporter;

/// Changes the work tree, and records each step.
pub(crate) struct WorkTreeWriter<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) journal: &'a mut Journal,
    pub(crate) reporter: &'a mut dyn Reporter,
}

/// The files of the release commit.
#[derive(Default)]
pub(crate) struct Contents {
    /// The files that are committed as they are in the work tree.
    as_written: BTreeSet<String>,
    /// The files that are committed as a hook staged them.
    as_staged: NewEntries,
    /// The files in which the user has edits, which stay out of the commit.
    separate: BTreeMap<String, SeparateContents>,
    /// What the user had staged in files that a hook staged again.
    user_staged: NewEntries,
}

impl Contents {
    /// The contents as they are before any hook has run.
    fn planned(commit: &ReleaseCommit) -> Self {
        let mut contents = Self::default();
        for Deletion { path, before } in &commit.deletions {
            if before.is_some() {
                contents.as_written.insert(path.clone());
            } else {
                contents.as_staged.insert(path.clone(), None);
            }
        }
        for PlannedFile { edit, committed } in &commit.files {
            match committed {
                Committed::AsWritten => {
                    contents.as_written.insert(edit.path.clone());
                }
                Committed::WithoutUserEdits(separate) => {
                    contents.separate.insert(edit.path.clone(), separate.clone());
                }
                Committed::No => {}
            }
        }
        contents
    }
}

impl WorkTreeWriter<'_> {
    /// Writes the files and runs the hooks.
    pub(crate) fn prepare(&mut self, commit: &ReleaseCommit) -> Result<Contents> {
        self.write(commit.files.iter().map(|file| &file.edit))?;
        self.delete(&commit.deletions)?;

        let mut contents = Contents::planned(commit);
        if !commit.hooks.commands.is_empty() {
            let written: Vec<&String> = commit.files.iter().map(|file| &file.edit.path).collect();
            let by_hooks = self.run_hooks(&commit.hooks, &written)?;
            self.add_hook_changes(&mut contents, &by_hooks)?;
        }
        Ok(contents)
    }

    /// Writes the planned edits. Fails if a file has changed since the plan was made.
    fn write<'e>(&mut self, edits: impl Iterator<Item = &'e Edit>) -> Result<()> {
        let edits: Vec<&Edit> = edits.filter(|edit| edit.changes_something()).collect();
        if edits.is_empty() {
            return Ok(());
        }

        let mut changes = Changes::default();
        for edit in &edits {
            let before = self.repo.store_file(&edit.path)?;
            let expected = edit
                .before
                .as_deref()
                .map(|content| self.repo.hash(content))
                .transpose()?;
            if before.map(|blob| blob.id) != expected {
                return Err(changed_during_run(&edit.path));
            }
            let after = Blob {
                mode: before.map_or(Blob::FILE, |blob| blob.mode),
                id: self.repo.hash(&edit.after)?,
            };
            changes.files.insert(
                edit.path.clone(),
                FileChange {
                    before: before.into(),
                    after: Some(after),
                },
            );
        }

        self.journal.record(self.repo, Step::Change(changes))?;
        for edit in edits {
            files::store(&self.repo.root().join(&edit.path), Some(&edit.after))?;
        }
        Ok(())
    }

    /// Fails if a file has changed since the plan was made.
    fn delete(&mut self, deletions: &[Deletion]) -> Result<()> {
        if deletions.is_empty() {
            return Ok(());
        }

        let mut changes = Changes::default();
        for Deletion { path, before } in deletions {
            if self.repo.store_file(path)? != *before {
                return Err(changed_during_run(path));
            }
            let change = FileChange {
                before: (*before).into(),
                after: None,
            };
            changes.files.insert(path.clone(), change);
        }

        self.journal.record(self.repo, Step::Change(changes))?;
        for deletion in deletions {
            files::store(&self.repo.root().join(&deletion.path), None)?;
        }
        Ok(())
    }
}

fn changed_during_run(path: &str) -> Error {
    Error::blocked(format!("{path} was changed during the run")).hint("run it again")
}
