//! Where a section goes in a changelog file, and whether it is there already.

use std::collections::HashMap;
use std::ops::Range;

use crate::version::parse;
use crate::version::{Version, sanitize};

/// A heading that names a version.
struct Heading<'a> {
    start: usize,
    line: &'a str,
    version: Version,
}

fn headings(text: &str) -> Vec<Heading<'_>> {
    let (mut found, mut start, mut fenced, mut commented) = (Vec::new(), 0, false, false);
    let mut lines = text.split_inclusive('\n').peekable();
    while let Some(line) = lines.next() {
        let fence = line
            .trim_start()
            .strip_prefix("```")
            .filter(|rest| !rest.trim_start_matches('`').contains('`'));
        fenced ^= fence.is_some() || line.trim_start().starts_with("~~~");
        commented |= line.trim_start().starts_with("<!--");
        let next = lines.peek().map_or("", |next| next.trim());
        let underlined = next.len() > 2 && next.chars().all(|c| c == '-' || c == '=');
        // The title may well name a version: "Changelog of Foo 2.0".
        let is_title =
            text[..start].trim().is_empty() && !line.starts_with("##") && line.to_lowercase().contains("changelog");
        if !fenced && !commented && !is_title && (line.starts_with('#') || underlined) {
            found.extend(version_in(line).map(|version| Heading { start, line, version }));
        }
        commented &= !line.contains("-->");
        start += line.len();
    }
    found
}

/// The version that a heading is about, as opposed to one that it mentions: "### Python 3.12 support".
fn version_in(line: &str) -> Option<Version> {
    let text = line
        .split("](")
        .next()
        .filter(|text| !text.to_lowercase().contains("unreleased"))?;
    let words: Vec<&str> = text
        .split_whitespace()
        .map(|word| word.trim_matches(|c: char| !c.is_ascii_alphanumeric()))
        .collect();
    let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
    let is_top = !line.starts_with("###");
    words.iter().enumerate().find_map(|(place, word)| {
        let word = word.split(['<', ']']).next()?;
        let among = |list: &str, word: &str| list.split(' ').any(|known| known.eq_ignore_ascii_case(word));
        let is_named = words[..place]
            .iter()
            .all(|word| among("version release", word) || date_in(word).is_some());
        let is_mentioned = words[..place]
            .iter()
            .any(|word| among("after before for from in of on since to until with", word));
        let full = sanitize::split(word)
            .ok()
            .filter(|_| is_top && !is_mentioned || is_named);
        let short = || {
            sanitize::split_with(word, parse::two_part)
                .ok()
                .filter(|_| is_top && is_named)
        };
        full.or_else(short).map(|(_, version)| version)
    })
}

/// A release's part of the file, from its heading to the next release's.
pub(super) struct Section<'a> {
    pub(super) version: Version,
    pub(super) heading: &'a str,
    pub(super) text: &'a str,
    pub(super) range: Range<usize>,
}

impl Section<'_> {
    pub(super) fn is_of(&self, version: &Version) -> bool {
        self.version.cmp_precedence(version).is_eq()
    }
}

/// The sections of a file, from the top.
pub(super) struct Sections<'a> {
    all: Vec<Section<'a>>,
    /// For each word of a heading, the sections that have it.
    by_word: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Sections<'a> {
    pub(super) fn read(text: &'a str) -> Self {
        let mut sections = Self {
            all: Vec::new(),
            by_word: HashMap::new(),
        };
        let mut headings = headings(text).into_iter().peekable();
        while let Some(Heading { start, line, version }) = headings.next() {
            let range = start..headings.peek().map_or(text.len(), |next| next.start);
            for word in line.split([' ', '[']) {
                sections.by_word.entry(word).or_default().push(sections.all.len());
            }
            sections.all.push(Section {
                version,
                heading: line,
                text: &text[range.clone()],
                range,
            });
        }
        sections
    }

    /// All the sections; or, in a file that packages share, those whose heading has the package's `label`.
    pub(super) fn of(&self, label: Option<&str>) -> Vec<&Section<'a>> {
        match label {
            None => self.all.iter().collect(),
            Some(label) => self
                .by_word
                .get(label)
                .into_iter()
                .flatten()
                .map(|index| &self.all[*index])
                .collect(),
        }
    }
}

/// The first `YYYY-MM-DD` in a line.
pub(super) fn date_in(line: &str) -> Option<&str> {
    line.split(|c: char| !c.is_ascii_digit() && c != '-')
        .find(|word| word.len() == 10 && word.parse::<jiff::civil::Date>().is_ok())
}

/// The place for a new section, and what to insert there: above the newest release, and so below
/// the introduction and any "Unreleased" notes.
pub(super) fn insertion(text: &str, section: &str) -> (usize, String) {
    let section = section.trim();
    let (place, new) = match headings(text).first() {
        Some(newest) => {
            // Some generators put an anchor on the line above each heading.
            let above = text[..newest.start]
                .split_inclusive('\n')
                .next_back()
                .filter(|line| line.starts_with("<a "));
            (newest.start - above.map_or(0, str::len), format!("{section}\n\n"))
        }
        None if text.trim().is_empty() => (text.len(), format!("# Changelog\n\n{section}\n")),
        None => {
            let ends = text
                .bytes()
                .rev()
                .take_while(u8::is_ascii_whitespace)
                .filter(|byte| *byte == b'\n')
                .count();
            (
                text.len(),
                format!("{}{section}\n", "\n".repeat(2_usize.saturating_sub(ends))),
            )
        }
    };
    let crlf = text
        .split_inclusive('\n')
        .next()
        .is_some_and(|line| line.ends_with("\r\n"));
    (place, if crlf { new.replace('\n', "\r\n") } else { new })
}
