//! Which tracked files differ from HEAD: the one meaning of "dirty", which is that of `git status -uno`.
//!
//! `describe` and `tag` must work without the `git` program, and in milliseconds, so git is asked only
//! where the index and the files can't be compared here.
//! A release commit also needs each file's entries and the untracked files, so it asks git for a whole `Status`.
//! That lists the same paths as modified, which the tests check against git.

#[cfg(unix)]
pub(crate) mod index_stream;
mod staged;
#[cfg(unix)]
mod suspects;
mod unstaged;

use std::io::{self, ErrorKind};
use std::path::Path;

use gix::index::entry::{Flags, Stat};

use super::program::Git;
use super::{Id, Repo, failed};
use crate::error::{Remark, Result};
use crate::text;

/// With fewer files to look at, a thread costs more than it saves.
const ENTRIES_PER_THREAD: usize = 1000;

/// What a pass over the index file and the work tree found, before the index was loaded.
#[cfg_attr(not(unix), allow(dead_code, reason = "there is no such pass"))]
struct FirstLook {
    /// The places of the entries whose files may have changed, in no order.
    suspects: Vec<usize>,
    /// The tree that the index would be committed as, if git has noted it.
    tree: Option<Id>,
    entries: usize,
    /// When the index was written, in seconds since 1970.
    written: i64,
    checksum: Id,
}

impl FirstLook {
    /// Another program may have replaced the index since.
    fn was_at(&self, index: &gix::index::File) -> bool {
        self.entries == index.entries().len()
            && self.written == index.timestamp().unix_seconds()
            && index.checksum().is_none_or(|checksum| checksum == self.checksum.0)
    }
}

/// What `git status -uno` would tell.
#[derive(Default)]
pub(crate) struct Modified {
    /// The tracked paths with changes, staged or not, in order.
    pub(crate) paths: Vec<String>,
    /// What couldn't be read, each with the cause. As for git, it counts as unchanged.
    unread: Vec<String>,
}

impl Modified {
    pub(crate) fn warning(&self) -> Option<Remark> {
        warning_of_unread(&self.unread)
    }
}

pub(super) fn warning_of_unread(unread: &[String]) -> Option<Remark> {
    if unread.is_empty() {
        return None;
    }
    Some(Remark::Warning(format!(
        "not all of the work tree can be read, so edits may be missed: {}",
        text::some_of(unread)
    )))
}

/// The records of a `git status -z`, and its complaints. It names the tracked files that it can't read, and exits with 0.
pub(super) fn run_status(git: Git) -> Result<(Vec<String>, Vec<String>)> {
    // Its other lines are known by their English words.
    let mut git = git.env("LANGUAGE", "C");
    let output = git.output()?;
    if !output.status.success() {
        return Err(git.failure(&output));
    }
    let mut complaints = Vec::new();
    for line in String::from_utf8_lossy(&output.stderr).lines() {
        // Such a line is `PATH: CAUSE`. Git's warnings are about settings and untracked folders.
        let is_other = line.starts_with("warning:") || line.starts_with("hint:") || line.contains(" trace: ");
        if line.contains(": ") && !is_other {
            complaints.push(text::printable(line, 300));
        }
    }
    let records = String::from_utf8_lossy(&output.stdout);
    Ok((records.split_terminator('\0').map(String::from).collect(), complaints))
}

impl Repo {
    pub(crate) fn modified_files(&self) -> Result<Modified> {
        let Some(root) = self.work_dir() else {
            return Ok(Modified::default());
        };
        let mut modified = match self.scan(root) {
            Some(mut scanned) => {
                if scanned.paths.iter().any(|path| is_for_git_to_judge(root, path)) {
                    match self.modified_as_git_lists() {
                        Ok(listed) => {
                            scanned.paths = listed.paths;
                            scanned.unread.extend(listed.unread);
                        }
                        // The scan's answer stands, with what git said. Without the program, that is nothing.
                        Err(error) => scanned.unread.extend(error.report().details.first().cloned()),
                    }
                }
                scanned
            }
            None => self.modified_as_git_lists()?,
        };
        modified.paths.sort();
        modified.paths.dedup();
        Ok(modified)
    }

    /// None if only git can tell: with a reftable, a sparse index, or anything that can't be read.
    fn scan(&self, root: &Path) -> Option<Modified> {
        if self.reftable {
            return None;
        }
        let mut objects = self.objects().ok()?;
        let tree = match self.head().ok()? {
            Some(head) => Some(objects.commit(self, head).ok()??.tree),
            None => None,
        };

        #[cfg(unix)]
        let look = suspects::in_file(&self.inner, root);
        #[cfg(not(unix))]
        let look: Option<FirstLook> = None;
        let is_clean = |look: &FirstLook| look.suspects.is_empty() && tree.is_some() && look.tree == tree;
        // The pass leaves out what a sparse checkout does, and such a file may be there anyway.
        if look.as_ref().is_some_and(is_clean) && !self.is_on("core.sparseCheckout") {
            return Some(Modified::default());
        }

        let index = self.inner.index_or_empty().ok()?;
        if index.is_sparse() {
            return None;
        }
        let suspects = look.filter(|look| look.was_at(&index)).map(|look| look.suspects);
        let mut paths = staged::changes(&objects, tree, &index).ok()?;
        paths.extend(unstaged::changes(self, root, &index, suspects).ok()?);
        let unread = closed_submodules(root, &index)?;
        Some(Modified { paths, unread })
    }

    fn modified_as_git_lists(&self) -> Result<Modified> {
        let arguments = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=no"];
        let (records, unread) = run_status(self.git("list the modified files", &arguments))?;
        // Two status letters and a space stand before each path.
        let paths = records.iter().filter_map(|record| record.get(3..));
        Ok(Modified {
            paths: paths.map(String::from).collect(),
            unread,
        })
    }

    /// The paths in the index.
    pub(crate) fn tracked(&self) -> Result<Vec<String>> {
        let index = self
            .inner
            .index_or_empty()
            .map_err(|cause| failed("can't read the index", &cause))?;
        Ok(index
            .entries()
            .iter()
            .map(|entry| entry.path(&index).to_string())
            .collect())
    }

    /// The tracked paths that a sparse checkout leaves out.
    #[cfg(feature = "cli")]
    pub(crate) fn left_out(&self) -> Result<Vec<String>> {
        if !self.is_on("core.sparseCheckout") {
            return Ok(Vec::new());
        }
        let records = self
            .git("list the tracked files", &["ls-files", "-t", "-z"])
            .records()?;
        let paths = records.iter().filter_map(|record| record.strip_prefix("S "));
        Ok(paths.map(String::from).collect())
    }

    /// Whether a file that is absent from the work tree may just not have been checked out.
    pub(crate) fn is_incomplete_checkout(&self) -> bool {
        self.work_dir().is_none() || self.is_on("core.sparseCheckout") || !self.inner.index_path().exists()
    }
}

/// Git knows which changes in a submodule its settings ignore. And gix takes a file behind a loop of links for deleted.
fn is_for_git_to_judge(root: &Path, path: &str) -> bool {
    match root.join(path).metadata() {
        Ok(metadata) => metadata.is_dir(),
        Err(cause) => !is_absent(&cause) || root.join(".gitmodules").exists(),
    }
}

/// The submodules whose folders can't be entered, each with the cause. gix and git take those for not checked out.
///
/// None if one has a `.git` that leads to no repository, which gix passes over too, and git refuses.
fn closed_submodules(root: &Path, index: &gix::index::State) -> Option<Vec<String>> {
    let mut closed = Vec::new();
    for entry in index.entries() {
        if !entry.mode.is_submodule() || is_assumed_or_skipped(entry.flags) {
            continue;
        }
        let path = entry.path(index).to_string();
        let git_dir = root.join(&path).join(".git");
        match git_dir.symlink_metadata() {
            Ok(_) if gix::discover::is_git(&git_dir).is_err() => return None,
            Err(cause) if !is_absent(&cause) => closed.push(text::printable(&format!("{path}: {cause}"), 300)),
            _ => {}
        }
    }
    Some(closed)
}

fn is_absent(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Whether git was told not to look at the entry's file.
fn is_assumed_or_skipped(flags: Flags) -> bool {
    flags.intersects(Flags::ASSUME_VALID | Flags::SKIP_WORKTREE)
}

/// Git sets the size to 0 where it knows that the times don't tell of an edit.
fn is_smudged(stat: &Stat, id: &gix::oid) -> bool {
    stat.size == 0 && !id.is_empty_blob()
}
