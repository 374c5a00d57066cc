//! Whether a commit's files have the versions of a release pull request.

use super::{Project, Scope, workspace};
use crate::config::{self, Config, PackageId, Source};
use crate::ecosystem::{self, Occasion, Stamping, Versioning};
use crate::error::Result;
use crate::files::{CommitFiles, Files, PendingEdits};
use crate::git::Id;
use crate::history::MarkedSections;
use crate::version::Version;

/// A line for each file of the commit that doesn't fit these versions, as when people changed only a heading.
pub(crate) fn unready_files(project: &Project, versions: &[(PackageId, Version)], commit: Id) -> Result<Vec<String>> {
    let Project { repo, config, .. } = project;
    let mut faults = Vec::new();
    if versions.is_empty() {
        return Ok(faults);
    }
    let mut sections = MarkedSections::new(repo, config, commit);
    let mut edits = PendingEdits::at_commit(repo, commit)?;
    ecosystem::prepare_for_release(&mut edits, config, versions.iter().map(|(package, _)| *package))?;
    let all_releases = project.releases(&Scope::default())?;

    for (package, version) in versions {
        let marked = sections.of_version(*package, version)?;
        for path in config.changelogs_of(*package) {
            if marked.iter().all(|section| section.path != path) {
                faults.push(format!(
                    "{path} has no section for {version} with the comment `nyx: covers`"
                ));
            }
        }
        let mut stamping = Stamping::new(version, Versioning::of(config), Occasion::Prepared, &project.env);
        if let Some(releases) = all_releases.iter().find(|releases| releases.package == *package) {
            stamping.add_past(project, releases, commit)?;
        }
        ecosystem::stamp_package(&mut edits, config, *package, &stamping)?;
    }
    for edit in edits.into_edits().iter().filter(|edit| edit.changes_something()) {
        faults.push(format!(
            "{} has another version or requirement than the changelog asks for",
            edit.path
        ));
    }
    faults.dedup();
    Ok(faults)
}

/// As [`unready_files`], for a commit below HEAD. Later commits may have added files or packages, so its own
/// configuration judges it. Today's stands in if that can't be read, or lacks one of the packages.
pub(super) fn unready_files_below_head(
    project: &Project,
    versions: &[(PackageId, Version)],
    commit: Id,
) -> Result<Vec<String>> {
    let Ok(Some(config)) = config_of(project, commit) else {
        return unready_files(project, versions, commit);
    };
    let mut versions_then = Vec::new();
    for (package, version) in versions {
        let name = &project.config[*package].name;
        let Some(same) = config.packages.iter().find(|other| other.name == *name) else {
            return unready_files(project, versions, commit);
        };
        versions_then.push((same.id, version.clone()));
    }
    unready_files(&project.with_config(config)?, &versions_then, commit)
}

/// None if the commit lacks the configuration's file.
fn config_of(project: &Project, commit: Id) -> Result<Option<Config>> {
    let Project { repo, config, env, .. } = project;
    let files = CommitFiles::of(repo, commit)?;
    let find = |name: &str| {
        if name != config.file {
            return Ok(None);
        }
        files.bytes(name)?.map(|bytes| Source::new(name, &bytes)).transpose()
    };
    let Some(then) = config::load(None, find, &mut Vec::new())? else {
        return Ok(None);
    };
    Ok(Some(workspace::config_at(repo, &then, env, commit)?.unwrap_or(then)))
}
