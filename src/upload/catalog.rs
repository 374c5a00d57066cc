//! What an `[[upload]]` table is about: which manifests it sends, and which of them require which.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::command::Commands;
use super::tool::Tool;
use crate::config::{Config, Glob, PackageId, UploadTable};
use crate::ecosystem::{self, Ecosystem, Manifest};
use crate::error::{Error, Result};
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};
use crate::text;

/// All of the repository's packages that one tool could upload, whether the table chooses them or not.
pub(super) struct Catalog {
    pub(super) tool: Arc<dyn Tool>,
    /// None for a command.
    pub(super) ecosystem: Option<&'static dyn Ecosystem>,
    pub(super) items: Vec<Item>,
    /// The manifest of each item. For a command, they are blank.
    pub(super) manifests: Vec<Manifest>,
}

pub(super) struct Item {
    /// None for a member of the tool's workspace that nyx gives no versions.
    pub(super) package: Option<PackageId>,
    pub(super) name: String,
    pub(super) folder: String,
    /// Whether the table uploads it.
    pub(super) is_chosen: bool,
}

impl Catalog {
    pub(super) fn read(config: &Config, table: &UploadTable, files: &mut PendingEdits<'_>) -> Result<Self> {
        let tool: Arc<dyn Tool> = match table.tool {
            Some(name) => super::tool(name),
            None => Arc::new(Commands {
                upload: table.command.clone().unwrap_or_default(),
                exists: table.exists.clone(),
                check: table.check.clone(),
            }),
        };
        let mut catalog = Self {
            ecosystem: tool.manifest().and_then(ecosystem::of),
            tool,
            items: Vec::new(),
            manifests: Vec::new(),
        };
        match (catalog.tool.manifest(), catalog.ecosystem) {
            (Some(name), Some(ecosystem)) => catalog.add_manifests(config, table, name, ecosystem, files)?,
            _ => catalog.add_folders(config, &table.packages),
        }
        catalog.choose(config, &table.packages)?;
        Ok(catalog)
    }

    fn add_folders(&mut self, config: &Config, globs: &[Glob]) {
        for package in &config.packages {
            // An app that is private to npm may well be a Docker image.
            let is_named = globs.iter().any(|glob| Some(&glob.source) == package.name.as_ref());
            self.items.push(Item {
                package: Some(package.id),
                name: package.name.clone().unwrap_or_else(|| "version".into()),
                folder: package.path.clone(),
                is_chosen: package.is_released && (is_named || !config.is_private_release(package.id)),
            });
            self.manifests.push(Manifest::default());
        }
    }

    fn add_manifests(
        &mut self,
        config: &Config,
        table: &UploadTable,
        file_name: &str,
        ecosystem: &dyn Ecosystem,
        files: &mut PendingEdits<'_>,
    ) -> Result<()> {
        let owners = owners(config, file_name, ecosystem, files)?;
        let mut paths: BTreeSet<String> = owners.keys().cloned().collect();
        paths.extend(ecosystem.members(files, file_name)?);

        // A table in a project with one manifest can only mean that one.
        let skips_applications = table.packages.is_empty() && paths.len() > 1;
        for path in paths {
            let manifest = ecosystem.manifest(files, &path)?;
            // Without a name, it only holds a workspace or settings.
            let Some(name) = manifest.name.clone() else {
                continue;
            };
            let package = owners.get(&path).copied();
            // One without a version is passed over, unless it is its package's only one. Then a later check says
            // that the version is missing.
            let has_version = manifest.version.is_some()
                || manifest.inherits_version
                || self.tool.computes_version(&*tree(files, &path)?);
            let is_released = package.is_some_and(|package| config[package].is_released);
            let is_skipped = skips_applications && self.tool.is_application(&*tree(files, &path)?);
            self.items.push(Item {
                package,
                name,
                folder: split(&path).0.into(),
                is_chosen: is_released
                    && !is_skipped
                    && !manifest.is_private
                    && (has_version || is_alone(&owners, &path)),
            });
            self.manifests.push(manifest);
        }
        Ok(())
    }

    /// Narrows the choice to the table's `packages`. A table or a glob that chooses nothing is a mistake.
    fn choose(&mut self, config: &Config, globs: &[Glob]) -> Result<()> {
        let fits = |glob: &Glob, item: &Item| {
            let package = item.package.and_then(|package| config[package].name.as_deref());
            glob.matches(&item.name) || package.is_some_and(|name| glob.matches(name))
        };
        let kind = match self.tool.manifest() {
            Some(manifest) => format!("that has a {manifest}, is released and isn't private"),
            None => "that is released and isn't private".into(),
        };

        let possible: Vec<&Item> = self.items.iter().filter(|item| item.is_chosen).collect();
        if possible.is_empty() {
            return Err(
                Error::usage(format!("[[upload]] finds no package {kind}")).hint(format!(
                    "if a manifest is not in its package's folder, list it as a version file in {}",
                    config.file
                )),
            );
        }
        for glob in globs {
            if !possible.iter().any(|item| fits(glob, item)) {
                let names = text::some_of(possible.iter().map(|item| &item.name));
                return Err(
                    Error::usage(format!("[[upload]]: `{}` fits no package {kind}", glob.source))
                        .hint(format!("it could upload {names}")),
                );
            }
        }

        if !globs.is_empty() {
            for item in &mut self.items {
                item.is_chosen &= globs.iter().any(|glob| fits(glob, item));
            }
        }
        Ok(())
    }
}

fn is_alone(owners: &HashMap<String, PackageId>, path: &str) -> bool {
    let owner = owners.get(path);
    owners
        .iter()
        .all(|(other, package)| other == path || Some(package) != owner)
}

/// The package of each manifest: the one in whose folder it is, or else the one whose releases set its version.
fn owners(
    config: &Config,
    file_name: &str,
    ecosystem: &dyn Ecosystem,
    files: &mut PendingEdits<'_>,
) -> Result<HashMap<String, PackageId>> {
    let mut owners = HashMap::new();
    // Two packages may share a folder, and then each lists its own manifest.
    for package in &config.packages {
        for path in &package.manifests {
            // A package may be younger than the commit that is released.
            if split(path).1 == file_name && files.exists(path) {
                owners.insert(path.clone(), package.id);
            }
        }
    }
    for package in &config.packages {
        if let Some(path) = join(&package.path, file_name)
            && files.exists(&path)
        {
            owners.entry(path).or_insert(package.id);
        }
    }
    for package in &config.packages {
        // An entry with a key or a pattern may be for a requirement in somebody else's manifest.
        let entries = config.files_of(package.id);
        for entry in entries.filter(|entry| entry.is_known_manifest()) {
            for path in files.matching(&entry.path.0)? {
                if split(&path).1 == file_name {
                    owners.entry(path).or_insert(package.id);
                }
            }
        }
    }

    for (root, package) in owners.clone() {
        if ecosystem.manifest(files, &root)?.shared_version.is_some() {
            for member in ecosystem.members(files, &root)? {
                if ecosystem.manifest(files, &member)?.inherits_version {
                    owners.entry(member).or_insert(package);
                }
            }
        }
    }
    Ok(owners)
}

pub(super) fn tree(files: &mut PendingEdits<'_>, path: &str) -> Result<std::rc::Rc<Node>> {
    match Format::of(path) {
        Some(format) => files.tree(path, format),
        None => Ok(Node::EMPTY.into()),
    }
}

/// The version that the manifest at `path` states or inherits, as it is written.
pub(super) fn stated_version(files: &mut PendingEdits<'_>, path: &str) -> Result<Option<String>> {
    let Some(ecosystem) = ecosystem::of(path) else {
        return Ok(None);
    };
    let manifest = ecosystem.manifest(files, path)?;
    if manifest.inherits_version {
        for root in upwards(path, split(path).1) {
            if files.exists(&root)
                && let Some(version) = ecosystem.manifest(files, &root)?.shared_version
            {
                return Ok(Some(version));
            }
        }
    }
    Ok(manifest.version)
}
