//! `nyx infer`

use super::flags::{DoubtsFlag, TargetFlags, VersionFlags};
use super::output::{Output, StyleFlag};
use super::ui::Ui;
use super::{Answer, Context, explain};
use crate::config::Config;
use crate::error::Result;
use crate::history::{Detail, Indirect};
use crate::infer::Request;
use crate::project::{Fields, Inference, Project, Scope, read_release_as};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: InferFlags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    style: StyleFlag,
}

// The flags of every command that infers a version.
#[derive(clap::Args)]
pub(super) struct InferFlags {
    #[command(flatten)]
    pub(super) target: TargetFlags,
    #[command(flatten)]
    version: VersionFlags,
    #[command(flatten)]
    doubts: DoubtsFlag,
    /// Explain how the version was chosen, on standard error
    #[arg(long)]
    explain: bool,
    /// Exit with 1 if no release is due
    #[arg(long)]
    require_release: bool,
}

impl InferFlags {
    /// Opens the project, and reads what the flags ask of it.
    pub(super) fn open(&self, context: &mut Context) -> Result<(Project, Scope, Request)> {
        let (mut scope, mut request) = (self.target.scope(&context.env), self.version.request(&context.env)?);
        let mut project = context.open(&scope)?;
        self.doubts.apply(&mut project);
        if let Some(text) = &self.version.release_as {
            read_release_as(&project, text, &mut scope, &mut request)?;
        }
        if self.explain {
            request.indirect = Indirect::All;
        }
        Ok((project, scope, request))
    }

    /// Prints the remarks, and the explanation if it was asked for.
    pub(super) fn report(&self, ui: &mut Ui, config: &Config, inference: &Inference) {
        if self.explain {
            ui.tell(&explain::inference(config, inference));
        }
        tell_remarks(ui, inference);
    }

    /// Whether the outcome is as --require-release asks. If not, it says so.
    pub(super) fn check_requirement(&self, context: &mut Context, is_due: bool) -> bool {
        let satisfied = !self.require_release || is_due;
        if !satisfied {
            context.ui.note("no release is due, and --require-release asks for one");
        }
        satisfied
    }
}

/// Prints the remarks of each decision, and then those that belong to none.
pub(super) fn tell_remarks(ui: &mut Ui, inference: &Inference) {
    let decisions = inference.decisions.iter();
    ui.tell_package_remarks(decisions.map(|decision| (decision.package.as_deref(), &*decision.remarks)));
    ui.tell_remarks(&inference.remarks);
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (mut project, scope, mut request) = args.common.open(context)?;
    request.detail = Detail::Versions;
    let inference = context.ask(&mut project, args.common.target.fetch, |project| {
        project.infer(&scope, &request)
    })?;
    args.common.report(&mut context.ui, &project.config, &inference);
    let satisfied = args.common.check_requirement(context, inference.is_due());

    let mut all = Vec::new();
    for decision in &inference.decisions {
        all.push(args.style.apply(
            &mut context.ui,
            Fields::of_next_version(&project.config, decision, &inference),
            &decision.version,
        )?);
    }
    args.output.print(
        &mut context.ui,
        &all,
        scope.names_packages(&project.config),
        &context.env,
    )?;

    // The process ends now, and freeing a long history commit by commit would only delay that.
    std::mem::forget((project, inference));
    Ok(satisfied)
}
