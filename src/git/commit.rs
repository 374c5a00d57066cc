//! Making commits from an index of nyx's own, so that nothing the user has staged gets in, or gets lost.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::program::Git;
use super::{Blob, Id, Repo};
use crate::error::{Error, Result};

/// Where changes that were taken back are kept. Its reflog has the earlier ones.
pub(crate) const SAVED_REF: &str = "refs/nyx/saved";

/// New index entries by path. None removes the file.
pub(crate) type NewEntries = BTreeMap<String, Option<Blob>>;

/// A second index, which is deleted when this is dropped.
pub(crate) struct ScratchIndex<'a> {
    repo: &'a Repo,
    path: PathBuf,
}

/// A commit on HEAD's first-parent line.
pub(crate) struct NewCommit {
    pub(crate) id: Id,
    pub(crate) parent: Id,
    pub(crate) tree: Id,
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

    /// Sets entries in the user's index.
    pub(crate) fn stage(&self, entries: &NewEntries) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        let mut entries = entries.clone();
        let mut intended = String::new();
        for (path, entry) in &mut entries {
            if entry.take_if(|blob| blob.mode == Blob::INTENT_TO_ADD).is_some() {
                intended += &format!(":(literal){path}\0");
            }
        }

        let purpose = "stage the release's files";
        self.git(purpose, &SET_ENTRIES).input(self.index_info(&entries)).run()?;
        if !intended.is_empty() {
            let arguments = [
                "add",
                "--intent-to-add",
                "--force",
                "--pathspec-from-file=-",
                "--pathspec-file-nul",
            ];
            self.git(purpose, &arguments).input(intended).run()?;
        }
        self.refresh_index();
        Ok(())
    }

    /// Notes the files' times in the index. That only saves later commands time, so a failure is no error.
    pub(crate) fn refresh_index(&self) {
        self.git("refresh the index", &["update-index", "-q", "--refresh"])
            .run()
            .ok();
    }

    fn index_info(&self, entries: &NewEntries) -> String {
        let removal = Blob {
            mode: 0,
            id: Id(self.inner.object_hash().null()),
        };
        let mut info = String::new();
        for (path, blob) in entries {
            let Blob { mode, id } = blob.unwrap_or(removal);
            info += &format!("{mode:o} {id}\t{path}\0");
        }
        info
    }

    /// The commits that HEAD's first-parent line has gained since `start`, oldest first.
    pub(crate) fn commits_since(&self, start: Id) -> Result<Vec<NewCommit>> {
        let range = format!("{start}..HEAD");
        let arguments = [
            "rev-list",
            "--first-parent",
            "--reverse",
            "--format=%H %T %P",
            &range,
            "--",
        ];
        let listed = self.git("find the release commit", &arguments).text()?;

        let mut commits = Vec::new();
        for line in listed.lines() {
            let ids: Vec<Id> = line.split(' ').map_while(Id::from_hex).collect();
            if let [id, tree, parent, ..] = ids[..] {
                commits.push(NewCommit { id, parent, tree });
            }
        }
        Ok(commits)
    }

    /// Whether `git commit` will run any hook.
    pub(crate) fn has_commit_hooks(&self) -> Result<bool> {
        let folder = self
            .git("find git's hooks", &["rev-parse", "--git-path", "hooks"])
            .text()?;
        let folder = self.work_dir().unwrap_or(Path::new(".")).join(folder);
        let has_file =
            ["pre-commit", "prepare-commit-msg", "commit-msg", "post-commit"].map(|name| folder.join(name).exists());
        Ok(has_file.contains(&true)
            || self
                .inner
                .config_snapshot()
                .plumbing()
                .sections_by_name("hook")
                .is_some())
    }

    /// Keeps a commit from being pruned.
    pub(crate) fn keep_saved(&self, commit: Id) -> Result<()> {
        let arguments = [
            "update-ref",
            "--create-reflog",
            "-m",
            "nyx: saved",
            SAVED_REF,
            &commit.to_string(),
        ];
        self.git("save the changes", &arguments).with_identity(self).run()
    }
}

const SET_ENTRIES: [&str; 3] = ["update-index", "-z", "--index-info"];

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
            .input(self.repo.index_info(entries))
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
