//! The lines that an edit changes, and which of them took a version.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use regex::Regex;
use similar::{Algorithm, DiffTag};

use crate::ecosystem::mentions;

/// After this time, a comparison settles for larger blocks of changed lines.
const DIFF_TIME_LIMIT: Duration = Duration::from_secs(2);

static VERSION: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"[0-9]+\.[0-9]+(?:\.[0-9]+)?(?:[-.+]?[0-9A-Za-z]+)*").ok());

/// All that looks like a version in a line or a tag's name, with any ending such as `-rc.1` or `.tar.gz`.
pub(crate) fn versions_in(text: &str) -> impl Iterator<Item = &str> {
    let found = VERSION.iter().flat_map(move |pattern| pattern.find_iter(text));
    found.map(|version| version.as_str())
}

/// What is left of a line without its versions.
fn shape(line: &str) -> Vec<&str> {
    VERSION.iter().flat_map(|pattern| pattern.split(line)).collect()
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
            by_shape.entry(shape(&line.text)).or_default().push(line);
        }

        let mut lines = Vec::new();
        for new in self.added.iter().filter(|line| names_any(&line.text, versions)) {
            let Some(alike) = by_shape.get_mut(&shape(&new.text)) else {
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
