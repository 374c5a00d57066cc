//! `Release-As` lines. The newest raises the next version, and each that has no effect gets a warning.

use super::Decision;
use super::core::Core;
use crate::history::Change;
use crate::version::Version;

/// The version in the newest line, if it is one and is above the base.
pub(super) fn lowest(changes: &[Change], decision: &Decision) -> Option<Core> {
    let (change, text) = lines(changes).next()?;
    Some(Core {
        version: read(text, decision).ok()?,
        cause: format!("{} has a Release-As line", change.commit.mention()),
    })
}

/// Names each line that asks for another version than `chosen`.
pub(super) fn warn_of_unheeded(changes: &[Change], decision: &mut Decision, chosen: &Core) {
    for (change, text) in lines(changes) {
        let why = match read(text, decision) {
            Ok(version) if version.core() == chosen.version.core() => continue,
            Ok(version) => format!(
                "the version is {}, since {}; to release {version}, pass `--release-as {version}`",
                chosen.version, chosen.cause
            ),
            Err(fault) => fault,
        };
        let commit = change.commit.id.short();
        decision.warn(format!("`Release-As: {text}` in commit {commit} is ignored: {why}"));
    }
}

/// Newest first.
fn lines(changes: &[Change]) -> impl Iterator<Item = (&Change, &str)> {
    let counted = changes.iter().filter(|change| change.is_own() && !change.cancelled);
    counted.filter_map(|change| Some((change, change.commit.classification.release_as.as_deref()?)))
}

fn read(text: &str, decision: &Decision) -> Result<Version, String> {
    let version =
        Version::parse_core(text.strip_prefix(['v', 'V']).unwrap_or(text)).map_err(|fault| fault.to_string())?;
    if decision
        .history
        .base
        .as_ref()
        .is_some_and(|base| version <= base.version.to_stable())
    {
        return Err("it is not above the last release".into());
    }
    Ok(version)
}
