//! Running the configured hooks, and telling their changes from the user's uncommitted edits.

use std::collections::BTreeMap;

use super::{Contents, WorkTreeWriter};
use crate::error::{Error, Remark, Result};
use crate::git::{self, Entries, Id, SAVED_REF};
use crate::release::apply::journal::{Changes, Content, FileChange, Step};
use crate::release::apply::snapshot::Snapshot;
use crate::release::apply::{hooks, undo};
use crate::release::plan::{Hooks, SeparateContents};
use crate::text;

/// What a run of the hooks did.
pub(super) struct HookChanges {
    /// The files that were modified before the hooks started.
    modified_before: BTreeMap<String, Entries>,
    changes: Changes,
}

impl WorkTreeWriter<'_> {
    /// `written` has the paths of the files that this run wrote before the hooks.
    pub(super) fn run_hooks(&mut self, hooks: &Hooks, written: &[&String]) -> Result<HookChanges> {
        let (start, branch) = (self.journal.start, self.repo.head_branch()?);
        let snapshot = Snapshot::take(self.repo, start, written.iter().copied())?;
        let modified_before = snapshot.status.modified.clone();
        self.journal.record(self.repo, Step::HooksStarted(snapshot))?;

        let root = self.repo.root();
        let ran = hooks
            .commands
            .iter()
            .try_for_each(|hook| hooks::run(hook, root, &hooks.variables, self.reporter));

        let is_on_same_branch = self.repo.head_branch()? == branch;
        let has_moved = !is_on_same_branch || self.repo.head()? != Some(start);
        if !is_on_same_branch && let Err(error) = self.repo.switch_to(branch.as_deref(), start) {
            self.reporter.remark(&Remark::Warning(error.to_string()));
        }
        let changes = self.record_hook_changes()?;

        ran?;
        if has_moved {
            let commits = self.repo.commits_since(start)?;
            return Err(
                Error::blocked("a hook moved HEAD, or a commit was made while the hooks ran")
                    .list(
                        commits
                            .iter()
                            .map(|commit| format!("commit {} stays", commit.id.short())),
                    )
                    .hint("let hooks only change files, and run it again: nyx makes the commit"),
            );
        }
        Ok(HookChanges {
            modified_before,
            changes,
        })
    }

    /// Replaces the journal's note that hooks are running by what they changed.
    fn record_hook_changes(&mut self) -> Result<Changes> {
        let changes = match self.journal.steps.last() {
            Some(Step::HooksStarted(snapshot)) => snapshot.changes(self.repo)?,
            _ => Changes::default(),
        };
        self.journal.record(self.repo, Step::HooksChanged(changes.clone()))?;
        Ok(changes)
    }

    /// Runs the hooks for the untracked files that they build, and takes back their changes to tracked ones.
    pub(in crate::release) fn rerun_hooks(&mut self, hooks: &Hooks) -> Result<()> {
        let mut changes = self.run_hooks(hooks, &[])?.changes;
        changes.files.retain(|_, change| change.before != Content::Absent);
        changes.irreversible.clear();

        let mut undo = undo::Undo::new(self.repo, self.journal.start);
        undo.save_and_reverse(&changes)?;
        for note in undo.report() {
            self.reporter.remark(&Remark::Note(note));
        }
        self.journal.clear_file(self.repo)
    }

    /// Adds the tracked files that the hooks changed, and the new ones that they staged.
    pub(super) fn add_hook_changes(&mut self, contents: &mut Contents, by_hooks: &HookChanges) -> Result<()> {
        let HookChanges {
            modified_before,
            changes,
        } = by_hooks;
        let mut overwritten = Changes::default();
        for path in changes.paths() {
            let (file, index) = (changes.files.get(path), changes.index.get(path));

            if let Some(user_entries) = modified_before.get(path)
                && !contents.as_written.contains(path)
            {
                if index.is_some() {
                    contents.user_staged.insert(path.clone(), user_entries.staged);
                }
                if let Some(Content::Exact(users)) = file.map(|file| file.before) {
                    self.separate_hook_edit(contents, path, *user_entries, users.id)?;
                    let saved = FileChange {
                        before: Content::Absent,
                        after: Some(users),
                    };
                    overwritten.files.insert(path.clone(), saved);
                }
            } else if let Some(file) = file {
                // Any other file is untracked, or one of the planned files.
                if matches!(file.before, Content::CheckedOut(_)) || index.is_some() {
                    contents.as_written.insert(path.clone());
                }
            } else if let Some(index) = index {
                contents.as_staged.insert(path.clone(), index.after);
            }
        }
        self.save_overwritten(&overwritten)
    }

    /// Keeps the user's files as they were before a hook changed them, and says where.
    fn save_overwritten(&mut self, files: &Changes) -> Result<()> {
        if files.is_empty() {
            return Ok(());
        }
        let message = "Your files before a hook changed them";
        let commit = undo::save(self.repo, self.journal.start, files, message)?;
        self.reporter.remark(&Remark::Note(format!(
            "a hook changed files in which you have edits; commit {} ({SAVED_REF}) has them as they were: {}",
            commit.short(),
            text::some_of(files.paths())
        )));
        Ok(())
    }

    /// Applies a hook's edit of a file to its committed and staged contents, which lack the user's edits.
    fn separate_hook_edit(&self, contents: &mut Contents, path: &str, entries: Entries, before: Id) -> Result<()> {
        // A file that only the user has added is no part of the release.
        let Some(head) = entries.head else {
            return Ok(());
        };
        let mut separate = match contents.separate.remove(path) {
            Some(planned) => planned,
            None => SeparateContents {
                entries,
                differs_from_head: true,
                committed: self.repo.checked_out_content(path, head.id)?,
                staged: match entries.staged {
                    Some(staged) if staged != head => Some(self.repo.checked_out_content(path, staged.id)?),
                    _ => None,
                },
            },
        };

        let conflict = || {
            Error::blocked(format!(
                "a hook changed the same lines of {path} as your uncommitted edits"
            ))
            .hint("commit or stash your edits, and run it again")
        };
        let before = self.repo.blob_content(before)?;
        let after = std::fs::read(self.repo.root().join(path)).map_err(|_| conflict())?;
        for content in std::iter::once(&mut separate.committed).chain(&mut separate.staged) {
            *content = git::apply_edit(content, &before, &after).ok_or_else(conflict)?;
        }
        contents.separate.insert(path.into(), separate);
        Ok(())
    }
}
