//! Replacing a file in one step, so that a kill leaves the old content or the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Gives the file this content, or with none removes it. Its mode stays.
pub(crate) fn store(path: &Path, content: Option<&[u8]>) -> Result<()> {
    let done = content.map_or_else(|| remove(path), |content| replace(path, content));
    done.map_err(|cause| Error::io("write", path, &cause))
}

fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|cause| {
        if cause.kind() == io::ErrorKind::NotFound {
            Ok(())
        } else {
            Err(cause)
        }
    })
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // The name is fixed, so the next run takes over what a killed one left.
    let temporary = folder.join(format!(
        ".{}.nyx-new",
        path.file_name().unwrap_or_default().to_string_lossy()
    ));
    remove(&temporary)?;
    let written = File::create_new(&temporary).and_then(|mut file| {
        if let Ok(old) = path.metadata() {
            keep_owner(&file, &old);
            file.set_permissions(old.permissions())?;
        }
        file.write_all(content)?;
        file.sync_all()
    });
    written
        .and_then(|()| fs::rename(&temporary, path))
        .or_else(|cause| remove(&temporary).and(Err(cause)))
}

/// Matters when root, in a container, edits a user's checkout. Nobody else is allowed to do it.
#[cfg(unix)]
fn keep_owner(file: &File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(file, Some(old.uid()), Some(old.gid())).ok();
}

#[cfg(not(unix))]
fn keep_owner(_file: &File, _old: &fs::Metadata) {}
