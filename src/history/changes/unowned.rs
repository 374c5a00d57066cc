//! Unreleased commits that ask for a release, and that a package doesn't get.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::owners::Owners;
use super::reverts::cancel_reverts;
use super::{Change, Commit, Via};
use crate::config::{Config, PackageId};
use crate::error::Result;
use crate::git::{Id, Tag};
use crate::history::graph::ranges::Ranges;
use crate::history::graph::{Node, NodeMap, NodeSet};
use crate::history::{Detail, History, HistoryReader};

/// A commit that asks for a bump or a version, and changes no package.
pub(crate) struct Unowned {
    pub(crate) commit: Rc<Commit>,
    /// Whether a later commit, which does change a package, has the same `Release-As` line.
    pub(crate) is_repeated: bool,
}

/// What a package misses because it has moved since its base.
#[derive(Clone)]
pub(crate) struct LeftInOldFolder {
    pub(crate) folder: String,
    /// Those that ask for a release, newest first.
    pub(crate) commits: Vec<Rc<Commit>>,
}

impl HistoryReader<'_> {
    /// For the commit whose histories were read last, newest first. They end at the last release of any package:
    /// one that is seldom released would keep them for years.
    pub(crate) fn unowned_commits(&mut self, tags: &[Tag]) -> Result<Vec<Unowned>> {
        if !self.config.is_monorepo() {
            return Ok(Vec::new());
        }
        let recent = self.counted(&self.since_any_release(tags));
        let asking = self.asking_for_release(&recent)?;
        let nodes: Vec<Node> = asking.iter().map(|(node, _)| *node).collect();
        let mut unowned = self.without_owner(&nodes)?;

        // This reader may not look at all packages.
        let all: FxHashSet<PackageId> = self.config.packages.iter().map(|package| package.id).collect();
        if !unowned.is_empty() && self.owners.as_ref().is_some_and(|owners| !owners.reports_all) {
            let mut reader = self.with_owners(Owners::new(&self.config.packages, &all))?;
            let mut nodes = Vec::new();
            for id in &unowned {
                let node = reader.graph.node(*id);
                reader.graph.load(node)?;
                nodes.push(node);
            }
            unowned = reader.without_owner(&nodes)?;
        }

        let (mut found, mut heeded) = (Vec::new(), Vec::new());
        for (_, commit) in &asking {
            let release_as = commit.classification.release_as.as_deref();
            let version = release_as.map(|text| text.trim_start_matches(['v', 'V']));
            if unowned.contains(&commit.id) {
                found.push(Unowned {
                    commit: Rc::clone(commit),
                    is_repeated: version.is_some_and(|version| heeded.contains(&version)),
                });
            } else {
                heeded.extend(version);
            }
        }
        Ok(found)
    }

    /// The commits since `release` that changed the package while it was in `folder`, and that its history lacks.
    pub(crate) fn left_in_old_folder(&self, history: &History, release: Id, folder: String) -> Result<LeftInOldFolder> {
        let package = &self.config[history.releases.package];
        let mut reader = self.with_owners(Owners::before_move(&self.config.packages, package.id, &folder))?;
        let (tip, stop) = (reader.graph.node(history.head), reader.graph.node(release));
        let order = Ranges::walk_beside(&mut reader.graph, tip, &[stop])?.order;
        let counted = reader.counted(&order);
        let asking = reader.asking_for_release(&counted)?;
        let changed = reader.compare(asking.iter().map(|(node, _)| *node).collect())?;

        let mut seen: FxHashSet<Id> = history.own_changes().map(|change| change.commit.id).collect();
        let mut commits = Vec::new();
        for change in &changed.by_package[package.id.0] {
            let commit = &asking[change.commit].1;
            // After the move, the folder may be another package's.
            if seen.insert(commit.id) && !reader.graph.has_path(commit.id, &package.path)? {
                commits.push(Rc::clone(commit));
            }
        }
        Ok(LeftInOldFolder { folder, commits })
    }

    /// A second reader, for whom files have other owners.
    fn with_owners(&self, owners: Owners) -> Result<Self> {
        let mut reader = Self::of(self.graph.repo, self.config, Some(owners))?;
        reader.detail = Detail::Versions;
        Ok(reader)
    }

    /// The unreleased commits that no package's release contains, children first.
    fn since_any_release(&self, tags: &[Tag]) -> Vec<Node> {
        let mut tags_by_commit: NodeMap<Vec<&str>> = NodeMap::default();
        for tag in tags {
            if let Some(node) = self.graph.find(tag.target) {
                tags_by_commit.entry(node).or_default().push(&tag.name);
            }
        }

        let (mut recent, mut released) = (Vec::new(), NodeSet::default());
        for node in &self.unreleased {
            let mut names = tags_by_commit.get(node).into_iter().flatten();
            if released.remove(node) || names.any(|name| is_release_tag(self.config, name)) {
                released.extend(self.graph.parents(*node));
            } else {
                recent.push(*node);
            }
        }
        recent
    }

    /// Those of these commits, which have children first, that ask for a release and aren't reverted among them.
    fn asking_for_release(&mut self, nodes: &[Node]) -> Result<Vec<(Node, Rc<Commit>)>> {
        let mut changes = Vec::new();
        for &node in nodes {
            changes.push(self.change(node, Via::Everything)?);
        }
        let all = nodes.iter().copied().zip(cancel_reverts(changes));
        let asking = all.filter(|(_, change)| Change::asks_for_release(change));
        Ok(asking.map(|(node, change)| (node, change.commit)).collect())
    }

    /// Those of these commits that change none of the packages that this reader looks at.
    fn without_owner(&mut self, nodes: &[Node]) -> Result<FxHashSet<Id>> {
        let changed = self.compare(nodes.to_vec())?;
        let mut is_owned = vec![false; nodes.len()];
        for change in changed.by_package.iter().flatten() {
            is_owned[change.commit] = true;
        }
        let config = self.config;
        for &commit in &changed.of_root_files {
            for package in &config.packages {
                if !is_owned[commit] && self.inherited_change(nodes[commit], package.id)?.is_some() {
                    is_owned[commit] = true;
                }
            }
        }
        let unowned = nodes.iter().zip(is_owned).filter(|(_, is_owned)| !is_owned);
        Ok(unowned.map(|(node, _)| self.graph[*node].id).collect())
    }
}

fn is_release_tag(config: &Config, name: &str) -> bool {
    let packages = config.packages.iter();
    let mut prefixes = packages.flat_map(|package| package.prefix.iter().chain(&package.also_read));
    prefixes.any(|prefix| {
        let rest = name.strip_prefix(prefix.as_str());
        rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    })
}
