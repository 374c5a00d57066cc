//! `pubspec.yaml`, of Dart and Flutter, and the requirements within a pub or Melos workspace.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::file_entry::{Stamp, StampResult};
use super::manifest::root_first;
use super::requirement::{Requirement, Role, keeps, unreadable};
use super::{Conventions, Discovery, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::version::Version;
use crate::version::style::Style;

const MANIFEST: &str = "pubspec.yaml";
const TABLES: [(&str, Role); 3] = [
    ("dependencies", Role::Normal),
    ("dev_dependencies", Role::Dev),
    ("dependency_overrides", Role::Dev),
];

pub(super) struct Dart;

impl Ecosystem for Dart {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &["pubspec.lock"],
            needs_semver: true,
            discovery: Discovery::AnyManifest,
            development_style: Style::Package,
            ..Conventions::of(&[MANIFEST])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        Ok(Vec::from_iter(files.tree(path, Format::Yaml)?.get("version").cloned()))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let Stamp { path, version, .. } = stamp;
        let tree = edits.tree(path, Format::Yaml)?;
        let Some(node) = self.versions(edits, path)?.pop() else {
            return Ok(StampResult::NoVersion);
        };

        // App stores count builds by the number after the `+`, so it must not vanish.
        let written = match node.text().and_then(|old| old.split_once('+')) {
            Some((_, build)) if version.build().is_none() => format!("{version}+{build}"),
            _ => version.to_string(),
        };
        edits.set(path, &node, &written)?;

        if let Some(name) = tree.text_at(&["name"])
            && let Some(workspace) = Workspace::of(edits, path)?
        {
            for requirement in workspace.requirements.get(name).into_iter().flatten() {
                follow(edits, requirement, version, &written)?;
            }
        }
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let tree = files.tree(path, Format::Yaml)?;
        Ok(Manifest {
            is_private: tree.text_at(&["publish_to"]) == Some("none"),
            ..Manifest::new(path, tree.text_at(&["name"]), &self.versions(files, path)?)
        })
    }

    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        Ok(root_first(root, &files.read_once(root, Workspace::read)?.members))
    }

    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let tree = files.tree(path, Format::Yaml)?;
        let mut requirements = Vec::new();
        for (table, role) in TABLES {
            for (name, entry) in tree.entries_at(&[table]) {
                requirements.push(Requirement::by_name(
                    name,
                    path,
                    constraint_of(entry).and_then(Node::text),
                    role,
                ));
            }
        }
        Ok(requirements)
    }

    fn accepts(&self, requirement: &Requirement, _old: Option<&Version>, new: &Version) -> Option<bool> {
        holds(requirement.text.as_deref()?, new)
    }
}

/// A constraint in a member's manifest.
struct Dependency {
    manifest: String,
    role: Role,
    constraint: Node,
}

struct Workspace {
    members: HashSet<String>,
    /// By the name of the package that is required.
    requirements: HashMap<String, Vec<Dependency>>,
}

impl Workspace {
    /// The outermost workspace that has the manifest at `path`, since workspaces can nest.
    fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Option<Rc<Self>>> {
        let mut outermost = None;
        for root in upwards(path, MANIFEST) {
            let workspace = edits.read_once(&root, Self::read)?;
            if workspace.members.contains(path) {
                outermost = Some(workspace);
            }
        }
        Ok(outermost)
    }

    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let mut waiting = vec![root.to_owned()];
        if let Some(melos) = join(split(root).0, "melos.yaml")
            && edits.exists(&melos)
        {
            let tree = edits.tree(&melos, Format::Yaml)?;
            waiting.extend(edits.manifests_in(split(root).0, tree.texts_at(&["packages"]), MANIFEST)?);
        }

        let mut members = HashSet::new();
        let mut requirements: HashMap<String, Vec<Dependency>> = HashMap::new();
        while let Some(path) = waiting.pop() {
            if !edits.exists(&path) || !members.insert(path.clone()) {
                continue;
            }
            let tree = edits.tree(&path, Format::Yaml)?;
            waiting.extend(edits.manifests_in(split(&path).0, tree.texts_at(&["workspace"]), MANIFEST)?);

            for (table, role) in TABLES {
                for (name, dependency) in tree.entries_at(&[table]) {
                    if let Some(constraint) = constraint_of(dependency) {
                        requirements.entry(name.clone()).or_default().push(Dependency {
                            manifest: path.clone(),
                            role,
                            constraint: constraint.clone(),
                        });
                    }
                }
            }
        }
        Ok(Self { members, requirements })
    }
}

fn constraint_of(dependency: &Node) -> Option<&Node> {
    if dependency.get("git").is_some() {
        return None;
    }
    let constraint = dependency.get("version").unwrap_or(dependency);
    constraint.text().and(Some(constraint))
}

/// Whether the constraint accepts the version; none if it can't be read. Unlike npm's, pub's ranges hold pre-releases.
fn holds(constraint: &str, version: &Version) -> Option<bool> {
    let mut rest = constraint.trim();
    if rest == "any" {
        return Some(true);
    }

    let mut holds = true;
    while !rest.is_empty() {
        let (operator, after) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
        let (bound, after) = after.split_at(after.find([' ', '<', '>']).unwrap_or(after.len()));
        rest = after;

        let bound = Version::parse(bound).ok()?;
        let order = version.cmp_precedence(&bound);
        holds &= match operator.trim() {
            "" => order.is_eq(),
            "^" => {
                let fixed = if bound.major() == 0 { 2 } else { 1 };
                order.is_ge() && version.core()[..fixed] == bound.core()[..fixed]
            }
            ">=" => order.is_ge(),
            ">" => order.is_gt(),
            "<=" => order.is_le(),
            "<" => order.is_lt() && (bound.is_prerelease() || version.core() != bound.core()),
            _ => return None,
        };
    }
    Some(holds)
}

/// `written` is the version with its build number, which a pin must repeat.
fn follow(edits: &mut PendingEdits<'_>, requirement: &Dependency, version: &Version, written: &str) -> Result<()> {
    let Dependency {
        manifest,
        role,
        constraint,
    } = requirement;
    let old = constraint.text().unwrap_or_default();
    let fits = holds(old, version).ok_or_else(|| unreadable(manifest, old))?;
    if keeps(edits, manifest, *role, fits) {
        return Ok(());
    }

    let without_build = written.split('+').next().unwrap_or(written);
    let new = if Version::is_valid(old) {
        written.to_owned()
    } else if old.strip_prefix(">=").is_some_and(Version::is_valid) {
        format!(">={without_build}")
    } else if old.starts_with('^') || !fits {
        format!("^{without_build}")
    } else {
        return Ok(());
    };
    edits.set(manifest, constraint, &new)
}
