//! Who requires a package by a range: the members of its workspace, and the repository's other packages.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::Npm;
use super::catalog::{self, CatalogEntry};
use super::specifier::{Specifier, folder_in};
use super::workspace::{Member, TABLES, Workspace};
use crate::ecosystem::discovery::package_manifests;
use crate::ecosystem::requirement::Role;
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;

/// One entry of a manifest's dependencies.
pub(super) struct Dependency {
    pub(super) manifest: String,
    pub(super) role: Role,
    /// The package's name, or an alias for it.
    pub(super) key: String,
    /// Its value in the manifest.
    pub(super) node: Node,
    pub(super) catalog_entry: Option<Rc<CatalogEntry>>,
}

impl Dependency {
    /// The file and the value that have the range.
    pub(super) fn source(&self) -> (&str, &Node) {
        match &self.catalog_entry {
            Some(entry) => (&entry.file, &entry.node),
            None => (&self.manifest, &self.node),
        }
    }

    /// The range, with all that stands before it.
    pub(super) fn text(&self) -> &str {
        self.source().1.text().unwrap_or_default()
    }

    pub(super) fn specifier(&self) -> Specifier<'_> {
        Specifier::parse(&self.key, self.text())
    }
}

/// By the name of the package that is required.
struct Dependencies(HashMap<String, Vec<Rc<Dependency>>>);

impl Dependencies {
    fn read<'a>(files: &mut PendingEdits<'_>, members: impl Iterator<Item = &'a Member>) -> Result<Self> {
        let mut by_name: HashMap<String, Vec<Rc<Dependency>>> = HashMap::new();
        for member in members {
            for (table, role) in TABLES {
                for (key, node) in member.tree.entries_at(&[table]) {
                    let dependency = Dependency {
                        manifest: member.path.clone(),
                        role,
                        key: key.clone(),
                        node: node.clone(),
                        catalog_entry: catalog::entry_for(files, &member.path, key, node.text().unwrap_or_default())?,
                    };
                    if folder_in(dependency.text()).is_none() {
                        let name = dependency.specifier().name.to_owned();
                        by_name.entry(name).or_default().push(Rc::new(dependency));
                    }
                }
            }
        }
        Ok(Self(by_name))
    }

    fn of_all_packages(files: &mut PendingEdits<'_>, _: &str) -> Result<Self> {
        let mut members = Vec::new();
        for path in package_manifests(files, &Npm)?.iter() {
            members.push(Member::read(files, path)?);
        }
        Self::read(files, members.iter())
    }
}

/// The dependencies that mean `member`. Those that share a catalog's entry are one group, and any other is alone.
pub(super) fn on(files: &mut PendingEdits<'_>, member: &Member) -> Result<Vec<Vec<Rc<Dependency>>>> {
    let Some(name) = member.name() else {
        return Ok(Vec::new());
    };
    let workspace = Workspace::of(files, &member.path)?;
    let in_workspace = files.read_once(&workspace.root().path, |files, _| {
        Dependencies::read(files, workspace.members.iter())
    })?;
    let in_packages = files.read_once("", Dependencies::of_all_packages)?;

    // Most are in both.
    let mut by_place = BTreeMap::new();
    for dependency in [&in_workspace, &in_packages]
        .into_iter()
        .filter_map(|all| all.0.get(name))
        .flatten()
    {
        if dependency.specifier().is_met_by(member.version()) {
            by_place.insert((&dependency.manifest, dependency.node.start), dependency);
        }
    }
    let mut groups: BTreeMap<(&str, usize), Vec<Rc<Dependency>>> = BTreeMap::new();
    for dependency in by_place.into_values() {
        let (file, node) = dependency.source();
        groups
            .entry((file, node.start))
            .or_default()
            .push(Rc::clone(dependency));
    }
    Ok(groups.into_values().collect())
}
