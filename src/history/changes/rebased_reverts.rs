//! Reverts that were rebased together with their targets, and so name an id that the target no longer has.
//!
//! The quoted subject alone proves nothing, since a released commit may have it too. The files must agree.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Change;
use super::reverts::{header_of, quoted_subject, revert_of};
use crate::error::Result;
use crate::git::Id;
use crate::history::graph::{CommitGraph, Node};

/// How many commits with the quoted subject are compared with one revert.
const MAX_CANDIDATES: usize = 4;

/// Has each such revert name the commit among `changes` that it undoes. They have children first.
pub(super) fn retarget_rebased_reverts(graph: &CommitGraph<'_>, changes: &mut [(Node, Change)]) -> Result<()> {
    if changes.iter().all(|(_, change)| revert_of(change).is_none()) {
        return Ok(());
    }
    let ids: FxHashSet<Id> = changes.iter().map(|(_, change)| change.commit.id).collect();
    // By the subject that they quote: the reverts without a target, and how many commits each was compared with.
    let mut waiting: FxHashMap<String, Vec<(usize, usize)>> = FxHashMap::default();
    let mut found = Vec::new();
    for (index, (node, change)) in changes.iter().enumerate() {
        if let Some(reverts) = waiting.get_mut(header_of(change)) {
            for (revert, compared) in std::mem::take(reverts) {
                if undoes(graph, changes[revert].0, *node)? {
                    found.push((revert, change.commit.id));
                } else if compared + 1 < MAX_CANDIDATES {
                    reverts.push((revert, compared + 1));
                }
            }
        }
        if let Some([named]) = revert_of(change).map(|revert| &revert.ids[..])
            && Id::from_hex(named).is_some_and(|id| !ids.contains(&id))
            && let Some(quote) = quoted_subject(header_of(change))
        {
            waiting.entry(quote).or_default().push((index, 0));
        }
    }

    for (index, target) in found {
        if let Some(revert) = &mut changes[index].1.own_classification().revert {
            revert.ids = vec![target.to_string()];
        }
    }
    Ok(())
}

/// Whether `revert` changes just the files that `target` did, and each back to what it was.
fn undoes(graph: &CommitGraph<'_>, revert: Node, target: Node) -> Result<bool> {
    let (&[before_revert], &[before_target]) = (graph.parents(revert), graph.parents(target)) else {
        return Ok(false);
    };
    let done = graph.repo.differences(graph[before_target].id, graph[target].id)?;
    let undone = graph.repo.differences(graph[before_revert].id, graph[revert].id)?;
    let mut files = done.values().zip(undone.values());
    Ok(!done.is_empty()
        && done.keys().eq(undone.keys())
        && files.all(|(done, undone)| done.old == undone.new && done.new == undone.old))
}
