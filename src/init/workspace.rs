//! Saying with `[workspace]` what a list of packages would say, so that the file stays right as the manifests change.
//!
//! The draft is read back as any later run reads it, and counts only if that gives the packages that were planned.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::config_draft::ConfigDraft;
use super::layout::Package;
use super::members::by_manifest;
use super::package_entry::PackageEntry;
use super::prefix_template::PrefixTemplate;
use crate::config::{self, Member, Source};
use crate::ecosystem::discovery::{self, Search};
use crate::error::{Error, Result};
use crate::files::{PendingEdits, folders_above, or_dot, split};
use crate::git::Id;
use crate::project::Project;
use crate::project::workspace::config_at;

/// With fewer packages right below the root, `*` would sooner catch a later site or tool than a package.
const ENOUGH_AT_THE_TOP: usize = 8;

/// A package, and its table in a written list.
pub(super) struct Planned<'a> {
    pub(super) package: &'a Package,
    pub(super) entry: PackageEntry,
}

impl Planned<'_> {
    pub(super) fn folder(&self) -> &str {
        &self.package.member.folder
    }
}

/// A package that is released, and what its committed manifests say, if it has any.
pub(super) struct Released<'a> {
    pub(super) planned: &'a Planned<'a>,
    pub(super) member: Option<&'a Member>,
}

/// `config` with `[workspace]` and the tables for what differs. The error tells why that can't be had.
///
/// With `needs_all`, members that are never released stay packages, and aren't excluded.
pub(super) fn draft(
    project: &Project,
    work_tree: &mut PendingEdits<'_>,
    config: &ConfigDraft,
    planned: &[Planned<'_>],
    needs_all: bool,
) -> Result<ConfigDraft> {
    let head = project
        .repo
        .head()?
        .ok_or_else(|| Error::usage("there is no commit yet"))?;
    let mut committed = PendingEdits::at_commit(&project.repo, head)?;
    let folders = folder_globs(&mut committed, planned)?;
    let search = Search {
        folders: folders.iter().map(String::as_str).collect(),
        ..Search::default()
    };
    let members = discovery::members(&mut committed, &search)?;
    let released = released_among(planned, &members)?;

    let found = released.iter().filter_map(|released| released.member);
    let manifests: HashSet<&Vec<String>> = found.map(|member| &member.manifests).collect();
    let is_released = |member: &&Member| manifests.contains(&member.manifests);
    let (wanted, others): (Vec<&Member>, Vec<&Member>) = members.iter().partition(is_released);
    let count_private = |members: &[&Member]| members.iter().filter(|member| member.is_private).count();
    let releases_private = count_private(&wanted) >= count_private(&others).max(1);
    let template = PrefixTemplate::best_for(&released);

    let mut entries = Vec::new();
    for released in &released {
        entries.push(differences(released, template.as_ref(), releases_private));
    }
    let mut excluded = BTreeSet::new();
    for member in others {
        let has_twin = members.iter().filter(|other| other.name == member.name).count() > 1;
        if member.is_private && !releases_private && !has_twin {
            continue;
        }
        let own = planned
            .iter()
            .find(|planned| planned.package.member.manifest.as_ref() == member.manifests.first());
        let stays = needs_all && !has_twin && own.is_some_and(|own| own.package.member.is_declared());
        match glob_to_exclude(&member.folder, &released) {
            Some(glob) if !stays => _ = excluded.insert(glob),
            _ => entries.push(PackageEntry {
                source: own.map_or("Never released.".into(), |own| own.entry.source.clone()),
                name: member.name.clone(),
                folder: if has_twin { Some(member.folder.clone()) } else { None },
                release: Some(false),
                ..PackageEntry::default()
            }),
        }
    }

    let mut draft = config.clone();
    draft
        .table("[workspace]")
        .comment("Packages, their dependencies and their version files come from the manifests, at every run.")
        .set_optional("tag-prefix", template.as_ref().map(PrefixTemplate::source))
        .set_list("members", folders.iter().map(|folder| or_dot(folder)).collect())
        .set_list("exclude", excluded.into_iter().collect())
        .set_if(releases_private, "private", "release");
    for entry in entries.into_iter().filter(|entry| !entry.has_only_a_name()) {
        entry.write(&mut draft, work_tree);
    }
    check(project, head, &draft, &released)?;
    Ok(draft)
}

/// The value of `members`: globs for the released packages that have a manifest, and that no workspace file lists.
fn folder_globs(committed: &mut PendingEdits<'_>, planned: &[Planned<'_>]) -> Result<Vec<String>> {
    let declared = discovery::members(committed, &Search::default())?;
    let declared = by_manifest(&declared);
    let mut by_parent: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for Planned { package, .. } in planned {
        let member = &package.member;
        if package.is_released() && member.manifest.is_some() && member.among(&declared).is_none() {
            by_parent
                .entry(split(&member.folder).0)
                .or_default()
                .push(&member.folder);
        }
    }

    let mut globs = Vec::new();
    for (parent, mut folders) in by_parent {
        if !parent.is_empty() && folders.len() > 1 {
            globs.push(format!("{parent}/*"));
            continue;
        }
        if folders.len() >= ENOUGH_AT_THE_TOP {
            folders.retain(|folder| folder.is_empty());
            folders.push("*");
        }
        globs.extend(folders.into_iter().map(String::from));
    }
    Ok(globs)
}

fn released_among<'a>(planned: &'a [Planned<'a>], members: &'a [Member]) -> Result<Vec<Released<'a>>> {
    let members = by_manifest(members);
    let mut released = Vec::new();
    for planned in planned.iter().filter(|planned| planned.package.is_released()) {
        let member = planned.package.member.among(&members);
        if let Some(path) = &planned.package.member.manifest
            && member.is_none_or(|member| member.folder != planned.folder())
        {
            return Err(Error::usage(format!("{path} is no package in the last commit")));
        }
        released.push(Released { planned, member });
    }
    if released.iter().all(|released| released.member.is_none()) {
        return Err(Error::usage("none has a manifest that names it"));
    }
    Ok(released)
}

/// The widest glob that has this folder and no released package. None if the folder itself holds one.
fn glob_to_exclude(folder: &str, released: &[Released<'_>]) -> Option<String> {
    let holds_a_package = |outer: &str| {
        let mut folders = released.iter().map(|released| released.planned.folder());
        outer.is_empty() || folders.any(|inner| inner == outer || folders_above(inner).any(|above| above == outer))
    };
    if holds_a_package(folder) {
        return None;
    }
    Some(
        match folders_above(folder).filter(|above| !holds_a_package(above)).last() {
            Some(widest) => format!("{widest}/*"),
            None => folder.into(),
        },
    )
}

/// The package's table, without what its manifests and `[workspace]` say.
fn differences(released: &Released<'_>, template: Option<&PrefixTemplate>, releases_private: bool) -> PackageEntry {
    let mut entry = released.planned.entry.clone();
    if entry.tag_prefix == Some(PrefixTemplate::prefix_for(template, released)) {
        entry.tag_prefix = None;
    }
    let Some(member) = released.member else {
        return entry;
    };

    if member.name == entry.name {
        entry.folder = None;
    }
    if entry.initial_version == member.first_release().map(|version| version.to_string()) && entry.calendar.is_none() {
        entry.initial_version = None;
    }
    if member.is_private && !releases_private {
        entry.release = Some(true);
    }
    entry.depends_on.clear();
    // An entry for a file takes the place of the manifest's, so a file with several keeps them all.
    let all = &released.planned.entry.files;
    entry.files.retain(|file| {
        let is_plain = file.is_known_manifest() && file.reopen.is_none();
        let is_alone = all.iter().filter(|other| other.path == file.path).count() == 1;
        !(is_plain && is_alone && member.files.contains(&file.path))
    });
    entry
}

/// Reads the draft as a later run will, and compares its packages with the planned ones.
fn check(project: &Project, head: Id, draft: &ConfigDraft, released: &[Released<'_>]) -> Result<()> {
    let written = config::parse(&Source::new("the draft", draft.text().as_bytes())?)?;
    let resolved = config_at(&project.repo, &written, &project.env, head)?.unwrap_or(written);
    let mut packages: BTreeMap<&str, &config::Package> = BTreeMap::new();
    for package in resolved.packages.iter().filter(|package| package.is_released) {
        packages.insert(package.name.as_deref().unwrap_or_default(), package);
    }

    for Released { planned, .. } in released {
        let entry = &planned.entry;
        let package = packages.remove(entry.name.as_str()).filter(|package| {
            package.path == planned.folder() && (entry.tag_prefix.is_none() || package.prefix == entry.tag_prefix)
        });
        let Some(package) = package else {
            return Err(Error::usage(format!(
                "it wouldn't release {} under its tags",
                entry.name
            )));
        };
        let is_planned =
            |path: &str| config::Glob::has_wildcards(path) || entry.files.iter().any(|file| file.path == path);
        if let Some(file) = package.files.iter().find(|file| !is_planned(&file.path.0)) {
            return Err(Error::usage(format!("it would write versions into {}", file.path.0)));
        }
    }
    match packages.keys().next() {
        Some(name) => Err(Error::usage(format!("it would also release {name}"))),
        None => Ok(()),
    }
}
