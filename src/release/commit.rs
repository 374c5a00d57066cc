//! The steps in the work tree: writing the files, running the hooks, and making the release commit.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::journal::{Changes, Content, FileChange, IndexChange, Journal, Step};
use super::plan::{Committed, Deletion, Hooks, PlannedFile, ReleaseCommit, SeparateContents};
use super::snapshot::Snapshot;
use super::{hooks, undo};
use crate::error::{Error, Remark, Result};
use crate::git::{Blob, Entries, Id, NewEntries, Repo, SAVED_REF, ScratchIndex};
use crate::manifest::{self, Edit};
use crate::reporter::Reporter;
use crate::text;

/// Changes the work tree, and records each step.
pub(super) struct WorkTree<'a> {
    pub(super) repo: &'a Repo,
    pub(super) journal: &'a mut Journal,
    pub(super) reporter: &'a mut dyn Reporter,
}

/// The files of the release commit.
#[derive(Default)]
pub(super) struct Contents {
    /// They are committed as they are in the work tree.
    as_written: BTreeSet<String>,
    /// They are committed as a hook staged them.
    as_staged: NewEntries,
    /// The user has edits in these, which stay out.
    separate: BTreeMap<String, SeparateContents>,
    /// What the user had staged in files that a hook staged again.
    user_staged: NewEntries,
}

impl<'a> WorkTree<'a> {
    fn root(&self) -> &Path {
        self.repo.work_dir().unwrap_or(Path::new("."))
    }

    /// Writes the files and runs the hooks.
    pub(super) fn prepare(&mut self, commit: &ReleaseCommit) -> Result<Contents> {
        self.write(commit.files.iter().map(|file| &file.edit))?;
        self.delete(&commit.deletions)?;

        let mut contents = Contents::default();
        for Deletion { path, before } in &commit.deletions {
            match before {
                Some(_) => _ = contents.as_written.insert(path.clone()),
                None => _ = contents.as_staged.insert(path.clone(), None),
            }
        }
        for PlannedFile { edit, committed } in &commit.files {
            match committed {
                Committed::AsWritten => _ = contents.as_written.insert(edit.path.clone()),
                Committed::WithoutUserEdits(separate) => {
                    _ = contents.separate.insert(edit.path.clone(), separate.clone())
                }
                Committed::No => {}
            }
        }

        if !commit.hooks.commands.is_empty() {
            let written: Vec<&String> = commit.files.iter().map(|file| &file.edit.path).collect();
            let (modified, changes) = self.run_hooks(&commit.hooks, &written)?;
            self.add_hook_changes(&mut contents, &modified, &changes)?;
        }
        Ok(contents)
    }

    /// Writes the planned edits. Fails if a file has changed since the plan was made.
    pub(super) fn write<'e>(&mut self, edits: impl Iterator<Item = &'e Edit>) -> Result<()> {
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
                return Err(Error::blocked(format!("{} was changed during the run", edit.path)).hint("run it again"));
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
            manifest::store(&self.root().join(&edit.path), Some(&edit.after))?;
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
                return Err(Error::blocked(format!("{path} was changed during the run")).hint("run it again"));
            }
            let change = FileChange {
                before: (*before).into(),
                after: None,
            };
            changes.files.insert(path.clone(), change);
        }

        self.journal.record(self.repo, Step::Change(changes))?;
        for deletion in deletions {
            manifest::store(&self.root().join(&deletion.path), None)?;
        }
        Ok(())
    }

    /// Gives the files that were modified before the hooks, and what changed while they ran.
    fn run_hooks(&mut self, hooks: &Hooks, written: &[&String]) -> Result<(BTreeMap<String, Entries>, Changes)> {
        let (start, branch) = (self.journal.start, self.repo.head_branch()?);
        let snapshot = Snapshot::take(self.repo, start, written.iter().copied())?;
        let modified = snapshot.status.modified.clone();
        self.journal.record(self.repo, Step::HooksStarted(snapshot))?;

        let root = self.root().to_owned();
        let ran = hooks
            .commands
            .iter()
            .try_for_each(|hook| hooks::run(hook, &root, &hooks.variables, self.reporter));

        let is_on_same_branch = self.repo.head_branch()? == branch;
        let has_moved = !is_on_same_branch || self.repo.head()? != Some(start);
        if !is_on_same_branch && let Err(error) = self.repo.switch_to(branch.as_deref(), start) {
            self.reporter.remark(&Remark::Warning(error.to_string()));
        }
        let changes = self.record_hook_changes()?;

        ran?;
        if has_moved {
            return Err(
                Error::blocked("a hook moved HEAD, or a commit was made while the hooks ran")
                    .list(
                        self.repo
                            .commits_since(start)?
                            .iter()
                            .map(|commit| format!("commit {} stays", commit.id.short())),
                    )
                    .hint("let hooks only change files, and run it again: nyx makes the commit"),
            );
        }
        Ok((modified, changes))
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
    pub(super) fn rebuild_assets(&mut self, hooks: &Hooks) -> Result<()> {
        let (_, mut changes) = self.run_hooks(hooks, &[])?;
        changes.files.retain(|_, change| change.before != Content::Absent);

        let mut undo = undo::Undo::new(self.repo, self.journal.start);
        undo.save_and_reverse(&changes)?;
        for note in undo.report() {
            self.reporter.remark(&Remark::Note(note));
        }
        self.journal.clear_file(self.repo)
    }

    /// Adds the tracked files that the hooks changed, and the new ones that they staged.
    fn add_hook_changes(
        &mut self,
        contents: &mut Contents,
        modified: &BTreeMap<String, Entries>,
        changes: &Changes,
    ) -> Result<()> {
        let mut overwritten = Changes::default();
        for path in changes.paths() {
            let (file, index) = (changes.files.get(path), changes.index.get(path));
            let user_entries = modified.get(path).filter(|_| !contents.as_written.contains(path));

            match (user_entries, file, index) {
                (Some(entries), _, _) => {
                    if index.is_some() {
                        contents.user_staged.insert(path.clone(), entries.staged);
                    }
                    if let Some(FileChange {
                        before: Content::Exact(before),
                        ..
                    }) = file
                    {
                        self.separate_hook_edit(contents, path, *entries, before.id)?;
                        overwritten.files.insert(
                            path.clone(),
                            FileChange {
                                before: Content::Absent,
                                after: Some(*before),
                            },
                        );
                    }
                }
                (
                    None,
                    Some(FileChange {
                        before: Content::CheckedOut(_),
                        ..
                    }),
                    _,
                )
                | (None, Some(_), Some(_)) => {
                    contents.as_written.insert(path.clone());
                }
                (None, None, Some(index)) => _ = contents.as_staged.insert(path.clone(), index.after),
                // It is untracked, or one of the planned files.
                (None, _, None) => {}
            }
        }

        if !overwritten.is_empty() {
            let commit = undo::save(
                self.repo,
                self.journal.start,
                &overwritten,
                "Your files before a hook changed them",
            )?;
            self.reporter.remark(&Remark::Note(format!(
                "a hook changed files in which you have edits; commit {} ({SAVED_REF}) has them as they were: {}",
                commit.short(),
                text::some_of(overwritten.paths())
            )));
        }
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
        let after = std::fs::read(self.root().join(path)).map_err(|_| conflict())?;
        for content in std::iter::once(&mut separate.committed).chain(&mut separate.staged) {
            *content = self.repo.apply_edit(content, &before, &after)?.ok_or_else(conflict)?;
        }
        contents.separate.insert(path.into(), separate);
        Ok(())
    }

    /// The tree of the release commit.
    pub(super) fn tree(&self, contents: &Contents) -> Result<Id> {
        self.index_of(contents)?.tree()
    }

    fn index_of(&self, contents: &Contents) -> Result<ScratchIndex<'a>> {
        let mut committed = contents.as_staged.clone();
        for (path, separate) in &contents.separate {
            let blob = self
                .repo
                .store_as_added(path, &separate.committed, separate.entries.head)?;
            committed.insert(path.clone(), Some(blob));
        }
        let index = self.repo.scratch_index(self.journal.start)?;
        index.set(&committed)?;
        index.add(contents.as_written.iter())?;
        Ok(index)
    }

    /// Commits the contents, if they differ from HEAD. Gives the commit to tag.
    pub(super) fn commit(&mut self, contents: &Contents, message: &str) -> Result<Id> {
        let start = self.journal.start;
        let index = self.index_of(contents)?;
        let tree = index.tree()?;

        // The user's index takes the release's files too, or they would look like staged reverts.
        let mut staged = contents.user_staged.clone();
        for (path, separate) in &contents.separate {
            let Entries { head, staged: old } = separate.entries;
            match &separate.staged {
                Some(content) => _ = staged.insert(path.clone(), Some(self.repo.store_as_added(path, content, old)?)),
                None if head.is_some() && old.is_none() => _ = staged.insert(path.clone(), None),
                None => _ = staged.remove(path),
            }
        }
        let differences = self.repo.differences(start, tree)?;
        for (path, difference) in &differences {
            staged.entry(path.clone()).or_insert(difference.new);
        }
        self.stage(&staged)?;

        let mut commit = start;
        if !differences.is_empty() {
            commit = self.run_git_commit(&index, tree, contents, message)?;
        }
        self.journal.clear_file(self.repo)?;
        Ok(commit)
    }

    fn stage(&mut self, entries: &NewEntries) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        let staged = self.repo.staged()?;
        let mut changes = Changes::default();
        for (path, after) in entries {
            changes.index.insert(
                path.clone(),
                IndexChange {
                    before: staged.get(path).copied(),
                    after: *after,
                },
            );
        }
        self.journal.record(self.repo, Step::Change(changes))?;
        self.repo.stage(entries)
    }

    /// Git's own hooks may rewrite the files and add others, and somebody else may commit meanwhile.
    fn run_git_commit(&mut self, index: &ScratchIndex<'_>, tree: Id, contents: &Contents, message: &str) -> Result<Id> {
        let (start, branch) = (self.journal.start, self.repo.head_branch()?);
        let moved = || Error::blocked("HEAD moved during the run").hint("run it again");
        let mut snapshot = None;
        if self.repo.has_commit_hooks()? {
            snapshot = Some(Snapshot::take(self.repo, start, contents.as_written.iter())?);
        }
        if self.repo.head()? != Some(start) {
            return Err(moved());
        }

        let result = index.commit(message);
        let final_tree = index.tree()?;
        let made = self
            .repo
            .commits_since(start)?
            .into_iter()
            .find(|commit| [tree, final_tree].contains(&commit.tree));
        if let Some(made) = &made {
            self.journal.steps.push(Step::Commit {
                branch,
                parent: made.parent,
                commit: made.id,
            });
        }

        let added_by_hooks = self.repo.differences(tree, final_tree)?;
        if let Some(snapshot) = &snapshot {
            let changes = snapshot.changes_by_git_hooks(self.repo, &added_by_hooks)?;
            self.journal.steps.push(Step::HooksChanged(changes));

            let is_users =
                |path: &&String| snapshot.status.modified.contains_key(*path) && !contents.as_written.contains(*path);
            if let Some(path) = added_by_hooks.keys().find(is_users) {
                return Err(Error::blocked(format!(
                    "a hook of git's added your uncommitted edits of {path} to the release"
                ))
                .hint("commit or stash your edits, and run it again"));
            }
        }

        match made {
            Some(made) if made.parent == start => {
                self.stage_changes_of_gits_hooks(tree, made.tree)?;
                Ok(made.id)
            }
            _ => Err(result.err().unwrap_or_else(moved)),
        }
    }

    /// Git's hooks staged their changes in the scratch index. The user's gets them where it has nothing else.
    fn stage_changes_of_gits_hooks(&mut self, planned_tree: Id, committed_tree: Id) -> Result<()> {
        let differences = self.repo.differences(planned_tree, committed_tree)?;
        if differences.is_empty() {
            return Ok(());
        }
        let staged = self.repo.staged()?;
        let mut entries = NewEntries::new();
        for (path, difference) in differences {
            if staged.get(&path).copied() == difference.old {
                entries.insert(path, difference.new);
            }
        }
        self.stage(&entries)
    }
}
