//! The version numbers of Mozilla's products, as the mozilla-version package (5.1) defines them.
//!
//! A version is checked in two passes: its shape, and then its product's rules, from which some
//! versions that really shipped are exempt.
//!
//! ```
//! use nyx::scheme::mozilla::{Field, Flag, MozillaVersion, Product};
//!
//! let version = MozillaVersion::parse("84.0b3", Product::Firefox)?;
//! assert!(version.is(Flag::Beta) && version.beta_number() >= Some(2));
//! assert_eq!(version.bump(Field::VersionType)?.to_string(), "84.0");
//! # Ok::<(), nyx::scheme::Error>(())
//! ```

mod bump;
mod flag;
mod rules;
mod shape;
mod shipped;

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

pub use bump::Field;
pub use flag::Flag;
use serde::{Deserialize, Serialize};

use super::Error;

/// A product with its own numbering rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Product {
    /// Firefox for the desktop: `84.0`, `84.0b3`, `128.2.0esr`.
    Firefox,
    /// Firefox Developer Edition: betas, from `54.0b11`.
    Devedition,
    /// Thunderbird.
    Thunderbird,
    /// Firefox for Android up to 68.
    Fennec,
    /// Snap packages, whose build number is mandatory: `63.0b7-1`.
    GeckoSnap,
    /// Fenix and Focus for Android: `103.0.0-beta.1`, and as Firefox from 104.
    Mobile,
    /// Firefox for iOS.
    Ios,
}

impl Product {
    /// Every product.
    pub const ALL: &[Self] = &[
        Self::Firefox,
        Self::Devedition,
        Self::Thunderbird,
        Self::Fennec,
        Self::GeckoSnap,
        Self::Mobile,
        Self::Ios,
    ];

    /// The name in lower case, as `FromStr` reads it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Firefox => "firefox",
            Self::Devedition => "devedition",
            Self::Thunderbird => "thunderbird",
            Self::Fennec => "fennec",
            Self::GeckoSnap => "geckosnap",
            Self::Mobile => "mobile",
            Self::Ios => "ios",
        }
    }

    const fn is_gecko(self) -> bool {
        !matches!(self, Self::Mobile | Self::Ios)
    }
}

impl fmt::Display for Product {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Product {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|product| product.name() == name);
        found
            .copied()
            .ok_or_else(|| Error(format!("{name:?} is no Mozilla product")))
    }
}

/// The stage of a version, in ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// `a1`
    Nightly,
    /// `a2`
    AuroraOrDevedition,
    /// `b3`
    Beta,
    /// `rc1`
    ReleaseCandidate,
    /// No suffix.
    Release,
    /// `esr`, an extended support release.
    Esr,
}

/// A valid version of one product.
///
/// Mozilla's own comparison, [`MozillaVersion::cmp_precedence`], is not transitive. `Ord` is a total
/// order that agrees with it wherever it sees a difference. With serde, a version is
/// `{ "product": …, "version": … }`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Source", into = "Source")]
pub struct MozillaVersion {
    product: Product,
    major: u64,
    minor: u64,
    patch: Option<u64>,
    fourth: Option<u64>,
    kind: Kind,
    /// The beta's or the release candidate's number.
    counter: Option<u64>,
    build: Option<u64>,
}

/// The first mobile version that is written as Firefox's are.
const MOBILE_FOLLOWS_GECKO: u64 = 104;

impl MozillaVersion {
    /// Reads and checks a version of `product`.
    pub fn parse(text: &str, product: Product) -> Result<Self, Error> {
        super::check_length(text)?;
        let checked = shape::read(text, product).and_then(rules::check);
        checked.map_err(|reason| Error(format!("{text:?} is no {product} version: {reason}")))
    }

    /// The product that it belongs to.
    pub fn product(&self) -> Product {
        self.product
    }

    /// Its stage. iOS versions have none.
    pub fn kind(&self) -> Option<Kind> {
        if self.product == Product::Ios {
            None
        } else {
            Some(self.kind)
        }
    }

    /// The first number.
    pub fn major_number(&self) -> u64 {
        self.major
    }

    /// The second number.
    pub fn minor_number(&self) -> u64 {
        self.minor
    }

    /// The third number.
    pub fn patch_number(&self) -> Option<u64> {
        self.patch
    }

    /// The fourth number, which only 1.5.0 and 2.0.0 had.
    pub fn old_fourth_number(&self) -> Option<u64> {
        self.fourth
    }

    /// The number after `b`.
    pub fn beta_number(&self) -> Option<u64> {
        if self.kind == Kind::Beta { self.counter } else { None }
    }

    /// The number after `rc`.
    pub fn release_candidate_number(&self) -> Option<u64> {
        if self.kind == Kind::ReleaseCandidate {
            self.counter
        } else {
            None
        }
    }

    /// The number after `build`.
    pub fn build_number(&self) -> Option<u64> {
        self.build
    }

    /// Mozilla's comparison. Build numbers count only when both versions have one, so `60.0` equals
    /// both `60.0build1` and `60.0build2`: don't sort with it.
    pub fn cmp_precedence(&self, other: &Self) -> Ordering {
        let by_rank = self.rank().cmp(&other.rank());
        match (self.build, other.build) {
            (Some(left), Some(right)) if self.product.is_gecko() && other.product.is_gecko() => {
                by_rank.then(left.cmp(&right))
            }
            _ => by_rank,
        }
    }

    /// iOS knows no stages, and so puts `140.0b1` above `140.0`.
    fn rank(&self) -> ([u64; 4], Kind, u64) {
        let numbers = [
            self.major,
            self.minor,
            self.patch.unwrap_or(0),
            self.fourth.unwrap_or(0),
        ];
        (numbers, self.kind().unwrap_or(Kind::Release), self.counter.unwrap_or(0))
    }
}

impl Ord for MozillaVersion {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |version: &Self| {
            (
                version.rank(),
                version.build,
                version.patch,
                version.kind,
                version.product,
            )
        };
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for MozillaVersion {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for MozillaVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&shape::write(self))
    }
}

/// Reads a Firefox version.
impl FromStr for MozillaVersion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, Product::Firefox)
    }
}

#[derive(Serialize, Deserialize)]
struct Source {
    product: Product,
    version: String,
}

impl TryFrom<Source> for MozillaVersion {
    type Error = Error;

    fn try_from(source: Source) -> Result<Self, Error> {
        Self::parse(&source.version, source.product)
    }
}

impl From<MozillaVersion> for Source {
    fn from(version: MozillaVersion) -> Self {
        Self {
            product: version.product,
            version: version.to_string(),
        }
    }
}
