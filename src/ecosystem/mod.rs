//! Writing a version into `[[file]]` entries, and into the lock files and requirements that follow them.
//!
//! Nothing here writes to disk but [`store`]. Each ecosystem has a file and a row in `known.rs`, and plans
//! its changes in [`PendingEdits`]. A workspace or lock file is indexed once, so that stamping one package
//! costs only as much as the lines that mention it.

pub(crate) mod cargo;
mod dart;
mod dotnet;
mod entry;
mod fit;
pub(crate) mod go;
mod gradle;
mod known;
mod maven;
mod mix;
mod names;
pub(crate) mod npm;
pub(crate) mod pep440;
mod plain;
mod python;
pub(crate) mod requirement;
mod ruby;
mod search;
mod stated;

pub(crate) use entry::{Versioning, compile as compile_pattern, stamp, stamp_entries, stamp_package};
pub(crate) use fit::{Fit, RequirementReader};
pub(crate) use known::is_known;
pub(crate) use names::{is_changelog, is_lock_file, is_manifest, is_usual_changelog};
pub(crate) use requirement::apply_dependents_setting;
pub(crate) use search::{mentions, occurrences};
pub(crate) use stated::{StatedVersions, read_leniently, stated_in_manifest};
