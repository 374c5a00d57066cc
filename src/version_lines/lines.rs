//! The lines that an edit changes, and which of them took a version.

use std::collections::HashMap;
use std::hash::Hash;
use std::ops::Range;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffTag};

use super::numbers::{has_digit, shape};
use crate::version::in_text::{mentions, without_versions};

/// After this time, a comparison settles for larger blocks of changed lines.
const DIFF_TIME_LIMIT: Duration = Duration::from_secs(2);
/// A file with more changed numbers holds data, and only so many are looked at.
const MAX_NUMBER_LINES: usize = 1000;

/// The line that holds `place`, without its line break.
pub(crate) fn line_around(text: &str, place: &Range<usize>) -> Range<usize> {
    let start = text[..place.start].rfind('\n').map_or(0, |at| at + 1);
    let length = text[place.end..].find(['\r', '\n']).unwrap_or(text.len() - place.end);
    start..place.end + length
}

/// From 1.
pub(crate) fn line_number(text: &str, offset: usize) -> usize {
    text[..offset].matches('\n').count() + 1
}

/// A fourth number of zero, as in a .NET assembly's version, still names the version.
pub(crate) fn names_any(text: &str, versions: &[String]) -> bool {
    let is_named = |version: &String| {
        text.contains(version) && (mentions(text, version) || mentions(text, &format!("{version}.0")))
    };
    versions.iter().any(is_named)
}

#[derive(Clone)]
pub(crate) struct Line {
    /// From 1.
    pub(crate) number: usize,
    pub(crate) text: String,
    /// Lines that are removed and added in one place have the same block.
    block: usize,
}

/// A line that took a version in place of another.
pub(crate) struct VersionLine {
    pub(crate) old: Line,
    pub(crate) new: Line,
}

impl VersionLine {
    pub(crate) fn has_moved(&self) -> bool {
        self.old.block != self.new.block
    }
}

#[derive(Default)]
pub(crate) struct ChangedLines {
    pub(crate) removed: Vec<Line>,
    pub(crate) added: Vec<Line>,
}

impl ChangedLines {
    pub(crate) fn between(old: &str, new: &str) -> Self {
        let (old, new): (Vec<&str>, Vec<&str>) = (old.lines().collect(), new.lines().collect());
        let deadline = Some(Instant::now() + DIFF_TIME_LIMIT);
        let steps = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);

        let mut changed = Self::default();
        let mut block = 0;
        for step in steps {
            if step.tag() == DiffTag::Equal {
                block += 1;
                continue;
            }
            let line = |lines: &[&str], index: usize| Line {
                number: index + 1,
                text: lines[index].into(),
                block,
            };
            changed.removed.extend(step.old_range().map(|index| line(&old, index)));
            changed.added.extend(step.new_range().map(|index| line(&new, index)));
        }
        changed
    }

    /// The lines with a digit that one of the texts has more often than the other. It is far quicker than
    /// [`Self::between`], and tells no blocks.
    pub(super) fn with_numbers(old: &str, new: &str) -> Self {
        fn numbered(text: &str) -> Vec<(&str, usize)> {
            text.lines().zip(1..).filter(|(line, _)| has_digit(line)).collect()
        }
        let only_in = |lines: &[(&str, usize)], others: &[(&str, usize)]| {
            let mut unmatched: FxHashMap<&str, usize> = FxHashMap::default();
            for (line, _) in others {
                *unmatched.entry(*line).or_default() += 1;
            }
            let changed = lines.iter().filter(|(line, _)| match unmatched.get_mut(*line) {
                Some(count) if *count > 0 => {
                    *count -= 1;
                    false
                }
                _ => true,
            });
            let line = |&(text, number): &(&str, usize)| Line {
                number,
                text: text.into(),
                block: 0,
            };
            changed.take(MAX_NUMBER_LINES).map(line).collect()
        };
        let (old, new) = (numbered(old), numbered(new));
        Self {
            removed: only_in(&old, &new),
            added: only_in(&new, &old),
        }
    }

    pub(crate) fn first_naming(&self, versions: &[String]) -> Option<&Line> {
        self.added.iter().find(|line| names_any(&line.text, versions))
    }

    /// The added lines that name one of `versions`, and differ from a removed line only in versions.
    pub(crate) fn version_lines(&self, versions: &[String]) -> Vec<VersionLine> {
        self.pairs(without_versions, |line| names_any(line, versions))
    }

    /// The added lines that took the place of others, each with the first of those.
    pub(super) fn replacements(&self) -> impl Iterator<Item = (&Line, &Line)> {
        let replaced = |new: &Line| self.removed.iter().find(|old| old.block == new.block);
        self.added.iter().filter_map(move |new| Some((replaced(new)?, new)))
    }

    /// The added lines that differ from a removed line only in numbers.
    pub(super) fn renumbered_lines(&self) -> Vec<VersionLine> {
        self.pairs(shape, |line| !self.removed.is_empty() && has_digit(line))
    }

    /// Each added line that is wanted, with a removed line of its shape.
    fn pairs<'a, Shape: Eq + Hash>(
        &'a self,
        shape_of: impl Fn(&'a str) -> Shape,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Vec<VersionLine> {
        let mut by_shape: HashMap<Shape, Vec<&Line>> = HashMap::new();
        for line in &self.removed {
            by_shape.entry(shape_of(&line.text)).or_default().push(line);
        }

        let mut lines = Vec::new();
        for new in self.added.iter().filter(|line| is_wanted(&line.text)) {
            let Some(alike) = by_shape.get_mut(&shape_of(&new.text)) else {
                continue;
            };
            // The last one stays, for any further line of this shape.
            let old = match alike.iter().position(|old| old.block == new.block) {
                Some(index) if alike.len() > 1 => alike.remove(index),
                _ => alike[0],
            };
            lines.push(VersionLine {
                old: old.clone(),
                new: new.clone(),
            });
        }
        lines
    }
}
