//! The SemVer grammar, strict and with leading zeros tolerated.

use super::{Error, MAX_LENGTH, Part, Version};
use crate::text::split_at_mark;

/// Whether `text` can be a version's pre-release. The empty text, which stands for none, can.
pub fn is_valid_prerelease(text: &str) -> bool {
    check_part(text, Part::Prerelease).is_ok()
}

/// Whether `text` can be a version's build metadata. The empty text, which stands for none, can.
pub fn is_valid_build(text: &str) -> bool {
    check_part(text, Part::Build).is_ok()
}

/// What to do with a leading zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Zeros {
    Refuse,
    Drop,
}

pub(super) fn strict(text: &str) -> Result<Version, Error> {
    full(text, Zeros::Refuse)
}

/// Parses `X.Y.Z[-pre][+build]`.
pub(crate) fn full(text: &str, zeros: Zeros) -> Result<Version, Error> {
    check_length(text)?;
    let (major, rest) = number(text, Part::Major, zeros)?;
    let (minor, rest) = number(dot(rest, Part::Major, Part::Minor)?, Part::Minor, zeros)?;
    let (patch, rest) = number(dot(rest, Part::Minor, Part::Patch)?, Part::Patch, zeros)?;
    with_tail([major, minor, patch], rest, zeros)
}

/// The numbers of a plain `X.Y.Z` without leading zeros, as most tags have it. This is much quicker than [`full`].
pub(crate) fn plain_core(text: &str) -> Option<[u64; 3]> {
    // Nothing this short can overflow.
    if text.len() > 20 {
        return None;
    }
    let (mut core, mut part, mut digits) = ([0; 3], 0, 0);
    for byte in text.bytes() {
        match byte {
            b'0'..=b'9' if digits == 0 || core[part] > 0 => {
                core[part] = core[part] * 10 + u64::from(byte - b'0');
                digits += 1;
            }
            b'.' if digits > 0 && part < 2 => (part, digits) = (part + 1, 0),
            _ => return None,
        }
    }
    (part == 2 && digits > 0).then_some(core)
}

/// Parses `X.Y[-pre][+build]` as `X.Y.0`, the way some projects write their tags.
pub(crate) fn two_part(text: &str) -> Result<Version, Error> {
    check_length(text)?;
    let (major, rest) = number(text, Part::Major, Zeros::Drop)?;
    let (minor, rest) = number(dot(rest, Part::Major, Part::Minor)?, Part::Minor, Zeros::Drop)?;
    with_tail([major, minor, 0], rest, Zeros::Drop)
}

pub(crate) fn is_numeric(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Splits the leading digits, possibly none, from the rest.
pub(crate) fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// A run of digits without its leading zeros.
pub(crate) fn without_zeros(digits: &str) -> &str {
    match digits.trim_start_matches('0') {
        "" => "0",
        significant => significant,
    }
}

pub(super) fn check_length(text: &str) -> Result<(), Error> {
    if text.len() > MAX_LENGTH {
        Err(Error::TooLong)
    } else {
        Ok(())
    }
}

/// Checks a whole pre-release or build part, which may be empty.
pub(super) fn check_part(text: &str, part: Part) -> Result<(), Error> {
    check_length(text)?;
    if text.is_empty() {
        Ok(())
    } else {
        text.split('.')
            .try_for_each(|identifier| check_identifier(identifier, part))
    }
}

pub(super) fn check_identifier(text: &str, part: Part) -> Result<(), Error> {
    if text.is_empty() {
        return Err(Error::EmptyIdentifier(part));
    }
    if let Some(bad) = text.chars().find(|c| !c.is_ascii_alphanumeric() && *c != '-') {
        return Err(Error::Character(part, bad));
    }
    if part == Part::Prerelease && text.len() > 1 && text.starts_with('0') && is_numeric(text) {
        return Err(Error::LeadingZero(part));
    }
    Ok(())
}

fn number(text: &str, part: Part, zeros: Zeros) -> Result<(u64, &str), Error> {
    let (digits, rest) = split_digits(text);
    if digits.is_empty() {
        return Err(rest
            .chars()
            .next()
            .map_or(Error::Missing(part), |bad| Error::Character(part, bad)));
    }
    if zeros == Zeros::Refuse && digits.len() > 1 && digits.starts_with('0') {
        return Err(Error::LeadingZero(part));
    }

    Ok((digits.parse().map_err(|_| Error::Overflow(part))?, rest))
}

fn dot(text: &str, after: Part, before: Part) -> Result<&str, Error> {
    text.strip_prefix('.').ok_or_else(|| match text.chars().next() {
        None | Some('-' | '+') => Error::Missing(before),
        Some(bad) => Error::Character(after, bad),
    })
}

/// Completes a core with the `[-pre][+build]` in `tail`.
fn with_tail(core: [u64; 3], tail: &str, zeros: Zeros) -> Result<Version, Error> {
    let mut version = Version::from(core);
    if tail.is_empty() {
        return Ok(version);
    }
    let (before, build) = split_at_mark(tail, '+');
    if let Some(prerelease) = before.strip_prefix('-') {
        let mut text = String::with_capacity(prerelease.len());
        for identifier in prerelease.split('.') {
            let identifier = if zeros == Zeros::Drop && is_numeric(identifier) {
                without_zeros(identifier)
            } else {
                identifier
            };
            check_identifier(identifier, Part::Prerelease)?;
            if !text.is_empty() {
                text.push('.');
            }
            text.push_str(identifier);
        }
        version.prerelease = text.into();
    } else if let Some(bad) = before.chars().next() {
        return Err(Error::Character(Part::Patch, bad));
    }
    if let Some(build) = build {
        build
            .split('.')
            .try_for_each(|identifier| check_identifier(identifier, Part::Build))?;
        version.build = build.into();
    }
    Ok(version)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: 2000, failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_short_cut_agrees_with_the_grammar(text in r"[0-9]{0,18}\.[019]{0,2}[.-][019]{0,2}[.a]?") {
            let expected = Version::parse_core(&text).ok().map(|version| version.core());
            prop_assert_eq!(plain_core(&text), if text.len() > 20 { None } else { expected });
        }
    }
}
