//! reStructuredText: finding its blocks, and writing entries in it.

use std::ops::Range;

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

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
        Some(mark) => (!second.is_empty() && first == third).then_some(Adornment::OverAndUnderline(mark)),
        None if first.starts_with([' ', '\t']) => None,
        None => rule_mark(second).map(Adornment::Underline),
    }
}

fn rule_mark(line: &str) -> Option<char> {
    let mark = line.chars().next().filter(char::is_ascii_punctuation)?;
    (line.len() > 2 && line.chars().all(|c| c == mark)).then_some(mark)
}

/// An entry's Markdown as reStructuredText: paragraphs, lists, code, links and bold text.
pub(super) fn from_markdown(markdown: &str) -> String {
    let mut writer = Writer::default();
    let mut events = Parser::new(markdown);
    while let Some(event) = events.next() {
        match event {
            Event::Text(text) | Event::Html(text) | Event::InlineHtml(text) => writer.plain(&text),
            Event::Code(code) if !code.trim().is_empty() => writer.inline(&format!("``{}``", code.trim())),
            Event::Start(Tag::Strong) => {
                let text = text_until(&mut events, TagEnd::Strong);
                writer.inline(&format!("**{}**", escape(&text)));
            }
            Event::Start(Tag::Link { dest_url, .. }) => {
                let text = text_until(&mut events, TagEnd::Link);
                writer.inline(&format!("`{} <{dest_url}>`__", escape(&text)));
            }
            Event::Start(Tag::CodeBlock(_)) => writer.code_block(&text_until(&mut events, TagEnd::CodeBlock)),
            Event::Start(Tag::Item) => {
                writer.end_paragraph();
                writer.push("- ");
                writer.indent += 2;
            }
            Event::End(TagEnd::Item) => {
                writer.end_paragraph();
                writer.indent -= 2;
            }
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => writer.end_paragraph(),
            Event::SoftBreak | Event::HardBreak => writer.end_line(),
            _ => {}
        }
    }
    writer.end_paragraph();
    writer.text.trim_end().into()
}

fn text_until(events: &mut Parser<'_>, end: TagEnd) -> String {
    let mut text = String::new();
    for event in events {
        match event {
            Event::Text(part) | Event::Code(part) => text.push_str(&part),
            Event::End(tag) if tag == end => break,
            _ => {}
        }
    }
    text
}

#[derive(Default)]
struct Writer {
    text: String,
    indent: usize,
    /// Plain text that waits to be escaped, which depends on its neighbours.
    plain: String,
    after_inline: bool,
}

impl Writer {
    fn push(&mut self, text: &str) {
        if self.text.ends_with('\n') {
            self.text.push_str(&" ".repeat(self.indent));
        }
        self.text.push_str(text);
    }

    fn plain(&mut self, text: &str) {
        self.plain.push_str(text);
    }

    fn flush(&mut self) {
        let plain = std::mem::take(&mut self.plain);
        if plain.is_empty() {
            return;
        }
        // At the start of a line, this could open a list, a directive or a field, or underline a heading.
        let first_word = plain.split(' ').next().unwrap_or_default();
        let starts_line = self.text.is_empty() || self.text.ends_with('\n') || self.text.ends_with("- ");
        let is_marker = first_word.starts_with(|c: char| ".:-+=#>/~^".contains(c)) || first_word.ends_with(['.', ')']);
        let touches_inline = self.after_inline && !plain.starts_with(|c: char| " .,:;!?)-/'\"".contains(c));
        if starts_line && is_marker || !starts_line && touches_inline {
            self.push("\\ ");
        }
        self.push(&escape(&plain));
        self.after_inline = false;
    }

    /// Inline markup takes effect only between spaces or punctuation. `\ ` is a space that isn't shown.
    fn inline(&mut self, markup: &str) {
        self.flush();
        if self.text.ends_with(|c: char| !" \n(".contains(c)) {
            self.push("\\ ");
        }
        self.push(markup);
        self.after_inline = true;
    }

    fn end_line(&mut self) {
        self.flush();
        self.text.push('\n');
    }

    fn end_paragraph(&mut self) {
        self.flush();
        if self.text.ends_with("::") {
            self.text.insert(self.text.len() - 1, '\\');
        }
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push_str("\n\n");
        }
    }

    fn code_block(&mut self, code: &str) {
        if code.trim().is_empty() {
            return;
        }
        self.end_paragraph();
        self.push("::\n\n");
        for line in code.trim_end().lines() {
            if !line.trim().is_empty() {
                self.push(&format!("    {line}"));
            }
            self.text.push('\n');
        }
        self.text.push('\n');
    }
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let ends_reference = c == '_' && !text[at + 1..].starts_with(char::is_alphanumeric);
        if ends_reference || "\\*`|".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

#[cfg(test)]
mod tests {
    #[test]
    fn entries_keep_their_meaning() {
        for (markdown, expected) in [
            (
                "**ui:** a `b`s ([#7](http://x/7))",
                "**ui:** a ``b``\\ s (`#7 <http://x/7>`__)",
            ),
            ("a\\_ b_c \\*d\\* &lt;e&gt; |f|", "a\\_ b_c \\*d\\* <e> \\|f\\|"),
            (".. include:: x", "\\ .. include:: x"),
            ("a\nb::\n\n```\nif x:\n  y\n```", "a\nb:\\:\n\n::\n\n    if x:\n      y"),
        ] {
            assert_eq!(super::from_markdown(markdown), expected);
        }
    }
}
