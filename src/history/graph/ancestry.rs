//! Questions about single commits and their ancestors, by their ids.

#[cfg(feature = "cli")]
use rustc_hash::FxHashSet;

use super::ranges::Ranges;
use super::reach::{Dates, Reach};
use super::{CommitGraph, Node};
use crate::error::Result;
use crate::git::Id;

impl CommitGraph<'_> {
    /// The commit with this id, which may be shortened.
    pub(crate) fn commit_with_id(&self, hex: &str, head: Id) -> Result<Option<Id>> {
        let head_hex = head.to_string();
        if hex == head_hex {
            return Ok(Some(head));
        }
        if hex.len() > head_hex.len() || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(None);
        }

        // Asking git for a missing commit would make a partial clone fetch it.
        if hex.len() == head_hex.len()
            && let Some(id) = Id::from_hex(hex)
            && !self.objects.exists(id)
        {
            return Ok(None);
        }
        Ok(self.repo.resolve(hex).ok())
    }

    /// Whether `commit` is `head` or one of its ancestors.
    pub(crate) fn is_ancestor(&mut self, commit: Id, head: Id) -> Result<bool> {
        let (target, tip) = (self.node(commit), self.node(head));
        self.load(target)?;
        Reach::new(self, tip)?.seek(self, target, Dates::MayBeSkewed)
    }

    /// Whether the object is a commit that has this file or folder.
    pub(crate) fn has_path(&mut self, commit: Id, path: &str) -> Result<bool> {
        let node = self.node(commit);
        if self.try_load(node)?.is_none() {
            return Ok(false);
        }
        let tree = self.tree(node)?;
        Ok(self.objects.find(tree, path)?.is_some())
    }

    /// The commits behind `tip` that none of `others` contains, parents first, each with its parents.
    ///
    /// Git's answer could differ in a shallow clone, since it stops at a shallow mark even if the parents are there.
    pub(crate) fn commits_only_in(&mut self, tip: Id, others: &[Id]) -> Result<Vec<(Id, Vec<Id>)>> {
        let tip = self.node(tip);
        let stops: Vec<_> = others.iter().map(|other| self.node(*other)).collect();
        let ranges = Ranges::walk_beside(self, tip, &stops)?;
        ranges.check_has_no_cut(self, 0, Some("the release pull request was made"))?;

        let id = |node: &Node| self[*node].id;
        let with_parents = |node: &Node| (id(node), self.parents(*node).iter().map(id).collect());
        Ok(ranges.order.iter().rev().map(with_parents).collect())
    }

    /// The newest commit that both contain. None if there is no single one.
    #[cfg(feature = "cli")]
    pub(crate) fn merge_base(&mut self, branch: Id, head: Id) -> Result<Option<Id>> {
        let commits = self.commits_only_in(branch, &[head])?;
        let own: FxHashSet<Id> = commits.iter().map(|(id, _)| *id).collect();
        let mut newest = None;
        for parent in commits
            .into_iter()
            .flat_map(|(_, parents)| parents)
            .filter(|parent| !own.contains(parent))
        {
            newest = match newest {
                Some(other) if self.is_ancestor(parent, other)? => Some(other),
                Some(other) if !self.is_ancestor(other, parent)? => return Ok(None),
                _ => Some(parent),
            };
        }
        Ok(newest)
    }
}
