//! The lines that an edit changes, and which of them took a version.

use std::collections::HashMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag};

use crate::version::in_text::{mentions, without_versions};

/// After this time, a comparison settles for larger blocks of changed lines.
const DIFF_TIME_LIMIT: Duration = Duration::from_secs(2);

/// The line that holds `place`, without its line break.
pub(crate) fn line_around(text: &str, place: &Range<usize>) -> Range<usize> {
    let start = text[..place.start].rfind('\n').map_or(0, |at| at + 1);
    let length = text[place.end..].find(['\r', '\n']).unwrap_or(text.len() - place.end);
    start..place.end + length
}

/// From 1.
pub(super) fn line_number(text: &str, offset: usize) -> usize {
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

    pub(crate) fn first_naming(&self, versions: &[String]) -> Option<&Line> {
        self.added.iter().find(|line| names_any(&line.text, versions))
    }

    /// The added lines that name one of `versions`, and differ from a removed line only in versions.
    pub(crate) fn version_lines(&self, versions: &[String]) -> Vec<VersionLine> {
        let mut by_shape: HashMap<Vec<&str>, Vec<&Line>> = HashMap::new();
        for line in &self.removed {
            by_shape.entry(without_versions(&line.text)).or_default().push(line);
        }

        let mut lines = Vec::new();
        for new in self.added.iter().filter(|line| names_any(&line.text, versions)) {
            let Some(alike) = by_shape.get_mut(&without_versions(&new.text)) else {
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
