//! Headers that were meant to be conventional, and are mistyped.

use super::parts::{self, Header};
use crate::text::split_letters;

/// Reads a mistyped header, or a sound one behind a bracketed label: `(AB-1) feat: text`, `[core] fix: text`.
pub(super) fn read(line: &str) -> Option<Header<'_>> {
    let line = parts::after_draft_mark(line).unwrap_or(line);
    let after_label = line
        .strip_prefix(['(', '['])
        .and_then(|rest| rest.split_once([')', ']']));
    mistyped(after_label.map_or(line, |(_, rest)| rest.trim_start()))
}

/// Reads `feat:text`, `feat (api): text`, `feat : text` and `feat!(api): text`.
fn mistyped(line: &str) -> Option<Header<'_>> {
    let (start, text) = line.split_once(':')?;
    let (kind, rest) = split_letters(start.trim_end());
    let marks = [' ', '!'];
    let inner = rest.trim_matches(marks);
    let (scope, after_scope) = parts::scope(inner).map_or((None, inner), |(scope, rest)| (Some(scope), rest));

    // Paths and addresses have colons too.
    let has_text = !text.trim().is_empty() && !text.starts_with([':', '/']);
    let header = Header {
        kind: Some(kind),
        scope,
        bang: rest.trim_start().starts_with('!') || rest.ends_with('!'),
        text,
        ..Header::default()
    };
    (has_text && after_scope.is_empty() && header.has_usual_type()).then_some(header)
}
