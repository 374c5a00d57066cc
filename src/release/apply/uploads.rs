//! The steps for uploads: asking the registries, the rehearsal before the push, and the uploads after it.

use std::collections::{BTreeSet, HashSet};

use crate::config::PackageId;
use crate::doubt::Doubt;
use crate::error::{Remark, Result};
use crate::git::{Id, Repo};
use crate::release::Outcome;
use crate::release::plan::{Committed, Inputs, Plan, Work, commit, pages, releases};
use crate::reporter::Reporter;
use crate::upload::{self, Evidence, Rehearsal, Report, TaggedCommits, Uploads, Workplace};

/// What asking the registries gave, beside the changes to the plan.
#[derive(Default)]
pub(crate) struct Checked {
    /// None if nothing is to be uploaded.
    pub(crate) place: Option<Workplace>,
    pub(crate) doubts: Vec<(BTreeSet<PackageId>, Doubt)>,
}

/// Takes out of the plan the uploads that are done, and the pages of releases that this run leaves without theirs.
pub(crate) fn check(inputs: Inputs<'_>, plan: &mut Plan, remarks: &mut Vec<Remark>) -> Result<Checked> {
    if plan.uploads.list.is_empty() {
        return Ok(Checked::default());
    }
    let place = Workplace::new(&inputs.project.repo)?;
    let mut not_uploaded = upload::check(&place, &mut plan.uploads.list)?;

    let pushed: HashSet<&str> = plan.destinations().flat_map(|address| address.names()).collect();
    let with_page: HashSet<&str> = plan.pages.iter().map(|page| &*page.content.tag).collect();
    let mut commits = TaggedCommits::new(inputs.project);
    not_uploaded.retain(|missing| {
        let tag = missing.tag.as_str();
        let is_missing = match missing.evidence {
            // Only a step that comes before or after the upload tells that it is missing.
            Evidence::NoWayToAsk => pushed.contains(tag) || with_page.contains(tag),
            Evidence::Lacks(_) | Evidence::Other(_) => true,
        };
        is_missing && !commits.came_later(missing)
    });
    let doubts = commits.doubts(&not_uploaded);
    let waiting: HashSet<&String> = not_uploaded.iter().map(|missing| &missing.tag).collect();
    for page in plan.pages.extract_if(.., |page| waiting.contains(&page.content.tag)) {
        remarks.push(pages::waits_for_upload(inputs, &page.content));
    }

    if plan.uploads.list.is_empty() {
        return Ok(Checked { place: None, doubts });
    }
    require_clean(inputs, plan)?;
    // The hooks may build what goes into a package, and a fresh clone lacks that.
    if matches!(plan.work, Work::None) && !inputs.project.config.settings.hooks.before_commit.is_empty() {
        plan.work = commit::rerun_hooks(inputs, &releases::decided(inputs)?, plan.head)?;
    }
    Ok(Checked {
        place: Some(place),
        doubts,
    })
}

/// Where the run may go on with modified files, it still may not upload them.
fn require_clean(inputs: Inputs<'_>, plan: &Plan) -> Result<()> {
    let mut committed = HashSet::new();
    match &plan.work {
        Work::Commit(commit) if inputs.options.allow_dirty => {
            let whole = commit.files.iter();
            let whole = whole.filter(|file| matches!(file.committed, Committed::AsWritten));
            committed.extend(whole.map(|file| &file.edit.path));
        }
        Work::None | Work::RerunHooks { .. } if plan.fast_forward.is_none() => {}
        _ => return Ok(()),
    }
    let modified = inputs.project.repo.modified_files()?.paths;
    Uploads::require_clean(modified.iter().filter(|path| !committed.contains(path)))
        .map_err(|error| error.hint("or pass --no-upload, and run `nyx upload` in a clean checkout of the tag"))
}

/// `release` is the commit of the run's new tags.
pub(super) fn rehearse(
    repo: &Repo,
    place: &Workplace,
    plan: &Plan,
    release: Id,
    reporter: &mut dyn Reporter,
) -> Result<()> {
    at_commit(repo, plan.uploads.tree.resolve(release), reporter, |reporter| {
        plan.uploads.list.check_work_tree(repo)?;
        upload::rehearse(repo, place, &plan.uploads.list, Rehearsal::ForRelease, reporter)
    })?
}

/// Adds to `outcome` the earlier releases whose uploads it completes.
pub(super) fn send(
    repo: &Repo,
    place: &Workplace,
    plan: &Plan,
    release: Id,
    outcome: &mut Outcome,
    reporter: &mut dyn Reporter,
) -> Result<Report> {
    let pushed = outcome.tags();
    let report = at_commit(repo, plan.uploads.tree.resolve(release), reporter, |reporter| {
        upload::send(place, &plan.uploads.list, |tag| pushed.contains(tag), reporter)
    })
    .map_err(|error| error.hint("the release is pushed; run the same command again to upload it"))?;

    let completed = report.sent.iter().filter(|tag| !pushed.contains(*tag));
    outcome.completed.extend(completed.cloned());
    Ok(report)
}

/// Runs `step` with `commit` checked out. HEAD is on another one only if a commit has reopened the release's files.
fn at_commit<T>(
    repo: &Repo,
    commit: Id,
    reporter: &mut dyn Reporter,
    step: impl FnOnce(&mut dyn Reporter) -> T,
) -> Result<T> {
    let Some(head) = repo.head()?.filter(|head| *head != commit) else {
        return Ok(step(reporter));
    };
    let branch = repo.head_branch()?;
    reporter.announce(&format!(
        "checking out the release, commit {}, to build it",
        commit.short()
    ));
    repo.switch_to(None, commit)?;
    let result = step(reporter);
    if let Err(error) = repo.switch_to(branch.as_deref(), head) {
        reporter.remark(&Remark::Warning(error.to_string()));
    }
    Ok(result)
}
