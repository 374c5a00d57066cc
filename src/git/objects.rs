//! Reading commits and trees. A missing or damaged object is always an error.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{BufRead, BufReader, Read};

use gix::object::Kind;
use gix::objs::{Exists, Find, FindHeader};
use gix::odb::pack::cache::lru::MemoryCappedHashmap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::header::Header;
use super::packs::Packs;
use super::{Id, Repo, entries, failed};
use crate::error::{Error, Result};

/// The largest object that is read whole. A larger commit is streamed from the `git` program.
pub(crate) const MAX_OBJECT: usize = 32 << 20;
/// How much of such a commit is held at once.
const PIECE: usize = 1 << 20;
/// Memory for the objects that others are stored as changes to.
const DELTA_CACHE: usize = 16 << 20;

/// A reader of objects, for one thread.
pub(crate) struct Objects {
    store: gix::OdbHandle,
    buffer: Vec<u8>,
    shallow: FxHashSet<Id>,
    grafts: FxHashMap<Id, Vec<Id>>,
    /// Replacements that gix can't see, because their refs are in a reftable.
    replaced: FxHashMap<Id, Id>,
    partial: bool,
    /// None where replace refs are at work, which only gix follows.
    packs: Option<RefCell<Packs>>,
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
        let shallow = self.id_lines("shallow")?.into_iter().flatten().collect();
        let grafts = self.id_lines("info/grafts")?;
        let grafts = grafts
            .iter()
            .filter_map(|line| line.split_first())
            .map(|(id, parents)| (*id, parents.to_vec()));
        let replacing = std::env::var_os("GIT_NO_REPLACE_OBJECTS").is_none()
            && self
                .inner
                .config_snapshot()
                .boolean("core.useReplaceRefs")
                .unwrap_or(true);
        let replaced = if self.reftable && replacing {
            self.list_refs("refs/replace/")?
        } else {
            Vec::new()
        };
        let unreplaced = store.store_ref().replacements().next().is_none();
        let packs = unreplaced.then(|| RefCell::new(Packs::open(store.store_ref().path())));
        Ok(Objects {
            store,
            buffer: Vec::new(),
            shallow,
            grafts: grafts.collect(),
            replaced: replaced
                .into_iter()
                .filter_map(|(old, new)| Some((Id::from_hex(old)?, new)))
                .collect(),
            partial: self.is_partial(),
            packs,
        })
    }

    /// The ids on each line of a file that may be absent.
    fn id_lines(&self, name: &str) -> Result<Vec<Vec<Id>>> {
        let path = self.common_dir().join(name);
        match std::fs::read_to_string(&path) {
            Ok(text) => Ok(text
                .lines()
                .map(|line| line.split(' ').map_while(Id::from_hex).collect())
                .collect()),
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
            Err(cause) => Err(Error::io("read", &path, &cause)),
        }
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
        let stored = self.replaced.get(&id).copied().unwrap_or(id);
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
            .grafts
            .get(&id)
            .cloned()
            .unwrap_or(std::mem::take(&mut header.parents));
        let all = parents.len();
        // A commit that is listed as shallow may have got its parents through another fetch.
        if self.shallow.contains(&id) {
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
            None if self.partial => Err(Error::blocked(
                "this partial clone lacks the trees that tell which files changed",
            )
            .detail(format!("tree {id} is missing"))
            .hint("clone with `--filter=blob:none`, or run `git fetch --refetch --filter=blob:none`")),
            None => Err(missing("tree", id)),
        }
    }

    /// The id of the file or folder at `path` under `tree`.
    pub(crate) fn find(&self, tree: Id, path: &str) -> Result<Option<Id>> {
        let (mut at, mut is_tree, mut buffer) = (tree, true, Vec::new());
        for name in path.split('/').filter(|name| !name.is_empty()) {
            if !is_tree {
                return Ok(None);
            }
            self.tree(at, &mut buffer)?;
            match entries(&buffer, at).find(|entry| entry.as_ref().map_or(true, |entry| entry.name == name.as_bytes()))
            {
                Some(entry) => (at, is_tree) = entry.map(|entry| (entry.id, entry.is_tree()))?,
                None => return Ok(None),
            }
        }
        Ok(Some(at))
    }
}

impl Repo {
    /// The content of the file at `path` in a commit.
    pub(crate) fn file_at(&self, commit: Id, path: &str) -> Result<Option<Vec<u8>>> {
        let mut objects = self.objects()?;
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
        if objects.partial && !objects.exists(tree) {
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
