//! A faster way to read small objects from pack files.
//!
//! Most packed objects are stored as changes to others. gix remembers only the objects that were asked for, so a
//! long walk inflates the same bases again and again. This reader remembers the bases too. Whatever it can't read,
//! for any reason, is left to gix, which reports the fault.

use std::ops::Range;
use std::sync::Arc;

use gix::hash::Kind as Hash;
use gix::object::Kind;
use gix::odb::pack::data::Entry;
use gix::odb::pack::data::entry::Header;
use gix::zlib::{Inflate, Status};
use rustc_hash::FxHashMap;

use super::Id;
use super::pack_file::Pack;
use super::pack_order::Upcoming;

/// Larger objects are rare, and not worth remembering.
const LARGEST: usize = 256 * 1024;
/// Each of the cache's two generations ends at either of these. A base mostly lies close to its changes, and a small
/// cache stays in the processor's: with 2,048 objects, 3% fewer are inflated, but a monorepo takes 14% longer.
const GENERATION_BYTES: usize = 4 << 20;
const GENERATION_OBJECTS: usize = 128;
/// Git makes chains of up to 4095 changes.
const LONGEST_CHAIN: usize = 4096;
/// The inflater takes its fast path only while there is this much room left.
const SPARE_ROOM: usize = 320;
/// Enough for an entry's header, and for most commits.
const FIRST_READ: usize = 512;
/// After this many searches in a row, the entries that follow the last one are looked up in advance.
const LOOK_AHEAD_AFTER: usize = 1000;

/// A reader, for one thread.
pub(super) struct Packs {
    packs: Arc<[Pack]>,
    /// The pack that held the last object.
    last: usize,
    /// With the number of its pack.
    upcoming: Option<(usize, Upcoming)>,
    /// How many objects in a row were not among `upcoming`.
    searches: usize,
    /// Made when it is first needed.
    inflate: Option<Inflate>,
    newer: Generation,
    older: Generation,
    /// The inflated changes that lead to the wanted object, last first, end to end.
    deltas: Vec<u8>,
    /// The offset of each of those in the pack, and its start in `deltas`.
    chain: Vec<(u64, usize)>,
    compressed: Vec<u8>,
    result: Vec<u8>,
}

/// An entry of a pack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) pack: usize,
    pub(super) offset: u64,
}

#[derive(Default)]
struct Generation {
    objects: FxHashMap<Place, (Kind, Range<u32>)>,
    bytes: Vec<u8>,
}

impl Generation {
    fn get(&self, place: Place) -> Option<(Kind, &[u8])> {
        let (kind, range) = self.objects.get(&place)?;
        Some((*kind, &self.bytes[range.start as usize..range.end as usize]))
    }
}

impl Packs {
    pub(super) fn new(packs: Arc<[Pack]>) -> Self {
        Self {
            packs,
            last: 0,
            upcoming: None,
            searches: 0,
            inflate: None,
            newer: Generation::default(),
            older: Generation::default(),
            deltas: Vec::new(),
            chain: Vec::new(),
            compressed: Vec::new(),
            result: Vec::new(),
        }
    }

    pub(super) fn find(&mut self, id: Id) -> Option<Place> {
        if let Some((pack, upcoming)) = &mut self.upcoming
            && let Some(offset) = upcoming.offset(id)
        {
            self.searches = 0;
            return Some(Place { pack: *pack, offset });
        }

        let place = self.search(id)?;
        let (pack, hash) = (&self.packs[place.pack], id.0.kind());
        self.searches += 1;
        if self.searches == LOOK_AHEAD_AFTER {
            self.searches = 0;
            self.upcoming = Upcoming::open(pack, place.offset, hash).map(|upcoming| (place.pack, upcoming));
        } else if let Some((number, upcoming)) = &mut self.upcoming
            && *number == place.pack
        {
            upcoming.follow(pack, place.offset, hash);
        }
        Some(place)
    }

    fn search(&mut self, id: Id) -> Option<Place> {
        for pack in (self.last..self.packs.len()).chain(0..self.last) {
            if let Some(offset) = self.packs[pack].index().and_then(|index| index.offset(id)) {
                self.last = pack;
                return Some(Place { pack, offset });
            }
        }
        None
    }

    /// Reads the object into `out`. None if it isn't here, or is too large.
    pub(super) fn read(&mut self, id: Id, out: &mut Vec<u8>) -> Option<Kind> {
        let place = self.find(id)?;
        self.read_at(place, id.0.kind(), out).map(|(kind, _)| kind)
    }

    /// Also gives the offset at which the entry ends, unless the object was remembered.
    pub(super) fn read_at(&mut self, place: Place, hash: Hash, out: &mut Vec<u8>) -> Option<(Kind, Option<u64>)> {
        let (kind, end) = self.read_base(place, hash, out)?;
        while let Some((offset, start)) = self.chain.pop() {
            apply(out, &self.deltas[start..], &mut self.result)?;
            self.deltas.truncate(start);
            std::mem::swap(out, &mut self.result);
            self.remember(Place { offset, ..place }, kind, out);
        }
        Some((kind, end))
    }

    /// Follows changes back to a whole object, which it puts into `out`, and keeps them in `chain`.
    fn read_base(&mut self, mut place: Place, hash: Hash, out: &mut Vec<u8>) -> Option<(Kind, Option<u64>)> {
        self.chain.clear();
        self.deltas.clear();
        let mut first_end = None;
        while self.chain.len() < LONGEST_CHAIN && self.deltas.len() < GENERATION_BYTES {
            if let Some((kind, known)) = self.newer.get(place).or_else(|| self.older.get(place)) {
                known.clone_into(out);
                return Some((kind, first_end));
            }

            let start = self.deltas.len();
            let (header, end) = self.inflate_entry(place, hash)?;
            first_end.get_or_insert(end);
            if let Header::OfsDelta { base_distance } = header {
                self.chain.push((place.offset, start));
                place.offset = place.offset.checked_sub(base_distance)?;
                continue;
            }

            let kind = header.as_kind()?;
            self.deltas[start..].clone_into(out);
            self.deltas.truncate(start);
            self.remember(place, kind, out);
            return Some((kind, first_end));
        }
        None
    }

    /// Appends the entry's content to `deltas`. Gives its header, and the offset at which it ends.
    fn inflate_entry(&mut self, place: Place, hash: Hash) -> Option<(Header, u64)> {
        let pack = &self.packs[place.pack];
        let mut bytes = pack.bytes(place.offset, FIRST_READ, hash, &mut self.compressed)?;
        let entry = Entry::from_bytes(bytes, place.offset, hash).ok()?;
        let size = usize::try_from(entry.decompressed_size)
            .ok()
            .filter(|size| *size <= LARGEST)?;

        // Deflating makes nothing much longer.
        let header_size = usize::try_from(entry.data_offset - place.offset).ok()?;
        let longest = header_size + size + size / 8 + 64;
        if bytes.len() < longest {
            bytes = pack.bytes(place.offset, longest, hash, &mut self.compressed)?;
        }

        let start = self.deltas.len();
        self.deltas.resize(start + size + SPARE_ROOM, 0);
        let inflate = self.inflate.get_or_insert_default();
        inflate.reset();
        let input = bytes.get(header_size..)?;
        let (status, consumed, written) = inflate.once(input, &mut self.deltas[start..]).ok()?;
        self.deltas.truncate(start + size);
        (status == Status::StreamEnd && written == size).then_some((entry.header, entry.data_offset + consumed as u64))
    }

    fn remember(&mut self, place: Place, kind: Kind, object: &[u8]) {
        if self.newer.bytes.len() + object.len() > GENERATION_BYTES || self.newer.objects.len() == GENERATION_OBJECTS {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.objects.clear();
            self.newer.bytes.clear();
        }
        let start = self.newer.bytes.len() as u32;
        self.newer.bytes.extend_from_slice(object);
        self.newer
            .objects
            .insert(place, (kind, start..self.newer.bytes.len() as u32));
    }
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
    while out.len() <= LARGEST
        && let Some(&instruction) = delta.split_off_first()
    {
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
