//! What people wrote in a changelog: the notes under "Unreleased", and those in a release's section.

use std::collections::HashSet;
use std::ops::Range;

use super::style::{self, SectionStyle};
use super::{Changelog, Subject, amend, join_paragraphs, joined, markdown, rst};
use crate::changelog_file::blocks::{Block, BlockKind, Definition, Markup, after_blank_lines};
use crate::changelog_file::{Outline, Section, SectionKind, marker, title};
use crate::config::Config;
use crate::error::Result;
use crate::{history, text};

/// What people write under "Unreleased" while there is nothing to tell.
const PLACEHOLDERS: [&str; 7] = [
    "n/a",
    "no changes",
    "no changes yet",
    "none",
    "none yet",
    "nothing",
    "nothing yet",
];

/// The notes under an "Unreleased" heading.
#[derive(Default)]
pub(super) struct Unreleased {
    pub(super) text: String,
    /// What leaves the old place. Comments stay, and so do the subheadings that have a comment or nothing below them.
    pub(super) taken: Vec<Range<usize>>,
}

impl Unreleased {
    pub(super) fn section<'a>(outline: &'a Outline<'_>, package: Option<&'a str>) -> Option<&'a Section> {
        outline
            .sections_of(package)
            .find(|section| section.kind == SectionKind::Unreleased)
    }

    /// The notes that wait for the next release. `package` is given for a file that packages share.
    pub(super) fn waiting(config: &Config, outline: &Outline<'_>, package: Option<&str>) -> Self {
        let mut notes = Self::section(outline, package)
            .map(|section| Self::read(outline, section))
            .unwrap_or_default();

        let named = unreleased_heading(config);
        let is_theirs = |heading: &OtherHeading<'_>| {
            heading.says_unreleased() || named.is_some_and(|named| named.trim().eq_ignore_ascii_case(heading.title))
        };
        if package.is_none()
            && let Some(heading) = OtherHeading::all(outline).into_iter().find(is_theirs)
        {
            let more = Self::among(outline, heading.below);
            notes.text = join_paragraphs([notes.text.as_str(), &more.text]);
            notes.taken.extend(more.taken);
        }
        notes
    }

    /// The notes in one section. A release takes those of [`Unreleased::waiting`].
    pub(super) fn read(outline: &Outline<'_>, section: &Section) -> Self {
        Self::among(outline, outline.blocks_of(section))
    }

    fn among(outline: &Outline<'_>, blocks: &[Block]) -> Self {
        let last = blocks.iter().rfind(|block| block.has_text());
        let is_note = |block: &Block| match block.kind {
            BlockKind::Content => !is_placeholder(&outline.text[block.range.clone()]),
            BlockKind::Rule => last.is_some_and(|last| block.range.end < last.range.end),
            _ => false,
        };

        let mut notes = Self::default();
        for (index, block) in blocks.iter().enumerate() {
            let (moves, stays) = match block.heading() {
                Some(heading) => {
                    let mut below = blocks[index + 1..].iter().take_while(|next| next.fits_under(heading));
                    let next = blocks.get(index + 1);
                    let has_comment = next.is_some_and(|next| matches!(next.kind, BlockKind::Comment));
                    (below.any(is_note), has_comment)
                }
                None => (is_note(block), false),
            };
            if moves {
                let range = block.range.start..after_blank_lines(outline.text, block.range.end);
                notes.text += &outline.text[range.clone()];
                if !stays {
                    notes.taken.push(range);
                }
            }
        }
        notes.text = notes.text.replace("\r\n", "\n").trim_end().into();
        notes
    }
}

/// A heading above the newest release that starts no section, such as "Coming up" or "Versioning policy".
///
/// Nothing in the file tells those two apart. So what stands below it moves only if `changelog.unreleased` names it.
pub(crate) struct OtherHeading<'a> {
    pub(crate) title: &'a str,
    pub(crate) level: usize,
    below: &'a [Block],
}

impl<'a> OtherHeading<'a> {
    pub(crate) fn all(outline: &'a Outline<'_>) -> Vec<Self> {
        let is_in_section = |block: &Block| {
            let mut sections = outline.sections.iter();
            sections.any(|section| section.range.contains(&block.range.start))
        };
        let newest = outline.sections.iter().find(|section| section.is_release());
        let end = newest.map_or(outline.text.len(), |newest| newest.range.start);
        let blocks = &outline.blocks[..outline.blocks.partition_point(|block| block.range.start < end)];

        let mut all = Vec::new();
        for (index, block) in blocks.iter().enumerate() {
            let Some(heading) = block.heading() else {
                continue;
            };
            if is_in_section(block) {
                continue;
            }
            let rest = &blocks[index + 1..];
            let count = rest
                .iter()
                .take_while(|next| next.fits_under(heading) && !is_in_section(next))
                .count();
            all.push(Self {
                title: outline.text[heading.title.clone()].trim(),
                level: heading.level,
                below: &rest[..count],
            });
        }
        all
    }

    /// Whether it says no more than that there is no release yet, as "In development" does.
    pub(crate) fn says_unreleased(&self) -> bool {
        title::stand_for_date(self.title.trim_matches(|c: char| !c.is_alphanumeric()))
    }

    /// What a release would move.
    pub(crate) fn notes(&self, outline: &Outline<'_>) -> String {
        Unreleased::among(outline, self.below).text
    }
}

fn is_placeholder(block: &str) -> bool {
    let words = block.trim_matches(|c: char| c.is_whitespace() || "-*+_.()".contains(c));
    let is_instruction = words.starts_with("\\[") && words.ends_with("\\]") && words.matches('[').count() == 1;
    is_instruction || PLACEHOLDERS.iter().any(|known| known.eq_ignore_ascii_case(words))
}

/// The value of `changelog.unreleased`.
pub(super) fn unreleased_heading(config: &Config) -> Option<&str> {
    config.settings.changelog.as_ref()?.unreleased.as_deref()
}

impl Changelog<'_> {
    /// If nyx wrote this section, maybe before the newest commits came: the notes that it has beside its entries.
    pub(super) fn notes_if_generated(
        &self,
        outline: &Outline<'_>,
        style: &SectionStyle<'_>,
        section: &Section,
        subject: &Subject<'_>,
    ) -> Result<Option<String>> {
        let (text, changes) = (outline.text, subject.changes);
        let SectionKind::Release(version) = &section.kind else {
            return Ok(None);
        };

        // It was written for an untagged release commit, or else just after the newest commit that it lists.
        let body = body_of(outline, section);
        let words: HashSet<&str> = text[body].split(|c: char| !c.is_ascii_alphanumeric()).collect();
        let mut newest_listed = changes
            .iter()
            .position(|change| words.contains(change.commit.id.short().as_str()));
        if newest_listed.is_none() {
            let mut listed = HashSet::new();
            for group in self.groups(&self.for_file(subject))? {
                let are_written = amend::which_are_written(&self.renderer, outline, section, style, &group);
                for (entry, is_written) in group.entries.iter().zip(are_written) {
                    if is_written {
                        listed.extend(entry.commit);
                    }
                }
            }
            newest_listed = changes.iter().position(|change| listed.contains(&change.commit.id));
        }
        let release_commit = changes
            .iter()
            .position(|change| change.commit.classification.is_release_commit);
        let was_committed = release_commit.is_some_and(|at| changes[at].commit.message.contains(&version.to_string()));

        // Each is an index into `changes`, from which on they may be the ones that the section lists.
        let mut starts: Vec<usize> = [newest_listed, release_commit].into_iter().flatten().collect();
        if subject.version().is_some_and(|new| section.is_of(new)) {
            starts.insert(0, 0);
        }

        let written = plain_body(outline, section);
        for start in starts {
            let then = history::cancel_reverts_again(&changes[start..]);
            let subject = Subject {
                changes: &then,
                ..subject.clone()
            };
            let generated = self.draft(style, &subject)?.entries;
            let may_be_ours =
                was_committed || !joined::words(&generated).is_empty() || joined::words(&written).is_empty();
            if may_be_ours && let Some(notes) = joined::notes_in(&written, &generated, outline.markup) {
                return Ok(Some(notes));
            }
        }
        Ok(None)
    }
}

/// A section's body, without the line that gives its date, and without a marker at its start.
pub(super) fn body_of(outline: &Outline<'_>, section: &Section) -> Range<usize> {
    let mut body = section.body.clone();
    if style::date_line(outline, section).is_some()
        && let Some(line) = outline.blocks_of(section).first()
    {
        body.start = after_blank_lines(outline.text, line.range.end).min(body.end);
    }
    if let Some(marker) = &section.marker
        && marker.range.start == body.start
    {
        body.start = after_blank_lines(outline.text, marker.range.end).min(body.end);
    }
    body
}

/// The text of [`body_of`] without any marker or the blank lines at its end, and with `\n` for line ends.
pub(super) fn plain_body(outline: &Outline<'_>, section: &Section) -> String {
    let body = &outline.text[body_of(outline, section)];
    marker::remove(body).replace("\r\n", "\n").trim_end().into()
}

/// Notes from this file as Markdown that stands alone.
pub(super) fn for_page(outline: &Outline<'_>, notes: &str) -> String {
    let notes = &*text::without_direction_overrides(notes);
    match outline.markup {
        Markup::ReStructuredText => return rst::to_markdown(notes),
        Markup::PlainText => return markdown::escape_lines(notes),
        Markup::Markdown => {}
    }

    let mut page = notes.to_owned();
    let (lower_case, mut separator) = (notes.to_lowercase(), "\n\n");
    for Definition { label, range, .. } in &outline.definitions {
        let line = outline.text[range.clone()].trim();
        if lower_case.contains(&format!("[{}]", label.to_lowercase())) && !notes.contains(line) {
            page.extend([separator, line]);
            separator = "\n";
        }
    }
    page
}
