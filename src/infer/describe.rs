//! A version that is unique to one commit, and that sorts between the releases around it.

use super::{Decision, core};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::git::Id;
use crate::history::Current;
use crate::version::{Level, Version};

/// Describes `head`. `decision` gives the next core version; it is needed only when there are
/// commits since the current version, or none is tagged.
pub(crate) fn describe(
    config: &Config,
    head: Id,
    current: &Current,
    decision: Option<&mut Decision>,
    forced: Option<Level>,
    dirty: bool,
) -> Result<Version> {
    let tagged = current.release.as_ref().map(|release| &release.version);
    if let Some(version) = tagged.filter(|_| current.distance == 0 && !dirty) {
        return Ok(version.clone());
    }
    let invalid = |fault| Error::blocked(format!("can't describe commit {}: {fault}", head.short()));
    let least = tagged.map_or(Ok(Version::ZERO), Version::next_patch).map_err(invalid)?;
    let next = decision
        .map(|decision| core::next(decision, config, forced))
        .transpose()?;
    let next = next.map_or(least.clone(), |core| core.version.max(least));
    let start = tagged
        .filter(|version| version.core() == next.core())
        .and_then(Version::prerelease)
        .unwrap_or("0");
    let build = format!("g{}{}", head.short(), if dirty { ".dirty" } else { "" });
    next.with_prerelease(&format!("{start}.dev.{}", current.distance))
        .and_then(|version| version.with_build(&build))
        .map_err(invalid)
}
