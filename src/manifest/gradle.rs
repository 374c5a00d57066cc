//! `gradle.properties`.

use super::PendingEdits;
use super::entry::{Outcome, Stamp, by_pattern, compile};
use crate::error::Result;

const VERSION_LINE: &str = r"^[ \t]*version[ \t]*[=:][ \t]*(?<version>\S*)";

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    by_pattern(edits, stamp, &compile(VERSION_LINE)?)
}
