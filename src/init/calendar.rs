//! Recognising calendar versions, by comparing the recent versions with the dates of their commits.

use super::tags_by_prefix::TagsByPrefix;
use crate::version::calendar::Calendar;
use crate::version_lines::past::{PastTag, RECENT};

/// The positions of these numbers in a calendar version.
const MONTH: usize = 1;
const DAY: usize = 2;

pub(super) fn of(series: &TagsByPrefix) -> Option<Calendar> {
    let recent = series.recent();
    // A tag may follow its commit by some days, and a fix may keep its release's month.
    let mostly = |fits: fn(&PastTag) -> bool| recent.iter().filter(|tag| fits(tag)).count() * 2 > recent.len();
    let has_month = mostly(|tag| is_same(tag.version.minor(), tag.date.month().into()));
    // Small patch numbers may just be a counter.
    let has_day = mostly(patch_is_day) && recent.iter().any(|tag| tag.version.patch() > 3);

    // Major version 26 in 2026 proves nothing unless the minor versions are months too.
    let spans_months = recent.iter().any(|tag| tag.date.month() != recent[0].date.month());
    let year = if mostly(|tag| is_same(tag.version.major(), tag.date.year())) {
        "YYYY"
    } else if has_month && spans_months && mostly(|tag| is_same(tag.version.major(), tag.date.year() - 2000)) {
        "YY"
    } else {
        return None;
    };

    let month = if is_padded(series, MONTH, DAY) { "0M" } else { "MM" };
    let day = if is_padded(series, DAY, MONTH) { "0D" } else { "DD" };
    let format = match (has_month, has_day) {
        (true, true) => format!("{year}.{month}.{day}"),
        (true, false) => format!("{year}.{month}.MICRO"),
        (false, _) => format!("{year}.MINOR.MICRO"),
    };
    format.parse().ok()
}

fn is_same(number: u64, part_of_date: i16) -> bool {
    i16::try_from(number) == Ok(part_of_date)
}

/// One day off still counts, since time zones differ.
fn patch_is_day(tag: &PastTag) -> bool {
    let patch = tag.version.patch();
    patch > 0 && patch.abs_diff(tag.date.day().unsigned_abs().into()) <= 1
}

/// Numbers from 10 up don't show padding, so if `part` has no smaller ones, the `other` part decides.
fn is_padded(series: &TagsByPrefix, part: usize, other: usize) -> bool {
    let has_leading_zero = |part| {
        let mut numbers = series.releases.iter().take(4 * RECENT).map(|tag| digits(tag, part));
        numbers.any(|number| number.len() > 1 && number.starts_with('0'))
    };
    let has_one_digit = series.recent().iter().any(|tag| digits(tag, part).len() == 1);
    has_leading_zero(part) || (has_leading_zero(other) && !has_one_digit)
}

fn digits(tag: &PastTag, part: usize) -> &str {
    tag.text.split('.').nth(part).unwrap_or_default()
}
