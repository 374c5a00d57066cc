//! The packages that the workspaces at the repository's root are released as.

use std::collections::{HashMap, HashSet};

use super::config_draft::ConfigDraft;
use super::members::{Member, first_release};
use crate::ecosystem::{Discovery, ECOSYSTEMS, Ecosystem, Manifest, Siblings};
use crate::error::Result;
use crate::files::PendingEdits;

pub(super) fn at_root(files: &mut PendingEdits<'_>, config: &mut ConfigDraft) -> Result<Vec<Member>> {
    let mut packages = Vec::new();
    for ecosystem in ECOSYSTEMS {
        if ecosystem.conventions().discovery != Discovery::Workspace {
            continue;
        }
        let mut manifests = Vec::new();
        for root in ecosystem.conventions().paths_in("") {
            for path in ecosystem.members(files, &root)? {
                manifests.push(ecosystem.manifest(files, &path)?);
            }
        }
        packages.extend(packages_of(*ecosystem, &manifests, files, config)?);
    }
    Ok(packages)
}

/// The members that inherit the workspace's version are one package, at its root.
fn packages_of(
    ecosystem: &dyn Ecosystem,
    manifests: &[Manifest],
    files: &mut PendingEdits<'_>,
    config: &mut ConfigDraft,
) -> Result<Vec<Member>> {
    let sharing_root = manifests
        .first()
        .filter(|_| manifests.iter().any(|manifest| manifest.inherits_version));
    if let Some(root) = sharing_root
        && root.version.is_some()
        && root.version != root.shared_version
    {
        config.differs(format!(
            "{} has a version of its own and another for the workspace, and only its own is stamped",
            root.path
        ));
    }
    // Beside a shared version, a member at 0.0.0 or without a version is a helper that is never released.
    let package_name = |manifest: &Manifest| match sharing_root {
        Some(root) if first_release(manifest.version.as_deref()).is_none() => {
            ecosystem.package_name(root).or_else(|| Some("workspace".into()))
        }
        _ => ecosystem.package_name(manifest),
    };

    let siblings = Siblings::new(ecosystem, manifests);
    let mut packages: Vec<Member> = Vec::new();
    let mut indexes = HashMap::new();
    let mut known_dependencies = HashSet::new();
    for manifest in manifests {
        let Some(name) = package_name(manifest) else {
            continue;
        };
        let index = *indexes.entry(name.clone()).or_insert(packages.len());
        if index == packages.len() {
            let mut package = Member::of(&name, manifest);
            package.is_private &= manifest.id.as_ref() == Some(&name);
            package.version = package.version.or_else(|| sharing_root?.shared_version.clone());
            packages.push(package);
        }

        let mut needed = siblings.needed_by(files, manifest)?;
        needed.sort_unstable();
        for needed in needed
            .into_iter()
            .filter_map(|sibling| package_name(&manifests[sibling]))
        {
            if needed != name && known_dependencies.insert((index, needed.clone())) {
                packages[index].depends_on.push(needed);
            }
        }
    }
    Ok(packages)
}
