//! Which commits lie behind HEAD: a walk by date that goes only as far as it is asked to.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{CommitGraph, Node, NodeSet};
use crate::error::Result;

/// How many commits a walk looks past the date at which it could stop, in case clocks were wrong.
/// Git looks past five.
pub(crate) const SLACK: usize = 64;

/// Whether a walk may stop as soon as all that is left is older than its target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dates {
    Trusted,
    /// It goes on for [`SLACK`] more commits.
    MayBeSkewed,
}

/// Ordered so that a heap gives the newest first, and among equals the one that came first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    time: i64,
    arrival: Reverse<usize>,
    node: Node,
}

pub(crate) struct Reach {
    queue: BinaryHeap<Queued>,
    seen: NodeSet,
    /// The ends of a shallow clone that the walk has visited.
    cuts: Vec<Node>,
    /// Commits that another walk has shown to be reachable.
    known: NodeSet,
    /// The dates of the latest steps: the last [`SLACK`] are enough to tell how far the walk has gone.
    recent: VecDeque<i64>,
}

impl Reach {
    pub(crate) fn new(graph: &mut CommitGraph<'_>, head: Node) -> Result<Self> {
        let mut reach = Self {
            queue: BinaryHeap::new(),
            seen: NodeSet::default(),
            cuts: Vec::new(),
            known: NodeSet::default(),
            recent: VecDeque::new(),
        };
        reach.visit(graph, head)?;
        Ok(reach)
    }

    fn visit(&mut self, graph: &mut CommitGraph<'_>, node: Node) -> Result<()> {
        if self.seen.insert(node) {
            let (time, arrival) = (graph.load(node)?, Reverse(self.seen.len()));
            self.queue.push(Queued { time, arrival, node });
            if graph[node].is_shallow_boundary {
                self.cuts.push(node);
            }
        }
        Ok(())
    }

    pub(crate) fn has(&self, node: Node) -> bool {
        self.seen.contains(&node) || self.known.contains(&node)
    }

    pub(crate) fn mark_reachable(&mut self, node: Node) {
        self.known.insert(node);
    }

    /// Walks to the end, and gives all the ends of a shallow clone that lie behind HEAD.
    pub(crate) fn all_cuts(&mut self, graph: &mut CommitGraph<'_>) -> Result<&[Node]> {
        while let Some(Queued { node, .. }) = self.queue.pop() {
            for index in 0..graph.parents(node).len() {
                self.visit(graph, graph.parents(node)[index])?;
            }
        }
        Ok(&self.cuts)
    }

    /// Walks until it visits `target`, or all that is left is older.
    pub(crate) fn seek(&mut self, graph: &mut CommitGraph<'_>, target: Node, dates: Dates) -> Result<bool> {
        let date = graph[target].time;
        while !self.has(target) {
            let Some(&Queued { time, node, .. }) = self.queue.peek() else {
                break;
            };
            let well_past = || self.recent.len() == SLACK && self.recent.iter().all(|earlier| *earlier < date);
            if time < date && (dates == Dates::Trusted || well_past()) {
                break;
            }
            self.queue.pop();
            self.recent.truncate(SLACK - 1);
            self.recent.push_front(time);
            for index in 0..graph.parents(node).len() {
                self.visit(graph, graph.parents(node)[index])?;
            }
        }
        Ok(self.has(target))
    }
}
