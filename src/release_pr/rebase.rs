//! Putting other people's commits on top of a new release commit. Nothing here touches the work tree.

use std::collections::HashSet;

use crate::changelog_file::Markup;
use crate::error::Result;
use crate::git::{Blob, Difference, Id, ListedCommit, NewEntries, Repo};
use crate::history::CommitGraph;
use crate::project::Project;
use crate::{notes, text};

/// Why a change can't be applied.
pub(crate) struct Conflict(pub(crate) String);

/// Gives the last of the copies of `commits`, which keep their authors and messages.
pub(crate) fn rebase(project: &Project, commits: &[ListedCommit], onto: Id) -> Result<Result<Id, Conflict>> {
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
pub(crate) fn merged_tree(project: &Project, branch: Id, head: Id) -> Result<Option<Id>> {
    let Some(base) = CommitGraph::new(&project.repo)?.merge_base(branch, head)? else {
        return Ok(None);
    };
    Ok(apply(project, base, branch, head, &HashSet::new())?.ok())
}

/// The tree of `onto` with the changes from `old` to `new`. In `changelogs`, only changes to one line conflict.
fn apply(project: &Project, old: Id, new: Id, onto: Id, changelogs: &HashSet<String>) -> Result<Result<Id, Conflict>> {
    let repo = &project.repo;
    let ours = repo.differences(old, onto)?;

    let mut entries = NewEntries::new();
    for (path, Difference { old, new }) in repo.differences(old, new)? {
        let current = ours.get(&path).map_or(old, |difference| difference.new);
        let markup = if changelogs.contains(&path) {
            Some(Markup::of(&path))
        } else {
            None
        };
        let conflict = || Conflict(text::printable(&path, 200));

        let merged = match (old, current, new) {
            _ if current == new => new,
            // Even if we haven't changed a changelog, the version in their heading may be too low.
            (Some(base), Some(ours), Some(theirs)) if ours != base || markup.is_some() => {
                let Some(merged) = merge_file(repo, &Sides { base, ours, theirs }, markup)? else {
                    return Ok(Err(conflict()));
                };
                Some(merged)
            }
            _ if current == old => new,
            _ => return Ok(Err(conflict())),
        };
        entries.insert(path, merged);
    }

    let index = repo.scratch_index(onto)?;
    index.set(&entries)?;
    index.tree().map(Ok)
}

/// The three versions of a file that are merged.
struct Sides {
    base: Blob,
    ours: Blob,
    theirs: Blob,
}

/// `markup` is given for a changelog. None means that the changes conflict.
fn merge_file(repo: &Repo, sides: &Sides, markup: Option<Markup>) -> Result<Option<Blob>> {
    let is_file = |blob: &Blob| [Blob::FILE, Blob::EXECUTABLE].contains(&blob.mode);
    if ![sides.base, sides.ours, sides.theirs].iter().all(is_file) {
        return Ok(None);
    }
    let base = repo.blob_content(sides.base.id)?;
    let ours = repo.blob_content(sides.ours.id)?;
    let theirs = repo.blob_content(sides.theirs.id)?;

    let merged = if let Some(markup) = markup
        && let Ok((base, base_encoding)) = text::decode(&base)
        && let Ok((ours, encoding)) = text::decode(&ours)
        && let Ok((theirs, their_encoding)) = text::decode(&theirs)
        && base_encoding == encoding
        && their_encoding == encoding
    {
        notes::merge(&base, &ours, &theirs, markup).map(|merged| encoding.encode(&merged))
    } else {
        repo.apply_edit(&ours, &base, &theirs)?
    };
    let Some(merged) = merged else {
        return Ok(None);
    };

    let has_their_mode = sides.theirs.mode != sides.base.mode;
    Ok(Some(Blob {
        mode: if has_their_mode {
            sides.theirs.mode
        } else {
            sides.ours.mode
        },
        id: repo.store_blob(&merged)?,
    }))
}
