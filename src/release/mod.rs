//! A decision becomes a plan, which is data, and one executor applies it.
//!
//! - The `planner` decides every file and ref that the run will change, and makes every refusal that
//!   can be known beforehand.
//! - `execute` does the steps, and writes each into the `journal` first. `undo` reverses a journal.
//! - With a pull request, a run has two such rounds. One tags what is merged, and one makes the `proposal`.
//! - Once the release commit is made, nothing needs remembering: what is left to do can be read from
//!   the tags, the remote and the forge, so the run after an interrupted one plans just the rest.

pub(crate) mod apply;
mod describe;
mod files;
pub(crate) mod plan;
pub(crate) mod planner;
mod reopen;
mod run;
mod stamp;

pub(crate) use run::{Command, Options, Outcome, Planned, Proposed, Run};
pub(crate) use stamp::Stamp;
