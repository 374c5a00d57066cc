//! A decision becomes a plan, which is data, and one executor applies it.
//!
//! A run keeps no record of its own. What is left to do is read from the files, the tags, the remote
//! and the forge, so the run after an interrupted one plans just the rest.

pub(crate) mod changelog;
mod execute;
pub(crate) mod files;
mod forge;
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

use crate::error::Remark;

/// Tells the user what is going on.
pub(crate) trait Reporter {
    fn remark(&mut self, remark: &Remark);
    /// A line that a hook printed.
    fn relay(&mut self, line: &str);
    /// How many bytes of an upload are done.
    #[cfg_attr(not(feature = "publish"), allow(dead_code))]
    fn progress(&mut self, name: &str, done: u64, total: u64);
}
