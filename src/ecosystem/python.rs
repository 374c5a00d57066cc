//! `pyproject.toml`, the requirements within its uv workspace, `uv.lock`, and `setup.cfg`.
//!
//! All take the version in PEP 440's spelling.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::rc::Rc;

use super::entry::{Followers, Outcome, Stamp, compile};
use super::pep440;
use super::requirement::{Question, Role, Stated, unreadable};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::version::{Version, style};

const MANIFEST: &str = "pyproject.toml";
/// The kinds of `source` in the lock file that name a folder.
const LOCAL_SOURCES: [&str; 3] = ["editable", "virtual", "directory"];
/// A section's heading in `setup.cfg`, or a `version` that is neither `attr:` nor `file:`.
const SECTION_OR_VERSION: &str = r"^\[(?<section>[^\]\n]*)\]|^version[ \t]*[=:][ \t]*(?<version>[0-9][^\s#;]*)";

struct Requirement {
    manifest: String,
    /// The normalized name of the package that is required.
    name: String,
    role: Role,
    node: Node,
    /// Where the specifiers stand in the node's text.
    span: Range<usize>,
}

impl Requirement {
    fn all_in(manifest: &str, tree: &Node) -> Vec<Self> {
        let mut lists = vec![
            (tree.items_at(&["project", "dependencies"]), Role::Shipped),
            (tree.items_at(&["build-system", "requires"]), Role::Shipped),
            (tree.items_at(&["tool", "uv", "dev-dependencies"]), Role::Dev),
        ];
        for (_, extra) in tree.entries_at(&["project", "optional-dependencies"]) {
            lists.push((extra.items(), Role::Shipped));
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

    fn specifiers(&self) -> &str {
        &self.node.text().unwrap_or_default()[self.span.clone()]
    }

    /// Rewrites the specifiers, and gives the new ones; none if they stay.
    fn follow(&self, edits: &mut PendingEdits<'_>, version: &Version) -> Result<Option<String>> {
        let (text, old) = (self.node.text().unwrap_or_default(), self.specifiers());
        let fits = pep440::holds(old, version).ok_or_else(|| unreadable(&self.manifest, text))?;
        if edits.keeps(&self.manifest, self.role, fits) {
            return Ok(None);
        }
        let Some(new) = pep440::follow(old, version) else {
            return Ok(None);
        };
        // The marker after the specifiers often has escaped quotes.
        edits.set_part(&self.manifest, &self.node, self.span.clone(), &new)?;
        Ok(Some(new))
    }
}

#[derive(Default)]
struct Workspace {
    members: BTreeSet<String>,
    /// By the name of the package that is required.
    requirements: HashMap<String, Vec<Requirement>>,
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
            for requirement in Requirement::all_in(path, &tree) {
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

fn name_in(tree: &Node) -> String {
    pep440::normalize(tree.text_at(&["project", "name"]).unwrap_or_default())
}

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let path = stamp.path;
    let tree = edits.tree(path, Format::Toml)?;
    let Some(node) = tree
        .find("project.version")
        .or_else(|| tree.find("tool.poetry.version"))
    else {
        return Ok(Outcome::NoVersion);
    };
    edits.set(path, node, &style::pep440(stamp.version))?;
    if stamp.followers == Followers::Skip {
        return Ok(Outcome::Stamped);
    }

    let version = stamp.version.unpadded();
    let lock_path = upwards(path, "uv.lock").find(|lock| edits.exists(lock));
    let lock = match lock_path {
        Some(lock_path) => edits.read_once(&lock_path, UvLock::read)?,
        None => Rc::default(),
    };
    for node in lock.versions.get(split(path).0).into_iter().flatten() {
        edits.set(&lock.path, node, &style::pep440(&version))?;
    }

    let workspace = Workspace::of(edits, path)?;
    for requirement in workspace.requirements.get(&name_in(&tree)).into_iter().flatten() {
        if let Some(new) = requirement.follow(edits, &version)? {
            for copy in lock.copies(requirement) {
                edits.set(&lock.path, copy, &new.replace(' ', ""))?;
            }
        }
    }
    Ok(Outcome::Stamped)
}

pub(super) fn stamp_setup_cfg(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let text = edits.text(stamp.path)?.unwrap_or_default();
    let mut section = "";
    for groups in compile(SECTION_OR_VERSION)?.captures_iter(&text) {
        if let Some(heading) = groups.name("section") {
            section = heading.as_str();
        } else if let ("metadata", Some(old)) = (section, groups.name("version")) {
            edits.replace(stamp.path, old.range(), &style::pep440(stamp.version))?;
            return Ok(Outcome::Stamped);
        }
    }
    Ok(Outcome::NoVersion)
}

pub(super) fn stated(edits: &mut PendingEdits<'_>, question: Question<'_>) -> Result<Vec<Stated>> {
    let name = name_in(&*edits.tree(question.dependency, Format::Toml)?);
    let dependent = edits.tree(question.dependent, Format::Toml)?;

    let mut stated = Vec::new();
    for requirement in Requirement::all_in(question.dependent, &dependent) {
        if requirement.name == name {
            let text = requirement.specifiers();
            stated.push(question.answer(text, requirement.role, pep440::holds(text, question.new)));
        }
    }
    Ok(stated)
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
    fn copies(&self, requirement: &Requirement) -> Vec<&Node> {
        let clauses =
            |text: &str| -> BTreeSet<String> { text.split(',').map(|clause| clause.replace(' ', "")).collect() };
        let wanted = clauses(requirement.specifiers());
        let key = (split(&requirement.manifest).0.to_owned(), requirement.name.clone());
        let nodes = self.specifiers.get(&key).into_iter().flatten();
        nodes
            .filter(|node| clauses(node.text().unwrap_or_default()) == wanted)
            .collect()
    }
}
