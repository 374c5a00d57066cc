//! The comment that a release pull request puts under a new heading: `<!-- nyx: covers ID -->`.
//!
//! It names the newest commit that the section accounts for. It is in the file because a file's content survives
//! a merge, a squash and a rebase, which titles, trailers and labels don't.

use std::ops::{Range, RangeInclusive};

#[cfg(feature = "cli")]
use super::Markup;

/// Every text that has a marker has this.
pub(crate) const SIGN: &str = "nyx: covers";

/// From git's shortest abbreviation to a whole SHA-256.
const ID_LENGTHS: RangeInclusive<usize> = 4..=64;

#[derive(Clone)]
pub(crate) struct Marker {
    /// The commit's id, as it is written.
    pub(crate) covers: String,
    /// Whole lines.
    pub(crate) range: Range<usize>,
}

/// The comment, without a line end.
#[cfg(feature = "cli")]
pub(crate) fn write(markup: Markup, covers: impl std::fmt::Display) -> String {
    match markup {
        Markup::Markdown | Markup::PlainText => format!("<!-- {SIGN} {covers} -->"),
        Markup::ReStructuredText => format!(".. <!-- {SIGN} {covers} -->"),
    }
}

/// The id, if `comment` is a marker and nothing else.
pub(crate) fn read(comment: &str) -> Option<&str> {
    let comment = comment.trim();
    let comment = comment.strip_prefix(".. ").unwrap_or(comment);
    let inside = comment.strip_prefix("<!--")?.strip_suffix("-->")?;
    let id = inside.trim().strip_prefix(SIGN)?.trim();
    let is_id = ID_LENGTHS.contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    if is_id { Some(id) } else { None }
}

/// `text` without its markers, and without the blank line after each.
#[cfg(feature = "cli")]
pub(crate) fn remove(text: &str) -> String {
    let mut kept = String::new();
    let mut lines = text.split_inclusive('\n').peekable();
    while let Some(line) = lines.next() {
        if read(line).is_some() {
            lines.next_if(|next| next.trim().is_empty());
        } else {
            kept += line;
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use crate::changelog_file::{Markup, Outline};

    #[test]
    fn only_a_comment_of_its_own_is_a_marker() {
        for (body, covers) in [
            ("<!-- nyx: covers abc1234 -->\n\n- a\n", Some("abc1234")),
            ("Words.\n<!--nyx: covers abc1234-->\r\n- a\n", Some("abc1234")),
            ("<!-- nyx: covers abc1234 -->\n", Some("abc1234")),
            ("- a\n\n  <!-- nyx: covers abc1234 -->\n", None),
            ("```\n<!-- nyx: covers abc1234 -->\n```\n", None),
            ("<!-- nyx: covers HEAD -->\n", None),
        ] {
            let text = format!("## 1.0.0\n\n{body}");
            let section = Outline::read(&text, Markup::Markdown).sections.remove(0);
            assert_eq!(section.marker.as_ref().map(|marker| &*marker.covers), covers, "{body}");
            assert!(covers.is_none() || section.range.end == text.len());
        }
    }
}
