//! The steps that a run has taken, so that exactly those can be reversed.
//!
//! A step is written down before it is done, with the state before and after. Reversing it changes
//! something only if that still is as the step left it. So reversing a step that was never done
//! changes nothing, and neither does it harm what somebody else has changed since.
//!
//! Tags and commits are the exception: they are recorded afterwards, and in memory. Only this run takes them
//! back. After a kill they stay, and the next run finishes their release.
//!
//! Until the release commit is made, the journal is also kept in a file in the git folder. If the
//! run is killed, the next one finds it there. That may be a newer nyx, so a new field needs a default.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::snapshot::Snapshot;
use crate::error::{Error, Result};
use crate::git::{Blob, Id, Repo, TagChange};
use crate::{files, text};

/// It lists paths and ids, at about 200 bytes for each changed or untracked file.
const MAX_FILE_SIZE: usize = 256 << 20;

#[derive(Serialize, Deserialize)]
pub(crate) struct Journal {
    /// The commit that was checked out when the run began its work.
    pub(crate) start: Id,
    pub(crate) steps: Vec<Step>,
    /// What changed during or after the hooks of a killed run. It is out of the way until this run ends.
    pub(crate) set_aside: Changes,
    /// The commit that has those changes.
    pub(crate) set_aside_in: Option<Id>,
    /// The files that are set aside, as this run found them once the killed one was taken back.
    #[serde(default)]
    pub(crate) found: BTreeMap<String, Option<Blob>>,
    /// The files that were set aside, and that this run's hooks have given another content.
    #[serde(skip)]
    pub(crate) overwritten: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Step {
    /// nyx itself writes or stages files.
    Change(Changes),
    /// Hooks are running. When they end, [`Step::HooksChanged`] takes this one's place.
    HooksStarted(Snapshot),
    /// What changed while hooks ran. Some of it may be the user's doing, so it is saved before it is reversed.
    HooksChanged(Changes),
    /// No branch means a detached HEAD.
    Commit {
        branch: Option<String>,
        parent: Id,
        commit: Id,
    },
    Tag(Vec<TagChange>),
}

/// Changes by path.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Changes {
    pub(crate) files: BTreeMap<String, FileChange>,
    pub(crate) index: BTreeMap<String, IndexChange>,
    /// What changed too, and can only be named: files in submodules, and untracked files that are gone or renamed.
    #[serde(default)]
    pub(crate) irreversible: BTreeSet<String>,
}

/// A change to a file in the work tree.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct FileChange {
    pub(crate) before: Content,
    /// The exact bytes, which may not be stored. None if the file is gone.
    pub(crate) after: Option<Blob>,
}

/// A file's content that can be written again.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Content {
    Absent,
    /// Exactly these bytes, which are stored.
    Exact(Blob),
    /// What a checkout makes of this entry.
    CheckedOut(Blob),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct IndexChange {
    pub(crate) before: Option<Blob>,
    pub(crate) after: Option<Blob>,
}

impl From<Option<Blob>> for Content {
    fn from(stored: Option<Blob>) -> Self {
        stored.map_or(Self::Absent, Self::Exact)
    }
}

impl Changes {
    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty() && self.index.is_empty()
    }

    pub(crate) fn touches(&self, path: &str) -> bool {
        self.files.contains_key(path) || self.index.contains_key(path)
    }

    /// The changed paths, each once.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &String> {
        self.files
            .keys()
            .chain(self.index.keys().filter(|path| !self.files.contains_key(*path)))
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.files.retain(|path, _| keep(path));
        self.index.retain(|path, _| keep(path));
    }
}

impl Journal {
    pub(crate) fn new(start: Id) -> Self {
        Self {
            start,
            steps: Vec::new(),
            set_aside: Changes::default(),
            set_aside_in: None,
            found: BTreeMap::new(),
            overwritten: BTreeSet::new(),
        }
    }

    /// The journal of a run that was killed.
    pub(crate) fn load(repo: &Repo) -> Result<Option<Self>> {
        let path = file(repo);
        let bytes = match text::read_at_most(&path, MAX_FILE_SIZE) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|cause| Error::io("read", &path, &cause))?,
        };
        serde_json::from_slice(&bytes).map(Some).map_err(|cause| {
            Error::blocked(format!("can't read the journal of an interrupted run: {cause}")).hint(format!(
                "check `git status` for what that run left, then remove {}",
                path.display()
            ))
        })
    }

    /// Adds a step that is about to change the work tree or the index.
    pub(crate) fn record(&mut self, repo: &Repo, step: Step) -> Result<()> {
        if matches!(self.steps.last(), Some(Step::HooksStarted(_))) {
            self.steps.pop();
        }
        if let Step::HooksChanged(changes) = &step {
            self.leave_to_hooks(changes);
        }
        self.steps.push(step);
        self.save(repo)
    }

    /// Starts a new round of the run. A failure in that one doesn't take back this one's steps.
    pub(crate) fn end_round(&mut self) {
        for step in std::mem::take(&mut self.steps) {
            if let Step::HooksChanged(changes) = step {
                self.leave_to_hooks(&changes);
            }
        }
    }

    /// What hooks change again was theirs the first time too, so it is not to be put back.
    fn leave_to_hooks(&mut self, by_hooks: &Changes) {
        for (path, again) in &by_hooks.files {
            if let Some(first) = self.set_aside.files.remove(path)
                && first.before != Content::from(again.after)
            {
                self.overwritten.insert(path.clone());
            }
        }
        self.set_aside.index.retain(|path, _| !by_hooks.touches(path));
    }

    pub(crate) fn save(&self, repo: &Repo) -> Result<()> {
        let bytes =
            serde_json::to_vec(self).map_err(|cause| Error::blocked(format!("can't write the journal: {cause}")))?;
        files::store(&file(repo), Some(&bytes))
    }

    /// Tells a later run that none of the steps so far is to be reversed, if this one is killed.
    pub(crate) fn clear_file(&self, repo: &Repo) -> Result<()> {
        if self.set_aside.is_empty() {
            return files::store(&file(repo), None);
        }
        self.without_steps(self.start).save(repo)
    }

    /// A journal that starts at `start`, with all that a later run needs to put back what is set aside.
    pub(crate) fn without_steps(&self, start: Id) -> Self {
        Self {
            set_aside: self.set_aside.clone(),
            set_aside_in: self.set_aside_in,
            found: self.found.clone(),
            ..Self::new(start)
        }
    }
}

fn file(repo: &Repo) -> PathBuf {
    repo.own_file("journal")
}
