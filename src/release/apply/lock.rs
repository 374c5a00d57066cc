//! One run at a time in a repository. The system ends the lock with the process, so none goes stale.

use std::fs::{File, TryLockError};

use crate::error::{Error, Remark, Result};
use crate::git::CHILD_MARK;
use crate::project::Project;
use crate::reporter::Reporter;

/// Waits for other runs. Where the file system has no locks, git's own ref locks still let only one run win.
pub(crate) fn lock(project: &Project, reporter: &mut dyn Reporter) -> Result<Option<File>> {
    // Where a folder can be opened, locking it leaves nothing behind.
    let folder = project.repo.common_dir();
    let Ok(file) = File::open(folder).or_else(|_| File::create(folder.join("nyx-lock"))) else {
        return Ok(None);
    };
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        if project.env.get(CHILD_MARK).is_some() {
            return Err(Error::blocked(
                "a hook can't tag or release while the run that started it is under way",
            ));
        }
        reporter.remark(&Remark::Note("waiting for another nyx in this repository".into()));
        file.lock().ok();
    }
    Ok(Some(file))
}
