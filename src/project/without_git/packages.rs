//! The packages of a `[workspace]`, read from a folder and not from a commit.

use std::path::Path;

use crate::config::Config;
use crate::ecosystem::discovery;
use crate::env::Env;
use crate::error::Result;
use crate::files::PendingEdits;
use crate::project::workspace::search_of;

/// The configuration with the packages whose manifests are under `root`. None without `[workspace]`.
///
/// An archive or a container may have only a part of the repository, so a package that is named and missing is no error.
pub(crate) fn config_in_folder(root: &Path, config: &Config, env: &Env) -> Result<Option<Config>> {
    let Some(search) = search_of(config) else {
        return Ok(None);
    };
    let members = discovery::members(&mut PendingEdits::in_folder(root)?, &search)?;
    config.with_past_members(&members, env).map(Some)
}
