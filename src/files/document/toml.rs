//! Reading TOML.

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::{Node, Value};

/// How many tables and arrays a file may open. A table takes about a kilobyte, and two bytes of a dotted key open one.
const MAX_TABLES: usize = 250_000;

/// Counts before the parser builds anything.
pub(super) fn check_size(text: &str) -> Result<(), String> {
    if text.len() <= MAX_TABLES {
        return Ok(());
    }
    let openers = [
        TokenKind::Dot,
        TokenKind::LeftCurlyBracket,
        TokenKind::LeftSquareBracket,
    ];
    let tokens = toml_parser::Source::new(text).lex();
    if tokens.filter(|token| openers.contains(&token.kind())).count() > MAX_TABLES {
        return Err(format!(
            "it is over the limit of {MAX_TABLES} tables, arrays and dots in keys"
        ));
    }
    Ok(())
}

pub(super) fn parse(text: &str) -> Result<Node, String> {
    let table = DeTable::parse(text).map_err(|fault| {
        let line = fault
            .span()
            .and_then(|span| text.get(..span.start))
            .map_or(1, |before| before.matches('\n').count() + 1);
        format!("{} at line {line}", fault.message())
    })?;
    Ok(convert(
        text,
        &Spanned::new(table.span(), DeValue::Table(table.into_inner())),
    ))
}

fn convert(text: &str, node: &Spanned<DeValue<'_>>) -> Node {
    let start = node.span().start;
    let value = match node.get_ref() {
        DeValue::String(value) => return Node::string(text, start, value.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(|item| convert(text, item)).collect()),
        DeValue::Table(table) => Value::table(
            table
                .iter()
                .map(|(key, item)| (key.get_ref().to_string(), convert(text, item)))
                .collect(),
        ),
        _ => Value::Literal(text.get(node.span()).unwrap_or_default().into()),
    };
    Node { value, start }
}
