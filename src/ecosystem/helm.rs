//! `Chart.yaml`, of Helm.

use super::requirement::{Requirement, Role};
use super::{Conventions, Discovery, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::version::style::Style;

pub(super) struct Helm;

impl Ecosystem for Helm {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &["Chart.lock"],
            needs_semver: true,
            discovery: Discovery::AnyManifest,
            development_style: Style::Package,
            ..Conventions::of(&["Chart.yaml"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        Ok(Vec::from_iter(files.tree(path, Format::Yaml)?.get("version").cloned()))
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let tree = files.tree(path, Format::Yaml)?;
        Ok(Manifest::new(
            path,
            tree.text_at(&["name"]),
            &self.versions(files, path)?,
        ))
    }

    /// A chart from a repository is pinned, and doesn't change with its source here.
    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let mut requirements = Vec::new();
        for chart in files.tree(path, Format::Yaml)?.items_at(&["dependencies"]) {
            if let Some(name) = chart.text_at(&["name"])
                && chart
                    .text_at(&["repository"])
                    .is_some_and(|address| address.starts_with("file:"))
            {
                requirements.push(Requirement::by_name(
                    name,
                    path,
                    chart.text_at(&["version"]),
                    Role::Normal,
                ));
            }
        }
        Ok(requirements)
    }
}
