//! Where a section goes in a changelog file, and whether it is there already.

use crate::version::parse::{self, Zeros};
use crate::version::{Version, sanitize};

/// A heading that names a version.
struct Heading<'a> {
    start: usize,
    line: &'a str,
    version: Version,
}

fn headings(text: &str) -> Vec<Heading<'_>> {
    let (mut found, mut start, mut fenced) = (Vec::new(), 0, false);
    let mut lines = text.split_inclusive('\n').peekable();
    while let Some(line) = lines.next() {
        fenced ^= line.trim_start().starts_with("```") || line.trim_start().starts_with("~~~");
        let underlined = lines
            .peek()
            .map(|next| next.trim())
            .is_some_and(|next| next.len() > 2 && next.chars().all(|c| c == '-' || c == '='));
        // The title may well name a version: "Changelog of Foo 2.0".
        let is_title = found.is_empty() && line.to_lowercase().contains("changelog") && !line.contains("](");
        if !fenced && !is_title && (line.starts_with('#') || underlined) {
            found.extend(version_in(line).map(|version| Heading { start, line, version }));
        }
        start += line.len();
    }
    found
}

/// The first version in a heading's own text, which ends where a link's address begins.
fn version_in(line: &str) -> Option<Version> {
    let text = line.split("](").next().filter(|text| !text.to_lowercase().contains("unreleased"))?;
    let read = |rest: &str| parse::full(rest, Zeros::Drop).or_else(|_| parse::two_part(rest));
    let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && !".+-".contains(c));
    words.find_map(|word| sanitize::split_with(word.trim_end_matches('.'), read).ok()).map(|(_, version)| version)
}

/// The heading of this version. In a file that packages share, it must carry the package's `label` too.
pub(super) fn heading_of<'a>(text: &'a str, version: &Version, label: Option<&str>) -> Option<&'a str> {
    let labelled = |line: &str| label.is_none_or(|label| line.split([' ', '[']).any(|word| word == label));
    let mut headings = headings(text).into_iter();
    headings
        .find(|heading| heading.version.cmp_precedence(version).is_eq() && labelled(heading.line))
        .map(|heading| heading.line)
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
            let above = text[..newest.start].split_inclusive('\n').next_back().filter(|line| line.starts_with("<a "));
            (newest.start - above.map_or(0, str::len), format!("{section}\n\n"))
        }
        None if text.trim().is_empty() => (text.len(), format!("# Changelog\n\n{section}\n")),
        None => {
            let ends = text.bytes().rev().take_while(u8::is_ascii_whitespace).filter(|byte| *byte == b'\n').count();
            (text.len(), format!("{}{section}\n", "\n".repeat(2_usize.saturating_sub(ends))))
        }
    };
    let crlf = text.split_inclusive('\n').next().is_some_and(|line| line.ends_with("\r\n"));
    (place, if crlf { new.replace('\n', "\r\n") } else { new })
}
