//! The change files that a release deletes: those for which no package is still waiting.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Planner;
use crate::error::{Remark, Result};
use crate::git::Status;
use crate::history::{Change, HistoryReader, PackageReleases, Question};
use crate::project::{Project, Scope};
use crate::release::plan::Deletion;

impl Planner<'_> {
    /// The paths of HEAD's change files whose packages are all released, once this run's stable releases are made.
    pub(super) fn used_change_files(&self) -> Result<Vec<String>> {
        let Project { repo, config, .. } = self.project;
        if self.only_tags() || !config.settings.bump.reads_change_files() {
            return Ok(Vec::new());
        }
        let stable = self.due_packages().filter(|decision| decision.version.is_stable());
        let released: BTreeSet<_> = stable.map(|decision| decision.package_id()).collect();
        if released.is_empty() {
            return Ok(Vec::new());
        }

        // A file may also name packages that this run was told to leave out.
        let left_out = self.packages_left_out()?;
        let mut reader = HistoryReader::new(repo, config, &left_out)?;
        let mut histories = Vec::new();
        if !left_out.is_empty()
            && let Some(first) = self.inference.decisions.first()
        {
            let question = Question {
                base_rule: first.history.base_rule.clone(),
                ..Question::default()
            };
            histories = reader.histories(self.inference.head, &left_out, &question)?;
        }

        let mut waiting = BTreeSet::new();
        let decided = self.inference.decisions.iter().map(|decision| &decision.history);
        for history in decided.chain(&histories) {
            if !released.contains(&history.releases.package) {
                waiting.extend(history.own_changes().filter_map(Change::file).map(|file| &file.path));
            }
        }

        let mut used = crate::history::change_files::paths(&mut reader.graph, self.inference.head)?;
        used.retain(|path| !waiting.contains(path));
        Ok(used)
    }

    /// The releases of the packages that this run has no decision for.
    fn packages_left_out(&self) -> Result<Vec<Rc<PackageReleases>>> {
        let decisions = &self.inference.decisions;
        if decisions.len() == self.project.config.packages.len() {
            return Ok(Vec::new());
        }
        let decided: BTreeSet<_> = decisions.iter().map(|decision| decision.package_id()).collect();
        let mut packages = self.project.releases(&Scope::default())?;
        packages.retain(|releases| !decided.contains(&releases.package));
        Ok(packages)
    }

    /// A file with uncommitted edits stays. The new release has it, so it never counts again.
    pub(super) fn deletions(&mut self, paths: Vec<String>, status: &Status) -> Result<Vec<Deletion>> {
        let mut deletions = Vec::new();
        if paths.is_empty() {
            return Ok(deletions);
        }

        let repo = &self.project.repo;
        let overlooked = repo.overlooked()?;
        for path in paths {
            let before = repo.hash_file(&path)?;
            if status.modified.contains_key(&path) || before.is_some() && overlooked.contains(&path) {
                let note = format!("{path} is used up, but may hold edits of yours, so it is not deleted");
                self.remarks.push(Remark::Note(note));
            } else {
                deletions.push(Deletion { path, before });
            }
        }
        Ok(deletions)
    }
}
