//! The ways in which a file can follow a release without holding its whole version.

use super::past::PastTag;
use crate::version::Version;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Major,
    Minor,
    Patch,
    /// `1.2`
    Short,
    /// `1.2.3.0`
    FourNumbers,
    /// The three numbers with this between them.
    Tuple(&'static str),
    /// The sum of the three numbers, each times its factor: `10203`.
    Decimal([u64; 3]),
    /// `0x010203`, with each number written as by `%02d`, `%02x` or `%02X`.
    Hexadecimal(char),
    /// The day of the release, in a format of `strftime`.
    Date(&'static str),
    /// A number that rises with each release.
    Counter,
}

impl Form {
    /// All that a release decides alone. Of two that fit, the first is the likelier.
    pub(super) const ALL: [Self; 29] = [
        Self::Major,
        Self::Minor,
        Self::Patch,
        Self::Short,
        Self::FourNumbers,
        Self::Tuple(", "),
        Self::Tuple(","),
        Self::Tuple("_"),
        Self::Decimal([10_000, 100, 1]),
        Self::Decimal([1_000_000, 1000, 1]),
        Self::Decimal([100_000, 100, 1]),
        Self::Decimal([1_000_000, 10_000, 100]),
        Self::Decimal([100, 10, 1]),
        Self::Hexadecimal('x'),
        Self::Hexadecimal('X'),
        Self::Hexadecimal('d'),
        Self::Date("%Y-%m-%d"),
        Self::Date("%Y/%m/%d"),
        Self::Date("%Y%m%d"),
        Self::Date("%B %Y"),
        Self::Date("%b %Y"),
        Self::Date("%B %-d, %Y"),
        Self::Date("%b %-d, %Y"),
        Self::Date("%-d %B %Y"),
        Self::Date("%-d %b %Y"),
        Self::Date("%B %d, %Y"),
        Self::Date("%b %d, %Y"),
        Self::Date("%d %B %Y"),
        Self::Date("%d %b %Y"),
    ];

    /// None for a date and a counter, which the version doesn't tell.
    pub(super) fn write(self, version: &Version) -> Option<String> {
        let [major, minor, patch] = version.core();
        Some(match self {
            Self::Major => major.to_string(),
            Self::Minor => minor.to_string(),
            Self::Patch => patch.to_string(),
            Self::Short => format!("{major}.{minor}"),
            Self::FourNumbers => format!("{major}.{minor}.{patch}.0"),
            Self::Tuple(between) => format!("{major}{between}{minor}{between}{patch}"),
            Self::Decimal(factors) => {
                let terms = factors.into_iter().zip(version.core());
                let sum: u128 = terms.map(|(factor, part)| u128::from(factor) * u128::from(part)).sum();
                sum.to_string()
            }
            Self::Hexadecimal('x') => format!("0x{major:02x}{minor:02x}{patch:02x}"),
            Self::Hexadecimal('X') => format!("0x{major:02X}{minor:02X}{patch:02X}"),
            Self::Hexadecimal(_) => format!("0x{major:02}{minor:02}{patch:02}"),
            Self::Date(_) | Self::Counter => return None,
        })
    }

    /// A date may be a day off, as people write it in their own time zone.
    pub(super) fn fits(self, text: &str, release: &PastTag) -> bool {
        let Self::Date(format) = self else {
            return self.write(&release.version).is_some_and(|written| written == text);
        };
        let days = [Ok(release.date), release.date.yesterday(), release.date.tomorrow()];
        text.len() >= "May 2000".len()
            && days
                .iter()
                .flatten()
                .any(|day| day.strftime(format).to_string() == text)
    }

    /// What the names of a split version's lines call this part.
    pub(super) fn words(self) -> &'static [&'static str] {
        match self {
            Self::Major => &["major"],
            Self::Minor => &["minor"],
            Self::Patch => &[
                "patch", "micro", "tiny", "teeny", "bugfix", "revision", "release", "build",
            ],
            _ => &[],
        }
    }

    /// The `value` of a `[[file]]` entry. A counter has none.
    pub(crate) fn template(self) -> Option<String> {
        let joined = |between: &str| ["{{ major }}", "{{ minor }}", "{{ patch }}"].join(between);
        Some(match self {
            Self::Major => "{{ major }}".into(),
            Self::Minor => "{{ minor }}".into(),
            Self::Patch => "{{ patch }}".into(),
            Self::Short => "{{ major }}.{{ minor }}".into(),
            Self::FourNumbers => joined(".") + ".0",
            Self::Tuple(between) => joined(between),
            Self::Decimal([major, minor, 1]) => format!("{{{{ major * {major} + minor * {minor} + patch }}}}"),
            Self::Decimal([major, minor, patch]) => {
                format!("{{{{ major * {major} + minor * {minor} + patch * {patch} }}}}")
            }
            Self::Hexadecimal(digits) => {
                let format = format!("%02{digits}").repeat(3);
                format!("0x{{{{ '{format}' | format(major, minor, patch) }}}}")
            }
            Self::Date(format) => format!("{{{{ date | strftime('{format}') }}}}"),
            Self::Counter => return None,
        })
    }

    /// A regex for any text in this form.
    pub(crate) fn pattern(self) -> String {
        match self {
            Self::Major | Self::Minor | Self::Patch | Self::Decimal(_) | Self::Counter => r"\d+".into(),
            Self::Short => r"\d+\.\d+".into(),
            Self::FourNumbers => [r"\d+"; 4].join(r"\."),
            Self::Tuple(between) => [r"\d+"; 3].join(between),
            Self::Hexadecimal(_) => "0x[0-9A-Fa-f]+".into(),
            Self::Date(format) => {
                let fields = [
                    ("%Y", r"\d{4}"),
                    ("%m", r"\d\d"),
                    ("%d", r"\d\d"),
                    ("%-d", r"\d+"),
                    ("%B", "[A-Z][a-z]+"),
                    ("%b", "[A-Z][a-z]+"),
                ];
                let mut pattern = format.to_owned();
                for (field, any) in fields {
                    pattern = pattern.replace(field, any);
                }
                pattern
            }
        }
    }

    /// What a line in this form did, to start a sentence.
    pub(crate) fn evidence(self) -> &'static str {
        match self {
            Self::Major | Self::Minor | Self::Patch | Self::Short => "Had this part of the tag's version",
            Self::Date(_) => "Had the tag's date",
            Self::Counter => "Counted up",
            _ => "Had the tag's version in this form",
        }
    }
}
