//! The history that each past release had, at a cost that doesn't grow with the number of later releases.
//!
//! The search for a base goes down from the highest release, which suits HEAD. Done at every past release, it would
//! look at all the later ones each time. So one pass first finds the highest releases behind every commit, and the
//! search is shown only the base.

use std::rc::Rc;

use crate::error::Result;
use crate::history::graph::ranges::Ranges;
use crate::history::graph::{CommitGraph, Node, NodeMap, NodeSet};
use crate::history::{History, HistoryQuery, HistoryReader, PackageReleases, Reachability, Release};

/// The highest of some releases, as indexes into a package's list.
#[derive(Clone, Copy, Default)]
struct Highest {
    stable: Option<usize>,
    any: Option<usize>,
}

impl Highest {
    fn max(self, other: Self) -> Self {
        Self {
            stable: self.stable.max(other.stable),
            any: self.any.max(other.any),
        }
    }
}

/// Where a package's releases lie in the commit graph. It learns as it is asked.
pub(crate) struct Timeline {
    releases: Rc<PackageReleases>,
    /// The releases on a commit, as ascending indexes into the list.
    on_commit: NodeMap<Vec<usize>>,
    /// The commits whose parents have been queued. This also ends a cycle, which grafts can make.
    entered: NodeSet,
    /// The highest releases on a commit or behind it.
    reached: NodeMap<Highest>,
}

impl Timeline {
    /// The highest releases that `release` came after: those behind its commit, and lower ones on it.
    fn before(&mut self, graph: &mut CommitGraph<'_>, release: &Release, node: Node) -> Result<Highest> {
        self.explore(graph, node)?;
        let on_commit = self.on_commit.get(&node).map_or(&[][..], Vec::as_slice);
        let is_lower = |index: &usize| {
            self.releases.list[*index]
                .version
                .cmp_precedence(&release.version)
                .is_lt()
        };
        let lower = &on_commit[..on_commit.partition_point(is_lower)];
        Ok(self.behind(graph, node).max(self.highest_of(lower)))
    }

    /// Fills in `reached` for `start` and all that lies behind it, parents first.
    fn explore(&mut self, graph: &mut CommitGraph<'_>, start: Node) -> Result<()> {
        let mut stack = vec![start];
        while let Some(&node) = stack.last() {
            if self.reached.contains_key(&node) {
                stack.pop();
                continue;
            }
            graph.load(node)?;
            let is_first_visit = self.entered.insert(node);
            if is_first_visit {
                stack.extend(
                    graph
                        .parents(node)
                        .iter()
                        .filter(|parent| !self.entered.contains(parent)),
                );
            } else {
                let own = self.on_commit.get(&node).map(|indexes| self.highest_of(indexes));
                self.reached
                    .insert(node, self.behind(graph, node).max(own.unwrap_or_default()));
            }
        }
        Ok(())
    }

    fn behind(&self, graph: &CommitGraph<'_>, node: Node) -> Highest {
        let of_parents = graph.parents(node).iter().filter_map(|parent| self.reached.get(parent));
        of_parents.copied().fold(Highest::default(), Highest::max)
    }

    fn highest_of(&self, ascending: &[usize]) -> Highest {
        let is_stable = |index: &usize| self.releases.list[*index].version.is_stable();
        Highest {
            stable: ascending.iter().copied().rfind(is_stable),
            any: ascending.last().copied(),
        }
    }
}

impl HistoryReader<'_> {
    pub(crate) fn timeline(&mut self, releases: &Rc<PackageReleases>) -> Timeline {
        let mut on_commit: NodeMap<Vec<usize>> = NodeMap::default();
        for (index, release) in releases.list.iter().enumerate() {
            on_commit
                .entry(self.graph.node(release.commit))
                .or_default()
                .push(index);
        }
        Timeline {
            releases: Rc::clone(releases),
            on_commit,
            entered: NodeSet::default(),
            reached: NodeMap::default(),
        }
    }

    /// The history from which `release` was made. None if it has no base, or its tag leads to no commit.
    ///
    /// Its `releases` and `upper` have only what decides a stable version: the base's tags, and in `upper` also the
    /// highest pre-release that is reachable.
    pub(crate) fn history_before(&mut self, timeline: &mut Timeline, release: &Release) -> Result<Option<History>> {
        let node = self.graph.node(release.commit);
        if self.graph.try_load(node)?.is_none() {
            return Ok(None);
        }
        // Only a search of all releases can tell whether a shallow clone hides one.
        if self.graph.repo.is_shallow() {
            let history = self.history_among(Rc::clone(&timeline.releases), release)?;
            return Ok(history.filter(|history| history.base.is_some()));
        }

        let highest = timeline.before(&mut self.graph, release, node)?;
        let Some(base) = highest.stable else {
            return Ok(None);
        };
        let all = &timeline.releases;
        let base_tags = PackageReleases {
            package: all.package,
            list: all.holding(&all.list[base].version).cloned().collect(),
            tag_format: all.tag_format.clone(),
            skipped: Vec::new(),
        };
        let mut history = self.history_among(Rc::new(base_tags), release)?;

        if let (Some(history), Some(prerelease)) =
            (&mut history, self.live_prerelease(timeline, highest, base, release)?)
        {
            history
                .upper
                .insert(0, (all.list[prerelease].clone(), Reachability::Reachable));
        }
        Ok(history)
    }

    /// The highest pre-release before `release` that is above the base, and doesn't lie behind it.
    fn live_prerelease(
        &mut self,
        timeline: &Timeline,
        highest: Highest,
        base: usize,
        release: &Release,
    ) -> Result<Option<usize>> {
        let list = &timeline.releases.list;
        let base_node = self.graph.node(list[base].commit);
        let highest = highest.any.filter(|index| *index > base);
        if highest.is_none() || timeline.behind(&self.graph, base_node).any != highest {
            return Ok(highest);
        }

        let tip = self.graph.node(release.commit);
        let mut nodes = Ranges::walk(&mut self.graph, tip, &[vec![base_node]])?.order;
        nodes.push(base_node);
        let tagged = nodes
            .iter()
            .filter_map(|node| timeline.on_commit.get(node))
            .flatten()
            .copied();
        Ok(tagged
            .filter(|index| *index > base && Some(*index) < highest && list[*index].version.is_prerelease())
            .max())
    }

    fn history_among(&mut self, releases: Rc<PackageReleases>, release: &Release) -> Result<Option<History>> {
        Ok(self
            .histories(
                release.commit,
                &[releases],
                &HistoryQuery {
                    without: Some(release),
                    ..HistoryQuery::default()
                },
            )?
            .pop())
    }
}
