//! `release.toml`, as checked and typed settings.
//!
//! The doc comments of the tables are also the descriptions in `nyx schema`.

mod check;
mod declare;
mod defaults;
mod group;
mod load;
pub(crate) mod mask;
mod package;
mod path_glob;
mod tables;
mod upload;
mod upstream;
mod values;
mod workspace;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use group::{Group, GroupId};
pub(crate) use load::{FILE_NAMES, NYX_FILES, Source, load};
#[cfg(feature = "cli")]
pub(crate) use load::{is_cargo_release, parse};
pub(crate) use package::{Package, PackageId};
pub(crate) use path_glob::PathGlob;
pub(crate) use tables::*;
pub(crate) use upstream::UpstreamSets;
pub(crate) use values::{BranchRange, Glob, RepoPath, compile};
pub(crate) use workspace::Member;

/// The settings, and the packages that they describe.
pub(crate) struct Config {
    pub(crate) settings: Settings,
    /// In the file's order, or with `[workspace]` by name. A single project is one package without a name.
    pub(crate) packages: Vec<Package>,
    pub(crate) groups: Vec<Group>,
    /// The name of the file that was read, for messages.
    pub(crate) file: String,
    /// With `[workspace]`: the settings as the file has them, before the manifests' packages were added.
    written: Option<Rc<Settings>>,
}

impl Config {
    /// `settings` must have passed their checks.
    ///
    /// With `[workspace]`, there are no packages until [`Config::with_members`] adds them.
    fn new(mut settings: Settings, file: String) -> Self {
        let mut written = None;
        if settings.workspace.is_some() {
            written = Some(Rc::new(settings.clone()));
            (settings.package, settings.group) = (Vec::new(), Vec::new());
        }
        Self::of(settings, file, written)
    }

    fn of(settings: Settings, file: String, written: Option<Rc<Settings>>) -> Self {
        let mut packages = Package::all(&settings);
        let groups = Group::all(&settings, &mut packages);
        Self {
            settings,
            packages,
            groups,
            file,
            written,
        }
    }

    pub(crate) fn package_named(&self, name: &str) -> Option<&Package> {
        self.packages
            .iter()
            .find(|package| package.name.as_deref() == Some(name))
    }

    /// The entries that a release of the package stamps: its own, and its group's.
    pub(crate) fn files_of(&self, package: PackageId) -> impl Iterator<Item = &File> {
        let of_group = self[package].group.into_iter().flat_map(|group| &self[group].files);
        self[package].files.iter().chain(of_group)
    }

    /// The paths of the changelogs that a release of the package adds a section to.
    pub(crate) fn changelogs_of(&self, package: PackageId) -> Vec<String> {
        let package = &self[package];
        match (&package.changelog, &self.settings.changelog) {
            (Some(own), _) => own.0.iter().map(|path| path.0.clone()).collect(),
            (None, Some(usual)) if package.path.is_empty() => vec![usual.path.0.clone()],
            (None, Some(usual)) => vec![format!("{}/{}", package.path, usual.path.0)],
            (None, None) => Vec::new(),
        }
    }

    pub(crate) fn has_changelog(&self) -> bool {
        self.packages
            .iter()
            .any(|package| !self.changelogs_of(package.id).is_empty())
    }

    /// The changelogs that several packages write into, so that each heading names its package or group.
    pub(crate) fn shared_changelogs(&self) -> FxHashSet<String> {
        let (mut first_owners, mut shared) = (FxHashMap::default(), FxHashSet::default());
        for package in self.packages.iter().filter(|package| package.is_released) {
            let owner = self.release_name(package.id);
            for path in self.changelogs_of(package.id) {
                if *first_owners.entry(path.clone()).or_insert(owner) != owner {
                    shared.insert(path);
                }
            }
        }
        shared
    }

    /// How the package's bumps are lowered in 0.x. A group follows the first member that says.
    pub(crate) fn before_stable(&self, package: PackageId) -> BeforeStable {
        let own = match self[package].group {
            Some(group) => self[group]
                .members
                .iter()
                .find_map(|member| self[*member].before_stable),
            None => self[package].before_stable,
        };
        own.unwrap_or(self.settings.bump.before_stable)
    }

    /// Whether the package gets its tags only through `private = "release"`, which is for versions and nothing public.
    /// Without that, a private package is released only if its own table asks for it, and then like any other.
    #[cfg(feature = "cli")]
    pub(crate) fn is_private_release(&self, package: PackageId) -> bool {
        let workspace = self.settings.workspace.as_ref();
        self[package].is_private && workspace.is_some_and(|workspace| workspace.private == Private::Release)
    }

    /// The name that the package's tags stand for: its own, or that of its group.
    pub(crate) fn release_name(&self, package: PackageId) -> Option<&str> {
        let of_group = self.group_with_one_tag(package).map(|group| group.name.as_str());
        of_group.or(self[package].name.as_deref())
    }

    /// The group whose one tag stands for this package.
    pub(crate) fn group_with_one_tag(&self, package: PackageId) -> Option<&Group> {
        let group = &self[self[package].group?];
        if group.has_one_tag { Some(group) } else { None }
    }

    pub(crate) fn is_monorepo(&self) -> bool {
        self.settings.workspace.is_some() || !self.settings.package.is_empty()
    }
}
