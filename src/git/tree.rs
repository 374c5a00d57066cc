//! The entries of a tree object, read in place. Each is `<mode> <name>\0<id>`.

use std::cmp::Ordering;

use super::Id;
use super::objects::damaged;
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) name: &'a [u8],
    mode: &'a [u8],
    pub(crate) id: Id,
    /// How many bytes of the tree it takes.
    length: usize,
}

impl Entry<'_> {
    pub(crate) fn is_tree(&self) -> bool {
        matches!(self.mode, b"40000" | b"040000")
    }

    pub(crate) fn is_link(&self) -> bool {
        self.mode == b"120000"
    }

    pub(crate) fn is_submodule(&self) -> bool {
        self.mode == b"160000"
    }

    pub(super) fn is_executable(&self) -> bool {
        // Old trees have modes such as 100775. Git goes by the owner's bit, and so by the parity of that digit.
        matches!(self.mode, [.., owner, _, _] if owner % 2 == 1)
    }

    /// Git's order, in which a folder's name ends with a slash.
    fn order(&self, other: &Self) -> Ordering {
        self.order_to(other.name, other.is_tree())
    }

    pub(super) fn order_to(&self, name: &[u8], is_tree: bool) -> Ordering {
        let common = self.name.len().min(name.len());
        self.name[..common].cmp(&name[..common]).then_with(|| {
            let ours = self.name[common..].iter().chain(self.is_tree().then_some(&b'/'));
            ours.cmp(name[common..].iter().chain(is_tree.then_some(&b'/')))
        })
    }
}

/// The entries in `data`, which is the tree `tree`.
pub(super) fn entries(mut data: &[u8], tree: Id) -> impl Iterator<Item = Result<Entry<'_>>> {
    std::iter::from_fn(move || {
        let entry = next_entry(data, tree).transpose()?;
        data = entry.as_ref().map_or(&[], |entry| &data[entry.length..]);
        Some(entry)
    })
}

/// The first entry in `data`, which is all or the end of the tree `tree`.
fn next_entry(data: &[u8], tree: Id) -> Result<Option<Entry<'_>>> {
    if data.is_empty() {
        return Ok(None);
    }
    first(data, tree.as_bytes().len())
        .map(Some)
        .ok_or_else(|| damaged(tree))
}

/// Where the entries of a tree end. No byte tells that by itself.
#[derive(Clone, Default)]
pub(crate) struct EntryEnds {
    /// Empty until they are needed.
    known: Vec<usize>,
    /// Memory for those of the next tree.
    spare: Vec<usize>,
}

impl EntryEnds {
    /// For before a tree that wasn't part of the last comparison.
    pub(crate) fn forget(&mut self) {
        self.known.clear();
    }

    fn read(&mut self, data: &[u8], tree: Id) {
        let mut end = 0;
        while let Some(length) = length_of_first(&data[end..], tree.as_bytes().len()) {
            end += length;
            self.known.push(end);
        }
    }
}

/// Calls `each` with the old and the new form of every entry that was added, removed or changed.
///
/// `ends` is of `new`, and afterwards of `old`. So a walk from tree to tree skips runs of equal bytes, and parses only
/// the entries between them.
pub(crate) fn differing_entries<'a>(
    old: &'a [u8],
    new: &'a [u8],
    tree: Id,
    ends: &mut EntryEnds,
    mut each: impl FnMut(Option<Entry<'a>>, Option<Entry<'a>>) -> Result<()>,
) -> Result<()> {
    if ends.known.is_empty() {
        ends.read(new, tree);
    }
    let (mut new_ends, old_ends) = (ends.known.as_slice(), &mut ends.spare);
    old_ends.clear();
    let (mut old_at, mut new_at) = (0, 0);
    loop {
        let equal_up_to = new_at + equal_bytes(&old[old_at..], &new[new_at..]);
        let (same, rest) = new_ends.split_at(new_ends.partition_point(|end| *end <= equal_up_to));
        old_ends.extend(same.iter().map(|end| end - new_at + old_at));
        if let Some(&end) = same.last() {
            (old_at, new_at) = (end - new_at + old_at, end);
        }
        new_ends = rest;

        // Of two entries with different names, the one that sorts first is missing from the other tree.
        let mut before = next_entry(&old[old_at..], tree)?;
        let mut after = next_entry(&new[new_at..], tree)?;
        match (&before, &after) {
            (None, None) => break,
            (Some(old), Some(new)) => match old.order(new) {
                Ordering::Less => after = None,
                Ordering::Greater => before = None,
                Ordering::Equal => {}
            },
            _ => {}
        }

        each(before, after)?;
        if let Some(entry) = before {
            old_at += entry.length;
            old_ends.push(old_at);
        }
        if let Some(entry) = after {
            new_at += entry.length;
            new_ends.split_off_first();
        }
    }
    std::mem::swap(&mut ends.known, &mut ends.spare);
    Ok(())
}

/// How many bytes at the start are the same.
fn equal_bytes(left: &[u8], right: &[u8]) -> usize {
    let long = equal_blocks::<1024>(left, right);
    let short = long + equal_blocks::<32>(&left[long..], &right[long..]);
    short + equal_blocks::<1>(&left[short..], &right[short..])
}

/// In bytes.
fn equal_blocks<const SIZE: usize>(left: &[u8], right: &[u8]) -> usize {
    let pairs = left.as_chunks::<SIZE>().0.iter().zip(right.as_chunks::<SIZE>().0);
    pairs.take_while(|(left, right)| left == right).count() * SIZE
}

pub(super) fn length_of_first(data: &[u8], width: usize) -> Option<usize> {
    let length = data.iter().position(|byte| *byte == 0)? + 1 + width;
    (length <= data.len()).then_some(length)
}

pub(super) fn first(data: &[u8], width: usize) -> Option<Entry<'_>> {
    let length = length_of_first(data, width)?;
    let (label, id) = (
        &data[..length - width - 1],
        Id::from_bytes(&data[length - width..length])?,
    );
    let space = label.iter().position(|byte| *byte == b' ')?;
    Some(Entry {
        name: &label[space + 1..],
        mode: &label[..space],
        id,
        length,
    })
}
