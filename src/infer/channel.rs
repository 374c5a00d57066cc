//! Pre-release counters.

use super::Decision;
use crate::error::{Error, Remark, Result};
use crate::history::{Change, Release};

/// Turns the decision's core version into the channel's pre-release, and tells whether that is a new one.
/// With `forced`, every commit counts as asking for a bump.
pub(super) fn count(decision: &mut Decision, channel: &str, forced: bool) -> Result<bool> {
    let core = decision.version.clone();
    let history = &decision.history;
    if let Some(stable) = history
        .anywhere()
        .find(|release| release.version.cmp_precedence(&core).is_eq())
    {
        decision.remarks.push(Remark::Warning(format!(
            "{core} is already released as {}, outside this history, and its pre-releases rank below it; merge that tag",
            stable.tag
        )));
    }
    if let Some((last, since)) = history
        .last_prerelease
        .as_ref()
        .filter(|(last, _)| last.version.core() == core.core())
    {
        let asks = |change: &Change| {
            change.level().is_some()
                || change.is_own() && !change.cancelled && change.commit.classification.release_as.is_some()
        };
        if if forced {
            last.commit == history.head
        } else {
            !since.iter().any(asks)
        } {
            let last = last.clone();
            decision.settle_on(&last, format!("no commit since {} asks for a bump", last.tag));
            return Ok(false);
        }
    }
    let in_channel = |release: &&Release| {
        release.version.core() == core.core() && release.version.prerelease_identifiers().next() == Some(channel)
    };
    let counters = history
        .anywhere()
        .filter(in_channel)
        .filter_map(|release| Some((release.version.prerelease_attribute(channel)?, &release.tag)));
    let (version, how) = match counters.max() {
        Some((highest, tag)) => (
            core.set_prerelease_attribute(channel, Some(highest))
                .and_then(|last| last.bump_prerelease(channel)),
            format!("the highest counter of any tag for {core} in channel {channel} is in {tag}"),
        ),
        None => (
            core.set_prerelease_attribute(channel, Some(1)),
            format!("no tag holds {core} in channel {channel}, so the counter starts"),
        ),
    };
    decision.version =
        version.map_err(|fault| Error::blocked(format!("can't count the pre-releases of {core}: {fault}")))?;
    decision.reasons.push(format!("{how}: {}", decision.version));
    Ok(true)
}
