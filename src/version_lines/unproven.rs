//! Lines that may follow the version, where the releases don't prove it. They are only named, as `path:line`.
//!
//! `stamped` has the text of each file that the settings already change, after they have given it another version.

use std::collections::HashMap;

use super::lines::ChangedLines;
use super::past::{PastFiles, PastTag, RECENT};
use super::role::Role;
use crate::files::PendingEdits;
use crate::git::Id;
use crate::version::in_text::mentions;

/// Where there is no past to learn from, this many files near the root are searched, if they are no larger.
const SEARCHED_FILES: usize = 1000;
const SEARCHED_SIZE: u64 = 256 * 1024;

/// The lines that have moved from an earlier release's version to the last one's. People update them by hand, but not
/// reliably or not before the tag.
pub(crate) fn updated_by_hand(
    past: &mut PastFiles<'_>,
    work_tree: &mut PendingEdits<'_>,
    releases: &[PastTag],
    head: Id,
    stamped: &HashMap<String, String>,
) -> Vec<String> {
    let [last, previous, ..] = releases else {
        return Vec::new();
    };
    let mut places = Vec::new();
    for path in past.changed_between(previous.commit, head).iter() {
        let Some(today) = unstamped_text(work_tree, path, stamped).filter(|text| last.is_named_in(text)) else {
            continue;
        };
        let before = past.text(previous.commit, path).unwrap_or_default();
        for line in ChangedLines::between(&before, &today).version_lines(&last.spellings()) {
            let mut older = releases[1..].iter().take(2 * RECENT);
            if older.any(|older| older.is_named_in(&line.old.text)) {
                places.push(format!("{path}:{}", line.new.number));
            }
        }
    }
    places
}

/// The lines that have this version and the word "version", in the files that are not listed yet.
pub(crate) fn stating(
    work_tree: &mut PendingEdits<'_>,
    version: &str,
    stamped: &HashMap<String, String>,
    is_listed: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut paths = work_tree.matching("**/*").unwrap_or_default();
    paths.sort_by_key(|path| path.matches('/').count());
    paths.truncate(SEARCHED_FILES);

    let mut places = Vec::new();
    for path in paths {
        let size = work_tree.root().join(&path).metadata().map(|file| file.len());
        if is_listed(&path) || !size.is_ok_and(|size| size <= SEARCHED_SIZE) {
            continue;
        }
        let today = unstamped_text(work_tree, &path, stamped).unwrap_or_default();
        for (line, number) in today.lines().zip(1..) {
            if mentions(line, version) && line.to_lowercase().contains("version") {
                places.push(format!("{path}:{number}"));
            }
        }
    }
    places
}

/// Today's text, in which only the lines that nothing stamps still have the version. None if it can have no version lines.
fn unstamped_text(work_tree: &mut PendingEdits<'_>, path: &str, stamped: &HashMap<String, String>) -> Option<String> {
    if !Role::of(path, "").has_version_lines() {
        return None;
    }
    let text = match stamped.get(path) {
        Some(text) => text.clone(),
        None => work_tree.text(path).ok()??.to_string(),
    };
    Role::of(path, &text).has_version_lines().then_some(text)
}
