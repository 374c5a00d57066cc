//! The newest releases in a history, found without reading what lies behind them.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::git::Id;
use crate::history::graph::{CommitGraph, NodeSet};

/// The `tagged` commits that are on `head` or behind it, newest first, and no more than `last` of them.
pub(crate) fn newest_of(
    graph: &mut CommitGraph<'_>,
    head: Id,
    tagged: &FxHashSet<Id>,
    last: Option<usize>,
) -> Result<Vec<Id>> {
    let wanted = last.unwrap_or(usize::MAX);
    let tip = graph.node(head);
    let mut queued = NodeSet::default();
    let mut nodes = vec![tip];
    // Each entry is a commit's date, and its index in `nodes`.
    let mut queue = BinaryHeap::from([(graph.load(tip)?, 0)]);

    let mut found = Vec::new();
    while found.len() < wanted
        && let Some((_, index)) = queue.pop()
    {
        let node = nodes[index];
        if graph[node].is_shallow_boundary {
            return Err(graph.cut_off(&[node], "this command reads past releases".into()));
        }
        if tagged.contains(&graph[node].id) {
            found.push(graph[node].id);
        }
        for parent in graph.parents(node).to_vec() {
            if queued.insert(parent) {
                queue.push((graph.load(parent)?, nodes.len()));
                nodes.push(parent);
            }
        }
    }
    Ok(found)
}
