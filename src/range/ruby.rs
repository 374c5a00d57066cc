//! The operators that RubyGems and CocoaPods share. Each brings its own order of versions.

use std::cmp::Ordering;

use super::Requirement;
use crate::version::Version;
use crate::version::order::Piece;

/// A version as one of the two ecosystems sees it.
pub(super) trait Flavour: Sized + Send + Sync + std::panic::RefUnwindSafe {
    /// Checks the text of a bound.
    fn check(text: &str) -> Result<(), String>;
    /// Reads a checked bound, or a SemVer version.
    fn read(text: &str) -> Self;
    fn segments(&self) -> &Segments;
    fn compare(&self, other: &Self) -> Ordering;
    /// The order that `<` and `>` use.
    fn compare_strictly(&self, other: &Self) -> Ordering {
        self.compare(other)
    }
    /// The version without its pre-release, which `~>` holds against its upper end.
    fn release(&self) -> Self {
        Self::read(&Segments::join(&self.segments().head))
    }
}

/// A version's runs of digits and of letters.
pub(super) struct Segments {
    /// The numbers before the first word.
    pub(super) head: Vec<Piece>,
    pub(super) tail: Vec<Piece>,
}

impl Segments {
    pub(super) fn scan(text: &str) -> Self {
        let runs = text.as_bytes().chunk_by(|a, b| {
            a.is_ascii_digit() && b.is_ascii_digit() || a.is_ascii_alphabetic() && b.is_ascii_alphabetic()
        });
        let runs = runs.filter(|run| run[0].is_ascii_alphanumeric());
        let mut head: Vec<Piece> = runs.map(|run| Piece::new(&String::from_utf8_lossy(run))).collect();
        let tail = head.split_off(head.iter().take_while(|piece| piece.is_number()).count());
        Self { head, tail }
    }

    fn join(pieces: &[Piece]) -> String {
        let texts: Vec<&str> = pieces
            .iter()
            .map(|(Piece::Number(_, text) | Piece::Word(text))| text.as_str())
            .collect();
        texts.join(".")
    }

    /// Where `~>` ends: the last number goes, unless it is the only one, and the one before it grows.
    fn ceiling(&self) -> Result<String, String> {
        let kept = Self::join(&self.head[..self.head.len().saturating_sub(1).max(1)]);
        let (start, last) = kept.split_at(kept.rfind('.').map_or(0, |dot| dot + 1));
        let next = last.parse::<u128>().ok().and_then(|number| number.checked_add(1));
        next.map(|next| format!("{start}{next}"))
            .ok_or_else(|| format!("the number {last} is too large"))
    }
}

pub(super) fn without_trailing_zeros(pieces: &[Piece]) -> &[Piece] {
    &pieces[..pieces
        .iter()
        .rposition(|piece| !piece.is_zero())
        .map_or(0, |last| last + 1)]
}

/// Checks dot-separated fields: each is filled, and holds letters, digits and the `extra` characters.
pub(super) fn check_fields(text: &str, extra: &str) -> Result<(), String> {
    match text
        .chars()
        .find(|c| !c.is_ascii_alphanumeric() && *c != '.' && !extra.contains(*c))
    {
        Some(bad) => Err(format!("unexpected character {bad:?}")),
        None if text.split('.').any(str::is_empty) => Err("a segment is empty".into()),
        None => Ok(()),
    }
}

/// Checks that the first field is a number.
pub(super) fn check_start(text: &str) -> Result<(), String> {
    match text
        .split('.')
        .next()
        .unwrap_or_default()
        .chars()
        .find(|c| !c.is_ascii_digit())
    {
        Some(bad) => Err(format!("unexpected character {bad:?} in the first number")),
        None => Ok(()),
    }
}

/// Constraints, all of which must hold.
pub(super) struct Constraints<V>(Vec<Constraint<V>>);

enum Constraint<V> {
    Loose(fn(Ordering) -> bool, V),
    Strict(Ordering, V),
    /// `~>`, with its bound and its ceiling.
    Pessimistic(V, V),
}

pub(super) fn parse<V: Flavour>(text: &str) -> Result<Constraints<V>, String> {
    text.split(',')
        .map(|text| constraint(text.trim()))
        .collect::<Result<_, _>>()
        .map(Constraints)
}

fn constraint<V: Flavour>(text: &str) -> Result<Constraint<V>, String> {
    let operators = ["~>", ">=", "<=", "!=", ">", "<", "="];
    let operator = operators
        .into_iter()
        .find(|operator| text.starts_with(operator))
        .unwrap_or("");
    let bound = text[operator.len()..].trim_start();
    if bound.is_empty() {
        return Err(format!("the version is missing in {text:?}"));
    }
    V::check(bound).map_err(|reason| format!("in {text:?}, {reason}"))?;
    let bound = V::read(bound);
    Ok(match operator {
        "~>" => {
            let ceiling = V::read(&bound.segments().ceiling()?);
            Constraint::Pessimistic(bound, ceiling)
        }
        ">" => Constraint::Strict(Ordering::Greater, bound),
        "<" => Constraint::Strict(Ordering::Less, bound),
        ">=" => Constraint::Loose(Ordering::is_ge, bound),
        "<=" => Constraint::Loose(Ordering::is_le, bound),
        "!=" => Constraint::Loose(Ordering::is_ne, bound),
        _ => Constraint::Loose(Ordering::is_eq, bound),
    })
}

impl<V: Flavour> Requirement for Constraints<V> {
    fn holds(&self, version: &Version) -> bool {
        let version = V::read(&version.to_string());
        self.0.iter().all(|constraint| match constraint {
            Constraint::Loose(accepts, bound) => accepts(version.compare(bound)),
            Constraint::Strict(side, bound) => version.compare_strictly(bound) == *side,
            Constraint::Pessimistic(bound, ceiling) => {
                version.compare(bound).is_ge() && version.release().compare_strictly(ceiling).is_lt()
            }
        })
    }
}
