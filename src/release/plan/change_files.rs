//! The change files that a release deletes: those for which no package is still waiting.

use std::collections::{BTreeMap, BTreeSet};

use super::{Deletion, pages, releases};
use crate::error::{Remark, Result};
use crate::files::{CommitFiles, Files};
use crate::git::{Repo, Status};
use crate::history::change_files::format;
use crate::history::change_files::names::PackageNames;
use crate::history::{Change, History, HistoryQuery, HistoryReader};
use crate::infer::Decision;
use crate::project::{Inference, Project};
use crate::text;

/// A change file that a run uses up.
pub(super) struct UsedFile {
    path: String,
    /// Why its text is in no changelog and on no release page. None if it is, or has no text.
    why_unrecorded: Option<String>,
}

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

/// HEAD's change files that this run uses up.
pub(super) fn used_at_head(project: &Project, inference: &Inference) -> Result<Vec<UsedFile>> {
    let Project { repo, config, .. } = project;
    if !config.settings.bump.reads_change_files() || !inference.decisions.iter().any(is_stable_release) {
        return Ok(Vec::new());
    }

    // A file may also name packages that this run was told to leave out.
    let left_out = releases::of_other_packages(project, inference.decisions.iter().map(Decision::package_id))?;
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
    let names = PackageNames::new(repo, config);
    let mut used = Vec::new();
    for path in used_change_files(paths, &inference.decisions, &histories) {
        let why_unrecorded = why_unrecorded(project, inference, &names, &path)?;
        used.push(UsedFile { path, why_unrecorded });
    }
    Ok(used)
}

/// One changelog or page is enough. A page counts without `--push` too, since the run that pushes reads deleted files.
fn why_unrecorded(
    project: &Project,
    inference: &Inference,
    names: &PackageNames<'_>,
    path: &str,
) -> Result<Option<String>> {
    let Project { repo, config, .. } = project;
    let files = CommitFiles::of(repo, inference.head)?;
    // Inference has refused a malformed file, unless an earlier release has it.
    let Ok(file) = format::parse(&files.bytes(path)?.unwrap_or_default()) else {
        return Ok(Some("it is no valid change file".into()));
    };
    let Some(first_line) = file.text.lines().next() else {
        return Ok(None);
    };
    let headline = first_line.trim_matches(['#', ' ']);

    let mut why = "it names no package that is released".to_owned();
    for (name, _) in &file.bumps {
        let Some(package) = names.find(name)?.filter(|package| config[*package].is_released) else {
            continue;
        };
        let changelogs = config.changelogs_of(package);
        if config.settings.publish.is_some() && pages::gets_pages(config, package) {
            return Ok(None);
        }
        if changelogs.is_empty() {
            why = format!(
                "its packages have neither; to keep such texts, add [changelog] to {}",
                config.file
            );
            continue;
        }

        let mut released = inference
            .decisions
            .iter()
            .filter(|decision| is_stable_release(decision));
        if let Some(decision) = released.find(|decision| decision.package_id() == package)
            && decision
                .history
                .own_changes()
                .filter_map(Change::file)
                .any(|own| own.path == path)
        {
            return Ok(None);
        }
        for changelog in &changelogs {
            if files.text(changelog)?.is_some_and(|text| text.contains(headline)) {
                return Ok(None);
            }
        }
        why = "it belongs to an earlier release, whose notes lack it".into();
    }
    Ok(Some(why))
}

/// A file with uncommitted edits stays. The new release has it, so it never counts again.
pub(super) fn deletions(
    repo: &Repo,
    used: Vec<UsedFile>,
    status: &Status,
    remarks: &mut Vec<Remark>,
) -> Result<Vec<Deletion>> {
    let mut deletions = Vec::new();
    if used.is_empty() {
        return Ok(deletions);
    }

    let hidden_from_status = repo.index().assume_unchanged_or_skipped()?;
    let mut unrecorded: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for UsedFile { path, why_unrecorded } in used {
        let before = repo.hash_file(&path)?;
        if status.modified.contains_key(&path) || before.is_some() && hidden_from_status.contains(&path) {
            let note = format!("{path} is part of this release, but may hold edits of yours, so it is not deleted");
            remarks.push(Remark::Note(note));
        } else {
            if let Some(why) = why_unrecorded {
                unrecorded.entry(why).or_default().push(text::printable(&path, 200));
            }
            deletions.push(Deletion { path, before });
        }
    }
    for (why, paths) in unrecorded {
        remarks.push(Remark::Warning(format!(
            "the release deletes {}, whose text is in no changelog and on no release page\n  {why}",
            text::some_of(paths)
        )));
    }
    Ok(deletions)
}
