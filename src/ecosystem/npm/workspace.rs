//! The members of an npm or pnpm workspace, and their requirements on each other.

use std::collections::HashMap;
use std::rc::Rc;

use super::specifier::Specifier;
use crate::ecosystem::requirement::Role;
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::{relative, upwards};
use crate::files::{PendingEdits, join, split};

pub(super) const MANIFEST: &str = "package.json";
const PNPM_WORKSPACE: &str = "pnpm-workspace.yaml";
pub(super) const TABLES: [(&str, Role); 4] = [
    ("dependencies", Role::Normal),
    ("optionalDependencies", Role::Normal),
    ("peerDependencies", Role::Peer),
    ("devDependencies", Role::Dev),
];

/// A manifest of a workspace.
pub(super) struct Member {
    pub(super) path: String,
    pub(super) tree: Rc<Node>,
}

impl Member {
    pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Json)?;
        Ok(Self {
            path: path.into(),
            tree,
        })
    }

    pub(super) fn name(&self) -> Option<&str> {
        self.tree.text_at(&["name"])
    }

    pub(super) fn version(&self) -> Option<&str> {
        self.tree.text_at(&["version"])
    }

    pub(super) fn is_private(&self) -> bool {
        self.tree.text_at(&["private"]) == Some("true")
    }
}

/// One entry of a member's dependencies.
pub(super) struct Dependency {
    /// The index of the member that has it.
    pub(super) dependent: usize,
    pub(super) table: &'static str,
    pub(super) role: Role,
    /// The package's name, or an alias for it.
    pub(super) key: String,
    pub(super) node: Node,
}

impl Dependency {
    pub(super) fn specifier(&self) -> Specifier<'_> {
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
    if let Some(path) = join(split(root).0, PNPM_WORKSPACE)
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
pub(super) struct Workspace {
    /// The root comes first.
    pub(super) members: Vec<Member>,
    /// By the name of the package that is required.
    requirements: HashMap<String, Vec<Dependency>>,
}

impl Workspace {
    pub(super) fn may_be_at(files: &PendingEdits<'_>, root: &str) -> bool {
        files.exists(root) || join(split(root).0, PNPM_WORKSPACE).is_some_and(|path| files.exists(&path))
    }

    /// The workspace that the manifest at `path` belongs to.
    pub(super) fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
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
        let mut requirements: HashMap<String, Vec<Dependency>> = HashMap::new();
        for (dependent, member) in members.iter().enumerate() {
            for (table, role) in TABLES {
                for (key, node) in member.tree.entries_at(&[table]) {
                    let requirement = Dependency {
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

    pub(super) fn root(&self) -> &Member {
        &self.members[0]
    }

    /// The requirements that mean `member`.
    pub(super) fn requirements_on(&self, member: &Member) -> Vec<&Dependency> {
        let Some(same_name) = member.name().and_then(|name| self.requirements.get(name)) else {
            return Vec::new();
        };
        same_name
            .iter()
            .filter(|requirement| requirement.specifier().is_met_by(member.version()))
            .collect()
    }

    /// A member's folder as lock files name it: from the root, which is empty.
    pub(super) fn folder_in_lock(&self, member: &Member) -> String {
        relative(split(&self.root().path).0, split(&member.path).0)
    }
}
