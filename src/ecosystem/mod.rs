//! What nyx knows of each language's manifests: [`Ecosystem`], with a file and a row in [`ECOSYSTEMS`] for each.
//!
//! Every method reads through [`PendingEdits`], so it works on the work tree and on any commit, and nothing here
//! writes to disk. Each file is parsed once, and a workspace or lock file is indexed once, so that stamping one
//! package costs only as much as the lines that mention it.

mod cargo;
mod composer;
mod counter;
mod counter_pairs;
mod dart;
pub(crate) mod discovery;
mod dotnet;
mod expo;
mod file_entry;
mod fit;
pub(crate) mod go;
mod gradle;
mod helm;
mod inheritance;
mod locator;
mod manifest;
mod maven;
mod mix;
mod names;
mod npm;
mod pep440;
mod plain;
mod python;
mod requirement;
mod ruby;
mod setuptools;
mod stamping;
mod stated;
mod strangers;
mod value;

pub(crate) use file_entry::stamp_package;
use file_entry::{Stamp, StampResult, write_version};
#[cfg(feature = "cli")]
pub(crate) use file_entry::{stamp, stamp_entries};
pub(crate) use fit::{Fit, ReleasedRequirement, RequirementReader, fit};
pub(crate) use inheritance::Inheritance;
#[cfg(feature = "cli")]
pub(crate) use locator::compile as compile_pattern;
pub(crate) use manifest::{Manifest, Siblings};
pub(crate) use names::is_lock_file;
#[cfg(feature = "cli")]
pub(crate) use names::{is_changelog, is_manifest, is_usual_changelog};
pub(crate) use requirement::{Requirement, prepare_for_release};
#[cfg(feature = "cli")]
pub(crate) use requirement::{Role, Target};
pub(crate) use stamping::{LastRelease, Occasion, Stamping, Versioning};
pub(crate) use stated::StatedVersions;
#[cfg(feature = "cli")]
pub(crate) use stated::stated_in_manifest;

use crate::error::Result;
use crate::files::document::Node;
use crate::files::{PendingEdits, join, split};
use crate::version::Version;
use crate::version::style::Style;

/// Where one folder has the manifests of several, the first names the package.
pub(crate) const ECOSYSTEMS: &[&dyn Ecosystem] = &[
    &cargo::Cargo,
    &npm::Npm,
    &python::Python,
    &dart::Dart,
    &maven::Maven,
    &go::Go,
    &helm::Helm,
    &setuptools::Setuptools,
    &gradle::Gradle,
    &ruby::Ruby,
    &mix::Mix,
    &dotnet::Dotnet,
    &composer::Composer,
    &expo::Expo,
    &plain::Plain,
];

/// One family of manifests. Each `path` is that of a file which has one of [`Conventions::manifests`] as its name.
///
/// Only the first two methods are needed for a file that just holds a version.
pub(crate) trait Ecosystem {
    fn conventions(&self) -> Conventions;

    /// The places where the file states its own version. Stamping writes to these, so it can't disagree with reading.
    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>>;

    /// Plans to write the version, and whatever repeats it: requirements, lock files and child modules.
    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let places = self.versions(edits, stamp.path)?;
        write_version(edits, stamp.path, &places, &stamp.version.to_string())
    }

    /// The form that the manifest takes for a version between releases.
    fn development_version(&self, version: &Version) -> String {
        let style = self.conventions().development_style;
        style.write(version).unwrap_or_else(|_| version.to_string())
    }

    /// What the manifest says of its own package.
    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        Ok(Manifest::new(path, None, &self.versions(files, path)?))
    }

    /// The manifests of the workspace whose root has, or would have, the manifest `root`. That comes first, if it counts.
    fn members(&self, _files: &mut PendingEdits<'_>, _root: &str) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// The manifest's requirements that could mean a package of this repository, with those that it inherits.
    fn requirements(&self, _files: &mut PendingEdits<'_>, _path: &str) -> Result<Vec<Requirement>> {
        Ok(Vec::new())
    }

    /// Whether a requirement that names `sibling` gets it from this repository, and not from a registry.
    fn is_local(&self, _requirement: &Requirement, _sibling: &Manifest) -> bool {
        true
    }

    /// Whether the requirement accepts `new`, if it was published while its target was at `old`. None if it doesn't say.
    fn accepts(&self, _requirement: &Requirement, _old: Option<&Version>, _new: &Version) -> Option<bool> {
        None
    }

    /// The files that a release of the manifest's package stamps.
    fn version_files(&self, _files: &mut PendingEdits<'_>, manifest: &Manifest) -> Result<Vec<String>> {
        let has_version = manifest.version.is_some() || manifest.shared_version.is_some();
        Ok(if has_version {
            vec![manifest.path.clone()]
        } else {
            Vec::new()
        })
    }

    /// The only tag prefix under which the ecosystem finds the package's releases.
    fn tag_prefix(&self, _manifest: &Manifest) -> Option<String> {
        None
    }

    /// How members take entries from the root of their workspace, if they can.
    fn inheritance(&self) -> Option<Inheritance> {
        None
    }

    /// What to call the package in `release.toml`.
    fn package_name(&self, manifest: &Manifest) -> Option<String> {
        manifest.id.clone()
    }
}

/// What is known of an ecosystem without reading a file.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct Conventions {
    /// The names of the files that need no `key` or `pattern`. A leading `*` stands for any text.
    pub(crate) manifests: &'static [&'static str],
    pub(crate) lock_files: &'static [&'static str],
    /// Whether it refuses the leading zeros of a calendar version.
    pub(crate) needs_semver: bool,
    /// How it takes a version between releases.
    pub(crate) development_style: Style,
    pub(crate) discovery: Discovery,
    pub(crate) change_file_name: ChangeFileName,
}

/// How `init` finds an ecosystem's packages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Discovery {
    /// They are the [`Ecosystem::members`] of the repository's root.
    Workspace,
    /// Any tracked manifest may be one.
    AnyManifest,
    None,
}

/// Where change files may call a package by the name in its manifest, as other tools that read them do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ChangeFileName {
    Always,
    InSingleProject,
    Never,
}

impl Conventions {
    const fn of(manifests: &'static [&'static str]) -> Self {
        Self {
            manifests,
            lock_files: &[],
            needs_semver: false,
            development_style: Style::Semver,
            discovery: Discovery::None,
            change_file_name: ChangeFileName::Never,
        }
    }

    pub(crate) fn has_manifest(self, path: &str) -> bool {
        let name = split(path).1;
        self.manifests.iter().any(|pattern| match pattern.strip_prefix('*') {
            Some(ending) => name.ends_with(ending),
            None => name == *pattern,
        })
    }

    /// The paths that a manifest in `folder` could have. Names with a `*` are left out.
    pub(crate) fn paths_in(self, folder: &str) -> impl Iterator<Item = String> {
        let names = self.manifests.iter().filter(|name| !name.starts_with('*'));
        names.filter_map(move |name| join(folder, name))
    }
}

/// The ecosystem that has a manifest of this file's name.
pub(crate) fn of(path: &str) -> Option<&'static dyn Ecosystem> {
    ECOSYSTEMS
        .iter()
        .copied()
        .find(|ecosystem| ecosystem.conventions().has_manifest(path))
}
