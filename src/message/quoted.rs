//! Tells a commit's own words from those that it quotes, such as another project's release notes.
//!
//! Quoted text is what lies in `<details>`, in `<blockquote>`, in a code fence, or on a line that starts with `>`.
//! The work is linear in the text, and the only state is a count, so nesting has no limit.

use std::borrow::Cow;

use super::fence::{self, Fences};
use crate::text::split_letters;

const ELEMENTS: [&str; 2] = ["details", "blockquote"];

/// What is open at some point of a message. An enormous one is read piece by piece.
#[derive(Default)]
pub(super) struct Quotes {
    fences: Fences,
    open_elements: usize,
}

/// A tag of one of [`ELEMENTS`], and where it lies in its line.
struct Tag {
    start: usize,
    end: usize,
    closes: bool,
}

/// The text without what it quotes. Every line keeps its place, so a quoted one becomes empty.
pub(crate) fn unquoted(text: &str) -> Cow<'_, str> {
    Quotes::default().remove_from(text)
}

/// Whether the line starts with `<details>` or `<blockquote>`.
#[cfg(feature = "cli")]
pub(crate) fn starts_element(line: &str) -> bool {
    tag_at(line.trim_start(), 0).is_some_and(|tag| !tag.closes)
}

impl Quotes {
    /// As [`unquoted`], for the next whole lines of a message.
    pub(super) fn remove_from<'a>(&mut self, text: &'a str) -> Cow<'a, str> {
        let is_inside = self.fences.is_open() || self.open_elements > 0;
        let has_mark = text
            .bytes()
            .fold(false, |found, byte| found | matches!(byte, b'>' | b'<' | b'`' | b'~'));
        if !(is_inside || has_mark && text.lines().any(may_start_quote)) {
            return Cow::Borrowed(text);
        }

        let mut closing_tags_left = text.lines().flat_map(tags).filter(|tag| tag.closes).count();
        let mut own = String::new();
        for line in text.split('\n') {
            if !self.is_quoted_line(line) {
                self.push_outside_elements(line, closing_tags_left > 0, &mut own);
            }
            closing_tags_left -= tags(line).filter(|tag| tag.closes).count();
            own.push('\n');
        }
        own.pop();
        Cow::Owned(own)
    }

    /// Whether the line belongs to a code fence, or starts with `>`.
    fn is_quoted_line(&mut self, line: &str) -> bool {
        // Bots cut long notes short, so a fence inside an element may never be closed.
        if self.open_elements > 0 {
            return false;
        }
        // `~~~ Notes ~~~` is an ornament, and must not hide the footers below it.
        let is_ornament = fence::info_string(line).is_some_and(|info| info.contains('~'));
        if is_ornament && !self.fences.is_open() {
            return false;
        }
        self.fences.holds(line) || line.trim_start().starts_with('>')
    }

    fn push_outside_elements(&mut self, line: &str, is_closed_later: bool, own: &mut String) {
        // A sentence may name a tag without quoting anything.
        let may_open = is_closed_later || line.trim_start().starts_with('<');
        let mut own_from = 0;
        for tag in tags(line) {
            if self.open_elements == 0 {
                if tag.closes || !may_open {
                    continue;
                }
                own.push_str(&line[own_from..tag.start]);
            }
            if tag.closes {
                self.open_elements -= 1;
            } else {
                self.open_elements += 1;
            }
            own_from = tag.end;
        }
        if self.open_elements == 0 {
            own.push_str(&line[own_from..]);
        }
    }
}

fn may_start_quote(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('>') || fence::info_string(line).is_some() || tags(line).next().is_some()
}

fn tags(line: &str) -> impl Iterator<Item = Tag> {
    line.match_indices('<').filter_map(|(start, _)| tag_at(line, start))
}

fn tag_at(line: &str, start: usize) -> Option<Tag> {
    let rest = line[start..].strip_prefix('<')?;
    let (closes, rest) = rest.strip_prefix('/').map_or((false, rest), |rest| (true, rest));
    let (name, rest) = split_letters(rest);
    let is_element = ELEMENTS.iter().any(|element| element.eq_ignore_ascii_case(name));
    let is_inline_code = line[..start].ends_with('`') && rest.starts_with(">`");
    if !is_element || is_inline_code {
        return None;
    }
    let end = line.len() - rest.strip_prefix(['>', ' '])?.len();
    Some(Tag { start, end, closes })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_left_of_a_text() {
        for (text, own) in [
            ("a\n > b\nc", "a\n\nc"),
            ("```sh\na\n```\r\nb", "\n\n\nb"),
            ("````\n```\na\n````\nb", "\n\n\n\nb"),
            ("~~~\n<details>\n~~~\nb", "\n\n\nb"),
            ("~~~ a ~~~\nb", "~~~ a ~~~\nb"),
            ("```a```\nb", "```a```\nb"),
            ("<DETAILS open>\n<details>\n</details>\na\n</details>\nb", "\n\n\n\n\nb"),
            ("<details>\n```\n</details>\nb", "\n\n\nb"),
            ("<blockquote>\ncut short", "\n"),
            ("a <blockquote>b</blockquote> c", "a  c"),
            ("Draw <details> well\nb", "Draw <details> well\nb"),
            ("`<details>`\nb\n`</details>`", "`<details>`\nb\n`</details>`"),
            ("</details>\nb", "</details>\nb"),
        ] {
            assert_eq!(unquoted(text), own, "{text:?}");
        }
    }

    #[test]
    fn an_ordinary_body_is_not_copied() {
        let body = "Use `a` if b > c.\n\nSigned-off-by: A <details@example.com>";
        assert!(matches!(unquoted(body), Cow::Borrowed(_)));
    }
}
