//! The subheadings that a file's sections have: their words and their order.
//!
//! A subheading is known by what it means, so "🐛 Bug Fixes" and "Fixed" both take the fixes.

use crate::notes::entries::{EntryGroup, GroupKind, NoteEntry};
use crate::version::Level;

/// What stands under a subheading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    Breaking,
    /// Commits of this type.
    Type(&'static str),
    /// Changes that ask for this bump, as changesets groups them.
    Bump(Level),
    Dependencies,
    Contributors,
    /// Keep a Changelog's word for what is neither new nor a fix.
    Changed,
    Other,
}

const WORDS: [(Topic, &str); 19] = [
    (
        Topic::Breaking,
        "breaking|breaking change|breaking changes|incompatible changes",
    ),
    (
        Topic::Type("feat"),
        "feat|feature|features|new features|new|added|additions|enhancements|features added",
    ),
    (
        Topic::Type("fix"),
        "fix|fixes|fixed|bug fix|bug fixes|bugfix|bugfixes|bugs fixed",
    ),
    (Topic::Type("perf"), "perf|performance|performance improvements"),
    (Topic::Type("revert"), "revert|reverts|reverted"),
    (Topic::Type("docs"), "doc|docs|documentation"),
    (
        Topic::Type("refactor"),
        "refactor|refactors|refactoring|code refactoring",
    ),
    (Topic::Type("test"), "test|tests|testing"),
    (Topic::Type("build"), "build|build system"),
    (Topic::Type("ci"), "ci|continuous integration"),
    (Topic::Type("style"), "style|styles|styling"),
    (
        Topic::Type("chore"),
        "chore|chores|miscellaneous chores|miscellaneous tasks",
    ),
    (Topic::Bump(Level::Major), "major changes"),
    (Topic::Bump(Level::Minor), "minor changes"),
    (Topic::Bump(Level::Patch), "patch changes"),
    (
        Topic::Dependencies,
        "deps|dependencies|dependency updates|dependency upgrades",
    ),
    (Topic::Contributors, "contributors"),
    (Topic::Changed, "changed|changes"),
    (Topic::Other, "other|others|other changes|misc|miscellaneous"),
];

impl Topic {
    /// Emoji, whether drawn or written as `:bug:`, and punctuation don't count.
    pub(super) fn of_title(title: &str) -> Option<Self> {
        let is_emoji = |word: &&str| word.starts_with(':') && word.ends_with(':');
        let words = title.split_whitespace().filter(|word| !is_emoji(word));
        let words = words.map(|word| word.trim_matches(|c: char| !c.is_ascii_alphanumeric()));
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()))
            .join(" ")
            .to_lowercase();
        let known = WORDS
            .iter()
            .find(|(_, names)| names.split('|').any(|name| name == words));
        known.map(|(topic, _)| *topic)
    }

    fn of_type(name: &str) -> Option<Self> {
        let mut topics = WORDS.iter().map(|(topic, _)| *topic);
        topics.find(|topic| matches!(topic, Self::Type(known) if *known == name))
    }
}

/// The entries under one subheading.
pub(in crate::notes) struct TitledEntries<'e> {
    pub(in crate::notes) title: String,
    pub(in crate::notes) entries: Vec<&'e NoteEntry>,
}

#[derive(Default)]
pub(in crate::notes) struct Subheadings<'a> {
    /// Those of each section, the newest section first.
    pub(super) sections: Vec<Vec<(Topic, &'a str)>>,
}

impl<'a> Subheadings<'a> {
    fn all(&self) -> impl Iterator<Item = (Topic, &'a str)> {
        self.sections.iter().flatten().copied()
    }

    fn title_of(&self, topic: Topic) -> Option<&'a str> {
        self.all().find(|(other, _)| *other == topic).map(|(_, title)| title)
    }

    /// Whether the newest subheadings name bumps. People write "Major changes" too, but beside other subheadings.
    pub(in crate::notes) fn are_bumps(&self) -> bool {
        let newest = self.sections.iter().find(|section| !section.is_empty());
        let is_bump = |(topic, _): &(Topic, &str)| matches!(topic, Topic::Bump(_));
        newest.is_some_and(|section| section.iter().all(is_bump))
    }

    pub(in crate::notes) fn contributors(&self) -> &'a str {
        self.title_of(Topic::Contributors).unwrap_or("Contributors")
    }

    /// The entries under the file's own subheadings, in the file's order.
    pub(in crate::notes) fn arrange<'e>(&self, groups: &[&'e EntryGroup]) -> Vec<TitledEntries<'e>> {
        let mut waiting: Vec<TitledEntries<'e>> = Vec::new();
        for group in groups {
            for entry in &group.entries {
                let title = self.title_for(group, entry);
                match waiting.iter_mut().find(|other| other.title == title) {
                    Some(other) => other.entries.push(entry),
                    None => waiting.push(TitledEntries {
                        title,
                        entries: vec![entry],
                    }),
                }
            }
        }
        if self.are_bumps() {
            // "Major", "Minor" and "Patch" are in the order of the alphabet.
            waiting.sort_by_key(|group| group.title.to_lowercase());
            return waiting;
        }

        let mut arranged = Vec::new();
        while !waiting.is_empty() {
            let is_next =
                |group: &TitledEntries<'_>| !waiting.iter().any(|other| self.is_above(&other.title, &group.title));
            let next = waiting.iter().position(is_next).unwrap_or(0);
            arranged.push(waiting.remove(next));
        }
        arranged
    }

    /// As the newest section that has both tells.
    fn is_above(&self, one: &str, other: &str) -> bool {
        let found = self.sections.iter().find_map(|section| {
            let place = |title: &str| section.iter().position(|(_, known)| *known == title);
            Some(place(one)? < place(other)?)
        });
        found.unwrap_or(false)
    }

    pub(in crate::notes) fn title_for(&self, group: &EntryGroup, entry: &NoteEntry) -> String {
        if self.are_bumps() {
            let (level, title) = match entry.level {
                Some(Level::Major) => (Level::Major, "Major Changes"),
                Some(Level::Minor) => (Level::Minor, "Minor Changes"),
                Some(Level::Patch) | None => (Level::Patch, "Patch Changes"),
            };
            return self.title_of(Topic::Bump(level)).unwrap_or(title).into();
        }

        let topic = match &group.kind {
            GroupKind::Breaking => Some(Topic::Breaking),
            GroupKind::Types(types) => types.first().and_then(|name| Topic::of_type(name)),
            GroupKind::Dependencies => Some(Topic::Dependencies),
            GroupKind::Other => entry.kind.as_deref().and_then(Topic::of_type),
        };
        if let Some(title) = topic.and_then(|topic| self.title_of(topic)) {
            return title.into();
        }

        let keeps_a_changelog = self
            .all()
            .take(5)
            .any(|(_, title)| ["Added", "Changed", "Fixed"].contains(&title));
        let rest = || self.title_of(Topic::Other).or(self.title_of(Topic::Changed));
        match topic {
            Some(Topic::Breaking) => self.in_own_case(&group.title),
            Some(Topic::Type("feat")) if keeps_a_changelog => "Added".into(),
            Some(Topic::Type("fix")) if keeps_a_changelog => "Fixed".into(),
            _ if keeps_a_changelog => rest().unwrap_or("Changed").into(),
            _ if group.kind == GroupKind::Other => rest().map_or_else(|| self.in_own_case(&group.title), String::from),
            _ => self.in_own_case(&group.title),
        }
    }

    /// With a capital for each word, if the file's subheadings have that.
    fn in_own_case(&self, title: &str) -> String {
        let second_word = |title: &'a str| {
            title
                .split(' ')
                .filter(|word| word.starts_with(char::is_alphabetic))
                .nth(1)
        };
        let example = self.all().find_map(|(_, title)| second_word(title));
        if !example.is_some_and(|word| word.starts_with(char::is_uppercase)) {
            return title.into();
        }
        Vec::from_iter(title.split(' ').map(super::capitalize)).join(" ")
    }
}
