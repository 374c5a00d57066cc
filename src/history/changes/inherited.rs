//! Changes to what a package inherits from the root of its workspace, such as an entry of a catalog.
//!
//! Only here does the content of a file decide whose a commit is. So nothing is read until a package asks about a
//! commit that changed such a root file, and each blob is read once. The manifests are those of that commit.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::{Package, PackageId};
use crate::ecosystem::Inheritance;
use crate::error::{Error, Result};
use crate::files::document::{self, Format};
use crate::files::{folders_above, join, split};
use crate::git::{Id, IfMissing};
use crate::history::graph::{CommitGraph, Node, NodeMap};
use crate::history::{Detail, HistoryReader};
use crate::text;

/// How many bytes a root file or a manifest may have.
const MAX_FILE: usize = 64 << 20;

/// A root file's keys and values. They are hashed, since a long history has thousands of versions of one file.
type Offered = FxHashMap<u64, u64>;

/// A root file whose entries a commit changes.
struct RootChange {
    path: String,
    inheritance: Inheritance,
    /// The hashed keys of the entries that it adds, removes or changes.
    keys: FxHashSet<u64>,
}

/// What one version of a root file or manifest offers, and what it takes from its root.
#[derive(Default)]
struct Entries {
    offered: Offered,
    /// Each key after its hash.
    used: Vec<(u64, String)>,
    /// As it is written.
    named_root: Option<String>,
}

#[derive(Default)]
pub(in crate::history) struct Cache {
    by_commit: NodeMap<Rc<[RootChange]>>,
    by_blob: FxHashMap<Id, Rc<Entries>>,
}

impl HistoryReader<'_> {
    /// Of these commits, which change a root file, keeps those for which it matters whose they are.
    pub(super) fn worth_reading(&mut self, candidates: Vec<(usize, Node)>) -> Result<Vec<usize>> {
        let mut commits = Vec::new();
        for (index, node) in candidates {
            commits.push((index, self.classified(node)?));
        }
        // A revert is cancelled only if its target is there, whatever that asks for.
        let needs_all = self.detail == Detail::VersionsAndNotes
            || commits.iter().any(|(_, commit)| commit.classification.revert.is_some());
        commits.retain(|(_, commit)| {
            let message = &commit.classification;
            let may_ask = message.level.or(message.unread).is_some() || message.release_as.is_some();
            !message.is_release_commit && (needs_all || may_ask)
        });
        Ok(commits.into_iter().map(|(index, _)| index).collect())
    }

    /// Whether the commit changes an entry of a root file, used or not.
    pub(super) fn changes_offered_entries(&mut self, node: Node) -> Result<bool> {
        Ok(!self.root_changes(node)?.is_empty())
    }

    /// The entries that the commit changes and the package uses, with their file. None if there are none.
    pub(in crate::history) fn inherited_change(&mut self, node: Node, package: PackageId) -> Result<Option<Rc<str>>> {
        let package = &self.config[package];
        for root in self.root_changes(node)?.iter() {
            let mut changed = Vec::new();
            for manifest in manifests(package, root.inheritance) {
                let root_folder = split(&root.path).0;
                let is_above = folders_above(&manifest).any(|folder| folder == root_folder);
                if is_above || package.named_root.as_deref() == Some(root_folder) {
                    changed.extend(self.inherited.changed_keys(&mut self.graph, node, root, &manifest)?);
                }
            }
            if !changed.is_empty() {
                changed.sort();
                changed.dedup();
                return Ok(Some(format!("{} in {}", text::some_of(&changed), root.path).into()));
            }
        }
        Ok(None)
    }

    fn root_changes(&mut self, node: Node) -> Result<Rc<[RootChange]>> {
        let Self {
            graph,
            inherited,
            owners,
            changed_paths,
            ..
        } = self;
        if let Some(known) = inherited.by_commit.get(&node) {
            return Ok(Rc::clone(known));
        }

        let mut changes = Vec::new();
        for path in changed_paths.get(&node).into_iter().flatten() {
            let Some((path, inheritance)) = owners.as_ref().and_then(|owners| owners.root_file(*path)) else {
                continue;
            };
            let old = match graph.parents(node).first().copied() {
                Some(parent) => inherited.entries(graph, parent, path, inheritance)?,
                None => Rc::default(),
            };
            let new = inherited.entries(graph, node, path, inheritance)?;
            let (old, new) = (&old.offered, &new.offered);
            let all_keys = old.keys().chain(new.keys()).copied();
            let keys: FxHashSet<u64> = all_keys.filter(|key| old.get(key) != new.get(key)).collect();
            if !keys.is_empty() {
                changes.push(RootChange {
                    path: path.into(),
                    inheritance,
                    keys,
                });
            }
        }
        Ok(Rc::clone(inherited.by_commit.entry(node).or_insert(changes.into())))
    }
}

impl Cache {
    /// The changed entries that the manifest takes. None if it has another root.
    fn changed_keys(
        &mut self,
        graph: &mut CommitGraph<'_>,
        node: Node,
        root: &RootChange,
        manifest: &str,
    ) -> Result<Vec<String>> {
        let entries = self.entries(graph, node, manifest, root.inheritance)?;
        let mut keys = Vec::new();
        for (hash, key) in &entries.used {
            if root.keys.contains(hash) {
                keys.push(text::printable(key, 100));
            }
        }
        if keys.is_empty() || self.is_root_of(graph, node, root, manifest, &entries)? {
            return Ok(keys);
        }
        Ok(Vec::new())
    }

    /// Whether the manifest names this root; or else lies under it, with no other workspace's root between them.
    fn is_root_of(
        &mut self,
        graph: &mut CommitGraph<'_>,
        node: Node,
        root: &RootChange,
        manifest: &str,
        entries: &Entries,
    ) -> Result<bool> {
        let (root_folder, name) = split(&root.path);
        if let Some(named) = &entries.named_root {
            return Ok(join(split(manifest).0, named).as_deref() == Some(root_folder));
        }
        for folder in folders_above(manifest) {
            if folder == root_folder {
                return Ok(true);
            }
            if let Some(path) = join(folder, name)
                && !self.entries(graph, node, &path, root.inheritance)?.offered.is_empty()
            {
                return Ok(false);
            }
        }
        Ok(false)
    }

    /// There are none if the commit has no such file.
    fn entries(
        &mut self,
        graph: &mut CommitGraph<'_>,
        node: Node,
        path: &str,
        kind: Inheritance,
    ) -> Result<Rc<Entries>> {
        let tree = graph.tree(node)?;
        let Some(blob) = graph.objects.find_file(tree, path)? else {
            return Ok(Rc::default());
        };
        if let Some(known) = self.by_blob.get(&blob) {
            return Ok(Rc::clone(known));
        }

        let content = graph
            .repo
            .read_blob(blob, MAX_FILE, IfMissing::Fetch)
            .map_err(|cause| {
                Error::blocked(format!(
                    "can't read {path} of commit {}: {cause}",
                    graph[node].id.short()
                ))
                .detail("it tells which packages inherit a change")
                .hint("a partial clone must be able to reach its remote; or clone without --filter")
            })?;
        // A past commit can't be mended. If its root file is malformed, every entry counts as changed.
        let document = content.and_then(|content| parse(path, &content));
        let document = document.unwrap_or(document::Node::EMPTY);

        let (offered, used) = ((kind.offered)(&document), (kind.used)(&document));
        let entries = Rc::new(Entries {
            offered: offered.iter().map(|(key, value)| (hash(key), hash(value))).collect(),
            used: used.into_iter().map(|key| (hash(&key), key)).collect(),
            named_root: (kind.named_root)(&document).map(String::from),
        });
        self.by_blob.insert(blob, Rc::clone(&entries));
        Ok(entries)
    }
}

fn parse(path: &str, content: &[u8]) -> Option<document::Node> {
    let (text, _) = text::decode(content).ok()?;
    Format::of(path)?.parse_all(&text).ok()?.into_iter().next()
}

/// The paths that the package's manifests of one kind could have.
fn manifests(package: &Package, inheritance: Inheritance) -> Vec<String> {
    let mut paths = package.manifests.clone();
    paths.retain(|path| split(path).1 == inheritance.manifest);
    if package.manifests.is_empty() {
        paths.extend(join(&package.path, inheritance.manifest));
    }
    paths.extend(
        package
            .include
            .iter()
            .filter_map(|folder| join(folder, inheritance.manifest)),
    );
    paths
}

fn hash(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    hasher.finish()
}
