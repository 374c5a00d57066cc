//! `nyx status`: the overview for people. It is a report, so no doubt stops it and all of it is the answer.

mod table;

use std::io::{self, IsTerminal};

use super::flags::TargetFlags;
use super::ui::{BOLD, Line, PLAIN, YELLOW};
use super::{Answer, Context, infer};
use crate::config::{Config, DoubtLevel};
use crate::doubt::Doubt;
use crate::env::Env;
use crate::git::Repo;
use crate::history::Detail;
use crate::infer::Request;
use crate::project::Inference;
use crate::project::unfinished::{self, Unfinished};
use crate::release::apply::journal::Journal;
use crate::text;

/// How wide the table may be on a terminal, unless `COLUMNS` tells.
const USUAL_WIDTH: usize = 100;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (scope, fetch) = (args.target.scope(&context.env), args.target.fetch);
    let mut request = Request::from_env(&context.env, None)?;
    request.detail = Detail::Versions;
    let mut project = context.open(&scope)?;
    let remote_tags = if fetch {
        Some(context.fetch_tags(&mut project)?)
    } else {
        None
    };
    context.report(&mut project);

    let (inference, mut unfinished) = project.retry_with_more_history(fetch, |project| {
        let inference = project.infer_with_open_doubts(&scope, &request)?;
        let unfinished = unfinished::releases(project, &inference, remote_tags.as_ref())?;
        Ok((inference, unfinished))
    })?;
    unfinished.extend(interrupted_run(&project.repo));

    let mut lines = table::lines(&inference.decisions, width(&context.env), &context.ui);
    lines.extend([Line::new(), vec![(BOLD, summary(&inference))]]);
    lines.extend(section("Doubts", doubts(&project.config, &inference)));
    let unfinished = unfinished.into_iter().map(|item| (item.what, item.cure));
    lines.extend(section("Unfinished", unfinished.collect()));
    context.ui.answer_in_colour(&lines)?;

    // Above a long table, these would scroll away.
    infer::tell_remarks(&mut context.ui, &inference);
    Ok(true)
}

/// A pipe or a file takes lines of any length.
fn width(env: &Env) -> usize {
    match env.get("COLUMNS").and_then(|columns| columns.parse().ok()) {
        Some(columns) => columns,
        None if io::stdout().is_terminal() => USUAL_WIDTH,
        None => usize::MAX,
    }
}

fn summary(inference: &Inference) -> String {
    let due = inference.decisions.iter().filter(|decision| decision.is_due()).count();
    let start = match (due, inference.decisions.len()) {
        (0, _) => "No release is due".into(),
        (_, 1) => "A release is due".into(),
        (_, all) => format!("A release is due for {due} of {all} packages"),
    };
    match &inference.checkout.branch {
        Some(branch) => format!("{start} on {branch}."),
        None => format!("{start}."),
    }
}

/// Each item is a finding and its cure. Without any, there is no section.
fn section(title: &str, items: Vec<(String, String)>) -> Vec<Line> {
    if items.is_empty() {
        return Vec::new();
    }
    let mut lines = vec![Line::new(), vec![(YELLOW, title.into())]];
    for (finding, cure) in items {
        lines.push(vec![(PLAIN, format!("  {finding}"))]);
        lines.push(vec![(PLAIN, format!("    {cure}"))]);
    }
    lines
}

/// The doubts that aren't allowed, with their cures. One that several packages have is listed once.
fn doubts(config: &Config, inference: &Inference) -> Vec<(String, String)> {
    let level = |doubt: &Doubt| config.settings.doubts.level(doubt.kind);
    let mut distinct: Vec<(&Doubt, Vec<&str>)> = Vec::new();
    for decision in &inference.decisions {
        let package = decision.package.as_deref();
        for doubt in decision
            .doubts
            .iter()
            .filter(|doubt| level(doubt) != Some(DoubtLevel::Allow))
        {
            let is_same = |other: &Doubt| other.kind == doubt.kind && other.evidence == doubt.evidence;
            match distinct.iter_mut().find(|(other, _)| is_same(other)) {
                Some((_, packages)) => packages.extend(package),
                None => distinct.push((doubt, Vec::from_iter(package))),
            }
        }
    }

    let mut items = Vec::new();
    for (doubt, packages) in distinct {
        let mut label = doubt.kind.name().to_owned();
        if level(doubt).map_or(doubt.stops_release, |level| level == DoubtLevel::Stop) {
            label += " (stops a release)";
        }
        if !packages.is_empty() {
            label = format!("{}: {label}", text::some_of(packages));
        }
        items.push((format!("{label}: {}", doubt.evidence), doubt.cure.clone()));
    }
    items
}

fn interrupted_run(repo: &Repo) -> Option<Unfinished> {
    match Journal::load(repo) {
        Ok(None) => None,
        Ok(Some(_)) => Some(Unfinished {
            what: "a run of `nyx release` was interrupted, or is still under way".into(),
            cure: "run it again; it first rolls back what the interrupted run left".into(),
        }),
        Err(error) => Some(Unfinished {
            what: error.report().message.clone(),
            cure: error.report().hints.join("; "),
        }),
    }
}
