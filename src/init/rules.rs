//! The bump rules under which the project's recent releases come out as they did.

use super::outline::Outline;
use crate::config::{Ask, BeforeStable};
use crate::project::{Project, Replayed, Scope};
use crate::text;

const RELEASES: usize = 12;
/// Another value must explain this many more releases than the default, to be more than chance.
const CLEARLY_MORE: usize = 3;

/// Sets `bump.default` and `bump.before-stable` where another value replays clearly better. `project` has the
/// configuration so far, and keeps the values that were chosen.
pub(super) fn learn(project: &mut Project, outline: &mut Outline) {
    let Some((mut best, total)) = agreement(project) else {
        return;
    };
    let by_default = best;
    let mut chosen = Vec::new();

    let defaults = [(Ask::Patch, "patch"), (Ask::Minor, "minor")];
    if let Some(name) = try_values(project, &mut best, total, &defaults, |project| {
        &mut project.config.settings.bump.default
    }) {
        chosen.push(("default", name));
    }
    let lowerings = [(BeforeStable::Cargo, "cargo"), (BeforeStable::Major, "major")];
    if let Some(name) = try_values(project, &mut best, total, &lowerings, |project| {
        &mut project.config.settings.bump.before_stable
    }) {
        chosen.push(("before-stable", name));
    }

    for (key, value) in chosen {
        let comment = format!(
            "These rules give {best} of the last {total} releases their real numbers, and the defaults {by_default}."
        );
        outline.table("[bump]").comment(comment).set(key, value);
    }
}

/// Leaves the setting at the best of `values` if that is clearly better than `best`, and gives its name.
fn try_values<T: Copy>(
    project: &mut Project,
    best: &mut usize,
    total: usize,
    values: &[(T, &'static str)],
    setting: impl Fn(&mut Project) -> &mut T,
) -> Option<&'static str> {
    let (mut kept, mut name) = (*setting(project), None);
    let mut needed = *best + CLEARLY_MORE;
    for (value, its_name) in values {
        if needed > total {
            break;
        }
        *setting(project) = *value;
        if let Some((agreeing, _)) = agreement(project).filter(|(agreeing, _)| *agreeing >= needed) {
            (kept, name, *best, needed) = (*value, Some(*its_name), agreeing, agreeing + 1);
        }
    }
    *setting(project) = kept;
    name
}

/// How many of the recent releases get their real version, and how many were tried.
fn agreement(project: &Project) -> Option<(usize, usize)> {
    let replayed = replay(project, RELEASES)?;
    Some((
        replayed.iter().filter(|release| release.agrees()).count(),
        replayed.len(),
    ))
}

/// Tells where the rules would have chosen another number than the last release got.
pub(super) fn name_other_numbers(project: &Project, outline: &mut Outline) {
    let mut replayed = replay(project, 1).unwrap_or_default();
    replayed.retain(|release| !release.agrees());
    if !replayed.is_empty() {
        let numbers = replayed
            .iter()
            .map(|other| format!("{} for {}", other.inferred, other.release.tag));
        outline.differs(format!(
            "the bump rules would have given {}; `nyx replay` tells why",
            text::some_of(numbers)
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
