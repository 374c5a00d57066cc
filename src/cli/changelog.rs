//! `nyx changelog`

use super::infer::InferFlags;
use super::{Answer, Context};
use crate::notes::Changelog;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Also print every release in this history
    #[arg(long)]
    all: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (mut project, scope, request) = args.common.open(context)?;
    let (inference, sections) = context.ask(&mut project, args.common.target.fetch, |project| {
        let inference = project.infer(&scope, &request)?;
        let (changelog, labelled) = (Changelog::new(project)?, project.names_packages(&scope));
        let sections = if args.all {
            changelog.all_sections(&inference, labelled)?
        } else {
            changelog.next_sections(&inference, labelled)?
        };
        Ok((inference, sections))
    })?;

    args.common.report(&mut context.ui, &project.config, &inference);
    let satisfied = args.common.check_requirement(context, inference.is_due());
    if sections.is_empty() {
        context
            .ui
            .note("there are no unreleased changes; --all prints past releases");
    }
    context.ui.answer(sections.join("\n"))?;
    Ok(satisfied)
}
