//! Quick looks at past commits, for which what the clone lacks is simply absent.

use super::{Id, Repo};
use crate::error::Result;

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

    /// The content of a file in a commit, unless it is larger than `limit`. Nothing is fetched for it.
    pub(crate) fn small_file_at(&self, commit: Id, path: &str, limit: usize) -> Option<Vec<u8>> {
        let mut reader = self.file_reader.borrow_mut();
        if reader.is_none() {
            *reader = self.objects().ok();
        }
        let objects = reader.as_mut()?;
        let tree = objects.commit(self, commit).ok()??.tree;
        let id = objects.find(tree, path).ok()??;
        objects.stored_blob(id, limit as u64)
    }
}
