//! Packages to registries, with each ecosystem's own tool.
//!
//! An upload can't be taken back, so everything that can fail is tried before the push:
//!
//! 1. `select` reads the manifests: which packages go up, and in which order.
//! 2. `check` asks the registries what they have.
//! 3. `rehearse` builds and packs the tagged tree.
//! 4. After the push, `send` uploads.
//!
//! Nothing is recorded. Tags say what should exist and the registry says what does, so any later run can do the rest.
//! Credentials are the tools' own business: nyx starts them without a shell and without input, and never reads any.

mod allowed_args;
mod at_head;
mod cargo;
mod catalog;
mod check;
mod command;
mod npm;
mod program;
mod rehearse;
mod select;
mod send;
mod tagged;
mod tool;
mod tool_settings;
mod uv;

pub(crate) use at_head::AtHead;
#[cfg(any(fuzzing, test))]
pub(crate) use cargo::read_in_every_way as read_as_cargo;
pub(crate) use check::{Evidence, NotUploaded, check};
#[cfg(any(fuzzing, test))]
pub(crate) use npm::output::read_in_every_way as read_npm_output;
pub(crate) use program::Workplace;
pub(crate) use rehearse::rehearse;
pub(crate) use select::{Situation, Uploads, Wanted, select};
pub(crate) use send::{Report, send};
pub(crate) use tagged::TaggedCommits;
pub(crate) use tool::Rehearsal;
#[cfg(any(fuzzing, test))]
pub(crate) use uv::read_in_every_way as read_as_uv;

use std::sync::Arc;

use crate::config::UploadTool;

fn tool(name: UploadTool) -> Arc<dyn tool::Tool> {
    match name {
        UploadTool::Npm => npm::npm(),
        UploadTool::Pnpm => npm::pnpm(),
        UploadTool::Yarn => npm::yarn(),
        UploadTool::Cargo => Arc::new(cargo::Cargo),
        UploadTool::Uv => Arc::new(uv::Uv),
    }
}
