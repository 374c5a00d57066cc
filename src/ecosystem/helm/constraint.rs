//! Helm's version constraints. They are npm's, with commas, `!=`, and other rules for pre-releases.

use crate::ecosystem::requirement;
use crate::range::{Dialect, Range};
use crate::version::Version;

/// Whether the constraint accepts the version; none if it can't be read.
pub(super) fn holds(constraint: &str, version: &Version) -> Option<bool> {
    let mut holds = false;
    for alternative in constraint.replace(',', " ").replace("!= ", "!=").split("||") {
        let (excluded, bounds): (Vec<&str>, Vec<&str>) =
            alternative.split_whitespace().partition(|word| word.starts_with("!="));
        let range = Range::parse(&bounds.join(" "), Dialect::Npm).ok()?;
        // A bound such as `>=1.0.0-0` lets in the pre-releases of later versions too.
        let takes_prereleases = bounds.iter().any(|bound| bound.ends_with("-0"));
        let mut is_inside = range.contains(version) || (takes_prereleases && range.contains(&version.to_stable()));
        for word in excluded {
            is_inside &= !Range::parse(&word[2..], Dialect::Npm).ok()?.contains(version);
        }
        holds |= is_inside;
    }
    Some(holds)
}

/// The constraint after its chart became `version`; none if it stays. `fits` tells if it accepts that version.
pub(super) fn follow(constraint: &str, version: &Version, fits: bool) -> Option<String> {
    if fits && (constraint.contains("-0") && constraint.starts_with('>') || constraint.contains([',', '|'])) {
        return None;
    }
    if !fits && constraint == "*" {
        return Some(">=0.0.0-0".into());
    }
    match requirement::follow(constraint, version, Dialect::Npm) {
        None if !fits => Some(format!("^{}", version.with_build("").ok()?)),
        followed => followed,
    }
}
