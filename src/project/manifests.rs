//! Reading what the manifests say about the packages, once their histories are known.

use std::collections::BTreeMap;

use super::Project;
use crate::config::Dependents;
use crate::ecosystem::go::ModulePath;
use crate::ecosystem::{RequirementReader, StatedVersions};
use crate::error::Result;
use crate::files::{CommitFiles, Files, join};
use crate::infer::{self, Inputs, Manifests};

/// What the files say about the packages that may get a new version.
pub(super) fn read(project: &Project, inputs: &Inputs<'_>) -> Result<Manifests> {
    let Project { repo, config, .. } = project;
    let mut manifests = Manifests {
        released_requirements: released_requirements(project, inputs)?,
        members: super::workspace::beside_list(repo, config, inputs.head),
        ..Manifests::default()
    };

    // These only lead to doubts. Whatever can't be read here is for the release itself to report.
    let mut stated = StatedVersions::new(repo);
    let may_be_new = infer::may_get_new_versions(inputs);
    for history in &inputs.histories {
        let package = &config[history.releases.package];
        if !may_be_new.contains(&package.id) || inputs.chosen.binary_search(&package.id).is_err() {
            continue;
        }
        let prefix = infer::tag_prefix(config, history);
        if (prefix == "v" || prefix.ends_with("/v"))
            && let Some(path) = join(&package.path, "go.mod")
            && let Ok(Some(text)) = CommitFiles::of(repo, inputs.head).and_then(|files| files.text(&path))
            && let Some(module) = ModulePath::in_manifest(&text)
        {
            manifests.go_modules.insert(package.id, (path, module));
        }
        if !package.files.is_empty() && repo.has_checked_out(inputs.head)? {
            manifests
                .stated_versions
                .insert(package.id, stated.of(config, package.id, &history.releases.list));
        }
    }
    Ok(manifests)
}

/// With `bump.dependents = "out-of-range"`, what counts is the requirement that a dependent was last released with.
pub(super) fn released_requirements(project: &Project, inputs: &Inputs<'_>) -> Result<infer::ReleasedRequirements> {
    let config = &project.config;
    let mut requirements = BTreeMap::new();
    if config.settings.bump.dependents != Dependents::OutOfRange || inputs.policy.request.is_forced() {
        return Ok(requirements);
    }

    let may_be_new = infer::may_get_new_versions(inputs);
    let mut reader = RequirementReader::new(&project.repo, config);
    for history in &inputs.histories {
        let dependent = history.releases.package;
        let Some(released) = history.last_release() else {
            continue;
        };
        // A dependency that was released alone has no new version, and its dependent may still have to follow.
        let has_changed_dependency = history
            .changes
            .iter()
            .any(|change| !change.is_own() && change.level().is_some());
        for &dependency in &config[dependent].depends_on {
            if has_changed_dependency || may_be_new.contains(&dependency) {
                requirements.insert(
                    (dependent, dependency),
                    reader.read(released.commit, dependent, dependency)?,
                );
            }
        }
    }
    Ok(requirements)
}
