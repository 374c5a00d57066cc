//! Replacing a file in one step, so that a kill leaves the old content or the new.
//!
//! Like git when it writes the work tree, this doesn't wait for the disk after each file: in a large
//! workspace that would take longer than all the rest of a release.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Gives the file this content, or with none removes it. Its mode stays.
pub(crate) fn store(path: &Path, content: Option<&[u8]>) -> Result<()> {
    let done = match content {
        Some(content) => replace(path, content),
        None => remove(path),
    };
    done.map_err(|cause| Error::io("write", path, &cause))
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;

    // The name is fixed, so the next run takes over what a killed one left.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let temporary = folder.join(format!(".{name}.nyx-new"));
    remove(&temporary)?;

    let replaced = write_like(&temporary, path, content).and_then(|()| fs::rename(&temporary, path));
    if replaced.is_err() {
        remove(&temporary)?;
    }
    replaced
}

/// Writes a new file, with the owner and mode of `model` if that exists.
fn write_like(path: &Path, model: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    if let Ok(old) = model.metadata() {
        keep_owner(&file, &old);
        file.set_permissions(old.permissions())?;
    }
    file.write_all(content)
}

/// Matters when root, in a container, edits a user's checkout. Nobody else is allowed to do it.
#[cfg(unix)]
fn keep_owner(file: &File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(file, Some(old.uid()), Some(old.gid())).ok();
}

#[cfg(not(unix))]
fn keep_owner(_file: &File, _old: &fs::Metadata) {}
