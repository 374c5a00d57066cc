//! The packages that a Cargo, npm or pnpm workspace is released as.

use std::collections::{HashMap, HashSet};

use super::members::{Member, first_release};
use super::outline::Outline;
use crate::ecosystem::{cargo, npm};
use crate::error::Result;
use crate::files;
use crate::files::PendingEdits;
use crate::files::document::Value;

/// The crates that inherit the workspace's version are one package, at its root.
pub(super) fn of_cargo(edits: &mut PendingEdits<'_>, outline: &mut Outline) -> Result<Vec<Member>> {
    if !edits.exists("Cargo.toml") {
        return Ok(Vec::new());
    }
    let workspace = cargo::Workspace::of(edits, "Cargo.toml")?;
    let root = workspace.root();

    let shares_a_version = workspace.members.iter().any(cargo::Member::inherits_version);
    let mut shared_version = None;
    if shares_a_version {
        shared_version = root.tree.text_at(&["workspace", "package", "version"]);
        if root.version().is_some() && root.version() != shared_version {
            outline.differs(
                "Cargo.toml has a version of its own and another for the workspace, and only its own is stamped",
            );
        }
    }
    // Beside a shared version, a crate at 0.0.0 or without a version is a helper that is never released.
    let package_name = |member: &cargo::Member| {
        if shares_a_version && first_release(member.version()).is_none() {
            Some(root.name().unwrap_or("workspace").to_owned())
        } else {
            member.name().map(String::from)
        }
    };

    let mut packages: Vec<Member> = Vec::new();
    let mut indexes = HashMap::new();
    let mut known_dependencies = HashSet::new();
    for member in &workspace.members {
        let Some(name) = package_name(member) else {
            continue;
        };
        let index = *indexes.entry(name.clone()).or_insert(packages.len());
        if index == packages.len() {
            packages.push(Member {
                name: name.clone(),
                folder: files::split(&member.path).0.into(),
                manifest: Some(member.path.clone()),
                is_private: member.name() == Some(&name) && is_unpublished(member),
                is_declared: true,
                range: None,
                version: member.version().or(shared_version).map(String::from),
                depends_on: Vec::new(),
            });
        }
        for needed in workspace.needed_by(member).into_iter().filter_map(package_name) {
            if needed != name && known_dependencies.insert((index, needed.clone())) {
                packages[index].depends_on.push(needed);
            }
        }
    }
    Ok(packages)
}

/// `publish = false`, or an empty list of registries.
fn is_unpublished(member: &cargo::Member) -> bool {
    let publish = member.tree.at(&["package", "publish"]);
    publish.is_some_and(|node| {
        node.text() == Some("false") || matches!(&node.value, Value::List(items) if items.is_empty())
    })
}

pub(super) fn of_npm(edits: &mut PendingEdits<'_>) -> Result<Vec<Member>> {
    if !edits.exists("package.json") && !edits.exists("pnpm-workspace.yaml") {
        return Ok(Vec::new());
    }
    let workspace = npm::Workspace::of(edits, "package.json")?;
    let [root, _, ..] = &workspace.members[..] else {
        return Ok(Vec::new());
    };
    let root_is_released = root.version().is_some() && !root.is_private();
    let first = if root_is_released { 0 } else { 1 };
    let released = || workspace.members.iter().enumerate().skip(first);

    let mut depends_on = vec![Vec::new(); workspace.members.len()];
    for (_, member) in released() {
        let Some(name) = member.name() else { continue };
        for dependent in workspace.dependents_of(member) {
            depends_on[dependent].push(name.to_owned());
        }
    }

    let mut packages = Vec::new();
    for (index, member) in released() {
        if let Some(name) = member.name() {
            packages.push(Member {
                name: name.into(),
                folder: files::split(&member.path).0.into(),
                manifest: Some(member.path.clone()),
                is_private: member.is_private(),
                is_declared: true,
                range: None,
                version: member.version().map(String::from),
                depends_on: std::mem::take(&mut depends_on[index]),
            });
        }
    }
    Ok(packages)
}
