//! `nyx tag` and `nyx release`: the same run, with a shorter or a longer plan.

use std::collections::HashSet;

use super::infer::InferFlags;
use super::output::Output;
use super::ui::Ui;
use super::{Answer, Context};
use crate::env::Env;
use crate::error::{Error, Result};
use crate::infer::{Decision, Stage};
use crate::project::{Fields, Project};
use crate::release::{Command, Options, Outcome, Planned, Proposed, Run};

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
    let by_pull_request = options.request.stage != Stage::Direct;
    let planned = run.plan(&mut context.ui)?;
    if !planned.only_leads_to_proposal() {
        args.common
            .report(&mut context.ui, &run.project.config, &planned.inference);
    }
    context.ui.tell_remarks(&planned.remarks);

    let mut summary = Summary {
        output: &args.output,
        names_packages: run.project.names_packages(&options.scope),
        packages: Fields::of_inference(&planned.inference),
        released: Vec::new(),
    };
    if by_pull_request {
        summary.set_pull_request(None);
    }
    // A fault in --format or --env must show before anything is changed.
    summary.lines(&context.env)?;

    let Outcome { created, completed } = run.execute(&planned, &mut context.ui)?;
    summary.released = [completed, created].concat();

    let report_proposal = |ui: &mut Ui, project: &Project, proposal: &Planned| {
        args.common.report(ui, &project.config, &proposal.inference);
        ui.tell_remarks(&proposal.remarks);
    };
    let proposed = match run.propose(&planned, &mut context.ui, report_proposal) {
        Ok(proposed) => proposed,
        // The tags are made, whatever becomes of the next request.
        Err(error) if !summary.released.is_empty() => return summary.print(context).and(Err(error)),
        Err(error) => return Err(error),
    };

    let mut decisions: Vec<&Decision> = planned.inference.decisions.iter().collect();
    if let Some(proposed) = &proposed {
        summary.add_proposal(proposed);
        decisions.extend(&proposed.inference.decisions);
    }
    let is_due = decisions.iter().any(|decision| decision.is_due());
    let satisfied = args.common.check_requirement(context, is_due);

    let did_something = is_due || !summary.released.is_empty() || planned.pushes_something();
    let is_left_to_another_run = by_pull_request && proposed.is_none();
    let is_explained = is_left_to_another_run || decisions.iter().any(|decision| !decision.remarks.is_empty());
    if satisfied && !did_something && !is_explained {
        context.ui.note("no release is due; --explain tells why");
    }
    summary.print(context)?;
    Ok(satisfied)
}

/// What the run prints on standard output.
struct Summary<'a> {
    output: &'a Output,
    names_packages: bool,
    packages: Vec<Fields>,
    /// The tags that the run made or completed.
    released: Vec<String>,
}

impl Summary<'_> {
    /// The packages that were not released show their proposed versions.
    fn add_proposal(&mut self, proposed: &Proposed) {
        let released: HashSet<&String> = self.released.iter().collect();
        for (fields, next) in self.packages.iter_mut().zip(Fields::of_inference(&proposed.inference)) {
            if !released.contains(&fields.text("tag")) {
                *fields = next;
            }
        }
        self.set_pull_request(proposed.pull_request.as_deref());
    }

    fn set_pull_request(&mut self, address: Option<&str>) {
        for fields in &mut self.packages {
            fields.set("pull_request", address);
        }
    }

    /// The lines in the form that a flag asks for, or else the tags.
    fn lines(&self, env: &Env) -> Result<Vec<String>> {
        let lines = self.output.lines(&self.packages, self.names_packages, env)?;
        Ok(lines.unwrap_or_else(|| self.released.clone()))
    }

    fn print(mut self, context: &Context) -> Result<()> {
        let released: HashSet<&String> = self.released.iter().collect();
        for fields in &mut self.packages {
            fields.set("release", released.contains(&fields.text("tag")));
        }
        context.ui.answer_lines(self.lines(&context.env)?)
    }
}
