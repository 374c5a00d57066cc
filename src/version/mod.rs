//! Semantic versions: parsing, sanitizing, order, attributes and increments.
//!
//! A [`Version`] is always valid [SemVer 2.0.0](https://semver.org). Methods never change it in
//! place: they return a new one, or an [`Error`] that names the part at fault.
//!
//! ```
//! use nyx::version::Version;
//!
//! let version = Version::parse_lenient("release-01.02.03")?;
//! let candidate = version.bump_minor()?.set_prerelease_attribute("rc", Some(1))?;
//! assert_eq!(candidate.to_string(), "1.3.0-rc.1");
//! assert_eq!(candidate.bump_prerelease("rc")?.to_string(), "1.3.0-rc.2");
//! # Ok::<(), nyx::version::Error>(())
//! ```
//!
//! # Three families of increments
//!
//! | of `1.2.3-rc.1+b` | `bump_…` | `next_…` | `increment_…` |
//! |---|---|---|---|
//! | major | `2.0.0-rc.1+b` | `2.0.0` | `2.0.0` |
//! | patch | `1.2.4-rc.1+b` | `1.2.3` | `1.2.4` |
//! | pre-release | `1.2.3-rc.2+b` | `1.2.3-rc.2` | `1.2.3-rc.2` |

mod attribute;
pub(crate) mod calendar;
mod error;
mod identifiers;
pub(crate) mod in_text;
mod increment;
pub(crate) mod order;
pub(crate) mod parse;
pub(crate) mod prefix;
pub(crate) mod sanitize;
pub(crate) mod spelling;
pub(crate) mod style;
pub(crate) mod suffix;

use std::fmt;
use std::str::FromStr;

pub use error::{Error, Part};
use identifiers::Identifiers;
pub use increment::Level;
pub use parse::{is_valid_build, is_valid_prerelease};
pub use sanitize::{prefix, sanitize, sanitize_numbers, sanitize_prefix};

/// The longest version, in bytes, that is parsed or built.
pub const MAX_LENGTH: usize = 1024;

/// A semantic version.
///
/// `Eq`, `Hash` and `Ord` cover the build metadata too, so `Ord` is a total order. For SemVer's
/// own precedence, which ignores the metadata, use [`Version::cmp_precedence`].
///
/// ```
/// use nyx::version::Version;
///
/// let version: Version = "3.5.2-alpha.2+build".parse()?;
/// assert_eq!(version.core(), [3, 5, 2]);
/// assert_eq!(version.prerelease(), Some("alpha.2"));
/// assert!((Version::from([3, 5])..=Version::from([4])).contains(&version));
/// # Ok::<(), nyx::version::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Version {
    core: [u64; 3],
    prerelease: Identifiers,
    build: Identifiers,
    padding: Padding,
}

/// Which of the three numbers a calendar format writes with two digits. It doesn't tell versions apart.
#[derive(Clone, Copy)]
struct Padding([bool; 3]);

impl Padding {
    const NONE: Self = Self([false; 3]);
}

impl PartialEq for Padding {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Padding {}

impl std::hash::Hash for Padding {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl Version {
    /// `0.0.0`.
    pub const ZERO: Self = Self::new(0, 0, 0);

    /// `0.1.0`, the first release of a project that names no other.
    pub const DEFAULT_INITIAL: Self = Self::new(0, 1, 0);

    /// `2.0.0`, the edition of the SemVer specification that this type follows.
    pub const SPECIFICATION: Self = Self::new(2, 0, 0);

    /// A stable version. With fewer numbers, use `Version::from([1])` or `Version::from([1, 2])`.
    pub const fn new(major: u64, minor: u64, patch: u64) -> Self {
        Self {
            core: [major, minor, patch],
            prerelease: Identifiers::NONE,
            build: Identifiers::NONE,
            padding: Padding::NONE,
        }
    }

    /// A version from all five parts. An empty `prerelease` or `build` is absent.
    pub fn from_parts(major: u64, minor: u64, patch: u64, prerelease: &str, build: &str) -> Result<Self, Error> {
        Self::new(major, minor, patch)
            .with_prerelease(prerelease)?
            .with_build(build)
    }

    /// Parses strict SemVer: no prefix, no spaces, no leading zeros.
    pub fn parse(text: &str) -> Result<Self, Error> {
        parse::strict(text)
    }

    /// Parses after dropping any prefix and leading zeros, as [`sanitize`] does.
    pub fn parse_lenient(text: &str) -> Result<Self, Error> {
        sanitize::split(text).map(|(_, version)| version)
    }

    /// Parses a plain `X.Y.Z`, and refuses a pre-release or build metadata.
    pub fn parse_core(text: &str) -> Result<Self, Error> {
        let version = Self::parse(text)?;
        match (version.prerelease(), version.build()) {
            (Some(_), _) => Err(Error::NotAllowed(Part::Prerelease)),
            (_, Some(_)) => Err(Error::NotAllowed(Part::Build)),
            _ => Ok(version),
        }
    }

    /// Whether [`Version::parse`] accepts `text`.
    pub fn is_valid(text: &str) -> bool {
        Self::parse(text).is_ok()
    }

    /// Whether [`Version::parse_lenient`] accepts `text`.
    pub fn is_valid_lenient(text: &str) -> bool {
        Self::parse_lenient(text).is_ok()
    }

    /// The first number.
    pub const fn major(&self) -> u64 {
        self.core[0]
    }

    /// The second number.
    pub const fn minor(&self) -> u64 {
        self.core[1]
    }

    /// The third number.
    pub const fn patch(&self) -> u64 {
        self.core[2]
    }

    /// Major, minor and patch. For their text, display [`Version::to_stable`].
    pub const fn core(&self) -> [u64; 3] {
        self.core
    }

    /// What follows the `-`.
    pub fn prerelease(&self) -> Option<&str> {
        Some(&*self.prerelease).filter(|part| !part.is_empty())
    }

    /// What follows the `+`.
    pub fn build(&self) -> Option<&str> {
        Some(&*self.build).filter(|part| !part.is_empty())
    }

    /// The dot-separated identifiers of the pre-release.
    pub fn prerelease_identifiers(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.prerelease.split_terminator('.')
    }

    /// The dot-separated identifiers of the build metadata.
    pub fn build_identifiers(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.build.split_terminator('.')
    }

    /// Whether there is no pre-release part. `0.3.0` is stable in this sense.
    pub fn is_stable(&self) -> bool {
        self.prerelease.is_empty()
    }

    /// Whether there is a pre-release part.
    pub fn is_prerelease(&self) -> bool {
        !self.is_stable()
    }

    /// Whether the major number is 0.
    pub const fn is_initial_development(&self) -> bool {
        self.major() == 0
    }

    /// This version with other core numbers, keeping its pre-release and build metadata.
    #[must_use]
    pub fn with_core(&self, major: u64, minor: u64, patch: u64) -> Self {
        Self {
            core: [major, minor, patch],
            ..self.clone()
        }
    }

    /// This version with another major number. Nothing is reset.
    #[must_use]
    pub fn with_major(&self, major: u64) -> Self {
        self.with_core(major, self.minor(), self.patch())
    }

    /// This version with another minor number. Nothing is reset.
    #[must_use]
    pub fn with_minor(&self, minor: u64) -> Self {
        self.with_core(self.major(), minor, self.patch())
    }

    /// This version with another patch number.
    #[must_use]
    pub fn with_patch(&self, patch: u64) -> Self {
        self.with_core(self.major(), self.minor(), patch)
    }

    /// This version with another pre-release, such as `rc.1`. An empty one removes the part.
    pub fn with_prerelease(&self, prerelease: &str) -> Result<Self, Error> {
        parse::check_part(prerelease, Part::Prerelease)?;
        Self {
            core: self.core,
            padding: self.padding,
            prerelease: prerelease.into(),
            build: self.build.clone(),
        }
        .within_limit()
    }

    /// This version with other build metadata. An empty one removes the part.
    pub fn with_build(&self, build: &str) -> Result<Self, Error> {
        parse::check_part(build, Part::Build)?;
        Self {
            core: self.core,
            padding: self.padding,
            prerelease: self.prerelease.clone(),
            build: build.into(),
        }
        .within_limit()
    }

    /// The core alone, without pre-release and build metadata.
    #[must_use]
    pub const fn to_stable(&self) -> Self {
        Self {
            core: self.core,
            prerelease: Identifiers::NONE,
            build: Identifiers::NONE,
            padding: self.padding,
        }
    }

    /// This version as SemVer writes it, without the leading zeros of a calendar format.
    pub(crate) fn unpadded(&self) -> Self {
        Self {
            padding: Padding::NONE,
            ..self.clone()
        }
    }

    /// This version with every identifier in lower case.
    #[must_use]
    pub fn to_lowercase(&self) -> Self {
        Self {
            core: self.core,
            prerelease: self.prerelease.to_lowercase().into(),
            build: self.build.to_lowercase().into(),
            padding: self.padding,
        }
    }

    /// This version with every identifier in upper case.
    #[must_use]
    pub fn to_uppercase(&self) -> Self {
        Self {
            core: self.core,
            prerelease: self.prerelease.to_uppercase().into(),
            build: self.build.to_uppercase().into(),
            padding: self.padding,
        }
    }

    /// Whether a number in the pre-release is past 64 bits. SemVer allows that, but no release tag may have one.
    pub(crate) fn has_oversized_number(&self) -> bool {
        self.is_prerelease()
            && self
                .prerelease_identifiers()
                .any(|word| parse::is_numeric(word) && word.parse::<u64>().is_err())
    }

    fn within_limit(self) -> Result<Self, Error> {
        parse::check_length(&self.to_string()).map(|()| self)
    }
}

impl From<[u64; 1]> for Version {
    fn from([major]: [u64; 1]) -> Self {
        Self::new(major, 0, 0)
    }
}

impl From<[u64; 2]> for Version {
    fn from([major, minor]: [u64; 2]) -> Self {
        Self::new(major, minor, 0)
    }
}

impl From<[u64; 3]> for Version {
    fn from([major, minor, patch]: [u64; 3]) -> Self {
        Self::new(major, minor, patch)
    }
}

impl FromStr for Version {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, patch] = self.core;
        let [_, minor_width, patch_width] = self.padding.0.map(|is_padded| if is_padded { 2 } else { 1 });
        let dash = if self.prerelease.is_empty() { "" } else { "-" };
        let plus = if self.build.is_empty() { "" } else { "+" };
        out.pad(&format!(
            "{major}.{minor:0minor_width$}.{patch:0patch_width$}{dash}{}{plus}{}",
            self.prerelease, self.build
        ))
    }
}

impl fmt::Debug for Version {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Version({self})")
    }
}

/// Implements serde for a type as the string that it displays and parses.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

serde_as_text!(Version);
