//! The `[[package]]` and `[[group]]` tables of a repository with several versions.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::config_draft::{Table, inline};
use super::discover::Discovery;
use super::file_entry::FileEntry;
use super::groups::Group;
use super::layout::{Package, Tags};
use super::members::{self, Member, first_release};
use super::tags_by_prefix::TagsByPrefix;
use super::{calendar, file_globs, version_files};
use crate::config::Members;
use crate::ecosystem::Versioning;
use crate::error::Result;
use crate::{files, text};

/// A package, and what has been found for its table.
struct Findings<'a> {
    package: &'a Package,
    group: Option<&'a Group>,
    files: Vec<FileEntry>,
    changelogs: Vec<String>,
}

impl<'a> Findings<'a> {
    /// The package's own tags, or else its group's.
    fn series(&self) -> Option<&'a TagsByPrefix> {
        self.package.series().or_else(|| self.group?.series.as_ref())
    }
}

impl Discovery<'_> {
    pub(super) fn packages(&mut self, packages: &[Package], groups: &[Group]) -> Result<()> {
        let mut all = Vec::new();
        for package in packages {
            all.push(Findings {
                package,
                group: None,
                files: Vec::from_iter(self.manifest_of(package)),
                changelogs: Vec::new(),
            });
        }
        for group in groups {
            for index in &group.packages {
                all[*index].group = Some(group);
            }
        }

        let manifests: Vec<FileEntry> = all.iter().flat_map(|findings| findings.files.clone()).collect();
        let stamped = self.stamped(&manifests, Versioning::PerPackage)?;
        let folders = Folders::of(packages);
        for (index, findings) in all.iter_mut().enumerate() {
            if findings.package.is_released() {
                self.find_files(index, findings, &folders, &stamped)?;
            }
        }

        let usual_changelog = self.write_changelog_table(&all);
        let listed = self.names_to_list(packages);
        for findings in &all {
            if listed.contains(&*findings.package.member.name) {
                self.write_package(findings, &listed, usual_changelog.as_deref());
            }
        }
        for group in groups {
            self.write_group(group, packages, &folders, &stamped);
        }
        self.name_the_unlisted(packages, &listed);

        if let Some(example) = dependent_that_stayed(&all) {
            let table = self.config.table("[bump]");
            table.set_with_comment("dependents", "out-of-range", example);
        }
        if let Some(suffix) = packages.iter().find_map(|package| package.series()?.suffix.as_deref()) {
            let table = self.config.table("[tag]");
            table.comment("The newest tags end in this.").set("suffix", suffix);
        }
        Ok(())
    }

    /// A package that is never released is listed only where its name or its folder matters.
    fn names_to_list<'p>(&self, packages: &'p [Package]) -> HashSet<&'p str> {
        let is_released_root = |package: &Package| package.member.folder.is_empty() && package.is_released();
        let lists_all = self.hints.lists_every_member || packages.iter().any(is_released_root);

        let mut names = HashSet::new();
        for package in packages {
            let member = &package.member;
            if package.is_released() || (lists_all && member.is_declared && !member.folder.is_empty()) {
                names.insert(member.name.as_str());
            }
        }
        names
    }

    /// The package's manifest, unless its version doesn't follow the tags.
    fn manifest_of(&mut self, package: &Package) -> Option<FileEntry> {
        if !package.is_released() {
            return None;
        }
        let path = package.member.manifest.as_deref()?;
        // A go.mod has no version, but its entry updates the other modules' requirements.
        if package.member.is_go_module() {
            return Some(FileEntry::new(path, ""));
        }

        let current = package.member.version.as_deref()?;
        if let Some(series) = package.series()
            && !version_files::follows(&mut self.past, series, path, current)
        {
            let followed_before = series.releases.get(1).is_some_and(|previous| {
                self.past.stated_version(previous.commit, path).as_ref() == Some(&previous.version)
            });
            if !followed_before {
                self.report_unrelated_manifest(path, current, series);
                return None;
            }
        }
        Some(FileEntry::new(path, "").reopened_like(current))
    }

    /// Adds the changelogs of the package at `index`, and its version files other than the manifest.
    fn find_files(
        &mut self,
        index: usize,
        findings: &mut Findings<'_>,
        folders: &Folders<'_>,
        stamped: &HashMap<String, String>,
    ) -> Result<()> {
        let series = findings.series();
        findings.changelogs = self.changelogs_of(findings.package, series, folders);

        // Where all members are released together, the lines are the group's.
        let is_released_alone = findings.group.is_none_or(|group| group.members == Members::Changed);
        if is_released_alone && let Some(own) = findings.package.series() {
            findings.files.extend(self.lines(own, &[index], folders, stamped));
        }
        let hinted = self.hinted_files(&findings.files, series, |path| folders.owner(path) == Some(index))?;
        findings.files.extend(hinted);
        Ok(())
    }

    fn write_package(&mut self, findings: &Findings<'_>, listed: &HashSet<&str>, usual_changelog: Option<&str>) {
        let package = findings.package;
        let entries = file_globs::with_globs(&mut self.work_tree, findings.files.clone());

        // A later major version of a Go module has tags, under the first one's prefix.
        let has_no_tag = matches!(package.tags, Tags::New(_)) && package.member.range.is_none();
        let next_version = if has_no_tag {
            self.version_after_untagged_release(&package.member.folder)
        } else {
            None
        };

        let table = self.config.table("[[package]]");
        write_tags_and_dependencies(table, package, listed);
        if let Some(version) = next_version {
            table.comment("Has no tag, so it starts after the last version that the other tool released.");
            table.replace("initial-version", version);
        } else if matches!(package.tags, Tags::New(_)) {
            table.set_optional(
                "initial-version",
                members::first_go_version(&mut self.work_tree, &package.member.folder),
            );
        }
        table.set_list("files", entries.iter().map(|entry| inline(entry.keys())).collect());
        if package.is_released() {
            write_changelogs(table, package, &findings.changelogs, usual_changelog);
        }
    }

    /// The learned lines in the folders of these packages, and in those of no package.
    fn lines(
        &mut self,
        series: &TagsByPrefix,
        owners: &[usize],
        folders: &Folders<'_>,
        stamped: &HashMap<String, String>,
    ) -> Vec<FileEntry> {
        let in_release_commit = series
            .releases
            .first()
            .map(|last| self.past.changed_by(last.commit))
            .unwrap_or_default();
        let owns = |path: &str| match folders.owner(path) {
            Some(owner) if owners.binary_search(&owner).is_ok() => true,
            Some(owner) => folders.is_root(owner) && in_release_commit.contains(path),
            None => in_release_commit.contains(path),
        };
        // A file that the manifests' stamps have cleared of this version needs no reading.
        let last = series.releases.first().map_or("", |last| last.text.as_str());
        let needs_reading = |path: &str| owns(path) && stamped.get(path).is_none_or(|text| text.contains(last));
        let candidates = self.past.files_with_last_version(&series.releases, needs_reading);
        version_files::learn_lines(&mut self.past, &mut self.work_tree, series, &candidates, stamped)
    }

    fn changelogs_of(
        &mut self,
        package: &Package,
        series: Option<&TagsByPrefix>,
        folders: &Folders<'_>,
    ) -> Vec<String> {
        let mut paths = Vec::from_iter(self.changelogs.own(&mut self.work_tree, &package.member.folder, series));
        if let Some(series) = series {
            let is_free = |path: &str| {
                !paths.iter().any(|own| own == path) && folders.owner(path).is_none_or(|owner| folders.is_root(owner))
            };
            let shared = self.changelogs.written_by_last_release(&mut self.past, series, is_free);
            paths.extend(shared);
        }
        if let Some(path) = paths.first() {
            self.note_who_writes(path, series);
        }
        paths
    }

    /// Gives the name that most packages' own changelogs have.
    fn write_changelog_table(&mut self, all: &[Findings<'_>]) -> Option<String> {
        let mut counts = BTreeMap::new();
        for findings in all {
            if let Some((folder, name)) = findings.changelogs.first().map(|path| files::split(path))
                && folder == findings.package.member.folder
            {
                *counts.entry(name).or_insert(0) += 1;
            }
        }
        let name = match counts.into_iter().max_by_key(|(_, count)| *count) {
            Some((commonest, _)) => commonest,
            None if self.config.has_table("[changelog]") => "CHANGELOG.md",
            None => return None,
        };

        let table = self.config.table("[changelog]");
        if !table.holds("generate", false) {
            table.comment("`nyx release` adds a section to this file in each released package's folder.");
        }
        table.set("path", name);
        Some(name.into())
    }

    fn write_group(
        &mut self,
        group: &Group,
        packages: &[Package],
        folders: &Folders<'_>,
        stamped: &HashMap<String, String>,
    ) {
        let mut series = group.series.as_ref();
        if series.is_none() && group.members == Members::All {
            let of_members = group.packages.iter().filter_map(|index| packages[*index].series());
            series = of_members.max_by_key(|series| series.recent().len());
        }
        let lines = series.map(|series| self.lines(series, &group.packages, folders, stamped));
        let entries = file_globs::with_globs(&mut self.work_tree, lines.unwrap_or_default());

        let is_all = packages.iter().filter(|package| package.is_released()).count() == group.packages.len();
        let names: Vec<String> = group
            .packages
            .iter()
            .map(|index| globset::escape(&packages[*index].member.name))
            .collect();
        let table = self.config.table("[[group]]").comment(&group.source);
        table.set("name", &*group.name);
        table.set_list("packages", if is_all { vec!["*".into()] } else { names });
        table.set_if(group.members == Members::Changed, "members", "changed");
        table.set_optional("tag-prefix", group.series.as_ref().map(|series| series.prefix.as_str()));
        table.set_list("files", entries.iter().map(|entry| inline(entry.keys())).collect());
    }

    fn name_the_unlisted(&mut self, packages: &[Package], listed: &HashSet<&str>) {
        let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for Package { member, tags } in packages {
            if let Tags::Never(why) = tags
                && !listed.contains(&*member.name)
            {
                by_reason.entry(why).or_default().push(&member.name);
            }
        }
        for (why, names) in by_reason {
            self.config
                .differs(format!("never released, since {why}: {}", text::some_of(names)));
        }
    }
}

/// Which released package's folder holds a path.
struct Folders<'a>(HashMap<&'a str, usize>);

impl<'a> Folders<'a> {
    fn of(packages: &'a [Package]) -> Self {
        let released = packages.iter().enumerate().filter(|(_, package)| package.is_released());
        Self(
            released
                .map(|(index, package)| (package.member.folder.as_str(), index))
                .collect(),
        )
    }

    fn owner(&self, path: &str) -> Option<usize> {
        files::folders_above(path).find_map(|folder| self.0.get(folder).copied())
    }

    fn is_root(&self, package: usize) -> bool {
        self.0.get("") == Some(&package)
    }
}

/// If most dependents were not released with their dependencies' last releases: an example, as a sentence.
fn dependent_that_stayed(all: &[Findings<'_>]) -> Option<String> {
    let mut series_of: HashMap<&str, &TagsByPrefix> = HashMap::new();
    for findings in all {
        if let Some(series) = findings.series() {
            series_of.insert(&findings.package.member.name, series);
        }
    }

    let (mut followed, mut stayed) = (0, Vec::new());
    for member in all.iter().map(|findings| &findings.package.member) {
        let Some(own) = series_of.get(&*member.name) else {
            continue;
        };
        let dependencies = member.depends_on.iter().filter_map(|name| series_of.get(name.as_str()));
        for release in dependencies
            .filter(|series| series.prefix != own.prefix)
            .filter_map(|series| series.releases.first())
        {
            if own.releases.iter().any(|own| own.commit == release.commit) {
                followed += 1;
            } else if own.releases.last().is_some_and(|first| first.age > release.age) {
                stayed.push(format!(
                    "{} was not released with its dependency's {}.",
                    member.name, release.name
                ));
            }
        }
    }
    if stayed.len() > followed {
        stayed.into_iter().next()
    } else {
        None
    }
}

fn write_tags_and_dependencies(table: &mut Table, package: &Package, listed: &HashSet<&str>) {
    let Member {
        name, folder, version, ..
    } = &package.member;
    table
        .set("name", &**name)
        .set("path", if folder.is_empty() { "." } else { folder });
    let default_prefix = format!("{name}-v");

    match &package.tags {
        Tags::Own(series) => {
            table.comment(format!("Last tagged as {}.", series.newest.name));
            table.set_if(series.prefix != default_prefix, "tag-prefix", &*series.prefix);
            table.set_optional("calendar", calendar::of(series).map(|calendar| calendar.to_string()));
        }
        Tags::Shared => {}
        Tags::New(prefix) => {
            table.comment(match package.member.range {
                Some(_) => "A later major version of a Go module, which shares its tag prefix.",
                None => "Has no tag yet, so it starts at its manifest's version.",
            });
            table.set_optional(
                "tag-prefix",
                prefix.as_deref().filter(|prefix| *prefix != default_prefix),
            );
            table.set_optional("initial-version", first_release(version.as_deref()));
        }
        Tags::Never(why) => {
            table.comment(format!("Never released: {why}.")).set("release", false);
        }
    }
    table.set_optional("range", package.member.range.as_deref());
    let dependencies = package
        .member
        .depends_on
        .iter()
        .filter(|other| listed.contains(other.as_str()));
    table.set_list("depends-on", dependencies.cloned().collect());
}

/// `usual` is the name that `[changelog]` gives a package's own file.
fn write_changelogs(table: &mut Table, package: &Package, paths: &[String], usual: Option<&str>) {
    let by_default = usual.and_then(|name| files::join(&package.member.folder, name));
    match paths {
        [] if usual.is_none() || matches!(package.tags, Tags::New(_)) => {}
        [] => {
            table.set("changelog", false);
        }
        [path] if Some(path) == by_default.as_ref() => {}
        [path] => {
            table.set("changelog", &**path);
        }
        _ => {
            table.set_list("changelog", paths.to_vec());
        }
    }
}
