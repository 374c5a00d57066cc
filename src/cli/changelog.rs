//! `nyx changelog`

use super::infer::InferFlags;
use super::{Answer, Context};
use crate::config::Package;
use crate::error::{Remark, Result};
use crate::infer::{Decision, Request};
use crate::notes::{Changelog, Printed};
use crate::project::{Project, Scope};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print the notes of this release instead of the unreleased changes
    #[arg(conflicts_with_all = ["all", "at", "bump", "pre", "release_as", "pre_attrs", "build_attrs", "explain", "require_release"])]
    tag: Option<String>,
    #[command(flatten)]
    common: InferFlags,
    /// Also print all past releases
    #[arg(long)]
    all: bool,
    /// Print each release as a line of JSON, with the values that a template gets
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (mut project, scope, request) = args.common.open(context)?;
    let printed = if args.json { Printed::Json } else { Printed::Markdown };
    if let Some(tag) = &args.tag {
        let notes = context.ask(&mut project, args.common.target.fetch, |project| {
            Changelog::new(project)?.notes_of_tag(&scope, tag, printed)
        })?;
        if notes.trim().is_empty() {
            context.ui.note(format!("{tag} has no notes"));
        }
        context.ui.answer(notes)?;
        return Ok(true);
    }

    let (inference, sections) = context.ask(&mut project, args.common.target.fetch, |project| {
        let mut inference = project.infer(&scope, &request)?;
        let dependencies = dependencies(project, &scope, &request).unwrap_or_else(|error| {
            let warning = format!("the notes lack the dependencies' next versions: {error}");
            inference.remarks.push(Remark::Warning(warning));
            Vec::new()
        });
        let changelog = Changelog::new(project)?.with_due(dependencies.iter().chain(&inference.decisions));
        let labelled = scope.names_packages(&project.config);
        let sections = if args.all {
            changelog.all_sections(&inference, labelled, printed)?
        } else {
            changelog.next_sections(&inference, labelled, printed)?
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
    context.ui.answer(sections.join(if args.json { "" } else { "\n" }))?;
    Ok(satisfied)
}

/// The decisions for what the packages in scope depend on, if the scope leaves that out.
fn dependencies(project: &Project, scope: &Scope, request: &Request) -> Result<Vec<Decision>> {
    let config = &project.config;
    let mut upstream = Package::upstream(&config.packages, &project.packages(scope)?);
    upstream.retain(|package| config[*package].is_released);
    // A bump or a version that is given is meant for the chosen packages alone.
    if upstream.is_empty() || request.is_forced() {
        return Ok(Vec::new());
    }
    let scope = Scope {
        at: scope.at.clone(),
        branch: scope.branch.clone(),
        packages: upstream.iter().filter_map(|id| config[*id].name.clone()).collect(),
    };
    Ok(project.infer_with_open_doubts(&scope, request)?.decisions)
}
