//! Which of a file's counters is which of an earlier release's.
//!
//! A number that was uploaded can't be lowered again, so a counter never takes its number from one that may be another.

use std::collections::HashMap;

use crate::files::document::Node;

pub(super) struct Counter {
    pub(super) number: u64,
    /// The text of its line, apart from numbers and spaces.
    pub(super) label: String,
}

/// What a counter was in the earlier release.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Earlier {
    Number(u64),
    /// It is new, or was set by hand.
    Absent,
    /// It has the number of a counter that has no partner: it may be that one, or a new one.
    Unclear,
}

/// The label of each place. One that shares its line gets only the text up to its neighbours.
pub(super) fn labels(text: &str, places: &[Node]) -> Vec<String> {
    let mut labels = Vec::new();
    let mut from = 0;
    for (index, place) in places.iter().enumerate() {
        let to = places.get(index + 1).map_or(text.len(), |next| next.start);
        let before = text.get(from..place.start).and_then(|part| part.rsplit('\n').next());
        let after = text.get(place.start..to).and_then(|part| part.lines().next());
        labels.push(without_numbers(before.unwrap_or_default()) + &without_numbers(after.unwrap_or_default()));
        from = place.start;
    }
    labels
}

/// The digits in a name such as `x86` stay.
fn without_numbers(text: &str) -> String {
    let mut rest = String::new();
    let mut is_in_name = false;
    for c in text.chars() {
        if !c.is_ascii_digit() {
            is_in_name = c.is_alphabetic() || c == '_';
        }
        if !c.is_whitespace() && (is_in_name || !c.is_ascii_digit()) {
            rest.push(c);
        }
    }
    rest
}

/// For each counter of `now`, what it was among those of `then`. Those with one label are paired in order.
pub(super) fn pair(now: &[Counter], then: &[Counter]) -> Vec<Earlier> {
    if let ([_], [only]) = (now, then) {
        return vec![Earlier::Number(only.number)];
    }
    let mut by_label: HashMap<&str, (Vec<usize>, Vec<u64>)> = HashMap::new();
    for (index, counter) in now.iter().enumerate() {
        by_label.entry(&counter.label).or_default().0.push(index);
    }
    for counter in then {
        by_label.entry(&counter.label).or_default().1.push(counter.number);
    }

    let mut earlier = vec![Earlier::Absent; now.len()];
    let mut unpaired = Vec::new();
    for (indexes, numbers) in by_label.into_values() {
        // A number that fell, or jumped to another's, shows that the lines have moved.
        let has_moved = |(&index, &old): (&usize, &u64)| {
            let number = now[index].number;
            number < old || number - old > 1 && numbers.contains(&number)
        };
        if indexes.len() != numbers.len() || numbers.len() > 1 && indexes.iter().zip(&numbers).any(has_moved) {
            unpaired.extend(numbers);
            continue;
        }
        for (index, number) in indexes.into_iter().zip(numbers) {
            earlier[index] = Earlier::Number(number);
        }
    }
    for (counter, earlier) in now.iter().zip(&mut earlier) {
        if *earlier == Earlier::Absent && unpaired.contains(&counter.number) {
            *earlier = Earlier::Unclear;
        }
    }
    earlier
}
