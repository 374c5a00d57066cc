//! What the messages of single commits say, and chains of release commits.

use std::rc::Rc;

use super::{CommitGraph, KEPT_MESSAGE, Node, NodeMap};
use crate::error::Result;
use crate::git::Id;
use crate::message::Classifier;
use crate::message::classify::{Body, Classification};

impl CommitGraph<'_> {
    /// What the commit's message asks for. None if the object is no commit.
    pub(crate) fn classify(&mut self, classifier: &Classifier<'_>, commit: Id) -> Result<Option<Classification>> {
        let node = self.node(commit);
        if self.try_load(node)?.is_none() {
            return Ok(None);
        }
        Ok(Some(match &self[node].message {
            Some(message) => classifier.decide_commit(message, self.parents(node).len() > 1),
            None => self.read_and_classify(node, classifier)?.1,
        }))
    }

    /// False also if the object is no commit.
    pub(crate) fn is_release_commit(&mut self, classifier: &Classifier<'_>, commit: Id) -> Result<bool> {
        Ok(self
            .classify(classifier, commit)?
            .is_some_and(|message| message.is_release_commit))
    }

    /// Whether `commit` tops an unbroken chain of one or more release commits that starts at `head`. Each
    /// of them has only one parent.
    pub(crate) fn is_release_commit_above(
        &mut self,
        classifier: &Classifier<'_>,
        commit: Id,
        head: Id,
    ) -> Result<bool> {
        let (node, head) = (self.node(commit), self.node(head));
        self.chain_leads_to(classifier, head, node, &mut NodeMap::default())
    }

    /// Follows release commits down from `top`. `known` keeps the answers, so that a long chain is followed once.
    pub(in crate::history) fn chain_leads_to(
        &mut self,
        classifier: &Classifier<'_>,
        head: Node,
        top: Node,
        known: &mut NodeMap<bool>,
    ) -> Result<bool> {
        let mut chain = Vec::new();
        let mut node = top;
        let leads_to_head = loop {
            if node == head {
                break node != top;
            }
            if let Some(answer) = known.get(&node) {
                break *answer;
            }
            if !self.is_release_commit(classifier, self[node].id)? || self[node].is_shallow_boundary {
                break false;
            }
            let &[parent] = self.parents(node) else {
                break false;
            };
            // Noting it now also ends a cycle, which grafts can make.
            known.insert(node, false);
            chain.push(node);
            node = parent;
        };

        for node in chain {
            known.insert(node, leads_to_head);
        }
        Ok(leads_to_head)
    }

    /// Reads a message that the graph didn't keep, and gives its start and its classification.
    pub(in crate::history) fn read_and_classify(
        &mut self,
        node: Node,
        classifier: &Classifier<'_>,
    ) -> Result<(Rc<str>, Classification)> {
        let (repo, id, is_merge) = (self.repo, self[node].id, self.parents(node).len() > 1);
        let start = |text: &str| Rc::from(&text[..text.floor_char_boundary(KEPT_MESSAGE)]);
        if let Some(message) = self.objects.commit(repo, id)?.and_then(|commit| commit.message) {
            return Ok((start(&message), classifier.decide_commit(&message, is_merge)));
        }

        let mut read: Option<(String, Body)> = None;
        repo.stream_message(id, |piece| match &mut read {
            None => read = Some((piece.into(), classifier.read_first_piece(piece, is_merge))),
            Some((_, body)) => classifier.read_later_piece(body, piece),
        })?;
        let (first_piece, body) = read.unwrap_or_default();
        Ok((start(&first_piece), classifier.decide_pieces(&first_piece, body)))
    }
}
