//! Versions in the names of branches, as git-flow has them: `[[branch]] version = "from-branch"`.

use super::core::Core;
use super::{Decision, Policy};
use crate::config::{Branch, Config};
use crate::history::Change;
use crate::message::{Message, merged_branch};
use crate::version::Version;

/// The version that the checked-out branch is named for, unless that is released.
pub(super) fn of_branch(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Option<Core> {
    let branch = policy.branch?;
    let version = version_of(config, branch)?;
    if !has_one_version(config) {
        decision.warn(format!(
            "the version in the name {branch} is not used, since the packages have several"
        ));
        return None;
    }
    if let Some(base) = &decision.history.base
        && version <= base.version
    {
        let reason = format!(
            "{branch} is named for {version}, and {} is released, so the commits decide",
            base.tag
        );
        decision.note(reason);
        return None;
    }
    warn_of_jump(decision, &version);
    Some(Core {
        version,
        cause: format!("the branch {branch} is named for it"),
    })
}

/// Warns if a merged branch was named for another version than `chosen`, or for an unlikely one.
pub(super) fn check_merges(changes: &[Change], decision: &mut Decision, config: &Config, chosen: &Core) {
    let Some(Core { version, cause }) = of_merges(changes, decision, config) else {
        return;
    };
    if version.core() == chosen.version.core() {
        warn_of_jump(decision, &version);
    } else {
        decision.warn(format!(
            "{cause}, but the version is {}, since {}; to release {version}, pass `--release-as {version}`",
            chosen.version, chosen.cause
        ));
    }
}

/// A name such as `hotfix/openssl-3.0.7` ends in somebody else's version.
fn warn_of_jump(decision: &mut Decision, version: &Version) {
    if let Some(base) = &decision.history.base
        && version.major() > base.version.major().saturating_add(1)
    {
        decision.warn(format!(
            "a branch's name sets {version}, which skips a major version after {}; \
             if that is not meant, choose the version with --bump or --release-as",
            base.tag
        ));
    }
}

/// The highest version that a merged branch was named for, unless that is released.
pub(super) fn of_merges(changes: &[Change], decision: &Decision, config: &Config) -> Option<Core> {
    if config.settings.branch.iter().all(|rule| rule.version.is_none()) || !has_one_version(config) {
        return None;
    }
    let mut highest: Option<Core> = None;
    for change in changes
        .iter()
        .filter(|change| change.commit.is_merge && !change.cancelled)
    {
        if let Some(branch) = merged_branch(Message::split(&change.commit.message).subject)
            && let Some(version) = version_of(config, branch)
            && decision.history.base.as_ref().is_none_or(|base| base.version < version)
            && highest.as_ref().is_none_or(|other| other.version < version)
        {
            let cause = format!("commit {} merges the branch {branch}", change.commit.id.short());
            highest = Some(Core { version, cause });
        }
    }
    highest
}

/// The channels of the branches that are named for versions, as a branch with this `rule` sees them.
///
/// Only a branch that makes pre-releases moves on past theirs. One that makes stable releases is where they end up.
pub(super) fn release_channels(rules: &[Branch], rule: &Branch) -> Vec<String> {
    if rule.prerelease.is_none() || rule.version.is_some() {
        return Vec::new();
    }
    let named = rules
        .iter()
        .filter(|other| other.version.is_some() && other.prerelease != rule.prerelease);
    named.filter_map(|other| other.prerelease.clone()).collect()
}

/// A branch's name can't tell which of several versions it means.
fn has_one_version(config: &Config) -> bool {
    let mut released = config.packages.iter().filter(|package| package.is_released);
    let group = released.next().and_then(|first| first.group);
    released.all(|other| group.is_some() && other.group == group)
}

/// If the first `[[branch]]` that fits says so: the `3.0.0` of `release/3.0.0`, `release-v3.0` and the like.
fn version_of(config: &Config, branch: &str) -> Option<Version> {
    let mut rules = config.settings.branch.iter();
    rules
        .find(|rule| rule.globs.iter().any(|glob| glob.matches(branch)))?
        .version?;

    let start = branch.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    let separated = start.strip_suffix(['v', 'V']).unwrap_or(start);
    if !separated.is_empty() && !separated.ends_with(['/', '-', '_']) {
        return None;
    }
    let numbers: Option<Vec<u64>> = branch[start.len()..]
        .split('.')
        .map(|number| number.parse().ok())
        .collect();
    match numbers?[..] {
        [major, minor] => Some(Version::new(major, minor, 0)),
        [major, minor, patch] => Some(Version::new(major, minor, patch)),
        _ => None,
    }
}
