//! The releases whose packages a run uploads, and those of which it only asks whether they are uploaded.
//!
//! A tool packs the work tree. So a run can upload only the releases that are tagged on the one commit that it has
//! checked out at the end.

use std::collections::HashSet;
use std::rc::Rc;

use super::releases::{PlannedRelease, State, last_if_pushed, of_other_packages, packages_of};
use super::{Inputs, Plan, PlannedUploads, Target, Work};
use crate::config::DoubtLevel;
use crate::doubt::DoubtKind;
use crate::error::Result;
use crate::files::PendingEdits;
use crate::git::RemoteTags;
use crate::infer::Decision;
use crate::project::Project;
use crate::upload::{self, Situation, TaggedCommits, Wanted};

/// `plan` has all other steps. With `remote_tags`, each package's last release is asked about too.
pub(crate) fn plan(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    plan: &Plan,
    remote_tags: Option<&RemoteTags>,
) -> Result<PlannedUploads> {
    let Project { repo, config, .. } = inputs.project;
    if !inputs.options.uploads(config) {
        return Ok(PlannedUploads::default());
    }

    let reopened = releases.iter().find_map(|release| match release.state {
        State::Reopened(release) => Some(release.commit),
        _ => None,
    });
    let existing_tree = reopened.unwrap_or(plan.start());
    let is_checked_out = inputs.is_checked_out()?;
    // The commit whose existing releases can be built. A release commit would leave it behind.
    let built = match plan.work {
        Work::None | Work::RerunHooks { .. } if is_checked_out => Some(existing_tree),
        _ => None,
    };

    let mut commits = TaggedCommits::new(inputs.project);
    let mut wanted = Vec::new();
    for release in releases {
        for package in packages_of(inputs, release) {
            let situation = match release.existing() {
                None if is_checked_out => Situation::NewHere,
                None => Situation::NewElsewhere,
                Some(existing) if !commits.holds(existing, package)? => continue,
                Some(existing) if Some(existing.commit) != built => Situation::TaggedElsewhere,
                Some(_) if remote_tags.is_some_and(|tags| tags.contains_key(release.tag)) => Situation::TaggedHere,
                Some(_) => Situation::NewHere,
            };
            wanted.push(Wanted {
                package,
                version: release.version,
                tag: release.tag,
                commit: release.existing().map_or(plan.head, |existing| existing.commit),
                situation,
            });
        }
    }
    if let Some(remote_tags) = remote_tags {
        add_last_releases(inputs, plan, remote_tags, &mut commits, &mut wanted)?;
    }

    let mut files = match &plan.work {
        Work::Commit(_) => PendingEdits::starting_from(repo, plan.written_files())?,
        Work::None | Work::RerunHooks { .. } => PendingEdits::at_commit(repo, existing_tree)?,
    };
    // A sibling may be a package that this run was told to leave out.
    let decisions = &inputs.inference.decisions;
    let mut all = of_other_packages(inputs.project, decisions.iter().map(Decision::package_id))?;
    all.extend(decisions.iter().map(|decision| Rc::clone(&decision.history.releases)));
    let list = upload::select(config, &mut files, &wanted, &all)?;
    // A hook may set the version. The rehearsal looks again after them.
    if !matches!(plan.work, Work::Commit(_)) || plan.hooks().is_none() {
        list.check_versions(&mut files)?;
    }
    Ok(PlannedUploads {
        list,
        tree: reopened.map_or(Target::NewRelease, Target::Commit),
    })
}

/// An upload that failed is not forgotten when HEAD moves on.
fn add_last_releases<'a>(
    inputs: Inputs<'a>,
    plan: &Plan,
    remote_tags: &RemoteTags,
    commits: &mut TaggedCommits<'_>,
    wanted: &mut Vec<Wanted<'a>>,
) -> Result<()> {
    let is_allowed = inputs.project.config.settings.doubts.level(DoubtKind::NotUploaded) == Some(DoubtLevel::Allow);
    let pages: HashSet<&str> = plan.pages.iter().map(|page| &*page.content.tag).collect();
    let known: HashSet<_> = wanted.iter().map(|release| (release.package, release.tag)).collect();
    let with_new_release: HashSet<_> = wanted.iter().map(|release| release.package).collect();

    for decision in &inputs.inference.decisions {
        let package = decision.package_id();
        let Some(last) = last_if_pushed(decision, remote_tags) else {
            continue;
        };
        if known.contains(&(package, &*last.tag)) {
            continue;
        }
        // A release from before the project had uploads matters only until the next one replaces it.
        let has_next = with_new_release.contains(&package) || decision.has_new_version();
        let is_replaced = has_next && !commits.has_uploads(last.commit);
        if is_replaced || is_allowed && !pages.contains(&*last.tag) {
            continue;
        }
        if commits.holds(last, package)? {
            wanted.push(Wanted::tagged(package, last, Situation::TaggedElsewhere));
        }
    }
    Ok(())
}
