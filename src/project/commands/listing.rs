//! Lists drawn from history: the releases, and the commits that break the convention.

use std::collections::HashSet;
use std::rc::Rc;

use crate::config::PackageId;
use crate::error::Result;
use crate::git::Repo;
use crate::history::{Commit, HistoryQuery, HistoryReader, Release, merges_request, only_edits_notes};
use crate::message::{Classifier, Message};
use crate::project::{Project, Scope};

/// One package's releases, in ascending order.
pub(crate) struct ReleaseList {
    pub(crate) package: PackageId,
    pub(crate) releases: Vec<Release>,
}

/// The releases of each package in scope. With `reachable_only`, those on the scope's commit or behind it.
pub(crate) fn list_releases(project: &Project, scope: &Scope, reachable_only: bool) -> Result<Vec<ReleaseList>> {
    let packages = project.releases(scope)?;
    if packages.iter().all(|releases| releases.list.is_empty()) {
        project.check_tags_were_fetched()?;
    }

    let lists = if reachable_only {
        HistoryReader::new(&project.repo, &project.config, &packages)?.reachable(project.head(scope)?, &packages)?
    } else {
        packages
            .iter()
            .map(|releases| on_commits(&project.repo, &releases.list))
            .collect::<Result<_>>()?
    };
    let pairs = packages.iter().zip(lists);
    Ok(pairs
        .map(|(all, releases)| ReleaseList {
            package: all.package,
            releases,
        })
        .collect())
}

/// Leaves out the tags that lead to a tree or a blob.
fn on_commits(repo: &Repo, releases: &[Release]) -> Result<Vec<Release>> {
    let objects = repo.objects()?;
    let mut kept = Vec::new();
    for release in releases {
        if objects.is_commit(release.commit)? {
            kept.push(release.clone());
        }
    }
    Ok(kept)
}

/// The unreleased commits that break the convention.
pub(crate) fn unconventional_commits(project: &Project, scope: &Scope) -> Result<Vec<Rc<Commit>>> {
    let (head, packages) = (project.head(scope)?, project.releases(scope)?);
    let (mut reader, _) = project.reader(head, &packages)?;
    let histories = reader.histories(head, &packages, &HistoryQuery::default())?;
    if histories.iter().any(|history| history.base.is_none()) {
        project.check_tags_were_fetched()?;
    }

    // A commit that changes no package is unreleased until any release contains it.
    let mut commits = Vec::new();
    if project.config.is_monorepo() && scope.packages.is_empty() {
        let bases = histories
            .iter()
            .filter_map(|history| Some(history.base.as_ref()?.commit));
        commits = reader.outside(head, bases)?;
    }
    for history in &histories {
        let own_commits = history.own_changes().filter(|change| change.file().is_none());
        commits.extend(own_commits.map(|change| Rc::clone(&change.commit)));
    }

    let mut seen = HashSet::new();
    let classifier = Classifier::new(&project.config);
    let mut faulty = Vec::new();
    for commit in commits {
        if seen.insert(commit.id) && breaks_convention(project, &classifier, &commit)? {
            faulty.push(commit);
        }
    }
    Ok(faulty)
}

/// Merges, git's own subjects, a release pull request's squash and edits of its notes are exempt.
pub(super) fn breaks_convention(project: &Project, classifier: &Classifier<'_>, commit: &Commit) -> Result<bool> {
    Ok(!commit.is_merge
        && !Message::split(&commit.message).is_exempt()
        && !classifier.passes_check(&commit.message, &commit.classification)
        && !only_edits_notes(&project.repo, &project.config, commit)?
        && !merges_request(&project.repo, &project.config, commit.id)?)
}
