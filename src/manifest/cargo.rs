//! `Cargo.toml`, the requirements within its workspace, and `Cargo.lock`.

use std::rc::Rc;

use super::{PendingEdits, follow, join, split, upwards};
use crate::error::Result;
use crate::manifest::document::{Format, Node};
use crate::range::Dialect;
use crate::version::Version;

const MANIFEST: &str = "Cargo.toml";
const TABLES: [&str; 5] = [
    "dependencies",
    "build-dependencies",
    "build_dependencies",
    "dev-dependencies",
    "dev_dependencies",
];

/// A manifest of a workspace.
pub(crate) struct Member {
    pub(crate) path: String,
    pub(crate) tree: Rc<Node>,
}

impl Member {
    pub(crate) fn folder(&self) -> &str {
        split(&self.path).0
    }

    pub(crate) fn inherits_version(&self) -> bool {
        self.tree.text_at(&["package", "version", "workspace"]) == Some("true")
    }

    /// Its dependencies, by name. Those for development are left out unless `all`.
    pub(crate) fn dependencies(&self, all: bool) -> impl Iterator<Item = &(String, Node)> {
        let targets = self
            .tree
            .get("target")
            .into_iter()
            .flat_map(Node::entries)
            .map(|(_, target)| target);
        let holders = [&*self.tree]
            .into_iter()
            .chain(targets)
            .chain(self.tree.get("workspace").filter(|_| all));
        let tables = &TABLES[..if all { TABLES.len() } else { 3 }];
        holders
            .flat_map(move |holder| tables.iter().filter_map(|table| holder.get(table)))
            .flat_map(Node::entries)
    }

    /// The folder that a dependency's `path` leads to.
    pub(crate) fn folder_of(&self, dependency: &Node) -> Option<String> {
        join(self.folder(), dependency.text_at(&["path"])?)
    }
}

/// The manifests of the workspace that `path` belongs to, its root first. A lone crate is a workspace of one.
pub(crate) fn workspace(edits: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Member>> {
    for root in upwards(split(path).0, MANIFEST)
        .filter(|root| edits.exists(root))
        .collect::<Vec<_>>()
    {
        let tree = edits.tree(&root, Format::Toml)?;
        if tree.get("workspace").is_some() {
            let members = members(edits, Member { path: root, tree })?;
            if members.iter().any(|member| member.path == path) {
                return Ok(members);
            }
        }
    }
    Ok(vec![Member {
        path: path.into(),
        tree: edits.tree(path, Format::Toml)?,
    }])
}

/// The listed members, and the crates under the root that they depend on by path.
fn members(edits: &mut PendingEdits<'_>, root: Member) -> Result<Vec<Member>> {
    let (folder, tree) = (root.folder().to_owned(), Rc::clone(&root.tree));
    let under = |path: &str, folder: &str| {
        folder.is_empty() || path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'))
    };
    let excluded: Vec<String> = tree
        .texts_at(&["workspace", "exclude"])
        .filter_map(|path| join(&folder, path))
        .collect();
    let mut waiting = Vec::new();
    for pattern in tree
        .texts_at(&["workspace", "members"])
        .filter_map(|member| join(&folder, &format!("{member}/{MANIFEST}")))
    {
        let named = edits.exists(&pattern);
        waiting.extend(
            edits
                .matching(&pattern)?
                .into_iter()
                .filter(|path| named || !excluded.iter().any(|out| under(path, out))),
        );
    }
    let mut members = vec![root];
    let mut next = 0;
    while let Some(member) = members.get(next) {
        let paths = member
            .dependencies(true)
            .filter_map(|(_, dependency)| join(&member.folder_of(dependency)?, MANIFEST));
        waiting.extend(paths.filter(|path| under(path, &folder) && !excluded.iter().any(|out| under(path, out))));
        for path in std::mem::take(&mut waiting) {
            if members.iter().all(|member| member.path != path) && edits.exists(&path) {
                members.push(Member {
                    tree: edits.tree(&path, Format::Toml)?,
                    path,
                });
            }
        }
        next += 1;
    }
    Ok(members)
}

pub(super) fn stamp(edits: &mut PendingEdits<'_>, path: &str, version: &Version, alone: bool) -> Result<bool> {
    let tree = edits.tree(path, Format::Toml)?;
    let own = tree.at(&["package", "version"]).filter(|node| node.text().is_some());
    let shared = tree.at(&["workspace", "package", "version"]);
    // A root that has both keeps them apart, unless the whole repository has one version.
    let shared = shared.filter(|shared| own.is_none_or(|own| alone && own.text() == shared.text()));
    if own.or(shared).is_none() {
        return Ok(false);
    }
    own.into_iter()
        .chain(shared)
        .try_for_each(|node| edits.set(path, node, &version.to_string()))?;
    let members = workspace(edits, path)?;
    let changes =
        |member: &&Member| member.path == path && own.is_some() || shared.is_some() && member.inherits_version();
    let changed: Vec<&Member> = members.iter().filter(changes).collect();
    for member in &members {
        let is_changed = |dependency: &Node| {
            member
                .folder_of(dependency)
                .is_some_and(|folder| changed.iter().any(|other| other.folder() == folder))
        };
        for node in member
            .dependencies(true)
            .filter(|(_, dependency)| is_changed(dependency))
            .filter_map(|(_, dependency)| dependency.get("version"))
        {
            if let Some(requirement) = node.text().and_then(|old| follow(old, version, Dialect::Cargo)) {
                edits.set(&member.path, node, &requirement)?;
            }
        }
    }
    if let Some(lock) = join(members[0].folder(), "Cargo.lock").filter(|lock| edits.exists(lock)) {
        let mut names = changed
            .iter()
            .filter_map(|member| member.tree.text_at(&["package", "name"]));
        names.try_for_each(|name| lock_follows(edits, &lock, name, version))?;
    }
    Ok(true)
}

/// A crate of the workspace has no `source`. Where two crates share its name, references to it carry its version.
fn lock_follows(edits: &mut PendingEdits<'_>, lock: &str, name: &str, version: &Version) -> Result<()> {
    let tree = edits.tree(lock, Format::Toml)?;
    let packages = tree.get("package").map_or(&[][..], Node::items);
    let ours = packages
        .iter()
        .find(|package| package.text_at(&["name"]) == Some(name) && package.get("source").is_none());
    let Some(node) = ours.and_then(|package| package.get("version")) else {
        return Ok(());
    };
    let old = format!("{name} {}", node.text().unwrap_or_default());
    edits.set(lock, node, &version.to_string())?;
    let references = packages
        .iter()
        .filter_map(|package| package.get("dependencies"))
        .flat_map(Node::items);
    references
        .filter(|node| node.text() == Some(&old))
        .try_for_each(|node| edits.set(lock, node, &format!("{name} {version}")))
}
