//! Which packages the work tree's uncommitted edits make dirty.

use std::collections::BTreeSet;

use crate::config::{Config, PackageId};
use crate::error::{Remark, Result};
use crate::git::{Id, Repo};
use crate::history::changes::owners::Owners;

/// Which uncommitted edits make a description dirty.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command ignores edits"))]
pub(crate) enum Edits<'a> {
    All,
    None,
    /// All but those of these files.
    Except(&'a BTreeSet<String>),
}

#[derive(Default)]
pub(super) struct Dirty {
    /// Those that own a modified file, and all that depend on them.
    pub(super) packages: BTreeSet<PackageId>,
    /// Names the files that couldn't be read.
    pub(super) warning: Option<Remark>,
}

/// Nothing is dirty unless `head` is checked out.
pub(super) fn find(repo: &Repo, config: &Config, head: Id, edits: Edits<'_>) -> Result<Dirty> {
    let mut dirty = Dirty::default();
    if matches!(edits, Edits::None) || !repo.has_checked_out(head)? {
        return Ok(dirty);
    }
    let modified = repo.modified_files()?;
    dirty.warning = modified.warning();
    let mut modified = modified.paths;
    if let Edits::Except(ignored) = edits {
        modified.retain(|path| !ignored.contains(path));
    }
    if modified.is_empty() {
        return Ok(dirty);
    }

    let all = config.packages.iter().map(|package| package.id).collect();
    let owners = Owners::new(&config.packages, &all);
    let mut dependents = vec![Vec::new(); config.packages.len()];
    for package in &config.packages {
        for dependency in &package.depends_on {
            dependents[dependency.0].push(package.id);
        }
    }
    let mut reached = Vec::new();
    for path in &modified {
        reached.extend(owners.of_file(path));
    }
    while let Some(package) = reached.pop() {
        if dirty.packages.insert(package) {
            reached.extend_from_slice(&dependents[package.0]);
        }
    }
    Ok(dirty)
}
