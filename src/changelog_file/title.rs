//! What a heading's text holds: a version, a date, a link, or a word that stands in for the date.

use std::ops::Range;
use std::sync::LazyLock;

use jiff::civil::Date;
use regex::Regex;

use super::date::WrittenDate;
use crate::text::built_in_regex;
use crate::version::{Version, spelling};

/// A longer heading is prose, and is searched only this far.
const MAX_LENGTH: usize = 1000;

/// What people write where the date will be.
static NO_DATE: LazyLock<Regex> = LazyLock::new(|| {
    let words = "unreleased|not (yet )?released( yet)?|tb[ad]|upcoming|planned|in (development|progress)|releasedate";
    built_in_regex(&format!(
        r"(?i-u)\b({words})\b|(\d{{4}}|[xy?]{{4}})-(\d\d|[xm?]{{2}})-[xd?]{{2}}"
    ))
});

/// The parts of a heading's text, by their offsets in it.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct Title {
    pub(crate) version: Option<(Range<usize>, Version)>,
    pub(crate) date: Option<WrittenDate>,
    /// The address of an inline link.
    pub(crate) url: Option<Range<usize>>,
    pub(crate) no_date: Option<Range<usize>>,
    /// The words before the version, other than a date and a `v`. Without a version, all the words.
    pub(crate) lead: Vec<String>,
}

impl Title {
    pub(crate) fn read(text: &str) -> Self {
        let mut text = text[..text.floor_char_boundary(MAX_LENGTH)].to_owned();
        let blank =
            |text: &mut String, range: Range<usize>| text.replace_range(range.clone(), &" ".repeat(range.len()));
        let between = |text: &str, open: &str, close: &str| {
            let start = text.find(open)? + open.len();
            Some(start..start + text[start..].find(close)?)
        };

        let url = between(&text, "](", ")").or_else(|| between(&text, " <", ">`_"));
        if let Some(url) = &url {
            blank(&mut text, url.clone());
        }
        while let Some(tag) = between(&text, "<", ">") {
            blank(&mut text, tag.start - 1..tag.end + 1);
        }

        let version = find_version(&text);
        let mut lead_end = text.len();
        if let Some((range, _)) = &version {
            lead_end = range.start - usize::from(text[..range.start].ends_with(['v', 'V']));
            blank(&mut text, range.clone());
        }
        let date = WrittenDate::find(&text);
        if let Some(date) = &date {
            blank(&mut text, date.range.clone());
        }

        let no_date = match date {
            Some(_) => None,
            None => NO_DATE.find(&text),
        };
        let words = text[..lead_end].split([' ', '[']);
        let words = words.map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
        Self {
            version,
            date,
            url,
            no_date: no_date.map(|found| found.range()),
            lead: words.filter(|word| !word.is_empty()).map(String::from).collect(),
        }
    }
}

/// Whether the words are only such as stand in for a date.
pub(crate) fn stand_for_date(words: &str) -> bool {
    Title::read(words).no_date == Some(0..words.len())
}

/// The first version in a text, in any spelling that tags have.
pub(crate) fn find_version(text: &str) -> Option<(Range<usize>, Version)> {
    let bytes = text.as_bytes();
    for start in 0..bytes.len() {
        let is_inside_number = start > 0 && (bytes[start - 1].is_ascii_digit() || bytes[start - 1] == b'.');
        if !bytes[start].is_ascii_digit() || is_inside_number {
            continue;
        }
        let mut words = text[start..].split(|c: char| !c.is_ascii_alphanumeric() && !".-+".contains(c));
        let word = words.next().unwrap_or_default().trim_end_matches(['.', '-', '+']);

        let is_date = word.len() == 10 && Date::strptime("%d.%m.%Y", word).is_ok_and(|date| date.year() > 1900);
        if !is_date
            && word.contains('.')
            && let Ok(spelled) = spelling::read(word)
        {
            return Some((start..start + word.len(), spelled.version));
        }
    }
    None
}
