//! What a manifest says of its package, and which packages of a repository need each other.

use std::collections::HashMap;

use super::Ecosystem;
use super::requirement::{Requirement, Target};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;

#[derive(Default)]
pub(crate) struct Manifest {
    pub(crate) path: String,
    /// As it is written.
    pub(crate) name: Option<String>,
    /// The name as requirements are compared with it.
    pub(crate) id: Option<String>,
    /// What tells packages of one name apart, such as Maven's `groupId`.
    pub(crate) namespace: Option<String>,
    /// The version that it has of its own, as it is written.
    pub(crate) version: Option<String>,
    /// Whether it takes the `shared_version` of its workspace's root.
    pub(crate) inherits_version: bool,
    /// The version that it offers to the members of its workspace.
    pub(crate) shared_version: Option<String>,
    /// Whether it forbids publishing the package.
    pub(crate) is_private: bool,
    /// The folder of its workspace's root, if it names one.
    pub(crate) named_root: Option<String>,
}

impl Manifest {
    pub(super) fn new(path: &str, name: Option<&str>, versions: &[Node]) -> Self {
        let name = name.filter(|name| !name.is_empty()).map(String::from);
        Self {
            path: path.into(),
            id: name.clone(),
            name,
            version: versions.first().and_then(Node::text).map(String::from),
            ..Self::default()
        }
    }
}

/// The members of a workspace: its root, and then the others by path.
pub(super) fn root_first<'a>(root: &str, members: impl IntoIterator<Item = &'a String>) -> Vec<String> {
    let mut members: Vec<&String> = members.into_iter().collect();
    members.sort_by_key(|path| (*path != root, *path));
    members.into_iter().cloned().collect()
}

/// Manifests of one ecosystem, indexed so that a requirement finds its target in one step.
pub(crate) struct Siblings<'a> {
    ecosystem: &'a dyn Ecosystem,
    manifests: &'a [Manifest],
    indexes: HashMap<Target, Vec<usize>>,
}

impl<'a> Siblings<'a> {
    pub(crate) fn new(ecosystem: &'a dyn Ecosystem, manifests: &'a [Manifest]) -> Self {
        let mut indexes: HashMap<Target, Vec<usize>> = HashMap::new();
        for (index, manifest) in manifests.iter().enumerate() {
            indexes
                .entry(Target::Path(manifest.path.clone()))
                .or_default()
                .push(index);
            if let Some(id) = &manifest.id {
                indexes.entry(Target::Name(id.clone())).or_default().push(index);
            }
        }
        Self {
            ecosystem,
            manifests,
            indexes,
        }
    }

    /// The indexes of those that `dependent` requires: one for each requirement.
    pub(crate) fn required_by(
        &self,
        files: &mut PendingEdits<'_>,
        dependent: &Manifest,
    ) -> Result<Vec<(usize, Requirement)>> {
        let mut required = Vec::new();
        for requirement in self.ecosystem.requirements(files, &dependent.path)? {
            for index in self.indexes.get(&requirement.target).into_iter().flatten() {
                let sibling = &self.manifests[*index];
                if requirement.names(sibling) && self.ecosystem.is_local(&requirement, sibling) {
                    required.push((*index, requirement.clone()));
                }
            }
        }
        Ok(required)
    }
}
