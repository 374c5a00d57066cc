//! A version that is unique to one commit, and that sorts between the releases around it.

use super::{Decision, Policy, core, prepared};
use crate::config::{Config, PackageId};
use crate::error::{Error, Result};
use crate::git::Id;
use crate::history::{Current, History};
use crate::version::{self, Version};

/// One package at the commit that is described.
pub(crate) struct Described<'a> {
    pub(crate) package: PackageId,
    pub(crate) head: Id,
    pub(crate) current: &'a Current,
    pub(crate) is_dirty: bool,
    /// What [`next_of_group`] gives, if the package is in a group.
    pub(crate) next_of_group: Option<&'a Version>,
}

/// `decision` gives the next `X.Y.Z`; it is needed only when there are commits since the current version, or none is
/// tagged.
pub(crate) fn describe(
    config: &Config,
    policy: &Policy<'_>,
    described: &Described<'_>,
    decision: Option<&mut Decision>,
) -> Result<Version> {
    let &Described {
        package,
        head,
        current,
        is_dirty,
        next_of_group,
    } = described;
    let invalid = |fault| undescribable(head, &fault);

    let mut next = Version::ZERO;
    if let Some(release) = &current.release {
        if current.distance == 0 && !is_dirty {
            return Ok(release.version.clone());
        }
        next = release.version.next_patch().map_err(invalid)?;
    }
    if let Some(decision) = decision {
        next = next.max(next_core(decision, config, policy)?);
        if let Some(shared) = next_of_group
            && *shared > next
        {
            decision
                .reasons
                .push(format!("the next version of its group is higher: {shared}"));
            next = shared.clone();
        }
    }

    // After a pre-release of the same version, sort just above it. Otherwise `0` sorts below every channel.
    let start = match &current.release {
        Some(release) if release.version.core() == next.core() => release.version.prerelease().unwrap_or("0"),
        _ => "0",
    };
    let prerelease = format!("{start}.dev.{}", current.distance);
    let build = format!("g{}{}", head.short(), if is_dirty { ".dirty" } else { "" });
    config[package]
        .pad(next)
        .with_prerelease(&prerelease)
        .and_then(|version| version.with_build(&build))
        .map_err(invalid)
}

/// The lowest `X.Y.Z` that the next release of a group with these members can have.
pub(crate) fn next_of_group(config: &Config, policy: &Policy<'_>, members: &[&History]) -> Result<Version> {
    let Some(merged) = History::merged(members) else {
        return Ok(Version::ZERO);
    };
    let mut whole = Decision::new(config, merged);
    let next = next_core(&mut whole, config, policy)?;

    let History { base, head, .. } = &whole.history;
    let Some(base) = base else {
        return Ok(next);
    };
    let above_base = base
        .version
        .next_patch()
        .map_err(|fault| undescribable(*head, &fault))?;
    Ok(next.max(above_base))
}

fn next_core(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<Version> {
    match prepared::standing(decision, config, policy)? {
        Some(version) => Ok(version.to_stable()),
        None => Ok(core::next(decision, config, policy)?.version),
    }
}

fn undescribable(head: Id, fault: &version::Error) -> Error {
    Error::blocked(format!("can't describe commit {}: {fault}", head.short()))
}
