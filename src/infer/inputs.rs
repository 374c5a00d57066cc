//! All that an answer depends on, as one value.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use super::{Policy, Siblings};
use crate::config::{Config, Member, PackageId};
use crate::ecosystem::ReleasedRequirement;
use crate::ecosystem::go::ModulePath;
use crate::error::Remark;
use crate::git::Id;
use crate::history::{Current, History, PackageReleases, Release};
use crate::version::Version;

pub(crate) struct Inputs<'a> {
    pub(crate) config: &'a Config,
    pub(crate) policy: Policy<'a>,
    pub(crate) head: Id,
    /// The packages that the command is about, in ascending order.
    pub(crate) chosen: Vec<PackageId>,
    /// Of the chosen packages and of all that their versions depend on, in ascending order.
    pub(crate) histories: Vec<Rc<History>>,
    /// Only read if the commit is to be described.
    pub(crate) positions: BTreeMap<PackageId, Position>,
    pub(crate) tag_build: Option<TagBuild>,
    pub(crate) manifests: Manifests,
    pub(crate) siblings: Siblings,
    pub(crate) clone_state: CloneState<'a>,
    /// For tagging a merged release pull request, which is done whole or not at all: a line for each file that doesn't
    /// have the request's versions.
    pub(crate) unready_files: Option<Vec<String>>,
}

impl<'a> Inputs<'a> {
    /// For all packages of these histories, with nothing known but their commits.
    pub(crate) fn new(config: &'a Config, policy: Policy<'a>, head: Id, histories: Vec<History>) -> Self {
        Self {
            config,
            policy,
            head,
            chosen: histories.iter().map(|history| history.releases.package).collect(),
            histories: histories.into_iter().map(Rc::new).collect(),
            positions: BTreeMap::new(),
            tag_build: None,
            manifests: Manifests::default(),
            siblings: Siblings::default(),
            clone_state: CloneState::default(),
            unready_files: None,
        }
    }

    pub(crate) fn history_of(&self, package: PackageId) -> Option<&Rc<History>> {
        let index = self
            .histories
            .binary_search_by_key(&package, |history| history.releases.package);
        Some(&self.histories[index.ok()?])
    }

    pub(super) fn is_chosen(&self, package: PackageId) -> bool {
        self.chosen.binary_search(&package).is_ok()
    }
}

/// Where the commit stands to a package's releases.
pub(crate) struct Position {
    pub(crate) releases: Rc<PackageReleases>,
    pub(crate) current: Current,
    /// Whether the commit is checked out, and tracked files of the package or of its dependencies are modified.
    pub(crate) is_dirty: bool,
}

/// The release tag that the CI system is building.
pub(crate) struct TagBuild {
    /// Several, for the tag of a group.
    pub(crate) packages: Vec<PackageId>,
    pub(crate) release: Release,
    /// False if the clone is too shallow to show the base and the commits. The tag is the answer all the same.
    pub(crate) has_history: bool,
}

impl TagBuild {
    pub(super) fn warning(&self, head: Id) -> Option<Remark> {
        let Release { tag, commit, .. } = &self.release;
        if *commit == head {
            return None;
        }
        Some(Remark::Warning(format!(
            "the CI system is building {tag}, which is on commit {} and not on HEAD; to infer for HEAD, pass --branch",
            commit.short()
        )))
    }
}

/// By dependent and dependency: the requirements that the dependent was last released with.
pub(crate) type ReleasedRequirements = BTreeMap<(PackageId, PackageId), Vec<ReleasedRequirement>>;

/// What the manifests and version files say, for the packages that may get a new version.
#[derive(Default)]
pub(crate) struct Manifests {
    pub(crate) released_requirements: ReleasedRequirements,
    /// Beside a written list of packages: those that the manifests describe.
    pub(crate) members: Vec<Member>,
    /// Each `go.mod`'s path, and its module.
    pub(crate) go_modules: BTreeMap<PackageId, (String, ModulePath)>,
    /// Each version file's path, and a version that it has in the work tree.
    pub(crate) stated_versions: BTreeMap<PackageId, Vec<(String, Version)>>,
}

/// What tells whether the clone has all the tags.
#[derive(Default)]
pub(crate) struct CloneState<'a> {
    /// The names of the remote's tags, once it has been asked and they are all here.
    pub(crate) remote_tags: Option<&'a HashSet<String>>,
    pub(crate) is_shallow: bool,
    /// Whether it is set not to fetch tags.
    pub(crate) omits_tags: bool,
    /// The name of the CI system, if it runs in a clone that has no tag at all.
    pub(crate) ci_without_tags: Option<&'static str>,
}

impl CloneState<'_> {
    /// A clone that may lack tags can't tell a release with two numbers from a floating tag.
    pub(super) fn floating_tag_warning(&self, release: &Release) -> Option<Remark> {
        if release.full || self.remote_tags.is_some() || !self.is_shallow && !self.omits_tags {
            return None;
        }
        Some(Remark::Warning(format!(
            "{} may be a floating tag whose full tag this clone lacks; run with --fetch to find out",
            release.tag
        )))
    }
}
