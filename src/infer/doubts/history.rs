//! Signs in the history that the answer, though it follows the rules, is not the one that the user wants.
//!
//! They are worked out from what the walk has already read.

use crate::config::{Ask, Config};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Remark;
use crate::history::{Change, Evidence, History, OddBase, Reachability, Release, UnreadTag};
use crate::infer::core::{effective_level, highest_level};
use crate::infer::{Decision, Policy, Status, channel_of};
use crate::message::{BumpReason, Message};
use crate::text;
use crate::version::parse::is_numeric;
use crate::version::suffix::means_stable;
use crate::version::{Level, Version};

/// Adds the doubts about a decision whose version is chosen.
pub(crate) fn raise(decision: &mut Decision, config: &Config, policy: &Policy<'_>) {
    let history = &decision.history;
    let mut doubts = from_evidence(&history.evidence, history.base.as_ref());

    if policy.request.release_as.is_some() {
        // That is the cure for a tag that no prefix would make readable.
        let is_cured = history
            .evidence
            .unread_tags
            .iter()
            .all(|tag| tag.other_prefix.is_none());
        doubts.retain(|doubt| doubt.kind != DoubtKind::UnreadTag || !is_cured);
    }

    let is_chosen = config.settings.tag.prefix.is_some()
        || config[history.releases.package].has_initial_version
        || policy.request.release_as.is_some();
    for doubt in doubts.iter_mut().filter(|doubt| doubt.kind == DoubtKind::UnreadTag) {
        doubt.stops_release = history.is_before_first_release() && !is_chosen;
    }

    doubts.extend(
        [
            stable_suffix(history),
            number_after_hyphen(history, policy),
            unread_commit(history, config, policy),
            released_elsewhere(decision, policy),
            lower_prerelease(decision),
        ]
        .into_iter()
        .flatten(),
    );
    decision.doubts.extend(doubts);
}

/// The doubts about whether `base` is the last release.
pub(crate) fn from_evidence(evidence: &Evidence, base: Option<&Release>) -> Vec<Doubt> {
    let doubts = [unread_tag(&evidence.unread_tags), doubtful_base(evidence, base)];
    doubts.into_iter().flatten().collect()
}

/// Adds the notes that explain a surprising answer.
pub(crate) fn add_notes(decision: &mut Decision, config: &Config, policy: &Policy<'_>) {
    let history = &decision.history;
    if history.merged_request.is_some() {
        return;
    }
    let notes = [first_release(history), no_convention(history, config, policy)];
    decision.remarks.extend(notes.into_iter().flatten().map(Remark::Note));
}

fn unread_tag(tags: &[UnreadTag]) -> Option<Doubt> {
    let UnreadTag { name, other_prefix, .. } = tags.first()?;
    let names = text::some_of(tags.iter().map(|tag| &tag.name));
    let ignore = format!("if it is no release, add \"{name}\" to `tag.ignore`");

    Some(match other_prefix {
        Some(prefix) => Doubt::new(
            DoubtKind::UnreadTag,
            format!("a tag in this history looks like a later release, and has another prefix: {names}"),
            format!("if the prefix has changed, set `prefix = \"{prefix}\"` under [tag]; {ignore}"),
        ),
        None => Doubt::new(
            DoubtKind::UnreadTag,
            format!("a tag in this history looks like a later release, and is no SemVer version: {names}"),
            format!("choose the next version once, with --release-as; {ignore}"),
        ),
    })
}

/// To SemVer, `1.1.0-stable` is a pre-release, and 1.1.0 is still to come.
fn stable_suffix(history: &History) -> Option<Doubt> {
    let release = history.reachable().next()?;
    let word = release.version.prerelease()?;
    if !means_stable(word) {
        return None;
    }
    let evidence = format!(
        "{} looks like a stable release, and is read as a pre-release",
        release.tag
    );
    let cure = format!("if it is stable, set `suffix = \"-{word}\"` under [tag]");
    Some(Doubt::new(DoubtKind::UnreadTag, evidence, cure))
}

/// `1.2-3` is read as a pre-release of 1.2.0, but is often how a project writes its third number.
fn number_after_hyphen(history: &History, policy: &Policy<'_>) -> Option<Doubt> {
    let release = history.reachable().next()?;
    if release.full || policy.request.release_as.is_some() || !is_numeric(release.version.prerelease()?) {
        return None;
    }
    let evidence = format!(
        "{} may be a stable release, and is read as a pre-release of {}",
        release.tag,
        release.version.to_stable()
    );
    let cure = "choose the next version once, with --release-as";
    Some(Doubt::new(DoubtKind::UnreadTag, evidence, cure))
}

fn unread_commit(history: &History, config: &Config, policy: &Policy<'_>) -> Option<Doubt> {
    if policy.request.is_forced() {
        return None;
    }

    // Levels are compared by what they would make of the base.
    let base = &history.base.as_ref()?.version;
    let before_stable = config.before_stable(history.releases.package);
    let effect = |level: Level| effective_level(level, base, before_stable, policy);
    let asked = highest_level(&history.changes).map(effect);

    let mut unread = Vec::new();
    for change in history.own_changes().filter(|change| !change.cancelled) {
        if let Some(level) = change.commit.classification.unread
            && Some(effect(level)) > asked
        {
            unread.push((effect(level), change));
        }
    }
    let (level, change) = unread.iter().max_by_key(|(level, _)| *level)?;

    let mut evidence = format!(
        "{} follows no convention, but its text asks for {level}",
        change.commit.mention()
    );
    if unread.len() > 1 {
        evidence += &format!(", and so may {} more", unread.len() - 1);
    }
    let cure =
        format!("if that is meant, pass `--bump {level}`; where a body lists headers, `bump.squashed` reads them");
    Some(Doubt::new(DoubtKind::UnreadCommit, evidence, cure))
}

fn doubtful_base(evidence: &Evidence, base: Option<&Release>) -> Option<Doubt> {
    if let Some(unproven) = &evidence.unproven {
        let evidence = format!(
            "in this shallow clone, only the commits' dates tell {}",
            unproven.question
        );
        return Some(Doubt::new(DoubtKind::DoubtfulBase, evidence, "run nyx with --fetch"));
    }

    let base = &base?.tag;
    let ignore = format!("if {base} is no release of this project, add \"{base}\" to `tag.ignore`");
    let ignore_either = |lower: &str| format!("{ignore}; if {lower} is the mistake, add that one");
    let (evidence, cure) = match evidence.odd_base.as_ref()? {
        OddBase::FollowedByLower(lower) => (
            format!("the lower release {lower} came after the highest, {base}"),
            ignore_either(lower),
        ),
        OddBase::UnrelatedTo(lower) => (
            format!("the highest release, {base}, shares no history with {lower}"),
            ignore_either(lower),
        ),
        OddBase::Beside(lower) => (
            format!("the highest release, {base}, is on the same commit as {lower}, and skips the versions between"),
            ignore_either(lower),
        ),
        OddBase::DateAbove(lower) => (
            format!("the highest release, {base}, looks like a date, and {lower} doesn't"),
            format!("{ignore}; if versions are dates now, set `calendar`"),
        ),
    };
    Some(Doubt::new(DoubtKind::DoubtfulBase, evidence, cure))
}

fn released_elsewhere(decision: &Decision, policy: &Policy<'_>) -> Option<Doubt> {
    let (history, version) = (&decision.history, &decision.version);
    if matches!(decision.status, Status::ReleasedAbove(_)) {
        return None;
    }

    let is_above_base = |other: &Version| {
        history
            .base
            .as_ref()
            .is_none_or(|base| other.core() > base.version.core())
    };
    let range = policy.range().ok().flatten();
    let is_in_range = |other: &Version| range.as_ref().is_none_or(|range| range.contains(other));
    let mut elsewhere = history.releases_that_are(Reachability::Elsewhere).filter(|release| {
        release.version.is_stable() && is_above_base(&release.version) && is_in_range(&release.version)
    });
    let release = elsewhere.find(|release| {
        release.version.core() == version.core() || policy.is_default_branch && release.version.core() > version.core()
    })?;
    // A retried job describes the commit that its first run released.
    if history.released_above.iter().any(|above| above.tag == release.tag) {
        return None;
    }

    let tag = &release.tag;
    let mut same_core = None;
    if is_above_base(version) {
        same_core = history.releases.holding(&version.to_stable()).next();
    }
    let evidence = match same_core {
        Some(same) => format!(
            "{} is already released as {}, outside this history",
            version.to_stable(),
            same.tag
        ),
        None => format!("{tag} is released outside this history, and is above {version}"),
    };
    let cure =
        format!("merge {tag}; or, where releases are never merged back, set `base = \"highest\"` in the [[branch]]");
    Some(
        Doubt::new(DoubtKind::ReleasedElsewhere, evidence, cure)
            .stopping_release(same_core.is_some() && version.is_prerelease()),
    )
}

/// Whoever has `1.1.0-rc.1` would not be offered a `1.1.0-beta.1` that came later.
fn lower_prerelease(decision: &Decision) -> Option<Doubt> {
    let version = &decision.version;
    let channel = channel_of(version)?;
    if !["alpha", "beta"].iter().any(|name| name.eq_ignore_ascii_case(channel)) || !decision.has_new_version() {
        return None;
    }
    let is_higher = |release: &&Release| {
        let other = &release.version;
        other.is_prerelease() && other.core() == version.core() && other.cmp_precedence(version).is_gt()
    };
    let higher = decision.history.reachable().find(is_higher)?;
    let evidence = format!(
        "{version} sorts below the earlier {}, so its users won't get it",
        higher.tag
    );
    let cure = format!(
        "stay in that channel with `--pre {}`; or choose a higher version with --release-as",
        channel_of(&higher.version)?
    );
    Some(Doubt::new(DoubtKind::LowerPrerelease, evidence, cure))
}

fn first_release(history: &History) -> Option<String> {
    if !history.is_before_first_release() {
        return None;
    }
    Some(match history.anywhere().next() {
        Some(other) => format!(
            "no release tag is in this history ({} is elsewhere), so this is the first release",
            other.tag
        ),
        None => "no release tag was found, so this is the first release".into(),
    })
}

fn no_convention(history: &History, config: &Config, policy: &Policy<'_>) -> Option<String> {
    let request = policy.request;
    let commits_decide = !request.is_forced() && config.settings.bump.default == Ask::None;
    if !commits_decide || history.base.is_none() {
        return None;
    }
    let has_change_file = history.changes.iter().any(|change| change.file().is_some());
    if has_change_file || history.own_changes().any(is_understood) || !history.own_changes().any(is_written_by_a_person)
    {
        return None;
    }
    let bump = &config.settings.bump;
    if bump.reads_change_files() && !bump.has_convention() {
        return Some("there are unreleased commits, but no change file; `nyx change` writes one".into());
    }
    Some(format!(
        "of {}, none follows the commit convention; choose a bump with --bump, or set `bump.default`",
        text::count(history.own_changes().count(), "unreleased commit")
    ))
}

fn is_understood(change: &Change) -> bool {
    let classification = &change.commit.classification;
    classification.conforms || classification.level.is_some() || matches!(classification.reason, BumpReason::Rule(_))
}

fn is_written_by_a_person(change: &Change) -> bool {
    !change.commit.is_merge || !Message::split(&change.commit.message).is_exempt()
}
