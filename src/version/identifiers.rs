//! The text of a version's pre-release or build part.

use std::fmt;
use std::ops::Deref;

/// Dot-separated identifiers, or the empty text. Most versions have none, and a repository may have thousands of
/// versions, so this takes one word where a `String` takes three.
#[derive(Clone, PartialEq, Eq, Hash)]
#[allow(clippy::redundant_allocation, reason = "the outer box makes the pointer thin")]
pub(super) struct Identifiers(Option<Box<Box<str>>>);

impl Identifiers {
    pub(super) const NONE: Self = Self(None);
}

impl Deref for Identifiers {
    type Target = str;

    fn deref(&self) -> &str {
        self.0.as_deref().map_or("", |text| text)
    }
}

impl From<&str> for Identifiers {
    fn from(text: &str) -> Self {
        if text.is_empty() {
            Self::NONE
        } else {
            Self(Some(Box::new(text.into())))
        }
    }
}

impl From<String> for Identifiers {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl fmt::Display for Identifiers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self)
    }
}
