//! Raising doubts, and what becomes of each.

mod history;
mod surroundings;
mod unlisted;
mod unowned;

pub(super) use self::history::{add_notes, from_evidence, raise};
pub(super) use self::surroundings::{about_current, raise_from_surroundings};
pub(super) use self::unlisted::raise_unlisted;
pub(super) use self::unowned::raise_unowned;
use crate::config::{Config, DoubtLevel};
use crate::doubt::Doubt;
use crate::error::{Error, Remark, Result};

/// What an answer is used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Print,
    /// A tag is about to be made.
    Release,
}

/// Drops the doubts that are allowed, fails on those that stop, and gives a warning for each of the rest.
pub(crate) fn apply_doubt_levels(config: &Config, doubts: &mut Vec<Doubt>, purpose: Purpose) -> Result<Vec<Remark>> {
    let level = |doubt: &Doubt| match config.settings.doubts.level(doubt.kind) {
        Some(level) => level,
        None if doubt.stops_release && purpose == Purpose::Release => DoubtLevel::Stop,
        None => DoubtLevel::Warn,
    };
    doubts.retain(|doubt| level(doubt) != DoubtLevel::Allow);

    let mut stops = doubts.iter().filter(|doubt| level(doubt) == DoubtLevel::Stop);
    let Some(first) = stops.next() else {
        let warning = |doubt: &Doubt| format!("{}: {}\n  {}", doubt.kind.name(), doubt.evidence, doubt.cure);
        return Ok(doubts.iter().map(|doubt| Remark::Warning(warning(doubt))).collect());
    };

    let name = first.kind.name();
    let mut error = Error::blocked(format!("{name}: {}", first.evidence)).hint(&first.cure);
    for other in stops {
        error = error
            .detail(format!("{}: {}", other.kind.name(), other.evidence))
            .hint(&other.cure);
    }
    Err(error.hint(format!(
        "if the version is right as it is, set `{name} = \"allow\"` under [doubts]"
    )))
}
