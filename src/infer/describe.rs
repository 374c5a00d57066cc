//! A version that is unique to one commit, and that sorts between the releases around it.

use super::{Decision, Policy, core, prepared};
use crate::config::{Config, PackageId};
use crate::error::{Error, Result};
use crate::git::Id;
use crate::history::Current;
use crate::version::Version;

/// Describes `head`. `decision` gives the next `X.Y.Z`; it is needed only when there are
/// commits since the current version, or none is tagged.
pub(crate) fn describe(
    config: &Config,
    package: PackageId,
    head: Id,
    current: &Current,
    decision: Option<&mut Decision>,
    policy: &Policy<'_>,
    dirty: bool,
) -> Result<Version> {
    let invalid = |fault| Error::blocked(format!("can't describe commit {}: {fault}", head.short()));

    let mut next = Version::ZERO;
    if let Some(release) = &current.release {
        if current.distance == 0 && !dirty {
            return Ok(release.version.clone());
        }
        next = release.version.next_patch().map_err(invalid)?;
    }
    if let Some(decision) = decision {
        next = next.max(match prepared::standing(decision, config, policy)? {
            Some(version) => version.to_stable(),
            None => core::next(decision, config, policy)?.version,
        });
    }

    // After a pre-release of the same version, sort just above it. Otherwise `0` sorts below every channel.
    let start = match &current.release {
        Some(release) if release.version.core() == next.core() => release.version.prerelease().unwrap_or("0"),
        _ => "0",
    };
    let prerelease = format!("{start}.dev.{}", current.distance);
    let build = format!("g{}{}", head.short(), if dirty { ".dirty" } else { "" });
    config[package]
        .pad(next)
        .with_prerelease(&prerelease)
        .and_then(|version| version.with_build(&build))
        .map_err(invalid)
}
