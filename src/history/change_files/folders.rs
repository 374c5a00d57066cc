//! Which change files one state of their folder has, and another lacks.
//!
//! Where nothing deletes change files, the folder grows with each release, and listing it each time would cost the
//! square of their number. So each tree is compared with the one that was read last.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::format;
use crate::error::Result;
use crate::git::{Entry, EntryEnds, Id, Objects, differing_entries};

/// Change files, in the order of their names.
#[derive(Default)]
pub(super) struct Listing(Vec<Listed>);

impl Listing {
    fn of(mut files: Vec<Listed>) -> Self {
        // Git keeps a tree in this order, unless it is damaged.
        files.sort_by(|left, right| left.name.cmp(&right.name));
        Self(files)
    }

    pub(super) fn files(&self) -> &[Listed] {
        &self.0
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.binary_search_by(|file| file.name.as_str().cmp(name)).is_ok()
    }

    fn without(&self, other: &Self) -> Rc<Self> {
        Rc::new(Self(
            self.0.iter().filter(|file| !other.has(&file.name)).cloned().collect(),
        ))
    }
}

#[derive(Clone)]
pub(super) struct Listed {
    pub(super) name: SmolStr,
    pub(super) blob: Id,
    /// False for a symbolic link or a submodule.
    pub(super) is_regular: bool,
}

impl Listed {
    /// None if the entry is no change file.
    fn of(entry: Entry<'_>) -> Option<Self> {
        let name = String::from_utf8_lossy(entry.name);
        if entry.is_tree() || !format::is_change_file(&name) {
            return None;
        }
        Some(Self {
            name: name.into(),
            blob: entry.id,
            is_regular: !entry.is_link() && !entry.is_submodule(),
        })
    }
}

/// The folder's tree. None for a commit without the folder.
pub(super) type Folder = Option<Id>;

#[derive(Default)]
pub(super) struct Folders {
    /// The folder that was read last, with its bytes.
    last: Folder,
    data: Vec<u8>,
    ends: EntryEnds,
    /// By an old and a new folder: the files whose names only the new one has.
    added: FxHashMap<(Folder, Folder), Rc<Listing>>,
    /// How many change files each folder has that was read.
    counts: FxHashMap<Folder, usize>,
    /// The memory of the tree before the last, to be used again.
    spare: Vec<u8>,
}

impl Folders {
    /// The files of `new` whose names `old` lacks.
    pub(super) fn added(&mut self, objects: &Objects, old: Folder, new: Folder) -> Result<Rc<Listing>> {
        if old == new || new.is_none() {
            return Ok(Rc::default());
        }
        if !self.added.contains_key(&(old, new)) {
            let order = if self.last == new { [new, old] } else { [old, new] };
            for folder in order {
                self.go_to(objects, folder)?;
            }
        }
        Ok(Rc::clone(&self.added[&(old, new)]))
    }

    pub(super) fn has_files(&mut self, objects: &Objects, folder: Folder) -> Result<bool> {
        if folder.is_some() && !self.counts.contains_key(&folder) {
            self.go_to(objects, folder)?;
        }
        Ok(self.counts.get(&folder).is_some_and(|count| *count > 0))
    }

    /// Reads a folder, and notes how it differs from the last.
    fn go_to(&mut self, objects: &Objects, folder: Folder) -> Result<()> {
        let Some(either) = folder.or(self.last) else {
            return Ok(());
        };
        if self.last == folder {
            return Ok(());
        }
        match folder {
            Some(tree) => objects.tree(tree, &mut self.spare)?,
            None => self.spare.clear(),
        }

        let (mut come, mut gone) = (Vec::new(), Vec::new());
        differing_entries(&self.spare, &self.data, either, &mut self.ends, |here, in_last| {
            come.extend(here.and_then(Listed::of));
            gone.extend(in_last.and_then(Listed::of));
            Ok(())
        })?;
        let last_count = self.counts.get(&self.last).copied().unwrap_or(0);
        self.counts.insert(folder, last_count + come.len() - gone.len());

        // An edited file is among both.
        let (come, gone) = (Listing::of(come), Listing::of(gone));
        self.added.insert((self.last, folder), come.without(&gone));
        self.added.insert((folder, self.last), gone.without(&come));
        self.last = folder;
        std::mem::swap(&mut self.data, &mut self.spare);
        Ok(())
    }
}
