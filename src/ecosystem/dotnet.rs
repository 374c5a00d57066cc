//! MSBuild's project files, and `*.props` files such as `Directory.Build.props`.

use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::version::style::Style;

pub(super) struct Dotnet;

impl Ecosystem for Dotnet {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &["packages.lock.json"],
            development_style: Style::Package,
            ..Conventions::of(&["*.csproj", "*.fsproj", "*.vbproj", "*.props"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let tree = files.tree(path, Format::Xml)?;
        let mut nodes = literal_values(&tree, "Version");
        if nodes.is_empty() {
            nodes = literal_values(&tree, "VersionPrefix");
        }
        Ok(nodes.into_iter().cloned().collect())
    }
}

/// The values of a property, without those computed from another, as `$(VersionPrefix)-beta` is.
fn literal_values<'a>(tree: &'a Node, property: &str) -> Vec<&'a Node> {
    tree.all("Project")
        .flat_map(|project| project.all("PropertyGroup"))
        .flat_map(|group| group.all(property))
        .filter(|node| node.text().is_some_and(|text| !text.contains("$(")))
        .collect()
}
