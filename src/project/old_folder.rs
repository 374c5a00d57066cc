//! Where a package was at an earlier commit.
//!
//! This only leads to a doubt, and a past commit can't be mended. So what can't be read there is no error.

use super::{Project, workspace};
use crate::config::Package;
use crate::ecosystem::discovery::{self, Search};
use crate::files::document::Format;
use crate::files::{PendingEdits, join};
use crate::git::Id;

/// None unless that commit tells of another folder than today's.
pub(super) fn find(project: &Project, package: &Package, commit: Id) -> Option<String> {
    let is_other = |folder: &String| *folder != package.path;
    let in_workspace = in_workspace(project, package, commit).filter(is_other);
    in_workspace
        .or_else(|| in_old_settings(project, package, commit).filter(is_other))
        .or_else(|| in_old_manifests(project, package, commit).filter(is_other))
}

fn in_workspace(project: &Project, package: &Package, commit: Id) -> Option<String> {
    let config = workspace::config_at(&project.repo, &project.config, &project.env, commit).ok()??;
    let old = config.packages.iter().find(|old| old.name == package.name)?;
    Some(old.path.clone())
}

fn in_old_settings(project: &Project, package: &Package, commit: Id) -> Option<String> {
    let mut files = PendingEdits::at_commit(&project.repo, commit).ok()?;
    let settings = files.tree(&project.config.file, Format::Toml).ok()?;
    let mut tables = settings.items_at(&["package"]).iter();
    let table = tables.find(|table| table.text_at(&["name"]) == package.name.as_deref())?;
    join("", table.text_at(&["path"])?)
}

fn in_old_manifests(project: &Project, package: &Package, commit: Id) -> Option<String> {
    let mut files = PendingEdits::at_commit(&project.repo, commit).ok()?;
    let members = discovery::members(&mut files, &Search::default()).ok()?;
    let mut members = members.into_iter();
    Some(
        members
            .find(|member| Some(&member.name) == package.name.as_ref())?
            .folder,
    )
}
