//! The files that hold a version: known manifests that follow the tags, and lines that past releases changed.

use std::collections::{BTreeSet, HashMap};

use super::file_entry::FileEntry;
use super::past_files::PastFiles;
use super::patterns::{self, Evidence, Pattern, Sample};
use super::tags_by_prefix::{PastTag, RECENT, TagsByPrefix};
use crate::ecosystem::{self};
use crate::files::PendingEdits;
use crate::files::document::Format;
use crate::git::Id;
use crate::version::Version;

/// A dependency may have the project's version twice by chance, but hardly this often.
const BEYOND_CHANCE: usize = 3;
/// Where there is no past to learn from, this many files near the root are searched, if they are no larger.
const SEARCHED_FILES: usize = 1000;
const SEARCHED_SIZE: u64 = 256 * 1024;

/// Whether a known manifest took the version of the series' last release, and didn't have it at the one before.
pub(super) fn follows(past: &mut PastFiles<'_>, series: &TagsByPrefix, path: &str, current: &str) -> bool {
    let current = ecosystem::read_leniently(current);
    let Some(last) = series.releases.first() else {
        return current.is_some_and(|version| version.core() == series.newest.version.core());
    };
    let is_last = |version: Option<Version>| version.is_some_and(|version| version.core() == last.version.core());
    if let Some(previous) = series.releases.get(1)
        && is_last(past.stated_version(previous.commit, path))
    {
        return false;
    }
    is_last(past.stated_version(last.commit, path)) || is_last(current)
}

/// The files that the last release may have given its version.
pub(super) fn candidates(past: &mut PastFiles<'_>, series: &TagsByPrefix, owns: impl Fn(&str) -> bool) -> Vec<String> {
    let [last, previous, ..] = series.recent() else {
        return Vec::new();
    };
    // The version may have been set some commits before the tag.
    let changed = past.changed_between(previous.commit, last.commit);
    let has_version = |path: &&String| {
        past.text(last.commit, path)
            .is_some_and(|text| ecosystem::mentions(&text, &last.text))
    };
    changed
        .iter()
        .filter(|path| owns(path) && !ecosystem::is_changelog(path))
        .filter(has_version)
        .cloned()
        .collect()
}

/// The entries for the lines of these files that follow the releases. `stamped` has what known manifests change.
pub(super) fn learn_lines(
    past: &mut PastFiles<'_>,
    work_tree: &mut PendingEdits<'_>,
    series: &TagsByPrefix,
    paths: &[String],
    stamped: &HashMap<String, String>,
) -> Vec<FileEntry> {
    let [last, previous, ..] = series.recent() else {
        return Vec::new();
    };
    let parent = past.parent(last.commit);
    let in_last_commit = past.changed_by(last.commit);
    let has_release_commit = paths.iter().any(|path| in_last_commit.contains(path));
    let is_own_version = |text: &str| series.releases.iter().any(|release| release.text == text);
    let mut entries = Vec::new();
    for path in paths {
        let Ok(Some(today)) = work_tree.text(path) else {
            continue;
        };
        let mut texts = Vec::new();
        for release in series.recent() {
            texts.push(past.text(release.commit, path).unwrap_or_default());
        }
        let mut samples = texts.iter().zip(series.recent()).map(|(text, release)| Sample {
            text,
            version: &release.text,
        });
        let Some(last) = samples.next() else {
            continue;
        };

        let before_last = parent.and_then(|parent| past.text(parent, path)).unwrap_or_default();
        let evidence = Evidence {
            last,
            before_last: Sample {
                text: &before_last,
                version: &previous.text,
            },
            earlier: samples.collect(),
            is_own_version: &is_own_version,
            today: &today,
            stamped: stamped.get(path).map_or(&today, String::as_str),
        };
        for pattern in patterns::learn(&evidence) {
            if pattern.releases < BEYOND_CHANCE && may_be_a_dependency(path, &pattern, has_release_commit) {
                continue;
            }
            let source = format!(
                "Had the tag's version in {} of the last {} releases.",
                pattern.releases,
                texts.len()
            );
            let mut entry = FileEntry::new(path, source).reopened_like(&pattern.today);
            if is_version_key(path, &today, &pattern) {
                entry.key = Some("version".into());
            } else {
                entry.pattern = Some(pattern.source);
            }
            entries.push(entry);
        }
    }
    entries
}

/// A line may be a dependency's if the release commit didn't change it, or if its key in a manifest isn't `version`.
fn may_be_a_dependency(path: &str, pattern: &Pattern, has_release_commit: bool) -> bool {
    let key = pattern
        .source
        .split([':', '=', '('])
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let is_requirement = ecosystem::is_manifest(path) && (!key.contains("version") || key.contains("\\n"));
    is_requirement || (has_release_commit && !pattern.was_replaced)
}

/// Whether the pattern finds just the file's top-level `version`, which a key says more plainly.
fn is_version_key(path: &str, text: &str, pattern: &Pattern) -> bool {
    let tree = Format::of(path).and_then(|format| format.parse(text).ok());
    let span = tree.and_then(|tree| tree.get("version")?.span());
    let (Some(span), Ok(regex)) = (span, ecosystem::compile_pattern(&pattern.source)) else {
        return false;
    };
    patterns::spans(&regex, text).all(|found| span.start <= found.start && found.end <= span.end)
}

/// The places, as `path:line`, that have moved from an earlier release's version to the last one's, and that `stamped`
/// leaves as they are. People update them by hand, but not reliably or not before the tag.
pub(super) fn lines_left_out(
    past: &mut PastFiles<'_>,
    work_tree: &mut PendingEdits<'_>,
    series: &TagsByPrefix,
    head: Id,
    stamped: &HashMap<String, String>,
) -> Vec<String> {
    let [last, previous, ..] = series.recent() else {
        return Vec::new();
    };
    let mut places = Vec::new();
    for path in past
        .changed_between(previous.commit, head)
        .iter()
        .filter(|path| !ecosystem::is_changelog(path) && !ecosystem::is_lock_file(path))
    {
        let Some(today) = work_tree
            .text(path)
            .ok()
            .flatten()
            .filter(|text| text.contains(&last.text))
        else {
            continue;
        };
        let before = past.text(previous.commit, path).unwrap_or_default();
        let old_lines: BTreeSet<&str> = before.lines().collect();
        for (index, line) in stamped.get(path).map_or(&*today, String::as_str).lines().enumerate() {
            let has_moved_from = |older: &PastTag| old_lines.contains(&*line.replace(&last.text, &older.text));
            if ecosystem::mentions(line, &last.text)
                && !old_lines.contains(line)
                && series.releases[1..].iter().take(2 * RECENT).any(has_moved_from)
            {
                places.push(format!("{path}:{}", index + 1));
            }
        }
    }
    places
}

/// The places, as `path:line`, that seem to state this version, and that `stamped` leaves as they are.
pub(super) fn lines_that_may_follow(
    work_tree: &mut PendingEdits<'_>,
    version: &str,
    stamped: &HashMap<String, String>,
    is_listed: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut paths = work_tree.matching("**/*").unwrap_or_default();
    paths.retain(|path| !ecosystem::is_changelog(path) && !ecosystem::is_lock_file(path));
    paths.sort_by_key(|path| path.matches('/').count());
    paths.truncate(SEARCHED_FILES);

    let mut places = Vec::new();
    for path in paths {
        let size = work_tree.root().join(&path).metadata().map(|file| file.len());
        if is_listed(&path) || !size.is_ok_and(|size| size <= SEARCHED_SIZE) {
            continue;
        }
        let Ok(Some(today)) = work_tree.text(&path) else {
            continue;
        };
        for (index, line) in stamped.get(&path).map_or(&*today, String::as_str).lines().enumerate() {
            if ecosystem::mentions(line, version) && line.to_lowercase().contains("version") {
                places.push(format!("{path}:{}", index + 1));
            }
        }
    }
    places
}
