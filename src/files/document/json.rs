//! Reading JSON. Each raw value is a slice of the text, which gives its position.

use std::collections::HashMap;

use serde_json::value::RawValue;

use super::{MAX_DEPTH, Node, Value, too_deep};

pub(super) fn parse(text: &str) -> Result<Node, String> {
    convert(text, read(text)?, 0)
}

fn read<'a, T: serde::Deserialize<'a>>(raw: &'a str) -> Result<T, String> {
    serde_json::from_str(raw).map_err(|fault| fault.to_string())
}

fn convert(text: &str, raw: &RawValue, depth: usize) -> Result<Node, String> {
    let raw = raw.get();
    let start = raw.as_ptr().addr() - text.as_ptr().addr();
    let inner = |raw: &RawValue| {
        if depth < MAX_DEPTH {
            convert(text, raw, depth + 1)
        } else {
            Err(too_deep())
        }
    };
    let value = match raw.bytes().next() {
        Some(b'"') => return Ok(Node::string(text, start, read(raw)?)),
        Some(b'[') => Value::List(
            read::<Vec<&RawValue>>(raw)?
                .into_iter()
                .map(inner)
                .collect::<Result<_, _>>()?,
        ),
        Some(b'{') => {
            let entries = read::<HashMap<String, &RawValue>>(raw)?
                .into_iter()
                .map(|(key, raw)| Ok((key, inner(raw)?)));
            let mut entries = entries.collect::<Result<Vec<_>, String>>()?;
            entries.sort_by_key(|(_, node)| node.start);
            Value::table(entries)
        }
        Some(b'n') => Value::Null,
        _ => Value::Literal(raw.into()),
    };
    Ok(Node { value, start })
}
