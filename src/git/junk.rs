//! Files in `refs/tags` that are no refs: what an editor, a sync tool or a crash left there.
//!
//! Git skips them, and so does nyx, unless that could change the answer. A damaged file with a version for
//! its name is an error, since the release that it held would be lost. Any other name with a version in it
//! gets a warning.

use std::io::ErrorKind;

use gix::refs::FullName;

use super::Repo;
use super::refs::TAGS;
use crate::error::{Error, Remark, Result};
use crate::version::parse::{self, Zeros};
use crate::version::sanitize;

impl Repo {
    /// A warning for each skipped file whose name has a version in it. Releases' own files aren't read here.
    pub(crate) fn junk_tag_warnings(&self) -> Vec<Remark> {
        let mut warnings = Vec::new();
        // If the folder can't be listed, reading the tags fails and tells why.
        for name in self.tag_file_names().unwrap_or_default() {
            if !mentions_a_version(&name) {
                continue;
            }
            let why = match ref_name(&name) {
                None => "no tag can have that name",
                Some(full) if !is_version_tag(&name) && self.is_damaged(&full) => "it holds no object id",
                Some(_) => continue,
            };
            warnings.push(Remark::Warning(format!(
                "the file {TAGS}{name} is skipped, since {why}; remove it, or make the tag again"
            )));
        }
        warnings
    }

    /// The names of the tags whose files are damaged. Fails if one is named like a release.
    pub(super) fn damaged_tags(&self) -> Result<Vec<String>> {
        let mut damaged = self.tag_file_names()?;
        damaged.retain(|name| ref_name(name).is_some_and(|full| self.is_damaged(&full)));

        if let Some(name) = damaged.iter().find(|name| is_version_tag(name)) {
            let path = self.common_dir().join(TAGS).join(name);
            return Err(
                Error::blocked(format!("the tag {name} is damaged, and may be a release"))
                    .detail(format!("no object id can be read from {}", path.display()))
                    .hint("remove that file, then get the tag back with `git fetch --tags`, or make it again"),
            );
        }
        Ok(damaged)
    }

    fn is_damaged(&self, name: &FullName) -> bool {
        self.inner.refs.try_find_loose(name.as_ref()).is_err()
    }

    /// The files under `refs/tags`, in order, without git's locks and hidden files.
    fn tag_file_names(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        let mut folders = vec![String::new()];
        while let Some(folder) = folders.pop() {
            let path = self.common_dir().join(TAGS).join(&folder);
            let fail = |cause| Error::io("read", &path, &cause);
            let entries = match path.read_dir() {
                Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => continue,
                listed => listed.map_err(fail)?,
            };
            for entry in entries {
                let entry = entry.map_err(fail)?;
                let name = entry.file_name().to_string_lossy().into_owned();
                if name.starts_with('.') || name.ends_with(".lock") {
                    continue;
                }
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.push(format!("{folder}{name}/"));
                } else {
                    names.push(format!("{folder}{name}"));
                }
            }
        }
        names.sort_unstable();
        Ok(names)
    }
}

/// The tag's full name, if git allows it.
fn ref_name(tag: &str) -> Option<FullName> {
    format!("{TAGS}{tag}").try_into().ok()
}

/// Whether the name has two numbers with a dot between them.
fn mentions_a_version(name: &str) -> bool {
    let mut triples = name.as_bytes().windows(3);
    triples.any(|triple| triple[0].is_ascii_digit() && triple[1] == b'.' && triple[2].is_ascii_digit())
}

/// Whether the name is some prefix, and then a version.
fn is_version_tag(name: &str) -> bool {
    sanitize::split_with(name, |rest| {
        parse::full(rest, Zeros::Drop).or_else(|_| parse::two_part(rest))
    })
    .is_ok()
}
