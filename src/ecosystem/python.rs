//! `pyproject.toml`, the requirements within its uv workspace, and `uv.lock`.
//!
//! All take the version in PEP 440's spelling.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::rc::Rc;

use super::file_entry::{Stamp, StampResult};
use super::manifest::root_first;
use super::pep440;
use super::requirement::{Requirement, Role, keeps, unreadable};
use super::{ChangeFileName, Conventions, Discovery, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::version::style::Style;
use crate::version::{Version, style};

const MANIFEST: &str = "pyproject.toml";
const UV_LOCK: &str = "uv.lock";
/// The kinds of `source` in the lock file that name a folder.
const LOCAL_SOURCES: [&str; 3] = ["editable", "virtual", "directory"];

pub(super) struct Python;

impl Ecosystem for Python {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &[UV_LOCK],
            discovery: Discovery::AnyManifest,
            change_file_name: ChangeFileName::InSingleProject,
            development_style: Style::Pep440,
            ..Conventions::of(&[MANIFEST])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        Ok(Vec::from_iter(
            own_value(&*files.tree(path, Format::Toml)?, "version").cloned(),
        ))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let path = stamp.path;
        let Some(node) = self.versions(edits, path)?.pop() else {
            return Ok(StampResult::NoVersion);
        };
        edits.set(path, &node, &style::pep440(stamp.version))?;

        let version = stamp.version.unpadded();
        let lock_path = upwards(path, UV_LOCK).find(|lock| edits.exists(lock));
        let lock = match lock_path {
            Some(lock_path) => edits.read_once(&lock_path, UvLock::read)?,
            None => Rc::default(),
        };
        for node in lock.versions.get(split(path).0).into_iter().flatten() {
            edits.set(&lock.path, node, &style::pep440(&version))?;
        }

        let name = self.manifest(edits, path)?.id.unwrap_or_default();
        let workspace = Workspace::of(edits, path)?;
        for requirement in workspace.requirements.get(&name).into_iter().flatten() {
            if let Some(new) = requirement.follow(edits, &version)? {
                for copy in lock.copies(requirement) {
                    edits.set(&lock.path, copy, &new.replace(' ', ""))?;
                }
            }
        }
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let tree = files.tree(path, Format::Toml)?;
        let manifest = Manifest::new(
            path,
            own_value(&tree, "name").and_then(Node::text),
            &self.versions(files, path)?,
        );
        Ok(Manifest {
            id: manifest.name.as_deref().map(pep440::normalize),
            is_private: tree
                .texts_at(&["project", "classifiers"])
                .any(|text| text.starts_with("Private ::")),
            ..manifest
        })
    }

    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        Ok(root_first(root, &files.read_once(root, Workspace::read)?.members))
    }

    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let mut requirements = Vec::new();
        for dependency in Dependency::all_in(path, &*files.tree(path, Format::Toml)?) {
            requirements.push(Requirement::by_name(
                &dependency.name,
                path,
                dependency.specifiers(),
                dependency.role,
            ));
        }
        Ok(requirements)
    }

    fn accepts(&self, requirement: &Requirement, _old: Option<&Version>, new: &Version) -> Option<bool> {
        pep440::holds(requirement.text.as_deref()?, new)
    }
}

/// A key of `[project]`, or else of Poetry's table.
fn own_value<'a>(tree: &'a Node, key: &str) -> Option<&'a Node> {
    tree.at(&["project", key]).or_else(|| tree.at(&["tool", "poetry", key]))
}

/// An item in a list of dependencies.
struct Dependency {
    manifest: String,
    /// The normalized name of the package that is required.
    name: String,
    role: Role,
    node: Node,
    /// Where the specifiers stand in the node's text. None if it gives an address instead.
    span: Option<Range<usize>>,
}

impl Dependency {
    fn all_in(manifest: &str, tree: &Node) -> Vec<Self> {
        let mut lists = vec![
            (tree.items_at(&["project", "dependencies"]), Role::Normal),
            (tree.items_at(&["build-system", "requires"]), Role::Normal),
            (tree.items_at(&["tool", "uv", "dev-dependencies"]), Role::Dev),
        ];
        for (_, extra) in tree.entries_at(&["project", "optional-dependencies"]) {
            lists.push((extra.items(), Role::Normal));
        }
        for (_, group) in tree.entries_at(&["dependency-groups"]) {
            lists.push((group.items(), Role::Dev));
        }

        let mut requirements = Vec::new();
        for (nodes, role) in lists {
            for node in nodes {
                if let Some((name, span)) = node.text().and_then(pep440::split_requirement) {
                    let (manifest, node) = (manifest.into(), node.clone());
                    requirements.push(Self {
                        manifest,
                        name,
                        role,
                        node,
                        span,
                    });
                }
            }
        }
        requirements
    }

    fn specifiers(&self) -> Option<&str> {
        self.node.text()?.get(self.span.clone()?)
    }

    /// Rewrites the specifiers, and gives the new ones; none if they stay.
    fn follow(&self, edits: &mut PendingEdits<'_>, version: &Version) -> Result<Option<String>> {
        let (Some(text), Some(old), Some(span)) = (self.node.text(), self.specifiers(), self.span.clone()) else {
            return Ok(None);
        };
        let fits = pep440::holds(old, version).ok_or_else(|| unreadable(&self.manifest, text))?;
        if keeps(edits, &self.manifest, self.role, fits) {
            return Ok(None);
        }
        let Some(new) = pep440::follow(old, version) else {
            return Ok(None);
        };
        // The marker after the specifiers often has escaped quotes.
        edits.set_part(&self.manifest, &self.node, span, &new)?;
        Ok(Some(new))
    }
}

#[derive(Default)]
struct Workspace {
    members: BTreeSet<String>,
    /// By the name of the package that is required.
    requirements: HashMap<String, Vec<Dependency>>,
}

impl Workspace {
    fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
        for root in upwards(path, MANIFEST) {
            let workspace = edits.read_once(&root, Self::read)?;
            if workspace.members.contains(path) {
                return Ok(workspace);
            }
        }
        Ok(Rc::default())
    }

    /// It has no members if there is no workspace at `root`.
    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let mut workspace = Self::default();
        if !edits.exists(root) {
            return Ok(workspace);
        }
        let tree = edits.tree(root, Format::Toml)?;
        let Some(table) = tree.at(&["tool", "uv", "workspace"]) else {
            return Ok(workspace);
        };

        let folder = split(root).0;
        workspace
            .members
            .extend(edits.manifests_in(folder, table.texts_at(&["members"]), MANIFEST)?);
        for excluded in edits.manifests_in(folder, table.texts_at(&["exclude"]), MANIFEST)? {
            workspace.members.remove(&excluded);
        }
        workspace.members.insert(root.into());

        for path in &workspace.members {
            let tree = edits.tree(path, Format::Toml)?;
            for requirement in Dependency::all_in(path, &tree) {
                workspace
                    .requirements
                    .entry(requirement.name.clone())
                    .or_default()
                    .push(requirement);
            }
        }
        Ok(workspace)
    }
}

/// What `uv.lock` says of the packages that come from this repository.
#[derive(Default)]
struct UvLock {
    path: String,
    /// By the package's folder.
    versions: HashMap<String, Vec<Node>>,
    /// By the package's folder, and the name of the one that it requires.
    specifiers: HashMap<(String, String), Vec<Node>>,
}

impl UvLock {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        let mut lock = Self {
            path: path.into(),
            ..Self::default()
        };
        for package in tree.items_at(&["package"]) {
            let source = LOCAL_SOURCES.iter().find_map(|kind| package.text_at(&["source", kind]));
            let Some(folder) = source.and_then(|source| join(split(path).0, source)) else {
                continue;
            };
            if let Some(version) = package.get("version") {
                lock.versions.entry(folder.clone()).or_default().push(version.clone());
            }

            let groups = package.entries_at(&["metadata", "requires-dev"]);
            let for_development = groups.iter().flat_map(|(_, group)| group.items());
            for required in package
                .items_at(&["metadata", "requires-dist"])
                .iter()
                .chain(for_development)
            {
                if let (Some(name), Some(specifier)) = (required.text_at(&["name"]), required.get("specifier")) {
                    lock.specifiers
                        .entry((folder.clone(), name.into()))
                        .or_default()
                        .push(specifier.clone());
                }
            }
        }
        Ok(lock)
    }

    /// Where it repeats a requirement's specifiers, which it sorts and writes without spaces.
    fn copies(&self, requirement: &Dependency) -> Vec<&Node> {
        let clauses =
            |text: &str| -> BTreeSet<String> { text.split(',').map(|clause| clause.replace(' ', "")).collect() };
        let wanted = clauses(requirement.specifiers().unwrap_or_default());
        let key = (split(&requirement.manifest).0.to_owned(), requirement.name.clone());
        let nodes = self.specifiers.get(&key).into_iter().flatten();
        nodes
            .filter(|node| clauses(node.text().unwrap_or_default()) == wanted)
            .collect()
    }
}
