//! Copies that don't name their original, as a rebase or a plain cherry-pick makes them.
//!
//! Commits with one author, author date and message are twins. A script makes twins too, and so does
//! `git commit --amend`, so a twin is a copy only if the files agree. No file's content is read.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cherry_picks::PHRASE;
use crate::error::Result;
use crate::history::graph::{CommitGraph, Node, NodeMap, NodeSet};

/// Twins are compared pair by pair. More than this many are a script's, and none of them is taken for a copy.
const MAX_TWINS: usize = 16;

/// The twins in `released` of each original that has some, oldest first. `released` has children first.
pub(super) fn twins(
    graph: &mut CommitGraph<'_>,
    released: &[Node],
    originals: &NodeSet,
) -> Result<NodeMap<Rc<[Node]>>> {
    let dates: FxHashSet<u32> = originals.iter().map(|node| graph[*node].author_time).collect();
    let mut shared_dates = FxHashSet::default();
    let mut by_identity: FxHashMap<u64, Vec<Node>> = FxHashMap::default();
    for &node in released.iter().rev() {
        let date = graph[node].author_time;
        if dates.contains(&date)
            && let Some(identity) = identity(graph, node)?
        {
            shared_dates.insert(date);
            by_identity.entry(identity).or_default().push(node);
        }
    }
    let by_identity: FxHashMap<u64, Rc<[Node]>> = by_identity
        .into_iter()
        .map(|(identity, nodes)| (identity, nodes.into()))
        .collect();

    let mut twins = NodeMap::default();
    for &node in originals {
        if shared_dates.contains(&graph[node].author_time)
            && let Some(identity) = identity(graph, node)?
            && let Some(nodes) = by_identity.get(&identity)
            && nodes.len() <= MAX_TWINS
        {
            twins.insert(node, Rc::clone(nodes));
        }
    }
    Ok(twins)
}

/// A hash of the author, the author date and the message without what `git cherry-pick -x` adds.
/// None for a commit that hasn't exactly one parent to compare it with, or is too large to hold.
fn identity(graph: &mut CommitGraph<'_>, node: Node) -> Result<Option<u64>> {
    let (repo, id) = (graph.repo, graph[node].id);
    let Some(commit) = graph.objects.commit(repo, id)? else {
        return Ok(None);
    };
    let (Some(message), [_]) = (commit.message, &commit.parents[..]) else {
        return Ok(None);
    };
    let mut hasher = DefaultHasher::new();
    commit.author.hash(&mut hasher);
    for line in message.lines().map(str::trim_end) {
        if !line.is_empty() && !line.starts_with(PHRASE) {
            line.hash(&mut hasher);
        }
    }
    Ok(Some(hasher.finish()))
}

/// The first of the released twins that is a copy of `original`, and stands for no other commit.
pub(super) fn copy_among(
    graph: &mut CommitGraph<'_>,
    twins: &[Node],
    original: Node,
    unavailable: &NodeSet,
) -> Result<Option<Node>> {
    let (mut ancestors, mut others) = (Vec::new(), Vec::new());
    for &twin in twins.iter().filter(|twin| !unavailable.contains(twin)) {
        if is_behind(graph, twin, original)? {
            ancestors.push(twin);
        } else {
            others.push(twin);
        }
    }

    // The original repeats what its ancestors did. They may have been copied before they were released themselves.
    for ancestor in ancestors {
        if let Some(copy) = first_copy(graph, &others, ancestor)? {
            others.retain(|other| *other != copy);
        }
    }
    first_copy(graph, &others, original)
}

fn first_copy(graph: &mut CommitGraph<'_>, twins: &[Node], original: Node) -> Result<Option<Node>> {
    for &twin in twins {
        if !is_behind(graph, original, twin)? && change_the_same(graph, original, twin)? {
            return Ok(Some(twin));
        }
    }
    Ok(None)
}

pub(super) fn is_behind(graph: &mut CommitGraph<'_>, ancestor: Node, node: Node) -> Result<bool> {
    graph.is_ancestor(graph[ancestor].id, graph[node].id)
}

/// Whether two twins change the same files, and alike where they start from the same content.
fn change_the_same(graph: &CommitGraph<'_>, original: Node, twin: Node) -> Result<bool> {
    let (&[original_parent], &[twin_parent]) = (graph.parents(original), graph.parents(twin)) else {
        return Ok(false);
    };
    let ours = graph.repo.differences(graph[original_parent].id, graph[original].id)?;
    let theirs = graph.repo.differences(graph[twin_parent].id, graph[twin].id)?;
    if !ours.keys().eq(theirs.keys()) {
        return Ok(false);
    }

    // If both were committed in the second in which they were written, only equal results show a copy.
    let was_rewritten = |node: Node| graph[node].time != i64::from(graph[node].author_time);
    let may_differ = was_rewritten(original) || was_rewritten(twin);
    let mut files = ours.values().zip(theirs.values());
    Ok(files.all(|(ours, theirs)| ours.new == theirs.new || may_differ && ours.old != theirs.old))
}
