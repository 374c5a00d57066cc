//! The commit that added a change file. Only notes ask for it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::folders::{Folder, Folders};
use super::{ChangeFile, FOLDER};
use crate::error::Result;
use crate::git::{Id, Objects, Repo};

pub(crate) struct Origin {
    pub(crate) commit: Id,
    /// The merges that brought the commit in, the earliest first.
    pub(crate) merges: Vec<Id>,
}

/// What the search needs of a commit.
struct Step {
    parents: Vec<Id>,
    folder: Folder,
}

/// Finds origins, and reads no commit twice.
#[derive(Default)]
pub(crate) struct Origins {
    steps: FxHashMap<Id, Option<Rc<Step>>>,
    folders: Folders,
}

impl Origins {
    /// Follows the file back from `start`, which has it or deleted it. None if the clone is too shallow to tell.
    pub(crate) fn find(
        &mut self,
        repo: &Repo,
        objects: &mut Objects,
        file: &ChangeFile,
        start: Id,
    ) -> Result<Option<Origin>> {
        let name = file.path.rsplit('/').next().unwrap_or_default();
        let (mut commit, mut merges) = (start, Vec::new());
        // Grafts can make a cycle.
        let mut seen = FxHashSet::default();
        'back: while seen.insert(commit)
            && let Some(step) = self.step(repo, objects, commit)?
        {
            for (index, parent) in step.parents.iter().enumerate() {
                let Some(before) = self.step(repo, objects, *parent)? else {
                    return Ok(None);
                };
                if !self.folders.added(objects, before.folder, step.folder)?.has(name) {
                    if index > 0 {
                        merges.insert(0, commit);
                    }
                    commit = *parent;
                    continue 'back;
                }
            }
            return Ok(Some(Origin { commit, merges }));
        }
        Ok(None)
    }

    fn step(&mut self, repo: &Repo, objects: &mut Objects, id: Id) -> Result<Option<Rc<Step>>> {
        if let Some(known) = self.steps.get(&id) {
            return Ok(known.clone());
        }
        let step = self.read_step(repo, objects, id)?.map(Rc::new);
        self.steps.insert(id, step.clone());
        Ok(step)
    }

    /// None if the clone lacks the commit's files. One at the end of a shallow clone counts as its own parent, so
    /// that no file seems to start there.
    fn read_step(&mut self, repo: &Repo, objects: &mut Objects, id: Id) -> Result<Option<Step>> {
        let Some(commit) = objects.commit(repo, id)? else {
            return Ok(None);
        };
        let root = commit.tree;
        let parents = if commit.is_shallow_boundary {
            vec![id]
        } else {
            commit.parents
        };
        if !root.is_empty_tree() && !objects.exists(root) {
            return Ok(None);
        }

        let folder = objects.subfolder(root, FOLDER)?;
        Ok(Some(Step { parents, folder }))
    }
}
