//! `pyproject.toml` and `uv.lock`, which take the version in PEP 440's spelling.

use super::{PendingEdits, join, split, upwards};
use crate::error::Result;
use crate::manifest::document::{Format, Node};
use crate::version::{Version, style};

pub(super) fn stamp(edits: &mut PendingEdits<'_>, path: &str, version: &Version) -> Result<bool> {
    let tree = edits.tree(path, Format::Toml)?;
    let Some(node) = tree
        .find("project.version")
        .or_else(|| tree.find("tool.poetry.version"))
    else {
        return Ok(false);
    };
    let (version, folder) = (style::pep440(version), split(path).0);
    edits.set(path, node, &version)?;
    let Some(lock) = upwards(folder, "uv.lock").find(|lock| edits.exists(lock)) else {
        return Ok(true);
    };
    let is_ours = |package: &&Node| {
        let source = ["editable", "virtual", "directory"]
            .into_iter()
            .find_map(|kind| package.text_at(&["source", kind]));
        source
            .and_then(|source| join(split(&lock).0, source))
            .is_some_and(|source| source == folder)
    };
    let locked = edits.tree(&lock, Format::Toml)?;
    let mut nodes = locked
        .get("package")
        .into_iter()
        .flat_map(Node::items)
        .filter(is_ours)
        .filter_map(|package| package.get("version"));
    nodes
        .try_for_each(|node| edits.set(&lock, node, &version))
        .map(|()| true)
}
