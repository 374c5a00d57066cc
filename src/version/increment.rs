//! The three families of increments: `bump_…`, `next_…` and `increment_…`.

use std::fmt;

use super::attribute::check_name;
use super::parse::is_numeric;
use super::{Error, Part, Version};

/// One of the three core numbers. They order by weight: `Patch < Minor < Major`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// The third number.
    Patch,
    /// The second number.
    Minor,
    /// The first number.
    Major,
}

impl Level {
    /// The level called `major`, `minor` or `patch`.
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Patch, Self::Minor, Self::Major]
            .into_iter()
            .find(|level| level.name() == name)
    }

    /// `major`, `minor` or `patch`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Patch => "patch",
            Self::Minor => "minor",
            Self::Major => "major",
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// `bump_…` changes one thing, and keeps the pre-release and build metadata.
impl Version {
    /// Bumps the core number that `id` names, or else the pre-release counter called `id`.
    pub fn bump(&self, id: &str) -> Result<Self, Error> {
        Level::from_name(id).map_or_else(|| self.bump_prerelease(id), |level| self.bump_core(level))
    }

    /// Adds one to a core number and resets the lower ones.
    pub fn bump_core(&self, level: Level) -> Result<Self, Error> {
        let [major, minor, patch] = self.increment_core(level)?.core;
        self.with_core(major, minor, patch).within_limit()
    }

    /// `1.2.3-rc.1+b` gives `2.0.0-rc.1+b`.
    pub fn bump_major(&self) -> Result<Self, Error> {
        self.bump_core(Level::Major)
    }

    /// `1.2.3-rc.1+b` gives `1.3.0-rc.1+b`.
    pub fn bump_minor(&self) -> Result<Self, Error> {
        self.bump_core(Level::Minor)
    }

    /// `1.2.3-rc.1+b` gives `1.2.4-rc.1+b`.
    pub fn bump_patch(&self) -> Result<Self, Error> {
        self.bump_core(Level::Patch)
    }

    /// Adds one to the number after each `name` in the pre-release. A new counter is 0, and a new
    /// name goes first.
    ///
    /// ```
    /// let version: nyx::version::Version = "1.2.3-gamma".parse()?;
    /// let first = version.bump_prerelease("alpha")?;
    /// assert_eq!(first.to_string(), "1.2.3-alpha.0.gamma");
    /// assert_eq!(first.bump_prerelease("alpha")?.to_string(), "1.2.3-alpha.1.gamma");
    /// # Ok::<(), nyx::version::Error>(())
    /// ```
    pub fn bump_prerelease(&self, name: &str) -> Result<Self, Error> {
        check_name(name)?;
        let mut bumped: Vec<String> = Vec::new();
        if !self.has_prerelease_attribute(name) {
            bumped.extend([name.into(), "0".into()]);
        }
        let mut rest = self.prerelease_identifiers().peekable();
        while let Some(identifier) = rest.next() {
            bumped.push(identifier.into());
            if identifier == name {
                let counter = rest.next_if(|next| is_numeric(next));
                bumped.push(counter.map_or(Ok("0".into()), |digits| successor(digits, Part::Prerelease))?);
            }
        }
        self.with_prerelease(&bumped.join("."))
    }
}

/// `next_…` gives the following version, without build metadata.
impl Version {
    /// `1.2.3-rc.1+b` gives `2.0.0`.
    pub fn next_major(&self) -> Result<Self, Error> {
        self.increment_major()
    }

    /// `1.2.3-rc.1+b` gives `1.3.0`.
    pub fn next_minor(&self) -> Result<Self, Error> {
        self.increment_minor()
    }

    /// `1.2.3` gives `1.2.4`, and the pre-release `1.2.3-rc.1` gives `1.2.3`.
    pub fn next_patch(&self) -> Result<Self, Error> {
        if self.is_stable() {
            self.increment_patch()
        } else {
            Ok(self.to_stable())
        }
    }

    /// Adds one to the pre-release's last number, or appends `.0` if it has none. A stable version
    /// moves on to the next patch: `1.2.3` gives `1.2.4-0`.
    pub fn next_prerelease(&self) -> Result<Self, Error> {
        let mut identifiers: Vec<String> = self.prerelease_identifiers().map(String::from).collect();
        match identifiers.iter_mut().rfind(|identifier| is_numeric(identifier)) {
            Some(last) => *last = successor(last, Part::Prerelease)?,
            None => identifiers.push("0".into()),
        }
        self.next_patch()?.with_prerelease(&identifiers.join("."))
    }
}

/// `increment_…` always adds one to the part that it names, and drops the parts after it.
impl Version {
    /// Adds one to a core number, resets the lower ones, and drops the rest.
    pub fn increment_core(&self, level: Level) -> Result<Self, Error> {
        let up = |number: u64, part: Part| number.checked_add(1).ok_or(Error::Overflow(part));
        let [major, minor, patch] = self.core;
        Ok(match level {
            Level::Major => Self::new(up(major, Part::Major)?, 0, 0),
            Level::Minor => Self::new(major, up(minor, Part::Minor)?, 0),
            Level::Patch => Self::new(major, minor, up(patch, Part::Patch)?),
        })
    }

    /// [`Version::increment_core`], and the result takes a new pre-release.
    pub fn increment_to_prerelease(&self, level: Level, prerelease: &str) -> Result<Self, Error> {
        self.increment_core(level)?.with_prerelease(prerelease)
    }

    /// `1.2.3-rc.1+b` gives `2.0.0`.
    pub fn increment_major(&self) -> Result<Self, Error> {
        self.increment_core(Level::Major)
    }

    /// `1.2.3-rc.1+b` gives `1.3.0`.
    pub fn increment_minor(&self) -> Result<Self, Error> {
        self.increment_core(Level::Minor)
    }

    /// `1.2.3-rc.1+b` gives `1.2.4`.
    pub fn increment_patch(&self) -> Result<Self, Error> {
        self.increment_core(Level::Patch)
    }

    /// Adds one to the pre-release's last identifier, or appends `1` if that is no number:
    /// `1.2.3` gives `1.2.3-1`, and `1.2.3-foo` gives `1.2.3-foo.1`.
    pub fn increment_prerelease(&self) -> Result<Self, Error> {
        self.to_stable()
            .with_prerelease(&increment_last(&self.prerelease, Part::Prerelease)?)
    }

    /// The same for the build metadata: `1.2.3+foo.01` gives `1.2.3+foo.2`.
    pub fn increment_build(&self) -> Result<Self, Error> {
        self.with_build(&increment_last(&self.build, Part::Build)?)
    }
}

fn increment_last(identifiers: &str, part: Part) -> Result<String, Error> {
    let mut list: Vec<&str> = identifiers.split_terminator('.').collect();
    let last = successor(list.pop_if(|last| is_numeric(last)).unwrap_or("0"), part)?;
    list.push(&last);
    Ok(list.join("."))
}

fn successor(digits: &str, part: Part) -> Result<String, Error> {
    let next = digits.parse::<u64>().ok().and_then(|number| number.checked_add(1));
    next.map(|number| number.to_string()).ok_or(Error::Overflow(part))
}
