//! What another tool's settings say about packages and files. Where the tags show otherwise, they win.

use std::collections::HashMap;

use super::file_entry::FileEntry;
use crate::config::{Glob, Members};
use crate::version::Version;

#[derive(Default)]
pub(crate) struct Hints {
    /// What the tags of a project with one version start with.
    pub(crate) prefix: Option<String>,
    /// What a package's tags start with. `{name}` stands for its name.
    pub(crate) package_prefix: Option<String>,
    pub(crate) packages: Vec<PackageHint>,
    /// The names, or globs for them, of packages that are never released.
    pub(crate) never_released: Vec<String>,
    pub(crate) groups: Vec<GroupHint>,
    /// Paths start at the root. Each goes to the package whose folder holds it.
    pub(crate) files: Vec<FileEntry>,
    /// The last version that the other tool has on record, by the package's folder.
    pub(crate) last_versions: HashMap<String, Version>,
    /// By the package's folder: its `before-stable`, where that isn't the one in `[bump]`.
    pub(crate) before_stable: HashMap<String, &'static str>,
    /// By the package's folder: the changelog that the settings name for it, or None if they say that it has none.
    pub(crate) changelogs: HashMap<String, Option<String>>,
    /// Whether change files name the packages, so that every member must be listed.
    pub(crate) lists_every_member: bool,
}

impl Hints {
    /// Whether the other tool gives each package its own version, unless its settings group them.
    pub(super) fn tell_all_groups(&self) -> bool {
        self.package_prefix.is_some() || self.packages.len() > 1
    }
}

pub(crate) struct PackageHint {
    /// Empty for the root.
    pub(crate) folder: String,
    /// For a folder whose manifest gives no name.
    pub(crate) name: String,
    pub(crate) prefix: Option<String>,
}

pub(crate) struct GroupHint {
    pub(crate) name: String,
    /// The packages' names or globs for them; or the stems of their tags.
    pub(crate) packages: Vec<String>,
    pub(crate) members: Members,
}

pub(super) fn is_named_in(globs: &[String], name: &str) -> bool {
    globs
        .iter()
        .any(|glob| Glob::try_from(glob.clone()).is_ok_and(|glob| glob.matches(name)))
}
