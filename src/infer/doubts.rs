//! Signs that the answer, though it follows the rules, is not the one that the user wants.

use super::{Decision, Request};
use crate::config::{Ask, Config};
use crate::error::Remark;
use crate::history::message::Message;
use crate::history::{BumpReason, Change, History};
use crate::text;
use crate::version::Version;

pub(super) fn raise(decision: &mut Decision, config: &Config, request: &Request) {
    let history = &decision.history;
    let remarks = [
        first_release(history),
        date_like_base(history),
        other_prefix(history, config),
        no_convention(history, config, request),
    ];
    decision.remarks.extend(remarks.into_iter().flatten());
}

fn first_release(history: &History) -> Option<Remark> {
    if history.reachable().next().is_some() {
        return None;
    }
    Some(Remark::Note(match history.anywhere().next() {
        Some(other) => format!(
            "no release tag is in this history ({} is elsewhere), so this is the first release",
            other.tag
        ),
        None => "no release tag was found, so this is the first release".into(),
    }))
}

fn date_like_base(history: &History) -> Option<Remark> {
    let base = history.base.as_ref()?;
    if !looks_like_a_date(&base.version) {
        return None;
    }
    let mut releases = history.releases.list.iter();
    let lower = releases.rfind(|release| !looks_like_a_date(&release.version) && release.version < base.version)?;
    Some(Remark::Warning(format!(
        "the last release, {}, looks like a date, and {} doesn't; if it is no release, delete it or set `tag.strict`",
        base.tag, lower.tag
    )))
}

/// `2024.10.0`, `202410.1.0` or `20241031.0.0`.
fn looks_like_a_date(version: &Version) -> bool {
    [1, 100, 10_000]
        .into_iter()
        .any(|scale| (1990..2200).contains(&(version.major() / scale)))
}

fn other_prefix(history: &History, config: &Config) -> Option<Remark> {
    if config[history.releases.package].prefix.is_some() || history.foreign_tags.is_empty() {
        return None;
    }
    Some(Remark::Warning(format!(
        "unreleased commits carry tags with another prefix ({}); if the project changed its prefix, set `tag.prefix` and `tag.also-read`",
        text::some_of(&history.foreign_tags)
    )))
}

fn no_convention(history: &History, config: &Config, request: &Request) -> Option<Remark> {
    let commits_decide =
        request.bump.is_none() && request.release_as.is_none() && config.settings.bump.default == Ask::None;
    if !commits_decide || history.base.is_none() {
        return None;
    }
    if history.own_changes().any(is_understood) || !history.own_changes().any(is_written_by_a_person) {
        return None;
    }
    Some(Remark::Note(format!(
        "of {}, none follows the commit convention; choose a bump with --bump, or set `bump.default`",
        text::count(history.own_changes().count(), "unreleased commit")
    )))
}

fn is_understood(change: &Change) -> bool {
    let classification = &change.commit.classification;
    classification.conforms || matches!(classification.reason, BumpReason::Rule(_))
}

fn is_written_by_a_person(change: &Change) -> bool {
    !change.commit.is_merge || !Message::split(&change.commit.message).is_exempt()
}
