//! The lock files of npm and pnpm, which repeat the members' versions and requirements.

use std::rc::Rc;

use super::workspace::{Dependency, Workspace};
use crate::ecosystem::requirement::Role;
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::{PendingEdits, join, split};

pub(super) const LOCK_FILES: &[&str] = &["package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml"];

pub(super) struct Lock {
    pub(super) path: String,
    tree: Rc<Node>,
}

impl Lock {
    pub(super) fn all_of(workspace: &Workspace, edits: &mut PendingEdits<'_>) -> Result<Vec<Self>> {
        let mut locks = Vec::new();
        for name in LOCK_FILES {
            if let Some(path) = join(split(&workspace.root().path).0, name)
                && edits.exists(&path)
                && let Some(format) = Format::of(name)
                // pnpm may put a document about its own installation first.
                && let Some(tree) = edits.documents(&path, format)?.pop()
            {
                locks.push(Self { path, tree });
            }
        }
        Ok(locks)
    }

    /// Where it has the version of the member in `folder`.
    pub(super) fn versions(&self, folder: &str) -> Vec<&Node> {
        let mut nodes = Vec::from_iter(self.tree.at(&["packages", folder, "version"]));
        if folder.is_empty() {
            nodes.extend(self.tree.get("version"));
        }
        nodes
    }

    /// What pnpm has recorded of the member in `folder`.
    fn importer(&self, folder: &str) -> Option<&Node> {
        self.tree
            .at(&["importers", if folder.is_empty() { "." } else { folder }])
    }

    /// Whether it shows that a requirement is met from a registry, which doesn't have the new version yet.
    pub(super) fn downloads(&self, workspace: &Workspace, requirement: &Dependency) -> bool {
        let folder = workspace.folder_in_lock(&workspace.members[requirement.dependent]);
        let (key, specifier) = (&requirement.key, requirement.specifier());
        if let Some(importer) = self.importer(&folder) {
            let version = importer.text_at(&[requirement.table, key, "version"]);
            return version.is_some_and(|version| !version.contains("link:") && !version.contains("file:"));
        }

        let places = [format!("{folder}/node_modules/{key}"), format!("node_modules/{key}")];
        let installed = places.iter().find_map(|place| self.tree.at(&["packages", place]));
        specifier.start.starts_with("npm:") && installed.is_some_and(|package| package.get("link").is_none())
    }

    /// Where it repeats a requirement.
    pub(super) fn copies(&self, workspace: &Workspace, requirement: &Dependency) -> Vec<&Node> {
        let name = requirement.key.as_str();
        let dependent = &workspace.members[requirement.dependent];
        let folder = workspace.folder_in_lock(dependent);
        // pnpm lists the peers that it installs among the dependencies.
        let pnpm_table = if requirement.role == Role::Peer {
            "dependencies"
        } else {
            requirement.table
        };
        let importer = self.importer(&folder);

        let npm = self.tree.at(&["packages", &folder, requirement.table, name]);
        let npm_6 = self
            .tree
            .at(&["dependencies", dependent.name().unwrap_or_default(), "requires", name]);
        let pnpm = importer.and_then(|importer| importer.at(&[pnpm_table, name, "specifier"]));
        let pnpm_7 = importer.and_then(|importer| importer.at(&["specifiers", name]));
        let nodes = [npm, npm_6, pnpm, pnpm_7].into_iter().flatten();
        nodes.filter(|node| node.text() == requirement.node.text()).collect()
    }
}
