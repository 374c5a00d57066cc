//! `nyx list`

use std::rc::Rc;

use super::flags::{Where, dialects};
use super::{Answer, Context};
use crate::error::{Error, Result};
use crate::history::{HistoryReader, PackageReleases, Release};
use crate::project::{Project, Scope};
use crate::range::{Dialect, Range};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    place: Where,
    /// Only releases on HEAD or behind it; --at implies this
    #[arg(long)]
    reachable: bool,
    /// Leave out pre-releases
    #[arg(long)]
    stable: bool,
    /// Only versions in this range
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    satisfies: Option<String>,
    /// The range's syntax and rules
    #[arg(long, default_value = "npm", value_parser = dialects())]
    dialect: Dialect,
    /// Print the tags instead of the versions
    #[arg(long)]
    tags: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let range = args
        .satisfies
        .as_ref()
        .map(|text| Range::parse(text, args.dialect).map_err(Error::usage))
        .transpose()?;
    let scope = args.place.scope(&context.env);
    let reachable = args.reachable || scope.at.is_some();
    let (project, lists) = context.ask(args.place.fetch, |project| releases(project, &scope, reachable))?;
    if project.repo.is_shallow() && !reachable && !args.place.fetch {
        context
            .ui
            .note("this is a shallow clone, which may lack tags; --fetch gets them");
    }
    let mut lines = Vec::new();
    for (line, mut releases) in lists {
        let package = project.config[line.package]
            .name
            .as_ref()
            .filter(|_| project.names_packages(&scope));
        // Of several tags for one version, the last is the plainest.
        releases.reverse();
        releases.dedup_by(|next, kept| next.version == kept.version);
        releases.retain(|release| {
            (!args.stable || release.version.is_stable())
                && range.as_ref().is_none_or(|range| range.contains(&release.version))
        });
        lines.extend(releases.iter().rev().map(|release| match package {
            _ if args.tags => release.tag.to_string(),
            Some(package) => format!("{package} {}", release.version),
            None => release.version.to_string(),
        }));
    }
    context.ui.answer_lines(lines).map(|()| true)
}

fn releases(project: &Project, scope: &Scope, reachable: bool) -> Result<Vec<(Rc<PackageReleases>, Vec<Release>)>> {
    let lines = project.lines(scope)?;
    if lines.iter().all(|line| line.list.is_empty()) {
        project.check_tags_were_fetched()?;
    }
    let lists = if reachable {
        HistoryReader::new(&project.repo, &project.config, &lines)?.reachable(project.head(scope)?, &lines)?
    } else {
        let objects = project.repo.objects()?;
        let on_commit = |release: &Release| {
            objects
                .is_commit(release.commit)
                .map(|is| is.then(|| release.clone()))
                .transpose()
        };
        lines
            .iter()
            .map(|line| line.list.iter().filter_map(on_commit).collect())
            .collect::<Result<_>>()?
    };
    Ok(lines.into_iter().zip(lists).collect())
}
