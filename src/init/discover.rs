//! The settings that fit a repository as it is: what its tags, manifests and past releases show.

use std::collections::{HashMap, HashSet};

use super::changelogs::{self, Changelogs};
use super::entry::Entry;
use super::hints::Hints;
use super::layout::{self, Layout};
use super::members::{self, Member};
use super::outline::Outline;
use super::packages::{self, first_release};
use super::past_files::PastFiles;
use super::series::{PastTag, Series};
use super::version_files;
use crate::config::Glob;
use crate::error::Result;
use crate::manifest::{self, PendingEdits, Versioning};
use crate::project::{Project, Scope};
use crate::text;
use crate::version::Version;

/// No project has this version, so stamping it changes every line that follows a manifest.
const PROBE: Version = Version::new(0, 987_654, 0);

pub(super) struct Discovery<'a> {
    project: &'a Project,
    pub(super) hints: &'a Hints,
    pub(super) outline: &'a mut Outline,
    pub(super) now: PendingEdits<'a>,
    pub(super) past: PastFiles<'a>,
    pub(super) changelogs: Changelogs,
}

/// Adds to `outline` what it doesn't say yet. `project` has the default configuration.
pub(super) fn complete(project: &Project, hints: &Hints, outline: &mut Outline) -> Result<()> {
    let repo = &project.repo;
    let mut now = PendingEdits::new(repo)?;
    let mut paths = repo.tracked()?;
    paths.extend(names_in_root(&now));
    paths.sort();
    paths.dedup();

    let all_series = match repo.head()? {
        Some(head) => Series::all(repo, head)?,
        None => Vec::new(),
    };
    let members = all_members(&mut now, &paths, outline)?;
    let manifests: Vec<String> = members
        .iter()
        .filter(|member| member.is_declared)
        .filter_map(|member| member.manifest.clone())
        .collect();
    let (changelogs, mut past) = (Changelogs::among(&now, &paths), PastFiles::new(repo));
    let layout = layout::choose(&mut past, members, &all_series, hints, |folder| {
        !changelogs.in_folder(folder).is_empty()
    });

    let mut discovery = Discovery {
        project,
        hints,
        outline,
        now,
        past,
        changelogs,
    };
    match layout {
        Layout::Packages { packages, groups } if !discovery.outline.describes_one_project() => {
            discovery.packages(&packages, &groups)?
        }
        Layout::Packages { .. } => discovery.single(None, &manifests)?,
        Layout::Single(series) => discovery.single(series.as_deref(), &manifests)?,
    }
    Ok(())
}

/// Tracked or not: a new project may have no commit yet.
fn names_in_root(now: &PendingEdits<'_>) -> Vec<String> {
    let entries = now.root().read_dir().into_iter().flatten().flatten();
    let mut names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into())
        .collect();
    names.sort();
    names
}

/// One member for a folder and for a name: the first ecosystem's.
fn all_members(now: &mut PendingEdits<'_>, paths: &[String], outline: &mut Outline) -> Result<Vec<Member>> {
    let mut members = packages::of_cargo(now, outline)?;
    members.extend(packages::of_npm(now)?);
    members.extend(members::by_manifest_name(now, paths));

    let (mut names, mut folders) = (HashSet::new(), HashSet::new());
    members.retain(|member| {
        !folders.contains(&member.folder) && names.insert(member.name.clone()) && folders.insert(member.folder.clone())
    });
    Ok(members)
}

impl Discovery<'_> {
    fn single(&mut self, series: Option<&Series>, member_manifests: &[String]) -> Result<()> {
        self.single_tags(series);
        if let Some(version) =
            members::first_go_version(&mut self.now, "").filter(|_| series.is_none() && self.has_no_tag())
        {
            let comment = "There is no release tag yet, and the module's path in go.mod needs this major version.";
            self.outline.table("").comment(comment).set("initial-version", version);
        }
        if let Some([last, _, ..]) = series.map(Series::recent) {
            self.drop_imported_files_that_stayed(last);
        }

        let candidates = series.map_or_else(Vec::new, |series| {
            version_files::candidates(&mut self.past, series, |_| true)
        });
        let in_root = names_in_root(&self.now);
        let mut paths: Vec<&String> = in_root.iter().chain(&candidates).collect();
        if series.is_some() {
            paths.extend(member_manifests);
        }
        paths.retain(|path| manifest::is_known(manifest::split(path).1));
        paths.sort();
        paths.dedup();

        let mut entries = Vec::new();
        for path in paths {
            let Some(today) = manifest::stated_in_manifest(&mut self.now, path) else {
                continue;
            };
            let source = match series {
                None => {
                    if let Some(version) = first_release(Some(&today)).filter(|_| self.has_no_tag()) {
                        let comment = "There is no release tag yet, so the manifest's version is the first.";
                        self.outline.table("").comment(comment).set("initial-version", version);
                    }
                    "`nyx release` and `nyx stamp` write the version here.".into()
                }
                Some(series) if version_files::follows(&mut self.past, series, path, Some(&today)) => {
                    format!("Had the version of {}.", series.newest.name)
                }
                Some(series) => {
                    if in_root.contains(path) {
                        let today = text::printable(&today, 40);
                        self.outline.differs(format!(
                            "{path} is left out: its version, {today}, doesn't follow tags such as {}",
                            series.newest.name
                        ));
                    }
                    continue;
                }
            };
            entries.push(Entry::new(path, source).holding(&today));
        }

        if let Some(series) = series {
            let stamped = self.stamped(&entries, Versioning::WholeRepository)?;
            entries.extend(version_files::learn_lines(
                &mut self.past,
                &mut self.now,
                series,
                &candidates,
                &stamped,
            ));
        }
        let hinted = self.hinted_files(&entries, series, |_| true)?;
        entries.extend(hinted);
        if let (Some(series), Some(head)) = (series, self.project.repo.head()?) {
            let stamped = self.stamped(&entries, Versioning::WholeRepository)?;
            let places = version_files::lines_left_out(&mut self.past, &mut self.now, series, head, &stamped);
            if !places.is_empty() {
                self.outline.differs(format!(
                    "left out, since the releases don't show that they always take the version: {}",
                    text::some_of(places)
                ));
            }
        }
        entries.retain(|entry| !self.outline.lists_file(&entry.path));
        for entry in version_files::with_globs(&mut self.now, entries) {
            let table = self.outline.table("[[file]]").comment(&entry.source);
            for (key, value) in entry.keys() {
                table.set(key, value);
            }
        }

        let mut changelog = self.changelogs.own(&mut self.now, "", series);
        if let (None, Some(series)) = (&changelog, series) {
            changelog = self
                .changelogs
                .written_by_last_release(&mut self.past, series, |_| true)
                .into_iter()
                .next();
        }
        if changelog.is_none() && series.is_some_and(|series| series.releases.len() > 1) {
            self.outline.remove_changelog_without_path();
        }
        if let Some(path) = changelog {
            self.outline
                .table("[changelog]")
                .comment("`nyx release` adds a section for each release.")
                .set("path", &*path);
            self.note_who_writes(&path, series);
        }
        Ok(())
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
        for path in self.outline.remove_by_path("[[file]]", has_version) {
            self.outline.differs(format!(
                "{path} is left out: at {}, it doesn't have that version",
                last.name
            ));
        }
        for path in self
            .outline
            .remove_by_path("[changelog]", |path| self.past.text(last.commit, path).is_some())
        {
            self.outline.differs(format!(
                "the changelog {path} is left out: {} doesn't have that file",
                last.name
            ));
        }
    }

    fn has_no_tag(&self) -> bool {
        let releases = self.project.releases(&Scope::default());
        releases.is_ok_and(|all| all.iter().all(|releases| releases.list.is_empty()))
    }

    fn single_tags(&mut self, series: Option<&Series>) {
        let Some(series) = series else {
            // Tags with two numbers, or on other branches, still show the prefix.
            let Ok(releases) = self.project.releases(&Scope::default()) else {
                return;
            };
            let highest = releases.iter().find_map(|releases| releases.list.last());
            let prefix = highest.map(|release| release.prefix()).or(self.hints.prefix.as_deref());
            self.outline
                .table("[tag]")
                .comment("What new tags start with.")
                .set("prefix", prefix.unwrap_or("v"));
            return;
        };

        let comment = format!("New tags look like {}, the newest in this history.", series.newest.name);
        self.outline
            .table("[tag]")
            .comment(comment)
            .set("prefix", &*series.prefix)
            .maybe("suffix", series.suffix.as_deref());
        if let Some(calendar) = series.calendar() {
            let comment = format!(
                "The last releases, up to {}, are numbered by their dates.",
                series.newest.name
            );
            self.outline
                .table("")
                .comment(comment)
                .set("calendar", calendar.to_string());
        }
    }

    pub(super) fn note_who_writes(&mut self, path: &str, series: Option<&Series>) {
        if changelogs::is_written_by_people(&mut self.past, &mut self.now, path, series) {
            let comment = format!(
                "People write notes under \"Unreleased\" in {path}, and a release moves them into its section."
            );
            self.outline
                .table("[changelog]")
                .comment(comment)
                .set("generate", false);
        }
    }

    /// The text of each file that these manifests' versions reach, after they have been given another.
    pub(super) fn stamped(&self, entries: &[Entry], versioning: Versioning) -> Result<HashMap<String, String>> {
        let mut edits = PendingEdits::new(&self.project.repo)?;
        for entry in entries {
            entry.stamp(&mut edits, &PROBE, versioning);
        }
        let texts = edits
            .into_edits()
            .into_iter()
            .filter_map(|edit| Some((edit.path, text::decode(&edit.after).ok()?.0)));
        Ok(texts.collect())
    }

    /// The files that the other tool stamps, where there are too few releases to learn from.
    pub(super) fn hinted_files(
        &mut self,
        learned: &[Entry],
        series: Option<&Series>,
        owns: impl Fn(&str) -> bool,
    ) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for entry in self.hints.files.iter().filter(|entry| owns(&entry.path)) {
            let is_learned =
                |known: &Entry| known.path == entry.path && known.key == entry.key && known.pattern == entry.pattern;
            if learned.iter().any(is_learned) {
                continue;
            }
            let has_past = series
                .and_then(|series| series.releases.get(1))
                .is_some_and(|previous| self.past.text(previous.commit, &entry.path).is_some());
            if has_past && learned.iter().any(|known| known.path == entry.path) {
                continue;
            } else if has_past {
                self.outline.differs(format!(
                    "{} is left out: it didn't take the version in the last releases",
                    entry.path
                ));
            } else if entry.stamp(
                &mut PendingEdits::new(&self.project.repo)?,
                &PROBE,
                Versioning::WholeRepository,
            ) {
                entries.push(entry.clone());
            } else {
                self.outline
                    .differs(format!("{} is left out: no version was found in it", entry.path));
            }
        }
        Ok(entries)
    }
}
