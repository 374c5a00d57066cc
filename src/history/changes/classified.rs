//! Commits with their classifications. Each is made once, when some package needs it.

use std::rc::Rc;

use super::Commit;
use crate::error::Result;
use crate::history::graph::Node;
use crate::history::{Detail, HistoryReader};
use crate::message::classify::Classification;
use crate::message::{Classifier, Message};

/// A longer list of commits is classified on a second thread, this many at a time.
/// Without that thread, 100,000 unreleased commits take 10% longer.
const BATCH: usize = 4096;

impl HistoryReader<'_> {
    /// The commit must be loaded.
    pub(in crate::history) fn classified(&mut self, node: Node) -> Result<Rc<Commit>> {
        self.classified_as(node, None)
    }

    /// Gives `each` these commits, in order. While it takes one batch, a second thread reads the next one's messages.
    pub(super) fn classify_each(&mut self, nodes: &[Node], mut each: impl FnMut(Node, Rc<Commit>)) -> Result<()> {
        let mut second_classifier = Classifier::new(self.config);
        let mut decided: Vec<Option<Classification>> = Vec::new();
        let mut batches = nodes.chunks(BATCH).peekable();
        while let Some(batch) = batches.next() {
            let next = batches.peek().copied().unwrap_or_default();
            let messages = Vec::from_iter(next.iter().map(|node| self.graph[*node].message.clone()));
            let mut texts = Vec::with_capacity(next.len());
            for (node, message) in next.iter().zip(&messages) {
                texts.push((message.as_deref(), self.graph.parents(*node).len() > 1));
            }

            let classifier = &mut second_classifier;
            let decide_next = move || {
                let decide = |(text, is_merge): (Option<&str>, bool)| Some(classifier.decide_commit(text?, is_merge));
                texts.into_iter().map(decide).collect()
            };
            decided = std::thread::scope(|scope| -> Result<_> {
                let mut thread = None;
                if !next.is_empty() {
                    thread = std::thread::Builder::new().spawn_scoped(scope, decide_next).ok();
                }
                let mut decided = decided.into_iter();
                for &node in batch {
                    each(node, self.classified_as(node, decided.next().flatten())?);
                }
                Ok(match thread {
                    Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                    None => Vec::new(),
                })
            })?;
        }
        Ok(())
    }

    /// `decided` is the classification of the message that the graph has kept, if that is known.
    fn classified_as(&mut self, node: Node, decided: Option<Classification>) -> Result<Rc<Commit>> {
        let index = node as usize;
        if let Some(Some(known)) = self.commits.get(index) {
            return Ok(Rc::clone(known));
        }

        let is_merge = self.graph.parents(node).len() > 1;
        let kept = match self.detail {
            Detail::Versions => self.graph.take_message(node),
            Detail::VersionsAndNotes => self.graph[node].message.clone(),
        };
        let (mut message, classification) = match kept {
            Some(message) => {
                let classification = decided.unwrap_or_else(|| self.classifier.decide_commit(&message, is_merge));
                (message, classification)
            }
            None => self.graph.read_and_classify(node, &self.classifier)?,
        };
        if self.detail == Detail::Versions {
            message = message[..message.len() - Message::split(&message).body.len()].into();
        }
        let commit = Rc::new(Commit::new(self.graph[node].id, is_merge, message, classification));

        if self.commits.len() <= index {
            self.commits.resize(index + 1, None);
        }
        self.commits[index] = Some(Rc::clone(&commit));
        Ok(commit)
    }
}
