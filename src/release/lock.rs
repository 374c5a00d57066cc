//! One run at a time in a repository. The system ends the lock with the process, so none goes stale.

use std::fs::{File, TryLockError};

use super::Reporter;
use crate::error::Remark;
use crate::git::Repo;

/// Waits for other runs. Where the file system has no locks, git's own ref locks still let only one run win.
pub(crate) fn lock(repo: &Repo, reporter: &mut dyn Reporter) -> Option<File> {
    // Where a folder can be opened, locking it leaves nothing behind.
    let folder = repo.common_dir();
    let file = File::open(folder).or_else(|_| File::create(folder.join("nyx-lock"))).ok()?;
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        reporter.remark(&Remark::Note("waiting for another nyx in this repository".into()));
        file.lock().ok()?;
    }
    Some(file)
}
