//! Shortening a list of `[[file]]` entries with globs.

use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;

use super::file_entry::FileEntry;
use super::patterns;
use crate::config::Glob;
use crate::ecosystem;
use crate::files;
use crate::files::PendingEdits;

/// So many like entries become a glob.
const ENOUGH_FOR_A_GLOB: usize = 3;
/// A longer list in braces is harder to read than its entries.
const MAX_LIST: usize = 300;

/// What entries must have in common to become one glob.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    pattern: Option<String>,
    key: Option<String>,
    value: Option<String>,
    counter: bool,
    reopen: Option<&'static str>,
    /// The files' name, or a glob for it.
    name: String,
}

impl Likeness {
    fn of(entry: &FileEntry) -> Self {
        let name = files::split(&entry.path).1;
        Self {
            pattern: entry.pattern.clone(),
            key: entry.key.clone(),
            value: entry.value.clone(),
            counter: entry.counter,
            reopen: entry.reopen,
            name: match name.rsplit_once('.') {
                Some((_, extension)) if entry.pattern.is_some() => format!("*.{extension}"),
                _ => name.to_owned(),
            },
        }
    }
}

/// Replaces like entries by a glob, where that would change nothing else.
pub(super) fn with_globs(work_tree: &mut PendingEdits<'_>, entries: Vec<FileEntry>) -> Vec<FileEntry> {
    let mut alike: BTreeMap<Likeness, Vec<FileEntry>> = BTreeMap::new();
    for entry in entries {
        alike.entry(Likeness::of(&entry)).or_default().push(entry);
    }

    let mut result = Vec::new();
    for (Likeness { name, .. }, entries) in alike {
        if let Some(entry) = as_one_glob(work_tree, &name, &entries) {
            result.push(entry);
            continue;
        }
        let mut by_top_folder: BTreeMap<String, Vec<FileEntry>> = BTreeMap::new();
        for entry in entries {
            let top = entry.path.split('/').next().unwrap_or_default();
            by_top_folder.entry(top.into()).or_default().push(entry);
        }
        for entries in by_top_folder.into_values() {
            match as_one_glob(work_tree, &name, &entries) {
                Some(entry) => result.push(entry),
                None => result.extend(entries),
            }
        }
    }
    let mut result = with_lists(work_tree, result);
    result.sort_by(|left, right| (left.pattern.is_some(), &left.path).cmp(&(right.pattern.is_some(), &right.path)));
    result
}

/// Where no wildcard fits, the files of one pattern are listed in braces.
fn with_lists(work_tree: &mut PendingEdits<'_>, entries: Vec<FileEntry>) -> Vec<FileEntry> {
    let mut result = Vec::new();
    let mut alike: BTreeMap<Likeness, Vec<FileEntry>> = BTreeMap::new();
    for entry in entries {
        if entry.pattern.is_none() || Glob::has_wildcards(&entry.path) || entry.path.contains(',') {
            result.push(entry);
            continue;
        }
        let likeness = Likeness {
            name: String::new(),
            ..Likeness::of(&entry)
        };
        alike.entry(likeness).or_default().push(entry);
    }
    for entries in alike.into_values() {
        let folder = common_folder(&entries);
        let mut names: Vec<&str> = entries.iter().map(|entry| &entry.path[folder.len()..]).collect();
        names.sort_unstable();
        let path = format!("{folder}{{{}}}", names.join(","));
        if entries.len() >= ENOUGH_FOR_A_GLOB && path.len() <= MAX_LIST && is_same_as(work_tree, &path, &entries) {
            result.push(FileEntry {
                path,
                ..entries[0].clone()
            });
        } else {
            result.extend(entries);
        }
    }
    result
}

/// `name` is the files' name, or a glob for it.
fn as_one_glob(work_tree: &mut PendingEdits<'_>, name: &str, entries: &[FileEntry]) -> Option<FileEntry> {
    if entries.len() < ENOUGH_FOR_A_GLOB {
        return None;
    }
    let folder = globset::escape(&common_folder(entries));
    let globs = ["", "*/", "**/"].map(|between| format!("{folder}{between}{name}"));
    let path = globs.into_iter().find(|glob| is_same_as(work_tree, glob, entries))?;
    Some(FileEntry {
        path,
        ..entries[0].clone()
    })
}

/// With a final slash, unless it is the root.
fn common_folder(entries: &[FileEntry]) -> String {
    let holds_all = |start: &String| entries.iter().all(|entry| entry.path.starts_with(start));
    let mut starts = files::folders_above(&entries[0].path).map(|folder| format!("{folder}/"));
    starts.find(holds_all).unwrap_or_default()
}

/// Whether the glob covers these entries' files, and any other that it finds has the same version there or none.
fn is_same_as(work_tree: &mut PendingEdits<'_>, glob: &str, entries: &[FileEntry]) -> bool {
    let listed: BTreeSet<&String> = entries.iter().map(|entry| &entry.path).collect();
    let paths = work_tree.matching(glob).unwrap_or_default();
    if paths.iter().filter(|path| listed.contains(path)).count() < listed.len() {
        return false;
    }

    let mut others = paths.iter().filter(|path| !listed.contains(path));
    let Some(regex) = entries[0]
        .pattern
        .as_deref()
        .and_then(|source| ecosystem::compile_pattern(source).ok())
    else {
        return others.next().is_none();
    };
    let Ok(Some(example)) = work_tree.text(&entries[0].path) else {
        return false;
    };
    let version = found(&regex, &example).first().copied();
    others.all(|path| match work_tree.text(path) {
        Ok(Some(text)) => found(&regex, &text).iter().all(|found| Some(*found) == version),
        _ => false,
    })
}

/// The versions that a pattern finds.
fn found<'t>(regex: &Regex, text: &'t str) -> Vec<&'t str> {
    patterns::spans(regex, text)
        .into_iter()
        .map(|span| &text[span])
        .collect()
}
