//! Which release pages a run makes or completes.

mod content;
mod warnings;

use std::collections::BTreeMap;

pub(crate) use self::content::check_templates;
use self::content::{page, patterns_of_release};
pub(crate) use self::warnings::waits_for_upload;
use self::warnings::{missing_asset_warning, missing_page_warning};
use super::releases::{self, PlannedRelease, State};
use super::{Inputs, Plan, Work, commit};
use crate::config::{Config, PackageId, Publish};
use crate::error::{Remark, Result};
use crate::forge::TagPushed;
use crate::git::RemoteTags;
use crate::notes::Changelog;
use crate::release::Goal;
use crate::release::remote::{PageState, RemoteState};

/// Adds the pages to the plan. If their assets must be built again, that becomes its work.
pub(super) fn add(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    remote: &RemoteState,
    plan: &mut Plan,
    remarks: &mut Vec<Remark>,
) -> Result<()> {
    let config = &inputs.project.config;
    let (Some(settings), Some(states)) = (&config.settings.publish, &remote.pages) else {
        return Ok(());
    };
    let releases = &with_pages(config, releases);
    let mut earlier = Vec::new();
    if releases.iter().all(PlannedRelease::is_due) {
        earlier = last_releases_without_page(inputs, settings, &remote.refs.tags, states, remarks)?;
    }

    let changelog = Changelog::new(inputs.project)?.with_due(inputs.due_packages());
    for release in earlier.iter().chain(releases) {
        if !needs_publishing(inputs, settings, release, states.get(release.tag), remarks)? {
            continue;
        }
        let mut page = page(inputs, settings, &changelog, release)?;
        if remote.refs.tags.contains_key(release.tag) {
            page.content.pushed = TagPushed::Earlier;
        }
        plan.pages.push(page);
    }

    let needs_assets = !plan.pages.is_empty() && hooks_build_assets(config);
    if needs_assets && matches!(plan.work, Work::None) && inputs.is_checked_out()? {
        plan.work = commit::rerun_hooks(inputs, releases, plan.head)?;
    }
    Ok(())
}

/// Whether this run makes or completes the release's page. If that is needed but can't be done here, it warns.
fn needs_publishing(
    inputs: Inputs<'_>,
    settings: &Publish,
    release: &PlannedRelease<'_>,
    state: Option<&PageState>,
    remarks: &mut Vec<Remark>,
) -> Result<bool> {
    // The files here belong to a later commit.
    let is_elsewhere = assets_are_of_other_commit(inputs)?
        || matches!(release.state, State::Unfinished(_)) && !settings.assets.is_empty();

    match state {
        Some(PageState::Complete) => Ok(false),
        Some(PageState::Has(assets)) if is_elsewhere || !hooks_build_assets(&inputs.project.config) => {
            remarks.extend(missing_asset_warning(inputs, release, settings, assets)?);
            Ok(false)
        }
        Some(PageState::Has(assets)) => {
            let patterns = patterns_of_release(inputs, settings, release)?;
            if assets.unmatched(&patterns).is_some() {
                return Ok(true);
            }
            // One pattern may stand for many files. Those that an earlier run has built tell which.
            match (release.state, inputs.project.repo.work_dir()) {
                (State::Tagged(_), Some(root)) => assets.lack_a_file(root, &patterns),
                _ => Ok(false),
            }
        }
        _ if is_elsewhere => {
            remarks.push(missing_page_warning(inputs, release, settings));
            Ok(false)
        }
        _ => Ok(true),
    }
}

/// Whether pages have assets, and the run tags a merged release below the commit that is checked out.
/// With `--at`, it is the user who vouches for the files.
pub(crate) fn assets_are_of_other_commit(inputs: Inputs<'_>) -> Result<bool> {
    let publish = inputs.project.config.settings.publish.as_ref();
    let has_assets = publish.is_some_and(|publish| !publish.assets.is_empty());
    let tags_a_merge = inputs.options.goal == Goal::TagsAndPages || inputs.inference.after_merge.is_some();
    Ok(has_assets && tags_a_merge && !inputs.is_checked_out()?)
}

/// Whether the package's releases get pages, if the project has any. A group's one tag does unless all are private.
pub(super) fn gets_pages(config: &Config, package: PackageId) -> bool {
    let is_public = |package: PackageId| !config.is_private_release(package);
    match config.group_with_one_tag(package) {
        Some(group) => group.members.iter().any(|member| is_public(*member)),
        None => is_public(package),
    }
}

/// Those of the releases that get pages.
pub(crate) fn with_pages<'a>(config: &Config, releases: &[PlannedRelease<'a>]) -> Vec<PlannedRelease<'a>> {
    let mut releases = releases.to_vec();
    releases.retain(|release| gets_pages(config, release.decision.package_id()));
    releases
}

/// Whether the assets may be what the hooks make.
pub(crate) fn hooks_build_assets(config: &Config) -> bool {
    let publish = config.settings.publish.as_ref();
    publish.is_some_and(|publish| !publish.assets.is_empty()) && !config.settings.hooks.before_commit.is_empty()
}

/// A publication that failed is not forgotten when HEAD moves on.
fn last_releases_without_page<'a>(
    inputs: Inputs<'a>,
    settings: &Publish,
    remote_tags: &RemoteTags,
    states: &BTreeMap<String, PageState>,
    remarks: &mut Vec<Remark>,
) -> Result<Vec<PlannedRelease<'a>>> {
    let mut missing = Vec::new();
    for release in releases::last_pushed(inputs, remote_tags)? {
        match states.get(release.tag) {
            Some(PageState::Missing) => missing.push(release),
            Some(PageState::Unknown(cause)) => {
                remarks.push(Remark::Note(format!(
                    "can't tell whether {} has its page: {cause}",
                    release.tag
                )));
            }
            // Every run comes here, so the patterns are worked out only if the count speaks against the page.
            Some(PageState::Has(assets))
                if assets.are_fewer_than(settings.assets.len()) && is_made_by_nyx(inputs, &release)? =>
            {
                remarks.extend(missing_asset_warning(inputs, &release, settings, assets)?);
            }
            Some(PageState::Complete | PageState::Has(_)) | None => {}
        }
    }

    let mut ours = Vec::new();
    for release in missing {
        if is_made_by_nyx(inputs, &release)? {
            ours.push(release);
        } else {
            remarks.push(missing_page_warning(inputs, &release, settings));
        }
    }
    Ok(ours)
}

/// A release that nyx didn't commit may be from before the project had pages.
fn is_made_by_nyx(inputs: Inputs<'_>, release: &PlannedRelease<'_>) -> Result<bool> {
    let Some(existing) = release.existing() else {
        return Ok(false);
    };
    Ok(inputs.is_release_commit(existing.commit)? || releases::was_merged(inputs, release.decision, existing)?)
}
