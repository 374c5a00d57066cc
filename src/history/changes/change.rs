//! A commit or change file with its classification, and why it concerns a package.

use std::rc::Rc;

use super::merges::Merges;
use super::shipped::Shipped;
use crate::git::Id;
use crate::history::change_files::ChangeFile;
use crate::message::Message;
use crate::message::classify::Classification;
use crate::text;
use crate::version::Level;

/// A commit, or a change file. A file has no message, and the id of the commit that has it or that deleted it.
#[derive(Clone)]
pub(crate) struct Commit {
    pub(crate) id: Id,
    pub(crate) is_merge: bool,
    /// Of a very long message only the start, and no body unless notes are wanted. The classification covers all of it.
    pub(crate) message: Rc<str>,
    pub(crate) classification: Classification,
    rare: Option<Box<Rare>>,
}

/// What few commits have. It is kept apart, since a run may hold a hundred thousand of them.
#[derive(Clone, Default)]
pub(super) struct Rare {
    /// Some if a change file asks for the level, and no message does.
    file: Option<Rc<ChangeFile>>,
    /// Some if a release already has its work.
    pub(super) shipped: Option<Shipped>,
    /// For a revert: the merges of the range in which it was found, if they matter.
    pub(super) merges: Option<Rc<Merges>>,
    /// Whether it is still on a release pull request's branch. Its id will then change.
    is_unmerged: bool,
}

impl Commit {
    pub(crate) fn new(id: Id, is_merge: bool, message: Rc<str>, classification: Classification) -> Self {
        Self {
            id,
            is_merge,
            message,
            classification,
            rare: None,
        }
    }

    pub(in crate::history) fn of_change_file(id: Id, file: &Rc<ChangeFile>, classification: Classification) -> Self {
        let mut commit = Self::new(id, false, "".into(), classification);
        commit.rare_mut().file = Some(Rc::clone(file));
        commit
    }

    pub(in crate::history) fn file(&self) -> Option<&ChangeFile> {
        self.rare.as_ref()?.file.as_deref()
    }

    pub(crate) fn shipped(&self) -> Option<&Shipped> {
        self.rare.as_ref()?.shipped.as_ref()
    }

    pub(super) fn merges(&self) -> Option<&Merges> {
        self.rare.as_ref()?.merges.as_deref()
    }

    pub(super) fn rare_mut(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// The short id and the header, for messages.
    pub(crate) fn label(&self) -> String {
        match self.file() {
            Some(file) => format!(
                "{} {}",
                text::printable(&file.path, 200),
                text::printable(file.headline(), 72)
            ),
            None => format!("{} {}", self.id.short(), self.headline()),
        }
    }

    /// The same, for the middle of a sentence.
    pub(crate) fn mention(&self) -> String {
        match self.file() {
            Some(file) => format!("the change file {}", text::printable(&file.path, 200)),
            None => format!("commit {} \"{}\"", self.id.short(), self.headline()),
        }
    }

    fn headline(&self) -> String {
        let message = Message::split(&self.message);
        let line = if message.header.is_empty() {
            message.subject
        } else {
            message.header
        };
        text::printable(line, 72)
    }
}

#[derive(Clone)]
pub(crate) struct Change {
    pub(crate) commit: Rc<Commit>,
    pub(crate) via: Via,
    /// Whether it reverts, or is reverted by, another commit of the same range.
    pub(crate) cancelled: bool,
    /// The nearest merge among the same changes that brought it in.
    pub(crate) merged_by: Option<Rc<Id>>,
}

/// Why a change concerns a package.
#[derive(Clone)]
pub(crate) enum Via {
    /// The package is the whole repository.
    Everything,
    /// It changes a file under this configured path, or these entries that the package inherits.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
    Path(Rc<str>),
    /// It is a change file that names the package.
    Named,
    /// It changes the package of this name, on which this one depends.
    Dependency(Rc<str>),
}

impl Change {
    pub(in crate::history) fn new(commit: Rc<Commit>, via: Via) -> Self {
        Self {
            commit,
            via,
            cancelled: false,
            merged_by: None,
        }
    }

    /// A commit that is in no package's history.
    pub(crate) fn alone(commit: Commit) -> Self {
        Self::new(Rc::new(commit), Via::Everything)
    }

    /// The change file, if it is one.
    pub(crate) fn file(&self) -> Option<&ChangeFile> {
        self.commit.file()
    }

    pub(crate) fn is_own(&self) -> bool {
        !matches!(self.via, Via::Dependency(_))
    }

    /// Whether it is still on a release pull request's branch. Its id will then change.
    #[cfg(feature = "cli")]
    pub(crate) fn is_unmerged(&self) -> bool {
        self.commit.rare.as_ref().is_some_and(|rare| rare.is_unmerged)
    }

    pub(in crate::history) fn set_unmerged(&mut self) {
        Rc::make_mut(&mut self.commit).rare_mut().is_unmerged = true;
    }

    /// The classification, to be changed for this package and range alone.
    pub(in crate::history) fn own_classification(&mut self) -> &mut Classification {
        &mut Rc::make_mut(&mut self.commit).classification
    }

    /// Whether it asks for a bump, or for a version.
    pub(crate) fn asks_for_release(&self) -> bool {
        let has_release_as = self.is_own() && !self.cancelled && self.commit.classification.release_as.is_some();
        self.level().is_some() || has_release_as
    }

    /// The bump that it asks of this package.
    pub(crate) fn level(&self) -> Option<Level> {
        if self.cancelled {
            return None;
        }
        let Classification { level, release_as, .. } = &self.commit.classification;
        if self.is_own() {
            return *level;
        }
        if level.is_some() || release_as.is_some() {
            Some(Level::Patch)
        } else {
            None
        }
    }
}
