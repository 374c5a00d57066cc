//! The projects that a solution lists: `*.sln`, or `*.slnx` in XML.

use std::collections::BTreeSet;

use super::is_project;
use super::project::parse_xml;
use crate::error::Result;
use crate::files::{PendingEdits, join};

/// The projects in `folder`, and those that the solutions there list. One that the repository lacks is left out.
pub(super) fn projects_of_folder(files: &mut PendingEdits<'_>, folder: &str) -> Result<BTreeSet<String>> {
    let mut paths = BTreeSet::new();
    for path in files.files_in(folder)? {
        if path.ends_with(".sln") {
            // Project("{type}") = "name", "path", "{id}"
            let text = files.lines(&path)?;
            let lines = text.lines().filter(|line| line.trim_start().starts_with("Project("));
            paths.extend(lines.filter_map(|line| join(folder, line.split('"').nth(5)?)));
        } else if path.ends_with(".slnx") {
            let text = files.text(&path)?.unwrap_or_default();
            let document = parse_xml(files, &path, &text)?;
            let projects = document.descendants().filter(|node| node.has_tag_name("Project"));
            paths.extend(projects.filter_map(|project| join(folder, project.attribute("Path")?)));
        } else {
            paths.insert(path);
        }
    }
    paths.retain(|path| is_project(path) && files.exists(path));
    Ok(paths)
}
