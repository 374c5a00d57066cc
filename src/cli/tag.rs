//! `nyx tag` and `nyx release`: the same run, with a shorter or a longer plan.

use std::collections::HashSet;

use super::infer::InferFlags;
use super::output::Output;
use super::{Answer, Context};
use crate::error::{Error, Result};
use crate::infer::{Decision, Stage};
use crate::project::Fields;
use crate::release::{Command, Options, Outcome, Planned, Run, RunAgain};

/// How often a proposal is planned, if others keep pushing to its branch.
const PROPOSAL_ATTEMPTS: usize = 4;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Push this release's refs, all or none; implies --fetch
    #[arg(long)]
    push: bool,
    /// Show the plan, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Go on although tracked files are modified
    #[arg(long)]
    allow_dirty: bool,
    /// The tag's message, as a template
    #[arg(short, long, value_name = "TEMPLATE")]
    message: Option<String>,
    /// Sign the tag, as git's gpg.format and user.signingKey say
    #[arg(short, long)]
    sign: bool,
    /// Make a tag without a message
    #[arg(long, conflicts_with_all = ["message", "sign"])]
    lightweight: bool,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(super) struct ReleaseArgs {
    /// Keep a release pull request open, and tag it once it is merged; implies --fetch
    #[arg(long, conflicts_with = "at")]
    pr: bool,
    #[command(flatten)]
    args: Args,
}

pub(super) fn tag(args: &Args, context: &mut Context) -> Answer {
    run(args, Command::Tag, Stage::Direct, context)
}

pub(super) fn release(release: &ReleaseArgs, context: &mut Context) -> Answer {
    let stage = if release.pr { Stage::Finish } else { Stage::Direct };
    run(&release.args, Command::Release, stage, context)
}

fn run(args: &Args, command: Command, stage: Stage, context: &mut Context) -> Answer {
    let (project, scope, mut request) = args.common.open(context)?;
    let by_pull_request = stage != Stage::Direct;
    if by_pull_request && !project.config.has_changelog() {
        return Err(
            Error::usage("--pr needs a changelog, which is where a pull request keeps its version")
                .hint(format!("add a line with [changelog] to {}", project.config.file)),
        );
    }
    request.stage = stage;
    let scope = project.with_whole_groups(scope)?;
    let options = Options {
        command,
        scope,
        request,
        fetch: args.common.target.fetch || by_pull_request,
        push: args.push || by_pull_request,
        dry_run: args.dry_run,
        allow_dirty: args.allow_dirty,
        lightweight: args.lightweight,
        sign: args.sign,
        message: args.message.clone(),
    };

    let mut run = Run::start(project, &options, &mut context.ui)?;
    let answer = plan_and_execute(&mut run, args, &options, context);
    let finished = run.finish(&mut context.ui);
    answer.and_then(|satisfied| finished.map(|()| satisfied))
}

fn plan_and_execute(run: &mut Run<'_>, args: &Args, options: &Options, context: &mut Context) -> Answer {
    let named = run.project.names_packages(&options.scope);
    let by_pull_request = options.request.stage != Stage::Direct;
    let planned = run.plan(&mut context.ui)?;
    if !planned.only_leads_to_proposal() {
        args.common.report(context, &run.project.config, &planned.inference);
    }
    context.ui.remarks([(None, &*planned.remarks)]);

    // A fault in --format or --env must show before anything is changed.
    let mut all = Fields::of_inference(&planned.inference);
    if by_pull_request {
        set_pull_request(&mut all, None);
    }
    args.output.lines(&all, named, &context.env)?;

    let Outcome { created, completed, .. } = run.execute(&planned, &mut context.ui)?;
    let released: Vec<String> = completed.into_iter().chain(created).collect();
    let tags: HashSet<&String> = released.iter().collect();
    let is_released = |fields: &Fields| tags.contains(&fields.text("tag"));
    let print = |all: &mut [Fields], context: &mut Context| {
        for fields in &mut *all {
            fields.set("release", is_released(fields));
        }
        let lines = args.output.lines(all, named, &context.env)?;
        context.ui.answer_lines(lines.as_ref().unwrap_or(&released))
    };

    let proposed = match propose(run, &planned, args, context) {
        Ok(proposed) => proposed,
        // The tags are made, whatever becomes of the next request.
        Err(error) if !released.is_empty() => return print(&mut all, context).and(Err(error)),
        Err(error) => return Err(error),
    };
    if let Some((proposal, address)) = &proposed {
        for (fields, next) in all.iter_mut().zip(Fields::of_inference(&proposal.inference)) {
            if !is_released(fields) {
                *fields = next;
            }
        }
        set_pull_request(&mut all, address.as_deref());
    }

    let rounds = std::iter::once(&planned).chain(proposed.iter().map(|(proposal, _)| proposal));
    let decisions: Vec<&Decision> = rounds.flat_map(|round| &round.inference.decisions).collect();
    let is_due = decisions.iter().any(|decision| decision.is_due());
    let satisfied = args.common.check_requirement(context, is_due);
    let is_explained = is_due || decisions.iter().any(|decision| !decision.remarks.is_empty());
    let is_left_to_another_run = by_pull_request && proposed.is_none();
    if satisfied && !is_explained && !is_left_to_another_run && released.is_empty() && !planned.pushes_something() {
        context.ui.note("no release is due; --explain tells why");
    }
    print(&mut all, context)?;
    Ok(satisfied)
}

/// The second round of `--pr`, if there is one. Gives its plan, and the pull request's address.
fn propose(
    run: &mut Run<'_>,
    finished: &Planned,
    args: &Args,
    context: &mut Context,
) -> Result<Option<(Planned, Option<String>)>> {
    let mut attempts = 0;
    while let Some(planned) = run.plan_proposal(finished, &mut context.ui)? {
        attempts += 1;
        if attempts == 1 {
            args.common.report(context, &run.project.config, &planned.inference);
            context.ui.remarks([(None, &*planned.remarks)]);
        }

        let outcome = run.execute(&planned, &mut context.ui)?;
        match outcome.run_again {
            None => return Ok(Some((planned, outcome.pull_request))),
            Some(RunAgain(error)) if attempts == PROPOSAL_ATTEMPTS => return Err(error.hint("run it again")),
            Some(_) => context
                .ui
                .note("somebody else pushed to the pull request's branch; starting again"),
        }
    }
    Ok(None)
}

fn set_pull_request(all: &mut [Fields], address: Option<&str>) {
    for fields in all {
        fields.set("pull_request", address);
    }
}
