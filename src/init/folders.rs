//! Which package a file belongs to, and which files a release changed outside the packages' folders.

use std::collections::{BTreeSet, HashMap};

use super::groups::Group;
use super::layout::Package;
use super::tags_by_prefix::TagsByPrefix;
use crate::files;
use crate::git::Id;
use crate::version_lines::past::PastFiles;

/// A package is named by its index.
pub(super) struct Folders<'a> {
    packages: &'a [Package],
    /// The released packages, by folder.
    owners: HashMap<&'a str, usize>,
    /// By the commit of a last release. That may be the release of all packages, so it is gone through only once.
    changed_outside: HashMap<Id, BTreeSet<String>>,
}

impl<'a> Folders<'a> {
    pub(super) fn of(packages: &'a [Package], groups: &[Group], past: &mut PastFiles<'_>) -> Self {
        let mut owners = HashMap::new();
        for (index, package) in packages.iter().enumerate() {
            if package.is_released() {
                owners.insert(package.member.folder.as_str(), index);
            }
        }

        let is_outside = |path: &&String| {
            !files::folders_above(path).any(|folder| !folder.is_empty() && owners.contains_key(folder))
        };
        let of_groups = groups.iter().filter_map(|group| group.series.as_ref());
        let all_series = packages.iter().filter_map(Package::series).chain(of_groups);
        let mut changed_outside = HashMap::new();
        for last in all_series.filter_map(|series| series.releases.first()) {
            changed_outside.entry(last.commit).or_insert_with(|| {
                past.changed_by(last.commit)
                    .iter()
                    .filter(is_outside)
                    .cloned()
                    .collect()
            });
        }
        Self {
            packages,
            owners,
            changed_outside,
        }
    }

    pub(super) fn folder(&self, package: usize) -> &'a str {
        &self.packages[package].member.folder
    }

    /// The released package with the deepest folder that holds the file.
    pub(super) fn owner(&self, path: &str) -> Option<usize> {
        files::folders_above(path).find_map(|folder| self.owners.get(folder).copied())
    }

    /// The files that the commit of the series' last release changed, and that belong to no package or to the root's.
    pub(super) fn changed_outside(&self, series: &TagsByPrefix) -> &BTreeSet<String> {
        static NONE: BTreeSet<String> = BTreeSet::new();
        let last = series.releases.first();
        last.and_then(|last| self.changed_outside.get(&last.commit))
            .unwrap_or(&NONE)
    }
}
