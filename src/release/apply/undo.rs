//! Reversing the steps of a journal, and nothing else.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::journal::{Changes, Content, Journal, Step};
use crate::error::{Error, Result};
use crate::git::{Blob, Id, NewEntries, Repo, SAVED_REF, TagChange};
use crate::{files, text};

/// Reverses steps, and keeps what the user must be told about that.
pub(crate) struct Undo<'a> {
    repo: &'a Repo,
    /// The commit that was checked out before the steps.
    start: Id,
    /// Where changes were saved, and which commits and tags stay.
    notes: Vec<String>,
    /// The files that somebody else has changed or committed since, and that stay as they are.
    left_alone: BTreeSet<String>,
    /// The same for entries of the index.
    left_staged: BTreeSet<String>,
    irreversible: BTreeSet<String>,
    /// The last commit in which changes were saved.
    pub(crate) saved: Option<Id>,
}

/// Takes a failed run back, and gives `cause` with what became of the run.
pub(crate) fn take_back(repo: &Repo, journal: &Journal, cause: Error) -> Error {
    if journal.steps.is_empty() {
        return cause;
    }

    let mut undo = Undo::new(repo, journal.start);
    let done = undo.reverse_all(&journal.steps).and_then(|()| journal.clear_file(repo));
    let error = match done {
        Ok(()) => cause.detail("nothing was released, and the run is rolled back"),
        Err(second) => cause
            .detail(format!("the rollback failed too: {second}"))
            .hint("check `git status`; the same command finishes the release"),
    };
    undo.report().into_iter().fold(error, Error::detail)
}

impl<'a> Undo<'a> {
    pub(crate) fn new(repo: &'a Repo, start: Id) -> Self {
        Self {
            repo,
            start,
            notes: Vec::new(),
            left_alone: BTreeSet::new(),
            left_staged: BTreeSet::new(),
            irreversible: BTreeSet::new(),
            saved: None,
        }
    }

    /// What was saved and what is left, a sentence each.
    pub(crate) fn report(mut self) -> Vec<String> {
        self.left_alone.append(&mut self.left_staged);
        if !self.left_alone.is_empty() {
            let paths = text::some_of(&self.left_alone);
            self.notes.push(format!(
                "these files were changed or committed meanwhile, and stay as they are: {paths}"
            ));
        }
        if !self.irreversible.is_empty() {
            let paths = text::some_of(&self.irreversible);
            self.notes.push(format!(
                "these changed while the hooks ran, and stay so, since they are untracked or in a submodule: {paths}"
            ));
        }
        self.notes
    }

    pub(crate) fn reverse_all(&mut self, steps: &[Step]) -> Result<()> {
        // The refs go first: a file is restored only if no commit that stays has changed it.
        for step in steps.iter().rev() {
            match step {
                Step::Tag(changes) => self.reverse_tags(changes)?,
                Step::Commit { branch, parent, commit } => self.reverse_commit(branch.as_deref(), *parent, *commit)?,
                _ => {}
            }
        }
        for step in steps.iter().rev() {
            match step {
                Step::HooksChanged(changes) => _ = self.save_and_reverse(changes)?,
                Step::HooksStarted(snapshot) => _ = self.save_and_reverse(&snapshot.changes(self.repo)?)?,
                Step::Change(changes) => self.reverse(changes)?,
                Step::Tag(_) | Step::Commit { .. } => {}
            }
        }
        Ok(())
    }

    fn reverse_tags(&mut self, changes: &[TagChange]) -> Result<()> {
        let mut reversed = Vec::new();
        for change in changes {
            let now = self.repo.tag_value(&change.name)?;
            if now == change.new {
                reversed.push(TagChange {
                    name: change.name.clone(),
                    old: change.new,
                    new: change.old,
                });
            } else if now != change.old {
                self.notes.push(format!(
                    "the tag {} was changed meanwhile, and stays as it is",
                    change.name
                ));
            }
        }
        self.repo.tag_writer().change(&reversed)
    }

    /// Moves the branch back only if the run's own commit is still its tip.
    fn reverse_commit(&mut self, branch: Option<&str>, parent: Id, commit: Id) -> Result<()> {
        let tip = match branch {
            Some(branch) => self.repo.ref_value(&format!("refs/heads/{branch}"))?,
            None if self.repo.head_branch()?.is_none() => self.repo.head()?,
            None => None,
        };
        if tip == Some(commit) {
            return self.repo.move_branch(branch, commit, parent, "release rolled back");
        }
        self.notes.push(format!(
            "{} has moved since the release commit {}, so it stays as it is; \
             the next run takes that commit into account",
            branch.unwrap_or("HEAD"),
            commit.short()
        ));
        Ok(())
    }

    /// Restores the files and index entries that still are as `changes` left them.
    pub(crate) fn reverse(&mut self, changes: &Changes) -> Result<()> {
        let changes = self.still_standing(changes)?;
        self.restore(&changes)
    }

    /// As [`Undo::reverse`], after saving what that removes in a commit. Gives the changes that were reversed.
    pub(crate) fn save_and_reverse(&mut self, changes: &Changes) -> Result<Changes> {
        let mut changes = self.still_standing(changes)?;
        if changes.is_empty() {
            return Ok(changes);
        }

        for (path, change) in &mut changes.files {
            change.after = self.repo.store_file(path)?;
        }
        let commit = save(
            self.repo,
            self.start,
            &changes,
            "What changed while the hooks of a release ran",
        )?;
        self.saved = Some(commit);
        self.notes.push(format!(
            "what changed while the hooks ran is saved in commit {} ({SAVED_REF}): {}",
            commit.short(),
            text::some_of(changes.paths())
        ));

        self.restore(&changes)?;
        Ok(changes)
    }

    /// Those of the changes that nobody has changed or committed since.
    fn still_standing(&mut self, changes: &Changes) -> Result<Changes> {
        self.irreversible.extend(changes.irreversible.iter().cloned());
        let mut standing = Changes::default();
        if changes.is_empty() {
            return Ok(standing);
        }
        let committed = match self.repo.head()? {
            Some(head) => self.repo.differences(self.start, head)?,
            None => BTreeMap::new(),
        };

        for (path, change) in &changes.files {
            let now = self.repo.hash_file(path)?;
            if Content::from(now) == change.before || now.map(Content::CheckedOut) == Some(change.before) {
                // A later step may have named it, but nothing is left of any.
                self.left_alone.remove(path);
                continue;
            }
            if now == change.after && !committed.contains_key(path) {
                standing.files.insert(path.clone(), *change);
            } else {
                self.left_alone.insert(path.clone());
            }
        }

        if !changes.index.is_empty() {
            let staged = self.repo.index().entries()?;
            for (path, change) in &changes.index {
                let now = staged.get(path).copied();
                if now == change.after && !committed.contains_key(path) {
                    standing.index.insert(path.clone(), *change);
                } else if now != change.before {
                    self.left_staged.insert(path.clone());
                }
            }
        }
        Ok(standing)
    }

    fn restore(&self, changes: &Changes) -> Result<()> {
        // Removals go first, since a file may have taken the place of a folder.
        let (removed, rewritten): (Vec<_>, Vec<_>) = changes
            .files
            .iter()
            .partition(|(_, change)| change.before == Content::Absent);
        for (path, change) in removed.into_iter().chain(rewritten) {
            write(self.repo, path, change.before)?;
        }
        let entries: NewEntries = changes
            .index
            .iter()
            .map(|(path, change)| (path.clone(), change.before))
            .collect();
        self.repo.index().set(&entries)
    }
}

/// Commits the state after `changes` on no branch, and keeps the commit. Its blobs must be stored.
///
/// As in a stash, what was staged is in the parent, if there was anything.
pub(crate) fn save(repo: &Repo, start: Id, changes: &Changes, message: &str) -> Result<Id> {
    let index = repo.scratch_index(start)?;

    let mut parent = start;
    if !changes.index.is_empty() {
        let staged = changes.index.iter().map(|(path, change)| (path.clone(), change.after));
        index.set(&staged.collect())?;
        parent = index.commit_aside(start, &format!("{message}, as it was staged"))?;
    }
    let files = changes.files.iter().map(|(path, change)| (path.clone(), change.after));
    index.set(&files.collect())?;
    let commit = index.commit_aside(parent, message)?;

    repo.keep_saved(commit)?;
    Ok(commit)
}

/// Gives a file of the work tree this content.
fn write(repo: &Repo, path: &str, content: Content) -> Result<()> {
    let full = repo.root().join(path);
    let (blob, bytes) = match content {
        Content::Absent => return files::store(&full, None),
        Content::CheckedOut(blob) if blob.mode != Blob::SYMLINK => (blob, repo.checked_out_content(path, blob.id)?),
        Content::Exact(blob) | Content::CheckedOut(blob) => (blob, repo.blob_content(blob.id)?),
    };
    if full.is_dir() && !full.is_symlink() {
        remove_empty_folders(&full).map_err(|cause| Error::io("remove the folder", &full, &cause))?;
    }
    write_with_mode(&full, &bytes, blob.mode)
}

/// Fails if there is a file anywhere in it.
fn remove_empty_folders(folder: &Path) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            remove_empty_folders(&entry.path())?;
        }
    }
    std::fs::remove_dir(folder)
}

#[cfg(unix)]
fn write_with_mode(path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{PermissionsExt, symlink};
    let failed = |cause| Error::io("write", path, &cause);

    if mode == Blob::SYMLINK {
        files::store(path, None)?;
        return symlink(std::ffi::OsStr::from_bytes(bytes), path).map_err(failed);
    }
    files::store(path, Some(bytes))?;

    // As in git, whoever may read an executable file may run it.
    let old = path.metadata().map_err(failed)?.permissions().mode();
    let new = if mode == Blob::EXECUTABLE {
        old | (old & 0o444) >> 2
    } else {
        old & !0o111
    };
    if (old ^ new) & 0o100 != 0 {
        std::fs::set_permissions(path, PermissionsExt::from_mode(new)).map_err(failed)?;
    }
    Ok(())
}

#[cfg(not(unix))]
fn write_with_mode(path: &Path, bytes: &[u8], _mode: u32) -> Result<()> {
    files::store(path, Some(bytes))
}
