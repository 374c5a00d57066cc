//! A file in a tree or in the index.

use serde::{Deserialize, Serialize};

use super::{Entry, Id};

/// A file's content and mode, as an entry of a tree or of the index has them.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Blob {
    pub(crate) mode: u32,
    pub(crate) id: Id,
}

impl Blob {
    pub(crate) const FILE: u32 = 0o100_644;
    pub(crate) const EXECUTABLE: u32 = 0o100_755;
    pub(crate) const SYMLINK: u32 = 0o120_000;
    pub(crate) const SUBMODULE: u32 = 0o160_000;

    pub(in crate::git) fn of(entry: &Entry<'_>) -> Self {
        let mode = if entry.is_submodule() {
            Self::SUBMODULE
        } else if entry.is_link() {
            Self::SYMLINK
        } else if entry.is_executable() {
            Self::EXECUTABLE
        } else {
            Self::FILE
        };
        Self { mode, id: entry.id }
    }
}
