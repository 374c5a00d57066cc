//! Signs that the answer, though it follows the rules, is not the one that the user wants.

use super::{Decision, Request};
use crate::config::{Ask, Config};
use crate::error::Remark;
use crate::history::message::Message;
use crate::history::{BumpReason, Change};
use crate::text;
use crate::version::Version;

pub(super) fn raise(decision: &mut Decision, config: &Config, request: &Request) {
    let history = &decision.history;
    let package = &config[history.releases.package];
    let mut remarks = Vec::new();
    match &history.base {
        None if history.reachable().next().is_none() => remarks.push(Remark::Note(match history.anywhere().next() {
            Some(other) => {
                format!(
                    "no release tag is in this history ({} is elsewhere), so this is the first release",
                    other.tag
                )
            }
            None => "no release tag was found, so this is the first release".into(),
        })),
        Some(base) if looks_like_a_date(&base.version) => {
            let lower = history
                .releases
                .list
                .iter()
                .rfind(|release| !looks_like_a_date(&release.version) && release.version < base.version);
            remarks.extend(lower.map(|lower| {
                Remark::Warning(format!(
                    "the last release, {}, looks like a date, and {} doesn't; if it is no release, delete it or set `tag.strict`",
                    base.tag, lower.tag
                ))
            }));
        }
        _ => {}
    }
    if package.prefix.is_none() && !history.foreign_tags.is_empty() {
        remarks.push(Remark::Warning(format!(
            "unreleased commits carry tags with another prefix ({}); if the project changed its prefix, set `tag.prefix` and `tag.also-read`",
            text::some_of(&history.foreign_tags)
        )));
    }
    let understood = |change: &Change| {
        change.commit.classification.conforms || matches!(change.commit.classification.reason, BumpReason::Rule(_))
    };
    let written = |change: &Change| !change.commit.is_merge || !Message::split(&change.commit.message).is_exempt();
    let by_commits =
        request.bump.is_none() && request.release_as.is_none() && config.settings.bump.default == Ask::None;
    if by_commits
        && history.base.is_some()
        && !history.own_changes().any(understood)
        && history.own_changes().any(written)
    {
        remarks.push(Remark::Note(format!(
            "of {}, none follows the commit convention; choose a bump with --bump, or set `bump.default`",
            text::count(history.own_changes().count(), "unreleased commit")
        )));
    }
    decision.remarks.extend(remarks);
}

/// `2024.10.0`, `202410.1.0` or `20241031.0.0`.
fn looks_like_a_date(version: &Version) -> bool {
    [1, 100, 10_000]
        .into_iter()
        .any(|scale| (1990..2200).contains(&(version.major() / scale)))
}
