//! `nyx replay`

use serde_json::json;

use super::flags::Where;
use super::{Answer, Context};
use crate::project::Replayed;
use crate::text;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    place: Where,
    /// Print a JSON object for every release, agreeing or not
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let scope = args.place.scope(&context.env);
    let (_, replayed) = context.ask(args.place.fetch, |project| project.replay(&scope))?;
    context
        .ui
        .answer_lines(if args.json {
            replayed.iter().map(object).collect()
        } else {
            table(&replayed)
        })
        .map(|()| true)
}

fn object(one: &Replayed) -> String {
    let Replayed {
        package,
        release,
        inferred,
        cause,
    } = one;
    json!({ "package": package, "tag": &*release.tag, "actual": release.version, "inferred": inferred, "agrees": one.agrees(), "cause": cause }).to_string()
}

fn table(replayed: &[Replayed]) -> Vec<String> {
    let differing = replayed.iter().filter(|one| !one.agrees());
    let mut rows: Vec<[String; 3]> = differing
        .map(|one| [one.release.tag.to_string(), one.inferred.to_string(), one.cause.clone()])
        .collect();
    let total = format!(
        "{} of {} agree with today's rules",
        replayed.len() - rows.len(),
        text::count(replayed.len(), "release")
    );
    if rows.is_empty() {
        return vec![total];
    }
    rows.insert(0, ["tag", "inferred", "because"].map(String::from));
    let [first, second] = [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    rows.iter()
        .map(|[tag, inferred, cause]| format!("{tag:first$}  {inferred:second$}  {cause}"))
        .chain([String::new(), total])
        .collect()
}
