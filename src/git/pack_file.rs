//! One pack and its index. Each is opened when it is first needed, once for all readers.
//!
//! A few scattered entries are cheapest to read one by one. Only a long walk pays for mapping the file.
//! With gix's index, and both files mapped from the start, a short run in 200,000 commits takes 13% longer.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use gix::odb::pack::data;

use super::pack_index::Index;

/// After this many reads of a file, it is mapped.
const MAP_AFTER: usize = 1000;

pub(super) struct Pack {
    index_path: PathBuf,
    index: OnceLock<Option<Index>>,
    file: OnceLock<Option<File>>,
    mapped: LateMap<data::File>,
}

impl Pack {
    /// The packs under a repository's `objects` folder.
    pub(super) fn list(objects: &Path) -> Arc<[Self]> {
        let mut packs = Vec::new();
        for entry in objects.join("pack").read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            if path.extension().is_some_and(|end| end == "idx") {
                packs.push(Self {
                    index_path: path,
                    index: OnceLock::new(),
                    file: OnceLock::new(),
                    mapped: LateMap::default(),
                });
            }
        }
        packs.into()
    }

    /// Its file with this extension.
    pub(super) fn path(&self, extension: &str) -> PathBuf {
        self.index_path.with_extension(extension)
    }

    pub(super) fn index(&self) -> Option<&Index> {
        self.index.get_or_init(|| Index::open(self.index_path.clone())).as_ref()
    }

    /// What the pack has from `offset` on: at least `length` bytes, unless it ends before. `buffer` may hold them.
    pub(super) fn bytes<'a>(
        &'a self,
        offset: u64,
        length: usize,
        hash: gix::hash::Kind,
        buffer: &'a mut Vec<u8>,
    ) -> Option<&'a [u8]> {
        let map = || data::File::at(self.path("pack"), hash).ok();
        if self.mapped.is_due()
            && let Some(mapped) = self.mapped.get(map)
        {
            return mapped.entry_slice(offset..mapped.data_len() as u64);
        }
        let file = self.file.get_or_init(|| File::open(self.path("pack")).ok()).as_ref()?;
        buffer.resize(length, 0);
        let read = read_at(file, offset, buffer).ok()?;
        Some(&buffer[..read])
    }
}

/// A file's mapping, which is made once the file has been asked for often enough.
pub(super) struct LateMap<T> {
    reads: AtomicUsize,
    mapped: OnceLock<Option<T>>,
}

impl<T> Default for LateMap<T> {
    fn default() -> Self {
        Self {
            reads: AtomicUsize::new(0),
            mapped: OnceLock::new(),
        }
    }
}

impl<T> LateMap<T> {
    /// Counts a read, and tells whether it should use the mapping.
    pub(super) fn is_due(&self) -> bool {
        self.mapped.get().is_some() || self.reads.fetch_add(1, Ordering::Relaxed) >= MAP_AFTER
    }

    pub(super) fn get(&self, map: impl FnOnce() -> Option<T>) -> Option<&T> {
        self.mapped.get_or_init(map).as_ref()
    }
}

/// Reads in one system call, and from no shared position, so that threads can share the file. Gives the length read.
#[cfg(unix)]
pub(super) fn read_at(file: &File, offset: u64, into: &mut [u8]) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, into, offset)
}

#[cfg(windows)]
pub(super) fn read_at(file: &File, offset: u64, into: &mut [u8]) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, into, offset)
}

/// Elsewhere, gix reads every object.
#[cfg(not(any(unix, windows)))]
pub(super) fn read_at(_file: &File, _offset: u64, _into: &mut [u8]) -> io::Result<usize> {
    Err(io::ErrorKind::Unsupported.into())
}
