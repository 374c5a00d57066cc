//! The matches of a pattern that hold somebody else's version, as when a file gains a second `tag:` line.

use std::collections::HashSet;

use super::stamping::Stamping;
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::text;
use crate::version::Version;
use crate::version::in_text::read_leniently;

/// A file, and the places in it that an entry finds.
pub(super) type Found = (String, Vec<Node>);

/// Takes out, and warns of, each match that the package never had, if it had another.
pub(super) fn leave_out(edits: &mut PendingEdits<'_>, files: &mut [Found], stamping: &Stamping<'_>) {
    if stamping.released.is_empty() || !are_mixed(files) {
        return;
    }
    let had = stamping.released.iter().copied().chain([stamping.version]);
    let Some(own) = OwnVersions::among(files, had, stamping.last_release.map(|last| last.version)) else {
        return;
    };
    keep_only(edits, files, |place| own.has(place));
}

/// As [`leave_out`], for an entry with a `value`. `text_for` gives what that is for a version, if this can be told.
pub(super) fn leave_out_values(
    edits: &mut PendingEdits<'_>,
    files: &mut [Found],
    stamping: &Stamping<'_>,
    text_for: impl Fn(&Version) -> Option<String>,
) {
    if stamping.released.is_empty() || !are_mixed(files) {
        return;
    }
    let had = || stamping.released.iter().copied().chain([stamping.version]);
    let mut own: HashSet<String> = had().filter_map(&text_for).collect();
    if own.is_empty() {
        return;
    }
    let next: Vec<Version> = stamping
        .last_release
        .iter()
        .flat_map(|last| next_versions(last.version))
        .collect();
    let texts: HashSet<&str> = files
        .iter()
        .flat_map(|(_, places)| places)
        .filter_map(Node::text)
        .collect();

    for text in &texts {
        // In `2.0.0-alpine`, the ending may come from the value, and then it marks no development version.
        if let Some(version) = read_leniently(text.trim_start_matches(|c: char| !c.is_ascii_digit()))
            && version.is_prerelease()
            && had().chain(&next).any(|known| known.core() == version.core())
            && text_for(&version.to_stable()).as_deref() != Some(*text)
        {
            own.insert((*text).into());
        }
    }
    // An earlier stamp, or a reopening, may have left a version that never got a tag.
    if !texts.iter().any(|text| own.contains(*text)) {
        own.extend(next.iter().filter_map(&text_for));
    }
    if texts.iter().any(|text| own.contains(*text)) {
        keep_only(edits, files, |place| {
            place.text().is_some_and(|text| own.contains(text))
        });
    }
}

fn keep_only(edits: &mut PendingEdits<'_>, files: &mut [Found], is_own: impl Fn(&Node) -> bool) {
    for (path, places) in files {
        if are_placeholders(places) {
            continue;
        }
        let source = edits.lines(path).unwrap_or_default();
        let (mut line, mut counted) = (1, 0);
        places.retain(|place| {
            if is_own(place) {
                return true;
            }
            line += source
                .get(counted..place.start)
                .unwrap_or_default()
                .matches('\n')
                .count();
            counted = place.start;
            edits.warn(format!(
                "{path}, line {line}: {} is left alone, since this package never had that version\n  \
                 if it is somebody else's, narrow the pattern; if not, set it to the last release's by hand",
                text::printable(place.text().unwrap_or_default(), 40)
            ));
            false
        });
    }
}

/// Whether the matches differ.
pub(super) fn are_mixed(files: &[Found]) -> bool {
    let mut texts = files.iter().flat_map(|(_, places)| places).map(Node::text);
    texts.next().is_some_and(|first| texts.any(|text| text != first))
}

/// Whether each match of a file is empty or `0.0.0`. A word such as `latest` may well be somebody else's.
fn are_placeholders(places: &[Node]) -> bool {
    places
        .iter()
        .all(|place| place.text() == Some("") || version_at(place).is_some_and(|version| version.core() == [0; 3]))
}

/// Each `X.Y.Z` that counts as the package's.
pub(super) struct OwnVersions(HashSet<[u64; 3]>);

impl OwnVersions {
    /// None if no match holds one, so that nothing tells them apart.
    pub(super) fn among<'a>(
        files: &[Found],
        had: impl Iterator<Item = &'a Version>,
        last: Option<&Version>,
    ) -> Option<Self> {
        let mut own: HashSet<[u64; 3]> = had.map(Version::core).collect();
        // An earlier stamp, or a reopening, may have left a version that never got a tag.
        let has_own = versions_in(files).any(|version| own.contains(&version.core()));
        for version in versions_in(files).filter(|version| !has_own || version.is_prerelease()) {
            if last.is_some_and(|last| next_versions(last).iter().any(|next| next.core() == version.core())) {
                own.insert(version.core());
            }
        }
        let is_found = versions_in(files).any(|version| own.contains(&version.core()));
        is_found.then_some(Self(own))
    }

    pub(super) fn has(&self, place: &Node) -> bool {
        version_at(place).is_some_and(|version| self.0.contains(&version.core()))
    }
}

fn versions_in(files: &[Found]) -> impl Iterator<Item = Version> {
    files.iter().flat_map(|(_, places)| places).filter_map(version_at)
}

fn version_at(place: &Node) -> Option<Version> {
    read_leniently(place.text()?)
}

/// The next patch, minor and major after `last`.
fn next_versions(last: &Version) -> [Version; 3] {
    let [major, minor, patch] = last.core();
    [
        Version::new(major, minor, patch.saturating_add(1)),
        Version::new(major, minor.saturating_add(1), 0),
        Version::new(major.saturating_add(1), 0, 0),
    ]
}
