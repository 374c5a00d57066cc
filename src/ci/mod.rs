//! Which branch, tag or pull request a CI system builds.

pub(crate) mod github_event;
mod systems;

pub(crate) use systems::{Subject, System};
