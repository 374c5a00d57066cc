//! A `[[file]]` entry that is being written.

use toml::Value;

use crate::config::File;
use crate::ecosystem::{self, Versioning};
use crate::files::PendingEdits;
use crate::version::Version;

#[derive(Clone)]
pub(crate) struct FileEntry {
    pub(crate) path: String,
    pub(crate) key: Option<String>,
    pub(crate) pattern: Option<String>,
    pub(crate) value: Option<String>,
    pub(crate) counter: bool,
    pub(crate) reopen: Option<&'static str>,
    /// Where it came from, as a sentence.
    pub(crate) source: String,
}

impl FileEntry {
    /// A known manifest.
    pub(crate) fn new(path: impl Into<String>, source: impl Into<String>) -> Self {
        Self {
            path: path.into(),
            key: None,
            pattern: None,
            value: None,
            counter: false,
            reopen: None,
            source: source.into(),
        }
    }

    /// Sets `reopen` if the file's current version is a snapshot.
    pub(super) fn reopened_like(mut self, current: &str) -> Self {
        if current.ends_with("-SNAPSHOT") {
            self.reopen = Some("-SNAPSHOT");
        }
        self
    }

    pub(super) fn is_known_manifest(&self) -> bool {
        self.key.is_none() && self.pattern.is_none()
    }

    pub(super) fn keys(&self) -> Vec<(&'static str, Value)> {
        let keys = [
            ("path", Some(self.path.as_str())),
            ("key", self.key.as_deref()),
            ("pattern", self.pattern.as_deref()),
            ("value", self.value.as_deref()),
            ("reopen", self.reopen),
        ];
        let mut written = Vec::new();
        for (key, value) in keys {
            if let Some(value) = value {
                written.push((key, value.into()));
            }
        }
        if self.counter {
            written.push(("counter", true.into()));
        }
        written
    }

    /// Plans to write the plain version wherever this entry writes. False if that fails.
    pub(super) fn stamp(&self, edits: &mut PendingEdits<'_>, version: &Version, versioning: Versioning) -> bool {
        let file = File {
            key: self.key.clone(),
            pattern: self.pattern.clone(),
            ..File::manifest(&self.path)
        };
        ecosystem::stamp(edits, &file, version, versioning).is_ok()
    }
}
