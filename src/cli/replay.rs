//! `nyx replay`

use serde_json::json;

use super::flags::TargetFlags;
use super::{Answer, Context};
use crate::project::Replayed;
use crate::text;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    /// Print a JSON object for every release, agreeing or not
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let scope = args.target.scope(&context.env);
    let mut project = context.open()?;
    let releases = context.ask(&mut project, args.target.fetch, |project| project.replay(&scope))?;

    let lines = if args.json {
        releases.iter().map(json_object).collect()
    } else {
        table(&releases)
    };
    context.ui.answer_lines(lines)?;
    Ok(true)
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
