//! Applying a plan. Until the remote has taken the release, a failure takes the run back.

pub(crate) mod hooks;
pub(crate) mod journal;
pub(crate) mod lock;
pub(crate) mod push;
pub(crate) mod recover;
pub(crate) mod snapshot;
pub(crate) mod undo;
pub(crate) mod work_tree;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use self::journal::{Journal, Step};
use self::push::{Delivery, Made};
use self::undo::Undo;
use self::work_tree::WorkTree;
use super::Outcome;
use super::plan::{Plan, Proposal, Publish, Push, RefValue, Work};
use crate::error::{Error, Remark, Result};
use crate::forge::{ReleasePage, Tagged};
use crate::git::{Id, Repo, TagChange};
use crate::infer::Stage;
use crate::project::{Inference, Project, Purpose};
use crate::release_pr::{self, Update};
use crate::reporter::Reporter;
use crate::text;

pub(super) fn execute(
    project: &mut Project,
    plan: &Plan,
    stage: Stage,
    journal: &mut Journal,
    reporter: &mut dyn Reporter,
) -> Result<Outcome> {
    let repo = &project.repo;
    if let Some(commit) = plan.fast_forward {
        check_out_release(repo, plan, commit, journal, reporter)?;
    }

    let (made, publications) = match make_release(project, plan, journal, reporter) {
        Ok(made) => made,
        Err(error) => return Err(undo::take_back(repo, journal, error)),
    };
    let Some(push) = &plan.push else {
        return Ok(Outcome {
            created: plan.tags.iter().map(|tag| tag.name.clone()).collect(),
            ..Outcome::default()
        });
    };

    let sent = match push::deliver(repo, plan, &push.first, &made) {
        Ok(Delivery::Complete { sent }) => sent,
        Ok(Delivery::Unsettled(error)) => return Err(error),
        Ok(Delivery::Nothing(error)) => {
            let error = undo::take_back(repo, journal, error);
            let note = push::lost_race(project, plan, stage, &push.first, error)?;
            project.fetch_tags()?;
            reporter.remark(&Remark::Note(note));
            return Ok(Outcome::default());
        }
        Err(error) => return Err(undo::take_back(repo, journal, error)),
    };
    report_push(push, &sent, reporter);
    let mirrored = push_to_mirrors(repo, plan, push, &made, reporter);

    let (created, completed) = sent.into_iter().partition(|tag| made.tags.contains_key(tag));
    let mut outcome = Outcome { created, completed };
    if let Some(publish) = &plan.publish {
        publish_pages(publish, &publications, &mut outcome, reporter)?;
    }
    mirrored?;
    Ok(outcome)
}

/// Makes the release commit's tree as for any release, puts the work tree back, and updates the pull request.
pub(super) fn execute_proposal(
    project: &Project,
    inference: &Inference,
    plan: &Plan,
    proposal: &Proposal,
    journal: &mut Journal,
    reporter: &mut dyn Reporter,
) -> Result<Update> {
    let repo = &project.repo;
    let (Some(release), Work::Commit(commit)) = (&proposal.release, &plan.work) else {
        release_pr::close(proposal, reporter)?;
        return Ok(Update::Done { pull_request: None });
    };

    let mut work_tree = WorkTree {
        repo,
        journal,
        reporter,
    };
    let tree = work_tree.prepare(commit).and_then(|contents| {
        check_left_to_hooks(project, plan, work_tree.reporter)?;
        work_tree.tree(&contents)
    });
    let tree = tree.map_err(|error| undo::take_back(repo, journal, error))?;

    let mut undo = Undo::new(repo, journal.start);
    undo.reverse_all(&journal.steps)?;
    journal.clear_file(repo)?;
    repo.refresh_index();
    for note in undo.report() {
        reporter.remark(&Remark::Note(format!("the checkout is put back as it was; {note}")));
    }
    release_pr::propose(project, inference, proposal, release, tree, reporter)
}

fn check_left_to_hooks(project: &Project, plan: &Plan, reporter: &mut dyn Reporter) -> Result<()> {
    let left_behind = plan.left_to_hooks.iter().filter_map(|left| left.after_hooks(project));
    for warning in project.settle(&mut left_behind.collect(), Purpose::Release)? {
        reporter.remark(&warning);
    }
    Ok(())
}

/// The steps of a job that come after this one expect the release commit, with its stamped files.
fn check_out_release(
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
fn make_release(
    project: &Project,
    plan: &Plan,
    journal: &mut Journal,
    reporter: &mut dyn Reporter,
) -> Result<(Made, Vec<ReleasePage>)> {
    let repo = &project.repo;
    let mut work_tree = WorkTree {
        repo,
        journal,
        reporter,
    };
    let mut pending = None;
    match &plan.work {
        Work::None => {}
        Work::Commit(commit) => pending = Some((work_tree.prepare(commit)?, &commit.message)),
        Work::RebuildAssets(hooks) => work_tree.rebuild_assets(hooks)?,
    }

    check_left_to_hooks(project, plan, work_tree.reporter)?;
    let publications = find_assets_again(repo, plan, work_tree.reporter)?;

    let commit = match pending {
        Some((contents, message)) => work_tree.commit(&contents, message)?,
        None => plan.head,
    };
    let tags = create_tags(repo, plan, commit, journal)?;
    let tip = match &plan.reopening {
        Some(reopening) => reopening.commit(repo, plan.fast_forward.unwrap_or(commit), journal, reporter)?,
        None => commit,
    };
    Ok((Made { commit, tip, tags }, publications))
}

fn find_assets_again(repo: &Repo, plan: &Plan, reporter: &mut dyn Reporter) -> Result<Vec<ReleasePage>> {
    let Some(Publish { publisher, pages }) = &plan.publish else {
        return Ok(Vec::new());
    };
    let mut publications: Vec<ReleasePage> = pages.iter().map(|page| page.publication.clone()).collect();
    if plan.hooks().is_none() || pages.iter().all(|page| page.asset_patterns.is_empty()) {
        return Ok(publications);
    }

    for (publication, page) in publications.iter_mut().zip(pages) {
        publication.assets = publisher.find_assets(repo.work_dir().unwrap_or(Path::new(".")), &page.asset_patterns)?;
        if matches!(publication.tagged, Tagged::ByThisRun) {
            publication.assets.require_all()?;
        }
    }
    publisher.check(&publications, reporter)?;
    Ok(publications)
}

/// Creates the release tags and moves the floating ones. Gives the release tags' values.
fn create_tags(repo: &Repo, plan: &Plan, commit: Id, journal: &mut Journal) -> Result<HashMap<String, Id>> {
    let created = repo.create_tags(&plan.tags, commit)?;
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
        repo.change_tags(&moved)?;
        journal.steps.push(Step::Tag(moved));
    }
    Ok(values)
}

fn report_push(push: &Push, sent: &[String], reporter: &mut dyn Reporter) {
    let names = push.first.names();
    if sent.is_empty() && !push.first.releases.is_empty() {
        let tags = text::some_of(push.first.releases.iter().map(|tag| &tag.name));
        reporter.remark(&Remark::Note(format!("another run pushed {tags} first")));
    } else if !names.is_empty() {
        reporter.remark(&Remark::Note(format!(
            "pushed {} to {}",
            text::some_of(names),
            push.first.address
        )));
    }
}

/// Tries every further address, and fails if any of them did.
fn push_to_mirrors(repo: &Repo, plan: &Plan, push: &Push, made: &Made, reporter: &mut dyn Reporter) -> Result<()> {
    if push.mirrors.is_empty() {
        return Ok(());
    }
    // Git was given an address, so it doesn't know whose branch it pushed.
    if let Some(branch) = &push.first.branch {
        let commit = match branch.value {
            RefValue::Existing(commit) => commit,
            _ => made.tip,
        };
        repo.remote_at(&push.remote).track(&branch.name, commit)?;
    }

    let mut failures: Vec<Error> = Vec::new();
    for mirror in push.mirrors.iter().filter(|mirror| !mirror.names().is_empty()) {
        match push::deliver(repo, plan, mirror, made) {
            Ok(Delivery::Complete { .. }) => {
                let names = text::some_of(mirror.names());
                reporter.remark(&Remark::Note(format!("pushed {names} to {}", mirror.address)));
            }
            Ok(Delivery::Nothing(error) | Delivery::Unsettled(error)) | Err(error) => failures.push(error),
        }
    }
    if failures.is_empty() {
        return Ok(());
    }

    let mut error = Error::blocked(format!(
        "the release stands, but not every address of {} has it",
        push.remote
    ));
    for failure in &failures {
        error = error.detail(&failure.report().message).list(&failure.report().details);
    }
    Err(error.hint("when that address takes it, run the same command again; it pushes what is missing"))
}

fn publish_pages(
    publish: &Publish,
    publications: &[ReleasePage],
    outcome: &mut Outcome,
    reporter: &mut dyn Reporter,
) -> Result<()> {
    let pushed: HashSet<String> = outcome.created.iter().chain(&outcome.completed).cloned().collect();
    for publication in publications {
        let tag = &publication.tag;
        // The run that pushed the tag first also publishes it.
        if matches!(publication.tagged, Tagged::ByThisRun) && !pushed.contains(tag) {
            continue;
        }

        let has_changed = publish.publisher.publish(publication, reporter).map_err(|error| {
            error.hint(format!(
                "{tag} is tagged and pushed; run the same command again to finish its publication"
            ))
        })?;
        if has_changed {
            reporter.remark(&Remark::Note(format!(
                "published {tag} in {}",
                publish.publisher.site.repository
            )));
            if !pushed.contains(tag) {
                outcome.completed.push(tag.clone());
            }
        }
    }
    Ok(())
}
