//! One run of `nyx upload`: the steps of a release that come after its push, without the page.

use super::apply::work_tree::WorkTreeWriter;
use super::apply::{lock, recover, undo};
use super::plan::commit;
use crate::error::Result;
use crate::project::{Project, Scope};
use crate::reporter::Reporter;
use crate::upload::{self, AtHead, Rehearsal};

/// Gives the tags of the releases that it uploaded.
pub(crate) fn upload(project: &Project, at_head: &AtHead, reporter: &mut dyn Reporter) -> Result<Vec<String>> {
    let AtHead { place, uploads, .. } = at_head;
    upload::rehearse(&project.repo, place, uploads, Rehearsal::ForRelease, reporter)?;
    let report = upload::send(place, uploads, |_| true, reporter);
    let sent = report.sent.clone();
    report.into_result().map(|()| sent)
}

/// Runs the hooks for the untracked files that they build. Without that, a package would lack those in a fresh clone,
/// and would get another version's in a used one. Afterwards it checks the work tree again.
pub(crate) fn run_hooks(project: &Project, scope: &Scope, at_head: &AtHead, reporter: &mut dyn Reporter) -> Result<()> {
    let hooks = commit::hooks(project, scope, &at_head.releases)?;
    if hooks.commands.is_empty() {
        return Ok(());
    }

    let _lock = lock::lock(project, reporter)?;
    let mut journal = recover::recover(project, project.head(scope)?, reporter)?;
    let mut work_tree = WorkTreeWriter {
        repo: &project.repo,
        journal: &mut journal,
        reporter,
    };
    let mut ran = work_tree.rerun_hooks(&hooks);
    if let Err(error) = ran {
        let error = error.hint("if no package needs what the hooks build, pass --no-hooks");
        ran = Err(undo::take_back(&project.repo, &journal, error));
    }
    let finished = recover::finish(project, &mut journal, reporter);
    ran?;
    finished?;
    at_head.uploads.check_work_tree(&project.repo)?;
    Ok(())
}
