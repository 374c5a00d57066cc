//! The decision for one package.
//!
//! A version is chosen in three steps: the next `X.Y.Z` ([`core`]), its pre-release counter if the
//! branch has a channel ([`channel`]), and whether it may be released here ([`Policy`]).

use std::rc::Rc;

use super::core::Core;
use super::{
    Decision, MergedVersion, Policy, Stage, Status, attributes, channel, core, doubts, merged_request, release_as,
    tag_name,
};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::history::{History, Reachability, Release};
use crate::version::Version;

/// The version that the commits and the flags lead to.
pub(super) enum NextVersion {
    New(Version),
    /// Nothing has changed since this release.
    Existing(Release),
}

/// Fills in a blank decision.
pub(super) fn decide(config: &Config, policy: &Policy<'_>, mut decision: Decision) -> Result<Decision> {
    doubts::add_notes(&mut decision, config, policy);
    choose(&mut decision, config, policy).map_err(|error| error.about(decision.package.as_deref()))?;
    doubts::raise(&mut decision, config, policy);
    Ok(decision)
}

fn choose(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<()> {
    match choose_next_version(decision, config, policy)? {
        NextVersion::Existing(release) => {
            set_existing(decision, policy, release);
            Ok(())
        }
        NextVersion::New(version) => {
            decision.version = version;
            set_status_of_new_version(decision, config, policy)
        }
    }
}

/// A new version comes with its attributes, unless a release pull request has spelled it out.
pub(super) fn choose_next_version(
    decision: &mut Decision,
    config: &Config,
    policy: &Policy<'_>,
) -> Result<NextVersion> {
    if let Some(version) = &policy.request.release_as {
        let version = config[decision.package_id()].pad(version.clone());
        decision.cause = "--release-as asks for it".into();
        let chosen = Core {
            version: version.to_stable(),
            cause: decision.cause.clone(),
        };
        release_as::warn_of_unheeded(&Rc::clone(&decision.history).changes, decision, &chosen);

        let next = from_release_as_flag(decision, config, policy, &version)?;
        if let Some(merged) = &decision.history.merged_request {
            let is_same = matches!(&next, NextVersion::New(next) if *next == merged.version);
            decision.merged_version = if is_same {
                MergedVersion::Valid
            } else {
                MergedVersion::TooLow
            };
        }
        return with_attributes(next, decision, policy);
    }
    if let Some(version) = merged_request::valid_version(decision, config, policy)? {
        policy.check_range(&version.to_stable(), &decision.cause)?;
        return Ok(NextVersion::New(version));
    }
    from_commits(decision, config, policy)
}

fn with_attributes(next: NextVersion, decision: &Decision, policy: &Policy<'_>) -> Result<NextVersion> {
    let NextVersion::New(version) = &next else {
        return Ok(next);
    };
    attributes::apply(policy, version, decision.package.as_deref(), decision.history.head).map(NextVersion::New)
}

pub(super) fn set_existing(decision: &mut Decision, policy: &Policy<'_>, release: Release) {
    decision.version = release.version.clone();
    decision.status = match policy.no_release_reason {
        Some(_) => Status::NotAllowedHere(Some(release)),
        None => Status::Tagged(release),
    };
}

pub(super) fn set_status_of_new_version(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<()> {
    // A retried job must not bump the same commit twice.
    if policy.request.bump.is_some()
        && let Some(release) = base_on_head(&decision.history)
    {
        let reason = format!(
            "HEAD is already released as {}, so --bump makes nothing due; to tag it again, use --release-as",
            release.tag
        );
        match policy.no_release_reason {
            Some(_) => decision.forbid(reason),
            None => decision.defer(reason),
        }
        return Ok(());
    }

    if let Some(reason) = &policy.no_release_reason {
        decision.forbid(reason.clone());
        return Ok(());
    }

    if policy.request.stage == Stage::TagMerged && decision.merged_version != MergedVersion::Valid {
        decision.status = Status::Deferred(decision.release_of_version().cloned());
        return Ok(());
    }

    if let Some(release) = released_by_earlier_run(decision, policy).cloned() {
        decision.note(format!(
            "this commit is already released as {}, with the release commit {}",
            release.tag,
            release.commit.short()
        ));
        decision.version = release.version.clone();
        decision.status = Status::ReleasedAbove(release);
        return Ok(());
    }

    if let Some(existing) = decision.release_of_version() {
        return Err(already_taken(decision, existing));
    }

    if let Some(range) = &config[decision.package_id()].range
        && !range.contains(&decision.version.to_stable())
    {
        let message = format!("version {} is outside the package's range, {range}", decision.version);
        return Err(Error::blocked(message).detail(&decision.cause).hint(
            "make that change in the package of the new version, or choose the version with --bump or --release-as",
        ));
    }

    let tag = tag_name(config, &decision.history, policy.request, &decision.version);
    if decision.history.releases.ignores(&tag) {
        return Err(Error::blocked(format!(
            "the tag {tag} exists, and `tag.ignore` keeps it from being read"
        ))
        .hint("its name can't be reused: choose another version with --release-as"));
    }
    decision.status = Status::Due { tag };
    Ok(())
}

/// The release of HEAD that a retried job finds on a release commit above it, if it is the one that was asked for.
fn released_by_earlier_run<'a>(decision: &'a Decision, policy: &Policy<'_>) -> Option<&'a Release> {
    let (wanted, request) = (&decision.version, policy.request);
    decision.history.released_above.iter().find(|release| {
        let version = &release.version;
        if request.release_as.is_some() && request.pre.is_none() {
            return version.cmp_precedence(wanted).is_eq();
        }
        // A counter or an attribute may come out differently now.
        let is_same_channel = match &policy.channel {
            Some(channel) => release.is_in_channel(channel),
            None => version.is_stable(),
        };
        is_same_channel && (!request.is_forced() || version.core() == wanted.core())
    })
}

/// A tag on HEAD itself that has the base's version.
fn base_on_head(history: &History) -> Option<&Release> {
    let base = history.base.as_ref()?;
    history
        .reachable()
        .find(|release| release.commit == history.head && release.version.cmp_precedence(&base.version).is_eq())
}

fn already_taken(decision: &Decision, existing: &Release) -> Error {
    let (version, tag) = (&decision.version, &existing.tag);
    Error::blocked(format!("version {version} is already taken by the tag {tag}"))
        .detail(format!(
            "that tag is on commit {}, which is not in the history of {}",
            existing.commit.short(),
            decision.history.head.short()
        ))
        .hint(format!(
            "merge {tag} into this branch, or choose a free version with --release-as"
        ))
        .hint(format!(
            "if {tag} was never pushed, and a rebase left it behind, run `git tag -d {}`",
            crate::text::shell_quote(tag)
        ))
}

fn from_release_as_flag(
    decision: &mut Decision,
    config: &Config,
    policy: &Policy<'_>,
    version: &Version,
) -> Result<NextVersion> {
    let history = Rc::clone(&decision.history);

    if let Some(release) = history
        .releases
        .holding(version)
        .rfind(|release| release.commit == history.head)
    {
        decision
            .reasons
            .push(format!("HEAD already holds {version}, which --release-as names"));
        return Ok(NextVersion::Existing(release.clone()));
    }

    if let Some(base) = &history.base
        && version.cmp_precedence(&base.version).is_le()
    {
        let message = format!("--release-as {version} is not above the last release, {}", base.tag);
        return Err(Error::blocked(message).hint(format!(
            "choose a version above {}; an older line is released from its own branch",
            base.version
        )));
    }
    let mut in_history = history
        .reachable()
        .chain(history.releases_that_are(Reachability::Abandoned));
    if let Some(existing) = in_history.find(|release| release.version.cmp_precedence(version).is_eq()) {
        let message = format!("version {version} is already taken by the tag {}", existing.tag);
        return Err(Error::blocked(message).hint("choose a free version"));
    }
    policy.check_range(&version.to_stable(), "--release-as asks for it")?;

    decision.reasons.push(format!("--release-as sets {version}"));
    if let Some(channel) = &policy.request.pre {
        return channel::prerelease(decision, config, version, channel, policy.request);
    }
    Ok(NextVersion::New(version.clone()))
}

fn from_commits(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<NextVersion> {
    let core = core::next(decision, config, policy)?;
    decision.cause = core.cause;

    if let Some(base) = &decision.history.base
        && base.version.core() == core.version.core()
    {
        decision.reasons.push(format!("the version stays {}", base.version));
        return Ok(NextVersion::Existing(base.clone()));
    }

    // A maintenance branch of one package has the others' code too, at whatever versions they had then.
    if let (Some(base), Some(range)) = (decision.history.base.clone(), policy.range()?)
        && config.is_monorepo()
        && !range.contains(&base.version.to_stable())
        && !range.contains(&core.version)
    {
        decision.note(format!(
            "left out, since its last release is outside this branch's range, {range}"
        ));
        return Ok(NextVersion::Existing(base));
    }

    if let Some(Core { version: given, .. }) = merged_request::lowest(decision, policy)
        && given.is_prerelease()
        && given.core() == core.version.core()
    {
        policy.check_range(&core.version, &decision.cause)?;
        return Ok(NextVersion::New(given));
    }
    let next = match &policy.channel {
        Some(channel) => channel::prerelease(decision, config, &core.version, channel, policy.request)?,
        None => NextVersion::New(core.version.clone()),
    };
    if let NextVersion::New(_) = next {
        policy.check_range(&core.version, &decision.cause)?;
    }
    with_attributes(next, decision, policy)
}
