//! `nyx stamp`

use super::infer::InferFlags;
use super::{Answer, Context};
use crate::error::Error;
use crate::manifest::{self, PendingEdits};
use crate::release;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Show the diffs, and change nothing
    #[arg(long)]
    dry_run: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (scope, request) = args.common.scope_and_request(&context.env)?;
    let (project, inference) = context.ask(args.common.target.fetch, |project| {
        release::infer_or_adopt(project, &scope, &request)
    })?;
    let config = &project.config;
    if config.packages.iter().all(|package| package.files.is_empty()) {
        let entry = if config.is_monorepo() {
            "`files` to a [[package]]"
        } else {
            "a [[file]] with a `path`"
        };
        return Err(
            Error::usage("no file is configured to hold the version").hint(format!("add {entry} in {}", config.file))
        );
    }
    if !args.common.report(context, config, &inference) {
        return Ok(false);
    }
    let mut drafts = PendingEdits::new(&project.repo)?;
    for decision in &inference.decisions {
        manifest::stamp_package(
            &mut drafts,
            config,
            decision.history.releases.package,
            &decision.version,
        )?;
    }
    let root = drafts.root().to_owned();
    let edits: Vec<_> = drafts
        .into_edits()
        .into_iter()
        .filter(manifest::Edit::changes_something)
        .collect();
    if args.dry_run {
        edits.iter().for_each(|edit| {
            context
                .ui
                .inform(&format!("would write {}\n{}", edit.path, edit.diff()))
        });
        return Ok(true);
    }
    for (done, edit) in edits.iter().enumerate() {
        if let Err(error) = manifest::store(&root.join(&edit.path), Some(&edit.after)) {
            edits[..done]
                .iter()
                .try_for_each(|edit| manifest::store(&root.join(&edit.path), edit.before.as_deref()))?;
            return Err(error);
        }
    }
    let paths = crate::text::some_of(edits.iter().map(|edit| &edit.path));
    context.ui.note(if edits.is_empty() {
        "the files already hold the version".into()
    } else {
        format!("wrote {paths}")
    });
    Ok(true)
}
