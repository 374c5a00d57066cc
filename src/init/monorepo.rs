//! The packages and groups of a repository with several versions.

use std::collections::{BTreeMap, HashMap};

use toml::Value;

use super::config_draft::inline;
use super::discover::Discovery;
use super::file_entry::FileEntry;
use super::folders::Folders;
use super::groups::Group;
use super::layout::{Package, Tags};
use super::members::{self, first_release};
use super::package_entry::PackageEntry;
use super::tags_by_prefix::TagsByPrefix;
use super::workspace::{self, Planned};
use super::{calendar, derived_entries, file_globs, gaps, version_files};
use crate::config::{self, Members};
use crate::ecosystem::Versioning;
use crate::ecosystem::discovery::{self, Search};
use crate::error::Result;
use crate::version::in_text::read_leniently;
use crate::{files, text};

/// A package, and what has been found for its table.
struct Findings<'a> {
    package: &'a Package,
    group: Option<&'a Group>,
    files: Vec<FileEntry>,
    changelogs: Vec<String>,
    /// The names of released packages.
    depends_on: Vec<String>,
}

impl<'a> Findings<'a> {
    /// The package's own tags, or else its group's.
    fn series(&self) -> Option<&'a TagsByPrefix> {
        self.package.series().or_else(|| self.group?.series.as_ref())
    }
}

impl Discovery<'_> {
    pub(super) fn packages(&mut self, packages: &[Package], groups: &[Group]) -> Result<()> {
        let released = packages.iter().filter(|package| package.is_released());
        let search = Search {
            folders: released.map(|package| package.member.folder.as_str()).collect(),
            ..Search::default()
        };
        let found = discovery::members(&mut self.work_tree, &search)?;
        let by_manifest = members::by_manifest(&found);
        let mut names = HashMap::new();
        for Package { member, .. } in packages.iter().filter(|package| package.is_released()) {
            names.extend(member.among(&by_manifest).map(|found| (&found.manifests, &member.name)));
        }

        let mut all = Vec::new();
        for package in packages {
            let member = package.member.among(&by_manifest);
            let dependencies = member.iter().flat_map(|member| member.dependencies.keys());
            all.push(Findings {
                package,
                group: None,
                files: self.manifests_of(package, member),
                changelogs: Vec::new(),
                depends_on: dependencies
                    .filter_map(|index| Some((*names.get(&found[*index].manifests)?).clone()))
                    .filter(|name| *name != package.member.name)
                    .collect(),
            });
        }
        for group in groups {
            for index in &group.packages {
                all[*index].group = Some(group);
            }
        }

        let manifests: Vec<FileEntry> = all.iter().flat_map(|findings| findings.files.clone()).collect();
        let stamped = self.stamped(&manifests, Versioning::PerPackage)?;
        let folders = Folders::of(packages, groups, &mut self.past);
        let tool_keeps_changelogs = self.config.has_table("[changelog]");
        for (index, findings) in all.iter_mut().enumerate() {
            if findings.package.is_released() {
                self.find_files(index, findings, &folders, &stamped)?;
            }
        }

        let usual_changelog = self.write_changelog_table(&all);
        let mut planned = Vec::new();
        for findings in &all {
            let mut entry = self.entry_for(findings);
            if findings.package.is_released() {
                entry.changelog = self.changelog_key(findings, usual_changelog.as_deref(), tool_keeps_changelogs);
            }
            planned.push(Planned {
                package: findings.package,
                entry,
            });
        }
        for group in groups {
            self.write_group(group, packages, &folders, &stamped);
        }
        self.name_the_unreleased(packages);
        self.name_those_without_changelog(&planned, usual_changelog.is_some());
        self.write_packages(planned);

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

    /// Writes `[workspace]` if that gives the same packages, or else a list.
    fn write_packages(&mut self, planned: Vec<Planned<'_>>) {
        // A package that is never released still keeps its changes from the root's, and change files may name it.
        let is_released_root = |planned: &Planned<'_>| planned.folder().is_empty() && planned.package.is_released();
        let needs_all = self.hints.lists_every_member || planned.iter().any(is_released_root);

        match workspace::draft(self.project, &mut self.work_tree, self.config, &planned, needs_all) {
            Ok(draft) => {
                *self.config = draft;
                return;
            }
            Err(why) => self.config.differs(format!(
                "the packages are listed one by one, and not read through [workspace]: {why}"
            )),
        }
        for Planned { package, mut entry } in planned {
            let member = &package.member;
            let matters = member.is_declared() && !member.folder.is_empty() && (needs_all || !member.is_private);
            if package.is_released() || matters {
                if entry.tag_prefix == Some(entry.default_prefix()) {
                    entry.tag_prefix = None;
                }
                entry.write(self.config, &mut self.work_tree);
            }
        }
    }

    /// The files that the package's manifests bring, unless its version doesn't follow the tags.
    fn manifests_of(&mut self, package: &Package, found: Option<&config::Member>) -> Vec<FileEntry> {
        if !package.is_released() {
            return Vec::new();
        }
        let Some(path) = package.member.manifest.as_deref() else {
            return Vec::new();
        };
        let (current, paths) = match found {
            Some(found) => (found.version.as_deref(), found.files.clone()),
            None if package.member.version.is_some() => (package.member.version.as_deref(), vec![path.to_owned()]),
            None => return Vec::new(),
        };

        if let (Some(series), Some(current)) = (package.series(), current)
            && !version_files::follows(&mut self.past, series, path, current)
            && read_leniently(current).as_ref() != Some(&series.newest.version)
        {
            let followed_before = series.releases.get(1).is_some_and(|previous| {
                self.past.stated_version(previous.commit, path).as_ref() == Some(&previous.version)
            });
            if !followed_before {
                self.report_unrelated_manifest(path, current, series);
                return Vec::new();
            }
        }
        let entry = |path: String| FileEntry::new(path, "").reopened_like(current.unwrap_or_default());
        paths.into_iter().map(entry).collect()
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
            derived_entries::add(&mut findings.files, self.lines(own, &[index], folders, stamped));
        }
        let hinted = self.hinted_files(&findings.files, series, |path| folders.owner(path) == Some(index))?;
        findings.files.extend(hinted);
        Ok(())
    }

    /// The package's table in a written list, apart from its changelog.
    fn entry_for(&mut self, findings: &Findings<'_>) -> PackageEntry {
        let member = &findings.package.member;
        let mut entry = PackageEntry {
            name: member.name.clone(),
            folder: Some(member.folder.clone()),
            before_stable: self.hints.before_stable.get(&member.folder).copied(),
            range: member.range.clone(),
            depends_on: findings.depends_on.clone(),
            files: findings.files.clone(),
            ..PackageEntry::default()
        };
        match &findings.package.tags {
            Tags::Own(series) => {
                entry.source = format!("Last tagged as {}.", series.newest.name);
                entry.tag_prefix = Some(series.prefix.clone());
                entry.calendar = calendar::of(series).map(|calendar| calendar.to_string());
            }
            Tags::Shared => {}
            Tags::New(prefix) => {
                entry.tag_prefix.clone_from(prefix);
                entry.initial_version = first_release(member.version.as_deref())
                    .or_else(|| members::first_go_version(&mut self.work_tree, &member.folder));
                if member.range.is_some() {
                    entry.source = "A later major version of a Go module, which shares its tag prefix.".into();
                } else if let Some(version) = self.version_after_untagged_release(&member.folder) {
                    entry.source =
                        "Has no tag, so it starts after the last version that the other tool released.".into();
                    entry.initial_version = Some(version);
                } else {
                    entry.source = "Has no tag yet, so it starts at its manifest's version.".into();
                }
            }
            Tags::Never(why) => {
                entry.source = format!("Never released: {why}.");
                entry.release = Some(false);
            }
        }
        entry
    }

    /// The learned lines in the folders of these packages, and in those of no package.
    fn lines(
        &mut self,
        series: &TagsByPrefix,
        owners: &[usize],
        folders: &Folders<'_>,
        stamped: &HashMap<String, String>,
    ) -> Vec<FileEntry> {
        let is_inside = |path: &str| {
            folders
                .owner(path)
                .is_some_and(|owner| owners.binary_search(&owner).is_ok())
        };
        let outside = folders.changed_outside(series);
        let owns = |path: &str| is_inside(path) || outside.contains(path);
        let mut watched: Vec<String> = owners.iter().map(|owner| folders.folder(*owner).into()).collect();
        watched.extend(outside.iter().cloned());
        let (past, work_tree) = (&mut self.past.watching(watched), &mut self.work_tree);

        // A file that the manifests' stamps have cleared of this version needs no reading.
        let last = series.releases.first().map_or("", |last| last.text.as_str());
        let needs_reading = |path: &str| owns(path) && stamped.get(path).is_none_or(|text| text.contains(last));
        let candidates = past.files_with_last_version(&series.releases, needs_reading);
        let mut entries = version_files::learn_lines(past, work_tree, series, &candidates, stamped);

        // Only its folder tells whose a number is that doesn't spell the version.
        entries.extend(derived_entries::learn(past, work_tree, series, is_inside, stamped));
        gaps::name(past, work_tree, series, owns, &entries, stamped, self.config);
        entries
    }

    fn changelogs_of(
        &mut self,
        package: &Package,
        series: Option<&TagsByPrefix>,
        folders: &Folders<'_>,
    ) -> Vec<String> {
        let mut paths = Vec::from_iter(self.changelogs.own(&mut self.work_tree, &package.member.folder, series));
        if let Some(series) = series {
            let others = folders
                .changed_outside(series)
                .iter()
                .filter(|path| !paths.contains(path));
            let shared = self.changelogs.written_by_last_release(&self.past, series, others);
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
        // Where most packages have none, it is shorter to name the few files.
        let released = all.iter().filter(|findings| findings.package.is_released());
        let without = released.filter(|findings| findings.changelogs.is_empty() && findings.series().is_some());
        if without.count() > counts.values().sum::<usize>() && !self.config.has_table("[changelog]") {
            return None;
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

    /// None where the `usual` file in the package's folder, or without one no file, is right.
    fn changelog_key(
        &self,
        findings: &Findings<'_>,
        usual: Option<&str>,
        tool_keeps_changelogs: bool,
    ) -> Option<Value> {
        let Package { member, tags } = findings.package;
        let mut paths = findings.changelogs.clone();
        let by_default = usual.and_then(|name| files::join(&member.folder, name));
        if paths.is_empty() {
            let has_none_yet = tool_keeps_changelogs && self.changelogs.in_folder(&member.folder).is_empty();
            match self.hints.changelogs.get(&member.folder) {
                Some(path) => paths.extend(path.clone()),
                None if has_none_yet || matches!(tags, Tags::New(_)) => return None,
                None => {}
            }
        }
        match &paths[..] {
            [] if usual.is_none() => None,
            [] => Some(false.into()),
            [path] if Some(path) == by_default.as_ref() => None,
            [path] => Some(path.as_str().into()),
            _ => Some(paths.into()),
        }
    }

    fn name_those_without_changelog(&mut self, planned: &[Planned<'_>], has_usual: bool) {
        let mut names = Vec::new();
        for Planned { package, entry } in planned {
            let has_one = entry.changelog.as_ref().map_or(has_usual, |key| !key.is_bool());
            if package.is_released() && !has_one {
                names.push(entry.name.as_str());
            }
        }
        if !names.is_empty() {
            self.config
                .differs(format!("no changelog will be kept for {}", names.join(", ")));
        }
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
        let members = group.packages.iter().map(|index| &packages[*index].member.name);
        self.config.differs(format!(
            "the group `{}` gives one version to {}",
            group.name,
            text::some_of(members)
        ));
        let table = self.config.table("[[group]]").comment(&group.source);
        table.set("name", &*group.name);
        table.set_list("packages", if is_all { vec!["*".into()] } else { names });
        table.set_if(group.members == Members::Changed, "members", "changed");
        table.set_optional("tag-prefix", group.series.as_ref().map(|series| series.prefix.as_str()));
        table.set_list("files", entries.iter().map(|entry| inline(entry.keys())).collect());
    }

    fn name_the_unreleased(&mut self, packages: &[Package]) {
        let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for Package { member, tags } in packages {
            if let Tags::Never(why) = tags {
                by_reason.entry(why).or_default().push(&member.name);
            }
        }
        for (why, names) in by_reason {
            self.config
                .differs(format!("never released, since {why}: {}", text::some_of(names)));
        }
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
    for findings in all {
        let member = &findings.package.member;
        let Some(own) = series_of.get(&*member.name) else {
            continue;
        };
        let dependencies = findings
            .depends_on
            .iter()
            .filter_map(|name| series_of.get(name.as_str()));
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
