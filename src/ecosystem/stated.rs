//! The versions that a package's files state now.
//!
//! They are found by planning a stamp and looking at what it would replace, so reading and writing can't disagree.

use std::collections::{BTreeMap, HashSet};

use super::entry::{Followers, Locator, Stamp, Versioning};
use crate::config::{Config, PackageId};
use crate::files::PendingEdits;
use crate::files::view::WorkTree;
use crate::git::Repo;
use crate::version::Version;

/// Reads the work tree for one package after another.
pub(crate) struct StatedVersions<'a> {
    repo: &'a Repo,
    /// Kept between packages, so that a file in which each has a key is parsed once.
    shared: Option<PendingEdits<'a>>,
}

impl<'a> StatedVersions<'a> {
    pub(crate) fn new(repo: &'a Repo) -> Self {
        Self { repo, shared: None }
    }

    /// Each path of the package's entries, with each different version that a stamp would replace there. What can't
    /// be read is left out.
    pub(crate) fn of(&mut self, config: &Config, package: PackageId) -> Vec<(String, Version)> {
        let Ok(work_tree) = WorkTree::as_checked_out(self.repo) else {
            return Vec::new();
        };
        let start = || PendingEdits::in_work_tree(work_tree.clone(), BTreeMap::new());
        let shared = self.shared.get_or_insert_with(start);
        let mut own = start();

        let mut found = Vec::new();
        let mut seen = HashSet::new();
        for entry in &config[package].files {
            let (Ok(locator), Ok(paths)) = (Locator::of(entry), shared.matching(&entry.path.0)) else {
                continue;
            };
            // A known manifest may leave edits in other files, which the next package must not find.
            let edits = match locator {
                Locator::KnownManifest => &mut own,
                Locator::Key(_) | Locator::Pattern(_) => &mut *shared,
            };
            for path in paths {
                let stamp = Stamp {
                    path: &path,
                    version: &Version::ZERO,
                    versioning: Versioning::of(config),
                    followers: Followers::Skip,
                };
                // A stamp that fails halfway has still found the places before that.
                locator.stamp(edits, stamp).ok();

                for text in edits.take_replaced(&path).unwrap_or_default() {
                    if let Some(version) = read_leniently(&text)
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

/// The version that a known manifest has of its own, as it is written. `edits` is left without edits of that file.
pub(crate) fn stated_in_manifest(edits: &mut PendingEdits<'_>, path: &str) -> Option<String> {
    let stamp = Stamp {
        path,
        version: &Version::ZERO,
        versioning: Versioning::WholeRepository,
        followers: Followers::Skip,
    };
    let is_stamped = edits.exists(path) && Locator::KnownManifest.stamp(edits, stamp).is_ok();
    let replaced = edits.take_replaced(path).ok()?;
    if is_stamped { replaced.into_iter().next() } else { None }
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
