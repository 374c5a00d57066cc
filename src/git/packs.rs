//! A faster way to read commits from pack files.
//!
//! Most packed commits are stored as changes to other commits. gix remembers only the objects that
//! were asked for, so a long walk inflates the same bases again and again. This reader remembers
//! the bases too. Whatever it can't read, for any reason, is left to gix, which reports the fault.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use gix::odb::pack::data::entry::Header;
use gix::odb::pack::data::{self, Entry};
use rustc_hash::FxHashMap;

use super::Id;
use super::pack_index::Index;

/// Larger objects are rare, and not worth remembering.
const LARGEST: usize = 256 * 1024;
/// The size of each of the cache's two generations.
const GENERATION: usize = 2 << 20;
/// Git makes chains of up to 4095 changes.
const LONGEST_CHAIN: usize = 4096;

/// A reader, for one thread.
pub(super) struct Packs {
    packs: Arc<[Pack]>,
    /// The pack that held the last commit.
    last: usize,
    inflate: gix::zlib::Inflate,
    newer: Generation,
    older: Generation,
    chain: Vec<(u64, Entry)>,
    delta: Vec<u8>,
    result: Vec<u8>,
}

/// A pack and its index. Each is opened when it is first needed, once for all readers.
pub(super) struct Pack {
    index_path: PathBuf,
    index: OnceLock<Option<Index>>,
    data: OnceLock<Option<data::File>>,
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
                    data: OnceLock::new(),
                });
            }
        }
        packs.into()
    }

    /// Where the object starts. If there is an answer, [`Pack::data`] is open.
    fn offset(&self, id: Id) -> Option<u64> {
        let index = self.index.get_or_init(|| Index::open(self.index_path.clone()));
        let offset = index.as_ref()?.offset(id)?;
        let open_data = || data::File::at(self.index_path.with_extension("pack"), id.0.kind()).ok();
        self.data.get_or_init(open_data).as_ref()?;
        Some(offset)
    }

    fn data(&self) -> Option<&data::File> {
        self.data.get()?.as_ref()
    }
}

#[derive(Default)]
struct Generation {
    /// By pack and offset.
    places: FxHashMap<(usize, u64), Range<usize>>,
    bytes: Vec<u8>,
}

impl Generation {
    fn get(&self, key: (usize, u64)) -> Option<&[u8]> {
        self.places.get(&key).map(|place| &self.bytes[place.clone()])
    }
}

impl Packs {
    pub(super) fn new(packs: Arc<[Pack]>) -> Self {
        Self {
            packs,
            last: 0,
            inflate: gix::zlib::Inflate::default(),
            newer: Generation::default(),
            older: Generation::default(),
            chain: Vec::new(),
            delta: Vec::new(),
            result: Vec::new(),
        }
    }

    /// Reads the commit into `out`. None if it isn't here, or isn't a commit.
    pub(super) fn commit(&mut self, id: Id, out: &mut Vec<u8>) -> Option<()> {
        let mut order = (self.last..self.packs.len()).chain(0..self.last);
        let (pack, mut offset) = order.find_map(|pack| Some((pack, self.packs[pack].offset(id)?)))?;
        self.last = pack;
        self.chain.clear();
        loop {
            if let Some(known) = self
                .newer
                .get((pack, offset))
                .or_else(|| self.older.get((pack, offset)))
            {
                known.clone_into(out);
                break;
            }
            let entry = self.packs[pack].data()?.entry(offset).ok()?;
            match entry.header {
                Header::OfsDelta { base_distance } if self.chain.len() < LONGEST_CHAIN => {
                    self.chain.push((offset, entry));
                    offset = offset.checked_sub(base_distance)?;
                }
                Header::Commit => {
                    inflate(&self.packs[pack], &entry, &mut self.inflate, out)?;
                    self.remember((pack, offset), out);
                    break;
                }
                _ => return None,
            }
        }
        while let Some((offset, entry)) = self.chain.pop() {
            inflate(&self.packs[pack], &entry, &mut self.inflate, &mut self.delta)?;
            apply(out, &self.delta, &mut self.result)?;
            std::mem::swap(out, &mut self.result);
            self.remember((pack, offset), out);
        }
        Some(())
    }

    fn remember(&mut self, key: (usize, u64), object: &[u8]) {
        if self.newer.bytes.len() + object.len() > GENERATION {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.places.clear();
            self.newer.bytes.clear();
        }
        let start = self.newer.bytes.len();
        self.newer.bytes.reserve(GENERATION - start);
        self.newer.bytes.extend_from_slice(object);
        self.newer.places.insert(key, start..start + object.len());
    }
}

fn inflate(pack: &Pack, entry: &Entry, inflate: &mut gix::zlib::Inflate, out: &mut Vec<u8>) -> Option<()> {
    out.resize(
        usize::try_from(entry.decompressed_size)
            .ok()
            .filter(|size| *size <= LARGEST)?,
        0,
    );
    pack.data()?.decompress_entry(entry, inflate, out).ok().map(drop)
}

/// Applies git's delta format: two sizes, then instructions that copy from `base` or insert bytes.
pub(crate) fn apply(base: &[u8], mut delta: &[u8], out: &mut Vec<u8>) -> Option<()> {
    let mut size = || {
        let (digits, rest) = delta.split_at_checked(delta.iter().take(4).position(|byte| byte & 0x80 == 0)? + 1)?;
        delta = rest;
        Some(
            digits
                .iter()
                .rfold(0, |size, digit| size << 7 | usize::from(digit & 0x7F)),
        )
    };
    let (base_size, size) = (size()?, size()?);
    out.clear();
    while let Some(&instruction) = delta.split_off_first().filter(|_| out.len() <= LARGEST) {
        if instruction & 0x80 == 0 {
            out.extend_from_slice(
                delta
                    .split_off(..usize::from(instruction))
                    .filter(|bytes| !bytes.is_empty())?,
            );
            continue;
        }
        let mut fields = [0_usize; 2];
        for bit in (0..7).filter(|bit| instruction & (1 << bit) != 0) {
            fields[bit / 4] |= usize::from(*delta.split_off_first()?) << (bit % 4 * 8);
        }
        let [start, length] = fields;
        out.extend_from_slice(base.get(start..)?.get(..if length == 0 { 0x10000 } else { length })?);
    }
    (base_size == base.len() && size == out.len() && size <= LARGEST).then_some(())
}
