//! `bun.lock`.

use super::index::{CatalogCopy, Index, is_known};
use crate::ecosystem::npm::catalog::catalogs_in;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};

pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Option<Index> {
    let tree = edits.tree(path, Format::Jsonc).ok().filter(|tree| is_known(tree, 2))?;
    let mut index = Index::new(path);
    for (folder, entry) in tree.entries_at(&["workspaces"]) {
        if let Some(package) = index.add(folder) {
            package.versions.extend(entry.get("version").cloned());
            let name = entry.text_at(&["name"]).unwrap_or_default();
            package.add_tables(entry, |key, _| is_download(&tree, name, key));
        }
    }

    for (place, entry) in tree.entries_at(&["packages"]) {
        if let [_, details, ..] = entry.items()
            && let Some(package) = folder_of(entry).and_then(|folder| index.add(folder))
        {
            package.add_tables(details, |key, _| is_download(&tree, place, key));
        }
    }

    for (catalog, entries) in catalogs_in(&tree) {
        for (key, range) in entries.entries() {
            let copy = CatalogCopy {
                range: range.clone(),
                version: None,
            };
            index.catalogs.insert((catalog.into(), key.clone()), copy);
        }
    }
    Some(index)
}

/// An entry of `packages` is a list that starts as `name@1.0.0`, or as `name@workspace:folder`.
fn folder_of(entry: &Node) -> Option<&str> {
    let id = entry.items().first()?.text()?;
    let protocols = ["@workspace:", "@file:", "@link:", "@root:"];
    protocols.iter().find_map(|protocol| Some(id.split_once(protocol)?.1))
}

fn is_download(tree: &Node, dependent: &str, key: &str) -> bool {
    let nested = tree.at(&["packages", &format!("{dependent}/{key}")]);
    let installed = nested.or_else(|| tree.at(&["packages", key]));
    installed.is_some_and(|entry| folder_of(entry).is_none())
}
