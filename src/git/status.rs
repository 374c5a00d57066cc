//! Which tracked files differ from HEAD: the one meaning of "dirty", which is that of `git status -uno`.
//!
//! `describe` and `tag` must work without the `git` program, and in milliseconds, so gix answers where it can.
//! A release commit also needs each file's entries and the untracked files, so it asks git for a whole `Status`.
//! That lists the same paths as modified, which the tests check against git.

use gix::status::index_worktree::Item as Unstaged;
use gix::status::plumbing::index_as_worktree::EntryStatus;
use gix::status::tree_index::TrackRenames;
use gix::status::{Item, Submodule, UntrackedFiles};

use super::{Repo, failed};
use crate::error::Result;

impl Repo {
    /// The tracked paths with changes, staged or not, in order.
    pub(crate) fn modified(&self) -> Result<Vec<String>> {
        let Some(root) = self.work_dir() else {
            return Ok(Vec::new());
        };
        // gix can't compare a sparse index, nor find HEAD in a reftable.
        let scanned = if self.reftable { None } else { self.scan().ok() };
        let from_git = || self.modified_as_git_lists();
        let may_be_submodule = |path: &String| {
            let path = root.join(path);
            path.is_dir() || !path.exists() && root.join(".gitmodules").exists()
        };
        let mut paths = match scanned {
            // Git knows which changes in a submodule its settings ignore.
            Some(paths) if paths.iter().any(may_be_submodule) => from_git().unwrap_or(paths),
            Some(paths) => paths,
            None => from_git()?,
        };
        paths.sort();
        paths.dedup();
        Ok(paths)
    }

    fn scan(&self) -> gix::Result<Vec<String>> {
        let submodules = Submodule::Given {
            ignore: gix::submodule::config::Ignore::Untracked,
            check_dirty: true,
        };
        let items = self
            .inner
            .status(gix::progress::Discard)?
            .untracked_files(UntrackedFiles::None)
            .index_worktree_submodules(submodules)
            .tree_index_track_renames(TrackRenames::Disabled)
            .into_iter(None)?;
        let mut paths = Vec::new();
        for item in items {
            match item? {
                Item::IndexWorktree(Unstaged::Modification {
                    status: EntryStatus::NeedsUpdate(_),
                    ..
                }) => {}
                item => paths.push(item.location().to_string()),
            }
        }
        Ok(paths)
    }

    fn modified_as_git_lists(&self) -> Result<Vec<String>> {
        let arguments = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=no"];
        let records = self.git("list the modified files", &arguments).records()?;
        // Two status letters and a space stand before each path.
        Ok(records
            .iter()
            .filter_map(|record| record.get(3..))
            .map(String::from)
            .collect())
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
        let listed = self.git("list the tracked files", &["ls-files", "-t", "-z"]).bytes()?;
        Ok(String::from_utf8_lossy(&listed)
            .split('\0')
            .filter_map(|line| line.strip_prefix("S "))
            .map(String::from)
            .collect())
    }

    /// Whether a file that is absent from the work tree may just not have been checked out.
    pub(crate) fn is_incomplete_checkout(&self) -> bool {
        self.work_dir().is_none() || self.is_on("core.sparseCheckout") || !self.inner.index_path().exists()
    }
}
