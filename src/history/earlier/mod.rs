//! Questions about earlier releases and other branches, which only the command asks.

mod branch;
mod newest;
mod past;
mod replay;

pub(crate) use newest::newest_of;
pub(crate) use past::PastRelease;
