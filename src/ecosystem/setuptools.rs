//! `setup.cfg`, which takes the version in PEP 440's spelling.

use super::file_entry::{Stamp, StampResult, write_version};
use super::locator::compile;
use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::version::style::{self, Style};

/// A section's heading, or a `version` that is neither `attr:` nor `file:`.
const SECTION_OR_VERSION: &str = r"^\[(?<section>[^\]\n]*)\]|^version[ \t]*[=:][ \t]*(?<version>[0-9][^\s#;]*)";

pub(super) struct Setuptools;

impl Ecosystem for Setuptools {
    fn conventions(&self) -> Conventions {
        Conventions {
            development_style: Style::Pep440,
            ..Conventions::of(&["setup.cfg"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let text = files.lines(path)?;
        let mut section = "";
        for groups in compile(SECTION_OR_VERSION)?.captures_iter(&text) {
            if let Some(heading) = groups.name("section") {
                section = heading.as_str();
            } else if let ("metadata", Some(old)) = (section, groups.name("version")) {
                return Ok(vec![Node::slice(&text, old.range())]);
            }
        }
        Ok(Vec::new())
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let places = self.versions(edits, stamp.path)?;
        write_version(edits, stamp.path, &places, &style::pep440(stamp.version))
    }
}
