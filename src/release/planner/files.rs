//! The files that a release writes: its stamps and its changelog sections.

use std::collections::BTreeSet;

use super::Planner;
use crate::ecosystem::{self};
use crate::error::{Error, Remark, Result};
use crate::files::{Edit, PendingEdits};
use crate::git::Status;
use crate::infer::Decision;
use crate::notes::{Changelog, Coverage, NewSection};
use crate::project::Project;
use crate::release::files::{self, Edits};
use crate::release::plan::PlannedFile;

/// The stamps and the changelog sections of the `due` releases, by path.
pub(crate) fn release_edits(
    project: &Project,
    mut edits: PendingEdits<'_>,
    due: &[&Decision],
    coverage: Option<&Coverage>,
    remarks: &mut Vec<Remark>,
) -> Result<Edits> {
    let config = &project.config;
    let released = due.iter().map(|decision| decision.package_id());
    ecosystem::apply_dependents_setting(&mut edits, config, released)?;
    let changelog = Changelog::new(project)?;

    let mut sections = Vec::new();
    for decision in due {
        ecosystem::stamp_package(&mut edits, config, decision.package_id(), &decision.version)?;
        sections.push(NewSection {
            history: &decision.history,
            version: &decision.version,
            tag: decision.tag().unwrap_or_default(),
            coverage,
        });
    }
    changelog.add_sections(&mut edits, &sections, remarks)?;
    Ok(files::by_path(edits))
}

impl Planner<'_> {
    pub(crate) fn files(&mut self, status: &Status) -> Result<Vec<PlannedFile>> {
        let (repo, named, mut remarks) = (&self.project.repo, self.named_files(), Vec::new());
        let files = files::plan(repo, status, &named, &mut remarks, |files, remarks| {
            self.edits(files, remarks)
        })?;
        self.remarks.extend(remarks);
        self.check_none_is_overlooked(&files)?;
        Ok(files)
    }

    /// The edits of `files` for all due releases.
    fn edits(&self, mut files: PendingEdits<'_>, remarks: &mut Vec<Remark>) -> Result<Edits> {
        if !self.amendments.is_empty() {
            Changelog::new(self.project)?.amend_released(&mut files, &self.amendments)?;
        }
        let due: Vec<&Decision> = self.due_packages().collect();
        release_edits(self.project, files, &due, self.coverage.as_ref(), remarks)
    }

    /// The files that the configuration names. They are committed even if git doesn't track them yet.
    fn named_files(&self) -> BTreeSet<String> {
        let mut named = BTreeSet::new();
        for package in self.due_packages().map(Decision::package_id) {
            named.extend(self.project.config.files_of(package).map(|file| file.path.0.clone()));
            named.extend(self.project.config.changelogs_of(package));
        }
        named
    }

    fn check_none_is_overlooked(&self, files: &[PlannedFile]) -> Result<()> {
        let overlooked = self.project.repo.overlooked()?;
        let mut changed = files
            .iter()
            .map(|file| &file.edit)
            .filter(|edit| edit.changes_something());
        let Some(Edit { path, .. }) = changed.find(|edit| overlooked.contains(&edit.path)) else {
            return Ok(());
        };
        Err(Error::blocked(format!(
            "git is told to overlook changes to {path}, so the release would lack them"
        ))
        .hint(format!(
            "run `git update-index --no-assume-unchanged {path}`, and the same with `--no-skip-worktree`"
        )))
    }
}
