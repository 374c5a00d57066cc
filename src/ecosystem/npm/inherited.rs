//! What packages take from the catalogs of pnpm, Bun and Yarn.

use super::workspace::{MANIFEST, TABLES};
use crate::ecosystem::inheritance::{Inheritance, meaning};
use crate::ecosystem::requirement::Role;
use crate::files::document::Node;

pub(super) const INHERITANCE: Inheritance = Inheritance {
    manifest: MANIFEST,
    root_files: &["pnpm-workspace.yaml", MANIFEST, ".yarnrc.yml"],
    offered,
    used,
};

/// Bun reads catalogs under `workspaces` too.
fn offered(root: &Node) -> Vec<(String, String)> {
    let mut entries = Vec::new();
    for holder in std::iter::once(root).chain(root.get("workspaces")) {
        let named = holder.entries_at(&["catalogs"]).iter();
        let named = named.map(|(name, catalog)| (name.as_str(), catalog));
        for (name, catalog) in named.chain(holder.get("catalog").map(|catalog| ("", catalog))) {
            for (package, range) in catalog.entries() {
                entries.push((entry(name, package), meaning(range)));
            }
        }
    }
    entries
}

fn used(manifest: &Node) -> Vec<String> {
    let mut used = Vec::new();
    for (table, _) in TABLES.into_iter().filter(|(_, role)| *role != Role::Dev) {
        for (package, specifier) in manifest.entries_at(&[table]) {
            if let Some(catalog) = specifier.text().and_then(|text| text.strip_prefix("catalog:")) {
                used.push(entry(catalog.trim(), package));
            }
        }
    }
    used
}

fn entry(catalog: &str, package: &str) -> String {
    match catalog {
        "" | "default" => format!("catalog.{package}"),
        _ => format!("catalogs.{catalog}.{package}"),
    }
}
