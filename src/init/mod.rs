//! `nyx init`: the settings that fit a repository, from its manifests or from another tool's configuration.

pub(crate) mod discover;
mod entry;
mod hints;
pub(crate) mod import;
pub(crate) mod outline;
mod packages;
