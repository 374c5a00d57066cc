//! `nyx stamp`

use super::current::{open_source_tree, tell_remarks};
use super::flags::is_dry_run;
use super::infer::InferFlags;
use super::{Answer, Context};
use crate::error::Result;
use crate::infer::Request;
use crate::project::without_git::Question;
use crate::release::Stamp;
use crate::reporter::Reporter;
use crate::text;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Write the version of `nyx describe` instead, in each file's own style
    #[arg(long)]
    #[arg(conflicts_with_all = ["pre", "release_as", "pre_attrs", "build_attrs", "require_release", "explain"])]
    describe: bool,
    /// Show the diffs, and change nothing [env: NYX_DRY_RUN]
    #[arg(long)]
    dry_run: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let dry_run = is_dry_run(args.dry_run, &context.env)?;
    let stamp = if args.describe {
        plan_descriptions(args, context)?
    } else if let Some(stamp) = plan_next_versions(args, context)? {
        stamp
    } else {
        return Ok(false);
    };

    context.ui.tell_remarks(&stamp.warnings);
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

/// None if --require-release asks for a release, and none is due.
fn plan_next_versions(args: &Args, context: &mut Context) -> Result<Option<Stamp>> {
    let (mut project, scope, request) = args.common.open(context)?;
    let inference = context.ask(&mut project, args.common.target.fetch, |project| {
        project.infer(&scope, &request)
    })?;
    Stamp::check_configured(&project.config)?;
    args.common.report(&mut context.ui, &project.config, &inference);
    if !args.common.check_requirement(context, inference.is_due()) {
        return Ok(None);
    }
    let stamp = Stamp::plan(&project, &inference)?;
    context.ui.tell_remarks(&Stamp::notes_on_released(&inference));
    Ok(Some(stamp))
}

fn plan_descriptions(args: &Args, context: &mut Context) -> Result<Stamp> {
    let env = context.env.clone();
    let mut request = Request::default();
    let mut tree = open_source_tree(context, |context| {
        let project;
        (project, _, request) = args.common.open(context)?;
        Ok(project)
    })?;
    Stamp::check_configured(tree.config())?;

    let scope = args.common.target.scope(&env);
    let descriptions = tree.versions(&scope, &env, Question::Describe, |project, scope| {
        context.ask(project, args.common.target.fetch, |project| {
            Stamp::descriptions(project, scope, &request)
        })
    });
    context.ui.tell_remarks(&tree.take_remarks());
    let descriptions = descriptions?;
    tell_remarks(&mut context.ui, &descriptions);
    Stamp::plan_descriptions(&tree, &descriptions)
}
