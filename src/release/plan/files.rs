//! The files that a release writes: its stamps and its changelog sections.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::{Inputs, PlannedFile};
use crate::config::PackageId;
use crate::ecosystem::{self, Stamping};
use crate::error::{Error, Remark, Result};
use crate::files::{Edit, PendingEdits, StaleLock};
use crate::git::{Repo, Status};
use crate::infer::Decision;
use crate::notes::{Amendment, Changelog, Coverage, NewSection};
use crate::project::Project;
use crate::release::files::{self, Edits};
use crate::release::stamp::stamping_for;
use crate::version::calendar;

/// What the changelogs get besides a plain section for each release.
#[derive(Default)]
pub(crate) struct ExtraNotes<'a> {
    /// The commit and the date that the new sections are marked with.
    pub(crate) coverage: Option<Coverage>,
    /// Entries for the sections of earlier releases.
    pub(crate) amendments: Vec<Amendment<'a>>,
}

/// By path, each with the first package that outdates it.
type StaleLocks = BTreeMap<String, (PackageId, StaleLock)>;

/// The stamps and the changelog sections of past releases that are `due` once more, by path.
pub(crate) fn release_edits(
    project: &Project,
    edits: PendingEdits<'_>,
    due: &[&Decision],
    coverage: Option<&Coverage>,
    remarks: &mut Vec<Remark>,
) -> Result<Edits> {
    let mut stampings = Vec::new();
    for decision in due {
        let mut stamping = stamping_for(project, decision, None);
        stamping.date = day_of_tag(&project.repo, decision.tag().unwrap_or_default());
        stampings.push((*decision, stamping));
    }
    edits_and_stale_locks(project, edits, &stampings, coverage, &mut StaleLocks::new(), remarks)
}

/// The day of the commit that has this tag, if there is one.
fn day_of_tag(repo: &Repo, tag: &str) -> Option<String> {
    // Most of these tags don't exist yet, and `resolve` would start git for each.
    let object = repo.tag_value(tag).ok()??;
    let commit = repo.resolve(&object.to_string()).ok()?;
    let time = repo.objects().ok()?.commit(repo, commit).ok()??.time;
    Some(calendar::day_of(time).to_string())
}

fn edits_and_stale_locks(
    project: &Project,
    mut edits: PendingEdits<'_>,
    due: &[(&Decision, Stamping<'_>)],
    coverage: Option<&Coverage>,
    stale_locks: &mut StaleLocks,
    remarks: &mut Vec<Remark>,
) -> Result<Edits> {
    let config = &project.config;
    let released = due.iter().map(|(decision, _)| decision.package_id());
    ecosystem::prepare_for_release(&mut edits, config, released)?;
    let changelog = Changelog::new(project)?.with_due(due.iter().map(|(decision, _)| *decision));

    let mut sections = Vec::new();
    for (decision, stamping) in due {
        ecosystem::stamp_package(&mut edits, config, decision.package_id(), stamping)?;
        for lock in edits.take_stale_locks() {
            stale_locks
                .entry(lock.path.clone())
                .or_insert((decision.package_id(), lock));
        }
        sections.push(NewSection {
            history: &decision.history,
            version: &decision.version,
            tag: decision.tag().unwrap_or_default(),
            coverage,
        });
    }
    remarks.extend(edits.take_warnings());
    changelog.add_sections(&mut edits, &sections, remarks)?;
    Ok(files::by_path(edits))
}

/// The files of all due releases, and the lock files that they leave out of date.
pub(super) fn plan(
    inputs: Inputs<'_>,
    extra: &ExtraNotes<'_>,
    status: &Status,
    remarks: &mut Vec<Remark>,
) -> Result<(Vec<PlannedFile>, StaleLocks)> {
    let project = inputs.project;
    let mut due = Vec::new();
    for decision in inputs.due_packages() {
        let mut stamping = stamping_for(project, decision, inputs.inference.checkout.branch.as_deref());
        stamping.date = extra.coverage.as_ref().map(|coverage| coverage.date.clone());
        due.push((decision, stamping));
    }
    let stale_locks = RefCell::default();
    let make_edits = |mut edits: PendingEdits<'_>, remarks: &mut Vec<Remark>| {
        if !extra.amendments.is_empty() {
            Changelog::new(project)?.amend_released(&mut edits, &extra.amendments)?;
        }
        let coverage = extra.coverage.as_ref();
        edits_and_stale_locks(project, edits, &due, coverage, &mut stale_locks.borrow_mut(), remarks)
    };
    let files = files::plan(&project.repo, status, &named_files(inputs), remarks, make_edits)?;
    check_git_sees_the_edits(&project.repo, &files)?;
    Ok((files, stale_locks.into_inner()))
}

/// The files that the configuration names. They are committed even if git doesn't track them yet.
fn named_files(inputs: Inputs<'_>) -> BTreeSet<String> {
    let mut named = BTreeSet::new();
    for package in inputs.due_packages().map(Decision::package_id) {
        named.extend(inputs.project.config.files_of(package).map(|file| file.path.0.clone()));
        named.extend(inputs.project.config.changelogs_of(package));
    }
    named
}

fn check_git_sees_the_edits(repo: &Repo, files: &[PlannedFile]) -> Result<()> {
    let hidden_from_status = repo.index().assume_unchanged_or_skipped()?;
    let mut changed = files
        .iter()
        .map(|file| &file.edit)
        .filter(|edit| edit.changes_something());
    let Some(Edit { path, .. }) = changed.find(|edit| hidden_from_status.contains(&edit.path)) else {
        return Ok(());
    };
    Err(Error::blocked(format!(
        "git is told to ignore changes to {path}, so the release would lack them"
    ))
    .hint(format!(
        "run `git update-index --no-assume-unchanged {}`, and the same with `--no-skip-worktree`",
        crate::text::shell_quote(path)
    )))
}
