//! `nyx current` and `nyx describe`

use super::flags::{BumpFlag, DoubtsFlag, TargetFlags};
use super::output::{Output, StyleFlag};
use super::{Answer, Context, explain};
use crate::project::Fields;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    #[command(flatten)]
    doubts: DoubtsFlag,
    /// Say on standard error how the version was chosen
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    style: StyleFlag,
}

#[derive(clap::Args)]
pub(super) struct DescribeArgs {
    #[command(flatten)]
    pub(super) bump: BumpFlag,
    #[command(flatten)]
    pub(super) current: Args,
}

/// With `describe`, prints the described version.
pub(super) fn run(args: &Args, describe: Option<&BumpFlag>, context: &mut Context) -> Answer {
    let scope = args.target.scope(&context.env);
    let request = describe.map(|bump| bump.request(&context.env)).transpose()?;
    let mut project = context.open()?;
    args.doubts.apply(&mut project);
    let answers = context.ask(&mut project, args.target.fetch, |project| match &request {
        Some(request) => project.describe(&scope, request),
        None => project.current(&scope),
    })?;

    if args.explain {
        context.ui.tell(&explain::commit_versions(&answers));
    }
    context.ui.tell_package_remarks(
        answers
            .iter()
            .map(|answer| (answer.package.as_deref(), &*answer.remarks)),
    );

    let mut all = Vec::new();
    for answer in &answers {
        all.push(args.style.apply(Fields::of_commit_version(answer), &answer.version)?);
    }
    args.output
        .print(&context.ui, &all, project.names_packages(&scope), &context.env)?;
    Ok(true)
}
