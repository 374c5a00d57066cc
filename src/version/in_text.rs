//! Versions in free text: a line of source, a manifest's value, an address.
//!
//! Nothing there marks where a version ends, so each reader says how much of an ending it takes.

#[cfg(feature = "cli")]
use std::ops::Range;
#[cfg(feature = "cli")]
use std::sync::LazyLock;

#[cfg(feature = "cli")]
use regex::Regex;

use super::Version;
#[cfg(feature = "cli")]
use crate::text::built_in_regex;

/// For a `[[file]]` pattern: a version in SemVer's spelling or in Python's, wherever it stands.
#[cfg(feature = "cli")]
pub(crate) const EXACT_PATTERN: &str = r"(?<version>[0-9]+\.[0-9]+\.[0-9]+(?:-[0-9A-Za-z.]+|(?:a|b|rc|\.dev)[0-9]+)?)";
/// For a `[[file]]` pattern that shows where the version ends: any version at all.
#[cfg(feature = "cli")]
pub(crate) const LOOSE_PATTERN: &str = "[0-9][0-9A-Za-z.+-]*";

#[cfg(feature = "cli")]
static WITH_ANY_ENDING: LazyLock<Regex> =
    LazyLock::new(|| built_in_regex(r"[0-9]+\.[0-9]+(?:\.[0-9]+)?(?:[-.+]?[0-9A-Za-z]+)*"));
#[cfg(feature = "cli")]
static EXACT: LazyLock<Regex> = LazyLock::new(|| built_in_regex(EXACT_PATTERN));

/// All that looks like a version, with any ending such as `-rc.1` or `.tar.gz`.
#[cfg(feature = "cli")]
pub(crate) fn versions_in(text: &str) -> impl Iterator<Item = &str> {
    WITH_ANY_ENDING.find_iter(text).map(|version| version.as_str())
}

/// What is left of a text without all that [`versions_in`] finds.
#[cfg(feature = "cli")]
pub(crate) fn without_versions(text: &str) -> Vec<&str> {
    WITH_ANY_ENDING.split(text).collect()
}

/// What is left of a text without `own` and the versions of three numbers. `python3.9` and `.tar.gz` stay.
#[cfg(feature = "cli")]
pub(crate) fn without_exact_versions<'t>(text: &'t str, own: &str) -> Vec<&'t str> {
    let mut parts = Vec::new();
    for part in EXACT.split(text) {
        let mut start = 0;
        for place in occurrences(part, own) {
            parts.push(&part[start..place.start]);
            start = place.end;
        }
        parts.push(&part[start..]);
    }
    parts
}

/// Where the version stands as a whole, and not as part of a longer one.
#[cfg(feature = "cli")]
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

#[cfg(feature = "cli")]
pub(crate) fn mentions(text: &str, version: &str) -> bool {
    occurrences(text, version).next().is_some()
}

/// The numbers and dots that a text starts with, without a final dot.
pub(crate) fn leading_numbers(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_ascii_digit() && c != '.');
    text[..end.unwrap_or(text.len())].trim_end_matches('.')
}

/// Reads two or three numbers. An ending that is not SemVer, as in `1.2.3rc1`, gives the pre-release `0`.
pub(crate) fn read_leniently(text: &str) -> Option<Version> {
    let text = text.trim().trim_start_matches(['v', 'V']);
    let dotted = leading_numbers(text);

    let mut numbers = dotted.split('.');
    let major = numbers.next()?.parse().ok()?;
    let minor = numbers.next()?.parse().ok()?;
    let patch = numbers.next().unwrap_or("0").parse().ok()?;
    let core = Version::new(major, minor, patch);

    let ending = &text[dotted.len()..];
    if numbers.next().is_none()
        && let Ok(version) = Version::parse(&format!("{core}{ending}"))
    {
        return Some(version);
    }
    core.with_prerelease("0").ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_are_read_leniently() {
        for (text, expected) in [
            ("v1.2.3", Some("1.2.3")),
            ("1.02", Some("1.2.0")),
            ("1.2-SNAPSHOT", Some("1.2.0-SNAPSHOT")),
            ("1.2.3+45", Some("1.2.3+45")),
            ("1.2.3rc1", Some("1.2.3-0")),
            ("1.2.3.dev0", Some("1.2.3-0")),
            ("1.2.3.4", Some("1.2.3-0")),
            ("7", None),
            ("${revision}", None),
            ("", None),
        ] {
            let read = read_leniently(text).map(|version| version.to_string());
            assert_eq!(read.as_deref(), expected, "{text}");
        }
    }

    #[test]
    fn each_reader_takes_its_own_ending() {
        let text = "python3.9 v1.3/kite-2.0.1.tar.gz";
        assert_eq!(Vec::from_iter(versions_in(text)), ["3.9", "1.3", "2.0.1.tar.gz"]);
        assert_eq!(
            without_exact_versions(text, "1.3"),
            ["python3.9 v", "/kite-", ".tar.gz"]
        );
        assert!(mentions(text, "2.0.1") && !mentions(text, "2.0") && !mentions(text, "0.1"));
    }
}
