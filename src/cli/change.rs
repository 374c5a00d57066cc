//! `nyx change`

use clap::builder::PossibleValuesParser;

use super::{Answer, Context};
use crate::project::{NewChange, read_packages_of_work_tree, write_change_file};
use crate::version::Level;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The bump that the change needs
    #[arg(ignore_case = true, value_parser = PossibleValuesParser::new(["major", "minor", "patch", "none"]))]
    level: String,
    /// The package that changed (repeatable); by default, those changed on this branch
    #[arg(short, long = "package", value_name = "NAME")]
    packages: Vec<String>,
    /// The changelog entry, as Markdown
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    message: String,
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let change = NewChange {
        level: Level::from_name(&args.level.to_ascii_lowercase()),
        packages: &args.packages,
        text: &args.message,
    };
    let mut project = context.open_without_packages()?;
    read_packages_of_work_tree(&mut project)?;
    context.report(&mut project);
    let (path, remarks) = write_change_file(&project, &change)?;
    context.ui.answer_lines([path])?;
    context.ui.tell_remarks(&remarks);
    Ok(true)
}
