//! Where a release that was made again differs from the real one.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::remake::Remade;
use super::report::{Difference, DifferenceKind as Kind};
use crate::error::{Error, Result};
use crate::files::Edit;
use crate::git::Repo;
use crate::version_lines::lines::{ChangedLines, Line, names_any};
use crate::version_lines::numbers::is_same_but_for_dates;
use crate::version_lines::package_files::PackageFiles;
use crate::version_lines::past::PastFiles;
use crate::version_lines::real::{RealCommit, decode};
use crate::version_lines::role::Role;

pub(super) struct Comparison<'a> {
    pub(super) package_files: &'a PackageFiles<'a>,
    pub(super) repo: &'a Repo,
    pub(super) real: &'a RealCommit,
    pub(super) tags: &'a BTreeSet<String>,
    pub(super) versions: &'a [String],
}

impl Comparison<'_> {
    pub(super) fn differences(&self, remade: Result<Remade>) -> Vec<Difference> {
        let mut found = Vec::new();
        let failure = |error: Error| Difference::new(Kind::WouldFail, &error.report().message);
        let mut edits = BTreeMap::new();
        match remade {
            Ok(remade) => {
                let missing = self.tags.difference(&remade.tags);
                found.extend(missing.map(|tag| Difference::new(Kind::TagMissing, tag)));
                let extra = remade.tags.difference(self.tags);
                found.extend(extra.map(|tag| Difference::new(Kind::TagTooMany, tag)));
                found.extend(self.change_files(&remade.used_change_files));
                match remade.edits {
                    Ok(planned) => edits = planned,
                    Err(error) => found.push(failure(error)),
                }
            }
            Err(error) => found.push(failure(error)),
        }

        let mut ours = BTreeMap::new();
        for (path, edit) in edits.iter().filter(|(_, edit)| edit.changes_something()) {
            let before = decode(edit.before.as_deref().unwrap_or_default());
            let changed = ChangedLines::between(&before, &decode(&edit.after));
            found.extend(self.too_much(edit, &changed));
            ours.insert(path.as_str(), changed);
        }
        found.extend(self.left_out(&ours));
        let unread = self.real.unread.iter();
        found.extend(unread.map(|path| Difference::new(Kind::NotCompared, path)));

        found.sort();
        found
    }

    /// The version lines and the sections that only the real release has.
    fn left_out(&self, ours: &BTreeMap<&str, ChangedLines>) -> Vec<Difference> {
        let unchanged = ChangedLines::default();
        let mut found = Vec::new();
        for (path, lines) in &self.real.stamped {
            let ours = ours.get(path.as_str()).unwrap_or(&unchanged);
            let added: HashSet<&str> = ours.added.iter().map(|line| line.text.as_str()).collect();
            let removed: HashSet<usize> = ours.removed.iter().map(|line| line.number).collect();
            for line in lines {
                let is_same_place = line.has_moved() || removed.contains(&line.old.number);
                let is_written = added.contains(line.new.text.as_str())
                    || added.iter().any(|ours| is_same_but_for_dates(ours, &line.new.text));
                if !is_same_place || !is_written {
                    found.push(Difference::new(Kind::NotCovered, path).at(line.new.number));
                }
            }
        }

        for (path, heading) in &self.real.headings {
            let ours = ours.get(path.as_str()).unwrap_or(&unchanged);
            // A file may have both a version line and a changelog, as a README does.
            let stamped = self.real.stamped.get(path).map_or(&[][..], Vec::as_slice);
            let is_version_line = |line: &Line| stamped.iter().any(|real| real.new.text == line.text);
            if !ours
                .added
                .iter()
                .any(|line| names_any(&line.text, self.versions) && !is_version_line(line))
            {
                found.push(Difference::new(Kind::NoSection, path).at(heading.number));
            }
        }
        found
    }

    /// What nyx would write into a file, and the real release didn't.
    fn too_much(&self, edit: &Edit, ours: &ChangedLines) -> Vec<Difference> {
        let path = &edit.path;
        let Some(real_text) = self.real.text(self.repo, path) else {
            return vec![Difference::new(Kind::WronglyMade, path)];
        };

        if self.real.unread.contains(path) {
            return Vec::new();
        }

        let mut wrong = match self.package_files.role(path, &real_text) {
            Role::LockFile => Vec::new(),
            Role::Changelog if names_any(&real_text, self.versions) => Vec::new(),
            Role::Changelog => Vec::from_iter(ours.first_naming(self.versions)),
            Role::ToolState | Role::Other => only_ours(ours, &self.real.changed_lines(self.repo, path), &real_text),
        };
        if !wrong.is_empty() {
            let today = self.text_today(path).unwrap_or_default();
            let has = |text: &str, line: &Line| text.lines().any(|other| other == line.text);
            let was_written_late = |line: &Line| has(&today, line) && !has(&real_text, line);
            let has_other_date = |line: &Line| {
                let mut stamped = self.real.stamped.get(path).into_iter().flatten();
                stamped.any(|real| real.new.text != line.text && is_same_but_for_dates(&real.new.text, &line.text))
            };
            wrong.retain(|line| !was_written_late(line) && !has_other_date(line));
        }
        let difference = |line: &Line| Difference::new(Kind::WronglyChanged, path).at(line.number);
        wrong.into_iter().map(difference).collect()
    }

    fn text_today(&self, path: &str) -> Option<String> {
        PastFiles::new(self.repo).text(self.repo.head().ok()??, path)
    }

    fn change_files(&self, used: &[String]) -> Vec<Difference> {
        let ours: BTreeSet<String> = used.iter().cloned().collect();
        let real = &self.real.deleted_change_files;

        let mut found = Vec::new();
        for path in real.difference(&ours) {
            found.push(Difference::new(Kind::NotUsedUp, path));
        }
        for path in ours.difference(real) {
            found.push(Difference::new(Kind::WronglyUsedUp, path));
        }
        found
    }
}

/// The lines that nyx would add to a file, and the real release didn't.
fn only_ours<'a>(ours: &'a ChangedLines, real: &ChangedLines, real_text: &str) -> Vec<&'a Line> {
    let added: HashSet<&str> = real.added.iter().map(|line| line.text.as_str()).collect();
    let real_lines: Vec<&str> = real_text.lines().collect();

    // Of several equal lines, the real release may have changed only some. Line numbers show which, unless lines moved.
    let keeps_length = real.added.len() == real.removed.len() && ours.added.len() == ours.removed.len();
    let mut pairs = real.added.iter().zip(&real.removed);
    let keeps_numbers = keeps_length && pairs.all(|(new, old)| new.number == old.number);

    let mut lines = Vec::new();
    for line in &ours.added {
        let is_elsewhere = keeps_numbers && real_lines.get(line.number - 1) != Some(&line.text.as_str());
        if is_elsewhere || !added.contains(line.text.as_str()) {
            lines.push(line);
        }
    }
    lines
}
