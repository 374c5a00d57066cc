//! What only the command asks of a project.

mod fetch;
mod fields;
mod listing;
mod new_change;
pub(crate) mod past;
mod release_as;
mod scope;
pub(crate) mod since;
pub(crate) mod unfinished;

pub(crate) use fields::Fields;
pub(crate) use listing::{list_releases, unconventional_commits};
pub(crate) use new_change::{NewChange, read_packages_of_work_tree, write_change_file};
pub(crate) use release_as::read_release_as;
pub(crate) use scope::{no_branch, with_whole_groups};
