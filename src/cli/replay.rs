//! `nyx replay`

use std::num::NonZeroUsize;

use serde_json::json;

use super::flags::TargetFlags;
use super::{Answer, Context};
use crate::replay::{self, Replayed, Trial};
use crate::text;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    /// Simulate each release, and compare its tags and file edits with the real ones
    #[arg(long)]
    files: bool,
    /// Only the N newest releases
    #[arg(long, value_name = "N")]
    last: Option<NonZeroUsize>,
    /// Print a JSON object for every release, including those that match
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let scope = args.target.scope(&context.env);
    let mut project = context.open(&scope)?;
    let last = args.last.map(NonZeroUsize::get);
    if args.files {
        let trials = context.ask(&mut project, args.target.fetch, |project| {
            replay::past_releases(project, &scope, last)
        })?;
        let lines = if args.json {
            trials.iter().map(|trial| trial.to_json().to_string()).collect()
        } else {
            differences(&trials)
        };
        context.ui.answer_lines(lines)?;
        return Ok(true);
    }

    let releases = context.ask(&mut project, args.target.fetch, |project| {
        replay::past_versions(project, &scope, last)
    })?;

    let lines = if args.json {
        releases.iter().map(json_object).collect()
    } else {
        table(&releases)
    };
    context.ui.answer_lines(lines)?;
    Ok(true)
}

/// Each release that differs, with all its differences, and the total.
fn differences(trials: &[Trial]) -> Vec<String> {
    let mut lines = Vec::new();
    for trial in trials.iter().filter(|trial| !trial.agrees()) {
        lines.extend(trial.describe(usize::MAX).lines().map(String::from));
    }
    if !lines.is_empty() {
        lines.push(String::new());
    }
    let agreeing = trials.iter().filter(|trial| trial.agrees()).count();
    lines.push(format!(
        "{agreeing} of {} would be made the same way",
        text::count(trials.len(), "release")
    ));
    lines
}

fn json_object(replayed: &Replayed) -> String {
    let object = json!({
        "package": replayed.package,
        "tag": &*replayed.release.tag,
        "actual": replayed.release.version,
        "inferred": replayed.inferred,
        "agrees": replayed.agrees(),
        "cause": replayed.cause,
    });
    object.to_string()
}

/// A row for each release that disagrees, and the total.
fn table(releases: &[Replayed]) -> Vec<String> {
    let mut rows: Vec<[String; 3]> = Vec::new();
    for replayed in releases.iter().filter(|replayed| !replayed.agrees()) {
        rows.push([
            replayed.release.tag.to_string(),
            replayed.inferred.to_string(),
            replayed.cause.clone(),
        ]);
    }
    let agreeing = releases.len() - rows.len();

    let mut lines = Vec::new();
    if !rows.is_empty() {
        rows.insert(0, ["tag", "inferred", "because"].map(String::from));
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let (tag_width, version_width) = (width(0), width(1));
        for [tag, inferred, cause] in &rows {
            lines.push(format!("{tag:tag_width$}  {inferred:version_width$}  {cause}"));
        }
        lines.push(String::new());
    }
    lines.push(format!(
        "{agreeing} of {} agree with today's rules",
        text::count(releases.len(), "release")
    ));
    lines
}
