//! The part of the commit graph that has been read. Each commit is read once.
//!
//! Commits are numbered as they are met, so that the walks handle small integers rather than ids.

mod ancestry;
mod messages;
pub(crate) mod ranges;
pub(crate) mod reach;
pub(crate) mod shallow;
#[cfg(feature = "cli")]
pub(crate) mod trunk;

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::error::{Error, Kind, Result};
use crate::git::{Id, Objects, Repo};

/// A commit's index in the graph.
pub(super) type Node = u32;

pub(super) type NodeMap<T> = HashMap<Node, T, BuildHasherDefault<NodeHasher>>;
pub(super) type NodeSet = HashSet<Node, BuildHasherDefault<NodeHasher>>;

/// Puts neighbouring nodes in neighbouring buckets, since a walk meets them together. Only the top
/// bits, by which a table tells the keys of one group apart, are mixed.
///
/// With `FxHasher` instead, a walk over 100,000 commits takes 33% longer.
#[derive(Default)]
pub(super) struct NodeHasher(u64);

impl Hasher for NodeHasher {
    fn write(&mut self, bytes: &[u8]) {
        for byte in bytes {
            self.0 = self.0 << 8 | u64::from(*byte);
        }
    }

    fn write_u32(&mut self, node: Node) {
        self.0 = node.into();
    }

    fn finish(&self) -> u64 {
        self.0 | self.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) & (u64::MAX << 57)
    }
}

/// Longer messages are not kept, but read again when they are classified.
pub(super) const KEPT_MESSAGE: usize = 64 * 1024;

/// After more commits than this, the mapped packs take enough memory to be worth closing.
const CLOSE_PACKS_AFTER: usize = 30_000;

pub(crate) struct CommitGraph<'r> {
    pub(super) repo: &'r Repo,
    pub(super) objects: Objects,
    /// Keyed by the id's first four bytes or, if those are taken, the next free number.
    /// Small keys keep a long walk in the processor's cache: with whole ids, one over 100,000 commits takes 18% longer.
    by_id: FxHashMap<u32, Node>,
    nodes: Vec<GraphCommit>,
    /// The parents of all commits, end to end. An entry has the range of its own.
    parents: Vec<Node>,
    /// Each loaded commit's tree, by node. Only a walk that compares trees keeps them.
    trees: Option<Vec<Id>>,
}

/// All but the id is blank until the commit is loaded.
pub(crate) struct GraphCommit {
    pub(super) id: Id,
    loaded: bool,
    pub(super) time: i64,
    /// The author's date, which a copy of the commit shares. Four bytes fit in the padding, and last until 2106.
    pub(super) author_time: u32,
    /// Whether a shallow clone ends here.
    pub(super) is_shallow_boundary: bool,
    parents: Range<u32>,
    /// None if it is longer than [`KEPT_MESSAGE`], and once the commit is classified without its body being wanted.
    pub(super) message: Option<Rc<str>>,
}

impl std::ops::Index<Node> for CommitGraph<'_> {
    type Output = GraphCommit;

    fn index(&self, node: Node) -> &GraphCommit {
        &self.nodes[node as usize]
    }
}

impl<'r> CommitGraph<'r> {
    pub(crate) fn new(repo: &'r Repo) -> Result<Self> {
        Ok(Self {
            repo,
            objects: repo.objects()?,
            by_id: FxHashMap::default(),
            nodes: Vec::new(),
            parents: Vec::new(),
            trees: None,
        })
    }

    /// From the start, for a graph whose commits' trees will all be needed.
    pub(super) fn keeping_trees(self) -> Self {
        Self {
            trees: Some(Vec::new()),
            ..self
        }
    }

    pub(super) fn tree(&mut self, node: Node) -> Result<Id> {
        self.load(node)?;
        if let Some(trees) = &self.trees {
            return Ok(trees[node as usize]);
        }
        let id = self[node].id;
        Ok(self.objects.commit(self.repo, id)?.map_or(id, |commit| commit.tree))
    }

    pub(super) fn take_message(&mut self, node: Node) -> Option<Rc<str>> {
        self.nodes[node as usize].message.take()
    }

    /// After a long walk, gives back the memory that the packs are mapped into.
    pub(super) fn close_packs(&mut self) -> Result<()> {
        if self.nodes.len() > CLOSE_PACKS_AFTER {
            self.repo.forget_object_layout();
            self.objects = self.repo.objects()?;
        }
        Ok(())
    }

    /// The commit's node, which is added if it is new. This reads nothing.
    pub(super) fn node(&mut self, id: Id) -> Node {
        self.look_up(id).unwrap_or_else(|free| {
            let node = self.nodes.len() as Node;
            self.nodes.push(GraphCommit {
                id,
                loaded: false,
                time: 0,
                author_time: 0,
                is_shallow_boundary: false,
                parents: 0..0,
                message: None,
            });
            self.by_id.insert(free, node);
            node
        })
    }

    /// The node of a commit that has been met.
    pub(super) fn find(&self, id: Id) -> Option<Node> {
        self.look_up(id).ok()
    }

    /// The commit's node, or else the key that is free for it.
    fn look_up(&self, id: Id) -> Result<Node, u32> {
        let mut key = id.start();
        loop {
            match self.by_id.get(&key) {
                Some(node) if self[*node].id == id => return Ok(*node),
                Some(_) => key = key.wrapping_add(1),
                None => return Err(key),
            }
        }
    }

    /// Reads the commit, and gives its date. None if the object is no commit.
    pub(super) fn try_load(&mut self, node: Node) -> Result<Option<i64>> {
        let id = self[node].id;
        if !self[node].loaded {
            let Some(commit) = self.objects.commit(self.repo, id)? else {
                return Ok(None);
            };
            let author_time = u32::try_from(commit.author_time).unwrap_or(u32::MAX);
            let message = commit
                .message
                .filter(|message| message.len() <= KEPT_MESSAGE)
                .map(Rc::from);
            let (tree, time, is_shallow_boundary, parents) =
                (commit.tree, commit.time, commit.is_shallow_boundary, commit.parents);
            if let Some(trees) = &mut self.trees {
                trees.resize(trees.len().max(node as usize + 1), tree);
                trees[node as usize] = tree;
            }
            let start = self.parents.len() as u32;
            for parent in parents {
                let parent = self.node(parent);
                self.parents.push(parent);
            }
            let parents = start..self.parents.len() as u32;
            self.nodes[node as usize] = GraphCommit {
                id,
                loaded: true,
                time,
                author_time,
                is_shallow_boundary,
                parents,
                message,
            };
        }
        Ok(Some(self[node].time))
    }

    pub(super) fn load(&mut self, node: Node) -> Result<i64> {
        self.try_load(node)?.ok_or_else(|| {
            Error::blocked(format!("object {} should be a commit, and isn't", self[node].id)).hint("run `git fsck`")
        })
    }

    pub(super) fn parents(&self, node: Node) -> &[Node] {
        let Range { start, end } = self[node].parents;
        &self.parents[start as usize..end as usize]
    }

    /// The error for an answer that may lie behind these ends of a shallow clone.
    pub(super) fn cut_off(&self, cuts: &[Node], why: String) -> Error {
        let cuts = cuts.iter().map(|cut| self[*cut].id.to_string()).collect();
        Error::new(Kind::Shallow(cuts), "the history is cut off too early to tell")
            .detail(format!("this is a shallow clone, and {why}"))
    }
}
