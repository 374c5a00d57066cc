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
pub(crate) use new_change::{NewChange, read_packages_of_work_tree};
