//! The packages of a `[workspace]`, read from a folder and not from a commit.

use std::path::Path;

use crate::config::Config;
use crate::ecosystem::discovery::{self, Search};
use crate::env::Env;
use crate::error::Result;
use crate::files::PendingEdits;

/// The configuration with the packages whose manifests are under `root`. None without `[workspace]`.
///
/// An archive or a container may have only a part of the repository, so a package that is named and missing is no error.
pub(crate) fn config_in_folder(root: &Path, config: &Config, env: &Env) -> Result<Option<Config>> {
    let Some(workspace) = &config.settings.workspace else {
        return Ok(None);
    };
    let mut folders = config.written_folders();
    folders.extend(workspace.members.iter().map(|glob| glob.0.as_str()));
    let excluded = workspace.exclude.iter().map(|glob| glob.0.as_str()).collect();
    let members = discovery::members(&mut PendingEdits::in_folder(root)?, &Search { folders, excluded })?;
    config.with_past_members(&members, env).map(Some)
}
