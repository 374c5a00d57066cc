//! What the root of a workspace offers, and its members take by name.

use super::Ecosystem;
use crate::files::document::{Node, Value};

/// An entry is known by its dotted key in the root file, such as `catalog.react`.
#[derive(Clone, Copy)]
pub(crate) struct Inheritance {
    /// The name of a member's manifest.
    pub(crate) manifest: &'static str,
    /// The names of the files that can offer entries to the manifests under their folder.
    pub(crate) root_files: &'static [&'static str],
    /// A root file's entries, each with a text that is equal for values that mean the same.
    pub(crate) offered: fn(&Node) -> Vec<(String, String)>,
    /// The entries that a manifest takes, without those that are only for development.
    pub(crate) used: fn(&Node) -> Vec<String>,
    /// The folder of its root, as a manifest writes it. Without one, the root is the nearest above.
    pub(crate) named_root: fn(&Node) -> Option<&str>,
}

impl Inheritance {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        super::ECOSYSTEMS.iter().copied().filter_map(Ecosystem::inheritance)
    }
}

/// The value as a text that layout, quotes and the order of keys don't change.
pub(super) fn meaning(node: &Node) -> String {
    match &node.value {
        Value::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(meaning)).join(",")),
        Value::Table(_) => meaning_of_table(node.entries().iter().map(|(key, value)| (key.as_str(), value))),
        _ => format!("{:?}", node.text().unwrap_or_default()),
    }
}

pub(super) fn meaning_of_table<'a>(entries: impl Iterator<Item = (&'a str, &'a Node)>) -> String {
    let mut entries = Vec::from_iter(entries.map(|(key, value)| format!("{key:?}={}", meaning(value))));
    entries.sort();
    format!("{{{}}}", entries.join(","))
}
