//! The answer for one package.

use std::rc::Rc;

use super::MergedVersion;
use crate::config::{Config, Group, PackageId};
use crate::doubt::Doubt;
use crate::error::Remark;
use crate::history::{History, Release};
use crate::version::{Level, Version};

pub(crate) struct Decision {
    /// The package's name. A single project has none.
    pub(crate) package: Option<String>,
    pub(crate) version: Version,
    pub(crate) status: Status,
    pub(crate) merged_version: MergedVersion,
    /// How the version was reached, step by step.
    pub(crate) reasons: Vec<String>,
    /// What asked for the version's `X.Y.Z`.
    pub(crate) cause: String,
    pub(crate) remarks: Vec<Remark>,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) history: Rc<History>,
    pub(crate) follows: Option<Follows>,
    /// False in a tag build whose clone is too shallow to show the base and the commits.
    pub(crate) complete: bool,
}

/// What a dependency's new version asks of a package.
#[derive(Clone)]
pub(crate) struct Follows {
    /// Major if a peer range must move, and else patch.
    pub(crate) level: Level,
    /// A sentence that names the dependency.
    pub(crate) cause: String,
}

/// Where the release of a decision's version stands.
pub(crate) enum Status {
    /// It is to be made now, under this tag.
    Due { tag: String },
    /// This tag has the version already. If it is on HEAD, a run may still push and publish it.
    Tagged(Release),
    /// An earlier run released HEAD, and put this tag on a release commit above it.
    ReleasedAbove(Release),
    /// The version is left for a later run. A tag elsewhere may have it already.
    Deferred(Option<Release>),
    /// The branch or the kind of build allows no release, and no pushing or publishing. A tag may have the version.
    NotAllowedHere(Option<Release>),
}

impl Decision {
    /// A decision that nothing is due, to be filled in.
    pub(crate) fn new(config: &Config, history: impl Into<Rc<History>>) -> Self {
        let history = history.into();
        Self {
            package: config[history.releases.package].name.clone(),
            version: history.base.as_ref().map_or(Version::ZERO, |base| base.version.clone()),
            status: Status::Deferred(None),
            merged_version: MergedVersion::None,
            reasons: Vec::new(),
            cause: String::new(),
            remarks: Vec::new(),
            doubts: Vec::new(),
            history,
            follows: None,
            complete: true,
        }
    }

    /// A blank decision for a group, whose members count as one package. None if it has no members.
    pub(super) fn of_group(config: &Config, group: &Group, members: &[&Self]) -> Option<Self> {
        let histories: Vec<&History> = members.iter().map(|member| &*member.history).collect();
        Some(Self {
            package: Some(group.name.clone()),
            follows: members
                .iter()
                .rev()
                .filter_map(|member| member.follows.clone())
                .max_by_key(|follows| follows.level),
            ..Self::new(config, History::merged(&histories)?)
        })
    }

    pub(crate) fn package_id(&self) -> PackageId {
        self.history.releases.package
    }

    /// The package's name for a message. Empty in a single project.
    pub(super) fn name(&self) -> &str {
        self.package.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_due(&self) -> bool {
        matches!(self.status, Status::Due { .. })
    }

    /// Whether the version is none that this history has a tag for.
    pub(crate) fn has_new_version(&self) -> bool {
        let mut releases = self.history.reachable().chain(&self.history.base);
        self.version != Version::ZERO && releases.all(|release| release.version != self.version)
    }

    /// Whether a release is due that caret ranges on the last one leave out.
    pub(super) fn breaks_users(&self) -> bool {
        let significant = |version: &Version| {
            let core = version.core();
            let first = core.iter().position(|number| *number != 0).unwrap_or(2);
            (first, core[first])
        };
        let base = self.history.base.as_ref();
        self.is_due() && base.is_none_or(|base| significant(&base.version) != significant(&self.version))
    }

    /// The tag to create, or else the one that has the version.
    pub(crate) fn tag(&self) -> Option<&str> {
        match &self.status {
            Status::Due { tag } => Some(tag),
            Status::Tagged(release) | Status::ReleasedAbove(release) => Some(&release.tag),
            Status::Deferred(release) | Status::NotAllowedHere(release) => {
                release.as_ref().map(|release| &*release.tag)
            }
        }
    }

    /// The part in which a due version differs from the base.
    #[cfg(feature = "cli")]
    pub(crate) fn bump(&self) -> Option<Level> {
        if !self.is_due() {
            return None;
        }
        let (old, new) = (self.history.base.as_ref()?.version.core(), self.version.core());
        let first_difference = (0..3).find(|&part| old[part] != new[part])?;
        Some([Level::Major, Level::Minor, Level::Patch][first_difference])
    }

    /// The highest of the package's releases on HEAD itself.
    pub(crate) fn release_on_head(&self) -> Option<&Release> {
        self.history
            .reachable()
            .find(|release| release.commit == self.history.head)
    }

    /// The release, on any branch, that has this decision's version.
    pub(super) fn release_of_version(&self) -> Option<&Release> {
        self.history
            .anywhere()
            .find(|release| release.version.cmp_precedence(&self.version).is_eq())
    }

    /// Sets [`Status::Deferred`], and tells the user why.
    pub(crate) fn defer(&mut self, reason: String) {
        self.status = Status::Deferred(self.release_of_version().cloned());
        self.note(reason);
    }

    /// Sets [`Status::NotAllowedHere`], and tells the user why.
    pub(crate) fn forbid(&mut self, reason: String) {
        self.status = Status::NotAllowedHere(self.release_of_version().cloned());
        self.note(reason);
    }

    /// Adds a reason that the user sees even without `--explain`.
    pub(crate) fn note(&mut self, reason: String) {
        self.remarks.push(Remark::Note(reason.clone()));
        self.reasons.push(reason);
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.remarks.push(Remark::Warning(warning));
    }
}

/// Where the package's decision is in a list that has the order of the packages.
pub(super) fn index_of(decisions: &[Decision], package: PackageId) -> Option<usize> {
    decisions.binary_search_by_key(&package, Decision::package_id).ok()
}
