//! Looking up paths in commits.
//!
//! Every package's folder is looked up on every run, and most are siblings. So a folder is read once, and indexed.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::git::{Id, Objects, entries};

/// A folder's entries by name, each with its tree if it is a folder too.
type Listing = FxHashMap<Vec<u8>, Option<Id>>;

/// The folders that have been read, by the ids of their trees.
#[derive(Default)]
pub(super) struct Folders(FxHashMap<Id, Listing>);

impl Folders {
    /// Whether the tree `root` has this file or folder.
    pub(super) fn has_path(&mut self, objects: &Objects, root: Id, path: &str) -> Result<bool> {
        let mut folder = Some(root);
        for name in path.split('/').filter(|name| !name.is_empty()) {
            let Some(tree) = folder else {
                return Ok(false);
            };
            match self.listing(objects, tree)?.get(name.as_bytes()) {
                Some(child) => folder = *child,
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The tree of the folder of this name, directly in `tree`.
    pub(super) fn subfolder(&mut self, objects: &Objects, tree: Id, name: &str) -> Result<Option<Id>> {
        Ok(self.listing(objects, tree)?.get(name.as_bytes()).copied().flatten())
    }

    fn listing(&mut self, objects: &Objects, tree: Id) -> Result<&Listing> {
        let vacant = match self.0.entry(tree) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let mut data = Vec::new();
        objects.tree(tree, &mut data)?;

        let mut listing = Listing::default();
        for entry in entries(&data, tree) {
            let entry = entry?;
            listing.insert(entry.name.into(), entry.is_tree().then_some(entry.id));
        }
        Ok(vacant.insert(listing))
    }
}
