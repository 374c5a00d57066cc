//! Trying the learned settings on a past release and on the next one, and dropping the entries that prove wrong.

use super::config_draft::ConfigDraft;
use crate::ecosystem;
use crate::error::Result;
use crate::files::PendingEdits;
use crate::infer::{Decision, Request};
use crate::project::{Project, Scope};
use crate::release::plan;
use crate::replay::{self, Trial};
use crate::text::printable;

/// Gives the trial of the settings that are left.
pub(crate) fn run(project: &mut Project, config: &mut ConfigDraft) -> Result<Option<Trial>> {
    while let Err(error) = plan_next(project) {
        let message = error.report().message.clone();
        let is_at_fault = |path: &str| message.split([' ', '`']).any(|word| word.trim_end_matches(':') == path);
        let why = format!("the next release would fail: {}", printable(&message, 300));
        if !drop_entries(project, config, is_at_fault, &why)? {
            config.differs(why);
            break;
        }
    }

    let Some(trial) = replay::last_release(project)? else {
        return Ok(None);
    };
    // A known manifest is right by its own tool, even where people left a requirement in it behind.
    let is_wrong = |path: &str| trial.changes_wrongly(path) && !ecosystem::is_manifest(path);
    if drop_entries(
        project,
        config,
        is_wrong,
        "the trial wrote there what the real release didn't",
    )? {
        return replay::last_release(project);
    }
    Ok(Some(trial))
}

/// Plans the files of the release that is due. Where none is, a project with one version gets that version again.
fn plan_next(project: &Project) -> Result<()> {
    // `init` tells by itself why there is no version.
    let Ok(inference) = project.infer(&Scope::default(), &Request::default()) else {
        return Ok(());
    };
    let is_planned = |decision: &&Decision| decision.is_due() || !project.config.is_monorepo();
    let planned: Vec<&Decision> = inference.decisions.iter().filter(is_planned).collect();
    let edits = PendingEdits::new(&project.repo)?;
    plan::release_edits(project, edits, &planned, None, &mut Vec::new()).map(|_| ())
}

/// False if no `[[file]]` entry has such a path.
fn drop_entries(
    project: &mut Project,
    config: &mut ConfigDraft,
    is_wrong: impl Fn(&str) -> bool,
    why: &str,
) -> Result<bool> {
    let dropped = config.remove_by_path("[[file]]", |path| !is_wrong(path));
    for path in &dropped {
        config.differs(format!("{} is left out, since {why}", printable(path, 300)));
    }
    if !dropped.is_empty() {
        super::configure(project, config)?;
    }
    Ok(!dropped.is_empty())
}
