//! How a requirement on a package of the same workspace follows that package's new version.

use crate::range::{Dialect, Range};
use crate::version::Version;
use crate::version::parse::is_numeric;

/// The requirement after its package became `version`; none if it stays.
/// One version with an operator follows. Anything wider changes only if it no longer fits.
pub(super) fn follow(requirement: &str, version: &Version, dialect: Dialect) -> Option<String> {
    let version = version.with_build("").ok()?;
    if let Some(operator) = operator_of_single_version(requirement, dialect) {
        return Some(format!("{operator}{version}"));
    }

    let is_npm = dialect == Dialect::Npm;
    if is_npm && matches!(requirement, "*" | "") {
        return None;
    }
    if Range::parse(requirement, dialect).ok()?.contains(&version) {
        return None;
    }
    let operator = if is_npm { "^" } else { "" };
    Some(format!("{operator}{version}"))
}

/// What stands before the version, if the requirement names just one: the `^` of `^1.2.3`.
fn operator_of_single_version(requirement: &str, dialect: Dialect) -> Option<&str> {
    let number = match requirement.strip_prefix(">=") {
        Some(rest) => rest.trim_start(),
        None => requirement.trim_start_matches(['^', '~', '=', ' ']),
    };
    let core = number.split(['-', '+']).next().unwrap_or_default();
    if !core.split('.').all(is_numeric) || number.contains([' ', ',', '|']) {
        return None;
    }

    let operator = requirement.strip_suffix(number)?;
    // To npm, a bare `1.2` is a wildcard, which a whole version would turn into a pin.
    if dialect == Dialect::Npm && operator.is_empty() && !Version::is_valid(number) {
        return None;
    }
    Some(operator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requirements_after_a_major_release() {
        for (dialect, old, new) in [
            (Dialect::Cargo, "1.2", Some("2.0.0")),
            (Dialect::Cargo, "= 1.2.0", Some("= 2.0.0")),
            (Dialect::Cargo, ">=1, <3", None),
            (Dialect::Cargo, ">=1, <2", Some("2.0.0")),
            (Dialect::Npm, ">= 1.2.0", Some(">= 2.0.0")),
            (Dialect::Npm, "1.2", Some("^2.0.0")),
            (Dialect::Npm, "*", None),
            (Dialect::Npm, "file:../a", None),
        ] {
            assert_eq!(follow(old, &Version::new(2, 0, 0), dialect).as_deref(), new, "{old}");
        }
    }
}
