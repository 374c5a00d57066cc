//! The members of a workspace of npm, pnpm, Yarn, Bun or Lerna.

use std::collections::HashMap;
use std::rc::Rc;

use crate::config::Glob;
use crate::ecosystem::requirement::Role;
use crate::error::{Error, Result};
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};

pub(super) const MANIFEST: &str = "package.json";
pub(super) const PNPM_WORKSPACE: &str = "pnpm-workspace.yaml";
const LERNA: &str = "lerna.json";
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

/// The manifests that a root's globs choose. They are read only if the workspace turns out to be needed.
struct MemberPaths {
    /// Each path, and a number that gives its order.
    ranks: HashMap<String, usize>,
}

impl MemberPaths {
    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let mut ranks: HashMap<String, usize> = HashMap::new();
        let mut next_rank = 0;
        for listed in member_globs(edits, root)? {
            let negated = listed.strip_prefix('!');
            let folders = negated.unwrap_or(&listed);
            let Some(glob) = join(split(root).0, &format!("{folders}/{MANIFEST}")) else {
                continue;
            };
            // Searching for a glob such as `!**/test/**` would read every folder.
            if negated.is_some() {
                let built = Glob::build(&glob, true).map_err(|fault| Error::usage(format!("`{listed}`: {fault}")))?;
                let matcher = built.compile_matcher();
                ranks.retain(|path, _| *path != glob && !matcher.is_match(path));
                continue;
            }
            for path in edits.matching(&glob)? {
                if path != root && !path.contains("node_modules/") {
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
    let mut globs: Vec<String> = Vec::new();
    if let Some(path) = beside(edits, root, PNPM_WORKSPACE) {
        globs.extend(
            edits
                .tree(&path, Format::Yaml)?
                .texts_at(&["packages"])
                .map(String::from),
        );
        // To pnpm, a negated glob counts wherever it stands.
        globs.sort_by_key(|glob| glob.starts_with('!'));
    }
    if globs.is_empty() && edits.exists(root) {
        let tree = edits.tree(root, Format::Json)?;
        globs.extend(tree.texts_at(&["workspaces"]).map(String::from));
        globs.extend(tree.texts_at(&["workspaces", "packages"]).map(String::from));
    }
    // Beside a package manager's list, Lerna's only chooses among those members.
    if globs.is_empty()
        && let Some(path) = beside(edits, root, LERNA)
    {
        globs.extend(
            edits
                .tree(&path, Format::Jsonc)?
                .texts_at(&["packages"])
                .map(String::from),
        );
    }
    Ok(globs)
}

/// The file `name` in the folder of `manifest`, if it exists.
fn beside(files: &PendingEdits<'_>, manifest: &str, name: &str) -> Option<String> {
    join(split(manifest).0, name).filter(|path| files.exists(path))
}

/// A workspace, or a lone package as a workspace of one.
pub(super) struct Workspace {
    /// The root comes first.
    pub(super) members: Vec<Member>,
}

impl Workspace {
    pub(super) fn may_be_at(files: &PendingEdits<'_>, root: &str) -> bool {
        [MANIFEST, PNPM_WORKSPACE, LERNA]
            .iter()
            .any(|name| beside(files, root, name).is_some())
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
        Ok(Rc::new(Self {
            members: vec![Member::read(edits, path)?],
        }))
    }

    fn read(edits: &mut PendingEdits<'_>, root: &str) -> Result<Self> {
        let paths = edits.read_once(root, MemberPaths::read)?;
        let mut members = Vec::new();
        for path in std::iter::once(root).chain(paths.in_order().into_iter().map(String::as_str)) {
            if edits.exists(path) {
                members.push(Member::read(edits, path)?);
            } else {
                // A workspace of pnpm or Lerna needs no manifest at its root.
                members.push(Member {
                    path: path.into(),
                    tree: Rc::new(Node::EMPTY),
                });
            }
        }
        Ok(Self { members })
    }

    pub(super) fn root(&self) -> &Member {
        &self.members[0]
    }
}
