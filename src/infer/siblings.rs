//! What a release does to the users of another package of the repository: a peer range that moves, and a requirement on
//! a pre-release.
//!
//! A pre-release is judged by the version that it leads to. No ordinary range accepts one, so otherwise each beta of a
//! peer would be a major release of all that need it.

use std::collections::BTreeMap;

use super::decision::index_of;
use super::group::are_in_one_group;
use super::{Decision, Inputs};
use crate::config::PackageId;
use crate::doubt::{Doubt, DoubtKind};
use crate::ecosystem::{self, Fit, ReleasedRequirement};
use crate::version::Version;

/// Each key is a dependent and its dependency.
#[derive(Default)]
pub(crate) struct Siblings {
    pub(crate) peers: BTreeMap<(PackageId, PackageId), PeerRequirements>,
    /// The pre-release that the dependent's manifest requires.
    pub(crate) prereleases: BTreeMap<(PackageId, PackageId), Version>,
}

pub(crate) struct PeerRequirements {
    /// As the dependent's last release has them.
    pub(crate) released: Vec<ReleasedRequirement>,
    pub(crate) now: Vec<ReleasedRequirement>,
}

/// Why the dependent's users can't keep the version of this peer that they have. None if they can.
pub(super) fn broken_peer(inputs: &Inputs<'_>, dependent: PackageId, dependency: &Decision) -> Option<String> {
    let PeerRequirements { released, now } = inputs.siblings.peers.get(&(dependent, dependency.package_id()))?;
    let history = &dependency.history;
    let old = history.last_release().map(|release| release.version.to_stable());
    let new = dependency.version.to_stable();
    if history.last_prerelease.is_some() && old.as_ref() == Some(&new) {
        // An earlier pre-release of this version has had its effect, which the dependent's own pre-release keeps.
        return None;
    }

    // `workspace:^` was published with the peer's version of that time, which its manifest tells if it follows the tags.
    let stated = |requirements: &[ReleasedRequirement]| requirements.first()?.target_version.clone();
    let old_at_release = match stated(released) {
        Some(version) if stated(now) == old => Some(version.to_stable()),
        _ => old.clone(),
    };
    let fit_released = |version: &Version| ecosystem::fit(released, old_at_release.as_ref(), version);
    let fit_now = |version: &Version| ecosystem::fit(now, old.as_ref(), version);
    let outgrown = |fit: Fit| match fit {
        Fit::OutOfRange { requirement, .. } => Some(requirement),
        Fit::Fits | Fit::Unstated => None,
    };
    // Where today's range fits, either it has moved since the dependent's release, or people have widened it.
    let mut earlier = history.releases.list.iter().map(|release| &release.version);
    let requirement = match outgrown(fit_now(&new)) {
        Some(requirement) => requirement,
        None if earlier.any(|version| fit_released(version) == Fit::Fits && fit_now(version) == Fit::Fits) => {
            return None;
        }
        None => outgrown(fit_released(&new))?,
    };
    Some(format!(
        "its peer {} goes to {}, outside `{requirement}`",
        dependency.name(),
        dependency.version
    ))
}

/// Warns of each peer range that a release moves, unless the dependent gets a breaking release for it.
pub(super) fn warn_of_moved_peers(decisions: &mut [Decision], inputs: &Inputs<'_>) {
    for ((dependent, dependency), requirements) in &inputs.siblings.peers {
        if are_in_one_group(inputs.config, *dependent, *dependency) {
            continue;
        }
        let is_breaking = index_of(decisions, *dependent).is_some_and(|index| decisions[index].breaks_users());
        let Some(index) = index_of(decisions, *dependency).filter(|index| decisions[*index].is_due() && !is_breaking)
        else {
            continue;
        };
        let decision = &mut decisions[index];
        let old = decision
            .history
            .last_release()
            .map(|release| release.version.to_stable());
        let new = decision.version.to_stable();
        if old.as_ref() != Some(&new)
            && let Fit::OutOfRange { path, requirement } = ecosystem::fit(&requirements.now, old.as_ref(), &new)
        {
            let name = inputs.config[*dependent].name.as_deref().unwrap_or_default();
            decision.warn(format!(
                "{} is outside the peer range `{requirement}` in {path}, and moving that breaks the users of {name}; \
                 give {name} a major release, or widen the range by hand",
                decision.version
            ));
        }
    }
}

/// Warns of a major release for a peer's next version, where `--package` leaves that peer out.
pub(super) fn warn_of_unchosen_peers(decisions: &mut [Decision], inputs: &Inputs<'_>) {
    for &(dependent, dependency) in inputs.siblings.peers.keys() {
        let (Some(index), Some(peer)) = (index_of(decisions, dependent), index_of(decisions, dependency)) else {
            continue;
        };
        if inputs.is_chosen(dependency) || !decisions[peer].has_new_version() || !decisions[index].breaks_users() {
            continue;
        }
        if let Some(cause) = broken_peer(inputs, dependent, &decisions[peer]) {
            decisions[index].warn(format!(
                "{cause}, but isn't chosen, so this major release keeps the old range; choose both with --package"
            ));
        }
    }
}

/// The doubt `unstable-dependency`.
pub(super) fn raise_unstable(decisions: &mut [Decision], inputs: &Inputs<'_>) {
    for ((dependent, dependency), version) in &inputs.siblings.prereleases {
        let is_stable_release = |index: &usize| decisions[*index].is_due() && decisions[*index].version.is_stable();
        let Some(index) = index_of(decisions, *dependent).filter(is_stable_release) else {
            continue;
        };
        if index_of(decisions, *dependency).as_ref().is_some_and(is_stable_release) {
            continue;
        }
        let name = inputs.config[*dependency].name.as_deref().unwrap_or_default();
        let evidence = format!(
            "the stable release {} would require a pre-release of {name} {}",
            decisions[index].version,
            version.to_stable()
        );
        let cure = format!("release {name} along with it, or require one of its stable releases");
        decisions[index]
            .doubts
            .push(Doubt::new(DoubtKind::UnstableDependency, evidence, cure));
    }
}
