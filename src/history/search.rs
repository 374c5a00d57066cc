//! The search for the highest release behind HEAD, for any number of packages at once.
//!
//! It goes down the releases from the highest, and asks of each whether HEAD reaches it. In the usual case the
//! first one is the base, and nothing older is read.

use std::rc::Rc;

use super::graph::{Graph, Node};
use super::ranges::Ranges;
use super::reach::{Dates, Reach};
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

#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub(super) prerelease_can_be_base: bool,
    /// Leaves out this release, and any higher one on its commit.
    pub(super) without: Option<&'a Release>,
}

impl Query<'_> {
    fn leaves_out(&self, release: &Release) -> bool {
        self.without
            .is_some_and(|out| out.commit == release.commit && release.version.cmp_precedence(&out.version).is_ge())
    }
}

/// What the search found for one package.
#[derive(Default)]
pub(super) struct Found<'a> {
    pub(super) base: Option<&'a Release>,
    /// The releases of at least the base's precedence, the base among them, highest first.
    pub(super) upper: Vec<(&'a Release, Reachability)>,
    /// The reachable commits that are tagged with the base's version.
    pub(super) stops: Vec<Node>,
}

impl<'a> Found<'a> {
    /// Those of `upper` that have this reachability.
    pub(super) fn releases(&self, wanted: Reachability) -> impl Iterator<Item = &'a Release> {
        let matching = self
            .upper
            .iter()
            .filter(move |(_, reachability)| *reachability == wanted);
        matching.map(|(release, _)| *release)
    }

    /// The channel's highest reachable pre-release, and then the other reachable tags of that version.
    pub(super) fn last_prerelease(&self, channel: &str) -> Vec<&'a Release> {
        let mut tags: Vec<&Release> = Vec::new();
        for release in self.releases(Reachability::Reachable) {
            if tags
                .first()
                .is_some_and(|highest| release.version.cmp_precedence(&highest.version).is_ne())
            {
                break;
            }
            if release.version.prerelease_identifiers().next() == Some(channel) {
                tags.push(release);
            }
        }
        tags
    }

    /// The date of the newest commit that has the base's version.
    fn base_time(&self, graph: &Graph<'_>) -> Option<i64> {
        self.stops.iter().map(|stop| graph[*stop].time).max()
    }
}

pub(super) struct Search<'a> {
    /// One for each package, in the order in which they were given.
    pub(super) found: Vec<Found<'a>>,
    /// The commits since each package's base, in the same order.
    pub(super) ranges: Ranges,
    reach: Reach,
}

impl<'a> Search<'a> {
    pub(super) fn run(
        graph: &mut Graph<'_>,
        head: Node,
        packages: &'a [Rc<PackageReleases>],
        query: Query<'_>,
    ) -> Result<Self> {
        let mut reach = Reach::new(graph, head)?;
        loop {
            let mut found = Vec::new();
            for releases in packages {
                found.push(find_base(graph, &mut reach, releases, query)?);
            }
            let stops: Vec<Vec<Node>> = found.iter().map(|found| found.stops.clone()).collect();
            let ranges = Ranges::walk(graph, head, &stops)?;

            // Where clocks were wrong, the dates can hide a release that the second walk then visits.
            let mut missed_any = false;
            for release in found.iter().flat_map(|found| found.releases(Reachability::Elsewhere)) {
                let node = graph.node(release.commit);
                if ranges.visited(node) {
                    reach.mark_reachable(node);
                    missed_any = true;
                }
            }
            if !missed_any {
                return Ok(Self { found, ranges, reach });
            }
        }
    }

    /// Fails if the answer for the package at this index may lie behind the end of a shallow clone.
    pub(super) fn check_complete(&self, graph: &mut Graph<'_>, index: usize) -> Result<()> {
        if !graph.repo.is_shallow() {
            return Ok(());
        }
        let found = &self.found[index];
        self.ranges
            .check_complete(graph, index, found.base.map(|base| &*base.tag))?;

        let (Some(base), Some(base_time)) = (found.base, found.base_time(graph)) else {
            return Ok(());
        };
        for release in found.releases(Reachability::Elsewhere) {
            let node = graph.node(release.commit);
            for &cut in &self.reach.cuts {
                if graph[node].time <= base_time.min(graph[cut].time) && !graph.descends(node, cut)? {
                    let why = format!("it can't tell whether {} lies behind {}", release.tag, base.tag);
                    return Err(graph.cut_off(&[cut], why));
                }
            }
        }
        Ok(())
    }
}

fn find_base<'a>(
    graph: &mut Graph<'_>,
    reach: &mut Reach,
    releases: &'a PackageReleases,
    query: Query<'_>,
) -> Result<Found<'a>> {
    loop {
        let found = find_base_by_dates(graph, reach, releases, query)?;
        if !reaches_a_higher_release(graph, reach, &found)? {
            return Ok(found);
        }
    }
}

/// Goes down the releases until one is reachable. Each is looked for only as far back as its own date.
fn find_base_by_dates<'a>(
    graph: &mut Graph<'_>,
    reach: &mut Reach,
    releases: &'a PackageReleases,
    query: Query<'_>,
) -> Result<Found<'a>> {
    let mut found = Found::default();
    for release in releases.list.iter().rev() {
        if found
            .base
            .is_some_and(|base| release.version.cmp_precedence(&base.version).is_lt())
        {
            break;
        }
        if query.leaves_out(release) {
            continue;
        }

        let node = graph.node(release.commit);
        let time = graph
            .try_load(node)
            .map_err(|error| error.detail(format!("the tag {} leads there", release.tag)))?;
        let reachability = if time.is_none() {
            Reachability::NoCommit
        } else if reach.seek(graph, node, Dates::Trusted)? {
            Reachability::Reachable
        } else {
            Reachability::Elsewhere
        };
        found.upper.push((release, reachability));

        if reachability == Reachability::Reachable && (query.prerelease_can_be_base || release.version.is_stable()) {
            found.base.get_or_insert(release);
            found.stops.push(node);
        }
    }
    found.stops.sort_unstable();
    found.stops.dedup();
    Ok(found)
}

/// Whether a release that seemed to be elsewhere is reachable after all. One that is no newer than the
/// base may lie behind it, past a commit with a wrong date.
fn reaches_a_higher_release(graph: &mut Graph<'_>, reach: &mut Reach, found: &Found<'_>) -> Result<bool> {
    let Some(base_time) = found.base_time(graph) else {
        return Ok(false);
    };
    for release in found.releases(Reachability::Elsewhere) {
        let node = graph.node(release.commit);
        if reach.has(node) || graph[node].time <= base_time && reach.seek(graph, node, Dates::MayBeSkewed)? {
            return Ok(true);
        }
    }
    Ok(false)
}
