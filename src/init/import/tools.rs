//! The tools that have an importer: where each keeps its settings, and which one is chosen.

use std::path::Path;

use super::draft::Draft;
use super::{
    File, Imported, Setting, changesets, cocogitto, commitizen, gitversion, lerna, nyx, python_semantic_release,
    release_please, release_plz, semantic_release,
};
use crate::error::Result;
use crate::files::document::Node;

pub(super) struct Tool {
    pub(super) name: &'static str,
    /// Each file that may hold the settings, and the keys that lead to them. The first that has them counts.
    pub(super) places: &'static [(&'static str, &'static [&'static str])],
    /// Whether these settings show that the tool makes the versions, and doesn't just check commits or run tasks.
    pub(super) makes_versions: fn(&Node) -> bool,
    pub(super) import: fn(&Setting<'_>, &mut Draft<'_>) -> Result<()>,
}

/// Of several that make versions, the first is chosen.
pub(super) const TOOLS: [&Tool; 10] = [
    &nyx::TOOL,
    &semantic_release::TOOL,
    &release_please::TOOL,
    &changesets::TOOL,
    &release_plz::TOOL,
    &python_semantic_release::TOOL,
    &gitversion::TOOL,
    &lerna::TOOL,
    &commitizen::TOOL,
    &cocogitto::TOOL,
];

/// Many programs share these files, so a fault in one says nothing about any of them.
pub(super) const SHARED_FILES: [&str; 2] = ["pyproject.toml", "package.json"];

/// A tool that the repository has settings for.
pub(super) struct Found {
    tool: &'static Tool,
    path: String,
    settings: Result<File>,
}

/// The best choice comes first.
pub(super) fn find(root: &Path, tracked: &[String]) -> Vec<Found> {
    let mut found: Vec<Found> = TOOLS.into_iter().filter_map(|tool| locate(root, tool)).collect();

    // release-plz needs no settings, so its workflow may be the only sign of it.
    let is_workflow = |path: &&String| path.starts_with(".github/workflows/release-plz.");
    if found.iter().all(|found| found.tool.name != release_plz::TOOL.name)
        && let Some(path) = tracked.iter().find(is_workflow)
    {
        let by_workflow = Found {
            tool: &release_plz::TOOL,
            path: path.clone(),
            settings: Ok(File::new(path, Node::EMPTY)),
        };
        found.push(by_workflow);
    }
    found.sort_by_key(|found| !found.makes_versions());
    found
}

fn locate(root: &Path, tool: &'static Tool) -> Option<Found> {
    for (path, keys) in tool.places {
        let settings = match File::read(root, path) {
            Ok(file) => match file.as_ref().and_then(|file| file.tree.at(keys)) {
                // A manifest may use the key for something else.
                Some(tree) if *path == "package.json" && tree.entries().is_empty() => continue,
                Some(tree) => Ok(File::new(path, tree.clone())),
                None => continue,
            },
            Err(_) if SHARED_FILES.contains(path) => continue,
            Err(error) => Err(error),
        };
        let path = (*path).to_owned();
        return Some(Found { tool, path, settings });
    }
    None
}

impl Found {
    fn makes_versions(&self) -> bool {
        match &self.settings {
            Ok(file) => (self.tool.makes_versions)(&file.tree),
            Err(_) => (self.tool.makes_versions)(&Node::EMPTY),
        }
    }

    /// For the report, when another tool was chosen.
    pub(super) fn passed_over(&self) -> String {
        format!("the settings of {} in {} were not imported", self.tool.name, self.path)
    }

    pub(super) fn import(self, root: &Path, tracked: &[String]) -> Result<Imported> {
        let makes_versions = self.makes_versions();
        let file = self.settings?;
        let settings = file.root();
        settings.ignore_keys("$schema");

        let mut draft = Draft::new(self.tool.name, root, tracked);
        (self.tool.import)(&settings, &mut draft)?;
        if !makes_versions {
            let name = self.tool.name;
            draft.config.differs(format!(
                "nothing in {} shows that {name} makes the versions; check [bump]",
                self.path
            ));
        }

        file.report(&mut draft.config);
        Ok(Imported {
            source: Some(self.path),
            config: draft.config,
            hints: draft.hints,
        })
    }
}
