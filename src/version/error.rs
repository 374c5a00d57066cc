//! Why a text is no version, or an operation has no result.

use std::fmt;

use super::MAX_LENGTH;

/// One of the five parts of a version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// The first number.
    Major,
    /// The second number.
    Minor,
    /// The third number.
    Patch,
    /// What follows the `-`.
    Prerelease,
    /// What follows the `+`.
    Build,
}

impl fmt::Display for Part {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Major => "major number",
            Self::Minor => "minor number",
            Self::Patch => "patch number",
            Self::Prerelease => "pre-release",
            Self::Build => "build metadata",
        })
    }
}

/// A fault in a version's text, or in an operation on a version.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text ends before this part.
    #[error("the {0} is missing")]
    Missing(Part),
    /// The part holds, or is followed by, a character that can't stand there.
    #[error("unexpected character {1:?} in the {0}")]
    Character(Part, char),
    /// A number in this part starts with a zero.
    #[error("leading zero in the {0}")]
    LeadingZero(Part),
    /// Two dots in a row, or a dot or separator with nothing after it.
    #[error("empty identifier in the {0}")]
    EmptyIdentifier(Part),
    /// A number in this part doesn't fit 64 bits.
    #[error("overflow in the {0}: the largest number is {max}", max = u64::MAX)]
    Overflow(Part),
    /// A number was given where a name is needed.
    #[error("a name in the {0} can't be a number")]
    NumericName(Part),
    /// The part is present, and only a plain `X.Y.Z` was asked for.
    #[error("no {0} is allowed here")]
    NotAllowed(Part),
    /// The version is longer than [`MAX_LENGTH`].
    #[error("a version can be at most {MAX_LENGTH} bytes long")]
    TooLong,
}
