//! Whose a file is, and what the settings make of it.
//!
//! A release commit of a monorepo changes files of every package, so neither question may take a pass over the packages.

use rustc_hash::{FxHashMap, FxHashSet};

use super::role::Role;
use crate::config::{Config, PackageId};
use crate::files;

pub(crate) struct PackageFiles<'a> {
    by_folder: FxHashMap<&'a str, PackageId>,
    changelogs: FxHashSet<String>,
}

impl<'a> PackageFiles<'a> {
    pub(crate) fn of(config: &'a Config) -> Self {
        let (mut by_folder, mut changelogs) = (FxHashMap::default(), FxHashSet::default());
        for package in &config.packages {
            by_folder.insert(package.path.as_str(), package.id);
            changelogs.extend(config.changelogs_of(package.id));
        }
        Self { by_folder, changelogs }
    }

    /// The package with the deepest folder that holds the file.
    pub(super) fn owner(&self, path: &str) -> Option<PackageId> {
        files::folders_above(path).find_map(|folder| self.by_folder.get(folder).copied())
    }

    /// As [`Role::of`], where the settings may name more changelogs.
    pub(crate) fn role(&self, path: &str, text: &str) -> Role {
        match Role::of(path, text) {
            Role::Other if self.changelogs.contains(path) => Role::Changelog,
            role => role,
        }
    }
}
