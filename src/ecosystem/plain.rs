//! `VERSION` and `version.txt`, whose first word is the version.

use super::file_entry::{Stamp, StampResult, spelled_like};
use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;

pub(super) struct Plain;

impl Ecosystem for Plain {
    fn conventions(&self) -> Conventions {
        Conventions::of(&["version.txt", "VERSION"])
    }

    /// A blank file has an empty place at its start.
    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let text = files.text(path)?.unwrap_or_default();
        let Some(word) = text.split_whitespace().next() else {
            return Ok(vec![Node::slice(&text, 0..0)]);
        };
        if !word.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit()) {
            return Ok(Vec::new());
        }
        let start = text.len() - text.trim_start().len();
        Ok(vec![Node::slice(&text, start..start + word.len())])
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let Some(place) = self.versions(edits, stamp.path)?.pop() else {
            return Ok(StampResult::NoVersion);
        };
        let mut new = spelled_like(place.text().unwrap_or_default(), stamp.version);
        if edits.text(stamp.path)?.unwrap_or_default().is_empty() {
            new.push('\n');
        }
        edits.set(stamp.path, &place, &new)?;
        Ok(StampResult::Stamped)
    }
}
