//! `package.json`, the requirements within its npm or pnpm workspace, and their lock files.

use std::collections::HashMap;
use std::rc::Rc;

use super::document::{Format, Node};
use super::entry::{Followers, Outcome, Stamp};
use super::paths::{relative, upwards};
use super::requirement::{Question, Role, Stated, follow, holds};
use super::{PendingEdits, join, split};
use crate::error::Result;
use crate::range::{Dialect, Range};
use crate::version::Version;

const MANIFEST: &str = "package.json";
const TABLES: [(&str, Role); 4] = [
    ("dependencies", Role::Shipped),
    ("optionalDependencies", Role::Shipped),
    ("peerDependencies", Role::Peer),
    ("devDependencies", Role::Dev),
];
const LOCK_FILES: [(&str, Format); 3] = [
    ("package-lock.json", Format::Json),
    ("npm-shrinkwrap.json", Format::Json),
    ("pnpm-lock.yaml", Format::Yaml),
];

/// A manifest of a workspace.
pub(crate) struct Member {
    pub(crate) path: String,
    tree: Rc<Node>,
}

impl Member {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Json)?;
        Ok(Self {
            path: path.into(),
            tree,
        })
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.tree.text_at(&["name"])
    }

    pub(crate) fn version(&self) -> Option<&str> {
        self.tree.text_at(&["version"])
    }

    pub(crate) fn is_private(&self) -> bool {
        self.tree.text_at(&["private"]) == Some("true")
    }

    /// Whether a requirement on its name means this member, and not a package from a registry.
    fn is_meant_by(&self, specifier: &Specifier<'_>) -> bool {
        let is_local = ["file:", "link:", "*"]
            .iter()
            .any(|start| specifier.range.starts_with(start));
        if is_local || specifier.start.starts_with("workspace:") {
            return true;
        }
        let Some(version) = self.version().and_then(|text| text.parse::<Version>().ok()) else {
            return false;
        };
        specifier
            .range
            .parse::<Range>()
            .is_ok_and(|range| range.contains(&version))
    }
}

/// One entry of a member's dependencies.
struct Requirement {
    /// The index of the member that has it.
    dependent: usize,
    table: &'static str,
    role: Role,
    /// The package's name, or an alias for it.
    key: String,
    node: Node,
}

impl Requirement {
    fn specifier(&self) -> Specifier<'_> {
        Specifier::parse(&self.key, self.node.text().unwrap_or_default())
    }
}

/// The manifests that a root's globs choose. They are read only if the workspace turns out to be needed.
struct MemberPaths {
    /// Each path, and a number that gives its order.
    ranks: HashMap<String, usize>,
}

impl MemberPaths {
    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let mut ranks = HashMap::new();
        let mut next_rank = 0;
        for listed in member_globs(edits, root)? {
            let negated = listed.strip_prefix('!');
            let folders = negated.unwrap_or(&listed);
            let Some(glob) = join(split(root).0, &format!("{folders}/{MANIFEST}")) else {
                continue;
            };
            for path in edits.matching(&glob)? {
                if negated.is_some() {
                    ranks.remove(&path);
                } else if path != root && !path.contains("node_modules/") {
                    ranks.insert(path, next_rank);
                    next_rank += 1;
                }
            }
        }
        Ok(Self { ranks })
    }

    fn in_order(&self) -> Vec<&String> {
        let mut paths: Vec<&String> = self.ranks.keys().collect();
        paths.sort_by_cached_key(|path| self.ranks[*path]);
        paths
    }
}

/// The globs for the members of a workspace whose root has this manifest.
fn member_globs(edits: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
    if let Some(path) = join(split(root).0, "pnpm-workspace.yaml")
        && edits.exists(&path)
    {
        let tree = edits.tree(&path, Format::Yaml)?;
        return Ok(tree.texts_at(&["packages"]).map(String::from).collect());
    }
    if !edits.exists(root) {
        return Ok(Vec::new());
    }
    let tree = edits.tree(root, Format::Json)?;
    let globs = tree
        .texts_at(&["workspaces"])
        .chain(tree.texts_at(&["workspaces", "packages"]));
    Ok(globs.map(String::from).collect())
}

/// A workspace, or a lone package as a workspace of one.
pub(crate) struct Workspace {
    /// The root comes first.
    pub(crate) members: Vec<Member>,
    /// By the name of the package that is required.
    requirements: HashMap<String, Vec<Requirement>>,
}

impl Workspace {
    /// The workspace that the manifest at `path` belongs to.
    pub(crate) fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
        for root in upwards(path, MANIFEST) {
            let paths = edits.read_once(&root, MemberPaths::read)?;
            let is_root = path == root && !paths.ranks.is_empty();
            if is_root || paths.ranks.contains_key(path) {
                return edits.read_once(&root, Self::read);
            }
        }
        Ok(Rc::new(Self::new(vec![Member::read(edits, path)?])))
    }

    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let paths = edits.read_once(root, MemberPaths::read)?;
        let mut members = Vec::new();
        for path in std::iter::once(root).chain(paths.in_order().into_iter().map(String::as_str)) {
            if edits.exists(path) {
                members.push(Member::read(edits, path)?);
            } else {
                // A pnpm workspace needs no manifest at its root.
                members.push(Member {
                    path: path.into(),
                    tree: Rc::new(Node::EMPTY),
                });
            }
        }
        Ok(Self::new(members))
    }

    fn new(members: Vec<Member>) -> Self {
        let mut requirements: HashMap<String, Vec<Requirement>> = HashMap::new();
        for (dependent, member) in members.iter().enumerate() {
            for (table, role) in TABLES {
                for (key, node) in member.tree.entries_at(&[table]) {
                    let requirement = Requirement {
                        dependent,
                        table,
                        role,
                        key: key.clone(),
                        node: node.clone(),
                    };
                    let name = requirement.specifier().name.to_owned();
                    requirements.entry(name).or_default().push(requirement);
                }
            }
        }
        Self { members, requirements }
    }

    fn root(&self) -> &Member {
        &self.members[0]
    }

    /// The requirements that mean `member`.
    fn requirements_on(&self, member: &Member) -> Vec<&Requirement> {
        let Some(same_name) = member.name().and_then(|name| self.requirements.get(name)) else {
            return Vec::new();
        };
        same_name
            .iter()
            .filter(|requirement| member.is_meant_by(&requirement.specifier()))
            .collect()
    }

    /// The indexes of the members whose users need `member` too.
    pub(crate) fn dependents_of(&self, member: &Member) -> Vec<usize> {
        let mut indexes = Vec::new();
        for requirement in self.requirements_on(member) {
            if requirement.role != Role::Dev {
                indexes.push(requirement.dependent);
            }
        }
        indexes.dedup();
        indexes
    }

    /// A member's folder as lock files name it: from the root, which is empty.
    fn folder_in_lock(&self, member: &Member) -> String {
        relative(split(&self.root().path).0, split(&member.path).0)
    }

    fn locks(&self, edits: &mut PendingEdits<'_>) -> Result<Vec<Lock>> {
        let mut locks = Vec::new();
        for (name, format) in LOCK_FILES {
            if let Some(path) = join(split(&self.root().path).0, name)
                && edits.exists(&path)
            {
                // pnpm may put a document about its own installation first.
                if let Some(tree) = edits.documents(&path, format)?.pop() {
                    locks.push(Lock { path, tree });
                }
            }
        }
        Ok(locks)
    }
}

struct Lock {
    path: String,
    tree: Rc<Node>,
}

impl Lock {
    /// Where it has the version of the member in `folder`.
    fn versions(&self, folder: &str) -> Vec<&Node> {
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
    fn downloads(&self, workspace: &Workspace, requirement: &Requirement) -> bool {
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
    fn copies(&self, workspace: &Workspace, requirement: &Requirement) -> Vec<&Node> {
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

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let Stamp {
        path,
        version,
        followers,
        ..
    } = stamp;
    let member = Member::read(edits, path)?;
    let Some(node) = member.tree.get("version") else {
        return Ok(Outcome::NoVersion);
    };
    edits.set(path, node, &version.to_string())?;
    if followers == Followers::Skip {
        return Ok(Outcome::Stamped);
    }

    let workspace = Workspace::of(edits, path)?;
    let locks = workspace.locks(edits)?;
    for lock in &locks {
        for node in lock.versions(&workspace.folder_in_lock(&member)) {
            edits.set(&lock.path, node, &version.to_string())?;
        }
    }

    for requirement in workspace.requirements_on(&member) {
        let (manifest, specifier) = (&workspace.members[requirement.dependent].path, requirement.specifier());
        let Some(new) = specifier.follow(version) else {
            continue;
        };
        let fits = holds(specifier.range, version, Dialect::Npm) == Some(true);
        if edits.keeps(manifest, requirement.role, fits)
            || locks.iter().any(|lock| lock.downloads(&workspace, requirement))
        {
            continue;
        }

        edits.set(manifest, &requirement.node, &new)?;
        for lock in &locks {
            for copy in lock.copies(&workspace, requirement) {
                edits.set(&lock.path, copy, &new)?;
            }
        }
    }
    Ok(Outcome::Stamped)
}

pub(super) fn stated(edits: &mut PendingEdits<'_>, question: Question<'_>) -> Result<Vec<Stated>> {
    let dependency = Member::read(edits, question.dependency)?;
    let dependent = Member::read(edits, question.dependent)?;

    let mut stated = Vec::new();
    for (table, role) in TABLES {
        for (key, node) in dependent.tree.entries_at(&[table]) {
            let text = node.text().unwrap_or_default();
            let specifier = Specifier::parse(key, text);
            if Some(specifier.name) == dependency.name() {
                stated.push(question.answer(text, role, specifier.accepts(question.old, question.new)));
            }
        }
    }
    Ok(stated)
}

/// A dependency's value: `^1.2.0`, `workspace:^1.2.0`, or an alias such as `npm:name@^1.2.0` or `workspace:name@*`.
struct Specifier<'a> {
    /// The package that is meant.
    name: &'a str,
    /// All that stands before the range.
    start: &'a str,
    range: &'a str,
}

impl<'a> Specifier<'a> {
    fn parse(key: &'a str, text: &'a str) -> Self {
        let (name, range) = match text.split_once(':') {
            Some((protocol @ ("npm" | "workspace"), rest)) => match rest.rsplit_once('@') {
                Some((name, range)) if !name.is_empty() => (name, range),
                _ if protocol == "npm" => (rest, ""),
                _ => (key, rest),
            },
            _ => (key, text),
        };
        let start = &text[..text.len() - range.len()];
        Self { name, start, range }
    }

    /// Whether the package manager fills in the version when it publishes.
    fn is_filled_in(&self) -> bool {
        self.start.starts_with("workspace:") && matches!(self.range, "" | "*" | "^" | "~")
    }

    /// Whether it accepts `new`, if it was published when the package's version was `old`.
    fn accepts(&self, old: Option<&Version>, new: &Version) -> Option<bool> {
        if !self.is_filled_in() {
            return holds(self.range, new, Dialect::Npm);
        }
        let Some(old) = old else {
            return Some(false);
        };
        holds(&format!("{}{old}", self.range.trim_matches('*')), new, Dialect::Npm)
    }

    /// The whole value after the package became `version`; none if it stays.
    fn follow(&self, version: &Version) -> Option<String> {
        if self.is_filled_in() {
            return None;
        }
        Some(format!("{}{}", self.start, follow(self.range, version, Dialect::Npm)?))
    }
}
