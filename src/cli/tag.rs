//! `nyx tag` and `nyx release`: the same run, with a shorter or a longer plan.

use std::collections::HashSet;

use super::flags::is_dry_run;
use super::infer::InferFlags;
use super::output::Output;
use super::ui::Ui;
use super::{Answer, Context};
use crate::config::Config;
use crate::error::{Error, Remark, Result};
use crate::infer::{Decision, Stage};
use crate::project::{Fields, Inference, Project, with_whole_groups};
use crate::release::{Goal, Options, Outcome, Planned, Push, RemoteUse, Run, Uploading};
use crate::release_pr::{self, Updated};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Push the release atomically; implies --fetch
    #[arg(long)]
    push: bool,
    /// Show what would happen, and change nothing [env: NYX_DRY_RUN]
    #[arg(long)]
    dry_run: bool,
    /// Allow uncommitted changes to tracked files
    #[arg(long)]
    allow_dirty: bool,
    /// The tag's message, as a template
    #[arg(short, long, value_name = "TEMPLATE", help_heading = "Tag")]
    message: Option<String>,
    /// Sign the tag, using git's gpg.format and user.signingKey
    #[arg(short, long, help_heading = "Tag")]
    sign: bool,
    /// Make a lightweight tag instead of an annotated one
    #[arg(long, conflicts_with_all = ["message", "sign"], help_heading = "Tag")]
    lightweight: bool,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
pub(super) struct ReleaseArgs {
    /// Open or update a release pull request, or tag a merged one; implies --fetch
    #[arg(long, conflicts_with = "at")]
    pr: bool,
    /// Don't contact any registry; upload later with `nyx upload`
    #[arg(long)]
    no_upload: bool,
    #[command(flatten)]
    args: Args,
}

pub(super) fn tag(args: &Args, context: &mut Context) -> Answer {
    run(args, Goal::Tags, Uploading::No, context)
}

pub(super) fn release(release: &ReleaseArgs, context: &mut Context) -> Answer {
    let goal = if release.pr {
        Goal::TagsAndPages
    } else {
        Goal::CommitAndTags
    };
    let uploading = if release.no_upload {
        Uploading::No
    } else {
        Uploading::AsConfigured
    };
    run(&release.args, goal, uploading, context)
}

fn run(args: &Args, goal: Goal, uploading: Uploading, context: &mut Context) -> Answer {
    let dry_run = is_dry_run(args.dry_run, &context.env)?;
    let (project, scope, mut request) = args.common.open(context)?;
    let by_pull_request = goal == Goal::TagsAndPages;
    if by_pull_request && !project.config.has_changelog() {
        return Err(
            Error::usage("--pr needs a changelog, which is where a pull request keeps its version")
                .hint(format!("add a line with [changelog] to {}", project.config.file)),
        );
    }
    if by_pull_request {
        request.stage = Stage::TagMerged;
    }
    let push = match (args.push || by_pull_request, dry_run) {
        (false, _) => Push::No,
        (true, true) => Push::Preview,
        (true, false) => Push::Yes,
    };
    let scope = with_whole_groups(&project.config, scope)?;
    let options = Options {
        goal,
        scope,
        request,
        remote: RemoteUse::new(args.common.target.fetch || by_pull_request, push),
        uploading,
        dry_run,
        allow_dirty: args.allow_dirty,
        lightweight: args.lightweight,
        sign: args.sign,
        message: args.message.clone(),
    };

    let mut run = Run::start(project, &options, &mut context.ui)?;
    let answer = if by_pull_request {
        release_by_pull_request(&mut run, args, context)
    } else {
        release_directly(&mut run, args, context)
    };
    let finished = run.finish(&mut context.ui);
    answer.and_then(|satisfied| finished.map(|()| satisfied))
}

fn release_directly(run: &mut Run<'_>, args: &Args, context: &mut Context) -> Answer {
    let planned = run.plan(&mut context.ui)?;
    args.common
        .report(&mut context.ui, &run.project.config, &planned.inference);
    let summary = execute(run, &planned, args, context)?;

    let satisfied = args.common.check_requirement(context, planned.inference.is_due());
    if satisfied {
        note_if_idle(&summary, &planned, &[], context);
    }
    summary.print(context)?;
    Ok(satisfied)
}

fn release_by_pull_request(run: &mut Run<'_>, args: &Args, context: &mut Context) -> Answer {
    let tagging = release_pr::plan_tags(run, &mut context.ui)?;
    let planned = &tagging.planned;
    if !tagging.only_leads_to_update() {
        args.common
            .report(&mut context.ui, &run.project.config, &planned.inference);
    }
    let mut summary = execute(run, planned, args, context)?;

    let report = |ui: &mut Ui, project: &Project, inference: &Inference, remarks: &[Remark]| {
        args.common.report(ui, &project.config, inference);
        ui.tell_remarks(remarks);
    };
    let updated = match release_pr::update(run, &tagging, &mut context.ui, report) {
        Ok(updated) => updated,
        // The tags are made, whatever becomes of the next request.
        Err(error) if !summary.released.is_empty() => return summary.print(context).and(Err(error)),
        Err(error) => return Err(error),
    };

    let is_due = planned.inference.is_due() || updated.as_ref().is_some_and(|updated| updated.inference.is_due());
    let satisfied = args.common.check_requirement(context, is_due);
    if let Some(updated) = &updated {
        summary.add_pull_request(&run.project.config, updated);
        if satisfied {
            note_if_idle(&summary, planned, &updated.inference.decisions, context);
        }
    }
    summary.print(context)?;
    Ok(satisfied)
}

/// Applies the plan, and gives what is to be printed of it.
fn execute<'a>(run: &mut Run<'_>, planned: &Planned, args: &'a Args, context: &mut Context) -> Result<Summary<'a>> {
    context.ui.tell_remarks(&planned.remarks);
    let by_pull_request = run.options.goal == Goal::TagsAndPages;
    let mut summary = Summary {
        output: &args.output,
        names_packages: run.options.scope.names_packages(&run.project.config),
        packages: Fields::of_next_versions(&run.project.config, &planned.inference),
        released: Vec::new(),
    };
    if by_pull_request {
        summary.set_pull_request(None);
    }
    // A fault in --format or --env must show before anything is changed.
    let lines = args
        .output
        .lines(&summary.packages, summary.names_packages, &context.env, &mut Vec::new())?;

    let Outcome { created, completed } = run.execute(planned, &mut context.ui)?;
    if lines.is_some() {
        summary.packages = run.fields(planned, &completed)?;
        if by_pull_request {
            summary.set_pull_request(None);
        }
    }
    summary.released = [completed, created].concat();
    Ok(summary)
}

/// Says that the run did nothing, unless a remark has told why. `later` has the decisions for a pull request.
fn note_if_idle(summary: &Summary<'_>, planned: &Planned, later: &[Decision], context: &mut Context) {
    let mut decisions = planned.inference.decisions.iter().chain(later);
    let has_news = decisions.any(|decision| decision.is_due() || !decision.remarks.is_empty());
    if !has_news && summary.released.is_empty() && !planned.plan.pushes_something() {
        context.ui.note("no release is due; --explain tells why");
    }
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
    /// The packages that were not released show their versions in the pull request.
    fn add_pull_request(&mut self, config: &Config, updated: &Updated) {
        let released: HashSet<&String> = self.released.iter().collect();
        for (fields, next) in self
            .packages
            .iter_mut()
            .zip(Fields::of_next_versions(config, &updated.inference))
        {
            if !released.contains(&fields.text("tag")) {
                *fields = next;
            }
        }
        self.set_pull_request(updated.pull_request.as_deref());
    }

    fn set_pull_request(&mut self, address: Option<&str>) {
        for fields in &mut self.packages {
            fields.set("pull_request", address);
        }
    }

    /// Prints the lines in the form that a flag asks for, or else the tags.
    fn print(mut self, context: &mut Context) -> Result<()> {
        let released: HashSet<&String> = self.released.iter().collect();
        for fields in &mut self.packages {
            fields.set("release", released.contains(&fields.text("tag")));
        }
        let Context { ui, env, .. } = context;
        self.output
            .print_or(ui, &self.packages, self.names_packages, env, || self.released)
    }
}
