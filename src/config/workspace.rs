//! `[workspace]`: the packages that the manifests describe, with what `[[package]]` tables change about them.
//!
//! Both are merged into the list that the user could have written, and that list is checked as a written one is. So no
//! other module needs to know where a package came from.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde::Serialize;

use super::check::{self, Fault, MAX_PACKAGES};
use super::values::{CoreVersion, RepoPath};
use super::{Config, File, PackageTable, Private, Settings, Workspace};
use crate::env::Env;
use crate::error::{Error, Result};
use crate::version::Version;
use crate::{template, text};

/// A package, as its manifests describe it.
#[derive(Default)]
pub(crate) struct Member {
    pub(crate) name: String,
    /// Empty for the root.
    pub(crate) folder: String,
    /// Several, for crates that inherit one version, or for a folder of two ecosystems.
    pub(crate) manifests: Vec<String>,
    /// The folder of its workspace's root, if its manifest names one.
    pub(crate) named_root: Option<String>,
    /// The files that a release stamps.
    pub(crate) files: Vec<String>,
    /// As it is written.
    pub(crate) version: Option<String>,
    pub(crate) is_private: bool,
    /// The members that its users need too, by index, since two may have one name. Each with whether it is a peer,
    /// which its users must bring themselves.
    pub(crate) dependencies: BTreeMap<usize, bool>,
    /// The only prefix under which its ecosystem finds its releases.
    pub(crate) tag_prefix: Option<String>,
}

/// What only a manifest can say of a package.
#[derive(Clone, Default)]
pub(crate) struct FromManifests {
    pub(super) manifests: Vec<String>,
    pub(super) named_root: Option<String>,
    pub(super) peers: Vec<String>,
    pub(super) is_private: bool,
    pub(super) version: Option<String>,
}

impl Member {
    /// The `X.Y.Z` of its version, unless that is the placeholder 0.0.0.
    pub(crate) fn first_release(&self) -> Option<Version> {
        let core = crate::version::in_text::read_leniently(self.version.as_deref()?)?.to_stable();
        if core == Version::ZERO { None } else { Some(core) }
    }

    fn place(&self) -> &str {
        self.manifests.first().unwrap_or(&self.folder)
    }
}

impl PackageTable {
    /// Its name, and the manifest that has it, for errors.
    pub(super) fn mention(&self) -> String {
        match self.found.manifests.first() {
            Some(manifest) => format!("`{}` ({manifest})", self.name),
            None => format!("`{}`", self.name),
        }
    }
}

impl Config {
    /// The folders that `[[package]]` tables name beside `[workspace]`.
    pub(crate) fn written_folders(&self) -> Vec<&str> {
        let tables = self.written.iter().flat_map(|written| &written.package);
        tables
            .filter_map(|table| Some(table.path.as_ref()?.0.as_str()))
            .collect()
    }

    /// The configuration with the packages of today's manifests. A name that fits none of them is an error.
    pub(crate) fn with_members(&self, members: &[Member], env: &Env) -> Result<Self> {
        self.merge(members, env, Commit::Present)
    }

    /// The same for an earlier commit, which may lack packages that the file names today.
    pub(crate) fn with_past_members(&self, members: &[Member], env: &Env) -> Result<Self> {
        self.merge(members, env, Commit::Past)
    }

    fn merge(&self, members: &[Member], env: &Env, commit: Commit) -> Result<Self> {
        let written = self.written.clone().unwrap_or_else(|| Rc::new(self.settings.clone()));
        // A flag or a trial may have changed these since the file was read.
        let (bump, doubts) = (self.settings.bump.clone(), self.settings.doubts.clone());
        let mut settings = Settings {
            bump,
            doubts,
            ..Settings::clone(&written)
        };
        settings.package = tables(&written, members, env, commit).map_err(|error| error.about(Some(&self.file)))?;
        if commit == Commit::Past {
            forget_missing_packages(&mut settings);
        }

        let explain = |fault: Fault| Error::usage(format!("{}: {}", self.file, fault.message)).hint(fault.hint);
        for table in &settings.package {
            check::paths("package", table).map_err(explain)?;
        }
        check::packages_together(&settings).map_err(explain)?;
        let config = Self::of(settings, self.file.clone(), Some(written));
        config.check_shared_files(members)?;
        Ok(config)
    }

    /// Releasing one of two packages that take their version from one file would change the other's.
    fn check_shared_files(&self, members: &[Member]) -> Result<()> {
        let found: BTreeSet<&String> = members.iter().flat_map(|member| &member.files).collect();
        let mut owners = BTreeMap::new();
        for package in self.packages.iter().filter(|package| package.is_released) {
            for file in package
                .files
                .iter()
                .filter(|file| found.contains(&file.path.0) && file.is_known_manifest())
            {
                let other = *owners.entry(&file.path.0).or_insert(package);
                if other.id != package.id && (package.group.is_none() || package.group != other.group) {
                    let [first, second] = [other, package].map(|package| package.name.as_deref().unwrap_or_default());
                    let message = format!("`{first}` and `{second}` both take their version from {}", file.path.0);
                    return Err(Error::usage(message).hint(format!(
                        "put them in one [[group]] in {}, or give each a version of its own",
                        self.file
                    )));
                }
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Commit {
    Present,
    Past,
}

/// A table for each member, and for each `[[package]]` that has a folder and no manifest. Sorted by name.
fn tables(written: &Settings, members: &[Member], env: &Env, commit: Commit) -> Result<Vec<PackageTable>> {
    if members.len() > MAX_PACKAGES {
        return Err(Error::usage(format!(
            "the workspace has more packages than the limit of {MAX_PACKAGES}"
        ))
        .hint("leave some out with `workspace.exclude`"));
    }
    let workspace = written.workspace.clone().unwrap_or_default();
    let mut tables = Vec::new();
    let mut own_tables: BTreeMap<usize, &PackageTable> = BTreeMap::new();
    for table in &written.package {
        match member_of(table, members) {
            Some(index) if !own_tables.contains_key(&index) => _ = own_tables.insert(index, table),
            _ if table.path.is_some() => tables.push(table.clone()),
            _ if commit == Commit::Past => {}
            _ => return Err(no_member(table, members)),
        }
    }

    // A table may give a member another name.
    let mut names = Vec::new();
    let mut by_new_name: BTreeMap<&str, &Member> = BTreeMap::new();
    for (index, member) in members.iter().enumerate() {
        let name = own_tables.get(&index).map_or(&member.name, |table| &table.name);
        names.push(name);
        if let Some(other) = by_new_name.insert(name, member) {
            return Err(same_name(name, other.place(), member.place()));
        }
    }
    if let Some((table, member)) = tables
        .iter()
        .find_map(|table| Some((table, by_new_name.get(&*table.name)?)))
    {
        return Err(same_name(&table.name, table.folder(), member.place()));
    }

    for (index, member) in members.iter().enumerate() {
        let mut table = match own_tables.get(&index) {
            Some(&table) => table.clone(),
            None => PackageTable {
                name: member.name.clone(),
                ..PackageTable::default()
            },
        };
        add_member(&mut table, member, &names, written, &workspace);
        tables.push(table);
    }
    if let Some(source) = &workspace.tag_prefix {
        add_tag_prefixes(&mut tables, source, env)?;
    }
    tables.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(tables)
}

/// The member that a table is about: the one in its folder, or without a `path` the one of its name.
fn member_of(table: &PackageTable, members: &[Member]) -> Option<usize> {
    let is_in_folder = |member: &Member| table.path.as_ref().is_none_or(|path| path.0 == member.folder);
    let by_name = members
        .iter()
        .position(|member| member.name == table.name && is_in_folder(member));
    by_name.or_else(|| {
        members
            .iter()
            .position(|member| table.path.is_some() && is_in_folder(member))
    })
}

/// Fills in what the table leaves out. Its lists add to the manifest's. `names` has each member's final name.
fn add_member(
    table: &mut PackageTable,
    member: &Member,
    names: &[&String],
    settings: &Settings,
    workspace: &Workspace,
) {
    let (mut depends_on, mut peers) = (Vec::new(), Vec::new());
    for (&index, &is_peer) in &member.dependencies {
        depends_on.push(names[index].clone());
        if is_peer {
            peers.push(names[index].clone());
        }
    }
    table.path = Some(RepoPath(member.folder.clone()));
    table.found = FromManifests {
        manifests: member.manifests.clone(),
        named_root: member.named_root.clone(),
        peers,
        is_private: member.is_private,
        version: member.version.clone(),
    };

    for name in table.depends_on.iter() {
        if !depends_on.contains(name) {
            depends_on.push(name.clone());
        }
    }
    table.depends_on = depends_on.into();

    for path in &member.files {
        if table.files.iter().all(|file| file.path.0 != *path) {
            table.files.push(File::manifest(path));
        }
    }
    if table.tag_prefix.is_none() && workspace.tag_prefix.is_none() {
        table.tag_prefix.clone_from(&member.tag_prefix);
    }
    if table.release.is_none() && member.is_private && workspace.private == Private::Skip {
        table.release = Some(false);
    }
    if table.initial_version.is_none() && table.calendar(settings).is_none() {
        table.initial_version = member.first_release().map(CoreVersion);
    }
}

/// Renders the template `source` for each table that has no prefix of its own.
fn add_tag_prefixes(tables: &mut [PackageTable], source: &str, env: &Env) -> Result<()> {
    #[derive(Serialize)]
    struct TemplateValues<'a> {
        name: &'a str,
        path: &'a str,
    }
    for table in tables.iter_mut().filter(|table| table.tag_prefix.is_none()) {
        let values = TemplateValues {
            name: &table.name,
            path: table.folder(),
        };
        let prefix = template::render("`workspace.tag-prefix`", source, values, env)?;
        // At the root, `{{ path }}/v` means `v`.
        table.tag_prefix = Some(prefix.trim_start_matches('/').into());
    }
    Ok(())
}

fn forget_missing_packages(settings: &mut Settings) {
    let released = settings.package.iter().filter(|table| table.release != Some(false));
    let released: Vec<String> = released.map(|table| table.name.clone()).collect();
    for group in &mut settings.group {
        let globs = group
            .packages
            .iter()
            .filter(|glob| released.iter().any(|name| glob.matches(name)));
        group.packages = Vec::from_iter(globs.cloned()).into();
    }
    settings.group.retain(|group| !group.packages.is_empty());

    let all: Vec<String> = settings.package.iter().map(|table| table.name.clone()).collect();
    for table in &mut settings.package {
        let known = table.depends_on.iter().filter(|name| all.binary_search(name).is_ok());
        table.depends_on = Vec::from_iter(known.cloned()).into();
    }
}

fn no_member(table: &PackageTable, members: &[Member]) -> Error {
    let nearest = text::nearest(&table.name, members.iter().map(|member| member.name.as_str()));
    Error::usage(format!("no committed manifest has the package `{}`", table.name))
        .or_hint(nearest.map(|name| format!("did you mean `{name}`?")))
        .hint("if it is gone, remove its [[package]]; if it has no manifest, give it a `path`")
}

fn same_name(name: &str, first: &str, second: &str) -> Error {
    Error::usage(format!("two packages have the name `{name}`: {first} and {second}")).hint(
        "add one's folder to `workspace.exclude`; or give it another name, in a [[package]] with `name` and `path`",
    )
}
