//! Poetry's constraints: PEP 440's specifiers, and also `^1.2`, `~1.2`, a bare `1.2.*` and `||`.

use crate::ecosystem::pep440;
use crate::range::MAX_LENGTH;
use crate::version::{Version, style};

const OPERATOR_CHARACTERS: [char; 6] = ['^', '~', '=', '!', '<', '>'];

/// Whether the constraint accepts the version. None if it can't be read, or is over [`MAX_LENGTH`] bytes long.
pub(super) fn holds(constraint: &str, version: &Version) -> Option<bool> {
    if constraint.len() > MAX_LENGTH {
        return None;
    }
    let mut any_holds = false;
    for alternative in constraint.replace("||", "|").split('|') {
        let mut all_hold = true;
        for (operator, number) in clauses(alternative)? {
            all_hold &= pep440::holds(&as_specifiers(operator, number)?, version)?;
        }
        any_holds |= all_hold;
    }
    Some(any_holds)
}

/// The constraint after its package became `version`; none if it stays.
/// One version with an operator follows. Anything wider changes only if it no longer fits.
pub(super) fn follow(constraint: &str, version: &Version) -> Option<String> {
    let fits = holds(constraint, version)?;
    let public = style::pep440(&version.with_build("").ok()?);
    if pep440::holds(constraint, version).is_some() {
        return pep440::follow(constraint, version);
    }
    match clauses(constraint).as_deref() {
        _ if constraint.contains('|') => (!fits).then(|| format!("^{public}")),
        // More numbers would narrow `~1`.
        Some([(_, number)]) if fits && !number.contains('.') => None,
        Some([(operator @ ("^" | "~"), _)]) => Some(format!("{operator}{public}")),
        Some([(operator @ ("" | "="), number)]) => {
            Some(pep440::follow(&format!("=={number}"), version)?.replacen("==", operator, 1))
        }
        _ => (!fits).then(|| format!("^{public}")),
    }
}

/// Each operator and its version. Commas or spaces part them, and a space may follow an operator.
fn clauses(text: &str) -> Option<Vec<(&str, &str)>> {
    let mut clauses = Vec::new();
    let mut words = text.split([',', ' ', '\t']).filter(|word| !word.is_empty());
    while let Some(word) = words.next() {
        let number = word.trim_start_matches(OPERATOR_CHARACTERS);
        let operator = word.strip_suffix(number)?;
        clauses.push((operator, if number.is_empty() { words.next()? } else { number }));
    }
    Some(clauses)
}

/// One clause in PEP 440's terms.
fn as_specifiers(operator: &str, number: &str) -> Option<String> {
    match operator {
        "" if number == "*" => Some(String::new()),
        "" | "=" => Some(format!("=={number}")),
        "^" | "~" => {
            let lowest: pep440_rs::Version = number.parse().ok()?;
            let release = lowest.release();
            let last = release.len().checked_sub(1)?;
            let fixed = match operator {
                "^" => release.iter().position(|number| *number > 0).unwrap_or(last),
                _ => last.min(1),
            };
            let line: Vec<String> = release[..=fixed].iter().map(u64::to_string).collect();
            Some(format!(">={number},=={}.*", line.join(".")))
        }
        _ => Some(format!("{operator}{number}")),
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn constraints_hold() {
        for (constraint, version, expected) in [
            ("^1.2", "1.9.0", Some(true)),
            ("^1.2", "2.0.0-rc.1", Some(false)),
            ("^0.2.1", "0.3.0", Some(false)),
            ("^0", "0.3.0", Some(true)),
            ("~1.2.3", "1.3.0", Some(false)),
            ("~1", "1.3.0", Some(true)),
            (">= 1 < 2", "2.0.0", Some(false)),
            ("^1 || ^2", "2.1.0", Some(true)),
            ("1.2", "1.2.1", Some(false)),
            ("*", "3.0.0", Some(true)),
            ("^", "1.0.0", None),
            ("latest", "1.0.0", None),
        ] {
            assert_eq!(holds(constraint, &version.parse().unwrap()), expected, "{constraint}");
        }
    }

    #[test]
    fn constraints_follow() {
        for (old, version, new) in [
            ("^1.0", "2.0.0-rc.1", Some("^2.0.0rc1")),
            ("~1.0.0", "1.1.0", Some("~1.1.0")),
            ("~1", "1.1.0", None),
            ("1.0.0", "1.1.0", Some("1.1.0")),
            ("1.*", "2.1.0", Some("2.*")),
            (">=1,<2", "2.0.0", Some(">=2.0.0,<3")),
            ("^1 || ^2", "2.0.0", None),
            ("^1 || ^2", "3.0.0", Some("^3.0.0")),
            ("*", "2.0.0", None),
        ] {
            assert_eq!(follow(old, &version.parse().unwrap()).as_deref(), new, "{old}");
        }
    }
}
