//! Whether a commit's files have the versions of a release pull request.

use super::{Project, Scope};
use crate::config::PackageId;
use crate::ecosystem::{self, LastRelease, Occasion, Stamping, Versioning};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::git::Id;
use crate::history::{CommitGraph, MarkedSections, PackageReleases};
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
    let all_releases = project.releases_among(repo.tags()?, &Scope::default())?;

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

impl<'a> Stamping<'a> {
    /// Learns of the releases before `commit`, where no history is at hand.
    pub(crate) fn add_past(&mut self, project: &'a Project, releases: &'a PackageReleases, commit: Id) -> Result<()> {
        self.released = releases.list.iter().map(|release| &release.version).collect();
        let mut entries = project.config.files_of(releases.package);
        if !entries.any(|entry| entry.counter || entry.pattern.is_some()) {
            return Ok(());
        }
        let mut graph = CommitGraph::new(&project.repo)?;
        for release in releases
            .list
            .iter()
            .rev()
            .filter(|release| release.version != *self.version)
        {
            if project.repo.root_folder(release.commit)?.is_some() && graph.is_ancestor(release.commit, commit)? {
                self.last_release = Some(LastRelease {
                    repo: &project.repo,
                    commit: release.commit,
                    version: &release.version,
                    releases,
                });
                break;
            }
        }
        Ok(())
    }
}
