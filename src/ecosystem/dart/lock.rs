//! `pubspec.lock`, which repeats the version of each package that comes from a path.

use std::collections::{HashMap, HashSet};

use super::{MANIFEST, Workspace};
use crate::ecosystem::discovery::files_named;
use crate::ecosystem::requirement::shell_word;
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::{PendingEdits, join, split};

pub(super) const LOCK_FILE: &str = "pubspec.lock";

/// All tracked lock files.
#[derive(Default)]
pub(super) struct Locks {
    /// A lock file and the version in it, by the manifest that has that version.
    versions: HashMap<String, Vec<(String, Node)>>,
    /// A lock file, and the name of a package that it has from a registry.
    downloaded: HashSet<(String, String)>,
}

impl Locks {
    /// One that can't be read may be a test's, and is left out.
    pub(super) fn read(edits: &mut PendingEdits<'_>, _root: &str) -> Result<Self> {
        let mut locks = Self::default();
        for path in files_named(edits, LOCK_FILE)?.iter() {
            let Ok(tree) = edits.tree(path, Format::Yaml) else {
                continue;
            };
            for (name, package) in tree.entries_at(&["packages"]) {
                let source = package.text_at(&["source"]);
                if source == Some("hosted") {
                    locks.downloaded.insert((path.clone(), name.clone()));
                } else if source == Some("path")
                    && let Some(folder) = package.text_at(&["description", "path"])
                    && let Some(manifest) = join(split(path).0, &format!("{folder}/{MANIFEST}"))
                    && let Some(version) = package.get("version")
                {
                    locks
                        .versions
                        .entry(manifest)
                        .or_default()
                        .push((path.clone(), version.clone()));
                }
            }
        }
        Ok(locks)
    }

    /// Writes the version of the package at `manifest`, and gives the projects whose lock files have it.
    pub(super) fn set_version(&self, edits: &mut PendingEdits<'_>, manifest: &str, version: &str) -> Result<Workspace> {
        let mut users = Workspace::default();
        for (lock, node) in self.versions.get(manifest).into_iter().flatten() {
            edits.set(lock, node, version)?;
            if let Some(user) = join(split(lock).0, MANIFEST)
                && let Ok(tree) = edits.tree(&user, Format::Yaml)
            {
                users.add(&user, &tree);
            }
        }
        Ok(users)
    }

    /// For a changed constraint on `name`. The checksum of a release that isn't published yet can't be known.
    pub(super) fn note_if_downloaded(&self, edits: &mut PendingEdits<'_>, dependent: &str, name: &str) {
        let folder = split(dependent).0;
        if let Some(lock) = join(folder, LOCK_FILE)
            && self.downloaded.contains(&(lock.clone(), name.into()))
        {
            edits.note_stale_lock(&lock, &format!("dart pub get --directory {}", shell_word(folder)));
        }
    }
}
