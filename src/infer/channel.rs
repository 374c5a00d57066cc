//! Pre-release counters: the `2` in `1.3.0-rc.2`.

use super::package::NextVersion;
use super::tag_name::prerelease_example;
use super::{Decision, Request};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::history::{Change, History, Release};
use crate::version::Error::Overflow;
use crate::version::{Part, Version};

/// The channel's pre-release of `core`: a new one, or the last if nothing has changed since.
pub(super) fn prerelease(
    decision: &mut Decision,
    config: &Config,
    core: &Version,
    channel: &str,
    request: &Request,
) -> Result<NextVersion> {
    if let Some((last, changes_since)) = &decision.history.last_prerelease
        && last.version.core() == core.core()
        && has_nothing_new(decision, last, changes_since, request)
    {
        let last = last.clone();
        decision
            .reasons
            .push(format!("no commit since {} asks for a bump", last.tag));
        return Ok(NextVersion::Existing(last));
    }

    let (counter, reason) = match highest_counter(&decision.history, core, channel) {
        Some((counter, release)) => (
            counter.checked_add(1),
            format!(
                "the highest counter of any tag for {core} in channel {channel} is in {}",
                release.tag
            ),
        ),
        None => (
            Some(1),
            format!("no tag holds {core} in channel {channel}, so the counter starts"),
        ),
    };
    let uncountable = |fault: String| Error::blocked(format!("can't count the pre-releases of {core}: {fault}"));
    let counter = counter.ok_or_else(|| uncountable(Overflow(Part::Prerelease).to_string()))?;

    let example = prerelease_example(config, &decision.history, core, channel);
    let version = match example.and_then(|example| example.spelling.prerelease(core, channel, counter, example.text)) {
        Some(version) => version,
        None => core
            .set_prerelease_attribute(channel, Some(counter))
            .map_err(|fault| uncountable(fault.to_string()))?,
    };
    let version = config[decision.package_id()].pad(version);
    decision.reasons.push(format!("{reason}: {version}"));
    Ok(NextVersion::New(version))
}

/// Whether no change since the pre-release `last` asks for another.
pub(super) fn has_nothing_new(
    decision: &Decision,
    last: &Release,
    changes_since: &[Change],
    request: &Request,
) -> bool {
    // With --bump, every commit counts as asking for a bump.
    match request.bump {
        Some(_) => last.commit == decision.history.head,
        None => decision.follows.is_none() && !changes_since.iter().any(Change::asks_for_release),
    }
}

/// The highest counter that a tag on any branch has for `core` in the channel, and that tag.
fn highest_counter<'a>(history: &'a History, core: &Version, channel: &str) -> Option<(u64, &'a Release)> {
    history
        .anywhere()
        .filter(|release| release.version.core() == core.core())
        .filter_map(|release| Some((release.counter_in(channel)?, release)))
        .max_by_key(|(counter, release)| (*counter, &release.tag))
}
