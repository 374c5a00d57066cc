//! What a merged release pull request means for inference: a prepared version, and late changes.

use rustc_hash::FxHashSet;

use super::{MarkedSection, MarkedSections, Project};
use crate::config::Dependents;
use crate::error::{Remark, Result};
use crate::git::Id;
use crate::history::{Change, CommitGraph, History, Prepared};
use crate::version::Version;

impl Project {
    /// Tells each history whether its package is prepared. Gives remarks on what can't be checked.
    pub(super) fn find_prepared(&self, graph: &mut CommitGraph<'_>, histories: &mut [History]) -> Result<Vec<Remark>> {
        let Some(head) = histories.first().map(|history| history.head) else {
            return Ok(Vec::new());
        };
        let mut sections = MarkedSections::at(self, head);
        let (mut merges, mut remarks) = (FxHashSet::default(), Vec::new());

        for history in &mut *histories {
            let package = history.releases.package;
            let Some(section) = sections.newest(package)? else {
                continue;
            };
            if !is_unreleased(history, &section.version) {
                continue;
            }
            if self.commit_with_id(&section.covers, head)?.is_none() {
                remarks.push(Remark::Warning(format!(
                    "{} says that its section for {} covers commit {}, which this history lacks; \
                     so every change counts as late",
                    section.path, section.version, section.covers
                )));
            }

            let mut late = self.changes_after(graph, &section.covers, head, history.changes_since_last_release())?;
            merges.extend(self.take_merges(&mut late, &section)?);
            history.prepared = Some(Prepared {
                version: self.config[package].pad(section.version),
                path: section.path,
                late,
            });
        }

        for history in histories {
            for merge in &merges {
                history.silence(*merge);
            }
        }
        Ok(remarks)
    }

    /// Those of `changes` that ask for a bump, and that `section` doesn't account for.
    pub(crate) fn late_changes(
        &self,
        graph: &mut CommitGraph<'_>,
        section: &MarkedSection,
        head: Id,
        changes: &[Change],
    ) -> Result<Vec<Change>> {
        let mut late = self.changes_after(graph, &section.covers, head, changes)?;
        self.take_merges(&mut late, section)?;
        Ok(late)
    }

    fn changes_after(
        &self,
        graph: &mut CommitGraph<'_>,
        covers: &str,
        head: Id,
        changes: &[Change],
    ) -> Result<Vec<Change>> {
        let mut later = crate::history::changes_after(graph, self.commit_with_id(covers, head)?, head, changes)?;
        if self.config.settings.bump.dependents == Dependents::OutOfRange {
            later.retain(Change::is_own);
        }
        Ok(later)
    }

    /// Takes the commits that brought the section in out of `late`. People can give such a merge or squash any message.
    fn take_merges(&self, late: &mut Vec<Change>, section: &MarkedSection) -> Result<Vec<Id>> {
        let mut merges = Vec::new();
        for change in late.iter().filter(|change| change.file().is_none()) {
            if self.brings_section(change.commit.id, section)? {
                merges.push(change.commit.id);
            }
        }
        late.retain(|change| change.file().is_some() || !merges.contains(&change.commit.id));
        Ok(merges)
    }

    /// Whether the commit has the section, and its first parent doesn't.
    pub(crate) fn brings_section(&self, commit: Id, section: &MarkedSection) -> Result<bool> {
        if !self.has_section(commit, section)? {
            return Ok(false);
        }
        match self.repo.first_parent(commit) {
            Some(parent) => Ok(!self.has_section(parent, section)?),
            None => Ok(false),
        }
    }

    /// A section is known by its marker, since people may edit all the rest.
    pub(crate) fn has_section(&self, commit: Id, section: &MarkedSection) -> Result<bool> {
        let text = self.changelog_at(commit, &section.path)?.unwrap_or_default();
        let mut ids = text.lines().filter_map(crate::changelog_file::marker::read);
        Ok(ids.any(|id| id.eq_ignore_ascii_case(&section.covers)))
    }
}

/// Whether no tag has the version, and it is above every release in this history.
pub(super) fn is_unreleased(history: &History, version: &Version) -> bool {
    let mut released = history.reachable().chain(&history.base);
    history.releases.holding(version).next().is_none()
        && released.all(|release| release.version.cmp_precedence(version).is_lt())
}
