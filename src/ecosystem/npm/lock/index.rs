//! What a lock file repeats of the repository's packages, whichever tool wrote it.

use std::collections::{HashMap, HashSet};

use super::yarn::Descriptors;
use crate::ecosystem::npm::dependents::Dependency;
use crate::ecosystem::npm::workspace::TABLES;
use crate::ecosystem::requirement::Role;
use crate::files::document::Node;
use crate::files::{join, split};

#[derive(Default)]
pub(super) struct Index {
    /// The lock file's own.
    folder: String,
    /// By their folders, from the repository's root.
    pub(super) packages: HashMap<String, LockedPackage>,
    /// By the catalog's name and the dependency's.
    pub(super) catalogs: HashMap<(String, String), CatalogCopy>,
    pub(super) descriptors: Option<Descriptors>,
}

#[derive(Default)]
pub(super) struct LockedPackage {
    pub(super) versions: Vec<Node>,
    /// By the dependency's name.
    pub(super) ranges: HashMap<String, Vec<RangeCopy>>,
    /// The dependencies that come from a registry.
    pub(super) downloads: HashSet<String>,
    /// Whether the tool installs a copy, and must look at its files again if they change.
    pub(super) is_packed: bool,
}

pub(super) struct RangeCopy {
    pub(super) node: Node,
    pub(super) is_peer: bool,
}

pub(super) struct CatalogCopy {
    pub(super) range: Node,
    /// The version that meets it.
    pub(super) version: Option<Node>,
}

impl Index {
    pub(super) fn new(lock: &str) -> Self {
        Self {
            folder: split(lock).0.into(),
            ..Self::default()
        }
    }

    /// The package in a folder as the lock file names it. None if that is outside the repository.
    pub(super) fn add(&mut self, folder: &str) -> Option<&mut LockedPackage> {
        Some(self.packages.entry(join(&self.folder, folder)?).or_default())
    }

    pub(super) fn package_of(&self, manifest: &str) -> Option<&LockedPackage> {
        self.packages.get(split(manifest).0)
    }

    pub(super) fn catalog_copy(&self, dependency: &Dependency) -> Option<&CatalogCopy> {
        let entry = dependency.catalog_entry.as_ref()?;
        let copy = self.catalogs.get(&(entry.catalog.clone(), dependency.key.clone()))?;
        (split(&entry.file).0 == self.folder).then_some(copy)
    }
}

impl LockedPackage {
    pub(super) fn add_range(&mut self, key: &str, node: &Node, is_peer: bool) {
        let node = node.clone();
        self.ranges
            .entry(key.into())
            .or_default()
            .push(RangeCopy { node, is_peer });
    }

    /// Adds the ranges of an entry that has a manifest's tables. `is_download` is asked with each name and range.
    pub(super) fn add_tables(&mut self, entry: &Node, is_download: impl Fn(&str, &str) -> bool) {
        for (table, role) in TABLES {
            for (key, node) in entry.entries_at(&[table]) {
                self.add_range(key, node, role == Role::Peer);
                if is_download(key, node.text().unwrap_or_default()) {
                    self.downloads.insert(key.clone());
                }
            }
        }
    }
}

/// Whether a lock file's format, such as `3` or `9.0`, is no newer than `newest`. One that isn't stated is.
pub(super) fn is_known(tree: &Node, newest: u32) -> bool {
    let major = tree
        .text_at(&["lockfileVersion"])
        .and_then(|text| text.split('.').next());
    major.is_none_or(|major| major.parse::<u32>().is_ok_and(|major| major <= newest))
}
