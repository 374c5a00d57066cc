//! Whether a commit's files have the versions of a release pull request.

use super::Project;
use crate::config::PackageId;
use crate::ecosystem;
use crate::error::Result;
use crate::files::PendingEdits;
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

    for (package, version) in versions {
        let marked = sections.of_version(*package, version)?;
        for path in config.changelogs_of(*package) {
            if marked.iter().all(|section| section.path != path) {
                faults.push(format!(
                    "{path} has no section for {version} with the comment `nyx: covers`"
                ));
            }
        }
        ecosystem::stamp_package(&mut edits, config, *package, version)?;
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
