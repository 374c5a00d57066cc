//! Putting other people's commits on top of a new release commit. Nothing here touches the work tree.

use std::collections::HashSet;

use crate::changelog;
use crate::error::Result;
use crate::git::{Blob, Difference, Id, ListedCommit, NewEntries};
use crate::history::HistoryReader;
use crate::outline::Markup;
use crate::project::Project;
use crate::text;

/// Why a change can't be applied.
pub(super) struct Conflict(pub(super) String);

/// Gives the last of the copies of `commits`, which keep their authors and messages.
pub(super) fn rebase(project: &Project, commits: &[ListedCommit], onto: Id) -> Result<Result<Id, Conflict>> {
    let repo = &project.repo;
    let mut changelogs = HashSet::new();
    for package in &project.config.packages {
        let paths = project.config.changelogs_of(package.id).into_iter();
        changelogs.extend(paths.map(|path| project.real_path(&path).unwrap_or(path)));
    }

    let mut tip = onto;
    for commit in commits {
        let label = format!(
            "commit {} \"{}\"",
            commit.id.short(),
            text::printable(commit.subject(), 72)
        );
        let parent = match commit.parents[..] {
            [parent] => parent,
            // What it brought in is in the target branch, or among these commits.
            [_, _, ..] if !repo.merge_has_own_changes(commit.id)? => continue,
            _ => return Ok(Err(Conflict(format!("{label} has changes that can't be moved")))),
        };
        match apply(project, parent, commit.id, tip, &changelogs)? {
            Ok(tree) => tip = repo.commit_tree(tree, tip, &commit.message, Some(&commit.author))?,
            Err(Conflict(path)) => return Ok(Err(Conflict(format!("{label} changes the same lines of {path}")))),
        }
    }
    Ok(Ok(tip))
}

/// The tree that merging `branch` into `head` would give. None if that conflicts.
pub(super) fn merged_tree(project: &Project, branch: Id, head: Id) -> Result<Option<Id>> {
    let Some(base) = HistoryReader::new(&project.repo, &project.config, &[])?.merge_base(branch, head)? else {
        return Ok(None);
    };
    Ok(apply(project, base, branch, head, &HashSet::new())?.ok())
}

/// The tree of `onto` with the changes from `old` to `new`. The files in `changelogs` get the lenient merge.
fn apply(project: &Project, old: Id, new: Id, onto: Id, changelogs: &HashSet<String>) -> Result<Result<Id, Conflict>> {
    let repo = &project.repo;
    let ours = repo.differences(old, onto)?;

    let mut entries = NewEntries::new();
    for (path, Difference { old, new }) in repo.differences(old, new)? {
        let current = ours.get(&path).map_or(old, |difference| difference.new);
        let merged = match (old, current, new) {
            _ if current == new => Some(new),
            // Even in an unchanged changelog, their heading may not stand.
            (Some(old), Some(current), Some(new)) if current != old || changelogs.contains(&path) => {
                merge_file(project, [old, current, new], changelogs.get(&path))?.map(Some)
            }
            _ if current == old => Some(new),
            _ => None,
        };
        let Some(merged) = merged else {
            return Ok(Err(Conflict(text::printable(&path, 200))));
        };
        entries.insert(path, merged);
    }

    let index = repo.scratch_index(onto)?;
    index.set(&entries)?;
    index.tree().map(Ok)
}

/// `changelog` is the file's path, if it is one.
fn merge_file(project: &Project, sides: [Blob; 3], changelog: Option<&String>) -> Result<Option<Blob>> {
    if sides
        .iter()
        .any(|blob| ![Blob::FILE, Blob::EXECUTABLE].contains(&blob.mode))
    {
        return Ok(None);
    }
    let repo = &project.repo;
    let [base, ours, theirs] = sides.map(|blob| repo.blob_content(blob.id));
    let (base, ours, theirs) = (base?, ours?, theirs?);

    let merged = match (changelog, [&base, &ours, &theirs].map(|content| text::decode(content))) {
        (Some(path), [Ok((base, old)), Ok((ours, encoding)), Ok((theirs, new))]) if old == new && new == encoding => {
            changelog::merge(&base, &ours, &theirs, Markup::of(path)).map(|merged| encoding.encode(&merged))
        }
        _ => repo.apply_edit(&ours, &base, &theirs)?,
    };
    let Some(merged) = merged else {
        return Ok(None);
    };

    let [base, ours, theirs] = sides.map(|blob| blob.mode);
    Ok(Some(Blob {
        mode: if theirs == base { ours } else { theirs },
        id: repo.store_blob(&merged)?,
    }))
}
