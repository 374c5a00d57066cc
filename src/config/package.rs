//! A package with its defaults filled in. A single project is a monorepo of one.

use super::{File, PackageTable, Settings};
use crate::version::Version;

pub(crate) struct Package {
    /// None for a single project.
    pub(crate) name: Option<String>,
    /// Empty for the root.
    pub(crate) path: String,
    /// None leaves it to the existing tags.
    pub(crate) prefix: Option<String>,
    pub(crate) also_read: Vec<String>,
    pub(crate) include: Vec<String>,
    pub(crate) exclude: Vec<String>,
    /// Places in the list of packages.
    pub(crate) depends_on: Vec<usize>,
    pub(crate) initial_version: Version,
    pub(crate) files: Vec<File>,
}

impl PackageTable {
    pub(super) fn prefix(&self) -> String {
        self.tag_prefix.clone().unwrap_or_else(|| format!("{}-v", self.name))
    }
}

impl Package {
    pub(super) fn all(settings: &Settings) -> Vec<Self> {
        if settings.package.is_empty() {
            return vec![Self {
                name: None,
                path: String::new(),
                prefix: settings.tag.prefix.clone().or_else(|| settings.tag.strict.then(|| "v".into())),
                also_read: settings.tag.also_read.to_vec(),
                include: Vec::new(),
                exclude: Vec::new(),
                depends_on: Vec::new(),
                initial_version: settings.initial_version.0.clone(),
                files: settings.file.clone(),
            }];
        }
        let place = |name: &String| settings.package.iter().position(|other| other.name == *name);
        let fill = |table: &PackageTable| Self {
            name: Some(table.name.clone()),
            path: table.path.0.clone(),
            prefix: Some(table.prefix()),
            also_read: table.also_read.to_vec(),
            include: table.include.iter().map(|path| path.0.clone()).collect(),
            exclude: table.exclude.iter().map(|path| path.0.clone()).collect(),
            depends_on: table.depends_on.iter().filter_map(place).collect(),
            initial_version: table.initial_version.as_ref().unwrap_or(&settings.initial_version).0.clone(),
            files: table.files.clone(),
        };
        settings.package.iter().map(fill).collect()
    }

    /// The places of the packages that the one at `start` depends on, directly or not, nearest first.
    pub(crate) fn upstream(packages: &[Self], start: usize) -> Vec<usize> {
        let mut found = vec![start];
        let mut seen = rustc_hash::FxHashSet::from_iter([start]);
        let mut next = 0;
        while let Some(&at) = found.get(next) {
            found.extend(packages[at].depends_on.iter().filter(|place| seen.insert(**place)));
            next += 1;
        }
        found.split_off(1)
    }
}
