//! Questions about earlier releases and other branches, which only the command asks.

mod branch;
mod newest;
mod past;
mod replay;

pub(crate) use past::PastRelease;
