//! Naming what the past releases always did, and the settings won't.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::config_draft::ConfigDraft;
use super::file_entry::FileEntry;
use super::patterns;
use super::tags_by_prefix::TagsByPrefix;
use crate::ecosystem;
use crate::files::PendingEdits;
use crate::history::change_files;
use crate::text::printable;
use crate::version_lines::derived;
use crate::version_lines::habits::{self, Habit};
use crate::version_lines::lines::{line_around, line_number};
use crate::version_lines::numbers::{numbers_in, shape};
use crate::version_lines::past::PastFiles;

/// More lines of one file are named by its path alone.
const MAX_LINES: usize = 5;
const MAX_PATH: usize = 300;

/// Looks at the files that the caller `owns`. `stamped` has the texts that `entries` give another version.
pub(super) fn name(
    past: &mut PastFiles<'_>,
    work_tree: &mut PendingEdits<'_>,
    series: &TagsByPrefix,
    owns: impl Fn(&str) -> bool,
    entries: &[FileEntry],
    stamped: &HashMap<String, String>,
    config: &mut ConfigDraft,
) {
    let (mut places, mut built) = (Vec::new(), Vec::new());
    for path in habits::files(past, &series.releases, &owns) {
        let mut habits = habits::in_file(past, &series.releases, &path);
        if config.lists_file(&path) {
            habits.retain(|habit| {
                !habit
                    .lines
                    .iter()
                    .any(|line| series.releases[0].is_named_in(&line.text))
            });
        }
        if habits.is_empty() {
            continue;
        }
        let Ok(Some(today)) = work_tree.text(&path) else {
            continue;
        };
        let name = printable(&path, MAX_PATH);
        if habits.iter().any(Habit::is_built) {
            built.push(name.to_string());
            continue;
        }
        let lines = uncovered(&path, &habits, &today, entries, stamped.get(&path));
        if lines.len() > MAX_LINES {
            places.push(name.to_string());
        } else {
            places.extend(lines.iter().map(|number| format!("{name}:{number}")));
        }
    }

    for entry in entries.iter().filter(|entry| entry.counter) {
        if derived::has_skipping_counter(past, &series.releases, &entry.path) {
            config.differs(format!(
                "the build number in {} has risen by more than one; where uploads use numbers up, raise it by hand",
                printable(&entry.path, MAX_PATH)
            ));
        }
    }

    for (path, parts) in missing_parts(entries) {
        config.differs(format!(
            "{} gets only a part of the version; if it also holds the {} number, add a file entry",
            printable(path, MAX_PATH),
            parts.join(" or ")
        ));
    }

    let mut folders = Vec::new();
    for folder in habits::emptied_folders(past, &series.releases) {
        if folder != change_files::FOLDER && owns(&format!("{folder}/*")) {
            folders.push(printable(&folder, MAX_PATH).to_string());
        }
    }

    for (what, names) in [
        ("changed these lines, and nyx won't; add a file entry or a hook", places),
        ("built these files anew; add a `before-commit` hook that does so", built),
        ("deleted files in these folders, and nyx won't without a hook", folders),
    ] {
        if !names.is_empty() {
            let names = names.join("\n    ");
            config.differs(format!("each of the last three releases {what}:\n    {names}"));
        }
    }
}

/// By path, the parts of a split version that no entry writes. A major number may well stand alone.
fn missing_parts(entries: &[FileEntry]) -> BTreeMap<&str, Vec<&'static str>> {
    let templates = derived::PARTS.map(|part| part.template());
    let mut missing = BTreeMap::new();
    for entry in entries.iter().filter(|entry| templates[1..].contains(&entry.value)) {
        let mut names = Vec::new();
        for (template, name) in templates.iter().zip(["major", "minor", "patch"]) {
            if !entries
                .iter()
                .any(|other| other.path == entry.path && other.value == *template)
            {
                names.push(name);
            }
        }
        if !names.is_empty() {
            missing.insert(entry.path.as_str(), names);
        }
    }
    missing
}

/// The numbers of today's lines that have a habit's shape, and that no entry writes.
fn uncovered(
    path: &str,
    habits: &[Habit],
    today: &str,
    entries: &[FileEntry],
    stamped: Option<&String>,
) -> BTreeSet<usize> {
    // By line, the places in it that patterns write.
    let mut written: BTreeMap<usize, Vec<Range<usize>>> = BTreeMap::new();
    let sources = entries.iter().filter(|entry| entry.path == path);
    for source in sources.filter_map(|entry| entry.pattern.as_deref()) {
        for place in &patterns::spans_of_source(source, today) {
            let start = line_around(today, place).start;
            written
                .entry(line_number(today, place.start))
                .or_default()
                .push(place.start - start..place.end - start);
        }
    }
    let kept: Option<BTreeSet<&str>> = stamped.map(|text| text.lines().collect());
    let has_key = entries.iter().any(|entry| entry.path == path && entry.key.is_some());
    let is_written = |line: &str, number: usize, habit: &Habit| {
        if let Some(places) = written.get(&number) {
            let in_line = numbers_in(line);
            let mut changing = habit.numbers.iter().filter_map(|index| in_line.get(*index));
            return changing.all(|at| places.iter().any(|place| place.start < at.end && at.start < place.end));
        }
        kept.as_ref().is_some_and(|kept| !kept.contains(line))
            || (has_key && line.trim_start().trim_start_matches('"').starts_with("version"))
    };

    let lines: Vec<(usize, &str, String)> = (1..)
        .zip(today.lines())
        .map(|(number, line)| (number, line, shape(line)))
        .collect();
    let mut numbers = BTreeSet::new();
    for habit in habits {
        let is_placeholder = |line: &str| habit.placeholders.iter().any(|placeholder| placeholder == line);
        let mut alike: Vec<_> = lines.iter().filter(|(_, line, _)| is_placeholder(line)).collect();
        if alike.is_empty() {
            alike.extend(lines.iter().filter(|(_, _, shape)| *shape == habit.shape));
        }
        let mut left: Vec<_> = alike
            .iter()
            .filter(|(number, line, _)| !is_written(line, *number, habit))
            .collect();
        // Of many like lines, such as a log's, those that the last release wrote stand for all.
        let is_of_last = |line: &str| habit.lines.iter().any(|last| last.text == line);
        if left.len() < alike.len() || left.iter().any(|(_, line, _)| is_of_last(line)) {
            left.retain(|(_, line, _)| is_of_last(line));
        }
        numbers.extend(left.iter().map(|(number, _, _)| *number));
        // Between releases, the line may look different. A known manifest's stamp sees to that.
        if alike.is_empty() && !(stamped.is_some() && ecosystem::is_manifest(path)) {
            numbers.extend(habit.lines.iter().map(|line| line.number));
        }
    }
    numbers
}
