//! A `[[package]]` table that is being written.

use toml::Value;

use super::config_draft::{ConfigDraft, inline};
use super::file_entry::FileEntry;
use super::file_globs;
use crate::files::{PendingEdits, or_dot};

/// A key that is None or empty isn't written.
#[derive(Clone, Default)]
pub(super) struct PackageEntry {
    /// Where it came from, as a sentence.
    pub(super) source: String,
    pub(super) name: String,
    /// Empty for the root.
    pub(super) folder: Option<String>,
    pub(super) tag_prefix: Option<String>,
    pub(super) calendar: Option<String>,
    pub(super) initial_version: Option<String>,
    pub(super) before_stable: Option<&'static str>,
    pub(super) release: Option<bool>,
    pub(super) range: Option<String>,
    pub(super) depends_on: Vec<String>,
    pub(super) files: Vec<FileEntry>,
    pub(super) changelog: Option<Value>,
}

impl PackageEntry {
    pub(super) fn default_prefix(&self) -> String {
        format!("{}-v", self.name)
    }

    pub(super) fn has_only_a_name(&self) -> bool {
        let texts = [
            &self.folder,
            &self.tag_prefix,
            &self.calendar,
            &self.initial_version,
            &self.range,
        ];
        texts.iter().all(|text| text.is_none())
            && self.before_stable.is_none()
            && self.release.is_none()
            && self.depends_on.is_empty()
            && self.files.is_empty()
            && self.changelog.is_none()
    }

    pub(super) fn write(self, config: &mut ConfigDraft, work_tree: &mut PendingEdits<'_>) {
        let files = file_globs::with_globs(work_tree, self.files);
        config
            .table("[[package]]")
            .comment(self.source)
            .set("name", self.name)
            .set_optional("path", self.folder.as_deref().map(or_dot))
            .set_optional("tag-prefix", self.tag_prefix)
            .set_optional("calendar", self.calendar)
            .set_optional("initial-version", self.initial_version)
            .set_optional("before-stable", self.before_stable)
            .set_optional("release", self.release)
            .set_optional("range", self.range)
            .set_list("depends-on", self.depends_on)
            .set_list("files", files.iter().map(|entry| inline(entry.keys())).collect())
            .set_optional("changelog", self.changelog);
    }
}
