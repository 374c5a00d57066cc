//! Making commit text plain text in Markdown. Only what could take effect is escaped, and `code` stays code.

/// One line of text, safe anywhere in a line of Markdown.
pub(crate) fn escape(line: &str) -> String {
    let line = line.trim();
    // A lone mark has no partner to make emphasis with.
    let paired_marks: Vec<char> = "*~$|_".chars().filter(|mark| line.matches(*mark).count() > 1).collect();
    let paired = |mark: char| paired_marks.contains(&mark);
    let has_code = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let digits = line.bytes().take_while(u8::is_ascii_digit).count();
    let (mut escaped, mut in_code, mut before) = (String::with_capacity(line.len()), false, ' ');
    for (at, c) in line.char_indices() {
        let rest = &line[at + c.len_utf8()..];
        let after = rest.chars().next().unwrap_or(' ');
        in_code ^= c == '`' && has_code;
        let is_special = match c {
            '`' => !has_code,
            _ if in_code => false,
            '\\' | '[' | ']' => true,
            '*' => at == 0 || paired(c),
            '~' | '$' | '|' => paired(c),
            '_' => paired(c) && !(before.is_alphanumeric() && after.is_alphanumeric()),
            '#' | '=' => at == 0,
            '-' | '+' => at == 0 && (after == ' ' || line.chars().all(|other| other == c)),
            '.' | ')' => at == digits && digits > 0 && after == ' ',
            _ => false,
        };
        match c {
            _ if c.is_control() => escaped.push(' '),
            '<' if !in_code => escaped.push_str("&lt;"),
            '>' if !in_code => escaped.push_str("&gt;"),
            '&' if !in_code && ends_an_entity(rest) => escaped.push_str("&amp;"),
            _ if is_special => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
        before = c;
    }
    escaped
}

/// Whether an `&` before this text would start an entity, as in `&amp;` or `&#38;`.
fn ends_an_entity(text: &str) -> bool {
    text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '#')
        .starts_with(';')
}

/// Follows the code fences in a text, line by line.
#[derive(Default)]
pub(super) struct Fence {
    /// The marks that opened the current block.
    open: Option<String>,
}

impl Fence {
    /// Whether the next line is a fence, or lies between two.
    pub(super) fn holds(&mut self, line: &str) -> bool {
        let line = line.trim();
        let mark = if line.starts_with('~') { '~' } else { '`' };
        let (marks, rest) = line.split_at(line.len() - line.trim_start_matches(mark).len());
        match &self.open {
            Some(open) if marks.starts_with(open.as_str()) && rest.is_empty() => self.open = None,
            Some(_) => {}
            None if marks.len() > 2 && !rest.contains('`') => self.open = Some(marks.into()),
            None => return false,
        }
        true
    }
}

/// Several lines of text. Paragraphs, bullets and code blocks stay.
pub(super) fn escape_lines<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let is_indented = |line: &str| line.starts_with("    ") || line.starts_with('\t');
    let (mut lines, mut fence) = (lines.peekable(), Fence::default());
    let (mut written, mut in_list) = (Vec::<String>::new(), false);
    while let Some(line) = lines.next() {
        let text = line.trim_start();
        let after_blank = written.last().is_some_and(String::is_empty);
        if fence.holds(line) {
            let indent = &line[..line.len() - text.len()];
            let mut code = Vec::new();
            for line in lines.by_ref() {
                fence.holds(line);
                if fence.open.is_none() {
                    break;
                }
                code.push(line.strip_prefix(indent).unwrap_or(line));
            }
            written.push(code_block(text.trim_start_matches(['`', '~']).trim(), &code));
        } else if is_indented(line) && after_blank && !in_list && !text.is_empty() {
            let mut code = vec![line];
            while let Some(line) = lines.next_if(|line| is_indented(line) || line.trim().is_empty()) {
                code.push(line);
            }
            let unindent = |line: &'a str| {
                line.strip_prefix("    ")
                    .or(line.strip_prefix('\t'))
                    .unwrap_or_default()
            };
            written.push(code_block("", &Vec::from_iter(code.into_iter().map(unindent))));
            written.push(String::new());
        } else if let Some(item) = text.strip_prefix("- ").or_else(|| text.strip_prefix("* ")) {
            in_list = true;
            written.push(format!("- {}", escape(item)));
        } else if !text.is_empty() || !after_blank {
            in_list &= text.is_empty() || text != line;
            written.push(escape(line));
        }
    }
    written.join("\n").trim().into()
}

/// The fence is longer than any in the code, so nothing in there can end the block.
fn code_block(language: &str, lines: &[&str]) -> String {
    let code = lines
        .join("\n")
        .replace(|c: char| c.is_control() && c != '\n' && c != '\t', " ");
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
