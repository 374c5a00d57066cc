//! Which packages a commit changes.
//!
//! Git gives an unchanged folder the same id, so it is enough to compare ids along the configured paths. No blob is
//! read, and no folder below the deepest configured one.

use std::cmp::Ordering;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::{Package, PackageId};
use crate::error::{Error, Result};
use crate::git::{Entry, Id, Objects, Repo, entries};

/// Fewer commits than this don't pay for a thread.
const COMMITS_PER_THREAD: usize = 400;
const MAX_THREADS: usize = 4;

/// The index of a configured path, or of a folder on the way to one. A path comes after its parent.
pub(crate) type PathId = usize;
const ROOT: PathId = 0;

/// The configured paths as a tree, and the packages that they belong to.
pub(crate) struct Owners {
    paths: Vec<PathNode>,
    /// Indexed by path: the packages that a file there belongs to, unless it lies under a deeper configured path.
    owners: Vec<Vec<Owner>>,
}

#[derive(Default)]
struct PathNode {
    parent: Option<PathId>,
    children: FxHashMap<Vec<u8>, PathId>,
    is_owned: bool,
    /// Whether this path or one under it has an owner.
    leads_to_owner: bool,
}

#[derive(Clone)]
pub(crate) struct Owner {
    pub(crate) package: PackageId,
    /// The package's `path`, or the entry of its `include`, that makes it an owner.
    pub(crate) path: Rc<str>,
}

/// The packages that name one path in their settings.
#[derive(Default)]
struct Claims {
    as_path: Vec<Owner>,
    as_include: Vec<Owner>,
    as_exclude: FxHashSet<PackageId>,
}

/// The root trees of a commit's first parent and of the commit.
pub(crate) struct Trees {
    pub(crate) old: Option<Id>,
    pub(crate) new: Id,
}

impl Owners {
    /// Only the `wanted` packages are reported, but all of them claim their files.
    pub(crate) fn new(packages: &[Package], wanted: &FxHashSet<PackageId>) -> Self {
        let mut paths = vec![PathNode::default()];
        let mut claims: FxHashMap<PathId, Claims> = FxHashMap::default();
        for package in packages {
            let owner = |path: &str| Owner {
                package: package.id,
                path: path.into(),
            };
            let home = claims.entry(add_path(&mut paths, &package.path)).or_default();
            home.as_path.push(owner(&package.path));
            for path in &package.exclude {
                let excluded = claims.entry(add_path(&mut paths, path)).or_default();
                excluded.as_exclude.insert(package.id);
            }
            for path in &package.include {
                let included = claims.entry(add_path(&mut paths, path)).or_default();
                included.as_include.push(owner(path));
            }
        }

        // Children go first, so that `leads_to_owner` reaches the root.
        let mut owners = vec![Vec::new(); paths.len()];
        for path in (0..paths.len()).rev() {
            let upward = std::iter::successors(Some(path), |path| paths[*path].parent);
            let applying: Vec<&Claims> = upward.filter_map(|path| claims.get(&path)).collect();
            owners[path] = owners_from(&applying, wanted);

            let node = &mut paths[path];
            node.is_owned = !owners[path].is_empty();
            node.leads_to_owner |= node.is_owned;
            if node.leads_to_owner
                && let Some(parent) = node.parent
            {
                paths[parent].leads_to_owner = true;
            }
        }
        Self { paths, owners }
    }

    pub(crate) fn of(&self, path: PathId) -> &[Owner] {
        &self.owners[path]
    }

    /// The owners of a file, given its path from the root.
    pub(crate) fn of_file(&self, file: &str) -> &[Owner] {
        let mut deepest = ROOT;
        for name in file.split('/') {
            match self.paths[deepest].children.get(name.as_bytes()) {
                Some(child) => deepest = *child,
                None => break,
            }
        }
        self.of(deepest)
    }

    /// For each commit, the paths with owners in which a file changed.
    pub(crate) fn changed_paths(&self, repo: &Repo, commits: &[Trees]) -> Result<Vec<Vec<PathId>>> {
        let paths = self.paths.as_slice();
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
}

/// Adds a path and the folders on the way to it, where the tree lacks them.
fn add_path(paths: &mut Vec<PathNode>, path: &str) -> PathId {
    let mut current = ROOT;
    for name in path.split('/').filter(|name| !name.is_empty()) {
        let unused = paths.len();
        let child = *paths[current].children.entry(name.into()).or_insert(unused);
        if child == unused {
            paths.push(PathNode {
                parent: Some(current),
                ..PathNode::default()
            });
        }
        current = child;
    }
    current
}

/// The owners of a path, given the claims on it and on the folders above it, nearest first. They are the
/// packages of the nearest package folder, unless they exclude the path, and all that include it.
fn owners_from(claims: &[&Claims], wanted: &FxHashSet<PackageId>) -> Vec<Owner> {
    let is_excluded = |owner: &Owner| claims.iter().any(|claim| claim.as_exclude.contains(&owner.package));
    let nearest = claims.iter().find(|claim| !claim.as_path.is_empty());
    let by_path = nearest
        .into_iter()
        .flat_map(|claim| &claim.as_path)
        .filter(|owner| !is_excluded(owner));
    let by_include = claims.iter().flat_map(|claim| &claim.as_include);
    by_path
        .chain(by_include)
        .filter(|owner| wanted.contains(&owner.package))
        .cloned()
        .collect()
}

/// The two trees last read at a path. Walking back, one commit's old tree is the next one's new tree.
#[derive(Clone, Default)]
struct LastRead {
    old_id: Option<Id>,
    old: Vec<u8>,
    new: Vec<u8>,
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
        if self.paths[path].is_owned && changed.last() != Some(&path) {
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
        if old == new || !node.leads_to_owner {
            return Ok(());
        }
        if node.children.is_empty() {
            self.record(path, changed);
            return Ok(());
        }

        let mut trees = std::mem::take(&mut self.last_read[path]);
        if new.is_some() && new == trees.old_id {
            std::mem::swap(&mut trees.old, &mut trees.new);
        } else {
            self.read(new, &mut trees.new)?;
        }
        self.read(old, &mut trees.old)?;
        trees.old_id = old;

        differences(&trees.old, &trees.new, either, |entry, old, new| {
            match node.children.get(entry.name) {
                Some(&child) if entry.is_tree() => self.compare(child, old, new, changed)?,
                Some(&child) => self.record(child, changed),
                None => self.record(path, changed),
            }
            Ok(())
        })?;
        self.last_read[path] = trees;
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

        // Of two entries with different names, the one that sorts first is missing from the other tree.
        let mut before = entries(old, tree).next().transpose()?;
        let mut after = entries(new, tree).next().transpose()?;
        match before.zip(after).map(|(before, after)| before.order(&after)) {
            Some(Ordering::Less) => after = None,
            Some(Ordering::Greater) => before = None,
            Some(Ordering::Equal) | None => {}
        }

        if let Some(entry) = before.or(after) {
            each(&entry, before.map(|entry| entry.id), after.map(|entry| entry.id))?;
        }
        old = &old[before.map_or(0, |entry| entry.length)..];
        new = &new[after.map_or(0, |entry| entry.length)..];
    }
    Ok(())
}
