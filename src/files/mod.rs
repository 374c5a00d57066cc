//! The files of the work tree or of a commit as one view, and edits to them by span.
//!
//! To read a file, choose where from, and call a method of [`Files`]:
//!
//! ```text
//! WorkTree::of(repo)?.text("CHANGELOG.md")?
//! CommitFiles::of(repo, commit)?.text("CHANGELOG.md")?
//! CommitFiles::of(repo, commit)?.without_fetching().text_within("VERSION", 2 << 20)?
//! ```
//!
//! Each follows symbolic links within the repository, keeps to a size limit, and gives `None` for no such file.
//! To parse files once for many readers, or to change them, use [`PendingEdits`].

mod commit;
#[cfg(feature = "cli")]
mod disk;
pub(crate) mod document;
pub(crate) mod edits;
mod folder;
pub(crate) mod loaded_file;
pub(crate) mod paths;
#[cfg(feature = "cli")]
mod stale_lock;
pub(crate) mod view;

pub(crate) use commit::CommitFiles;
#[cfg(feature = "cli")]
pub(crate) use disk::store;
#[cfg(feature = "cli")]
pub(crate) use edits::Edit;
pub(crate) use edits::PendingEdits;
pub(crate) use paths::{folders_above, join, or_dot, split};
#[cfg(feature = "cli")]
pub(crate) use stale_lock::StaleLock;
#[cfg(feature = "cli")]
pub(crate) use view::inside;
pub(crate) use view::{Files, WorkTree};
