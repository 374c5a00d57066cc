//! Maven's ranges, and its order of versions (Maven 3.8).

use std::cmp::Ordering;

use super::Requirement;
use crate::version::Version;
use crate::version::order::Piece;

/// Intervals, of which one must hold.
pub(super) struct Intervals(Vec<Interval>);

#[derive(Default)]
struct Interval {
    low: Option<End>,
    high: Option<End>,
}

struct End {
    items: Vec<Item>,
    included: bool,
}

/// A version is a list that may end in a sublist, so it can be kept flat. The variants are in
/// Maven's order: a word is below a sublist, and that is below a number.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    /// Its place in `QUALIFIERS`; an unknown word comes after them all.
    Word(usize, String),
    Sublist,
    Number(Piece),
}

const QUALIFIERS: [&str; 7] = ["alpha", "beta", "milestone", "rc", "snapshot", "", "sp"];
const RELEASE: usize = 5;

pub(super) fn parse(text: &str) -> Result<Intervals, String> {
    let mut intervals: Vec<Interval> = Vec::new();
    let mut rest = text;
    while rest.starts_with(['[', '(']) {
        let end = rest
            .find([']', ')'])
            .ok_or_else(|| format!("no ']' or ')' closes {rest:?}"))?;
        let next = interval(&rest[..=end])?;
        if let Some(high) = intervals.last().and_then(|previous| previous.high.as_ref())
            && next
                .low
                .as_ref()
                .is_none_or(|low| compare(&low.items, &high.items).is_lt())
        {
            return Err(format!("{:?} overlaps the interval before it", &rest[..=end]));
        }
        intervals.push(next);
        rest = rest[end + 1..].trim();
        rest = rest.strip_prefix(',').unwrap_or(rest).trim();
    }
    match (rest.is_empty(), intervals.is_empty()) {
        (true, _) => Ok(Intervals(intervals)),
        (false, true) => Ok(Intervals(vec![Interval::default()])),
        (false, false) => Err(format!("{rest:?} follows an interval, and is none itself")),
    }
}

fn interval(text: &str) -> Result<Interval, String> {
    let (from_included, to_included) = (text.starts_with('['), text.ends_with(']'));
    let inner = text[1..text.len() - 1].trim();
    let end = |text: &str, included: bool| End {
        items: items(text),
        included,
    };
    let Some((low, high)) = inner.split_once(',') else {
        if from_included && to_included {
            return Ok(Interval {
                low: Some(end(inner, true)),
                high: Some(end(inner, true)),
            });
        }
        return Err(format!("the single version in {text:?} needs '[' and ']'"));
    };
    let open_end = |text: &str, included: bool| {
        if text.is_empty() {
            None
        } else {
            Some(end(text, included))
        }
    };
    let (low, high) = (open_end(low.trim(), from_included), open_end(high.trim(), to_included));
    if let (Some(low), Some(high)) = (&low, &high)
        && !within(compare(&low.items, &high.items), from_included && to_included)
    {
        return Err(format!("{text:?} ends before it starts"));
    }
    Ok(Interval { low, high })
}

fn within(order: Ordering, included: bool) -> bool {
    order.is_lt() || included && order.is_eq()
}

impl Requirement for Intervals {
    fn holds(&self, version: &Version) -> bool {
        let version = items(&version.to_string());
        self.0.iter().any(|Interval { low, high }| {
            low.as_ref()
                .is_none_or(|low| within(compare(&low.items, &version), low.included))
                && high
                    .as_ref()
                    .is_none_or(|high| within(compare(&version, &high.items), high.included))
        })
    }
}

fn items(text: &str) -> Vec<Item> {
    let text = text.to_lowercase();
    let mut items = Vec::new();
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let digits = rest.starts_with(|c: char| c.is_ascii_digit());
        let end = rest
            .find(|c: char| c == '.' || c == '-' || c.is_ascii_digit() != digits)
            .unwrap_or(rest.len());
        let (token, after) = rest.split_at(end);
        let separated = after.starts_with(['.', '-']);
        if digits || token.is_empty() {
            items.push(Item::Number(Piece::new(if digits { token } else { "0" })));
        } else {
            // A word at the end, or right before a digit, counts as if a hyphen stood before it.
            if !separated && items.last().is_some_and(|last| *last != Item::Sublist) {
                open_sublist(&mut items);
            }
            items.push(word(token, !separated && !after.is_empty()));
        }
        if !after.is_empty() && !after.starts_with('.') {
            open_sublist(&mut items);
        }
        rest = if separated { &after[1..] } else { after };
    }
    while items.pop_if(|last| against_nothing(last).is_eq()).is_some() {}
    items
}

/// Ends the current list, without its trailing zeros.
fn open_sublist(items: &mut Vec<Item>) {
    while items
        .pop_if(|last| *last != Item::Sublist && against_nothing(last).is_eq())
        .is_some()
    {}
    items.push(Item::Sublist);
}

fn word(text: &str, before_digit: bool) -> Item {
    let name = match text {
        "a" if before_digit => "alpha",
        "b" if before_digit => "beta",
        "m" if before_digit => "milestone",
        "ga" | "final" | "release" => "",
        "cr" => "rc",
        other => other,
    };
    Item::Word(
        QUALIFIERS
            .iter()
            .position(|known| *known == name)
            .unwrap_or(QUALIFIERS.len()),
        name.into(),
    )
}

/// How an item compares with the end of a shorter version.
fn against_nothing(item: &Item) -> Ordering {
    match item {
        Item::Word(rank, _) => rank.cmp(&RELEASE),
        Item::Number(number) if !number.is_zero() => Ordering::Greater,
        _ => Ordering::Equal,
    }
}

fn compare(left: &[Item], right: &[Item]) -> Ordering {
    let at = |index: usize| match (left.get(index), right.get(index)) {
        (Some(left), Some(right)) => left.cmp(right),
        (Some(left), None) => against_nothing(left),
        (None, right) => right.map_or(Ordering::Equal, against_nothing).reverse(),
    };
    (0..left.len().max(right.len()))
        .map(at)
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}
