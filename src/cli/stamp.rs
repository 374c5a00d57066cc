//! `nyx stamp`

use super::infer::InferFlags;
use super::tag::is_dry_run;
use super::{Answer, Context};
use crate::release::Stamp;
use crate::reporter::Reporter;
use crate::text;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Show the diffs, and change nothing [env: NYX_DRY_RUN]
    #[arg(long)]
    dry_run: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let dry_run = is_dry_run(args.dry_run, &context.env)?;
    let (mut project, scope, request) = args.common.open(context)?;
    let inference = context.ask(&mut project, args.common.target.fetch, |project| {
        project.infer(&scope, &request)
    })?;
    Stamp::check_configured(&project)?;
    args.common.report(&mut context.ui, &project.config, &inference);
    if !args.common.check_requirement(context, inference.is_due()) {
        return Ok(false);
    }

    let stamp = Stamp::plan(&project, &inference)?;
    if dry_run {
        context.ui.inform(&stamp.describe());
        return Ok(true);
    }
    stamp.write()?;
    match &stamp.paths()[..] {
        [] => context.ui.note("the files already hold the version"),
        paths => context.ui.note(format!("wrote {}", text::some_of(paths))),
    }
    Ok(true)
}
