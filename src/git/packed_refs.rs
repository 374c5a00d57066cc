//! The tags in `packed-refs`.
//!
//! The file is read here because gix validates each name, which takes longer than all the rest of `nyx infer` once
//! there are thousands.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use memchr::{memchr_iter, memrchr};
use rustc_hash::FxHashSet;

use super::refs::TAGS;
use super::{Id, Tag, TagName};
use crate::error::{Error, Result};

const PIECE: usize = 32 * 1024;
/// No name of a ref comes near this.
const LONGEST_ENTRY: usize = 1 << 20;
/// Room is reserved for the tags of a file of up to this size.
const RESERVED_FOR: u64 = 1 << 26;

/// Adds a file's tags to a list, piece by piece.
pub(super) struct PackedTags<'a> {
    pub(super) tags: &'a mut Vec<Tag>,
    /// The names of the loose tags, which hide packed ones.
    pub(super) hidden: FxHashSet<TagName>,
    /// The length of an id, in digits.
    pub(super) id_length: usize,
}

impl PackedTags<'_> {
    /// Tells whether the added tags lead to commits already, and not to tag objects.
    pub(super) fn read(mut self, path: &Path) -> Result<bool> {
        let fail = |cause: std::io::Error| Error::io("read", path, &cause);
        let damaged = || Error::blocked(format!("{} is damaged", path.display())).hint("`git fsck` tells more");
        let file = match File::open(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(true),
            opened => opened.map_err(fail)?,
        };
        let size = file.metadata().map_or(0, |file| file.len().min(RESERVED_FOR) as usize);
        self.tags.reserve(size / (self.id_length + TAGS.len() + 8));

        let (mut piece, mut is_peeled) = (Vec::with_capacity(2 * PIECE), None);
        loop {
            let is_at_end = (&file).take(PIECE as u64).read_to_end(&mut piece).map_err(fail)? < PIECE;
            is_peeled.get_or_insert_with(|| has_peeled_trait(&piece));
            if is_at_end {
                self.add(&piece).ok_or_else(damaged)?;
                return Ok(is_peeled == Some(true));
            }
            let whole = whole_entries(&piece);
            if piece.len() - whole > LONGEST_ENTRY {
                return Err(damaged());
            }
            self.add(&piece[..whole]).ok_or_else(damaged)?;
            piece.drain(..whole);
        }
    }

    /// Each entry is the line `<id> <name>`, and perhaps the line `^<id>` for what lies behind a tag object.
    fn add(&mut self, entries: &[u8]) -> Option<()> {
        // One check for all names is much quicker than one for each.
        let text = std::str::from_utf8(entries).ok();
        let mut line_ends = memchr_iter(b'\n', entries);
        let mut start = 0;
        while start < entries.len() {
            let end = line_ends.next()?;
            let (line, name_start) = (&entries[start..end], start + self.id_length + 1 + TAGS.len());
            start = end + 1;
            if line.starts_with(b"#") {
                continue;
            }

            let (mut target, full_name) = line.split_at_checked(self.id_length)?;
            if entries.get(start) == Some(&b'^') {
                let peeled_end = line_ends.next()?;
                (target, start) = (&entries[start + 1..peeled_end], peeled_end + 1);
            }
            let Some(name) = full_name.strip_prefix(b" ")?.strip_prefix(TAGS.as_bytes()) else {
                continue;
            };
            let name = match text {
                Some(text) => text.get(name_start..end),
                None => std::str::from_utf8(name).ok(),
            };
            if let Some(name) = name.filter(|name| !self.hidden.contains(*name)) {
                self.tags.push(Tag {
                    name: name.into(),
                    target: Id::from_hex(target)?,
                });
            }
        }
        Some(())
    }
}

fn has_peeled_trait(start: &[u8]) -> bool {
    let first_line = start.split(|byte| *byte == b'\n').next().unwrap_or_default();
    first_line.starts_with(b"#") && String::from_utf8_lossy(first_line).contains("peeled")
}

/// How much of a piece lies before the last entry that starts in it, which may go on in the next.
fn whole_entries(piece: &[u8]) -> usize {
    let mut end = piece.len();
    while let Some(line_end) = memrchr(b'\n', &piece[..end]) {
        if piece.get(line_end + 1).is_some_and(|first| *first != b'^') {
            return line_end + 1;
        }
        end = line_end;
    }
    0
}

/// Wherever a file is cut into pieces, it must give the same tags.
#[cfg(all(feature = "cli", any(fuzzing, test)))]
pub(crate) fn check_pieces(file: &[u8]) {
    let read = |pieces: &[&[u8]]| {
        let mut tags = Vec::new();
        let mut reader = PackedTags {
            tags: &mut tags,
            hidden: FxHashSet::default(),
            id_length: 40,
        };
        pieces.iter().try_for_each(|piece| reader.add(piece))?;
        Some(Vec::from_iter(tags.into_iter().map(|tag| (tag.name, tag.target))))
    };
    let whole = read(&[file]);
    for length in 0..file.len() {
        let (first, rest) = file.split_at(whole_entries(&file[..length]));
        assert_eq!(read(&[first, rest]), whole);
    }
}
