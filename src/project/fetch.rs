//! `--fetch`: the remote's tags, and as much history as the answer needs.

use std::collections::{BTreeSet, HashMap};

use super::{Project, Scope};
use crate::error::{Kind, Remark, Result};
use crate::git::{RemoteTags, Repo, Tag};
use crate::history::PackageReleases;
use crate::text;

/// The first step of deepening, in commits. Each further step is twice as long.
const FIRST_STEP: u32 = 16;

impl Project {
    /// Gets the tags that this clone lacks, and the remote's values of floating ones.
    pub(crate) fn fetch_tags(&mut self) -> Result<RemoteTags> {
        let name = self.config.settings.remote.clone();
        let remote = self.repo.remote(&name)?;
        let theirs = remote.tags()?;
        let ours = self.repo.tags()?;
        let local: HashMap<&str, &Tag> = ours.iter().map(|tag| (&*tag.name, tag)).collect();
        let objects = self.repo.objects()?;
        let new = theirs.iter().filter(|(name, _)| !local.contains_key(name.as_str()));
        // In a shallow clone, an old tag would bring all history behind it.
        let shallow = self.repo.is_shallow();
        let (tips, whole): (Vec<_>, Vec<_>) = new.partition(|(_, tag)| shallow && !objects.exists(tag.target));
        for (group, tips_only) in [(whole, false), (tips, true)] {
            remote.fetch_tags(
                &group.iter().map(|(name, _)| name.as_str()).collect::<BTreeSet<_>>(),
                &theirs,
                tips_only,
            )?;
        }
        let repo = self.repo.reopen()?;
        let differing: Vec<&Tag> = ours
            .iter()
            .filter(|tag| theirs.get(&*tag.name).is_some_and(|other| other.target != tag.target))
            .collect();
        if !differing.is_empty() {
            let lines = self.lines_of(repo.tags()?, &Scope::default())?;
            let floating = differing
                .iter()
                .filter(|tag| lines.iter().any(|line| should_follow(line, tag, &theirs)));
            remote.replace_tags(&floating.map(|tag| &*tag.name).collect::<Vec<_>>())?;
            let is_release = |tag: &&&Tag| {
                lines
                    .iter()
                    .flat_map(|line| &line.list)
                    .any(|release| release.tag == tag.name)
            };
            let clashes: Vec<&str> = differing.iter().filter(is_release).map(|tag| &*tag.name).collect();
            if !clashes.is_empty() {
                let names = text::some_of(clashes);
                self.remarks.push(Remark::Warning(format!(
                    "{name} has other commits under these tags, and the local ones are kept: {names}"
                )));
            }
        }
        (self.repo, self.fetched) = (Repo::reopen(&repo)?, true);
        Ok(theirs)
    }

    /// Fails if the remote has a release that this clone lacks. For a run that may not fetch.
    pub(crate) fn compare_tags(&mut self) -> Result<RemoteTags> {
        let name = &self.config.settings.remote;
        let theirs = self.repo.remote(name)?.tags()?;
        let local: BTreeSet<_> = self.repo.tags()?.into_iter().map(|tag| tag.name).collect();
        let lines = self.lines(&Scope::default())?;
        let is_release = |tag: &Tag| {
            lines
                .iter()
                .any(|line| line.family.read(tag).is_ok_and(|release| release.full))
        };
        let remote_tags = theirs.iter().map(|(name, tag)| Tag {
            name: name.as_str().into(),
            target: tag.target,
        });
        let lacking: Vec<_> = remote_tags
            .filter(|tag| !local.contains(&tag.name) && is_release(tag))
            .map(|tag| tag.name)
            .collect();
        if !lacking.is_empty() {
            return Err(crate::Error::blocked(format!(
                "{name} has release tags that this clone lacks: {}",
                text::some_of(lacking)
            ))
            .hint("a dry run changes nothing, so it doesn't fetch them by itself; add --fetch"));
        }
        self.fetched = true;
        Ok(theirs)
    }

    /// Runs `attempt`. With `deepen`, a shallow clone is deepened until that can succeed;
    /// else the error names the fix.
    pub(crate) fn proving<T>(&mut self, deepen: bool, attempt: impl Fn(&Self) -> Result<T>) -> Result<T> {
        let (mut step, mut last, mut complete) = (FIRST_STEP, Vec::new(), false);
        loop {
            let error = match attempt(self) {
                Err(error) if deepen && !complete => error,
                done => return done.map_err(|error| self.with_clone_fix(error)),
            };
            let Kind::Shallow(cuts) = &error.report().kind else {
                return Err(error);
            };
            let remote = self.repo.remote(&self.config.settings.remote)?;
            complete = *cuts == last;
            if complete {
                remote.unshallow()
            } else {
                remote.deepen(cuts, step)
            }?;
            (step, last) = (step.saturating_mul(2).min(1 << 24), cuts.clone());
            self.repo = self.repo.reopen()?;
        }
    }
}

/// Whether a local tag is a floating one, which the remote's value would not move backwards.
fn should_follow(releases: &PackageReleases, tag: &Tag, theirs: &RemoteTags) -> bool {
    let highest_on = |commit| releases.list.iter().rposition(|release| release.commit == commit);
    let is_release = releases.list.iter().any(|release| release.tag == tag.name);
    releases.family.may_float(&tag.name)
        && !is_release
        && theirs
            .get(&*tag.name)
            .is_some_and(|other| highest_on(other.target) >= highest_on(tag.target))
}
