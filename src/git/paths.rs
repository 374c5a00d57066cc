//! Finding files and folders in commits.

use gix::object::Kind;
use gix::objs::Find;
use rustc_hash::FxHashMap;

use super::{Id, Objects, Repo, entries, failed};
use crate::error::Result;

/// How many entries of trees [`Objects::find`] remembers before it starts afresh.
const REMEMBERED_ENTRIES: usize = 100_000;

/// The trees that paths have led through. Without them, finding each of many packages would read its siblings again.
#[derive(Default)]
pub(super) struct Folders {
    by_tree: FxHashMap<Id, FxHashMap<Box<[u8]>, Child>>,
    entry_count: usize,
}

/// A file or folder in a tree.
#[derive(Clone, Copy)]
struct Child {
    id: Id,
    is_tree: bool,
}

impl Objects {
    /// The id of the file or folder at `path` under `tree`.
    pub(crate) fn find(&self, tree: Id, path: &str) -> Result<Option<Id>> {
        let mut at = Child {
            id: tree,
            is_tree: true,
        };
        for name in path.split('/').filter(|name| !name.is_empty()) {
            if !at.is_tree {
                return Ok(None);
            }
            match self.child(at.id, name)? {
                Some(child) => at = child,
                None => return Ok(None),
            }
        }
        Ok(Some(at.id))
    }

    /// The tree of the folder of this name, directly in `tree`.
    pub(crate) fn subfolder(&self, tree: Id, name: &str) -> Result<Option<Id>> {
        Ok(self
            .child(tree, name)?
            .filter(|child| child.is_tree)
            .map(|child| child.id))
    }

    fn child(&self, tree: Id, name: &str) -> Result<Option<Child>> {
        let mut folders = self.folders.borrow_mut();
        if let Some(children) = folders.by_tree.get(&tree) {
            return Ok(children.get(name.as_bytes()).copied());
        }

        let mut buffer = Vec::new();
        self.tree(tree, &mut buffer)?;
        let mut children = FxHashMap::<Box<[u8]>, Child>::default();
        for entry in entries(&buffer, tree) {
            let entry = entry?;
            children.entry(entry.name.into()).or_insert(Child {
                id: entry.id,
                is_tree: entry.is_tree(),
            });
        }
        let found = children.get(name.as_bytes()).copied();

        if folders.entry_count > REMEMBERED_ENTRIES {
            *folders = Folders::default();
        }
        folders.entry_count += children.len();
        folders.by_tree.insert(tree, children);
        Ok(found)
    }
}

impl Repo {
    /// The content of the file at `path` in a commit.
    pub(crate) fn file_at(&self, commit: Id, path: &str) -> Result<Option<Vec<u8>>> {
        self.with_file_reader(|objects| self.read_file(objects, commit, path))
    }

    /// The content of a file in a commit, unless it is larger than `limit`. Nothing is fetched for it.
    #[cfg(feature = "cli")]
    pub(crate) fn small_file_at(&self, commit: Id, path: &str, limit: usize) -> Option<Vec<u8>> {
        let read = |objects: &mut Objects| {
            let tree = objects.commit(self, commit).ok()??.tree;
            objects.stored_blob(objects.find(tree, path).ok()??, limit as u64)
        };
        self.with_file_reader(|objects| Ok(read(objects))).ok()?
    }

    /// None also if the clone lacks the commit.
    pub(crate) fn first_parent(&self, commit: Id) -> Option<Id> {
        let parents = self.with_file_reader(|objects| Ok(objects.commit(self, commit)?.map(|commit| commit.parents)));
        parents.ok()??.first().copied()
    }

    fn with_file_reader<T>(&self, read: impl FnOnce(&mut Objects) -> Result<T>) -> Result<T> {
        let mut objects = match self.file_reader.take() {
            Some(objects) => objects,
            None => self.objects()?,
        };
        let result = read(&mut objects);
        self.file_reader.replace(Some(objects));
        result
    }

    fn read_file(&self, objects: &mut Objects, commit: Id, path: &str) -> Result<Option<Vec<u8>>> {
        let Some(tree) = objects.commit(self, commit)?.map(|commit| commit.tree) else {
            return Ok(None);
        };
        // A partial clone may lack the tree or the file, which git then fetches.
        let ask_git = || {
            let name = format!("{commit}:{path}");
            let found = self
                .git(format!("read {path}"), &["rev-parse", "--verify", "--quiet", &name])
                .optional()?;
            found
                .map(|id| self.git(format!("read {path}"), &["cat-file", "blob", &id]).bytes())
                .transpose()
        };
        if objects.layout.partial && !objects.exists(tree) {
            return ask_git();
        }
        let Some(id) = objects.find(tree, path)? else {
            return Ok(None);
        };
        let mut content = Vec::new();
        if let Some(kind) = objects.read_packed(id, &mut content) {
            return Ok((kind == Kind::Blob).then_some(content));
        }
        let found = objects.store.try_find(&id.0, &mut content);
        match found.map_err(|cause| failed(format!("can't read {path}"), &cause))? {
            Some(object) if object.kind == Kind::Blob => Ok(Some(object.data.to_vec())),
            Some(_) => Ok(None),
            None => ask_git(),
        }
    }
}
