//! A release that a merged pull request has prepared, and the changes that came too late for its notes.

use rustc_hash::FxHashSet;

use super::classify::BumpReason;
use super::graph::Node;
use super::merged::union;
use super::ranges::Ranges;
use super::{Change, History, HistoryReader, cancel_reverts_again};
use crate::error::Result;
use crate::git::Id;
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

impl HistoryReader<'_> {
    /// The commits behind `tip` that none of `others` contains, parents first, each with its parents.
    ///
    /// Git's answer could differ in a shallow clone, since it stops at a shallow mark even if the parents are there.
    pub(crate) fn commits_only_in(&mut self, tip: Id, others: &[Id]) -> Result<Vec<(Id, Vec<Id>)>> {
        let tip = self.graph.node(tip);
        let stops: Vec<_> = others.iter().map(|other| self.graph.node(*other)).collect();
        let ranges = Ranges::walk_beside(&mut self.graph, tip, &stops)?;
        ranges.check_has_no_cut(&self.graph, 0, Some("the release pull request was made"))?;

        let id = |node: &Node| self.graph[*node].id;
        let with_parents = |node: &Node| (id(node), self.graph.parents(*node).iter().map(id).collect());
        Ok(ranges.order.iter().rev().map(with_parents).collect())
    }

    /// The newest commit that both contain. None if there is no single one.
    pub(crate) fn merge_base(&mut self, branch: Id, head: Id) -> Result<Option<Id>> {
        let commits = self.commits_only_in(branch, &[head])?;
        let own: FxHashSet<Id> = commits.iter().map(|(id, _)| *id).collect();
        let mut newest = None;
        for parent in commits
            .into_iter()
            .flat_map(|(_, parents)| parents)
            .filter(|parent| !own.contains(parent))
        {
            newest = match newest {
                Some(other) if self.is_behind(parent, other)? => Some(other),
                Some(other) if !self.is_behind(other, parent)? => return Ok(None),
                _ => Some(parent),
            };
        }
        Ok(newest)
    }

    fn commits_after(&mut self, covers: Id, head: Id) -> Result<FxHashSet<Id>> {
        Ok(self
            .commits_only_in(head, &[covers])?
            .into_iter()
            .map(|(id, _)| id)
            .collect())
    }

    /// Whether any package may have late changes at `head`. This needs no history behind `covers`.
    pub(crate) fn may_have_late_changes(&mut self, covers: Id, head: Id) -> Result<bool> {
        for commit in self.commits_after(covers, head)? {
            let node = self.graph.node(commit);
            let classification = &self.classified(node)?.classification;
            if classification.level.is_some() || classification.release_as.is_some() {
                return Ok(true);
            }
        }
        Ok(covers != head && self.config.settings.bump.reads_change_files())
    }

    /// Those of `changes` that came after `covers` and ask for a bump. If that commit is unknown, all came after it.
    pub(crate) fn changes_after(&mut self, covers: Option<Id>, head: Id, changes: &[Change]) -> Result<Vec<Change>> {
        let mut later = changes.to_vec();
        if let Some(covers) = covers {
            let commits = self.commits_after(covers, head)?;
            let mut covered_files = Vec::new();
            if changes.iter().any(|change| change.file().is_some()) {
                covered_files = self.change_file_paths(covers)?;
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
}
