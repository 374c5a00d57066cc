//! `pubspec.yaml`, of Dart and Flutter, and the requirements within a pub or Melos workspace.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::entry::{Followers, Outcome, Stamp};
use super::requirement::{Question, Role, Stated, unreadable};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::version::Version;

const MANIFEST: &str = "pubspec.yaml";
const TABLES: [(&str, Role); 3] = [
    ("dependencies", Role::Shipped),
    ("dev_dependencies", Role::Dev),
    ("dependency_overrides", Role::Dev),
];

struct Requirement {
    manifest: String,
    role: Role,
    constraint: Node,
}

struct Workspace {
    members: HashSet<String>,
    /// By the name of the package that is required.
    requirements: HashMap<String, Vec<Requirement>>,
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
        let mut requirements: HashMap<String, Vec<Requirement>> = HashMap::new();
        while let Some(path) = waiting.pop() {
            if !edits.exists(&path) || !members.insert(path.clone()) {
                continue;
            }
            let tree = edits.tree(&path, Format::Yaml)?;
            waiting.extend(edits.manifests_in(split(&path).0, tree.texts_at(&["workspace"]), MANIFEST)?);

            for (table, role) in TABLES {
                for (name, dependency) in tree.entries_at(&[table]) {
                    if let Some(constraint) = constraint_of(dependency) {
                        requirements.entry(name.clone()).or_default().push(Requirement {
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

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let Stamp { path, version, .. } = stamp;
    let tree = edits.tree(path, Format::Yaml)?;
    let Some(node) = tree.get("version") else {
        return Ok(Outcome::NoVersion);
    };

    // App stores count builds by the number after the `+`, so it must not vanish.
    let written = match node.text().and_then(|old| old.split_once('+')) {
        Some((_, build)) if version.build().is_none() => format!("{version}+{build}"),
        _ => version.to_string(),
    };
    edits.set(path, node, &written)?;

    if stamp.followers == Followers::Update
        && let Some(name) = tree.text_at(&["name"])
        && let Some(workspace) = Workspace::of(edits, path)?
    {
        for requirement in workspace.requirements.get(name).into_iter().flatten() {
            follow(edits, requirement, version, &written)?;
        }
    }
    Ok(Outcome::Stamped)
}

/// `written` is the version with its build number, which a pin must repeat.
fn follow(edits: &mut PendingEdits<'_>, requirement: &Requirement, version: &Version, written: &str) -> Result<()> {
    let Requirement {
        manifest,
        role,
        constraint,
    } = requirement;
    let old = constraint.text().unwrap_or_default();
    let fits = holds(old, version).ok_or_else(|| unreadable(manifest, old))?;
    if edits.keeps(manifest, *role, fits) {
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

pub(super) fn stated(edits: &mut PendingEdits<'_>, question: Question<'_>) -> Result<Vec<Stated>> {
    let dependency = edits.tree(question.dependency, Format::Yaml)?;
    let dependent = edits.tree(question.dependent, Format::Yaml)?;
    let name = dependency.text_at(&["name"]).unwrap_or_default();

    let mut stated = Vec::new();
    for (table, role) in TABLES {
        if let Some(entry) = dependent.at(&[table, name]) {
            let text = constraint_of(entry).and_then(Node::text);
            let fits = text.and_then(|text| holds(text, question.new));
            stated.push(question.answer(text.unwrap_or_default(), role, fits));
        }
    }
    Ok(stated)
}
