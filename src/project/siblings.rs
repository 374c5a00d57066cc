//! Reading the few requirements between packages that bear on a version: peers, and those on a pre-release.

use std::collections::HashMap;

use super::Project;
use crate::config::{Config, Member, PackageId};
use crate::ecosystem::RequirementReader;
use crate::error::Result;
use crate::infer::{self, Inputs, PeerRequirements, Siblings};
use crate::version::Version;
use crate::version::in_text::read_leniently;

pub(super) fn read(project: &Project, inputs: &Inputs<'_>) -> Result<Siblings> {
    let Project { repo, config, .. } = project;
    let mut siblings = Siblings::default();
    let Relations { peers, on_prerelease } = Relations::of(config, &inputs.manifests.members);
    if peers.is_empty() && on_prerelease.is_empty() {
        return Ok(siblings);
    }

    let may_be_new = infer::may_get_new_versions(inputs);
    let mut reader = RequirementReader::new(repo, config);
    for (dependent, dependency) in peers {
        if !config[dependent].is_released || !may_be_new.contains(&dependent) && !may_be_new.contains(&dependency) {
            continue;
        }
        let mut read = |commit| -> Result<_> {
            let mut requirements = reader.read(commit, dependent, dependency)?;
            requirements.retain(|requirement| requirement.is_peer());
            Ok(requirements)
        };
        let released = match inputs.history_of(dependent).and_then(|history| history.last_release()) {
            Some(release) => read(release.commit)?,
            None => Vec::new(),
        };
        let now = read(inputs.head)?;
        siblings
            .peers
            .insert((dependent, dependency), PeerRequirements { released, now });
    }
    for (dependent, dependency, version) in on_prerelease {
        if may_be_new.contains(&dependent)
            && reader
                .read(inputs.head, dependent, dependency)?
                .iter()
                .any(|requirement| requirement.pins(&version))
        {
            siblings.prereleases.insert((dependent, dependency), version);
        }
    }
    Ok(siblings)
}

/// Pairs of a dependent and its dependency.
#[derive(Default)]
struct Relations {
    peers: Vec<(PackageId, PackageId)>,
    /// With the pre-release that the dependency's manifest has.
    on_prerelease: Vec<(PackageId, PackageId, Version)>,
}

impl Relations {
    /// `members` stand beside a written list. With `[workspace]`, the packages tell it all.
    fn of(config: &Config, members: &[Member]) -> Self {
        let by_folder: HashMap<&str, PackageId> = config
            .packages
            .iter()
            .map(|package| (&*package.path, package.id))
            .collect();
        let mut ids = HashMap::new();
        let mut versions: Vec<Option<&str>> = config
            .packages
            .iter()
            .map(|package| package.stated_version.as_deref())
            .collect();
        for member in members {
            if let Some(&id) = by_folder.get(&*member.folder) {
                ids.insert(&member.name, id);
                versions[id.0] = member.version.as_deref();
            }
        }

        let mut relations = Self::default();
        for member in members {
            if let Some(&dependent) = ids.get(&member.name) {
                let peers = member.dependencies.iter().filter(|(_, is_peer)| **is_peer);
                let peers = peers.filter_map(|(index, _)| ids.get(&members[*index].name));
                relations.peers.extend(peers.map(|peer| (dependent, *peer)));
            }
        }
        let versions: Vec<Option<Version>> = versions.into_iter().map(|text| read_leniently(text?)).collect();
        for package in &config.packages {
            relations
                .peers
                .extend(package.peers.iter().map(|peer| (package.id, *peer)));
            for dependency in &package.depends_on {
                // 0.0.0-development is a placeholder that no release has.
                if let Some(version) = &versions[dependency.0]
                    && version.is_prerelease()
                    && version.to_stable() != Version::ZERO
                {
                    relations.on_prerelease.push((package.id, *dependency, version.clone()));
                }
            }
        }
        relations
    }
}
