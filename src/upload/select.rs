//! Which uploads a run is about, and their order. This reads manifests, and asks no registry.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::catalog::{self, Catalog};
use super::tool::Upload;
use crate::config::{Config, PackageId};
use crate::ecosystem::{Manifest, Siblings};
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::git::Id;
use crate::history::{PackageReleases, Release};
use crate::project::Fields;
use crate::text;
use crate::version::Version;
use crate::version::in_text::read_leniently;

/// A release whose packages should be in their registries when the run ends.
pub(crate) struct Wanted<'a> {
    pub(crate) package: PackageId,
    pub(crate) version: &'a Version,
    pub(crate) tag: &'a str,
    /// The commit that the tag is on; or for a new release, the one that the run is about.
    pub(crate) commit: Id,
    pub(crate) situation: Situation,
}

impl<'a> Wanted<'a> {
    pub(crate) fn tagged(package: PackageId, release: &'a Release, situation: Situation) -> Self {
        Self {
            package,
            version: &release.version,
            tag: &release.tag,
            commit: release.commit,
            situation,
        }
    }
}

/// Whether a release is new, or the remote has its tag; and whether the run has its tree checked out. Only then can
/// it be built.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Situation {
    NewHere,
    TaggedHere,
    NewElsewhere,
    TaggedElsewhere,
}

impl Situation {
    pub(super) fn is_new(self) -> bool {
        matches!(self, Self::NewHere | Self::NewElsewhere)
    }

    pub(crate) fn is_here(self) -> bool {
        matches!(self, Self::NewHere | Self::TaggedHere)
    }
}

/// The uploads of a run, dependencies first.
#[derive(Default)]
pub(crate) struct Uploads {
    pub(super) steps: Vec<Step>,
    /// The siblings that steps require, and that are in none.
    pub(super) siblings: Vec<Sibling>,
}

pub(super) struct Step {
    pub(super) upload: Upload,
    pub(super) situation: Situation,
    /// As in [`Wanted`].
    pub(super) commit: Id,
    /// The packages, each with the name of one of its uploads, that must go up before this one.
    pub(super) needs: Vec<Need>,
}

/// What an upload waits for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Need {
    /// One upload, by its table and name, which a manifest requires.
    Upload(usize, String),
    /// All uploads of a package that `depends-on` names.
    Package(PackageId),
}

pub(super) struct Sibling {
    pub(super) upload: Upload,
    /// Whether the table uploads its releases.
    pub(super) is_chosen: bool,
    pub(super) required_by: Vec<String>,
}

impl Step {
    /// The needs of others that this step meets.
    pub(super) fn meets(&self) -> [Need; 2] {
        let Upload {
            table, name, package, ..
        } = &self.upload;
        [Need::Upload(*table, name.clone()), Need::Package(*package)]
    }
}

impl Uploads {
    pub(crate) fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The tags of the releases that have uploads.
    pub(crate) fn tags(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let tags = self.steps.iter().map(|step| &step.upload.tag);
        tags.filter(|tag| seen.insert(*tag)).cloned().collect()
    }

    pub(super) fn has_any_here(&self) -> bool {
        self.steps.iter().any(|step| step.situation.is_here())
    }

    /// A line for each upload, for `--dry-run`.
    pub(crate) fn describe(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Step { upload, .. } in &self.steps {
            let registry = upload.registry.as_ref().map(|registry| format!(" to {registry}"));
            let (tool, registry) = (upload.tool.name(), registry.unwrap_or_default());
            lines.push(text::one_line(&format!("would upload {upload} with {tool}{registry}")));
        }
        lines
    }
}

/// `files` has the tree that the run builds from. `releases` has those of each package.
pub(crate) fn select(
    config: &Config,
    files: &mut PendingEdits<'_>,
    wanted: &[Wanted<'_>],
    releases: &[Rc<PackageReleases>],
) -> Result<Uploads> {
    let releases = &HashMap::from_iter(releases.iter().map(|releases| (releases.package, &**releases)));
    let mut by_package: HashMap<PackageId, Vec<&Wanted<'_>>> = HashMap::new();
    for release in wanted {
        by_package.entry(release.package).or_default().push(release);
    }

    let mut uploads = Uploads::default();
    for (table, settings) in config.settings.upload.iter().enumerate() {
        let catalog = Catalog::read(config, settings, files)?;
        let selection = Selection {
            config,
            table,
            catalog: &catalog,
            wanted: &by_package,
            releases,
        };
        selection.add_to(&mut uploads, files)?;
    }
    uploads.steps = dependencies_first(uploads.steps);
    Ok(uploads)
}

/// What the steps of one table are made from.
struct Selection<'a> {
    config: &'a Config,
    table: usize,
    catalog: &'a Catalog,
    wanted: &'a HashMap<PackageId, Vec<&'a Wanted<'a>>>,
    releases: &'a HashMap<PackageId, &'a PackageReleases>,
}

impl Selection<'_> {
    fn add_to(&self, uploads: &mut Uploads, files: &mut PendingEdits<'_>) -> Result<()> {
        let Catalog {
            tool,
            ecosystem,
            items,
            manifests,
        } = self.catalog;
        let siblings = ecosystem.map(|ecosystem| Siblings::new(ecosystem, manifests));
        // By the index of the item.
        let mut outside: HashMap<usize, usize> = HashMap::new();

        for (index, manifest) in manifests.iter().enumerate() {
            for release in self.wanted_of(index) {
                let upload = self.upload(files, index, release.package, release.version, release.tag)?;
                let mut needs = self.needed_packages(release.package);
                let mut required = Vec::new();
                if release.situation.is_here() {
                    let checked = tool.check(files, &upload);
                    checked.map_err(|error| error.about(Some(&upload.name)))?;
                    required = match &siblings {
                        Some(siblings) => required_by_manifest(siblings, files, manifest, &upload)?,
                        None => self.required_by_settings(release.package),
                    };
                }

                for sibling in required {
                    if sibling == index {
                        continue;
                    }
                    if self.wanted_of(sibling).iter().any(|other| other.situation.is_here()) {
                        needs.push(Need::Upload(self.table, items[sibling].name.clone()));
                        continue;
                    }
                    let position = *outside.entry(sibling).or_insert(uploads.siblings.len());
                    if position == uploads.siblings.len() {
                        uploads.siblings.push(self.sibling(files, sibling, &upload)?);
                    }
                    uploads.siblings[position].required_by.push(upload.name.clone());
                }
                uploads.steps.push(Step {
                    upload,
                    situation: release.situation,
                    commit: release.commit,
                    needs,
                });
            }
        }
        Ok(())
    }

    fn wanted_of(&self, index: usize) -> &[&Wanted<'_>] {
        let item = &self.catalog.items[index];
        match item.package.and_then(|package| self.wanted.get(&package)) {
            Some(wanted) if item.is_chosen => wanted,
            _ => &[],
        }
    }

    /// A command has no manifest, so it goes by `depends-on`, among the released packages of its own table.
    fn required_by_settings(&self, package: PackageId) -> Vec<usize> {
        let mut required = Vec::new();
        for dependency in &self.config[package].depends_on {
            let has_release = self.releases.get(dependency).is_some_and(|all| !all.list.is_empty());
            // A command's catalog has an item for each package.
            if has_release && self.catalog.items[dependency.0].is_chosen {
                required.push(dependency.0);
            }
        }
        required
    }

    fn needed_packages(&self, package: PackageId) -> Vec<Need> {
        let dependencies = self.config[package].depends_on.iter();
        dependencies.map(|dependency| Need::Package(*dependency)).collect()
    }

    fn upload(
        &self,
        files: &mut PendingEdits<'_>,
        index: usize,
        package: PackageId,
        version: &Version,
        tag: &str,
    ) -> Result<Upload> {
        let (item, path) = (&self.catalog.items[index], &self.catalog.manifests[index].path);
        let settings = &self.config.settings.upload[self.table];
        let releases = self.releases.get(&package).map_or(&[][..], |releases| &releases.list);
        let mut stable = releases.iter().filter(|other| other.version.is_stable());
        let fields = Fields::of_release(&self.config[package], version, tag);

        let mut upload = Upload {
            table: self.table,
            tool: Arc::clone(&self.catalog.tool),
            args: settings.args.to_vec(),
            registry: settings.registry.clone(),
            package,
            name: item.name.clone(),
            folder: item.folder.clone(),
            manifest_path: path.clone(),
            manifest: Arc::new((*catalog::tree(files, path)?).clone()),
            version: version.clone(),
            tag: tag.into(),
            has_higher_tag: stable.any(|other| other.version.cmp_precedence(version).is_gt()),
            variables: Fields::variables(&[fields], false)?,
        };
        let registry = self.catalog.tool.registry(files, &upload);
        upload.registry = registry.map_err(|error| error.about(Some(&item.name)))?;
        Ok(upload)
    }

    /// The version of a sibling that `dependent` is built with. Its tag is empty if it has none.
    fn sibling(&self, files: &mut PendingEdits<'_>, index: usize, dependent: &Upload) -> Result<Sibling> {
        let item = &self.catalog.items[index];
        let stated = catalog::stated_version(files, &self.catalog.manifests[index].path)?;
        let releases = item.package.and_then(|package| self.releases.get(&package));
        let mut highest_first = releases.iter().flat_map(|releases| releases.list.iter().rev());
        let release = highest_first.find(|release| match &stated {
            Some(stated) => self.catalog.tool.is_same_version(stated, &release.version),
            None => true,
        });

        let unreleased = || stated.as_deref().and_then(read_leniently);
        let Some(version) = release.map(|release| release.version.clone()).or_else(unreleased) else {
            let fault = format!("{} requires {}, which has no version", dependent.name, item.name);
            return Err(Error::blocked(fault).hint("release and upload that too, or else nobody can install it"));
        };
        let tag = release.map_or("", |release| &release.tag);
        let package = item.package.unwrap_or(dependent.package);
        let mut upload = self.upload(files, index, package, &version, tag)?;
        if !item.is_chosen && upload.registry.is_none() {
            upload.registry.clone_from(&dependent.registry);
        }
        Ok(Sibling {
            upload,
            is_chosen: item.is_chosen,
            required_by: Vec::new(),
        })
    }
}

/// The indexes of the siblings that must be in the registry before `upload`.
fn required_by_manifest(
    siblings: &Siblings<'_>,
    files: &mut PendingEdits<'_>,
    manifest: &Manifest,
    upload: &Upload,
) -> Result<Vec<usize>> {
    let mut required = Vec::new();
    for (sibling, requirement) in siblings.required_by(files, manifest)? {
        if upload.tool.needs(upload, &requirement) {
            required.push(sibling);
        }
    }
    Ok(required)
}

/// Keeps the order as far as it can. A cycle is entered at its first step.
fn dependencies_first(steps: Vec<Step>) -> Vec<Step> {
    let mut meeting: HashMap<Need, Vec<usize>> = HashMap::new();
    for (index, step) in steps.iter().enumerate() {
        for need in step.meets() {
            meeting.entry(need).or_default().push(index);
        }
    }

    enum Visit {
        Enter(usize),
        Leave(usize),
    }
    let mut order = Vec::new();
    let mut seen = vec![false; steps.len()];
    let mut stack: Vec<Visit> = (0..steps.len()).rev().map(Visit::Enter).collect();
    while let Some(visit) = stack.pop() {
        match visit {
            Visit::Leave(index) => order.push(index),
            Visit::Enter(index) if seen[index] => {}
            Visit::Enter(index) => {
                seen[index] = true;
                stack.push(Visit::Leave(index));
                for need in steps[index].needs.iter().rev() {
                    let needed = meeting.get(need).into_iter().flatten();
                    stack.extend(needed.rev().map(|other| Visit::Enter(*other)));
                }
            }
        }
    }

    let mut steps: Vec<Option<Step>> = steps.into_iter().map(Some).collect();
    order.into_iter().filter_map(|index| steps[index].take()).collect()
}
