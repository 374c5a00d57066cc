//! [`Stamping`]: all that a package's files may be given, and why they are written.

use serde_json::{Map, Value, json};

use crate::config::Config;
use crate::env::Env;
use crate::error::Result;
use crate::git::{Id, Repo};
use crate::history::PackageReleases;
use crate::version::{Version, calendar};

/// How many versions a repository has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Versioning {
    WholeRepository,
    PerPackage,
}

impl Versioning {
    pub(crate) fn of(config: &Config) -> Self {
        if config.is_monorepo() {
            Self::PerPackage
        } else {
            Self::WholeRepository
        }
    }
}

/// Why the files are written.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command writes files"))]
pub(crate) enum Occasion {
    /// For a version that has no tag yet.
    New,
    /// A release pull request has written them, maybe on another day. So dates stay.
    Prepared,
    /// For a version that has its tag. Dates and counters stay.
    Released,
    /// For a version between releases, which each file gets in the style of its ecosystem.
    Development,
    /// Right after a release, for the next version in development. Counters stay.
    Reopening,
    /// To see which lines an entry writes. Counters rise from what they are.
    Trial,
}

/// What one package's files are stamped with.
pub(crate) struct Stamping<'a> {
    pub(crate) version: &'a Version,
    pub(crate) versioning: Versioning,
    pub(crate) occasion: Occasion,
    pub(crate) tag: Option<&'a str>,
    /// As `YYYY-MM-DD`. None means the day of [`Env::release_time`].
    pub(crate) date: Option<String>,
    /// The output fields, for `value`.
    pub(crate) fields: Map<String, Value>,
    pub(crate) env: &'a Env,
    /// The versions that the package has had.
    pub(crate) released: Vec<&'a Version>,
    pub(crate) last_release: Option<LastRelease<'a>>,
}

/// The release that the stamped version follows.
#[derive(Clone, Copy)]
pub(crate) struct LastRelease<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) commit: Id,
    pub(crate) version: &'a Version,
    /// All of the package's releases.
    pub(crate) releases: &'a PackageReleases,
}

impl LastRelease<'_> {
    /// Its commit, and those of the other tags that hold its version, as `1.0.0+2` does for `1.0.0`.
    pub(super) fn commits(&self, stamped: &Version) -> Vec<Id> {
        let mut commits = vec![self.commit];
        for release in self.releases.holding(self.version) {
            if release.version != *stamped
                && !commits.contains(&release.commit)
                && matches!(self.repo.root_folder(release.commit), Ok(Some(_)))
            {
                commits.push(release.commit);
            }
        }
        commits
    }
}

impl<'a> Stamping<'a> {
    /// Knows only the version, and the fields that follow from it.
    pub(crate) fn new(version: &'a Version, versioning: Versioning, occasion: Occasion, env: &'a Env) -> Self {
        let [major, minor, patch] = version.core();
        let fields = [
            ("version", json!(version)),
            ("major", json!(major)),
            ("minor", json!(minor)),
            ("patch", json!(patch)),
            ("prerelease", json!(version.prerelease())),
            ("build", json!(version.build())),
        ];
        Self {
            version,
            versioning,
            occasion,
            tag: None,
            date: None,
            fields: fields.into_iter().map(|(name, value)| (name.into(), value)).collect(),
            env,
            released: Vec::new(),
            last_release: None,
        }
    }

    /// The day of the release, as `YYYY-MM-DD`.
    pub(super) fn date(&self) -> Result<String> {
        match &self.date {
            Some(date) => Ok(date.clone()),
            None => Ok(calendar::day_of(self.env.release_time()?).to_string()),
        }
    }
}
