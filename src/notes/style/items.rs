//! How a file's entries look: their scope, where they name the pull request, commit and author, and their order.
//!
//! Each old entry is reduced to a shape, such as `(P) - (C)` for the references after its text. The usual shape wins.
//! Only marks and a few fixed words are ever copied from an entry.

use std::sync::LazyLock;

use regex::Regex;

use crate::text::built_in_regex;

/// How many entries are read, and how much of each.
pub(super) const MAX_ITEMS: usize = 60;
const MAX_LENGTH: usize = 2000;
/// Fewer entries than this show no habit by what they lack.
const HABIT: usize = 5;

/// The marks before and after a scope. The first is nyx's own.
const SCOPES: [(&str, &str); 8] = [
    ("**", ":** "),
    ("**", "**: "),
    ("**(", ")** "),
    ("*(", ")* "),
    ("_(", ")_ "),
    ("*", "*: "),
    ("(", ") "),
    ("[", "] "),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::notes) enum Reference {
    PullRequest,
    Commit,
    Author,
}

impl Reference {
    const ALL: [Self; 3] = [Self::PullRequest, Self::Commit, Self::Author];

    /// What stands for it in a shape.
    fn sign(self) -> char {
        match self {
            Self::PullRequest => '\u{1}',
            Self::Commit => '\u{2}',
            Self::Author => '\u{3}',
        }
    }
}

/// A reference: as a link of Markdown or reStructuredText, as code, or bare.
static REFERENCE: LazyLock<Regex> = LazyLock::new(|| {
    let name = r"(?:PR)?[#!][0-9]+|(?-u:\b)[0-9a-f]{7,40}(?-u:\b)|@[A-Za-z0-9-]+";
    built_in_regex(&format!(
        r"\[`?(?:{name})`?\]\([^ )]+\)|`(?:{name})(?: <[^>]+>)?`_{{0,2}}|{name}"
    ))
});
/// The references before an entry's text, and those after it.
static LEAD: LazyLock<Regex> = LazyLock::new(|| built_in_regex(r"^(?:[\x01\x02] ?|Thanks \x03! ?)+(?:- |: )"));
static TRAIL: LazyLock<Regex> = LazyLock::new(|| {
    built_in_regex(r"(?:(?: -)? \([\x01-\x03](?:, [\x01-\x03])*\)| (?:-|by|in) [\x01-\x03]| [\x01\x02])+$")
});
/// An author without a handle, after the commit.
static NAME: LazyLock<Regex> = LazyLock::new(|| built_in_regex(r"\x02\) - [^\x01-\x03]{1,40}$"));
/// One reference or several in parentheses, with the words that belong to them.
static PART: LazyLock<Regex> =
    LazyLock::new(|| built_in_regex(r"([^\x01-\x03]*)([\x01-\x03](?:, [\x01-\x03])*)([)!]?)"));

/// What stands around an entry's text, with signs for the references.
#[derive(Clone, Default, PartialEq, Eq)]
struct Shape {
    lead: String,
    trail: String,
}

impl Shape {
    /// nyx's own: the pull request and the commit, in parentheses after the text.
    fn own() -> Self {
        Self::after_text(" (\u{1}, \u{2})")
    }

    fn after_text(trail: &str) -> Self {
        Self {
            lead: String::new(),
            trail: trail.into(),
        }
    }

    fn has(&self, reference: Reference) -> bool {
        self.lead.contains(reference.sign()) || self.trail.contains(reference.sign())
    }

    fn kinds(&self) -> usize {
        Reference::ALL.iter().filter(|kind| self.has(**kind)).count()
    }
}

/// An old entry's first paragraph, taken apart.
struct OldItem {
    shape: Shape,
    scope_marks: Option<(&'static str, &'static str)>,
    scope: String,
    text: String,
    /// Each reference of the shape as it is written.
    references: Vec<(Reference, String)>,
}

impl OldItem {
    fn pull_request(&self) -> Option<u64> {
        let (_, written) = self
            .references
            .iter()
            .find(|(kind, _)| *kind == Reference::PullRequest)?;
        let mut numbers = written.split(|c: char| !c.is_ascii_digit());
        numbers.find_map(|number| number.parse().ok())
    }

    fn read(item: &str) -> Self {
        let paragraph = item.lines().map(str::trim).take_while(|line| !line.is_empty());
        let line = Vec::from_iter(paragraph).join(" ").replace(char::is_control, " ");
        let mut references = Vec::new();
        let signed = REFERENCE.replace_all(
            &line[..line.floor_char_boundary(MAX_LENGTH)],
            |found: &regex::Captures<'_>| {
                let kind = match found[0].trim_start_matches(['[', '`']).chars().next() {
                    Some('#' | '!' | 'P') => Reference::PullRequest,
                    Some('@') => Reference::Author,
                    _ => Reference::Commit,
                };
                references.push((kind, found[0].to_owned()));
                kind.sign().to_string()
            },
        );

        let signed = NAME.replace(&signed, "\u{2}) - \u{3}");
        let lead = LEAD.find(&signed).map_or("", |found| found.as_str());
        let rest = &signed[lead.len()..];
        let trail = TRAIL.find(rest).map_or("", |found| found.as_str());
        let text = &rest[..rest.len() - trail.len()];
        let signs = |text: &str| text.matches(char::is_control).count();
        references.drain(signs(lead)..signs(lead) + signs(text));

        let scoped = SCOPES.iter().find_map(|(open, close)| {
            let (scope, text) = text.strip_prefix(open)?.split_once(close)?;
            let is_name =
                scope.len() < 40 && !scope.contains(['*', '(', '[']) && !scope.eq_ignore_ascii_case("breaking");
            is_name.then_some(((*open, *close), scope, text))
        });
        Self {
            shape: Shape {
                lead: lead.into(),
                trail: trail.into(),
            },
            scope_marks: scoped.map(|(marks, ..)| marks),
            scope: scoped.map_or("", |(_, scope, _)| scope).into(),
            text: scoped.map_or(text, |(.., text)| text).into(),
            references,
        }
    }
}

/// The order of the entries in a list.
#[derive(Clone, Copy)]
pub(in crate::notes) enum Order {
    OldestFirst,
    NewestFirst,
    Alphabetical,
}

impl Order {
    fn of(lists: &[Vec<OldItem>], shape: &Shape) -> Self {
        let (mut by_alphabet, mut by_falling_number) = (Vec::new(), Vec::new());
        for list in lists {
            let keys = Vec::from_iter(list.iter().map(|item| sort_key(&item.scope, &item.text)));
            by_alphabet.extend(keys.windows(2).map(|pair| pair[0] <= pair[1]));
            let numbers = Vec::from_iter(list.iter().filter_map(OldItem::pull_request));
            by_falling_number.extend(numbers.windows(2).map(|pair| pair[0] > pair[1]));
        }
        let holds = |pairs: &[bool], percent: usize| {
            pairs.len() >= HABIT && pairs.iter().filter(|holds| **holds).count() * 100 > pairs.len() * percent
        };
        if holds(&by_alphabet, 90) {
            Self::Alphabetical
        } else if holds(&by_falling_number, 65) {
            // Pull requests are merged only roughly in the order of their numbers.
            Self::NewestFirst
        } else if shape.trail.contains(" - (\u{2}) - \u{3}") {
            // Nothing in the text tells a commit's age, but this is cocogitto's form, and that is its order.
            Self::NewestFirst
        } else {
            Self::OldestFirst
        }
    }
}

pub(in crate::notes) struct ItemStyle {
    shape: Shape,
    /// The newest reference of each kind, as it is written.
    examples: Vec<(Reference, String)>,
    pub(in crate::notes) scope_marks: (&'static str, &'static str),
    pub(in crate::notes) is_capitalized: bool,
    pub(in crate::notes) order: Order,
    /// Whether a blank line stands between two entries.
    pub(in crate::notes) is_loose: bool,
}

impl ItemStyle {
    /// `lists` has the items of the newest lists, each without its bullet and with the blank lines after it.
    pub(super) fn learn(lists: &[Vec<&str>]) -> Self {
        let read: Vec<Vec<OldItem>> = lists
            .iter()
            .map(|list| list.iter().map(|item| OldItem::read(item)).collect())
            .collect();
        let items: Vec<&OldItem> = read.iter().flatten().collect();
        let shape = usual_shape(&items);
        let alike = items.iter().filter(|item| item.shape == shape).chain(&items);

        let is_small = |item: &&&OldItem| item.text.starts_with(char::is_lowercase);

        // An entry of several paragraphs has a blank line after it in any list.
        let above_others = lists.iter().flat_map(|list| list.iter().rev().skip(1));
        let gaps = above_others.filter(|item| !item.trim_end().lines().any(|line| line.trim().is_empty()));
        let (loose, tight): (Vec<&&str>, Vec<&&str>) =
            gaps.partition(|item| item.lines().any(|line| line.trim().is_empty()));

        Self {
            examples: alike.flat_map(|item| item.references.clone()).collect(),
            scope_marks: commonest(items.iter().filter_map(|item| item.scope_marks).collect()).unwrap_or(SCOPES[0]),
            is_capitalized: items.len() >= HABIT && items.iter().filter(is_small).count() * 20 < items.len(),
            order: Order::of(&read, &shape),
            // changesets leaves a blank line wherever it puts links first.
            is_loose: loose.len() > tight.len() || tight.is_empty() && shape.lead.ends_with("- "),
            shape,
        }
    }

    /// How the file writes such a reference, if it has one.
    pub(in crate::notes) fn example(&self, kind: Reference) -> Option<&str> {
        let found = self.examples.iter().find(|(other, _)| *other == kind);
        found.map(|(_, written)| written.as_str())
    }

    /// What stands before an entry's text, and what after it. A reference that it lacks goes with its words.
    pub(in crate::notes) fn around(&self, write: impl Fn(Reference) -> Option<String>) -> (String, String) {
        let fill = |shape: &str| {
            let (mut text, mut end) = (String::new(), 0);
            for part in PART.captures_iter(shape) {
                let kinds = part[2]
                    .chars()
                    .filter_map(|sign| Reference::ALL.into_iter().find(|kind| kind.sign() == sign));
                let written: Vec<String> = kinds.filter_map(&write).collect();
                if !written.is_empty() {
                    text.extend([&part[1], &written.join(", "), &part[3]]);
                }
                end = part.get_match().end();
            }
            if text.is_empty() { text } else { text + &shape[end..] }
        };
        (fill(&self.shape.lead).trim_start().into(), fill(&self.shape.trail))
    }
}

pub(in crate::notes) fn sort_key(scope: &str, text: &str) -> String {
    format!("{scope}{text}").to_lowercase()
}

/// The commonest shape, or a fuller one like it: not every change has a pull request.
fn usual_shape(items: &[&OldItem]) -> Shape {
    let is_simple = |shape: &&Shape| {
        shape.kinds()
            == format!("{}{}", shape.lead, shape.trail)
                .matches(char::is_control)
                .count()
    };
    let shapes = items.iter().map(|item| &item.shape).filter(is_simple);
    let shapes: Vec<&Shape> = shapes.filter(|shape| shape.kinds() > 0).collect();
    let usual = if shapes.len() * 5 >= items.len() {
        commonest(shapes.clone())
    } else {
        None
    };
    let Some(usual) = usual else {
        // The number was part of the commit's subject, so it stays even where entries have no references.
        return if items.len() < HABIT {
            Shape::own()
        } else {
            Shape::after_text(" (\u{1})")
        };
    };

    let is_fuller = |shape: &&Shape| {
        Reference::ALL.iter().all(|kind| shape.has(*kind) || !usual.has(*kind))
            && shape.has(Reference::PullRequest)
            && shape.has(Reference::Author) == usual.has(Reference::Author)
    };
    let mut shape = commonest(shapes.iter().copied().filter(is_fuller).collect())
        .unwrap_or(usual)
        .clone();
    if !shape.has(Reference::PullRequest) && shape.lead.is_empty() {
        if shape.trail == " (\u{2})" {
            return Shape::own();
        }
        shape.trail.insert_str(0, " (\u{1})");
    }
    shape
}

/// Of those that are as common, the first.
fn commonest<T: PartialEq + Copy>(all: Vec<T>) -> Option<T> {
    let count = |one: &T| all.iter().filter(|other| *other == one).count();
    all.iter().copied().rev().max_by_key(count)
}
