//! `nyx current` and `nyx describe`

use super::flags::{BumpFlag, Where};
use super::output::{Output, StyleFlag};
use super::{Answer, Context, explain};
use crate::error::Result;
use crate::project::Fields;
use crate::project::Reading;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    place: Where,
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
    let scope = args.place.scope(&context.env);
    let request = describe.map(|bump| bump.request(&context.env)).transpose()?;
    let (project, readings) = context.ask(args.place.fetch, |project| match &request {
        Some(request) => project.describe(&scope, request),
        None => project.current(&scope),
    })?;
    if args.explain {
        context.ui.tell(&explain::readings(&readings));
    }
    context.ui.remarks(
        readings
            .iter()
            .map(|reading| (reading.package.as_deref(), &*reading.remarks)),
    );
    let branch = project.checkout(&scope, project.head(&scope)?)?.branch;
    let fields = |reading: &Reading| {
        args.style
            .apply(Fields::of_reading(reading, branch.as_deref()), &reading.version)
    };
    let all = readings.iter().map(fields).collect::<Result<Vec<_>>>()?;
    args.output
        .print(&context.ui, &all, project.names_packages(&scope), &context.env)
        .map(|()| true)
}
