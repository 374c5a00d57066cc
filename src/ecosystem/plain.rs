//! `VERSION` and `version.txt`, whose first word is the version.

use super::entry::{Outcome, Stamp, spelled_like};
use crate::error::Result;
use crate::files::PendingEdits;

pub(super) fn stamp(edits: &mut PendingEdits<'_>, Stamp { path, version, .. }: Stamp<'_>) -> Result<Outcome> {
    let text = edits.text(path)?.unwrap_or_default();
    let Some(old) = text.split_whitespace().next() else {
        let line_end = if text.is_empty() { "\n" } else { "" };
        edits.replace(path, 0..0, &format!("{version}{line_end}"))?;
        return Ok(Outcome::Stamped);
    };
    if !old.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(Outcome::NoVersion);
    }

    let start = text.len() - text.trim_start().len();
    edits.replace(path, start..start + old.len(), &spelled_like(old, version))?;
    Ok(Outcome::Stamped)
}
