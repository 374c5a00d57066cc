//! Which commits lie behind HEAD: a walk by date that goes only as far as it is asked to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Graph, Node, NodeSet};
use crate::error::Result;

/// How many commits a walk looks past the date at which it could stop, in case clocks were wrong.
/// Git looks past five.
pub(super) const SLACK: usize = 64;

pub(super) struct Reach {
    /// Newest first, and first come among equals.
    queue: BinaryHeap<(i64, Reverse<usize>, Node)>,
    seen: NodeSet,
    /// The ends of a shallow clone that the walk has met.
    pub(super) cuts: Vec<Node>,
    /// Commits that another walk has shown to be reachable.
    known: NodeSet,
    /// The dates of the latest steps: the last [`SLACK`] are enough to tell how far the walk has gone.
    recent: std::collections::VecDeque<i64>,
}

impl Reach {
    pub(super) fn new(graph: &mut Graph<'_>, head: Node) -> Result<Self> {
        let mut reach = Self {
            queue: BinaryHeap::new(),
            seen: NodeSet::default(),
            cuts: Vec::new(),
            known: NodeSet::default(),
            recent: std::collections::VecDeque::new(),
        };
        reach.meet(graph, head)?;
        Ok(reach)
    }

    fn meet(&mut self, graph: &mut Graph<'_>, node: Node) -> Result<()> {
        if self.seen.insert(node) {
            self.queue.push((graph.load(node)?, Reverse(self.seen.len()), node));
            self.cuts.extend(graph[node].cut.then_some(node));
        }
        Ok(())
    }

    pub(super) fn has(&self, node: Node) -> bool {
        self.seen.contains(&node) || self.known.contains(&node)
    }

    pub(super) fn learn(&mut self, node: Node) {
        self.known.insert(node);
    }

    /// Walks until it meets `target`, or all that is left is older. `wary` goes on for [`SLACK`] more.
    pub(super) fn seek(&mut self, graph: &mut Graph<'_>, target: Node, wary: bool) -> Result<bool> {
        let date = graph[target].time;
        while !self.has(target) {
            let Some(&(time, _, node)) = self.queue.peek() else {
                break;
            };
            let well_past = || self.recent.len() == SLACK && self.recent.iter().all(|earlier| *earlier < date);
            if time < date && (!wary || well_past()) {
                break;
            }
            self.queue.pop();
            self.recent.truncate(SLACK - 1);
            self.recent.push_front(time);
            for place in 0..graph.parents(node).len() {
                self.meet(graph, graph.parents(node)[place])?;
            }
        }
        Ok(self.has(target))
    }
}
