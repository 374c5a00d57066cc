//! The next `X.Y.Z`: the base bumped, unless a `Release-As` line or a pre-release is higher.

use super::Decision;
use crate::config::{BeforeStable, Config};
use crate::error::{Error, Remark, Result};
use crate::history::Via;
use crate::version::{Level, Version};

pub(super) struct Core {
    pub(super) version: Version,
    /// What asked for it, as a sentence.
    pub(super) cause: String,
}

/// Adds its steps to the decision's reasons.
pub(super) fn next(decision: &mut Decision, config: &Config, forced: Option<Level>) -> Result<Core> {
    let mut core = match decision.history.base.clone() {
        Some(base) => Some(bumped(
            decision,
            &base.version,
            config.settings.bump.before_stable,
            forced,
        )?),
        None => None,
    };
    let mut raise = |decision: &mut Decision, version: Version, cause: String| {
        if core.as_ref().is_none_or(|core| core.version < version) {
            decision.reasons.push(format!("{cause}: {version}"));
            core = Some(Core { version, cause });
        }
    };
    let highest = decision.history.reachable().next().cloned();
    if let Some(early) = highest.filter(|release| release.version.is_prerelease()) {
        let (version, cause) = (
            early.version.to_stable(),
            format!("the pre-release {} leads to it", early.tag),
        );
        raise(decision, version, cause);
    }
    if let Some((version, place)) = release_as(decision).filter(|_| forced.is_none()) {
        let cause = format!(
            "{} has a Release-As line",
            decision.history.changes[place].commit.mention()
        );
        raise(decision, version, cause);
    }
    let core = core.unwrap_or_else(|| {
        let version = config[decision.history.releases.package].initial_version.clone();
        decision
            .reasons
            .push(format!("the first release is `initial-version`: {version}"));
        Core {
            version,
            cause: "`initial-version` asks for it".into(),
        }
    });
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

fn bumped(decision: &mut Decision, base: &Version, before_stable: BeforeStable, forced: Option<Level>) -> Result<Core> {
    let changes = &decision.history.changes;
    // The oldest commit of the highest level is the one that made the release due; the package's own come first.
    let highest = changes
        .iter()
        .enumerate()
        .filter_map(|(place, change)| Some((change.level()?, change.is_own(), place)))
        .max();
    let (level, cause) = match (forced, highest) {
        (Some(level), _) => (level, format!("--bump asks for {level}")),
        (None, Some((asked, _, place))) => {
            let change = &changes[place];
            let cause = match &change.via {
                Via::Dependency(name) => {
                    format!(
                        "{} changes the dependency {name}, which asks for patch",
                        change.commit.mention()
                    )
                }
                _ => format!("{} asks for {asked}", change.commit.mention()),
            };
            let level = match (before_stable, asked) {
                _ if !base.is_initial_development() => asked,
                (BeforeStable::Minor | BeforeStable::Cargo, Level::Major) => Level::Minor,
                (BeforeStable::Cargo, Level::Minor) => Level::Patch,
                _ => asked,
            };
            (
                level,
                if level == asked {
                    cause
                } else {
                    format!("{cause}, which `bump.before-stable` makes {level} in 0.x")
                },
            )
        }
        (None, None) => {
            let cause = "no unreleased commit asks for a bump";
            decision.reasons.push(cause.into());
            return Ok(Core {
                version: base.to_stable(),
                cause: cause.into(),
            });
        }
    };
    let version = base
        .increment_core(level)
        .map_err(|fault| Error::blocked(format!("can't bump {base}: {fault}")))?;
    decision.reasons.push(format!("{cause}: {base} becomes {version}"));
    Ok(Core { version, cause })
}

/// The highest version in a `Release-As` line, and the place of its commit.
fn release_as(decision: &mut Decision) -> Option<(Version, usize)> {
    let base = decision.history.base.as_ref().map(|base| base.version.to_stable());
    let mut highest = None;
    for (place, change) in decision
        .history
        .changes
        .iter()
        .enumerate()
        .filter(|(_, change)| change.is_own() && !change.cancelled)
    {
        let Some(text) = &change.commit.classification.release_as else {
            continue;
        };
        let fault = match Version::parse_core(text.strip_prefix(['v', 'V']).unwrap_or(text)) {
            Ok(version) if Some(&version) > base.as_ref() => {
                highest = highest.max(Some((version, place)));
                continue;
            }
            Ok(_) => "it is not above the last release".into(),
            Err(fault) => fault.to_string(),
        };
        let commit = change.commit.id.short();
        decision.remarks.push(Remark::Warning(format!(
            "`Release-As: {text}` in commit {commit} is ignored: {fault}"
        )));
    }
    highest
}
