//! Inputs in; decisions with their reasons and doubts out. Nothing here reads or writes.
//!
//! `project/` reads all that an answer may depend on into [`Inputs`], and [`infer`] is a function of that value. So
//! every rule can be tested with a table, and the command and a build script can't disagree.

mod attributes;
mod calendar;
mod channel;
mod core;
mod decision;
mod dependents;
mod describe;
mod doubts;
mod git_flow;
mod group;
mod inputs;
mod left_out;
mod merged_request;
mod package;
#[cfg(feature = "cli")]
pub(crate) mod past;
mod policy;
mod release_as;
mod request;
mod siblings;
mod tag_name;
#[cfg(test)]
#[cfg(feature = "cli")]
mod tests;

use std::rc::Rc;

pub(crate) use self::core::lowered;
pub(crate) use channel::channel_of;
pub(crate) use decision::{Decision, Status};
pub(crate) use dependents::{may_get_new_versions, with_related};
pub(crate) use describe::{CommitVersion, current, describe};
pub(crate) use doubts::{Purpose, apply_doubt_levels};
pub(crate) use inputs::{CloneState, Inputs, Manifests, Position, ReleasedRequirements, TagBuild};
pub(crate) use merged_request::MergedVersion;
pub(crate) use policy::Policy;
pub(crate) use request::{Checkout, Request, Stage};
pub(crate) use siblings::{PeerRequirements, Siblings};
pub(crate) use tag_name::{tag_name, tag_prefix};

use crate::error::{Remark, Result};
use crate::history::History;

/// For an error about one package of several.
pub(crate) const OTHER_PACKAGES_HINT: &str = "to go on with other packages, choose them with --package";

/// The decisions for the chosen packages, in their order.
pub(crate) struct Decisions {
    pub(crate) list: Vec<Decision>,
    /// The remarks that belong to no one decision.
    pub(crate) remarks: Vec<Remark>,
}

/// Decides the next version of each chosen package. The doubts are raised, and not yet weighed.
pub(crate) fn infer(inputs: &Inputs<'_>) -> Result<Decisions> {
    let mut remarks = Vec::new();
    let mut list = match &inputs.tag_build {
        Some(build) => {
            remarks.extend(build.warning(inputs.head));
            decide_in_tag_build(inputs, build)?
        }
        None => {
            remarks.extend(merged_request::missing_commit_warnings(&inputs.histories));
            decide(inputs, &inputs.histories)?
        }
    };
    left_out::wait_for_dependencies(&mut list, inputs);
    siblings::warn_of_unchosen_peers(&mut list, inputs);
    list.retain(|decision| inputs.is_chosen(decision.package_id()));

    for decision in &mut list {
        doubts::raise_from_surroundings(decision, inputs);
    }
    if inputs.tag_build.is_none() {
        doubts::raise_unlisted(&mut list, inputs);
        siblings::warn_of_moved_peers(&mut list, inputs);
        siblings::raise_unstable(&mut list, inputs);
        doubts::raise_unowned(&mut list, inputs);
    }
    let mut bases = list.iter().filter_map(|decision| decision.history.base.as_ref());
    remarks.extend(bases.find_map(|base| inputs.clone_state.floating_tag_warning(base)));
    if let Some(faults) = &inputs.unready_files {
        remarks.extend(merged_request::tag_all_or_none(&mut list, faults));
    }
    Ok(Decisions { list, remarks })
}

fn decide(inputs: &Inputs<'_>, histories: &[Rc<History>]) -> Result<Vec<Decision>> {
    if !inputs.policy.unlisted {
        return dependents::decide_in_rounds(inputs, histories);
    }

    // On a branch that no `[[branch]]` fits, the answer is what `nyx describe` gives.
    let mut decisions = Vec::new();
    for mut decision in describe::as_decisions(inputs, histories)? {
        decision.forbid(inputs.policy.no_release_reason.clone().unwrap_or_default());
        doubts::raise(&mut decision, inputs.config, &inputs.policy);
        decisions.push(decision);
    }
    Ok(decisions)
}

/// The tag is the answer for its package, and nothing is due for any other.
fn decide_in_tag_build(inputs: &Inputs<'_>, build: &TagBuild) -> Result<Vec<Decision>> {
    let (mut decisions, mut others) = (Vec::new(), Vec::new());
    for history in &inputs.histories {
        if !build.packages.contains(&history.releases.package) {
            others.push(Rc::clone(history));
            continue;
        }
        let mut decision = Decision::new(inputs.config, Rc::clone(history));
        decision.note(inputs.policy.no_release_reason.clone().unwrap_or_default());
        decision
            .reasons
            .push(format!("the tag holds {}", build.release.version));
        decision.version = build.release.version.clone();
        decision.status = Status::Tagged(build.release.clone());
        decision.complete = build.has_history;
        decisions.push(decision);
    }

    for mut decision in decide(inputs, &others)? {
        // Their releases on this commit may still be pushed and published.
        if let Status::NotAllowedHere(release) = decision.status {
            decision.status = Status::Deferred(release);
        }
        decisions.push(decision);
    }
    decisions.sort_by_key(Decision::package_id);
    Ok(decisions)
}
