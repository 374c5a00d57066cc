//! Adding the sections of new releases to the changelog files.
//!
//! A section that people wrote or edited is never changed, except that a planned one gets its date. One that an
//! unfinished run generated is replaced, since commits may have come after it.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use super::form::{self, Form};
use super::notes::Unreleased;
use super::{Changelog, Subject, join_paragraphs, links};
use crate::error::{Error, Remark, Result};
use crate::history::History;
use crate::manifest::PendingEdits;
use crate::outline::blocks::Markup;
use crate::outline::{Outline, Section, SectionKind};
use crate::version::Version;

/// A release that needs a section.
#[derive(Clone, Copy)]
pub(crate) struct NewSection<'a> {
    pub(crate) history: &'a History,
    pub(crate) version: &'a Version,
    pub(crate) tag: &'a str,
}

impl NewSection<'_> {
    fn is_released(&self, version: &Version) -> bool {
        self.history.base.as_ref().is_some_and(|base| *version <= base.version)
            || self.history.releases.holding(version).next().is_some()
    }
}

/// One changelog file while its edit is planned. New text has `\n` for line ends until it is applied.
struct FileUpdate<'a> {
    path: &'a str,
    outline: &'a Outline<'a>,
    on_disk: &'a Outline<'a>,
    /// Whether packages share the file, so that headings name them.
    is_shared: bool,
    /// The new sections, in the order of their packages.
    added: Vec<String>,
    /// What stands between two sections.
    separator: String,
    /// The starts of the sections for later versions, which stay above the new ones.
    planned: Vec<usize>,
    changes: Vec<(Range<usize>, String)>,
}

impl Changelog<'_> {
    pub(crate) fn add_sections(
        &self,
        edits: &mut PendingEdits<'_>,
        releases: &[NewSection<'_>],
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        let mut by_path: BTreeMap<String, Vec<NewSection<'_>>> = BTreeMap::new();
        for release in releases {
            for path in self.project.config.changelogs_of(release.history.releases.package) {
                by_path.entry(path).or_default().push(*release);
            }
        }

        for (path, releases) in by_path {
            let text = edits.text(&path)?.unwrap_or_default();
            let on_disk = edits.text_on_disk(&path)?.unwrap_or_default();
            let outline = Outline::read(&text, Markup::of(&path));
            let modified = (on_disk != *text).then(|| Outline::read(&on_disk, outline.markup));
            let mut update = FileUpdate {
                path: &path,
                outline: &outline,
                on_disk: modified.as_ref().unwrap_or(&outline),
                is_shared: self.is_shared(&path),
                added: Vec::new(),
                separator: "\n".into(),
                planned: Vec::new(),
                changes: Vec::new(),
            };

            // The members of a group with one tag have one section in a file that they share.
            let mut planned_tags = HashSet::new();
            for release in releases.iter().filter(|release| planned_tags.insert(release.tag)) {
                let members = releases.iter().filter(|other| other.tag == release.tag);
                let histories: Vec<&History> = members.map(|member| member.history).collect();
                let merged = if histories.len() > 1 {
                    History::merged(&histories)
                } else {
                    None
                };
                let history = merged.as_ref().unwrap_or(release.history);
                self.plan_section(&mut update, NewSection { history, ..*release }, remarks)?;
            }
            remarks.extend(update.unclaimed_notes());
            update.apply(edits)?;
        }
        Ok(())
    }

    fn plan_section(
        &self,
        update: &mut FileUpdate<'_>,
        release: NewSection<'_>,
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        let (path, outline, version) = (update.path, update.outline, release.version);
        let package = self.project.config.release_name(release.history.releases.package);
        let subject = Subject {
            labelled: update.is_shared,
            ..Subject::new(
                release.history,
                package,
                Some((version, release.tag.into())),
                self.today(),
            )
        };

        let is_open = |section: &&Section| {
            section.is_of(version) || section.version().is_some_and(|other| !release.is_released(other))
        };
        let open: Vec<&Section> = outline.sections_of(subject.label()).filter(is_open).collect();
        let is_example = |section: &&Section| match &section.kind {
            SectionKind::Release(other) => other < version || open.iter().all(|open| open.heading != section.heading),
            _ => false,
        };
        let form = Form::for_package(
            outline,
            outline.sections.iter().filter(is_example).collect(),
            subject.label(),
        );
        update.separator = form.separator();

        let (mut notes, mut stale, mut kept) = (Vec::new(), Vec::new(), None);
        for section in open {
            if let Some(written) = self.notes_if_generated(outline, &form, section, &subject)? {
                notes.push(written);
                stale.push(section);
            } else if section.is_of(version) {
                kept = kept.or(Some(section));
            } else {
                if !update.is_shared && matches!(section.kind, SectionKind::Release(_)) {
                    self.refuse_if_untracked(path, section)?;
                }
                if section.version() > Some(version) && section.title.date.is_none() {
                    update.planned.push(section.range.start);
                }
            }
        }

        let unreleased = Unreleased::section(outline, subject.label());
        let moved = unreleased
            .map(|section| Unreleased::read(outline, section))
            .unwrap_or_default();
        if let Some(section) = kept {
            update.keep(section, &form, &subject, remarks);
            if !moved.text.is_empty() {
                let text = format!("the unreleased notes in {path} stay where they are, since {version} has a section");
                remarks.push(Remark::Warning(text));
            }
        } else {
            // A pre-release copies the notes, since the stable release must have them too.
            let mut taken = moved.taken;
            if version.is_prerelease() && !moved.text.is_empty() {
                notes.clear();
                taken.clear();
            }
            notes.push(moved.text);
            let notes = join_paragraphs(notes.iter().map(String::as_str));
            if notes.is_empty() && !self.lists_changes(&subject) {
                let text = format!("{path} has no notes under \"Unreleased\", so the section for {version} is empty");
                remarks.push(Remark::Warning(text));
            }

            let new = self.dated_section(update, &form, &subject, &notes)?;
            let is_current = |section: &&Section| outline.text[section.range.clone()].replace('\r', "").trim() == new;
            let current = stale.iter().position(is_current).map(|index| stale.remove(index));
            // A template may write a heading that isn't recognised as one.
            let is_unrecognised = outline.sections.is_empty() || super::split_head(&new, outline.markup).is_none();
            let is_there = is_unrecognised && new.contains(&version.to_string()) && has_text(outline.text, &new);
            if current.is_none() && !is_there {
                update.added.push(new);
                update
                    .changes
                    .extend(taken.into_iter().map(|range| (range, String::new())));
            }
        }

        for section in stale {
            update.changes.push((section.range.clone(), String::new()));
            if !section.is_of(version)
                && let Some(definition) = links::definition_of(outline, section)
            {
                update.changes.push((definition.range.clone(), String::new()));
            }
        }
        update
            .changes
            .extend(unreleased.and_then(|section| links::restart(outline, section, release.tag)));
        if self.template.is_none()
            && let Some((at, line)) =
                links::new_definition(outline, &form, &subject, version, self.compare_url(&subject))
        {
            update.changes.push((at..at, line));
        }
        Ok(())
    }

    /// The section, dated today. But one that was written before midnight must be recognised after it.
    fn dated_section(
        &self,
        update: &FileUpdate<'_>,
        form: &Form<'_>,
        subject: &Subject<'_>,
        notes: &str,
    ) -> Result<String> {
        let on_disk = update.on_disk;
        let is_same = |section: &&Section| subject.release.as_ref().is_some_and(|(new, _)| section.is_of(new));
        if let Some(written) = on_disk.sections_of(subject.label()).find(is_same)
            && let Some(date) = written
                .title
                .date
                .clone()
                .or_else(|| Some(form::date_line(on_disk, written)?.1))
        {
            let subject = Subject {
                date: date.date.to_string(),
                ..subject.clone()
            };
            let section = self.draft(update.outline, form, &subject)?.with_notes(notes);
            if has_text(&on_disk.text[written.range.start..], &section) {
                return Ok(section);
            }
        }
        Ok(self.draft(update.outline, form, subject)?.with_notes(notes))
    }

    /// Committing such a file would publish the notes of a version that never was.
    fn refuse_if_untracked(&self, path: &str, section: &Section) -> Result<()> {
        let repo = &self.project.repo;
        if let Some(head) = repo.head()?
            && repo.file_at(head, path)?.is_some()
        {
            return Ok(());
        }
        let version = section.version().map(Version::to_string).unwrap_or_default();
        Err(Error::blocked(format!(
            "{path} is not committed, and has another section for {version}, which was never released"
        ))
        .hint("remove the file if an interrupted run left it; commit it if it is yours"))
    }
}

impl FileUpdate<'_> {
    /// Leaves a section that people wrote for this version, but for the date of a planned one.
    fn keep(&mut self, section: &Section, form: &Form<'_>, subject: &Subject<'_>, remarks: &mut Vec<Remark>) {
        let (path, date) = (self.path, &subject.date);
        if let SectionKind::Release(version) = &section.kind {
            let text = format!("{path} has a section for {version} already, which stays as it is");
            remarks.push(Remark::Note(text));
        } else if let Some(words) = &section.title.no_date {
            let mut title = self.outline.title_of(section).to_owned();
            title.replace_range(words.clone(), &form.date(date));
            self.changes
                .push((section.heading.clone(), form.write_heading(&section.style, &title)));
        } else {
            let line = self.outline.text[section.body.clone()]
                .lines()
                .next()
                .unwrap_or_default();
            let range = section.body.start..section.body.start + line.len();
            self.changes
                .push((range, form.date_line(date).unwrap_or_else(|| form.date(date))));
        }
    }

    /// In a shared file, notes move only from a heading that names their package.
    fn unclaimed_notes(&self) -> Option<Remark> {
        if !self.is_shared {
            let unreleased = self
                .outline
                .sections
                .iter()
                .filter(|section| section.kind == SectionKind::Unreleased);
            let left = unreleased
                .skip(1)
                .find(|section| !Unreleased::read(self.outline, section).text.is_empty())?;
            let title = self.outline.title_of(left);
            return Some(Remark::Warning(format!(
                "only the first unreleased notes in {} move, so those under \"{title}\" stay; put them under one heading",
                self.path
            )));
        }
        let section = Unreleased::section(self.outline, None)?;
        let is_unclaimed = section.title.lead.len() == 1 && !Unreleased::read(self.outline, section).text.is_empty();
        is_unclaimed.then(|| {
            Remark::Warning(format!(
                "packages share {}, so its unreleased notes stay; head them \"NAME Unreleased\" to have them moved",
                self.path
            ))
        })
    }

    /// Puts the new sections above the newest release, and so below the introduction and what isn't released.
    fn insert_sections(&mut self) {
        let (text, sections) = (self.outline.text, &self.outline.sections);
        let is_release = |section: &&Section| {
            matches!(section.kind, SectionKind::Release(_)) && !self.planned.contains(&section.range.start)
        };
        let newest = sections.iter().find(is_release).map(|newest| newest.range.start);
        let at = newest
            .or(sections.last().map(|last| last.range.end))
            .unwrap_or(text.len());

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
            Markup::Markdown if text.trim().is_empty() => "# Changelog\n\n".into(),
            Markup::ReStructuredText if text.trim().is_empty() => "Changelog\n=========\n\n".into(),
            _ if newest.is_some() && start == at || start == 0 => String::new(),
            _ => {
                let line_ends = text[text[..start].trim_end().len()..start].matches('\n').count();
                "\n".repeat(2_usize.saturating_sub(line_ends))
            }
        };
        new += &self.added.join(&format!("\n{}", self.separator));
        new.push('\n');
        if end < text.len() {
            new += &self.separator;
        }
        self.changes.push((at..at, new));
    }

    fn apply(mut self, edits: &mut PendingEdits<'_>) -> Result<()> {
        if !self.added.is_empty() {
            self.insert_sections();
        }
        // Even with nothing to add, the file belongs to the release: its section may not be committed yet.
        if self.changes.is_empty() {
            self.changes.push((0..0, String::new()));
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

        let first_line = self.outline.text.split_inclusive('\n').next().unwrap_or_default();
        let line_end = if first_line.ends_with("\r\n") { "\r\n" } else { "\n" };
        for (range, new) in joined {
            edits.replace(self.path, range, &new.replace('\n', line_end))?;
        }
        Ok(())
    }
}

/// Whether `text` holds `part`, whatever their line ends.
fn has_text(text: &str, part: &str) -> bool {
    text.replace("\r\n", "\n").contains(part.replace("\r\n", "\n").trim())
}
