//! The settings of a repository with one version.

use std::collections::BTreeSet;

use super::discover::{Discovery, names_in_root};
use super::file_entry::FileEntry;
use super::members::{self, first_release};
use super::tags_by_prefix::TagsByPrefix;
use super::{calendar, derived_entries, file_globs, gaps, version_files};
use crate::config::Glob;
use crate::ecosystem::{self, Versioning};
use crate::error::Result;
use crate::project::Scope;
use crate::text;
use crate::version_lines::past::PastTag;
use crate::version_lines::unproven;

impl Discovery<'_> {
    /// There is no series before the first release.
    pub(super) fn single(&mut self, series: Option<&TagsByPrefix>, member_manifests: &[String]) -> Result<()> {
        let mut entries = match series {
            Some(series) => {
                self.write_tag_style(series);
                self.files_that_follow(series, member_manifests)?
            }
            None => {
                self.write_first_tag();
                self.manifests_in_root()
            }
        };

        let hinted = self.hinted_files(&entries, series, |_| true)?;
        entries.extend(hinted);
        match series {
            Some(series) if series.releases.len() > 1 => self.report_lines_left_out(series, &entries)?,
            _ => self.report_lines_that_may_follow(series, &entries)?,
        }
        let for_lock_files = self.manifests_for_lock_files(&entries)?;
        self.write_files(entries);
        self.write_files(for_lock_files);
        self.write_changelog(series);
        Ok(())
    }

    fn write_tag_style(&mut self, series: &TagsByPrefix) {
        let newest = &series.newest.name;
        let table = self.config.table("[tag]");
        table.comment(format!("New tags look like {newest}, the newest in this history."));
        table
            .set("prefix", &*series.prefix)
            .set_optional("suffix", series.suffix.as_deref());

        if let Some(calendar) = calendar::of(series) {
            let comment = format!("The last releases, up to {newest}, are numbered by their dates.");
            self.config
                .table("")
                .comment(comment)
                .set("calendar", calendar.to_string());
        }
    }

    /// The prefix and the first version, where HEAD's history has no release tag.
    fn write_first_tag(&mut self) {
        let Ok(releases) = self.project.releases(&Scope::default()) else {
            return;
        };
        // Tags on other branches still show the prefix.
        let highest = releases.iter().find_map(|releases| releases.list.last());
        let prefix = highest.map(|release| release.prefix()).or(self.hints.prefix.as_deref());
        let table = self.config.table("[tag]").comment("What new tags start with.");
        table.set("prefix", prefix.unwrap_or("v"));

        if highest.is_none() {
            self.write_initial_version();
        }
    }

    fn write_initial_version(&mut self) {
        if let Some(version) = self.version_after_untagged_release("") {
            let comment =
                "There is no release tag, and this version follows the last one that the other tool released.";
            self.config
                .table("")
                .comment(comment)
                .replace("initial-version", version);
            return;
        }
        if let Some(version) = members::first_go_version(&mut self.work_tree, "") {
            let comment = "There is no release tag yet, and the module's path in go.mod needs this major version.";
            self.config.table("").comment(comment).set("initial-version", version);
        }
        for path in names_in_root(&self.work_tree) {
            if let Some(version) = first_release(self.current_version(&path).as_deref()) {
                let comment = "There is no release tag yet, so the manifest's version is the first.";
                self.config.table("").comment(comment).set("initial-version", version);
            }
        }
    }

    /// The version in the work tree's file, if that is a known manifest and has one.
    fn current_version(&mut self, path: &str) -> Option<String> {
        if !ecosystem::is_manifest(path) {
            return None;
        }
        ecosystem::stated_in_manifest(&mut self.work_tree, path)
    }

    fn manifests_in_root(&mut self) -> Vec<FileEntry> {
        let mut entries = Vec::new();
        for path in names_in_root(&self.work_tree) {
            if let Some(current) = self.current_version(&path) {
                let entry = FileEntry::new(path, "`nyx release` and `nyx stamp` write the version here.");
                entries.push(entry.reopened_like(&current));
            }
        }
        entries
    }

    /// The manifests, and then the other lines, that took the versions of the past releases.
    fn files_that_follow(&mut self, series: &TagsByPrefix, member_manifests: &[String]) -> Result<Vec<FileEntry>> {
        if let [last, _, ..] = series.recent() {
            self.drop_imported_files_that_stayed(last);
        }
        let candidates = self.past.files_with_last_version(&series.releases, |_| true);
        let in_root = names_in_root(&self.work_tree);
        let paths: BTreeSet<&String> = in_root.iter().chain(&candidates).chain(member_manifests).collect();

        let mut entries = Vec::new();
        for path in paths {
            let Some(current) = self.current_version(path) else {
                continue;
            };
            if version_files::follows(&mut self.past, series, path, &current) {
                let entry = FileEntry::new(path, format!("Had the version of {}.", series.newest.name));
                entries.push(entry.reopened_like(&current));
            } else if in_root.contains(path) {
                self.report_unrelated_manifest(path, &current, series);
            }
        }

        let stamped = self.stamped(&entries, Versioning::WholeRepository)?;
        let lines = version_files::learn_lines(&mut self.past, &mut self.work_tree, series, &candidates, &stamped);
        entries.extend(lines);
        let derived = derived_entries::learn(&mut self.past, &mut self.work_tree, series, |_| true, &stamped);
        derived_entries::add(&mut entries, derived);

        if let Some(head) = self.project.repo.head()? {
            let stamped = self.stamped(&entries, Versioning::WholeRepository)?;
            let late = version_files::learn_late_lines(&mut self.past, &mut self.work_tree, series, head, &stamped);
            entries.extend(late);
        }
        Ok(entries)
    }

    /// The manifests that take their version from one of `entries`, as a gemspec does, and bring a lock file along.
    /// They must be listed after those entries.
    fn manifests_for_lock_files(&mut self, entries: &[FileEntry]) -> Result<Vec<FileEntry>> {
        let mut found = Vec::new();
        for path in names_in_root(&self.work_tree) {
            let is_listed = entries.iter().any(|entry| entry.path == path);
            if is_listed || !ecosystem::is_manifest(&path) || self.current_version(&path).is_some() {
                continue;
            }
            let entry = FileEntry::new(path, "Has no version of its own, and keeps its lock file in step.");
            let without = self.stamped(entries, Versioning::WholeRepository)?;
            let with = self.stamped(
                &[entries, std::slice::from_ref(&entry)].concat(),
                Versioning::WholeRepository,
            )?;
            if with
                .keys()
                .any(|path| ecosystem::is_lock_file(path) && !without.contains_key(path))
            {
                found.push(entry);
            }
        }
        Ok(found)
    }

    /// The other tool may write a file only for its build, and never commit it.
    fn drop_imported_files_that_stayed(&mut self, last: &PastTag) {
        let has_version = |path: &str| {
            Glob::has_wildcards(path)
                || self
                    .past
                    .text(last.commit, path)
                    .is_some_and(|text| text.contains(&last.text))
        };
        for path in self.config.remove_by_path("[[file]]", has_version) {
            self.config.differs(format!(
                "{path} is left out: at {}, it doesn't have that version",
                last.name
            ));
        }
        for path in self
            .config
            .remove_by_path("[changelog]", |path| self.past.text(last.commit, path).is_some())
        {
            self.config.differs(format!(
                "the changelog {path} is left out: {} doesn't have that file",
                last.name
            ));
        }
    }

    fn report_lines_left_out(&mut self, series: &TagsByPrefix, entries: &[FileEntry]) -> Result<()> {
        let Some(head) = self.project.repo.head()? else {
            return Ok(());
        };
        let stamped = self.stamped(entries, Versioning::WholeRepository)?;
        gaps::name(
            &mut self.past,
            &mut self.work_tree,
            series,
            |_| true,
            entries,
            &stamped,
            self.config,
        );
        let places = unproven::updated_by_hand(&mut self.past, &mut self.work_tree, &series.releases, head, &stamped);
        if !places.is_empty() {
            self.config.differs(format!(
                "left out, since the releases don't show that they always take the version: {}",
                text::some_of(places)
            ));
        }
        Ok(())
    }

    /// It takes two releases to see which lines follow them. Until then, the likely ones are only named.
    fn report_lines_that_may_follow(&mut self, series: Option<&TagsByPrefix>, entries: &[FileEntry]) -> Result<()> {
        let in_manifest = entries.iter().find_map(|entry| self.current_version(&entry.path));
        let Some(version) = in_manifest.or(series.map(|series| series.newest.text.clone())) else {
            return Ok(());
        };
        let stamped = self.stamped(entries, Versioning::WholeRepository)?;
        let is_listed = |path: &str| self.config.lists_file(path);
        let places = unproven::stating(&mut self.work_tree, &version, &stamped, is_listed);
        if !places.is_empty() {
            self.config.differs(format!(
                "{version} is also in {}; add a [[file]] for each that should follow the releases",
                text::some_of(places)
            ));
        }
        Ok(())
    }

    fn write_files(&mut self, mut entries: Vec<FileEntry>) {
        // Another tool's entry for the file writes only the whole version.
        let is_derived = |entry: &FileEntry| entry.pattern.is_some() && (entry.counter || entry.value.is_some());
        entries.retain(|entry| is_derived(entry) || !self.config.lists_file(&entry.path));
        for entry in file_globs::with_globs(&mut self.work_tree, entries) {
            let table = self.config.table("[[file]]").comment(&entry.source);
            for (key, value) in entry.keys() {
                table.set(key, value);
            }
        }
    }

    fn write_changelog(&mut self, series: Option<&TagsByPrefix>) {
        let mut changelog = self.changelogs.own(&mut self.work_tree, "", series);
        if changelog.is_none()
            && let Some(series) = series
            && let Some(last) = series.releases.first()
        {
            let changed = self.past.changed_by(last.commit);
            let written = self
                .changelogs
                .written_by_last_release(&self.past, series, changed.iter());
            changelog = written.into_iter().next();
        }

        if let Some(path) = changelog {
            let table = self.config.table("[changelog]");
            table
                .comment("`nyx release` adds a section for each release.")
                .set("path", &*path);
            self.note_who_writes(&path, series);
        } else if series.is_some_and(|series| series.releases.len() > 1) {
            self.config.remove_changelog_without_path();
        }
    }
}
