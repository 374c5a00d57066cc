//! Which releases a run sees to: those that are due, and those that an earlier run left unfinished.

use std::collections::HashSet;
use std::ops::Deref;
use std::rc::Rc;

use super::{Inputs, pages, reopen};
use crate::config::PackageId;
use crate::error::{Remark, Result};
use crate::git::{Id, RemoteTags};
use crate::history::{MarkedSections, PackageReleases, Release};
use crate::infer::{Decision, Status};
use crate::project::{Inference, Project, Scope, past};
use crate::release::Goal;
use crate::text;
use crate::version::Version;

/// A release that this run makes, or whose remaining steps it sees to.
#[derive(Clone, Copy)]
pub(crate) struct PlannedRelease<'a> {
    pub(crate) decision: &'a Decision,
    pub(crate) version: &'a Version,
    pub(crate) tag: &'a str,
    pub(crate) state: State<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum State<'a> {
    /// This run tags it.
    Due,
    /// An earlier run released the commit that this run is about.
    Tagged(&'a Release),
    /// An earlier run released the parent of that commit, and made that commit to reopen the files.
    Reopened(&'a Release),
    /// An earlier run released an earlier commit, and didn't push it or didn't publish it.
    Unfinished(&'a Release),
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

    fn reopened(decision: &'a Decision, commit: Id) -> Option<Self> {
        if matches!(decision.status, Status::NotAllowedHere(_)) {
            return None;
        }
        let release = decision.history.reachable().find(|release| release.commit == commit)?;
        Some(Self {
            state: State::Reopened(release),
            ..Self::unfinished(decision, release)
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

    pub(crate) fn is_due(&self) -> bool {
        matches!(self.state, State::Due)
    }

    /// The release, if an earlier run tagged it.
    pub(super) fn existing(&self) -> Option<&'a Release> {
        match self.state {
            State::Due => None,
            State::Tagged(release) | State::Reopened(release) | State::Unfinished(release) => Some(release),
        }
    }

    /// The package's stable releases above this one.
    pub(super) fn higher_releases(&self) -> impl Iterator<Item = &'a Release> {
        let (version, history) = (self.version, &self.decision.history);
        history
            .anywhere()
            .filter(move |other| other.version.is_stable() && other.version.cmp_precedence(version).is_gt())
    }
}

/// The releases of the commit that the run is about, whether they are due or tagged.
pub(crate) fn decided(inputs: Inputs<'_>) -> Result<Vec<PlannedRelease<'_>>> {
    // A merged release above HEAD is left to the run for that release's own commit.
    let is_own = |decision: &&Decision| {
        inputs.options.goal != Goal::TagsAndPages || !matches!(decision.status, Status::ReleasedAbove(_))
    };
    let decisions = inputs.inference.decisions.iter().filter(is_own);
    let releases = one_per_tag(decisions.clone().filter_map(PlannedRelease::of));
    if releases.is_empty()
        && let Some(commit) = reopen::release_below_head(inputs)?
    {
        return Ok(one_per_tag(
            decisions.filter_map(|decision| PlannedRelease::reopened(decision, commit)),
        ));
    }
    Ok(releases)
}

pub(super) fn due<'r, 'a>(releases: &'r [PlannedRelease<'a>]) -> impl Iterator<Item = &'r PlannedRelease<'a>> {
    releases.iter().filter(|release| release.is_due())
}

/// The releases of other commits whose tags the remote lacks, each with its package's decision.
pub(crate) fn missing_at_remote<'a>(
    inference: &'a Inference,
    remote_tags: &RemoteTags,
) -> Vec<(&'a Decision, &'a Release)> {
    let mut missing = Vec::new();
    for decision in &inference.decisions {
        if matches!(decision.status, Status::NotAllowedHere(_)) {
            continue;
        }
        for release in &decision.history.releases.list {
            if release.commit != inference.head && !remote_tags.contains_key(&*release.tag) {
                missing.push((decision, release));
            }
        }
    }
    missing
}

/// Whether the run tags merged releases, and this is one, as its changelog section shows.
pub(super) fn was_merged(inputs: Inputs<'_>, decision: &Decision, release: &Release) -> Result<bool> {
    if inputs.options.goal != Goal::TagsAndPages {
        return Ok(false);
    }
    MarkedSections::new(&inputs.project.repo, &inputs.project.config, release.commit)
        .has_version(decision.package_id(), &release.version)
}

/// One of this run's decisions, or one that is made for an earlier release or for a group.
pub(super) enum DecisionBehind<'a> {
    OfThisRun(&'a Decision),
    Made(Box<Decision>),
}

impl DecisionBehind<'_> {
    fn made(decision: Decision) -> Self {
        Self::Made(Box::new(decision))
    }
}

impl Deref for DecisionBehind<'_> {
    type Target = Decision;

    fn deref(&self) -> &Decision {
        match self {
            Self::OfThisRun(decision) => decision,
            Self::Made(decision) => decision,
        }
    }
}

/// The decision that led to the release, in this run or an earlier one. For a group's one tag, it is the group's.
pub(super) fn decision_behind<'a>(inputs: Inputs<'a>, release: &PlannedRelease<'a>) -> Result<DecisionBehind<'a>> {
    let (project, config) = (inputs.project, &inputs.project.config);
    let of_package = |decision: &'a Decision| match release.existing() {
        Some(existing) => past::decision(project, decision, existing).map(DecisionBehind::made),
        None => Ok(DecisionBehind::OfThisRun(decision)),
    };
    let Some(group) = config.group_with_one_tag(release.decision.package_id()) else {
        return of_package(release.decision);
    };

    let mut members = Vec::new();
    for decision in &inputs.inference.decisions {
        if group.members.contains(&decision.package_id()) {
            members.push(of_package(decision)?);
        }
    }
    let members: Vec<&Decision> = members.iter().map(|member| &**member).collect();
    let of_group = crate::infer::past::of_group(config, group, &members, release.version, release.tag);
    Ok(of_group.map_or(DecisionBehind::OfThisRun(release.decision), DecisionBehind::made))
}

/// The packages that a release's tag stands for.
pub(super) fn packages_of(inputs: Inputs<'_>, release: &PlannedRelease<'_>) -> Vec<PackageId> {
    let own = release.decision.package_id();
    let Some(group) = inputs.project.config.group_with_one_tag(own) else {
        return vec![own];
    };
    let mut packages = Vec::new();
    for decision in &inputs.inference.decisions {
        let takes_part = decision.is_due() || release.existing().is_some();
        if takes_part && group.members.contains(&decision.package_id()) {
            packages.push(decision.package_id());
        }
    }
    packages
}

/// The earlier releases that were made here and never pushed, and then those that are [`decided`].
///
/// If the remote has a release's commit and not its tag, somebody may have deleted the tag there
/// on purpose. So a pre-release only gets a warning, and the base is a doubt of its own.
pub(crate) fn with_unpushed<'a>(
    inputs: Inputs<'a>,
    remote_tags: &RemoteTags,
    unpushed_commits: &HashSet<Id>,
    remarks: &mut Vec<Remark>,
) -> Result<Vec<PlannedRelease<'a>>> {
    let decided = decided(inputs)?;
    let (mut unfinished, mut left) = (Vec::new(), Vec::new());
    for (decision, release) in missing_at_remote(inputs.inference, remote_tags) {
        if decided
            .iter()
            .any(|own| matches!(own.state, State::Reopened(_)) && *own.tag == *release.tag)
        {
            continue;
        }
        let is_last = decision
            .history
            .reachable()
            .next()
            .is_some_and(|last| last.tag == release.tag);
        if unpushed_commits.contains(&release.commit) || is_last && was_merged(inputs, decision, release)? {
            unfinished.push(PlannedRelease::unfinished(decision, release));
        } else if release.version.is_prerelease() && decision.history.reachable().any(|other| other.tag == release.tag)
        {
            left.push(&*release.tag);
        }
    }
    left.sort_unstable();
    left.dedup();

    if !left.is_empty() {
        let remote = &inputs.project.config.settings.remote;
        remarks.push(Remark::Warning(format!(
            "{remote} lacks the earlier release {}; send it with `git push {} {}`",
            text::some_of(&left),
            text::shell_quote(remote),
            Vec::from_iter(left.iter().map(|tag| text::shell_quote(tag))).join(" ")
        )));
    }
    Ok([one_per_tag(unfinished), decided].concat())
}

/// The package's last release in this history, if the remote has it and the branch makes releases.
pub(super) fn last_if_pushed<'a>(decision: &'a Decision, remote_tags: &RemoteTags) -> Option<&'a Release> {
    if matches!(decision.status, Status::NotAllowedHere(_)) {
        return None;
    }
    let last = decision.history.reachable().next();
    last.filter(|last| remote_tags.contains_key(&*last.tag))
}

/// Of the pushed releases that get pages, those on the newest commit that has any.
pub(crate) fn last_pushed<'a>(inputs: Inputs<'a>, remote_tags: &RemoteTags) -> Result<Vec<PlannedRelease<'a>>> {
    let mut objects = inputs.project.repo.objects()?;
    let (mut last, mut newest) = (Vec::new(), i64::MIN);
    for decision in &inputs.inference.decisions {
        let Some(release) = last_if_pushed(decision, remote_tags) else {
            continue;
        };
        if !pages::gets_pages(&inputs.project.config, decision.package_id()) {
            continue;
        }
        let time = objects
            .commit(&inputs.project.repo, release.commit)?
            .map_or(i64::MIN, |commit| commit.time);
        if time > newest {
            (last, newest) = (Vec::new(), time);
        }
        if time == newest {
            last.push(PlannedRelease::unfinished(decision, release));
        }
    }
    Ok(one_per_tag(last))
}

/// The releases of all packages but the `known` ones. No tag is read if there is no other.
pub(crate) fn of_other_packages(
    project: &Project,
    known: impl IntoIterator<Item = PackageId>,
) -> Result<Vec<Rc<PackageReleases>>> {
    let known = HashSet::<PackageId>::from_iter(known);
    let mut others = project.packages(&Scope::default())?;
    others.retain(|package| !known.contains(package));
    if others.is_empty() {
        return Ok(Vec::new());
    }
    project.releases_of(&project.repo.tags()?, &others)
}
