//! The commits of a range that concern one package, classified.
//!
//! Trees are compared once for all packages, and a message is classified only when some package needs it.

#[cfg(feature = "cli")]
pub(super) mod along_trunk;
mod change;
mod cherry_picks;
mod classified;
mod copies;
pub(super) mod indirect;
pub(super) mod inherited;
pub(crate) mod merges;
pub(crate) mod owners;
mod rebased_reverts;
pub(crate) mod reverts;
pub(crate) mod shipped;
mod squashes;
mod tree_diff;
pub(super) mod unowned;

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub(crate) use self::change::{Change, Commit, Via};
use self::merges::Merges;
use self::tree_diff::Trees;
use crate::config::{Lineage, Package, PackageId};
use crate::error::Result;
use crate::history::graph::Node;
use crate::history::{Detail, HistoryReader};

/// A list of commits, and the packages that each of them changes.
pub(crate) struct ChangedPackages {
    /// Children first.
    pub(super) commits: Vec<Node>,
    /// Indexed by package, and in the order of `commits`. Empty for a single project.
    by_package: Vec<Vec<PathChange>>,
    /// Indexes into `commits`: those that may change what a package inherits.
    of_root_files: Vec<usize>,
    /// The commits that add a package's folder.
    new_folders: Vec<(Node, PackageId)>,
    /// Found when they are first needed.
    merges: OnceCell<Rc<Merges>>,
}

impl ChangedPackages {
    /// Whether a commit that `keep` accepts adds the package's folder.
    pub(super) fn adds_folder_of(&self, package: PackageId, keep: impl Fn(Node) -> bool) -> bool {
        self.new_folders
            .iter()
            .any(|(node, owner)| *owner == package && keep(*node))
    }
}

#[cfg(feature = "cli")]
impl ChangedPackages {
    /// The commits that may change what a package inherits.
    pub(super) fn changing_root_files(&self) -> impl Iterator<Item = Node> {
        self.of_root_files.iter().map(|commit| self.commits[*commit])
    }

    /// The packages with a file that is changed by a commit that `keep` accepts.
    pub(super) fn packages(&self, keep: impl Fn(Node) -> bool) -> Vec<PackageId> {
        let is_kept = |change: &PathChange| keep(self.commits[change.commit]);
        let all = (0..self.by_package.len()).map(PackageId);
        all.filter(|package| self.by_package[package.0].iter().any(is_kept))
            .collect()
    }
}

/// A commit's change under one of a package's paths.
#[derive(Clone)]
struct PathChange {
    /// An index into [`ChangedPackages::commits`].
    commit: usize,
    path: Rc<str>,
}

/// Why commits concern a package. They are indexes into [`ChangedPackages::commits`].
struct Reasons {
    by_commit: FxHashMap<usize, Via>,
    /// The commits that change an entry of a root file, and that the package has no part in.
    of_others: Vec<usize>,
}

impl Reasons {
    /// Children first.
    fn in_order(self, changed: &ChangedPackages) -> Vec<(Node, Via)> {
        let mut reasons = Vec::from_iter(self.by_commit);
        reasons.sort_unstable_by_key(|(commit, _)| *commit);
        reasons
            .into_iter()
            .map(|(commit, via)| (changed.commits[commit], via))
            .collect()
    }
}

impl HistoryReader<'_> {
    /// The commits that `bump.history` lets count. `order` has children first, and starts with the tip.
    pub(super) fn counted(&self, order: &[Node]) -> Vec<Node> {
        if self.config.settings.bump.history == Lineage::All {
            return order.to_vec();
        }
        let mut first_parents = Vec::new();
        let mut next = order.first();
        for node in order {
            if next == Some(node) {
                first_parents.push(*node);
                next = self.graph.parents(*node).first();
            }
        }
        first_parents
    }

    /// Finds the packages that each commit changes.
    pub(super) fn changed_packages(&mut self, order: &[Node]) -> Result<ChangedPackages> {
        self.compare(self.counted(order))
    }

    /// The same for just these commits, whether `bump.history` lets them count or not.
    fn compare(&mut self, commits: Vec<Node>) -> Result<ChangedPackages> {
        let mut by_package = vec![Vec::new(); self.config.packages.len()];
        let Some(owners) = &self.owners else {
            return Ok(ChangedPackages {
                commits,
                by_package,
                of_root_files: Vec::new(),
                new_folders: Vec::new(),
                merges: OnceCell::new(),
            });
        };

        let mut uncompared = commits.clone();
        uncompared.retain(|node| !self.changed_paths.contains_key(node));
        let mut trees = Vec::with_capacity(uncompared.len());
        for node in &uncompared {
            let first_parent = self.graph.parents(*node).first().copied();
            trees.push(Trees {
                old: first_parent.map(|parent| self.graph.tree(parent)).transpose()?,
                new: self.graph.tree(*node)?,
            });
        }
        let paths = tree_diff::changed_paths(&owners.paths, self.graph.repo, &trees)?;
        self.changed_paths.extend(uncompared.into_iter().zip(paths));

        let (mut of_root_files, mut new_folders) = (Vec::new(), Vec::new());
        for (commit, node) in commits.iter().enumerate() {
            for path in self.changed_paths.get(node).into_iter().flatten() {
                for owner in owners.of(*path) {
                    let path = Rc::clone(&owner.path);
                    by_package[owner.package.0].push(PathChange { commit, path });
                }
                new_folders.extend(owners.with_new_folder(*path).iter().map(|package| (*node, *package)));
                if owners.root_file(*path).is_some() && of_root_files.last() != Some(&(commit, *node)) {
                    of_root_files.push((commit, *node));
                }
            }
        }
        Ok(ChangedPackages {
            commits,
            by_package,
            of_root_files: self.worth_reading(of_root_files)?,
            new_folders,
            merges: OnceCell::new(),
        })
    }

    /// The commits that concern the package and that `keep` accepts, before reverts are cancelled.
    pub(super) fn changes_of(
        &mut self,
        package: PackageId,
        changed: &ChangedPackages,
        keep: impl Fn(Node) -> bool,
    ) -> Result<Vec<(Node, Change)>> {
        if self.config.is_monorepo() {
            let commits = self.commits_of_package(package, changed, keep)?;
            return self.changes_for(commits, changed);
        }
        let mut kept = changed.commits.clone();
        kept.retain(|node| keep(*node));
        let mut changes = Vec::with_capacity(kept.len());
        self.classify_each(&kept, |node, commit| {
            changes.push((node, Change::new(commit, Via::Everything)));
        })?;
        self.with_reverts_and_merges(changes, changed)
    }

    fn changes_for(&mut self, commits: Vec<(Node, Via)>, changed: &ChangedPackages) -> Result<Vec<(Node, Change)>> {
        let mut changes = Vec::with_capacity(commits.len());
        for (node, via) in commits {
            changes.push((node, self.change(node, via)?));
        }
        self.with_reverts_and_merges(changes, changed)
    }

    fn change(&mut self, node: Node, via: Via) -> Result<Change> {
        Ok(Change::new(self.classified(node)?, via))
    }

    fn with_reverts_and_merges(
        &self,
        mut changes: Vec<(Node, Change)>,
        changed: &ChangedPackages,
    ) -> Result<Vec<(Node, Change)>> {
        rebased_reverts::retarget_rebased_reverts(&self.graph, &mut changes)?;
        self.link_to_merges(changed, &mut changes);
        Ok(changes)
    }

    /// Tells each change its merge, and lets reverts cancel what a merge brought, in any part of these changes and
    /// without the graph.
    fn link_to_merges(&self, changed: &ChangedPackages, changes: &mut [(Node, Change)]) {
        let merged_commits_count = self.config.settings.bump.history == Lineage::All;
        if !merged_commits_count || !changes.iter().any(|(_, change)| change.commit.is_merge) {
            return;
        }
        if self.detail == Detail::Versions
            && !changes
                .iter()
                .any(|(_, change)| change.commit.classification.revert.is_some())
        {
            return;
        }
        let find_merges = || Rc::new(Merges::of(&self.graph, &changed.commits));
        let merges = changed.merges.get_or_init(find_merges);
        let ids = changes.iter().map(|(_, change)| change.commit.id);
        let merged_by = merges.nearest_among(ids);
        for (_, change) in changes {
            change.merged_by = merged_by.get(&change.commit.id).copied().map(Rc::new);
            if change.commit.classification.revert.is_some() {
                Rc::make_mut(&mut change.commit).rare_mut().merges = Some(Rc::clone(merges));
            }
        }
    }

    /// The commits that change the package or one that it depends on, children first. Where a commit
    /// does several of these, the package's own path is the reason, and else the nearest dependency.
    fn commits_of_package(
        &mut self,
        package: PackageId,
        changed: &ChangedPackages,
        keep: impl Fn(Node) -> bool,
    ) -> Result<Vec<(Node, Via)>> {
        let mut reasons = self.own_reasons(package, changed, &keep)?;
        // Where the package has a part in every commit itself, its dependencies can add none.
        if reasons.by_commit.len() < changed.commits.len() {
            let dependencies = Package::upstream(&self.config.packages, &[package]);
            self.add_dependencies(&mut reasons, &dependencies, changed, &keep)?;
        }
        Ok(reasons.in_order(changed))
    }

    fn own_reasons(
        &mut self,
        package: PackageId,
        changed: &ChangedPackages,
        keep: impl Fn(Node) -> bool,
    ) -> Result<Reasons> {
        let mut reasons: FxHashMap<usize, Via> = FxHashMap::default();
        let kept = |change: &&PathChange| keep(changed.commits[change.commit]);

        for change in changed.by_package[package.0].iter().filter(kept) {
            reasons
                .entry(change.commit)
                .or_insert_with(|| Via::Path(Rc::clone(&change.path)));
        }
        let mut of_others = Vec::new();
        for &commit in &changed.of_root_files {
            let node = changed.commits[commit];
            if keep(node) && !reasons.contains_key(&commit) && self.changes_offered_entries(node)? {
                match self.inherited_change(node, package)? {
                    Some(entries) => _ = reasons.insert(commit, Via::Path(entries)),
                    None => of_others.push(commit),
                }
            }
        }
        Ok(Reasons {
            by_commit: reasons,
            of_others,
        })
    }

    /// Adds the commits of these dependencies. Of several, the first is the reason.
    fn add_dependencies(
        &mut self,
        reasons: &mut Reasons,
        dependencies: &[PackageId],
        changed: &ChangedPackages,
        keep: impl Fn(Node) -> bool,
    ) -> Result<()> {
        let config = self.config;
        let kept = |change: &&PathChange| keep(changed.commits[change.commit]);
        for &dependency in dependencies {
            let mut name: Option<Rc<str>> = None;
            let read_name = || config[dependency].name.as_deref().unwrap_or_default().into();
            for change in changed.by_package[dependency.0].iter().filter(kept) {
                let via = || Via::Dependency(Rc::clone(name.get_or_insert_with(read_name)));
                reasons.by_commit.entry(change.commit).or_insert_with(via);
            }
            for &commit in &reasons.of_others {
                if !reasons.by_commit.contains_key(&commit)
                    && self.inherited_change(changed.commits[commit], dependency)?.is_some()
                {
                    reasons.by_commit.insert(commit, Via::Dependency(read_name()));
                }
            }
        }
        Ok(())
    }
}
