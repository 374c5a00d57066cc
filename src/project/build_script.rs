//! The entry point for build scripts.

use std::path::{Path, PathBuf};

use crate::ci;
use crate::config::FILE_NAMES;
use crate::env::Env;
use crate::error::{Error, Kind, Remark};
use crate::infer::{CommitVersion, Request};
use crate::project::without_git::{self, SourceTree, archival, pkg_info, pretend_variables};
use crate::project::{Edits, Project, Scope};
use crate::version::Version;

/// Cargo leaves one of these in a packaged, downloaded or vendored crate. A repository around such a
/// crate is somebody else's.
const PACKAGED: [&str; 3] = [".cargo_vcs_info.json", ".cargo-checksum.json", "Cargo.toml.orig"];

/// Gives a `build.rs` the version of its crate, and tells Cargo when to run the script again.
///
/// `NYX_PRETEND_VERSION` overrules the repository, and a filled-in `.git_archival.txt` or a `PKG-INFO` stands in for
/// one. Each method gives `None` where the crate has none of these, and in a download from crates.io.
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
        // Cargo gives OUT_DIR to build scripts, and any other caller's output is its own.
        let for_cargo = env.get("OUT_DIR").is_some();
        let open_project = || {
            let mut project = Project::open(&dir, config_file.as_deref(), env.clone())?;
            project.read_packages(None)?;
            Ok(project)
        };
        let mut tree = match SourceTree::open(&dir, config_file.as_deref(), &env, open_project) {
            Err(error) if error.report().kind == Kind::NoRepository => {
                if for_cargo {
                    watch_variables(pretend_variables(self.package.as_deref()));
                }
                return Ok(None);
            }
            opened => opened?,
        };
        let packages = match &self.package {
            Some(name) => vec![name.clone()],
            None => package_at(&tree, &dir)?,
        };
        let scope = Scope {
            at: None,
            branch: env.get("NYX_BRANCH").map(String::from),
            packages,
        };
        if for_cargo {
            watch(&tree, config_file, question);
            watch_variables(pretend_variables(scope.packages.first().map(String::as_str)));
        }

        let without_history = match question {
            Question::Current => without_git::Question::Current,
            Question::Describe | Question::Infer => without_git::Question::Describe,
        };
        let mut is_from_history = false;
        let answers = tree.versions(&scope, &env, without_history, |project, scope| {
            is_from_history = true;
            question
                .ask(project, scope)
                .map_err(|error| project.with_clone_fix(error))
        });
        let answer = match answers {
            Err(error) if error.report().kind == Kind::NoRepository => None,
            answers => answers?.pop(),
        };
        let Some(answer) = answer else {
            return Ok(None);
        };

        // Cargo shows only warnings, and a version that neither history nor a tag vouches for deserves one.
        let shows_notes = !is_from_history && answer.tag.is_none();
        for remark in tree.take_remarks().iter().chain(&answer.remarks) {
            let (Remark::Warning(text) | Remark::Note(text)) = remark;
            if for_cargo && (shows_notes || matches!(remark, Remark::Warning(_))) {
                println!("cargo::warning={}", crate::text::printable(text, 1000));
            }
        }
        Ok(Some(answer.version.unpadded()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    Current,
    Describe,
    Infer,
}

impl Question {
    /// The version of each package in scope, as history tells it.
    fn ask(self, project: &Project, scope: &Scope) -> Result<Vec<CommitVersion>, Error> {
        match self {
            Self::Current => project.current(scope),
            Self::Describe => project.describe(scope, &Request::from_env(&project.env, None)?, Edits::All),
            Self::Infer => {
                let inference = project.infer(scope, &Request::from_env(&project.env, None)?)?;
                let answers = inference.decisions.into_iter().map(|decision| {
                    let mut answer = CommitVersion::new(&project.config[decision.package_id()], decision.version);
                    answer.remarks = decision.remarks;
                    answer
                });
                Ok(answers.collect())
            }
        }
    }
}

/// The name of the package with the longest path that holds `dir`; none in a single project.
fn package_at(tree: &SourceTree, dir: &Path) -> Result<Vec<String>, Error> {
    if !tree.config().is_monorepo() {
        return Ok(Vec::new());
    }
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    let root = match tree {
        SourceTree::Repository(project) => project.repo.work_dir().map(real).unwrap_or_default(),
        SourceTree::Folder(folder) => real(&folder.root),
    };
    let dir = real(dir);
    let holders = tree
        .config()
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
fn watch(tree: &SourceTree, config_file: Option<PathBuf>, question: Question) {
    let mut paths = Vec::new();
    let mut names: Vec<String> = FILE_NAMES.map(String::from).into();
    let root = match tree {
        SourceTree::Repository(project) => {
            paths = project.repo.state_paths();
            if question != Question::Current {
                names.extend(project.repo.tracked().unwrap_or_default());
            }
            project.repo.work_dir()
        }
        SourceTree::Folder(folder) => {
            names.extend([archival::FILE_NAME, pkg_info::FILE_NAME].map(String::from));
            Some(folder.root.as_path())
        }
    };
    paths.extend(config_file);
    if let Some(root) = root {
        // Cargo takes a missing file for a changed one, and would run the script on every build.
        paths.extend(names.iter().map(|name| root.join(name)).filter(|path| path.is_file()));
    }
    for path in paths
        .iter()
        .filter_map(|path| path.to_str())
        .filter(|path| !path.contains(['\n', '\r']))
    {
        println!("cargo::rerun-if-changed={path}");
    }
    watch_variables(["NYX_CONFIG", "NYX_BRANCH", "NYX_BUMP", "NYX_PRE"]);
    watch_variables(ci::System::variables());
}

fn watch_variables(names: impl IntoIterator<Item = impl std::fmt::Display>) {
    for name in names {
        println!("cargo::rerun-if-env-changed={name}");
    }
}
