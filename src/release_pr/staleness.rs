//! Whether a release pull request is fit to be merged or tagged.

use crate::error::{Remark, Result};
use crate::git::Id;
use crate::history::{Change, HistoryQuery, MarkedSection, MarkedSections, PackageReleases, late_changes};
use crate::infer::{Checkout, MergedVersion, Request, Stage};
use crate::project::{Project, Scope, request_branch, unready_files};

/// What `nyx check` finds out about a release pull request.
#[derive(Default)]
pub(crate) struct Staleness {
    /// A line for each reason why the request is stale.
    pub(crate) faults: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
}

/// Gets the commits of the remote's branch, which is at `tip`. No ref is written.
pub(super) fn fetch_branch(project: &mut Project, name: &str, tip: Id) -> Result<()> {
    // The branch may have been replaced or deleted since it was read; but not every server gives out commits by id.
    let mut fetched = Ok(());
    for wanted in [format!("refs/heads/{name}"), tip.to_string()] {
        if project.repo.objects()?.exists(tip) {
            return Ok(());
        }
        fetched = project
            .repo
            .remote(&project.config.settings.remote)?
            .fetch_objects(&wanted);
        project.repo = project.repo.reopen()?;
    }
    fetched
}

/// The tip of the remote's branch, whose commits are then here. None if the remote has no such branch.
pub(crate) fn fetch_tip(project: &mut Project, name: &str) -> Result<Option<Id>> {
    let tip = project.repo.remote(&project.config.settings.remote)?.branch_tip(name)?;
    if let Some(tip) = tip {
        fetch_branch(project, name, tip)?;
    }
    Ok(tip)
}

/// If a release pull request's branch is checked out: the tip of the branch that it goes into, as this clone
/// knows it, or with `fetch` as the remote has it.
pub(crate) fn target_tip_of_request(project: &mut Project, scope: &Scope, fetch: bool) -> Result<Option<Id>> {
    if !project.config.has_changelog() {
        return Ok(None);
    }
    let checkout = project.checkout(scope, project.head(scope)?)?;
    let Some(target) = target_of(project, &checkout)? else {
        return Ok(None);
    };
    if !fetch {
        return Ok(tracking_tip(project, &target));
    }
    fetch_tip(project, &target)
}

/// Checks the release pull request that HEAD is the tip or a merge of, if it is either.
pub(crate) fn check(project: &Project, scope: &Scope, target_tip: Option<Id>) -> Result<Staleness> {
    let (head, mut stale) = (project.head(scope)?, Staleness::default());
    let sections = untagged_sections(project, scope, head)?;
    if sections.is_empty() {
        return Ok(stale);
    }
    let checkout = project.checkout(scope, head)?;
    let target = target_of(project, &checkout)?;
    let mut scope = Scope {
        branch: target.clone().or(scope.branch.clone()),
        ..scope.clone()
    };
    // Before the merge, all that HEAD has will be in the release.
    for section in &sections {
        if target.is_some() || is_unmerged(project, &checkout, head, section)? {
            scope.at.get_or_insert_with(|| head.to_string());
        }
    }
    stale.faults = faults_at_head(project, &scope, &checkout, target.is_some())?;

    match (target_tip, target) {
        (Some(tip), _) => stale.faults.extend(late_on_target(project, &scope, head, tip)?),
        (None, Some(target)) => {
            let warning = format!(
                "this clone lacks {target}, so its newest commits are not checked against the pull request; \
                 pass --fetch"
            );
            stale.remarks.push(Remark::Warning(warning));
        }
        (None, None) => {}
    }
    stale.faults.sort();
    stale.faults.dedup();
    Ok(stale)
}

/// The late changes that HEAD has, and its files that don't fit the request's versions.
fn faults_at_head(
    project: &Project,
    scope: &Scope,
    checkout: &Checkout,
    is_on_request_branch: bool,
) -> Result<Vec<String>> {
    let request = Request {
        stage: Stage::TagMerged,
        ..Request::default()
    };
    let inference = project.infer_with_open_doubts(scope, &request)?;
    let head = inference.head;

    let (mut faults, mut versions) = (Vec::new(), Vec::new());
    let mut sections = MarkedSections::new(&project.repo, &project.config, head);
    for decision in &inference.decisions {
        let package = decision.package_id();
        let (Some(prepared), Some(section)) = (&decision.history.merged_request, sections.newest(package)?) else {
            continue;
        };
        let is_open = is_on_request_branch || is_unmerged(project, checkout, head, &section)?;
        let is_too_low = decision.merged_version == MergedVersion::TooLow && checkout.pull_request.is_none();
        if is_open || is_too_low {
            for late in &prepared.late {
                faults.push(describe(late, &section.path));
            }
        }
        if is_open && decision.merged_version == MergedVersion::Valid {
            versions.push((package, decision.version.clone()));
        }
    }
    faults.extend(unready_files(project, &versions, head)?);
    Ok(faults)
}

/// The packages' newest sections that are marked, and have no tag. This needs no history.
fn untagged_sections(project: &Project, scope: &Scope, head: Id) -> Result<Vec<MarkedSection>> {
    let mut untagged = Vec::new();
    if !project.config.has_changelog() {
        return Ok(untagged);
    }
    let mut sections = MarkedSections::new(&project.repo, &project.config, head);
    for releases in project.releases(scope)? {
        untagged.extend(untagged_section(&mut sections, &releases)?);
    }
    Ok(untagged)
}

/// The package's newest marked section, unless its version has a tag.
pub(super) fn untagged_section(
    sections: &mut MarkedSections<'_>,
    releases: &PackageReleases,
) -> Result<Option<MarkedSection>> {
    let newest = sections.newest(releases.package)?;
    Ok(newest.filter(|section| releases.holding(&section.version).next().is_none()))
}

/// The changes on the target branch that the request at `head` doesn't account for.
fn late_on_target(project: &Project, scope: &Scope, head: Id, tip: Id) -> Result<Vec<String>> {
    let packages = project.releases(scope)?;
    let (mut reader, _) = project.reader(head, &packages)?;
    let mut sections = MarkedSections::new(&project.repo, &project.config, head);

    let mut faults = Vec::new();
    for history in reader.histories(tip, &packages, &HistoryQuery::default())? {
        if let Some(section) = untagged_section(&mut sections, &history.releases)? {
            let late = late_changes(&mut reader.graph, &project.config, &section, tip, &history.changes)?;
            faults.extend(late.iter().map(|late| describe(late, &section.path)));
        }
    }
    Ok(faults)
}

/// Whether a section that HEAD has is still to reach the remote's branch.
fn is_unmerged(project: &Project, checkout: &Checkout, head: Id, section: &MarkedSection) -> Result<bool> {
    // In the build of a pull request or a merge queue, HEAD's first parent is the target branch.
    let target = match &checkout.branch {
        _ if checkout.pull_request.is_some() => project.repo.first_parent(head),
        Some(branch) => tracking_tip(project, branch),
        None => None,
    };
    match target {
        Some(target) => Ok(!section.is_in(&project.repo, target)?),
        None => Ok(true),
    }
}

fn target_of(project: &Project, checkout: &Checkout) -> Result<Option<String>> {
    match &checkout.branch {
        Some(branch) => request_branch::target(project, branch),
        None => Ok(None),
    }
}

fn tracking_tip(project: &Project, branch: &str) -> Option<Id> {
    let remote = &project.config.settings.remote;
    project
        .repo
        .ref_value(&format!("refs/remotes/{remote}/{branch}"))
        .ok()
        .flatten()
}

fn describe(late: &Change, path: &str) -> String {
    format!("{} is not in {path}", late.commit.label())
}
