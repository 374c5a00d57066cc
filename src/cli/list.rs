//! `nyx list`

use super::flags::{TargetFlags, dialects};
use super::{Answer, Context};
use crate::error::Error;
use crate::history::Release;
use crate::project::list_releases;
use crate::range::{Dialect, Range};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    /// Only releases tagged on HEAD or its ancestors; --at implies this
    #[arg(long)]
    reachable: bool,
    /// Leave out pre-releases
    #[arg(long)]
    stable: bool,
    /// Only versions in this range
    #[arg(long, value_name = "RANGE", allow_hyphen_values = true)]
    satisfies: Option<String>,
    /// The ecosystem whose range syntax to use
    #[arg(long, default_value = "npm", value_parser = dialects())]
    dialect: Dialect,
    /// Print the tags instead of the versions
    #[arg(long)]
    tags: bool,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let range = match &args.satisfies {
        Some(text) => Some(Range::parse(text, args.dialect).map_err(Error::usage)?),
        None => None,
    };
    let scope = args.target.scope(&context.env);
    let reachable_only = args.reachable || scope.at.is_some();

    let mut project = context.open(&scope)?;
    let lists = context.ask(&mut project, args.target.fetch, |project| {
        list_releases(project, &scope, reachable_only)
    })?;
    if project.repo.is_shallow() && !reachable_only && !args.target.fetch {
        context
            .ui
            .note("this is a shallow clone, which may lack tags; --fetch gets them");
    }

    let mut lines = Vec::new();
    for list in lists {
        let label = match &project.config[list.package].name {
            Some(name) if scope.names_packages(&project.config) => format!("{name} "),
            _ => String::new(),
        };
        for same_version in list.releases.chunk_by(|left, right| left.version == right.version) {
            // Of several tags for one version, the last is the plainest.
            let Some(Release { version, tag, .. }) = same_version.last() else {
                continue;
            };
            let is_wanted =
                (!args.stable || version.is_stable()) && range.as_ref().is_none_or(|range| range.contains(version));
            if is_wanted {
                lines.push(if args.tags {
                    tag.to_string()
                } else {
                    format!("{label}{version}")
                });
            }
        }
    }
    context.ui.answer_lines(lines)?;
    Ok(true)
}
