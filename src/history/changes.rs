//! The commits of a range that concern one package, judged, with reverts cancelled.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::HistoryReader;
use super::classify::{Classification, Classifier};
use super::graph::{KEPT_MESSAGE, Node};
use super::message::Message;
use super::owners::Trees;
use crate::config::{Lineage, Package, PackageId};
use crate::error::Result;
use crate::git::Id;
use crate::text;
use crate::version::Level;

pub(crate) struct Commit {
    pub(crate) id: Id,
    pub(crate) is_merge: bool,
    /// The start of a very long message stands for it here; the classification is on all of it.
    pub(crate) message: Rc<str>,
    pub(crate) classification: Classification,
}

impl Commit {
    /// The short id and the line that counts, for messages.
    pub(crate) fn label(&self) -> String {
        format!("{} {}", self.id.short(), self.line())
    }

    /// The same, for the middle of a sentence.
    pub(crate) fn mention(&self) -> String {
        format!("commit {} \"{}\"", self.id.short(), self.line())
    }

    fn line(&self) -> String {
        let message = Message::split(&self.message);
        let line = if message.header.is_empty() {
            message.subject
        } else {
            message.header
        };
        text::printable(line, 72)
    }
}

#[derive(Clone)]
pub(crate) struct Change {
    pub(crate) commit: Rc<Commit>,
    pub(crate) via: Via,
    /// Whether it reverts, or is reverted by, another commit of the same range.
    pub(crate) cancelled: bool,
}

/// Why a commit concerns a package.
#[derive(Clone)]
pub(crate) enum Via {
    /// The package is the whole repository.
    Everything,
    /// It changes a file under this configured path.
    Path(Rc<str>),
    /// It changes the package of this name, on which this one depends.
    Dependency(Rc<str>),
}

impl Change {
    pub(crate) fn is_own(&self) -> bool {
        !matches!(self.via, Via::Dependency(_))
    }

    /// The bump that it asks of this package.
    pub(crate) fn level(&self) -> Option<Level> {
        let level = self.commit.classification.level.filter(|_| !self.cancelled)?;
        Some(if self.is_own() { level } else { Level::Patch })
    }
}

/// A list of commits, children first, and the packages that each changes.
pub(super) struct Touched {
    commits: Vec<Node>,
    /// By package: places in `commits`, each with the spot and the place among its owners.
    by_package: Vec<Vec<(usize, usize, usize)>>,
}

impl HistoryReader<'_> {
    /// Those of `order`, whose first is the tip, that `bump.history` lets count.
    pub(super) fn counted(&self, order: &[Node]) -> Vec<Node> {
        let (mut commits, mut next) = (order.to_vec(), order.first().copied());
        if self.config.settings.bump.history == Lineage::FirstParent {
            commits.retain(|node| {
                let on_line = next == Some(*node);
                next = if on_line {
                    self.graph.parents(*node).first().copied()
                } else {
                    next
                };
                on_line
            });
        }
        commits
    }

    /// Finds the packages that each commit changes.
    pub(super) fn touched(&mut self, order: &[Node]) -> Result<Touched> {
        let commits = self.counted(order);
        let mut by_package = vec![Vec::new(); self.config.packages.len()];
        let Some(owners) = &self.owners else {
            return Ok(Touched { commits, by_package });
        };
        let new: Vec<Node> = commits
            .iter()
            .copied()
            .filter(|node| !self.spots.contains_key(node))
            .collect();
        let trees = |node: &Node| -> Trees {
            (
                self.graph.parents(*node).first().map(|parent| self.graph[*parent].tree),
                self.graph[*node].tree,
            )
        };
        let changed = owners.changed(self.graph.repo, &new.iter().map(trees).collect::<Vec<_>>())?;
        self.spots.extend(new.into_iter().zip(changed));
        for (place, node) in commits.iter().enumerate() {
            for &spot in self.spots.get(node).into_iter().flatten() {
                for (nth, (package, _)) in owners.spots[spot].owners.iter().enumerate() {
                    by_package[*package].push((place, spot, nth));
                }
            }
        }
        Ok(Touched { commits, by_package })
    }

    /// Those of the commits that `keep` accepts and that concern the package, before reverts are cancelled.
    pub(super) fn concerning(
        &mut self,
        touched: &Touched,
        package: PackageId,
        keep: impl Fn(Node) -> bool,
    ) -> Result<Vec<(Node, Change)>> {
        let kept = |place: usize| keep(touched.commits[place]);
        let mut vias: Vec<(usize, Via)> = Vec::new();
        match &self.owners {
            None => vias.extend(
                (0..touched.commits.len())
                    .filter(|place| kept(*place))
                    .map(|place| (place, Via::Everything)),
            ),
            Some(owners) => {
                let own = touched.by_package[package.0].iter().filter(|(place, ..)| kept(*place));
                vias.extend(
                    own.map(|&(place, spot, nth)| (place, Via::Path(owners.spots[spot].owners[nth].1.as_str().into()))),
                );
                let mut seen: FxHashSet<usize> = vias.iter().map(|(place, _)| *place).collect();
                for other in Package::upstream(&self.config.packages, package) {
                    let name: Rc<str> = self.config[other].name.as_deref().unwrap_or_default().into();
                    let places = touched.by_package[other.0].iter().map(|(place, ..)| *place);
                    vias.extend(
                        places
                            .filter(|place| kept(*place) && seen.insert(*place))
                            .map(|place| (place, Via::Dependency(Rc::clone(&name)))),
                    );
                }
                vias.sort_by_key(|(place, _)| *place);
                vias.dedup_by_key(|(place, _)| *place);
            }
        }
        let change = |(place, via): (usize, Via)| {
            let node = touched.commits[place];
            Ok((
                node,
                Change {
                    commit: self.judged(node)?,
                    via,
                    cancelled: false,
                },
            ))
        };
        vias.into_iter().map(change).collect()
    }

    pub(super) fn judged(&mut self, node: Node) -> Result<Rc<Commit>> {
        if let Some(Some(known)) = self.commits.get(node as usize) {
            return Ok(Rc::clone(known));
        }
        let (id, repo) = (self.graph[node].id, self.graph.repo);
        let mut judge = Classifier::new(&self.config.settings.bump);
        let start = |text: &str| Rc::from(&text[..text.floor_char_boundary(KEPT_MESSAGE)]);
        let (classification, message) = if let Some(message) = &self.graph[node].message {
            (judge.decide(message), Rc::clone(message))
        } else if let Some(message) = self.graph.objects.commit(repo, id)?.and_then(|commit| commit.message) {
            (judge.decide(&message), start(&message))
        } else {
            let mut first: Option<String> = None;
            repo.stream_message(id, |piece| match first {
                None => first = Some(piece.into()),
                Some(_) => judge.read_body(piece, piece),
            })?;
            let first = first.unwrap_or_default();
            (judge.decide(&first), start(&first))
        };
        let commit = Rc::new(Commit {
            id,
            is_merge: self.graph.parents(node).len() > 1,
            message,
            classification,
        });
        self.commits.resize(self.commits.len().max(node as usize + 1), None);
        self.commits[node as usize] = Some(Rc::clone(&commit));
        Ok(commit)
    }
}

/// Marks the reverts and their targets in a range, children first. A revert that is itself reverted
/// cancels nothing, and one that also reverts a commit outside the range still counts.
pub(super) fn cancel_reverts(changes: impl IntoIterator<Item = Change>) -> Vec<Change> {
    let mut changes: Vec<Change> = changes.into_iter().collect();
    if changes
        .iter()
        .all(|change| change.commit.classification.reverts.is_empty())
    {
        return changes;
    }
    let places: BTreeMap<String, usize> = changes
        .iter()
        .enumerate()
        .map(|(place, change)| (change.commit.id.to_string(), place))
        .collect();
    let find = |start: &String| {
        let mut fitting = places
            .range(start.clone()..)
            .take_while(|(id, _)| id.starts_with(start));
        fitting
            .next()
            .filter(|_| fitting.next().is_none())
            .map(|(_, place)| *place)
    };
    for place in 0..changes.len() {
        if changes[place].cancelled {
            continue;
        }
        let targets: Vec<Option<usize>> = changes[place].commit.classification.reverts.iter().map(find).collect();
        changes[place].cancelled = !targets.is_empty() && targets.iter().all(Option::is_some);
        targets
            .into_iter()
            .flatten()
            .for_each(|target| changes[target].cancelled = true);
    }
    changes
}
