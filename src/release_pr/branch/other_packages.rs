//! What a run means for the requests of packages that it isn't about.

use std::rc::Rc;

use super::{Branches, Unmerged};
use crate::error::{Remark, Result};
use crate::git::{Id, ListedCommit};
use crate::history::{HistoryQuery, MarkedSections, PackageReleases};
use crate::project::{Project, request_branch};
use crate::release::plan::{Inputs, releases};
use crate::release_pr::staleness::untagged_section;
use crate::text;

pub(in crate::release_pr) fn remarks(
    inputs: Inputs<'_>,
    branches: &Branches,
    unmerged: &Unmerged,
) -> Result<Vec<Remark>> {
    let (project, scope) = (inputs.project, &inputs.options.scope);
    let (config, is_due) = (&project.config, inputs.inference.is_due());
    let mut remarks = Vec::new();
    if scope.packages.is_empty() {
        if is_due && config.is_monorepo() && request_branch::uses_package(project) {
            remarks.push(Remark::Note(format!(
                "{} is one request for all packages; for one of its own, run this with --package for each",
                branches.request
            )));
        }
        return Ok(remarks);
    }

    let others = releases::of_other_packages(project, scope.packages_in(config)?)?;
    if let Some(tip) = branches.tip {
        remarks.extend(stray_commit_warnings(project, &others, tip, &unmerged.commits)?);
    }
    let (mut dropped, mut untagged) = (Vec::new(), Vec::new());
    let mut merged = MarkedSections::new(&project.repo, config, inputs.inference.head);
    for releases in &others {
        let package = releases.package;
        let name = config[package].name.as_deref().unwrap_or_default();
        if is_due
            && let Some(section) = unmerged.sections.get(&package)
            && releases.holding(&section.version).next().is_none()
        {
            dropped.push(format!("{name} {}", section.version));
        }
        if let Some(section) = untagged_section(&mut merged, releases)? {
            untagged.push(format!("{name} {}", section.version));
        }
    }

    if !dropped.is_empty() {
        let cure = if branches.is_shared {
            "for a request for each, put {{ package }} in `pull-request.branch`"
        } else {
            "run this with --package for that too"
        };
        remarks.push(Remark::Warning(format!(
            "this run drops {} from the pull request on {}; {cure}",
            text::some_of(dropped),
            branches.request
        )));
    }
    if !untagged.is_empty() {
        remarks.push(Remark::Note(format!(
            "merged, and left for a run with its own --package to tag: {}",
            text::some_of(untagged)
        )));
    }
    Ok(remarks)
}

/// A warning for each of people's `commits`, on the request's branch at `tip`, that asks for a release of a package
/// outside the request. A squash drops its message, and with that what it asks for. A change file outlasts a squash.
fn stray_commit_warnings(
    project: &Project,
    others: &[Rc<PackageReleases>],
    tip: Id,
    commits: &[ListedCommit],
) -> Result<Vec<Remark>> {
    if commits.is_empty() || others.is_empty() {
        return Ok(Vec::new());
    }
    let (mut reader, _) = project.reader(tip, others)?;
    let histories = reader.histories(tip, others, &HistoryQuery::default())?;

    let mut warnings = Vec::new();
    for commit in commits {
        let (mut label, mut names) = (None, Vec::new());
        for history in &histories {
            let mut changes = history.own_changes().filter(|change| change.commit.id == commit.id);
            if let Some(change) = changes.find(|change| change.file().is_none() && change.asks_for_release()) {
                label = Some(change.commit.label());
                names.extend(project.config[history.releases.package].name.as_deref());
            }
        }
        if let Some(label) = label {
            warnings.push(Remark::Warning(format!(
                "{label} asks for a release of {}, which this pull request doesn't make, and a squash would lose that; \
                 move the commit to a pull request of its own",
                text::some_of(names)
            )));
        }
    }
    Ok(warnings)
}
