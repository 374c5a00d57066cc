//! Attributes: a name in the pre-release or build part, and the value that may follow it.

use super::parse::{check_identifier, is_numeric};
use super::{Error, Part, Version};
use crate::text::split_at_mark;

impl Version {
    /// Whether the pre-release has an identifier equal to `name`.
    pub fn has_prerelease_attribute(&self, name: &str) -> bool {
        self.prerelease_identifiers().any(|identifier| identifier == name)
    }

    /// The number that follows `name` in the pre-release, if it fits 64 bits.
    pub fn prerelease_attribute(&self, name: &str) -> Option<u64> {
        value(&self.prerelease, name, Part::Prerelease)?.parse().ok()
    }

    /// Appends `name` to the pre-release unless it is there, and puts `value`, if any, after it.
    /// A number in that place is replaced; a word is kept.
    ///
    /// ```
    /// let version: nyx::version::Version = "1.2.3-build.beta".parse()?;
    /// assert_eq!(version.set_prerelease_attribute("build", Some(7))?.to_string(), "1.2.3-build.7.beta");
    /// # Ok::<(), nyx::version::Error>(())
    /// ```
    pub fn set_prerelease_attribute(&self, name: &str, value: Option<u64>) -> Result<Self, Error> {
        check_name(name)?;
        let value = value.map(|number| number.to_string());
        self.with_prerelease(&set(&self.prerelease, name, value.as_deref(), Part::Prerelease))
    }

    /// Removes `name` from the pre-release, with the number that follows it.
    #[must_use]
    pub fn remove_prerelease_attribute(&self, name: &str) -> Self {
        let value = value(&self.prerelease, name, Part::Prerelease);
        Self {
            prerelease: remove(&self.prerelease, name, value).into(),
            ..self.clone()
        }
    }

    /// Removes `name` from the pre-release, and keeps whatever follows it.
    #[must_use]
    pub fn remove_prerelease_identifier(&self, name: &str) -> Self {
        Self {
            prerelease: remove(&self.prerelease, name, None).into(),
            ..self.clone()
        }
    }

    /// Whether the build metadata has an identifier equal to `name`.
    pub fn has_build_attribute(&self, name: &str) -> bool {
        self.build_identifiers().any(|identifier| identifier == name)
    }

    /// The identifier that follows `name` in the build metadata.
    pub fn build_attribute(&self, name: &str) -> Option<&str> {
        value(&self.build, name, Part::Build)
    }

    /// Appends `name` to the build metadata unless it is there, and puts `value`, if any, after it.
    /// Whatever stood in that place is replaced.
    pub fn set_build_attribute(&self, name: &str, value: Option<&str>) -> Result<Self, Error> {
        check_identifier(name, Part::Build)?;
        if let Some(value) = value {
            check_identifier(value, Part::Build)?;
        }
        self.with_build(&set(&self.build, name, value, Part::Build))
    }

    /// Removes `name` from the build metadata, with the identifier that follows it.
    #[must_use]
    pub fn remove_build_attribute(&self, name: &str) -> Self {
        Self {
            build: remove(&self.build, name, self.build_attribute(name)).into(),
            ..self.clone()
        }
    }

    /// Removes `name` from the build metadata, and keeps whatever follows it.
    #[must_use]
    pub fn remove_build_identifier(&self, name: &str) -> Self {
        Self {
            build: remove(&self.build, name, None).into(),
            ..self.clone()
        }
    }

    /// Sets an attribute that is written `NAME` or `NAME=VALUE`, in the build or the pre-release part.
    pub(crate) fn with_attribute_text(&self, text: &str, part: Part) -> Result<Self, String> {
        let (name, value) = split_at_mark(text, '=');
        let set = match value {
            _ if part == Part::Build => self.set_build_attribute(name, value),
            Some(value) if !is_numeric(value) => {
                return Err(format!(
                    "the value of the pre-release attribute `{text}` must be a number"
                ));
            }
            Some(value) => value
                .parse()
                .map_err(|_| Error::Overflow(Part::Prerelease))
                .and_then(|number| self.set_prerelease_attribute(name, Some(number))),
            None => self.set_prerelease_attribute(name, None),
        };
        set.map_err(|fault| format!("can't set the attribute `{text}`: {fault}"))
    }
}

/// Checks the name of a pre-release attribute. A number would read as another attribute's value.
pub(super) fn check_name(name: &str) -> Result<(), Error> {
    if is_numeric(name) {
        Err(Error::NumericName(Part::Prerelease))
    } else {
        check_identifier(name, Part::Prerelease)
    }
}

/// The value after the first `name`. In a pre-release, only a number is a value.
fn value<'a>(identifiers: &'a str, name: &str, part: Part) -> Option<&'a str> {
    let next = identifiers
        .split_terminator('.')
        .skip_while(|identifier| *identifier != name)
        .nth(1)?;
    let is_value = part == Part::Build || is_numeric(next);
    if is_value { Some(next) } else { None }
}

fn set(identifiers: &str, name: &str, new: Option<&str>, part: Part) -> String {
    let mut list: Vec<&str> = identifiers.split_terminator('.').collect();
    let at = list
        .iter()
        .position(|identifier| *identifier == name)
        .unwrap_or_else(|| {
            list.push(name);
            list.len() - 1
        });
    match (new, value(identifiers, name, part)) {
        (Some(new), Some(_)) => list[at + 1] = new,
        (Some(new), None) => list.insert(at + 1, new),
        (None, _) => {}
    }
    list.join(".")
}

/// Removes the first `name`, and the identifier after it if that is given as `value`.
fn remove(identifiers: &str, name: &str, value: Option<&str>) -> String {
    let mut list: Vec<&str> = identifiers.split_terminator('.').collect();
    if let Some(at) = list.iter().position(|identifier| *identifier == name) {
        list.drain(at..=at + usize::from(value.is_some()));
    }
    list.join(".")
}
