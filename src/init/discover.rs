//! The settings that fit a repository as it is: its tags, default branch, manifests and workspace.

use std::collections::{BTreeMap, HashSet};

use super::outline::{Outline, inline};
use super::packages::{self, Package, first_release};
use crate::config::{File, RepoPath};
use crate::error::Result;
use crate::git::Tag;
use crate::history::Release;
use crate::manifest::{self, PendingEdits, Versioning};
use crate::project::{Project, Scope};
use crate::version::{Version, prefix::is_generic, sanitize};

/// What may stand between a package's name and the version in a tag.
const ENDINGS: [&str; 7] = ["-v", "@", "@v", "-", "/v", "/", "_v"];

/// `project` has the default configuration.
pub(crate) fn outline(project: &Project) -> Result<Outline> {
    let (repo, mut outline) = (&project.repo, Outline::default());
    let mut edits = PendingEdits::new(repo)?;
    let tags = repo.tags()?;

    let mut packages = packages::of_cargo(&mut edits, &mut outline)?;
    let mut from_npm = packages::of_npm(&mut edits)?;
    let crate_names: HashSet<&String> = packages.iter().map(|package| &package.name).collect();
    from_npm.retain(|package| !crate_names.contains(&package.name));
    if packages.len() <= 1 && from_npm.iter().all(|package| package.version.is_none()) {
        single(project, &edits, tags, &mut outline)?;
    } else {
        packages.extend(from_npm);
        workspace(&packages, &tags, &mut outline);
    }

    let branch = repo
        .default_branch(&project.config.settings.remote)
        .or(repo.head_branch()?)
        .unwrap_or_else(|| "main".into());
    let comment = "Only this branch releases. Add entries for channels (`prerelease`) and maintenance lines (`range`).";
    outline
        .table("[[branch]]")
        .comment(comment)
        .set("match", globset::escape(&branch));
    if edits.exists("CHANGELOG.md") {
        outline
            .table("[changelog]")
            .comment("`nyx release` adds a section for each release.")
            .set("path", "CHANGELOG.md");
    }
    Ok(outline)
}

fn single(project: &Project, edits: &PendingEdits<'_>, tags: Vec<Tag>, outline: &mut Outline) -> Result<()> {
    // With several families of tags, the choice is the user's, and `nyx infer` asks for it.
    let lines = project.releases_among(tags, &Scope::default()).ok();
    let highest = lines
        .as_ref()
        .map(|lines| lines.iter().find_map(|line| line.list.last()));
    if let Some(highest) = highest {
        outline
            .table("[tag]")
            .comment("What new tags start with.")
            .set("prefix", highest.map_or("v", Release::prefix));
    }
    let mut names: Vec<String> = edits
        .root()
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into())
        .collect();
    names.sort();
    for name in names.into_iter().filter(|name| manifest::is_known(name)) {
        let entry = File {
            path: RepoPath(name.clone()),
            key: None,
            pattern: None,
            reopen: None,
        };
        let mut trial = PendingEdits::new(&project.repo)?;
        if manifest::stamp(&mut trial, &entry, &Version::ZERO, Versioning::WholeRepository).is_err()
            || trial.first_replaced(&name).is_none()
        {
            continue;
        }
        let version = first_release(trial.first_replaced(&name));
        if let Some(version) = version.filter(|_| matches!(highest, Some(None))) {
            outline
                .table("")
                .comment("There is no release tag yet, so the manifest's version is the first.")
                .set("initial-version", version);
        }
        outline
            .table("[[file]]")
            .comment("`nyx release` and `nyx stamp` write the version here.")
            .set("path", name);
    }
    Ok(())
}

fn workspace(packages: &[Package], tags: &[Tag], outline: &mut Outline) {
    let mut prefixes = TagPrefixes::new(packages, tags);
    for (index, package) in packages.iter().enumerate() {
        let folder = package.folder();
        let table = outline.table("[[package]]");
        if index == 0 {
            table.comment("Each package has its own version, and tags that start with its name and \"-v\" unless `tag-prefix` is set.");
        }
        table.set("name", &*package.name);
        table.set("path", if folder.is_empty() { "." } else { folder });

        match prefixes.take_for(package) {
            Some(prefix) if prefix == format!("{}-v", package.name) => {}
            Some(prefix) => {
                table.set("tag-prefix", prefix);
            }
            None => {
                table.maybe("initial-version", first_release(package.version.as_deref()));
            }
        }
        table.list("depends-on", package.depends_on.clone());
        if package.version.is_some() {
            table.list("files", vec![inline([("path", package.manifest.as_str().into())])]);
        }
    }

    if let Some(prefix) = prefixes.unread_generic() {
        outline.differs(format!(
            "no package reads the tags that start with \"{prefix}\"; give one of them that `tag-prefix`, or, if they all share one version, replace the packages by [[file]] entries"
        ));
    }
}

/// The prefixes that the tags have. Each goes to one package at most.
struct TagPrefixes<'a> {
    /// The highest version under each prefix.
    highest: BTreeMap<&'a str, Version>,
    /// Of the prefixes that name no package, such as `v`, the one with the highest version, until it is taken.
    generic: Option<&'a str>,
    package_names: HashSet<&'a str>,
    taken: HashSet<String>,
}

impl<'a> TagPrefixes<'a> {
    fn new(packages: &'a [Package], tags: &'a [Tag]) -> Self {
        let mut highest: BTreeMap<&str, Version> = BTreeMap::new();
        for (prefix, version) in tags.iter().filter_map(|tag| sanitize::split(&tag.name).ok()) {
            let known = highest.entry(prefix).or_insert(Version::ZERO);
            if version > *known {
                *known = version;
            }
        }
        let generic = highest
            .iter()
            .filter(|(prefix, _)| is_generic(prefix))
            .max_by_key(|(_, version)| *version)
            .map(|(prefix, _)| *prefix);
        Self {
            highest,
            generic,
            package_names: packages.iter().map(|package| package.name.as_str()).collect(),
            taken: HashSet::new(),
        }
    }

    /// The prefix of the package's tags. The package at the root may take the generic one.
    fn take_for(&mut self, package: &Package) -> Option<String> {
        let prefix = match self.named_after(package) {
            Some(prefix) => prefix,
            None if package.folder().is_empty() => self.generic.take()?.to_owned(),
            None => return None,
        };
        self.taken.insert(prefix.clone());
        Some(prefix)
    }

    /// Of the free prefixes that spell the package's name or folder, the one with the highest version.
    fn named_after(&self, package: &Package) -> Option<String> {
        let (name, folder) = (package.name.as_str(), package.folder());
        let mut candidates = Vec::new();
        for stem in [name, manifest::split(name).1, folder, manifest::split(folder).1] {
            for ending in ENDINGS {
                let prefix = format!("{stem}{ending}");
                if let Some(version) = self.highest.get(prefix.as_str())
                    && !self.taken.contains(&prefix)
                    && !self.names_another_package(&prefix, name)
                {
                    candidates.push((version, prefix));
                }
            }
        }
        candidates.into_iter().max().map(|(_, prefix)| prefix)
    }

    fn names_another_package(&self, prefix: &str, own_name: &str) -> bool {
        let mut stems = ENDINGS.iter().filter_map(|ending| prefix.strip_suffix(ending));
        stems.any(|stem| stem != own_name && self.package_names.contains(stem))
    }

    /// The generic prefix, if there are such tags and no package reads them.
    fn unread_generic(&self) -> Option<&'a str> {
        if self.taken.iter().any(|prefix| is_generic(prefix)) {
            return None;
        }
        self.generic
    }
}
