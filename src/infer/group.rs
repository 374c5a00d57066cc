//! One version for a group: its highest base, raised by the highest bump that a member asks for.
//!
//! The members' histories are merged, and the version is chosen for them as for one package. Each member that
//! takes part then gets that version, with its own tag and status.

use super::package::{NextVersion, choose_next_version, set_existing, set_status_of_new_version};
use super::{Decision, Inputs, MergedVersion, Policy, Status, channel, doubts};
use crate::config::{Config, Group, Members, PackageId};
use crate::error::Result;
use crate::history::{Change, History};

/// Fills in the blank decisions of all members of a group.
pub(super) fn decide(inputs: &Inputs<'_>, group: &Group, members: Vec<Decision>) -> Result<Vec<Decision>> {
    let (config, policy) = (inputs.config, &inputs.policy);
    let Some(mut whole) = Decision::of_group(config, group, &Vec::from_iter(&members)) else {
        return Ok(Vec::new());
    };
    doubts::add_notes(&mut whole, config, policy);
    let next = choose_next_version(&mut whole, config, policy).map_err(|error| error.about(Some(&group.name)))?;

    let base = whole.history.base.as_ref().map_or("none", |base| &base.tag);
    whole.reasons.insert(
        0,
        format!(
            "the group {} has one version, and its highest base is {base}",
            group.name
        ),
    );
    let taking_part = match whole.merged_version {
        MergedVersion::Valid => merged_members(config, group, &members, policy),
        _ => taking_part(inputs, group, &members),
    };

    let mut decisions: Vec<Decision> = Vec::new();
    for (mut decision, takes_part) in members.into_iter().zip(taking_part) {
        decision.reasons.clone_from(&whole.reasons);
        decision.cause.clone_from(&whole.cause);
        decision.merged_version = whole.merged_version;
        // What concerns the group is said once.
        decision.remarks = std::mem::take(&mut whole.remarks);

        match &next {
            NextVersion::New(version) if takes_part => {
                decision.version = version.clone();
                set_status_of_new_version(&mut decision, config, policy)
                    .map_err(|error| error.about(decision.package.as_deref()))?;
            }
            _ => stay(&mut decision, policy),
        }
        if group.has_one_tag
            && let Status::Due { tag } = &mut decision.status
            && let Some(shared) = decisions.iter().find(|other| other.is_due()).and_then(Decision::tag)
        {
            *tag = shared.into();
        }
        doubts::raise(&mut decision, config, policy);
        decisions.push(decision);
    }
    Ok(decisions)
}

/// For each member, whether a release of the group includes it.
fn taking_part(inputs: &Inputs<'_>, group: &Group, members: &[Decision]) -> Vec<bool> {
    let policy = &inputs.policy;
    // With --bump or --release-as, any commit is a change. Members that are singled out are released even without one.
    let has_changed = |member: &Decision| !member.history.changes.is_empty() || has_news(member, policy);
    let is_chosen = |member: &Decision| inputs.is_chosen(member.package_id());
    let needs_a_change = members.iter().all(is_chosen) && members.iter().any(has_changed);

    let takes_part = |member: &Decision| match group.released_members {
        Members::All => true,
        Members::Changed if policy.request.is_forced() => is_chosen(member) && (has_changed(member) || !needs_a_change),
        Members::Changed => {
            let history = &member.history;
            has_news(member, policy)
                || group.has_one_tag && has_change_file(history)
                || history.has_release_request() && has_own_section(inputs.config, group, history)
        }
    };
    members.iter().map(takes_part).collect()
}

/// For each member, whether the merged release pull request includes it.
fn merged_members(config: &Config, group: &Group, members: &[Decision], policy: &Policy<'_>) -> Vec<bool> {
    if group.released_members == Members::All {
        return vec![true; members.len()];
    }

    let mut included = Vec::new();
    for member in members {
        let history = &member.history;
        let has_news = has_news(member, policy) || has_change_file(history);
        included.push(if has_own_section(config, group, history) {
            // The group's one tag would ship a member's late changes too.
            history.merged_request.is_some() || group.has_one_tag && has_news
        } else {
            has_news
        });
    }
    if !included.contains(&true) {
        return members
            .iter()
            .map(|member| member.history.merged_request.is_some())
            .collect();
    }
    included
}

/// Whether a section tells that this very member is released. Under one tag, members share a section where they share
/// a file.
fn has_own_section(config: &Config, group: &Group, history: &History) -> bool {
    let package = history.releases.package;
    let paths = config.changelogs_of(package);
    let shares_a_file =
        |other: &PackageId| *other != package && config.changelogs_of(*other).iter().any(|path| paths.contains(path));
    let shares_a_section = group.has_one_tag && group.members.iter().any(shares_a_file);
    !paths.is_empty() && !shares_a_section
}

/// Whether two packages are members of one group.
pub(super) fn are_in_one_group(config: &Config, one: PackageId, other: PackageId) -> bool {
    config[one].group.is_some() && config[one].group == config[other].group
}

/// Whether the package would be due if it were in no group.
fn has_news(member: &Decision, policy: &Policy<'_>) -> bool {
    match &member.history.last_prerelease {
        Some((last, changes_since)) => !channel::has_nothing_new(member, last, changes_since, policy.request),
        None => member.follows.is_some() || has_unreleased_work(&member.history),
    }
}

/// Whether the package's own history would make a stable release due.
pub(super) fn has_unreleased_work(history: &History) -> bool {
    history.base.is_none()
        || history.reachable().any(|release| release.version.is_prerelease())
        || history.changes.iter().any(Change::asks_for_release)
}

/// A group's one tag uses up every member's change files, also those that ask for no bump.
fn has_change_file(history: &History) -> bool {
    let changes = history.changes_since_last_release();
    changes.iter().any(|change| change.is_own() && change.file().is_some())
}

/// A member that isn't released keeps its last version.
fn stay(decision: &mut Decision, policy: &Policy<'_>) {
    let asked_for = match policy.request.release_as {
        Some(_) => decision.release_on_head(),
        None => None,
    };
    match asked_for.or(decision.history.last_release()).cloned() {
        Some(last) => {
            decision.reasons.push(format!("this member stays at {}", last.version));
            set_existing(decision, policy, last);
        }
        None => decision.note("this member has no release yet, and waits for the group's next".into()),
    }
}
