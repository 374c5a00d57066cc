//! Channels and their counters: the `rc` and the `2` in `1.3.0-rc.2`.

use std::rc::Rc;

use super::package::NextVersion;
use super::tag_name::prerelease_example;
use super::{Decision, Request};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::history::{Change, History, Release};
use crate::version::Error::Overflow;
use crate::version::{Part, Version};

/// The `rc` of `1.0.0-rc.1` and of `1.0.0-rc1`.
pub(crate) fn channel_of(version: &Version) -> Option<&str> {
    let prerelease = version.prerelease()?;
    let channel = match prerelease.split_once('.') {
        Some((channel, _)) => channel,
        None => prerelease.trim_end_matches(|c: char| c.is_ascii_digit()),
    };
    let is_counter = channel.bytes().all(|byte| byte.is_ascii_digit());
    if is_counter { None } else { Some(channel) }
}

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

    let history = Rc::clone(&decision.history);
    let highest = highest_counter(&history, core, channel);
    let last_in_channel = highest.map(|(_, release)| release);
    let (counter, reason) = match highest {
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

    // In another letter case, the new pre-release could sort below the last.
    let spelled = last_in_channel.and_then(|release| channel_of(&release.version));
    let channel = spelled
        .filter(|spelled| spelled.eq_ignore_ascii_case(channel))
        .unwrap_or(channel);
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
    // With --bump or --release-as, every commit counts as asking for a bump.
    if request.is_forced() {
        return last.commit == decision.history.head;
    }
    decision.follows.is_none() && !changes_since.iter().any(Change::asks_for_release)
}

/// The highest counter that a tag on any branch has for `core` in the channel, and that tag.
fn highest_counter<'a>(history: &'a History, core: &Version, channel: &str) -> Option<(u64, &'a Release)> {
    history
        .anywhere()
        .filter(|release| release.version.core() == core.core())
        .filter_map(|release| Some((release.counter_in(channel)?, release)))
        .max_by_key(|(counter, release)| (*counter, &release.tag))
}
