//! The second round of `nyx release --pr`, which proposes what is still due once the merged request is tagged.

use std::rc::Rc;

use super::{Planned, Run, look_for_left_behind};
use crate::error::{Error, Remark, Result};
use crate::infer::{Request, Stage};
use crate::project::{Inference, Project};
use crate::release::{apply, describe, planner};
use crate::release_pr::Update;
use crate::release_pr::branch::{Branches, Position, Unmerged};
use crate::reporter::Reporter;

/// How often a proposal is planned, if others keep pushing to its branch.
const ATTEMPTS: usize = 4;

/// What the second round decided.
pub(crate) struct Proposed {
    pub(crate) inference: Inference,
    /// The address of the open pull request.
    pub(crate) pull_request: Option<String>,
}

impl Run<'_> {
    /// Runs the second round, if one follows `finished`. `report` is given its first plan, before anything changes.
    pub(crate) fn propose<R: Reporter>(
        &mut self,
        finished: &Planned,
        reporter: &mut R,
        report: impl Fn(&mut R, &Project, &Planned),
    ) -> Result<Option<Proposed>> {
        let mut attempts = 0;
        while let Some(planned) = self.plan_proposal(finished, reporter)? {
            attempts += 1;
            if attempts == 1 {
                report(reporter, &self.project, &planned);
            }

            match self.execute_proposal(&planned, reporter)? {
                Update::Done { pull_request } => {
                    let inference = planned.inference;
                    return Ok(Some(Proposed {
                        inference,
                        pull_request,
                    }));
                }
                Update::BranchMoved(error) if attempts == ATTEMPTS => return Err(error.hint("run it again")),
                Update::BranchMoved(_) => {
                    let note = "somebody else pushed to the pull request's branch; starting again";
                    reporter.remark(&Remark::Note(note.into()));
                }
            }
        }
        Ok(None)
    }

    /// Only what the remote's branch has may be tagged or proposed: the rest has had no review.
    pub(super) fn read_branches(&mut self, planned: &mut Planned) -> Result<Branches> {
        let Inference { checkout, head, .. } = &planned.inference;
        let branches = Branches::read(&mut self.project, checkout, *head)?;
        if branches.position == Position::Unpushed {
            let (remote, target) = (&self.project.config.settings.remote, &branches.target);
            let fault = format!("{target} at {remote} lacks commit {}", head.short());
            if !self.options.dry_run {
                return Err(Error::blocked(fault).hint(format!(
                    "--pr releases only what is in {target} there; get your commits in first"
                )));
            }
            planned
                .remarks
                .push(Remark::Warning(format!("{fault}, so a real run would stop")));
        }
        Ok(branches)
    }

    /// None if this run is not to propose anything.
    fn plan_proposal(&mut self, finished: &Planned, reporter: &mut dyn Reporter) -> Result<Option<Planned>> {
        let (options, head) = (self.options, finished.inference.head);
        if finished.branches.is_none() {
            return Ok(None);
        }
        if options.dry_run && !finished.plan.tags.is_empty() {
            reporter.inform("would then propose what is still due, if anything is");
            return Ok(None);
        }

        self.journal.end_round();
        if finished.pushes_something() {
            self.project.fetch_tags()?;
        }
        let branches = Branches::read(&mut self.project, &finished.inference.checkout, head)?;
        if branches.position == Position::Behind {
            let note = format!(
                "{} has moved on, so the pull request is left to the run for its newest commit",
                branches.target
            );
            reporter.remark(&Remark::Note(note));
            return Ok(None);
        }

        let unmerged = Rc::new(Unmerged::fetch(&mut self.project, &branches, head)?);
        let request = Request {
            stage: Stage::Propose,
            chosen: unmerged.chosen.clone(),
            pre: options
                .request
                .pre
                .clone()
                .or_else(|| unmerged.channel(&finished.inference)),
            ..options.request.clone()
        };
        let planned = self.project.retry_with_more_history(true, |project| {
            let mut inference = project.infer_with_open_doubts(&options.scope, &request)?;
            let (mut plan, remarks) = planner::plan_proposal(project, &inference, options, &branches, &unmerged)?;
            look_for_left_behind(project, &mut inference, &mut plan)?;
            Planned::new(project, inference, plan, remarks)
        })?;
        Ok(Some(planned))
    }

    /// Asks the forge whether the token can see pull requests, and then applies or describes the plan.
    fn execute_proposal(&mut self, planned: &Planned, reporter: &mut dyn Reporter) -> Result<Update> {
        let Planned { inference, plan, .. } = planned;
        let Some(proposal) = &plan.proposal else {
            return Ok(Update::Done { pull_request: None });
        };

        let mut pull_request = None;
        if proposal.release.is_some()
            && let Some(publisher) = &proposal.publisher
        {
            pull_request = publisher.find_request(proposal.route(), reporter)?;
        }
        if self.options.dry_run {
            reporter.inform(&describe::plan(plan));
            return Ok(Update::Done { pull_request });
        }
        apply::execute_proposal(&self.project, inference, plan, proposal, &mut self.journal, reporter)
    }
}
