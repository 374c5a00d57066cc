//! The versions that a package's files state now.

use std::collections::{BTreeMap, HashSet};

use super::file_entry::Locator;
use crate::config::{Config, PackageId};
use crate::files::{PendingEdits, WorkTree};
use crate::git::Repo;
use crate::version::Version;

/// Reads the work tree for one package after another.
pub(crate) struct StatedVersions<'a> {
    repo: &'a Repo,
    /// Kept between packages, so that a file in which each has a key is parsed once.
    files: Option<PendingEdits<'a>>,
}

impl<'a> StatedVersions<'a> {
    pub(crate) fn new(repo: &'a Repo) -> Self {
        Self { repo, files: None }
    }

    /// Each path of the package's entries, with each different version that a stamp would replace there. What can't
    /// be read is left out.
    pub(crate) fn of(&mut self, config: &Config, package: PackageId) -> Vec<(String, Version)> {
        if self.files.is_none() {
            let work_tree = WorkTree::as_checked_out(self.repo).ok();
            self.files = work_tree.map(|work_tree| PendingEdits::in_work_tree(work_tree, BTreeMap::new()));
        }
        let Some(files) = &mut self.files else {
            return Vec::new();
        };

        let mut found = Vec::new();
        let mut seen = HashSet::new();
        for entry in &config[package].files {
            let (Ok(locator), Ok(paths)) = (Locator::of(entry), files.matching(&entry.path.0)) else {
                continue;
            };
            for path in paths {
                for place in locator.versions(files, &path).unwrap_or_default() {
                    if let Some(version) = place.text().and_then(read_leniently)
                        && seen.insert((path.clone(), version.clone()))
                    {
                        found.push((path.clone(), version));
                    }
                }
            }
        }
        found
    }
}

/// The version that a known manifest has of its own, as it is written.
pub(crate) fn stated_in_manifest(files: &mut PendingEdits<'_>, path: &str) -> Option<String> {
    if !files.exists(path) {
        return None;
    }
    let places = super::of(path)?.versions(files, path).ok()?;
    places.first()?.text().map(String::from)
}

/// Reads two or three numbers. An ending that is not SemVer, as in `1.2.3rc1`, gives the pre-release `0`.
pub(crate) fn read_leniently(text: &str) -> Option<Version> {
    let text = text.trim().trim_start_matches(['v', 'V']);
    let is_number_or_dot = |c: char| c.is_ascii_digit() || c == '.';
    let dotted = text.split(|c| !is_number_or_dot(c)).next()?.trim_end_matches('.');

    let mut numbers = dotted.split('.');
    let major = numbers.next()?.parse().ok()?;
    let minor = numbers.next()?.parse().ok()?;
    let patch = numbers.next().unwrap_or("0").parse().ok()?;
    let core = Version::new(major, minor, patch);

    let ending = &text[dotted.len()..];
    if numbers.next().is_none()
        && let Ok(version) = Version::parse(&format!("{core}{ending}"))
    {
        return Some(version);
    }
    core.with_prerelease("0").ok()
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;
    use crate::config::{self, Source};

    #[test]
    fn spellings() {
        for (text, expected) in [
            ("v1.2.3", Some("1.2.3")),
            ("1.02", Some("1.2.0")),
            ("1.2-SNAPSHOT", Some("1.2.0-SNAPSHOT")),
            ("1.2.3+45", Some("1.2.3+45")),
            ("1.2.3rc1", Some("1.2.3-0")),
            ("1.2.3.dev0", Some("1.2.3-0")),
            ("1.2.3.4", Some("1.2.3-0")),
            ("7", None),
            ("${revision}", None),
            ("", None),
        ] {
            assert_eq!(
                read_leniently(text).map(|version| version.to_string()).as_deref(),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn only_own_versions_are_found() {
        let folder = tempfile::tempdir().unwrap();
        let init = std::process::Command::new("git")
            .args(["init", "-q"])
            .arg(folder.path())
            .status();
        assert!(init.unwrap().success());
        let cargo = "[package]\nname = 'a'\nversion = '1.0.0'\n[dev-dependencies]\na = { path = '.', version = '0.9' }";
        for (path, text) in [
            ("Cargo.toml", cargo),
            ("package.json", "{ broken"),
            ("pyproject.toml", "project.version = '2.0rc1'"),
            ("notes", "at 3.0.0\nat 3.0.0\nat v4.1\n"),
        ] {
            std::fs::write(folder.path().join(path), text).unwrap();
        }
        let settings = "file = [{ path = 'Cargo.toml' }, { path = 'package.json' }, { path = 'VERSION' }, \
            { path = 'pyproject.toml' }, { path = 'notes', pattern = 'at (?<version>.+)' }]";
        let config = config::parse(&Source::new("release.toml", settings.as_bytes()).unwrap()).unwrap();

        let found = StatedVersions::new(&Repo::open(folder.path()).unwrap()).of(&config, PackageId(0));
        let found: Vec<String> = found
            .iter()
            .map(|(path, version)| format!("{path} {version}"))
            .collect();
        assert_eq!(
            found,
            [
                "Cargo.toml 1.0.0",
                "pyproject.toml 2.0.0-0",
                "notes 3.0.0",
                "notes 4.1.0"
            ]
        );
    }
}
