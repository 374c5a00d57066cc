//! The only code that names `gix` or runs the `git` program.
//!
//! Reading, and writing a plain tag, need no `git` program. Remotes, commits, signatures and
//! reftable refs go through it, so that they behave as the user's own git does.

mod blob;
mod branches;
mod diff;
mod folder;
mod header;
mod id;
mod junk;
mod layout;
mod objects;
mod open;
mod pack_file;
mod pack_index;
mod pack_order;
pub(crate) mod packed_refs;
pub(crate) mod packs;
mod paths;
mod program;
mod read_ahead;
mod refs;
#[cfg(feature = "cli")]
mod releasing;
pub(crate) mod status;
mod tree;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use blob::Blob;
#[cfg(feature = "cli")]
pub(crate) use diff::{Difference, Differences, compare_trees};
pub(crate) use folder::{Child, ChildKind};
pub(crate) use id::Id;
pub(crate) use objects::{MAX_OBJECT, Objects};
pub(crate) use paths::IfMissing;
#[cfg(feature = "cli")]
pub(crate) use refs::is_branch_name;
pub(crate) use refs::{Tag, TagName};
#[cfg(feature = "cli")]
pub(crate) use releasing::*;
use tree::entries;
pub(crate) use tree::{Entry, EntryEnds, differing_entries};

use crate::error::{Error, Result};

/// The variable that tells a nyx in a hook that another nyx is waiting for it.
pub(crate) const CHILD_MARK: &str = "NYX_IN_HOOK";

/// The repository extensions that change nothing here, or that this module handles.
const KNOWN_EXTENSIONS: [&str; 10] = [
    "noop",
    "noop-v1",
    "objectformat",
    "compatobjectformat",
    "partialclone",
    "preciousobjects",
    "refstorage",
    "relativeworktrees",
    "submodulepathconfig",
    "worktreeconfig",
];

pub(crate) struct Repo {
    inner: gix::Repository,
    /// Where the search for it began.
    start: PathBuf,
    /// gix reads such a repository as having no refs at all, so git is asked instead.
    reftable: bool,
    object_layout: RefCell<Option<Arc<layout::ObjectLayout>>>,
    /// The reader behind [`Repo::file_at`], kept so that many files of one commit share its folders.
    file_reader: RefCell<Option<Objects>>,
}

impl Repo {
    /// Finds the repository that holds `dir`, as git does.
    pub(crate) fn open(dir: &Path) -> Result<Self> {
        let mut repo = Self {
            inner: open::open(dir)?,
            start: dir.into(),
            reftable: false,
            object_layout: RefCell::default(),
            file_reader: RefCell::default(),
        };
        repo.reftable = repo
            .setting("extensions.refStorage")
            .is_some_and(|storage| storage != "files");
        repo.check_extensions()?;
        Ok(repo)
    }

    /// Opens it again, to see what the `git` program has changed.
    pub(crate) fn reopen(&self) -> Result<Self> {
        Self::open(&self.start)
    }

    fn check_extensions(&self) -> Result<()> {
        let config = self.inner.config_snapshot();
        if config.integer("core.repositoryFormatVersion").unwrap_or(0) == 0 {
            return Ok(());
        }
        let sections = config.plumbing().sections_by_name("extensions").into_iter().flatten();
        let mut names = sections.flat_map(|section| section.value_names().collect::<Vec<_>>());
        match names.find(|name| !KNOWN_EXTENSIONS.contains(&name.to_string().to_lowercase().as_str())) {
            Some(name) => Err(
                Error::blocked(format!("the repository uses the unknown extension `{name}`"))
                    .hint("it may change how refs or objects are read; upgrade nyx, or use a fresh clone"),
            ),
            None => Ok(()),
        }
    }

    /// The root of the work tree; none in a bare repository.
    pub(crate) fn work_dir(&self) -> Option<&Path> {
        self.inner.workdir()
    }

    /// The folder that all worktrees share.
    pub(crate) fn common_dir(&self) -> &Path {
        self.inner.common_dir()
    }

    /// The files and folders that change when HEAD, a tag or the index does.
    pub(crate) fn state_paths(&self) -> Vec<PathBuf> {
        let own = ["HEAD", "index", "reftable"].map(|name| self.inner.git_dir().join(name));
        let shared =
            ["refs/heads", "refs/tags", "packed-refs", "reftable", "shallow"].map(|name| self.common_dir().join(name));
        own.into_iter().chain(shared).filter(|path| path.exists()).collect()
    }

    /// A value from git's configuration.
    pub(crate) fn setting(&self, key: &str) -> Option<String> {
        self.inner.config_snapshot().string(key).map(|value| value.to_string())
    }

    pub(crate) fn is_on(&self, key: &str) -> bool {
        self.inner.config_snapshot().boolean(key).unwrap_or(false)
    }

    fn remote_settings(&self, key: &str) -> impl Iterator<Item = String> {
        let names = self.inner.remote_names().into_iter();
        names.filter_map(move |name| self.setting(&format!("remote.{name}.{key}")))
    }

    /// Whether the clone was made with `--no-tags`.
    pub(crate) fn omits_tags(&self, remote: &str) -> bool {
        match self.setting(&format!("remote.{remote}.url")) {
            Some(_) => self
                .setting(&format!("remote.{remote}.tagOpt"))
                .is_some_and(|option| option == "--no-tags"),
            None => self.remote_settings("tagOpt").any(|option| option == "--no-tags"),
        }
    }

    fn is_partial(&self) -> bool {
        self.setting("extensions.partialClone").is_some() || self.remote_settings("promisor").any(|on| on == "true")
    }
}

fn causes(error: &gix::Error) -> String {
    let mut causes: Vec<String> = error.iter_errors().map(ToString::to_string).collect();
    causes.dedup();
    causes.join(": ")
}

fn failed(what: impl std::fmt::Display, cause: &gix::Error) -> Error {
    Error::blocked(what).detail(causes(cause))
}
