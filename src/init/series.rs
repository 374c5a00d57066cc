//! The release tags in HEAD's history, sorted by prefix, and the style that they show.

use std::collections::{BTreeMap, HashMap};

use jiff::civil::Date;

use crate::error::Result;
use crate::git::{Id, Repo};
use crate::version::calendar::{self, Calendar};
use crate::version::prefix::is_generic;
use crate::version::{Version, sanitize, spelling};

/// How many of the newest releases show a project's style.
pub(super) const RECENT: usize = 5;

#[derive(Clone)]
pub(super) struct PastTag {
    pub(super) name: String,
    pub(super) version: Version,
    /// The version as the tag has it, without a word such as `.RELEASE`.
    pub(super) text: String,
    pub(super) commit: Id,
    /// How many commits of the history are newer.
    pub(super) age: usize,
    date: Date,
}

/// The tags under one prefix. The generic prefixes count as one.
#[derive(Clone)]
pub(super) struct Series {
    /// That of the newest tag.
    pub(super) prefix: String,
    /// A word that every recent tag ends in, though SemVer takes it for a pre-release.
    pub(super) suffix: Option<String>,
    pub(super) newest: PastTag,
    /// The stable ones, newest first.
    pub(super) releases: Vec<PastTag>,
}

impl Series {
    /// Every series in the history of `head`, newest first. Of equally new ones, the longer comes first.
    pub(super) fn all(repo: &Repo, head: Id) -> Result<Vec<Self>> {
        let tags = repo.tags()?;
        if tags.is_empty() {
            return Ok(Vec::new());
        }
        let commits = repo.dated_history(head)?;
        let ages: HashMap<Id, usize> = commits.iter().map(|(id, _)| *id).zip(0..).collect();

        let mut by_prefix: BTreeMap<&str, Vec<(&str, PastTag)>> = BTreeMap::new();
        for tag in &tags {
            let (Some(&age), Ok((prefix, version))) = (
                ages.get(&tag.target),
                sanitize::split_with(&tag.name, spelling::read_full),
            ) else {
                continue;
            };
            let past = PastTag {
                name: tag.name.to_string(),
                text: numbers_of(&tag.name[prefix.len()..]).into(),
                version,
                commit: tag.target,
                age,
                date: calendar::day_of(commits[age].1),
            };
            let family = if is_generic(prefix) { "v" } else { prefix };
            by_prefix.entry(family).or_default().push((prefix, past));
        }

        let mut all: Vec<Self> = by_prefix.into_values().filter_map(Self::of).collect();
        all.sort_by_key(|series| (series.newest.age, std::cmp::Reverse(series.releases.len())));
        Ok(all)
    }

    fn of(mut tags: Vec<(&str, PastTag)>) -> Option<Self> {
        tags.sort_by(|(_, left), (_, right)| left.age.cmp(&right.age).then_with(|| right.version.cmp(&left.version)));
        let (prefix, newest) = tags.first().cloned()?;
        let mut releases: Vec<PastTag> = tags.into_iter().map(|(_, tag)| tag).collect();

        let word = common_word(&releases);
        for release in &mut releases {
            if word.is_some() && release.version.prerelease() == word.as_deref() {
                release.version = release.version.to_stable();
            }
        }
        releases.retain(|release| release.version.is_stable());
        releases.dedup_by(|older, newer| older.commit == newer.commit || older.version == newer.version);
        Some(Self {
            prefix: prefix.into(),
            suffix: word.map(|word| format!("-{word}")),
            newest,
            releases,
        })
    }

    pub(super) fn recent(&self) -> &[PastTag] {
        &self.releases[..self.releases.len().min(RECENT)]
    }

    /// Whether the recent releases have the same versions on the same commits as the other's.
    pub(super) fn moves_with(&self, other: &Self) -> bool {
        let compared = self.releases.len().max(other.releases.len()).min(3);
        let same = self.releases.iter().zip(&other.releases).take(compared);
        compared >= 2
            && same
                .filter(|(own, other)| own.commit == other.commit && own.version == other.version)
                .count()
                == compared
    }

    /// The format in which the recent versions are the dates of their commits.
    pub(super) fn calendar(&self) -> Option<Calendar> {
        let recent = self.recent();
        // A tag may follow its commit by some days, and a fix may keep its release's month.
        let mostly = |fits: &dyn Fn(&PastTag) -> bool| recent.iter().filter(|tag| fits(tag)).count() * 2 > recent.len();
        let is = |number: u64, part: i16| i16::try_from(number) == Ok(part);
        let has_month = mostly(&|tag| is(tag.version.minor(), tag.date.month().into()));
        let has_day = mostly(&|tag| {
            tag.version.patch() > 0 && tag.version.patch().abs_diff(tag.date.day().unsigned_abs().into()) <= 1
        });
        let is_padded = |part: usize| {
            self.releases.iter().take(4 * RECENT).any(|tag| {
                tag.text
                    .split('.')
                    .nth(part)
                    .is_some_and(|number| number.len() > 1 && number.starts_with('0'))
            })
        };

        // Major version 26 in 2026 proves nothing unless the minor versions are months too.
        let spans_months = recent.iter().any(|tag| tag.date.month() != recent[0].date.month());
        let year = if mostly(&|tag| is(tag.version.major(), tag.date.year())) {
            "YYYY"
        } else if mostly(&|tag| is(tag.version.major(), tag.date.year() - 2000)) && has_month && spans_months {
            "YY"
        } else {
            return None;
        };
        // Numbers from 10 up don't show padding, so they go by the other part.
        let has_one_digit = |part: usize| {
            recent
                .iter()
                .any(|tag| tag.text.split('.').nth(part).is_some_and(|number| number.len() == 1))
        };
        let month = if is_padded(1) || is_padded(2) && !has_one_digit(1) {
            "0M"
        } else {
            "MM"
        };
        let day = if is_padded(2) || is_padded(1) && !has_one_digit(2) {
            "0D"
        } else {
            "DD"
        };
        let format = match (has_month, has_day && recent.iter().any(|tag| tag.version.patch() > 3)) {
            (true, true) => format!("{year}.{month}.{day}"),
            (true, false) => format!("{year}.{month}.MICRO"),
            (false, _) => format!("{year}.MINOR.MICRO"),
        };
        format.parse().ok()
    }
}

fn numbers_of(text: &str) -> &str {
    let end = text
        .find(|c: char| !c.is_ascii_digit() && c != '.')
        .unwrap_or(text.len());
    text[..end].trim_end_matches('.')
}

/// The word that the newest tags all end in, if it is no usual channel's.
fn common_word(tags: &[PastTag]) -> Option<String> {
    const CHANNELS: [&str; 9] = [
        "alpha", "beta", "rc", "dev", "pre", "preview", "next", "snapshot", "nightly",
    ];
    let [first, second, ..] = tags else {
        return None;
    };
    let word = first
        .version
        .prerelease()
        .filter(|word| second.version.prerelease() == Some(word))?;
    let is_suffix =
        word.bytes().all(|byte| byte.is_ascii_alphabetic()) && !CHANNELS.contains(&&*word.to_ascii_lowercase());
    is_suffix.then(|| word.into())
}
