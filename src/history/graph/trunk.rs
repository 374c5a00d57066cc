//! A tip's line of first parents, and the step of it at which every commit came in.
//!
//! What lies between two commits of that line is then a range of numbers, and needs no walk.

use super::ranges::Ranges;
use super::{CommitGraph, Node, NodeMap, NodeSet};
use crate::error::Result;
use crate::git::Id;

/// The number of a commit on the trunk, from 0 for the oldest.
pub(in crate::history) type Step = usize;

/// The default holds no commit.
#[derive(Default)]
pub(crate) struct Trunk {
    /// The tip and all behind it: children before parents, and otherwise newest first.
    pub(in crate::history) order: Vec<Node>,
    first_parents: NodeSet,
    arrivals: NodeMap<Step>,
}

impl Trunk {
    /// It holds no commit where the history is cut off, or has a cycle, which grafts can make.
    pub(crate) fn of(graph: &mut CommitGraph<'_>, tip: Id) -> Result<Self> {
        if graph.repo.is_shallow() {
            return Ok(Self::default());
        }
        let tip = graph.node(tip);
        let (mut line, mut first_parents) = (Vec::new(), NodeSet::default());
        let mut next = Some(tip);
        while let Some(node) = next {
            if !first_parents.insert(node) {
                return Ok(Self::default());
            }
            graph.load(node)?;
            line.push(node);
            next = graph.parents(node).first().copied();
        }

        let mut arrivals = NodeMap::default();
        for (step, &start) in line.iter().rev().enumerate() {
            if arrivals.insert(start, step).is_some() {
                return Ok(Self::default());
            }
            let mut waiting = graph.parents(start).to_vec();
            while let Some(node) = waiting.pop() {
                if node == start {
                    return Ok(Self::default());
                }
                if *arrivals.get(&node).unwrap_or(&Step::MAX) > step {
                    arrivals.insert(node, step);
                    graph.load(node)?;
                    waiting.extend(graph.parents(node));
                }
            }
        }

        let order = Ranges::walk(graph, tip, &[Vec::new()])?.order;
        if order.len() != arrivals.len() {
            return Ok(Self::default());
        }
        Ok(Self {
            order,
            first_parents,
            arrivals,
        })
    }

    /// None unless the commit is on the trunk itself.
    pub(in crate::history) fn step_of(&self, node: Node) -> Option<Step> {
        if !self.first_parents.contains(&node) {
            return None;
        }
        self.arrival_of(node)
    }

    /// The first step that is the commit, or has it behind it.
    pub(in crate::history) fn arrival_of(&self, node: Node) -> Option<Step> {
        self.arrivals.get(&node).copied()
    }
}
