//! Numbers that follow the releases in some [`Form`]: parts of the version, encodings of it, dates and counters.
//!
//! Small numbers agree by chance, so a number must have changed along with the releases, and a bare part or a counter
//! also needs a name or a record that speaks for it. A part that never changed is known by its like: `OWL_MAJOR` follows
//! if `OWL_PATCH` does. Whatever their names, three numbers in a row are a split version if one of them is a known part.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::form::Form;
use super::lines::{ChangedLines, line_number};
use super::numbers::{MAX_LINE, has_digit, numbers_in, shape};
use super::past::{PastFiles, PastTag, recent};
use super::role::Role;
use super::track_record::is_historical;
use crate::ecosystem;

/// What platforms call the number that must rise with each upload, in lower case and without punctuation.
const COUNTER_NAMES: [&str; 5] = [
    "versioncode",
    "buildnumber",
    "buildversion",
    "bundleversion",
    "currentprojectversion",
];
/// Pre-releases and failed uploads use up some of a counter's numbers.
const MAX_STEP: u64 = 10;
pub(crate) const PARTS: [Form; 3] = [Form::Major, Form::Minor, Form::Patch];
/// How many lines the last part of a split version may be below the first, with comments between them.
const MAX_SPREAD: usize = 6;

/// A number that follows the releases.
pub(crate) struct Derived {
    pub(crate) slot: Slot,
    pub(crate) form: Form,
    /// In how many releases in a row, from the last, it was right.
    pub(crate) releases: usize,
}

/// Where a number stands, in terms that hold from one release to the next.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Slot {
    pub(super) shape: String,
    /// How many lines have the shape. A log, which gains one with each release, so has no slots.
    lines: usize,
    /// Which of those lines, and which of its numbers.
    line: usize,
    number: usize,
}

/// A text's lines with numbers, by their shapes.
pub(crate) struct Shapes<'t> {
    text: &'t str,
    lines: HashMap<String, Vec<Range<usize>>>,
}

impl<'t> Shapes<'t> {
    pub(crate) fn of(text: &'t str) -> Self {
        let mut lines: HashMap<String, Vec<Range<usize>>> = HashMap::new();
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            if line.len() <= MAX_LINE && has_digit(line) {
                let end = start + line.trim_end_matches(['\r', '\n']).len();
                lines.entry(shape(line)).or_default().push(start..end);
            }
            start += line.len();
        }
        Self { text, lines }
    }

    pub(crate) fn find(&self, slot: &Slot) -> Option<Range<usize>> {
        let lines = self.lines.get(&slot.shape).filter(|lines| lines.len() == slot.lines)?;
        let line = lines.get(slot.line)?;
        let number = numbers_in(&self.text[line.clone()]).into_iter().nth(slot.number)?;
        Some(line.start + number.start..line.start + number.end)
    }

    pub(crate) fn value(&self, slot: &Slot) -> Option<&'t str> {
        Some(&self.text[self.find(slot)?])
    }

    /// In the order of the text.
    fn slots(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<Slot> {
        let mut slots = Vec::new();
        for (shape, lines) in self.lines.iter().filter(|(shape, _)| is_wanted(shape)) {
            for line in 0..lines.len() {
                slots.extend((0..shape.matches('\0').count()).map(|number| Slot {
                    shape: shape.clone(),
                    lines: lines.len(),
                    line,
                    number,
                }));
            }
        }
        slots.sort_by_cached_key(|slot| self.find(slot).map(|place| place.start));
        slots
    }
}

impl Slot {
    /// The text between the number before and this one, in lower case.
    fn label(&self) -> String {
        self.shape
            .split('\0')
            .nth(self.number)
            .unwrap_or_default()
            .to_lowercase()
    }

    fn is_named_as(&self, part: Form) -> bool {
        let label = self.label();
        part.words().iter().any(|word| label.contains(word))
    }

    /// What the lines of one split version have in common.
    fn stem(&self) -> String {
        let mut stem = self.shape.to_lowercase();
        for word in PARTS.iter().flat_map(|part| part.words()).chain(&["level"]) {
            stem = stem.replace(word, "");
        }
        stem.retain(char::is_alphabetic);
        stem
    }

    /// As in `int32` or `PART_2`.
    fn is_in_a_name(&self) -> bool {
        self.label().ends_with(|c: char| c.is_alphabetic() || c == '_')
    }

    /// As in `1.2.3+45`.
    pub(crate) fn is_build_metadata(&self) -> bool {
        self.number > 0 && self.label() == "+"
    }

    fn is_named_as_counter(&self) -> bool {
        let mut label = self.label();
        label.retain(char::is_alphabetic);
        self.is_build_metadata() || COUNTER_NAMES.iter().any(|name| label.contains(name))
    }
}

/// The numbers of a file that follow `releases`, which are newest first.
pub(crate) fn in_file(past: &PastFiles<'_>, releases: &[PastTag], path: &str) -> Vec<Derived> {
    let releases = recent(releases);
    let read = |release: &PastTag| past.text(release.commit, path).unwrap_or_default();
    let [last, _, ..] = releases else {
        return Vec::new();
    };
    let at_last = read(last);
    if Role::of(path, &at_last) != Role::Other {
        return Vec::new();
    }

    // Most files have no such number, and two comparisons show that.
    let mut changed = BTreeSet::new();
    for earlier in compared_with_last(releases) {
        for line in ChangedLines::with_numbers(&read(earlier), &at_last).renumbered_lines() {
            if may_follow(&line.old.text, &line.new.text, last) {
                changed.insert(shape(&line.new.text));
            }
        }
    }
    if changed.is_empty() {
        return Vec::new();
    }

    let texts: Vec<String> = releases.iter().map(read).collect();
    let before_last = past.parent(last.commit).and_then(|parent| past.text(parent, path));
    let record = Record {
        releases,
        samples: texts.iter().map(|text| Shapes::of(text)).collect(),
        before_last: Shapes::of(before_last.as_deref().unwrap_or_default()),
    };
    let mut found = record.derived(&changed);
    // In a manifest, two numbers are a requirement.
    found.retain(|derived| derived.form != Form::Short || !ecosystem::is_manifest(path));
    found
}

/// The release before the last; and the newest of another minor version, since not every number changes with a patch.
pub(crate) fn compared_with_last(releases: &[PastTag]) -> Vec<&PastTag> {
    let [last, previous, earlier @ ..] = recent(releases) else {
        return Vec::new();
    };
    let is_other_minor = |release: &&PastTag| release.version.core()[..2] != last.version.core()[..2];
    let mut compared = vec![previous];
    if !is_other_minor(&previous) {
        compared.extend(earlier.iter().find(is_other_minor));
    }
    compared
}

fn may_follow(old: &str, new: &str, release: &PastTag) -> bool {
    let pairs = numbers_in(old).into_iter().zip(numbers_in(new));
    let mut pairs = pairs.map(|(was, is)| (&old[was], &new[is]));
    new.len() <= MAX_LINE
        && pairs.any(|(was, is)| {
            was != is && (step(was, is).is_some() || Form::ALL.iter().any(|form| form.fits(is, release)))
        })
}

/// By how much a number rose, if a counter may do so.
fn step(old: &str, new: &str) -> Option<u64> {
    let step = new.parse::<u64>().ok()?.checked_sub(old.parse().ok()?)?;
    (1..=MAX_STEP).contains(&step).then_some(step)
}

/// One file through the recent releases.
struct Record<'a> {
    releases: &'a [PastTag],
    samples: Vec<Shapes<'a>>,
    /// Just before the last release's commit.
    before_last: Shapes<'a>,
}

impl Record<'_> {
    fn derived(&self, changed: &BTreeSet<String>) -> Vec<Derived> {
        let names_a_part = |shape: &str| {
            let shape = shape.to_lowercase();
            PARTS
                .iter()
                .flat_map(|part| part.words())
                .any(|word| shape.contains(word))
        };
        let is_wanted = |shape: &str| (changed.contains(shape) || names_a_part(shape)) && !is_historical(shape);

        let (mut found, mut unchanged) = (Vec::new(), Vec::new());
        for slot in self.samples[0].slots(is_wanted) {
            let values = self.values(&slot);
            if let Some((form, releases)) = self.form_of(&slot, &values) {
                let has_changed = values[..releases].iter().any(|value| *value != values[0]);
                let derived = Derived { slot, form, releases };
                if has_changed {
                    found.push(derived);
                } else if PARTS.contains(&form) {
                    unchanged.push(derived);
                }
            } else if let Some(releases) = self.counted(&slot, &values) {
                let form = Form::Counter;
                found.push(Derived { slot, form, releases });
            }
        }

        let all: Vec<&Derived> = found.iter().chain(&unchanged).collect();
        let mut siblings = Vec::new();
        for part in found.iter().filter(|derived| PARTS.contains(&derived.form)) {
            siblings.extend(PARTS.iter().filter_map(|form| self.sibling(part, *form, &all)));
        }
        found.extend(unchanged.into_iter().filter(|part| siblings.contains(&part.slot)));
        self.add_neighbours(&mut found);
        found
    }

    /// The number in `form` that belongs to the same version as `part`. Another version's lines may have the same
    /// names, so it is the nearest one on the side where it is usually written.
    fn sibling(&self, part: &Derived, form: Form, all: &[&Derived]) -> Option<Slot> {
        let start = |derived: &Derived| self.samples[0].find(&derived.slot).map_or(0, |place| place.start);
        let rank = |form: Form| PARTS.iter().position(|part| *part == form);
        let (stem, own, usual_side) = (part.slot.stem(), start(part), rank(form).cmp(&rank(part.form)));
        let alike = all
            .iter()
            .filter(|other| other.form == form && other.slot.stem() == stem);
        let nearest = alike.min_by_key(|other| (start(other).cmp(&own) != usual_side, start(other).abs_diff(own)))?;
        Some(nearest.slot.clone())
    }

    fn values(&self, slot: &Slot) -> Vec<&str> {
        self.samples.iter().map_while(|sample| sample.value(slot)).collect()
    }

    /// Completes each split version of which only some parts are found.
    fn add_neighbours(&self, found: &mut Vec<Derived>) {
        if !found.iter().any(|derived| PARTS.contains(&derived.form)) {
            return;
        }
        let mut slots = self.samples[0].slots(|shape| !is_historical(shape));
        slots.retain(|slot| !slot.is_in_a_name());
        for row in slots.windows(PARTS.len()) {
            let neighbours = self.neighbours_in(row, found);
            found.extend(neighbours.unwrap_or_default());
        }
    }

    /// The parts that are not found yet, if three numbers in a row are a split version.
    fn neighbours_in(&self, row: &[Slot], found: &[Derived]) -> Option<Vec<Derived>> {
        let found_at = |slot: &Slot| found.iter().find(|derived| derived.slot == *slot);
        let known = row.iter().find_map(found_at)?;
        let last = &self.samples[0];
        let line = |slot: &Slot| Some(line_number(last.text, last.find(slot)?.start));
        if line(row.last()?)? - line(row.first()?)? > MAX_SPREAD {
            return None;
        }

        let mut neighbours = Vec::new();
        for (slot, form) in row.iter().zip(PARTS) {
            match found_at(slot) {
                Some(derived) if derived.form == form => continue,
                Some(_) => return None,
                None => {}
            }
            let values = self.values(slot);
            let values = values.get(..known.releases)?;
            let fits = values
                .iter()
                .zip(self.releases)
                .all(|(value, release)| form.fits(value, release));
            // A zero that never changed may as well be a switch.
            let is_idle = form == Form::Patch && values.iter().all(|value| *value == "0");
            let is_elsewhere = |other: &Derived| {
                other.form == form && other.slot.is_named_as(form) && other.slot.stem() == known.slot.stem()
            };
            if !fits || is_idle || found.iter().any(is_elsewhere) {
                return None;
            }
            neighbours.push(Derived {
                slot: slot.clone(),
                form,
                releases: known.releases,
            });
        }
        Some(neighbours)
    }

    /// The form that the values fit for the most releases in a row, and for how many.
    fn form_of(&self, slot: &Slot, values: &[&str]) -> Option<(Form, usize)> {
        // A tag with two numbers has its whole version there.
        if *values.first()? == self.releases[0].text {
            return None;
        }
        let mut best: Option<(Form, usize)> = None;
        for form in Form::ALL {
            let pairs = values.iter().zip(self.releases);
            let right = pairs.take_while(|(value, release)| form.fits(value, release)).count();
            let is_steady = right >= 3 || (right == 2 && values.len() == 2);
            let is_meant =
                !PARTS.contains(&form) || slot.is_named_as(form) || self.is_part_anyway(slot, &values[..right]);
            if is_steady && is_meant && best.is_none_or(|(_, most)| right > most) {
                best = Some((form, right));
            }
        }
        best
    }

    /// Whether a number that no word calls a part has been too many different ones for chance.
    fn is_part_anyway(&self, slot: &Slot, values: &[&str]) -> bool {
        let different = BTreeSet::from_iter(values).len();
        different >= 3 && !slot.is_named_as_counter() && self.was_changed_by_release(slot)
    }

    /// In how many releases in a row the number counted up, if it is a counter. A database's version may also rise a
    /// few times in a row, but not in the release's own commit.
    fn counted(&self, slot: &Slot, values: &[&str]) -> Option<usize> {
        let is_named = slot.is_named_as_counter();
        let counts = |pair: &&[&str]| step(pair[1], pair[0]).is_some_and(|step| step == 1 || is_named);
        let releases = 1 + values.windows(2).take_while(counts).count();
        let is_proven = is_named || (releases >= 4 && self.was_changed_by_release(slot));
        (releases >= 3 && is_proven).then_some(releases)
    }

    fn was_changed_by_release(&self, slot: &Slot) -> bool {
        let before = self.before_last.value(slot);
        before.is_some() && before != self.samples[0].value(slot)
    }
}

/// Whether a counter of the file rose by more than one from one of these releases to the next.
pub(crate) fn has_skipping_counter(past: &PastFiles<'_>, releases: &[PastTag], path: &str) -> bool {
    let mut counters = in_file(past, releases, path);
    counters.retain(|derived| derived.form == Form::Counter);
    counters.iter().any(|counter| {
        let value = |release: &PastTag| {
            let text = past.text(release.commit, path)?;
            Shapes::of(&text).value(&counter.slot).map(String::from)
        };
        let values: Vec<String> = releases.iter().take(counter.releases).map_while(value).collect();
        values.windows(2).any(|pair| step(&pair[1], &pair[0]) != Some(1))
    })
}
