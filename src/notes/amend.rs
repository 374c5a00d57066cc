//! Adding late changes to a section that a release pull request wrote. Whatever people made of the section stays.

use std::collections::BTreeMap;
use std::ops::Range;

use super::entries::{EntryGroup, GroupKind, NoteEntry};
use super::render::NoteRenderer;
use super::style::{self, Order, SectionStyle};
use super::{Changelog, Span, Subject, TaggedVersion, handwritten, join_paragraphs, joined, render};
use crate::changelog_file::blocks::Block;
use crate::changelog_file::{Markup, Outline, Section, marker};
use crate::config::PackageId;
use crate::error::Result;
use crate::files::PendingEdits;
use crate::history::{self, Change, Release};
use crate::version::Version;

/// The changes that a release shipped, and that its section doesn't list.
pub(crate) struct Amendment<'a> {
    pub(crate) package: PackageId,
    pub(crate) release: &'a Release,
    pub(crate) late: Vec<Change>,
}

impl Changelog<'_> {
    /// Completes the sections of releases that have been made.
    pub(crate) fn amend_released(&self, edits: &mut PendingEdits<'_>, amendments: &[Amendment<'_>]) -> Result<()> {
        let config = &self.project.config;
        // The members of a group with one tag have one section in a file that they share.
        let mut by_path: BTreeMap<String, BTreeMap<&str, Vec<&Amendment<'_>>>> = BTreeMap::new();
        for amendment in amendments {
            for path in config.changelogs_of(amendment.package) {
                let by_tag = by_path.entry(path).or_default();
                by_tag.entry(&amendment.release.tag).or_default().push(amendment);
            }
        }

        for (path, by_tag) in by_path {
            let text = edits.text(&path)?.unwrap_or_default();
            let outline = Outline::read(&text, Markup::of(&path));
            for members in by_tag.values() {
                let Amendment { package, release, .. } = members[0];
                let subject = Subject {
                    package: config.release_name(*package),
                    labelled: self.is_shared(&path),
                    release: Some(TaggedVersion::of(release)),
                    previous_tag: None,
                    date: super::release_date(&self.project.env)?,
                    changes: &history::union(members.iter().map(|member| member.late.as_slice())),
                    is_whole: false,
                    span: Span {
                        packages: members.iter().map(|member| member.package).collect(),
                        tip: release.commit,
                        previous: self.project.repo.first_parent(release.commit),
                        prereleases: Vec::new(),
                    },
                };
                let mut own = outline.sections_of(subject.label());
                if let Some(section) = own.find(|section| section.is_of(&release.version) && section.marker.is_some()) {
                    let marker = marker::write(outline.markup, &release.commit.to_string(), &[]);
                    let body = self.marked_body(&outline, section, &subject, &marker)? + "\n";
                    edits.replace(
                        &path,
                        marked_range(&outline, section),
                        &body.replace('\n', outline.line_end()),
                    )?;
                }
            }
        }
        Ok(())
    }

    /// The new text of a section's [`marked_range`]: the `marker`, and the body with the `late` changes added.
    pub(super) fn marked_body(
        &self,
        outline: &Outline<'_>,
        section: &Section,
        late: &Subject<'_>,
        marker: &str,
    ) -> Result<String> {
        let body = self.amended_body(outline, section, &self.for_file(late))?;
        Ok(join_paragraphs([marker, &body]))
    }

    /// A section's body without its marker, and with entries for `late`, which is a [`Subject::part`].
    /// Its lines end in `\n`.
    pub(super) fn amended_body(&self, outline: &Outline<'_>, section: &Section, late: &Subject<'_>) -> Result<String> {
        let body = handwritten::body_of(outline, section);
        let written = &outline.text[body.clone()];
        let from_here_down = outline
            .sections
            .iter()
            .filter(|other| other.range.start >= section.range.start);
        let style = SectionStyle::for_package(outline, from_here_down.collect(), late.label());

        let mut groups = self.groups(late)?;
        let mut insertions = Vec::new();
        for group in &mut groups {
            if group.kind == GroupKind::Dependencies {
                // A late change may have raised a dependency's version.
                group.entries.retain(|entry| {
                    let update = update_of_same_dependency(&render::markdown_text(entry), written);
                    let is_new = update.is_none();
                    insertions.extend(update);
                    is_new
                });
            }
            let mut is_written = which_are_written(&self.renderer, outline, section, &style, group).into_iter();
            group
                .entries
                .retain(|entry| is_written.next() == Some(false) && !is_listed(entry, written));
        }
        groups.retain(|group| !group.entries.is_empty());

        // An entry joins its group's list. A group that the section lacks goes above or below the others.
        let (mut above, mut below) = (String::new(), String::new());
        if self.template.is_some() && !groups.is_empty() {
            below = self.draft(&style, late)?.entries;
            groups.clear();
        }
        let mut missing = Vec::new();
        for group in groups {
            let title = self.renderer.title(&group, &style);
            let mut lists = blocks_under(outline, section, &style, title.as_deref());
            lists.retain(|block| style::bullet(outline.text, block).is_some());
            if let (Some(first), Some(last)) = (lists.first(), lists.last()) {
                let (items, form) = (self.renderer.list(&group.entries, &style), style.items());
                let gap = if form.is_loose { "\n" } else { "" };
                let (at, new) = match form.order {
                    Order::NewestFirst => (first.range.start, format!("{items}\n{gap}")),
                    _ if outline.text[last.range.clone()].ends_with('\n') => {
                        (last.range.end, format!("{gap}{items}\n"))
                    }
                    _ => (last.range.end, format!("\n{gap}{items}\n")),
                };
                let at = at.saturating_sub(body.start);
                insertions.push((at..at, new));
            } else if group.kind == GroupKind::Breaking {
                above = self.renderer.groups(&[group], &style);
            } else {
                missing.push(group);
            }
        }
        // Several of them may have one subheading in this file.
        if !missing.is_empty() {
            below = self.renderer.groups(&missing, &style);
        }

        // What people wrote ahead of the first subheading stays ahead.
        let mut subheadings = outline
            .blocks_of(section)
            .iter()
            .filter(|block| block.heading().is_some());
        match subheadings.next() {
            Some(first) if !above.is_empty() => {
                let at = first.range.start - body.start;
                insertions.push((at..at, above + "\n\n"));
            }
            _ => below = join_paragraphs([above.as_str(), &below]),
        }
        let amended = marker::remove(&style::splice(written, insertions)).replace("\r\n", "\n");
        Ok(join_paragraphs([amended.as_str(), &below]))
    }
}

/// For each of the group's entries, whether the section has its words under its subheading.
/// Where a file names no commits, nothing else tells that an entry is there.
pub(super) fn which_are_written(
    renderer: &NoteRenderer,
    outline: &Outline<'_>,
    section: &Section,
    style: &SectionStyle<'_>,
    group: &EntryGroup,
) -> Vec<bool> {
    let title = renderer.title(group, style);
    let blocks = blocks_under(outline, section, style, title.as_deref());
    let written = comparable(
        blocks
            .iter()
            .flat_map(|block| outline.text[block.range.clone()].lines()),
    );
    let items = group.entries.iter().map(|entry| renderer.list([entry], style));
    items.map(|item| written.contains(&comparable(item.lines()))).collect()
}

/// The lines, each between line ends, without bullets, capitals and commit ids.
fn comparable<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let mut text = String::from("\n");
    for line in lines.filter(|line| !line.trim().is_empty()) {
        let words = joined::words(line.trim_start_matches(['-', '*', '+', ' ']));
        text += &words.join(" ").to_lowercase();
        text.push('\n');
    }
    text
}

/// A section's marker and its body.
pub(super) fn marked_range(outline: &Outline<'_>, section: &Section) -> Range<usize> {
    let body = handwritten::body_of(outline, section);
    let marker_start = section.marker.as_ref().map_or(body.start, |marker| marker.range.start);
    marker_start.min(body.start)..body.end
}

/// People may have added the entry by hand, or the section may have it from before a rewrite of history.
fn is_listed(entry: &NoteEntry, body: &str) -> bool {
    // One commit may add several change files.
    if !entry.is_markdown
        && let Some(id) = entry.commit
    {
        return body.contains(&id.short());
    }
    let text = render::markdown_text(entry);
    let first_line = text.lines().next().unwrap_or_default();
    let is_its_line = |line: &str| {
        let item = line.trim().trim_start_matches(['-', '*', '+', ' ']);
        // References stand behind the text, or ahead of it.
        let after = item.strip_prefix(first_line);
        after.is_some_and(|after| after.is_empty() || after.starts_with(" ("))
            || entry.commit.is_some_and(|id| item.contains(&id.short())) && item.ends_with(first_line)
    };
    body.lines().any(is_its_line)
}

/// If `text` is `update NAME to VERSION`: where `body` names that dependency, and what is to stand there.
fn update_of_same_dependency(text: &str, body: &str) -> Option<(Range<usize>, String)> {
    let (start, version) = text.rsplit_once(" to ")?;
    let name = start.strip_prefix("update ")?;
    let capitalized = style::capitalize(start);
    for (start, separator) in [(start, " to "), (capitalized.as_str(), " to "), (name, "@")] {
        for (at, _) in body.match_indices(start) {
            let line = body[at..].lines().next().unwrap_or_default().trim_end();
            let rest = &line[start.len().min(line.len())..];
            let has_version = rest
                .strip_prefix(separator)
                .is_some_and(|word| word.parse::<Version>().is_ok());
            if body[..at].ends_with(' ') && (has_version || rest.is_empty() && start != name) {
                return Some((at..at + line.len(), format!("{start}{separator}{version}")));
            }
        }
    }
    None
}

/// What stands under the subheading `title`. Without one, what stands ahead of all subheadings.
fn blocks_under<'a>(
    outline: &'a Outline<'_>,
    section: &Section,
    style: &SectionStyle<'_>,
    title: Option<&str>,
) -> Vec<&'a Block> {
    let (mut is_under_it, mut blocks) = (title.is_none(), Vec::new());
    for block in outline.blocks_of(section) {
        if let Some(words) = style.subheading_in(block) {
            is_under_it = title.is_some_and(|title| title.eq_ignore_ascii_case(words));
        } else if is_under_it {
            blocks.push(block);
        }
    }
    blocks
}
