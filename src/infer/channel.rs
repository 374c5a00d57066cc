//! Pre-release counters: the `2` in `1.3.0-rc.2`.

use super::{Candidate, Decision, Request};
use crate::error::{Error, Result};
use crate::history::{Change, History, Release};
use crate::version::Version;

/// The channel's pre-release of `core`: a new one, or the last if nothing has changed since.
pub(super) fn prerelease(
    decision: &mut Decision,
    core: &Version,
    channel: &str,
    request: &Request,
) -> Result<Candidate> {
    let stable = decision
        .history
        .anywhere()
        .find(|release| release.version.cmp_precedence(core).is_eq());
    if let Some(stable) = stable {
        decision.warn(format!(
            "{core} is already released as {}, outside this history, and its pre-releases rank below it; merge that tag",
            stable.tag
        ));
    }

    if let Some((last, changes_since)) = &decision.history.last_prerelease
        && last.version.core() == core.core()
    {
        // With --bump, every commit counts as asking for a bump.
        let nothing_new = match request.bump {
            Some(_) => last.commit == decision.history.head,
            None => !changes_since.iter().any(asks_for_release),
        };
        if nothing_new {
            decision
                .reasons
                .push(format!("no commit since {} asks for a bump", last.tag));
            return Ok(Candidate::Existing(last.clone()));
        }
    }

    let (version, reason) = match highest_counter(&decision.history, core, channel) {
        Some((counter, release)) => (
            core.set_prerelease_attribute(channel, Some(counter))
                .and_then(|last| last.bump_prerelease(channel)),
            format!(
                "the highest counter of any tag for {core} in channel {channel} is in {}",
                release.tag
            ),
        ),
        None => (
            core.set_prerelease_attribute(channel, Some(1)),
            format!("no tag holds {core} in channel {channel}, so the counter starts"),
        ),
    };
    let version =
        version.map_err(|fault| Error::blocked(format!("can't count the pre-releases of {core}: {fault}")))?;
    decision.reasons.push(format!("{reason}: {version}"));
    Ok(Candidate::New(version))
}

fn asks_for_release(change: &Change) -> bool {
    let has_release_as = change.is_own() && !change.cancelled && change.commit.classification.release_as.is_some();
    change.level().is_some() || has_release_as
}

/// The highest counter that a tag on any branch has for `core` in the channel, and that tag.
fn highest_counter<'a>(history: &'a History, core: &Version, channel: &str) -> Option<(u64, &'a Release)> {
    history
        .anywhere()
        .filter(|release| release.version.core() == core.core())
        .filter(|release| release.version.prerelease_identifiers().next() == Some(channel))
        .filter_map(|release| Some((release.version.prerelease_attribute(channel)?, release)))
        .max_by_key(|(counter, release)| (*counter, &release.tag))
}
