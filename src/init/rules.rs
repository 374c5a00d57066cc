//! The bump rules under which the project's recent releases come out as they did.

use super::config_draft::ConfigDraft;
use super::configure;
use crate::error::Result;
use crate::project::{Project, Scope};
use crate::replay::{Replayed, past_versions};

const RELEASES: usize = 12;
/// Another value must explain this many more releases than the default, to be more than chance.
const CLEARLY_MORE: usize = 3;

/// Sets `bump.default` and `bump.before-stable` where another value replays clearly better. `project` has the
/// configuration so far, and keeps the values that were chosen.
pub(super) fn learn(project: &mut Project, config: &mut ConfigDraft) -> Result<()> {
    let Some(by_default) = agreement(project) else {
        return Ok(());
    };
    let mut best = by_default;
    let defaults = try_values(project, config, best, "default", &["patch", "minor"])?;
    if let Some((fitting, _)) = defaults.best {
        // Even where minors fit the past better, they would make a minor release of a mended typo.
        let comment = "Every commit then causes a release, even one that only changes the docs.";
        config
            .table("[bump]")
            .set_with_comment("default", "patch", comment.into());
        if fitting == "minor" {
            config.differs("many past releases were minors, and `bump.default` gives patches; ask with `--bump minor`");
        }
        best = defaults.of_first.unwrap_or(by_default);
    }

    // A replay is slow, and "cargo" can only mend a version that came out too high.
    let values: &[&str] = if best.too_high < CLEARLY_MORE {
        &["major"]
    } else {
        &["cargo", "major"]
    };
    if let Some((value, agreement)) = try_values(project, config, best, "before-stable", values)?.best {
        config.table("[bump]").set("before-stable", value);
        best = agreement;
    }

    if best.agreeing > by_default.agreeing {
        config.table("[bump]").comment(format!(
            "These rules give {} of the last {} releases their real numbers, and the defaults {}.",
            best.agreeing, by_default.tried, by_default.agreeing
        ));
    }
    configure(project, config)
}

/// How some values for a key of `[bump]` fare.
#[derive(Default)]
struct Scores {
    /// The best value, if it is clearly better than the settings so far.
    best: Option<(&'static str, Agreement)>,
    of_first: Option<Agreement>,
}

fn try_values(
    project: &mut Project,
    config: &ConfigDraft,
    so_far: Agreement,
    key: &'static str,
    values: &[&'static str],
) -> Result<Scores> {
    let mut scores = Scores::default();
    let mut needed = so_far.agreeing + CLEARLY_MORE;
    for &value in values {
        if needed > so_far.tried {
            break;
        }
        let mut trial = config.clone();
        trial.table("[bump]").set(key, value);
        configure(project, &trial)?;
        let agreement = agreement(project);
        if value == values[0] {
            scores.of_first = agreement;
        }
        if let Some(agreement) = agreement
            && agreement.agreeing >= needed
        {
            scores.best = Some((value, agreement));
            needed = agreement.agreeing + 1;
        }
    }
    Ok(scores)
}

/// How many of the recent releases get their real version from the rules.
#[derive(Clone, Copy)]
struct Agreement {
    agreeing: usize,
    too_high: usize,
    tried: usize,
}

fn agreement(project: &Project) -> Option<Agreement> {
    let replayed = replay(project, RELEASES)?;
    Some(Agreement {
        agreeing: replayed.iter().filter(|release| release.agrees()).count(),
        too_high: replayed
            .iter()
            .filter(|past| past.inferred > past.release.version)
            .count(),
        tried: replayed.len(),
    })
}

/// Tells where the rules would have chosen another number than the last release got.
pub(super) fn name_other_numbers(project: &Project, config: &mut ConfigDraft) {
    let mut replayed = replay(project, 1).unwrap_or_default();
    replayed.retain(|release| !release.agrees());
    if !replayed.is_empty() {
        let numbers: Vec<String> = replayed
            .iter()
            .map(|other| format!("{} for {}", other.inferred, other.release.tag))
            .collect();
        config.differs(format!(
            "the bump rules would have given {}; `nyx replay` tells why",
            numbers.join(", ")
        ));
    }
}

fn replay(project: &Project, last: usize) -> Option<Vec<Replayed>> {
    let scope = Scope {
        at: Some("HEAD".into()),
        ..Scope::default()
    };
    past_versions(project, &scope, Some(last)).ok()
}
