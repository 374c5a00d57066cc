//! Cherry-picks that name their original, as `git cherry-pick -x` writes them.

use std::collections::BTreeMap;

use super::Change;
use crate::error::Result;
use crate::history::HistoryReader;
use crate::history::graph::Node;
use crate::message::{self, quoted};

pub(super) const PHRASE: &str = "(cherry picked from commit ";

impl HistoryReader<'_> {
    /// Pairs of an index into `changes` and a commit of `released` that names it.
    pub(super) fn find_cherry_picks(
        &mut self,
        released: &[Node],
        changes: &[(Node, Change)],
    ) -> Result<Vec<(usize, Node)>> {
        // The ids may be abbreviated.
        let mut picks: BTreeMap<String, Vec<Node>> = BTreeMap::new();
        for &node in released {
            if !self.picked_from.contains_key(&node) {
                let ids = self.read_originals(node)?;
                self.picked_from.insert(node, ids);
            }
            for original in self.picked_from.get(&node).into_iter().flatten() {
                picks.entry(original.clone()).or_default().push(node);
            }
        }

        let mut pairs = Vec::new();
        if picks.is_empty() {
            return Ok(pairs);
        }
        for (index, (_, change)) in changes.iter().enumerate() {
            let (short, id) = (change.commit.id.short(), change.commit.id);
            let alike = picks
                .range(short.clone()..)
                .take_while(|(original, _)| original.starts_with(&short));
            for (original, nodes) in alike {
                if id.to_string().starts_with(original) {
                    pairs.extend(nodes.iter().map(|node| (index, *node)));
                }
            }
        }
        Ok(pairs)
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
