//! One run of `nyx tag` or `nyx release`: lock, fetch, infer, plan, check, and then act.

mod proposal;

use std::collections::HashSet;
use std::fs::File;

pub(crate) use self::proposal::Proposed;
use crate::config::DoubtLevel;
use crate::doubt::DoubtKind;
use crate::error::{Remark, Result};
use crate::infer::{Decision, Preparation, Request, Stage, Status};
use crate::project::{Inference, Project, Purpose, Scope};
use crate::release::apply::journal::Journal;
use crate::release::apply::{self, lock, recover};
use crate::release::plan::Plan;
use crate::release::{describe, planner};
use crate::release_pr::branch::{Branches, Position};
use crate::release_pr::finish::postpone_unless_ready;
use crate::reporter::Reporter;
use crate::version_lines::left_behind;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    /// Only tags.
    Tag,
    /// Files, the commit, tags, the branch and the release page.
    Release,
}

/// What the flags ask for.
pub(crate) struct Options {
    pub(crate) command: Command,
    pub(crate) scope: Scope,
    pub(crate) request: Request,
    pub(crate) fetch: bool,
    pub(crate) push: bool,
    pub(crate) dry_run: bool,
    pub(crate) allow_dirty: bool,
    pub(crate) lightweight: bool,
    pub(crate) sign: bool,
    /// The template for the tag's message.
    pub(crate) message: Option<String>,
}

/// What a run did, or in a dry run would do.
#[derive(Default)]
pub(crate) struct Outcome {
    /// The tags that it created, and that no other run pushed first.
    pub(crate) created: Vec<String>,
    /// The tags of an earlier run that it pushed or published.
    pub(crate) completed: Vec<String>,
}

/// A run that holds the repository's lock. [`Run::finish`] must end it, whatever happened.
pub(crate) struct Run<'a> {
    pub(crate) project: Project,
    options: &'a Options,
    journal: Journal,
    _lock: Option<File>,
}

/// The decisions and the plan. Nothing has been changed for them yet.
pub(crate) struct Planned {
    pub(crate) inference: Inference,
    pub(crate) remarks: Vec<Remark>,
    plan: Plan,
    /// The remote's branches, if a pull request may follow.
    branches: Option<Branches>,
}

impl Planned {
    fn new(project: &Project, mut inference: Inference, plan: Plan, remarks: Vec<Remark>) -> Result<Self> {
        settle_doubts(project, &mut inference, &plan)?;
        Ok(Self {
            inference,
            remarks,
            plan,
            branches: None,
        })
    }

    /// False in the build of a tag or a pull request, and on a branch that doesn't release.
    fn may_release(&self) -> bool {
        let is_withheld = |decision: &Decision| matches!(decision.status, Status::NotAllowedHere(_));
        self.inference.checkout.tag.is_none() && !self.inference.decisions.iter().any(is_withheld)
    }

    /// Whether this round tags nothing and a proposal follows, whose remarks on the versions would be the same.
    pub(crate) fn only_leads_to_proposal(&self) -> bool {
        let is_at_tip = self
            .branches
            .as_ref()
            .is_some_and(|branches| branches.position != Position::Behind);
        let mut decisions = self.inference.decisions.iter();
        is_at_tip && decisions.all(|decision| decision.preparation == Preparation::None)
    }

    pub(crate) fn pushes_something(&self) -> bool {
        self.plan
            .destinations()
            .any(|destination| !destination.names().is_empty())
    }
}

impl<'a> Run<'a> {
    /// Waits for other runs, and cleans up after a killed one.
    pub(crate) fn start(project: Project, options: &'a Options, reporter: &mut dyn Reporter) -> Result<Self> {
        let lock = if options.dry_run {
            None
        } else {
            lock::lock(&project, reporter)?
        };

        let head = project.head(&options.scope)?;
        let journal = match options.command {
            Command::Release if !options.dry_run => recover::recover(&project, head, reporter)?,
            _ => Journal::new(head),
        };
        Ok(Self {
            project,
            options,
            journal,
            _lock: lock,
        })
    }

    pub(crate) fn plan(&mut self, reporter: &mut dyn Reporter) -> Result<Planned> {
        let options = self.options;
        let fetch = options.fetch || options.push && !options.dry_run;
        let mut remote_tags = None;
        if fetch {
            remote_tags = Some(self.project.fetch_tags()?);
        } else if options.push {
            remote_tags = Some(self.project.compare_tags()?);
        }
        for remark in std::mem::take(&mut self.project.remarks) {
            reporter.remark(&remark);
        }

        if !options.push {
            remote_tags = None;
        }
        let stage = options.request.stage;
        let mut planned = self.project.retry_with_more_history(fetch, |project| {
            let mut inference = project.infer_with_open_doubts(&options.scope, &options.request)?;
            if stage == Stage::Finish {
                postpone_unless_ready(project, &mut inference)?;
            }
            let (mut plan, remarks) = planner::plan(project, &inference, options, remote_tags.as_ref())?;
            if options.command == Command::Release && stage == Stage::Direct {
                look_for_left_behind(project, &mut inference, &mut plan)?;
            }
            Planned::new(project, inference, plan, remarks)
        })?;

        if stage == Stage::Finish && planned.may_release() {
            planned.branches = Some(self.read_branches(&mut planned)?);
        }
        self.journal.start = planned.plan.head;
        Ok(planned)
    }

    /// Asks the forge whether the publication can succeed, and then applies or describes the plan.
    pub(crate) fn execute(&mut self, planned: &Planned, reporter: &mut dyn Reporter) -> Result<Outcome> {
        let plan = &planned.plan;
        if let Some(publish) = &plan.publish {
            let publications: Vec<_> = publish.pages.iter().map(|page| page.publication.clone()).collect();
            publish.publisher.check(&publications, reporter)?;
        }

        if self.options.dry_run {
            reporter.inform(&describe::plan(plan));
            return Ok(Outcome {
                created: plan.tags.iter().map(|tag| tag.name.clone()).collect(),
                ..Outcome::default()
            });
        }

        let stage = self.options.request.stage;
        let mut outcome = apply::execute(&mut self.project, plan, stage, &mut self.journal, reporter)?;
        if self.options.command == Command::Tag {
            outcome.completed.clear();
        }
        Ok(outcome)
    }

    /// Puts back any changes of the user's that were set aside, and lets go of the lock.
    pub(crate) fn finish(mut self, reporter: &mut dyn Reporter) -> Result<()> {
        recover::finish(&self.project, &mut self.journal, reporter)
    }
}

/// With hooks, the doubt waits until they have run.
fn look_for_left_behind(project: &Project, inference: &mut Inference, plan: &mut Plan) -> Result<()> {
    if project.config.settings.doubts.level(DoubtKind::LeftBehind) == Some(DoubtLevel::Allow) {
        return Ok(());
    }
    for (left, doubt) in left_behind::find(project, inference, plan)? {
        let mut decisions = inference.decisions.iter_mut();
        if plan.hooks().is_some() {
            plan.left_to_hooks.push(left);
        } else if let Some(decision) = decisions.find(|decision| decision.package_id() == left.package) {
            decision.doubts.push(doubt);
        }
    }
    Ok(())
}

fn settle_doubts(project: &Project, inference: &mut Inference, plan: &Plan) -> Result<()> {
    let pushed: HashSet<&str> = plan.push.iter().flat_map(|push| push.first.names()).collect();
    for decision in &mut inference.decisions {
        // The remote may lack the base only because this run is still to push it.
        if let Some(base) = &decision.history.base
            && pushed.contains(&*base.tag)
        {
            decision.doubts.retain(|doubt| doubt.kind != DoubtKind::LocalBase);
        }
        if decision.is_due()
            && let Some(doubt) = project.no_branch(&inference.checkout)?
        {
            decision.doubts.push(doubt);
        }
        project.apply_doubt_levels_to(decision, Purpose::Release)?;
    }
    Ok(())
}
