//! Which of the configured paths a commit changes.
//!
//! Git gives an unchanged folder the same id, so it is enough to compare ids along the configured paths. No blob is
//! read, and a folder below the deepest configured one only while a glob's answer depends on what is in it.

use super::owners::{Filter, PathId, PathNode, ROOT};
use crate::error::{Error, Result};
use crate::git::{Entry, EntryEnds, Id, Objects, Repo, differing_entries};

/// Fewer commits than this don't pay for a thread.
const COMMITS_PER_THREAD: usize = 400;
const MAX_THREADS: usize = 4;

/// The root trees of a commit's first parent and of the commit.
pub(super) struct Trees {
    pub(super) old: Option<Id>,
    pub(super) new: Id,
}

/// For each commit, the paths with owners in which a file changed.
pub(super) fn changed_paths(paths: &[PathNode], repo: &Repo, commits: &[Trees]) -> Result<Vec<Vec<PathId>>> {
    if commits.is_empty() {
        return Ok(Vec::new());
    }
    let threads_worth_starting = commits.len() / COMMITS_PER_THREAD;
    if threads_worth_starting < 2 {
        return Differ::new(paths, repo.objects()?).compare_all(commits);
    }

    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads_worth_starting.min(cores).min(MAX_THREADS);
    std::thread::scope(|scope| {
        let mut running = Vec::new();
        for share in commits.chunks(commits.len().div_ceil(threads)) {
            let mut differ = Differ::new(paths, repo.objects()?);
            let started = std::thread::Builder::new().spawn_scoped(scope, move || differ.compare_all(share));
            running.push(started.map_err(|cause| Error::blocked(format!("can't start a thread: {cause}")))?);
        }

        let mut all = Vec::with_capacity(commits.len());
        for thread in running {
            all.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(all)
    })
}

/// The two trees last read at a path. Walking back, one commit's old tree is the next one's new tree.
#[derive(Clone, Default)]
struct LastRead {
    old_id: Option<Id>,
    old: Vec<u8>,
    new: Vec<u8>,
    /// Of `old`.
    ends: EntryEnds,
}

/// A file or folder that differs.
struct Place {
    path: String,
    is_folder: bool,
    old: Option<Id>,
    new: Option<Id>,
}

impl Place {
    fn of(folder: &str, entry: &Entry<'_>, old: Option<Id>, new: Option<Id>) -> Self {
        let slash = if folder.is_empty() { "" } else { "/" };
        Self {
            path: format!("{folder}{slash}{}", String::from_utf8_lossy(entry.name)),
            is_folder: entry.is_tree(),
            old: old.filter(|id| !id.is_empty_tree()),
            new: new.filter(|id| !id.is_empty_tree()),
        }
    }
}

/// Compares trees on one thread.
struct Differ<'a> {
    paths: &'a [PathNode],
    objects: Objects,
    /// Indexed by path.
    last_read: Vec<LastRead>,
}

impl<'a> Differ<'a> {
    fn new(paths: &'a [PathNode], objects: Objects) -> Self {
        Self {
            paths,
            objects,
            last_read: vec![LastRead::default(); paths.len()],
        }
    }

    fn compare_all(&mut self, commits: &[Trees]) -> Result<Vec<Vec<PathId>>> {
        let mut all = Vec::with_capacity(commits.len());
        for trees in commits {
            let mut changed = Vec::new();
            self.compare(ROOT, trees.old, Some(trees.new), &mut changed)?;
            all.push(changed);
        }
        Ok(all)
    }

    fn record(&self, path: PathId, changed: &mut Vec<PathId>) {
        if self.paths[path].is_reported && changed.last() != Some(&path) {
            changed.push(path);
        }
    }

    /// Compares two versions of the folder at `path`.
    fn compare(&mut self, path: PathId, old: Option<Id>, new: Option<Id>, changed: &mut Vec<PathId>) -> Result<()> {
        let node = &self.paths[path];
        let old = old.filter(|id| !id.is_empty_tree());
        let new = new.filter(|id| !id.is_empty_tree());
        let Some(either) = old.or(new) else {
            return Ok(());
        };
        if old == new || !node.leads_to_report {
            return Ok(());
        }
        if old.is_none() {
            changed.extend(node.when_added);
        }
        if node.children.is_empty() && node.filters.is_empty() {
            self.record(path, changed);
            return Ok(());
        }

        let mut trees = std::mem::take(&mut self.last_read[path]);
        if new.is_some() && new == trees.old_id {
            std::mem::swap(&mut trees.old, &mut trees.new);
        } else {
            self.read(new, &mut trees.new)?;
            trees.ends.forget();
        }
        self.read(old, &mut trees.old)?;
        trees.old_id = old;

        differences(&trees.old, &trees.new, either, &mut trees.ends, |entry, old, new| {
            match node.children.get(entry.name) {
                Some(&child) if entry.is_tree() => self.compare(child, old, new, changed)?,
                child => {
                    let deepest = child.copied().unwrap_or(path);
                    self.record(deepest, changed);
                    let filters = &self.paths[deepest].filters;
                    if !filters.is_empty() {
                        let place = Place::of(&node.path, entry, old, new);
                        self.apply_filters(filters.iter().collect(), place, changed)?;
                    }
                }
            }
            Ok(())
        })?;
        self.last_read[path] = trees;
        Ok(())
    }

    /// Records each filter that a changed file at or under `start` passes.
    fn apply_filters(&self, filters: Vec<&Filter>, start: Place, changed: &mut Vec<PathId>) -> Result<()> {
        let (mut old, mut new) = (Vec::new(), Vec::new());
        let mut waiting = vec![(start, filters)];
        while let Some((place, filters)) = waiting.pop() {
            let mut undecided = Vec::new();
            for filter in filters {
                if changed.contains(&filter.reported_as) {
                    continue;
                }
                match filter.passes(&place.path, place.is_folder) {
                    Some(true) => changed.push(filter.reported_as),
                    Some(false) => {}
                    None => undecided.push(filter),
                }
            }
            if undecided.is_empty() {
                continue;
            }
            let Some(either) = place.old.or(place.new) else {
                continue;
            };

            self.read(place.old, &mut old)?;
            self.read(place.new, &mut new)?;
            differences(&old, &new, either, &mut EntryEnds::default(), |entry, old, new| {
                waiting.push((Place::of(&place.path, entry, old, new), undecided.clone()));
                Ok(())
            })?;
        }
        Ok(())
    }

    fn read(&self, tree: Option<Id>, buffer: &mut Vec<u8>) -> Result<()> {
        buffer.clear();
        tree.map_or(Ok(()), |id| self.objects.tree(id, buffer))
    }
}

/// Calls `each` with every entry that was added, removed or changed, and its old and new ids.
fn differences(
    old: &[u8],
    new: &[u8],
    tree: Id,
    ends: &mut EntryEnds,
    mut each: impl FnMut(&Entry<'_>, Option<Id>, Option<Id>) -> Result<()>,
) -> Result<()> {
    differing_entries(old, new, tree, ends, |before, after| match before.or(after) {
        Some(entry) => each(&entry, before.map(|entry| entry.id), after.map(|entry| entry.id)),
        None => Ok(()),
    })
}
