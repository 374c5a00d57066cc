//! The changes to one changelog file, and where new sections go in it.

use std::ops::Range;

use super::handwritten::{self, Unreleased};
use super::style::SectionStyle;
use crate::changelog_file::title::find_version;
use crate::changelog_file::{Markup, Outline, Section, SectionKind};
use crate::error::{Remark, Result};
use crate::files::PendingEdits;
use crate::version::Version;

/// One changelog file while its edit is planned. New text has `\n` for line ends until it is applied.
pub(super) struct FileUpdate<'a> {
    pub(super) path: &'a str,
    pub(super) outline: &'a Outline<'a>,
    /// The work tree's file. That is another text than `outline` while HEAD's or the index's is planned.
    pub(super) on_disk: &'a Outline<'a>,
    /// Whether packages share the file, so that headings name them.
    pub(super) is_shared: bool,
    /// The new sections, in the order of their packages.
    pub(super) added: Vec<String>,
    /// The version of the last new section.
    pub(super) version: Option<Version>,
    /// What stands between two sections.
    pub(super) separator: String,
    /// The starts of the sections for later versions, which stay above the new ones.
    pub(super) planned: Vec<usize>,
    /// Each range of the old text that changes, with its new text.
    changes: Vec<(Range<usize>, String)>,
}

impl<'a> FileUpdate<'a> {
    pub(super) fn new(path: &'a str, outline: &'a Outline<'a>, on_disk: &'a Outline<'a>, is_shared: bool) -> Self {
        Self {
            path,
            outline,
            on_disk,
            is_shared,
            added: Vec::new(),
            version: None,
            separator: "\n".into(),
            planned: Vec::new(),
            changes: Vec::new(),
        }
    }

    /// Gives a planned section its date.
    pub(super) fn set_date(&mut self, section: &Section, style: &SectionStyle<'_>, date: &str) {
        if let Some(words) = &section.title.no_date {
            let mut title = self.outline.title_of(section).to_owned();
            title.replace_range(words.clone(), &style.date(date));
            self.replace(section.heading.clone(), style.write_heading(&section.style, &title));
        } else {
            let line = self.outline.text[section.body.clone()]
                .lines()
                .next()
                .unwrap_or_default();
            let range = section.body.start..section.body.start + line.len();
            self.replace(range, style.date_line(date).unwrap_or_else(|| style.date(date)));
        }
    }

    /// Puts `new` under the heading of a section that people wrote, or under its line for the date. It replaces a marker.
    pub(super) fn put_under_heading(&mut self, section: &Section, new: &str) {
        if let Some(old) = &section.marker {
            self.replace(old.range.clone(), format!("{new}\n"));
            return;
        }
        let has_line_for_date = matches!(section.kind, SectionKind::Planned(_)) && section.title.no_date.is_none();
        let body = handwritten::body_of(self.outline, section);
        let above = match self.outline.blocks_of(section).first() {
            Some(line) if has_line_for_date || body.start > section.body.start => &line.range,
            _ => &section.heading,
        };

        let text = self.outline.text;
        let before = if text[..above.end].ends_with('\n') {
            "\n"
        } else {
            "\n\n"
        };
        let is_blank_below = text[above.end..]
            .lines()
            .next()
            .is_none_or(|line| line.trim().is_empty());
        let after = if is_blank_below { "\n" } else { "\n\n" };
        self.insert(above.end, format!("{before}{new}{after}"));
    }

    pub(super) fn replace(&mut self, range: Range<usize>, new: String) {
        self.changes.push((range, new));
    }

    pub(super) fn insert(&mut self, at: usize, new: String) {
        self.replace(at..at, new);
    }

    pub(super) fn remove(&mut self, range: Range<usize>) {
        self.replace(range, String::new());
    }

    /// A warning, if there are unreleased notes that no release takes.
    pub(super) fn unclaimed_notes(&self) -> Option<Remark> {
        let (path, outline) = (self.path, self.outline);
        let has_notes = |section: &Section| !Unreleased::read(outline, section).text.is_empty();

        // In a shared file, notes move only from a heading that names their package.
        if self.is_shared {
            let section = Unreleased::section(outline, None)?;
            if section.title.lead.len() != 1 || !has_notes(section) {
                return None;
            }
            return Some(Remark::Warning(format!(
                "packages share {path}, so its unreleased notes stay; head them \"NAME Unreleased\" to have them moved"
            )));
        }

        let unreleased = outline
            .sections
            .iter()
            .filter(|section| section.kind == SectionKind::Unreleased);
        let title = outline.title_of(unreleased.skip(1).find(|section| has_notes(section))?);
        Some(Remark::Warning(format!(
            "only the first unreleased notes in {path} move, so those under \"{title}\" stay; \
             put them under one heading"
        )))
    }

    /// In a file that groups its releases by minor version: where a new group starts, and its heading.
    fn new_minor_heading(&self, newest: &Section) -> Option<(usize, String)> {
        let old = &self.outline.minor_heading_above(newest)?.range;
        let mut heading = self.outline.text[old.clone()].replace('\r', "");
        let (range, _) = find_version(&heading)?;
        let version = self.version.as_ref()?;
        let minor = format!("{}.{}", version.major(), version.minor());
        if heading[range.clone()] == minor {
            return None;
        }
        heading.replace_range(range, &minor);
        Some((old.start, heading + "\n"))
    }

    /// Puts the new sections above the newest release, and so below the introduction and what isn't released. In a file
    /// that has the oldest first, they go below it.
    fn insert_sections(&mut self) {
        let (text, sections) = (self.outline.text, &self.outline.sections);
        let is_release = |section: &&Section| section.is_release() && !self.planned.contains(&section.range.start);
        let (below, above) = if self.outline.is_oldest_first() {
            (None, sections.iter().rfind(is_release))
        } else {
            (sections.iter().find(is_release), sections.last())
        };
        let (newest, minor_heading) = match below.and_then(|newest| self.new_minor_heading(newest)) {
            Some((at, heading)) => (Some(at), heading),
            None => (below.map(|newest| newest.range.start), String::new()),
        };
        let at = newest.or(above.map(|last| last.range.end));
        let at = at.unwrap_or_else(|| self.outline.end_before_anchors());

        // What will stand before and after the new text, once the old text next to it is gone.
        let (mut start, mut end) = (at, at);
        let removed = || {
            self.changes
                .iter()
                .filter(|(_, new)| new.is_empty())
                .map(|(range, _)| range)
        };
        while let Some(range) = removed().find(|range| range.end == start && range.start < start) {
            start = range.start;
        }
        while let Some(range) = removed().find(|range| range.start == end && range.end > end) {
            end = range.end;
        }

        let mut new = match self.outline.markup {
            Markup::Markdown | Markup::PlainText if text.trim().is_empty() => "# Changelog\n\n".into(),
            Markup::ReStructuredText if text.trim().is_empty() => "Changelog\n=========\n\n".into(),
            _ if newest.is_some() && start == at || start == 0 => String::new(),
            _ => {
                let line_ends = text[text[..start].trim_end().len()..start].matches('\n').count();
                "\n".repeat(2_usize.saturating_sub(line_ends))
            }
        };
        new += &minor_heading;
        new += &self.added.join(&format!("\n{}", self.separator));
        new.push('\n');
        if end < text.len() {
            new += &self.separator;
        }
        self.insert(at, new);
    }

    pub(super) fn apply(mut self, edits: &mut PendingEdits<'_>) -> Result<()> {
        if !self.added.is_empty() {
            self.insert_sections();
        }
        // Even with nothing to add, the file belongs to the release: its section may not be committed yet.
        if self.changes.is_empty() {
            self.insert(0, String::new());
        }

        self.changes.sort_by_key(|(range, _)| (range.start, range.end));
        let mut joined: Vec<(Range<usize>, String)> = Vec::new();
        for (range, new) in self.changes {
            match joined.last_mut() {
                Some((last, text)) if last.end >= range.start => {
                    last.end = last.end.max(range.end);
                    text.push_str(&new);
                }
                _ => joined.push((range, new)),
            }
        }

        let line_end = self.outline.line_end();
        for (range, new) in joined {
            edits.replace(self.path, range, &new.replace('\n', line_end))?;
        }
        Ok(())
    }
}
