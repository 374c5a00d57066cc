//! Turning decisions into a plan. Every refusal that can be known beforehand happens here.

mod change_files;
mod commit;
mod files;
mod pages;
mod proposal;
mod push;
mod reopen;
mod skip_markers;
mod tags;

use std::collections::HashSet;
use std::rc::Rc;

pub(crate) use self::files::release_edits;
use crate::config::PackageId;
use crate::error::{Error, Remark, Result};
use crate::git::{FALLBACK_IDENTITY, Id, RemoteTags, TagKind};
use crate::history::{CommitGraph, Release};
use crate::infer::{Decision, Stage, Status};
use crate::message::Classifier;
use crate::notes::{Amendment, Coverage};
use crate::project::{Fields, Inference, MarkedSections, Project};
use crate::release::plan::{Plan, Work};
use crate::release::{Command, Options};
use crate::release_pr::branch::{Branches, Unmerged};
use crate::version::Version;

/// A release that this run makes, or whose remaining steps it sees to.
struct PlannedRelease<'a> {
    decision: &'a Decision,
    version: &'a Version,
    tag: &'a str,
    state: State<'a>,
}

#[derive(Clone, Copy)]
enum State<'a> {
    /// This run tags it.
    Due,
    /// An earlier run released the commit that this run is about.
    Tagged(&'a Release),
    /// An earlier run released an earlier commit, and didn't push it or didn't publish it.
    Unfinished(&'a Release),
}

struct Planner<'a> {
    project: &'a Project,
    inference: &'a Inference,
    options: &'a Options,
    stage: Stage,
    /// In the order of publication: unfinished ones first.
    releases: Vec<PlannedRelease<'a>>,
    /// For the sections of a pull request.
    coverage: Option<Coverage>,
    amendments: Vec<Amendment<'a>>,
    remarks: Vec<Remark>,
}

/// Plans the pull request for what is due.
pub(crate) fn plan_proposal(
    project: &Project,
    inference: &Inference,
    options: &Options,
    branches: &Branches,
    unmerged: &Rc<Unmerged>,
) -> Result<(Plan, Vec<Remark>)> {
    let mut planner = Planner::new(project, inference, options, Stage::Propose);
    let plan = planner.proposal(branches, unmerged)?;
    planner.note_missing_identity(&plan);
    planner.warn_of_other_branch();
    Ok((plan, planner.remarks))
}

/// Plans the run. With `remote_tags`, it pushes.
pub(crate) fn plan(
    project: &Project,
    inference: &Inference,
    options: &Options,
    remote_tags: Option<&RemoteTags>,
) -> Result<(Plan, Vec<Remark>)> {
    let mut planner = Planner::new(project, inference, options, options.request.stage);
    if let Some(remote_tags) = remote_tags {
        planner.add_unpushed_releases(remote_tags)?;
    }

    let fast_forward = planner.fast_forward()?;
    let existing_tags = project.repo.tags()?;
    let tags = planner.tags(&existing_tags)?;
    let mut work = planner.release_commit()?;
    let floating = planner.floating_tags(&existing_tags)?;

    let (mut push, mut publish) = (None, None);
    if let Some(remote_tags) = remote_tags {
        push = Some(planner.push(remote_tags, &work, &floating)?);
        publish = planner.publish(remote_tags, &mut work)?;
    }

    let floating = floating
        .into_iter()
        .filter(|tag| !tag.is_in_place)
        .map(|tag| tag.change)
        .collect();
    let mut plan = Plan {
        fast_forward,
        work,
        tags,
        floating,
        push,
        publish,
        ..Plan::empty(inference.head)
    };
    planner.add_reopening(&mut plan, remote_tags)?;
    planner.note_missing_identity(&plan);
    planner.warn_of_other_branch();
    Ok((plan, planner.remarks))
}

/// The members of a group with one tag make one release. Its first member stands for it.
fn one_per_tag<'a>(releases: impl IntoIterator<Item = PlannedRelease<'a>>) -> Vec<PlannedRelease<'a>> {
    let mut seen = HashSet::new();
    releases
        .into_iter()
        .filter(|release| seen.insert(release.tag))
        .collect()
}

impl<'a> PlannedRelease<'a> {
    fn of(decision: &'a Decision) -> Option<Self> {
        let release = match &decision.status {
            Status::Due { tag } => {
                return Some(Self {
                    decision,
                    version: &decision.version,
                    tag,
                    state: State::Due,
                });
            }
            Status::NotAllowedHere(_) => return None,
            Status::ReleasedAbove(release) => release,
            Status::Tagged(release) if release.commit == decision.history.head => release,
            Status::Tagged(_) | Status::Deferred(_) => decision.release_on_head()?,
        };
        Some(Self {
            decision,
            version: &release.version,
            tag: &release.tag,
            state: State::Tagged(release),
        })
    }

    fn unfinished(decision: &'a Decision, release: &'a Release) -> Self {
        Self {
            decision,
            version: &release.version,
            tag: &release.tag,
            state: State::Unfinished(release),
        }
    }

    /// The release, if an earlier run tagged it.
    fn existing(&self) -> Option<&'a Release> {
        match self.state {
            State::Due => None,
            State::Tagged(release) | State::Unfinished(release) => Some(release),
        }
    }

    /// The package's stable releases above this one.
    fn higher_releases(&self) -> impl Iterator<Item = &'a Release> {
        let (version, history) = (self.version, &self.decision.history);
        history
            .anywhere()
            .filter(move |other| other.version.is_stable() && other.version.cmp_precedence(version).is_gt())
    }
}

impl<'a> Planner<'a> {
    fn new(project: &'a Project, inference: &'a Inference, options: &'a Options, stage: Stage) -> Self {
        // With a pull request, a release above HEAD is left to the run for that release's own commit.
        let is_own =
            |decision: &&Decision| stage == Stage::Direct || !matches!(decision.status, Status::ReleasedAbove(_));
        let decisions = inference.decisions.iter().filter(is_own);
        Self {
            project,
            inference,
            options,
            stage,
            releases: one_per_tag(decisions.filter_map(PlannedRelease::of)),
            coverage: None,
            amendments: Vec::new(),
            remarks: Vec::new(),
        }
    }

    /// Whether the run makes no commit, and moves no branch.
    fn only_tags(&self) -> bool {
        self.options.command == Command::Tag || self.stage == Stage::Finish
    }

    /// Whether a release pull request wrote the section of this release.
    fn came_by_pull_request(&self, decision: &Decision, release: &Release) -> Result<bool> {
        if self.stage == Stage::Direct {
            return Ok(false);
        }
        MarkedSections::at(self.project, release.commit).has_version(decision.package_id(), &release.version)
    }

    fn due(&self) -> impl Iterator<Item = &PlannedRelease<'a>> {
        self.releases
            .iter()
            .filter(|release| matches!(release.state, State::Due))
    }

    /// A tag that stands for a group goes by the group's name.
    fn fields_of(&self, decision: &Decision) -> Fields {
        let mut fields = Fields::of_decision(decision, self.inference);
        fields.set("package", self.project.config.release_name(decision.package_id()));
        fields
    }

    /// The packages that a release's tag stands for.
    fn packages_of(&self, release: &PlannedRelease<'_>) -> Vec<PackageId> {
        let own = release.decision.package_id();
        let Some(group) = self.project.config.group_with_one_tag(own) else {
            return vec![own];
        };
        let mut packages = Vec::new();
        for decision in &self.inference.decisions {
            let takes_part = decision.is_due() || release.existing().is_some();
            if takes_part && group.members.contains(&decision.package_id()) {
                packages.push(decision.package_id());
            }
        }
        packages
    }

    /// Every package that this run releases. Several may share a tag.
    fn due_packages(&self) -> impl Iterator<Item = &'a Decision> + use<'a> {
        self.inference.decisions.iter().filter(|decision| decision.is_due())
    }

    fn is_checked_out(&self) -> Result<bool> {
        self.project.repo.has_checked_out(self.inference.head)
    }

    /// The newest release commit that an earlier run made above HEAD, as a retried job finds it.
    fn release_commit_above(&self) -> Result<Option<Id>> {
        let mut graph = CommitGraph::new(&self.project.repo)?;
        let classifier = Classifier::new(&self.project.config);
        let mut newest: Option<Id> = None;
        for decision in &self.inference.decisions {
            if let Status::ReleasedAbove(release) = &decision.status
                && newest != Some(release.commit)
                && graph.is_release_commit_above(&classifier, release.commit, newest.unwrap_or(self.inference.head))?
            {
                newest = Some(release.commit);
            }
        }
        Ok(newest)
    }

    fn fast_forward(&self) -> Result<Option<Id>> {
        if self.only_tags() {
            return Ok(None);
        }
        let Some(commit) = self.release_commit_above()? else {
            return Ok(None);
        };
        if let Some(due) = self.due().next() {
            let commit = commit.short();
            return Err(Error::blocked(format!(
                "{} is due, but an earlier run released other packages from this commit, \
                 in the release commit {commit}",
                due.tag
            ))
            .hint(format!("run `git merge --ff-only {commit}`, and release again")));
        }
        if !self.is_checked_out()? {
            return Ok(None);
        }
        Ok(Some(commit))
    }

    fn note_missing_identity(&mut self, plan: &Plan) {
        let needs_identity =
            matches!(plan.work, Work::Commit(_)) || plan.tags.iter().any(|tag| tag.kind != TagKind::Lightweight);
        if needs_identity && !self.project.repo.has_identity() {
            let (name, email) = FALLBACK_IDENTITY;
            let note = format!("git has no user.name and user.email, so \"{name} <{email}>\" stands in");
            self.remarks.push(Remark::Note(note));
        }
    }

    /// With no `[[branch]]`, every branch makes stable releases, which is seldom meant.
    fn warn_of_other_branch(&mut self) {
        let Project { repo, config, .. } = self.project;
        if config.settings.branch.is_empty()
            && self.due().any(|release| release.version.is_stable())
            && let Some(branch) = &self.inference.checkout.branch
            && let Some(default) = repo.default_branch(&config.settings.remote)
            && *branch != default
        {
            self.remarks.push(Remark::Warning(format!(
                "this releases from {branch}, and the default branch is {default}; [[branch]] entries can prevent that"
            )));
        }
    }
}
