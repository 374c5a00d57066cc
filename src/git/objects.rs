//! Reading commits and trees. A missing or damaged object is always an error.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use gix::object::Kind;
use gix::objs::{Exists, Find, FindHeader};
use gix::odb::pack::cache::lru::MemoryCappedHashmap;
use rustc_hash::FxHashMap;

use super::header::Header;
use super::layout::ObjectLayout;
use super::packs::Packs;
use super::{Id, Repo, entries, failed};
use crate::error::{Error, Result};

/// The largest object that is read whole. A larger commit is streamed from the `git` program.
pub(crate) const MAX_OBJECT: usize = 32 << 20;
/// How much of such a commit is held at once.
const PIECE: usize = 1 << 20;
/// Memory for the objects that others are stored as changes to.
const DELTA_CACHE: usize = 16 << 20;
/// How many entries of trees [`Objects::find`] remembers before it starts afresh.
const REMEMBERED_ENTRIES: usize = 100_000;

/// A reader of objects, for one thread.
pub(crate) struct Objects {
    store: gix::OdbHandle,
    buffer: Vec<u8>,
    layout: Arc<ObjectLayout>,
    packs: Option<RefCell<Packs>>,
    folders: RefCell<Folders>,
}

/// The trees that paths have led through. Without them, finding each of many packages would read its siblings again.
#[derive(Default)]
struct Folders {
    by_tree: FxHashMap<Id, FxHashMap<Box<[u8]>, Child>>,
    entry_count: usize,
}

/// A file or folder in a tree.
#[derive(Clone, Copy)]
struct Child {
    id: Id,
    is_tree: bool,
}

pub(crate) struct Commit<'a> {
    pub(crate) tree: Id,
    /// The parents that are in this clone.
    pub(crate) parents: Vec<Id>,
    /// Whether the clone ends here, before another parent.
    pub(crate) cut: bool,
    /// The committer's date, in seconds since 1970.
    pub(crate) time: i64,
    /// None if the commit is too large to hold: see [`Repo::stream_message`].
    pub(crate) message: Option<Cow<'a, str>>,
}

impl Repo {
    pub(crate) fn objects(&self) -> Result<Objects> {
        let mut store = self.inner.objects.clone();
        store.set_pack_cache(|| Box::new(MemoryCappedHashmap::new(DELTA_CACHE)));
        let layout = self.object_layout()?;
        Ok(Objects {
            store,
            buffer: Vec::new(),
            packs: layout.packs.clone().map(|packs| RefCell::new(Packs::new(packs))),
            layout,
            folders: RefCell::default(),
        })
    }

    pub(crate) fn is_shallow(&self) -> bool {
        self.common_dir()
            .join("shallow")
            .metadata()
            .is_ok_and(|file| file.len() > 0)
    }

    /// Gives `each` the message of an enormous commit, in pieces that end where lines do.
    pub(crate) fn stream_message(&self, id: Id, mut each: impl FnMut(&str)) -> Result<()> {
        let mut first = true;
        self.stream_commit(id, |piece| {
            match Header::read(piece).filter(|_| std::mem::take(&mut first)) {
                Some(header) => each(&header.message()),
                None => each(&String::from_utf8_lossy(piece)),
            }
            true
        })
    }

    /// Stops when `each` says so. Of a line longer than a piece, the start stands for the whole.
    fn stream_commit(&self, id: Id, mut each: impl FnMut(&[u8]) -> bool) -> Result<()> {
        let purpose = format!("read commit {}, which is over {} MiB", id.short(), MAX_OBJECT >> 20);
        let mut git = self.git(&purpose, &["cat-file", "commit", &id.to_string()]);
        let mut child = git.spawn()?;
        let fail = |cause: std::io::Error| Error::blocked(format!("can't {purpose}: {cause}"));
        let mut piece = Vec::new();
        if let Some(mut stream) = child.stdout.take().map(BufReader::new) {
            while stream
                .by_ref()
                .take(PIECE as u64)
                .read_to_end(&mut piece)
                .map_err(fail)?
                > 0
            {
                stream
                    .by_ref()
                    .take(PIECE as u64)
                    .read_until(b'\n', &mut piece)
                    .map_err(fail)?;
                if !piece.ends_with(b"\n") {
                    stream.skip_until(b'\n').map_err(fail)?;
                }
                if !each(&piece) {
                    return child.kill().and_then(|()| child.wait()).map(drop).map_err(fail);
                }
                piece.clear();
            }
        }
        let output = child.wait_with_output().map_err(fail)?;
        if output.status.success() {
            Ok(())
        } else {
            Err(git.failure(&output))
        }
    }
}

impl Objects {
    /// The commit with this id, or none if the object is of another kind.
    pub(crate) fn commit(&mut self, repo: &Repo, id: Id) -> Result<Option<Commit<'_>>> {
        let stored = self.layout.replaced.get(&id).copied().unwrap_or(id);
        let found = match self
            .packs
            .as_mut()
            .and_then(|packs| packs.get_mut().commit(stored, &mut self.buffer))
        {
            Some(()) => Ok(Some(Kind::Commit)),
            None => self
                .store
                .try_find(&stored.0, &mut self.buffer)
                .map(|found| found.map(|object| object.kind)),
        };
        let whole = match found {
            Ok(Some(Kind::Commit)) => true,
            Ok(Some(_)) => return Ok(None),
            Ok(None) => return Err(missing("commit", id)),
            Err(cause) if !cause.is_resource_exhausted() => return Err(damaged(id).detail(super::causes(&cause))),
            Err(_) if !self.is_commit(stored)? => return Ok(None),
            Err(_) => {
                repo.stream_commit(id, |piece| {
                    self.buffer = piece.to_vec();
                    false
                })?;
                false
            }
        };
        let mut header = Header::read(&self.buffer).ok_or_else(|| damaged(id))?;
        let mut parents = self
            .layout
            .grafts
            .get(&id)
            .cloned()
            .unwrap_or(std::mem::take(&mut header.parents));
        let all = parents.len();
        // A commit that is listed as shallow may have got its parents through another fetch.
        if self.layout.shallow.contains(&id) {
            parents.retain(|parent| self.store.exists(&parent.0));
        }
        let message = whole.then(|| header.message());
        Ok(Some(Commit {
            tree: header.tree,
            cut: parents.len() < all,
            parents,
            time: header.time,
            message,
        }))
    }

    pub(crate) fn is_commit(&self, id: Id) -> Result<bool> {
        if self
            .packs
            .as_ref()
            .and_then(|packs| packs.borrow_mut().commit(id, &mut Vec::new()))
            .is_some()
        {
            return Ok(true);
        }
        let header = self
            .store
            .try_header(&id.0)
            .map_err(|cause| damaged(id).detail(super::causes(&cause)))?;
        Ok(header.ok_or_else(|| missing("object", id))?.kind == Kind::Commit)
    }

    pub(crate) fn exists(&self, id: Id) -> bool {
        self.store.exists(&id.0)
    }

    /// A blob's bytes, unless the clone lacks it or it has more than `limit`. Nothing is fetched.
    #[cfg(feature = "cli")]
    pub(crate) fn stored_blob(&self, id: Id, limit: u64) -> Option<Vec<u8>> {
        let header = self.store.try_header(&id.0).ok()??;
        if header.kind != Kind::Blob || header.size > limit {
            return None;
        }
        let mut buffer = Vec::new();
        Some(self.store.try_find(&id.0, &mut buffer).ok()??.data.to_vec())
    }

    /// What lies behind any tag objects.
    pub(super) fn peel(&mut self, mut id: Id) -> Result<Id> {
        loop {
            let found = self.store.try_find(&id.0, &mut self.buffer);
            if found.as_ref().is_err_and(gix::Error::is_resource_exhausted) {
                return Ok(id);
            }
            match found.map_err(|cause| failed(format!("can't read object {id}"), &cause))? {
                Some(object) if object.kind == Kind::Tag => {
                    let line = object.data.split(|byte| *byte == b'\n').next().unwrap_or_default();
                    id = line
                        .strip_prefix(b"object ")
                        .and_then(Id::from_hex)
                        .ok_or_else(|| damaged(id))?;
                }
                _ => return Ok(id),
            }
        }
    }

    /// Reads a tree into `buffer`, for [`entries`].
    pub(crate) fn tree(&self, id: Id, buffer: &mut Vec<u8>) -> Result<()> {
        if id.is_empty_tree() {
            buffer.clear();
            return Ok(());
        }
        match self
            .store
            .try_find(&id.0, buffer)
            .map_err(|cause| damaged(id).detail(super::causes(&cause)))?
        {
            Some(object) if object.kind == Kind::Tree => {
                let length = object.data.len();
                buffer.truncate(length);
                Ok(())
            }
            Some(_) => Err(damaged(id)),
            None if self.layout.partial => Err(Error::blocked(
                "this partial clone lacks the trees that tell which files changed",
            )
            .detail(format!("tree {id} is missing"))
            .hint("clone with `--filter=blob:none`, or run `git fetch --refetch --filter=blob:none`")),
            None => Err(missing("tree", id)),
        }
    }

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
        let mut objects = match self.file_reader.take() {
            Some(objects) => objects,
            None => self.objects()?,
        };
        let content = self.read_file(&mut objects, commit, path);
        self.file_reader.replace(Some(objects));
        content
    }

    /// None also if the clone lacks the commit.
    pub(crate) fn first_parent(&self, commit: Id) -> Option<Id> {
        let mut reader = self.file_reader.borrow_mut();
        if reader.is_none() {
            *reader = self.objects().ok();
        }
        reader.as_mut()?.commit(self, commit).ok()??.parents.first().copied()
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
        match objects
            .store
            .try_find(&id.0, &mut objects.buffer)
            .map_err(|cause| failed(format!("can't read {path}"), &cause))?
        {
            Some(object) => Ok((object.kind == Kind::Blob).then(|| object.data.to_vec())),
            None => ask_git(),
        }
    }
}

fn missing(kind: &str, id: Id) -> Error {
    Error::blocked(format!("{kind} {id} is missing from the repository"))
        .hint("the repository is damaged: run `git fsck`, or use a fresh clone")
}

pub(super) fn damaged(id: Id) -> Error {
    Error::blocked(format!("object {id} is corrupt")).hint("run `git fsck`, or use a fresh clone")
}
