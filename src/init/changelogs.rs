//! The changelogs that releases write into.

use std::collections::HashMap;

use super::prefixes::stem_of;
use super::tags_by_prefix::TagsByPrefix;
use crate::changelog_file::title::Title;
use crate::changelog_file::{Markup, Outline};
use crate::ecosystem;
use crate::files::{self, PendingEdits};
use crate::version_lines::past::{PastFiles, PastTag};

/// The changelogs of the work tree, by folder.
pub(super) struct Changelogs {
    by_folder: HashMap<String, Vec<String>>,
    /// The paths that another tool writes.
    pub(super) left_to_tools: Vec<String>,
    /// The root package's file, if people write its notes, and that package's tag prefix.
    pub(super) written_for_root: Option<(String, String)>,
}

impl Changelogs {
    pub(super) fn among(work_tree: &PendingEdits<'_>, paths: &[String]) -> Self {
        let mut by_folder: HashMap<String, Vec<String>> = HashMap::new();
        for path in paths.iter().filter(|path| ecosystem::is_usual_changelog(path)) {
            // A link belongs to the folder that it leads to.
            if files::inside(work_tree.root(), path).is_ok_and(|real| real == *path) && work_tree.exists(path) {
                by_folder
                    .entry(files::split(path).0.into())
                    .or_default()
                    .push(path.clone());
            }
        }
        Self {
            by_folder,
            left_to_tools: Vec::new(),
            written_for_root: None,
        }
    }

    pub(super) fn in_folder(&self, folder: &str) -> &[String] {
        self.by_folder.get(folder).map_or(&[], Vec::as_slice)
    }

    /// The folder's changelog: one that has a recent release, or in a young project its `CHANGELOG.md`.
    pub(super) fn own(
        &self,
        work_tree: &mut PendingEdits<'_>,
        folder: &str,
        series: Option<&TagsByPrefix>,
    ) -> Option<String> {
        let recent = series.map_or(&[][..], TagsByPrefix::recent);
        let mut unused = None;
        for path in self.in_folder(folder) {
            if self.left_to_tools.contains(path) {
                continue;
            }
            let text = work_tree.text(path).ok().flatten().unwrap_or_default();
            let headings = headings(&text, path);
            if recent.iter().any(|release| count_naming(&headings, release) > 0) {
                return Some(path.clone());
            }
            // After three releases without a section, the file is no longer kept.
            let is_given_up = recent.len() > 2;
            if files::split(path).1 == "CHANGELOG.md" && !is_given_up {
                unused = Some(path.clone());
            }
        }
        unused
    }

    /// Of the files that the commit of the series' last release `changed`, the changelogs that got its heading.
    pub(super) fn written_by_last_release<'a>(
        &self,
        past: &PastFiles<'_>,
        series: &TagsByPrefix,
        changed: impl Iterator<Item = &'a String>,
    ) -> Vec<String> {
        let Some(last) = series.releases.first() else {
            return Vec::new();
        };
        let Some(parent) = past.parent(last.commit) else {
            return Vec::new();
        };

        let mut written = Vec::new();
        for path in changed
            .filter(|path| self.in_folder(files::split(path).0).contains(path) && !self.left_to_tools.contains(path))
        {
            // People's notes can't be split by package. So a heading that names no package is the root's alone,
            // even if it lists the others' versions.
            let root = self.written_for_root.as_ref();
            let needs_name = root.is_some_and(|(own, prefix)| own == path && *prefix != series.prefix);
            let count = |commit| {
                let text = past.text(commit, path).unwrap_or_default();
                let mut headings = headings(&text, path);
                headings.retain(|heading| !needs_name || may_name_package(heading, series));
                count_naming(&headings, last)
            };
            if count(last.commit) > count(parent) {
                written.push(path.clone());
            }
        }
        written
    }
}

/// The text of each heading. Any level counts: a changelog for several packages may have one for each under a date.
pub(super) fn headings<'t>(text: &'t str, path: &str) -> Vec<&'t str> {
    let outline = Outline::read(text, Markup::of(path));
    let headings = outline.blocks.iter().filter_map(|block| block.heading());
    headings.map(|heading| &text[heading.title.clone()]).collect()
}

fn count_naming(headings: &[&str], release: &PastTag) -> usize {
    headings.iter().filter(|heading| release.is_named_in(heading)).count()
}

fn may_name_package(heading: &str, series: &TagsByPrefix) -> bool {
    heading.contains(files::split(stem_of(&series.prefix)).1) || !Title::read(heading).lead.is_empty()
}
