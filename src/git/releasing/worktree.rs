//! The state of the work tree, as the `git` program sees it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Remark, Result};
use crate::git::program::Git;
use crate::git::status::{run_status, warning_of_unread};
use crate::git::{Blob, Difference, Id, Repo};

const STATUS: [&str; 6] = [
    "status",
    "--porcelain=v2",
    "-z",
    "--no-renames",
    "--untracked-files=all",
    "--ignored=matching",
];

/// What differs from HEAD.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Status {
    /// The tracked files with changes, staged or not. With `unmerged`, they are those of [`Repo::modified_files`].
    pub(crate) modified: BTreeMap<String, Entries>,
    /// The files with a conflict that is not resolved.
    pub(crate) unmerged: BTreeSet<String>,
    pub(crate) untracked: BTreeSet<String>,
    /// Files, and folders with a final slash.
    ignored: BTreeSet<String>,
    /// The tracked files that differ from the index.
    #[serde(skip)]
    pub(crate) unstaged: BTreeSet<String>,
    /// The submodules with changes of any kind, and whether each is at another commit than the index has.
    #[serde(skip)]
    submodules: BTreeMap<String, bool>,
    /// Names the tracked files that git couldn't read.
    #[serde(skip)]
    pub(crate) warning: Option<Remark>,
}

/// What git has of one file.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Entries {
    pub(crate) head: Option<Blob>,
    pub(crate) staged: Option<Blob>,
}

impl Entries {
    pub(crate) fn has_staged_changes(&self) -> bool {
        self.head != self.staged
    }
}

impl Status {
    fn read(git: Git) -> Result<Self> {
        let (records, unread) = run_status(git)?;
        let mut status = Self {
            warning: warning_of_unread(&unread),
            ..Self::default()
        };
        for record in records {
            status.add(&record);
        }
        Ok(status)
    }

    /// Whether git ignores this file, or a folder that holds it.
    pub(crate) fn is_ignored(&self, path: &str) -> bool {
        self.ignored_part(path).is_some()
    }

    /// The folder above this file that git ignores, with its final slash; or else the file, if git ignores that.
    pub(crate) fn ignored_part<'a>(&self, path: &'a str) -> Option<&'a str> {
        let folders = path.match_indices('/').map(|(end, _)| &path[..=end]);
        folders.chain([path]).find(|part| self.ignored.contains(*part))
    }

    /// Takes in one record of `git status --porcelain=v2`.
    fn add(&mut self, record: &str) {
        let Some((kind, rest)) = record.split_once(' ') else {
            return;
        };
        match kind {
            "?" => _ = self.untracked.insert(rest.into()),
            "!" => _ = self.ignored.insert(rest.into()),
            "u" => self.unmerged.extend(rest.splitn(10, ' ').last().map(String::from)),
            "1" => {
                let fields: Vec<&str> = rest.splitn(8, ' ').collect();
                if let [letters, submodule, head_mode, staged_mode, _, head_id, staged_id, path] = fields[..] {
                    if submodule.starts_with('S') {
                        self.submodules.insert(path.into(), submodule.starts_with("SC"));
                    }
                    // Untracked files make nothing dirty, in a submodule either.
                    if (letters, submodule) == (".M", "S..U") {
                        return;
                    }
                    if !letters.ends_with('.') {
                        self.unstaged.insert(path.into());
                    }
                    let (head, staged) = (Blob::parse(head_mode, head_id), Blob::parse(staged_mode, staged_id));
                    self.modified.insert(path.into(), Entries { head, staged });
                }
            }
            _ => {}
        }
    }
}

impl Repo {
    /// Where paths in the work tree start, for steps that have made sure that there is one.
    pub(crate) fn root(&self) -> &Path {
        self.work_dir().unwrap_or(Path::new("."))
    }

    pub(crate) fn status(&self) -> Result<Status> {
        Status::read(self.git("list the modified files", &STATUS))
    }

    /// What is changed or untracked in the submodules of `status`, at any depth, by its path from the root.
    /// The id is that of a file's bytes, or of the commit that a submodule has moved to. None is no file.
    pub(crate) fn changes_in_submodules(&self, status: &Status) -> Result<BTreeMap<String, Option<Id>>> {
        let mut changes = BTreeMap::new();
        let mut waiting: Vec<(String, bool)> = status.submodules.clone().into_iter().collect();
        while let Some((folder, has_moved)) = waiting.pop() {
            let full = self.root().join(&folder);
            if !full.join(".git").exists() {
                changes.insert(folder, None);
                continue;
            }
            let git = |arguments: &[&str]| self.git(format!("look into {folder}"), arguments).in_submodule(&full);

            let inner = Status::read(git(&STATUS))?;
            for path in inner.modified.keys().chain(&inner.untracked) {
                if !inner.submodules.contains_key(path) {
                    let path = format!("{folder}/{path}");
                    let id = self.hash_file(&path)?.map(|blob| blob.id);
                    changes.insert(path, id);
                }
            }
            for (path, has_moved) in inner.submodules {
                waiting.push((format!("{folder}/{path}"), has_moved));
            }
            if has_moved {
                let commit = git(&["rev-parse", "HEAD"]).id().ok();
                changes.insert(folder, commit);
            }
        }
        Ok(changes)
    }

    /// A file of nyx's own in this work tree's git folder.
    pub(crate) fn own_file(&self, name: &str) -> PathBuf {
        self.inner.git_dir().join(format!("nyx-{name}"))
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

    /// Checks out a branch, or with none a commit, unless that would overwrite a change.
    pub(crate) fn switch_to(&self, branch: Option<&str>, commit: Id) -> Result<()> {
        let name = branch.map_or(commit.to_string(), String::from);
        self.git(format!("go back to {name}"), &["checkout", "--quiet", &name, "--"])
            .with_identity(self)
            .run()
    }

    /// Moves a branch, or with none a detached HEAD. Fails unless it is still at `from`. Files stay as they are.
    pub(crate) fn move_branch(&self, branch: Option<&str>, from: Id, to: Id, why: &str) -> Result<()> {
        let name = branch.map_or("HEAD".into(), |branch| format!("refs/heads/{branch}"));
        let arguments = [
            "update-ref",
            "-m",
            &format!("nyx: {why}"),
            &name,
            &to.to_string(),
            &from.to_string(),
        ];
        self.git(format!("move {}", branch.unwrap_or("HEAD")), &arguments)
            .with_identity(self)
            .run()
    }

    /// Moves HEAD and the files from `from` on to `to`, unless that would overwrite a change, staged or not.
    pub(crate) fn fast_forward(&self, from: Id, to: Id) -> Result<()> {
        let purpose = "check out the release commit";
        let status = self.status()?;

        // Git would refuse to touch a modified file, even one that has the new content, as after `nyx stamp`.
        let mut stamped = BTreeMap::new();
        for (path, Difference { new, .. }) in self.differences(from, to)? {
            let is_unstaged = status
                .modified
                .get(&path)
                .is_some_and(|entries| !entries.has_staged_changes());
            if is_unstaged
                && let (Some(blob), Some(root)) = (new, self.work_dir())
                && let Ok(content) = std::fs::read(root.join(&path))
                && self.hash_as_added(&path, &content)? == blob.id
            {
                stamped.insert(path, new);
            }
        }
        self.index().set(&stamped)?;

        self.index().refresh();
        self.git(purpose, &["read-tree", "-m", "-u", &from.to_string(), &to.to_string()])
            .run()?;
        self.move_branch(self.head_branch()?.as_deref(), from, to, purpose)
    }
}
