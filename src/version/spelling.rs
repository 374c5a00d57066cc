//! The ways in which tags spell a version, beside SemVer's own.
//!
//! Each spelling is one row of [`SPELLINGS`]. A new tag imitates an existing one, and is used only if it reads back
//! as the same version.

use std::borrow::Cow;

use super::in_text::leading_numbers;
use super::parse::{self, Zeros, split_digits, without_zeros};
use super::{Error, Part, Version};
use crate::text::{split_at_mark, split_letters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// `1.1.0-rc.2`
    SemVer,
    /// `1.1.0-rc2`. It is SemVer too, and stays as it is, but its counter is a number.
    JoinedCounter,
    /// `2.1.0rc1`, `2.1.0.dev0`, `1.31.0.post1`
    Pep440,
    /// `5.2.9.RELEASE`, `5.3.0.RC1`, and Ruby's `7.1.0.beta1`
    Maven,
}

struct Row {
    spelling: Spelling,
    /// From what stands between the numbers and any `+`, the SemVer text for that place.
    read: fn(&str) -> Option<String>,
    /// The reverse, for a channel and a counter, in imitation of an example.
    write: fn(channel: &str, counter: u64, example: Word<'_>) -> Option<String>,
}

/// Those that are not valid SemVer, in the order in which they are tried.
const SPELLINGS: [Row; 2] = [
    Row {
        spelling: Spelling::Pep440,
        read: read_pep440,
        write: write_pep440,
    },
    Row {
        spelling: Spelling::Maven,
        read: read_maven,
        write: write_maven,
    },
];

/// The words for a pre-release, and their channels.
const CHANNELS: [(&str, &str); 11] = [
    ("a", "alpha"),
    ("b", "beta"),
    ("c", "rc"),
    ("m", "m"),
    ("alpha", "alpha"),
    ("beta", "beta"),
    ("rc", "rc"),
    ("cr", "rc"),
    ("pre", "pre"),
    ("preview", "preview"),
    ("milestone", "milestone"),
];
const STABLE_WORDS: [&str; 3] = ["release", "final", "ga"];

/// A tag's version, and how it is written.
pub(crate) struct Spelled {
    pub(crate) version: Version,
    pub(crate) spelling: Spelling,
    /// False if it has only two numbers.
    pub(crate) full: bool,
}

/// Reads two or three numbers, with or without leading zeros, and an ending in any spelling.
pub(crate) fn read(text: &str) -> Result<Spelled, Error> {
    let fault = match read_semver(text) {
        Ok((version, full)) => {
            let is_joined = joined_counter(&version).is_some();
            let spelling = if is_joined {
                Spelling::JoinedCounter
            } else {
                Spelling::SemVer
            };
            return Ok(Spelled {
                version,
                spelling,
                full,
            });
        }
        Err(fault @ (Error::Overflow(_) | Error::TooLong)) => return Err(fault),
        Err(fault) => fault,
    };

    let (numbers, ending, build) = split(text);
    for row in &SPELLINGS {
        if let Some(mut semver) = (row.read)(ending) {
            if let Some(build) = build {
                semver += if semver.contains('+') { "." } else { "+" };
                semver += build;
            }
            let (version, full) = read_semver(&format!("{numbers}{semver}"))?;
            return Ok(Spelled {
                version,
                spelling: row.spelling,
                full,
            });
        }
    }
    Err(fault)
}

/// As [`read`], but only a version of three numbers.
pub(crate) fn read_full(text: &str) -> Result<Version, Error> {
    let spelled = read(text)?;
    if !spelled.full {
        return Err(Error::Missing(Part::Patch));
    }
    Ok(spelled.version)
}

fn read_semver(text: &str) -> Result<(Version, bool), Error> {
    match parse::full(text, Zeros::Drop) {
        Ok(version) => Ok((version, true)),
        Err(fault @ Error::Overflow(_)) => Err(fault),
        Err(fault) => parse::two_part(text).map(|version| (version, false)).map_err(|_| fault),
    }
}

/// The dotted numbers that start `text`, the ending after them, and what follows a `+`.
fn split(text: &str) -> (&str, &str, Option<&str>) {
    let (text, build) = split_at_mark(text, '+');
    let numbers = leading_numbers(text);
    (numbers, &text[numbers.len()..], build)
}

/// A word and its counter, as in `.RC1` and `-beta-02`.
#[derive(Clone, Copy, Default)]
struct Word<'a> {
    before: &'a str,
    letters: &'a str,
    between: &'a str,
    digits: &'a str,
}

impl<'a> Word<'a> {
    /// The word that starts `text`, and the rest.
    fn split(text: &'a str) -> Option<(Self, &'a str)> {
        let separator = |text: &'a str| text.split_at(usize::from(text.starts_with(['.', '-'])));
        let (before, rest) = separator(text);
        let (letters, rest) = split_letters(rest);
        let (between, number) = separator(rest);
        let (between, digits, rest) = match split_digits(number) {
            ("", _) => ("", "", rest),
            (digits, rest) => (between, digits, rest),
        };
        let word = Self {
            before,
            letters,
            between,
            digits,
        };
        (!letters.is_empty()).then_some((word, rest))
    }

    fn is(&self, word: &str) -> bool {
        self.letters.eq_ignore_ascii_case(word)
    }

    /// A lone letter is no channel: `1.1.1b` is a later release than `1.1.1` wherever it is used.
    fn channel(&self) -> Option<&'static str> {
        if self.letters.len() == 1 && self.digits.is_empty() {
            return None;
        }
        CHANNELS
            .iter()
            .find(|(word, _)| self.is(word))
            .map(|(_, channel)| *channel)
    }

    fn counter(&self) -> &'a str {
        without_zeros(self.digits)
    }

    /// The same form with another word and counter. Leading zeros keep their width.
    fn with(&self, letters: &str, counter: u64) -> String {
        let width = if self.digits.len() > 1 && self.digits.starts_with('0') {
            self.digits.len()
        } else {
            1
        };
        format!("{}{letters}{}{counter:0width$}", self.before, self.between)
    }
}

fn read_pep440(ending: &str) -> Option<String> {
    let (word, rest) = Word::split(ending)?;
    if word.is("dev") && rest.is_empty() {
        return Some(format!("-0.dev.{}", word.counter()));
    }
    if word.is("post") && rest.is_empty() {
        return Some(format!("+post.{}", word.counter()));
    }
    if !word.before.is_empty() || !rest.is_empty() {
        return None;
    }
    Some(format!("-{}.{}", word.channel()?, word.counter()))
}

fn write_pep440(channel: &str, counter: u64, example: Word<'_>) -> Option<String> {
    if example.channel() == Some(channel) {
        return Some(example.with(example.letters, counter));
    }
    let letters = match channel {
        "alpha" => "a",
        "beta" => "b",
        "rc" => "rc",
        "dev" => ".dev",
        _ => return None,
    };
    Some(format!("{letters}{counter}"))
}

fn read_maven(ending: &str) -> Option<String> {
    let (word, "") = Word::split(ending).filter(|(word, _)| word.before == ".")? else {
        return None;
    };
    if word.digits.is_empty() && STABLE_WORDS.iter().any(|stable| word.is(stable)) {
        return Some(String::new());
    }
    word.channel().map(|channel| format!("-{channel}.{}", word.counter()))
}

fn write_maven(channel: &str, counter: u64, example: Word<'_>) -> Option<String> {
    let letters = if example.channel() == Some(channel) {
        example.letters.into()
    } else if example.letters.starts_with(|c: char| c.is_ascii_lowercase()) {
        channel.into()
    } else {
        let (start, rest) = channel.split_at_checked(if channel == "rc" { 2 } else { 1 })?;
        format!("{}{rest}", start.to_ascii_uppercase())
    };
    Some(example.with(&letters, counter))
}

/// The first word of a pre-release, if its counter is joined to it. In `rc2.1` the counter is 1.
fn joined_counter(version: &Version) -> Option<Word<'_>> {
    let mut identifiers = version.prerelease_identifiers();
    let (word, "") = Word::split(identifiers.next()?)? else {
        return None;
    };
    let has_own_counter = identifiers.next().is_some_and(parse::is_numeric);
    (word.before.is_empty() && word.digits.parse::<u64>().is_ok() && !has_own_counter).then_some(word)
}

impl Spelling {
    /// The pre-release part by which a version is ranked: in `rc.2`'s form, whatever its spelling.
    pub(crate) fn rank(self, version: &Version) -> Cow<'_, str> {
        let prerelease = version.prerelease().unwrap_or_default();
        match joined_counter(version) {
            Some(word) if self == Self::JoinedCounter => {
                let rest = prerelease.find('.').map_or("", |dot| &prerelease[dot..]);
                format!("{}.{}{rest}", word.letters.to_ascii_lowercase(), word.counter()).into()
            }
            _ => prerelease.into(),
        }
    }

    /// Whether a version in this spelling is in the channel, and then its counter, if it has one.
    pub(crate) fn counter_in(self, version: &Version, channel: &str) -> Option<Option<u64>> {
        let rank = self.rank(version);
        let rank = if self == Self::Pep440 {
            rank.trim_start_matches("0.")
        } else {
            &rank
        };
        let mut identifiers = rank.split('.');

        let first = identifiers.next()?;
        let is_in = first.eq_ignore_ascii_case(channel);
        is_in.then(|| identifiers.next().and_then(|counter| counter.parse().ok()))
    }

    /// The pre-release of `core` with this channel and counter, as a tag spelled like `example` would read.
    pub(crate) fn prerelease(self, core: &Version, channel: &str, counter: u64, example: &str) -> Option<Version> {
        let ending = self.write_ending(channel, counter, example)?;
        let spelled = read(&format!("{core}{ending}")).ok()?;
        (spelled.spelling.counter_in(&spelled.version, channel) == Some(Some(counter))).then_some(spelled.version)
    }

    fn write_ending(self, channel: &str, counter: u64, example: &str) -> Option<String> {
        let word = Word::split(split(example).1).map_or_else(Word::default, |(word, _)| word);
        if self == Self::JoinedCounter {
            return Some(word.with(if word.is(channel) { word.letters } else { channel }, counter));
        }
        let row = SPELLINGS.iter().find(|row| row.spelling == self)?;
        (row.write)(&channel.to_ascii_lowercase(), counter, word)
    }

    /// What follows the numbers in a tag for `version` that is spelled like `example`. None if only SemVer can say it.
    pub(crate) fn ending(self, version: &Version, example: &str) -> Option<String> {
        let ending = match version.prerelease() {
            Some(prerelease) => {
                let (channel, counter) = prerelease.trim_start_matches("0.").split_once('.')?;
                self.write_ending(channel, counter.parse().ok()?, example)?
            }
            None if self == Self::Maven => split(example).1.to_owned(),
            None => return None,
        };
        let ending = match version.build() {
            Some(build) => format!("{ending}+{build}"),
            None => ending,
        };

        let read_back = read(&format!("{}{ending}", version.to_stable())).ok()?;
        (read_back.version == *version).then_some(ending)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_each_spelling_reads_as() {
        for (text, expected) in [
            ("2.1.0rc1", Some("2.1.0-rc.1")),
            ("2.1.0a1", Some("2.1.0-alpha.1")),
            ("2.1b2", Some("2.1.0-beta.2")),
            ("2.1.0.dev0", Some("2.1.0-0.dev.0")),
            ("2.0.0beta", Some("2.0.0-beta.0")),
            ("1.31.0.post1", Some("1.31.0+post.1")),
            ("1.31.0.post1+local", Some("1.31.0+post.1.local")),
            ("5.2.9.RELEASE", Some("5.2.9")),
            ("5.2.9.Final+7", Some("5.2.9+7")),
            ("5.2.GA", Some("5.2.0")),
            ("5.2.9.CR1", Some("5.2.9-rc.1")),
            ("5.2.9.Beta01", Some("5.2.9-beta.1")),
            ("5.2.9.M1", Some("5.2.9-m.1")),
            ("7.1.0.beta.2", Some("7.1.0-beta.2")),
            ("1.1.0-rc2", Some("1.1.0-rc2")),
            ("1.1.1b", None),
            ("1.2.3.4", None),
            ("1.2.3.4rc1", None),
            ("2rc1", None),
            ("2.1.0rc1.dev2", None),
            ("5.2.9.SR1", None),
            ("5.2.9.", None),
        ] {
            let version = read(text).ok().map(|spelled| spelled.version.to_string());
            assert_eq!(version.as_deref(), expected, "{text}");
        }
    }

    #[test]
    fn a_new_pre_release_imitates_an_example() {
        for (example, channel, expected) in [
            ("2.1.0rc1", "rc", Some("rc10")),
            ("2.1b2", "alpha", Some("a10")),
            ("2.1.0beta1", "beta", Some("beta10")),
            ("2.1.0a1", "dev", Some(".dev10")),
            ("2.1.0rc1", "next", None),
            ("2.1.0.CR1", "rc", Some(".CR10")),
            ("2.1.0.M1", "rc", Some(".RC10")),
            ("2.1.0.M1", "beta", Some(".Beta10")),
            ("2.1.0.beta1", "rc", Some(".rc10")),
            ("2.1.0-RC9", "rc", Some("-RC10")),
            ("2.1.0-alpha001", "beta", Some("-beta010")),
            ("2.1.0-beta-9", "beta", Some("-beta-10")),
            ("2.1.0-rc9", "feature-x", None),
        ] {
            let spelling = read(example).map_or(Spelling::SemVer, |spelled| spelled.spelling);
            let version = spelling.prerelease(&Version::new(2, 1, 0), channel, 10, example);
            let ending = version.map(|version| {
                let as_semver = format!("-{}", version.prerelease().unwrap_or_default());
                spelling.ending(&version, example).unwrap_or(as_semver)
            });
            assert_eq!(ending.as_deref(), expected, "{example} {channel}");
        }
    }
}
