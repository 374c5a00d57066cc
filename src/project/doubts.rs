//! The doubts of a run that tags, and weighing a decision's doubts.

use super::Project;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Result;
use crate::infer::{self, Checkout, Decision, Purpose};

impl Project {
    /// Weighs a decision's doubts, and adds their warnings to its remarks.
    pub(crate) fn apply_doubt_levels_to(&self, decision: &mut Decision, purpose: Purpose) -> Result<()> {
        let purpose = if decision.is_due() { purpose } else { Purpose::Print };
        let warnings = infer::apply_doubt_levels(&self.config, &mut decision.doubts, purpose);
        decision
            .remarks
            .extend(warnings.map_err(|error| error.about(decision.package.as_deref()))?);
        Ok(())
    }

    /// For a run that is about to tag.
    pub(crate) fn no_branch(&self, checkout: &Checkout) -> Result<Option<Doubt>> {
        if checkout.branch.is_some() || self.repo.head_branch()?.is_some() {
            return Ok(None);
        }
        let evidence = "HEAD is detached, and nothing tells its branch, so this may be a commit that was never merged";
        Ok(Some(Doubt::new(
            DoubtKind::NoBranch,
            evidence,
            "check the branch out, or name it with --branch",
        )))
    }
}
