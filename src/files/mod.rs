//! The files of the work tree or of a commit as one view, and edits to them by span.

mod commit;
mod disk;
pub(crate) mod document;
pub(crate) mod edits;
pub(crate) mod loaded_file;
pub(crate) mod paths;
pub(crate) mod view;

pub(crate) use disk::store;
pub(crate) use edits::{Edit, PendingEdits};
pub(crate) use paths::{folders_above, join, split};
pub(crate) use view::inside;
