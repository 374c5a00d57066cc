//! The text of a release page: what people wrote in the changelog, then the generated entries.

use super::handwritten::{self, Unreleased};
use super::style::SectionStyle;
use super::{Changelog, Draft, Layout, Subject, join_paragraphs, joined, split_head};
use crate::changelog_file::blocks::Markup;
use crate::changelog_file::{Outline, Section};
use crate::config::{Config, PackageId};
use crate::error::Result;
use crate::files::{CommitFiles, Files, PendingEdits};
use crate::git::{Id, Repo};
use crate::history::{CommitGraph, MarkedSection, changelog_at, late_changes};
use crate::project::Project;
use crate::version::Version;

impl Changelog<'_> {
    /// The section for a forge's release page, which has a title of its own. `tagged` is the commit of a release
    /// that an earlier run made.
    pub(crate) fn notes(&self, subject: &Subject<'_>, package: PackageId, tagged: Option<Id>) -> Result<String> {
        let Project { repo, config, .. } = self.project;
        let mut generated = self.render(&self.for_file(subject), Layout::Page)?;
        let (Some(path), Some(version)) = (file_for_page(config, package), subject.version()) else {
            return Ok(generated);
        };
        let text = text_for_page(repo, &path, tagged.unwrap_or(subject.span.tip))?;
        // A tagged commit can't be mended any more.
        if tagged.is_none() {
            super::check_line_ends(&path, &text)?;
        }
        let outline = Outline::read(&text, Markup::of(&path));
        let subject = Subject {
            labelled: self.is_shared(&path),
            ..subject.clone()
        };

        let as_page = |notes: &str| self.with_compare_link(&handwritten::for_page(&outline, notes), &subject);
        if let Some(notes) = self.marked_notes(&outline, &path, &subject, tagged)? {
            return Ok(as_page(&notes));
        }

        // Sections above the last release are for this one, or were left by a run that didn't finish.
        let previous = subject.previous_version();
        let is_new = |other: &Version| {
            let is_skipped = other.is_stable() && previous.as_ref().is_none_or(|previous| other > previous);
            other.cmp_precedence(version).is_eq() || other < version && is_skipped
        };
        let own = outline.sections_of(subject.label());
        let new: Vec<_> = own.filter(|section| section.version().is_some_and(is_new)).collect();
        let is_old = |section: &&Section| new.iter().all(|new| new.heading != section.heading);
        let releases = outline.sections.iter().filter(|section| section.is_release());
        let style = SectionStyle::for_package(&outline, releases.filter(is_old).collect(), subject.label());

        if self.prerelease_edits(&style, &subject)?.is_some() {
            let Draft { head, entries, .. } = self.draft(&style, &subject)?;
            generated = match self.template {
                Some(_) => handwritten::for_page(&outline, &(head + &entries)) + "\n",
                None => as_page(&entries),
            };
        }

        let mut written = Vec::new();
        for section in new.iter().filter(|section| tagged.is_none() || section.is_of(version)) {
            match self.notes_if_generated(&outline, &style, section, &subject)? {
                Some(notes) => written.push(notes),
                None if section.is_of(version) && !section.body.is_empty() => {
                    let body = text[handwritten::body_of(&outline, section)].replace("\r\n", "\n");
                    return Ok(as_page(body.trim_end()));
                }
                None => {}
            }
        }
        if tagged.is_none() {
            written.push(Unreleased::waiting(config, &outline, subject.label()).text);
        }

        let written = handwritten::for_page(&outline, &join_paragraphs(written.iter().map(String::as_str)));
        if written.is_empty() {
            return Ok(generated);
        }
        if self.template.is_none() {
            let link = self.with_compare_link("", &subject);
            let entries = generated.strip_suffix(&link).unwrap_or(&generated);
            return Ok(self.with_compare_link(&joined::join(&written, entries, Markup::Markdown), &subject));
        }
        // A template writes a heading on the page too, and that stays first.
        let (head, entries) = split_head(&generated, Markup::Markdown).unwrap_or(("", &generated));
        Ok(join_paragraphs([head, &written, entries]) + "\n")
    }

    /// If a release pull request wrote the release's section: that as people left it, with the late changes.
    fn marked_notes(
        &self,
        outline: &Outline<'_>,
        path: &str,
        subject: &Subject<'_>,
        tagged: Option<Id>,
    ) -> Result<Option<String>> {
        let Project { repo, .. } = self.project;
        let Some(version) = subject.version() else {
            return Ok(None);
        };
        let mut own = outline.sections_of(subject.label());
        let found = own.find_map(|section| Some((section, MarkedSection::of(section, path, subject.label())?)));
        let Some((section, marked)) = found else {
            return Ok(None);
        };
        // A section for a version that has become too low is replaced, and its notes are kept.
        let is_released = subject
            .previous_version()
            .is_some_and(|previous| marked.version <= previous);
        if !section.is_of(version) && (tagged.is_some() || is_released || marked.version.is_prerelease()) {
            return Ok(None);
        }

        let (mut graph, head) = (CommitGraph::new(repo)?, tagged.unwrap_or(subject.span.tip));
        let late = late_changes(&mut graph, &self.project.config, &marked, head, subject.changes)?;
        self.amended_body(outline, section, &subject.part(&late)).map(Some)
    }

    /// What the section for a version says in a commit, as Markdown that stands alone.
    pub(crate) fn written_notes(&self, package: PackageId, version: &Version, commit: Id) -> Result<String> {
        let config = &self.project.config;
        let Some(path) = config.changelogs_of(package).into_iter().next() else {
            return Ok(String::new());
        };
        let text = changelog_at(&self.project.repo, commit, &path)?;
        let outline = Outline::read(&text, Markup::of(&path));
        let label = if self.is_shared(&path) {
            config.release_name(package)
        } else {
            None
        };
        let Some(section) = outline.section_for(label, version) else {
            return Ok(String::new());
        };
        let body = handwritten::plain_body(&outline, section);
        Ok(handwritten::for_page(&outline, &body))
    }
}

/// A group's page can come only from a file that all its members write into.
fn file_for_page(config: &Config, package: PackageId) -> Option<String> {
    let members = config
        .group_with_one_tag(package)
        .map_or(&[][..], |group| &group.members);
    let is_common = |path: &String| {
        members
            .iter()
            .all(|member| config.changelogs_of(*member).contains(path))
    };
    config.changelogs_of(package).into_iter().find(is_common)
}

/// The file at `commit`; or in the work tree, if that commit doesn't have it.
fn text_for_page(repo: &Repo, path: &str, commit: Id) -> Result<String> {
    if CommitFiles::of(repo, commit)?.exists(path) {
        return changelog_at(repo, commit, path);
    }
    if repo.work_dir().is_none() {
        return Ok(String::new());
    }
    Ok(PendingEdits::new(repo)?.text_on_disk(path)?.unwrap_or_default())
}
