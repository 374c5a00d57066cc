//! What the repository's history says: release tags, the base, and the unreleased commits.

mod changes;
mod classify;
mod gitmoji;
mod graph;
pub(crate) mod message;
mod owners;
#[cfg(feature = "cli")]
mod past;
mod ranges;
mod reach;
mod releases;
mod search;

use std::rc::Rc;

pub(crate) use changes::{Change, Commit, Via};
pub(crate) use classify::{BumpReason, Classifier};
#[cfg(feature = "cli")]
pub(crate) use past::PastRelease;
pub(crate) use releases::{PackageReleases, Release, Skipped};
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use search::Reachability;

use self::graph::{Graph, Node};
use self::owners::Owners;
use self::ranges::Ranges;
use self::search::{Found, Query, Search};
use crate::config::{Config, Package, PackageId};
use crate::error::Result;
use crate::git::{Id, Repo};

/// All that inference needs to know about one package at one commit.
pub(crate) struct History {
    pub(crate) head: Id,
    pub(crate) releases: Rc<PackageReleases>,
    /// The highest stable release on HEAD or behind it.
    pub(crate) base: Option<Release>,
    /// The releases of at least the base's precedence, highest first.
    pub(crate) upper: Vec<(Release, Reachability)>,
    /// The unreleased commits that concern the package, newest first.
    pub(crate) changes: Vec<Change>,
    /// The highest reachable pre-release of the channel above the base, and the commits since.
    pub(crate) last_prerelease: Option<(Release, Vec<Change>)>,
    /// Tags of other families on unreleased commits.
    pub(crate) foreign_tags: Vec<Rc<str>>,
}

impl History {
    /// A history of which nothing could be read.
    pub(crate) fn unknown(head: Id, releases: Rc<PackageReleases>) -> Self {
        Self {
            head,
            releases,
            base: None,
            upper: Vec::new(),
            changes: Vec::new(),
            last_prerelease: None,
            foreign_tags: Vec::new(),
        }
    }

    /// The reachable releases from the base up, highest first.
    pub(crate) fn reachable(&self) -> impl Iterator<Item = &Release> {
        self.upper
            .iter()
            .filter(|(_, standing)| *standing == Reachability::Reachable)
            .map(|(release, _)| release)
    }

    /// The releases from the base up, reachable or not, highest first.
    pub(crate) fn anywhere(&self) -> impl Iterator<Item = &Release> {
        self.upper
            .iter()
            .filter(|(_, standing)| *standing != Reachability::NoCommit)
            .map(|(release, _)| release)
    }

    pub(crate) fn own_changes(&self) -> impl Iterator<Item = &Change> {
        self.changes.iter().filter(|change| change.is_own())
    }
}

/// The highest release on HEAD or behind it, pre-releases included.
pub(crate) struct Current {
    pub(crate) release: Option<Release>,
    /// How many commits came since, whatever they change.
    pub(crate) distance: usize,
}

/// Answers questions about history, and reads no commit twice.
pub(crate) struct HistoryReader<'r> {
    config: &'r Config,
    graph: Graph<'r>,
    /// By node, the commits that have been judged.
    commits: Vec<Option<Rc<Commit>>>,
    /// None for a single project, which every commit concerns.
    owners: Option<Owners>,
    /// The spots of `owners` that a commit changes.
    spots: FxHashMap<Node, Vec<usize>>,
}

impl<'r> HistoryReader<'r> {
    /// A reader that can answer for these packages.
    pub(crate) fn new(repo: &'r Repo, config: &'r Config, lines: &[Rc<PackageReleases>]) -> Result<Self> {
        let owners = config.is_monorepo().then(|| {
            let mut wanted: FxHashSet<PackageId> = lines.iter().map(|line| line.package).collect();
            if wanted.len() < config.packages.len() {
                wanted.extend(
                    lines
                        .iter()
                        .flat_map(|line| Package::upstream(&config.packages, line.package)),
                );
            }
            Owners::new(&config.packages, |index| wanted.contains(&PackageId(index)))
        });
        Ok(Self {
            config,
            graph: Graph::new(repo)?,
            commits: Vec::new(),
            owners,
            spots: FxHashMap::default(),
        })
    }

    /// Whether `commit` is `head` or lies behind it.
    pub(crate) fn is_behind(&mut self, commit: Id, head: Id) -> Result<bool> {
        let (target, tip) = (self.graph.node(commit), self.graph.node(head));
        self.graph.load(target)?;
        reach::Reach::new(&mut self.graph, tip)?.seek(&mut self.graph, target, true)
    }

    /// Whether the object is a commit that has this file or folder.
    pub(crate) fn has_path(&mut self, commit: Id, path: &str) -> Result<bool> {
        let node = self.graph.node(commit);
        Ok(self.graph.try_load(node)?.is_some() && self.graph.objects.find(self.graph[node].tree, path)?.is_some())
    }

    /// The history of each line at `head`. `without` leaves out a release, and higher ones on its commit.
    pub(crate) fn histories(
        &mut self,
        head: Id,
        lines: &[Rc<PackageReleases>],
        channel: Option<&str>,
        without: Option<&Release>,
    ) -> Result<Vec<History>> {
        let tip = self.graph.node(head);
        let queries: Vec<_> = lines
            .iter()
            .map(|line| Query {
                releases: line,
                any_release: false,
                without,
            })
            .collect();
        let search = Search::run(&mut self.graph, tip, &queries)?;
        (0..lines.len()).try_for_each(|view| search.prove(&mut self.graph, view))?;
        let touched = self.touched(&search.ranges.order)?;

        let previews: Vec<_> = search
            .found
            .iter()
            .map(|found| channel.and_then(|channel| self.preview(found, channel)))
            .collect();
        let stops: Vec<Vec<Node>> = previews
            .iter()
            .map(|preview| preview.as_ref().map_or(vec![tip], |(_, stops)| stops.clone()))
            .collect();
        let since = Ranges::walk(&mut self.graph, tip, &stops)?;

        let mut histories = Vec::new();
        for (view, ((line, found), preview)) in lines.iter().zip(&search.found).zip(previews).enumerate() {
            let changes = self.concerning(&touched, line.package, |node| search.ranges.holds(view, node))?;
            let preview = preview.map(|(release, _)| {
                let newer = changes.iter().filter(|(node, _)| since.holds(view, *node));
                (
                    release.clone(),
                    changes::cancel_reverts(newer.map(|(_, change)| change.clone())),
                )
            });
            let unreleased = |id: Id| self.graph.find(id).is_some_and(|node| search.ranges.holds(view, node));
            let foreign_tags = line
                .skipped
                .iter()
                .filter(|(tag, why)| *why == Skipped::OtherFamily && unreleased(tag.target));
            histories.push(History {
                head,
                releases: Rc::clone(line),
                base: found.base.cloned(),
                upper: found
                    .upper
                    .iter()
                    .map(|(release, standing)| ((*release).clone(), *standing))
                    .collect(),
                changes: changes::cancel_reverts(changes.into_iter().map(|(_, change)| change)),
                last_prerelease: preview,
                foreign_tags: foreign_tags.map(|(tag, _)| Rc::clone(&tag.name)).collect(),
            });
        }
        Ok(histories)
    }

    /// The channel's highest reachable pre-release, and the commits that hold it or the base.
    fn preview<'a>(&self, found: &Found<'a>, channel: &str) -> Option<(&'a Release, Vec<Node>)> {
        let reachable = found
            .upper
            .iter()
            .filter(|(_, standing)| *standing == Reachability::Reachable)
            .map(|(release, _)| *release);
        let mut ours = reachable
            .filter(|release| release.version.prerelease_identifiers().next() == Some(channel))
            .peekable();
        let highest = *ours.peek()?;
        let equal = ours.take_while(|release| release.version.cmp_precedence(&highest.version).is_eq());
        Some((
            highest,
            equal.filter_map(|release| self.graph.find(release.commit)).collect(),
        ))
    }

    pub(crate) fn currents(&mut self, head: Id, lines: &[Rc<PackageReleases>]) -> Result<Vec<Current>> {
        let tip = self.graph.node(head);
        let queries: Vec<_> = lines
            .iter()
            .map(|line| Query {
                releases: line,
                any_release: true,
                without: None,
            })
            .collect();
        let search = Search::run(&mut self.graph, tip, &queries)?;
        let mut currents = Vec::new();
        for (view, found) in search.found.iter().enumerate() {
            // A commit's own tag is its version, whatever a shallow clone can't show behind it.
            if !found.stops.contains(&tip) {
                search.prove(&mut self.graph, view)?;
            }
            let on_head = found
                .upper
                .iter()
                .map(|(release, _)| *release)
                .find(|release| release.commit == head);
            let distance = search
                .ranges
                .order
                .iter()
                .filter(|node| search.ranges.holds(view, **node))
                .count();
            currents.push(Current {
                release: on_head.or(found.base).cloned(),
                distance,
            });
        }
        Ok(currents)
    }
}
