//! The version that a commit has: the current one, or a description.
//!
//! A description is unique to one commit, and sorts between the releases around it.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Decision, Inputs, Policy, Position, core, doubts, merged_request};
use crate::config::{Config, GroupId, Package, PackageId};
use crate::doubt::Doubt;
use crate::error::{Error, Remark, Result};
use crate::git::Id;
use crate::history::History;
use crate::text;
use crate::version::{self, Version};

/// The current or the described version of one package.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct CommitVersion {
    pub(crate) package: Option<String>,
    pub(crate) package_id: PackageId,
    /// None if a variable or a source package states the version.
    pub(crate) commit: Option<Id>,
    /// How many commits follow the current release, if that is known.
    pub(crate) distance: Option<usize>,
    pub(crate) is_dirty: bool,
    pub(crate) branch: Option<String>,
    pub(crate) version: Version,
    /// The version as it was stated in PEP 440, which has forms that SemVer lacks.
    pub(crate) pep440: Option<String>,
    /// The tag that has `version`.
    pub(crate) tag: Option<String>,
    pub(crate) reasons: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
    pub(crate) doubts: Vec<Doubt>,
}

impl CommitVersion {
    pub(crate) fn new(package: &Package, version: Version) -> Self {
        Self {
            package: package.name.clone(),
            package_id: package.id,
            commit: None,
            distance: None,
            is_dirty: false,
            branch: None,
            version,
            pep440: None,
            tag: None,
            reasons: Vec::new(),
            remarks: Vec::new(),
            doubts: Vec::new(),
        }
    }

    /// A version that isn't read from history. `source` tells the user where it is from.
    pub(crate) fn stated(package: &Package, version: Version, source: String) -> Self {
        Self {
            reasons: vec![source.clone()],
            remarks: vec![Remark::Note(source)],
            ..Self::new(package, package.pad(version))
        }
    }

    /// The version of a commit that is `distance` commits past `released`, on the way to `next`.
    pub(crate) fn development(
        next: Version,
        released: Option<&Version>,
        distance: usize,
        commit: Id,
        is_dirty: bool,
    ) -> Result<Version, version::Error> {
        // After a pre-release of the same version, sort just above it. Otherwise `0` sorts below every channel.
        let start = match released {
            Some(released) if released.core() == next.core() => released.prerelease().unwrap_or("0"),
            _ => "0",
        };
        let build = format!("g{}{}", commit.short(), if is_dirty { ".dirty" } else { "" });
        next.with_prerelease(&format!("{start}.dev.{distance}"))?
            .with_build(&build)
    }
}

/// The highest release on the commit or behind it, for each package that has a position.
pub(crate) fn current(inputs: &Inputs<'_>) -> Vec<CommitVersion> {
    let mut answers = Vec::new();
    for position in inputs.positions.values() {
        let mut answer = current_version(inputs, position);
        answer.doubts = doubts::from_evidence(&position.current.evidence, position.current.release.as_ref());
        answer.doubts.extend(doubts::about_current(inputs, position));
        answers.push(answer);
    }
    answers
}

/// Describes the commit for each package that has a position. One that is tagged there needs no history.
pub(crate) fn describe(inputs: &Inputs<'_>) -> Result<Vec<CommitVersion>> {
    let next_of_groups = next_of_groups(inputs)?;

    let mut answers = Vec::new();
    for (package, position) in &inputs.positions {
        let mut answer = current_version(inputs, position);
        let version = match inputs.history_of(*package) {
            Some(history) if position.current.distance > 0 => {
                let mut decision = Decision::new(inputs.config, Rc::clone(history));
                decision.version = description(inputs, position, Some(&mut decision), &next_of_groups)?;
                doubts::raise(&mut decision, inputs.config, &inputs.policy);
                answer.reasons.extend(decision.reasons);
                answer.remarks.extend(decision.remarks);
                answer.doubts = decision.doubts;
                decision.version
            }
            _ => description(inputs, position, None, &next_of_groups)?,
        };
        if position.is_dirty {
            answer.reasons.push("tracked files are modified".into());
        }
        if version != answer.version {
            (answer.version, answer.tag) = (version, None);
        }
        answer.doubts.extend(doubts::about_current(inputs, position));
        answers.push(answer);
    }
    Ok(answers)
}

/// For each history a decision that has the commit's description as its version.
pub(super) fn as_decisions(inputs: &Inputs<'_>, histories: &[Rc<History>]) -> Result<Vec<Decision>> {
    let next_of_groups = next_of_groups(inputs)?;
    let mut decisions = Vec::new();
    for history in histories {
        let Some(position) = inputs.positions.get(&history.releases.package) else {
            continue;
        };
        let mut decision = Decision::new(inputs.config, Rc::clone(history));
        let next = if position.current.distance > 0 {
            Some(&mut decision)
        } else {
            None
        };
        decision.version = description(inputs, position, next, &next_of_groups)?;
        decisions.push(decision);
    }
    Ok(decisions)
}

fn current_version(inputs: &Inputs<'_>, position: &Position) -> CommitVersion {
    let mut answer = CommitVersion {
        commit: Some(inputs.head),
        distance: Some(position.current.distance),
        is_dirty: position.is_dirty,
        branch: inputs.policy.branch.map(String::from),
        ..CommitVersion::new(&inputs.config[position.releases.package], Version::ZERO)
    };
    let Some(release) = &position.current.release else {
        let reason = "no release tag was found on this commit or its ancestors";
        answer.reasons.push(reason.into());
        answer.remarks.push(Remark::Note(reason.into()));
        return answer;
    };

    answer.version = release.version.clone();
    answer.tag = Some(release.tag.to_string());
    answer.remarks.extend(inputs.clone_state.floating_tag_warning(release));
    answer.reasons.push(match position.current.distance {
        0 => format!("{} is on this commit", release.tag),
        distance => format!(
            "{} on {} is the highest release before this commit, {} back",
            release.tag,
            release.commit.short(),
            text::count(distance, "commit")
        ),
    });
    answer
}

/// `decision` gives the next `X.Y.Z`; it is needed only when there are commits since the current version, or none is
/// tagged.
fn description(
    inputs: &Inputs<'_>,
    position: &Position,
    decision: Option<&mut Decision>,
    next_of_groups: &BTreeMap<GroupId, Version>,
) -> Result<Version> {
    let (config, policy, head) = (inputs.config, &inputs.policy, inputs.head);
    let (package, current, is_dirty) = (position.releases.package, &position.current, position.is_dirty);
    let invalid = |fault| undescribable(head, &fault);

    let mut next = Version::ZERO;
    if let Some(release) = &current.release {
        if current.distance == 0 && !is_dirty {
            return Ok(release.version.clone());
        }
        next = release.version.next_patch().map_err(invalid)?;
    }
    if let Some(decision) = decision {
        next = next.max(next_core(decision, config, policy)?);
        if let Some(shared) = config[package].group.and_then(|group| next_of_groups.get(&group))
            && *shared > next
        {
            decision
                .reasons
                .push(format!("the next version of its group is higher: {shared}"));
            next = shared.clone();
        }
    }

    let released = current.release.as_ref().map(|release| &release.version);
    CommitVersion::development(config[package].pad(next), released, current.distance, head, is_dirty).map_err(invalid)
}

/// The lowest `X.Y.Z` that each group's next release can have.
fn next_of_groups(inputs: &Inputs<'_>) -> Result<BTreeMap<GroupId, Version>> {
    let mut members: BTreeMap<GroupId, Vec<&History>> = BTreeMap::new();
    for history in &inputs.histories {
        if let Some(group) = inputs.config[history.releases.package].group {
            members.entry(group).or_default().push(history);
        }
    }
    let mut versions = BTreeMap::new();
    for (group, members) in members {
        versions.insert(group, next_of_group(inputs.config, &inputs.policy, &members)?);
    }
    Ok(versions)
}

fn next_of_group(config: &Config, policy: &Policy<'_>, members: &[&History]) -> Result<Version> {
    let Some(merged) = History::merged(members) else {
        return Ok(Version::ZERO);
    };
    let mut whole = Decision::new(config, merged);
    let next = next_core(&mut whole, config, policy)?;

    let History { base, head, .. } = &*whole.history;
    let Some(base) = base else {
        return Ok(next);
    };
    let above_base = base
        .version
        .next_patch()
        .map_err(|fault| undescribable(*head, &fault))?;
    Ok(next.max(above_base))
}

fn next_core(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<Version> {
    match merged_request::valid_version(decision, config, policy)? {
        Some(version) => Ok(version.to_stable()),
        None => Ok(core::next(decision, config, policy)?.version),
    }
}

fn undescribable(head: Id, fault: &version::Error) -> Error {
    Error::blocked(format!("can't describe commit {}: {fault}", head.short()))
}
