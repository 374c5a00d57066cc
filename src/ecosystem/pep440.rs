//! Python's requirements (PEP 508), and the version specifiers in them (PEP 440).

use std::ops::Range;

use crate::range::MAX_LENGTH;
use crate::version::{Version, style};

/// Longer ones come first.
const OPERATORS: [&str; 8] = ["===", "==", "~=", "!=", ">=", "<=", ">", "<"];

/// A package's name as tools compare it.
pub(crate) fn normalize(name: &str) -> String {
    let words: Vec<&str> = name.split(['-', '_', '.']).filter(|word| !word.is_empty()).collect();
    words.join("-").to_ascii_lowercase()
}

/// The normalized name in `name[extra] >=1 ; marker`, and where its specifiers stand. None for `name @ address`.
pub(super) fn split_requirement(text: &str) -> Option<(String, Range<usize>)> {
    let before_marker = text.split(';').next()?.trim_end_matches([' ', '\t', ')']);
    let named = before_marker.trim_start();
    let mut rest = named.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "-_.".contains(c));
    let name = &named[..named.len() - rest.len()];

    if rest.trim_start().starts_with('[') {
        rest = rest.split_once(']')?.1;
    }
    let specifiers = rest.trim_start_matches([' ', '\t', '(']);
    if specifiers.starts_with('@') {
        return None;
    }
    Some((
        normalize(name),
        before_marker.len() - specifiers.len()..before_marker.len(),
    ))
}

/// A version, whose fields are in the order in which they are compared.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Number {
    /// Without zeros at the end.
    release: Vec<u64>,
    stage: Stage,
    post: Option<u64>,
    /// `u64::MAX` if it is no development release, so that it sorts after those.
    dev: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Development,
    Alpha(u64),
    Beta(u64),
    Candidate(u64),
    Final,
}

impl Number {
    fn parse(text: &str) -> Option<Self> {
        let text = text.split('+').next()?.trim_start_matches('v').to_ascii_lowercase();
        let mut rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let mut release = numbers(text[..text.len() - rest.len()].trim_end_matches('.'))?;
        while release.pop_if(|last| *last == 0).is_some() {}

        let (mut stage, mut post, mut dev) = (Stage::Final, None, u64::MAX);
        while !rest.is_empty() {
            let (word, after) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
            rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
            let counter = after[..after.len() - rest.len()].parse().unwrap_or(0);
            match word.trim_matches(['.', '-', '_']) {
                "a" | "alpha" => stage = Stage::Alpha(counter),
                "b" | "beta" => stage = Stage::Beta(counter),
                "rc" | "c" | "pre" | "preview" => stage = Stage::Candidate(counter),
                "post" | "rev" | "r" | "" => post = Some(counter),
                "dev" => dev = counter,
                _ => return None,
            }
        }
        if stage == Stage::Final && post.is_none() && dev != u64::MAX {
            stage = Stage::Development;
        }
        Some(Self {
            release,
            stage,
            post,
            dev,
        })
    }

    fn starts_with(&self, prefix: &[u64]) -> bool {
        let padded = self.release.iter().chain(std::iter::repeat(&0));
        padded.take(prefix.len()).eq(prefix)
    }
}

fn numbers(dotted: &str) -> Option<Vec<u64>> {
    dotted.split('.').map(|number| number.parse().ok()).collect()
}

/// The numbers that a version is written with, before any letters.
fn written_release(text: &str) -> Option<Vec<u64>> {
    let dotted = text
        .trim_start_matches('v')
        .split(|c: char| !c.is_ascii_digit() && c != '.')
        .next()?;
    numbers(dotted.trim_end_matches('.'))
}

/// The operator and the version of `>= 1.2`.
fn split_clause(clause: &str) -> Option<(&'static str, &str)> {
    let clause = clause.trim();
    let operator = OPERATORS.into_iter().find(|operator| clause.starts_with(operator))?;
    Some((operator, clause[operator.len()..].trim_start()))
}

/// Whether the specifiers accept the version. None if they can't be read, or are over [`MAX_LENGTH`] bytes long.
pub(super) fn holds(specifiers: &str, version: &Version) -> Option<bool> {
    if specifiers.len() > MAX_LENGTH {
        return None;
    }
    let version = Number::parse(&style::pep440(version))?;
    let mut holds = true;
    for clause in specifiers.split(',').filter(|clause| !clause.trim().is_empty()) {
        let (operator, text) = split_clause(clause)?;
        if let Some(prefix) = text.strip_suffix(".*") {
            holds &= version.starts_with(&numbers(prefix)?) == (operator != "!=");
            continue;
        }

        let bound = Number::parse(text)?;
        holds &= match operator {
            "!=" => version != bound,
            ">=" => version >= bound,
            "<=" => version <= bound,
            ">" => version > bound,
            // `<2` leaves out the pre-releases of 2 as well.
            "<" => version < bound && (bound.stage != Stage::Final || version.release != bound.release),
            "~=" => version >= bound && version.starts_with(written_release(text)?.split_last()?.1),
            _ => version == bound,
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

    if !specifiers.contains(',')
        && let Some((operator, old)) = split_clause(specifiers)
    {
        let start = specifiers.strip_suffix(old)?;
        let length = written_release(old)?.len().min(core.len());
        match operator {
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
