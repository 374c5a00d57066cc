//! Which commits of the request's branch a squash or a rebase has brought to the target branch.
//!
//! Both leave the branch as it was, and people may push to it afterwards. Dates can't tell what came too late: a
//! commit may be made long before it is pushed, and clocks differ. But merging the right commit again gives exactly
//! the files that the target got: in one commit after a squash, and in a row of them after a rebase.

use crate::error::Result;
use crate::git::{Id, ListedCommit, Repo};
use crate::release_pr::rebase;

/// The last of the branch's `commits` that was merged, if that can be proven.
///
/// `landed` starts with the target's commit that brought the request's section. Both lists have parents first.
pub(super) fn last_merged(repo: &Repo, commits: &[ListedCommit], landed: &[ListedCommit]) -> Result<Option<Id>> {
    let Some(&before) = landed.first().and_then(|first| first.parents.first()) else {
        return Ok(None);
    };
    let mut merged_trees = Vec::new();
    for commit in commits {
        merged_trees.push(rebase::merge_trees(repo, commit.id, before)?);
    }

    // An edit and its revert give the same files as no edit, so the two branches are compared in order.
    let (mut last, mut parent): (Option<usize>, Id) = (None, before);
    for commit in landed {
        if commit.parents.first() != Some(&parent) {
            continue;
        }
        let tree = repo.root_folder(commit.id)?;
        let mut later = last.map_or(0, |last| last + 1)..commits.len();
        let Some(index) = later.find(|index| merged_trees[*index] == tree) else {
            break;
        };
        (last, parent) = (Some(index), commit.id);
    }

    // Later commits that together change nothing are as good as merged.
    let last = last.and_then(|last| merged_trees.iter().rposition(|tree| *tree == merged_trees[last]));
    Ok(last.map(|last| commits[last].id))
}

/// How many of the first `commits` change nothing in `target`, as when people resolved a conflict in the squash.
pub(super) fn count_contained(repo: &Repo, commits: &[ListedCommit], target: Id) -> Result<usize> {
    let tree = repo.root_folder(target)?;
    for (index, commit) in commits.iter().enumerate() {
        match commit.parents[..] {
            [parent] if rebase::tree_with_changes(repo, parent, commit.id, target)? == tree => {}
            _ => return Ok(index),
        }
    }
    Ok(commits.len())
}
