//! Dependents whose dependency is due, and left out of the run by `--package`.
//!
//! A dependent's tag counts its dependencies' changes as released. If it came before the dependency's release, it would
//! keep the old requirement, and never be due for the new one.

use super::{Decision, Inputs, group};
use crate::config::UpstreamSets;
use crate::history::Change;
use crate::text;

/// Defers each chosen package that is due only for such a dependency, and warns of those that have work of their own.
pub(super) fn wait_for_dependencies(decisions: &mut [Decision], inputs: &Inputs<'_>) {
    let is_left_out = |decision: &Decision| decision.is_due() && !inputs.is_chosen(decision.package_id());
    if !inputs.policy.request.waits_for_dependencies() || !decisions.iter().any(is_left_out) {
        return;
    }

    let upstream = UpstreamSets::of_packages(&inputs.config.packages);
    let left_out: Vec<&Decision> = decisions.iter().filter(|other| is_left_out(other)).collect();
    let mut affected = Vec::new();
    for (index, dependent) in decisions.iter().enumerate() {
        if !dependent.is_due() || !inputs.is_chosen(dependent.package_id()) {
            continue;
        }
        // A group's members go out together, or wait together.
        let group = inputs.config[dependent.package_id()].group;
        let mut members = vec![dependent];
        if group.is_some() {
            let is_member = |other: &&Decision| inputs.config[other.package_id()].group == group;
            let others = decisions.iter().filter(is_member);
            members.extend(others.filter(|other| inputs.is_chosen(other.package_id())));
        }

        let mut names = Vec::new();
        for dependency in &left_out {
            if members.iter().any(|member| follows(&upstream, member, dependency)) {
                names.push(format!("{} {}", dependency.name(), dependency.version));
            }
        }
        if !names.is_empty() {
            affected.push((index, text::some_of(names), members.into_iter().any(has_own_work)));
        }
    }

    for (index, names, has_own_work) in affected {
        let decision = &mut decisions[index];
        let (version, cure) = (&decision.version, "release that first, or choose both with --package");
        if has_own_work {
            decision.warn(format!(
                "{version} goes out before its dependency {names}, and won't be released again for that; {cure}"
            ));
        } else {
            decision.defer(format!("{version} waits for its dependency {names}; {cure}"));
        }
    }
}

/// Whether the dependent's release would count changes that the dependency has yet to release.
fn follows(upstream: &UpstreamSets, dependent: &Decision, dependency: &Decision) -> bool {
    let depends_on = |one: &Decision, other: &Decision| upstream.contains(one.package_id(), other.package_id().0);
    let mut changes = dependent.history.changes_since_last_release().iter();
    let is_moved = dependent.follows.is_some() || changes.any(|change| !change.is_own() && change.level().is_some());
    // In a cycle, two packages without work of their own would wait for each other.
    is_moved && depends_on(dependent, dependency) && (has_own_work(dependency) || !depends_on(dependency, dependent))
}

/// Whether the package would be due without its dependencies.
fn has_own_work(decision: &Decision) -> bool {
    let history = decision.history.without_dependencies();
    let has_changed = match &history.last_prerelease {
        Some((_, changes_since)) => changes_since.iter().any(Change::asks_for_release),
        None => group::has_unreleased_work(&history),
    };
    has_changed || history.has_release_request()
}
