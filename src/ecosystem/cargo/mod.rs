//! `Cargo.toml`, the requirements within its workspace, and `Cargo.lock`.

mod inherited;
mod lock;
mod users;

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

use self::lock::Lock;
use self::users::Users;
use super::file_entry::{Stamp, StampResult, write_version};
use super::requirement::{Requirement, Role, Target, follow, holds, keeps, unreadable};
use super::stamping::Versioning;
use super::{ChangeFileName, Conventions, Discovery, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::{Format, Node, Value};
use crate::files::paths::{folders_above, upwards};
use crate::files::{PendingEdits, join, split};
use crate::range::Dialect;
use crate::version::Version;

const MANIFEST: &str = "Cargo.toml";
const LOCK_FILE: &str = "Cargo.lock";
/// The dependencies that a crate's users need too.
const NORMAL_TABLES: [&str; 3] = ["dependencies", "build-dependencies", "build_dependencies"];
const DEV_TABLES: [&str; 2] = ["dev-dependencies", "dev_dependencies"];

pub(super) struct Cargo;

impl Ecosystem for Cargo {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &[LOCK_FILE],
            needs_semver: true,
            discovery: Discovery::Workspace,
            change_file_name: ChangeFileName::InSingleProject,
            ..Conventions::of(&[MANIFEST])
        }
    }

    fn inheritance(&self) -> Option<super::Inheritance> {
        Some(inherited::INHERITANCE)
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let member = Member::read(files, path)?;
        Ok(Vec::from_iter(member.version().or(member.shared_version()).cloned()))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let Stamp {
            path,
            version,
            stamping,
        } = stamp;
        let manifest = Member::read(edits, path)?;
        let (own, mut shared) = (manifest.version(), manifest.shared_version());
        if let Some(own) = own {
            // A root that has both keeps them apart, unless the whole repository has one version.
            let has_one_version = stamping.versioning == Versioning::WholeRepository;
            shared = shared.filter(|shared| has_one_version && shared.text() == own.text());
        }
        let places: Vec<Node> = own.into_iter().chain(shared).cloned().collect();
        if write_version(edits, path, &places, &version.to_string())? == StampResult::NoVersion {
            return Ok(StampResult::NoVersion);
        }

        let workspace = Workspace::of(edits, path)?;
        if own.is_some() {
            workspace.follow_member(edits, &manifest, version)?;
        }
        if shared.is_some() {
            for member in workspace.members.iter().filter(|member| member.inherits_version()) {
                workspace.follow_member(edits, member, version)?;
            }
        }
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let member = Member::read(files, path)?;
        Ok(Manifest {
            inherits_version: member.inherits_version(),
            shared_version: member.shared_version().and_then(Node::text).map(String::from),
            is_private: member.is_private(files)?,
            named_root: member.named_root(),
            ..Manifest::new(path, member.name(), member.version().cloned().as_slice())
        })
    }

    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        if !files.exists(root) {
            return Ok(Vec::new());
        }
        let workspace = Workspace::of(files, root)?;
        Ok(workspace.members.iter().map(|member| member.path.clone()).collect())
    }

    /// A dependency without a `path` comes from a registry, whatever its name.
    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let dependent = Member::read(files, path)?;
        let root = dependent.nearest_root(files)?;

        let mut requirements = Vec::new();
        for own in dependent.dependencies() {
            let (holder, dependency) = if let Some(root) = &root
                && let Some(inherited) = root.inherited_by(&own)
            {
                (root, inherited)
            } else {
                (&dependent, own.node)
            };
            if let Some(required) = holder.manifest_of(dependency) {
                requirements.push(Requirement {
                    target: Target::Path(required),
                    namespace: None,
                    written_in: holder.path.clone(),
                    text: dependency.text_at(&["version"]).map(String::from),
                    role: own.role,
                });
            }
        }
        Ok(requirements)
    }

    fn accepts(&self, requirement: &Requirement, _old: Option<&Version>, new: &Version) -> Option<bool> {
        holds(requirement.text.as_deref()?, new, Dialect::Cargo)
    }
}

/// A manifest of a workspace.
struct Member {
    path: String,
    tree: Rc<Node>,
}

impl Member {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        Ok(Self {
            path: path.into(),
            tree,
        })
    }

    fn folder(&self) -> &str {
        split(&self.path).0
    }

    fn name(&self) -> Option<&str> {
        self.tree.text_at(&["package", "name"])
    }

    /// The version that it states itself.
    fn version(&self) -> Option<&Node> {
        self.tree
            .at(&["package", "version"])
            .filter(|node| node.text().is_some())
    }

    /// The version that it offers to the workspace's members.
    fn shared_version(&self) -> Option<&Node> {
        self.tree.at(&["workspace", "package", "version"])
    }

    /// The folder that `package.workspace` names.
    fn named_root(&self) -> Option<String> {
        join(self.folder(), inherited::named_root(&self.tree)?)
    }

    /// The manifests that can be its workspace's, the nearest first.
    fn possible_roots(&self) -> Vec<String> {
        match self.named_root() {
            Some(folder) => Vec::from_iter(join(&folder, MANIFEST)),
            None => upwards(&self.path, MANIFEST).collect(),
        }
    }

    /// The manifest that it can inherit from: the first of those with a `[workspace]`, which may be itself.
    fn nearest_root(&self, files: &mut PendingEdits<'_>) -> Result<Option<Self>> {
        for path in self.possible_roots() {
            if files.exists(&path) && files.tree(&path, Format::Toml)?.get("workspace").is_some() {
                return Ok(Some(Self::read(files, &path)?));
            }
        }
        Ok(None)
    }

    /// `publish = false`, or an empty list of registries, of its own or inherited.
    fn is_private(&self, files: &mut PendingEdits<'_>) -> Result<bool> {
        let forbids =
            |node: &Node| node.text() == Some("false") || matches!(&node.value, Value::List(items) if items.is_empty());
        if self.tree.at(&["package", "publish", "workspace"]).is_some()
            && let Some(root) = self.nearest_root(files)?
        {
            return Ok(root.tree.at(&["workspace", "package", "publish"]).is_some_and(forbids));
        }
        Ok(self.tree.at(&["package", "publish"]).is_some_and(forbids))
    }

    fn inherits_version(&self) -> bool {
        self.tree.text_at(&["package", "version", "workspace"]) == Some("true")
    }

    /// Its own dependencies, without those in `[workspace.dependencies]`.
    fn dependencies(&self) -> Vec<Dependency<'_>> {
        let mut dependencies = Vec::new();
        for section in sections(&self.tree) {
            for (tables, role) in [(&NORMAL_TABLES[..], Role::Normal), (&DEV_TABLES[..], Role::Dev)] {
                for (key, node) in tables.iter().flat_map(|table| section.entries_at(&[table])) {
                    dependencies.push(Dependency { key, node, role });
                }
            }
        }
        dependencies
    }

    /// The entry of its `[workspace.dependencies]` that a member's dependency inherits, if it does.
    fn inherited_by(&self, dependency: &Dependency<'_>) -> Option<&Node> {
        dependency.node.get("workspace")?;
        self.tree.at(&["workspace", "dependencies", dependency.key])
    }

    /// Every dependency, including those for development and those in `[workspace.dependencies]`.
    fn all_dependencies(&self) -> Vec<&Node> {
        let mut dependencies = Vec::new();
        for section in sections(&self.tree).chain(self.tree.get("workspace")) {
            for table in NORMAL_TABLES.iter().chain(&DEV_TABLES) {
                dependencies.extend(section.entries_at(&[table]).iter().map(|(_, dependency)| dependency));
            }
        }
        dependencies
    }

    /// Each with the path of the manifest that it requires.
    fn path_requirements(&self) -> Vec<(String, PathRequirement)> {
        let mut requirements = Vec::new();
        for dependency in self.all_dependencies() {
            if let (Some(required), Some(node)) = (self.manifest_of(dependency), dependency.get("version")) {
                let (manifest, node) = (self.path.clone(), node.clone());
                requirements.push((required, PathRequirement { manifest, node }));
            }
        }
        requirements
    }

    /// The manifest that a dependency's `path` leads to.
    fn manifest_of(&self, dependency: &Node) -> Option<String> {
        let folder = join(self.folder(), dependency.text_at(&["path"])?)?;
        join(&folder, MANIFEST)
    }
}

/// A manifest's top level and each `[target.…]`, which can all hold tables of dependencies.
fn sections(manifest: &Node) -> impl Iterator<Item = &Node> {
    let targets = manifest.entries_at(&["target"]).iter().map(|(_, target)| target);
    std::iter::once(manifest).chain(targets)
}

/// An entry in a table of dependencies.
struct Dependency<'a> {
    key: &'a str,
    node: &'a Node,
    role: Role,
}

/// The `version` of a dependency that also has a `path`.
struct PathRequirement {
    /// The manifest that it stands in.
    manifest: String,
    node: Node,
}

/// A workspace, or a lone crate as a workspace of one.
struct Workspace {
    /// The root comes first.
    members: Vec<Member>,
    /// Each member's index, by its path.
    indexes: HashMap<String, usize>,
    /// By the path of the manifest that is required.
    requirements: HashMap<String, Vec<PathRequirement>>,
    /// The manifests that take a requirement from `[workspace.dependencies]`, by the path of the one that is required.
    inheritors: HashMap<String, Vec<String>>,
}

impl Workspace {
    /// The workspace that the manifest at `path` belongs to.
    fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
        let member = Member::read(edits, path)?;
        for root in member.possible_roots() {
            if !edits.exists(&root) || edits.tree(&root, Format::Toml)?.get("workspace").is_none() {
                continue;
            }
            let workspace = edits.read_once(&root, Self::read)?;
            if workspace.indexes.contains_key(path) {
                return Ok(workspace);
            }
        }
        Ok(Rc::new(Self::new(vec![member])))
    }

    /// Reads the listed members, and the crates under the root that they depend on by path.
    fn read(edits: &mut PendingEdits<'_>, root_path: &str) -> Result<Self> {
        let root = Member::read(edits, root_path)?;
        let excluded = root.tree.texts_at(&["workspace", "exclude"]);
        let excluded: HashSet<String> = excluded.filter_map(|folder| join(root.folder(), folder)).collect();
        let is_excluded = |path: &str| folders_above(path).any(|folder| excluded.contains(folder));
        let is_under_root = |path: &str| folders_above(path).any(|folder| folder == root.folder());

        let mut waiting = VecDeque::from([root_path.to_owned()]);
        for listed in root.tree.texts_at(&["workspace", "members"]) {
            let Some(glob) = join(root.folder(), &format!("{listed}/{MANIFEST}")) else {
                continue;
            };
            // A member that is listed by its own name wins over `exclude`.
            if edits.exists(&glob) {
                waiting.push_back(glob);
            } else {
                waiting.extend(edits.matching(&glob)?.into_iter().filter(|path| !is_excluded(path)));
            }
        }

        let mut members = Vec::new();
        let mut seen = HashSet::new();
        while let Some(path) = waiting.pop_front() {
            if !seen.insert(path.clone()) || !edits.exists(&path) {
                continue;
            }
            let member = Member::read(edits, &path)?;
            for dependency in member.all_dependencies() {
                if let Some(path) = member.manifest_of(dependency)
                    && is_under_root(&path)
                    && !is_excluded(&path)
                {
                    waiting.push_back(path);
                }
            }
            members.push(member);
        }
        Ok(Self::new(members))
    }

    fn new(members: Vec<Member>) -> Self {
        let mut indexes = HashMap::new();
        let mut requirements: HashMap<String, Vec<PathRequirement>> = HashMap::new();
        let mut inheritors: HashMap<String, Vec<String>> = HashMap::new();
        for (index, member) in members.iter().enumerate() {
            for dependency in member.dependencies() {
                if let Some(inherited) = members[0].inherited_by(&dependency)
                    && let Some(required) = members[0].manifest_of(inherited)
                {
                    inheritors.entry(required).or_default().push(member.path.clone());
                }
            }
            indexes.insert(member.path.clone(), index);
            for (required, requirement) in member.path_requirements() {
                requirements.entry(required).or_default().push(requirement);
            }
        }
        Self {
            members,
            indexes,
            requirements,
            inheritors,
        }
    }

    fn root(&self) -> &Member {
        &self.members[0]
    }

    /// Makes the requirements on `member`, and its entries in lock files, follow its new version.
    fn follow_member(&self, edits: &mut PendingEdits<'_>, member: &Member, version: &Version) -> Result<()> {
        for PathRequirement { manifest, node } in self.requirements.get(&member.path).into_iter().flatten() {
            let old = node.text().unwrap_or_default();
            let fits = holds(old, version, Dialect::Cargo).ok_or_else(|| unreadable(manifest, old))?;
            let mut users = vec![manifest];
            if *manifest == self.root().path
                && let Some(inheritors) = self.inheritors.get(&member.path)
            {
                users.extend(inheritors);
            }
            if users.iter().all(|user| keeps(edits, user, Role::Normal, fits)) {
                continue;
            }
            if let Some(new) = follow(old, version, Dialect::Cargo) {
                edits.set(manifest, node, &new)?;
            }
        }

        let users = edits.read_once("", Users::read)?;
        users.follow_outside(edits, self, member, version)?;

        // The workspace's own lock file need not be tracked.
        let own_lock = join(self.root().folder(), LOCK_FILE).filter(|path| edits.exists(path));
        let other_locks = users.locks_with(member).filter(|path| Some(*path) != own_lock.as_ref());
        for path in own_lock.iter().chain(other_locks) {
            edits.read_once(path, Lock::read)?.set_version(edits, member, version)?;
        }
        Ok(())
    }
}
