//! Bumps, with the same results and refusals as Mozilla's release tooling.

use std::str::FromStr;

use super::rules::{self, LAST_AURORA, LAST_FENNEC};
use super::{Error, Flag, Kind, MOBILE_FOLLOWS_GECKO, MozillaVersion, Product, shipped};

/// What a bump changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// The first number. An ESR moves on to the next ESR.
    Major,
    /// The second number.
    Minor,
    /// The third number.
    Patch,
    /// The fourth number of 1.5.0 and 2.0.0.
    OldFourth,
    /// The release candidate's number.
    ReleaseCandidate,
    /// The beta's number.
    Beta,
    /// The build number.
    Build,
    /// The stage: `a1`, `a2` (up to 54), `b1`, `rc1` (below 5), release, `esr`.
    VersionType,
}

const FIELDS: [(&str, Field); 8] = [
    ("major", Field::Major),
    ("minor", Field::Minor),
    ("patch", Field::Patch),
    ("old-fourth", Field::OldFourth),
    ("release-candidate", Field::ReleaseCandidate),
    ("beta", Field::Beta),
    ("build", Field::Build),
    ("version-type", Field::VersionType),
];

/// Reads the variant's name in lower case, with hyphens: `release-candidate`.
impl FromStr for Field {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = FIELDS.iter().find(|(known, _)| *known == name).map(|(_, field)| *field);
        found.ok_or_else(|| {
            Error(format!(
                "{name:?} is none of {}",
                FIELDS.map(|(name, _)| name).join(", ")
            ))
        })
    }
}

impl MozillaVersion {
    /// Adds one to `field`, resets what follows it, and checks the result.
    pub fn bump(&self, field: Field) -> Result<Self, Error> {
        let bumped = self
            .bumped(field)
            .and_then(|new| rules::check(new).map_err(|rule| format!("{new} is invalid: {rule}")));
        bumped.map_err(|reason| Error(format!("can't bump {self}: {reason}")))
    }

    fn bumped(&self, field: Field) -> Result<Self, String> {
        let gecko = self.product.is_gecko();
        let mut new = Self { build: None, ..*self };
        match field {
            Field::Major | Field::Minor | Field::Patch => new = self.next_line(field)?,
            Field::OldFourth if gecko => {
                new.fourth = Some(after(self.fourth)?);
                new.patch = self.patch.or(Some(0));
                new.restart_counter()?;
            }
            Field::Beta => new.count(Kind::Beta)?,
            Field::ReleaseCandidate if self.product != Product::Ios => new.count(Kind::ReleaseCandidate)?,
            Field::Build if gecko && self.build.is_none() => return Err("it has no build number".into()),
            Field::Build if self.product != Product::Ios => {
                new.build = Some(after(self.build)?);
                new.drop_mobile_candidate();
            }
            Field::VersionType if gecko => return self.next_stage(),
            _ => return Err(format!("{} versions have no such field", self.product)),
        }
        new.tidy(self, field);
        Ok(new)
    }

    /// Bumps one of the first three numbers.
    fn next_line(&self, field: Field) -> Result<Self, String> {
        let zeroed = |number: Option<u64>| number.map(|_| 0);
        let mut new = Self {
            fourth: zeroed(self.fourth),
            build: None,
            ..*self
        };
        match field {
            Field::Major if self.kind == Kind::Esr => {
                let mut known = shipped::ESR_MAJORS.iter().skip_while(|major| **major != self.major);
                let next = known.nth(1).ok_or("the next ESR is not known")?;
                (new.major, new.minor, new.patch) = (*next, 0, zeroed(self.patch));
            }
            Field::Major => (new.major, new.minor, new.patch) = (after(Some(self.major))?, 0, zeroed(self.patch)),
            Field::Minor if self.minor == 0 && self.product.is_gecko() && !self.is(Flag::RapidReleaseScheme) => {
                return Err("before 5, there is no bump from X.0 to X.1".into());
            }
            Field::Minor if self.minor == 0 => (new.minor, new.patch) = (1, Some(0)),
            Field::Minor => (new.minor, new.patch) = (after(Some(self.minor))?, zeroed(self.patch)),
            _ => new.patch = Some(after(self.patch)?),
        }
        new.drop_mobile_candidate();
        new.restart_counter()?;
        Ok(new)
    }

    /// After a number to its left has moved, a beta starts again, except on iOS, where it ends.
    fn restart_counter(&mut self) -> Result<(), String> {
        match self.kind {
            Kind::Beta if self.product == Product::Ios => (self.kind, self.counter) = (Kind::Release, None),
            Kind::Beta => self.counter = Some(1),
            Kind::ReleaseCandidate => return Err("a release candidate can't move to another line".into()),
            _ => {}
        }
        Ok(())
    }

    fn drop_mobile_candidate(&mut self) {
        if self.product == Product::Mobile && self.kind == Kind::ReleaseCandidate {
            (self.kind, self.counter) = (Kind::Release, None);
        }
    }

    /// Counts one more beta or release candidate; a release gets its first.
    fn count(&mut self, kind: Kind) -> Result<(), String> {
        if kind == Kind::Beta {
            self.drop_mobile_candidate();
        }
        if self.kind != kind && self.kind != Kind::Release {
            return Err("it would be at two stages at once".into());
        }
        (self.kind, self.counter) = (kind, Some(after(self.counter)?));
        Ok(())
    }

    /// Drops the numbers that this product doesn't write.
    fn tidy(&mut self, old: &Self, field: Field) {
        let zero = self.patch == Some(0);
        let unwritten = match self.product {
            Product::Ios => zero,
            Product::Mobile => field == Field::Major && self.major == MOBILE_FOLLOWS_GECKO,
            Product::Fennec if self.major == LAST_FENNEC && matches!(self.kind, Kind::Nightly | Kind::Beta) => {
                field != Field::Patch
            }
            _ if old.is(Flag::FourDigitScheme) => zero && self.fourth.unwrap_or(0) == 0,
            _ => zero && self.minor == 0 && field != Field::OldFourth,
        };
        if unwritten {
            self.patch = None;
            self.fourth = self.fourth.filter(|fourth| *fourth > 0);
        }
    }

    fn next_stage(&self) -> Result<Self, String> {
        let (kind, counter) = match self.kind {
            Kind::Nightly if self.major <= LAST_AURORA => (Kind::AuroraOrDevedition, None),
            Kind::Nightly | Kind::AuroraOrDevedition => (Kind::Beta, Some(1)),
            Kind::Beta if !self.is(Flag::RapidReleaseScheme) => (Kind::ReleaseCandidate, Some(1)),
            Kind::Beta | Kind::ReleaseCandidate => (Kind::Release, None),
            Kind::Release => (Kind::Esr, None),
            Kind::Esr => return Err("no stage follows ESR".into()),
        };
        Ok(Self {
            kind,
            counter,
            fourth: None,
            build: self.build.map(|_| 1),
            ..*self
        })
    }
}

fn after(number: Option<u64>) -> Result<u64, String> {
    number
        .unwrap_or(0)
        .checked_add(1)
        .ok_or_else(|| "the number would overflow".into())
}
