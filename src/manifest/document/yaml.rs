//! Reading YAML, with aliases and merge keys resolved.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::{MAX_DEPTH, Node, Value, too_deep};

/// How many values and bytes the aliases of one file may repeat.
const MAX_REPEATED: usize = 1_000_000;

/// A list or a table that has not ended yet. A table's keys and values alternate.
struct Open {
    is_table: bool,
    anchor: usize,
    start: usize,
    items: Vec<Node>,
}

pub(super) fn parse(text: &str) -> Result<Vec<Node>, String> {
    // The parser counts characters.
    let offsets: Option<Vec<usize>> = (!text.is_ascii()).then(|| text.char_indices().map(|(at, _)| at).collect());
    let offset = |index: usize| {
        offsets
            .as_ref()
            .map_or(index, |offsets| offsets.get(index).copied().unwrap_or(text.len()))
    };
    let (mut documents, mut stack) = (Vec::new(), Vec::<Open>::new());
    let (mut anchors, mut allowance) = (HashMap::<usize, Node>::new(), MAX_REPEATED);
    for item in Parser::new_from_str(text) {
        let (event, span) = item.map_err(|fault| format!("{} at line {}", fault.info(), fault.marker().line()))?;
        let start = offset(span.start.index());
        let (node, anchor) = match event {
            Event::SequenceStart(..) | Event::MappingStart(..) if stack.len() == MAX_DEPTH => return Err(too_deep()),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                stack.push(Open {
                    is_table: matches!(event, Event::MappingStart(..)),
                    anchor,
                    start,
                    items: Vec::new(),
                });
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                stack.pop().map(close).ok_or("a collection ends that never began")?
            }
            Event::Scalar(value, ScalarStyle::Plain, anchor, _)
                if matches!(&*value, "" | "~" | "null" | "Null" | "NULL") =>
            {
                (
                    Node {
                        value: Value::Null,
                        start,
                    },
                    anchor,
                )
            }
            Event::Scalar(value, ScalarStyle::Literal | ScalarStyle::Folded, anchor, _) => (
                Node {
                    value: Value::Text(value.into(), None),
                    start,
                },
                anchor,
            ),
            Event::Scalar(value, _, anchor, _) => {
                (Node::string(text, after_properties(text, start), value.into()), anchor)
            }
            Event::Alias(anchor) => {
                let original = anchors.get(&anchor).ok_or("an alias stands inside its own anchor")?;
                (repeat(original, stack.len(), &mut allowance)?, 0)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.insert(anchor, repeat(&node, 0, &mut allowance)?);
        }
        stack
            .last_mut()
            .map_or(&mut documents, |open| &mut open.items)
            .push(node);
    }
    Ok(documents)
}

/// Where a value starts, after any `&anchor` and `!tag` at `start`.
fn after_properties(text: &str, start: usize) -> usize {
    let mut rest = text.get(start..).unwrap_or_default();
    while rest.starts_with(['&', '!']) {
        rest = rest.trim_start_matches(|c: char| !c.is_whitespace()).trim_start();
    }
    text.len() - rest.len()
}

fn close(open: Open) -> (Node, usize) {
    let Open {
        is_table,
        anchor,
        start,
        items,
    } = open;
    if !is_table {
        return (
            Node {
                value: Value::List(items),
                start,
            },
            anchor,
        );
    }
    let (mut entries, mut merged, mut items) = (Vec::new(), Vec::new(), items.into_iter());
    while let Some((key, value)) = items.next().zip(items.next()) {
        match key.text().unwrap_or_default() {
            "<<" => merged.extend(value.items().iter().flat_map(Node::entries).cloned()),
            key => entries.push((key.to_owned(), value)),
        }
    }
    if !merged.is_empty() {
        let mut keys: std::collections::HashSet<String> = entries.iter().map(|(key, _)| key.clone()).collect();
        entries.extend(merged.into_iter().filter(|(key, _)| keys.insert(key.clone())));
    }
    (
        Node {
            value: Value::table(entries),
            start,
        },
        anchor,
    )
}

/// A copy for an alias. It has no span, since an edit there would change every other use too.
fn repeat(node: &Node, depth: usize, allowance: &mut usize) -> Result<Node, String> {
    let size = 1 + node.text().map_or(0, str::len) + node.entries().iter().map(|(key, _)| key.len()).sum::<usize>();
    *allowance = allowance
        .checked_sub(size)
        .ok_or_else(|| format!("its aliases repeat more than the limit of {MAX_REPEATED} values and bytes"))?;
    let mut inner = |node: &Node| {
        if depth < MAX_DEPTH {
            repeat(node, depth + 1, allowance)
        } else {
            Err(too_deep())
        }
    };
    let value = match &node.value {
        Value::Text(text, _) => Value::Text(text.clone(), None),
        Value::List(items) => Value::List(items.iter().map(inner).collect::<Result<_, _>>()?),
        Value::Table(_) => Value::table(
            node.entries()
                .iter()
                .map(|(key, item)| Ok((key.clone(), inner(item)?)))
                .collect::<Result<_, String>>()?,
        ),
        other => other.clone(),
    };
    Ok(Node {
        value,
        start: node.start,
    })
}
