//! An entry's `counter`: a build number that rises by one with each release.
//!
//! It is counted from the last release's commit, and not from the file, so that stamping twice gives the same number.

use std::cell::RefCell;
use std::collections::HashMap;

use super::locator::{Locator, as_string};
use super::stamping::{Occasion, Stamping};
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::text;

/// The numbers that a file's places got so far, by their start. The members of a group share its files.
#[derive(Default)]
struct Written(RefCell<HashMap<usize, u64>>);

/// Plans to raise the numbers in these places of a file.
pub(super) fn write(
    edits: &mut PendingEdits<'_>,
    path: &str,
    locator: &Locator<'_>,
    places: &[Node],
    stamping: &Stamping<'_>,
) -> Result<()> {
    let now: Vec<&str> = places.iter().map(|place| place.text().unwrap_or_default()).collect();
    let raised = raise(edits, path, &now, stamping, |then| {
        let places = locator.versions(then, path)?;
        Ok(places.iter().filter_map(|place| place.text()?.parse().ok()).collect())
    })?;

    let written = edits.read_once(path, |_, _| Ok(Written::default()))?;
    for ((place, old), number) in places.iter().zip(now).zip(raised) {
        let mut written = written.0.borrow_mut();
        let highest = written.entry(place.start).or_default();
        *highest = number.max(*highest);
        let place = as_string(edits, path, place)?;
        edits.revise(path, &place, &padded_like(old, *highest))?;
    }
    Ok(())
}

/// The raised `+N` of a manifest whose version is at `place`. None if it has none, and gets none.
pub(super) fn build_number(
    edits: &mut PendingEdits<'_>,
    path: &str,
    place: &Node,
    stamping: &Stamping<'_>,
) -> Result<Option<String>> {
    fn build_in(place: &Node) -> Option<&str> {
        Some(place.text()?.split_once('+')?.1)
    }
    let old = build_in(place).unwrap_or("0");
    let raised = raise(edits, path, &[old], stamping, |then| {
        let places = Locator::KnownManifest.versions(then, path)?;
        let builds = places.iter().map(|place| build_in(place).unwrap_or("0"));
        Ok(builds.filter_map(|build| build.parse().ok()).collect())
    })?;
    let number = raised.into_iter().find(|number| *number > 0);
    Ok(number.map(|number| padded_like(old, number)))
}

/// The number for each counter that a file has `now`. `read` gives those of the file in another commit.
fn raise(
    edits: &mut PendingEdits<'_>,
    path: &str,
    now: &[&str],
    stamping: &Stamping<'_>,
    read: impl FnOnce(&mut PendingEdits<'_>) -> Result<Vec<u64>>,
) -> Result<Vec<u64>> {
    let mut numbers = now.iter().map(|text| parse(path, text)).collect::<Result<Vec<_>>>()?;
    let before = match (stamping.occasion, stamping.last_release) {
        (Occasion::Trial, _) => numbers.clone(),
        (Occasion::Released | Occasion::Reopening, _) | (_, None) => return Ok(numbers),
        (_, Some(last)) => {
            let mut then = PendingEdits::at_commit(last.repo, last.commit)?;
            let before = if then.exists(path) {
                read(&mut then)?
            } else {
                Vec::new()
            };
            if before.is_empty() {
                edits.warn(format!(
                    "{path} had no counter in {}, so it stays at {}; raise it by hand if a release has used that number",
                    last.version,
                    now.join(", ")
                ));
            }
            before
        }
    };

    // If counters came or went, nothing tells which is which.
    let highest = before.iter().max().filter(|_| before.len() != numbers.len());
    for (index, number) in numbers.iter_mut().enumerate() {
        if let Some(last) = highest.or(before.get(index)) {
            let next = last.checked_add(1).ok_or_else(|| no_number(path, &last.to_string()))?;
            *number = next.max(*number);
        }
    }
    Ok(numbers)
}

fn parse(path: &str, text: &str) -> Result<u64> {
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse()
        .ok()
        .filter(|_| is_digits)
        .ok_or_else(|| no_number(path, text))
}

fn no_number(path: &str, text: &str) -> Error {
    Error::blocked(format!("{path} has `{}` as its counter", text::printable(text, 40)))
        .hint("a counter is a whole number of at most 19 digits; let `key` or `pattern` find only that")
}

/// The number, with leading zeros if the old one has them.
fn padded_like(old: &str, number: u64) -> String {
    let digits = number.to_string();
    let width = if old.starts_with('0') { old.len() } else { 0 };
    "0".repeat(width.saturating_sub(digits.len())) + &digits
}
