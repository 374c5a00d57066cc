//! What packages take from the catalogs of pnpm, Bun and Yarn.

use super::catalog::catalogs_in;
use super::workspace::{MANIFEST, PNPM_WORKSPACE, TABLES};
use crate::ecosystem::inheritance::{Inheritance, meaning};
use crate::ecosystem::requirement::Role;
use crate::files::document::Node;

pub(super) const INHERITANCE: Inheritance = Inheritance {
    manifest: MANIFEST,
    root_files: &[PNPM_WORKSPACE, MANIFEST, ".yarnrc.yml"],
    offered,
    used,
    named_root: |_| None,
};

/// Bun reads catalogs under `workspaces` too.
fn offered(root: &Node) -> Vec<(String, String)> {
    let mut entries = Vec::new();
    for holder in std::iter::once(root).chain(root.get("workspaces")) {
        // The last entry of a key counts, and that must be the one in `catalog`.
        for (name, catalog) in catalogs_in(holder).rev() {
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
