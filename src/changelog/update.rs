//! Adding the sections of new releases to the changelog files.
//!
//! A section that people wrote or edited is never changed, except that a planned one gets its date. One that an
//! unfinished run generated is replaced, since commits may have come after it.

use std::collections::{BTreeMap, HashSet};

use super::file_update::FileUpdate;
use super::form::{self, Form};
use super::notes::Unreleased;
use super::{Changelog, Subject, amend, join_paragraphs, links};
use crate::error::{Error, Remark, Result};
use crate::history::History;
use crate::manifest::PendingEdits;
use crate::outline::blocks::Markup;
use crate::outline::{Outline, Section, SectionKind, marker};
use crate::version::Version;

/// A release that needs a section.
#[derive(Clone, Copy)]
pub(crate) struct NewSection<'a> {
    pub(crate) history: &'a History,
    pub(crate) version: &'a Version,
    pub(crate) tag: &'a str,
    /// Some for a release pull request.
    pub(crate) coverage: Option<&'a Coverage>,
}

/// What the sections of a release pull request account for.
pub(crate) struct Coverage {
    /// The id for their markers.
    pub(crate) covers: String,
    pub(crate) date: String,
}

impl NewSection<'_> {
    fn is_released(&self, version: &Version) -> bool {
        self.history.base.as_ref().is_some_and(|base| *version <= base.version)
            || self.history.releases.holding(version).next().is_some()
    }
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
                release
                    .coverage
                    .map_or_else(|| super::today(&self.project.env), |coverage| coverage.date.clone()),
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

        let marker = release
            .coverage
            .map(|coverage| marker::write(outline.markup, &coverage.covers));
        let (mut notes, mut stale, mut kept, mut prepared) = (Vec::new(), Vec::new(), None, None);
        for section in open {
            if release.history.prepared.is_some() && section.marker.is_some() && prepared.is_none() {
                prepared = Some(section);
            } else if let Some(written) = self.notes_if_generated(outline, &form, section, &subject)? {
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
        if let Some(section) = prepared {
            if let Some(new) = self.plan_prepared(update, release, section, &form, &subject)? {
                update.added.push(new);
                stale.push(section);
            }
        } else if let Some(section) = kept {
            update.keep(section, &form, &subject, remarks);
            if let Some(marker) = &marker {
                update.mark(section, marker);
            }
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

            let notes = join_paragraphs([marker.as_deref().unwrap_or_default(), &notes]);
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

    /// Adds the late changes to the section that a merged pull request left, and keeps what people made of it.
    /// If it needs another heading, this gives the section that replaces it.
    fn plan_prepared(
        &self,
        update: &mut FileUpdate<'_>,
        release: NewSection<'_>,
        section: &Section,
        form: &Form<'_>,
        subject: &Subject<'_>,
    ) -> Result<Option<String>> {
        let outline = update.outline;
        let late = release
            .history
            .prepared
            .as_ref()
            .map_or(&[][..], |prepared| &prepared.late);
        let late = Subject {
            changes: late,
            ..subject.clone()
        };
        let covers = match release.coverage {
            Some(coverage) => coverage.covers.clone(),
            None => release.history.head.to_string(),
        };
        let body = self.marked_body(outline, section, &late, &covers)?;

        if !section.is_of(release.version) {
            return Ok(Some(self.draft(outline, form, subject)?.head + &body));
        }
        if release.coverage.is_some() || !late.changes.is_empty() {
            update
                .changes
                .push((amend::marked_range(outline, section), body + "\n"));
        }
        Ok(None)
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

/// Whether `text` holds `part`, whatever their line ends.
fn has_text(text: &str, part: &str) -> bool {
    text.replace("\r\n", "\n").contains(part.replace("\r\n", "\n").trim())
}
