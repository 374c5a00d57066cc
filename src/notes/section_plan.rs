//! What one release does to one changelog file.
//!
//! A section that people wrote or edited is never changed, except that a planned one gets its date, and an empty one
//! its entries. One that an unfinished run generated is replaced, since commits may have come after it.

use super::file_update::FileUpdate;
use super::handwritten::{self, Unreleased};
use super::style::{self, SectionStyle};
use super::{Changelog, NewSection, Subject, TaggedVersion, amend, heading_links, join_paragraphs, joined};
use crate::changelog_file::{Markup, Section, SectionKind, marker};
use crate::error::{Error, Remark, Result};
use crate::files::{CommitFiles, Files};
use crate::git::Repo;
use crate::history::History;
use crate::project::Project;
use crate::version::Version;

/// A release's section in one file.
struct WantedSection<'a> {
    changelog: &'a Changelog<'a>,
    release: NewSection<'a>,
    subject: Subject<'a>,
    style: SectionStyle<'a>,
}

/// The sections that a file has for the new version, and for others that aren't released.
#[derive(Default)]
struct OpenSections<'a> {
    /// The one that a merged release pull request left.
    merged: Option<&'a Section>,
    /// The one that people wrote for the new version.
    handwritten: Option<&'a Section>,
    /// Those that give way to the new section, as when an unfinished run generated them.
    to_remove: Vec<&'a Section>,
    /// What people wrote ahead of the entries in the generated ones.
    notes: Vec<String>,
}

/// Adds the release's changes to `update`.
pub(super) fn plan(
    changelog: &Changelog<'_>,
    update: &mut FileUpdate<'_>,
    release: NewSection<'_>,
    remarks: &mut Vec<Remark>,
) -> Result<()> {
    let (outline, version) = (update.outline, release.version);
    let subject = Subject {
        labelled: update.is_shared,
        ..subject_of(changelog.project, release)?
    };

    let is_open = |section: &&Section| {
        section.is_of(version)
            || section
                .version()
                .is_some_and(|other| !is_released(release.history, other))
    };
    let open: Vec<&Section> = outline.sections_of(subject.label()).filter(is_open).collect();
    let is_example = |section: &&Section| match &section.kind {
        SectionKind::Release(other) => other < version || open.iter().all(|open| open.heading != section.heading),
        _ => false,
    };
    let mut examples: Vec<&Section> = outline.sections.iter().filter(is_example).collect();
    if outline.is_oldest_first() {
        examples.reverse();
    }
    let style = SectionStyle::for_package(outline, examples, subject.label());
    update.separator = style.separator();
    update.version = Some(version.clone());

    let wanted = WantedSection {
        changelog,
        release,
        subject,
        style,
    };
    let mut open = wanted.sort_open_sections(update, &open)?;
    let unreleased = Unreleased::section(outline, wanted.subject.label());
    let notes = Unreleased::waiting(&changelog.project.config, outline, wanted.subject.label());

    if let Some(section) = open.merged {
        if let Some(new) = wanted.plan_merged(update, section)? {
            update.added.push(new);
            open.to_remove.push(section);
        }
    } else if let Some(section) = open.handwritten {
        wanted.plan_handwritten(update, section, notes, remarks)?;
    } else {
        wanted.plan_generated(update, &mut open, notes, remarks)?;
    }

    for section in open.to_remove {
        update.remove(section.range.clone());
        if !section.is_of(version)
            && let Some(definition) = heading_links::definition_of(outline, section)
        {
            update.remove(definition.range.clone());
        }
    }
    wanted.plan_links(update, unreleased);
    Ok(())
}

fn subject_of<'s>(project: &'s Project, release: NewSection<'s>) -> Result<Subject<'s>> {
    let NewSection {
        history,
        version,
        tag,
        coverage,
    } = release;
    let package = project.config.release_name(history.releases.package);
    let date = match coverage {
        Some(coverage) => coverage.date.clone(),
        None => super::release_date(&project.env)?,
    };
    Ok(Subject::new(
        history,
        package,
        Some(TaggedVersion { version, tag }),
        date,
    ))
}

fn is_released(history: &History, version: &Version) -> bool {
    history.base.as_ref().is_some_and(|base| *version <= base.version)
        || history.releases.holding(version).next().is_some()
}

impl WantedSection<'_> {
    /// The comment for the section of a release pull request.
    fn marker(&self, markup: Markup) -> Option<String> {
        let coverage = self.release.coverage?;
        Some(marker::write(markup, &coverage.covers, &coverage.fingerprints))
    }

    /// Finds out who wrote each of the sections for versions that aren't released.
    fn sort_open_sections<'s>(
        &self,
        update: &mut FileUpdate<'_>,
        sections: &[&'s Section],
    ) -> Result<OpenSections<'s>> {
        let mut open = OpenSections::default();
        for &section in sections {
            if self.release.history.merged_request.is_some() && section.marker.is_some() && open.merged.is_none() {
                open.merged = Some(section);
            } else if let Some(notes) =
                self.changelog
                    .notes_if_generated(update.outline, &self.style, section, &self.subject)?
            {
                open.notes.push(notes);
                open.to_remove.push(section);
            } else if section.is_of(self.release.version) {
                open.handwritten.get_or_insert(section);
            } else {
                if !update.is_shared && section.is_release() {
                    refuse_if_untracked(&self.changelog.project.repo, update.path, section)?;
                }
                if section.version() > Some(self.release.version) && section.title.date.is_none() {
                    update.planned.push(section.range.start);
                }
            }
        }
        Ok(open)
    }

    /// Keeps the section that people wrote. A heading alone, as a resolved conflict may leave it, gets the notes.
    fn plan_handwritten(
        &self,
        update: &mut FileUpdate<'_>,
        section: &Section,
        unreleased: Unreleased,
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        let (path, outline, version) = (update.path, update.outline, self.release.version);
        let mut notes = String::new();
        if handwritten::plain_body(outline, section).is_empty() {
            notes = self.changelog.draft(&self.style, &self.subject)?.body(&unreleased.text);
        }

        if !section.is_release() {
            update.set_date(section, &self.style, &self.subject.date);
        } else if notes.is_empty() {
            let text = format!("{path} has a section for {version} already, which stays as it is");
            remarks.push(Remark::Note(text));
        }
        let marker = self.marker(outline.markup).unwrap_or_default();
        let added = join_paragraphs([marker.as_str(), notes.trim()]);
        if !added.is_empty() {
            update.put_under_heading(section, added.trim_end());
        }

        if notes.is_empty() && !unreleased.text.is_empty() {
            let text = format!("the unreleased notes in {path} stay where they are, since {version} has a section");
            remarks.push(Remark::Warning(text));
        } else if !version.is_prerelease() {
            for range in unreleased.taken {
                update.remove(range);
            }
        }
        Ok(())
    }

    /// Writes the section from the changes and the `unreleased` notes, unless the file has just that section.
    fn plan_generated(
        &self,
        update: &mut FileUpdate<'_>,
        open: &mut OpenSections<'_>,
        mut unreleased: Unreleased,
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        let (path, outline, version) = (update.path, update.outline, self.release.version);

        // A pre-release copies the notes, since the stable release must have them too.
        if version.is_prerelease() && !unreleased.text.is_empty() {
            open.notes.clear();
            unreleased.taken.clear();
        }
        let mut notes = String::new();
        for more in open.notes.iter().chain([&unreleased.text]) {
            notes = joined::join(&notes, more, outline.markup);
        }
        if notes.is_empty() && !self.changelog.lists_changes(&self.subject) {
            let heading = handwritten::unreleased_heading(&self.changelog.project.config).unwrap_or("Unreleased");
            let text = format!("{path} has no notes under \"{heading}\", so the section for {version} is empty");
            remarks.push(Remark::Warning(text));
        }
        let marker = self.marker(outline.markup).unwrap_or_default();
        let new = self.dated_section(update, &join_paragraphs([marker.as_str(), &notes]))?;

        let is_current = |section: &&Section| outline.text[section.range.clone()].replace('\r', "").trim() == new;
        if let Some(index) = open.to_remove.iter().position(is_current) {
            open.to_remove.remove(index);
            return Ok(());
        }
        // A template may write a heading that isn't recognised as one.
        let is_unrecognised = outline.sections.is_empty() || super::split_head(&new, outline.markup).is_none();
        if is_unrecognised && new.contains(&version.to_string()) && has_text(outline.text, &new) {
            return Ok(());
        }

        update.added.push(new);
        for range in unreleased.taken {
            update.remove(range);
        }
        Ok(())
    }

    /// Adds the late changes to the section that a merged pull request left, and keeps what people made of it.
    /// If it needs another heading, this gives the section that replaces it.
    fn plan_merged(&self, update: &mut FileUpdate<'_>, section: &Section) -> Result<Option<String>> {
        let outline = update.outline;
        let merged = self.release.history.merged_request.as_ref();
        let late = self.subject.part(merged.map_or(&[][..], |merged| &merged.late));
        let for_head = || marker::write(outline.markup, &self.release.history.head.to_string(), &[]);
        let marker = self.marker(outline.markup).unwrap_or_else(for_head);
        let body = self.changelog.marked_body(outline, section, &late, &marker)?;

        if !section.is_of(self.release.version) {
            return Ok(Some(self.changelog.draft(&self.style, &self.subject)?.head + &body));
        }
        if self.release.coverage.is_some() || !late.changes.is_empty() {
            update.replace(amend::marked_range(outline, section), body + "\n");
        }
        Ok(None)
    }

    /// Has the link of "Unreleased" start at the new tag, and defines the link of the new heading.
    fn plan_links(&self, update: &mut FileUpdate<'_>, unreleased: Option<&Section>) {
        let outline = update.outline;
        if let Some(section) = unreleased
            && let Some((range, url)) = heading_links::restart(outline, section, self.release.tag)
        {
            update.replace(range, url);
        }
        let compare_url = self.changelog.renderer.compare_url(&self.subject);
        if self.changelog.template.is_none()
            && let Some((at, line)) =
                heading_links::new_definition(outline, &self.style, &self.subject, self.release.version, compare_url)
        {
            update.insert(at, line);
        }
    }

    /// The section, dated today. But one that was written before midnight must be recognised after it.
    fn dated_section(&self, update: &FileUpdate<'_>, notes: &str) -> Result<String> {
        let (style, subject, on_disk) = (&self.style, &self.subject, update.on_disk);
        if let Some(written) = on_disk.section_for(subject.label(), self.release.version)
            && let Some(date) = style::date_of(on_disk, written)
        {
            let subject = Subject {
                date: date.date.to_string(),
                ..subject.clone()
            };
            let section = self.changelog.draft(style, &subject)?.with_notes(notes);
            if has_text(&on_disk.text[written.range.start..], &section) {
                return Ok(section);
            }
        }
        Ok(self.changelog.draft(style, subject)?.with_notes(notes))
    }
}

/// Committing such a file would publish the notes of a version that never was.
fn refuse_if_untracked(repo: &Repo, path: &str, section: &Section) -> Result<()> {
    if let Some(head) = repo.head()?
        && CommitFiles::of(repo, head)?.exists(path)
    {
        return Ok(());
    }
    let version = section.version().map(Version::to_string).unwrap_or_default();
    Err(Error::blocked(format!(
        "{path} is not committed, and has another section for {version}, which was never released"
    ))
    .hint("remove the file if an interrupted run left it; commit it if it is yours"))
}

/// Whether `text` holds `part`, whatever their line ends.
fn has_text(text: &str, part: &str) -> bool {
    text.replace("\r\n", "\n").contains(part.replace("\r\n", "\n").trim())
}
