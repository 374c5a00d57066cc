//! What a `pyproject.toml` requires, in the standard lists and in Poetry's tables.

use std::ops::Range;

use super::poetry;
use crate::ecosystem::pep440;
use crate::ecosystem::requirement::{Relation, Role};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::version::Version;

#[derive(Clone, Copy)]
enum Syntax {
    Pep440,
    Poetry,
}

pub(super) struct Dependency {
    pub(super) manifest: String,
    /// The normalized name of the package that is required.
    pub(super) name: String,
    pub(super) role: Role,
    syntax: Syntax,
    node: Node,
    /// Where the specifiers stand in the node's text. None if it gives an address or a path instead.
    span: Option<Range<usize>>,
}

impl Dependency {
    pub(super) fn all_in(manifest: &str, tree: &Node) -> Vec<Self> {
        let mut dependencies = Self::in_lists(manifest, tree);
        dependencies.extend(Self::in_poetry_tables(manifest, tree));
        dependencies
    }

    fn in_lists(manifest: &str, tree: &Node) -> Vec<Self> {
        let mut lists = vec![
            (tree.items_at(&["project", "dependencies"]), Role::Normal),
            (tree.items_at(&["build-system", "requires"]), Role::Normal),
            (tree.items_at(&["tool", "uv", "dev-dependencies"]), Role::Dev),
        ];
        for (_, extra) in tree.entries_at(&["project", "optional-dependencies"]) {
            lists.push((extra.items(), Role::Normal));
        }
        for (_, group) in tree.entries_at(&["dependency-groups"]) {
            lists.push((group.items(), Role::Dev));
        }

        let mut dependencies = Vec::new();
        for (nodes, role) in lists {
            for node in nodes {
                if let Some((name, span)) = node.text().and_then(pep440::split_requirement) {
                    dependencies.push(Self {
                        manifest: manifest.into(),
                        name,
                        role,
                        syntax: Syntax::Pep440,
                        node: node.clone(),
                        span,
                    });
                }
            }
        }
        dependencies
    }

    fn in_poetry_tables(manifest: &str, tree: &Node) -> Vec<Self> {
        // Beside the standard list, the main table only says where those who work on the package get each from.
        let main_role = match tree.at(&["project", "dependencies"]) {
            Some(_) => Role::Dev,
            None => Role::Normal,
        };
        let mut tables = vec![
            (tree.entries_at(&["tool", "poetry", "dependencies"]), main_role),
            (tree.entries_at(&["tool", "poetry", "dev-dependencies"]), Role::Dev),
        ];
        for (_, group) in tree.entries_at(&["tool", "poetry", "group"]) {
            tables.push((group.entries_at(&["dependencies"]), Role::Dev));
        }

        let mut dependencies = Vec::new();
        for (entries, role) in tables {
            for (name, alternatives) in entries.iter().filter(|(name, _)| name != "python") {
                for entry in alternatives.items() {
                    let node = entry.get("version").unwrap_or(entry);
                    dependencies.push(Self {
                        manifest: manifest.into(),
                        name: pep440::normalize(name),
                        role,
                        syntax: Syntax::Poetry,
                        node: node.clone(),
                        span: node.text().map(|text| 0..text.len()),
                    });
                }
            }
        }
        dependencies
    }

    pub(super) fn specifiers(&self) -> Option<&str> {
        self.node.text()?.get(self.span.clone()?)
    }

    /// Rewrites the specifiers, and gives the new ones; none if they stay.
    pub(super) fn follow(
        &self,
        edits: &mut PendingEdits<'_>,
        version: &Version,
        relation: Relation,
    ) -> Result<Option<String>> {
        let (Some(text), Some(old), Some(span)) = (self.node.text(), self.specifiers(), self.span.clone()) else {
            return Ok(None);
        };
        let (fits, new) = match self.syntax {
            Syntax::Pep440 => (pep440::holds(old, version), pep440::follow(old, version)),
            Syntax::Poetry => (poetry::holds(old, version), poetry::follow(old, version)),
        };
        if relation.keeps(edits, &self.manifest, self.role, text, fits)? {
            return Ok(None);
        }
        let Some(new) = new.filter(|new| new != old) else {
            return Ok(None);
        };
        // The marker after the specifiers often has escaped quotes.
        edits.set_part(&self.manifest, &self.node, span, &new)?;
        Ok(Some(new))
    }
}
