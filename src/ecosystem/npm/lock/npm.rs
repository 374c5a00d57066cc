//! `package-lock.json` and `npm-shrinkwrap.json`.

use super::index::{Index, is_known};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;

pub(super) fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Option<Index>> {
    let tree = edits.tree(path, Format::Json)?;
    if !is_known(&tree, 3) {
        return Ok(None);
    }
    let mut index = Index::new(path);
    if let Some(root) = index.add("") {
        root.versions.extend(tree.get("version").cloned());
        // Format 1 has no ranges of the root, only what is installed.
        for (key, entry) in tree.entries_at(&["dependencies"]) {
            if tree.get("packages").is_none() && folder_at(entry, "version").is_none() {
                root.downloads.insert(key.clone());
            }
        }
    }

    for (place, entry) in tree.entries_at(&["packages"]) {
        // With `install-links`, a folder is copied into `node_modules`.
        let is_installed = place.contains("node_modules/");
        let folder = if is_installed {
            folder_at(entry, "resolved")
        } else {
            Some(place.as_str())
        };
        if let Some(package) = folder.and_then(|folder| index.add(folder)) {
            package.versions.extend(entry.get("version").cloned());
            package.add_tables(entry, |key, _| is_download(&tree, place, key));
        }
    }

    // Formats 1 and 2 have this for npm 6.
    for (_, entry) in tree.entries_at(&["dependencies"]) {
        if let Some(package) = folder_at(entry, "version").and_then(|folder| index.add(folder)) {
            for (key, node) in entry.entries_at(&["requires"]) {
                package.add_range(key, node, false);
            }
        }
    }
    Ok(Some(index))
}

fn folder_at<'a>(entry: &'a Node, key: &str) -> Option<&'a str> {
    entry.text_at(&[key])?.strip_prefix("file:")
}

/// Looks for the dependency as Node does, from `place` upwards.
fn is_download(tree: &Node, place: &str, key: &str) -> bool {
    // A package outside the project doesn't see the project's `node_modules`.
    if place.starts_with("..") {
        return false;
    }
    let (manifest, name) = (format!("{place}/package.json"), format!("node_modules/{key}"));
    let installed = upwards(&manifest, &name).find_map(|place| tree.at(&["packages", &place]));
    installed.is_some_and(|entry| entry.get("link").is_none() && folder_at(entry, "resolved").is_none())
}
