//! Adding the sections of new releases to the changelog files.
//!
//! A section that people wrote or edited is never changed. One that an unfinished run generated is
//! replaced, since commits may have come after it.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use super::file::{self, Section};
use super::{Changelog, Subject};
use crate::error::{Error, Remark, Result};
use crate::history::{self, History};
use crate::manifest::PendingEdits;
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

/// One changelog file while its edit is planned.
struct FileUpdate<'a> {
    path: &'a str,
    text: &'a str,
    /// Whether packages share the file, so that headings name them.
    is_shared: bool,
    /// The new sections, in the order of their packages.
    added: Vec<String>,
    removed: Vec<Range<usize>>,
}

impl Changelog<'_> {
    pub(crate) fn add_sections(
        &self,
        edits: &mut PendingEdits<'_>,
        releases: &[NewSection<'_>],
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        let mut owners: HashMap<String, usize> = HashMap::new();
        for path in self
            .project
            .config
            .packages
            .iter()
            .filter_map(|package| self.path(package.id))
        {
            *owners.entry(path).or_default() += 1;
        }
        let mut by_path: BTreeMap<String, Vec<NewSection<'_>>> = BTreeMap::new();
        for release in releases {
            if let Some(path) = self.path(release.history.releases.package) {
                by_path.entry(path).or_default().push(*release);
            }
        }

        for (path, releases) in by_path {
            let text = edits.text(&path)?.unwrap_or_default();
            let on_disk = edits.text_on_disk(&path)?.unwrap_or_default();
            let mut update = FileUpdate {
                path: &path,
                text: &text,
                is_shared: owners[&path] > 1,
                added: Vec::new(),
                removed: Vec::new(),
            };

            let (sections, sections_on_disk) = (file::Sections::read(&text), file::Sections::read(&on_disk));
            for release in releases {
                let label = self.package_name(release).filter(|_| update.is_shared);
                let new = self.dated_section(release, update.is_shared, &sections_on_disk.of(label))?;
                self.plan_section(&mut update, release, new, &sections.of(label), remarks)?;
            }
            update.apply(edits)?;
        }
        Ok(())
    }

    fn package_name(&self, release: NewSection<'_>) -> Option<&str> {
        self.project.config[release.history.releases.package].name.as_deref()
    }

    fn subject<'s>(&'s self, release: NewSection<'s>, date: String) -> Subject<'s> {
        let version = Some((release.version, release.tag.into()));
        Subject::new(release.history, self.package_name(release), version, date)
    }

    /// The section, dated today. But one that was written before midnight must be recognised after it.
    fn dated_section(&self, release: NewSection<'_>, labelled: bool, on_disk: &[&Section<'_>]) -> Result<String> {
        let render = |date: String| {
            self.section(&Subject {
                labelled,
                ..self.subject(release, date)
            })
        };
        if let Some(written) = on_disk.iter().find(|section| section.is_of(release.version))
            && let Some(date) = file::date_in(written.heading)
        {
            let section = render(date.into())?;
            if has_text(written.text, &section) {
                return Ok(section);
            }
        }
        render(self.today())
    }

    /// `existing` are the package's sections in the file, from the top.
    fn plan_section(
        &self,
        update: &mut FileUpdate<'_>,
        release: NewSection<'_>,
        new: String,
        existing: &[&Section<'_>],
        remarks: &mut Vec<Remark>,
    ) -> Result<()> {
        let (path, version) = (update.path, release.version);
        let mut is_present = false;
        for section in existing {
            let is_same_version = section.is_of(version);
            if is_same_version && has_text(section.text, &new) {
                is_present = true;
            } else if release.is_released(&section.version) {
                continue;
            } else if self.is_generated(section, release)? {
                update.removed.push(section.range.clone());
            } else if is_same_version {
                is_present = true;
                remarks.push(Remark::Note(format!(
                    "{path} has a section for {version} already, which stays as it is"
                )));
            } else if !update.is_shared {
                self.refuse_if_untracked(path, &section.version)?;
            }
        }

        // A template may write a heading that isn't recognised as one.
        let has_no_heading = || file::Sections::read(&new).of(None).is_empty() && new.contains(&version.to_string());
        is_present = is_present || has_no_heading() && has_text(update.text, &new);
        if !is_present {
            update.added.push(new);
        }
        Ok(())
    }

    /// Whether this section of an unreleased version is exactly what nyx wrote before the newest commits came.
    fn is_generated(&self, section: &Section<'_>, release: NewSection<'_>) -> Result<bool> {
        let subject = self.subject(release, String::new());
        let changes = subject.changes;

        // It was written for an untagged release commit, or else just after the newest commit that it lists.
        let words: HashSet<&str> = section.text.split(|c: char| !c.is_ascii_alphanumeric()).collect();
        let newest_listed = changes
            .iter()
            .position(|change| words.contains(change.commit.id.short().as_str()));
        let release_commit = changes
            .iter()
            .position(|change| change.commit.classification.is_release_commit);

        for start in newest_listed.into_iter().chain(release_commit) {
            let then = history::cancel_reverts_again(&changes[start..]);
            let generated = self.section(&Subject {
                changes: &then,
                ..self.subject(release, String::new())
            })?;
            if entries(&generated) == entries(section.text) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Committing such a file would publish the notes of a version that never was.
    fn refuse_if_untracked(&self, path: &str, version: &Version) -> Result<()> {
        let repo = &self.project.repo;
        if let Some(head) = repo.head()?
            && repo.file_at(head, path)?.is_some()
        {
            return Ok(());
        }
        Err(Error::blocked(format!(
            "{path} is not committed, and has another section for {version}, which was never released"
        ))
        .hint("remove the file if an interrupted run left it; commit it if it is yours"))
    }
}

impl FileUpdate<'_> {
    /// Puts the new sections above the newest old one, or in the place of one that goes.
    fn apply(mut self, edits: &mut PendingEdits<'_>) -> Result<()> {
        // Even with nothing to add, the file belongs to the release: its section may not be committed yet.
        let (mut start, mut inserted) = (0, String::new());
        if !self.added.is_empty() {
            let sections: Vec<&str> = self.added.iter().map(|section| section.trim()).collect();
            (start, inserted) = file::insertion(self.text, &sections.join("\n\n"));
        }

        let mut replaced = start..start;
        if let Some(index) = self.removed.iter().position(|range| range.start == start) {
            replaced = self.removed.remove(index);
        }
        if replaced.end == self.text.len() && !replaced.is_empty() {
            let line_end = if inserted.ends_with("\r\n") { "\r\n" } else { "\n" };
            inserted = format!("{}{line_end}", inserted.trim_end());
        }

        edits.replace(self.path, replaced, &inserted)?;
        for range in self.removed {
            edits.replace(self.path, range, "")?;
        }
        Ok(())
    }
}

/// Whether `text` holds `part`, whatever their line ends.
fn has_text(text: &str, part: &str) -> bool {
    text.replace("\r\n", "\n").contains(part.replace("\r\n", "\n").trim())
}

/// A section's words below its heading, without the commit ids, which a rebase changes.
fn entries(section: &str) -> Vec<&str> {
    let is_id = |word: &str| [7, 40, 64].contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let body = section.split_once('\n').map_or("", |(_, body)| body);
    let words = body.split(|c: char| c.is_whitespace() || "()[]/".contains(c));
    words.filter(|word| !word.is_empty() && !is_id(word)).collect()
}
