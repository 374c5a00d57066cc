//! The `[[package]]` and `[[group]]` tables of a repository with several versions.

use std::collections::{BTreeMap, HashMap, HashSet};

use toml::Value;

use super::discover::Discovery;
use super::entry::Entry;
use super::layout::{Group, Package, Tags};
use super::members::{self, Member};
use super::outline::Table;
use super::packages::first_release;
use super::series::Series;
use super::version_files;
use crate::config::Members;
use crate::error::Result;
use crate::manifest::{self, Versioning};
use crate::text;

impl Discovery<'_> {
    pub(super) fn packages(&mut self, packages: &[Package], groups: &[Group]) -> Result<()> {
        let folders = Folders::of(packages);
        let mut group_of: Vec<Option<&Group>> = vec![None; packages.len()];
        for group in groups {
            for index in &group.packages {
                group_of[*index] = Some(group);
            }
        }

        let mut files: Vec<Vec<Entry>> = Vec::new();
        for package in packages {
            files.push(self.manifest_of(package).into_iter().collect());
        }
        let stamped = self.stamped(&files.concat(), Versioning::PerPackage)?;

        // A package that is never released is listed only where its name or its folder matters.
        let has_root = packages
            .iter()
            .any(|package| package.member.folder.is_empty() && package.is_released());
        let is_listed = |package: &Package| {
            package.is_released()
                || package.member.is_declared
                    && !package.member.folder.is_empty()
                    && (has_root || self.hints.lists_every_member)
        };
        let listed: HashSet<&str> = packages
            .iter()
            .filter(|package| is_listed(package))
            .map(|package| package.member.name.as_str())
            .collect();

        let mut changelogs = Vec::new();
        for (index, package) in packages.iter().enumerate() {
            let series = package.series().or_else(|| group_of[index]?.series.as_ref());
            changelogs.push(self.changelogs_of(package, series, &folders));
            if let Some(series) = package
                .series()
                .filter(|_| group_of[index].is_none_or(|group| group.members == Members::Changed))
            {
                let lines = self.lines(series, &[index], &folders, &stamped);
                files[index].extend(lines);
            }
            if package.is_released() {
                let hinted = self.hinted_files(&files[index], series, |path| folders.owner(path) == Some(index))?;
                files[index].extend(hinted);
            }
        }
        let usual_changelog = self.write_changelog_table(packages, &changelogs);

        for (index, package) in packages
            .iter()
            .enumerate()
            .filter(|(_, package)| listed.contains(&*package.member.name))
        {
            let entries = version_files::with_globs(&mut self.now, std::mem::take(&mut files[index]));
            let is_new = matches!(package.tags, Tags::New(_));
            let first_go_version = members::first_go_version(&mut self.now, &package.member.folder).filter(|_| is_new);
            let table = self.outline.table("[[package]]");
            write_package(table, package, &listed);
            table.maybe("initial-version", first_go_version);
            table.list("files", entries.iter().map(inline).collect());
            if package.is_released() {
                write_changelogs(table, package, &changelogs[index], usual_changelog.as_deref());
            }
        }
        for group in groups {
            self.group(group, packages, &folders, &stamped);
        }
        self.name_the_unlisted(packages, &listed);
        if let Some(example) = dependent_that_stayed(packages, &group_of) {
            let table = self.outline.table("[bump]");
            table.set_with_comment("dependents", "out-of-range", example);
        }
        if let Some(suffix) = packages
            .iter()
            .filter_map(Package::series)
            .find_map(|series| series.suffix.as_deref())
        {
            self.outline
                .table("[tag]")
                .comment("The newest tags end in this.")
                .set("suffix", suffix);
        }
        Ok(())
    }

    /// The package's manifest, unless its version goes its own way. A Go module's takes its siblings' requirements along.
    fn manifest_of(&mut self, package: &Package) -> Option<Entry> {
        let path = package.member.manifest.as_deref().filter(|_| package.is_released())?;
        if manifest::split(path).1 == "go.mod" {
            return Some(Entry::new(path, ""));
        }
        let today = package.member.version.as_deref()?;
        if let Some(series) = package.series()
            && !version_files::follows(&mut self.past, series, path, Some(today))
            && !series
                .releases
                .iter()
                .skip(1)
                .take(1)
                .any(|previous| self.past.stated_version(previous.commit, path).as_ref() == Some(&previous.version))
        {
            let today = text::printable(today, 40);
            self.outline.differs(format!(
                "{path} is left out: its version, {today}, doesn't follow tags such as {}",
                series.newest.name
            ));
            return None;
        }
        Some(Entry::new(path, "").holding(today))
    }

    /// The learned lines in the folders of these packages, and in those of no package.
    fn lines(
        &mut self,
        series: &Series,
        owners: &[usize],
        folders: &Folders<'_>,
        stamped: &HashMap<String, String>,
    ) -> Vec<Entry> {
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
        let is_open = |path: &str| owns(path) && stamped.get(path).is_none_or(|text| text.contains(last));
        let candidates = version_files::candidates(&mut self.past, series, is_open);
        version_files::learn_lines(&mut self.past, &mut self.now, series, &candidates, stamped)
    }

    fn changelogs_of(&mut self, package: &Package, series: Option<&Series>, folders: &Folders<'_>) -> Vec<String> {
        if !package.is_released() {
            return Vec::new();
        }
        let mut paths = Vec::from_iter(self.changelogs.own(&mut self.now, &package.member.folder, series));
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
    fn write_changelog_table(&mut self, packages: &[Package], changelogs: &[Vec<String>]) -> Option<String> {
        let mut counts = BTreeMap::new();
        for (package, paths) in packages.iter().zip(changelogs) {
            if let Some((_, name)) = paths
                .first()
                .map(|path| manifest::split(path))
                .filter(|(folder, _)| *folder == package.member.folder)
            {
                *counts.entry(name).or_insert(0) += 1;
            }
        }
        let commonest = counts.into_iter().max_by_key(|(_, count)| *count).map(|(name, _)| name);
        let name = commonest.or(self.outline.has_table("[changelog]").then_some("CHANGELOG.md"))?;
        let table = self.outline.table("[changelog]");
        if !table.holds("generate", false) {
            table.comment("`nyx release` adds a section to this file in each released package's folder.");
        }
        table.set("path", name);
        Some(name.into())
    }

    fn group(&mut self, group: &Group, packages: &[Package], folders: &Folders<'_>, stamped: &HashMap<String, String>) {
        let mut entries = Vec::new();
        let of_members = group
            .packages
            .iter()
            .filter_map(|index| packages[*index].series())
            .max_by_key(|series| series.recent().len());
        if let Some(series) = group
            .series
            .as_ref()
            .or(of_members.filter(|_| group.members == Members::All))
        {
            entries = self.lines(series, &group.packages, folders, stamped);
        }
        let entries = version_files::with_globs(&mut self.now, entries);

        let is_all = packages.iter().filter(|package| package.is_released()).count() == group.packages.len();
        let names: Vec<String> = group
            .packages
            .iter()
            .map(|index| globset::escape(&packages[*index].member.name))
            .collect();
        let table = self.outline.table("[[group]]").comment(&group.source);
        table.set("name", &*group.name);
        table.list("packages", if is_all { vec!["*".into()] } else { names });
        table.maybe("members", (group.members == Members::Changed).then_some("changed"));
        table.maybe("tag-prefix", group.series.as_ref().map(|series| series.prefix.as_str()));
        table.list("files", entries.iter().map(inline).collect());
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
            self.outline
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

    fn owner(&self, mut path: &str) -> Option<usize> {
        while !path.is_empty() {
            path = manifest::split(path).0;
            if let Some(index) = self.0.get(path) {
                return Some(*index);
            }
        }
        None
    }

    fn is_root(&self, package: usize) -> bool {
        self.0.get("") == Some(&package)
    }
}

impl Package {
    fn is_released(&self) -> bool {
        !matches!(self.tags, Tags::Never(_))
    }

    fn series(&self) -> Option<&Series> {
        match &self.tags {
            Tags::Own(series) => Some(series),
            _ => None,
        }
    }
}

/// If most dependents were not released with their dependencies' last releases: an example, as a sentence.
fn dependent_that_stayed(packages: &[Package], group_of: &[Option<&Group>]) -> Option<String> {
    let mut series_of: HashMap<&str, &Series> = HashMap::new();
    for (package, group) in packages.iter().zip(group_of) {
        let series = package.series().or_else(|| (*group)?.series.as_ref());
        series_of.extend(series.map(|series| (&*package.member.name, series)));
    }

    let (mut followed, mut stayed) = (0, Vec::new());
    for Package { member, .. } in packages {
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
    (stayed.len() > followed).then(|| stayed.swap_remove(0))
}

fn inline(entry: &Entry) -> Value {
    Value::Table(
        entry
            .keys()
            .into_iter()
            .map(|(key, value)| (key.to_owned(), value))
            .collect(),
    )
}

fn write_package(table: &mut Table, package: &Package, listed: &HashSet<&str>) {
    let Member {
        name, folder, version, ..
    } = &package.member;
    table
        .set("name", &**name)
        .set("path", if folder.is_empty() { "." } else { folder });
    let unless_default = |prefix: &String| Some(prefix.clone()).filter(|prefix| *prefix != format!("{name}-v"));

    match &package.tags {
        Tags::Own(series) => {
            table.comment(format!("Last tagged as {}.", series.newest.name));
            table.maybe("tag-prefix", unless_default(&series.prefix));
            table.maybe("calendar", series.calendar().map(|calendar| calendar.to_string()));
        }
        Tags::Shared => {}
        Tags::New(prefix) => {
            table.comment(match package.member.range {
                Some(_) => "A later major version of a Go module, which shares its tag prefix.",
                None => "Has no tag yet, so it starts at its manifest's version.",
            });
            table.maybe("tag-prefix", prefix.as_ref().and_then(unless_default));
            table.maybe("initial-version", first_release(version.as_deref()));
        }
        Tags::Never(why) => {
            table.comment(format!("Never released: {why}.")).set("release", false);
        }
    }
    table.maybe("range", package.member.range.as_deref());
    let dependencies = package
        .member
        .depends_on
        .iter()
        .filter(|other| listed.contains(other.as_str()));
    table.list("depends-on", dependencies.cloned().collect());
}

/// `usual` is the name that `[changelog]` gives a package's own file.
fn write_changelogs(table: &mut Table, package: &Package, paths: &[String], usual: Option<&str>) {
    let by_default = usual.and_then(|name| manifest::join(&package.member.folder, name));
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
            table.list("changelog", paths.to_vec());
        }
    }
}
