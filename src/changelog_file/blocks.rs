//! The top-level blocks and the link definitions of a changelog's text, by their offsets.
//!
//! A text of over [`MAX_SIZE`] bytes is read only that far. The newest sections are at the top.

use std::ops::Range;

use pulldown_cmark::{Event, Options, Parser, Tag};

use super::{plain, rst};

const MAX_SIZE: usize = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Markup {
    Markdown,
    ReStructuredText,
    /// A file with such a name is Markdown all the same, unless its headings are bare lines.
    PlainText,
}

impl Markup {
    pub(crate) fn of(path: &str) -> Self {
        let path = path.to_ascii_lowercase();
        if [".rst", ".rest", ".rst.txt"].iter().any(|end| path.ends_with(end)) {
            Self::ReStructuredText
        } else if path.ends_with(".txt") || !path.rsplit('/').next().unwrap_or_default().contains('.') {
            Self::PlainText
        } else {
            Self::Markdown
        }
    }
}

/// How a heading is marked as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Adornment {
    None,
    Hashes,
    Underline(char),
    OverAndUnderline(char),
}

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    pub(crate) title: Range<usize>,
    /// From 1.
    pub(crate) level: usize,
    pub(crate) adornment: Adornment,
}

#[derive(Debug)]
pub(crate) enum BlockKind {
    Heading(Heading),
    Comment,
    Rule,
    Content,
}

#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) kind: BlockKind,
    /// Whole lines, with no blank line at the end.
    pub(crate) range: Range<usize>,
}

impl Block {
    pub(crate) fn heading(&self) -> Option<&Heading> {
        match &self.kind {
            BlockKind::Heading(heading) => Some(heading),
            _ => None,
        }
    }

    /// False for a comment or a rule.
    pub(crate) fn has_text(&self) -> bool {
        !matches!(self.kind, BlockKind::Comment | BlockKind::Rule)
    }

    /// Whether it is no heading as large as this one, and so can stand under it.
    pub(crate) fn fits_under(&self, heading: &Heading) -> bool {
        self.heading().is_none_or(|own| own.level > heading.level)
    }
}

/// `[label]: url`, or `.. _label: url`.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct Definition {
    pub(crate) label: String,
    pub(crate) url: String,
    /// Whole lines.
    pub(crate) range: Range<usize>,
}

pub(crate) fn read(text: &str, markup: Markup) -> (Vec<Block>, Vec<Definition>) {
    let text = &text[..text.floor_char_boundary(MAX_SIZE)];
    match markup {
        Markup::Markdown => read_markdown(text),
        Markup::ReStructuredText => rst::read(text),
        Markup::PlainText => (plain::read(text), Vec::new()),
    }
}

fn read_markdown(text: &str) -> (Vec<Block>, Vec<Definition>) {
    let parser = Parser::new_ext(text, Options::ENABLE_YAML_STYLE_METADATA_BLOCKS);
    let mut definitions = Vec::new();
    for (label, definition) in parser.reference_definitions().iter() {
        definitions.push(Definition {
            label: label.into(),
            url: definition.dest.to_string(),
            range: whole_lines(text, definition.span.clone()),
        });
    }
    definitions.sort_by_key(|definition| definition.range.start);

    let (mut blocks, mut depth) = (Vec::<Block>::new(), 0);
    for (event, mut range) in parser.into_offset_iter() {
        let is_top_level = depth == 0;
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) => depth -= 1,
            _ => {}
        }
        if !is_top_level {
            continue;
        }

        // The range of a list may reach over the definitions that follow it.
        let later = &definitions[definitions.partition_point(|definition| definition.range.start <= range.start)..];
        let mut inside = later.iter().take_while(|definition| definition.range.start < range.end);
        if let Some(definition) = inside.find(|definition| text[definition.range.clone()].starts_with('[')) {
            range.end = definition.range.start;
        }

        let mut range = whole_lines(text, range);
        range.start = range.start.max(blocks.last().map_or(0, |last| last.range.end));
        if range.is_empty() {
            continue;
        }
        let source = text[range.clone()].trim();
        let kind = match event {
            Event::Start(Tag::Heading { level, .. }) => BlockKind::Heading(heading(text, &mut range, level as usize)),
            Event::Start(Tag::HtmlBlock) if source.starts_with("<!--") && source.ends_with("-->") => BlockKind::Comment,
            Event::Rule => BlockKind::Rule,
            _ => BlockKind::Content,
        };
        blocks.push(Block { kind, range });
    }
    (blocks, definitions)
}

/// Of an underlined heading with several lines, only the last is meant as one, so `range` shrinks to that.
fn heading(text: &str, range: &mut Range<usize>, level: usize) -> Heading {
    let last_line = line_start(text, range.start + text[range.clone()].trim_end().len());
    if last_line <= range.start {
        let line = text[range.clone()].trim_end();
        let title = line.trim_start().trim_start_matches('#').trim_start();
        let start = range.start + line.len() - title.len();
        return Heading {
            title: start..start + title.trim_end_matches('#').trim_end().len(),
            level,
            adornment: Adornment::Hashes,
        };
    }
    range.start = line_start(text, last_line - 1).max(range.start);
    Heading {
        title: trimmed(text, range.start..last_line),
        level,
        adornment: Adornment::Underline(if level == 1 { '=' } else { '-' }),
    }
}

pub(crate) fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let rest = text[range.clone()].trim_start();
    let start = range.end - rest.len();
    start..start + rest.trim_end().len()
}

pub(crate) fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |end| end + 1)
}

fn whole_lines(text: &str, range: Range<usize>) -> Range<usize> {
    let range = trimmed(text, range);
    let end = text[range.end..].find('\n').map_or(text.len(), |at| range.end + at + 1);
    line_start(text, range.start)..end
}

/// The start of the first line from `at` on that isn't blank.
pub(crate) fn after_blank_lines(text: &str, at: usize) -> usize {
    let blank = text[at..]
        .split_inclusive('\n')
        .take_while(|line| line.trim().is_empty());
    at + blank.map(str::len).sum::<usize>()
}
