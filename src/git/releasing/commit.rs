//! What a release needs to know about the commits that it makes, and the ref that keeps saved changes.

use crate::error::Result;
use crate::git::{Id, Repo};

/// Where changes that were taken back are kept. Its reflog has the earlier ones.
pub(crate) const SAVED_REF: &str = "refs/nyx/saved";

/// A commit on HEAD's first-parent line.
pub(crate) struct NewCommit {
    pub(crate) id: Id,
    pub(crate) parent: Id,
    pub(crate) tree: Id,
}

impl Repo {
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
        let folder = self.root().join(folder);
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
