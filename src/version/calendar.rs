//! Calendar versions: formats such as `YY.MM.MICRO`, whose first numbers are a date.

use std::fmt;
use std::str::FromStr;

use jiff::civil::Date;

use super::{Level, Padding, Version};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token {
    FullYear,
    ShortYear,
    Month,
    PaddedMonth,
    Day,
    PaddedDay,
    Minor,
    Micro,
}

const TOKENS: [(&str, Token); 8] = [
    ("YYYY", Token::FullYear),
    ("YY", Token::ShortYear),
    ("MM", Token::Month),
    ("0M", Token::PaddedMonth),
    ("DD", Token::Day),
    ("0D", Token::PaddedDay),
    ("MINOR", Token::Minor),
    ("MICRO", Token::Micro),
];

impl Token {
    fn is_counter(self) -> bool {
        matches!(self, Self::Minor | Self::Micro)
    }

    /// The number in the first release of a date.
    fn first_value(self, date: Date) -> u64 {
        let value = match self {
            Self::FullYear => date.year(),
            Self::ShortYear => date.year() - 2000,
            Self::Month | Self::PaddedMonth => date.month().into(),
            Self::Day | Self::PaddedDay => date.day().into(),
            Self::Minor => 1,
            Self::Micro => 0,
        };
        u64::try_from(value).unwrap_or(0)
    }
}

/// The day, in UTC, of a time in seconds since 1970.
pub(crate) fn day_of(seconds: i64) -> Date {
    let time = jiff::Timestamp::from_second(seconds).unwrap_or_default();
    jiff::tz::Offset::UTC.to_datetime(time).date()
}

/// A format whose versions rise with the date: the year, then finer date parts, then counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Calendar([Token; 3]);

impl FromStr for Calendar {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        use Token::{Day, FullYear, Micro, Minor, Month, PaddedDay, PaddedMonth, ShortYear};

        let token = |word: &str| {
            let found = TOKENS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
            found.map(|(_, token)| *token)
        };
        let tokens: Option<Vec<Token>> = text.splitn(4, '.').map(token).collect();
        match tokens.as_deref() {
            Some(
                &[
                    year @ (FullYear | ShortYear),
                    second @ (Month | PaddedMonth),
                    third @ (Day | PaddedDay | Minor | Micro),
                ]
                | &[year @ (FullYear | ShortYear), second @ Minor, third @ Micro],
            ) => Ok(Self([year, second, third])),
            Some([_, _, _]) => Err(
                "versions in this format could go down; put the year first, then the month \
                 and the day, then MINOR before MICRO"
                    .into(),
            ),
            _ => Err("expected three of YYYY, YY, MM, 0M, DD, 0D, MINOR and MICRO, such as \"YY.MM.MICRO\"".into()),
        }
    }
}

impl fmt::Display for Calendar {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |token: Token| TOKENS.iter().find(|row| row.1 == token).map_or("", |row| row.0);
        out.write_str(&self.0.map(name).join("."))
    }
}

impl Calendar {
    /// The first release of a date.
    pub(crate) fn first(self, date: Date) -> Version {
        self.pad(Version::from(self.0.map(|token| token.first_value(date))))
    }

    /// The numbers of a version that are its date.
    pub(crate) fn date_parts(self, version: &Version) -> Vec<u64> {
        let parts = self.0.iter().zip(version.core());
        parts
            .filter(|(token, _)| !token.is_counter())
            .map(|(_, part)| part)
            .collect()
    }

    /// The next release with the same date parts. None if the format has no counter, or that is full.
    pub(crate) fn count_up(self, base: &Version, level: Level) -> Option<Version> {
        let [year, second, third] = base.core();
        let core = match self.0 {
            [_, Token::Minor, _] if level >= Level::Minor => [year, second.checked_add(1)?, 0],
            [_, _, last] if last.is_counter() => [year, second, third.checked_add(1)?],
            _ => return None,
        };
        Some(self.pad(Version::from(core)))
    }

    /// The same version, to be written with the format's leading zeros.
    pub(crate) fn pad(self, version: Version) -> Version {
        let is_padded = |token: Token| matches!(token, Token::PaddedMonth | Token::PaddedDay);
        Version {
            padding: Padding(self.0.map(is_padded)),
            ..version
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_formats_that_rise_are_read() {
        for format in ["YYYY.0M.0D", "YY.MM.MICRO", "YYYY.MINOR.MICRO", "YY.0M.MINOR"] {
            assert_eq!(format.to_lowercase().parse::<Calendar>().unwrap().to_string(), format);
        }
        for format in [
            "",
            "YY.MM",
            "YY.MM.DD.MICRO",
            "MM.DD.MICRO",
            "YY.DD.MICRO",
            "YY.MICRO.MINOR",
            "YY.WW.MICRO",
        ] {
            assert!(format.parse::<Calendar>().is_err(), "{format}");
        }
    }
}
