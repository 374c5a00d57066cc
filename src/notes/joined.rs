//! People's notes and the generated entries as one body, in which a subheading stands once; and the way back.
//!
//! The way back is for a run that finds the section of an unfinished one: it writes new entries, and keeps the notes.

use std::ops::Range;

use super::join_paragraphs;
use super::style::{bullet, splice};
use crate::changelog_file::Markup;
use crate::changelog_file::blocks::{self, after_blank_lines};

/// A subheading and what stands under it. What is ahead of all subheadings has no title.
struct Part<'a> {
    title: &'a str,
    /// With the subheading, and with the blank lines at the end.
    range: Range<usize>,
    /// Without either.
    body: Range<usize>,
}

fn parts(text: &str, markup: Markup) -> Vec<Part<'_>> {
    let mut starts = vec![("", 0, 0)];
    for block in blocks::read(text, markup).0 {
        if let Some(heading) = block.heading() {
            let body_start = after_blank_lines(text, block.range.end);
            starts.push((text[heading.title.clone()].trim(), block.range.start, body_start));
        }
    }
    let mut all = Vec::new();
    for (index, &(title, start, body_start)) in starts.iter().enumerate() {
        let end = starts.get(index + 1).map_or(text.len(), |(_, next, _)| *next);
        let body_start = body_start.min(end);
        all.push(Part {
            title,
            range: start..end,
            body: body_start..body_start + text[body_start..end].trim_end().len(),
        });
    }
    all
}

fn with_title<'p, 'a>(parts: &'p [Part<'a>], title: &str) -> Option<&'p Part<'a>> {
    parts.iter().find(|part| part.title.eq_ignore_ascii_case(title))
}

/// `entries` after `notes`. Those under a subheading that the notes have too go to the end of what stands there.
pub(super) fn join(notes: &str, entries: &str, markup: Markup) -> String {
    let (theirs, ours) = (parts(notes, markup), parts(entries, markup));
    if ours[1..].iter().all(|part| with_title(&theirs, part.title).is_none()) {
        return join_paragraphs([notes, entries]);
    }

    let (mut insertions, mut rest) = (Vec::new(), String::new());
    for part in &ours {
        let items = &entries[part.body.clone()];
        match with_title(&theirs, part.title) {
            None => rest += &entries[part.range.clone()],
            Some(_) if items.is_empty() => {}
            Some(same) => {
                let (above, at) = (&notes[same.body.clone()], same.body.end);
                let new = if above.is_empty() {
                    format!("{items}\n\n")
                } else if continues_list(above, items, markup) {
                    format!("\n{items}")
                } else {
                    format!("\n\n{items}")
                };
                insertions.push((at..at, new));
            }
        }
    }
    join_paragraphs([splice(notes, insertions).as_str(), &rest])
}

/// Whether `above` ends in a list without blank lines, which has the bullet of `items`.
fn continues_list(above: &str, items: &str, markup: Markup) -> bool {
    blocks::read(above, markup).0.last().is_some_and(|last| {
        bullet(above, last).is_some_and(|bullet| items.starts_with(bullet))
            && !above[last.range.clone()].contains("\n\n")
    })
}

/// The notes that give `body` when they are joined with `entries`, if there are such.
pub(super) fn notes_in(body: &str, entries: &str, markup: Markup) -> Option<String> {
    if let Some(start) = start_of_ending(body, entries) {
        return Some(body[..start].trim_end().into());
    }

    let (written, mut removals) = (parts(body, markup), Vec::new());
    for part in parts(entries, markup).iter().filter(|part| !part.body.is_empty()) {
        let same = with_title(&written, part.title)?;
        let text = &body[same.body.clone()];
        let kept = text[..start_of_ending(text, &entries[part.body.clone()])?].trim_end();
        let range = match kept.len() {
            0 => same.range.clone(),
            length => same.body.start + length..same.body.end,
        };
        removals.push((range, String::new()));
    }
    let notes = splice(body, removals).trim_end().to_owned();
    let is_same = words(&join(&notes, entries, markup)) == words(body);
    is_same.then_some(notes)
}

/// If `text` ends in the words of `ending`: the start of the line where they begin.
fn start_of_ending(text: &str, ending: &str) -> Option<usize> {
    let (all, last) = (words(text), words(ending));
    let before = all.strip_suffix(last.as_slice())?;
    Some(match all.get(before.len()) {
        Some(first) => blocks::line_start(text, first.as_ptr().addr() - text.as_ptr().addr()),
        None => text.len(),
    })
}

/// The words of a section's body, without the commit ids, which a rebase changes.
pub(super) fn words(body: &str) -> Vec<&str> {
    let is_id = |word: &str| [7, 40, 64].contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let words = body.split(|c: char| c.is_whitespace() || "()[]/`<>".contains(c));
    words.filter(|word| !word.is_empty() && !is_id(word)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_are_joined_with_entries_and_found_again() {
        for (notes, entries, body) in [
            ("Hi.", "### A\n\n- x", "Hi.\n\n### A\n\n- x"),
            ("### A\n\n- a", "### A\n\n- x", "### A\n\n- a\n- x"),
            ("### A\n\nHi.", "### A\n\n- x", "### A\n\nHi.\n\n- x"),
            (
                "### B\n\n- b\n\n### C\n\n- c",
                "Hi.\n\n### A\n\n- x\n\n### B\n\n- y",
                "Hi.\n\n### B\n\n- b\n- y\n\n### C\n\n- c\n\n### A\n\n- x",
            ),
        ] {
            assert_eq!(join(notes, entries, Markup::Markdown), body);
            assert_eq!(notes_in(body, entries, Markup::Markdown).as_deref(), Some(notes));
            assert_eq!(notes_in(&body.replace('x', "z"), entries, Markup::Markdown), None);
        }
    }
}
