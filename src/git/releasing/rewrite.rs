//! Reading and making commits that are on no local branch. The work tree and the index are not touched.

use crate::error::Result;
use crate::git::{Id, Repo};

pub(crate) struct ListedCommit {
    pub(crate) id: Id,
    pub(crate) parents: Vec<Id>,
    pub(crate) author: Author,
    pub(crate) message: String,
}

pub(crate) struct Author {
    name: String,
    email: String,
    date: String,
}

impl ListedCommit {
    pub(crate) fn subject(&self) -> &str {
        self.message.lines().next().unwrap_or_default()
    }
}

impl Repo {
    /// Reads these commits, each of which comes with its parents.
    pub(crate) fn read_commits(&self, commits: Vec<(Id, Vec<Id>)>) -> Result<Vec<ListedCommit>> {
        if commits.is_empty() {
            return Ok(Vec::new());
        }
        let format = "--format=%x00%an%x00%ae%x00%ad%x00%B%x00";
        let arguments = [
            "rev-list",
            "--no-walk=unsorted",
            "--stdin",
            "--date=raw",
            "--encoding=UTF-8",
            format,
        ];
        let ids: String = commits.iter().map(|(id, _)| format!("{id}\n")).collect();
        let records = self
            .git("read the commits of a branch", &arguments)
            .input(ids)
            .records()?;

        let mut listed = Vec::new();
        for ((id, parents), [_, name, email, date, message]) in commits.into_iter().zip(records.as_chunks().0) {
            listed.push(ListedCommit {
                id,
                parents,
                author: Author {
                    name: name.clone(),
                    email: email.clone(),
                    date: format!("@{date}"),
                },
                message: message.clone(),
            });
        }
        Ok(listed)
    }

    /// Makes a commit, signed if the user's git signs commits. No hook of git's runs.
    pub(crate) fn commit_tree(&self, tree: Id, parent: Id, message: &str, author: Option<&Author>) -> Result<Id> {
        let arguments = ["commit-tree", "-p", &parent.to_string(), &tree.to_string()];
        let mut git = self.git("make the release commit", &arguments).with_identity(self);
        if self.is_on("commit.gpgSign") {
            git = git.args(["--gpg-sign"]);
        }
        if let Some(Author { name, email, date }) = author {
            git = git
                .env("GIT_AUTHOR_NAME", name)
                .env("GIT_AUTHOR_EMAIL", email)
                .env("GIT_AUTHOR_DATE", date);
        }
        git.input(format!("{}\n", message.trim_end())).id()
    }

    /// A short hash of the lines that differ between two commits or trees. A rebase doesn't change it.
    ///
    /// It is only for reading the trailers of requests that earlier versions of nyx opened.
    pub(crate) fn fingerprint(&self, old: Id, new: Id) -> Result<String> {
        let arguments = [
            "diff-tree",
            "-p",
            "-U0",
            "--text",
            "--no-renames",
            &old.to_string(),
            &new.to_string(),
        ];
        let patch = self.git("compare two trees", &arguments).bytes()?;

        // The names of the files are left out, since settings change how git prints them.
        let is_change = |line: &&[u8]| {
            let is_name = line.starts_with(b"+++ ") || line.starts_with(b"--- ");
            !is_name && matches!(line.first(), Some(b'+' | b'-'))
        };
        let mut lines: Vec<&[u8]> = patch.split(|byte| *byte == b'\n').filter(is_change).collect();
        lines.sort_unstable();
        Ok(self.hash(&lines.join(&b'\n'))?.to_string()[..12].into())
    }

    /// Whether a merge has lines that come from none of its parents.
    pub(crate) fn merge_has_own_changes(&self, merge: Id) -> Result<bool> {
        let arguments = ["diff-tree", "--cc", "-U0", "--no-commit-id", &merge.to_string()];
        let patch = self.git("read a merge", &arguments).text()?;
        Ok(patch
            .lines()
            .any(|line| line.starts_with("@@@") || line.starts_with("Binary files")))
    }
}
