//! Whether a place in a file follows the releases, judged by what it held at each of the recent ones.
//!
//! The caller brings a way to find the place in any text. It counts only if it finds each release's version and nothing
//! else. So a dependency with the same version, or a note on when something came, is left out.

use std::cell::OnceCell;
use std::ops::Range;

use super::lines::{ChangedLines, line_around, line_number};
use super::past::{PastFiles, PastTag, recent};
use super::role::{self, Role};
use crate::version::in_text::{occurrences, read_leniently};

/// A file as one release had it.
struct Sample {
    text: String,
    /// The ways to write that release's version.
    versions: Vec<String>,
}

impl Sample {
    fn is_right(&self, found: &[&str]) -> bool {
        !found.is_empty()
            && found
                .iter()
                .all(|text| self.versions.iter().any(|version| version == text))
    }

    fn is_patch(&self) -> bool {
        !self.versions.iter().any(|version| version.ends_with(".0"))
    }
}

/// One file through the recent releases, and today.
pub(crate) struct FileHistory<'a> {
    last: Sample,
    /// The releases before the last, newest first.
    earlier: Vec<Sample>,
    /// The file just before the last release's commit, with the version of the release before.
    before_last: Sample,
    /// Every release of the project.
    releases: &'a [PastTag],
    today: &'a str,
    /// Today's file, after the known manifests have been given another version.
    stamped: &'a str,
    /// The changelog headings in the last release's file.
    headings: Vec<Range<usize>>,
    /// From the release before the last, to the last.
    last_changes: OnceCell<ChangedLines>,
    /// Whether today's file stands in for the last release's: see [`Self::caught_up`].
    is_late: bool,
}

/// How well a place has followed the releases.
pub(crate) struct TrackRecord {
    /// In how many releases it had the right version.
    pub(crate) releases: usize,
    /// Whether the last release's own commit moved it from the version before.
    pub(crate) was_replaced: bool,
    /// What it holds today.
    pub(crate) today: String,
}

/// How a place fares in the recent releases.
#[derive(Default)]
struct Score {
    /// In how many it has that release's version.
    right: usize,
    /// In how many it has another version. One that the project never had counts twice.
    wrong: usize,
    has_stranger: bool,
    follows_a_patch: bool,
    skips_a_patch: bool,
}

impl<'a> FileHistory<'a> {
    /// `releases` is newest first. None if there are fewer than two, or the file can have no version lines.
    pub(crate) fn read(
        past: &PastFiles<'_>,
        releases: &'a [PastTag],
        path: &str,
        today: &'a str,
        stamped: &'a str,
    ) -> Option<Self> {
        let [last, earlier @ ..] = recent(releases) else {
            return None;
        };
        let previous = earlier.first()?;
        if !Role::of(path, today).has_version_lines() {
            return None;
        }
        let sample = |commit: Option<_>, release: &PastTag| Sample {
            text: commit.and_then(|commit| past.text(commit, path)).unwrap_or_default(),
            versions: release.spellings(),
        };
        let at_last = sample(Some(last.commit), last);
        Some(Self {
            headings: role::release_headings(path, &at_last.text),
            last: at_last,
            earlier: earlier
                .iter()
                .map(|release| sample(Some(release.commit), release))
                .collect(),
            before_last: sample(past.parent(last.commit), previous),
            releases,
            today,
            stamped,
            last_changes: OnceCell::new(),
            is_late: false,
        })
    }

    /// The history in which today's file counts as the last release's. People often forget a document's line, and
    /// update it after the tag. Such a line may have lagged at any release, if it was on time in one.
    pub(crate) fn caught_up(mut self) -> Self {
        self.last.text = self.today.into();
        self.is_late = true;
        self.last_changes = OnceCell::new();
        self
    }

    /// A file as the releases 1.0.0 and 1.1.0 had it.
    #[cfg(any(fuzzing, test))]
    pub(crate) fn of_two_releases(old: &str, new: &'a str) -> Self {
        let sample = |text: &str, version: &str| Sample {
            text: text.into(),
            versions: vec![version.into()],
        };
        Self {
            last: sample(new, "1.1.0"),
            earlier: vec![sample(old, "1.0.0")],
            before_last: sample(old, "1.0.0"),
            releases: &[],
            today: new,
            stamped: new,
            headings: role::release_headings("notes.md", new),
            last_changes: OnceCell::new(),
            is_late: false,
        }
    }

    /// The file as the last release had it.
    pub(crate) fn text(&self) -> &str {
        &self.last.text
    }

    /// The places in [`Self::text`] that hold that release's version, and that no known manifest looks after.
    pub(crate) fn places(&self) -> impl Iterator<Item = Range<usize>> {
        let text = self.text();
        let all = self
            .last
            .versions
            .iter()
            .flat_map(move |version| occurrences(text, version));
        all.filter(move |place| {
            let line = &text[line_around(text, place)];
            let is_stamped = self.today.contains(line) && !self.stamped.contains(line);
            !is_stamped && !is_historical(line)
        })
    }

    /// The record of what `find` finds, if the past releases and the file today all speak for it.
    pub(crate) fn track_record(&self, find: impl Fn(&str) -> Vec<Range<usize>>) -> Option<TrackRecord> {
        let score = self.score(&find)?;
        // A line that is younger than the release before counts if the last release's commit replaced that version in it.
        let was_replaced = self.before_last.is_right(&found(&find, &self.before_last.text));
        let is_proven = score.right >= 2 || was_replaced;
        // An announcement may name only the releases that bring features.
        let skips_all_patches = score.skips_a_patch && !score.follows_a_patch;
        let is_steady = if self.is_late {
            score.right >= 2 && score.right + score.wrong >= 3 && !score.has_stranger
        } else {
            score.wrong <= score.right
        };
        if !is_proven || !is_steady || skips_all_patches || self.is_entry_of_a_log(&find) {
            return None;
        }

        // Today it must hold the last version or one that leads to the next, and no manifest's stamp may change it.
        let today = found(&find, self.today);
        let first = *today.first()?;
        let is_current = read_leniently(first)?.to_stable() >= read_leniently(self.last.versions.first()?)?;
        if !is_current || today.iter().any(|version| *version != first) || today != found(&find, self.stamped) {
            return None;
        }
        Some(TrackRecord {
            releases: score.right,
            was_replaced,
            today: first.into(),
        })
    }

    /// None if it is wrong in the last release, or finds a version that the project never had in the one before.
    fn score(&self, find: &impl Fn(&str) -> Vec<Range<usize>>) -> Option<Score> {
        let is_own = |text: &&str| {
            self.releases
                .iter()
                .any(|release| release.spellings().iter().any(|own| own == text))
        };
        let mut score = Score::default();
        for (age, sample) in [&self.last].into_iter().chain(&self.earlier).enumerate() {
            let versions = found(find, &sample.text);
            if versions.is_empty() {
                continue;
            }
            if sample.is_right(&versions) {
                score.right += 1;
                score.follows_a_patch |= sample.is_patch();
            } else if age > 0 && versions.iter().all(is_own) {
                score.wrong += 1;
                score.skips_a_patch |= sample.is_patch();
            } else if age < 2 {
                return None;
            } else {
                // The line may have meant something else back then.
                score.wrong += 2;
                score.has_stranger = true;
            }
        }
        Some(score)
    }

    /// The newest entry of a log has each release's version too. But a release adds to a log, and keeps the old line.
    fn is_entry_of_a_log(&self, find: &impl Fn(&str) -> Vec<Range<usize>>) -> bool {
        let is_in_heading = |place: &Range<usize>| self.headings.iter().any(|heading| heading.contains(&place.start));
        if find(self.text()).iter().any(is_in_heading) {
            return true;
        }
        let Some(Sample { text: old, .. }) = self.earlier.first() else {
            return false;
        };
        let was_kept = |place: &Range<usize>| {
            if !self.text().contains(&old[line_around(old, place)]) {
                return false;
            }
            let changes = self
                .last_changes
                .get_or_init(|| ChangedLines::between(old, self.text()));
            let number = line_number(old, place.start);
            changes.removed.iter().all(|line| line.number != number)
        };
        let places = find(old);
        !places.is_empty() && places.iter().all(was_kept)
    }
}

fn found<'t>(find: &impl Fn(&str) -> Vec<Range<usize>>, text: &'t str) -> Vec<&'t str> {
    find(text).into_iter().map(|place| &text[place]).collect()
}

/// A note on when something came or went must keep its version, even if each release so far has rewritten it.
pub(super) fn is_historical(line: &str) -> bool {
    const WORDS: [&str; 7] = [
        "since",
        "added in",
        "new in",
        "introduced in",
        "deprecated",
        "versionadded",
        "versionchanged",
    ];
    let line = line.to_ascii_lowercase();
    WORDS.iter().any(|word| line.contains(word))
}
