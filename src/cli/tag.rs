//! `nyx tag` and `nyx release`: the same run, with a shorter or a longer plan.

use std::collections::HashSet;

use super::infer::InferFlags;
use super::output::Output;
use super::{Answer, Context};
use crate::project::Fields;
use crate::release::{Command, Options, Outcome, Run};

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

pub(super) fn run(args: &Args, command: Command, context: &mut Context) -> Answer {
    let (project, scope, request) = args.common.open(context)?;
    let scope = project.with_whole_groups(scope)?;
    let options = Options {
        command,
        scope,
        request,
        fetch: args.common.target.fetch,
        push: args.push,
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
    let planned = run.plan(&mut context.ui)?;
    let inference = &planned.inference;
    let satisfied = args.common.report(context, &run.project.config, inference);
    context.ui.remarks([(None, &*planned.remarks)]);

    // A fault in --format or --env must show before anything is changed.
    let named = run.project.names_packages(&options.scope);
    let mut all = Fields::of_inference(inference);
    args.output.lines(&all, named, &context.env)?;

    let Outcome { created, completed } = run.execute(&planned, &mut context.ui)?;
    let released: Vec<String> = completed.into_iter().chain(created).collect();

    let is_explained = inference
        .decisions
        .iter()
        .any(|decision| decision.is_due() || !decision.remarks.is_empty());
    if satisfied && !is_explained && released.is_empty() && !planned.pushes_something() {
        context.ui.note("no release is due; --explain tells why");
    }
    let tags: HashSet<&String> = released.iter().collect();
    for fields in &mut all {
        fields.set("release", tags.contains(&fields.text("tag")));
    }
    let lines = args.output.lines(&all, named, &context.env)?;
    context.ui.answer_lines(lines.unwrap_or(released))?;
    Ok(satisfied)
}
