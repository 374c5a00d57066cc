//! npm's ranges, as node-semver reads them with its default options.
//!
//! Every form is reduced to plain comparisons. An upper bound that a form implies ends in `-0`,
//! so that it also keeps out the pre-releases of that version.

use std::cmp::Ordering;

use super::Requirement;
use crate::text::split_at_mark;
use crate::version::{self, Level, Version};

/// JavaScript's largest exact integer, and so npm's largest version number.
const MAX_NUMBER: u64 = (1 << 53) - 1;

/// Alternatives, of which one must hold. All comparisons within one must hold.
pub(super) struct Alternatives(Vec<Vec<Comparison>>);

struct Comparison {
    accepts: fn(Ordering) -> bool,
    bound: Version,
}

/// A version with its trailing numbers left open, such as `1.2` or `1.x`.
struct Partial {
    /// The open numbers are 0.
    lowest: Version,
    /// The last number that is given; none in `*`.
    last: Option<Level>,
    /// Whether a number follows an open one, as in `1.x.3`.
    disordered: bool,
    /// The `v` and `=` characters before it.
    marks: String,
}

pub(super) fn parse(text: &str) -> Result<Alternatives, String> {
    let alternatives = text.split("||").map(alternative).collect::<Result<Vec<_>, _>>()?;
    // An alternative that holds everything swallows the others, and the pre-releases that they name.
    let everything = alternatives.iter().any(Vec::is_empty);
    Ok(Alternatives(if everything { vec![Vec::new()] } else { alternatives }))
}

impl Requirement for Alternatives {
    fn holds(&self, version: &Version) -> bool {
        let opens =
            |comparison: &Comparison| comparison.bound.is_prerelease() && comparison.bound.core() == version.core();
        self.0.iter().any(|all| {
            all.iter()
                .all(|comparison| (comparison.accepts)(version.cmp_precedence(&comparison.bound)))
                && (version.is_stable() || all.iter().any(opens))
        })
    }
}

fn alternative(text: &str) -> Result<Vec<Comparison>, String> {
    let text = without_build(text);
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut all = Vec::new();
    if let [from, "-", to] = words[..] {
        let (from, to) = (partial(from)?, partial(to)?);
        from.check_marks()?;
        if to.lowest.is_stable() {
            to.check_marks()?;
        }
        compare(">=", &from, &mut all)?;
        compare("<=", &to, &mut all)?;
        return Ok(all);
    }
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        let mut term = word.to_owned();
        while ["<", "<=", ">", ">=", "=", "~", "~>", "^", "~=", "^=", "~>="].contains(&term.as_str()) {
            term += words.next().ok_or_else(|| format!("no version follows {term:?}"))?;
        }
        expand(&term, &mut all)?;
    }
    Ok(all)
}

/// Build metadata means nothing in a range, wherever it stands.
fn without_build(text: &str) -> String {
    let mut pieces = text.split('+');
    let mut kept = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let end = piece
            .find(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '.')
            .unwrap_or(piece.len());
        if end > 0 && version::is_valid_build(&piece[..end]) {
            kept += &piece[end..];
        } else {
            kept.extend(["+", piece]);
        }
    }
    kept
}

fn expand(term: &str, all: &mut Vec<Comparison>) -> Result<(), String> {
    let operators = ["~>", "~", "^", "<=", ">=", "<", ">", "="];
    let operator = operators
        .into_iter()
        .find(|operator| term.starts_with(operator))
        .unwrap_or("");
    let partial = partial(&term[operator.len()..])?;
    if !operator.starts_with(['~', '^']) {
        if partial.disordered {
            return Err(format!("a number follows a wildcard in {term:?}"));
        }
        partial.check_marks()?;
        return compare(operator, &partial, all);
    }
    let Some(last) = partial.last else { return Ok(()) };
    let fixed = match partial.lowest.core() {
        _ if operator != "^" => Level::Minor,
        [0, 0, _] => Level::Patch,
        [0, ..] => Level::Minor,
        _ => Level::Major,
    };
    at_least(partial.lowest.clone(), all);
    below(&partial.after(fixed.max(last))?, all)
}

fn compare(operator: &str, partial: &Partial, all: &mut Vec<Comparison>) -> Result<(), String> {
    let lowest = partial.lowest.clone();
    let mut exact = |accepts: fn(Ordering) -> bool| {
        all.push(Comparison {
            accepts,
            bound: lowest.clone(),
        })
    };
    match (operator, partial.last) {
        ("<" | ">", None) => below(&Version::ZERO, all)?,
        (_, None) => {}
        // With a `v`, npm doesn't see that `>=v0.0.0` is a wildcard.
        (">=", Some(Level::Patch)) if !partial.marks.is_empty() => exact(Ordering::is_ge),
        (">=", _) => at_least(lowest, all),
        (">", Some(Level::Patch)) => exact(Ordering::is_gt),
        ("<", Some(Level::Patch)) => exact(Ordering::is_lt),
        ("<=", Some(Level::Patch)) => exact(Ordering::is_le),
        (_, Some(Level::Patch)) => exact(Ordering::is_eq),
        (">", Some(last)) => at_least(partial.after(last)?, all),
        ("<", Some(_)) => below(&lowest, all)?,
        ("<=", Some(last)) => below(&partial.after(last)?, all)?,
        (_, Some(last)) => {
            at_least(lowest, all);
            below(&partial.after(last)?, all)?;
        }
    }
    Ok(())
}

/// `>=0.0.0` is a wildcard, and adds no comparison.
fn at_least(bound: Version, all: &mut Vec<Comparison>) {
    if bound != Version::ZERO {
        all.push(Comparison {
            accepts: Ordering::is_ge,
            bound,
        });
    }
}

fn below(core: &Version, all: &mut Vec<Comparison>) -> Result<(), String> {
    let bound = core.with_prerelease("0").map_err(|error| error.to_string())?;
    all.push(Comparison {
        accepts: Ordering::is_lt,
        bound,
    });
    Ok(())
}

fn partial(text: &str) -> Result<Partial, String> {
    let fault = |error: version::Error| format!("in {text:?}, {error}");
    let bare = text.trim_start_matches(['v', '=']);
    let (numbers, prerelease) = split_at_mark(bare, '-');
    let fields: Vec<&str> = numbers.split('.').collect();
    let open = |field: &&str| matches!(*field, "x" | "X" | "*");
    // The strict parser checks the fields, with 0 standing in for the open ones.
    let mut filled: Vec<&str> = fields
        .iter()
        .map(|field| if open(field) { "0" } else { field })
        .collect();
    if prerelease.is_none() && filled.len() < 3 {
        filled.resize(3, "0");
    }
    let tail = prerelease
        .map(|prerelease| format!("-{prerelease}"))
        .unwrap_or_default();
    let whole = Version::parse(&(filled.join(".") + &tail)).map_err(fault)?;
    if whole.build().is_some() {
        return Err(format!("unexpected character '+' in {text:?}"));
    }
    let given = fields.iter().take_while(|field| !open(field)).count();
    let (lowest, last) = match given {
        0 => (Version::ZERO, None),
        1 => (Version::from([whole.major()]), Some(Level::Major)),
        2 => (Version::from([whole.major(), whole.minor()]), Some(Level::Minor)),
        _ => (whole, Some(Level::Patch)),
    };
    let disordered = !fields[given..].iter().all(open);
    Ok(Partial {
        lowest: within_limit(lowest)?,
        last,
        disordered,
        marks: text[..text.len() - bare.len()].into(),
    })
}

impl Partial {
    /// The first version in which `level` has moved on.
    fn after(&self, level: Level) -> Result<Version, String> {
        within_limit(self.lowest.increment_core(level).map_err(|error| error.to_string())?)
    }

    /// Before a full version, npm takes only a `v`; before a partial one, any marks.
    fn check_marks(&self) -> Result<(), String> {
        if self.last == Some(Level::Patch) && !self.marks.is_empty() && self.marks != "v" {
            return Err(format!("unexpected {:?} before {}", self.marks, self.lowest));
        }
        Ok(())
    }
}

fn within_limit(version: Version) -> Result<Version, String> {
    if version.core().iter().any(|number| *number > MAX_NUMBER) {
        return Err(format!("{version} has a number above {MAX_NUMBER}"));
    }
    Ok(version)
}
