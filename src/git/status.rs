//! Which tracked files differ from HEAD.

use gix::status::index_worktree::Item as Unstaged;
use gix::status::plumbing::index_as_worktree::EntryStatus;
use gix::status::tree_index::TrackRenames;
use gix::status::{Item, Submodule, UntrackedFiles};

use super::{Repo, failed};
use crate::error::Result;

impl Repo {
    /// The tracked paths with changes, staged or not, in order.
    pub(crate) fn modified(&self) -> Result<Vec<String>> {
        if self.work_dir().is_none() {
            return Ok(Vec::new());
        }
        // gix can't compare a sparse index, nor find HEAD in a reftable.
        let scanned = if self.reftable { None } else { self.scan().ok() };
        let mut paths = match scanned {
            Some(paths) => paths,
            None => self.porcelain("no")?.into_iter().map(|(_, path)| path).collect(),
        };
        paths.sort();
        paths.dedup();
        Ok(paths)
    }

    fn scan(&self) -> gix::Result<Vec<String>> {
        let submodules = Submodule::Given { ignore: gix::submodule::config::Ignore::Untracked, check_dirty: true };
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
                Item::IndexWorktree(Unstaged::Modification { status: EntryStatus::NeedsUpdate(_), .. }) => {}
                item => paths.push(item.location().to_string()),
            }
        }
        Ok(paths)
    }

    /// The two status letters and the path of each line of `git status`.
    pub(super) fn porcelain(&self, untracked: &str) -> Result<Vec<(String, String)>> {
        let arguments = ["status", "--porcelain", "-z", "--no-renames", "--ignore-submodules=untracked"];
        let listed =
            self.git("list the modified files", &arguments).args([format!("--untracked-files={untracked}")]).bytes()?;
        let listed = String::from_utf8_lossy(&listed);
        Ok(listed.split('\0').filter_map(|line| Some((line.get(..2)?.into(), line.get(3..)?.into()))).collect())
    }

    /// The paths in the index.
    pub(crate) fn tracked(&self) -> Result<Vec<String>> {
        let index = self.inner.index_or_empty().map_err(|cause| failed("can't read the index", &cause))?;
        Ok(index.entries().iter().map(|entry| entry.path(&index).to_string()).collect())
    }

    /// Whether a file that is absent from the work tree may just not have been checked out.
    pub(crate) fn is_incomplete_checkout(&self) -> bool {
        self.work_dir().is_none() || self.is_on("core.sparseCheckout") || !self.inner.index_path().exists()
    }
}
