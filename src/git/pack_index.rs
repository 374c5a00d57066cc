//! Finding an object in a pack's index, at a cost that doesn't grow with the pack.
//!
//! gix checks all of an index when it opens one, and then halves its way to each id. Ids are spread
//! evenly, so their position can be estimated instead, and a short walk reads just a few small pieces.

use std::fs::File;
use std::path::PathBuf;

use gix::odb::pack::index;

use super::Id;
use super::pack_file::{LateMap, read_at};

const SIGNATURE: &[u8] = b"\xFFtOc\0\0\0\x02";
/// The signature, and for each first byte how many ids start with it or a lower one.
const HEADER: usize = 8 + 256 * 4;
/// How many ids are read at once.
const WINDOW: u32 = 64;

pub(super) struct Index {
    path: PathBuf,
    file: File,
    header: [u8; HEADER],
    mapped: LateMap<index::File>,
}

impl Index {
    pub(super) fn open(path: PathBuf) -> Option<Self> {
        let (file, mut header) = (File::open(&path).ok()?, [0; HEADER]);
        read_exactly(&file, 0, &mut header)?;
        header.starts_with(SIGNATURE).then_some(Self {
            path,
            file,
            header,
            mapped: LateMap::default(),
        })
    }

    /// How many ids start with a byte below `byte`.
    fn below(&self, byte: usize) -> u32 {
        let counts = self.header[SIGNATURE.len()..].as_chunks::<4>().0;
        byte.checked_sub(1).map_or(0, |last| u32::from_be_bytes(counts[last]))
    }

    fn read(&self, at: u64, into: &mut [u8]) -> Option<()> {
        read_exactly(&self.file, HEADER as u64 + at, into)
    }

    /// None if the file has been replaced since it was opened.
    pub(super) fn mapped(&self, hash: gix::hash::Kind) -> Option<&index::File> {
        let mapped = self.mapped.get(|| index::File::at(&self.path, hash).ok())?;
        (mapped.num_objects() == self.below(256)).then_some(mapped)
    }

    /// Where the object starts in the pack.
    pub(super) fn offset(&self, id: Id) -> Option<u64> {
        let (first, width, total) = (usize::from(id.as_bytes()[0]), id.as_bytes().len(), self.below(256));
        let bucket = self.below(first)..self.below(first + 1).min(total);
        if self.mapped.is_due()
            && let Some(mapped) = self.mapped(id.0.kind())
        {
            let position = search(bucket, id, |position| {
                Some(Id(mapped.oid_at_index(position).to_owned()))
            })?;
            return Some(mapped.pack_offset_at_index(position));
        }
        let (mut window, mut held) = ([0; WINDOW as usize * 32], 0..0);
        let position = search(bucket, id, |position| {
            if !held.contains(&position) {
                held = position.saturating_sub(WINDOW / 2)..position.saturating_add(WINDOW / 2).min(total);
                self.read(u64::from(held.start) * width as u64, &mut window[..held.len() * width])?;
            }
            Id::from_bytes(&window[(position - held.start) as usize * width..][..width])
        })?;
        // After the ids come a checksum and an offset for each, and last the offsets past 2 GiB.
        let (offsets, mut short, mut long) = (u64::from(total) * (width as u64 + 4), [0; 4], [0; 8]);
        self.read(offsets + u64::from(position) * 4, &mut short)?;
        match u32::from_be_bytes(short).checked_sub(1 << 31) {
            None => Some(u32::from_be_bytes(short).into()),
            Some(nth) => self
                .read(offsets + u64::from(total) * 4 + u64::from(nth) * 8, &mut long)
                .map(|()| u64::from_be_bytes(long)),
        }
    }
}

fn read_exactly(file: &File, offset: u64, into: &mut [u8]) -> Option<()> {
    (read_at(file, offset, into).ok()? == into.len()).then_some(())
}

/// The position of `id` among sorted ids that share its first byte.
fn search(mut positions: std::ops::Range<u32>, id: Id, mut id_at: impl FnMut(u32) -> Option<Id>) -> Option<u32> {
    let key = |id: Id| {
        id.as_bytes()[1..5]
            .iter()
            .fold(0, |key, byte| key << 8 | u64::from(*byte))
    };
    let (mut low, mut high) = (0, 1 << 32);
    for round in 0.. {
        let length = Some(positions.len() as u64).filter(|length| *length > 0)?;
        // Halving takes over if the ids turn out not to be spread evenly.
        let step = if round < 8 {
            key(id).saturating_sub(low) * length / (high.max(low) - low + 1)
        } else {
            length / 2
        };
        let position = positions.start + step.min(length - 1) as u32;
        let found = id_at(position)?;
        match found.0.cmp(&id.0) {
            std::cmp::Ordering::Equal => return Some(position),
            std::cmp::Ordering::Less => (positions.start, low) = (position + 1, key(found)),
            std::cmp::Ordering::Greater => (positions.end, high) = (position, key(found)),
        }
    }
    None
}
