//! The yes-or-no properties of a version.

use super::{Kind, MOBILE_FOLLOWS_GECKO, MozillaVersion, Product, shipped};

/// A property that a version may have. They are in alphabetical order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Flag {
    /// An `a2`.
    AuroraOrDevedition,
    /// A beta.
    Beta,
    /// A beta or a release candidate. Nightlies don't count.
    Development,
    /// An extended support release.
    Esr,
    /// Of the 1.5 or 2.0 line, which had a fourth number.
    FourDigitScheme,
    /// A mobile version from 104 on, written as Firefox's are.
    GeckoPattern,
    /// The first release of its line, usually `X.0`.
    Major,
    /// An `a1`.
    Nightly,
    /// A Gecko product from 5 on.
    RapidReleaseScheme,
    /// Of [`Kind::Release`].
    Release,
    /// A release candidate.
    ReleaseCandidate,
    /// A release that fixes a major one.
    Stability,
}

impl MozillaVersion {
    /// Whether the version has this property.
    pub fn is(&self, flag: Flag) -> bool {
        let gecko = self.product.is_gecko();
        let regular = || !self.is(Flag::Development) && self.kind != Kind::Esr;
        match flag {
            Flag::AuroraOrDevedition => self.kind == Kind::AuroraOrDevedition,
            Flag::Beta => self.kind == Kind::Beta,
            Flag::Development => self.counter.is_some(),
            Flag::Esr => self.kind == Kind::Esr,
            Flag::FourDigitScheme => gecko && matches!((self.major, self.minor), (1, 5) | (2, 0)),
            Flag::GeckoPattern => self.product == Product::Mobile && self.major >= MOBILE_FOLLOWS_GECKO,
            Flag::Major => regular() && self.minor == 0 && self.patch.is_none() || shipped::lists(shipped::MAJOR, self),
            Flag::Nightly => self.kind == Kind::Nightly,
            Flag::RapidReleaseScheme => gecko && self.major >= 5,
            Flag::Release => self.kind() == Some(Kind::Release),
            Flag::ReleaseCandidate => self.kind == Kind::ReleaseCandidate,
            Flag::Stability if !regular() || self.is(Flag::Major) => false,
            Flag::Stability if self.is(Flag::FourDigitScheme) => self.patch == Some(0),
            Flag::Stability => self.minor != 0 || self.patch != Some(0),
        }
    }

    /// The properties that it has, in alphabetical order.
    pub fn flags(&self) -> impl Iterator<Item = Flag> {
        use Flag::*;
        let all = [
            AuroraOrDevedition,
            Beta,
            Development,
            Esr,
            FourDigitScheme,
            GeckoPattern,
            Major,
            Nightly,
            RapidReleaseScheme,
            Release,
            ReleaseCandidate,
            Stability,
        ];
        all.into_iter().filter(|flag| self.is(*flag))
    }
}
