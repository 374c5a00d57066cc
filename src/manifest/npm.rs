//! `package.json`, the requirements within its npm or pnpm workspace, and their lock files.

use std::rc::Rc;

use super::{PendingEdits, follow, join, split, upwards};
use crate::error::Result;
use crate::manifest::document::{Format, Node};
use crate::range::{Dialect, Range};
use crate::version::Version;

const MANIFEST: &str = "package.json";
/// All but the last are needed by those who use the package.
pub(crate) const TABLES: [&str; 4] = [
    "dependencies",
    "optionalDependencies",
    "peerDependencies",
    "devDependencies",
];

/// A manifest's path and content.
pub(crate) type Member = (String, Rc<Node>);

/// The manifests of the workspace that `path` belongs to, its root first. A lone package is a workspace of one.
pub(crate) fn workspace(edits: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Member>> {
    for root in upwards(split(path).0, MANIFEST) {
        let mut paths = vec![root.clone()];
        for pattern in patterns(edits, &root)? {
            let (negated, pattern) = pattern
                .strip_prefix('!')
                .map_or((false, &*pattern), |rest| (true, rest));
            let Some(pattern) = join(split(&root).0, &format!("{pattern}/{MANIFEST}")) else {
                continue;
            };
            let found = edits.matching(&pattern)?;
            paths.retain(|path| *path == root || !found.contains(path));
            paths.extend(
                found
                    .into_iter()
                    .filter(|path| !negated && *path != root && !path.contains("node_modules/")),
            );
        }
        if paths.len() > 1 && paths.iter().any(|member| member == path) {
            // A pnpm workspace needs no manifest at its root.
            let blank = || {
                Ok(Rc::new(Node {
                    value: crate::manifest::document::Value::Null,
                    start: 0,
                }))
            };
            let read = |path: String| {
                Ok((
                    path.clone(),
                    if edits.exists(&path) {
                        edits.tree(&path, Format::Json)
                    } else {
                        blank()
                    }?,
                ))
            };
            return paths.into_iter().map(read).collect();
        }
    }
    Ok(vec![(path.into(), edits.tree(path, Format::Json)?)])
}

/// The globs for the members of a workspace whose root has this manifest.
fn patterns(edits: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
    let mut patterns = Vec::new();
    if let Some(path) = join(split(root).0, "pnpm-workspace.yaml").filter(|path| edits.exists(path)) {
        patterns.extend(
            edits
                .tree(&path, Format::Yaml)?
                .texts_at(&["packages"])
                .map(String::from),
        );
    } else if edits.exists(root) {
        let tree = edits.tree(root, Format::Json)?;
        patterns.extend(
            tree.texts_at(&["workspaces"])
                .chain(tree.texts_at(&["workspaces", "packages"]))
                .map(String::from),
        );
    }
    Ok(patterns)
}

/// Whether a requirement means the workspace's own package, which is at `version`, and not one from a registry.
pub(crate) fn is_local(requirement: &str, version: Option<&str>) -> bool {
    let fits = |version: Version| requirement.parse::<Range>().is_ok_and(|range| range.contains(&version));
    ["workspace:", "file:", "link:", "*"]
        .iter()
        .any(|start| requirement.starts_with(start))
        || version.and_then(|text| text.parse().ok()).is_some_and(fits)
}

pub(super) fn stamp(edits: &mut PendingEdits<'_>, path: &str, version: &Version) -> Result<bool> {
    let tree = edits.tree(path, Format::Json)?;
    let Some(node) = tree.get("version") else {
        return Ok(false);
    };
    edits.set(path, node, &version.to_string())?;
    let members = workspace(edits, path)?;
    let root = split(&members[0].0).0;
    let relative = |path: &str| split(path).0[root.len()..].trim_start_matches('/').to_owned();
    let mut locks = Vec::new();
    for (name, format) in [
        ("package-lock.json", Format::Json),
        ("npm-shrinkwrap.json", Format::Json),
        ("pnpm-lock.yaml", Format::Yaml),
    ] {
        if let Some(lock) = join(root, name).filter(|lock| edits.exists(lock)) {
            locks.push((edits.tree(&lock, format)?, lock));
        }
    }
    for (lock, lock_path) in &locks {
        let places = [
            lock.at(&["packages", &relative(path), "version"]),
            lock.get("version").filter(|_| members[0].0 == path),
        ];
        places
            .into_iter()
            .flatten()
            .try_for_each(|node| edits.set(lock_path, node, &version.to_string()))?;
    }
    let Some(name) = tree.text_at(&["name"]) else {
        return Ok(true);
    };
    for ((member_path, member), table) in members.iter().flat_map(|member| TABLES.map(|table| (member, table))) {
        let Some((requirement, old)) = member.at(&[table, name]).and_then(|found| Some((found, found.text()?))) else {
            continue;
        };
        let (protocol, range) = old
            .strip_prefix("workspace:")
            .map_or(("", old), |range| ("workspace:", range));
        let local = is_local(old, node.text()) && !matches!(range, "^" | "~");
        let Some(new) = follow(range, version, Dialect::Npm)
            .filter(|_| local)
            .map(|range| format!("{protocol}{range}"))
        else {
            continue;
        };
        edits.set(member_path, requirement, &new)?;
        let (folder, member_name) = (relative(member_path), member.text_at(&["name"]).unwrap_or_default());
        let importer = if folder.is_empty() { "." } else { &folder };
        for (lock, lock_path) in &locks {
            let keys: [&[&str]; 3] = [
                &["packages", &folder, table, name],
                &["dependencies", member_name, "requires", name],
                &["importers", importer, table, name, "specifier"],
            ];
            let places = keys
                .into_iter()
                .filter_map(|keys| lock.at(keys))
                .filter(|place| place.text() == Some(old));
            places
                .into_iter()
                .try_for_each(|place| edits.set(lock_path, place, &new))?;
        }
    }
    Ok(true)
}
