//! What crates take from `[workspace.dependencies]` and `[workspace.package]`.

use super::{MANIFEST, NORMAL_TABLES, sections};
use crate::ecosystem::inheritance::{Inheritance, meaning, meaning_of_table};
use crate::files::document::Node;

pub(super) const INHERITANCE: Inheritance = Inheritance {
    manifest: MANIFEST,
    root_files: &[MANIFEST],
    offered,
    used,
    named_root,
};

pub(super) fn named_root(manifest: &Node) -> Option<&str> {
    manifest.text_at(&["package", "workspace"])
}

/// The versions of the workspace's own crates are left out: they follow from releases, and cause none.
fn offered(root: &Node) -> Vec<(String, String)> {
    let mut entries = Vec::new();
    for (key, value) in root.entries_at(&["workspace", "package"]) {
        if key != "version" {
            entries.push((format!("workspace.package.{key}"), meaning(value)));
        }
    }
    for (name, dependency) in root.entries_at(&["workspace", "dependencies"]) {
        let mut fields = Vec::from_iter(dependency.entries().iter().map(|(key, value)| (key.as_str(), value)));
        if dependency.text().is_some() {
            fields.push(("version", dependency));
        } else if dependency.get("path").is_some() {
            fields.retain(|(key, _)| *key != "version");
        }
        entries.push((
            format!("workspace.dependencies.{name}"),
            meaning_of_table(fields.into_iter()),
        ));
    }
    entries
}

fn used(manifest: &Node) -> Vec<String> {
    let mut tables = vec![("package", manifest.entries_at(&["package"]))];
    for section in sections(manifest) {
        tables.extend(NORMAL_TABLES.map(|table| ("dependencies", section.entries_at(&[table]))));
    }

    let mut used = Vec::new();
    for (table, entries) in tables {
        for (key, value) in entries {
            if value.text_at(&["workspace"]) == Some("true") {
                used.push(format!("workspace.{table}.{key}"));
            }
        }
    }
    used
}
