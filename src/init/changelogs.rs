//! The changelogs that releases write into, and whether people write them.

use std::collections::HashMap;

use super::past_files::PastFiles;
use super::patterns;
use super::series::{PastTag, Series};
use crate::manifest::{self, PendingEdits};
use crate::outline::{Markup, Outline, SectionKind};

const NAMES: [&str; 8] = [
    "changelog",
    "changes",
    "history",
    "news",
    "release-notes",
    "release_notes",
    "releasenotes",
    "releases",
];

pub(crate) fn is_changelog(path: &str) -> bool {
    let name = manifest::split(path).1.to_ascii_lowercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    NAMES.contains(&stem) && ["", "md", "markdown", "rst", "txt"].contains(&extension)
}

/// The changelogs of the work tree, by folder.
pub(super) struct Changelogs(HashMap<String, Vec<String>>);

impl Changelogs {
    pub(super) fn among(work_tree: &PendingEdits<'_>, paths: &[String]) -> Self {
        let mut by_folder: HashMap<String, Vec<String>> = HashMap::new();
        for path in paths.iter().filter(|path| is_changelog(path)) {
            // A link belongs to the folder that it leads to.
            if manifest::inside(work_tree.root(), path).is_ok_and(|real| real == *path) && work_tree.exists(path) {
                by_folder
                    .entry(manifest::split(path).0.into())
                    .or_default()
                    .push(path.clone());
            }
        }
        Self(by_folder)
    }

    pub(super) fn in_folder(&self, folder: &str) -> &[String] {
        self.0.get(folder).map_or(&[], Vec::as_slice)
    }

    /// The folder's changelog: one that has a recent release, or in a young project its `CHANGELOG.md`.
    pub(super) fn own(
        &self,
        work_tree: &mut PendingEdits<'_>,
        folder: &str,
        series: Option<&Series>,
    ) -> Option<String> {
        let recent = series.map_or(&[][..], Series::recent);
        let mut unused = None;
        for path in self.in_folder(folder) {
            let text = work_tree.text(path).ok().flatten().unwrap_or_default();
            if recent.iter().any(|release| has_section(&text, path, release)) {
                return Some(path.clone());
            }
            // After three releases without a section, the file is no longer kept.
            let is_given_up = recent.len() > 2;
            if manifest::split(path).1 == "CHANGELOG.md" && !is_given_up {
                unused = Some(path.clone());
            }
        }
        unused
    }

    /// The changelogs that got a heading for the series' last release in that release's commit.
    pub(super) fn written_by_last_release(
        &self,
        past: &mut PastFiles<'_>,
        series: &Series,
        is_free: impl Fn(&str) -> bool,
    ) -> Vec<String> {
        let Some(last) = series.releases.first() else {
            return Vec::new();
        };
        let Some(parent) = past.parent(last.commit) else {
            return Vec::new();
        };

        let mut written = Vec::new();
        for path in past
            .changed_by(last.commit)
            .iter()
            .filter(|path| is_changelog(path) && is_free(path))
        {
            let mut headings = |commit| {
                past.text(commit, path)
                    .map_or(0, |text| count_headings(&text, path, last))
            };
            if self.in_folder(manifest::split(path).0).contains(path) && headings(last.commit) > headings(parent) {
                written.push(path.clone());
            }
        }
        written
    }
}

/// Whether people collect their notes under "Unreleased", today or before the last release.
pub(super) fn is_written_by_people(
    past: &mut PastFiles<'_>,
    work_tree: &mut PendingEdits<'_>,
    path: &str,
    series: Option<&Series>,
) -> bool {
    let before_last = series.and_then(|series| past.parent(series.releases.first()?.commit));
    let texts = [
        work_tree.text(path).ok().flatten(),
        before_last.and_then(|commit| past.text(commit, path)),
    ];
    texts.into_iter().flatten().any(|text| {
        let outline = Outline::read(&text, Markup::of(path));
        let mut unreleased = outline
            .sections
            .iter()
            .filter(|section| section.kind == SectionKind::Unreleased);
        unreleased.any(|section| {
            text[section.body.clone()]
                .lines()
                .any(|line| line.starts_with("- ") || line.starts_with("* "))
        })
    })
}

fn has_section(text: &str, path: &str, release: &PastTag) -> bool {
    count_headings(text, path, release) > 0
}

/// Any heading counts, at any level: a changelog for several packages may have one for each under a date.
fn count_headings(text: &str, path: &str, release: &PastTag) -> usize {
    let is_underline = |line: &str| line.len() > 2 && line.trim_end().chars().all(|c| "=-~^*+#".contains(c));
    let is_heading = |place: &std::ops::Range<usize>| {
        let start = text[..place.start].rfind('\n').map_or(0, |at| at + 1);
        let is_markdown = matches!(Markup::of(path), Markup::Markdown) && text[start..].starts_with('#');
        is_markdown || text[place.end..].lines().nth(1).is_some_and(is_underline)
    };
    patterns::places(text, &release.text).filter(is_heading).count()
}
