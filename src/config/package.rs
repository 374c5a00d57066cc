//! A package with its defaults filled in. A single project is a monorepo of one.

use rustc_hash::FxHashMap;

use super::values::{CoreVersion, PackageChangelog, PackageRange};
use super::{BeforeStable, File, GroupId, PackageTable, Settings};
use crate::range::Range;
use crate::version::Version;
use crate::version::calendar::Calendar;

/// A package's position in [`Config::packages`](super::Config::packages).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PackageId(pub(crate) usize);

impl std::ops::Index<PackageId> for super::Config {
    type Output = Package;

    fn index(&self, id: PackageId) -> &Package {
        &self.packages[id.0]
    }
}

pub(crate) struct Package {
    pub(crate) id: PackageId,
    /// None for a single project.
    pub(crate) name: Option<String>,
    /// Empty for the root.
    pub(crate) path: String,
    /// None if new tags take the prefix of the existing ones.
    pub(crate) prefix: Option<String>,
    pub(crate) also_read: Vec<String>,
    pub(crate) include: Vec<String>,
    pub(crate) exclude: Vec<String>,
    pub(crate) depends_on: Vec<PackageId>,
    /// With `[workspace]`: those of `depends_on` that its users must bring themselves.
    pub(crate) peers: Vec<PackageId>,
    /// With `[workspace]`: the manifests that describe it.
    pub(crate) manifests: Vec<String>,
    /// With `[workspace]`: the folder of its workspace's root, if its manifest names one. It need not be above it.
    pub(crate) named_root: Option<String>,
    /// With `[workspace]`: the version in its manifest, as it is written.
    pub(crate) stated_version: Option<String>,
    /// With `[workspace]`: whether its manifest forbids publishing it.
    pub(crate) is_private: bool,
    /// None if `bump.before-stable` decides.
    pub(crate) before_stable: Option<BeforeStable>,
    pub(crate) initial_version: Version,
    /// Whether that is configured, and not the default.
    pub(crate) has_initial_version: bool,
    /// False if it is never tagged.
    pub(crate) is_released: bool,
    pub(crate) group: Option<GroupId>,
    /// The only versions that it reads and makes.
    pub(crate) range: Option<Range>,
    pub(crate) calendar: Option<Calendar>,
    pub(crate) files: Vec<File>,
    /// None if `[changelog]` decides.
    pub(crate) changelog: Option<PackageChangelog>,
}

impl PackageTable {
    /// Without an `initial-version` of its own, a package with a range starts inside it.
    fn first_version(&self, settings: &Settings) -> Version {
        let version = initial_version(self.initial_version.as_ref().or(settings.initial_version.as_ref()));
        match &self.range {
            Some(range) if self.initial_version.is_none() && !range.0.contains(&version) => {
                PackageRange::lowest_in(&[range]).unwrap_or(version)
            }
            _ => version,
        }
    }

    /// Its own format, or else the top level's.
    pub(super) fn calendar(&self, settings: &Settings) -> Option<Calendar> {
        Some(self.calendar.as_ref().or(settings.calendar.as_ref())?.0)
    }

    /// Empty for the root.
    pub(super) fn folder(&self) -> &str {
        self.path.as_ref().map_or("", |path| &path.0)
    }

    pub(super) fn prefix(&self) -> String {
        self.tag_prefix.clone().unwrap_or_else(|| format!("{}-v", self.name))
    }
}

impl Package {
    pub(super) fn all(settings: &Settings) -> Vec<Self> {
        if settings.package.is_empty() && settings.workspace.is_none() {
            return vec![Self::single_project(settings)];
        }
        let mut ids = FxHashMap::default();
        for (index, table) in settings.package.iter().enumerate() {
            ids.insert(&table.name, PackageId(index));
        }
        let tables = settings.package.iter();
        tables.map(|table| Self::of_table(table, settings, &ids)).collect()
    }

    fn single_project(settings: &Settings) -> Self {
        let mut prefix = settings.tag.prefix.clone();
        if prefix.is_none() && settings.tag.strict {
            prefix = Some("v".into());
        }
        Self {
            id: PackageId(0),
            name: None,
            path: String::new(),
            prefix,
            also_read: settings.tag.also_read.to_vec(),
            include: Vec::new(),
            exclude: Vec::new(),
            depends_on: Vec::new(),
            peers: Vec::new(),
            manifests: Vec::new(),
            named_root: None,
            is_private: false,
            stated_version: None,
            before_stable: None,
            initial_version: initial_version(settings.initial_version.as_ref()),
            has_initial_version: settings.initial_version.is_some(),
            calendar: settings.calendar.as_ref().map(|format| format.0),
            is_released: true,
            group: None,
            range: None,
            files: settings.file.clone(),
            changelog: None,
        }
    }

    /// `ids` has every package, by its name.
    fn of_table(table: &PackageTable, settings: &Settings, ids: &FxHashMap<&String, PackageId>) -> Self {
        Self {
            id: ids[&table.name],
            name: Some(table.name.clone()),
            path: table.folder().into(),
            prefix: Some(table.prefix()),
            also_read: table.also_read.to_vec(),
            include: table.include.iter().map(|path| path.0.clone()).collect(),
            exclude: table.exclude.iter().map(|path| path.0.clone()).collect(),
            depends_on: table.depends_on.iter().map(|name| ids[name]).collect(),
            peers: table.found.peers.iter().map(|name| ids[name]).collect(),
            manifests: table.found.manifests.clone(),
            named_root: table.found.named_root.clone(),
            stated_version: table.found.version.clone(),
            is_private: table.found.is_private,
            before_stable: table.before_stable,
            initial_version: table.first_version(settings),
            has_initial_version: table.initial_version.is_some() || settings.initial_version.is_some(),
            calendar: table.calendar(settings),
            is_released: table.release != Some(false),
            group: None,
            range: table.range.as_ref().map(|range| range.0.clone()),
            files: table.files.clone(),
            changelog: table.changelog.clone(),
        }
    }

    /// The version, with the leading zeros that the package's calendar format asks for.
    pub(crate) fn pad(&self, version: Version) -> Version {
        match self.calendar {
            Some(calendar) => calendar.pad(version),
            None => version,
        }
    }

    /// The other packages that `starts` depend on, directly or not, nearest first.
    pub(crate) fn upstream(packages: &[Self], starts: &[PackageId]) -> Vec<PackageId> {
        let mut seen = vec![false; packages.len()];
        for start in starts {
            seen[start.0] = true;
        }

        let mut queue = starts.to_vec();
        let mut next = 0;
        while let Some(&package) = queue.get(next) {
            for &dependency in &packages[package.0].depends_on {
                if !seen[dependency.0] {
                    seen[dependency.0] = true;
                    queue.push(dependency);
                }
            }
            next += 1;
        }
        queue.split_off(starts.len())
    }

    /// The packages that `start` depends on, each with its place in [`Package::upstream`].
    pub(crate) fn upstream_ranks(packages: &[Self], start: PackageId) -> FxHashMap<PackageId, usize> {
        Self::upstream(packages, &[start]).into_iter().zip(0..).collect()
    }
}

fn initial_version(configured: Option<&CoreVersion>) -> Version {
    configured.map_or(Version::DEFAULT_INITIAL, |version| version.0.clone())
}
