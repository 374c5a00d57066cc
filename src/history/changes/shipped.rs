//! Unreleased commits whose work a release already has, in another commit.
//!
//! Such a commit is never older than the work, so only the released commits since then are read. On a linear history
//! all unreleased commits are newer than the base or descend from it, and nothing is read.
//!
//! To silence work that hasn't shipped is worse than to list work twice. So in doubt, a commit counts.

use std::rc::Rc;

use super::merges::Merges;
use super::reverts::cancel_reverts;
use super::{Change, Via, copies};
use crate::config::PackageId;
use crate::error::Result;
use crate::git::Id;
use crate::history::HistoryReader;
use crate::history::graph::{CommitGraph, Node, NodeMap, NodeSet};
use crate::message::classify::BumpReason;

/// The released commit that has an unreleased one's work.
#[derive(Clone)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command explains it"))]
pub(crate) struct Shipped {
    pub(crate) commit: Id,
    pub(crate) form: ShippedAs,
}

#[derive(Clone, Copy)]
pub(crate) enum ShippedAs {
    /// It names the original.
    CherryPick,
    /// It has the original's author, author date and message.
    Copy,
    /// It has the tree of the original, or of a later commit.
    Squash,
}

impl Change {
    /// Takes away all that it asks for.
    pub(super) fn set_shipped(&mut self, commit: Id, form: ShippedAs) {
        if self.commit.shipped().is_some() {
            return;
        }
        Rc::make_mut(&mut self.commit).rare_mut().shipped = Some(Shipped { commit, form });
        let classification = self.own_classification();
        classification.reason = BumpReason::Shipped;
        classification.level = None;
        classification.unread = None;
        classification.release_as = None;
        classification.from_body = false;
    }
}

impl HistoryReader<'_> {
    /// Takes the bump from each change of which `base`, or a commit behind it, is a copy.
    /// `base` has the commits that are tagged with the base's version, which may lie outside HEAD's history.
    pub(crate) fn mark_shipped(
        &mut self,
        package: PackageId,
        base: &[Node],
        changes: &mut [(Node, Change)],
    ) -> Result<()> {
        let Some(mut oldest) = changes.iter().map(|(node, _)| self.graph[*node].time).min() else {
            return Ok(());
        };
        // An original may have been rebased since its copy was made, so only the author's date bounds the search.
        let originals = beside_base(&mut self.graph, base, changes.iter().map(|(node, _)| *node))?;
        for node in &originals {
            oldest = oldest.min(self.graph[*node].author_time.into());
        }
        let released = released_since(&mut self.graph, base, oldest)?;

        let picks = self.find_cherry_picks(&released, changes)?;
        let mut twins = copies::twins(&mut self.graph, &released, &originals)?;
        if picks.is_empty() && twins.is_empty() {
            return Ok(());
        }

        let mut unavailable = self.reverted_among(&released)?;
        for &(index, pick) in &picks {
            if !unavailable.contains(&pick) && self.concerns_alike(package, &changes[index].1, pick)? {
                changes[index].1.set_shipped(self.graph[pick].id, ShippedAs::CherryPick);
            }
        }
        unavailable.extend(picks.iter().map(|(_, pick)| *pick));
        for (node, change) in changes.iter_mut().rev() {
            if change.commit.shipped().is_none()
                && let Some(twins) = twins.remove(node)
                && let Some(copy) = copies::copy_among(&mut self.graph, &twins, *node, &unavailable)?
            {
                unavailable.insert(copy);
                change.set_shipped(self.graph[copy].id, ShippedAs::Copy);
            }
        }
        Ok(())
    }

    /// Whether the pick changes the package as the original does. Someone may have picked only another package's part.
    fn concerns_alike(&mut self, package: PackageId, original: &Change, pick: Node) -> Result<bool> {
        if !self.config.is_monorepo() {
            return Ok(true);
        }
        let changed = self.changed_packages(&[pick])?;
        let reasons = self.commits_of_package(package, &changed, |_| true)?;
        let is_alike = |via: &Via| !original.is_own() || !matches!(via, Via::Dependency(_));
        Ok(reasons.iter().any(|(_, via)| is_alike(via)))
    }

    /// Those of these commits, which have children first, that a revert among them undoes.
    pub(super) fn reverted_among(&mut self, commits: &[Node]) -> Result<NodeSet> {
        let merges = Rc::new(Merges::of(&self.graph, commits));
        let mut changes = Vec::new();
        for &node in commits {
            let mut change = self.change(node, Via::Everything)?;
            if change.commit.classification.revert.is_some() {
                Rc::make_mut(&mut change.commit).rare_mut().merges = Some(Rc::clone(&merges));
            }
            changes.push(change);
        }
        let all = commits.iter().zip(cancel_reverts(changes));
        Ok(all
            .filter(|(_, change)| change.cancelled)
            .map(|(node, _)| *node)
            .collect())
    }
}

/// Those of these commits that were written before the base was made, and don't descend from it.
pub(super) fn beside_base(
    graph: &mut CommitGraph<'_>,
    base: &[Node],
    commits: impl Iterator<Item = Node> + Clone,
) -> Result<NodeSet> {
    let mut beside = NodeSet::default();
    for &base in base {
        let base_time = graph.load(base)?;
        let mut known = NodeMap::default();
        for node in commits.clone() {
            let is_older = i64::from(graph[node].author_time) <= base_time;
            if is_older && !descends_from(graph, base, node, &mut known)? {
                beside.insert(node);
            }
        }
    }
    Ok(beside)
}

/// Looks no further back than the date of `base`. `known` keeps the answers, so that no commit is visited twice.
fn descends_from(graph: &mut CommitGraph<'_>, base: Node, start: Node, known: &mut NodeMap<bool>) -> Result<bool> {
    known.insert(base, true);
    for node in parents_first(graph, &[start], graph[base].time, |node| known.contains_key(&node))? {
        let parents = graph.parents(node);
        let descends = parents.iter().any(|parent| known.get(parent) == Some(&true));
        known.insert(node, descends);
    }
    Ok(known.get(&start) == Some(&true))
}

/// `base` and the commits behind it that were made at the time `oldest` or later, children first.
pub(super) fn released_since(graph: &mut CommitGraph<'_>, base: &[Node], oldest: i64) -> Result<Vec<Node>> {
    let mut released = parents_first(graph, base, oldest, |_| false)?;
    released.reverse();
    Ok(released)
}

/// `tips` and their ancestors, short of any commit that is older than `oldest` or that `is_end` accepts.
fn parents_first(
    graph: &mut CommitGraph<'_>,
    tips: &[Node],
    oldest: i64,
    is_end: impl Fn(Node) -> bool,
) -> Result<Vec<Node>> {
    let (mut order, mut seen) = (Vec::new(), NodeSet::default());
    // Each commit is on the stack twice: to queue its parents, and then to follow them.
    let mut stack = Vec::from_iter(tips.iter().map(|tip| (*tip, false)));
    while let Some((node, has_parents_listed)) = stack.pop() {
        if has_parents_listed {
            order.push(node);
        } else if !is_end(node) && graph.load(node)? >= oldest && seen.insert(node) {
            stack.push((node, true));
            stack.extend(graph.parents(node).iter().map(|parent| (*parent, false)));
        }
    }
    Ok(order)
}
