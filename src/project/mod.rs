//! A repository with its configuration and environment: where history meets inference.

mod build_script;
pub(crate) mod change_files;
mod clone_state;
#[cfg(feature = "cli")]
mod commands;
mod dirty;
mod inference;
mod inputs;
mod manifests;
mod merged_request;
mod old_folder;
mod past_releases;
pub(crate) mod request_branch;
mod siblings;
pub(crate) mod uncovered;
pub(crate) mod without_git;
pub(crate) mod workspace;

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::rc::Rc;

pub use build_script::Build;
#[cfg(feature = "cli")]
pub(crate) use commands::*;
pub(crate) use dirty::Edits;
#[cfg(feature = "cli")]
pub(crate) use inference::Inference;
#[cfg(feature = "cli")]
pub(crate) use merged_request::unready_files;

use crate::ci::BranchSources;
use crate::config::{self, Config, NYX_FILES, Package, PackageId, Source};
use crate::env::Env;
use crate::error::{Error, Remark, Result};
use crate::files::{CommitFiles, Files};
use crate::git::{Id, Repo, Tag};
use crate::history::{HistoryReader, PackageReleases};
use crate::infer::Checkout;
use crate::text;

pub(crate) struct Project {
    pub(crate) repo: Repo,
    pub(crate) config: Config,
    pub(crate) env: Env,
    /// What the user should know about the set-up.
    pub(crate) remarks: Vec<Remark>,
    /// The names of the remote's tags, once it has been asked and they are all here.
    remote_tags: Option<HashSet<String>>,
    /// Whether a shallow clone is deepened when an answer needs that.
    deepens: bool,
    /// The revision whose manifests give the packages of a `[workspace]`, if that is not HEAD.
    packages_at: Option<String>,
}

/// Which commit and which packages a command is about.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub(crate) at: Option<String>,
    pub(crate) branch: Option<String>,
    /// The chosen packages. Empty means all of them.
    pub(crate) packages: Vec<String>,
}

impl Scope {
    /// The packages in scope, in the order of the configuration.
    pub(crate) fn packages_in(&self, config: &Config) -> Result<Vec<PackageId>> {
        if self.packages.is_empty() {
            let released = config.packages.iter().filter(|package| package.is_released);
            return Ok(released.map(|package| package.id).collect());
        }

        let mut chosen = Vec::new();
        for name in &self.packages {
            let package = config.package_named(name);
            let group = config.groups.iter().find(|group| group.name == *name);
            match (package, group) {
                (Some(package), _) if package.is_released => chosen.push(package.id),
                (Some(package), _) => return Err(Self::never_released(config, package, name)),
                (None, Some(group)) => chosen.extend(&group.members),
                (None, None) => return Err(Self::unknown_package(config, name)),
            }
        }
        chosen.sort();
        chosen.dedup();
        Ok(chosen)
    }

    fn never_released(config: &Config, package: &Package, name: &str) -> Error {
        let error = Error::usage(format!("the package `{name}` is never released"));
        if package.is_private {
            return error.hint(
                "its manifest marks it as private; to give it versions, set `private = \"release\"` in [workspace]",
            );
        }
        error.hint(format!(
            "to give it versions, remove its `release = false` from {}",
            config.file
        ))
    }

    fn unknown_package(config: &Config, name: &str) -> Error {
        let names: Vec<&str> = config
            .packages
            .iter()
            .filter_map(|package| package.name.as_deref())
            .collect();
        let with_scope = names.iter().find(|other| other.ends_with(&format!("/{name}")));
        let hint = match with_scope
            .copied()
            .or_else(|| text::nearest(name, names.iter().copied()))
        {
            Some(nearest) => format!("did you mean `{nearest}`? The packages are {}", text::some_of(&names)),
            None => format!("{} has no [[package]]; leave --package out", config.file),
        };
        Error::usage(format!("there is no package `{name}`")).hint(hint)
    }

    /// Whether output must say which package each line is about.
    #[cfg(feature = "cli")]
    pub(crate) fn names_packages(&self, config: &Config) -> bool {
        config.is_monorepo() && !matches!(self.packages.as_slice(), [name] if config.package_named(name).is_some())
    }
}

/// A package's name as a part of a variable's.
pub(crate) fn variable_word(package: &str) -> String {
    package
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        .to_ascii_uppercase()
}

impl Project {
    /// A `[workspace]` has no packages until [`Project::read_packages`] is called.
    pub(crate) fn open(dir: &Path, config_file: Option<&Path>, env: Env) -> Result<Self> {
        let repo = Repo::open(dir)?;
        let mut remarks = Vec::new();
        let config = config::load(config_file, |name| root_file(&repo, name), &mut remarks)?;
        remarks.extend(repo.junk_tag_warnings());

        if config.is_none()
            && let Some(root) = repo.work_dir()
            && let Some(name) = NYX_FILES.iter().find(|name| root.join(name).exists())
        {
            remarks.push(Remark::Note(format!("{name} is not read; `nyx init` imports it")));
        }
        Ok(Self::new(repo, config.unwrap_or_default(), env, remarks))
    }

    pub(crate) fn new(repo: Repo, config: Config, env: Env, remarks: Vec<Remark>) -> Self {
        Self {
            repo,
            config,
            env,
            remarks,
            remote_tags: None,
            deepens: false,
            packages_at: None,
        }
    }

    /// The same repository with the configuration that an earlier commit had.
    fn with_config(&self, config: Config) -> Result<Self> {
        Ok(Self::new(self.repo.reopen()?, config, self.env.clone(), Vec::new()))
    }

    /// With `[workspace]`, takes the packages from the manifests of the revision `at`, or else of HEAD.
    pub(crate) fn read_packages(&mut self, at: Option<&str>) -> Result<()> {
        if self.config.settings.workspace.is_none() {
            return Ok(());
        }
        // A revision that this clone lacks may still be fetched, and is an error later if it isn't.
        let commit = match at.map(|revision| self.repo.resolve(revision)) {
            Some(Ok(commit)) => commit,
            Some(Err(_)) | None => self.head(&Scope::default())?,
        };
        self.packages_at = at.map(String::from);
        if let Some(config) = workspace::config_at(&self.repo, &self.config, &self.env, commit)? {
            self.config = config;
        }
        Ok(())
    }

    /// The commit that the command is about.
    pub(crate) fn head(&self, scope: &Scope) -> Result<Id> {
        if let Some(revision) = &scope.at {
            return self.repo.resolve(revision);
        }
        let no_commit =
            || Error::blocked("this branch has no commit yet").hint("make the first commit, then try again");
        self.repo.head()?.ok_or_else(no_commit)
    }

    /// The branch that `commit` is taken to be on, and what the CI system is building.
    pub(crate) fn checkout(&self, scope: &Scope, commit: Id) -> Result<Checkout> {
        let Self { repo, config, env, .. } = self;
        let (branch, at) = (scope.branch.as_deref(), scope.at.as_deref());
        BranchSources {
            repo,
            config,
            env,
            branch,
            at,
        }
        .checkout(commit)
    }

    /// The packages in scope, in the order of the configuration.
    pub(crate) fn packages(&self, scope: &Scope) -> Result<Vec<PackageId>> {
        scope.packages_in(&self.config)
    }

    /// The releases of each package in scope.
    pub(crate) fn releases(&self, scope: &Scope) -> Result<Vec<Rc<PackageReleases>>> {
        self.releases_among(&self.repo.tags()?, scope)
    }

    /// The releases of each package in scope, if the repository had just these tags.
    pub(crate) fn releases_among(&self, tags: &[Tag], scope: &Scope) -> Result<Vec<Rc<PackageReleases>>> {
        self.releases_of(tags, &self.packages(scope)?)
    }

    pub(crate) fn releases_of(&self, tags: &[Tag], packages: &[PackageId]) -> Result<Vec<Rc<PackageReleases>>> {
        let objects = self.repo.objects()?;
        read_releases(&self.config, tags, packages, |id| objects.is_commit(id))
    }

    /// A reader of these packages' history at `head`, and remarks on folders that are gone and on change
    /// files that don't count.
    pub(crate) fn reader(
        &self,
        head: Id,
        packages: &[Rc<PackageReleases>],
    ) -> Result<(HistoryReader<'_>, Vec<Remark>)> {
        let mut reader = HistoryReader::new(&self.repo, &self.config, packages)?;
        let mut remarks = Vec::new();
        for package in &self.config.packages {
            if let Some(warning) = self.check_folder(&mut reader, package, head)? {
                remarks.push(warning);
            }
        }
        if let Some(remark) = change_files::remark(&self.repo, &self.config, &mut reader, head)? {
            remarks.push(remark);
        }
        Ok((reader, remarks))
    }

    /// A folder that was released and is gone gets a warning. One that never existed is refused,
    /// because a mistake in its path would hide every change.
    fn check_folder(&self, reader: &mut HistoryReader<'_>, package: &Package, head: Id) -> Result<Option<Remark>> {
        let path = &package.path;
        if path.is_empty() || reader.graph.has_path(head, path)? {
            return Ok(None);
        }
        // A package may be younger than the commit that --at names.
        if let Some(checked_out) = self.repo.head()?
            && reader.graph.has_path(checked_out, path).unwrap_or(false)
        {
            return Ok(None);
        }

        let name = package.name.clone().unwrap_or_default();
        let fault = format!(
            "the path `{path}` of package `{name}` doesn't exist in commit {}",
            head.short()
        );
        for releases in self.releases_of(&self.repo.tags()?, &[package.id])? {
            let mut newest_first = releases.list.iter().rev();
            if newest_first.any(|release| reader.graph.has_path(release.commit, path).unwrap_or(false)) {
                return Ok(Some(Remark::Warning(format!(
                    "{fault}; if it has moved, change `path`"
                ))));
            }
        }
        Err(Error::usage(fault).hint(format!(
            "paths in {} start at the repository's root; a new folder must be committed first",
            self.config.file
        )))
    }
}

/// The releases of each of the `packages` among the `tags`.
pub(crate) fn read_releases(
    config: &Config,
    tags: &[Tag],
    packages: &[PackageId],
    is_commit: impl Fn(Id) -> Result<bool>,
) -> Result<Vec<Rc<PackageReleases>>> {
    let mut tags = Cow::Borrowed(tags);
    if config.is_monorepo() && !tags.is_sorted_by_key(|tag| &tag.name) {
        tags.to_mut().sort_by(|left, right| left.name.cmp(&right.name));
    }
    let settings = &config.settings.tag;

    let mut all = Vec::new();
    // The members of a group with one tag must not each go through all tags.
    let mut first_members: BTreeMap<&str, Rc<PackageReleases>> = BTreeMap::new();
    for &id in packages {
        let package = &config[id];
        let group = match package.range {
            Some(_) => None,
            None => config.group_with_one_tag(id),
        };
        let releases = Rc::new(match group.and_then(|group| first_members.get(&*group.name)) {
            Some(first) => first.of_fellow_member(&tags, package),
            None => PackageReleases::read(&tags, package, settings, &is_commit)?,
        });
        if let Some(group) = group {
            first_members.entry(&group.name).or_insert_with(|| Rc::clone(&releases));
        }
        all.push(releases);
    }
    Ok(all)
}

/// A file at the root of the work tree; or of HEAD, where the work tree may lack it.
fn root_file(repo: &Repo, name: &str) -> Result<Option<Source>> {
    if let Some(root) = repo.work_dir()
        && let Some(source) = Source::read(name, &root.join(name))?
    {
        return Ok(Some(source));
    }
    if repo.is_incomplete_checkout()
        && let Some(head) = repo.head()?
        && let Some(bytes) = CommitFiles::of(repo, head)?.bytes(name)?
    {
        return Source::new(name, &bytes).map(Some);
    }
    Ok(None)
}
