//! A repository with its configuration and environment: where history meets inference.

mod answers;
mod build_script;
mod checkout;
mod ci;
#[cfg(feature = "cli")]
mod fetch;
#[cfg(feature = "cli")]
mod fields;
#[cfg(feature = "cli")]
mod replay;
#[cfg(feature = "cli")]
mod site;

use std::path::Path;
use std::rc::Rc;

pub(crate) use answers::{Inference, Reading};
pub use build_script::Build;
#[cfg(feature = "cli")]
pub(crate) use fields::Fields;
#[cfg(feature = "cli")]
pub(crate) use replay::Replayed;
#[cfg(feature = "cli")]
pub(crate) use site::{Site, encode};

use crate::config::{self, Config, NYX_FILES, Package, PackageId, Source};
use crate::env::Env;
use crate::error::{Error, Kind, Remark, Result};
use crate::git::{Id, Repo, Tag};
use crate::history::{HistoryReader, PackageReleases};
use crate::text;

pub(crate) struct Project {
    pub(crate) repo: Repo,
    pub(crate) config: Config,
    pub(crate) env: Env,
    /// What the user should know about the set-up.
    pub(crate) remarks: Vec<Remark>,
    /// Whether the remote's tags are known to be here.
    fetched: bool,
}

/// Which commit and which packages a command is about.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub(crate) at: Option<String>,
    pub(crate) branch: Option<String>,
    /// None are all.
    pub(crate) packages: Vec<String>,
}

impl Project {
    pub(crate) fn open(dir: &Path, config_file: Option<&Path>, env: Env) -> Result<Self> {
        let (repo, mut remarks) = (Repo::open(dir)?, Vec::new());
        let config = config::load(config_file, |name| root_file(&repo, name), &mut remarks)?;
        let unimported = || {
            NYX_FILES
                .into_iter()
                .find(|name| repo.work_dir().is_some_and(|root| root.join(name).exists()))
        };
        if let Some(name) = config.is_none().then(unimported).flatten() {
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
            fetched: false,
        }
    }

    /// The commit that the command is about.
    pub(crate) fn head(&self, scope: &Scope) -> Result<Id> {
        match &scope.at {
            Some(revision) => self.repo.resolve(revision),
            None => self.repo.head()?.ok_or_else(|| {
                Error::blocked("this branch has no commit yet").hint("make the first commit, then try again")
            }),
        }
    }

    /// The places of the packages in scope, in the file's order.
    pub(crate) fn packages(&self, scope: &Scope) -> Result<Vec<PackageId>> {
        let names: Vec<&str> = self
            .config
            .packages
            .iter()
            .filter_map(|package| package.name.as_deref())
            .collect();
        if let Some(unknown) = scope.packages.iter().find(|name| !names.contains(&name.as_str())) {
            let error = Error::usage(format!("there is no package `{unknown}`"));
            return Err(match text::nearest(unknown, names.iter().copied()) {
                Some(nearest) => error.hint(format!(
                    "did you mean `{nearest}`? The packages are {}",
                    text::some_of(&names)
                )),
                None => error.hint(format!("{} has no [[package]]; leave --package out", self.config.file)),
            });
        }
        let chosen =
            |place: &usize| scope.packages.is_empty() || scope.packages.iter().any(|name| name == names[*place]);
        Ok((0..self.config.packages.len()).filter(chosen).map(PackageId).collect())
    }

    /// Whether output must say which package each line is about.
    pub(crate) fn names_packages(&self, scope: &Scope) -> bool {
        self.config.is_monorepo() && scope.packages.len() != 1
    }

    /// The releases of each package in scope.
    pub(crate) fn lines(&self, scope: &Scope) -> Result<Vec<Rc<PackageReleases>>> {
        self.lines_of(self.repo.tags()?, scope)
    }

    pub(crate) fn lines_of(&self, mut tags: Vec<Tag>, scope: &Scope) -> Result<Vec<Rc<PackageReleases>>> {
        if self.config.is_monorepo() {
            tags.sort_by(|left, right| left.name.cmp(&right.name));
        }
        let objects = self.repo.objects()?;
        let read = |package: PackageId| {
            let releases = PackageReleases::read(&tags, &self.config[package], self.config.settings.tag.strict, |id| {
                objects.is_commit(id)
            });
            Ok(Rc::new(releases?))
        };
        self.packages(scope)?.into_iter().map(read).collect()
    }

    /// A reader for these lines at `head`, and warnings about packages whose folders are gone.
    /// A folder that was never released either is refused: a slip in its path would hide every change.
    pub(crate) fn reader(&self, head: Id, lines: &[Rc<PackageReleases>]) -> Result<(HistoryReader<'_>, Vec<Remark>)> {
        let (mut reader, mut remarks) = (HistoryReader::new(&self.repo, &self.config, lines)?, Vec::new());
        for Package { name, path, .. } in self.config.packages.iter().filter(|package| !package.path.is_empty()) {
            // A package may be younger than the commit that --at names.
            if reader.has_path(head, path)?
                || self
                    .repo
                    .head()?
                    .is_some_and(|real| reader.has_path(real, path).unwrap_or(false))
            {
                continue;
            }
            let name = name.clone().unwrap_or_default();
            let fault = format!(
                "the path `{path}` of package `{name}` doesn't exist in commit {}",
                head.short()
            );
            let own = self.lines(&Scope {
                packages: vec![name],
                ..Scope::default()
            })?;
            let mut releases = own.iter().flat_map(|line| line.list.iter().rev());
            if !releases.any(|release| reader.has_path(release.commit, path).unwrap_or(false)) {
                let hint = format!(
                    "paths in {} start at the repository's root; a new folder must be committed first",
                    self.config.file
                );
                return Err(Error::usage(fault).hint(hint));
            }
            remarks.push(Remark::Warning(format!("{fault}; if it has moved, change `path`")));
        }
        Ok((reader, remarks))
    }

    /// Refuses to take the lack of a release tag at its word, in a clone that never asked for tags.
    pub(crate) fn check_tags_were_fetched(&self) -> Result<()> {
        if self.fetched || !self.repo.omits_tags(&self.config.settings.remote) {
            return Ok(());
        }
        let error = Error::blocked("no release tag was found, and this clone was made with --no-tags");
        let error = error.hint(self.clone_fix("run `git fetch --tags`"));
        Err(error.hint("before the first release, only --fetch can show that there is no tag"))
    }

    /// Adds the fix to an error about a shallow clone.
    pub(crate) fn with_clone_fix(&self, error: Error) -> Error {
        match error.report().kind {
            Kind::Shallow(_) => error.hint(self.clone_fix("run `git fetch --unshallow --tags`")),
            _ => error,
        }
    }

    fn clone_fix(&self, by_hand: &str) -> String {
        let fix = ci::System::detect(&self.env).map_or(by_hand, |system| system.full_clone);
        format!("{fix}, or run nyx with --fetch")
    }
}

/// A file at the root of the work tree; or of HEAD, where the work tree may lack it.
fn root_file(repo: &Repo, name: &str) -> Result<Option<Source>> {
    if let Some(source) = repo
        .work_dir()
        .map(|root| Source::read(name, &root.join(name)))
        .transpose()?
        .flatten()
    {
        return Ok(Some(source));
    }
    let Some(head) = repo
        .is_incomplete_checkout()
        .then(|| repo.head())
        .transpose()?
        .flatten()
    else {
        return Ok(None);
    };
    repo.file_at(head, name)?
        .map(|bytes| Source::new(name, &bytes))
        .transpose()
}
