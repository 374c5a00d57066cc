//! The three orders: SemVer precedence, and two that also look at build metadata.

use std::cmp::Ordering;

use super::Version;
use super::parse::{is_numeric, without_zeros};

impl Version {
    /// SemVer precedence, which ignores build metadata.
    ///
    /// ```
    /// use nyx::version::Version;
    ///
    /// let (nine, ten): (Version, Version) = ("1.0.0+9".parse()?, "1.0.0+10".parse()?);
    /// assert!(nine.cmp_precedence(&ten).is_eq());
    /// assert!(nine.cmp_numeric_build(&ten).is_lt());
    /// assert!(nine > ten);
    /// # Ok::<(), nyx::version::Error>(())
    /// ```
    pub fn cmp_precedence(&self, other: &Self) -> Ordering {
        self.core
            .cmp(&other.core)
            .then_with(|| absent_last(&self.prerelease, &other.prerelease, identifiers))
    }

    /// Precedence, then the build metadata, compared as pre-releases are: numbers by value, and
    /// a version without any comes last.
    pub fn cmp_numeric_build(&self, other: &Self) -> Ordering {
        self.cmp_precedence(other)
            .then_with(|| absent_last(&self.build, &other.build, identifiers))
    }

    /// The version of higher precedence; `self` if neither is.
    pub fn max_precedence<'a>(&'a self, other: &'a Self) -> &'a Self {
        if other.cmp_precedence(self).is_gt() {
            other
        } else {
            self
        }
    }

    /// The version of lower precedence; `self` if neither is.
    pub fn min_precedence<'a>(&'a self, other: &'a Self) -> &'a Self {
        if other.cmp_precedence(self).is_lt() {
            other
        } else {
            self
        }
    }
}

/// Precedence, then the build metadata as plain text; a version without any comes last.
impl Ord for Version {
    fn cmp(&self, other: &Self) -> Ordering {
        self.cmp_precedence(other)
            .then_with(|| absent_last(&self.build, &other.build, str::cmp))
    }
}

impl PartialOrd for Version {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn absent_last(left: &str, right: &str, compare: impl Fn(&str, &str) -> Ordering) -> Ordering {
    match (left.is_empty(), right.is_empty()) {
        (false, false) => compare(left, right),
        (left, right) => left.cmp(&right),
    }
}

/// Compares dot-separated identifiers: numbers by value and below words, and fewer below more.
pub(crate) fn identifiers(left: &str, right: &str) -> Ordering {
    fn key(identifier: &str) -> Piece<&str> {
        if is_numeric(identifier) {
            let digits = without_zeros(identifier);
            Piece::Number(digits.len(), digits)
        } else {
            Piece::Word(identifier)
        }
    }
    left.split_terminator('.')
        .map(key)
        .cmp(right.split_terminator('.').map(key))
}

/// A number of any size, or a word. Numbers order by value, below all words.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Piece<T = String> {
    /// The count of digits, and the digits without leading zeros.
    Number(usize, T),
    Word(T),
}

impl Piece {
    pub(crate) fn new(text: &str) -> Self {
        if is_numeric(text) {
            let digits = without_zeros(text);
            Self::Number(digits.len(), digits.into())
        } else {
            Self::Word(text.into())
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Self::Number(..))
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Self::Number(_, digits) if digits == "0")
    }
}
