//! Which packages a commit changes, from tree ids along the configured paths. No blob is read.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use crate::config::Package;
use crate::error::{Error, Result};
use crate::git::{Entry, Id, Objects, Repo, entries};

/// Fewer commits than this don't pay for a thread.
const COMMITS_PER_THREAD: usize = 400;
const MAX_THREADS: usize = 4;

/// The configured paths, as a tree of spots. The first spot is the root.
pub(super) struct Owners {
    pub(super) spots: Vec<Spot>,
}

#[derive(Default)]
pub(super) struct Spot {
    children: FxHashMap<Vec<u8>, usize>,
    /// The packages that a file here belongs to, unless it lies under a child, each with the path that says so.
    pub(super) owners: Vec<(usize, String)>,
    /// Whether this spot or one under it has an owner.
    matters: bool,
}

/// A commit's tree, after that of its first parent.
pub(super) type Trees = (Option<Id>, Id);

impl Owners {
    /// Only the `wanted` packages are reported, but all of them claim their files.
    pub(super) fn new(packages: &[Package], wanted: impl Fn(usize) -> bool) -> Self {
        let mut spots = vec![Spot::default()];
        let mut parents = vec![0];
        let mut spot_of = |path: &str| {
            path.split('/').filter(|name| !name.is_empty()).fold(0, |at, name| {
                let next = spots.len();
                let child = *spots[at].children.entry(name.into()).or_insert(next);
                if child == next {
                    spots.push(Spot::default());
                    parents.push(at);
                }
                child
            })
        };
        let (mut homes, mut excludes, mut includes) = (Claims::default(), Claims::default(), Claims::default());
        for (place, package) in packages.iter().enumerate() {
            let lists = [
                (&mut homes, std::slice::from_ref(&package.path)),
                (&mut excludes, &package.exclude),
                (&mut includes, &package.include),
            ];
            for (claims, paths) in lists {
                paths
                    .iter()
                    .for_each(|path| claims.entry(spot_of(path)).or_default().push((place, path.clone())));
            }
        }
        // A spot comes after its parent, so this order hands `matters` up.
        for spot in (0..spots.len()).rev() {
            let line: Vec<usize> = std::iter::successors(Some(spot), |at| (*at > 0).then(|| parents[*at])).collect();
            let along = |claims: &Claims| {
                line.iter()
                    .filter_map(|at| claims.get(at))
                    .flatten()
                    .cloned()
                    .collect::<Vec<_>>()
            };
            let excluded = along(&excludes);
            let nearest = line.iter().find_map(|at| homes.get(at)).into_iter().flatten().cloned();
            let owners = nearest
                .filter(|(place, _)| excluded.iter().all(|(other, _)| other != place))
                .chain(along(&includes));
            spots[spot].owners = owners.filter(|(place, _)| wanted(*place)).collect();
            spots[spot].matters |= !spots[spot].owners.is_empty();
            spots[parents[spot]].matters |= spots[spot].matters;
        }
        Self { spots }
    }

    /// For each commit, the spots with owners in which a file changed.
    pub(super) fn changed(&self, repo: &Repo, commits: &[Trees]) -> Result<Vec<Vec<usize>>> {
        let work = |objects: Objects, commits: &[Trees]| {
            let mut differ = Differ {
                owners: self,
                objects,
                held: vec![Held::default(); self.spots.len()],
            };
            commits
                .iter()
                .map(|(old, new)| differ.commit(*old, *new))
                .collect::<Result<Vec<_>>>()
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = match commits.len() / COMMITS_PER_THREAD {
            0 | 1 => return work(repo.objects()?, commits),
            enough => enough.min(cores()).min(MAX_THREADS),
        };
        std::thread::scope(|scope| {
            let mut running = Vec::new();
            for share in commits.chunks(commits.len().div_ceil(threads)) {
                let objects = repo.objects()?;
                let started = std::thread::Builder::new().spawn_scoped(scope, move || work(objects, share));
                running.push(started.map_err(|cause| Error::blocked(format!("can't start a thread: {cause}")))?);
            }
            let mut all = Vec::with_capacity(commits.len());
            for thread in running {
                all.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok(all)
        })
    }
}

/// By spot: the packages that name it, and how they spell it.
type Claims = FxHashMap<usize, Vec<(usize, String)>>;

/// The two trees last read at a spot. Walking back, one commit's old tree is the next one's new tree.
#[derive(Clone, Default)]
struct Held {
    old_id: Option<Id>,
    old: Vec<u8>,
    new: Vec<u8>,
}

struct Differ<'a> {
    owners: &'a Owners,
    objects: Objects,
    held: Vec<Held>,
}

impl Differ<'_> {
    fn commit(&mut self, old: Option<Id>, new: Id) -> Result<Vec<usize>> {
        let mut changed = Vec::new();
        self.folder(0, old, Some(new), &mut changed)?;
        Ok(changed)
    }

    fn note(&self, spot: usize, changed: &mut Vec<usize>) {
        if !self.owners.spots[spot].owners.is_empty() && changed.last() != Some(&spot) {
            changed.push(spot);
        }
    }

    fn folder(&mut self, at: usize, old: Option<Id>, new: Option<Id>, changed: &mut Vec<usize>) -> Result<()> {
        let spot = &self.owners.spots[at];
        let (old, new) = (
            old.filter(|id| !id.is_empty_tree()),
            new.filter(|id| !id.is_empty_tree()),
        );
        let Some(either) = old.or(new).filter(|_| old != new && spot.matters) else {
            return Ok(());
        };
        if spot.children.is_empty() {
            self.note(at, changed);
            return Ok(());
        }
        let mut held = std::mem::take(&mut self.held[at]);
        if new.is_some() && new == held.old_id {
            std::mem::swap(&mut held.old, &mut held.new);
        } else {
            self.read(new, &mut held.new)?;
        }
        self.read(old, &mut held.old)?;
        held.old_id = old;
        differences(&held.old, &held.new, either, |entry, old, new| {
            match spot.children.get(entry.name) {
                Some(&child) if entry.is_tree() => self.folder(child, old, new, changed),
                child => {
                    self.note(child.copied().unwrap_or(at), changed);
                    Ok(())
                }
            }
        })?;
        self.held[at] = held;
        Ok(())
    }

    fn read(&self, tree: Option<Id>, buffer: &mut Vec<u8>) -> Result<()> {
        buffer.clear();
        tree.map_or(Ok(()), |id| self.objects.tree(id, buffer))
    }
}

/// Calls `each` with every entry that was added, removed or changed, and its old and new ids.
fn differences(
    mut old: &[u8],
    mut new: &[u8],
    tree: Id,
    mut each: impl FnMut(&Entry<'_>, Option<Id>, Option<Id>) -> Result<()>,
) -> Result<()> {
    while old != new {
        let same = crate::git::equal_entries(old, new, tree);
        (old, new) = (&old[same..], &new[same..]);
        let (before, after) = (
            entries(old, tree).next().transpose()?,
            entries(new, tree).next().transpose()?,
        );
        let order = before
            .zip(after)
            .map_or(Ordering::Equal, |(before, after)| before.order(&after));
        let (before, after) = (before.filter(|_| order.is_le()), after.filter(|_| order.is_ge()));
        if let Some(entry) = before.or(after) {
            each(&entry, before.map(|entry| entry.id), after.map(|entry| entry.id))?;
        }
        old = &old[before.map_or(0, |entry| entry.length)..];
        new = &new[after.map_or(0, |entry| entry.length)..];
    }
    Ok(())
}
