//! The entries that other packages cause: a dependency's release, and that of the package's group.
//!
//! A dependency's version comes from this run if it releases both packages, and otherwise from the tags between the
//! package's previous release and this one. So a release has the same entries whenever its notes are written.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use super::entries::NoteEntry;
use crate::config::{Config, PackageId, UpstreamSets};
use crate::error::Result;
use crate::git::Id;
use crate::history::{CommitGraph, PackageReleases, Via};
use crate::project::Project;
use crate::version::{Level, Version};

/// A release's commit, and that of the one before it.
type Ends = (Id, Option<Id>);

/// The versions of other packages.
#[derive(Default)]
pub(super) struct Related {
    /// The releases that this run makes.
    pub(super) due: BTreeMap<PackageId, Version>,
    /// The releases of every package that another depends on.
    tagged: OnceCell<BTreeMap<PackageId, Rc<PackageReleases>>>,
    /// Every package by its name, and those upstream of each.
    upstream: OnceCell<(FxHashMap<String, PackageId>, UpstreamSets)>,
    commits_between: RefCell<FxHashMap<Ends, Rc<FxHashSet<Id>>>>,
}

impl Related {
    /// An entry for each direct dependency that was released, or that has changed, after its name.
    pub(super) fn dependencies<'p>(
        &self,
        project: &'p Project,
        subject: &Subject<'_>,
    ) -> Result<Vec<(&'p str, NoteEntry)>> {
        let (config, span) = (&project.config, &subject.span);
        let mut changed = FxHashSet::default();
        for change in subject.changes.iter().filter(|change| change.level().is_some()) {
            if let Via::Dependency(name) = &change.via {
                changed.insert(&**name);
            }
        }
        let name = |package: PackageId| config[package].name.as_deref().unwrap_or_default();

        let direct = span.packages.iter().flat_map(|package| &config[*package].depends_on);
        let direct: BTreeSet<PackageId> = direct.copied().filter(|id| !span.packages.contains(id)).collect();
        let mut entries = Vec::new();
        for dependency in direct {
            let has_changed = changed.contains(name(dependency))
                || changed.iter().any(|other| self.is_upstream(config, other, dependency));
            // A dependency may also get a version without a change, as when it follows its group.
            let may_be_news = subject.is_whole && subject.release.is_some() && span.previous.is_some();
            if !has_changed && !may_be_news {
                continue;
            }
            let text = match self.new_version(project, subject, dependency)? {
                Some(version) => format!("update {} to {version}", name(dependency)),
                None if has_changed => format!("update {}", name(dependency)),
                None => continue,
            };
            let entry = NoteEntry {
                text,
                level: Some(Level::Patch),
                ..NoteEntry::default()
            };
            entries.push((name(dependency), entry));
        }
        entries.sort_by(|(_, left), (_, right)| left.text.cmp(&right.text));
        Ok(entries)
    }

    /// Whether the package depends on the one of this name, directly or not.
    fn is_upstream(&self, config: &Config, name: &str, package: PackageId) -> bool {
        if config[package].depends_on.is_empty() {
            return false;
        }
        let (ids, upstream) = self.upstream.get_or_init(|| {
            let ids = config
                .packages
                .iter()
                .filter_map(|package| Some((package.name.clone()?, package.id)));
            (ids.collect(), UpstreamSets::of_packages(&config.packages))
        });
        ids.get(name).is_some_and(|other| upstream.contains(package, other.0))
    }

    /// The highest version that the dependency has got since the subject's previous release.
    fn new_version(&self, project: &Project, subject: &Subject<'_>, dependency: PackageId) -> Result<Option<Version>> {
        let is_due = |package: &PackageId| self.due.get(package) == subject.version();
        let is_of_this_run = subject.release.is_none() || subject.span.packages.iter().any(is_due);
        if is_of_this_run && let Some(version) = self.due.get(&dependency) {
            return Ok(Some(version.clone()));
        }

        let Some(releases) = self.tagged(project)?.get(&dependency) else {
            return Ok(None);
        };
        let commits = self.commits_between(project, (subject.span.tip, subject.span.previous))?;
        let highest = releases.list.iter().rfind(|release| commits.contains(&release.commit));
        Ok(highest.map(|release| release.version.clone()))
    }

    fn tagged(&self, project: &Project) -> Result<&BTreeMap<PackageId, Rc<PackageReleases>>> {
        if let Some(known) = self.tagged.get() {
            return Ok(known);
        }
        let config = &project.config;
        let all = config.packages.iter().flat_map(|package| &package.depends_on);
        let released: BTreeSet<PackageId> = all.copied().filter(|id| config[*id].is_released).collect();
        let packages = Vec::from_iter(released);
        let releases = project.releases_of(&project.repo.tags()?, &packages)?;
        Ok(self.tagged.get_or_init(|| packages.into_iter().zip(releases).collect()))
    }

    fn commits_between(&self, project: &Project, ends: Ends) -> Result<Rc<FxHashSet<Id>>> {
        if let Some(known) = self.commits_between.borrow().get(&ends) {
            return Ok(Rc::clone(known));
        }
        let (tip, previous) = ends;
        let commits = CommitGraph::new(&project.repo)?.commits_only_in(tip, previous.as_slice())?;
        let commits: Rc<FxHashSet<Id>> = Rc::new(commits.into_iter().map(|(id, _)| id).collect());
        self.commits_between.borrow_mut().insert(ends, Rc::clone(&commits));
        Ok(commits)
    }
}

/// The entry of a member that has no change to ask for its release.
pub(super) fn following_group(config: &Config, subject: &Subject<'_>) -> Option<NoteEntry> {
    let [package] = subject.span.packages[..] else {
        return None;
    };
    let group = &config[config[package].group?];
    let has_own_cause = subject.changes.iter().any(|change| change.asks_for_release());
    if !subject.is_whole || subject.release.is_none() || group.members.len() < 2 || has_own_cause {
        return None;
    }
    Some(NoteEntry {
        text: format!("released to keep the same version as the group {}", group.name),
        ..NoteEntry::default()
    })
}
