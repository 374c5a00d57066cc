//! `pom.xml`, and the modules that name it as their parent.

use super::{PendingEdits, join, split};
use crate::error::Result;
use crate::manifest::document::Format;
use crate::version::Version;

pub(super) fn stamp(edits: &mut PendingEdits<'_>, path: &str, version: &Version) -> Result<bool> {
    let tree = edits.tree(path, Format::Xml)?;
    let Some(node) = tree.at(&["project", "version"]) else {
        return Ok(false);
    };
    // As in `${revision}`, which the modules then use too.
    if let Some((property, rest)) = node.text().and_then(|text| text.strip_prefix("${")?.split_once('}')) {
        let is_whole = rest.is_empty() || property == "revision";
        let Some(node) = tree.at(&["project", "properties", property]).filter(|_| is_whole) else {
            return Ok(false);
        };
        return edits.set(path, node, &version.to_string()).map(|()| true);
    }
    edits.set(path, node, &version.to_string())?;
    let mut parents = vec![path.to_owned()];
    let mut next = 0;
    while let Some(path) = parents.get(next).cloned() {
        let parent = edits.tree(&path, Format::Xml)?;
        let profiles = parent
            .at(&["project", "profiles"])
            .into_iter()
            .flat_map(|profiles| profiles.all("profile"));
        let lists = parent
            .get("project")
            .into_iter()
            .chain(profiles)
            .filter_map(|holder| holder.get("modules"));
        for module in lists
            .flat_map(|modules| modules.all("module"))
            .filter_map(|module| module.text())
        {
            let file = if module.ends_with(".xml") {
                module.into()
            } else {
                format!("{module}/pom.xml")
            };
            let Some(file) = join(split(&path).0, &file).filter(|file| edits.exists(file) && !parents.contains(file))
            else {
                continue;
            };
            let child = edits.tree(&file, Format::Xml)?;
            let is_child =
                child.text_at(&["project", "parent", "artifactId"]) == parent.text_at(&["project", "artifactId"]);
            if let Some(reference) = child
                .at(&["project", "parent", "version"])
                .filter(|reference| is_child && reference.text() == node.text())
            {
                edits.set(&file, reference, &version.to_string())?;
                parents.extend(child.at(&["project", "version"]).is_none().then_some(file));
            }
        }
        next += 1;
    }
    Ok(true)
}
