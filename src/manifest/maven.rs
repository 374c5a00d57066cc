//! `pom.xml`, and the modules that name it as their parent.

use std::collections::{HashSet, VecDeque};

use super::document::{Format, Node};
use super::entry::{Followers, Outcome, Stamp};
use super::{PendingEdits, join, split};
use crate::error::Result;

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let Stamp {
        path,
        version,
        followers,
        ..
    } = stamp;
    let tree = edits.tree(path, Format::Xml)?;
    let Some(node) = tree.at(&["project", "version"]) else {
        return Ok(Outcome::NoVersion);
    };
    let new = version.to_string();

    // As in `${revision}`. The modules use the property too, so they need no edit.
    if let Some((property, rest)) = node.text().and_then(|text| text.strip_prefix("${")?.split_once('}')) {
        let holds_the_version = rest.is_empty() || property == "revision";
        return match tree.at(&["project", "properties", property]) {
            Some(value) if holds_the_version => {
                edits.set(path, value, &new)?;
                Ok(Outcome::Stamped)
            }
            _ => Ok(Outcome::NoVersion),
        };
    }

    edits.set(path, node, &new)?;
    if followers == Followers::Update {
        update_modules(edits, path, node.text(), &new)?;
    }
    Ok(Outcome::Stamped)
}

/// Updates `<parent>` in each module. One that inherits its version passes the change on to its own modules.
fn update_modules(edits: &mut PendingEdits<'_>, root: &str, old: Option<&str>, new: &str) -> Result<()> {
    let mut changed = HashSet::from([root.to_owned()]);
    let mut waiting = VecDeque::from([root.to_owned()]);
    while let Some(parent_path) = waiting.pop_front() {
        let parent = edits.tree(&parent_path, Format::Xml)?;
        let parent_id = parent.text_at(&["project", "artifactId"]);

        for path in module_paths(&parent_path, &parent) {
            if !edits.exists(&path) || changed.contains(&path) {
                continue;
            }
            let module = edits.tree(&path, Format::Xml)?;
            let Some(reference) = module.at(&["project", "parent", "version"]) else {
                continue;
            };
            if module.text_at(&["project", "parent", "artifactId"]) != parent_id || reference.text() != old {
                continue;
            }

            edits.set(&path, reference, new)?;
            if module.at(&["project", "version"]).is_none() {
                changed.insert(path.clone());
                waiting.push_back(path);
            }
        }
    }
    Ok(())
}

/// The files of the modules that a POM lists, in its profiles too.
fn module_paths(path: &str, pom: &Node) -> Vec<String> {
    let mut sections = Vec::from_iter(pom.get("project"));
    if let Some(profiles) = pom.at(&["project", "profiles"]) {
        sections.extend(profiles.all("profile"));
    }

    let folder = split(path).0;
    let mut paths = Vec::new();
    for modules in sections.into_iter().filter_map(|section| section.get("modules")) {
        for module in modules.all("module").filter_map(Node::text) {
            if module.ends_with(".xml") {
                paths.extend(join(folder, module));
            } else {
                paths.extend(join(folder, &format!("{module}/pom.xml")));
            }
        }
    }
    paths
}
