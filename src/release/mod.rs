//! A decision becomes a plan, which is data, and one executor applies it.
//!
//! A run keeps no record of its own. What is left to do is read from the files, the tags, the remote
//! and the forge, so the run after an interrupted one plans just the rest.

mod execute;
mod hooks;
mod lock;
mod plan;
mod planner;
mod push;
mod resume;
mod undo;

pub(crate) use execute::execute;
pub(crate) use lock::lock;
pub(crate) use planner::{Options, plan};
pub(crate) use resume::{history_of, infer_or_adopt};
