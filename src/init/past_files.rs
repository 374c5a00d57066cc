//! The repository's files at past releases, each read once.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use crate::ecosystem::{self};
use crate::files::PendingEdits;
use crate::git::{Id, Repo};
use crate::text;
use crate::version::Version;

/// Nobody keeps a version by hand in a larger file.
const MAX_FILE: usize = 2 << 20;

/// What can't be read counts as absent: a partial clone may lack old files.
pub(super) struct PastFiles<'a> {
    repo: &'a Repo,
    texts: HashMap<(Id, String), Option<Rc<str>>>,
    changed: HashMap<(Id, Id), Rc<BTreeSet<String>>>,
    manifests: HashMap<Id, Option<PendingEdits<'a>>>,
}

impl<'a> PastFiles<'a> {
    pub(super) fn new(repo: &'a Repo) -> Self {
        Self {
            repo,
            texts: HashMap::new(),
            changed: HashMap::new(),
            manifests: HashMap::new(),
        }
    }

    pub(super) fn text(&mut self, commit: Id, path: &str) -> Option<Rc<str>> {
        let read = || {
            let bytes = self.repo.small_file_at(commit, path, MAX_FILE)?;
            text::decode(&bytes).ok().map(|(text, _)| text.into())
        };
        self.texts.entry((commit, path.into())).or_insert_with(read).clone()
    }

    /// The files that `new` has, and `old` has otherwise or not at all.
    pub(super) fn changed_between(&mut self, old: Id, new: Id) -> Rc<BTreeSet<String>> {
        let compare = || {
            let differences = self.repo.differences(old, new).unwrap_or_default().into_iter();
            Rc::new(
                differences
                    .filter(|(_, difference)| difference.new.is_some())
                    .map(|(path, _)| path)
                    .collect(),
            )
        };
        Rc::clone(self.changed.entry((old, new)).or_insert_with(compare))
    }

    pub(super) fn parent(&self, commit: Id) -> Option<Id> {
        self.repo.first_parent(commit)
    }

    pub(super) fn changed_by(&mut self, commit: Id) -> Rc<BTreeSet<String>> {
        self.parent(commit)
            .map_or_else(Rc::default, |parent| self.changed_between(parent, commit))
    }

    /// The version that a known manifest states in a commit.
    pub(super) fn stated_version(&mut self, commit: Id, path: &str) -> Option<Version> {
        let open = || PendingEdits::at_commit(self.repo, commit).ok();
        let edits = self.manifests.entry(commit).or_insert_with(open).as_mut()?;
        ecosystem::read_leniently(&ecosystem::stated_in_manifest(edits, path)?)
    }
}
