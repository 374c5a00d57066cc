//! The next `X.Y.Z`: the base bumped, unless a `Release-As` line or a pre-release is higher.

use super::Decision;
use crate::config::{BeforeStable, Config};
use crate::error::{Error, Remark, Result};
use crate::history::{Change, History, Via};
use crate::version::{Level, Version};

/// A version without pre-release or build parts.
pub(super) struct Core {
    pub(super) version: Version,
    /// What asked for it, as a sentence.
    pub(super) cause: String,
}

/// Adds its steps to the decision's reasons. `forced` is the level of `--bump`.
pub(super) fn next(decision: &mut Decision, config: &Config, forced: Option<Level>) -> Result<Core> {
    let mut core = bumped_base(decision, config.settings.bump.before_stable, forced)?;

    let from_prerelease = core_of_prerelease(&decision.history);
    let from_release_as = core_of_release_as(decision);
    let floors = match forced {
        Some(_) => [from_prerelease, None],
        None => [from_prerelease, from_release_as],
    };
    for floor in floors.into_iter().flatten() {
        if core.as_ref().is_none_or(|core| core.version < floor.version) {
            decision.reasons.push(format!("{}: {}", floor.cause, floor.version));
            core = Some(floor);
        }
    }

    let core = core.unwrap_or_else(|| first_release(decision, config));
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
    let version = config[decision.package_id()].initial_version.clone();
    decision
        .reasons
        .push(format!("the first release is `initial-version`: {version}"));
    Core {
        version,
        cause: "`initial-version` asks for it".into(),
    }
}

/// The base, raised by the highest bump that is asked for. None before the first stable release.
fn bumped_base(decision: &mut Decision, before_stable: BeforeStable, forced: Option<Level>) -> Result<Option<Core>> {
    let Some(base) = decision.history.base.as_ref().map(|base| &base.version) else {
        return Ok(None);
    };

    let bump = match forced {
        Some(level) => Some((level, format!("--bump asks for {level}"))),
        None => bump_from_changes(&decision.history.changes, base, before_stable),
    };
    let Some((level, cause)) = bump else {
        let cause = "no unreleased commit asks for a bump";
        decision.reasons.push(cause.into());
        return Ok(Some(Core {
            version: base.to_stable(),
            cause: cause.into(),
        }));
    };

    let version = base
        .increment_core(level)
        .map_err(|fault| Error::blocked(format!("can't bump {base}: {fault}")))?;
    decision.reasons.push(format!("{cause}: {base} becomes {version}"));
    Ok(Some(Core { version, cause }))
}

/// The highest level that the changes ask for, and a sentence that names the change.
fn bump_from_changes(changes: &[Change], base: &Version, before_stable: BeforeStable) -> Option<(Level, String)> {
    // Of equal changes, the last is the oldest: the one that made the release due. The package's own come first.
    let change = changes.iter().max_by_key(|change| (change.level(), change.is_own()))?;
    let asked = change.level()?;

    let commit = change.commit.mention();
    let mut cause = match &change.via {
        Via::Dependency(name) => format!("{commit} changes the dependency {name}, which asks for patch"),
        _ => format!("{commit} asks for {asked}"),
    };

    let level = if base.is_initial_development() {
        lowered(asked, before_stable)
    } else {
        asked
    };
    if level != asked {
        cause += &format!(", which `bump.before-stable` makes {level} in 0.x");
    }
    Some((level, cause))
}

/// What a level means while the version is 0.x.
fn lowered(level: Level, before_stable: BeforeStable) -> Level {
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

/// The highest version in a `Release-As` line. Lines that can't apply get a warning.
fn core_of_release_as(decision: &mut Decision) -> Option<Core> {
    let base = decision.history.base.as_ref().map(|base| base.version.to_stable());
    let mut highest: Option<Core> = None;

    for change in decision.history.own_changes().filter(|change| !change.cancelled) {
        let Some(text) = &change.commit.classification.release_as else {
            continue;
        };
        match read_release_as(text, base.as_ref()) {
            Ok(version) if highest.as_ref().is_some_and(|core| core.version > version) => {}
            Ok(version) => {
                highest = Some(Core {
                    version,
                    cause: format!("{} has a Release-As line", change.commit.mention()),
                });
            }
            Err(fault) => {
                let commit = change.commit.id.short();
                let warning = format!("`Release-As: {text}` in commit {commit} is ignored: {fault}");
                decision.remarks.push(Remark::Warning(warning));
            }
        }
    }
    highest
}

fn read_release_as(text: &str, base: Option<&Version>) -> Result<Version, String> {
    let version =
        Version::parse_core(text.strip_prefix(['v', 'V']).unwrap_or(text)).map_err(|fault| fault.to_string())?;
    if base.is_some_and(|base| version <= *base) {
        return Err("it is not above the last release".into());
    }
    Ok(version)
}
