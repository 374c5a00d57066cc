//! `Cargo.toml`, the requirements within its workspace, and `Cargo.lock`.

use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

use super::entry::{Followers, Outcome, Stamp, Versioning};
use super::requirement::{Question, Role, Stated, follow, holds, unreadable};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::{folders_above, upwards};
use crate::files::{PendingEdits, join, split};
use crate::range::Dialect;
use crate::version::Version;

const MANIFEST: &str = "Cargo.toml";
/// The dependencies that a crate's users need too.
const SHIPPED_TABLES: [&str; 3] = ["dependencies", "build-dependencies", "build_dependencies"];
const DEV_TABLES: [&str; 2] = ["dev-dependencies", "dev_dependencies"];

/// A manifest of a workspace.
pub(crate) struct Member {
    pub(crate) path: String,
    pub(crate) tree: Rc<Node>,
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

    pub(crate) fn name(&self) -> Option<&str> {
        self.tree.text_at(&["package", "name"])
    }

    /// The version that it states itself.
    pub(crate) fn version(&self) -> Option<&str> {
        self.tree.text_at(&["package", "version"])
    }

    pub(crate) fn inherits_version(&self) -> bool {
        self.tree.text_at(&["package", "version", "workspace"]) == Some("true")
    }

    /// The top level and each `[target.…]`, which can all hold tables of dependencies.
    fn sections(&self) -> Vec<&Node> {
        let mut sections = vec![&*self.tree];
        if let Some(targets) = self.tree.get("target") {
            sections.extend(targets.entries().iter().map(|(_, target)| target));
        }
        sections
    }

    /// Its own dependencies, without those in `[workspace.dependencies]`.
    fn dependencies(&self) -> Vec<Dependency<'_>> {
        let mut dependencies = Vec::new();
        for section in self.sections() {
            for (tables, role) in [(&SHIPPED_TABLES[..], Role::Shipped), (&DEV_TABLES[..], Role::Dev)] {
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
        for section in self.sections().into_iter().chain(self.tree.get("workspace")) {
            for table in SHIPPED_TABLES.iter().chain(&DEV_TABLES) {
                dependencies.extend(section.entries_at(&[table]).iter().map(|(_, dependency)| dependency));
            }
        }
        dependencies
    }

    /// The manifest that a dependency's `path` leads to.
    fn manifest_of(&self, dependency: &Node) -> Option<String> {
        let folder = join(self.folder(), dependency.text_at(&["path"])?)?;
        join(&folder, MANIFEST)
    }
}

/// An entry in a table of dependencies.
struct Dependency<'a> {
    key: &'a str,
    node: &'a Node,
    role: Role,
}

/// The `version` of a dependency that also has a `path`.
struct Requirement {
    /// The manifest that it stands in.
    manifest: String,
    node: Node,
}

/// A workspace, or a lone crate as a workspace of one.
pub(crate) struct Workspace {
    /// The root comes first.
    pub(crate) members: Vec<Member>,
    /// Each member's index, by its path.
    indexes: HashMap<String, usize>,
    /// By the path of the manifest that is required.
    requirements: HashMap<String, Vec<Requirement>>,
    /// The manifests that take a requirement from `[workspace.dependencies]`, by the path of the one that is required.
    inheritors: HashMap<String, Vec<String>>,
}

impl Workspace {
    /// The workspace that the manifest at `path` belongs to.
    pub(crate) fn of(edits: &mut PendingEdits<'_>, path: &str) -> Result<Rc<Self>> {
        for root in upwards(path, MANIFEST) {
            if !edits.exists(&root) || edits.tree(&root, Format::Toml)?.get("workspace").is_none() {
                continue;
            }
            let workspace = edits.read_once(&root, Self::read)?;
            if workspace.indexes.contains_key(path) {
                return Ok(workspace);
            }
        }
        Ok(Rc::new(Self::new(vec![Member::read(edits, path)?])))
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
        let mut requirements: HashMap<String, Vec<Requirement>> = HashMap::new();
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
            for dependency in member.all_dependencies() {
                if let (Some(required), Some(node)) = (member.manifest_of(dependency), dependency.get("version")) {
                    requirements.entry(required).or_default().push(Requirement {
                        manifest: member.path.clone(),
                        node: node.clone(),
                    });
                }
            }
        }
        Self {
            members,
            indexes,
            requirements,
            inheritors,
        }
    }

    pub(crate) fn root(&self) -> &Member {
        &self.members[0]
    }

    /// The members that the users of `member` need too, in the workspace's order.
    pub(crate) fn needed_by(&self, member: &Member) -> Vec<&Member> {
        let mut indexes = Vec::new();
        for dependency in member.dependencies() {
            let path = match self.root().inherited_by(&dependency) {
                Some(inherited) => self.root().manifest_of(inherited),
                None => member.manifest_of(dependency.node),
            };
            if dependency.role == Role::Shipped
                && let Some(index) = path.and_then(|path| self.indexes.get(&path))
            {
                indexes.push(*index);
            }
        }

        indexes.sort_unstable();
        indexes.dedup();
        indexes.into_iter().map(|index| &self.members[index]).collect()
    }

    /// Makes the requirements on `member`, and its entry in the lock file, follow its new version.
    fn follow_member(&self, edits: &mut PendingEdits<'_>, member: &Member, version: &Version) -> Result<()> {
        for Requirement { manifest, node } in self.requirements.get(&member.path).into_iter().flatten() {
            let old = node.text().unwrap_or_default();
            let fits = holds(old, version, Dialect::Cargo).ok_or_else(|| unreadable(manifest, old))?;
            let mut users = vec![manifest];
            if *manifest == self.root().path
                && let Some(inheritors) = self.inheritors.get(&member.path)
            {
                users.extend(inheritors);
            }
            if users.iter().all(|user| edits.keeps(user, Role::Shipped, fits)) {
                continue;
            }
            if let Some(new) = follow(old, version, Dialect::Cargo) {
                edits.set(manifest, node, &new)?;
            }
        }

        if let Some(name) = member.name()
            && let Some(lock_path) = join(self.root().folder(), "Cargo.lock")
            && edits.exists(&lock_path)
        {
            edits
                .read_once(&lock_path, Lock::read)?
                .set_version(edits, name, version)?;
        }
        Ok(())
    }
}

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let Stamp {
        path,
        version,
        versioning,
        followers,
    } = stamp;
    let manifest = Member::read(edits, path)?;
    let own = manifest
        .tree
        .at(&["package", "version"])
        .filter(|node| node.text().is_some());
    let mut shared = manifest.tree.at(&["workspace", "package", "version"]);
    if let Some(own) = own {
        // A root that has both keeps them apart, unless the whole repository has one version.
        shared = shared.filter(|shared| versioning == Versioning::WholeRepository && shared.text() == own.text());
    } else if shared.is_none() {
        return Ok(Outcome::NoVersion);
    }
    for node in own.into_iter().chain(shared) {
        edits.set(path, node, &version.to_string())?;
    }
    if followers == Followers::Skip {
        return Ok(Outcome::Stamped);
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
    Ok(Outcome::Stamped)
}

pub(super) fn stated(edits: &mut PendingEdits<'_>, question: Question<'_>) -> Result<Vec<Stated>> {
    let dependent = Member::read(edits, question.dependent)?;
    let mut root = None;
    for path in upwards(question.dependent, MANIFEST) {
        if edits.exists(&path) && edits.tree(&path, Format::Toml)?.get("workspace").is_some() {
            root = Some(Member::read(edits, &path)?);
            break;
        }
    }

    let mut stated = Vec::new();
    for own in dependent.dependencies() {
        let (holder, dependency) = if let Some(root) = &root
            && let Some(inherited) = root.inherited_by(&own)
        {
            (root, inherited)
        } else {
            (&dependent, own.node)
        };
        if holder.manifest_of(dependency).as_deref() == Some(question.dependency) {
            let text = dependency.text_at(&["version"]);
            stated.push(Stated {
                path: holder.path.clone(),
                text: text.unwrap_or_default().into(),
                role: own.role,
                fits: text.and_then(|text| holds(text, question.new, Dialect::Cargo)),
            });
        }
    }
    Ok(stated)
}

struct Lock {
    path: String,
    /// The versions of the workspace's own crates, which have no `source`, by name.
    versions: HashMap<String, Node>,
    /// The dependencies written as `name version`, as they are where two crates share a name, by that text.
    references: HashMap<String, Vec<Node>>,
}

impl Lock {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        let mut versions = HashMap::new();
        let mut references: HashMap<String, Vec<Node>> = HashMap::new();
        for package in tree.items_at(&["package"]) {
            if package.get("source").is_none()
                && let (Some(name), Some(version)) = (package.text_at(&["name"]), package.get("version"))
            {
                versions.entry(name.to_owned()).or_insert_with(|| version.clone());
            }
            for reference in package.items_at(&["dependencies"]) {
                if let Some(text) = reference.text().filter(|text| text.contains(' ')) {
                    references.entry(text.into()).or_default().push(reference.clone());
                }
            }
        }
        Ok(Self {
            path: path.into(),
            versions,
            references,
        })
    }

    fn set_version(&self, edits: &mut PendingEdits<'_>, name: &str, version: &Version) -> Result<()> {
        let Some(node) = self.versions.get(name) else {
            return Ok(());
        };
        edits.set(&self.path, node, &version.to_string())?;

        let old_reference = format!("{name} {}", node.text().unwrap_or_default());
        for reference in self.references.get(&old_reference).into_iter().flatten() {
            edits.set(&self.path, reference, &format!("{name} {version}"))?;
        }
        Ok(())
    }
}
