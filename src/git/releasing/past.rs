//! The dates of all past commits.

use crate::error::Result;
use crate::git::{Id, Repo};

impl Repo {
    /// Every commit behind `head` with its time in seconds since 1970, newest first and none before its children.
    pub(crate) fn dated_history(&self, head: Id) -> Result<Vec<(Id, i64)>> {
        let arguments = ["rev-list", "--date-order", "--timestamp", &head.to_string()];
        let listing = self.git("list the commits", &arguments).text()?;
        let read = |line: &str| {
            let (time, id) = line.split_once(' ')?;
            Some((Id::from_hex(id)?, time.parse().ok()?))
        };
        Ok(listing.lines().filter_map(read).collect())
    }
}
