//! Branches that were squashed into a release.
//!
//! A squash keeps nothing of its commits but the last one's tree. It need not be the tagged commit: a release commit
//! or a hotfix may follow it. A commit that changes no file has its parent's tree, and so proves nothing.

use rustc_hash::FxHashMap;

use super::Change;
use super::copies::is_behind;
use super::shipped::{ShippedAs, beside_base, released_since};
use crate::error::Result;
use crate::git::Id;
use crate::history::HistoryReader;
use crate::history::graph::{CommitGraph, Node, NodeMap};

impl HistoryReader<'_> {
    /// Takes the bump from the changes up to a commit whose tree `base`, or a commit behind it, has.
    /// `unreleased` has all the commits of the range, whichever package they change, children first.
    pub(crate) fn mark_squashed(
        &mut self,
        base: &[Node],
        unreleased: &[Node],
        changes: &mut [(Node, Change)],
    ) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let beside = beside_base(&mut self.graph, base, unreleased.iter().copied())?;
        let Some(oldest) = beside.iter().map(|node| self.graph[*node].author_time).min() else {
            return Ok(());
        };
        let released = released_since(&mut self.graph, base, oldest.into())?;
        let reverted = self.reverted_among(&released)?;
        let mut by_tree: FxHashMap<Id, Vec<Node>> = FxHashMap::default();
        for &node in released.iter().rev().filter(|node| !reverted.contains(node)) {
            by_tree.entry(self.graph.tree(node)?).or_default().push(node);
        }

        let mut squash_of: NodeMap<Node> = NodeMap::default();
        for &node in unreleased {
            let mut squash = squash_of.get(&node).copied();
            if squash.is_none()
                && beside.contains(&node)
                && let Some(alike) = by_tree.get(&self.graph.tree(node)?)
            {
                squash = squash_among(&mut self.graph, alike, node)?;
            }
            if let Some(squash) = squash {
                squash_of.insert(node, squash);
                squash_of.extend(self.graph.parents(node).iter().map(|parent| (*parent, squash)));
            }
        }

        for (node, change) in changes {
            if let Some(squash) = squash_of.get(node) {
                change.set_shipped(self.graph[*squash].id, ShippedAs::Squash);
            }
        }
        Ok(())
    }
}

/// The first of these released commits, which have the tree of `tip`, that can be a squash of it.
fn squash_among(graph: &mut CommitGraph<'_>, released: &[Node], tip: Node) -> Result<Option<Node>> {
    if !changes_files(graph, tip)? {
        return Ok(None);
    }
    for &node in released {
        // To go back to the files of an earlier release is new work.
        let is_later = graph[node].time >= graph[tip].author_time.into();
        if is_later && changes_files(graph, node)? && !is_behind(graph, node, tip)? {
            return Ok(Some(node));
        }
    }
    Ok(None)
}

fn changes_files(graph: &mut CommitGraph<'_>, node: Node) -> Result<bool> {
    match graph.parents(node).first().copied() {
        Some(parent) => Ok(graph.tree(parent)? != graph.tree(node)?),
        None => Ok(!graph.tree(node)?.is_empty_tree()),
    }
}
