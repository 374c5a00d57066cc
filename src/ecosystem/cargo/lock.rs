//! `Cargo.lock`, which repeats the versions of the crates that come from a folder.

use std::collections::HashMap;

use super::{MANIFEST, Member};
use crate::ecosystem::requirement::shell_word;
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::{PendingEdits, join, split};
use crate::version::Version;

pub(super) struct Lock {
    path: String,
    /// The versions of the local crates, which have no `source`, by name.
    local: HashMap<String, Vec<Node>>,
    /// The versions of all other crates, by name.
    downloaded: HashMap<String, Vec<Version>>,
    /// The dependencies written as `name version`, as they are where two crates share a name, by that text.
    references: HashMap<String, Vec<Node>>,
}

impl Lock {
    pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        let mut lock = Self {
            path: path.into(),
            local: HashMap::new(),
            downloaded: HashMap::new(),
            references: HashMap::new(),
        };
        for package in tree
            .items_at(&["package"])
            .iter()
            .chain(tree.items_at(&["patch", "unused"]))
        {
            if let (Some(name), Some(version)) = (package.text_at(&["name"]), package.get("version")) {
                if package.get("source").is_none() {
                    lock.local.entry(name.into()).or_default().push(version.clone());
                } else {
                    lock.downloaded
                        .entry(name.into())
                        .or_default()
                        .extend(version_in(version));
                }
            }
            for reference in package.items_at(&["dependencies"]) {
                if let Some(text) = reference.text().filter(|text| text.contains(' ')) {
                    lock.references.entry(text.into()).or_default().push(reference.clone());
                }
            }
        }
        Ok(lock)
    }

    pub(super) fn set_version(&self, edits: &mut PendingEdits<'_>, member: &Member, version: &Version) -> Result<()> {
        let name = member.name().unwrap_or_default();
        let namesakes = self.local.get(name).map_or(&[][..], Vec::as_slice);
        let stated = member.version().and_then(Node::text);
        let Some(node) = namesakes
            .iter()
            .find(|node| node.text() == stated)
            .or(namesakes.first())
        else {
            return Ok(());
        };
        edits.set(&self.path, node, &version.to_string())?;

        let old_reference = format!("{name} {}", node.text().unwrap_or_default());
        for reference in self.references.get(&old_reference).into_iter().flatten() {
            edits.set(&self.path, reference, &format!("{name} {version}"))?;
        }

        // Cargo sorts crates of one name by version, and adds the source to a reference only where they share that too.
        if let Some(old) = version_in(node)
            && let Some(others) = self.downloaded.get(name)
            && others
                .iter()
                .any(|other| other.cmp_precedence(&old) != other.cmp_precedence(version))
            && let Some(manifest) = join(split(&self.path).0, MANIFEST)
        {
            let command = format!("cargo update --workspace --manifest-path {}", shell_word(&manifest));
            edits.note_stale_lock(&self.path, &command);
        }
        Ok(())
    }
}

fn version_in(node: &Node) -> Option<Version> {
    Version::parse(node.text()?).ok()
}
