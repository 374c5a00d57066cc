//! Importers for the configuration of other release tools.
//!
//! Reading a value marks it as used. Whatever is unmarked at the end is reported, so no setting
//! can be dropped silently, not even one that the importers have never heard of.

mod changelog_sections;
mod changesets;
mod cocogitto;
mod commitizen;
mod draft;
mod file;
mod gitversion;
mod globs;
mod lerna;
mod nyx;
mod python_semantic_release;
mod release_please;
mod release_please_files;
mod release_plz;
mod semantic_release;
mod setting;
#[cfg(test)]
mod tests;
mod tools;

use std::path::Path;

use self::file::File;
use self::setting::Setting;
use super::config_draft::ConfigDraft;
use super::hints::Hints;
use crate::config::{NYX_FILES, RepoPath};
use crate::error::Result;

const SEMANTIC_RELEASE_FILES: [&str; 4] = [".releaserc", ".releaserc.json", ".releaserc.yaml", ".releaserc.yml"];
pub(crate) const SCRIPTS: [&str; 6] = [
    ".releaserc.js",
    ".releaserc.cjs",
    ".releaserc.mjs",
    "release.config.js",
    "release.config.cjs",
    "release.config.mjs",
];

/// Another tool's settings, in our terms. Empty if the repository has none.
#[derive(Default)]
pub(crate) struct Imported {
    /// The file that they come from.
    pub(crate) source: Option<String>,
    pub(crate) config: ConfigDraft,
    pub(crate) hints: Hints,
}

/// Imports the settings of the tool that makes the versions in `root`, and names any others.
pub(crate) fn import(root: &Path, tracked: &[String]) -> Result<Imported> {
    let mut found = tools::find(root, tracked).into_iter();
    let mut imported = if let Some((source, config)) = whole_outline(root, tracked)? {
        Imported {
            source: Some(source),
            config,
            hints: Hints::default(),
        }
    } else if let Some(chosen) = found.next() {
        chosen.import(root, tracked)?
    } else {
        Imported::default()
    };

    for other in found {
        imported.config.differs(other.passed_over());
    }
    Ok(imported)
}

/// The file's name and the config, for the two tools whose settings need no hints.
fn whole_outline(root: &Path, tracked: &[String]) -> Result<Option<(String, ConfigDraft)>> {
    if let Some(file) = File::read_first(root, &NYX_FILES)? {
        return Ok(Some((file.name.clone(), nyx::import(root, file, tracked)?)));
    }
    let file = File::read_first(root, &SEMANTIC_RELEASE_FILES)?.or_else(|| semantic_release_in_manifest(root));
    Ok(file.map(|file| (file.name.clone(), semantic_release::import(root, &file))))
}

fn semantic_release_in_manifest(root: &Path) -> Option<File> {
    let manifest = File::read(root, "package.json").ok()??;
    let settings = manifest.tree.get("release").filter(|node| !node.entries().is_empty())?;
    Some(File::new("package.json", settings.clone()))
}

/// A path that `release.toml` accepts.
fn repo_path(text: &str) -> Option<String> {
    let is_template = text.contains("{{") || text.contains("${");
    let path = RepoPath::try_from(text.to_owned()).ok()?.0;
    if is_template || path.is_empty() {
        None
    } else {
        Some(path)
    }
}
