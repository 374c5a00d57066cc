//! Questions about all of history: which releases are reachable, and what each brought.

use std::rc::Rc;

use super::changes::cancel_reverts;
use super::graph::{Node, NodeMap};
use super::ranges::Ranges;
use super::{Change, Commit, HistoryReader, PackageReleases, Release};
use crate::error::Result;
use crate::git::Id;

/// A stable release, and the commits that it was the first to hold.
pub(crate) struct PastRelease {
    pub(crate) release: Release,
    /// The date of its commit.
    pub(crate) time: i64,
    /// The highest stable release below it that is in the history.
    pub(crate) previous: Option<Release>,
    pub(crate) changes: Vec<Change>,
}

impl HistoryReader<'_> {
    /// Every commit behind `head`, children first.
    fn everything(&mut self, head: Id) -> Result<Ranges> {
        let tip = self.graph.node(head);
        let all = Ranges::walk(&mut self.graph, tip, &[Vec::new()])?;
        let cuts: Vec<Node> = all.order.iter().copied().filter(|node| self.graph[*node].cut).collect();
        if cuts.is_empty() {
            Ok(all)
        } else {
            Err(self.graph.cut_off(&cuts, "this command reads all of history".into()))
        }
    }

    /// The releases of each line that are on `head` or behind it, in ascending order.
    pub(crate) fn reachable(&mut self, head: Id, lines: &[Rc<PackageReleases>]) -> Result<Vec<Vec<Release>>> {
        let all = self.everything(head)?;
        let behind = |release: &&Release| self.graph.find(release.commit).is_some_and(|node| all.met(node));
        Ok(lines
            .iter()
            .map(|line| line.list.iter().filter(behind).cloned().collect())
            .collect())
    }

    /// For each line, its reachable stable releases, highest first.
    pub(crate) fn past_releases(&mut self, head: Id, lines: &[Rc<PackageReleases>]) -> Result<Vec<Vec<PastRelease>>> {
        let all = self.everything(head)?;
        let places: NodeMap<usize> = all
            .order
            .iter()
            .enumerate()
            .map(|(place, node)| (*node, place))
            .collect();
        let touched = self.touched(&all.order)?;
        let mut books = Vec::new();
        for line in lines {
            let mut chapters: Vec<PastRelease> = Vec::new();
            // By place: the place of the oldest tagged commit that holds this one, and that tag's chapter.
            let mut holder: Vec<Option<(usize, std::cmp::Reverse<usize>)>> = vec![None; all.order.len()];
            for release in line.list.iter().filter(|release| release.version.is_stable()) {
                let Some((node, &place)) = self
                    .graph
                    .find(release.commit)
                    .and_then(|node| Some((node, places.get(&node)?)))
                else {
                    continue;
                };
                // Several tags of one version share a chapter.
                let repeated = chapters.pop_if(|last| last.release.version.cmp_precedence(&release.version).is_eq());
                let previous = repeated.map_or_else(
                    || chapters.last().map(|last| last.release.clone()),
                    |same| same.previous,
                );
                holder[place].get_or_insert((place, std::cmp::Reverse(chapters.len())));
                chapters.push(PastRelease {
                    release: release.clone(),
                    time: self.graph[node].time,
                    previous,
                    changes: Vec::new(),
                });
            }
            for (place, node) in all.order.iter().enumerate() {
                for parent in self.graph.parents(*node).iter().filter_map(|parent| places.get(parent)) {
                    holder[*parent] = holder[*parent].max(holder[place]);
                }
            }
            let chapter_of = |node: Node| holder[*places.get(&node)?].map(|(_, chapter)| chapter.0);
            for (node, change) in self.concerning(&touched, line.package, |node| chapter_of(node).is_some())? {
                chapter_of(node)
                    .into_iter()
                    .for_each(|chapter| chapters[chapter].changes.push(change.clone()));
            }
            chapters
                .iter_mut()
                .for_each(|chapter| chapter.changes = cancel_reverts(std::mem::take(&mut chapter.changes)));
            chapters.reverse();
            books.push(chapters);
        }
        Ok(books)
    }

    /// The commits behind `head` that none of `releases` holds.
    pub(crate) fn outside(&mut self, head: Id, releases: impl Iterator<Item = Id>) -> Result<Vec<Rc<Commit>>> {
        let (tip, stops) = (self.graph.node(head), releases.map(|id| self.graph.node(id)).collect());
        let ranges = Ranges::walk(&mut self.graph, tip, &[stops])?;
        self.counted(&ranges.order)
            .into_iter()
            .map(|node| self.judged(node))
            .collect()
    }

    /// A commit's parents and message; none if the object is no commit.
    pub(crate) fn peek(&mut self, commit: Id) -> Result<Option<(Vec<Id>, Rc<str>)>> {
        let node = self.graph.node(commit);
        if self.graph.try_load(node)?.is_none() {
            return Ok(None);
        }
        let parents = self
            .graph
            .parents(node)
            .iter()
            .map(|parent| self.graph[*parent].id)
            .collect();
        Ok(Some((parents, self.graph[node].message.clone().unwrap_or_default())))
    }
}
