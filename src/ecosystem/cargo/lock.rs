//! `Cargo.lock`, which repeats the versions of the workspace's crates.

use std::collections::HashMap;

use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::version::Version;

pub(super) struct Lock {
    path: String,
    /// The versions of the workspace's own crates, which have no `source`, by name.
    versions: HashMap<String, Node>,
    /// The dependencies written as `name version`, as they are where two crates share a name, by that text.
    references: HashMap<String, Vec<Node>>,
}

impl Lock {
    pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        let mut versions = HashMap::new();
        let mut references: HashMap<String, Vec<Node>> = HashMap::new();
        for package in tree.items_at(&["package"]) {
            if package.get("source").is_none()
                && let (Some(name), Some(version)) = (package.text_at(&["name"]), package.get("version"))
            {
                versions.entry(name.to_owned()).or_insert_with(|| version.clone());
            }
            for reference in package.items_at(&["dependencies"]) {
                if let Some(text) = reference.text().filter(|text| text.contains(' ')) {
                    references.entry(text.into()).or_default().push(reference.clone());
                }
            }
        }
        Ok(Self {
            path: path.into(),
            versions,
            references,
        })
    }

    pub(super) fn set_version(&self, edits: &mut PendingEdits<'_>, name: &str, version: &Version) -> Result<()> {
        let Some(node) = self.versions.get(name) else {
            return Ok(());
        };
        edits.set(&self.path, node, &version.to_string())?;

        let old_reference = format!("{name} {}", node.text().unwrap_or_default());
        for reference in self.references.get(&old_reference).into_iter().flatten() {
            edits.set(&self.path, reference, &format!("{name} {version}"))?;
        }
        Ok(())
    }
}
