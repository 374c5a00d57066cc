//! The blocks and the link definitions of a changelog in reStructuredText.

use std::ops::Range;

use super::blocks::{Adornment, Block, BlockKind, Definition, Heading, trimmed};

pub(super) fn read(text: &str) -> (Vec<Block>, Vec<Definition>) {
    let mut lines: Vec<Range<usize>> = Vec::new();
    for line in text.split_inclusive('\n') {
        let start = lines.last().map_or(0, |last| last.end);
        lines.push(start..start + line.len());
    }
    let line = |index: usize| lines.get(index).map_or("", |range| text[range.clone()].trim_end());

    let (mut blocks, mut definitions) = (Vec::new(), Vec::new());
    // A heading's level is the place of its adornment in the order of first use.
    let mut adornments = Vec::new();
    let mut next = 0;
    while next < lines.len() {
        let first = next;
        next += 1;
        if line(first).is_empty() {
            continue;
        }
        if let Some((label, url)) = line(first).strip_prefix(".. _").and_then(|rest| rest.split_once(": ")) {
            definitions.push(Definition {
                label: label.trim_matches('`').into(),
                url: url.trim().into(),
                range: lines[first].clone(),
            });
            continue;
        }

        let kind = if let Some(adornment) = adornment([line(first), line(first + 1), line(first + 2)]) {
            let title = first + usize::from(matches!(adornment, Adornment::OverAndUnderline(_)));
            next = title + 2;
            if !adornments.contains(&adornment) {
                adornments.push(adornment);
            }
            BlockKind::Heading(Heading {
                title: trimmed(text, lines[title].clone()),
                level: adornments.iter().take_while(|known| **known != adornment).count() + 1,
                adornment,
            })
        } else {
            // A block goes on over blank lines for as long as what follows is indented.
            let second = next;
            for index in second..lines.len() {
                let is_indented = line(index).starts_with([' ', '\t']);
                if is_indented || index == next && !line(index).is_empty() && !line(index).starts_with(".. ") {
                    next = index + 1;
                } else if !line(index).is_empty() {
                    break;
                }
            }
            let is_comment = line(first) == ".." || line(first).starts_with(".. ") && !line(first).contains("::");
            match rule_mark(line(first)) {
                Some(_) if next == first + 1 => BlockKind::Rule,
                _ if is_comment && !line(first).starts_with(".. [") => BlockKind::Comment,
                _ => BlockKind::Content,
            }
        };
        let range = lines[first].start..lines[next - 1].end;
        blocks.push(Block { kind, range });
    }
    (blocks, definitions)
}

/// The adornment of the heading that starts with these lines, if one does.
fn adornment([first, second, third]: [&str; 3]) -> Option<Adornment> {
    match rule_mark(first) {
        Some(mark) if !second.is_empty() && first == third => Some(Adornment::OverAndUnderline(mark)),
        Some(_) => None,
        None if first.starts_with([' ', '\t']) => None,
        None => rule_mark(second).map(Adornment::Underline),
    }
}

pub(super) fn rule_mark(line: &str) -> Option<char> {
    let mark = line.chars().next().filter(char::is_ascii_punctuation)?;
    let is_rule = line.len() > 2 && line.chars().all(|c| c == mark);
    if is_rule { Some(mark) } else { None }
}
