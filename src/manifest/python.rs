//! `pyproject.toml` and `uv.lock`, which take the version in PEP 440's spelling.

use std::collections::HashMap;

use super::document::{Format, Node};
use super::entry::{Followers, Outcome, Stamp};
use super::paths::upwards;
use super::{PendingEdits, join, split};
use crate::error::Result;
use crate::version::style;

/// The kinds of `source` that name a folder.
const LOCAL_SOURCES: [&str; 3] = ["editable", "virtual", "directory"];

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let Stamp {
        path,
        version,
        followers,
        ..
    } = stamp;
    let tree = edits.tree(path, Format::Toml)?;
    let Some(node) = tree
        .find("project.version")
        .or_else(|| tree.find("tool.poetry.version"))
    else {
        return Ok(Outcome::NoVersion);
    };
    edits.set(path, node, &style::pep440(version))?;
    if followers == Followers::Skip {
        return Ok(Outcome::Stamped);
    }

    let lock_path = upwards(path, "uv.lock").find(|lock| edits.exists(lock));
    if let Some(lock_path) = lock_path {
        let lock = edits.read_once(&lock_path, UvLock::read)?;
        for node in lock.versions.get(split(path).0).into_iter().flatten() {
            edits.set(&lock_path, node, &style::pep440(&version.unpadded()))?;
        }
    }
    Ok(Outcome::Stamped)
}

struct UvLock {
    /// The versions of the packages that come from this repository, by their folders.
    versions: HashMap<String, Vec<Node>>,
}

impl UvLock {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        let mut versions: HashMap<String, Vec<Node>> = HashMap::new();
        for package in tree.items_at(&["package"]) {
            let source = LOCAL_SOURCES.iter().find_map(|kind| package.text_at(&["source", kind]));
            let folder = source.and_then(|source| join(split(path).0, source));
            if let (Some(folder), Some(version)) = (folder, package.get("version")) {
                versions.entry(folder).or_default().push(version.clone());
            }
        }
        Ok(Self { versions })
    }
}
