//! `pnpm-lock.yaml`.

use super::index::{CatalogCopy, Index, LockedPackage, is_known};
use crate::ecosystem::npm::workspace::TABLES;
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};

pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Option<Index>> {
    let mut index = Index::new(path);
    // pnpm may put a document about its own installation first.
    let Some(tree) = edits.documents(path, Format::Yaml)?.pop() else {
        return Ok(Some(index));
    };
    if !is_known(&tree, 9) {
        return Ok(None);
    }

    // Before format 9, a lone project stands at the top.
    let importers = tree.entries_at(&["importers"]).iter();
    for (folder, importer) in importers
        .map(|(folder, node)| (folder.as_str(), node))
        .chain([(".", &*tree)])
    {
        if let Some(package) = index.add(folder) {
            add_importer(package, importer);
        }
    }

    for (_, entry) in tree.entries_at(&["packages"]) {
        if let Some(package) = entry
            .text_at(&["resolution", "directory"])
            .and_then(|folder| index.add(folder))
        {
            package.versions.extend(entry.get("version").cloned());
            for (key, node) in entry.entries_at(&["peerDependencies"]) {
                package.add_range(key, node, true);
            }
        }
    }
    for (id, snapshot) in tree.entries_at(&["snapshots"]) {
        let without_peers = id.split('(').next().unwrap_or_default();
        if let Some(package) = without_peers
            .split_once("@file:")
            .and_then(|(_, folder)| index.add(folder))
        {
            add_importer(package, snapshot);
        }
    }

    for (catalog, entries) in tree.entries_at(&["catalogs"]) {
        for (key, entry) in entries.entries() {
            if let Some(range) = entry.get("specifier").cloned() {
                let version = entry.get("version").cloned();
                index
                    .catalogs
                    .insert((catalog.clone(), key.clone()), CatalogCopy { range, version });
            }
        }
    }
    Ok(Some(index))
}

/// The peers that pnpm installs are among the dependencies.
fn add_importer(package: &mut LockedPackage, importer: &Node) {
    for (table, _) in TABLES {
        for (key, entry) in importer.entries_at(&[table]) {
            if let Some(node) = entry.get("specifier") {
                package.add_range(key, node, false);
            }
            let version = entry.text_at(&["version"]).or(entry.text());
            if version.is_some_and(|version| !version.contains("link:") && !version.contains("file:")) {
                package.downloads.insert(key.clone());
            }
        }
    }
    // Format 5 has the ranges apart.
    for (key, node) in importer.entries_at(&["specifiers"]) {
        package.add_range(key, node, false);
    }
}
