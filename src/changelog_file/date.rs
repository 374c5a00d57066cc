//! A date as a changelog writes it, so that a new one can be written the same way.

use std::ops::Range;
use std::sync::LazyLock;

use jiff::civil::Date;
use regex::Regex;

use crate::text::built_in_regex;

/// A date in a text, and the format that it has there.
#[derive(Clone)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct WrittenDate {
    /// With any time of day after it, which a new date goes without.
    pub(crate) range: Range<usize>,
    pub(crate) date: Date,
    /// For `strftime`, with [`ORDINAL`] for the ending of "3rd".
    format: String,
    written: String,
}

const ORDINAL: &str = "{th}";

static DATE: LazyLock<Regex> = LazyLock::new(|| {
    let month = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?";
    let day = r"\d\d?(st|nd|rd|th)?";
    let numbers = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}";
    let named = format!(r"{month} ({day},? )?\d{{4}}|{day}[ -]{month},?[ -]\d{{4}}|\d{{4}}-{month}-\d\d?");
    let time = r"[ T]\d\d?:\d\d(:\d\d)?( ?[A-Z]{1,4}\b| ?[+-]\d\d:?\d\d)?";
    built_in_regex(&format!(r"(?-u)((?i){numbers}|\b({named}))({time})?"))
});

impl WrittenDate {
    pub(crate) fn find(text: &str) -> Option<Self> {
        let found = DATE.captures(text)?;
        let written = found.get(1)?.as_str();
        let kind = |c: &u8| (c.is_ascii_digit(), c.is_ascii_alphabetic());
        let parts = written.as_bytes().chunk_by(|left, right| kind(left) == kind(right));
        let parts: Vec<&str> = parts.filter_map(|part| std::str::from_utf8(part).ok()).collect();

        let has_name = parts.iter().any(|part| is_month_name(part));
        let shorts: Vec<&str> = parts.iter().copied().filter(|part| is_short_number(part)).collect();
        let is_padded =
            shorts.iter().any(|part| part.starts_with('0')) || !has_name && shorts.iter().all(|part| part.len() == 2);
        let directive = if is_padded { "%" } else { "%-" };
        let mut is_month_next = is_month_first(&parts, &shorts);

        let (mut format, mut year, mut month, mut day) = (String::new(), 0, 1, 1);
        for part in parts {
            if is_short_number(part) {
                if is_month_next {
                    month = part.parse().ok()?;
                    format.extend([directive, "m"]);
                } else {
                    day = part.parse().ok()?;
                    format.extend([directive, "d"]);
                }
                is_month_next = !is_month_next;
            } else if let Ok(number) = part.parse::<u16>() {
                year = i16::try_from(number).ok()?;
                format += "%Y";
            } else if is_month_name(part) {
                month = month_number(part)?;
                let is_whole = part.len() > 3 && part != "Sept" || part == "May";
                format += if is_whole { "%B" } else { "%b" };
            } else if part.starts_with(char::is_alphabetic) {
                format += ORDINAL;
            } else {
                format += part;
            }
        }
        Some(Self {
            range: found.get(0)?.range(),
            date: Date::new(year, month, day).ok()?,
            format,
            written: written.into(),
        })
    }

    /// Of a file's dates, the newest first, the one whose format fits the newest and most of the others.
    /// One date may not tell it: "May" can be short or whole, and 03/04 either way round.
    #[cfg(feature = "cli")]
    pub(crate) fn clearest(dates: &[Self]) -> Option<&Self> {
        let newest = dates.first()?;
        let fitting = dates.iter().rev().filter(|date| date.fits(newest));
        let count = |date: &&Self| dates.iter().filter(|other| date.fits(other)).count();
        Some(fitting.max_by_key(count).unwrap_or(newest))
    }

    #[cfg(feature = "cli")]
    fn fits(&self, other: &Self) -> bool {
        let swapped = Date::new(other.date.year(), other.date.day(), other.date.month());
        let mut days = [other.date].into_iter().chain(swapped);
        days.any(|day| self.imitate(&day.to_string()) == other.written)
    }

    /// Another day, given as `YYYY-MM-DD`, in this format.
    #[cfg(feature = "cli")]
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

fn is_month_name(part: &str) -> bool {
    part.len() > 2 && part.starts_with(char::is_alphabetic)
}

/// Whether this is the number of a day or a month.
fn is_short_number(part: &str) -> bool {
    part.len() < 3 && part.starts_with(|c: char| c.is_ascii_digit())
}

fn month_number(name: &str) -> Option<i8> {
    let mut months = (1..).zip("jan feb mar apr may jun jul aug sep oct nov dec".split(' '));
    let (number, _) = months.find(|(_, start)| start.eq_ignore_ascii_case(&name[..3]))?;
    Some(number)
}

/// Whether the first of a date's short numbers is the month. Where 03/04/2024 could be either, slashes mean that it is.
fn is_month_first(parts: &[&str], shorts: &[&str]) -> bool {
    let [first, second] = shorts else {
        return false;
    };
    let can_be_month = |part: &str| part.parse().is_ok_and(|number: u8| number <= 12);
    let starts_with_year = parts[0].len() == 4;
    starts_with_year || !can_be_month(second) || can_be_month(first) && parts.iter().any(|part| part.contains('/'))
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
