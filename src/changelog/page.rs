//! The text of a release page: what people wrote in the changelog, then the generated entries.

use super::form::Form;
use super::notes::{self, Unreleased};
use super::{Changelog, Subject, join_paragraphs, split_head};
use crate::config::PackageId;
use crate::error::Result;
use crate::git::Id;
use crate::outline::blocks::Markup;
use crate::outline::{Outline, Section, SectionKind};
use crate::version::Version;
use crate::{manifest, text};

impl Changelog<'_> {
    /// The section for a forge's release page, which has a title of its own. `tagged` is the commit of a release
    /// that an earlier run made.
    pub(crate) fn notes(&self, subject: &Subject<'_>, package: PackageId, tagged: Option<Id>) -> Result<String> {
        let generated = self.render(&self.for_file(subject), false)?;
        let (Some(path), Some((version, _))) = (self.file_for_page(package), &subject.release) else {
            return Ok(generated);
        };
        let text = self.committed_text(&path, tagged)?;
        let outline = Outline::read(&text, Markup::of(&path));
        let subject = Subject {
            labelled: self.is_shared(&path),
            ..subject.clone()
        };

        // Sections above the last release are for this one, or were left by a run that didn't finish.
        let previous = subject.previous_tag.and_then(crate::outline::title::find_version);
        let is_new = |other: &Version| {
            let is_skipped = other.is_stable() && previous.as_ref().is_none_or(|(_, previous)| other > previous);
            other.cmp_precedence(version).is_eq() || other < version && is_skipped
        };
        let own = outline.sections_of(subject.label());
        let new: Vec<_> = own.filter(|section| section.version().is_some_and(is_new)).collect();
        let is_old = |section: &&Section| new.iter().all(|new| new.heading != section.heading);
        let releases = outline
            .sections
            .iter()
            .filter(|section| matches!(section.kind, SectionKind::Release(_)));
        let form = Form::for_package(&outline, releases.filter(is_old).collect(), subject.label());

        let mut written = Vec::new();
        for section in new.iter().filter(|section| tagged.is_none() || section.is_of(version)) {
            match self.notes_if_generated(&outline, &form, section, &subject)? {
                Some(notes) => written.push(notes),
                None if section.is_of(version) && !section.body.is_empty() => {
                    let body = text[notes::body_of(&outline, section)].replace("\r\n", "\n");
                    let body = notes::for_page(&outline, body.trim_end());
                    let link = self.compare_url(&subject).map(|url| format!("[All changes]({url})"));
                    return Ok(join_paragraphs([body.as_str(), &link.unwrap_or_default()]) + "\n");
                }
                None => {}
            }
        }
        if tagged.is_none()
            && let Some(unreleased) = Unreleased::section(&outline, subject.label())
        {
            written.push(Unreleased::read(&outline, unreleased).text);
        }

        let written = notes::for_page(&outline, &join_paragraphs(written.iter().map(String::as_str)));
        if written.is_empty() {
            return Ok(generated);
        }
        let (head, entries) = split_head(&generated, Markup::Markdown)
            .filter(|_| self.template.is_some())
            .unwrap_or(("", &generated));
        Ok(join_paragraphs([head, &written, entries]) + "\n")
    }

    /// A group's page can come only from a file that all its members write into.
    fn file_for_page(&self, package: PackageId) -> Option<String> {
        let config = &self.project.config;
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

    /// The file at `commit` or HEAD; or in the work tree, if git doesn't have it.
    fn committed_text(&self, path: &str, commit: Option<Id>) -> Result<String> {
        let repo = &self.project.repo;
        let root = repo.work_dir().and_then(|root| root.canonicalize().ok());
        let path = match &root {
            Some(root) => manifest::inside(root, path)?,
            None => path.into(),
        };
        let committed = match commit.or(repo.head()?) {
            Some(commit) => repo.file_at(commit, &path)?,
            None => None,
        };
        let bytes = committed.or_else(|| std::fs::read(root?.join(&path)).ok());
        Ok(text::decode(&bytes.unwrap_or_default()).unwrap_or_default().0)
    }
}
