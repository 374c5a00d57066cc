//! The inputs that a past release had.

use std::collections::HashSet;
use std::rc::Rc;

use crate::config::{Config, Package, PackageId};
use crate::error::Result;
use crate::git::Id;
use crate::history::{BaseRule, History, HistoryQuery, HistoryReader, PackageReleases, Release};
use crate::infer::{self, Decision, Inputs, Policy};
use crate::project::{Project, manifests, siblings, workspace};

/// Inputs for deciding again from these histories of `head`. Today's clone and work tree have no part in them.
pub(crate) fn inputs<'a>(
    project: &'a Project,
    policy: Policy<'a>,
    head: Id,
    histories: Vec<History>,
) -> Result<Inputs<'a>> {
    let mut past = Inputs::new(&project.config, policy, head, histories);
    past.manifests.released_requirements = manifests::released_requirements(project, &past)?;
    past.siblings = siblings::read(project, &past)?;
    Ok(past)
}

/// The decision that led to an existing release of a package, as the run that made it had it.
pub(crate) fn decision(project: &Project, package: &Decision, release: &Release) -> Result<Decision> {
    let History {
        releases, base_rule, ..
    } = &*package.history;
    let mut reader = HistoryReader::new(&project.repo, &project.config, std::slice::from_ref(releases))?;
    let history = history_before(&mut reader, releases, base_rule, release)?;
    Ok(infer::past::decision(&project.config, history, release))
}

/// Reads the histories that some packages made their releases from. One serves for many releases, and reads no commit
/// twice.
pub(crate) struct Histories<'p> {
    members: Vec<Rc<PackageReleases>>,
    reader: HistoryReader<'p>,
}

impl<'p> Histories<'p> {
    pub(crate) fn of(project: &'p Project, packages: &[PackageId]) -> Result<Self> {
        let members = project.releases_of(&project.repo.tags()?, packages)?;
        let reader = HistoryReader::new(&project.repo, &project.config, &members)?;
        Ok(Self { members, reader })
    }

    /// That of all the packages, as one.
    pub(crate) fn before(&mut self, release: &Release) -> Result<History> {
        let mut histories = Vec::new();
        for releases in &self.members {
            histories.push(history_before(
                &mut self.reader,
                releases,
                &BaseRule::InHistory,
                release,
            )?);
        }
        if histories.len() > 1
            && let Some(merged) = History::merged(&Vec::from_iter(&histories))
        {
            return Ok(merged);
        }
        Ok(histories.swap_remove(0))
    }
}

fn history_before(
    reader: &mut HistoryReader<'_>,
    releases: &Rc<PackageReleases>,
    base_rule: &BaseRule,
    release: &Release,
) -> Result<History> {
    let rank = release.spelling.rank(&release.version);
    let question = HistoryQuery {
        channel: rank.split('.').next().filter(|channel| !channel.is_empty()),
        base_rule: base_rule.clone(),
        without: Some(release),
        pull_requests: None,
    };
    let mut histories = reader.histories(release.commit, std::slice::from_ref(releases), &question)?;
    let unknown = || History::unknown(release.commit, Rc::clone(releases));
    Ok(histories.pop().unwrap_or_else(unknown))
}

/// With `[workspace]`: the project with the packages that it had at `commit`, if those differ from today's.
///
/// None also if that commit's manifests can't be read, or lack one of the packages that it `released`. Today's then
/// stand in, since nobody can correct the past.
pub(crate) fn project_at(project: &Project, commit: Id, released: &[PackageId]) -> Result<Option<Project>> {
    let Project { repo, config, env, .. } = project;
    let Ok(Some(then)) = workspace::config_at(repo, config, env, commit) else {
        return Ok(None);
    };
    let released_then = then.packages.iter().filter(|package| package.is_released);
    let names: HashSet<_> = released_then.map(|package| &package.name).collect();
    if has_same_packages(config, &then) || !released.iter().all(|id| names.contains(&config[*id].name)) {
        return Ok(None);
    }
    project.with_config(then).map(Some)
}

pub(crate) fn has_same_packages(left: &Config, right: &Config) -> bool {
    let is_same = |(left, right): (&Package, &Package)| {
        left.name == right.name
            && left.path == right.path
            && left.depends_on == right.depends_on
            && left.peers == right.peers
            && left.is_released == right.is_released
    };
    left.packages.len() == right.packages.len() && left.packages.iter().zip(&right.packages).all(is_same)
}
