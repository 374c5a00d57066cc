//! Finding files and folders in commits.

use std::sync::Arc;

use gix::object::Kind;
use gix::objs::{Find, FindHeader};
use rustc_hash::FxHashMap;

use super::folder::{Child, ChildKind, Folder};
use super::{Id, Objects, Repo, failed};
use crate::error::{Error, Result};

/// How many bytes of trees [`Objects::find`] remembers before it starts afresh.
const REMEMBERED_BYTES: usize = 4 << 20;

/// The trees that paths have led through. Without them, finding each of many packages would read its siblings again.
#[derive(Default)]
pub(super) struct Folders {
    by_tree: FxHashMap<Id, Arc<Folder>>,
    bytes: usize,
}

/// What to do about an object that a partial clone lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfMissing {
    Fetch,
    Fail,
}

impl Objects {
    /// The id of the file or folder at `path` under `tree`.
    pub(crate) fn find(&self, tree: Id, path: &str) -> Result<Option<Id>> {
        Ok(self.descendant(tree, path)?.map(|found| found.id))
    }

    /// The same for anything but a folder.
    pub(crate) fn find_file(&self, tree: Id, path: &str) -> Result<Option<Id>> {
        let found = self.descendant(tree, path)?;
        Ok(found
            .filter(|found| found.kind != ChildKind::Folder)
            .map(|file| file.id))
    }

    fn descendant(&self, tree: Id, path: &str) -> Result<Option<Child>> {
        let mut at = Child {
            id: tree,
            kind: ChildKind::Folder,
        };
        for name in path.split('/').filter(|name| !name.is_empty()) {
            if at.kind != ChildKind::Folder {
                return Ok(None);
            }
            match self.child(at.id, name)? {
                Some(child) => at = child,
                None => return Ok(None),
            }
        }
        Ok(Some(at))
    }

    /// The tree of the folder of this name, directly in `tree`.
    pub(crate) fn subfolder(&self, tree: Id, name: &str) -> Result<Option<Id>> {
        Ok(self
            .child(tree, name)?
            .filter(|child| child.kind == ChildKind::Folder)
            .map(|child| child.id))
    }

    fn child(&self, tree: Id, name: &str) -> Result<Option<Child>> {
        let folder = self.folder(tree, |buffer| self.tree(tree, buffer))?;
        Ok(folder.get(name.as_bytes()))
    }

    /// `read` gives the tree's bytes, unless it is remembered.
    fn folder(&self, tree: Id, read: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<Arc<Folder>> {
        let mut folders = self.folders.borrow_mut();
        if let Some(folder) = folders.by_tree.get(&tree) {
            return Ok(Arc::clone(folder));
        }

        let mut buffer = Vec::new();
        read(&mut buffer)?;
        let folder = Folder::new(tree, buffer)?;

        if folders.bytes > REMEMBERED_BYTES {
            *folders = Folders::default();
        }
        folders.bytes += folder.data.len();
        let folder = Arc::new(folder);
        folders.by_tree.insert(tree, Arc::clone(&folder));
        Ok(folder)
    }
}

impl Repo {
    /// A commit's tree. None if the clone lacks the commit.
    pub(crate) fn root_folder(&self, commit: Id) -> Result<Option<Id>> {
        self.with_file_reader(|objects| Ok(objects.commit(self, commit)?.map(|commit| commit.tree)))
    }

    /// A tree's entries. Commits that share the tree share the result.
    pub(crate) fn read_folder(&self, tree: Id, if_missing: IfMissing) -> Result<Arc<Folder>> {
        self.with_file_reader(|objects| {
            objects.folder(tree, |buffer| {
                if objects.layout.partial && !tree.is_empty_tree() && !objects.exists(tree) {
                    *buffer = self.read_missing("tree", tree, if_missing)?;
                    return Ok(());
                }
                objects.tree(tree, buffer)
            })
        })
    }

    /// A blob's bytes. None if it has more than `limit`.
    pub(crate) fn read_blob(&self, blob: Id, limit: usize, if_missing: IfMissing) -> Result<Option<Vec<u8>>> {
        self.with_file_reader(|objects| {
            let header = objects.store.try_header(&blob.0);
            let Some(header) = header.map_err(|cause| failed(format!("can't read object {blob}"), &cause))? else {
                let content = self.read_missing("blob", blob, if_missing)?;
                return Ok((content.len() <= limit).then_some(content));
            };
            if header.size > limit as u64 {
                return Ok(None);
            }
            let mut content = Vec::new();
            if objects.read_packed(blob, &mut content) == Some(Kind::Blob) {
                return Ok(Some(content));
            }
            match objects.store.try_find(&blob.0, &mut content) {
                Ok(Some(object)) if object.kind == Kind::Blob => Ok(Some(object.data.to_vec())),
                // It is too large for gix, or damaged, which git words better.
                _ => self.read_missing("blob", blob, IfMissing::Fetch).map(Some),
            }
        })
    }

    /// Git fetches what a partial clone lacks.
    fn read_missing(&self, kind: &str, id: Id, if_missing: IfMissing) -> Result<Vec<u8>> {
        if if_missing == IfMissing::Fail {
            return Err(Error::blocked("this clone lacks its content"));
        }
        self.git(format!("read the {kind} {id}"), &["cat-file", kind, &id.to_string()])
            .bytes()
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
}
