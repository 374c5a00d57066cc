//! `package.json`, the requirements between packages, and the lock files of npm, pnpm, Yarn and Bun.

mod catalog;
mod dependents;
mod inherited;
mod lock;
mod specifier;
mod stamp;
mod workspace;

use self::lock::LOCK_FILES;
use self::specifier::{Specifier, folder_in};
use self::workspace::{MANIFEST, Member, TABLES, Workspace};
use super::file_entry::{Stamp, StampResult};
use super::requirement::{Requirement, Target};
use super::{ChangeFileName, Conventions, Discovery, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::{PendingEdits, join, split};
use crate::version::Version;
use crate::version::style::Style;

pub(super) struct Npm;

impl Ecosystem for Npm {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: LOCK_FILES,
            needs_semver: true,
            discovery: Discovery::Workspace,
            change_file_name: ChangeFileName::Always,
            development_style: Style::Package,
            ..Conventions::of(&[MANIFEST])
        }
    }

    fn inheritance(&self) -> Option<super::Inheritance> {
        Some(inherited::INHERITANCE)
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        Ok(Vec::from_iter(files.tree(path, Format::Json)?.get("version").cloned()))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let Stamp { path, version, .. } = stamp;
        let member = Member::read(edits, path)?;
        let Some(node) = self.versions(edits, path)?.pop() else {
            return Ok(StampResult::NoVersion);
        };
        edits.set(path, &node, &version.to_string())?;
        stamp::follow(edits, &member, version)?;
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let member = Member::read(files, path)?;
        Ok(Manifest {
            is_private: member.is_private(),
            ..Manifest::new(path, member.name(), &self.versions(files, path)?)
        })
    }

    /// A root that is private, or has no version, only holds the workspace.
    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        if !Workspace::may_be_at(files, root) {
            return Ok(Vec::new());
        }
        let workspace = Workspace::of(files, root)?;
        let members = match &workspace.members[..] {
            [] | [_] => &[],
            [root, ..] if root.version().is_some() && !root.is_private() => &workspace.members[..],
            [_, others @ ..] => others,
        };
        Ok(members.iter().map(|member| member.path.clone()).collect())
    }

    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let tree = files.tree(path, Format::Json)?;
        let mut requirements = Vec::new();
        for (table, role) in TABLES {
            for (key, node) in tree.entries_at(&[table]) {
                let text = node.text().unwrap_or_default();
                let entry = catalog::entry_for(files, path, key, text)?;
                let (written_in, text) = match &entry {
                    Some(entry) => (entry.file.as_str(), entry.node.text().unwrap_or_default()),
                    None => (path, text),
                };
                let mut requirement =
                    Requirement::by_name(Specifier::parse(key, text).name, written_in, Some(text), role);
                if let Some(folder) = folder_in(text) {
                    let Some(manifest) = join(split(written_in).0, &format!("{folder}/{MANIFEST}")) else {
                        continue;
                    };
                    requirement.target = Target::Path(manifest);
                }
                requirements.push(requirement);
            }
        }
        Ok(requirements)
    }

    fn is_local(&self, requirement: &Requirement, sibling: &Manifest) -> bool {
        matches!(requirement.target, Target::Path(_)) || specifier_of(requirement).is_met_by(sibling.version.as_deref())
    }

    fn accepts(&self, requirement: &Requirement, old: Option<&Version>, new: &Version) -> Option<bool> {
        specifier_of(requirement).accepts(old, new)
    }
}

fn specifier_of(requirement: &Requirement) -> Specifier<'_> {
    Specifier::parse(requirement.name(), requirement.text.as_deref().unwrap_or_default())
}
