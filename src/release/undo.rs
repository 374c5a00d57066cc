//! Taking a failed run back.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::plan::ReleaseCommit;
use crate::error::{Error, Result};
use crate::git::{Id, Repo, Status};
use crate::manifest;

/// How to take back what has been done so far.
#[derive(Default)]
pub(super) struct Undo {
    /// By tag, its value before the run.
    pub(super) tags: Vec<(String, Option<Id>)>,
    pub(super) work_tree: Option<Snapshot>,
}

/// File times come from a coarser clock than the present time does.
const CLOCK_SLACK: Duration = Duration::from_millis(20);

pub(super) struct Snapshot {
    pub(super) root: PathBuf,
    started: SystemTime,
    branch: Option<String>,
    pub(super) status: Status,
    index: Option<Vec<u8>>,
    /// The files that HEAD can't bring back: those in the plan, and those that were modified.
    pub(super) files: BTreeMap<String, Option<Vec<u8>>>,
}

/// What git sees of a file: its bytes, or a link's target.
pub(super) fn read(path: &Path) -> Option<Vec<u8>> {
    path.read_link()
        .map(|target| target.into_os_string().into_encoded_bytes())
        .or_else(|_| std::fs::read(path))
        .ok()
}

impl Snapshot {
    pub(super) fn take(repo: &Repo, root: &Path, commit: &ReleaseCommit) -> Result<Self> {
        let status = repo.status()?;
        let mut files: BTreeMap<_, _> = status
            .modified
            .iter()
            .map(|path| (path.clone(), read(&root.join(path))))
            .collect();
        files.extend(commit.edits.iter().map(|edit| (edit.path.clone(), edit.before.clone())));
        Ok(Self {
            root: root.into(),
            started: SystemTime::now(),
            branch: repo.head_branch()?,
            status,
            index: read(&repo.index_path()),
            files,
        })
    }

    pub(super) fn is_at(&self, repo: &Repo, head: Id) -> Result<bool> {
        Ok(repo.head()? == Some(head) && repo.head_branch()? == self.branch)
    }

    fn restore(&self, repo: &Repo, head: Id) -> Result<()> {
        if repo.head_branch()? != self.branch {
            repo.switch_back(self.branch.as_deref(), head)?;
        }
        if repo.head()? != Some(head) {
            repo.move_head_back(head)?;
        }
        let index = repo.index_path();
        if read(&index) != self.index {
            manifest::store(&index, self.index.as_deref())?;
        }
        for (path, content) in self.files.iter().map(|(path, content)| (self.root.join(path), content)) {
            if read(&path) != *content && !path.is_symlink() {
                manifest::store(&path, content.as_deref())?;
            }
        }
        let now = repo.status()?;
        repo.restore(
            &now.modified
                .difference(&self.status.modified)
                .map(String::as_str)
                .collect::<Vec<_>>(),
        )?;
        let is_new = |path: &PathBuf| {
            let born = path
                .symlink_metadata()
                .ok()
                .filter(|file| !file.is_dir())
                .and_then(|file| file.created().or(file.modified()).ok());
            born.is_some_and(|born| born + CLOCK_SLACK >= self.started)
        };
        // If one of the user's untracked files is gone, what looks new may be that file under another name.
        if self
            .status
            .untracked
            .iter()
            .any(|path| self.root.join(path).symlink_metadata().is_err())
        {
            return Ok(());
        }
        // Only now are the ignore rules as they were.
        let untracked = repo.status()?.untracked;
        let made = untracked
            .difference(&self.status.untracked)
            .map(|path| self.root.join(path));
        made.filter(is_new).try_for_each(|path| manifest::store(&path, None))
    }
}

impl Undo {
    /// Takes everything back, and hands `cause` on. If that fails too, the error tells of both.
    pub(super) fn run(self, repo: &Repo, head: Id, cause: Error) -> Result<Error> {
        let restore = || {
            let changes = self
                .tags
                .iter()
                .map(|(name, old)| Ok((name.as_str(), repo.tag_value(name)?, *old)));
            repo.change_tags(&changes.collect::<Result<Vec<_>>>()?)?;
            self.work_tree
                .as_ref()
                .map_or(Ok(()), |snapshot| snapshot.restore(repo, head))
        };
        match restore() {
            Ok(()) if self.tags.is_empty() && self.work_tree.is_none() => Ok(cause),
            Ok(()) => Ok(cause.detail("nothing was released, and the run is taken back")),
            Err(second) => Err(cause
                .detail(format!("taking the run back failed too: {second}"))
                .hint("check `git status`; the same command finishes the release")),
        }
    }
}
