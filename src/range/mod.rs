//! Version requirements, in the dialects of seven ecosystems.
//!
//! Each dialect compares versions by its own rules, so the same text can mean different things:
//!
//! ```
//! use nyx::range::{Dialect, Range};
//!
//! let candidate = "2.0.0-rc.1".parse()?;
//! assert!(!Range::parse(">=1.0.0 <2.0.0", Dialect::Npm)?.contains(&candidate));
//! assert!(Range::parse("[1,2)", Dialect::Maven)?.contains(&candidate));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cargo;
mod cocoapods;
mod ivy;
mod maven;
mod npm;
mod ruby;
mod rubygems;
mod simple;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::version::Version;

/// The longest range, in bytes, that is parsed.
pub const MAX_LENGTH: usize = 16 * 1024;

/// The syntax and comparison rules of one ecosystem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// `^1.2 || >=2.1.0 <3`. A pre-release matches only where one of the same core is named.
    #[default]
    Npm,
    /// `1.2, <1.8`. A bare version is a caret requirement.
    Cargo,
    /// `[1.0,2.0),[3.0,)`. A bare version is only a preference, and holds every version.
    Maven,
    /// `[1.0,2.0[`, `1.0.+` or `latest.integration`. Any other text is matched exactly.
    Ivy,
    /// `~> 1.2, != 1.4.1`.
    RubyGems,
    /// As RubyGems, with CocoaPods' order of pre-releases.
    CocoaPods,
    /// `1.0.0-2.0.0`, both ends included.
    Simple,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Self] = &[
        Self::Npm,
        Self::Cargo,
        Self::Maven,
        Self::Ivy,
        Self::RubyGems,
        Self::CocoaPods,
        Self::Simple,
    ];

    /// The name in lower case, as `FromStr` reads it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Npm => "npm",
            Self::Cargo => "cargo",
            Self::Maven => "maven",
            Self::Ivy => "ivy",
            Self::RubyGems => "rubygems",
            Self::CocoaPods => "cocoapods",
            Self::Simple => "simple",
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|dialect| dialect.name() == name);
        found
            .copied()
            .ok_or_else(|| Error(format!("{name:?} is no range dialect")))
    }
}

/// Why a text is no range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// What each dialect parses its text into.
trait Requirement: Send + Sync + std::panic::RefUnwindSafe {
    fn holds(&self, version: &Version) -> bool;
}

/// A set of versions. Two ranges are equal when their dialect and text are.
///
/// `FromStr` reads the npm dialect. With serde, a range is `{ "dialect": …, "range": … }`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Source", into = "Source")]
pub struct Range {
    source: Source,
    requirement: Arc<dyn Requirement>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Source {
    dialect: Dialect,
    range: String,
}

impl Range {
    /// Reads `text` as that ecosystem's own tools do.
    pub fn parse(text: &str, dialect: Dialect) -> Result<Self, Error> {
        fn shared(requirement: impl Requirement + 'static) -> Arc<dyn Requirement> {
            Arc::new(requirement)
        }
        if text.len() > MAX_LENGTH {
            return Err(Error(format!("a range can be at most {MAX_LENGTH} bytes long")));
        }
        let requirement = match dialect {
            Dialect::Npm => npm::parse(text).map(shared),
            Dialect::Cargo => cargo::parse(text).map(shared),
            Dialect::Maven => maven::parse(text).map(shared),
            Dialect::Ivy => Ok(shared(ivy::parse(text))),
            Dialect::RubyGems => ruby::parse::<rubygems::Gem>(text).map(shared),
            Dialect::CocoaPods => ruby::parse::<cocoapods::Pod>(text).map(shared),
            Dialect::Simple => simple::parse(text).map(shared),
        };
        let requirement = requirement.map_err(|reason| Error(format!("{text:?} is no {dialect} range: {reason}")))?;
        Ok(Self {
            source: Source {
                dialect,
                range: text.into(),
            },
            requirement,
        })
    }

    /// The dialect that it was read in.
    pub fn dialect(&self) -> Dialect {
        self.source.dialect
    }

    /// Whether `version` satisfies the range.
    pub fn contains(&self, version: &Version) -> bool {
        self.requirement.holds(version)
    }

    /// The highest of `versions` that satisfies the range, by the order of [`Version`].
    pub fn highest<'a>(&self, versions: impl IntoIterator<Item = &'a Version>) -> Option<&'a Version> {
        versions.into_iter().filter(|version| self.contains(version)).max()
    }
}

impl FromStr for Range {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, Dialect::Npm)
    }
}

impl TryFrom<Source> for Range {
    type Error = Error;

    fn try_from(source: Source) -> Result<Self, Error> {
        Self::parse(&source.range, source.dialect)
    }
}

impl From<Range> for Source {
    fn from(range: Range) -> Self {
        range.source
    }
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.source.range)
    }
}

impl fmt::Debug for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Range({}, {:?})", self.source.dialect, self.source.range)
    }
}

impl PartialEq for Range {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl Eq for Range {}

impl Hash for Range {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.source.hash(state);
    }
}
