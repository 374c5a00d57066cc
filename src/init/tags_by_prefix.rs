//! The release tags in HEAD's history, sorted by prefix, and the style that they show.

use std::collections::HashMap;

use crate::error::Result;
use crate::git::{Id, Repo};
use crate::history::tags::by_prefix;
use crate::version::{calendar, in_text, suffix};
use crate::version_lines::past::{self, PastTag};

/// A series of tags: those under one prefix. The generic prefixes count as one.
#[derive(Clone)]
pub(super) struct TagsByPrefix {
    /// The newest tag's prefix.
    pub(super) prefix: String,
    /// A word that every recent tag ends in, though SemVer takes it for a pre-release.
    pub(super) suffix: Option<String>,
    pub(super) newest: PastTag,
    /// The stable ones, newest first.
    pub(super) releases: Vec<PastTag>,
}

impl TagsByPrefix {
    /// Every series in the history of `head`, newest first. Of equally new ones, the longer comes first.
    pub(super) fn all(repo: &Repo, head: Id) -> Result<Vec<Self>> {
        let tags = repo.tags()?;
        if tags.is_empty() {
            return Ok(Vec::new());
        }
        let commits = repo.dated_history(head)?;
        let ages: HashMap<Id, usize> = commits.iter().map(|(id, _)| *id).zip(0..).collect();

        let mut all = Vec::new();
        for releases in by_prefix::releases(&tags) {
            let mut in_history = Vec::new();
            for release in &releases {
                if let Some(&age) = ages.get(&release.commit) {
                    let past = PastTag {
                        name: release.tag.to_string(),
                        text: in_text::leading_numbers(release.after_prefix()).into(),
                        version: release.version.clone(),
                        commit: release.commit,
                        age,
                        date: calendar::day_of(commits[age].1),
                    };
                    in_history.push((release.prefix(), past));
                }
            }
            // Among tags of one version, the plainest comes last, and should win.
            in_history.reverse();
            all.extend(Self::of(in_history));
        }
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
        past::recent(&self.releases)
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
}

/// The word that the two newest tags end in, if it means that they are stable.
fn common_word(tags: &[PastTag]) -> Option<String> {
    let [first, second, ..] = tags else {
        return None;
    };
    let word = first.version.prerelease()?;
    (suffix::means_stable(word) && second.version.prerelease() == Some(word)).then(|| word.into())
}
