//! The doubt `stale-lock`: a lock file that the planned edits leave out of date.

use crate::doubt::{Doubt, DoubtKind};
use crate::text;

pub(crate) struct StaleLock {
    pub(crate) path: String,
    /// What updates it, if it is run at the repository's root.
    pub(crate) command: String,
    /// What it holds before any edit, if it can be read.
    pub(crate) content: Option<Vec<u8>>,
}

impl StaleLock {
    /// What is wrong, without a cure.
    pub(crate) fn evidence(&self) -> String {
        let path = text::printable(&self.path, 200);
        format!("{path} repeats a version or a requirement that changes, and nyx can't update it")
    }

    pub(crate) fn doubt(&self) -> Doubt {
        let cure = format!("add `{}` to `before-commit` under [hooks]", self.shown_command());
        Doubt::new(DoubtKind::StaleLock, self.evidence(), cure)
    }

    pub(crate) fn shown_command(&self) -> String {
        text::printable(&self.command, 400)
    }
}
