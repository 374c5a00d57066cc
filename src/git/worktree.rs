//! The release commit, and taking it back.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Id, Repo};
use crate::error::Result;

/// What differs from HEAD, leaving out ignored files.
pub(crate) struct Status {
    pub(crate) modified: BTreeSet<String>,
    pub(crate) untracked: BTreeSet<String>,
}

impl Repo {
    pub(crate) fn status(&self) -> Result<Status> {
        let mut status = Status {
            modified: BTreeSet::new(),
            untracked: BTreeSet::new(),
        };
        for (letters, path) in self.porcelain("all")? {
            if letters == "??" {
                &mut status.untracked
            } else {
                &mut status.modified
            }
            .insert(path);
        }
        Ok(status)
    }

    pub(crate) fn index_path(&self) -> PathBuf {
        self.inner.index_path()
    }

    /// The operation that git is in the middle of, which a commit would disturb.
    pub(crate) fn unfinished_operation(&self) -> Option<&'static str> {
        let marks = [
            ("MERGE_HEAD", "merge"),
            ("CHERRY_PICK_HEAD", "cherry-pick"),
            ("REVERT_HEAD", "revert"),
            ("rebase-merge", "rebase"),
            ("rebase-apply", "rebase"),
        ];
        marks
            .into_iter()
            .find(|(mark, _)| self.inner.git_dir().join(mark).exists())
            .map(|(_, name)| name)
    }

    /// A file of HEAD as a checkout would write it, after line-end conversion and filters.
    pub(crate) fn checked_out_content(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let (purpose, name) = (format!("read {path} from HEAD"), format!("HEAD:{path}"));
        let found = self
            .git(&purpose, &["rev-parse", "--verify", "--quiet", &name])
            .optional()?;
        found
            .map(|_| self.git(&purpose, &["cat-file", "--filters", &name]).bytes())
            .transpose()
    }

    fn stage(&self, paths: &[&str]) -> Result<()> {
        let arguments = ["update-index", "--add", "--remove", "-z", "--stdin"];
        self.git("stage the release's files", &arguments)
            .input(nul_ended(paths, ""))
            .bytes()
            .map(drop)
    }

    /// Commits these paths and no others, with the user's hooks and signing.
    pub(crate) fn commit(&self, paths: &[&str], message: &str) -> Result<()> {
        self.stage(paths)?;
        let purpose = "make the release commit";
        let staged = self
            .git(purpose, &["diff", "--cached", "--name-only", "--no-renames", "-z"])
            .text()?;
        let mut git = self.git(
            purpose,
            &["commit", "--quiet", "--cleanup=whitespace", "--message", message],
        );
        // With `--only`, git keeps the index locked while its hooks run, and a kill there would leave the lock behind.
        if staged.split_terminator('\0').any(|path| !paths.contains(&path)) {
            git = git
                .args(["--only", "--pathspec-from-file=-", "--pathspec-file-nul"])
                .input(nul_ended(paths, ":(literal)"));
        }
        git.envs(self.identity_variables()).bytes().map(drop)
    }

    /// Checks out the branch, or with none the commit, that a hook has left.
    pub(crate) fn switch_back(&self, branch: Option<&str>, commit: Id) -> Result<()> {
        let git = self.git("go back to where the run began", &["checkout", "--quiet", "--force"]);
        git.args([branch.map_or(commit.to_string(), String::from).as_str(), "--"])
            .envs(self.identity_variables())
            .bytes()
            .map(drop)
    }

    /// Points HEAD, or the branch that it is attached to, back at `commit`. Files stay as they are.
    pub(crate) fn move_head_back(&self, commit: Id) -> Result<()> {
        let arguments = [
            "update-ref",
            "-m",
            "nyx: release taken back",
            "HEAD",
            &commit.to_string(),
        ];
        self.git("take the release commit back", &arguments)
            .envs(self.identity_variables())
            .bytes()
            .map(drop)
    }

    /// Moves HEAD and the files on to `commit`, unless that would overwrite a change.
    pub(crate) fn fast_forward(&self, commit: Id) -> Result<()> {
        let (purpose, commit) = ("check out the release commit", commit.to_string());
        let differing = self
            .git(purpose, &["diff", "--name-only", "--no-renames", "-z", &commit])
            .text()?;
        let modified = self.modified()?;
        // Git would refuse to touch a modified file, even one that already has the new content.
        let ahead: Vec<&str> = modified
            .iter()
            .map(String::as_str)
            .filter(|path| !differing.split('\0').any(|other| other == *path))
            .collect();
        self.stage(&ahead)?;
        self.git(purpose, &["reset", "--quiet", "--keep", &commit])
            .envs(self.identity_variables())
            .bytes()
            .map(drop)
    }

    /// Writes these tracked files again from the index.
    pub(crate) fn restore(&self, paths: &[&str]) -> Result<()> {
        if paths.is_empty() {
            return Ok(());
        }
        let arguments = ["checkout-index", "--force", "--index", "-z", "--stdin"];
        self.git("restore the modified files", &arguments)
            .input(nul_ended(paths, ""))
            .bytes()
            .map(drop)
    }
}

fn nul_ended(paths: &[&str], start: &str) -> String {
    paths.iter().map(|path| format!("{start}{path}\0")).collect()
}
