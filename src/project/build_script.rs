//! The entry point for build scripts.

use std::path::{Path, PathBuf};

use crate::ci;
use crate::config::FILE_NAMES;
use crate::env::Env;
use crate::error::{Error, Kind, Remark};
use crate::infer::Request;
use crate::project::{Project, Scope};
use crate::version::Version;

/// Cargo leaves one of these in a packaged, downloaded or vendored crate. A repository around such a
/// crate is somebody else's.
const PACKAGED: [&str; 3] = [".cargo_vcs_info.json", ".cargo-checksum.json", "Cargo.toml.orig"];

/// Gives a `build.rs` the version of its crate, and tells Cargo when to run the script again.
///
/// Each method gives `None` where the crate has no repository, as in a download from crates.io.
///
/// ```no_run
/// // build.rs
/// fn main() -> Result<(), nyx::Error> {
///     let version = nyx::Build::new().describe()?;
///     let version = version.map_or(env!("CARGO_PKG_VERSION").into(), |version| version.to_string());
///     println!("cargo::rustc-env=VERSION={version}");
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Build {
    dir: Option<PathBuf>,
    package: Option<String>,
}

impl Build {
    /// For the crate that is being built.
    pub fn new() -> Self {
        Self::default()
    }

    /// Looks for the repository from `dir`, in place of the crate's folder.
    #[must_use]
    pub fn dir(self, dir: impl Into<PathBuf>) -> Self {
        Self {
            dir: Some(dir.into()),
            ..self
        }
    }

    /// Chooses a `[[package]]` of a monorepo. By default it is the one whose path holds the crate.
    #[must_use]
    pub fn package(self, name: impl Into<String>) -> Self {
        Self {
            package: Some(name.into()),
            ..self
        }
    }

    /// The highest version tagged on HEAD or behind it, as `nyx current` prints.
    pub fn current(&self) -> Result<Option<Version>, Error> {
        self.answer(Question::Current)
    }

    /// A version unique to this commit, as `nyx describe` prints.
    pub fn describe(&self) -> Result<Option<Version>, Error> {
        self.answer(Question::Describe)
    }

    /// The next version, as `nyx infer` prints.
    pub fn infer(&self) -> Result<Option<Version>, Error> {
        self.answer(Question::Infer)
    }

    fn answer(&self, question: Question) -> Result<Option<Version>, Error> {
        let env = Env::read();
        let dir = self
            .dir
            .clone()
            .unwrap_or_else(|| env.get("CARGO_MANIFEST_DIR").unwrap_or(".").into());
        if PACKAGED.iter().any(|name| dir.join(name).exists()) && !dir.join(".git").exists() {
            return Ok(None);
        }

        let config_file = env.get("NYX_CONFIG").map(PathBuf::from);
        let project = match Project::open(&dir, config_file.as_deref(), env) {
            Err(error) if error.report().kind == Kind::NoRepository => return Ok(None),
            opened => opened?,
        };
        let packages = match &self.package {
            Some(name) => vec![name.clone()],
            None => package_at(&project, &dir)?,
        };
        let scope = Scope {
            at: None,
            branch: project.env.get("NYX_BRANCH").map(String::from),
            packages,
        };

        // Cargo gives OUT_DIR to build scripts, and any other caller's output is its own.
        let for_cargo = project.env.get("OUT_DIR").is_some();
        if for_cargo {
            watch(&project, config_file, question);
        }

        let answer = question
            .ask(&project, &scope)
            .map_err(|error| project.with_clone_fix(error))?;
        let Some((version, remarks)) = answer else {
            return Ok(None);
        };
        for remark in project.remarks.iter().chain(&remarks) {
            if for_cargo && let Remark::Warning(text) = remark {
                println!("cargo::warning={}", crate::text::printable(text, 1000));
            }
        }
        Ok(Some(version.unpadded()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    Current,
    Describe,
    Infer,
}

impl Question {
    /// The version of the one package in scope, and the remarks about it.
    fn ask(self, project: &Project, scope: &Scope) -> Result<Option<(Version, Vec<Remark>)>, Error> {
        let mut answers = match self {
            Self::Current => project.current(scope)?,
            Self::Describe => project.describe(scope, &Request::from_env(&project.env, None)?)?,
            Self::Infer => {
                let mut inference = project.infer(scope, &Request::from_env(&project.env, None)?)?;
                return Ok(inference
                    .decisions
                    .pop()
                    .map(|decision| (decision.version, decision.remarks)));
            }
        };
        Ok(answers.pop().map(|answer| (answer.version, answer.remarks)))
    }
}

/// The name of the package with the longest path that holds `dir`; none in a single project.
fn package_at(project: &Project, dir: &Path) -> Result<Vec<String>, Error> {
    if !project.config.is_monorepo() {
        return Ok(Vec::new());
    }
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    let (dir, root) = (real(dir), project.repo.work_dir().map(real).unwrap_or_default());
    let holders = project
        .config
        .packages
        .iter()
        .filter(|package| dir.starts_with(root.join(&package.path)));
    let name = holders
        .max_by_key(|package| package.path.len())
        .and_then(|package| package.name.clone());
    name.map(|name| vec![name]).ok_or_else(|| {
        Error::usage(format!("no [[package]] holds {}", dunce::simplified(&dir).display()))
            .hint("name one with `Build::package`")
    })
}

/// Tells Cargo which files and variables the answer depends on.
fn watch(project: &Project, config_file: Option<PathBuf>, question: Question) {
    let mut paths = project.repo.state_paths();
    paths.extend(config_file);
    if let Some(root) = project.repo.work_dir() {
        let tracked = if question != Question::Current {
            project.repo.tracked().unwrap_or_default()
        } else {
            Vec::new()
        };
        // Cargo takes a missing file for a changed one, and would run the script on every build.
        let names = tracked.iter().map(String::as_str).chain(FILE_NAMES);
        paths.extend(names.map(|name| root.join(name)).filter(|path| path.is_file()));
    }
    for path in paths
        .iter()
        .filter_map(|path| path.to_str())
        .filter(|path| !path.contains(['\n', '\r']))
    {
        println!("cargo::rerun-if-changed={path}");
    }
    for name in ["NYX_CONFIG", "NYX_BRANCH", "NYX_BUMP", "NYX_PRE"]
        .into_iter()
        .chain(ci::System::variables())
    {
        println!("cargo::rerun-if-env-changed={name}");
    }
}
