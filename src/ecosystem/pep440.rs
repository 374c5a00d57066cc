//! Python's requirements (PEP 508), and the version specifiers in them (PEP 440).

use std::ops::Range;

use pep440_rs::{Operator, VersionSpecifier};

use crate::range::MAX_LENGTH;
use crate::version::{Version, style};

/// A package's name as tools compare it.
pub(super) fn normalize(name: &str) -> String {
    let words: Vec<&str> = name.split(['-', '_', '.']).filter(|word| !word.is_empty()).collect();
    words.join("-").to_ascii_lowercase()
}

/// The normalized name in `name[extra] >=1 ; marker`, and where its specifiers stand. `name @ address` has none.
pub(super) fn split_requirement(text: &str) -> Option<(String, Option<Range<usize>>)> {
    let before_marker = text.split(';').next()?.trim_end_matches([' ', '\t', ')']);
    let named = before_marker.trim_start();
    let mut rest = named.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "-_.".contains(c));
    let name = &named[..named.len() - rest.len()];

    if rest.trim_start().starts_with('[') {
        rest = rest.split_once(']')?.1;
    }
    let specifiers = rest.trim_start_matches([' ', '\t', '(']);
    let span = before_marker.len() - specifiers.len()..before_marker.len();
    Some((normalize(name), (!specifiers.starts_with('@')).then_some(span)))
}

/// Whether the specifiers accept the version. None if they can't be read, or are over [`MAX_LENGTH`] bytes long.
pub(super) fn holds(specifiers: &str, version: &Version) -> Option<bool> {
    if specifiers.len() > MAX_LENGTH {
        return None;
    }
    let version: pep440_rs::Version = style::pep440(version).parse().ok()?;
    let mut holds = true;
    for clause in specifiers.split(',').filter(|clause| !clause.trim().is_empty()) {
        let clause: VersionSpecifier = clause.parse().ok()?;
        holds &= match clause.operator() {
            // The crate leaves `2.0rc1` out of `<2.0rc2`, and PEP 440 doesn't.
            Operator::LessThan if clause.version().any_prerelease() => version < *clause.version(),
            _ => clause.contains(&version),
        };
    }
    Some(holds)
}

/// The specifiers after their package became `version`; none if they stay.
/// One version with an operator follows. Anything wider changes only if it no longer fits.
pub(super) fn follow(specifiers: &str, version: &Version) -> Option<String> {
    let full = style::pep440(version);
    // Only a pin may have a local version.
    let public = full.split('+').next()?;
    let core = version.core().map(|number| number.to_string());
    let fits = holds(specifiers, version)?;

    if let Ok(clause) = specifiers.parse::<VersionSpecifier>() {
        let old = specifiers.trim_start_matches(['=', '~', '!', '<', '>', ' ', '\t']);
        let start = specifiers.strip_suffix(old)?;
        let length = clause.version().release().len().min(core.len());
        match start.trim() {
            "==" if old.ends_with(".*") => return Some(format!("{start}{}.*", core[..length].join("."))),
            "==" | "===" => return Some(format!("{start}{full}")),
            // A third number would narrow `~=1.2`.
            "~=" if length == 2 => {
                let ending = match public.strip_prefix(&core.join(".")) {
                    Some(ending) if version.patch() == 0 => ending,
                    _ => "",
                };
                return Some(format!("{start}{}{ending}", core[..2].join(".")));
            }
            "~=" | ">=" => return Some(format!("{start}{public}")),
            _ => {}
        }
    }

    match version.core() {
        _ if fits => None,
        [0, minor, _] => Some(format!(">={public},<0.{}", minor.saturating_add(1))),
        [major, ..] => Some(format!(">={public},<{}", major.saturating_add(1))),
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn specifiers_hold() {
        for (specifiers, version, expected) in [
            ("<2", "2.0.0-rc.1", Some(false)),
            ("<2.0rc2", "2.0.0-rc.1", Some(true)),
            (">=1.0, !=1.1.*,", "1.2.0", Some(true)),
            ("~=1.1.0", "1.2.0", Some(false)),
            ("==1.2", "1.2.0+b", Some(true)),
            (">=one", "1.2.0", None),
        ] {
            assert_eq!(holds(specifiers, &version.parse().unwrap()), expected, "{specifiers}");
        }
    }

    #[test]
    fn specifiers_follow() {
        for (old, version, new) in [
            ("== 1.0", "1.1.0-rc.1", Some("== 1.1.0rc1")),
            ("==1.0.*", "1.1.2", Some("==1.1.*")),
            ("~=1.0", "1.1.2", Some("~=1.1")),
            ("~=1.0", "2.0.0-rc.1", Some("~=2.0rc1")),
            ("~=1.0.0", "1.1.2", Some("~=1.1.2")),
            (">=1.0.dev1", "1.1.0+b", Some(">=1.1.0")),
            (">=1,<2", "1.1.0", None),
            (">=1, <2", "2.0.0-rc.1", Some(">=2.0.0rc1,<3")),
            (">=0.1,!=0.2.*", "0.2.0", Some(">=0.2.0,<0.3")),
            ("", "1.1.0", None),
        ] {
            assert_eq!(follow(old, &version.parse().unwrap()).as_deref(), new, "{old}");
        }
    }
}
