//! The commits since each of several releases, in one walk.
//!
//! A *view* is one question: which commits are reachable from the tip, and from none of these stops?
//! Each commit carries a bit for each view that it is hidden from, and hands its bits to its parents.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Graph, Node, NodeMap};
use super::reach::SLACK;
use crate::error::Result;
use crate::text::count;

pub(super) struct Ranges {
    /// The commits that some view holds: children before parents, and otherwise newest first.
    pub(super) order: Vec<Node>,
    slots: NodeMap<usize>,
    /// By slot, which is the order in which the walk met them.
    nodes: Vec<Node>,
    /// `words` words for each slot.
    hidden: Vec<u64>,
    words: usize,
    /// For each view that isn't proven by shape alone, the commits with no parent in the view that
    /// may yet lie behind a stop.
    doubtful: Vec<(usize, Node)>,
}

struct Walk {
    ranges: Ranges,
    /// The bits that a commit starts with, because it is a stop.
    seeds: NodeMap<Vec<usize>>,
    /// The bits past the last view, which are always set.
    padding: u64,
    expanded: Vec<bool>,
    /// Newest first. Among equals, commits that a view may hold go first, so that the walk can end.
    queue: BinaryHeap<(i64, bool, Reverse<usize>)>,
    /// How many commits in the queue a view may hold.
    waiting: usize,
}

impl Ranges {
    /// Every stop must be reachable from `tip`.
    pub(super) fn walk(graph: &mut Graph<'_>, tip: Node, stops: &[Vec<Node>]) -> Result<Self> {
        let words = stops.len() / 64 + 1;
        let ranges = Self {
            order: Vec::new(),
            slots: NodeMap::default(),
            nodes: Vec::new(),
            hidden: Vec::new(),
            words,
            doubtful: Vec::new(),
        };
        let mut seeds: NodeMap<Vec<usize>> = NodeMap::default();
        for (view, stops) in stops.iter().enumerate() {
            stops.iter().for_each(|stop| seeds.entry(*stop).or_default().push(view));
        }
        let padding = u64::MAX << (stops.len() % 64);
        let mut walk = Walk {
            ranges,
            seeds,
            padding,
            expanded: Vec::new(),
            queue: BinaryHeap::new(),
            waiting: 0,
        };
        walk.meet(graph, tip, None)?;
        while walk.waiting > 0 {
            walk.step(graph)?;
        }
        walk.ranges.find_doubtful(graph, stops);
        if !walk.ranges.doubtful.is_empty() {
            walk.confirm(graph)?;
            walk.ranges.find_doubtful(graph, stops);
        }
        walk.ranges.sort(graph);
        Ok(walk.ranges)
    }

    pub(super) fn holds(&self, view: usize, node: Node) -> bool {
        self.slots
            .get(&node)
            .is_some_and(|slot| self.bits(*slot)[view / 64] & (1 << (view % 64)) == 0)
    }

    /// Whether the walk came by this commit, which shows it to be reachable.
    pub(super) fn met(&self, node: Node) -> bool {
        self.slots.contains_key(&node)
    }

    fn bits(&self, slot: usize) -> &[u64] {
        &self.hidden[slot * self.words..][..self.words]
    }

    fn is_live(&self, slot: usize) -> bool {
        self.bits(slot).iter().any(|word| *word != u64::MAX)
    }

    /// A commit that descends from a view's only stop can't lie behind it. If that holds for all the
    /// oldest commits of a view, the view is proven, whatever the dates say.
    fn find_doubtful(&mut self, graph: &Graph<'_>, stops: &[Vec<Node>]) {
        let mut doubtful = Vec::new();
        for slot in (0..self.nodes.len()).filter(|slot| self.is_live(*slot)) {
            let node = self.nodes[slot];
            let parents = graph.parents(node);
            for word in 0..self.words {
                let hidden_in = |parent: &Node| self.slots.get(parent).map_or(0, |slot| self.bits(*slot)[word]);
                let mut oldest = parents
                    .iter()
                    .map(hidden_in)
                    .fold(!self.bits(slot)[word], |all, bits| all & bits);
                while oldest != 0 {
                    let view = word * 64 + oldest.trailing_zeros() as usize;
                    oldest &= oldest - 1;
                    if !stops[view].iter().all(|stop| parents.contains(stop)) {
                        doubtful.push((view, node));
                    }
                }
            }
        }
        self.doubtful = doubtful;
    }

    fn sort(&mut self, graph: &Graph<'_>) {
        let live_parents = |node: Node| {
            graph
                .parents(node)
                .iter()
                .filter_map(|parent| self.slots.get(parent))
                .filter(|slot| self.is_live(**slot))
        };
        let mut children = vec![0_u32; self.nodes.len()];
        for slot in (0..self.nodes.len()).filter(|slot| self.is_live(*slot)) {
            live_parents(self.nodes[slot]).for_each(|parent| children[*parent] += 1);
        }
        let mut order = Vec::new();
        let mut ready = BinaryHeap::from_iter(self.is_live(0).then_some((0, Reverse(0))));
        while let Some((_, Reverse(slot))) = ready.pop() {
            order.push(self.nodes[slot]);
            for &parent in live_parents(self.nodes[slot]) {
                children[parent] -= 1;
                ready.extend((children[parent] == 0).then(|| (graph[self.nodes[parent]].time, Reverse(parent))));
            }
        }
        self.order = order;
    }

    /// Fails if the end of a shallow clone leaves a view open to doubt. `since` names its stops.
    pub(super) fn prove(&self, graph: &mut Graph<'_>, view: usize, since: Option<&str>) -> Result<()> {
        let cuts: Vec<Node> = self.nodes.iter().copied().filter(|node| graph[*node].cut).collect();
        let inside: Vec<Node> = cuts.iter().copied().filter(|cut| self.holds(view, *cut)).collect();
        if let Some(cut) = inside.first() {
            let why = match since {
                Some(tag) => format!("the commits since {tag} reach its end, at {}", graph[*cut].id.short()),
                None => format!("no release tag lies within its {}", count(self.nodes.len(), "commit")),
            };
            return Err(graph.cut_off(&inside, why));
        }
        for &(_, node) in self.doubtful.iter().filter(|(doubted, _)| *doubted == view) {
            for &cut in &cuts {
                if graph[node].time <= graph[cut].time && !graph.descends(node, cut)? {
                    let (commit, tag) = (graph[node].id.short(), since.unwrap_or_default());
                    return Err(graph.cut_off(
                        &[cut],
                        format!("it can't tell whether {tag} already holds commit {commit}"),
                    ));
                }
            }
        }
        Ok(())
    }
}

impl Walk {
    /// Hands the bits of the commit in slot `child` to `node`.
    fn meet(&mut self, graph: &mut Graph<'_>, node: Node, child: Option<usize>) -> Result<()> {
        let (words, slot) = (self.ranges.words, self.ranges.nodes.len());
        if let Some((&known, child)) = self.ranges.slots.get(&node).zip(child) {
            self.hide(graph, known, child);
            return Ok(());
        }
        let time = graph.load(node)?;
        self.ranges.slots.insert(node, slot);
        self.ranges.nodes.push(node);
        self.expanded.push(false);
        match child {
            Some(child) => self
                .ranges
                .hidden
                .extend_from_within(child * words..(child + 1) * words),
            None => self
                .ranges
                .hidden
                .extend(std::iter::repeat_n(0, words - 1).chain([self.padding])),
        }
        for view in self.seeds.get(&node).into_iter().flatten() {
            self.ranges.hidden[slot * words + view / 64] |= 1 << (view % 64);
        }
        let live = self.ranges.is_live(slot);
        self.waiting += usize::from(live);
        self.queue.push((time, live, Reverse(slot)));
        Ok(())
    }

    /// Adds a child's bits to a commit that was met before, and to all that the walk has seen behind it.
    fn hide(&mut self, graph: &Graph<'_>, slot: usize, child: usize) {
        let words = self.ranges.words;
        let mut stack = vec![slot];
        while let Some(slot) = stack.pop() {
            let mut changed = false;
            for word in 0..words {
                let new = self.ranges.hidden[child * words + word] & !self.ranges.hidden[slot * words + word];
                self.ranges.hidden[slot * words + word] |= new;
                changed |= new != 0;
            }
            if changed && self.expanded[slot] {
                let parents = graph.parents(self.ranges.nodes[slot]);
                stack.extend(parents.iter().filter_map(|parent| self.ranges.slots.get(parent)));
            } else if changed && !self.ranges.is_live(slot) {
                self.waiting -= 1;
            }
        }
    }

    fn step(&mut self, graph: &mut Graph<'_>) -> Result<()> {
        let Some((_, _, Reverse(slot))) = self.queue.pop() else {
            return Ok(());
        };
        self.waiting -= usize::from(self.ranges.is_live(slot));
        self.expanded[slot] = true;
        let node = self.ranges.nodes[slot];
        (0..graph.parents(node).len()).try_for_each(|place| self.meet(graph, graph.parents(node)[place], Some(slot)))
    }

    /// Follows the hidden commits until they are all older than any commit in a view.
    fn confirm(&mut self, graph: &mut Graph<'_>) -> Result<()> {
        let live = (0..self.ranges.nodes.len()).filter(|slot| self.ranges.is_live(*slot));
        let oldest = live
            .map(|slot| graph[self.ranges.nodes[slot]].time)
            .min()
            .unwrap_or(i64::MAX);
        let mut slack = SLACK;
        while let Some(&(time, ..)) = self.queue.peek().filter(|_| slack > 0) {
            slack = if time >= oldest { SLACK } else { slack - 1 };
            self.step(graph)?;
        }
        Ok(())
    }
}
