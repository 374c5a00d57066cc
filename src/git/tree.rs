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
    pub(crate) length: usize,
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
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        let slash = |entry: &Self| entry.is_tree().then_some(&b'/');
        self.name
            .iter()
            .chain(slash(self))
            .cmp(other.name.iter().chain(slash(other)))
    }
}

/// The entries in `data`, which is all or the end of the tree `tree`.
pub(crate) fn entries(mut data: &[u8], tree: Id) -> impl Iterator<Item = Result<Entry<'_>>> {
    std::iter::from_fn(move || {
        if data.is_empty() {
            return None;
        }
        let entry = first(data, tree.as_bytes().len());
        data = entry.map_or(&[], |entry| &data[entry.length..]);
        Some(entry.ok_or_else(|| damaged(tree)))
    })
}

/// How many bytes at the start of two trees hold whole entries that are the same in both.
pub(crate) fn equal_entries(left: &[u8], right: &[u8], tree: Id) -> usize {
    const BLOCK: usize = 32;
    let blocks = left
        .as_chunks::<BLOCK>()
        .0
        .iter()
        .zip(right.as_chunks::<BLOCK>().0)
        .take_while(|(a, b)| a == b)
        .count();
    let rest = left
        .iter()
        .zip(right)
        .skip(blocks * BLOCK)
        .take_while(|(a, b)| a == b)
        .count();
    let (common, mut end) = (&left[..blocks * BLOCK + rest], 0);
    while let Some(length) = length_of_first(&common[end..], tree.as_bytes().len()) {
        end += length;
    }
    end
}

fn length_of_first(data: &[u8], width: usize) -> Option<usize> {
    let length = data.iter().position(|byte| *byte == 0)? + 1 + width;
    (length <= data.len()).then_some(length)
}

fn first(data: &[u8], width: usize) -> Option<Entry<'_>> {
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
