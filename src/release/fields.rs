//! The output fields of a release that an earlier run began.
//!
//! A job's later steps read them, so they must not depend on whether the job was retried. But by then the release has
//! its tag, or HEAD has moved to the release commit, and inference describes that instead.

use std::collections::HashSet;

use super::Goal;
use super::plan::{Inputs, Plan, Work};
use crate::error::Result;
use crate::infer::Decision;
use crate::project::{Fields, past};

/// The fields of each package, after a run that applied `plan` and `completed` these tags of earlier runs.
pub(super) fn after_run(inputs: Inputs<'_>, plan: &Plan, completed: &[String]) -> Result<Vec<Fields>> {
    let resumes_at_tags =
        !plan.tags.is_empty() && matches!(plan.work, Work::None) && is_untagged_release_commit(inputs, plan)?;
    let mut all = Vec::new();
    for decision in &inputs.inference.decisions {
        let mut releases = decision.history.releases.list.iter();
        let finished = releases.rfind(|release| completed.iter().any(|tag| **tag == *release.tag));
        all.push(match finished {
            Some(release) if !decision.is_due() => {
                before_release_commit(inputs, &past::decision(inputs.project, decision, release)?)?
            }
            _ if resumes_at_tags && decision.history.merged_request.is_none() => {
                before_release_commit(inputs, decision)?
            }
            _ => Fields::of_next_version(&inputs.project.config, decision, inputs.inference),
        });
    }
    Ok(all)
}

/// The fields of a decision. If it is about a release commit, they are as they were for the run that made that commit.
pub(super) fn before_release_commit(inputs: Inputs<'_>, decision: &Decision) -> Result<Fields> {
    let mut fields = Fields::of_next_version(&inputs.project.config, decision, inputs.inference);
    let head = decision.history.head;
    if inputs.options.goal == Goal::CommitAndTags
        && decision
            .release_on_head()
            .is_none_or(|release| release.version == decision.version)
        && inputs.is_release_commit(head)?
        && let Some(parent) = inputs.project.repo.first_parent(head)
    {
        let mut commits: HashSet<_> = decision.history.own_changes().map(|change| change.commit.id).collect();
        commits.remove(&head);
        fields.set("commit", parent.to_string());
        fields.set("commits", commits.len());
    }
    Ok(fields)
}

/// Whether HEAD is a release commit that had no tag before this run.
fn is_untagged_release_commit(inputs: Inputs<'_>, plan: &Plan) -> Result<bool> {
    if !inputs.is_release_commit(plan.head)? {
        return Ok(false);
    }
    let release_tags = plan.tags.iter().map(|tag| tag.name.as_str());
    let new: HashSet<&str> = release_tags
        .chain(plan.floating.iter().map(|tag| tag.name.as_str()))
        .collect();
    let tags = inputs.project.repo.tags()?;
    Ok(tags
        .iter()
        .all(|tag| tag.target != plan.head || new.contains(&*tag.name)))
}
