//! `nyx changelog`

use super::infer::InferFlags;
use super::{Answer, Context};
use crate::changelog::{Changelog, Subject};
use crate::error::Result;
use crate::history::HistoryReader;
use crate::infer::Decision;
use crate::project::{Inference, Project};
use crate::release::history_of;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    /// Also print every release in this history
    #[arg(long)]
    all: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (scope, request) = args.common.scope_and_request(&context.env)?;
    let (project, (inference, sections)) = context.ask(args.common.target.fetch, |project| {
        let inference = project.infer(&scope, &request)?;
        let sections = sections(project, &inference, args.all, project.names_packages(&scope))?;
        Ok((inference, sections))
    })?;
    let satisfied = args.common.report(context, &project.config, &inference);
    if sections.is_empty() {
        context
            .ui
            .note("there are no unreleased changes; --all prints past releases");
    }
    context.ui.answer(sections.join("\n")).map(|()| satisfied)
}

fn sections(project: &Project, inference: &Inference, all: bool, labelled: bool) -> Result<Vec<String>> {
    let changelog = Changelog::new(project)?;
    let lines: Vec<_> = inference
        .decisions
        .iter()
        .map(|decision| decision.history.releases.clone())
        .collect();
    let books =
        all.then(|| HistoryReader::new(&project.repo, &project.config, &lines)?.past_releases(inference.head, &lines));
    let books = books.transpose()?.unwrap_or_default();
    let mut sections = Vec::new();
    for (place, decision) in inference.decisions.iter().enumerate() {
        let (history, package) = (&decision.history, decision.package.as_deref());
        // In the build of a tag, the changes to tell are that tag's.
        let built = history
            .releases
            .list
            .iter()
            .find(|release| !all && inference.checkout.tag.as_deref() == Some(&*release.tag));
        let past = built
            .map(|release| history_of(project, &history.releases, release))
            .transpose()?;
        let subject = match built.zip(past.as_ref()) {
            Some((release, past)) => Subject::new(
                past,
                package,
                Some((&release.version, release.tag.to_string())),
                changelog.today(),
            ),
            None => Subject::new(history, package, upcoming(decision), changelog.today()),
        };
        // Pre-releases have no sections of their own here, so the first one tells all since the last stable release.
        let subject = if all {
            Subject {
                changes: &history.changes,
                previous_tag: history.base.as_ref().map(|base| &*base.tag),
                ..subject
            }
        } else {
            subject
        };
        let chapters = books
            .get(place)
            .into_iter()
            .flatten()
            .map(|chapter| Subject::of_past_release(chapter, package));
        for subject in [subject].into_iter().chain(chapters) {
            sections.push(changelog.section(&Subject { labelled, ..subject })?);
        }
    }
    sections.retain(|section| !section.is_empty());
    Ok(sections)
}

fn upcoming(decision: &Decision) -> Option<(&crate::version::Version, String)> {
    decision
        .tag()
        .filter(|_| decision.is_due())
        .map(|tag| (&decision.version, tag.to_owned()))
}
