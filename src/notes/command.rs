//! The sections that `nyx changelog` prints.

use std::rc::Rc;

use super::{Changelog, Subject, TaggedVersion, join_paragraphs};
use crate::error::{Error, Result};
use crate::history::HistoryReader;
use crate::infer::{Decision, MergedVersion, Status};
use crate::project::{Inference, Scope, past};
use crate::text;

/// What is printed of each release.
#[derive(Clone, Copy)]
pub(crate) enum Printed {
    Markdown,
    /// The values that a template gets, on one line.
    Json,
}

impl Changelog<'_> {
    /// The notes of the release with this tag, as its page has them.
    pub(crate) fn notes_of_tag(&self, scope: &Scope, tag: &str, printed: Printed) -> Result<String> {
        let (repo, config) = (&self.project.repo, &self.project.config);
        let all = self.project.releases(scope)?;
        let found = all.iter().find_map(|releases| {
            let release = releases.list.iter().find(|release| *release.tag == *tag)?;
            Some((releases.package, release))
        });
        let Some((package, release)) = found else {
            return Err(
                Error::usage(format!("no release has the tag {}", text::printable(tag, 100)))
                    .hint("`nyx list` shows the releases, and --fetch gets the remote's tags"),
            );
        };

        let packages = config
            .group_with_one_tag(package)
            .map_or(std::slice::from_ref(&package), |group| &group.members);
        let history = past::Histories::of(self.project, packages)?.before(release)?;
        let time = self
            .objects
            .borrow_mut()
            .commit(repo, release.commit)?
            .map(|commit| commit.time);
        let date = super::date(time.unwrap_or_default());
        let subject = Subject::new(
            &history,
            config.release_name(package),
            Some(TaggedVersion::of(release)),
            date,
        );
        match printed {
            Printed::Markdown => self.notes(&subject, package, Some(release.commit)),
            Printed::Json => self.print(&subject, printed),
        }
    }

    /// Empty if there is neither a release nor an entry.
    fn print(&self, subject: &Subject<'_>, printed: Printed) -> Result<String> {
        if let Printed::Markdown = printed {
            return self.section(subject);
        }
        let groups = self.groups(subject)?;
        if subject.release.is_none() && groups.is_empty() {
            return Ok(String::new());
        }
        Ok(format!("{}\n", self.renderer.json(subject, &groups)?))
    }

    /// The next section of each package. With `labelled`, headings name the package.
    pub(crate) fn next_sections(&self, inference: &Inference, labelled: bool, printed: Printed) -> Result<Vec<String>> {
        let mut sections = Vec::new();
        for decision in &inference.decisions {
            // In the build of a tag and in a retried job, the changes to tell are those of the release that was made.
            let made = match &decision.status {
                Status::Tagged(release) if inference.checkout.tag.as_deref() == Some(&*release.tag) => Some(release),
                Status::ReleasedAbove(release) => Some(release),
                _ => None,
            };
            let past = made
                .map(|release| past::decision(self.project, decision, release))
                .transpose()?;
            let subject = Subject {
                labelled,
                ..Subject::of_decision(past.as_ref().unwrap_or(decision), &self.project.env)?
            };
            sections.push(match (decision.merged_version, &subject.release, printed) {
                (MergedVersion::Valid, Some(_), Printed::Markdown) => self.merged_section(&subject, decision)?,
                _ => self.print(&subject, printed)?,
            });
        }
        sections.retain(|section| !section.is_empty());
        Ok(sections)
    }

    /// For each package, the next section and that of every stable release in this history.
    pub(crate) fn all_sections(&self, inference: &Inference, labelled: bool, printed: Printed) -> Result<Vec<String>> {
        let packages: Vec<_> = inference
            .decisions
            .iter()
            .map(|decision| Rc::clone(&decision.history.releases))
            .collect();
        let mut reader = HistoryReader::new(&self.project.repo, &self.project.config, &packages)?;
        let past_releases = reader.past_releases(inference.head, &packages)?;

        let mut sections = Vec::new();
        for (decision, past_releases) in inference.decisions.iter().zip(&past_releases) {
            // Pre-releases have no sections of their own here, so the first section has all the changes since the last
            // stable release.
            let history = &decision.history;
            let mut next = Subject {
                labelled,
                changes: &history.changes,
                previous_tag: history.base.as_ref().map(|base| &*base.tag),
                ..Subject::of_decision(decision, &self.project.env)?
            };
            next.span.previous = history.base.as_ref().map(|base| base.commit);
            sections.push(self.print(&next, printed)?);

            for past in past_releases {
                let subject = Subject::of_past_release(past, decision);
                sections.push(self.print(&Subject { labelled, ..subject }, printed)?);
            }
        }
        sections.retain(|section| !section.is_empty());
        Ok(sections)
    }

    /// A merged release pull request has the notes, and may have deleted the change files that they came from.
    fn merged_section(&self, subject: &Subject<'_>, decision: &Decision) -> Result<String> {
        let heading = self.section(&subject.part(&[]))?;
        let notes = self.notes(subject, decision.package_id(), Some(decision.history.head))?;
        Ok(join_paragraphs([heading.as_str(), &notes]) + "\n")
    }
}
