//! Everything that a run will do, in order.

use std::rc::Rc;

use super::proposal::branch::{Branches, Unmerged};
use super::reopen::Reopening;
use super::trial::left_behind::LeftBehind;
use crate::config::PackageId;
use crate::forge::{Publication, Publisher, Route};
use crate::git::{Blob, Entries, Id, NewTag};
use crate::manifest::Edit;
use crate::version::Version;

pub(super) struct Plan {
    /// The commit that the run starts on.
    pub(super) head: Id,
    /// The release commit that an earlier run made above `head`, which this run checks out.
    pub(super) fast_forward: Option<Id>,
    pub(super) work: Work,
    /// The release tags, which go on [`Target::NewRelease`].
    pub(super) tags: Vec<NewTag>,
    pub(super) floating: Vec<FloatingTag>,
    /// The commit that follows the tagged one.
    pub(super) reopening: Option<Reopening>,
    /// The version lines that nothing stamps, unless a hook does.
    pub(super) left_to_hooks: Vec<LeftBehind>,
    pub(super) push: Option<Push>,
    pub(super) publish: Option<Publish>,
    /// With this, the commit of `work` goes into a pull request, and the work tree is put back.
    pub(super) proposal: Option<Proposal>,
}

/// What happens in the work tree.
pub(super) enum Work {
    None,
    Commit(ReleaseCommit),
    /// The release commit exists, and its page is still to be made. The hooks run again, since they may build assets.
    RebuildAssets(Hooks),
}

pub(super) struct ReleaseCommit {
    pub(super) files: Vec<PlannedFile>,
    pub(super) deletions: Vec<Deletion>,
    /// False if the files and deletions leave HEAD's tree as it is. Then only a hook can give it content.
    pub(super) differs_from_head: bool,
    pub(super) hooks: Hooks,
    pub(super) message: String,
}

/// A file that the run writes.
pub(super) struct PlannedFile {
    /// Its change in the work tree.
    pub(super) edit: Edit,
    pub(super) committed: Committed,
}

/// A tracked file that the run deletes.
pub(super) struct Deletion {
    pub(super) path: String,
    /// What the work tree has. A sparse checkout may have nothing.
    pub(super) before: Option<Blob>,
}

/// What the release commit holds of a file.
pub(super) enum Committed {
    /// The file as it is written.
    AsWritten,
    /// Nothing: git doesn't track it, and it only follows a version file.
    No,
    WithoutUserEdits(SeparateContents),
}

/// The contents of a file in which the user has uncommitted edits.
#[derive(Clone)]
pub(super) struct SeparateContents {
    /// What git had of it before the run.
    pub(super) entries: Entries,
    /// For the commit: HEAD's content, and the release's changes.
    pub(super) committed: Vec<u8>,
    /// For the index, if the user has staged changes: those, and the release's.
    pub(super) staged: Option<Vec<u8>>,
    pub(super) differs_from_head: bool,
}

#[derive(Default)]
pub(super) struct Hooks {
    pub(super) commands: Vec<String>,
    pub(super) variables: Vec<(String, String)>,
}

/// The commit that a ref will point to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// This run's release commit; or `head`, if it makes none.
    NewRelease,
    Commit(Id),
}

impl Target {
    pub(super) fn resolve(self, new_release: Id) -> Id {
        match self {
            Self::NewRelease => new_release,
            Self::Commit(commit) => commit,
        }
    }
}

/// A tag such as `v1` that is to be created or moved here.
pub(super) struct FloatingTag {
    pub(super) name: String,
    pub(super) old_value: Option<Id>,
    pub(super) target: Target,
}

pub(super) struct Push {
    /// The remote's name, or the address that stands for it.
    pub(super) remote: String,
    /// The push to the first address makes the release.
    pub(super) first: Destination,
    /// The remote's further push addresses. Their refusal doesn't undo the release.
    pub(super) mirrors: Vec<Destination>,
}

/// The refs that one address gets.
#[derive(Clone)]
pub(super) struct Destination {
    /// What `git push` is given: the remote's name, or one of several addresses.
    pub(super) address: String,
    pub(super) branch: Option<PushedRef>,
    pub(super) releases: Vec<PushedRef>,
    pub(super) floating: Vec<PushedRef>,
}

#[derive(Clone)]
pub(super) struct PushedRef {
    /// The branch's or the tag's short name.
    pub(super) name: String,
    pub(super) value: RefValue,
    /// The value at the remote that this replaces even without a fast-forward.
    pub(super) replaces: Option<Id>,
}

#[derive(Clone, Copy)]
pub(super) enum RefValue {
    /// The commit, or the tag object, that exists already.
    Existing(Id),
    /// The tag of the same name that this run creates.
    NewTag,
    /// [`Target::NewRelease`].
    NewRelease,
    /// The commit that reopens the release's files.
    NewTip,
}

impl From<Target> for RefValue {
    fn from(target: Target) -> Self {
        match target {
            Target::NewRelease => Self::NewRelease,
            Target::Commit(commit) => Self::Existing(commit),
        }
    }
}

impl Destination {
    /// The short names of all its refs.
    pub(super) fn names(&self) -> Vec<&str> {
        let refs = self.branch.iter().chain(&self.releases).chain(&self.floating);
        refs.map(|pushed| pushed.name.as_str()).collect()
    }
}

pub(super) struct Publish {
    pub(super) publisher: Publisher,
    pub(super) pages: Vec<Page>,
}

pub(super) struct Page {
    /// With the assets that existed when the plan was made.
    pub(super) publication: Publication,
    /// These are looked up again after the hooks.
    pub(super) asset_patterns: Vec<String>,
}

/// What becomes of the release pull request.
pub(super) struct Proposal {
    pub(super) branches: Branches,
    pub(super) unmerged: Rc<Unmerged>,
    /// What `git push` is given.
    pub(super) address: String,
    /// Without a forge, people open and close the request.
    pub(super) publisher: Option<Publisher>,
    /// The release to propose. Without one, the request is closed.
    pub(super) release: Option<ProposedRelease>,
}

pub(super) struct ProposedRelease {
    pub(super) versions: Vec<(PackageId, Version)>,
    pub(super) message: String,
    pub(super) title: String,
    /// Whether the open request has these versions already, and no change since it was made asks for a bump.
    pub(super) keeps_versions: bool,
}

impl Proposal {
    pub(super) fn route(&self) -> Route<'_> {
        Route {
            from: &self.branches.proposal,
            into: &self.branches.target,
        }
    }
}

impl Plan {
    /// A plan to do nothing.
    pub(super) fn empty(head: Id) -> Self {
        Self {
            head,
            fast_forward: None,
            work: Work::None,
            tags: Vec::new(),
            floating: Vec::new(),
            reopening: None,
            left_to_hooks: Vec::new(),
            push: None,
            publish: None,
            proposal: None,
        }
    }

    pub(super) fn hooks(&self) -> Option<&Hooks> {
        match &self.work {
            Work::Commit(ReleaseCommit { hooks, .. }) | Work::RebuildAssets(hooks) if !hooks.commands.is_empty() => {
                Some(hooks)
            }
            _ => None,
        }
    }

    pub(super) fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.push
            .iter()
            .flat_map(|push| std::iter::once(&push.first).chain(&push.mirrors))
    }
}
