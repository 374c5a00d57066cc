//! The next `X.Y.Z`: the base bumped, unless a `Release-As` line, a merged branch or a pre-release is higher.

use std::rc::Rc;

use super::decision::Follows;
use super::{Decision, Policy, calendar, git_flow, merged_request, release_as};
use crate::config::{BeforeStable, Config};
use crate::error::{Error, Result};
use crate::history::{Change, History, Via};
use crate::version::in_text::read_leniently;
use crate::version::{Level, Version};

/// A version without pre-release or build parts.
pub(super) struct Core {
    pub(super) version: Version,
    /// What asked for it, as a sentence.
    pub(super) cause: String,
}

/// Adds its steps to the decision's reasons.
pub(super) fn next(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<Core> {
    let history = Rc::clone(&decision.history);
    let mut core = next_for(&history.changes, decision, config, policy)?;
    if policy.request.bump.is_none()
        && let Some(named) = git_flow::of_branch(decision, config, policy)
    {
        let version = config[decision.package_id()].pad(named.version);
        decision.reasons.push(format!("{}: {version}", named.cause));
        if asks_for_more(&history, &version, config) {
            decision.warn(format!("the branch's name sets {version}, although {}", core.cause));
        }
        core = Core { version, ..named };
    }
    if policy.makes_stable_releases() {
        git_flow::check_merges(&history.changes, decision, config, &core);
    }
    release_as::warn_of_unheeded(&history.changes, decision, &core);
    Ok(core)
}

/// Whether the commits themselves, without a branch's `at-least`, ask for a version above this one.
fn asks_for_more(history: &History, version: &Version, config: &Config) -> bool {
    let (Some(base), Some(level)) = (&history.base, highest_level(&history.changes)) else {
        return false;
    };
    let before_stable = config.before_stable(history.releases.package);
    let next = base
        .version
        .increment_core(lowered(level, &base.version, before_stable));
    next.is_ok_and(|next| next > *version)
}

/// The `X.Y.Z` that would be next if these were all the changes.
pub(super) fn next_for(
    changes: &[Change],
    decision: &mut Decision,
    config: &Config,
    policy: &Policy<'_>,
) -> Result<Core> {
    let forced = policy.request.bump;
    let mut core = bumped_base(changes, decision, config, policy)?;

    let mut from_prerelease = core_of_prerelease(&decision.history);
    let from_release_as = release_as::lowest(changes, decision);
    let from_merge = git_flow::of_merges(changes, decision, config);
    // A release branch may bring develop's alphas along, which are for the version after its own.
    if from_merge.is_some() && policy.makes_stable_releases() {
        from_prerelease = None;
    }
    let from_pull_request = merged_request::lowest(decision, policy).map(|lowest| Core {
        version: lowest.version.to_stable(),
        ..lowest
    });
    let floors = match forced {
        Some(_) => [from_prerelease, None, None, None],
        None => [from_prerelease, from_release_as, from_merge, from_pull_request],
    };
    for floor in floors.into_iter().flatten() {
        if core.as_ref().is_none_or(|core| core.version < floor.version) {
            decision.reasons.push(format!("{}: {}", floor.cause, floor.version));
            core = Some(floor);
        }
    }

    let package = &config[decision.package_id()];
    let mut core = match (core, package.calendar) {
        (Some(core), _) => core,
        (None, Some(format)) if !package.has_initial_version => calendar::first_release(decision, policy, format)?,
        (None, _) => first_release(decision, config),
    };
    core.version = package.pad(core.version);
    if forced == Some(Level::Major) && core.version.is_initial_development() {
        decision
            .reasons
            .push("--bump major raises a first release to 1.0.0".into());
        return Ok(Core {
            version: Version::from([1]),
            cause: "--bump major asks for it".into(),
        });
    }
    Ok(core)
}

fn first_release(decision: &mut Decision, config: &Config) -> Core {
    let package = &config[decision.package_id()];
    let version = package.initial_version.clone();
    let stated = package.stated_version.as_deref().and_then(read_leniently);
    let (source, cause) = if stated.is_some_and(|stated| stated.core() == version.core()) {
        ("the version in its manifest", "its manifest has this version")
    } else {
        ("`initial-version`", "`initial-version` asks for it")
    };
    decision
        .reasons
        .push(format!("the first release is {source}: {version}"));
    Core {
        version,
        cause: cause.into(),
    }
}

/// The base, raised by the highest bump that is asked for. None before the first stable release.
fn bumped_base(
    changes: &[Change],
    decision: &mut Decision,
    config: &Config,
    policy: &Policy<'_>,
) -> Result<Option<Core>> {
    let Some(base) = &decision.history.base.as_ref().map(|base| base.version.clone()) else {
        return Ok(None);
    };

    let before_stable = config.before_stable(decision.package_id());
    // A dependency's new version is the nearer cause than the commits behind it.
    let has_own_cause = changes.iter().any(|change| change.is_own() && change.level().is_some());
    let bump = if let Some(level) = policy.request.bump {
        Some((level, format!("--bump asks for {level}")))
    } else if let Some(Follows { level, cause }) = &decision.follows
        && (!has_own_cause || highest_level(changes) < Some(*level))
    {
        let cause = format!("{cause}, which asks for {level}");
        Some((effective_level(*level, base, before_stable, policy), cause))
    } else {
        bump_from_changes(changes, base, before_stable, policy)
    };
    let Some((level, cause)) = bump else {
        let cause = "no unreleased commit asks for a bump";
        decision.reasons.push(cause.into());
        return Ok(Some(Core {
            version: base.to_stable(),
            cause: cause.into(),
        }));
    };

    let version = match config[decision.package_id()].calendar {
        Some(format) => calendar::after(decision, policy, format, base, level)?,
        None => base
            .to_stable()
            .increment_core(level)
            .map_err(|fault| Error::blocked(format!("can't bump {base}: {fault}")))?,
    };
    decision.reasons.push(format!("{cause}: {base} becomes {version}"));
    Ok(Some(Core { version, cause }))
}

/// The highest level that the changes ask for, and a sentence that names the change.
fn bump_from_changes(
    changes: &[Change],
    base: &Version,
    before_stable: BeforeStable,
    policy: &Policy<'_>,
) -> Option<(Level, String)> {
    // Of equal changes, the last is the oldest: the one that made the release due. The package's own come first.
    let change = changes.iter().max_by_key(|change| (change.level(), change.is_own()))?;
    let asked = change.level()?;

    let commit = change.commit.mention();
    let mut cause = match &change.via {
        Via::Dependency(name) => format!("{commit} changes the dependency {name}, which asks for patch"),
        _ => format!("{commit} asks for {asked}"),
    };

    let level = effective_level(asked, base, before_stable, policy);
    if policy.at_least() == Some(level) && level != lowered(asked, base, before_stable) {
        cause += &format!(", which the branch's `at-least` raises to {level}");
    } else if level != asked {
        cause += &format!(", which `bump.before-stable` makes {level} in 0.x");
    }
    Some((level, cause))
}

pub(super) fn highest_level(changes: &[Change]) -> Option<Level> {
    changes.iter().filter_map(Change::level).max()
}

/// The bump that comes of a commit's asking for `asked`.
pub(super) fn effective_level(asked: Level, base: &Version, before_stable: BeforeStable, policy: &Policy<'_>) -> Level {
    let level = lowered(asked, base, before_stable);
    policy.at_least().map_or(level, |least| level.max(least))
}

/// What a level means while the version is 0.x.
pub(crate) fn lowered(level: Level, base: &Version, before_stable: BeforeStable) -> Level {
    if !base.is_initial_development() {
        return level;
    }
    match (before_stable, level) {
        (BeforeStable::Minor | BeforeStable::Cargo, Level::Major) => Level::Minor,
        (BeforeStable::Cargo, Level::Minor) => Level::Patch,
        _ => level,
    }
}

/// The version that the highest pre-release in this history leads to, if that is above the base.
fn core_of_prerelease(history: &History) -> Option<Core> {
    let highest = history.reachable().next()?;
    if highest.version.is_stable() {
        return None;
    }
    Some(Core {
        version: highest.version.to_stable(),
        cause: format!("the pre-release {} leads to it", highest.tag),
    })
}
