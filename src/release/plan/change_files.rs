//! The change files that a release deletes: those for which no package is still waiting.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Deletion;
use crate::error::{Remark, Result};
use crate::git::{Repo, Status};
use crate::history::{Change, History, HistoryQuery, HistoryReader, PackageReleases};
use crate::infer::Decision;
use crate::project::{Inference, Project, Scope};

/// Those of the change files at `paths` that a release with these `decisions` uses up.
///
/// Only a stable release uses any up. `left_out` has the histories of the packages without a decision.
pub(crate) fn used_change_files(mut paths: Vec<String>, decisions: &[Decision], left_out: &[History]) -> Vec<String> {
    if !decisions.iter().any(is_stable_release) {
        return Vec::new();
    }
    let others = decisions.iter().filter(|decision| !is_stable_release(decision));
    let mut waiting = BTreeSet::new();
    for history in others.map(|decision| &*decision.history).chain(left_out) {
        waiting.extend(history.own_changes().filter_map(Change::file).map(|file| &file.path));
    }
    paths.retain(|path| !waiting.contains(path));
    paths
}

fn is_stable_release(decision: &Decision) -> bool {
    decision.is_due() && decision.version.is_stable()
}

/// The paths of HEAD's change files that this run uses up.
pub(super) fn used_at_head(project: &Project, inference: &Inference) -> Result<Vec<String>> {
    let Project { repo, config, .. } = project;
    if !config.settings.bump.reads_change_files() || !inference.decisions.iter().any(is_stable_release) {
        return Ok(Vec::new());
    }

    // A file may also name packages that this run was told to leave out.
    let left_out = packages_left_out(project, &inference.decisions)?;
    let mut reader = HistoryReader::new(repo, config, &left_out)?;
    let mut histories = Vec::new();
    if !left_out.is_empty()
        && let Some(first) = inference.decisions.first()
    {
        let question = HistoryQuery {
            base_rule: first.history.base_rule.clone(),
            ..HistoryQuery::default()
        };
        histories = reader.histories(inference.head, &left_out, &question)?;
    }

    let paths = crate::history::change_files::paths(&mut reader.graph, inference.head)?;
    Ok(used_change_files(paths, &inference.decisions, &histories))
}

/// The releases of the packages that this run has no decision for.
fn packages_left_out(project: &Project, decisions: &[Decision]) -> Result<Vec<Rc<PackageReleases>>> {
    if decisions.len() == project.config.packages.len() {
        return Ok(Vec::new());
    }
    let decided: BTreeSet<_> = decisions.iter().map(|decision| decision.package_id()).collect();
    let mut packages = project.releases(&Scope::default())?;
    packages.retain(|releases| !decided.contains(&releases.package));
    Ok(packages)
}

/// A file with uncommitted edits stays. The new release has it, so it never counts again.
pub(super) fn deletions(
    repo: &Repo,
    paths: Vec<String>,
    status: &Status,
    remarks: &mut Vec<Remark>,
) -> Result<Vec<Deletion>> {
    let mut deletions = Vec::new();
    if paths.is_empty() {
        return Ok(deletions);
    }

    let overlooked = repo.index().assume_unchanged_or_skipped()?;
    for path in paths {
        let before = repo.hash_file(&path)?;
        if status.modified.contains_key(&path) || before.is_some() && overlooked.contains(&path) {
            let note = format!("{path} is used up, but may hold edits of yours, so it is not deleted");
            remarks.push(Remark::Note(note));
        } else {
            deletions.push(Deletion { path, before });
        }
    }
    Ok(deletions)
}
