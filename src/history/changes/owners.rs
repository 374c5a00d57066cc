//! Which packages a file belongs to.
//!
//! The configured paths form a tree, and a file has the owners of the deepest one above it. Where a glob has a say, the
//! path has a [`Filter`] in place of that owner.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::{Package, PackageId, PathGlob};
use crate::ecosystem::Inheritance;
use crate::files::{folders_above, join};

/// The index of a configured path, or of a folder on the way to one. A path comes after its parent. After all paths
/// come the numbers that stand for a filter that was passed, or for a folder that was added.
pub(crate) type PathId = usize;
pub(super) const ROOT: PathId = 0;

/// The configured paths as a tree, and the packages that they belong to.
pub(crate) struct Owners {
    pub(super) paths: Vec<PathNode>,
    /// Indexed by [`PathId`].
    meanings: Vec<Meaning>,
    /// Whether every package is wanted.
    pub(super) reports_all: bool,
}

#[derive(Default)]
pub(super) struct PathNode {
    /// From the root.
    pub(super) path: String,
    parent: Option<PathId>,
    pub(super) children: FxHashMap<Vec<u8>, PathId>,
    /// Whether a change here matters, whatever the file's name.
    pub(super) is_reported: bool,
    /// Whether a change here or under it can matter.
    pub(super) leads_to_report: bool,
    /// For the files that lie under no deeper configured path.
    pub(super) filters: Vec<Filter>,
    /// What to report if this is a package's folder, and a commit adds it.
    pub(super) when_added: Option<PathId>,
}

/// What it means that a [`PathId`] is reported.
#[derive(Clone, Default)]
struct Meaning {
    owners: Vec<Owner>,
    with_new_folder: Vec<PackageId>,
    /// Some for a file that packages may inherit from.
    inheritance: Option<Inheritance>,
}

#[derive(Clone)]
pub(crate) struct Owner {
    pub(crate) package: PackageId,
    /// The package's `path`, or the entry of its `include`, that makes it an owner.
    pub(crate) path: Rc<str>,
}

/// Gives a package the files that a glob of its `include` holds, or those that no glob of its `exclude` does.
#[derive(Clone)]
pub(super) struct Filter {
    globs: Arc<[PathGlob]>,
    is_include: bool,
    pub(super) reported_as: PathId,
}

impl Filter {
    /// None for a folder whose files may differ in that.
    pub(super) fn passes(&self, path: &str, is_folder: bool) -> Option<bool> {
        if self.globs.iter().any(|glob| glob.holds(path)) {
            return Some(self.is_include);
        }
        let is_settled = !is_folder || self.globs.iter().all(|glob| glob.ends_above(path));
        is_settled.then_some(!self.is_include)
    }
}

/// The packages that name one path in their settings.
#[derive(Default)]
struct Claims {
    /// Each with the globs of its `exclude`.
    as_path: Vec<(Owner, Arc<[PathGlob]>)>,
    as_include: Vec<Owner>,
    /// The globs that start in this folder.
    as_include_glob: Vec<(Owner, Arc<[PathGlob]>)>,
    as_exclude: FxHashSet<PackageId>,
}

impl Owners {
    /// Only the `wanted` packages are reported, but all of them claim their files.
    pub(crate) fn new(packages: &[Package], wanted: &FxHashSet<PackageId>) -> Self {
        Self::in_folders(packages.iter().map(|package| (package, package.path.as_str())), wanted)
    }

    /// Reports only the package that has `moved`, as if it were still in `folder`.
    pub(super) fn before_move(packages: &[Package], moved: PackageId, folder: &str) -> Self {
        let placed = packages.iter().map(|package| {
            (
                package,
                if package.id == moved {
                    folder
                } else {
                    package.path.as_str()
                },
            )
        });
        Self::in_folders(placed, &FxHashSet::from_iter([moved]))
    }

    fn in_folders<'a>(packages: impl Iterator<Item = (&'a Package, &'a str)>, wanted: &FxHashSet<PackageId>) -> Self {
        let mut paths = vec![PathNode::default()];
        let mut claims: FxHashMap<PathId, Claims> = FxHashMap::default();
        let mut root_folders = FxHashSet::default();
        let mut reports_all = true;
        for (package, folder) in packages {
            add_claims(&mut paths, &mut claims, package, folder);
            if !wanted.contains(&package.id) {
                reports_all = false;
                continue;
            }
            if !folder.is_empty() {
                root_folders.extend(folders_above(folder));
            }
            root_folders.extend(package.named_root.as_deref());
        }

        // Nearly all of these folders are read anyway, on the way to a package.
        let mut root_files = Vec::new();
        for folder in root_folders {
            for inheritance in Inheritance::all() {
                for path in inheritance.root_files.iter().filter_map(|name| join(folder, name)) {
                    root_files.push((add_path(&mut paths, &path), inheritance));
                }
            }
        }
        let mut owners = Self {
            meanings: vec![Meaning::default(); paths.len()],
            paths,
            reports_all,
        };
        for (path, inheritance) in root_files {
            owners.meanings[path].inheritance = Some(inheritance);
        }

        // Children go first, so that `leads_to_report` reaches the root.
        for path in (0..owners.paths.len()).rev() {
            let upward = std::iter::successors(Some(path), |path| owners.paths[*path].parent);
            let applying: Vec<&Claims> = upward.filter_map(|path| claims.get(&path)).collect();
            owners.assign_owners(path, &applying, wanted);
            if let Some(own) = claims.get(&path).filter(|own| !own.as_path.is_empty()) {
                owners.paths[path].when_added = Some(owners.meanings.len());
                owners.meanings.push(Meaning {
                    with_new_folder: own.as_path.iter().map(|(owner, _)| owner.package).collect(),
                    ..Meaning::default()
                });
            }

            let (node, meaning) = (&mut owners.paths[path], &owners.meanings[path]);
            node.is_reported = !meaning.owners.is_empty() || meaning.inheritance.is_some();
            node.leads_to_report |= node.is_reported || !node.filters.is_empty();
            if node.leads_to_report
                && let Some(parent) = node.parent
            {
                owners.paths[parent].leads_to_report = true;
            }
        }
        owners
    }

    /// Gives a path its owners and filters, from the claims on it and on the folders above it, nearest first. They are
    /// the packages of the nearest package folder, unless they exclude the path, and all that include it.
    fn assign_owners(&mut self, path: PathId, claims: &[&Claims], wanted: &FxHashSet<PackageId>) {
        let is_wanted = |owner: &Owner| wanted.contains(&owner.package);
        let is_excluded = |owner: &Owner| claims.iter().any(|claim| claim.as_exclude.contains(&owner.package));
        let nearest = claims.iter().find(|claim| !claim.as_path.is_empty());
        for (owner, globs) in nearest.into_iter().flat_map(|claim| &claim.as_path) {
            if !is_wanted(owner) || is_excluded(owner) {
                continue;
            }
            if globs.is_empty() {
                self.meanings[path].owners.push(owner.clone());
            } else {
                self.add_filter(path, owner, globs, false);
            }
        }

        for claim in claims {
            let including = claim.as_include.iter().filter(|owner| is_wanted(owner));
            self.meanings[path].owners.extend(including.cloned());
            for (owner, globs) in claim.as_include_glob.iter().filter(|(owner, _)| is_wanted(owner)) {
                self.add_filter(path, owner, globs, true);
            }
        }
    }

    fn add_filter(&mut self, path: PathId, owner: &Owner, globs: &Arc<[PathGlob]>, is_include: bool) {
        self.paths[path].filters.push(Filter {
            globs: Arc::clone(globs),
            is_include,
            reported_as: self.meanings.len(),
        });
        self.meanings.push(Meaning {
            owners: vec![owner.clone()],
            ..Meaning::default()
        });
    }

    pub(crate) fn of(&self, path: PathId) -> &[Owner] {
        &self.meanings[path].owners
    }

    pub(super) fn with_new_folder(&self, path: PathId) -> &[PackageId] {
        &self.meanings[path].with_new_folder
    }

    /// The path from the root, if it is a file that packages may inherit from.
    pub(super) fn root_file(&self, path: PathId) -> Option<(&str, Inheritance)> {
        let inheritance = self.meanings[path].inheritance?;
        Some((&self.paths[path].path, inheritance))
    }

    /// The owners of a file, given its path from the root.
    pub(crate) fn of_file(&self, file: &str) -> Vec<PackageId> {
        let mut deepest = ROOT;
        for name in file.split('/') {
            match self.paths[deepest].children.get(name.as_bytes()) {
                Some(child) => deepest = *child,
                None => break,
            }
        }
        let filters = self.paths[deepest].filters.iter();
        let passed = filters.filter(|filter| filter.passes(file, false) == Some(true));
        let reported = std::iter::once(deepest).chain(passed.map(|filter| filter.reported_as));
        reported
            .flat_map(|path| self.of(path))
            .map(|owner| owner.package)
            .collect()
    }
}

fn add_claims(paths: &mut Vec<PathNode>, claims: &mut FxHashMap<PathId, Claims>, package: &Package, folder: &str) {
    let owner = |path: &str| Owner {
        package: package.id,
        path: path.into(),
    };
    let mut excluded_globs = Vec::new();
    for path in &package.exclude {
        if PathGlob::is_one(path) {
            excluded_globs.push(PathGlob::for_exclude(path, folder));
        } else {
            let excluded = claims.entry(add_path(paths, path)).or_default();
            excluded.as_exclude.insert(package.id);
        }
    }
    let home = claims.entry(add_path(paths, folder)).or_default();
    home.as_path.push((owner(folder), excluded_globs.into()));

    for path in &package.include {
        if PathGlob::is_one(path) {
            let glob = PathGlob::for_include(path);
            let start = claims.entry(add_path(paths, &glob.folder)).or_default();
            start.as_include_glob.push((owner(path), Arc::from([glob])));
        } else {
            let included = claims.entry(add_path(paths, path)).or_default();
            included.as_include.push(owner(path));
        }
    }
}

/// Adds a path and the folders on the way to it, where the tree lacks them.
fn add_path(paths: &mut Vec<PathNode>, path: &str) -> PathId {
    let mut current = ROOT;
    for name in path.split('/').filter(|name| !name.is_empty()) {
        let unused = paths.len();
        let child = *paths[current].children.entry(name.into()).or_insert(unused);
        if child == unused {
            let folder = &paths[current].path;
            let slash = if folder.is_empty() { "" } else { "/" };
            let path = format!("{folder}{slash}{name}");
            paths.push(PathNode {
                path,
                parent: Some(current),
                ..PathNode::default()
            });
        }
        current = child;
    }
    current
}
