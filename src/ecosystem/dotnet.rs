//! MSBuild's project files, and `*.props` files such as `Directory.Build.props`.

use super::entry::{Outcome, Stamp};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};

pub(super) fn stamp(edits: &mut PendingEdits<'_>, Stamp { path, version, .. }: Stamp<'_>) -> Result<Outcome> {
    let tree = edits.tree(path, Format::Xml)?;
    let mut nodes = literal_values(&tree, "Version");
    if nodes.is_empty() {
        nodes = literal_values(&tree, "VersionPrefix");
    }
    if nodes.is_empty() {
        return Ok(Outcome::NoVersion);
    }

    for node in nodes {
        edits.set(path, node, &version.to_string())?;
    }
    Ok(Outcome::Stamped)
}

/// The values of a property, without those computed from another, as `$(VersionPrefix)-beta` is.
fn literal_values<'a>(tree: &'a Node, property: &str) -> Vec<&'a Node> {
    tree.all("Project")
        .flat_map(|project| project.all("PropertyGroup"))
        .flat_map(|group| group.all(property))
        .filter(|node| node.text().is_some_and(|text| !text.contains("$(")))
        .collect()
}
