//! Making commit text plain text in Markdown. Only what could take effect is escaped, and `code` stays code.

/// One line of text, safe anywhere in a line of Markdown.
pub(super) fn escape(line: &str) -> String {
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

/// Several lines of text. Paragraphs and bullets stay.
pub(super) fn escape_lines<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let line = |line: &str| match line
        .trim_start()
        .strip_prefix("- ")
        .or_else(|| line.trim_start().strip_prefix("* "))
    {
        Some(item) => format!("- {}", escape(item)),
        None => escape(line),
    };
    lines.map(line).collect::<Vec<_>>().join("\n").trim().into()
}
