//! The text that follows `BREAKING CHANGE:` in a commit's body.

use super::pull_requests::MERGE_REQUEST_LINE;
use crate::message::fence::Fences;
use crate::message::{self, quoted, squash};

/// The trailers whose names have no hyphen.
const TRAILER_WORDS: [&str; 4] = ["closes", "fixes", "refs", "resolves"];

/// The text of every such footer that isn't quoted, each up to the next trailer.
pub(super) fn read(body: &str) -> Option<String> {
    let own_text = quoted::unquoted(body);
    let (mut lines, mut in_note, mut in_log) = (Vec::new(), false, false);
    let mut fence = Fences::default();
    for (line, own_part) in body.lines().zip(own_text.split('\n')) {
        in_log |= squash::starts_log_entry(own_part);
        let line = if in_log { squash::without_indent(line) } else { line };
        let is_code = in_note && fence.holds(line);

        if !own_part.is_empty()
            && let Some(first_line) = message::breaking_note(line)
        {
            in_note = true;
            lines.push(first_line);
        } else if is_code || in_note && !ends_note(line) {
            lines.push(line);
        } else {
            in_note = false;
        }
    }

    let note = lines.join("\n");
    if note.trim().is_empty() { None } else { Some(note) }
}

fn ends_note(line: &str) -> bool {
    is_trailer(line)
        || line.starts_with(MERGE_REQUEST_LINE)
        || quoted::starts_element(line)
        || squash::starts_log_entry(line)
}

fn is_trailer(line: &str) -> bool {
    let (word, rest) = line.split_at(line.find([' ', ':']).unwrap_or(line.len()));
    let is_known = TRAILER_WORDS.iter().any(|known| known.eq_ignore_ascii_case(word));
    let is_name = is_known || word.len() > 2 && word.contains('-');
    is_name && (rest.starts_with(": ") || rest.starts_with(" #"))
}
