//! Unreleased commits that a release already holds as cherry-picks.
//!
//! `git cherry-pick -x` names the original in the copy. A copy is never older than its original, so only released
//! commits since the oldest unreleased one are read. Usually all unreleased commits are newer, and nothing is.

use std::collections::BTreeSet;

use super::Change;
use crate::error::Result;
use crate::history::HistoryReader;
use crate::history::graph::{Node, NodeSet};
use crate::message::classify::BumpReason;
use crate::message::{self, quoted};

const PHRASE: &str = "(cherry picked from commit ";

impl HistoryReader<'_> {
    /// Takes the bump from each change of which `base`, or a commit behind it, is a copy.
    /// `base` has the commits that are tagged with the base's version, which may lie outside HEAD's history.
    pub(crate) fn mark_shipped(&mut self, base: &[Node], changes: &mut [(Node, Change)]) -> Result<()> {
        let Some(oldest) = changes.iter().map(|(node, _)| self.graph[*node].time).min() else {
            return Ok(());
        };
        let originals = self.originals_since(base, oldest)?;
        if originals.is_empty() {
            return Ok(());
        }

        for (_, change) in changes {
            let (short, id) = (change.commit.id.short(), change.commit.id);
            let mut alike = originals
                .range(short.clone()..)
                .take_while(|original| original.starts_with(&short));
            if alike.any(|original| id.to_string().starts_with(original)) {
                let classification = change.own_classification();
                classification.reason = BumpReason::Shipped;
                classification.level = None;
                classification.unread = None;
                classification.release_as = None;
                classification.from_body = false;
            }
        }
        Ok(())
    }

    /// The ids, perhaps abbreviated, of what was cherry-picked into `base` at the time `oldest` or later.
    fn originals_since(&mut self, base: &[Node], oldest: i64) -> Result<BTreeSet<String>> {
        let mut originals = BTreeSet::new();
        let (mut stack, mut seen) = (base.to_vec(), NodeSet::default());
        while let Some(node) = stack.pop() {
            if self.graph.load(node)? < oldest || !seen.insert(node) {
                continue;
            }
            if !self.picked_from.contains_key(&node) {
                let ids = self.read_originals(node)?;
                self.picked_from.insert(node, ids);
            }
            originals.extend(self.picked_from.get(&node).into_iter().flatten().cloned());
            stack.extend(self.graph.parents(node));
        }
        Ok(originals)
    }

    fn read_originals(&mut self, node: Node) -> Result<Box<[String]>> {
        let mut ids = Vec::new();
        let mut read = |text: &str| {
            if text.contains(PHRASE) {
                ids.extend(message::ids_after(PHRASE, &quoted::unquoted(text)));
            }
        };

        let (repo, id) = (self.graph.repo, self.graph[node].id);
        if let Some(message) = &self.graph[node].message {
            read(message);
        } else if let Some(message) = self.graph.objects.commit(repo, id)?.and_then(|commit| commit.message) {
            read(&message);
        } else {
            repo.stream_message(id, read)?;
        }
        Ok(ids.into())
    }
}
