//! The files that hold a version: known manifests that follow the tags, and lines that past releases changed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use super::entry::Entry;
use super::past_files::PastFiles;
use super::patterns::{self, Evidence, Pattern, Sample};
use super::series::{PastTag, RECENT, Series};
use crate::git::Id;
use crate::manifest::document::Format;
use crate::manifest::{self, PendingEdits};
use crate::version::Version;

/// A dependency may have the project's version twice by chance, but hardly this often.
const BEYOND_CHANCE: usize = 3;
/// So many like entries become a glob.
const ENOUGH_FOR_A_GLOB: usize = 3;

/// Whether a known manifest has had the version of the series' last release, and not all along.
pub(super) fn follows(past: &mut PastFiles<'_>, series: &Series, path: &str, today: Option<&str>) -> bool {
    let Some(last) = series.releases.first() else {
        return today
            .and_then(manifest::read_leniently)
            .is_some_and(|version| version.core() == series.newest.version.core());
    };
    let is_last = |version: Option<Version>| version.is_some_and(|version| version.core() == last.version.core());
    let was_so_before = series
        .releases
        .get(1)
        .is_some_and(|previous| is_last(past.stated_version(previous.commit, path)));
    !was_so_before
        && (is_last(past.stated_version(last.commit, path)) || is_last(today.and_then(manifest::read_leniently)))
}

/// The files that the last release may have given its version.
pub(super) fn candidates(past: &mut PastFiles<'_>, series: &Series, owns: impl Fn(&str) -> bool) -> Vec<String> {
    let [last, previous, ..] = series.recent() else {
        return Vec::new();
    };
    // The version may have been set some commits before the tag.
    let changed = past.changed_between(previous.commit, last.commit);
    let has_version = |path: &&String| {
        past.text(last.commit, path)
            .is_some_and(|text| patterns::places(&text, &last.text).next().is_some())
    };
    changed
        .iter()
        .filter(|path| owns(path) && !super::changelogs::is_changelog(path))
        .filter(has_version)
        .cloned()
        .collect()
}

/// The entries for the lines of these files that follow the releases. `stamped` has what known manifests change.
pub(super) fn learn_lines(
    past: &mut PastFiles<'_>,
    now: &mut PendingEdits<'_>,
    series: &Series,
    paths: &[String],
    stamped: &HashMap<String, String>,
) -> Vec<Entry> {
    let [last, previous, ..] = series.recent() else {
        return Vec::new();
    };
    let parent = past.parent(last.commit);
    let in_last_commit = past.changed_by(last.commit);
    let has_release_commit = paths.iter().any(|path| in_last_commit.contains(path));
    let is_own_version = |text: &str| series.releases.iter().any(|release| release.text == text);
    let mut entries = Vec::new();
    for path in paths {
        let Ok(Some(today)) = now.text(path) else {
            continue;
        };
        let texts: Vec<(Rc<str>, &str)> = series
            .recent()
            .iter()
            .map(|release| {
                (
                    past.text(release.commit, path).unwrap_or_default(),
                    release.text.as_str(),
                )
            })
            .collect();
        let mut samples = texts.iter().map(|(text, version)| Sample { text, version });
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
            now: &today,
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
            let mut entry = Entry::new(path, source).holding(&pattern.today);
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

/// A dependency moves in a commit of its own, or stands in a manifest under its own name.
fn may_be_a_dependency(path: &str, pattern: &Pattern, has_release_commit: bool) -> bool {
    let key = pattern
        .source
        .split([':', '=', '('])
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let is_requirement =
        manifest::is_known(manifest::split(path).1) && (!key.contains("version") || key.contains("\\n"));
    is_requirement || has_release_commit && !pattern.was_replaced
}

/// Whether the pattern finds just the file's top-level `version`, which a key says more plainly.
fn is_version_key(path: &str, text: &str, pattern: &Pattern) -> bool {
    let tree = Format::of(path).and_then(|format| format.parse(text).ok());
    let span = tree.and_then(|tree| tree.get("version")?.span());
    let (Some(span), Ok(regex)) = (span, patterns::compile(&pattern.source)) else {
        return false;
    };
    patterns::spans(&regex, text).all(|found| span.start <= found.start && found.end <= span.end)
}

/// Replaces like entries by a glob, where that would change nothing else.
pub(super) fn with_globs(now: &mut PendingEdits<'_>, entries: Vec<Entry>) -> Vec<Entry> {
    let mut alike: BTreeMap<_, Vec<Entry>> = BTreeMap::new();
    for entry in entries {
        let name = manifest::split(&entry.path).1;
        let kind = match name.rsplit_once('.') {
            Some((_, extension)) if entry.pattern.is_some() => format!("*.{extension}"),
            _ => name.to_owned(),
        };
        alike
            .entry((entry.pattern.clone(), entry.key.clone(), entry.reopen, kind))
            .or_default()
            .push(entry);
    }

    let mut result = Vec::new();
    for ((.., name), entries) in alike {
        if let Some(entry) = as_one_glob(now, &name, &entries) {
            result.push(entry);
            continue;
        }
        let mut by_top_folder: BTreeMap<String, Vec<Entry>> = BTreeMap::new();
        for entry in entries {
            let top = entry.path.split('/').next().unwrap_or_default();
            by_top_folder.entry(top.into()).or_default().push(entry);
        }
        for entries in by_top_folder.into_values() {
            result.extend(as_one_glob(now, &name, &entries).map_or(entries, |entry| vec![entry]));
        }
    }
    result.sort_by(|left, right| (left.pattern.is_some(), &left.path).cmp(&(right.pattern.is_some(), &right.path)));
    result
}

/// `name` is the files' name, or a glob for it.
fn as_one_glob(now: &mut PendingEdits<'_>, name: &str, entries: &[Entry]) -> Option<Entry> {
    if entries.len() < ENOUGH_FOR_A_GLOB {
        return None;
    }
    let folder = globset::escape(&common_folder(entries));
    let globs = ["", "*/", "**/"].map(|between| format!("{folder}{between}{name}"));
    let path = globs.into_iter().find(|glob| is_same_as(now, glob, entries))?;
    Some(Entry {
        path,
        ..entries[0].clone()
    })
}

/// With a final slash, unless it is the root.
fn common_folder(entries: &[Entry]) -> String {
    let mut folder = manifest::split(&entries[0].path).0;
    while !folder.is_empty()
        && !entries
            .iter()
            .all(|entry| entry.path.starts_with(&format!("{folder}/")))
    {
        folder = manifest::split(folder).0;
    }
    if folder.is_empty() {
        String::new()
    } else {
        format!("{folder}/")
    }
}

/// Whether the glob covers these entries' files, and any other that it finds has the same version there or none.
fn is_same_as(now: &mut PendingEdits<'_>, glob: &str, entries: &[Entry]) -> bool {
    let listed: BTreeSet<&String> = entries.iter().map(|entry| &entry.path).collect();
    let paths = now.matching(glob).unwrap_or_default();
    if paths.iter().filter(|path| listed.contains(path)).count() < listed.len() {
        return false;
    }

    let mut others = paths.iter().filter(|path| !listed.contains(path));
    let Some(regex) = entries[0]
        .pattern
        .as_deref()
        .and_then(|source| patterns::compile(source).ok())
    else {
        return others.next().is_none();
    };
    let Ok(Some(example)) = now.text(&entries[0].path) else {
        return false;
    };
    let version = patterns::found(&regex, &example).first().copied();
    others.all(|path| match now.text(path) {
        Ok(Some(text)) => patterns::found(&regex, &text)
            .iter()
            .all(|found| Some(*found) == version),
        _ => false,
    })
}

/// The places, as `path:line`, that have moved from an earlier release's version to the last one's, and that `stamped`
/// leaves as they are. People update them by hand, but not reliably or not before the tag.
pub(super) fn lines_left_out(
    past: &mut PastFiles<'_>,
    now: &mut PendingEdits<'_>,
    series: &Series,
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
        .filter(|path| !super::changelogs::is_changelog(path) && !is_lock_file(path))
    {
        let Some(today) = now.text(path).ok().flatten().filter(|text| text.contains(&last.text)) else {
            continue;
        };
        let before = past.text(previous.commit, path).unwrap_or_default();
        let old_lines: BTreeSet<&str> = before.lines().collect();
        for (index, line) in stamped.get(path).map_or(&*today, String::as_str).lines().enumerate() {
            let has_moved_from = |older: &PastTag| old_lines.contains(&*line.replace(&last.text, &older.text));
            if patterns::places(line, &last.text).next().is_some()
                && !old_lines.contains(line)
                && series.releases[1..].iter().take(2 * RECENT).any(has_moved_from)
            {
                places.push(format!("{path}:{}", index + 1));
            }
        }
    }
    places
}

fn is_lock_file(path: &str) -> bool {
    manifest::split(path).1.split(['.', '-']).any(|word| word == "lock")
}
