//! The names by which change files call packages: the configured one, or else the one in the package's manifest.

use std::cell::OnceCell;

use crate::config::{Config, Package, PackageId};
use crate::ecosystem::{self, ChangeFileName, ECOSYSTEMS};
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::git::Repo;
use crate::text;

/// What knope calls a single project.
const DEFAULT: &str = "default";

pub(crate) struct PackageNames<'r> {
    repo: &'r Repo,
    config: &'r Config,
    /// Read when a name is not a configured one.
    in_manifests: OnceCell<Vec<(String, PackageId)>>,
}

impl<'r> PackageNames<'r> {
    pub(crate) fn new(repo: &'r Repo, config: &'r Config) -> Self {
        Self {
            repo,
            config,
            in_manifests: OnceCell::new(),
        }
    }

    /// The package of this name. None if there is none, or several manifests have the name.
    pub(crate) fn find(&self, name: &str) -> Result<Option<PackageId>> {
        let mut packages = self.config.packages.iter();
        if let Some(package) = packages.find(|package| configured_name(package) == name) {
            return Ok(Some(package.id));
        }

        let mut matching = self.in_manifests()?.iter().filter(|(known, _)| known == name);
        let first = matching.next().map(|(_, package)| *package);
        Ok(first.filter(|first| matching.all(|(_, other)| other == first)))
    }

    /// The error for a name that [`PackageNames::find`] doesn't find.
    pub(crate) fn unknown(&self, name: &str) -> Error {
        let in_manifests = self.in_manifests.get().into_iter().flatten();
        let mut known: Vec<&str> = self.config.packages.iter().map(configured_name).collect();
        let configured = text::some_of(&known);
        known.extend(in_manifests.map(|(name, _)| name.as_str()));

        let shown = text::printable(name, 100);
        if known.contains(&name) {
            return Error::usage(format!(
                "several packages have the name `{shown}` in their package.json"
            ))
            .hint(format!("use a name from {}: {configured}", self.config.file));
        }
        if let Some(group) = self.config.groups.iter().find(|group| group.name == name) {
            let members = group
                .members
                .iter()
                .map(|member| configured_name(&self.config[*member]));
            return Error::usage(format!("`{shown}` is a group, and a change file names packages"))
                .hint(format!("name those that changed: {}", text::some_of(members)));
        }
        let nearest = text::printable(text::nearest(name, known).unwrap_or(DEFAULT), 100);
        Error::usage(format!("there is no package `{shown}`"))
            .hint(format!("did you mean `{nearest}`? The packages are {configured}"))
    }

    /// The name for a new file. The manifest's comes first, since other tools know only that.
    #[cfg(feature = "cli")]
    pub(crate) fn to_write(&self, package: PackageId) -> Result<&str> {
        for (name, owner) in self.in_manifests()? {
            let is_plain = !name.contains(|c: char| c.is_control() || c == '"' || c == '#');
            if *owner == package && is_plain && self.find(name)? == Some(package) {
                return Ok(name);
            }
        }
        Ok(configured_name(&self.config[package]))
    }

    fn in_manifests(&self) -> Result<&[(String, PackageId)]> {
        if let Some(names) = self.in_manifests.get() {
            return Ok(names);
        }

        // The configuration is today's, so its paths are those of HEAD, whichever commit is being read.
        let mut names = Vec::new();
        if let Some(head) = self.repo.head()? {
            let mut files = PendingEdits::at_commit(self.repo, head)?;
            for package in &self.config.packages {
                for path in manifest_paths(package) {
                    names.extend(name_in(&mut files, &path)?.map(|name| (name, package.id)));
                }
            }
        }
        Ok(self.in_manifests.get_or_init(|| names))
    }
}

fn configured_name(package: &Package) -> &str {
    package.name.as_deref().unwrap_or(DEFAULT)
}

/// The manifests whose names count for the package, with the name that most tools know first.
fn manifest_paths(package: &Package) -> Vec<String> {
    let mut paths = Vec::new();
    for ecosystem in ECOSYSTEMS {
        paths.extend(ecosystem.conventions().paths_in(&package.path));
    }
    let naming = |path: &String| ecosystem::of(path).map(|ecosystem| ecosystem.conventions().change_file_name);
    paths.sort_by_cached_key(naming);
    if package.name.is_none() {
        paths.extend(package.files.iter().map(|file| file.path.0.clone()));
    }
    paths.retain(|path| match naming(path) {
        Some(ChangeFileName::Always) => true,
        Some(ChangeFileName::InSingleProject) => package.name.is_none(),
        Some(ChangeFileName::Never) | None => false,
    });
    paths
}

/// A manifest that isn't valid has no name. One whose content can't be had is an error.
fn name_in(files: &mut PendingEdits<'_>, path: &str) -> Result<Option<String>> {
    if !files.exists(path) || files.text(path)?.is_none() {
        return Ok(None);
    }
    Ok(ecosystem::of(path).and_then(|ecosystem| ecosystem.manifest(files, path).ok()?.name))
}
