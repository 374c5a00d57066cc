//! The bump rules under which the project's recent releases come out as they did.

use super::config_draft::ConfigDraft;
use super::configure;
use crate::error::Result;
use crate::project::{Project, Scope};
use crate::replay::Replayed;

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
    if let Some(fitting) = better_value(project, config, &mut best, "default", &["patch", "minor"])? {
        // Even where minors fit the past better, they would make a minor release of a mended typo.
        let comment = "Every commit then causes a release, even one that only changes the docs.";
        config
            .table("[bump]")
            .set_with_comment("default", "patch", comment.into());
        if fitting == "minor" {
            config.differs("many past releases were minors, and `bump.default` gives patches; ask with `--bump minor`");
        }
        configure(project, config)?;
        best = agreement(project).unwrap_or(by_default);
    }
    if let Some(value) = better_value(project, config, &mut best, "before-stable", &["cargo", "major"])? {
        config.table("[bump]").set("before-stable", value);
    }

    if best.agreeing > by_default.agreeing {
        config.table("[bump]").comment(format!(
            "These rules give {} of the last {} releases their real numbers, and the defaults {}.",
            best.agreeing, by_default.tried, by_default.agreeing
        ));
    }
    configure(project, config)
}

/// The best of `values` for a key of `[bump]`, if that is clearly better than `best`.
fn better_value(
    project: &mut Project,
    config: &ConfigDraft,
    best: &mut Agreement,
    key: &'static str,
    values: &[&'static str],
) -> Result<Option<&'static str>> {
    let mut kept = None;
    let mut needed = best.agreeing + CLEARLY_MORE;
    for &value in values {
        if needed > best.tried {
            break;
        }
        let mut trial = config.clone();
        trial.table("[bump]").set(key, value);
        configure(project, &trial)?;
        if let Some(agreement) = agreement(project)
            && agreement.agreeing >= needed
        {
            kept = Some(value);
            *best = agreement;
            needed = agreement.agreeing + 1;
        }
    }
    Ok(kept)
}

/// How many of the recent releases get their real version from the rules.
#[derive(Clone, Copy)]
struct Agreement {
    agreeing: usize,
    tried: usize,
}

fn agreement(project: &Project) -> Option<Agreement> {
    let replayed = replay(project, RELEASES)?;
    Some(Agreement {
        agreeing: replayed.iter().filter(|release| release.agrees()).count(),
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
    project.replay(&scope, Some(last)).ok()
}
