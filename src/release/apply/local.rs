//! The steps before the push, in order. All of them happen in this repository, and the journal can take them back.

use std::collections::HashMap;

use super::journal::{Journal, Step};
use super::push::Made;
use super::undo::{self, Undo};
use super::work_tree::WorkTreeWriter;
use super::{Clients, pages, uploads};
use crate::doubt::Doubt;
use crate::error::{Remark, Result};
use crate::files::{self, Files, PendingEdits};
use crate::git::{Id, Repo, TagChange};
use crate::infer::{Purpose, apply_doubt_levels};
use crate::project::Project;
use crate::release::plan::{Hooks, Page, Plan, ReleaseCommit, Work};
use crate::reporter::Reporter;
use crate::upload::{self, Rehearsal, Workplace};

/// Makes the tree of the plan's release `commit`, hooks and all, and then puts the work tree back as it was.
///
/// With a `workplace`, the plan's uploads are rehearsed on that tree.
pub(crate) fn release_tree(
    project: &Project,
    plan: &Plan,
    commit: &ReleaseCommit,
    workplace: Option<&Workplace>,
    journal: &mut Journal,
    reporter: &mut dyn Reporter,
) -> Result<Id> {
    let repo = &project.repo;
    let mut work_tree = WorkTreeWriter {
        repo,
        journal,
        reporter,
    };
    let tree = work_tree.prepare(commit).and_then(|contents| {
        check_left_to_hooks(project, plan, work_tree.reporter)?;
        let tree = work_tree.tree(&contents)?;
        if let Some(place) = workplace {
            plan.uploads.list.check_versions(&mut PendingEdits::new(repo)?)?;
            upload::rehearse(
                repo,
                place,
                &plan.uploads.list,
                Rehearsal::ForPullRequest,
                work_tree.reporter,
            )?;
        }
        Ok(tree)
    });
    let tree = tree.map_err(|error| undo::take_back(repo, journal, error))?;

    let mut undo = Undo::new(repo, journal.start);
    undo.reverse_all(&journal.steps)?;
    journal.clear_file(repo)?;
    repo.index().refresh();
    for note in undo.report() {
        reporter.remark(&Remark::Note(format!("the checkout is put back as it was; {note}")));
    }
    Ok(tree)
}

/// Raises the doubts that waited for the hooks, where those didn't settle them.
fn check_left_to_hooks(project: &Project, plan: &Plan, reporter: &mut dyn Reporter) -> Result<()> {
    let left_behind = plan.left_to_hooks.iter().filter_map(|left| left.after_hooks(project));
    let mut doubts: Vec<Doubt> = left_behind.collect();
    if let Work::Commit(commit) = &plan.work
        && plan.hooks().is_some()
    {
        doubts.extend(locks_still_stale(&project.repo, commit)?);
    }
    for warning in apply_doubt_levels(&project.config, &mut doubts, Purpose::Release)? {
        reporter.remark(&warning);
    }
    Ok(())
}

/// nyx can't judge what such a lock file holds. It counts as updated if a hook changed it, or was the very command
/// that updates it.
fn locks_still_stale(repo: &Repo, commit: &ReleaseCommit) -> Result<Vec<Doubt>> {
    let mut doubts = Vec::new();
    for (_, lock) in &commit.stale_locks {
        let planned = commit.files.iter().find(|file| file.edit.path == lock.path);
        let before_hooks = planned.map(|file| &file.edit.after).or(lock.content.as_ref());
        let after_hooks = files::WorkTree::as_checked_out(repo)?.bytes(&lock.path).ok().flatten();
        if after_hooks.as_ref() == before_hooks && !commit.hooks.commands.contains(&lock.command) {
            doubts.push(lock.doubt());
        }
    }
    Ok(doubts)
}

/// The steps of a job that come after this one expect the release commit, with its stamped files.
pub(super) fn check_out_release(
    repo: &Repo,
    plan: &Plan,
    commit: Id,
    journal: &mut Journal,
    reporter: &mut dyn Reporter,
) -> Result<()> {
    match repo.fast_forward(plan.head, commit) {
        Ok(()) => journal.start = commit,
        Err(error) if plan.hooks().is_some() => return Err(error.hint("commit or stash your edits, and run it again")),
        Err(error) => reporter.remark(&Remark::Warning(error.to_string())),
    }
    Ok(())
}

/// All the steps in this repository. Also gives the pages, with the assets as the hooks left them.
pub(super) fn make_release(
    project: &Project,
    plan: &Plan,
    clients: &Clients,
    journal: &mut Journal,
    reporter: &mut dyn Reporter,
) -> Result<(Made, Vec<Page>)> {
    let repo = &project.repo;
    let mut work_tree = WorkTreeWriter {
        repo,
        journal,
        reporter,
    };
    let mut pending = None;
    match &plan.work {
        Work::None => {}
        Work::Commit(commit) => pending = Some((work_tree.prepare(commit)?, &commit.message)),
        Work::RerunHooks { hooks, as_released } => rerun_hooks_as_released(&mut work_tree, hooks, as_released)?,
    }

    check_left_to_hooks(project, plan, work_tree.reporter)?;
    let mut pages = plan.pages.clone();
    if let Some(forge) = &clients.forge
        && plan.hooks().is_some()
    {
        pages::find_built_assets(repo, forge, &mut pages, work_tree.reporter)?;
    }

    let commit = match pending {
        Some((contents, message)) => work_tree.commit(&contents, message)?,
        None => plan.start(),
    };
    let tags = create_tags(repo, plan, commit, journal)?;
    if let Some(place) = &clients.workplace {
        uploads::rehearse(repo, place, plan, commit, reporter)?;
    }
    let tip = match &plan.reopening {
        Some(reopening) => reopening.commit(repo, commit, journal, reporter)?,
        None => commit,
    };
    Ok((Made { commit, tip, tags }, pages))
}

/// Runs the hooks with the files of `as_released` written, and then puts those back.
fn rerun_hooks_as_released(
    work_tree: &mut WorkTreeWriter<'_>,
    hooks: &Hooks,
    as_released: &ReleaseCommit,
) -> Result<()> {
    let first_step = work_tree.journal.steps.len();
    work_tree.prepare(as_released)?;
    let writing = first_step..work_tree.journal.steps.len();
    work_tree.rerun_hooks(hooks)?;

    let mut undo = Undo::new(work_tree.repo, work_tree.journal.start);
    undo.reverse_all(&work_tree.journal.steps[writing])?;
    for note in undo.report() {
        work_tree.reporter.remark(&Remark::Warning(note));
    }
    Ok(())
}

/// Creates the release tags and moves the floating ones. Gives the release tags' values.
fn create_tags(repo: &Repo, plan: &Plan, commit: Id, journal: &mut Journal) -> Result<HashMap<String, Id>> {
    let created = repo.tag_writer().create(&plan.tags, commit)?;
    let values = created
        .iter()
        .filter_map(|tag| Some((tag.name.clone(), tag.new?)))
        .collect();
    if !created.is_empty() {
        journal.steps.push(Step::Tag(created));
    }

    let mut moved = Vec::new();
    for tag in &plan.floating {
        moved.push(TagChange {
            name: tag.name.clone(),
            old: tag.old_value,
            new: Some(tag.target.resolve(commit)),
        });
    }
    if !moved.is_empty() {
        repo.tag_writer().change(&moved)?;
        journal.steps.push(Step::Tag(moved));
    }
    Ok(values)
}
