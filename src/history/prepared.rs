//! A release that a merged pull request has prepared, and the changes that came too late for its notes.

use rustc_hash::FxHashSet;

use super::merged::union;
use super::{Change, CommitGraph, History, cancel_reverts_again, change_files};
use crate::config::Config;
use crate::error::Result;
use crate::git::Id;
use crate::message::{BumpReason, Classifier};
use crate::version::Version;

/// A version that has its section in the changelog, and awaits its tag.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub(crate) version: Version,
    /// The changelog that has the section.
    pub(crate) path: String,
    /// The changes that ask for a bump, and that the section doesn't account for. Newest first.
    pub(crate) late: Vec<Change>,
}

impl Prepared {
    /// The highest of the members' versions, with the late changes of all.
    pub(super) fn of_group(members: &[&History]) -> Option<Self> {
        let all = || members.iter().filter_map(|history| history.prepared.as_ref());
        let highest = all().max_by_key(|prepared| &prepared.version)?;
        Some(Self {
            late: union(all().map(|prepared| prepared.late.as_slice())),
            ..highest.clone()
        })
    }
}

impl History {
    /// Has a commit ask for nothing, as a release commit does.
    pub(crate) fn silence(&mut self, commit: Id) {
        let since_prerelease = self.last_prerelease.iter_mut().flat_map(|(_, changes)| changes);
        for change in self.changes.iter_mut().chain(since_prerelease) {
            if change.commit.id == commit && change.file().is_none() {
                let classification = change.own_classification();
                classification.level = None;
                classification.reason = BumpReason::ReleaseCommit;
            }
        }
    }
}

fn commits_after(graph: &mut CommitGraph<'_>, covers: Id, head: Id) -> Result<FxHashSet<Id>> {
    let commits = graph.commits_only_in(head, &[covers])?;
    Ok(commits.into_iter().map(|(id, _)| id).collect())
}

/// Whether any package may have late changes at `head`. This needs no history behind `covers`.
pub(crate) fn may_have_late_changes(
    graph: &mut CommitGraph<'_>,
    config: &Config,
    covers: Id,
    head: Id,
) -> Result<bool> {
    let classifier = Classifier::new(config);
    for commit in commits_after(graph, covers, head)? {
        if let Some(message) = graph.classify(&classifier, commit)?
            && (message.level.is_some() || message.release_as.is_some())
        {
            return Ok(true);
        }
    }
    Ok(covers != head && config.settings.bump.reads_change_files())
}

/// Those of `changes` that came after `covers` and ask for a bump. If that commit is unknown, all came after it.
pub(crate) fn changes_after(
    graph: &mut CommitGraph<'_>,
    covers: Option<Id>,
    head: Id,
    changes: &[Change],
) -> Result<Vec<Change>> {
    let mut later = changes.to_vec();
    if let Some(covers) = covers {
        let commits = commits_after(graph, covers, head)?;
        let mut covered_files = Vec::new();
        if changes.iter().any(|change| change.file().is_some()) {
            covered_files = change_files::paths(graph, covers)?;
        }
        later.retain(|change| match change.file() {
            Some(file) => covered_files.binary_search(&file.path).is_err(),
            None => commits.contains(&change.commit.id),
        });
    }

    // The notes list what a late revert takes back, so that revert is a change of its own.
    let mut later = cancel_reverts_again(&later);
    later.retain(Change::asks_for_release);
    Ok(later)
}
