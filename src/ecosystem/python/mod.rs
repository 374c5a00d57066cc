//! `pyproject.toml`, the requirements on it in uv's and Poetry's terms, and their lock files.
//!
//! All take the version in PEP 440's spelling.

mod dependency;
mod lock;
mod poetry;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use self::dependency::Dependency;
use self::lock::{POETRY_LOCK, UV_LOCK, locks_with};
use super::discovery::package_manifests;
use super::file_entry::{Stamp, StampResult};
use super::manifest::root_first;
use super::pep440;
use super::requirement::{Relation, Requirement};
use super::{ChangeFileName, Conventions, Discovery, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, split};
use crate::version::style::Style;
use crate::version::{Version, style};

const MANIFEST: &str = "pyproject.toml";

pub(super) struct Python;

impl Ecosystem for Python {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &[UV_LOCK, POETRY_LOCK],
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
        let name = self.manifest(edits, path)?.id.unwrap_or_default();
        let mut groups = vec![
            (Workspace::of(edits, path)?, Relation::Sibling),
            (edits.read_once("", AllPackages::read)?.0.clone(), Relation::Sibling),
        ];
        for lock in locks_with(edits, path)? {
            lock.set_version(edits, path, &style::pep440(&version))?;
            groups.push((Rc::clone(&lock.projects), Relation::Outsider));
        }

        for (index, (group, relation)) in groups.iter().enumerate() {
            for dependency in group.requirements.get(&name).into_iter().flatten() {
                let is_done = groups[..index]
                    .iter()
                    .any(|(earlier, _)| earlier.members.contains(&dependency.manifest));
                if !is_done && let Some(new) = dependency.follow(edits, &version, *relation)? {
                    for lock in locks_with(edits, &dependency.manifest)? {
                        lock.follow(edits, dependency, &new)?;
                    }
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
            is_private: is_private(&tree),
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
        let text = requirement.text.as_deref()?;
        pep440::holds(text, new).or_else(|| poetry::holds(text, new))
    }
}

/// A key of `[project]`, or else of Poetry's table.
fn own_value<'a>(tree: &'a Node, key: &str) -> Option<&'a Node> {
    tree.at(&["project", key]).or_else(|| tree.at(&["tool", "poetry", key]))
}

/// PyPI refuses every classifier that starts with `Private ::`.
fn is_private(tree: &Node) -> bool {
    let classifiers = own_value(tree, "classifiers").map_or(&[][..], Node::items);
    classifiers
        .iter()
        .filter_map(Node::text)
        .any(|text| text.starts_with("Private ::"))
        || tree.text_at(&["tool", "poetry", "package-mode"]) == Some("false")
}

/// Projects that belong together, such as those of a uv workspace.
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

    /// It has no members if there is no uv workspace at `root`.
    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        if !edits.exists(root) {
            return Ok(Self::default());
        }
        let tree = edits.tree(root, Format::Toml)?;
        let Some(table) = tree.at(&["tool", "uv", "workspace"]) else {
            return Ok(Self::default());
        };

        let folder = split(root).0;
        let mut members = BTreeSet::from_iter(edits.manifests_in(folder, table.texts_at(&["members"]), MANIFEST)?);
        for excluded in edits.manifests_in(folder, table.texts_at(&["exclude"]), MANIFEST)? {
            members.remove(&excluded);
        }
        members.insert(root.into());
        Self::with_members(edits, members)
    }

    fn with_members(edits: &mut PendingEdits<'_>, members: BTreeSet<String>) -> Result<Self> {
        let mut requirements: HashMap<String, Vec<Dependency>> = HashMap::new();
        for path in &members {
            for dependency in Dependency::all_in(path, &*edits.tree(path, Format::Toml)?) {
                requirements
                    .entry(dependency.name.clone())
                    .or_default()
                    .push(dependency);
            }
        }
        Ok(Self { members, requirements })
    }
}

/// The repository's packages, which need no workspace file to be siblings.
struct AllPackages(Rc<Workspace>);

impl AllPackages {
    fn read(edits: &mut PendingEdits<'_>, _root: &str) -> Result<Self> {
        let members = package_manifests(edits, &Python)?.iter().cloned().collect();
        Ok(Self(Rc::new(Workspace::with_members(edits, members)?)))
    }
}
