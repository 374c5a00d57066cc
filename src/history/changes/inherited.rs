//! Changes to what a package inherits from the root of its workspace, such as an entry of a catalog.
//!
//! Only here does the content of a file decide whose a commit is. So nothing is read until a package asks about a
//! commit that changed such a root file, and each blob is read once. The manifests are those of that commit.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;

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
    old: Rc<Offered>,
    new: Rc<Offered>,
}

#[derive(Default)]
pub(in crate::history) struct Cache {
    by_commit: NodeMap<Rc<[RootChange]>>,
    /// By blob.
    offered: FxHashMap<Id, Rc<Offered>>,
    /// By blob.
    used: FxHashMap<Id, Rc<[String]>>,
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
        for root in self.root_changes(node)?.iter() {
            let mut changed = Vec::new();
            for manifest in manifests(&self.config[package], root.inheritance) {
                if !self.inherited.is_root_of(&mut self.graph, node, root, &manifest)? {
                    continue;
                }
                let used = self
                    .inherited
                    .used(&mut self.graph, node, &manifest, root.inheritance)?;
                for key in used.iter() {
                    if root.old.get(&hash(key)) != root.new.get(&hash(key)) {
                        changed.push(text::printable(key, 100));
                    }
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
                Some(parent) => inherited.offered(graph, parent, path, inheritance)?,
                None => Rc::default(),
            };
            let new = inherited.offered(graph, node, path, inheritance)?;
            if old != new {
                changes.push(RootChange {
                    path: path.into(),
                    inheritance,
                    old,
                    new,
                });
            }
        }
        Ok(Rc::clone(inherited.by_commit.entry(node).or_insert(changes.into())))
    }
}

impl Cache {
    /// Whether the root file is above the manifest, with no other workspace's root between them.
    fn is_root_of(
        &mut self,
        graph: &mut CommitGraph<'_>,
        node: Node,
        root: &RootChange,
        manifest: &str,
    ) -> Result<bool> {
        let (root_folder, name) = split(&root.path);
        if folders_above(manifest).all(|folder| folder != root_folder) {
            return Ok(false);
        }
        let nearer = folders_above(manifest).filter(|folder| folder.len() > root_folder.len());
        for path in nearer.filter_map(|folder| join(folder, name)) {
            if !self.offered(graph, node, &path, root.inheritance)?.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn offered(
        &mut self,
        graph: &mut CommitGraph<'_>,
        node: Node,
        path: &str,
        kind: Inheritance,
    ) -> Result<Rc<Offered>> {
        let Some(blob) = self.load(graph, node, path, kind)? else {
            return Ok(Rc::default());
        };
        Ok(Rc::clone(&self.offered[&blob]))
    }

    fn used(&mut self, graph: &mut CommitGraph<'_>, node: Node, path: &str, kind: Inheritance) -> Result<Rc<[String]>> {
        let Some(blob) = self.load(graph, node, path, kind)? else {
            return Ok(Rc::default());
        };
        Ok(Rc::clone(&self.used[&blob]))
    }

    /// Gives the file's blob, once both what it offers and what it uses are known. None if there is no such file.
    fn load(&mut self, graph: &mut CommitGraph<'_>, node: Node, path: &str, kind: Inheritance) -> Result<Option<Id>> {
        let tree = graph.tree(node)?;
        let (folder, name) = split(path);
        let (Some(blob), Some(folder)) = (graph.objects.find(tree, path)?, graph.objects.find(tree, folder)?) else {
            return Ok(None);
        };
        if self.used.contains_key(&blob) {
            return Ok(Some(blob));
        }
        if graph.objects.subfolder(folder, name)?.is_some() {
            return Ok(None);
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

        let offered = (kind.offered)(&document);
        let offered = offered.iter().map(|(key, value)| (hash(key), hash(value)));
        self.offered.insert(blob, Rc::new(offered.collect()));
        self.used.insert(blob, (kind.used)(&document).into());
        Ok(Some(blob))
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
