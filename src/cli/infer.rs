//! `nyx infer`

use super::flags::{TargetFlags, VersionFlags};
use super::output::{Output, StyleFlag};
use super::{Answer, Context, explain};
use crate::config::Config;
use crate::env::Env;
use crate::error::Result;
use crate::infer::{Decision, Request};
use crate::project::Fields;
use crate::project::{Inference, Scope};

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
    /// Say on standard error how the version was chosen
    #[arg(long)]
    explain: bool,
    /// Exit with 1 if no release is due
    #[arg(long)]
    require_release: bool,
}

impl InferFlags {
    pub(super) fn scope_and_request(&self, env: &Env) -> Result<(Scope, Request)> {
        Ok((self.target.scope(env), self.version.request(env)?))
    }

    /// Prints the remarks, and the explanation if it was asked for. Tells whether the outcome is as required.
    pub(super) fn report(&self, context: &mut Context, config: &Config, inference: &Inference) -> bool {
        if self.explain {
            context.ui.tell(&explain::inference(config, inference));
        }
        context.ui.remarks(
            inference
                .decisions
                .iter()
                .map(|decision| (decision.package.as_deref(), &*decision.remarks)),
        );
        context.ui.remarks([(None, &*inference.remarks)]);
        let satisfied = !self.require_release || inference.decisions.iter().any(Decision::is_due);
        if !satisfied {
            context.ui.note("no release is due, and --require-release asks for one");
        }
        satisfied
    }
}

pub(super) fn run(args: &Args, context: &mut Context) -> Answer {
    let (scope, request) = args.common.scope_and_request(&context.env)?;
    let (project, inference) = context.ask(args.common.target.fetch, |project| project.infer(&scope, &request))?;
    let satisfied = args.common.report(context, &project.config, &inference);

    let mut all = Vec::new();
    for decision in &inference.decisions {
        all.push(
            args.style
                .apply(Fields::of_decision(decision, &inference), &decision.version)?,
        );
    }
    args.output
        .print(&context.ui, &all, project.names_packages(&scope), &context.env)?;

    // The process ends now, and freeing a long history commit by commit would only delay that.
    std::mem::forget((project, inference));
    Ok(satisfied)
}
