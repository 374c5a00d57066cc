//! `nyx upload`: the releases that are tagged at HEAD, for a job that may write to the registry and to nothing else.
//!
//! It needs no history and fetches nothing. The remote's list of tags tells what is released, since only a pushed
//! tag may go up, and since a CI system's clone often has just the tag that started the job.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Evidence, Situation, TaggedCommits, Uploads, Wanted, Workplace};
use crate::config::{Config, DoubtLevel};
use crate::doubt::DoubtKind;
use crate::error::{Error, Remark, Result};
use crate::files::PendingEdits;
use crate::git::{Id, RemoteTags, Tag};
use crate::history::{PackageReleases, Release};
use crate::infer::{Purpose, apply_doubt_levels};
use crate::project::{Fields, Project, Scope, read_releases};
use crate::reporter::Reporter;
use crate::text;

/// What `nyx upload` is to send.
pub(crate) struct AtHead {
    pub(crate) place: Workplace,
    /// Those that the registries lack.
    pub(crate) uploads: Uploads,
    /// The fields of each package that has a release at HEAD, whether it is uploaded or not.
    pub(crate) releases: Vec<Fields>,
}

impl AtHead {
    /// Asks the remote and the registries, and changes nothing.
    pub(crate) fn check(project: &Project, scope: &Scope, reporter: &mut dyn Reporter) -> Result<Self> {
        let Project { repo, config, .. } = project;
        if config.settings.upload.is_empty() {
            return Err(Error::usage(format!("{} has no [[upload]]", config.file))
                .hint("add the lines `[[upload]]` and `tool = \"npm\"`, or pnpm, yarn, cargo or uv"));
        }
        let place = Workplace::new(repo)?;
        let head = project.head(scope)?;
        let remote_tags = repo.remote(&config.settings.remote)?.tags()?;
        require_pushed(project, scope, head, &remote_tags)?;

        let all = releases_at_remote(config, &remote_tags)?;
        let mut commits = TaggedCommits::new(project);
        let wanted = wanted(project, scope, head, &all, &mut commits)?;
        let mut releases = Vec::new();
        for release in wanted.iter().filter(|release| release.situation.is_here()) {
            releases.push(Fields::of_release(
                &config[release.package],
                release.version,
                release.tag,
            ));
        }

        let mut uploads = super::select(config, &mut PendingEdits::at_commit(repo, head)?, &wanted, &all)?;
        if !uploads.is_empty() {
            reporter.announce("asking the registry what it has");
        }
        let had_uploads_here = uploads.has_any_here();
        let mut missing = super::check(&place, &mut uploads)?;
        missing.retain(|missing| !matches!(missing.evidence, Evidence::NoWayToAsk) && !commits.came_later(missing));
        let mut doubts = Vec::from_iter(commits.doubts(&missing).into_iter().map(|(_, doubt)| doubt));
        for warning in apply_doubt_levels(config, &mut doubts, Purpose::Release)? {
            reporter.remark(&warning);
        }

        if !uploads.is_empty() {
            if let Some(warning) = uploads.check_work_tree(repo)? {
                reporter.remark(&warning);
            }
        } else if had_uploads_here {
            reporter.remark(&Remark::Note("the registry has all that is tagged at HEAD".into()));
        } else {
            let note = format!("nothing to upload is tagged at HEAD, which is commit {}", head.short());
            reporter.remark(&Remark::Note(note));
        }
        Ok(Self {
            place,
            uploads,
            releases,
        })
    }
}

/// Each package's release at HEAD. For a package without one, its highest is asked about, since the job may have
/// checked out the wrong commit.
fn wanted<'a>(
    project: &Project,
    scope: &Scope,
    head: Id,
    all: &'a [Rc<PackageReleases>],
    commits: &mut TaggedCommits<'_>,
) -> Result<Vec<Wanted<'a>>> {
    let asks_of_others = project.config.settings.doubts.level(DoubtKind::NotUploaded) != Some(DoubtLevel::Allow);
    let mut wanted = Vec::new();
    let chosen = project.packages(scope)?;
    for releases in all
        .iter()
        .filter(|releases| chosen.binary_search(&releases.package).is_ok())
    {
        let (package, list) = (releases.package, &releases.list);
        let (release, situation) = match (list.iter().rfind(|release| release.commit == head), list.last()) {
            (Some(release), _) => (release, Situation::TaggedHere),
            (None, Some(highest)) if asks_of_others => (highest, Situation::TaggedElsewhere),
            (None, _) => continue,
        };
        // This clone may lack another release's commit.
        if commits.holds(release, package).unwrap_or(situation.is_here()) {
            wanted.push(Wanted::tagged(package, release, situation));
        }
    }
    Ok(wanted)
}

/// Each package's releases. This clone may lack their commits, so every tag is taken to be on one.
fn releases_at_remote(config: &Config, remote_tags: &RemoteTags) -> Result<Vec<Rc<PackageReleases>>> {
    let mut tags = Vec::new();
    for (name, tag) in remote_tags {
        tags.push(Tag {
            name: name.as_str().into(),
            target: tag.target,
        });
    }
    let packages = Vec::from_iter(config.packages.iter().map(|package| package.id));
    read_releases(config, &tags, &packages, |_| Ok(true))
}

/// Fails if a release that is tagged at HEAD here is not there at the remote.
fn require_pushed(project: &Project, scope: &Scope, head: Id, remote_tags: &RemoteTags) -> Result<()> {
    let is_pushed = |release: &Release| remote_tags.get(&*release.tag).is_some_and(|tag| tag.target == head);
    let mut unpushed = BTreeSet::new();
    for releases in project.releases(scope)? {
        for release in &releases.list {
            if release.commit == head && !is_pushed(release) {
                unpushed.insert(release.tag.to_string());
            }
        }
    }
    if unpushed.is_empty() {
        return Ok(());
    }
    Err(Error::blocked(format!(
        "{} doesn't have {} on this commit, and only a pushed release is uploaded",
        project.config.settings.remote,
        text::some_of(unpushed)
    ))
    .hint("`nyx release --push` pushes and uploads it"))
}
