//! `composer.json`, of PHP.

use super::locator::by_key;
use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::version::Version;

pub(super) struct Composer;

impl Ecosystem for Composer {
    fn conventions(&self) -> Conventions {
        Conventions::of(&["composer.json"])
    }

    /// Composer refuses any pre-release but its own few.
    fn development_version(&self, version: &Version) -> String {
        format!("{}-dev", version.to_stable())
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        by_key(files, path, "version")
    }
}
