//! Which files differ between two trees.
//!
//! As `git diff-tree -r --no-renames`: a change of mode counts, and a submodule is a file whose id is its commit.
//! Only the folders that differ are read.

use std::collections::BTreeMap;

use super::{Blob, Id, Objects, Repo, entries};
use crate::error::Result;

/// How one file differs between two trees. None is no file.
pub(crate) struct Difference {
    pub(crate) old: Option<Blob>,
    pub(crate) new: Option<Blob>,
}

/// The files that differ, by path.
pub(crate) type Differences = BTreeMap<String, Difference>;

/// Compares two trees. It runs no program and fetches nothing, so a tree that a partial clone lacks is an error.
pub(crate) fn compare_trees(objects: &Objects, old: Id, new: Id) -> Result<Differences> {
    compare(old, new, |tree, buffer| objects.tree(tree, buffer))
}

impl Repo {
    /// As [`compare_trees`], for commits too. In a partial clone, git fetches the trees that are missing.
    pub(crate) fn differences(&self, old: Id, new: Id) -> Result<Differences> {
        if old == new {
            return Ok(Differences::new());
        }
        let mut objects = self.objects()?;
        let mut tree_of = |id: Id| -> Result<Id> {
            // Only a tree can be missing from a partial clone, and the empty one from any.
            if id.is_empty_tree() || objects.layout.partial && !objects.exists(id) {
                return Ok(id);
            }
            Ok(objects.commit(self, id)?.map_or(id, |commit| commit.tree))
        };
        let (old, new) = (tree_of(old)?, tree_of(new)?);

        if !objects.layout.partial {
            return compare_trees(&objects, old, new);
        }
        compare(old, new, |tree, buffer| {
            if objects.tree(tree, buffer).is_err() {
                let arguments = ["cat-file", "tree", &tree.to_string()];
                *buffer = self.git("compare two trees", &arguments).bytes()?;
            }
            Ok(())
        })
    }
}

fn compare(old: Id, new: Id, read_tree: impl Fn(Id, &mut Vec<u8>) -> Result<()>) -> Result<Differences> {
    let mut differences = Differences::new();
    let mut buffer = Vec::new();
    let mut waiting = vec![(String::new(), [Some(old), Some(new)])];
    while let Some((folder, trees)) = waiting.pop() {
        // By name, and by whether it is a folder: one may take the place of a file.
        let mut children: BTreeMap<(Vec<u8>, bool), [Option<Blob>; 2]> = BTreeMap::new();
        for (side, tree) in trees.into_iter().enumerate() {
            let Some(tree) = tree else { continue };
            read_tree(tree, &mut buffer)?;
            for entry in entries(&buffer, tree) {
                let entry = entry?;
                children.entry((entry.name.into(), entry.is_tree())).or_default()[side] = Some(Blob::of(&entry));
            }
        }

        for ((name, is_folder), [old, new]) in children {
            if old == new {
                continue;
            }
            let path = format!("{folder}{}", String::from_utf8_lossy(&name));
            if is_folder {
                waiting.push((path + "/", [old.map(|old| old.id), new.map(|new| new.id)]));
            } else {
                differences.insert(path, Difference { old, new });
            }
        }
    }
    Ok(differences)
}
