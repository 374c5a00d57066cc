//! The search for the highest release behind HEAD, for any number of packages at once.

use super::graph::{Graph, Node};
use super::ranges::Ranges;
use super::reach::Reach;
use super::releases::{PackageReleases, Release};
use crate::error::Result;

/// Where a release lies, seen from HEAD.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reachability {
    Reachable,
    Elsewhere,
    /// The tag leads to a tree or a blob.
    NoCommit,
}

pub(super) struct Query<'a> {
    pub(super) releases: &'a PackageReleases,
    /// Whether a pre-release can be the base.
    pub(super) any_release: bool,
    /// Leaves out this release, and any higher one on its commit.
    pub(super) without: Option<&'a Release>,
}

/// What the search found for one query.
#[derive(Default)]
pub(super) struct Found<'a> {
    pub(super) base: Option<&'a Release>,
    /// The releases of at least the base's precedence, the base among them, highest first.
    pub(super) upper: Vec<(&'a Release, Reachability)>,
    /// The commits that hold the base's version.
    pub(super) stops: Vec<Node>,
}

pub(super) struct Search<'a> {
    pub(super) found: Vec<Found<'a>>,
    /// The commits since each base; a view for each query.
    pub(super) ranges: Ranges,
    reach: Reach,
}

impl<'a> Search<'a> {
    pub(super) fn run(graph: &mut Graph<'_>, head: Node, queries: &[Query<'a>]) -> Result<Self> {
        let mut reach = Reach::new(graph, head)?;
        loop {
            let found: Vec<Found<'a>> = queries
                .iter()
                .map(|query| find(graph, &mut reach, query))
                .collect::<Result<_>>()?;
            let stops: Vec<Vec<Node>> = found.iter().map(|found| found.stops.clone()).collect();
            let ranges = Ranges::walk(graph, head, &stops)?;
            // Where clocks were wrong, the dates can hide a release that this walk then comes by.
            let missed = found
                .iter()
                .flat_map(|found| &found.upper)
                .filter(|(_, standing)| *standing == Reachability::Elsewhere);
            let missed: Vec<Node> = missed
                .filter_map(|(release, _)| graph.find(release.commit))
                .filter(|node| ranges.met(*node))
                .collect();
            if missed.is_empty() {
                return Ok(Self { found, ranges, reach });
            }
            missed.into_iter().for_each(|node| reach.learn(node));
        }
    }

    /// Fails if the answer to a query may lie behind the end of a shallow clone.
    pub(super) fn prove(&self, graph: &mut Graph<'_>, query: usize) -> Result<()> {
        if !graph.repo.is_shallow() {
            return Ok(());
        }
        let Found { base, upper, stops } = &self.found[query];
        self.ranges.prove(graph, query, base.map(|base| &*base.tag))?;
        let Some((base, newest)) = base.zip(stops.iter().map(|stop| graph[*stop].time).max()) else {
            return Ok(());
        };
        for (release, _) in upper
            .iter()
            .filter(|(_, standing)| *standing == Reachability::Elsewhere)
        {
            let node = graph.node(release.commit);
            for &cut in &self.reach.cuts {
                if graph[node].time <= newest.min(graph[cut].time) && !graph.descends(node, cut)? {
                    let why = format!("it can't tell whether {} lies behind {}", release.tag, base.tag);
                    return Err(graph.cut_off(&[cut], why));
                }
            }
        }
        Ok(())
    }
}

/// Goes down the releases until one is reachable. Each is looked for only as far back as its own date.
fn find<'a>(graph: &mut Graph<'_>, reach: &mut Reach, query: &Query<'a>) -> Result<Found<'a>> {
    let left_out = |release: &Release| {
        query
            .without
            .is_some_and(|out| out.commit == release.commit && release.version.cmp_precedence(&out.version).is_ge())
    };
    let mut found = Found::default();
    for release in query.releases.list.iter().rev().filter(|release| !left_out(release)) {
        if found
            .base
            .is_some_and(|base| release.version.cmp_precedence(&base.version).is_lt())
        {
            break;
        }
        let node = graph.node(release.commit);
        let standing = match graph
            .try_load(node)
            .map_err(|error| error.detail(format!("the tag {} leads there", release.tag)))?
        {
            None => Reachability::NoCommit,
            Some(_) if reach.seek(graph, node, false)? => Reachability::Reachable,
            Some(_) => Reachability::Elsewhere,
        };
        if standing == Reachability::Reachable && (query.any_release || release.version.is_stable()) {
            found.base.get_or_insert(release);
            found.stops.extend((!found.stops.contains(&node)).then_some(node));
        }
        found.upper.push((release, standing));
    }
    // A release that is no newer than the base may lie behind it, past a commit with a wrong date.
    let Some(newest) = found.stops.iter().map(|stop| graph[*stop].time).max() else {
        return Ok(found);
    };
    for (release, _) in found
        .upper
        .iter()
        .filter(|(_, standing)| *standing == Reachability::Elsewhere)
    {
        let node = graph.node(release.commit);
        if reach.has(node) || graph[node].time <= newest && reach.seek(graph, node, true)? {
            return find(graph, reach, query);
        }
    }
    Ok(found)
}
