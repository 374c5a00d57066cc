//! `--fetch`: the remote's tags, and as much history as the answer needs.

use crate::error::{Error, Kind, Remark, Result};
use crate::git::{Id, RemoteTags, Tag, TagName};
use crate::history::PackageReleases;
use crate::project::{Project, Scope};
use crate::text;
use std::collections::{BTreeSet, HashSet};

/// The first step of deepening, in commits. Each further step is twice as long.
const FIRST_STEP: u32 = 16;
const LONGEST_STEP: u32 = 1 << 24;

/// A tag that leads to one commit here, and to another at the remote.
struct DivergedTag {
    name: TagName,
    local: Id,
    remote: Id,
}

impl Project {
    /// What announces [`Project::fetch_tags`].
    pub(crate) fn fetching(&self) -> String {
        format!("fetching from {}", self.config.settings.remote)
    }

    /// Gets the tags that this clone lacks, and the remote's values of floating ones. Gives the remote's tags.
    pub(crate) fn fetch_tags(&mut self) -> Result<RemoteTags> {
        let remote = self.repo.remote(&self.config.settings.remote)?;
        let remote_tags = remote.tags()?;
        let local_tags = self.repo.tags()?;

        let missing = missing_names(&local_tags, &remote_tags);
        if !missing.is_empty() {
            remote.fetch_tags(&missing, &remote_tags)?;
            self.repo = self.repo.reopen()?;
            if let Some(revision) = self.packages_at.clone() {
                self.read_packages(Some(&revision))?;
            }
        }

        let diverged = diverged_tags(&local_tags, &remote_tags);
        if !diverged.is_empty() {
            self.update_floating_tags(&diverged)?;
        }

        self.remote_tags = Some(remote_tags.keys().cloned().collect());
        Ok(remote_tags)
    }

    /// Floating tags follow the remote. All others keep their local values, with a warning for releases.
    fn update_floating_tags(&mut self, diverged: &[DivergedTag]) -> Result<()> {
        let packages = self.releases(&Scope::default())?;
        let mut floating = Vec::new();
        let mut releases = Vec::new();
        for tag in diverged {
            if packages.iter().any(|package| should_follow(package, tag)) {
                floating.push(&*tag.name);
            }
            if packages.iter().any(|package| is_release(package, &tag.name)) {
                releases.push(&*tag.name);
            }
        }

        let remote_name = &self.config.settings.remote;
        self.repo.remote(remote_name)?.replace_tags(&floating)?;
        if !releases.is_empty() {
            self.remarks.push(Remark::Warning(format!(
                "{remote_name} has other commits under these tags, and the local ones are kept: {}",
                text::some_of(releases)
            )));
        }
        Ok(())
    }

    /// For a run that may not fetch: gives the remote's tags, and fails if this clone lacks a release among them.
    pub(crate) fn compare_tags(&mut self) -> Result<RemoteTags> {
        let remote_name = &self.config.settings.remote;
        let remote_tags = self.repo.remote(remote_name)?.tags()?;
        let local_tags = self.repo.tags()?;
        let missing = missing_names(&local_tags, &remote_tags);
        let packages = self.releases_among(&local_tags, &Scope::default())?;

        let mut missing_releases = Vec::new();
        for name in missing {
            let tag = Tag {
                name: name.into(),
                target: remote_tags[name].target,
            };
            if packages
                .iter()
                .any(|package| package.tag_format.read(&tag).is_ok_and(|release| release.full))
            {
                missing_releases.push(name);
            }
        }
        if !missing_releases.is_empty() {
            let names = text::some_of(missing_releases);
            return Err(
                Error::blocked(format!("{remote_name} has release tags that this clone lacks: {names}"))
                    .hint("a dry run changes nothing, so it doesn't fetch them by itself; add --fetch"),
            );
        }

        self.remote_tags = Some(remote_tags.keys().cloned().collect());
        Ok(remote_tags)
    }

    /// Runs `attempt`, which fails if its answer may lie behind the end of a shallow clone.
    /// With `deepen`, it is tried again with more and more history. Without, the error names the fix.
    pub(crate) fn retry_with_more_history<T>(
        &mut self,
        deepen: bool,
        attempt: impl Fn(&Self) -> Result<T>,
    ) -> Result<T> {
        self.deepens = deepen;
        let mut outcome = attempt(self);
        let mut step = FIRST_STEP;
        let mut previous_boundary = Vec::new();

        while deepen && let Some(boundary) = shallow_boundary(&outcome) {
            let remote = self.repo.remote(&self.config.settings.remote)?;
            // If the last step moved nothing, all that is left to try is the whole history.
            let is_stuck = boundary == previous_boundary;
            if is_stuck {
                remote.unshallow()?;
            } else {
                remote.deepen(&boundary, step)?;
            }
            self.repo = self.repo.reopen()?;

            self.deepens = !is_stuck;
            outcome = attempt(self);
            if is_stuck {
                break;
            }
            previous_boundary = boundary;
            step = (step * 2).min(LONGEST_STEP);
        }
        outcome.map_err(|error| self.with_clone_fix(error))
    }
}

/// The commits at which a shallow clone ends, if that is why an attempt failed.
fn shallow_boundary<T>(outcome: &Result<T>) -> Option<Vec<String>> {
    match &outcome.as_ref().err()?.report().kind {
        Kind::Shallow(boundary) => Some(boundary.clone()),
        _ => None,
    }
}

/// The names of the tags that only the remote has.
fn missing_names<'a>(local_tags: &[Tag], remote_tags: &'a RemoteTags) -> BTreeSet<&'a str> {
    let local_names: HashSet<&str> = local_tags.iter().map(|tag| &*tag.name).collect();
    let remote_names = remote_tags.keys().map(String::as_str);
    remote_names.filter(|name| !local_names.contains(name)).collect()
}

fn diverged_tags(local_tags: &[Tag], remote_tags: &RemoteTags) -> Vec<DivergedTag> {
    let mut diverged = Vec::new();
    for local in local_tags {
        if let Some(remote) = remote_tags.get(&*local.name)
            && remote.target != local.target
        {
            diverged.push(DivergedTag {
                name: local.name.clone(),
                local: local.target,
                remote: remote.target,
            });
        }
    }
    diverged
}

fn is_release(package: &PackageReleases, tag_name: &str) -> bool {
    package.list.iter().any(|release| &*release.tag == tag_name)
}

/// Whether this is a floating tag of the package, which the remote's value would not move to a lower release.
fn should_follow(package: &PackageReleases, tag: &DivergedTag) -> bool {
    if !package.tag_format.may_float(&tag.name) || is_release(package, &tag.name) {
        return false;
    }
    let highest_release_on = |commit| package.list.iter().rposition(|release| release.commit == commit);
    highest_release_on(tag.remote) >= highest_release_on(tag.local)
}
