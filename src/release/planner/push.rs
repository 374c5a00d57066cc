//! The refs that each of the remote's addresses gets.

use super::tags::WantedFloatingTag;
use super::{PlannedRelease, Planner, State, one_per_tag};
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Remote, RemoteTags};
use crate::history::Release;
use crate::infer::{Decision, Status};
use crate::release::plan::{Destination, Push, PushedRef, RefValue, Target, Work};
use crate::text;

/// What `git push` is given.
pub(super) struct PushAddresses {
    /// The remote's name, or the first of its addresses if it has several.
    pub(super) first: String,
    mirrors: Vec<String>,
}

impl<'a> Planner<'a> {
    fn remote(&self) -> Result<Remote<'a>> {
        self.project.repo.remote(&self.project.config.settings.remote)
    }

    pub(super) fn push_addresses(&self) -> Result<PushAddresses> {
        let addresses = self.remote()?.push_addresses()?;
        Ok(match addresses.split_first() {
            Some((first, mirrors)) if !mirrors.is_empty() => PushAddresses {
                first: first.clone(),
                mirrors: mirrors.to_vec(),
            },
            _ => PushAddresses {
                first: self.project.config.settings.remote.clone(),
                mirrors: Vec::new(),
            },
        })
    }

    /// The branch that `nyx release` pushes.
    pub(super) fn branch(&self) -> Result<Option<&'a str>> {
        let is_at_tip = self.project.repo.head()? == Some(self.inference.head);
        if self.only_tags() || !is_at_tip {
            return Ok(None);
        }
        Ok(self.inference.checkout.branch.as_deref())
    }

    /// Adds the earlier releases that were made here and never pushed.
    ///
    /// If the remote has a release's commit and not its tag, somebody may have deleted the tag there
    /// on purpose. So a pre-release only gets a warning, and the base is a doubt of its own.
    pub(super) fn add_unpushed_releases(&mut self, remote_tags: &RemoteTags) -> Result<()> {
        let head = self.inference.head;
        let mut lacking: Vec<(&Decision, &Release)> = Vec::new();
        for decision in &self.inference.decisions {
            if matches!(decision.status, Status::NotAllowedHere(_)) {
                continue;
            }
            for release in &decision.history.releases.list {
                if release.commit != head && !remote_tags.contains_key(&*release.tag) {
                    lacking.push((decision, release));
                }
            }
        }
        if lacking.is_empty() {
            return Ok(());
        }

        let mut unpushed_commits = Default::default();
        if self.branch()?.is_some() {
            unpushed_commits = self.remote()?.unpushed_commits(head)?;
        }
        let (mut unfinished, mut left) = (Vec::new(), Vec::new());
        for (decision, release) in lacking {
            let is_last = decision
                .history
                .reachable()
                .next()
                .is_some_and(|last| last.tag == release.tag);
            if unpushed_commits.contains(&release.commit) || is_last && self.came_by_pull_request(decision, release)? {
                unfinished.push(PlannedRelease::unfinished(decision, release));
            } else if release.version.is_prerelease()
                && decision.history.reachable().any(|other| other.tag == release.tag)
            {
                left.push(&*release.tag);
            }
        }
        self.releases.splice(0..0, one_per_tag(unfinished));
        left.sort_unstable();
        left.dedup();

        if !left.is_empty() {
            let remote = &self.project.config.settings.remote;
            self.remarks.push(Remark::Warning(format!(
                "{remote} lacks the earlier release {}; send it with `git push {remote} {}`",
                text::some_of(&left),
                left.join(" ")
            )));
        }
        Ok(())
    }

    pub(super) fn push(&self, remote_tags: &RemoteTags, work: &Work, floating: &[WantedFloatingTag]) -> Result<Push> {
        let name = &self.project.config.settings.remote;
        self.check_no_tag_differs(remote_tags)?;
        self.check_branch_is_known(remote_tags, work)?;

        let addresses = self.push_addresses()?;
        let first = self.destination(&addresses.first, remote_tags, floating)?;
        let mut mirrors = Vec::new();
        for address in &addresses.mirrors {
            // A mirror that can't be reached must not stop the release. The push to it will tell why.
            let tags = self.project.repo.remote_at(address).tags();
            let planned = tags.and_then(|tags| self.destination(address, &tags, floating));
            mirrors.push(planned.unwrap_or_else(|_| Destination {
                address: address.clone(),
                ..first.clone()
            }));
        }
        Ok(Push {
            remote: name.clone(),
            first,
            mirrors,
        })
    }

    fn check_no_tag_differs(&self, remote_tags: &RemoteTags) -> Result<()> {
        for release in self.releases.iter().filter_map(PlannedRelease::existing) {
            let tag = &*release.tag;
            if let Some(remote_tag) = remote_tags.get(tag)
                && remote_tag.target != release.commit
            {
                let commit = release.commit.short();
                let mut steps = format!("run `git tag -d {tag}`");
                if self.is_release_commit(release.commit)? {
                    steps += &format!(", drop your release commit with `git rebase --onto {commit}^ {commit}`");
                }
                let (other, remote) = (remote_tag.target.short(), &self.project.config.settings.remote);
                return Err(
                    Error::blocked(format!("{tag} is on commit {commit} here, and on {other} at {remote}")).hint(
                        format!("the remote's tag is the published one: {steps}, pull, and try again"),
                    ),
                );
            }
        }
        Ok(())
    }

    /// A release commit that is pushed by its tag alone would be on no branch.
    fn check_branch_is_known(&self, remote_tags: &RemoteTags, work: &Work) -> Result<()> {
        if self.only_tags() || self.branch()?.is_some() || !self.is_checked_out()? {
            return Ok(());
        }
        let sends_tags = self
            .releases
            .iter()
            .any(|release| !remote_tags.contains_key(release.tag));
        let is_tag_build = self.inference.checkout.tag.is_some();
        if matches!(work, Work::Commit(_))
            || sends_tags && !is_tag_build && self.is_release_commit(self.inference.head)?
        {
            return Err(
                Error::blocked("HEAD is on no branch, so the release commit can't be pushed")
                    .hint("name the branch with --branch"),
            );
        }
        Ok(())
    }

    /// The refs that an address with these tags lacks.
    fn destination(&self, address: &str, tags: &RemoteTags, floating: &[WantedFloatingTag]) -> Result<Destination> {
        let mut destination = Destination {
            address: address.into(),
            branch: None,
            releases: Vec::new(),
            floating: Vec::new(),
        };

        for release in &self.releases {
            let value = match release.existing() {
                None => RefValue::NewTag,
                Some(_) if tags.contains_key(release.tag) => continue,
                Some(existing) => {
                    RefValue::Existing(self.project.repo.tag_value(release.tag)?.unwrap_or(existing.commit))
                }
            };
            destination.releases.push(PushedRef {
                name: release.tag.into(),
                value,
                replaces: None,
            });
        }

        for WantedFloatingTag { change, .. } in floating {
            let remote_tag = tags.get(&change.name);
            if remote_tag.is_none_or(|tag| Target::Commit(tag.target) != change.target) {
                let replaces = remote_tag.map(|tag| tag.value);
                destination.floating.push(PushedRef {
                    name: change.name.clone(),
                    value: change.target.into(),
                    replaces,
                });
            }
        }

        if let Some(branch) = self.branch()?
            && let Some(target) = self.branch_target(&destination, branch)?
        {
            destination.branch = Some(PushedRef {
                name: branch.into(),
                value: target.into(),
                replaces: None,
            });
        }
        Ok(destination)
    }

    /// Where the remote's branch must move, to have every release of this run.
    fn branch_target(&self, destination: &Destination, branch: &str) -> Result<Option<Target>> {
        if self.due().next().is_some() {
            return Ok(Some(Target::NewRelease));
        }
        if self.releases.is_empty() {
            return Ok(None);
        }

        let repo = &self.project.repo;
        let head = self.inference.head;
        let newest = self.with_reopening_commit(self.newest_release_commit()?)?;
        let remote_tip = repo.remote_at(&destination.address).branch_tip(branch)?;
        let leads_to = |commit: Id| remote_tip.map_or(Ok(false), |tip| repo.is_ancestor(tip, commit));

        if remote_tip == Some(newest) {
            return Ok(None);
        }
        if leads_to(newest)? {
            return Ok(Some(Target::Commit(newest)));
        }
        // With the tags there already, the branch may well have moved on since.
        if destination.releases.is_empty() {
            return Ok(None);
        }
        if let Some(tip) = remote_tip
            && repo.is_ancestor(newest, tip)?
        {
            return Ok(None);
        }
        // The remote's commits have been merged in since the release; or else the push is refused.
        Ok(Some(Target::Commit(if leads_to(head)? { head } else { newest })))
    }

    /// The commit that has all the existing releases of this run behind it.
    fn newest_release_commit(&self) -> Result<Id> {
        if let Some(commit) = self.release_commit_above()? {
            return Ok(commit);
        }
        let head = self.inference.head;
        let mut newest = None;
        for release in &self.releases {
            let State::Unfinished(Release { commit, .. }) = release.state else {
                return Ok(head);
            };
            newest = match newest {
                Some(other) if other == *commit || self.project.repo.is_ancestor(*commit, other)? => Some(other),
                Some(other) if !self.project.repo.is_ancestor(other, *commit)? => return Ok(head),
                _ => Some(*commit),
            };
        }
        Ok(newest.unwrap_or(head))
    }
}
