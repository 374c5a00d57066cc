//! The versions that a release pull request brings: its heading's once it is merged, and a chosen one before.

use std::rc::Rc;

use super::core::{self, Core};
use super::{Decision, Policy, Stage, Status, channel_of};
use crate::config::Config;
use crate::error::{Remark, Result};
use crate::history::{Change, History, MergedRequest, Via};
use crate::text;
use crate::version::Version;

/// What a merged release pull request means for a decision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MergedVersion {
    None,
    /// The version is the one in its heading.
    Valid,
    /// Late changes, or a flag, ask for another version.
    TooLow,
}

/// The merged request's version, if there is one and it is still high enough.
pub(super) fn valid_version(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<Option<Version>> {
    let Some(MergedRequest {
        version, path, late, ..
    }) = decision.history.merged_request.clone()
    else {
        return Ok(None);
    };
    // For a new request, the merged one's version is only the `lowest` that it may have.
    if policy.request.stage == Stage::OpenRequest {
        return Ok(None);
    }
    if let Some(channel) = &policy.channel
        && !channel_of(&version).is_some_and(|own| own.eq_ignore_ascii_case(channel))
    {
        decision.note(format!(
            "the merged release pull request has {version} in {path}, which is not for the channel {channel}"
        ));
        return Ok(None);
    }

    // No bump is too large for a number that the date decides.
    let is_calendar = config[decision.package_id()].calendar.is_some();
    if !is_calendar && (policy.request.bump.is_some() || !late.is_empty()) {
        let needed = core_for(&late, decision, config, policy)?;
        if needed.version.core() > version.core() {
            decision.merged_version = MergedVersion::TooLow;
            decision.warn(format!(
                "the merged release pull request has {version} in {path}, which is too low now: {}",
                needed.cause
            ));
            return Ok(None);
        }
    }

    decision.merged_version = MergedVersion::Valid;
    decision.cause = format!("a merged release pull request set it in {path}");
    decision.reasons.push(format!("{}: {version}", decision.cause));
    if !late.is_empty() {
        let labels = text::some_of(late.iter().rev().map(|change| change.commit.label()));
        decision.warn(format!(
            "{version} also ships what came after its notes in {path} were written: {labels}"
        ));
    }
    if !is_calendar && decision.history.base.is_some() {
        let asked = core_for(&decision.history.changes, decision, config, policy)?;
        if asked.version.core() > version.core() {
            decision.warn(format!(
                "the merged release pull request has {version} in {path}, although {}",
                asked.cause
            ));
        }
    }
    Ok(Some(version))
}

/// The `X.Y.Z` that would be next if these were all the changes.
fn core_for(changes: &[Change], decision: &Decision, config: &Config, policy: &Policy<'_>) -> Result<Core> {
    let mut scratch = Decision::new(config, Rc::clone(&decision.history));
    scratch.follows.clone_from(&decision.follows);
    core::next_for(changes, &mut scratch, config, policy)
}

/// The version that a new request takes unless the changes ask for more, and who set it.
pub(super) fn lowest(decision: &Decision, policy: &Policy<'_>) -> Option<Core> {
    if policy.request.stage != Stage::OpenRequest {
        return None;
    }
    if let Some(chosen) = &decision.history.chosen {
        return Some(Core {
            version: chosen.clone(),
            cause: "it was chosen for the release pull request".into(),
        });
    }
    let merged = decision.history.merged_request.as_ref()?;
    Some(Core {
        version: merged.version.clone(),
        cause: format!("a merged release pull request has it in {}", merged.path),
    })
}

pub(super) fn missing_commit_warnings(histories: &[Rc<History>]) -> Vec<Remark> {
    let mut warnings = Vec::new();
    for merged in histories.iter().filter_map(|history| history.merged_request.as_ref()) {
        if let Some(commit) = &merged.missing_commit {
            warnings.push(Remark::Warning(format!(
                "{} says that its section for {} covers commit {commit}, which this history lacks; \
                 so its notes may lack any of the changes",
                merged.path, merged.version
            )));
        }
    }
    warnings
}

/// The packages of a pull request may require each other's new versions, so all are tagged or none. Gives the warning
/// if it is none.
pub(super) fn tag_all_or_none(decisions: &mut [Decision], unready_files: &[String]) -> Option<Remark> {
    let mut faults = late_dependencies(decisions);
    faults.extend_from_slice(unready_files);
    if faults.is_empty()
        && decisions
            .iter()
            .all(|decision| decision.merged_version != MergedVersion::TooLow)
    {
        return None;
    }

    for decision in decisions.iter_mut().filter(|decision| decision.is_due()) {
        decision.status = Status::Deferred(None);
        decision.remarks.clear();
    }
    let details: String = faults.iter().map(|fault| format!("\n  {fault}")).collect();
    Some(Remark::Warning(format!(
        "nothing is tagged; a new pull request replaces the merged one{details}"
    )))
}

/// A line for each due package whose dependency has changed since the pull request, and is not due itself.
///
/// The dependent's tag would count that change as released, so it would never follow the dependency's new version.
fn late_dependencies(decisions: &[Decision]) -> Vec<String> {
    let mut faults = Vec::new();
    for dependent in decisions.iter().filter(|decision| decision.is_due()) {
        for change in dependent.history.merged_request.iter().flat_map(|merged| &merged.late) {
            if let Via::Dependency(name) = &change.via
                && decisions
                    .iter()
                    .any(|other| other.package.as_deref() == Some(name) && !other.is_due())
            {
                faults.push(format!(
                    "{} depends on {name}, which has changed since",
                    dependent.name()
                ));
            }
        }
    }
    faults.dedup();
    faults
}
