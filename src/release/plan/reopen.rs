//! Whether a release is followed by a commit that reopens its files, and to which versions.

use super::releases::{PlannedRelease, State, packages_of};
use super::{Committed, Inputs, Plan, PlannedFile, commit, skip_markers};
use crate::config::Config;
use crate::ecosystem::Versioning;
use crate::error::{Error, Remark, Result};
use crate::files::{Edit, PendingEdits};
use crate::git::{Id, RemoteTags, Repo};
use crate::project::{Fields, Inference};
use crate::release::reopen::{ReopenedFile, Reopening};
use crate::version::Version;

/// The commit that follows the release in `plan`, if it would change a file.
pub(super) fn plan(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    plan: &Plan,
    remote_tags: Option<&RemoteTags>,
) -> Result<Option<Reopening>> {
    let files = reopened_files(inputs, releases, plan, remote_tags)?;
    if files.is_empty() || !inputs.may_commit() || !inputs.is_checked_out()? {
        return Ok(None);
    }

    let config = &inputs.project.config;
    let mut reopening = Reopening {
        message: message(config, &files),
        files,
        versioning: Versioning::of(config),
        env: inputs.project.env.clone(),
        preview: Vec::new(),
    };
    reopening.preview = preview(&inputs.project.repo, &reopening, plan)?;
    if reopening.preview.is_empty() {
        return Ok(None);
    }
    commit::check_can_commit(inputs)?;
    Ok(Some(reopening))
}

fn reopened_files(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    plan: &Plan,
    remote_tags: Option<&RemoteTags>,
) -> Result<Vec<ReopenedFile>> {
    let mut files = Vec::new();
    for release in releases {
        let packages = packages_of(inputs, release).into_iter();
        for entry in packages.flat_map(|package| inputs.project.config.files_of(package)) {
            if let Some(suffix) = &entry.reopen
                && is_to_be_reopened(inputs, release, plan, remote_tags)?
            {
                files.push(ReopenedFile {
                    entry: entry.clone(),
                    version: next_version(release.version, suffix)?,
                    released: release.version.clone(),
                    fields: Fields::of_next_version(&inputs.project.config, release.decision, inputs.inference),
                    earlier: release.decision.history.releases.clone(),
                });
            }
        }
    }
    Ok(files)
}

/// A run that was stopped after its tag may not have reopened the files. Once people have committed on top, they may
/// also have chosen another version, so that is left to them.
pub(super) fn warn_if_skipped(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    remarks: &mut Vec<Remark>,
) -> Result<()> {
    for release in releases {
        let State::Unfinished(existing) = release.state else {
            continue;
        };
        if release.decision.is_due() || commit_after(inputs, existing.commit)?.is_some() {
            continue;
        }
        for entry in inputs.project.config.files_of(release.decision.package_id()) {
            if let Some(suffix) = &entry.reopen {
                remarks.push(Remark::Warning(format!(
                    "{} was not reopened after {}; set its version to {} by hand",
                    entry.path.0,
                    release.tag,
                    next_version(release.version, suffix)?
                )));
            }
        }
    }
    Ok(())
}

/// True for a new release, and for one whose run stopped after its tag.
fn is_to_be_reopened(
    inputs: Inputs<'_>,
    release: &PlannedRelease<'_>,
    plan: &Plan,
    remote_tags: Option<&RemoteTags>,
) -> Result<bool> {
    let Some(existing) = release.existing() else {
        return Ok(true);
    };
    if existing.commit != plan.start() || inputs.inference.checkout.tag.is_some() {
        return Ok(false);
    }
    match remote_tags {
        // The run that pushed the tag pushed the second commit too.
        Some(tags) => Ok(!tags.contains_key(release.tag) && inputs.pushed_branch()?.is_some()),
        None => Ok(plan.fast_forward.is_none() && inputs.project.repo.head_branch()?.is_some()),
    }
}

/// The changes from the files as the release leaves them.
fn preview(repo: &Repo, reopening: &Reopening, plan: &Plan) -> Result<Vec<Edit>> {
    let mut released = plan.written_files();
    let files = if !plan.tags.is_empty() {
        PendingEdits::starting_from(repo, released.clone())?
    } else {
        PendingEdits::at_commit(repo, plan.start())?
    };

    let mut edits: Vec<Edit> = reopening.edits(files)?.into_values().collect();
    for edit in &mut edits {
        if let Some(content) = released.remove(&edit.path) {
            edit.before = Some(content);
        }
    }
    edits.retain(Edit::changes_something);
    Ok(edits)
}

fn message(config: &Config, files: &[ReopenedFile]) -> String {
    let mut versions: Vec<String> = files.iter().map(|file| file.version.to_string()).collect();
    versions.dedup();

    let mut message = format!("chore(release): reopen as {}", versions.join(", "));
    // CI systems look for a skip marker in the last commit of a push, so the release commit's is repeated.
    let template = &config.settings.commit.message;
    if let Some(marker) = skip_markers::find(template) {
        message += &format!(" {}", &template[marker]);
    }
    crate::message::mark_release_commit(config, message)
}

/// The commit that an earlier run made to reopen `release`, if HEAD has one.
pub(super) fn commit_after(inputs: Inputs<'_>, release: Id) -> Result<Option<Id>> {
    if reopens_files(&inputs.project.config)
        && let Some(next) = inputs.project.repo.commits_since(release)?.first()
        && next.parent == release
        && inputs.is_release_commit(next.id)?
    {
        return Ok(Some(next.id));
    }
    Ok(None)
}

/// The commit of the release that HEAD reopens, if an earlier run made HEAD for that.
pub(super) fn release_below_head(inputs: Inputs<'_>) -> Result<Option<Id>> {
    let Inference { head, checkout, .. } = inputs.inference;
    if inputs.may_commit()
        && checkout.tag.is_none()
        && reopens_files(&inputs.project.config)
        && inputs.is_release_commit(*head)?
    {
        return Ok(inputs.project.repo.first_parent(*head));
    }
    Ok(None)
}

/// The edits that give the work tree's reopened files the content that they have in `release`.
pub(super) fn files_as_released(repo: &Repo, release: Id, head: Id) -> Result<Vec<PlannedFile>> {
    let root = repo.root();
    let mut files = Vec::new();
    for (path, difference) in repo.differences(release, head)? {
        // A sparse checkout may lack the file.
        if let Some(released) = difference.old
            && let Ok(before) = std::fs::read(root.join(&path))
        {
            let after = repo.checked_out_content(&path, released.id)?;
            files.push(PlannedFile {
                edit: Edit {
                    path,
                    before: Some(before),
                    after,
                },
                committed: Committed::No,
            });
        }
    }
    Ok(files)
}

fn reopens_files(config: &Config) -> bool {
    let mut entries = config.packages.iter().flat_map(|package| &package.files);
    entries.any(|entry| entry.reopen.is_some())
}

/// The next patch with the suffix. After a pre-release, its own core is still to come.
fn next_version(released: &Version, suffix: &str) -> Result<Version> {
    let mut core = released.to_stable();
    if released.is_stable() {
        core = core.with_patch(core.patch().saturating_add(1));
    }
    core.with_prerelease(suffix.strip_prefix('-').unwrap_or(suffix))
        .map_err(Error::usage)
}
