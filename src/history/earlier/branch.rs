//! The packages that a branch changes.

use crate::config::PackageId;
use crate::error::Result;
use crate::git::Id;
use crate::history::HistoryReader;
use crate::history::graph::Node;
use crate::history::graph::ranges::Ranges;

impl HistoryReader<'_> {
    /// The packages that own one of `paths`, or that a commit behind `head` changes which none of `others` contains.
    pub(crate) fn packages_changed_since(&mut self, others: &[Id], head: Id, paths: &[&str]) -> Result<Vec<PackageId>> {
        let tip = self.graph.node(head);
        let stops: Vec<Node> = others.iter().map(|commit| self.graph.node(*commit)).collect();
        let ranges = Ranges::walk_beside(&mut self.graph, tip, &stops)?;
        ranges.check_has_no_cut(&self.graph, 0, Some("the default branch"))?;

        // A merge of the default branch brings in other people's changes.
        let changed = self.changed_packages(&ranges.order)?;
        let mut packages = changed.packages(|node| self.graph.parents(node).len() < 2);
        let config = self.config;
        for node in changed.changing_root_files() {
            for package in &config.packages {
                if self.graph.parents(node).len() < 2 && self.inherited_change(node, package.id)?.is_some() {
                    packages.push(package.id);
                }
            }
        }
        if let Some(owners) = &self.owners {
            for path in paths {
                packages.extend(owners.of_file(path));
            }
        }
        Ok(packages)
    }
}
