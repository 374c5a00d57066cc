//! The doubts that only a release has. They depend on the plan, so they join the decisions after it is made.

use std::collections::HashSet;

use super::plan::{Inputs, Plan, Work};
use super::{Options, apply};
use crate::config::{DoubtLevel, PackageId};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::{Remark, Result};
use crate::infer::Purpose;
use crate::project::{Inference, Project, no_branch};
use crate::upload::Workplace;
use crate::version_lines::left_behind;

/// Asks the registries about the plan's uploads, and raises the doubt `not-uploaded`. Gives the place for what is left.
pub(crate) fn check_uploads(
    project: &Project,
    options: &Options,
    inference: &mut Inference,
    plan: &mut Plan,
    remarks: &mut Vec<Remark>,
) -> Result<Option<Workplace>> {
    let inputs = Inputs {
        project,
        inference,
        options,
    };
    let checked = apply::uploads::check(inputs, plan, remarks)?;
    for (packages, doubt) in checked.doubts {
        for package in packages {
            add_doubt(inference, package, Doubt::new(doubt.kind, &doubt.evidence, &doubt.cure));
        }
    }
    Ok(checked.place)
}

/// Raises the doubt `left-behind`. With hooks, it waits in the plan until they have run.
pub(crate) fn add_left_behind(project: &Project, inference: &mut Inference, plan: &mut Plan) -> Result<()> {
    if project.config.settings.doubts.level(DoubtKind::LeftBehind) == Some(DoubtLevel::Allow) {
        return Ok(());
    }
    let mut planned = left_behind::PlannedFiles::default();
    if let Work::Commit(commit) = &plan.work {
        planned.extend(commit.files.iter().map(|file| (&*file.edit.path, &*file.edit.after)));
    }
    for (left, doubt) in left_behind::look_for(project, inference, plan.head, &planned)? {
        if plan.hooks().is_some() {
            plan.left_to_hooks.push(left);
        } else {
            add_doubt(inference, left.package, doubt);
        }
    }
    Ok(())
}

/// Adds the doubts that only a release has, and fails if a doubt is to stop the run.
pub(crate) fn apply_doubt_levels(project: &Project, inference: &mut Inference, plan: &Plan) -> Result<()> {
    let pushed: HashSet<&str> = plan.push.iter().flat_map(|push| push.first.names()).collect();
    // With hooks, it shows only after them whether these are stale.
    let stale_locks = if plan.hooks().is_some() {
        &[]
    } else {
        plan.stale_locks()
    };
    for decision in &mut inference.decisions {
        for (package, lock) in stale_locks {
            if *package == decision.package_id() {
                decision.doubts.push(lock.doubt());
            }
        }
        // The remote may lack the base only because this run is still to push it.
        if let Some(base) = &decision.history.base
            && pushed.contains(&*base.tag)
        {
            decision.doubts.retain(|doubt| doubt.kind != DoubtKind::LocalBase);
        }
        if decision.is_due()
            && let Some(doubt) = no_branch(&project.repo, &inference.checkout)?
        {
            decision.doubts.push(doubt);
        }
        project.apply_doubt_levels_to(decision, Purpose::Release)?;
    }
    Ok(())
}

fn add_doubt(inference: &mut Inference, package: PackageId, doubt: Doubt) {
    let mut decisions = inference.decisions.iter_mut();
    if let Some(decision) = decisions.find(|decision| decision.package_id() == package) {
        decision.doubts.push(doubt);
    }
}
