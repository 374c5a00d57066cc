//! `nyx current` and `nyx describe`

use std::path::Path;

use super::flags::{BumpFlag, DoubtsFlag, TargetFlags};
use super::output::{Output, StyleFlag};
use super::ui::Ui;
use super::{Answer, Context, explain};
use crate::error::Result;
use crate::infer::CommitVersion;
use crate::project::without_git::{Question, SourceTree};
use crate::project::{Edits, Fields, Project};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    #[command(flatten)]
    doubts: DoubtsFlag,
    /// Explain how the version was chosen, on standard error
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    style: StyleFlag,
}

#[derive(clap::Args)]
pub(super) struct DescribeArgs {
    #[command(flatten)]
    bump: BumpFlag,
    /// Ignore uncommitted changes, so that the version has no .dirty
    #[arg(long)]
    ignore_dirty: bool,
    #[command(flatten)]
    pub(super) current: Args,
}

/// With `describe`, prints the described version.
pub(super) fn run(args: &Args, describe: Option<&DescribeArgs>, context: &mut Context) -> Answer {
    let env = context.env.clone();
    let scope = args.target.scope(&env);
    let request = describe.map(|describe| describe.bump.request(&env)).transpose()?;
    let (question, edits) = match describe {
        Some(describe) if describe.ignore_dirty => (Question::Describe, Edits::None),
        Some(_) => (Question::Describe, Edits::All),
        None => (Question::Current, Edits::None),
    };
    let mut tree = open_source_tree(context, |context| context.open(&scope))?;
    let answers = tree.versions(&scope, &env, question, |project, scope| {
        args.doubts.apply(project);
        context.ask(project, args.target.fetch, |project| match &request {
            Some(request) => project.describe(scope, request, edits),
            None => project.current(scope),
        })
    });
    context.ui.tell_remarks(&tree.take_remarks());
    let answers = answers?;

    if args.explain {
        context.ui.tell(&explain::commit_versions(&answers));
    }
    tell_remarks(&mut context.ui, &answers);

    let mut all = Vec::new();
    for answer in &answers {
        let fields = match question {
            Question::Current => Fields::of_commit_version(tree.config(), answer),
            Question::Describe => Fields::of_description(tree.config(), answer),
        };
        let mut fields = args.style.apply(&mut context.ui, fields, &answer.version)?;
        if let Some(stated) = &answer.pep440
            && args.style.is_pep440()
        {
            fields.set("version", stated.as_str());
        }
        all.push(fields);
    }
    args.output
        .print(&mut context.ui, &all, scope.names_packages(tree.config()), &env)?;
    Ok(true)
}

pub(super) fn tell_remarks(ui: &mut Ui, answers: &[CommitVersion]) {
    ui.tell_package_remarks(
        answers
            .iter()
            .map(|answer| (answer.package.as_deref(), &*answer.remarks)),
    );
}

/// What the current folder takes its version from. `open_project` is called if that may be a repository.
pub(super) fn open_source_tree(
    context: &mut Context,
    open_project: impl FnOnce(&mut Context) -> Result<Project>,
) -> Result<SourceTree> {
    let (config_file, env) = (context.config_file.clone(), context.env.clone());
    SourceTree::open(Path::new("."), config_file.as_deref(), &env, || open_project(context))
}
