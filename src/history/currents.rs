//! The release that a commit is, or came after.

use std::rc::Rc;

use super::graph::Node;
use super::graph::ranges::Ranges;
use super::search::{Query, Search};
use super::{Evidence, HistoryReader, PackageReleases, Reachability, Release};
use crate::error::Result;
use crate::git::Id;

/// The highest release on HEAD itself, or else the highest behind it. Pre-releases count, unless they are abandoned.
#[derive(Clone, Default)]
pub(crate) struct Current {
    pub(crate) release: Option<Release>,
    /// How many commits came since, whatever they change.
    pub(crate) distance: usize,
    pub(crate) evidence: Evidence,
}

impl HistoryReader<'_> {
    /// The current release of each package at `head`.
    pub(crate) fn currents(&mut self, head: Id, packages: &[Rc<PackageReleases>]) -> Result<Vec<Current>> {
        // A commit's own tag is its version, whatever lies behind it, and whatever a shallow clone can't show.
        let on_head =
            |releases: &PackageReleases| releases.list.iter().rfind(|release| release.commit == head).cloned();
        let untagged: Vec<_> = packages
            .iter()
            .filter(|releases| on_head(releases).is_none())
            .cloned()
            .collect();
        let mut behind = self.currents_behind(head, &untagged)?.into_iter();

        let mut currents = Vec::new();
        for releases in packages {
            currents.push(match on_head(releases) {
                Some(release) => Current {
                    release: Some(release),
                    ..Current::default()
                },
                None => behind.next().unwrap_or_default(),
            });
        }
        Ok(currents)
    }

    fn currents_behind(&mut self, head: Id, packages: &[Rc<PackageReleases>]) -> Result<Vec<Current>> {
        if packages.is_empty() {
            return Ok(Vec::new());
        }
        let tip = self.graph.node(head);
        let query = Query {
            prerelease_can_be_base: true,
            ..Query::default()
        };
        let mut search = Search::run(&mut self.graph, tip, packages, query)?;

        let mut currents = Vec::new();
        for (range, (releases, distance)) in packages.iter().zip(search.ranges.sizes()).enumerate() {
            let evidence = self.evidence(releases, &mut search, range)?;
            let release = search.found[range].base;

            let came_since = |other: &Release| {
                self.graph
                    .find(other.commit)
                    .is_some_and(|node| search.ranges.contains(range, node))
            };
            let may_be_abandoned = release.is_some_and(|release| release.version.is_prerelease())
                && releases
                    .list
                    .iter()
                    .any(|other| other.version.is_stable() && came_since(other));
            currents.push(if may_be_abandoned {
                self.current_from_base(tip, releases)?
            } else {
                Current {
                    release: release.cloned(),
                    distance,
                    evidence,
                }
            });
        }
        Ok(currents)
    }

    /// The slower way, which finds the base first, and so tells which pre-releases are abandoned.
    fn current_from_base(&mut self, tip: Node, releases: &Rc<PackageReleases>) -> Result<Current> {
        let mut search = Search::run(&mut self.graph, tip, std::slice::from_ref(releases), Query::default())?;
        let evidence = self.evidence(releases, &mut search, 0)?;

        let release = search.found[0].releases(Reachability::Reachable).next();
        let stops = release.iter().map(|release| self.graph.node(release.commit)).collect();
        let distance = Ranges::walk(&mut self.graph, tip, &[stops])?.order.len();
        Ok(Current {
            release: release.cloned(),
            distance,
            evidence,
        })
    }
}
