//! Past releases, beside what today's rules would have chosen.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader_for;
use crate::config::{Group, PackageId};
use crate::error::Result;
use crate::git::Id;
use crate::history::graph::trunk::Trunk;
use crate::history::{self, CommitGraph, Detail, HistoryQuery, HistoryReader, PackageReleases, Release};
use crate::infer::{self, Inputs, Policy, Request};
use crate::project::{Project, Scope, past};
use crate::version::Version;

pub(crate) struct Replayed {
    pub(crate) package: Option<String>,
    pub(crate) release: Release,
    pub(crate) inferred: Version,
    /// What asked for `inferred`: a commit, as a rule.
    pub(crate) cause: String,
}

impl Replayed {
    pub(crate) fn agrees(&self) -> bool {
        self.inferred.cmp_precedence(&self.release.version).is_eq()
    }
}

/// A version that the rules choose, and what asked for it.
#[derive(Clone)]
struct Inferred {
    version: Version,
    cause: String,
}

type ReleasesByName = BTreeMap<Option<String>, Vec<Release>>;

/// Releases that were made with the same packages and dependencies.
#[derive(Default)]
struct Era {
    /// None if those are today's.
    project: Option<Project>,
    releases: ReleasesByName,
}

/// Infers at each full stable tag that has an earlier release behind it.
///
/// `last` keeps only the newest releases in the history. For that, all tags on one commit are one release.
pub(crate) fn past_versions(project: &Project, scope: &Scope, last: Option<usize>) -> Result<Vec<Replayed>> {
    let config = &project.config;
    let packages = project.releases(scope)?;
    if packages.iter().all(|releases| releases.list.is_empty()) {
        project.check_tags_were_fetched()?;
    }
    let mut reader = reader_for(project, &packages)?;
    let chosen = releases_to_replay(project, &mut reader, &packages, scope, last)?;
    let mut by_commit: BTreeMap<Id, Vec<(PackageId, Release)>> = BTreeMap::new();
    for (releases, chosen) in packages.iter().zip(chosen) {
        for release in chosen {
            by_commit
                .entry(release.commit)
                .or_default()
                .push((releases.package, release));
        }
    }

    // The releases that were made with the same packages are replayed together.
    let mut eras = vec![Era::default()];
    for (commit, releases) in by_commit {
        let released: Vec<PackageId> = releases.iter().map(|(package, _)| *package).collect();
        let mut index = 0;
        if let Some(then) = past::project_at(project, commit, &released)? {
            let is_same = |era: &Era| {
                era.project
                    .as_ref()
                    .is_some_and(|known| past::has_same_packages(&known.config, &then.config))
            };
            index = eras.iter().position(is_same).unwrap_or(eras.len());
            if index == eras.len() {
                eras.push(Era {
                    project: Some(then),
                    ..Era::default()
                });
            }
        }
        for (package, release) in releases {
            eras[index]
                .releases
                .entry(config[package].name.clone())
                .or_default()
                .push(release);
        }
    }

    let mut replayed = Vec::new();
    let mut graph = reader.graph;
    let mut trunk = Trunk::default();
    if config.is_monorepo()
        && let Ok(head) = project.head(scope)
    {
        trunk = Trunk::of(&mut graph, head)?;
    }
    for era in &eras {
        let then = era.project.as_ref().unwrap_or(project);
        graph = replay_releases(then, &era.releases, &trunk, graph, &mut replayed)?;
    }
    let order: FxHashMap<_, _> = config
        .packages
        .iter()
        .map(|package| (&package.name, package.id))
        .collect();
    replayed.sort_by(|left, right| {
        let by_package = order.get(&left.package).cmp(&order.get(&right.package));
        by_package.then_with(|| left.release.order(&right.release))
    });
    Ok(replayed)
}

/// Adds to `replayed`. The graph is handed on, or each era would load the whole history again.
fn replay_releases<'r>(
    project: &'r Project,
    wanted: &ReleasesByName,
    trunk: &Trunk,
    graph: CommitGraph<'r>,
    replayed: &mut Vec<Replayed>,
) -> Result<CommitGraph<'r>> {
    let Project { repo, config, env, .. } = project;
    let request = Request::default();
    let in_scope = config
        .packages
        .iter()
        .filter(|package| wanted.contains_key(&package.name));
    let in_scope: Vec<PackageId> = in_scope.map(|package| package.id).collect();
    let related = project.releases_of(&repo.tags()?, &infer::with_related(config, &in_scope, &request))?;
    let mut reader = reader_for(project, &related)?;
    reader.graph = graph;
    reader.detail = Detail::Versions;
    let mut policy = Policy::hypothetical(&request, env);

    let mut timelines = Vec::new();
    for releases in &related {
        if let Some(mut chosen) = wanted.get(&config[releases.package].name).cloned() {
            chosen.sort_by(Release::order);
            timelines.push((reader.timeline(trunk, releases), chosen));
        }
    }
    let mut on_trunk = reader.changes_before(trunk, &mut timelines)?;

    let mut of_groups = FxHashMap::default();
    for (mut timeline, chosen) in timelines {
        let package = &config[timeline.package()];
        for release in chosen {
            if package.calendar.is_some() {
                policy.past_time = repo.release_time(&release.tag)?;
            }

            let inferred = if let Some(group) = package.group.map(|group| &config[group]) {
                let key = (&group.name, release.commit, release.version.core());
                let members = match of_groups.entry(key) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        new.insert(replay_group(project, &mut reader, &policy, group, &related, &release)?)
                    }
                };
                members.get(&package.id).cloned()
            } else if let Some(history) = reader.history_before(&mut timeline, on_trunk.as_mut(), &release)? {
                // Requirements on other packages bear only on versions that are decided together.
                let inputs = Inputs::new(config, policy.clone(), release.commit, vec![history]);
                infer::infer(&inputs)?.list.pop().map(|decision| Inferred {
                    version: decision.version,
                    cause: decision.cause,
                })
            } else {
                None
            };
            if let Some(Inferred { version, cause }) = inferred {
                replayed.push(Replayed {
                    package: package.name.clone(),
                    release,
                    inferred: version,
                    cause,
                });
            }
        }
    }
    Ok(reader.graph)
}

/// For each package, in ascending order.
fn releases_to_replay(
    project: &Project,
    reader: &mut HistoryReader<'_>,
    packages: &[Rc<PackageReleases>],
    scope: &Scope,
    last: Option<usize>,
) -> Result<Vec<Vec<Release>>> {
    let mut chosen = if scope.at.is_some() && last.is_none() {
        reader.reachable(project.head(scope)?, packages)?
    } else {
        packages.iter().map(|releases| releases.list.clone()).collect()
    };
    for releases in &mut chosen {
        releases.retain(|release| release.full && release.version.is_stable());
    }

    let tagged: FxHashSet<Id> = chosen.iter().flatten().map(|release| release.commit).collect();
    if last.is_some() && !tagged.is_empty() {
        let newest: FxHashSet<Id> = history::newest_of(&mut reader.graph, project.head(scope)?, &tagged, last)?
            .into_iter()
            .collect();
        for releases in &mut chosen {
            releases.retain(|release| newest.contains(&release.commit));
        }
    }
    Ok(chosen)
}

/// Decides for the members that existed at `release`. Empty if it was the group's first.
fn replay_group(
    project: &Project,
    reader: &mut HistoryReader<'_>,
    policy: &Policy<'_>,
    group: &Group,
    packages: &[Rc<PackageReleases>],
    release: &Release,
) -> Result<FxHashMap<PackageId, Inferred>> {
    let mut members = Vec::new();
    for releases in packages
        .iter()
        .filter(|releases| group.members.contains(&releases.package))
    {
        if reader
            .graph
            .has_path(release.commit, &project.config[releases.package].path)?
        {
            // Later releases would only make the search for the base longer.
            members.push(Rc::new(releases.only(|other| other.version <= release.version)));
        }
    }
    let mut inferred = FxHashMap::default();
    if members.is_empty() {
        return Ok(inferred);
    }
    let question = HistoryQuery {
        without: Some(release),
        ..HistoryQuery::default()
    };
    let histories = reader.histories(release.commit, &members, &question)?;
    if histories.iter().all(|history| history.base.is_none()) {
        return Ok(inferred);
    }

    let decisions = infer::infer(&past::inputs(project, policy.clone(), release.commit, histories)?)?.list;
    // One tag is also the version of the members that were left unchanged.
    let highest = decisions.iter().map(|decision| decision.version.clone()).max();
    let shared = if group.has_one_tag { highest } else { None };
    for decision in decisions {
        let id = decision.package_id();
        let version = shared.clone().unwrap_or(decision.version);
        inferred.insert(
            id,
            Inferred {
                version,
                cause: decision.cause,
            },
        );
    }
    Ok(inferred)
}
