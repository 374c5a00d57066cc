//! Making commit text plain text in Markdown. Only what could take effect is escaped, and `code` stays code.

use std::iter::Peekable;

use crate::message::fence::Fences;
use crate::text::{for_terminal, without_direction_overrides};

/// One line of text, safe anywhere in a line of Markdown.
pub(crate) fn escape(line: &str) -> String {
    let line = without_direction_overrides(line);
    let line = Line::new(line.trim());
    let (mut escaped, mut in_code) = (String::with_capacity(line.text.len()), false);
    for (at, c) in line.text.char_indices() {
        match c {
            '`' if line.has_code_spans => {
                in_code = !in_code;
                escaped.push(c);
            }
            _ if c.is_control() => escaped.push(' '),
            _ if in_code => escaped.push(c),
            '<' if line.has_tag => escaped.push_str("&lt;"),
            '>' if line.has_tag || at == 0 => escaped.push_str("&gt;"),
            '&' if ends_an_entity(&line.text[at + 1..]) => escaped.push_str("&amp;"),
            _ if line.is_markup(at, c) => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}

pub(super) fn link(text: &str, url: Option<&String>) -> String {
    url.map_or_else(|| text.into(), |url| format!("[{text}]({url})"))
}

/// A line of text, and what is known about it as a whole.
struct Line<'a> {
    text: &'a str,
    /// The marks that have a partner to make emphasis, a formula or a table with.
    paired_marks: Vec<char>,
    /// Whether its backticks form simple pairs.
    has_code_spans: bool,
    leading_digits: usize,
    /// Whether a `<` could start HTML or a link.
    has_tag: bool,
    /// Whether its brackets could make a link, a note or a box to tick, or leave one open.
    has_link: bool,
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            text,
            paired_marks: "*~$|_".chars().filter(|mark| is_paired(text, *mark)).collect(),
            has_tag: has_tag(text),
            has_link: has_link(text),
            has_code_spans: text.matches('`').count().is_multiple_of(2) && !text.contains("``"),
            leading_digits: text.bytes().take_while(u8::is_ascii_digit).count(),
        }
    }

    /// Whether the character `c`, at this offset and outside code, could take effect.
    fn is_markup(&self, at: usize, c: char) -> bool {
        let is_paired = self.paired_marks.contains(&c);
        let (before, after) = (&self.text[..at], &self.text[at + c.len_utf8()..]);
        let ends_word = after.is_empty() || after.starts_with(' ');
        match c {
            '`' => true,
            '\\' => !after.starts_with(|next: char| next.is_alphanumeric() || next == ' '),
            '[' | ']' => self.has_link,
            '*' => at == 0 || is_paired,
            '~' => is_paired || at == 0 && after.starts_with("~~"),
            '$' | '|' => is_paired,
            '_' if at == 0 && after.chars().all(|other| "_ ".contains(other)) => true,
            '_' => is_paired && !(before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric)),
            // A heading or its underline.
            '#' => {
                at == 0
                    && !after
                        .trim_start_matches('#')
                        .starts_with(|next: char| next != ' ' && !next.is_control())
            }
            '=' => at == 0,
            // A list or a rule.
            '-' | '+' => at == 0 && (ends_word || after.chars().all(|other| other == c)),
            // A numbered list.
            '.' | ')' => at > 0 && at == self.leading_digits && ends_word,
            _ => false,
        }
    }
}

/// Whether one of these marks could open something, and a later one close it.
fn is_paired(text: &str, mark: char) -> bool {
    if mark == '|' {
        // Without this row, there is no table.
        return text.contains('-') && text.chars().all(|c| c.is_whitespace() || "|-:".contains(c));
    }
    let is_tight = |c: char| !c.is_whitespace();
    let mut places = text.match_indices(mark).map(|(at, _)| at);
    places.any(|at| text[at + 1..].starts_with(is_tight)) && places.any(|at| text[..at].ends_with(is_tight))
}

fn has_tag(text: &str) -> bool {
    text.split('<').skip(1).any(|rest| {
        let word = rest.split(' ').next().unwrap_or_default();
        word.starts_with(|c: char| c.is_ascii_alphabetic() || "/!?".contains(c)) || word.contains('@')
    })
}

fn has_link(text: &str) -> bool {
    let brackets: String = text.matches(['[', ']']).collect();
    let are_simple_pairs = brackets.split("[]").all(str::is_empty);
    let is_box = ["[ ]", "[x]", "[X]", "[!"].iter().any(|start| text.starts_with(start));
    let is_definition = text.starts_with('[') && text.contains("]:");
    !are_simple_pairs || is_box || is_definition || ["](", "][", "[^"].iter().any(|marks| text.contains(marks))
}

/// Whether an `&` before this text would start an entity, as in `&amp;` or `&#38;`.
fn ends_an_entity(text: &str) -> bool {
    text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '#')
        .starts_with(';')
}

/// Several lines of text. Paragraphs, bullets and code blocks stay.
pub(super) fn escape_lines(text: &str) -> String {
    let text = without_direction_overrides(text);
    let (mut lines, mut fence) = (text.split('\n').peekable(), Fences::default());
    let (mut written, mut in_list) = (Vec::<String>::new(), false);
    while let Some(line) = lines.next() {
        let text = line.trim_start();
        let after_blank = written.last().is_some_and(String::is_empty);
        if fence.holds(line) {
            written.push(fenced_code(line, &mut lines, &mut fence));
        } else if without_code_indent(line).is_some() && after_blank && !in_list && !text.is_empty() {
            written.push(indented_code(line, &mut lines));
            written.push(String::new());
        } else if let Some(item) = text.strip_prefix("- ").or_else(|| text.strip_prefix("* ")) {
            in_list = true;
            written.push(format!("- {}", escape(item)));
        } else if !text.is_empty() || !after_blank {
            let is_indented = text != line;
            if !text.is_empty() && !is_indented {
                in_list = false;
            }
            written.push(escape(line));
        }
    }
    written.join("\n").trim().into()
}

/// The block that the line `opening` starts. This takes its lines, and the closing fence.
fn fenced_code<'a>(opening: &str, lines: &mut impl Iterator<Item = &'a str>, fence: &mut Fences) -> String {
    let (indent, marks) = opening.split_at(opening.len() - opening.trim_start().len());
    let mut code = Vec::new();
    for line in lines {
        fence.holds(line);
        if !fence.is_open() {
            break;
        }
        code.push(line.strip_prefix(indent).unwrap_or(line));
    }
    code_block(marks.trim_start_matches(['`', '~']).trim(), &code)
}

/// The block that starts with the line `first`. This takes its other lines, and the blank ones after it.
fn indented_code<'a>(first: &'a str, lines: &mut Peekable<impl Iterator<Item = &'a str>>) -> String {
    let mut code = vec![without_code_indent(first).unwrap_or_default()];
    while let Some(line) = lines.next_if(|line| without_code_indent(line).is_some() || line.trim().is_empty()) {
        code.push(without_code_indent(line).unwrap_or_default());
    }
    code_block("", &code)
}

fn without_code_indent(line: &str) -> Option<&str> {
    line.strip_prefix("    ").or_else(|| line.strip_prefix('\t'))
}

/// The fence is longer than any in the code, so nothing in there can end the block.
fn code_block(language: &str, lines: &[&str]) -> String {
    let code = for_terminal(&lines.join("\n"));
    let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    let is_name = language
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "+#-_".contains(c));
    format!(
        "{fence}{}\n{}\n{fence}",
        if is_name { language } else { "" },
        code.trim_end()
    )
}
