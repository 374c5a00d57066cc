//! What only the command needs of git: the index, commits, tags and remotes.

mod authors;
mod blobs;
mod commit;
mod fetch;
mod index;
mod past;
mod push;
mod remote;
mod rewrite;
mod scratch_index;
mod shallow;
mod tagging;
pub(crate) mod url;
mod worktree;

pub(crate) use authors::Contact;
pub(crate) use blobs::apply_edit;
pub(crate) use commit::SAVED_REF;
pub(crate) use index::NewEntries;
pub(crate) use push::{Pushed, RefUpdate};
pub(crate) use remote::{Remote, RemoteTags};
pub(crate) use rewrite::ListedCommit;
pub(crate) use scratch_index::ScratchIndex;
pub(crate) use tagging::{FALLBACK_IDENTITY, NewTag, TagChange, TagKind, TagNames};
pub(crate) use worktree::{Entries, Status};
