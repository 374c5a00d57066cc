//! The requirements that a package was released with, and whether a dependency's next version still fits them.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use super::requirement::{Requirement, Role};
use super::{ECOSYSTEMS, Ecosystem};
use crate::config::{Config, Package, PackageId};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::git::{Id, Repo};
use crate::version::Version;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Fits,
    /// The file at `path` has this requirement, which leaves the new version out.
    OutOfRange {
        path: String,
        requirement: String,
    },
    /// No manifest says which versions will do.
    Unstated,
}

/// A requirement, and the ecosystem that tells what it means.
pub(crate) struct ReleasedRequirement {
    ecosystem: &'static dyn Ecosystem,
    requirement: Requirement,
    /// The version in the required package's manifest, at the same commit.
    pub(crate) target_version: Option<Version>,
}

impl ReleasedRequirement {
    pub(crate) fn is_peer(&self) -> bool {
        self.requirement.role == Role::Peer
    }

    /// Whether users get a requirement on `version` itself, which its target's manifest has.
    pub(crate) fn pins(&self, version: &Version) -> bool {
        let names_it = |text: &str| text.contains(&version.to_stable().to_string());
        let takes_it = |text: &str| text.starts_with("workspace:") && !text.contains(|c: char| c.is_ascii_digit());
        self.requirement.role != Role::Dev
            && self
                .requirement
                .text
                .as_deref()
                .is_some_and(|text| names_it(text) || takes_it(text))
    }

    #[cfg(test)]
    pub(crate) fn in_npm(range: &str) -> Self {
        let requirement = Requirement::by_name("", "package.json", Some(range), Role::Normal);
        Self {
            ecosystem: &super::npm::Npm,
            requirement,
            target_version: None,
        }
    }
}

/// Whether the requirements accept `new`. They were published while the dependency was at `old`.
pub(crate) fn fit(requirements: &[ReleasedRequirement], old: Option<&Version>, new: &Version) -> Fit {
    let (old, new) = (old.map(Version::unpadded), new.unpadded());
    let mut fit = if requirements.is_empty() {
        Fit::Unstated
    } else {
        Fit::Fits
    };
    for ReleasedRequirement {
        ecosystem, requirement, ..
    } in requirements
    {
        if requirement.role == Role::Dev {
            continue;
        }
        match ecosystem.accepts(requirement, old.as_ref(), &new) {
            Some(true) => {}
            None => fit = Fit::Unstated,
            Some(false) => {
                return Fit::OutOfRange {
                    path: requirement.written_in.clone(),
                    requirement: requirement.text.clone().unwrap_or_default(),
                };
            }
        }
    }
    fit
}

/// Reads requirements from commits. Each file of a commit is read once.
pub(crate) struct RequirementReader<'a> {
    repo: &'a Repo,
    config: &'a Config,
    commits: HashMap<Id, PendingEdits<'a>>,
}

impl<'a> RequirementReader<'a> {
    pub(crate) fn new(repo: &'a Repo, config: &'a Config) -> Self {
        Self {
            repo,
            config,
            commits: HashMap::new(),
        }
    }

    /// What `dependent` requires of `dependency` in the commit `at`.
    pub(crate) fn read(
        &mut self,
        at: Id,
        dependent: PackageId,
        dependency: PackageId,
    ) -> Result<Vec<ReleasedRequirement>> {
        let files = match self.commits.entry(at) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unread) => unread.insert(PendingEdits::at_commit(self.repo, at)?),
        };

        let mut found = Vec::new();
        for &ecosystem in ECOSYSTEMS {
            for path in manifests_of(files, ecosystem, &self.config[dependent])? {
                let targets = manifests_of(files, ecosystem, &self.config[dependency])?;
                if targets.is_empty() {
                    break;
                }
                let requirements = files.read_once(&path, |files, path| ecosystem.requirements(files, path))?;
                if requirements.is_empty() {
                    continue;
                }
                for target in targets {
                    let target = ecosystem.manifest(files, &target)?;
                    for requirement in requirements.iter().filter(|requirement| requirement.names(&target)) {
                        found.push(ReleasedRequirement {
                            ecosystem,
                            requirement: requirement.clone(),
                            target_version: target.version.as_deref().and_then(|text| text.parse().ok()),
                        });
                    }
                }
            }
        }
        Ok(found)
    }
}

/// The ecosystem's manifests in the package's folder, and those that share its version from other folders.
fn manifests_of(
    files: &mut PendingEdits<'_>,
    ecosystem: &dyn Ecosystem,
    package: &Package,
) -> Result<BTreeSet<String>> {
    let in_folder = files.read_once(&package.path, |files, folder| files.files_in(folder).map(Folder))?;
    let paths = in_folder.0.iter().chain(&package.manifests);
    let manifests = paths.filter(|path| ecosystem.conventions().has_manifest(path) && files.exists(path));
    let mut manifests: BTreeSet<String> = manifests.cloned().collect();
    // A folder that is a symbolic link lists nothing.
    manifests.extend(
        ecosystem
            .conventions()
            .paths_in(&package.path)
            .filter(|path| files.exists(path)),
    );
    Ok(manifests)
}

/// The files right in a folder.
struct Folder(Vec<String>);

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::config::{self, Source};

    const DEPENDENCY: [(&str, &str); 7] = [
        (
            "Cargo.toml",
            "[workspace.dependencies]\nx = { path = 'a', version = '~1.0' }",
        ),
        ("a/Cargo.toml", "package.name = 'a'"),
        ("a/package.json", r#"{"name": "@s/a", "version": "1.0.0"}"#),
        ("a/pyproject.toml", "project.name = 'A_a'"),
        ("a/pubspec.yaml", "name: a"),
        ("a/pom.xml", "<project><artifactId>a</artifactId></project>"),
        ("a/go.mod", "module x.org/a\n"),
    ];

    /// A manifest, and which of 1.0.1, 1.1.0 and 2.0.0 it Fits, has Out of range, or leaves Unstated.
    const DEPENDENTS: [(&str, &str, &str); 15] = [
        ("Cargo.toml", "dependencies.a = { path = '../a', version = '1' }", "FFO"),
        ("Cargo.toml", "dependencies.x.workspace = true", "FOO"),
        ("Cargo.toml", "dependencies.a.path = '../a'", "UUU"),
        (
            "Cargo.toml",
            "dev-dependencies.a = { path = '../a', version = '=1.0.0' }",
            "FFF",
        ),
        ("package.json", r#"{"dependencies": {"@s/a": "workspace:*"}}"#, "OOO"),
        ("package.json", r#"{"dependencies": {"@s/a": "workspace:~"}}"#, "FOO"),
        ("package.json", r#"{"dependencies": {"x": "workspace:@s/a@^"}}"#, "FFO"),
        ("package.json", r#"{"peerDependencies": {"@s/a": ">=1"}}"#, "FFF"),
        ("package.json", "{}", "UUU"),
        ("pyproject.toml", "project.dependencies = ['a-a~=1.0']", "FFO"),
        ("pyproject.toml", "dependency-groups.dev = ['a-a==1.0']", "FFF"),
        ("pubspec.yaml", "dependencies: {a: '>=1.0.0 <1.1.0'}", "FOO"),
        (
            "pom.xml",
            "<project><properties><v>[1,2)</v></properties><dependencies><dependency>\
             <artifactId>a</artifactId><version>${v}</version></dependency></dependencies></project>",
            "FFO",
        ),
        ("go.mod", "module x.org/b\nrequire x.org/a v1.0.0\n", "FFO"),
        ("go.mod", "module x.org/b\n", "UUU"),
    ];

    #[test]
    fn requirements_are_read_from_a_commit() {
        let folder = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = folder.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        let mut settings = "[[package]]\nname = 'a'\npath = 'a'\n".to_owned();
        for (path, text) in DEPENDENCY {
            write(path, text);
        }
        for (index, (name, text, _)) in DEPENDENTS.iter().enumerate() {
            write(&format!("b{index}/{name}"), text);
            settings += &format!("[[package]]\nname = 'b{index}'\npath = 'b{index}'\n");
        }
        #[cfg(unix)]
        for (target, link) in [("a", "link"), ("../out", "out"), ("loop", "loop")] {
            std::os::unix::fs::symlink(target, folder.path().join(link)).unwrap();
        }
        for line in [
            "init -q",
            "add -A",
            "-c user.name=a -c user.email=a@b commit -qm a",
            "rm -qr .",
        ] {
            let mut git = Command::new("git");
            git.env_remove("GIT_DIR").current_dir(folder.path());
            assert!(git.args(line.split(' ')).status().unwrap().success());
        }

        let repo = Repo::open(folder.path()).unwrap();
        let config = config::parse(&Source::new("release.toml", settings.as_bytes()).unwrap()).unwrap();
        let (head, old) = (repo.head().unwrap().unwrap(), Version::new(1, 0, 0));
        let mut reader = RequirementReader::new(&repo, &config);
        for (index, (_, text, expected)) in DEPENDENTS.iter().enumerate() {
            let mut found = String::new();
            for new in [Version::new(1, 0, 1), Version::new(1, 1, 0), Version::new(2, 0, 0)] {
                let requirements = reader.read(head, PackageId(index + 1), PackageId(0)).unwrap();
                found += &format!("{:?}", fit(&requirements, Some(&old), &new))[..1];
            }
            assert_eq!(found, *expected, "{text}");
        }

        let mut files = PendingEdits::at_commit(&repo, head).unwrap();
        assert_eq!(files.matching("*/pom.xml").unwrap(), ["a/pom.xml", "b12/pom.xml"]);
        if cfg!(unix) {
            assert_eq!(files.text("link/pubspec.yaml").unwrap().as_deref(), Some("name: a"));
            assert!(files.text("out").is_err() && files.text("loop").is_err());
        }
    }
}
