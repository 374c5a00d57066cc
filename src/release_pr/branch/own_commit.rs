//! Telling nyx's commit on the request's branch from people's work.
//!
//! Authors, dates and messages all survive `git commit --amend`, so only content can tell. The trailer
//! `Nyx-Proposal: BASE TREE` names the commit that nyx's was made on, and the tree that it had. A commit is untouched
//! if its changes, applied to BASE, give that tree. This also holds after the forge has rebased the branch.
//!
//! Requests from earlier versions of nyx have a short hash of the sorted lines in place of TREE.

use crate::error::Result;
use crate::git::{Id, ListedCommit, Repo};
use crate::history::CommitGraph;
use crate::release_pr::rebase;

const TRAILER: &str = "Nyx-Proposal: ";

/// Whose work a commit of the request's branch is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::release_pr) enum Authorship {
    /// nyx made it, and nobody has changed its files.
    Nyx,
    /// An earlier version of nyx made it. It has the same lines as then, but people may have reordered them.
    NyxUnlessReordered,
    /// nyx made it, and people have changed it, or may have.
    Amended,
    People,
}

impl Authorship {
    pub(in crate::release_pr) fn of(repo: &Repo, commit: &ListedCommit) -> Result<Self> {
        let Some(trailer) = Trailer::of(commit) else {
            return Ok(Self::People);
        };
        let [parent] = commit.parents[..] else {
            return Ok(Self::Amended);
        };
        if !repo.objects()?.exists(trailer.base) {
            return Ok(Self::Amended);
        }
        let Some(tree) = Id::from_hex(trailer.content) else {
            let has_same_lines = repo.fingerprint(parent, commit.id)? == trailer.content;
            return Ok(if has_same_lines {
                Self::NyxUnlessReordered
            } else {
                Self::Amended
            });
        };
        let is_untouched = rebase::tree_with_changes(repo, parent, commit.id, trailer.base)? == Some(tree);
        Ok(if is_untouched { Self::Nyx } else { Self::Amended })
    }
}

struct Trailer<'a> {
    base: Id,
    /// The tree, or the hash of the sorted lines.
    content: &'a str,
}

impl<'a> Trailer<'a> {
    fn of(commit: &'a ListedCommit) -> Option<Self> {
        let value = commit.message.lines().find_map(|line| line.strip_prefix(TRAILER))?;
        let (base, content) = value.trim().split_once(' ')?;
        let base = Id::from_hex(base)?;
        Some(Self { base, content })
    }
}

/// The release commit that nyx made on the request's branch, amended or not.
pub(super) struct OwnCommit<'a> {
    pub(super) commit: &'a ListedCommit,
    /// The commit of the target branch that it was made on. Its parent, if a force-push has done away with that.
    pub(super) base: Id,
}

impl<'a> OwnCommit<'a> {
    /// There are several if somebody pulled a rebuilt branch into the old one. The one with the newest base counts.
    pub(super) fn newest_of(
        repo: &Repo,
        graph: &mut CommitGraph<'_>,
        commits: &'a [ListedCommit],
        head: Id,
    ) -> Result<Option<Self>> {
        let mut newest: Option<Self> = None;
        for commit in commits {
            let Some(Trailer { mut base, .. }) = Trailer::of(commit) else {
                continue;
            };
            if !repo.objects()?.exists(base) {
                // After the forge has rebased the branch, a shallow clone may end above the base. This deepens it.
                graph.commits_only_in(head, &[])?;
                base = commit.parents.first().copied().unwrap_or(head);
            }
            let is_older = match &newest {
                Some(other) => base != other.base && graph.is_ancestor(base, other.base)?,
                None => false,
            };
            if !is_older {
                newest = Some(Self { commit, base });
            }
        }
        Ok(newest)
    }
}

/// Commits the release's `tree` on `base`, and on no branch.
pub(crate) fn commit(repo: &Repo, base: Id, tree: Id, message: &str) -> Result<Id> {
    let trailer = format!("{TRAILER}{base} {tree}");
    repo.commit_tree(tree, base, &crate::message::add_trailer(message, &trailer), None)
}
