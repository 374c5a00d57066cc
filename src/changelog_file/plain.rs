//! The blocks of a changelog in plain text, where a heading is a short line at the margin that has a version.

use super::blocks::{Adornment, Block, BlockKind, Heading, trimmed};
use super::title::Title;
use super::{is_unreleased, marker, rst};

const MAX_HEADING_LENGTH: usize = 100;

pub(super) fn read(text: &str) -> Vec<Block> {
    let (mut blocks, mut start, mut after_blank) = (Vec::<Block>::new(), 0, true);
    for line in text.split_inclusive('\n') {
        let range = start..start + line.len();
        start = range.end;
        if line.trim().is_empty() {
            after_blank = true;
            continue;
        }

        // An underline belongs to its heading.
        if !after_blank
            && let Some(mark) = rst::rule_mark(line.trim_end())
            && let Some(Block {
                kind: BlockKind::Heading(heading),
                range: own,
            }) = blocks.last_mut()
        {
            heading.adornment = Adornment::Underline(mark);
            own.end = range.end;
            continue;
        }

        let kind = if is_heading(line.trim_end(), after_blank) {
            BlockKind::Heading(Heading {
                title: trimmed(text, range.clone()),
                level: 2,
                adornment: Adornment::None,
            })
        } else if marker::read(line).is_some() {
            BlockKind::Comment
        } else {
            BlockKind::Content
        };
        match (blocks.last_mut(), &kind) {
            (Some(last), BlockKind::Content) if !after_blank && continues(last, text) => last.range.end = range.end,
            _ => blocks.push(Block { kind, range }),
        }
        after_blank = false;
    }
    blocks
}

/// Whether the next line belongs to this block. A line such as "Fixes:" stands alone.
fn continues(block: &Block, text: &str) -> bool {
    let source = text[block.range.clone()].trim_end();
    matches!(block.kind, BlockKind::Content) && (!source.ends_with(':') || source.contains('\n'))
}

fn is_heading(line: &str, after_blank: bool) -> bool {
    if line.len() > MAX_HEADING_LENGTH || line.starts_with([' ', '\t', '-', '+']) {
        return false;
    }
    let title = Title::read(line);
    let Some((version, _)) = &title.version else {
        let is_item = line.starts_with('*') && !line.contains("??-??");
        return after_blank && !is_item && is_unreleased(&title);
    };
    // A sentence may name a version too, but goes on after it.
    let is_dated = title.date.is_some() || title.no_date.is_some();
    let rest = line[version.end..].trim_start();
    let is_terse = !line.starts_with('*') && !rest.starts_with(|c: char| c.is_lowercase() || ".,".contains(c));
    title.lead.len() < 5 && (is_dated || is_terse) && (after_blank || title.lead.is_empty())
}
