//! Reading commits and trees. A missing or damaged object is always an error.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use gix::object::Kind;
use gix::objs::{Exists, Find, FindHeader};
use gix::odb::pack::cache::lru::MemoryCappedHashmap;

use super::header::{Header, date_of};
use super::layout::ObjectLayout;
use super::packs::Packs;
use super::paths::Folders;
use super::read_ahead::ReadAhead;
use super::{Id, Repo, failed};
use crate::error::{Error, Result};

/// The largest object that is read whole. A larger commit is streamed from the `git` program.
pub(crate) const MAX_OBJECT: usize = 32 << 20;
/// How much of such a commit is held at once.
const PIECE: usize = 1 << 20;
/// Memory for the objects that others are stored as changes to.
const DELTA_CACHE: usize = 16 << 20;
/// After this many commits, a walk is likely to go on for long enough to pay for a second thread.
/// Without that thread, a walk over 100,000 commits takes 36% longer, and one over a monorepo 24%.
const READ_AHEAD_AFTER: usize = 1000;

/// A reader of objects, for one thread.
pub(crate) struct Objects {
    pub(super) store: gix::OdbHandle,
    buffer: Vec<u8>,
    pub(super) layout: Arc<ObjectLayout>,
    packs: Option<RefCell<Packs>>,
    pub(super) folders: RefCell<Folders>,
    /// How many commits in a row were read without help from `read_ahead`.
    read_alone: usize,
    read_ahead: Option<ReadAhead>,
}

pub(crate) struct Commit<'a> {
    pub(crate) tree: Id,
    /// The parents that are in this clone.
    pub(crate) parents: Vec<Id>,
    /// Whether the clone ends here, before another parent.
    pub(crate) is_shallow_boundary: bool,
    /// The committer's date, in seconds since 1970.
    pub(crate) time: i64,
    /// The author's name, address and date, as they are stored.
    pub(crate) author: &'a [u8],
    pub(crate) author_time: i64,
    /// None if the commit is too large to hold: see [`Repo::stream_message`].
    pub(crate) message: Option<Cow<'a, str>>,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command names authors"))]
    encoding: &'a [u8],
}

#[cfg(feature = "cli")]
impl Commit<'_> {
    pub(crate) fn decoded_author(&self) -> Cow<'_, str> {
        super::header::decode(self.encoding, self.author)
    }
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
            read_alone: 0,
            read_ahead: None,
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
            if std::mem::take(&mut first)
                && let Some(header) = Header::read(id, piece)
            {
                each(&header.message());
            } else {
                each(&String::from_utf8_lossy(piece));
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
        let found = match self.read_packed_commit(stored) {
            Some(kind) => Ok(Some(kind)),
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
        let mut header = Header::read(id, &self.buffer).ok_or_else(|| damaged(id))?;
        let mut parents = match self.layout.grafts.get(&id) {
            Some(grafted) => grafted.clone(),
            None => std::mem::take(&mut header.parents),
        };
        let all = parents.len();
        // A commit that is listed as shallow may have got its parents through another fetch.
        if self.layout.shallow.contains(&id) {
            parents.retain(|parent| self.store.exists(&parent.0));
        }
        let message = whole.then(|| header.message());
        Ok(Some(Commit {
            tree: header.tree,
            is_shallow_boundary: parents.len() < all,
            parents,
            time: header.time,
            author: header.author,
            author_time: date_of(header.author),
            message,
            encoding: header.encoding,
        }))
    }

    pub(super) fn read_packed(&self, id: Id, buffer: &mut Vec<u8>) -> Option<Kind> {
        self.packs.as_ref()?.borrow_mut().read(id, buffer)
    }

    /// Reads an object that should be a commit into the buffer, if that can be done without gix.
    fn read_packed_commit(&mut self, id: Id) -> Option<Kind> {
        let packs = self.packs.as_mut()?.get_mut();
        let (place, hash) = (packs.find(id)?, id.0.kind());
        if let Some(content) = self.read_ahead.as_mut().and_then(|ahead| ahead.commit(place)) {
            content.clone_into(&mut self.buffer);
            self.read_alone = 0;
            return Some(Kind::Commit);
        }

        self.read_alone += 1;
        if self.read_alone == READ_AHEAD_AFTER {
            self.read_alone = 0;
            self.read_ahead = ReadAhead::start(self.layout.packs.clone()?, place, hash);
        }
        packs.read_at(place, hash, &mut self.buffer).map(|(kind, _)| kind)
    }

    pub(crate) fn is_commit(&self, id: Id) -> Result<bool> {
        if let Some(kind) = self.read_packed(id, &mut Vec::new()) {
            return Ok(kind == Kind::Commit);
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

    /// Reads a tree into `buffer`.
    pub(crate) fn tree(&self, id: Id, buffer: &mut Vec<u8>) -> Result<()> {
        if id.is_empty_tree() {
            buffer.clear();
            return Ok(());
        }
        if self.read_packed(id, buffer) == Some(Kind::Tree) {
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
}

fn missing(kind: &str, id: Id) -> Error {
    Error::blocked(format!("{kind} {id} is missing from the repository"))
        .hint("the repository is damaged: run `git fsck`, or use a fresh clone")
}

pub(super) fn damaged(id: Id) -> Error {
    Error::blocked(format!("object {id} is corrupt")).hint("run `git fsck`, or use a fresh clone")
}
