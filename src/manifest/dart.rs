//! `pubspec.yaml`, of Dart and Flutter.

use super::PendingEdits;
use super::document::Format;
use super::entry::{Outcome, Stamp};
use crate::error::Result;

pub(super) fn stamp(edits: &mut PendingEdits<'_>, Stamp { path, version, .. }: Stamp<'_>) -> Result<Outcome> {
    let tree = edits.tree(path, Format::Yaml)?;
    let Some(node) = tree.get("version") else {
        return Ok(Outcome::NoVersion);
    };

    // App stores count builds by the number after the `+`, so it must not vanish.
    let new = match node.text().and_then(|old| old.split_once('+')) {
        Some((_, build)) if version.build().is_none() => format!("{version}+{build}"),
        _ => version.to_string(),
    };
    edits.set(path, node, &new)?;
    Ok(Outcome::Stamped)
}
