//! The three questions: the next, the current and the described version. Each reads its inputs, and asks `infer`.

use super::inputs::{NextInputs, Reading};
use super::{Edits, Project, Scope, dirty, merged_request};
use crate::error::{Error, Remark, Result};
use crate::git::Id;
use crate::history::AfterMerge;
use crate::infer::{self, Checkout, CommitVersion, Decision, Decisions, Purpose, Request, Stage};
use crate::text;

/// The decisions for the packages in scope.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct Inference {
    /// The commit that the decisions are for.
    pub(crate) head: Id,
    /// Some if that is below HEAD, since changes have landed after a release pull request's merge.
    pub(crate) after_merge: Option<AfterMerge>,
    pub(crate) checkout: Checkout,
    /// The branch and the entry that fits it, for `--explain`.
    pub(crate) branch_summary: String,
    pub(crate) decisions: Vec<Decision>,
    /// The remarks that belong to no decision.
    pub(crate) remarks: Vec<Remark>,
}

impl Inference {
    pub(crate) fn is_due(&self) -> bool {
        self.decisions.iter().any(Decision::is_due)
    }
}

impl Project {
    /// The next versions, for printing.
    pub(crate) fn infer(&self, scope: &Scope, request: &Request) -> Result<Inference> {
        let mut inference = self.infer_with_open_doubts(scope, request)?;
        for decision in &mut inference.decisions {
            self.apply_doubt_levels_to(decision, Purpose::Print)?;
        }
        Ok(inference)
    }

    /// The next versions. The caller must weigh their doubts.
    pub(crate) fn infer_with_open_doubts(&self, scope: &Scope, request: &Request) -> Result<Inference> {
        let reading = Reading::new(self, scope, request)?;
        let mut read = reading.for_next_versions()?;
        if let Some(after_merge) = read.after_merge.take() {
            let merged = self.infer_below(&reading, after_merge)?;
            // If the request can't be tagged as it is, a release without one takes everything in.
            if merged.is_due() || request.stage == Stage::TagMerged {
                return Ok(merged);
            }
        }
        self.decide(&reading, read)
    }

    /// The decisions for the merged request alone, at the commit that gets its tags.
    fn infer_below(&self, at_head: &Reading<'_>, mut after_merge: AfterMerge) -> Result<Inference> {
        let request = Request {
            stage: Stage::TagMerged,
            ..at_head.request.clone()
        };
        let mut inference = loop {
            let reading = Reading {
                request: &request,
                head: after_merge.commit,
                ..at_head.clone()
            };
            let mut read = reading.for_next_versions()?;
            // Down here, a change counts again whose revert is further up.
            let Some(lower) = read.after_merge.take() else {
                break self.decide(&reading, read)?;
            };
            after_merge.commit = lower.commit;
            after_merge.has_another_merge |= lower.has_another_merge;
        };

        if inference.is_due() {
            let labels = text::some_of(after_merge.changes.iter().rev().map(|change| change.commit.label()));
            inference.remarks.push(Remark::Note(format!(
                "the merged pull request is released from commit {}; \
                 what landed after it waits for the next release: {labels}",
                after_merge.commit.short()
            )));
        }
        inference.after_merge = Some(after_merge);
        Ok(inference)
    }

    fn decide(&self, reading: &Reading<'_>, read: NextInputs<'_>) -> Result<Inference> {
        let &Reading { request, head, .. } = reading;
        let (mut inputs, mut remarks) = (read.inputs, read.remarks);
        inputs.manifests = super::manifests::read(self, &inputs)?;
        inputs.siblings = super::siblings::read(self, &inputs)?;

        let mut decisions = infer::infer(&inputs)?;
        if request.stage == Stage::TagMerged {
            // Which files to look at depends on the versions that would be tagged.
            let due = decisions.list.iter().filter(|decision| decision.is_due());
            let versions: Vec<_> = due
                .map(|decision| (decision.package_id(), decision.version.clone()))
                .collect();
            inputs.unready_files = Some(if head == self.head(reading.scope)? {
                merged_request::unready_files(self, &versions, head)?
            } else {
                merged_request::unready_files_below_head(self, &versions, head)?
            });
            decisions = infer::infer(&inputs)?;
        }

        super::uncovered::add_doubts(self, &mut decisions.list)?;

        let Decisions { list, remarks: more } = decisions;
        remarks.extend(more);
        Ok(Inference {
            head,
            after_merge: None,
            branch_summary: inputs.policy.summary,
            checkout: reading.checkout.clone(),
            decisions: list,
            remarks,
        })
    }

    pub(crate) fn current(&self, scope: &Scope) -> Result<Vec<CommitVersion>> {
        let request = Request::default();
        let reading = Reading::new(self, scope, &request)?;
        self.weigh_doubts(infer::current(&reading.for_current_versions()?))
    }

    pub(crate) fn describe(&self, scope: &Scope, request: &Request, edits: Edits<'_>) -> Result<Vec<CommitVersion>> {
        let reading = Reading::new(self, scope, request)?;
        let dirty = dirty::find(&self.repo, &self.config, reading.head, edits)?;
        let mut answers = infer::describe(&reading.for_descriptions(&dirty.packages)?)?;
        for answer in &mut answers {
            answer.remarks.extend(dirty.warning.clone());
        }
        self.weigh_doubts(answers)
    }

    /// Weighs a decision's doubts, and adds their warnings to its remarks.
    pub(crate) fn apply_doubt_levels_to(&self, decision: &mut Decision, purpose: Purpose) -> Result<()> {
        let purpose = if decision.is_due() { purpose } else { Purpose::Print };
        let mut warnings = infer::apply_doubt_levels(&self.config, &mut decision.doubts, purpose);
        if self.config.packages.len() > 1 {
            warnings = warnings.map_err(|error| error.hint(infer::OTHER_PACKAGES_HINT));
        }
        decision
            .remarks
            .extend(warnings.map_err(|error| error.about(decision.package.as_deref()))?);
        Ok(())
    }

    fn weigh_doubts(&self, mut answers: Vec<CommitVersion>) -> Result<Vec<CommitVersion>> {
        for answer in &mut answers {
            let warnings = infer::apply_doubt_levels(&self.config, &mut answer.doubts, Purpose::Print);
            answer
                .remarks
                .extend(warnings.map_err(|error: Error| error.about(answer.package.as_deref()))?);
        }
        Ok(answers)
    }
}
