//! Packages whose versions hang together: the members of a group, and dependents.
//!
//! A release can make a dependent due, which can raise its group, which has dependents of its own. So the packages
//! are decided in rounds, until no further one becomes due.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::decision::Follows;
use super::{Decision, Inputs, OTHER_PACKAGES_HINT, Request, group, package, siblings};
use crate::config::{Config, Dependents, GroupId, Package, PackageId};
use crate::ecosystem::{self, Fit};
use crate::error::{Kind, Result};
use crate::history::{History, Via};
use crate::version::Level;

/// The chosen packages, and all that their versions depend on.
pub(crate) fn with_related(config: &Config, chosen: &[PackageId], request: &Request) -> Vec<PackageId> {
    let mut all: BTreeSet<PackageId> = chosen.iter().copied().collect();
    loop {
        let known: Vec<PackageId> = all.iter().copied().collect();
        let groups: BTreeSet<_> = known.iter().filter_map(|package| config[*package].group).collect();
        all.extend(groups.into_iter().flat_map(|group| &config[group].members));
        if follows_dependencies(config, request) || request.waits_for_dependencies() {
            let upstream = Package::upstream(&config.packages, &known);
            all.extend(upstream.into_iter().filter(|package| config[*package].is_released));
        }
        if all.len() == known.len() {
            return known;
        }
    }
}

/// The packages that may get a new version, and some that won't. No other package's manifests need to be read.
pub(crate) fn may_get_new_versions(inputs: &Inputs<'_>) -> BTreeSet<PackageId> {
    let (config, policy) = (inputs.config, &inputs.policy);
    let mut waiting = Vec::new();
    let mut dependents = direct_dependents(config, &inputs.histories);
    for history in &inputs.histories {
        let package = history.releases.package;
        let is_asked_for = policy.unlisted || policy.request.is_forced();
        if is_asked_for || history.has_release_request() || group::has_unreleased_work(history) {
            waiting.push(package);
        }
    }

    let (mut packages, mut groups) = (BTreeSet::new(), BTreeSet::new());
    while let Some(package) = waiting.pop() {
        if !packages.insert(package) {
            continue;
        }
        waiting.extend(dependents.remove(&package).unwrap_or_default());
        if let Some(group) = config[package].group
            && groups.insert(group)
        {
            waiting.extend(&config[group].members);
        }
    }
    packages
}

/// For each package, those of these histories that depend on it.
fn direct_dependents(config: &Config, histories: &[Rc<History>]) -> BTreeMap<PackageId, Vec<PackageId>> {
    let mut dependents: BTreeMap<PackageId, Vec<PackageId>> = BTreeMap::new();
    for history in histories {
        let package = history.releases.package;
        for dependency in &config[package].depends_on {
            dependents.entry(*dependency).or_default().push(package);
        }
    }
    dependents
}

/// Whether a dependent follows only the versions that its requirement leaves out.
fn is_by_range(config: &Config) -> bool {
    config.settings.bump.dependents == Dependents::OutOfRange
}

/// Whether the dependencies' commits alone can't tell if a dependent is due.
fn follows_dependencies(config: &Config, request: &Request) -> bool {
    let has_peers = || config.packages.iter().any(|package| !package.peers.is_empty());
    !request.is_forced() && (is_by_range(config) || !config.groups.is_empty() || has_peers())
}

/// Decides for these histories, which cover whole groups. The result is in the order of the packages.
pub(super) fn decide_in_rounds(inputs: &Inputs<'_>, histories: &[Rc<History>]) -> Result<Vec<Decision>> {
    match rounds(inputs, histories) {
        Err(error) if inputs.chosen.len() > 1 && error.report().kind == Kind::Blocked => {
            Err(error.hint(OTHER_PACKAGES_HINT))
        }
        decisions => decisions,
    }
}

fn rounds(inputs: &Inputs<'_>, histories: &[Rc<History>]) -> Result<Vec<Decision>> {
    let config = inputs.config;
    let by_range = is_by_range(config);
    let is_alone = histories.len() == 1 && !by_range;
    if is_alone || !follows_dependencies(config, inputs.policy.request) {
        let blanks = histories
            .iter()
            .map(|history| Decision::new(config, Rc::clone(history)));
        return decide_each(inputs, blanks.collect());
    }

    let dependents = direct_dependents(config, histories);
    let histories: BTreeMap<PackageId, &Rc<History>> = histories
        .iter()
        .map(|history| (history.releases.package, history))
        .collect();
    // Why each package follows a dependency, once that is known.
    let mut causes: BTreeMap<PackageId, Follows> = BTreeMap::new();
    let mut decisions: BTreeMap<PackageId, Decision> = BTreeMap::new();
    let mut round: BTreeSet<PackageId> = histories.keys().copied().collect();

    while !round.is_empty() {
        let mut blanks = Vec::new();
        for package in &round {
            let Some(&history) = histories.get(package) else {
                continue;
            };
            // By range, a dependency's changes count only once the package has to follow it.
            let cause = causes.get(package);
            let mut blank = match cause {
                None if by_range => Decision::new(config, history.without_dependencies()),
                _ => Decision::new(config, Rc::clone(history)),
            };
            blank.follows = cause.cloned();
            blanks.push(blank);
        }
        for decision in decide_each(inputs, blanks)? {
            decisions.insert(decision.package_id(), decision);
        }

        let mut next_round = BTreeSet::new();
        let affected = round.iter().filter_map(|package| dependents.get(package)).flatten();
        for package in BTreeSet::from_iter(affected) {
            let Some(dependent) = decisions.get(package) else {
                continue;
            };
            let decided = config[*package].depends_on.iter().filter(|other| round.contains(other));
            let dependencies = decided.filter_map(|other| decisions.get(other));
            let known = causes.get(package).map(|follows| follows.level);
            let Some(follows) = stronger_reason(inputs, histories[package], dependencies, known) else {
                continue;
            };
            if by_range || follows.level == Level::Major || !dependent.has_new_version() {
                next_round.insert(*package);
                if let Some(group) = config[*package].group {
                    next_round.extend(&config[group].members);
                }
            }
            causes.insert(*package, follows);
        }
        round = next_round;
    }
    Ok(decisions.into_values().collect())
}

fn decide_each(inputs: &Inputs<'_>, blanks: Vec<Decision>) -> Result<Vec<Decision>> {
    let config = inputs.config;
    let mut decisions = Vec::new();
    let mut groups: BTreeMap<GroupId, Vec<Decision>> = BTreeMap::new();
    for blank in blanks {
        match config[blank.package_id()].group {
            Some(group) => groups.entry(group).or_default().push(blank),
            None => decisions.push(package::decide(config, &inputs.policy, blank)?),
        }
    }
    for (group, members) in groups {
        decisions.extend(group::decide(inputs, &config[group], members)?);
    }
    decisions.sort_by_key(Decision::package_id);
    Ok(decisions)
}

/// The most that one of the dependencies asks of the dependent, if that is more than the `known` level.
fn stronger_reason<'a>(
    inputs: &Inputs<'_>,
    dependent: &History,
    dependencies: impl Iterator<Item = &'a Decision>,
    known: Option<Level>,
) -> Option<Follows> {
    if known == Some(Level::Major) {
        return None;
    }
    let package = &inputs.config[dependent.releases.package];
    let mut found = None;
    for dependency in dependencies {
        // A group's members are installed together, and its version is the cause of the move and not its effect.
        if package.peers.contains(&dependency.package_id())
            && !group::are_in_one_group(inputs.config, package.id, dependency.package_id())
            && (dependency.has_new_version() || has_change_of(dependent, dependency))
            && let Some(cause) = siblings::broken_peer(inputs, package.id, dependency)
        {
            return Some(Follows {
                level: Level::Major,
                cause,
            });
        }
        if known.is_none() && found.is_none() {
            found = reason_to_follow(inputs, dependent, dependency).map(|cause| Follows {
                level: Level::Patch,
                cause,
            });
        }
    }
    found
}

/// Why the dependency's version makes the dependent due. None if it doesn't.
fn reason_to_follow(inputs: &Inputs<'_>, dependent: &History, dependency: &Decision) -> Option<String> {
    let by_range = is_by_range(inputs.config);
    // A run with --package may have released the dependency alone.
    if !(dependency.has_new_version() || by_range && has_change_of(dependent, dependency)) {
        return None;
    }

    let cause = format!("the dependency {} goes to {}", dependency.name(), dependency.version);
    if !by_range || dependent.last_release().is_none() {
        return Some(cause);
    }

    let pair = (dependent.releases.package, dependency.package_id());
    let requirements = inputs.manifests.released_requirements.get(&pair);
    let old = dependency.history.last_release().map(|release| &release.version);
    match ecosystem::fit(requirements.map_or(&[], Vec::as_slice), old, &dependency.version) {
        Fit::Fits => None,
        Fit::OutOfRange { path, requirement } => Some(format!("{cause}, outside `{requirement}` in {path}")),
        Fit::Unstated if dependency.has_new_version() || dependent.last_prerelease.is_none() => {
            Some(format!("{cause}, and no manifest says which versions fit"))
        }
        Fit::Unstated => None,
    }
}

/// Whether the dependent has yet to release a change of this dependency that asks for a bump.
fn has_change_of(dependent: &History, dependency: &Decision) -> bool {
    let mut changes = dependent.changes.iter().filter(|change| change.level().is_some());
    changes.any(|change| matches!(&change.via, Via::Dependency(name) if dependency.package.as_deref() == Some(name)))
}
