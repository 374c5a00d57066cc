//! A build's version where no history is at hand: from a variable, a Git archive or a Python source package.
//!
//! Such sources are often unpacked inside some other repository, whose version is not theirs. So the search goes up
//! from the current folder, and the nearest of an archive, a source package and a repository decides. At the root of a
//! repository that costs one look at `.git`, and two more for each folder below it.
//!
//! Only the questions of a build come here. Nothing that tags or releases does, so these versions are never tagged.

pub(crate) mod archival;
pub(crate) mod packages;
pub(crate) mod pkg_info;
mod pretend;
mod python_version;

use std::path::{Path, PathBuf};

use self::archival::Archival;
use self::pkg_info::PkgInfo;
pub(crate) use self::pretend::variables as pretend_variables;
use super::{Project, Scope};
use crate::config::{self, Config, FILE_NAMES, PackageId, Source};
use crate::env::Env;
use crate::error::{Error, Kind, Remark, Result};
use crate::git::Repo;
use crate::infer::CommitVersion;
use crate::text;

/// What a build takes its version from.
pub(crate) enum SourceTree {
    Repository(Box<Project>),
    Folder(Box<Folder>),
}

/// Sources that have no repository of their own.
pub(crate) struct Folder {
    pub(crate) root: PathBuf,
    config: Config,
    remarks: Vec<Remark>,
    origin: Origin,
}

enum Origin {
    Archive(Archival),
    SourcePackage(PkgInfo),
    /// Only a variable can tell the version. This is the error for a package that has none.
    Unknown(Option<Error>),
}

impl SourceTree {
    /// Finds what decides for `dir`. `open_project` is called unless an archive or a source package is nearer.
    pub(crate) fn open(
        dir: &Path,
        config_file: Option<&Path>,
        env: &Env,
        open_project: impl FnOnce() -> Result<Project>,
    ) -> Result<Self> {
        let dir = dunce::canonicalize(dir).map_err(|cause| Error::io("find", dir, &cause))?;
        let (folder, origin) = match nearest_origin(&dir, env)? {
            Some(found) => found,
            None => match open_project() {
                Ok(project) => return Ok(Self::Repository(Box::new(project))),
                // A container may have a `.git` that can't be used, and that is what the variable is for.
                Err(error) if pretend::is_any_set(env) && error.report().kind != Kind::Usage => {
                    (dir.as_path(), Origin::Unknown(Some(with_ways_out(error))))
                }
                Err(error) => return Err(with_ways_out(error)),
            },
        };

        let mut remarks = Vec::new();
        let root = config_root(folder, &origin, env);
        let config = config::load(config_file, |name| Source::read(name, &root.join(name)), &mut remarks)?;
        let config = with_packages(root, config.unwrap_or_default(), env, &mut remarks)?;
        Ok(Self::Folder(Box::new(Folder {
            root: root.into(),
            config,
            remarks,
            origin,
        })))
    }

    pub(crate) fn config(&self) -> &Config {
        match self {
            Self::Repository(project) => &project.config,
            Self::Folder(folder) => &folder.config,
        }
    }

    /// What the user should know about the set-up. Each remark is given once.
    pub(crate) fn take_remarks(&mut self) -> Vec<Remark> {
        std::mem::take(match self {
            Self::Repository(project) => &mut project.remarks,
            Self::Folder(folder) => &mut folder.remarks,
        })
    }

    /// The version of each package in scope, in the order of the configuration. `ask` gets the packages that have no
    /// pretended version, if this is a repository and there are any.
    pub(crate) fn versions(
        &mut self,
        scope: &Scope,
        env: &Env,
        question: Question,
        ask: impl FnOnce(&mut Project, &Scope) -> Result<Vec<CommitVersion>>,
    ) -> Result<Vec<CommitVersion>> {
        let project = match self {
            Self::Repository(project) => project,
            Self::Folder(folder) => return folder.versions(scope, env, question),
        };
        if !pretend::is_any_set(env) {
            return ask(project, scope);
        }
        if scope.at.is_some() {
            let note = format!("{} is not used, since --at names a commit", pretend::VARIABLE);
            project.remarks.push(Remark::Note(note));
            return ask(project, scope);
        }

        project.remarks.extend(pretend::unused(&project.config, None, env)?);
        let (mut answers, mut rest) = (Vec::new(), Vec::new());
        for id in scope.packages_in(&project.config)? {
            let package = &project.config[id];
            match pretend::version(package, package.name.as_deref(), env)? {
                Some(answer) => answers.push(answer),
                None => rest.push(package.name.clone()),
            }
        }
        if !rest.is_empty() {
            let packages = rest.into_iter().flatten().collect();
            answers.extend(ask(
                project,
                &Scope {
                    packages,
                    ..scope.clone()
                },
            )?);
        }
        answers.sort_by_key(|answer| answer.package_id);
        Ok(answers)
    }
}

/// Which version of the sources is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    Current,
    Describe,
}

impl Folder {
    fn versions(&mut self, scope: &Scope, env: &Env, question: Question) -> Result<Vec<CommitVersion>> {
        if scope.at.is_some() {
            let message = format!("--at needs a repository, and {} has none", self.root.display());
            return Err(Error::usage(message).hint("leave --at out, or run nyx in a clone"));
        }

        // One package of a monorepo is built from its own folder, without the configuration that names it.
        let is_alone = !self.config.is_monorepo() && !matches!(self.origin, Origin::Archive(_));
        let (chosen, given_name) = match scope.packages.as_slice() {
            [name] if is_alone => (vec![PackageId(0)], Some(name.as_str())),
            _ => (scope.packages_in(&self.config)?, None),
        };
        self.remarks.extend(pretend::unused(&self.config, given_name, env)?);

        let mut answers = Vec::new();
        for id in chosen {
            let package = &self.config[id];
            let name = package.name.as_deref().or(given_name);
            let answer = match (pretend::version(package, name, env)?, &mut self.origin) {
                (Some(pretended), _) => Ok(pretended),
                (None, Origin::Archive(archival)) => archival.version(&self.config, package, question),
                (None, Origin::SourcePackage(info)) => info.version(&self.config, package),
                (None, Origin::Unknown(error)) => Err(error.take().unwrap_or_else(|| Error::blocked("no version"))),
            };
            let mut answer = answer.map_err(|error| error.about(name))?;
            answer.package = name.map(String::from);
            answers.push(answer);
        }
        Ok(answers)
    }
}

/// Adds the packages of a `[workspace]`. If the folder has none, a variable can still tell a version.
fn with_packages(root: &Path, config: Config, env: &Env, remarks: &mut Vec<Remark>) -> Result<Config> {
    let config = packages::config_in_folder(root, &config, env)?.unwrap_or(config);
    if !config.packages.is_empty() {
        return Ok(config);
    }
    let fault = format!("{} has [workspace], and {} has no package", config.file, root.display());
    if !pretend::is_any_set(env) {
        return Err(Error::usage(fault).hint(format!("copy the manifests too, or set {}", pretend::VARIABLE)));
    }
    remarks.push(Remark::Warning(format!("{fault}, so the file is not used")));
    Ok(Config::default())
}

/// The archive or source package that `dir` is in, unless a repository is as near.
fn nearest_origin<'a>(dir: &'a Path, env: &Env) -> Result<Option<(&'a Path, Origin)>> {
    for folder in dir.ancestors() {
        if folder.join(".git").exists() {
            break;
        }
        // A source package that was built from an archive has both files, and its own is the later word.
        let (info, archival) = (folder.join(pkg_info::FILE_NAME), folder.join(archival::FILE_NAME));
        let origin = if info.is_file() && !is_tracked(&info, folder) {
            read(&info, pkg_info::MAX_SIZE, PkgInfo::parse).map(|info| Some(Origin::SourcePackage(info)))
        } else if archival.is_file() {
            read(&archival, archival::MAX_SIZE, Archival::parse).map(|archival| archival.map(Origin::Archive))
        } else {
            continue;
        };
        match origin {
            Ok(None) => {}
            Ok(Some(origin)) => return Ok(Some((folder, origin))),
            Err(error) if pretend::is_any_set(env) => return Ok(Some((folder, Origin::Unknown(Some(error))))),
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

fn is_tracked(file: &Path, folder: &Path) -> bool {
    let Ok(repo) = Repo::open(folder) else {
        return false;
    };
    let Some(root) = repo.work_dir().and_then(|root| dunce::canonicalize(root).ok()) else {
        return false;
    };
    let tracked = repo.tracked().unwrap_or_default();
    tracked.iter().any(|path| root.join(path) == file)
}

fn read<T>(path: &Path, limit: usize, parse: impl Fn(&str) -> Result<T, String>) -> Result<T> {
    let hint = || format!("correct or remove the file, or set {}", pretend::VARIABLE);
    let invalid = |fault: &str| Error::blocked(format!("can't read {}: {fault}", path.display())).hint(hint());
    let bytes = text::read_at_most(path, limit).map_err(|cause| invalid(&cause.to_string()))?;
    let (text, _) = text::decode(&bytes).map_err(invalid)?;
    parse(&text::with_known_line_ends(&text)).map_err(|fault| invalid(&fault))
}

/// The folder whose configuration applies. One above an archive or a source package is some other project's, unless
/// it has that folder as a package of the archive.
fn config_root<'a>(folder: &'a Path, origin: &Origin, env: &Env) -> &'a Path {
    let has_config = |folder: &&Path| FILE_NAMES.iter().any(|name| folder.join(name).is_file());
    let Some(root) = folder.ancestors().find(has_config) else {
        return folder;
    };
    let has_folder_as_package = || {
        let config = config::load(None, |name| Source::read(name, &root.join(name)), &mut Vec::new());
        let Ok(Some(config)) = config else {
            return false;
        };
        let with_members = packages::config_in_folder(root, &config, env).ok().flatten();
        let packages = with_members.unwrap_or(config).packages;
        packages.iter().any(|package| root.join(&package.path) == folder)
    };
    match origin {
        Origin::Unknown(_) => root,
        Origin::Archive(_) if has_folder_as_package() => root,
        _ => folder,
    }
}

fn with_ways_out(error: Error) -> Error {
    if error.report().kind != Kind::NoRepository {
        return error;
    }
    error
        .detail(format!(
            "nor is there a filled-in {}, or the {} of a Python source package",
            archival::FILE_NAME,
            pkg_info::FILE_NAME
        ))
        .hint(format!("to build without any of them, set {}", pretend::VARIABLE))
}

/// The value in the line `name: value`, unless it is empty. Two such lines that differ are an error.
fn header<'a>(text: &'a str, name: &str) -> Result<Option<&'a str>, String> {
    let mut found = None;
    for (key, value) in text.lines().filter_map(|line| line.split_once(':')) {
        if !key.trim_end().eq_ignore_ascii_case(name) {
            continue;
        }
        if found.is_some_and(|earlier| earlier != value.trim()) {
            return Err(format!("it has several `{name}` lines that differ"));
        }
        found = Some(value.trim());
    }
    Ok(found.filter(|value| !value.is_empty()))
}
