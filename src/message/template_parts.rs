//! The outline of a template's source: its text, fields and blocks. Nothing is evaluated.
//!
//! The template engine keeps its own parser private. This one treats whitespace as [`crate::template`] sets the
//! engine to, and reports whatever else it meets as unknown.

/// Blocks that are nested deeper are unknown.
const MAX_DEPTH: usize = 8;

pub(super) enum Part<'a> {
    Text(&'a str),
    Field(Field),
    /// One of these branches. An `if` without `else` has an empty one.
    If(Vec<Vec<Part<'a>>>),
    For(Vec<Part<'a>>),
    /// Nothing can be said about the output from here on.
    Unknown,
}

/// What a `{{ … }}` gives.
#[derive(Clone, Copy)]
pub(super) enum Field {
    Version,
    Number,
    Word,
    AnyText,
}

impl Field {
    fn of(expression: &str) -> Self {
        let names = || expression.split(|c: char| !c.is_alphanumeric() && c != '_');
        let uses = |wanted: &[&str]| names().any(|name| wanted.contains(&name));
        if uses(&["env"]) {
            Self::AnyText
        } else if uses(&["tag", "version", "previous_tag", "previous_version"]) {
            Self::Version
        } else if uses(&["major", "minor", "patch"]) {
            Self::Number
        } else {
            Self::Word
        }
    }
}

enum Token<'a> {
    Text(&'a str),
    /// What stands in `{{ … }}`.
    Expression(&'a str),
    /// What stands in `{% … %}`.
    Statement(&'a str),
    Unclosed,
}

pub(super) fn parse(source: &str) -> Vec<Part<'_>> {
    let (mut parts, stray_end) = parse_block(&mut tokens(source).into_iter(), 0);
    if stray_end.is_some() {
        parts.push(Part::Unknown);
    }
    parts
}

/// Reads up to the keyword that ends or divides a block, and gives that keyword too.
fn parse_block<'a>(tokens: &mut std::vec::IntoIter<Token<'a>>, depth: usize) -> (Vec<Part<'a>>, Option<&'a str>) {
    let mut parts = Vec::new();
    while let Some(token) = tokens.next() {
        let part = match token {
            Token::Text(text) => Part::Text(text),
            Token::Expression(expression) => Part::Field(Field::of(expression)),
            Token::Unclosed => Part::Unknown,
            Token::Statement(statement) => match statement.split(|c: char| !c.is_alphabetic()).next() {
                end @ Some("elif" | "else" | "endif" | "endfor") => return (parts, end),
                Some("if") if depth < MAX_DEPTH => parse_if(tokens, depth + 1),
                Some("for") if depth < MAX_DEPTH => parse_for(tokens, depth + 1),
                Some("set") if statement.contains('=') => continue,
                _ => Part::Unknown,
            },
        };
        parts.push(part);
    }
    (parts, None)
}

fn parse_if<'a>(tokens: &mut std::vec::IntoIter<Token<'a>>, depth: usize) -> Part<'a> {
    let mut branches = Vec::new();
    let mut has_else = false;
    loop {
        let (branch, end) = parse_block(tokens, depth);
        branches.push(branch);
        match end {
            Some("elif") => {}
            Some("else") => has_else = true,
            Some("endif") => break,
            _ => return Part::Unknown,
        }
    }
    if !has_else {
        branches.push(Vec::new());
    }
    Part::If(branches)
}

fn parse_for<'a>(tokens: &mut std::vec::IntoIter<Token<'a>>, depth: usize) -> Part<'a> {
    match parse_block(tokens, depth) {
        (body, Some("endfor")) => Part::For(body),
        (body, Some("else")) => match parse_block(tokens, depth) {
            (if_empty, Some("endfor")) => Part::If(vec![vec![Part::For(body)], if_empty]),
            _ => Part::Unknown,
        },
        _ => Part::Unknown,
    }
}

/// Splits the source at its tags, and drops comments and the whitespace that the tags remove.
fn tokens(source: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut rest = source;
    while let Some((start, close)) = next_tag(rest) {
        let Some((inside, after)) = rest[start + 2..].split_once(close) else {
            tokens.extend([Token::Text(&rest[..start]), Token::Unclosed]);
            return tokens;
        };
        // A statement or a comment also removes the indentation before it, and the line break after it.
        let takes_its_line = close != "}}";

        let mut before = &rest[..start];
        if inside.starts_with('-') {
            before = before.trim_end();
        } else if takes_its_line && !inside.starts_with('+') {
            let preceding = source[..source.len() - rest.len() + start].trim_end_matches([' ', '\t']);
            if preceding.is_empty() || preceding.ends_with('\n') {
                before = before.trim_end_matches([' ', '\t']);
            }
        }
        tokens.push(Token::Text(before));

        let code = inside.trim_matches(['-', '+']).trim();
        match close {
            "}}" => tokens.push(Token::Expression(code)),
            "%}" => tokens.push(Token::Statement(code)),
            _ => {}
        }

        rest = after;
        if inside.ends_with('-') {
            rest = rest.trim_start();
        } else if takes_its_line && !inside.ends_with('+') {
            rest = rest.strip_prefix("\r\n").or(rest.strip_prefix('\n')).unwrap_or(rest);
        }
    }
    tokens.push(Token::Text(rest));
    tokens
}

/// Where the first tag starts, and what closes it.
fn next_tag(text: &str) -> Option<(usize, &'static str)> {
    text.as_bytes()
        .windows(2)
        .enumerate()
        .find_map(|(start, open)| match open {
            b"{{" => Some((start, "}}")),
            b"{%" => Some((start, "%}")),
            b"{#" => Some((start, "#}")),
            _ => None,
        })
}
