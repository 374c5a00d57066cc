//! Whether what a merged pull request has prepared is tagged now.

use crate::error::{Remark, Result};
use crate::history::Via;
use crate::infer::{Decision, Preparation, Status};
use crate::project::{Inference, Project};

/// The packages of a pull request may require each other's new versions, so all are tagged or none.
pub(crate) fn postpone_unless_ready(project: &Project, inference: &mut Inference) -> Result<()> {
    let decisions = &mut inference.decisions;
    let due = decisions.iter().filter(|decision| decision.is_due());
    let versions: Vec<_> = due
        .map(|decision| (decision.package_id(), decision.version.clone()))
        .collect();

    let mut faults = late_dependencies(decisions);
    if !versions.is_empty() {
        faults.extend(project.why_unready(&versions, inference.head)?);
    }
    let is_too_low = decisions
        .iter()
        .any(|decision| decision.preparation == Preparation::TooLow);
    if faults.is_empty() && !is_too_low {
        return Ok(());
    }

    for decision in decisions.iter_mut().filter(|decision| decision.is_due()) {
        decision.status = Status::Deferred(None);
        decision.remarks.clear();
    }
    let details: String = faults.iter().map(|fault| format!("\n  {fault}")).collect();
    inference.remarks.push(Remark::Warning(format!(
        "nothing is tagged; a new pull request replaces the merged one{details}"
    )));
    Ok(())
}

/// A line for each due package whose dependency has changed since the pull request, and is not due itself.
///
/// The dependent's tag would count that change as released, so it would never follow the dependency's new version.
fn late_dependencies(decisions: &[Decision]) -> Vec<String> {
    let mut faults = Vec::new();
    for dependent in decisions.iter().filter(|decision| decision.is_due()) {
        for change in dependent.history.prepared.iter().flat_map(|prepared| &prepared.late) {
            if let Via::Dependency(name) = &change.via
                && decisions
                    .iter()
                    .any(|other| other.package.as_deref() == Some(name) && !other.is_due())
            {
                let dependent = dependent.package.as_deref().unwrap_or_default();
                faults.push(format!("{dependent} depends on {name}, which has changed since"));
            }
        }
    }
    faults.dedup();
    faults
}
