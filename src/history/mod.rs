//! What the repository's history says: release tags, the base, and the unreleased commits.
//!
//! Reading commits is most of a run's time. So one [`HistoryReader`] answers for all packages at once, reads each
//! commit once, and goes no further back than the answer needs.

mod above;
pub(crate) mod change_files;
pub(crate) mod changes;
mod currents;
#[cfg(feature = "cli")]
mod earlier;
mod evidence;
pub(crate) mod graph;
mod group;
mod merged_request;
mod search;
pub(crate) mod tags;

use std::collections::BTreeMap;
use std::rc::Rc;

pub(crate) use self::changes::indirect::Indirect;
pub(crate) use self::changes::reverts::cancel_reverts_again;
#[cfg(feature = "cli")]
pub(crate) use self::changes::shipped::ShippedAs;
pub(crate) use self::changes::unowned::{LeftInOldFolder, Unowned};
pub(crate) use self::changes::{Change, Commit, Via};
pub(crate) use self::tags::format::Skipped;
pub(crate) use self::tags::{PackageReleases, Release};
pub(crate) use currents::Current;
#[cfg(feature = "cli")]
pub(crate) use earlier::*;
pub(crate) use evidence::{Evidence, OddBase, UnreadTag};
pub(crate) use graph::CommitGraph;
#[cfg(feature = "cli")]
pub(crate) use group::union;
pub(crate) use merged_request::{AfterMerge, MarkedSections, MergedRequest, mark_unmerged, uncovered_in_squash};
#[cfg(feature = "cli")]
pub(crate) use merged_request::{
    MarkedSection, changelog_at, changelog_paths, fingerprint, late_changes, may_have_late_changes, merges_request,
    only_edits_notes,
};
use rustc_hash::FxHashMap;
pub(crate) use search::{BaseRule, Candidates, Reachability};

use self::change_files::Tense;
use self::changes::indirect::Window;
use self::changes::owners::{Owners, PathId};
use self::changes::reverts::cancel_reverts;
use self::graph::ranges::Ranges;
use self::graph::{Node, NodeMap};
use self::search::{Query, Search};
use crate::config::{Config, Package, PackageId};
use crate::error::Result;
use crate::git::{Id, Repo};
use crate::message::Classifier;
use crate::version::Version;

/// All that inference needs to know about one package at one commit.
#[derive(Clone)]
pub(crate) struct History {
    pub(crate) head: Id,
    pub(crate) releases: Rc<PackageReleases>,
    /// The stable release that the next one follows.
    pub(crate) base: Option<Release>,
    /// The releases of at least the base's precedence, highest first.
    pub(crate) upper: Vec<(Release, Reachability)>,
    /// The unreleased commits and change files that concern the package, newest first. See [`Indirect`].
    pub(crate) changes: Vec<Change>,
    /// The highest reachable pre-release of the channel above the base, and the commits since.
    pub(crate) last_prerelease: Option<(Release, Vec<Change>)>,
    pub(crate) base_rule: BaseRule,
    /// What speaks against the base.
    pub(crate) evidence: Evidence,
    /// The releases above the base that are on release commits on top of HEAD, highest first. A retried CI job finds
    /// these. Empty for a history that leaves out a release.
    pub(crate) released_above: Vec<Release>,
    /// What a merged release pull request has left to be tagged.
    pub(crate) merged_request: Option<MergedRequest>,
    /// The version that people chose for the open release pull request.
    pub(crate) chosen: Option<Version>,
    /// Whether an unreleased commit adds the package's folder.
    pub(crate) has_new_folder: bool,
    /// Some if the package has moved since its base.
    pub(crate) left_in_old_folder: Option<LeftInOldFolder>,
    /// The latest commits that reach no package. All packages share them.
    pub(crate) unowned: Rc<[Unowned]>,
    /// If this is a group's history: the members that it was merged from.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads it"))]
    pub(crate) members: Vec<PackageId>,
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
            base_rule: BaseRule::InHistory,
            evidence: Evidence::default(),
            released_above: Vec::new(),
            merged_request: None,
            chosen: None,
            has_new_folder: false,
            left_in_old_folder: None,
            unowned: Rc::default(),
            members: Vec::new(),
        }
    }

    /// The reachable releases from the base up, highest first. Abandoned pre-releases are not among them.
    pub(crate) fn reachable(&self) -> impl Iterator<Item = &Release> {
        self.releases_that_are(Reachability::Reachable)
    }

    /// From the base up, highest first.
    pub(crate) fn releases_that_are(&self, wanted: Reachability) -> impl Iterator<Item = &Release> {
        self.upper
            .iter()
            .filter(move |(_, reachability)| *reachability == wanted)
            .map(|(release, _)| release)
    }

    /// Whether there is no base, and no pre-release either.
    pub(crate) fn is_before_first_release(&self) -> bool {
        self.base.is_none() && self.reachable().next().is_none()
    }

    /// The releases from the base up, reachable or not, highest first.
    pub(crate) fn anywhere(&self) -> impl Iterator<Item = &Release> {
        self.upper
            .iter()
            .filter(|(_, reachability)| *reachability != Reachability::NoCommit)
            .map(|(release, _)| release)
    }

    /// Whether a release pull request has a version for the package: a merged one, or one that people chose.
    pub(crate) fn has_release_request(&self) -> bool {
        self.merged_request.is_some() || self.chosen.is_some()
    }

    /// The last pre-release of the channel, or else the base.
    pub(crate) fn last_release(&self) -> Option<&Release> {
        self.last_prerelease
            .as_ref()
            .map(|(release, _)| release)
            .or(self.base.as_ref())
    }

    /// The changes since [`History::last_release`].
    pub(crate) fn changes_since_last_release(&self) -> &[Change] {
        self.last_prerelease.as_ref().map_or(&self.changes, |(_, since)| since)
    }

    /// The same history without the changes of the package's dependencies.
    pub(crate) fn without_dependencies(&self) -> Self {
        let mut history = self.clone();
        history.changes.retain(Change::is_own);
        if let Some((_, changes_since)) = &mut history.last_prerelease {
            changes_since.retain(Change::is_own);
        }
        history
    }

    pub(crate) fn own_changes(&self) -> impl Iterator<Item = &Change> {
        self.changes.iter().filter(|change| change.is_own())
    }
}

/// What to read of a history.
#[derive(Clone, Default)]
pub(crate) struct HistoryQuery<'a> {
    /// The channel whose last pre-release is wanted.
    pub(crate) channel: Option<&'a str>,
    pub(crate) base_rule: BaseRule,
    /// Leaves out this release, and higher ones on its commit.
    pub(crate) without: Option<&'a Release>,
    /// With this, release pull requests are read too. It has the versions that people chose for the open one.
    pub(crate) pull_requests: Option<&'a BTreeMap<PackageId, Version>>,
}

/// How much of each commit is kept.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Leaves out message bodies and [`Change::merged_by`], which cost memory and a pass over the commits.
    Versions,
    #[default]
    VersionsAndNotes,
}

/// Answers questions about history, and reads no commit twice.
pub(crate) struct HistoryReader<'r> {
    pub(crate) detail: Detail,
    /// Whether to look for an [`OddBase`], which takes a pass over all lower releases. Only doubts need it.
    pub(crate) checks_base: bool,
    config: &'r Config,
    pub(crate) graph: CommitGraph<'r>,
    classifier: Classifier<'r>,
    /// The commits that have been classified, indexed by node.
    commits: Vec<Option<Rc<Commit>>>,
    /// None for a single project, which every commit concerns.
    owners: Option<Owners>,
    /// The configured paths that a commit changes.
    changed_paths: FxHashMap<Node, Vec<PathId>>,
    inherited: changes::inherited::Cache,
    /// The commits that some package hasn't released, children first, as [`HistoryReader::histories`] last found them.
    unreleased: Vec<Node>,
    /// The commits of which a released commit says that it is a cherry-pick.
    picked_from: NodeMap<Box<[String]>>,
    change_files: change_files::Cache<'r>,
    pub(crate) indirect: Indirect,
}

impl<'r> HistoryReader<'r> {
    /// A reader that can answer for these packages.
    pub(crate) fn new(repo: &'r Repo, config: &'r Config, packages: &[Rc<PackageReleases>]) -> Result<Self> {
        let mut owners = None;
        if config.is_monorepo() {
            let mut wanted: Vec<PackageId> = packages.iter().map(|releases| releases.package).collect();
            wanted.extend(Package::upstream(&config.packages, &wanted));
            owners = Some(Owners::new(&config.packages, &wanted.into_iter().collect()));
        }
        Self::of(repo, config, owners)
    }

    fn of(repo: &'r Repo, config: &'r Config, owners: Option<Owners>) -> Result<Self> {
        let mut graph = CommitGraph::new(repo)?;
        if owners.is_some() {
            graph = graph.keeping_trees();
        }
        Ok(Self {
            detail: Detail::default(),
            checks_base: true,
            config,
            graph,
            classifier: Classifier::new(config),
            commits: Vec::new(),
            owners,
            changed_paths: FxHashMap::default(),
            inherited: changes::inherited::Cache::default(),
            unreleased: Vec::new(),
            picked_from: NodeMap::default(),
            change_files: change_files::Cache::new(repo, config),
            indirect: Indirect::All,
        })
    }

    /// The history of each package at `head`.
    pub(crate) fn histories(
        &mut self,
        head: Id,
        packages: &[Rc<PackageReleases>],
        question: &HistoryQuery<'_>,
    ) -> Result<Vec<History>> {
        let HistoryQuery {
            channel,
            ref base_rule,
            without,
            pull_requests,
        } = *question;
        let tip = self.graph.node(head);
        let mut known_chains = NodeMap::default();
        let above_head = match base_rule {
            BaseRule::Highest(_) => {
                above::highest_releases_above(&mut self.graph, &self.classifier, tip, packages, &mut known_chains)?
            }
            BaseRule::InHistory => Vec::new(),
        };

        let query = Query {
            prerelease_can_be_base: false,
            base_rule,
            without,
            above_head: &above_head,
        };
        let mut search = Search::run(&mut self.graph, tip, packages, query)?;
        let mut evidence = Vec::new();
        for (range, releases) in packages.iter().enumerate() {
            evidence.push(self.evidence(releases, &mut search, range)?);
        }
        let changed = self.changed_packages(&search.ranges.order)?;
        self.graph.close_packs()?;
        let tense = if without.is_some() { Tense::Past } else { Tense::Present };
        let deleted_files = self.files_deleted_by_releases(&search.ranges.order)?;

        let mut prereleases = Vec::new();
        let mut stops = Vec::new();
        for found in &search.found {
            let tags = channel.map_or_else(Vec::new, |channel| found.last_prerelease(channel));
            prereleases.push(tags.first().copied());
            if tags.is_empty() {
                // A range that stops at the tip is empty, and costs nothing.
                stops.push(vec![tip]);
            } else {
                stops.push(tags.iter().map(|release| self.graph.node(release.commit)).collect());
            }
        }
        let since_prerelease = Ranges::walk(&mut self.graph, tip, &stops)?;

        let (mut ends, mut newer_ends, mut upstream) = (Vec::new(), Vec::new(), None);
        let has_dependencies = |package: &Package| !package.depends_on.is_empty();
        if self.indirect == Indirect::Deciding && self.config.packages.iter().any(has_dependencies) {
            ends = search.ranges.ends_in(&changed.commits);
            newer_ends = since_prerelease.ends_in(&changed.commits);
            let ids = packages.iter().map(|releases| releases.package);
            upstream = self.upstream_commits(&changed, ids.zip(ends.iter().copied()))?;
        }

        let mut histories = Vec::new();
        for (range, (releases, found)) in packages.iter().zip(&search.found).enumerate() {
            let is_unreleased = |node: Node| search.ranges.contains(range, node);
            let is_newer = |node: Node| since_prerelease.contains(range, node);
            let mark_released = |reader: &mut Self, changes: &mut [(Node, Change)]| {
                reader.mark_shipped(releases.package, &found.base_commits, changes)?;
                if !matches!(base_rule, BaseRule::Highest(_)) {
                    return Ok(());
                }
                let mut unreleased = search.ranges.order.clone();
                unreleased.retain(|node| is_unreleased(*node));
                reader.mark_squashed(&found.base_commits, &unreleased, changes)
            };

            let mut deciding = None;
            if let Some(upstream) = &upstream {
                let all = Window {
                    contains: &is_unreleased,
                    end: ends[range],
                };
                let newer = Window {
                    contains: &is_newer,
                    end: newer_ends[range],
                };
                deciding = self.deciding_changes_of(releases.package, &changed, upstream, all, newer)?;
            }
            if let Some(changes) = &mut deciding {
                mark_released(self, changes)?;
            }
            let changes = match deciding {
                // One that is shipped can't stand for those that were left out.
                Some(changes) if changes.iter().all(|(_, change)| change.commit.shipped().is_none()) => changes,
                _ => {
                    let mut changes = self.changes_of(releases.package, &changed, is_unreleased)?;
                    mark_released(self, &mut changes)?;
                    changes
                }
            };
            let files = self.files_at(tip, tense, &found.base_commits)?;
            let unreleased_files = files
                .iter()
                .chain(&deleted_files)
                .filter(|file| file.is_in(is_unreleased));

            let mut last_prerelease = None;
            if let Some(release) = prereleases[range] {
                let newer = changes.iter().filter(|(node, _)| is_newer(*node));
                let newer = cancel_reverts(newer.map(|(_, change)| change.clone()).collect());
                let newer_files = unreleased_files.clone().filter(|file| file.is_in(is_newer));
                let released = [&found.base_commits[..], &stops[range][..]].concat();
                let newer = self.with_files(newer, releases.package, newer_files, &released)?;
                last_prerelease = Some((release.clone(), newer));
            }

            let commits = cancel_reverts(changes.into_iter().map(|(_, change)| change).collect());
            let changes = self.with_files(commits, releases.package, unreleased_files, &found.base_commits)?;
            let upper = found
                .upper
                .iter()
                .map(|&(release, reachability)| (release.clone(), reachability));
            let released_above = match without {
                None => above::released_above(&mut self.graph, &self.classifier, tip, found, &mut known_chains)?,
                Some(_) => Vec::new(),
            };

            histories.push(History {
                base: found.base.cloned(),
                upper: upper.collect(),
                changes,
                last_prerelease,
                base_rule: base_rule.clone(),
                evidence: std::mem::take(&mut evidence[range]),
                released_above,
                has_new_folder: changed.adds_folder_of(releases.package, is_unreleased),
                ..History::unknown(head, Rc::clone(releases))
            });
        }
        self.unreleased = search.ranges.order;

        if let Some(chosen) = pull_requests {
            self.read_merged_requests(head, &mut histories)?;
            // Any change may be one that a request doesn't cover.
            if upstream.is_some() && histories.iter().any(|history| history.merged_request.is_some()) {
                self.indirect = Indirect::All;
                return self.histories(head, packages, question);
            }
            for history in &mut histories {
                let version = chosen.get(&history.releases.package);
                history.chosen = version.filter(|version| history.is_unreleased(version)).cloned();
            }
        }
        Ok(histories)
    }
}
