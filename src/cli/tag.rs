//! `nyx tag` and `nyx release`: the same run, with a shorter or a longer plan.

use super::infer::InferFlags;
use super::output::Output;
use super::{Answer, Context};
use crate::project::Fields;
use crate::release::{self, Options};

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

/// With `whole`, this is `nyx release`.
pub(super) fn run(args: &Args, whole: bool, context: &mut Context) -> Answer {
    let (scope, request) = args.common.scope_and_request(&context.env)?;
    let mut project = context.open()?;
    let _lock = (!args.dry_run)
        .then(|| release::lock(&project, &mut context.ui))
        .transpose()?;
    let fetch = args.common.target.fetch || args.push && !args.dry_run;
    let theirs = match () {
        () if fetch => Some(project.fetch_tags()?),
        () if args.push => Some(project.compare_tags()?),
        () => None,
    };
    context.report(&mut project);
    let named = project.names_packages(&scope);
    let options = Options {
        whole,
        lightweight: args.lightweight,
        sign: args.sign,
        message: args.message.clone(),
        allow_dirty: args.allow_dirty,
        named,
    };
    let (inference, plan, remarks) = project.proving(fetch, |project| {
        let inference = if whole {
            release::infer_or_adopt(project, &scope, &request)
        } else {
            project.infer(&scope, &request)
        }?;
        let mut remarks = Vec::new();
        let plan = release::plan(
            project,
            &inference,
            &options,
            theirs.as_ref().filter(|_| args.push),
            &mut remarks,
        )?;
        Ok((inference, plan, remarks))
    })?;
    let satisfied = args.common.report(context, &project.config, &inference);
    context.ui.remarks([(None, &*remarks)]);
    let mut all = Fields::of_inference(&inference);
    // A fault in --format or --env must show before anything is changed.
    args.output.lines(&all, named, &context.env)?;
    plan.check(&mut context.ui)?;
    let (created, completed) = if args.dry_run {
        context.ui.inform(&plan.describe());
        (plan.new_tags().map(String::from).collect(), Vec::new())
    } else {
        let done = release::execute(&mut project, &plan, &mut context.ui)?;
        (done.created, if whole { done.completed } else { Vec::new() })
    };
    for fields in &mut all {
        fields.set(
            "release",
            created.iter().chain(&completed).any(|tag| *tag == fields.text("tag")),
        );
    }
    let explained = inference
        .decisions
        .iter()
        .any(|decision| decision.is_due() || !decision.remarks.is_empty());
    if satisfied && !explained && completed.is_empty() {
        context.ui.note("no release is due; --explain tells why");
    }
    let lines = args.output.lines(&all, named, &context.env)?;
    context
        .ui
        .answer_lines(lines.unwrap_or_else(|| completed.into_iter().chain(created).collect()))
        .map(|()| satisfied)
}
