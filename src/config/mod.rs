//! `release.toml`, as checked and typed settings.
//!
//! The doc comments of the tables are also the descriptions in `nyx schema`.

mod check;
mod declare;
mod load;
mod mask;
mod package;
mod tables;
mod values;

pub(crate) use load::{FILE_NAMES, NYX_FILES, Source, load};
#[cfg(feature = "cli")]
pub(crate) use load::{is_cargo_release, parse};
pub(crate) use package::{Package, PackageId};
pub(crate) use tables::*;
pub(crate) use values::Glob;
#[cfg(feature = "cli")]
pub(crate) use values::RepoPath;
pub(crate) use values::{BranchRange, compile};

/// The settings, and the packages that they describe.
pub(crate) struct Config {
    pub(crate) settings: Settings,
    /// In the file's order. A single project is one package without a name.
    pub(crate) packages: Vec<Package>,
    /// The name of the file that was read, for messages.
    pub(crate) file: String,
}

impl Config {
    pub(crate) fn is_monorepo(&self) -> bool {
        !self.settings.package.is_empty()
    }
}
