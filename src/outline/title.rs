//! What a heading's text holds: a version, a date, a link, or a word that stands in for the date.

use std::ops::Range;
use std::sync::LazyLock;

use jiff::civil::Date;
use regex::Regex;

use crate::version::{Version, spelling};

/// A longer heading is prose, and is searched only this far.
const MAX_LENGTH: usize = 1000;

/// What people write where the date will be.
static NO_DATE: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let words = "unreleased|not (yet )?released( yet)?|tb[ad]|upcoming|planned|in (development|progress)|releasedate";
    Regex::new(&format!(
        r"(?i-u)\b({words})\b|(\d{{4}}|[xy?]{{4}})-(\d\d|[xm?]{{2}})-[xd?]{{2}}"
    ))
    .ok()
});

/// The parts of a heading's text, by their offsets in it.
#[derive(Clone, Default)]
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
            None => NO_DATE.as_ref().and_then(|words| words.find(&text)),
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

/// The first version in a text, in any spelling that tags have.
pub(crate) fn find_version(text: &str) -> Option<(Range<usize>, Version)> {
    let bytes = text.as_bytes();
    for start in 0..bytes.len() {
        let is_inside_number = start > 0 && (bytes[start - 1].is_ascii_digit() || bytes[start - 1] == b'.');
        if !bytes[start].is_ascii_digit() || is_inside_number {
            continue;
        }
        let word = text[start..].split(|c: char| !c.is_ascii_alphanumeric() && !".-+".contains(c));
        let word = word.take(1).collect::<String>();
        let word = word.trim_end_matches(['.', '-', '+']);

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

/// A date in a text, and the format that it has there.
#[derive(Clone)]
pub(crate) struct WrittenDate {
    /// With any time of day after it, which a new date goes without.
    pub(crate) range: Range<usize>,
    pub(crate) date: Date,
    /// For `strftime`, with [`ORDINAL`] for the ending of "3rd".
    format: String,
}

const ORDINAL: &str = "{th}";

static DATE: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let month = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?";
    let day = r"\d\d?(st|nd|rd|th)?";
    let numbers = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}";
    let named = format!(r"{month} ({day},? )?\d{{4}}|{day}[ -]{month},?[ -]\d{{4}}|\d{{4}}-{month}-\d\d?");
    let time = r"[ T]\d\d?:\d\d(:\d\d)?( ?[A-Z]{1,4}\b| ?[+-]\d\d:?\d\d)?";
    Regex::new(&format!(r"(?-u)((?i){numbers}|\b({named}))({time})?")).ok()
});

impl WrittenDate {
    pub(crate) fn find(text: &str) -> Option<Self> {
        let found = DATE.as_ref()?.captures(text)?;
        let written = found.get(1)?.as_str();
        let kind = |c: &u8| (c.is_ascii_digit(), c.is_ascii_alphabetic());
        let parts = written.as_bytes().chunk_by(|left, right| kind(left) == kind(right));
        let parts: Vec<&str> = parts.filter_map(|part| std::str::from_utf8(part).ok()).collect();

        let is_month = |part: &str| part.len() > 2 && part.starts_with(char::is_alphabetic);
        let is_short = |part: &str| part.len() < 3 && part.starts_with(|c: char| c.is_ascii_digit());
        let shorts: Vec<u8> = parts
            .iter()
            .filter(|part| is_short(part))
            .flat_map(|part| part.parse())
            .collect();
        let has_name = parts.iter().any(|part| is_month(part));
        let is_padded = parts.iter().any(|part| is_short(part) && part.starts_with('0'))
            || !has_name && !parts.iter().any(|part| is_short(part) && part.len() == 1);
        // Where 03/04/2024 could be either, slashes mean that the month is first.
        let mut fields = match shorts[..] {
            [_] => ["d", "d"],
            _ if parts[0].len() == 4 => ["m", "d"],
            [first, second] if second > 12 || first <= 12 && written.contains('/') => ["m", "d"],
            _ => ["d", "m"],
        }
        .into_iter();

        let (mut format, mut numbers) = (String::new(), (0, 1, 1));
        for part in parts {
            if is_short(part) {
                let field = fields.next()?;
                *(if field == "m" { &mut numbers.1 } else { &mut numbers.2 }) = part.parse().ok()?;
                format.extend([if is_padded { "%" } else { "%-" }, field]);
            } else if let Ok(year) = part.parse::<u16>() {
                numbers.0 = i16::try_from(year).ok()?;
                format.push_str("%Y");
            } else if is_month(part) {
                let names = "jan feb mar apr may jun jul aug sep oct nov dec".split(' ');
                numbers.1 = names
                    .zip(1..)
                    .find(|(name, _)| name.eq_ignore_ascii_case(&part[..3]))?
                    .1;
                let is_whole = part.len() > 3 && part != "Sept" || part == "May";
                format.push_str(if is_whole { "%B" } else { "%b" });
            } else {
                format.push_str(if part.starts_with(char::is_alphabetic) {
                    ORDINAL
                } else {
                    part
                });
            }
        }
        Some(Self {
            range: found.get(0)?.range(),
            date: Date::new(numbers.0, numbers.1, numbers.2).ok()?,
            format,
        })
    }

    /// Another day, given as `YYYY-MM-DD`, in this format.
    pub(crate) fn imitate(&self, day: &str) -> String {
        let Ok(date) = day.parse::<Date>() else {
            return day.into();
        };
        let ending = match date.day() {
            1 | 21 | 31 => "st",
            2 | 22 => "nd",
            3 | 23 => "rd",
            _ => "th",
        };
        date.strftime(&self.format.replace(ORDINAL, ending)).to_string()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_date_is_written_like_another() {
        for (example, expected) in [
            ("2024-11-30", "2025-02-03"),
            ("2024/1/30", "2025/2/3"),
            ("30.11.2024", "03.02.2025"),
            ("11/30/2024", "02/03/2025"),
            ("March 13, 2024", "February 3, 2025"),
            ("Mar 1st, 2024", "Feb 3rd, 2025"),
            ("04 May 2024", "03 February 2025"),
            ("10-29-2018 16:30 PDT", "02-03-2025"),
            ("June 2024", "February 2025"),
        ] {
            assert_eq!(
                super::WrittenDate::find(example).unwrap().imitate("2025-02-03"),
                expected
            );
        }
    }
}
