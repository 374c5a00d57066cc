//! What a written list of packages has missed since it was copied from the manifests.

use std::collections::HashMap;

use crate::config::{Config, Glob, Member, Members, Package, PathGlob};
use crate::doubt::{Doubt, DoubtKind};
use crate::files::folders_above;
use crate::infer::decision::index_of;
use crate::infer::{Decision, Inputs};
use crate::text;

const CURE: &str = "or add [workspace], so that nyx reads the manifests at every run";

pub(crate) fn raise_unlisted(decisions: &mut [Decision], inputs: &Inputs<'_>) {
    let (config, members) = (inputs.config, &inputs.manifests.members);
    if members.is_empty() {
        return;
    }
    let mut by_folder: HashMap<&str, &Package> = HashMap::new();
    for package in &config.packages {
        by_folder.entry(&package.path).or_insert(package);
    }
    // By folder and not by name, which two members may share.
    let listed = |member: &Member| by_folder.get(&*member.folder).copied();

    for member in members {
        let Some(package) = listed(member) else {
            continue;
        };
        let required = member.dependencies.keys().map(|index| &members[*index]);
        let mut missing: Vec<&Package> = required.filter_map(listed).collect();
        missing.retain(|other| other.is_released && !follows(config, package, other));
        if !missing.is_empty()
            && let Some(index) = index_of(decisions, package.id)
        {
            let names = text::some_of(missing.iter().filter_map(|other| other.name.as_deref()));
            decisions[index].doubts.push(Doubt::new(
                DoubtKind::UnlistedDependency,
                format!("its manifest requires {names}, which `depends-on` lacks, so it isn't released along"),
                format!("add that to `depends-on`; {CURE}"),
            ));
        }
    }

    let is_unlisted =
        |member: &&Member| !member.is_private && listed(member).is_none() && !is_part_of_a_package(config, member);
    let unlisted: Vec<&Member> = members.iter().filter(is_unlisted).collect();
    if !unlisted.is_empty()
        && let Some(first) = decisions.first_mut()
    {
        let manifests = text::some_of(unlisted.iter().filter_map(|member| member.manifests.first()));
        first.doubts.push(Doubt::new(
            DoubtKind::UnlistedPackage,
            format!(
                "the workspace has packages that {} lacks, so they are never released: {manifests}",
                config.file
            ),
            format!("add a [[package]] for each, with `release = false` if that is meant; {CURE}"),
        ));
    }
}

/// Whether a change of `dependency` can make `package` due.
fn follows(config: &Config, package: &Package, dependency: &Package) -> bool {
    let is_released_together = package.group == dependency.group
        && package
            .group
            .is_some_and(|group| config[group].released_members == Members::All);
    package.id == dependency.id
        || is_released_together
        || package.depends_on.contains(&dependency.id)
        || package
            .include
            .iter()
            .any(|included| includes(included, &dependency.path))
        || Package::upstream(&config.packages, &[package.id]).contains(&dependency.id)
}

/// Whether a listed package stamps the member's manifest, or counts its changes.
fn is_part_of_a_package(config: &Config, member: &Member) -> bool {
    let Some(manifest) = member.manifests.first() else {
        return true;
    };
    let is_stamped = |path: &str| {
        path == manifest
            || Glob::has_wildcards(path) && {
                Glob::build(path, true).is_ok_and(|glob| glob.compile_matcher().is_match(manifest))
            }
    };
    config.packages.iter().any(|package| {
        config.files_of(package.id).any(|entry| is_stamped(&entry.path.0))
            || package.include.iter().any(|included| includes(included, manifest))
    })
}

/// Whether an entry of `include` takes the path.
fn includes(entry: &str, path: &str) -> bool {
    if PathGlob::is_one(entry) {
        return PathGlob::for_include(entry).holds(path);
    }
    entry == path || folders_above(path).any(|folder| folder == entry)
}
