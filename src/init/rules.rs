//! The bump rules under which the project's recent releases come out as they did.

use super::config_draft::ConfigDraft;
use crate::config::{Ask, BeforeStable, Bump};
use crate::project::{Project, Scope};
use crate::replay::Replayed;
use crate::text;

const RELEASES: usize = 12;
/// Another value must explain this many more releases than the default, to be more than chance.
const CLEARLY_MORE: usize = 3;

/// Sets `bump.default` and `bump.before-stable` where another value replays clearly better. `project` has the
/// configuration so far, and keeps the values that were chosen.
pub(super) fn learn(project: &mut Project, config: &mut ConfigDraft) {
    let Some(by_default) = agreement(project) else {
        return;
    };
    let mut best = by_default;
    let defaults = [(Ask::Patch, "patch"), (Ask::Minor, "minor")];
    let default = try_values(project, &mut best, &defaults, |bump| &mut bump.default);
    let lowerings = [(BeforeStable::Cargo, "cargo"), (BeforeStable::Major, "major")];
    let before_stable = try_values(project, &mut best, &lowerings, |bump| &mut bump.before_stable);

    if default.is_some() || before_stable.is_some() {
        let table = config.table("[bump]").comment(format!(
            "These rules give {} of the last {} releases their real numbers, and the defaults {}.",
            best.agreeing, by_default.tried, by_default.agreeing
        ));
        table
            .set_optional("default", default)
            .set_optional("before-stable", before_stable);
    }
}

/// Leaves the setting at the best of `values` if that is clearly better than `best`, and gives its name.
fn try_values<T: Copy>(
    project: &mut Project,
    best: &mut Agreement,
    values: &[(T, &'static str)],
    setting: impl Fn(&mut Bump) -> &mut T,
) -> Option<&'static str> {
    let mut kept = *setting(&mut project.config.settings.bump);
    let mut kept_name = None;
    let mut needed = best.agreeing + CLEARLY_MORE;
    for &(value, name) in values {
        if needed > best.tried {
            break;
        }
        *setting(&mut project.config.settings.bump) = value;
        if let Some(agreement) = agreement(project)
            && agreement.agreeing >= needed
        {
            kept = value;
            kept_name = Some(name);
            *best = agreement;
            needed = agreement.agreeing + 1;
        }
    }
    *setting(&mut project.config.settings.bump) = kept;
    kept_name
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
        let numbers = replayed
            .iter()
            .map(|other| format!("{} for {}", other.inferred, other.release.tag));
        config.differs(format!(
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
