//! The contents of files, as git stores and compares them.

use std::fs::{self, File, Metadata};
use std::io::ErrorKind;

use similar::TextMerge;

use crate::error::{Error, Result};
use crate::git::{Blob, Id, Repo, failed};

impl Blob {
    /// No mode of git's: it marks an index entry that `git add --intent-to-add` made.
    pub(in crate::git) const INTENT_TO_ADD: u32 = 1;

    /// Reads a mode and an id as git prints them. Mode zero means that there is no file.
    pub(in crate::git) fn parse(mode: &str, id: &str) -> Option<Self> {
        let mode = u32::from_str_radix(mode, 8).ok().filter(|mode| *mode != 0)?;
        Some(Self {
            mode,
            id: Id::from_hex(id)?,
        })
    }
}

impl Repo {
    /// The id that exactly these bytes have as a blob. Nothing is written.
    pub(crate) fn hash(&self, content: &[u8]) -> Result<Id> {
        let id = gix::objs::compute_hash(self.inner.object_hash(), gix::object::Kind::Blob, content);
        id.map(Id).map_err(|cause| failed("can't hash a file", &cause))
    }

    /// The exact bytes at `path` in the work tree, as a blob that is not written. None for a folder or no file.
    pub(crate) fn hash_file(&self, path: &str) -> Result<Option<Blob>> {
        let Some((full, metadata)) = self.locate(path)? else {
            return Ok(None);
        };
        let unreadable = |cause| Error::io("read", &full, &cause);

        let id = if metadata.is_symlink() {
            self.hash(full.read_link().map_err(unreadable)?.as_os_str().as_encoded_bytes())?
        } else {
            let hashed = gix::objs::compute_stream_hash(
                self.inner.object_hash(),
                gix::object::Kind::Blob,
                &mut File::open(&full).map_err(unreadable)?,
                metadata.len(),
                &mut gix::progress::Discard,
                &false.into(),
            );
            Id(hashed.map_err(|cause| failed(format!("can't read {path}"), &cause))?)
        };
        Ok(Some(Blob {
            mode: mode_of(&metadata),
            id,
        }))
    }

    /// As [`Repo::hash_file`], and the blob is written, so that the bytes can be had again.
    pub(crate) fn store_file(&self, path: &str) -> Result<Option<Blob>> {
        let Some((full, metadata)) = self.locate(path)? else {
            return Ok(None);
        };
        let content = if metadata.is_symlink() {
            full.read_link()
                .map(|target| target.into_os_string().into_encoded_bytes())
        } else {
            fs::read(&full)
        };
        let content = content.map_err(|cause| Error::io("read", &full, &cause))?;

        let id = self.store_blob(&content).map_err(|error| error.about(Some(path)))?;
        Ok(Some(Blob {
            mode: mode_of(&metadata),
            id,
        }))
    }

    /// Stores exactly these bytes.
    pub(crate) fn store_blob(&self, content: &[u8]) -> Result<Id> {
        let id = self.inner.write_blob(content);
        Ok(Id(id.map_err(|cause| failed("can't save a file", &cause))?.detach()))
    }

    /// The full path and the metadata of a file or a symbolic link.
    fn locate(&self, path: &str) -> Result<Option<(std::path::PathBuf, Metadata)>> {
        let full = self.root().join(path);
        match full.symlink_metadata() {
            Ok(metadata) if metadata.is_file() || metadata.is_symlink() => Ok(Some((full, metadata))),
            Ok(_) => Ok(None),
            Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            Err(cause) => Err(Error::io("read", &full, &cause)),
        }
    }

    /// A blob's bytes as they are stored.
    pub(crate) fn blob_content(&self, id: Id) -> Result<Vec<u8>> {
        match self.inner.find_blob(id.0) {
            Ok(mut blob) => Ok(blob.take_data()),
            // It is too large for gix, or a partial clone must fetch it.
            Err(_) => self
                .git(format!("read the blob {id}"), &["cat-file", "blob", &id.to_string()])
                .bytes(),
        }
    }

    /// A blob as a checkout would write it to `path`, after line-end conversion and filters.
    pub(crate) fn checked_out_content(&self, path: &str, id: Id) -> Result<Vec<u8>> {
        let arguments = ["cat-file", "--filters", &format!("--path={path}"), &id.to_string()];
        self.git(format!("read {path}"), &arguments).bytes()
    }

    /// The id that `git add` would give a file with this content at `path`. Nothing is written.
    pub(crate) fn hash_as_added(&self, path: &str, content: &[u8]) -> Result<Id> {
        self.hash_object(path, content, &[&format!("--path={path}")])
    }

    /// Writes the blob that `git add` would make of this content. `replaces` is the file's entry in HEAD.
    pub(crate) fn store_as_added(&self, path: &str, content: &[u8], replaces: Option<Blob>) -> Result<Blob> {
        // Git leaves the line ends of a file alone if it was committed with CRLF.
        let mut conversion = format!("--path={path}");
        if let Some(old) = replaces
            && self.blob_content(old.id)?.windows(2).any(|pair| pair == b"\r\n")
            && self.hash(&self.checked_out_content(path, old.id)?)? == old.id
        {
            conversion = "--no-filters".into();
        }
        let id = self.hash_object(path, content, &["-w", &conversion])?;
        Ok(Blob {
            mode: replaces.map_or(Blob::FILE, |old| old.mode),
            id,
        })
    }

    fn hash_object(&self, path: &str, content: &[u8], options: &[&str]) -> Result<Id> {
        self.git(format!("hash {path}"), &["hash-object", "--stdin"])
            .args(options)
            .input(content)
            .id()
    }
}

/// `target` with the edit that turned `before` into `after`.
/// As in git, there is none if the two touch the same or neighbouring lines, or if a file is binary.
pub(crate) fn apply_edit(target: &[u8], before: &[u8], after: &[u8]) -> Option<Vec<u8>> {
    if [target, before, after].iter().any(|content| content.contains(&0)) {
        return None;
    }
    // Each byte stands for itself, so the encoding doesn't matter.
    let [target, before, after] =
        [target, before, after].map(|content| content.iter().copied().map(char::from).collect::<String>());
    let merge = TextMerge::from_lines(before.as_str(), target.as_str(), after.as_str());
    if merge.is_conflicted() {
        return None;
    }
    Some(merge.to_string().chars().map(|c| c as u8).collect())
}

fn mode_of(metadata: &Metadata) -> u32 {
    if metadata.is_symlink() {
        Blob::SYMLINK
    } else if is_executable(metadata) {
        Blob::EXECUTABLE
    } else {
        Blob::FILE
    }
}

#[cfg(unix)]
fn is_executable(metadata: &Metadata) -> bool {
    std::os::unix::fs::PermissionsExt::mode(&metadata.permissions()) & 0o100 != 0
}

#[cfg(not(unix))]
fn is_executable(_metadata: &Metadata) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::apply_edit;

    /// The results are those of `git merge-file`.
    #[test]
    fn an_edit_is_applied_as_git_merges_it() {
        let merge = |target: &[u8], after: &[u8]| apply_edit(target, b"a\nb\nc", after);
        assert_eq!(merge(b"A\nb\nc", b"a\nb\nC").unwrap(), b"A\nb\nC");
        assert_eq!(merge(b"A\nb\nc", b"A\nb\nc").unwrap(), b"A\nb\nc");
        assert_eq!(
            merge(b"\xe9\r\nb\nc", b"a\nb\n\xc3\xa9\n").unwrap(),
            b"\xe9\r\nb\n\xc3\xa9\n"
        );
        assert_eq!(merge(b"A\nb\nc", b"X\nb\nc"), None);
        assert_eq!(merge(b"A\nb\nc", b"a\nB\nc"), None);
        assert_eq!(merge(b"\0\nb\nc", b"a\nb\nC"), None);
    }
}
