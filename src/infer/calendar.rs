//! The next calendar version. Commits decide whether a release is due, and the date decides its number.

use super::core::Core;
use super::{Decision, Policy, channel};
use crate::error::{Error, Result};
use crate::version::calendar::Calendar;
use crate::version::{Level, Version};

/// The version after `base`, for a bump of `level`.
pub(super) fn after(
    decision: &mut Decision,
    policy: &Policy<'_>,
    calendar: Calendar,
    base: &Version,
    level: Level,
) -> Result<Version> {
    if let Some(core) = unchanged_prerelease(decision, policy) {
        return Ok(core);
    }

    let date = policy.date()?;
    let first = calendar.first(date);
    let order = calendar.date_parts(&first).cmp(&calendar.date_parts(base));
    let keeps_its_date = policy.range()?.is_some();
    if order.is_gt() && !keeps_its_date {
        return Ok(first);
    }
    if order.is_lt() {
        decision.warn(format!(
            "as {calendar}, the last release {base} is dated after {date}, so its date stays; \
             check `calendar` and the clock"
        ));
    }

    if let Some(version) = calendar.count_up(base, level) {
        return Ok(version);
    }
    // A build that releases nothing still needs a version above the base.
    if policy.no_release_reason.is_some()
        && let Ok(version) = base.next_patch()
    {
        return Ok(calendar.pad(version));
    }
    let fix = if keeps_its_date {
        "a branch with a `range` keeps its date: end `calendar` with MICRO"
    } else {
        "release on a later day (in UTC), or end `calendar` with MICRO"
    };
    Err(Error::blocked(format!(
        "{base} is released, and {calendar} has no counter for a second release"
    ))
    .hint(fix))
}

pub(super) fn first_release(decision: &mut Decision, policy: &Policy<'_>, calendar: Calendar) -> Result<Core> {
    let date = policy.date()?;
    let version = calendar.first(date);
    let cause = format!("`calendar` numbers a release on {date}");
    decision.reasons.push(format!("{cause}: {version}"));
    Ok(Core { version, cause })
}

/// The passing of time alone makes no new pre-release due.
fn unchanged_prerelease(decision: &Decision, policy: &Policy<'_>) -> Option<Version> {
    let (last, changes_since) = decision.history.last_prerelease.as_ref()?;
    let is_unchanged = channel::has_nothing_new(decision, last, changes_since, policy.request);
    if policy.channel.is_none() || !is_unchanged {
        return None;
    }
    Some(last.version.to_stable())
}
