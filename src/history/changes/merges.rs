//! What each merge of a range brought in.
//!
//! The commits are put in the order in which they joined the branch: a merge's first parent, then what it merged,
//! then the merge. So all that a merge brought lies just before it, and one pass serves every merge.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::git::Id;
use crate::history::graph::{CommitGraph, Node, NodeSet};

#[derive(Default)]
pub(crate) struct Merges {
    pub(crate) joined: Vec<Id>,
    pub(crate) by_id: FxHashMap<Id, Merge>,
}

pub(crate) struct Merge {
    pub(crate) first_parent: Id,
    /// Indexes into [`Merges::joined`]. Empty if what it merged was released, or had joined by another way.
    pub(crate) brought: Range<usize>,
}

enum Step {
    Enter(Node),
    AfterFirstParent(Node),
    Leave { node: Node, brought_from: usize },
}

impl Merges {
    /// `commits` has children first.
    pub(crate) fn of(graph: &CommitGraph<'_>, commits: &[Node]) -> Self {
        let mut merges = Self::default();
        let mut unvisited: NodeSet = commits.iter().copied().collect();
        let mut steps = Vec::from_iter(commits.iter().rev().copied().map(Step::Enter));
        while let Some(step) = steps.pop() {
            match step {
                Step::Enter(node) => {
                    if unvisited.remove(&node) {
                        steps.push(Step::AfterFirstParent(node));
                        steps.extend(graph.parents(node).first().copied().map(Step::Enter));
                    }
                }
                Step::AfterFirstParent(node) => {
                    let brought_from = merges.joined.len();
                    steps.push(Step::Leave { node, brought_from });
                    steps.extend(graph.parents(node).iter().skip(1).copied().map(Step::Enter));
                }
                Step::Leave { node, brought_from } => {
                    if let [first_parent, _, ..] = graph.parents(node) {
                        let merge = Merge {
                            first_parent: graph[*first_parent].id,
                            brought: brought_from..merges.joined.len(),
                        };
                        merges.by_id.insert(graph[node].id, merge);
                    }
                    merges.joined.push(graph[node].id);
                }
            }
        }
        merges
    }

    /// For each commit that a merge among `commits` brought in, the nearest such merge.
    pub(crate) fn nearest_among(&self, commits: impl Iterator<Item = Id>) -> FxHashMap<Id, Id> {
        let mut merges = Vec::from_iter(commits.filter_map(|id| Some((id, &self.by_id.get(&id)?.brought))));
        merges.sort_unstable_by_key(|(_, brought)| brought.end);

        // An inner merge comes first, so an outer one can jump over what that has brought.
        let mut nearest = FxHashMap::default();
        let mut done: FxHashMap<usize, usize> = FxHashMap::default();
        for (merge, brought) in merges {
            let mut end = brought.end;
            while end > brought.start {
                nearest.insert(self.joined[end - 1], merge);
                end = done.get(&(end - 1)).copied().unwrap_or(end - 1);
            }
            done.insert(brought.end, brought.start);
        }
        nearest
    }
}
