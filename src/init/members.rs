//! The folders that could be packages, from their manifests.

use std::collections::HashSet;

use crate::ecosystem::go::{self, ModulePath};
use crate::ecosystem::{Discovery, ECOSYSTEMS, Manifest, Siblings};
use crate::files::{self, PendingEdits};
use crate::version::{Version, parse};

pub(super) struct Member {
    pub(super) name: String,
    /// Empty for the root.
    pub(super) folder: String,
    /// None if only another tool's settings name it.
    pub(super) manifest: Option<String>,
    /// None if it has no version of its own.
    pub(super) version: Option<String>,
    /// Whether its manifest forbids publishing it.
    pub(super) is_private: bool,
    /// Whether a workspace or another tool lists it. Any other is a package only if tags show that.
    pub(super) is_declared: bool,
    pub(super) depends_on: Vec<String>,
    /// The versions that it may have, where it shares its tag prefix with another.
    pub(super) range: Option<String>,
}

impl Member {
    pub(super) fn is_go_module(&self) -> bool {
        self.manifest
            .as_deref()
            .is_some_and(|path| files::split(path).1 == go::MANIFEST)
    }

    pub(super) fn of(name: &str, manifest: &Manifest) -> Self {
        Self {
            manifest: Some(manifest.path.clone()),
            version: manifest.version.clone(),
            is_private: manifest.is_private,
            ..Self::named(name, files::split(&manifest.path).0)
        }
    }

    /// A member that has no manifest.
    pub(super) fn named(name: &str, folder: &str) -> Self {
        Self {
            name: name.into(),
            folder: folder.into(),
            manifest: None,
            version: None,
            is_private: false,
            is_declared: true,
            depends_on: Vec::new(),
            range: None,
        }
    }
}

/// The packages among the tracked files that no workspace has to list, in the files' order.
/// A manifest that can't be read may be a test's, and is left out.
pub(super) fn by_manifest_name(work_tree: &mut PendingEdits<'_>, tracked: &[String]) -> Vec<Member> {
    let mut members = Vec::new();
    for ecosystem in ECOSYSTEMS {
        let conventions = ecosystem.conventions();
        if conventions.discovery != Discovery::AnyManifest {
            continue;
        }
        let (mut manifests, mut names) = (Vec::new(), Vec::new());
        for path in tracked.iter().filter(|path| conventions.has_manifest(path)) {
            if let Ok(manifest) = ecosystem.manifest(work_tree, path)
                && let Some(name) = ecosystem.package_name(&manifest)
            {
                names.push(name.replace(char::is_whitespace, "-"));
                manifests.push(manifest);
            }
        }

        let siblings = Siblings::new(*ecosystem, &manifests);
        for (name, manifest) in names.iter().zip(&manifests) {
            let mut member = Member::of(name, manifest);
            member.is_declared = false;
            let mut seen = HashSet::from([name]);
            for index in siblings.needed_by(work_tree, manifest).unwrap_or_default() {
                if seen.insert(&names[index]) {
                    member.depends_on.push(names[index].clone());
                }
            }
            members.push(member);
        }
    }
    members.sort_by(|left, right| left.manifest.cmp(&right.manifest));
    members
}

/// The core of a manifest's version, unless that is a placeholder.
pub(super) fn first_release(version: Option<&str>) -> Option<String> {
    let core: String = version?
        .trim_start_matches('v')
        .chars()
        .take_while(|c| c.is_ascii_digit() || *c == '.')
        .collect();
    let core = core.trim_end_matches('.');
    let version = Version::parse(core).or_else(|_| parse::two_part(core)).ok()?;
    if version == Version::ZERO {
        None
    } else {
        Some(version.to_string())
    }
}

/// The 2 of `v2`, which ends the path of a Go module from that major version on.
pub(super) fn go_major(part: &str) -> Option<u64> {
    part.strip_prefix('v')?.parse().ok().filter(|major| *major >= 2)
}

/// The first version that Go accepts for the module in this folder, if its path ends in a major version.
pub(super) fn first_go_version(work_tree: &mut PendingEdits<'_>, folder: &str) -> Option<String> {
    let text = work_tree.text(&files::join(folder, go::MANIFEST)?).ok()??;
    let major = ModulePath::in_manifest(&text)?.major().filter(|major| *major > 0)?;
    Some(format!("{major}.0.0"))
}
