//! Finding a given version in a text of any format.

use std::ops::Range;

/// Where the version stands as a whole, and not as part of a longer one.
pub(crate) fn occurrences<'a>(text: &'a str, version: &'a str) -> impl Iterator<Item = Range<usize>> + 'a {
    let is_digit = |c: char| c.is_ascii_digit();
    text.match_indices(version)
        .map(|(start, found)| start..start + found.len())
        .filter(move |place| {
            let (before, after) = (&text[..place.start], &text[place.end..]);
            !before.strip_suffix('.').unwrap_or(before).ends_with(is_digit)
                && !after.strip_prefix('.').unwrap_or(after).starts_with(is_digit)
        })
}

pub(crate) fn mentions(text: &str, version: &str) -> bool {
    occurrences(text, version).next().is_some()
}
