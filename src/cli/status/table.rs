//! A row for each package.
//!
//! The packages that are due come last, since a terminal shows the end of a long list.

use clap::builder::styling::Style;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::cli::ui::{BOLD, DIM, GREEN, Line, PLAIN, Ui};
use crate::error::Remark;
use crate::infer::{Decision, Status};
use crate::text;

const GAP: usize = 2;
/// A reason keeps this many columns, however long the names are.
const NARROWEST_REASON: usize = 30;
const NONE: &str = "-";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RowKind {
    Heading,
    Unchanged,
    /// It has a new version, which is not to be released here and now.
    Waiting,
    Due,
}

struct Row {
    kind: RowKind,
    /// The package, its last release and its next version.
    cells: [String; 3],
    why: String,
}

impl RowKind {
    /// The style of each cell, and of the reason.
    fn styles(self) -> ([Style; 3], Style) {
        match self {
            Self::Heading => ([BOLD; 3], BOLD),
            Self::Unchanged => ([DIM; 3], DIM),
            Self::Waiting => ([PLAIN; 3], PLAIN),
            Self::Due => ([BOLD, PLAIN, GREEN], PLAIN),
        }
    }
}

/// The table, with its reasons cut to fit `width` columns.
pub(super) fn lines(decisions: &[Decision], width: usize, ui: &Ui) -> Vec<Line> {
    let mut rows = vec![Row {
        kind: RowKind::Heading,
        cells: ["package", "last", "next"].map(String::from),
        why: "why".into(),
    }];
    rows.extend(decisions.iter().map(|decision| row(decision, ui)));
    rows.sort_by_key(|row| row.kind);

    // A single project has no name.
    let first_column = usize::from(decisions.iter().all(|decision| decision.package.is_none()));
    let widths = [0, 1, 2].map(|column| {
        rows.iter()
            .map(|row| row.cells[column].width() + GAP)
            .max()
            .unwrap_or(0)
    });
    let room = width
        .saturating_sub(widths[first_column..].iter().sum())
        .max(NARROWEST_REASON);

    let mut lines = Vec::new();
    let mut previous = RowKind::Heading;
    for row in &rows {
        if previous != row.kind && previous != RowKind::Heading {
            lines.push(Line::new());
        }
        previous = row.kind;

        let (styles, why_style) = row.kind.styles();
        let mut line = Line::new();
        for (column, cell) in row.cells.iter().enumerate().skip(first_column) {
            line.push((
                styles[column],
                format!("{cell}{}", " ".repeat(widths[column] - cell.width())),
            ));
        }
        line.push((why_style, cut(&row.why, room)));
        lines.push(line);
    }
    lines
}

fn row(decision: &Decision, ui: &Ui) -> Row {
    let history = &decision.history;
    let mut last = history.reachable().next().or(history.base.as_ref());
    // A tag build in a shallow clone knows only its own tag.
    if let Status::Tagged(release) = &decision.status {
        last = last.or(Some(release));
    }
    let is_last = last.is_some_and(|last| last.version == decision.version);

    let (kind, next, why) = if decision.is_due() {
        (RowKind::Due, decision.version.to_string(), decision.cause.clone())
    } else if decision.has_new_version() && !is_last {
        (RowKind::Waiting, decision.version.to_string(), why_waiting(decision))
    } else {
        (RowKind::Unchanged, NONE.into(), why_unchanged(decision))
    };
    let name = ui.one_line(decision.package.as_deref().unwrap_or_default());
    let last = last.map_or(NONE.into(), |last| last.version.to_string());
    Row {
        kind,
        cells: [name, last, next],
        // A secret that is cut in half would no longer be found.
        why: ui.one_line(&why),
    }
}

fn why_waiting(decision: &Decision) -> String {
    match decision
        .remarks
        .iter()
        .rfind(|remark| matches!(remark, Remark::Note(_)))
    {
        Some(Remark::Note(reason)) => format!("not due: {reason}"),
        _ => "not due".into(),
    }
}

fn why_unchanged(decision: &Decision) -> String {
    let changes = decision.history.changes_since_last_release();
    match changes.iter().filter(|change| change.is_own()).count() {
        0 => "no changes".into(),
        number => format!("{}, no bump", text::count(number, "change")),
    }
}

/// `text` within `room` columns of a terminal, where some characters take two.
fn cut(text: &str, room: usize) -> String {
    if text.width() <= room {
        return text.into();
    }
    let (mut shown, mut used) = (String::new(), 0);
    for character in text.chars() {
        used += character.width().unwrap_or(1);
        if used >= room {
            break;
        }
        shown.push(character);
    }
    shown + "…"
}
