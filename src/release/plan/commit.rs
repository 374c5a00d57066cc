//! The release commit: whether there is one, its message and its hooks.

use std::collections::BTreeSet;

use super::releases::{PlannedRelease, State, decision_behind, due};
use super::{Committed, ExtraNotes, Hooks, Inputs, PlannedFile, ReleaseCommit, Work, change_files, reopen};
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Status};
use crate::project::{Fields, Project, Scope};
use crate::release::apply::journal::Journal;
use crate::release::{Goal, fields};
use crate::{template, text};

/// The release commit, if one may come about. Also refuses modified files.
pub(crate) fn plan(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    extra: &ExtraNotes<'_>,
    remarks: &mut Vec<Remark>,
) -> Result<Work> {
    let Project { repo, config, .. } = inputs.project;
    // Below HEAD only a merged pull request is due, and that has written the files.
    if due(releases).next().is_none() || inputs.inference.after_merge.is_some() {
        return Ok(Work::None);
    }

    let used_change_files = change_files::used_at_head(inputs.project, inputs.inference)?;
    if !writes_files(inputs) && used_change_files.is_empty() && config.settings.hooks.before_commit.is_empty() {
        check_clean_for_tags(inputs, remarks)?;
        return Ok(Work::None);
    }

    check_can_commit(inputs)?;
    let status = repo.status()?;
    remarks.extend(status.warning.clone());
    if !status.unmerged.is_empty() {
        return Err(Error::blocked("files have unresolved conflicts")
            .list(&status.unmerged)
            .hint("resolve them first"));
    }
    let (files, mut stale_locks) = super::files::plan(inputs, extra, &status, remarks)?;

    let edited = edited_by_user(inputs, &status, &files, remarks);
    check_clean(inputs, edited, remarks)?;

    let deletions = change_files::deletions(repo, used_change_files, &status, remarks)?;
    let message = commit_message(inputs, releases)?;
    let differs_from_head = !deletions.is_empty() || changes_head(&files, &status);
    if !differs_from_head && head_is_untagged_release_commit(inputs, releases)? {
        return Ok(Work::None);
    }
    let fields = Fields::of_next_versions(config, inputs.inference);
    let hooks = hooks(inputs.project, &inputs.options.scope, &fields)?;
    if !differs_from_head {
        stale_locks.clear();
    }
    if inputs.options.dry_run && !hooks.commands.is_empty() && !stale_locks.is_empty() {
        let paths = text::some_of(stale_locks.keys());
        remarks.push(Remark::Note(format!(
            "the hooks must update {paths}; a real run checks that they did"
        )));
    }
    Ok(Work::Commit(ReleaseCommit {
        files,
        deletions,
        differs_from_head,
        stale_locks: stale_locks.into_values().collect(),
        hooks,
        message,
    }))
}

/// Whether a due package has a version file or a changelog.
fn writes_files(inputs: Inputs<'_>) -> bool {
    let config = &inputs.project.config;
    let mut packages = inputs.due_packages().map(|decision| decision.package_id());
    packages.any(|package| config.files_of(package).next().is_some() || !config.changelogs_of(package).is_empty())
}

/// The modified files that hold changes which the release would not commit.
fn edited_by_user(
    inputs: Inputs<'_>,
    status: &Status,
    files: &[PlannedFile],
    remarks: &mut Vec<Remark>,
) -> Vec<String> {
    // A file that differs from HEAD only by this release, as after `nyx stamp`, holds no edit of the user's.
    let mut modified: BTreeSet<&String> = status.modified.keys().collect();
    for PlannedFile { edit, committed } in files {
        let is_new = status
            .modified
            .get(&edit.path)
            .is_some_and(|entries| entries.head.is_none());
        if is_new && inputs.options.allow_dirty {
            remarks.push(Remark::Note(format!("{} is new, so all of it is committed", edit.path)));
            modified.remove(&edit.path);
        } else if matches!(committed, Committed::AsWritten) && !edit.changes_something() {
            modified.remove(&edit.path);
        }
    }
    modified.into_iter().cloned().collect()
}

pub(super) fn check_can_commit(inputs: Inputs<'_>) -> Result<()> {
    if !inputs.is_checked_out()? {
        return Err(
            Error::blocked("the release commit needs a work tree in which the commit is checked out")
                .hint("check it out, or use `nyx tag`"),
        );
    }
    if let Some(operation) = inputs.project.repo.unfinished_operation() {
        return Err(Error::blocked(format!("git is in the middle of a {operation}")).hint("finish or abort it first"));
    }
    Ok(())
}

/// Refuses modified files, for a release that makes no commit.
pub(super) fn check_clean_for_tags(inputs: Inputs<'_>, remarks: &mut Vec<Remark>) -> Result<()> {
    if !inputs.is_checked_out()? || inputs.options.allow_dirty {
        return Ok(());
    }
    let modified = inputs.project.repo.modified_files()?;
    remarks.extend(modified.warning());
    check_clean(inputs, modified.paths, remarks)
}

fn check_clean(inputs: Inputs<'_>, modified: Vec<String>, remarks: &mut Vec<Remark>) -> Result<()> {
    if modified.is_empty() {
        return Ok(());
    }
    let paths = text::some_of(&modified);
    if inputs.options.allow_dirty {
        remarks.push(Remark::Note(format!(
            "your uncommitted edits stay out of the release: {paths}"
        )));
        return Ok(());
    }

    let is_interrupted = Journal::load(&inputs.project.repo)?.is_some_and(|journal| !journal.steps.is_empty());
    if is_interrupted && inputs.options.goal != Goal::Tags {
        remarks.push(Remark::Note(format!(
            "a run was interrupted; without --dry-run, its changes among these are rolled back first: {paths}"
        )));
        return Ok(());
    }

    let error =
        Error::blocked("tracked files are modified, and the release would not hold these changes").list(modified);
    if is_interrupted {
        return Err(error.hint("a run of `nyx release` was interrupted; run that again"));
    }
    Err(error.hint("commit or restore them, or pass --allow-dirty"))
}

/// The values for a template about the whole release. With several packages, `tag`, `version` and `package` list
/// them all.
pub(crate) fn release_values(inputs: Inputs<'_>, releases: &[PlannedRelease<'_>]) -> Option<Fields> {
    let all: Vec<Fields> = due(releases)
        .map(|release| inputs.fields_of(release.decision))
        .collect();
    let mut values = all.first()?.clone();
    if all.len() > 1 {
        for name in ["tag", "version", "package"] {
            let texts: Vec<String> = all.iter().map(|fields| fields.text(name)).collect();
            values.set(name, texts.join(", "));
        }
    }
    values.set("releases", serde_json::json!(all));
    Some(values)
}

fn commit_message(inputs: Inputs<'_>, releases: &[PlannedRelease<'_>]) -> Result<String> {
    let Project { config, env, .. } = inputs.project;
    let values = release_values(inputs, releases);
    let message = template::render("`commit.message`", &config.settings.commit.message, values, env)?;
    if message.trim().is_empty() {
        return Err(Error::usage("`commit.message` gives an empty message"));
    }
    Ok(crate::message::mark_release_commit(config, message))
}

/// Whether a run made HEAD, and was stopped before it made the tags that are due.
fn head_is_untagged_release_commit(inputs: Inputs<'_>, releases: &[PlannedRelease<'_>]) -> Result<bool> {
    let is_untagged = due(releases).all(|release| release.decision.release_on_head().is_none());
    Ok(is_untagged && inputs.is_release_commit(inputs.inference.head)?)
}

/// The work of running the hooks once more for releases that need no commit, as the run that made theirs ran them.
pub(crate) fn rerun_hooks(inputs: Inputs<'_>, releases: &[PlannedRelease<'_>], head: Id) -> Result<Work> {
    let (mut hook_fields, mut files) = (Vec::new(), Vec::new());
    for release in releases {
        match release.state {
            State::Unfinished(_) => continue,
            State::Reopened(release) => files = reopen::files_as_released(&inputs.project.repo, release.commit, head)?,
            State::Due | State::Tagged(_) => {}
        }
        let decision = decision_behind(inputs, release)?;
        hook_fields.push(fields::before_release_commit(inputs, &decision)?);
    }
    Ok(Work::RerunHooks {
        hooks: hooks(inputs.project, &inputs.options.scope, &hook_fields)?,
        as_released: ReleaseCommit::of_files(files, String::new()),
    })
}

/// The configured hooks, with `fields` as their variables.
pub(crate) fn hooks(project: &Project, scope: &Scope, fields: &[Fields]) -> Result<Hooks> {
    let commands = project.config.settings.hooks.before_commit.to_vec();
    if commands.is_empty() {
        return Ok(Hooks::default());
    }
    let variables = Fields::variables(fields, scope.names_packages(&project.config))?;
    Ok(Hooks { commands, variables })
}

/// Whether committing these files would change anything.
fn changes_head(files: &[PlannedFile], status: &Status) -> bool {
    files.iter().any(|PlannedFile { edit, committed }| match committed {
        Committed::No => false,
        Committed::WithoutUserEdits(separate) => separate.differs_from_head,
        Committed::AsWritten => {
            edit.changes_something()
                || status.modified.contains_key(&edit.path)
                || status.untracked.contains(&edit.path)
        }
    })
}
