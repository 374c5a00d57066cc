//! Whether people write a changelog's notes ahead of each release, and under which heading.
//!
//! "Unreleased" speaks for itself. Any other heading counts only if a release has moved its notes, since the words
//! alone don't tell "Coming up" from a roadmap or a policy.

use super::changelogs::headings;
use crate::changelog_file::{Markup, Outline};
use crate::notes::handwritten::OtherHeading;
use crate::version_lines::past::{PastFiles, PastTag};

/// How many releases are searched for notes that moved.
const RELEASES: usize = 3;
/// A section may be made this many commits before its tag.
const COMMITS_BEFORE_TAG: usize = 5;

pub(super) enum WrittenNotes {
    No,
    /// Under a heading that every release knows.
    Unreleased,
    /// Under this heading, which the settings must name.
    Under(String),
    /// The list under this heading has changed since the last release, but no release has moved it.
    Perhaps(String),
}

/// `today` is the work tree's text. `releases` is newest first.
pub(super) fn find(past: &PastFiles<'_>, path: &str, today: &str, releases: &[PastTag]) -> WrittenNotes {
    let outline = Outline::read(today, Markup::of(path));
    if has_unreleased_list(&outline) {
        return WrittenNotes::Unreleased;
    }

    // Most files have no such heading, and then the last release tells all.
    let others = beside_releases(&outline);
    let (count, depth) = if others.is_empty() {
        (1, 1)
    } else {
        (RELEASES, COMMITS_BEFORE_TAG)
    };
    for (index, release) in releases.iter().take(count).enumerate() {
        let Some(before) = text_before(past, path, release, depth) else {
            continue;
        };
        let before = Outline::read(&before, outline.markup);
        if index == 0 && has_unreleased_list(&before) {
            return WrittenNotes::Unreleased;
        }
        if let Some(title) = heading_that_was_emptied(past, path, &before, release) {
            return WrittenNotes::Under(title);
        }
    }

    for heading in others {
        let notes = heading.notes(&outline);
        if has_list(&notes)
            && let Some(released) = releases.first().and_then(|last| past.text(last.commit, path))
            && !notes.lines().all(|line| released.contains(line))
        {
            return WrittenNotes::Perhaps(heading.title.into());
        }
    }
    WrittenNotes::No
}

fn has_unreleased_list(outline: &Outline<'_>) -> bool {
    let is_in_section = outline.sections.iter().any(|section| {
        // In plain text, an indented paragraph is an item too.
        let body = &outline.text[section.body.clone()];
        let has_item = has_list(body) || outline.markup == Markup::PlainText && body.starts_with([' ', '\t']);
        !section.is_release() && has_item
    });
    is_in_section
        || OtherHeading::all(outline)
            .iter()
            .any(|heading| heading.says_unreleased() && has_list(&heading.notes(outline)))
}

fn has_list(text: &str) -> bool {
    text.lines().any(|line| {
        ["- ", "* ", "+ "]
            .iter()
            .any(|bullet| line.trim_start().starts_with(bullet))
    })
}

/// The other headings of a release's size. That leaves out the file's title, and subheadings such as "Added".
fn beside_releases<'a>(outline: &'a Outline<'_>) -> Vec<OtherHeading<'a>> {
    let mut all = OtherHeading::all(outline);
    match outline.sections.first() {
        Some(newest) => all.retain(|heading| heading.level == newest.style.level),
        None => all.retain(|heading| heading.level > 1),
    }
    all
}

/// The file's last text without the release's heading, or else its text `depth` commits before the tag.
fn text_before(past: &PastFiles<'_>, path: &str, release: &PastTag, depth: usize) -> Option<String> {
    let mut commit = past.parent(release.commit)?;
    let mut text = past.text(commit, path)?;
    for _ in 1..depth {
        if !headings(&text, path).iter().any(|heading| release.is_named_in(heading)) {
            break;
        }
        commit = past.parent(commit)?;
        text = past.text(commit, path)?;
    }
    Some(text)
}

/// The heading in `before` whose notes went into the release's section, with none left behind.
fn heading_that_was_emptied(
    past: &PastFiles<'_>,
    path: &str,
    before: &Outline<'_>,
    release: &PastTag,
) -> Option<String> {
    let candidates = beside_releases(before);
    if candidates.is_empty() {
        return None;
    }
    let text = past.text(release.commit, path)?;
    let after = Outline::read(&text, before.markup);
    let section = after.sections.iter().find(|section| section.is_of(&release.version))?;
    let (above, body) = (&text[..section.range.start], &text[section.body.clone()]);

    for heading in candidates {
        let notes = heading.notes(before);
        let is_prose = |line: &&str| !line.starts_with('#') && line.split_whitespace().count() > 1;
        let lines: Vec<&str> = notes.lines().map(str::trim).filter(is_prose).collect();
        if lines.iter().any(|line| body.contains(line)) && !lines.iter().any(|line| above.contains(line)) {
            return Some(heading.title.into());
        }
    }
    None
}
