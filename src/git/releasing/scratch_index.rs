//! Making commits from an index of nyx's own, so that nothing the user has staged gets in, or gets lost.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::index::{SET_ENTRIES, index_info};
use crate::error::{Error, Result};
use crate::git::program::Git;
use crate::git::{Id, NewEntries, Repo};

/// A second index, which is deleted when this is dropped.
pub(crate) struct ScratchIndex<'a> {
    repo: &'a Repo,
    path: PathBuf,
}

impl Repo {
    /// An index that holds `commit`.
    pub(crate) fn scratch_index(&self, commit: Id) -> Result<ScratchIndex<'_>> {
        let index = ScratchIndex {
            repo: self,
            path: self.own_file("index"),
        };
        index.delete();

        // The copy brings the file times and the marks of a sparse checkout, which git's hooks rely on.
        let real = self.inner.index_path();
        if real.exists() {
            copy_with_time(&real, &index.path).map_err(|cause| Error::io("copy", &real, &cause))?;
        }
        index
            .git("prepare a commit", &["read-tree", "--reset", &commit.to_string()])
            .run()?;
        Ok(index)
    }
}

impl ScratchIndex<'_> {
    fn git(&self, purpose: &str, arguments: &[&str]) -> Git {
        self.repo.git(purpose, arguments).env("GIT_INDEX_FILE", &self.path)
    }

    /// Adds these files as they are in the work tree, or removes those that are gone.
    pub(crate) fn add<'p>(&self, paths: impl Iterator<Item = &'p String>) -> Result<()> {
        let input: String = paths.map(|path| format!("{path}\0")).collect();
        let arguments = ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"];
        self.git("stage the release's files", &arguments).input(input).run()
    }

    pub(crate) fn set(&self, entries: &NewEntries) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        self.git("stage the release's files", &SET_ENTRIES)
            .input(index_info(self.repo, entries))
            .run()
    }

    pub(crate) fn tree(&self) -> Result<Id> {
        self.git("write a tree", &["write-tree"]).id()
    }

    /// Commits it on HEAD, with the user's hooks and signing.
    pub(crate) fn commit(&self, message: &str) -> Result<()> {
        let file = self.repo.own_file("message");
        fs::write(&file, message).map_err(|cause| Error::io("write", &file, &cause))?;
        let git = self.git(
            "make the release commit",
            &["commit", "--quiet", "--cleanup=whitespace", "--file"],
        );
        let committed = git.args([&file]).with_identity(self.repo).run();
        fs::remove_file(&file).ok();
        committed
    }

    /// Commits it on no branch, without hooks or a signature.
    pub(crate) fn commit_aside(&self, parent: Id, message: &str) -> Result<Id> {
        let (tree, parent) = (self.tree()?.to_string(), parent.to_string());
        let arguments = ["commit-tree", "--no-gpg-sign", "-p", &parent, "-m", message, &tree];
        self.git("save the changes", &arguments).with_identity(self.repo).id()
    }

    /// Only one run works in a repository at a time, so a lock that is found here is a killed run's.
    fn delete(&self) {
        fs::remove_file(&self.path).ok();
        fs::remove_file(self.path.with_extension("lock")).ok();
    }
}

impl Drop for ScratchIndex<'_> {
    fn drop(&mut self) {
        self.delete();
    }
}

/// Git reads a file again only if it is no older than the index, so the index must not get younger.
fn copy_with_time(from: &Path, to: &Path) -> io::Result<()> {
    let modified = from.metadata()?.modified()?;
    fs::copy(from, to)?;
    File::options().write(true).open(to)?.set_modified(modified)
}
