//! Which branch, tag or pull request a CI system builds.

mod checkout;
pub(crate) mod github_event;
mod systems;

pub(crate) use checkout::BranchSources;
use systems::Subject;
pub(crate) use systems::System;
