//! Trials: a past release is made again in memory, and compared with the real one.
//!
//! All tags on one commit are one release. [`RealCommit`] reads what that commit changed, `remake` plans the release as
//! `nyx release` does, and `compare` names the differences.

mod compare;
mod remake;
mod report;
mod versions;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::compare::Comparison;
use self::remake::{BeforeRelease, RealReleases, without_build};
pub(crate) use self::report::Trial;
pub(crate) use self::versions::{Replayed, past_versions};
use crate::error::{Kind, Result};
use crate::git::Id;
use crate::history::{self, HistoryReader, PackageReleases, Release};
use crate::project::{Project, Scope, past};
use crate::version::in_text;
use crate::version_lines::package_files::PackageFiles;
use crate::version_lines::past::PastTag;
use crate::version_lines::real::RealCommit;

/// Among how many of the newest releases a typical one is looked for.
const SEARCHED: usize = 3;

/// Tries the newest release in HEAD's history that is typical. None if there is none.
///
/// A pre-release often skips steps, and a tag on a later fix shows none of them.
pub(crate) fn last_release(project: &Project) -> Result<Option<Trial>> {
    if project.repo.head()?.is_none() {
        return Ok(None);
    }
    let config = &project.config;
    let has_files = config
        .packages
        .iter()
        .any(|package| config.files_of(package.id).next().is_some());
    let is_typical = |trial: &Trial| trial.is_stable && (!has_files || trial.version_lines + trial.headings > 0);

    let last = past_releases(project, &Scope::default(), Some(1))?.pop();
    if last.as_ref().is_none_or(is_typical) {
        return Ok(last);
    }
    let earlier = past_releases(project, &Scope::default(), Some(SEARCHED)).unwrap_or_default();
    let typical = earlier.into_iter().find(is_typical);
    Ok(typical
        .map(|trial| Trial {
            is_stand_in: true,
            ..trial
        })
        .or(last))
}

/// Tries the releases in the history that have a tag of a package in scope, newest first.
pub(crate) fn past_releases(project: &Project, scope: &Scope, last: Option<usize>) -> Result<Vec<Trial>> {
    let all_tags = project.repo.tags()?;
    let packages = project.releases_among(&all_tags, &Scope::default())?;
    let chosen = FxHashSet::from_iter(project.packages(scope)?);

    let mut by_commit: FxHashMap<Id, RealReleases<'_>> = FxHashMap::default();
    // Each release with its package's index.
    let mut all_on_commit: FxHashMap<Id, Vec<(usize, &Release)>> = FxHashMap::default();
    let mut tagged = FxHashSet::default();
    for (index, releases) in packages.iter().enumerate() {
        let is_chosen = chosen.contains(&releases.package);
        for release in &releases.list {
            all_on_commit.entry(release.commit).or_default().push((index, release));
            let released = by_commit.entry(release.commit).or_default();
            released.insert(releases.package, release);
            if is_chosen {
                tagged.insert(release.commit);
            }
        }
    }
    if tagged.is_empty() {
        project.check_tags_were_fetched()?;
        return Ok(Vec::new());
    }

    let mut reader = reader_for(project, &packages)?;
    let mut tags_on: FxHashMap<Id, Vec<&str>> = FxHashMap::default();
    for tag in all_tags.iter().filter(|tag| tagged.contains(&tag.target)) {
        tags_on.entry(tag.target).or_default().push(&tag.name);
    }
    // The releases that there were before the one that is tried.
    let mut earlier = Vec::from_iter(packages.iter().map(|releases| Rc::new(releases.only(|_| true))));
    let mut untagged = FxHashSet::default();
    let mut trials = Vec::new();
    for commit in history::newest_of(&mut reader.graph, project.head(scope)?, &tagged, last)? {
        untagged.insert(commit);
        let released = by_commit.remove(&commit).unwrap_or_default();
        for (index, release) in all_on_commit.remove(&commit).unwrap_or_default() {
            let list = &mut Rc::make_mut(&mut earlier[index]).list;
            if let Some(place) = list.iter().rposition(|other| other.tag == release.tag) {
                list.remove(place);
            }
        }
        let release = PastCommit {
            commit,
            tags: version_tags(&tags_on.remove(&commit).unwrap_or_default()),
        };
        let Some(then) = past::project_at(project, commit, &Vec::from_iter(released.keys().copied()))? else {
            trials.push(release.try_with(project, &packages, &earlier, &released, &mut reader)?);
            continue;
        };

        let packages = then.releases_among(&all_tags, &Scope::default())?;
        let mut released = RealReleases::new();
        for releases in &packages {
            released.extend(
                releases
                    .list
                    .iter()
                    .rfind(|release| release.commit == commit)
                    .map(|release| (releases.package, release)),
            );
        }
        let mut reader = reader_for(&then, &packages)?;
        let is_earlier = |release: &Release| !untagged.contains(&release.commit);
        let earlier = Vec::from_iter(packages.iter().map(|releases| Rc::new(releases.only(is_earlier))));
        trials.push(release.try_with(&then, &packages, &earlier, &released, &mut reader)?);
    }
    Ok(trials)
}

/// A replay raises no doubts, so its reader doesn't look for their evidence.
fn reader_for<'r>(project: &'r Project, packages: &[Rc<PackageReleases>]) -> Result<HistoryReader<'r>> {
    let mut reader = HistoryReader::new(&project.repo, &project.config, packages)?;
    reader.checks_base = false;
    Ok(reader)
}

/// The commit of a release that is tried.
struct PastCommit {
    commit: Id,
    tags: BTreeSet<String>,
}

impl PastCommit {
    /// `earlier` is `packages` without the releases on this commit and later ones.
    fn try_with(
        self,
        project: &Project,
        packages: &[Rc<PackageReleases>],
        earlier: &[Rc<PackageReleases>],
        released: &RealReleases<'_>,
        reader: &mut HistoryReader<'_>,
    ) -> Result<Trial> {
        let (Project { repo, config, .. }, commit) = (project, self.commit);
        let mut objects = repo.objects()?;
        let tags = self.tags;
        let versions = versions_of(&tags, released);
        let package_files = PackageFiles::of(config);
        let mut real = RealCommit::read(repo, &mut objects, &package_files, commit, &versions)?;
        for releases in packages {
            if let Some(release) = released.get(&releases.package) {
                let past = PastTag::up_to(repo, &mut objects, &releases.list, release);
                real.add_habits(repo, releases.package, &past);
            }
        }

        let before_release = BeforeRelease {
            project,
            packages: earlier,
            released,
            real: &real,
            start: match real.parent {
                Some(parent) if real.is_release_commit() => parent,
                _ => commit,
            },
        };
        let remade = match before_release.remake(reader, &mut objects) {
            Err(error) if matches!(error.report().kind, Kind::Shallow(_)) => return Err(error),
            remade => remade,
        };

        let comparison = Comparison {
            package_files: &package_files,
            repo,
            real: &real,
            tags: &tags,
            versions: &versions,
        };
        Ok(Trial {
            commit,
            is_stable: released.values().any(|release| release.version.is_stable()),
            is_stand_in: false,
            has_compared_tags: remade.is_ok(),
            differences: comparison.differences(remade),
            version_lines: real.stamped.values().map(Vec::len).sum(),
            headings: real.headings.len(),
            tags: tags.into_iter().collect(),
        })
    }
}

/// The tags that hold a version, whether a package reads them or not. Floating ones such as `v1.2` are left out.
fn version_tags(on_commit: &[&str]) -> BTreeSet<String> {
    let names: Vec<&str> = on_commit
        .iter()
        .copied()
        .filter(|name| in_text::versions_in(name).next().is_some())
        .collect();
    let floats = |name: &str| {
        let mut rests = names.iter().filter_map(|other| other.strip_prefix(name));
        rests.any(|rest| rest.starts_with('.'))
    };
    names
        .iter()
        .filter(|name| !floats(name))
        .map(|name| (*name).into())
        .collect()
}

/// The versions as the tags spell them, and as nyx does without their build metadata.
fn versions_of(tags: &BTreeSet<String>, released: &RealReleases<'_>) -> Vec<String> {
    let spelled = tags.iter().filter_map(|tag| in_text::versions_in(tag).last());
    let mut versions: BTreeSet<String> = spelled.map(String::from).collect();
    versions.extend(
        released
            .values()
            .map(|release| without_build(&release.version).to_string()),
    );
    versions.into_iter().collect()
}
