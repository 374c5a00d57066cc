//! The sections that `nyx changelog` prints.

use std::rc::Rc;

use super::{Changelog, Subject, TaggedVersion, join_paragraphs};
use crate::error::Result;
use crate::history::HistoryReader;
use crate::infer::{Decision, MergedVersion, Status};
use crate::project::{Inference, past};

impl Changelog<'_> {
    /// The next section of each package. With `labelled`, headings name the package.
    pub(crate) fn next_sections(&self, inference: &Inference, labelled: bool) -> Result<Vec<String>> {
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
                ..self.subject_of(past.as_ref().unwrap_or(decision))?
            };
            sections.push(match (decision.merged_version, &subject.release) {
                (MergedVersion::Valid, Some(_)) => self.prepared_section(&subject, decision)?,
                _ => self.section(&subject)?,
            });
        }
        sections.retain(|section| !section.is_empty());
        Ok(sections)
    }

    /// For each package, the next section and that of every stable release in this history.
    pub(crate) fn all_sections(&self, inference: &Inference, labelled: bool) -> Result<Vec<String>> {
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
            let previous_tag = history.base.as_ref().map(|base| &*base.tag);
            let next = Subject {
                labelled,
                changes: &history.changes,
                previous_tag,
                ..self.subject_of(decision)?
            };
            sections.push(self.section(&next)?);

            for past in past_releases {
                let subject = Subject::of_past_release(past, decision.package.as_deref());
                sections.push(self.section(&Subject { labelled, ..subject })?);
            }
        }
        sections.retain(|section| !section.is_empty());
        Ok(sections)
    }

    /// A merged release pull request has the notes, and may have deleted the change files that they came from.
    fn prepared_section(&self, subject: &Subject<'_>, decision: &Decision) -> Result<String> {
        let heading = self.section(&Subject {
            changes: &[],
            ..subject.clone()
        })?;
        let notes = self.notes(subject, decision.package_id(), Some(decision.history.head))?;
        Ok(join_paragraphs([heading.as_str(), &notes]) + "\n")
    }

    fn subject_of<'d>(&self, decision: &'d Decision) -> Result<Subject<'d>> {
        let release = match &decision.status {
            Status::Due { tag } => Some(TaggedVersion {
                version: &decision.version,
                tag,
            }),
            _ => None,
        };
        let date = super::release_date(&self.project.env)?;
        Ok(Subject::new(
            &decision.history,
            decision.package.as_deref(),
            release,
            date,
        ))
    }
}
