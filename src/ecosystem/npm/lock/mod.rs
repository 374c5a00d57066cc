//! The lock files of npm, pnpm, Yarn and Bun, which repeat the versions and ranges of the repository's packages.
//!
//! Each tool has a reader that turns its file into one kind of [`Index`], by the packages' folders. So a workspace's
//! lock file and that of a project which uses a package by its path are updated in the same way.

mod bun;
mod find;
mod index;
mod npm;
mod pnpm;
mod yarn;

use std::collections::HashSet;
use std::rc::Rc;

pub(super) use self::find::Locks;
use self::index::Index;
use super::dependents::Dependency;
use super::workspace::Member;
use crate::ecosystem::requirement::Role;
use crate::error::Result;
use crate::files::document::Node;
use crate::files::{PendingEdits, split};
use crate::text::shell_quote;
use crate::version::Version;

pub(super) const LOCK_FILES: &[&str] = &[
    "package-lock.json",
    "npm-shrinkwrap.json",
    "pnpm-lock.yaml",
    "yarn.lock",
    "bun.lock",
    "bun.lockb",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tool {
    Npm,
    Pnpm,
    Yarn,
    YarnClassic,
    Bun,
}

/// What a release does to a dependency.
pub(super) struct Outcome {
    pub(super) dependency: Rc<Dependency>,
    /// The range with all that stands before it; none if it stays.
    pub(super) new: Option<String>,
}

pub(super) struct Lock {
    pub(super) path: String,
    tool: Tool,
    /// None if nyx doesn't know the file's format.
    index: Option<Index>,
}

impl Lock {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let (tool, index) = match split(path).1 {
            "pnpm-lock.yaml" => (Tool::Pnpm, pnpm::read(edits, path)?),
            "yarn.lock" => yarn::read(edits, path)?,
            "bun.lock" => (Tool::Bun, bun::read(edits, path)),
            "bun.lockb" => (Tool::Bun, None),
            _ => (Tool::Npm, npm::read(edits, path)?),
        };
        Ok(Self {
            path: path.into(),
            tool,
            index,
        })
    }

    fn note_stale(&self, edits: &mut PendingEdits<'_>) {
        let command = match self.tool {
            Tool::Npm => "npm install --package-lock-only",
            Tool::Pnpm => "pnpm install --lockfile-only",
            Tool::Yarn => "yarn install --mode=update-lockfile",
            Tool::YarnClassic => "yarn install",
            Tool::Bun => "bun install --lockfile-only",
        };
        match split(&self.path).0 {
            "" => edits.note_stale_lock(&self.path, command),
            folder => edits.note_stale_lock(&self.path, &format!("cd {} && {command}", shell_quote(folder))),
        }
    }

    pub(super) fn downloads(&self, dependency: &Dependency) -> bool {
        let package = self
            .index
            .as_ref()
            .and_then(|index| index.package_of(&dependency.manifest));
        package.is_some_and(|package| package.downloads.contains(&dependency.key))
    }

    pub(super) fn set_version(&self, edits: &mut PendingEdits<'_>, member: &Member, version: &str) -> Result<()> {
        let is_stale = match &self.index {
            Some(index) => {
                let Some(package) = index.package_of(&member.path) else {
                    return Ok(());
                };
                for node in &package.versions {
                    edits.set(&self.path, node, version)?;
                }
                package.is_packed
            }
            None => match self.tool {
                Tool::Npm => true,
                Tool::Bun => split(&member.path).0 != split(&self.path).0,
                Tool::Pnpm | Tool::Yarn | Tool::YarnClassic => false,
            },
        };
        if is_stale && member.version() != Some(version) {
            self.note_stale(edits);
        }
        Ok(())
    }

    /// Updates what it repeats of the dependencies on the package in `folder`, which gets `version`.
    pub(super) fn set_ranges(
        &self,
        edits: &mut PendingEdits<'_>,
        outcomes: &[Outcome],
        folder: &str,
        version: &Version,
    ) -> Result<()> {
        let others = outcomes
            .iter()
            .map(|outcome| &outcome.dependency)
            .filter(|other| other.role != Role::Peer);
        let installed: HashSet<(&str, &str)> = others.map(|other| (&*other.manifest, &*other.key)).collect();
        for Outcome { dependency, new } in outcomes {
            let changes = new.as_ref().is_some_and(|new| new != dependency.text());
            let Some(index) = &self.index else {
                if changes {
                    self.note_stale(edits);
                }
                continue;
            };

            let package = index.package_of(&dependency.manifest);
            if changes && (self.downloads(dependency) || package.is_some_and(|package| package.is_packed)) {
                self.note_stale(edits);
                continue;
            }
            if let Some(node) = index.catalog_copy(dependency).and_then(|copy| copy.version.as_ref()) {
                edits.set(&self.path, node, &version.to_string())?;
            }
            if let Some(new) = new {
                self.set_copies(edits, index, dependency, new, &installed)?;
            }
        }

        if let Some(descriptors) = self.index.as_ref().and_then(|index| index.descriptors.as_ref())
            && !descriptors.update(edits, &self.path, outcomes, folder, version)?
        {
            self.note_stale(edits);
        }
        Ok(())
    }

    /// `installed` has the manifest and the key of each dependency that is no peer.
    fn set_copies(
        &self,
        edits: &mut PendingEdits<'_>,
        index: &Index,
        dependency: &Dependency,
        new: &str,
        installed: &HashSet<(&str, &str)>,
    ) -> Result<()> {
        let old = dependency.text();
        let mut nodes = Vec::from_iter(index.catalog_copy(dependency).map(|copy| &copy.range));
        let package = index.package_of(&dependency.manifest);
        for copy in package
            .and_then(|package| package.ranges.get(&dependency.key))
            .into_iter()
            .flatten()
        {
            // A lock file may list a peer among the other dependencies, unless one of those has the same name.
            let is_own = match dependency.role {
                Role::Peer => copy.is_peer || !installed.contains(&(&*dependency.manifest, &*dependency.key)),
                _ => !copy.is_peer,
            };
            if is_own {
                nodes.push(&copy.node);
            }
        }

        for node in nodes {
            if let Some(protocol @ ("" | "npm:")) = node.text().and_then(|text| text.strip_suffix(old)) {
                self.write(edits, node, &format!("{protocol}{new}"))?;
            }
        }
        Ok(())
    }

    /// Writes a range with the quotes that the tool would give it.
    fn write(&self, edits: &mut PendingEdits<'_>, node: &Node, range: &str) -> Result<()> {
        let needs_quotes = match self.tool {
            Tool::Pnpm => range.starts_with(['>', '=']),
            Tool::Yarn => range.starts_with('>'),
            Tool::Npm | Tool::YarnClassic | Tool::Bun => true,
        };
        // A range keeps its operator or gets `^`, so it can lose its quotes, and never gain any. A protocol stays.
        if !needs_quotes
            && !range.contains(':')
            && let Some(span) = node.span().filter(|span| span.start == node.start + 1)
        {
            return edits.replace(&self.path, node.start..span.end + 1, range);
        }
        edits.set(&self.path, node, range)
    }
}
