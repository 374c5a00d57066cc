//! Packages whose versions hang together: the members of a group, and dependents.
//!
//! A release can make a dependent due, which can raise its group, which has dependents of its own. So the packages
//! are decided in rounds, until no further one becomes due.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Project, Scope};
use crate::config::{Dependents, Package, PackageId};
use crate::error::Result;
use crate::git::Id;
use crate::history::{Change, History, HistoryReader, PackageReleases, Via};
use crate::infer::{self, Decision, Policy, Request};
use crate::version::Version;

type Decisions = BTreeMap<PackageId, Decision>;

impl Project {
    /// The chosen packages, and all that their versions depend on.
    pub(crate) fn with_related(&self, chosen: &[PackageId], request: &Request) -> Vec<PackageId> {
        let config = &self.config;
        let mut all: BTreeSet<PackageId> = chosen.iter().copied().collect();
        loop {
            let known: Vec<PackageId> = all.iter().copied().collect();
            let groups: BTreeSet<_> = known.iter().filter_map(|package| config[*package].group).collect();
            all.extend(groups.into_iter().flat_map(|group| &config[group].members));
            if self.follows_dependencies(request) {
                let upstream = Package::upstream(&config.packages, &known);
                all.extend(upstream.into_iter().filter(|package| config[*package].is_released));
            }
            if all.len() == known.len() {
                return known;
            }
        }
    }

    /// The scope with all members of the groups that are released only as a whole.
    #[cfg(feature = "cli")]
    pub(crate) fn with_whole_groups(&self, mut scope: Scope) -> Result<Scope> {
        if scope.packages.is_empty() {
            return Ok(scope);
        }
        let groups: BTreeSet<_> = self
            .packages(&scope)?
            .iter()
            .filter_map(|id| self.config[*id].group)
            .collect();
        for group in groups.into_iter().map(|group| &self.config[group]) {
            if group.is_released_whole() {
                let names = group
                    .members
                    .iter()
                    .filter_map(|member| self.config[*member].name.clone());
                scope.packages.extend(names);
            }
        }
        scope.packages.sort();
        scope.packages.dedup();
        Ok(scope)
    }

    /// For describing these packages: the next version of each one's group, for those that are in a group.
    pub(super) fn next_of_groups(
        &self,
        head: Id,
        packages: &[Rc<PackageReleases>],
        policy: &Policy<'_>,
    ) -> Result<BTreeMap<PackageId, Version>> {
        let config = &self.config;
        let mut versions = BTreeMap::new();
        let groups: BTreeSet<_> = packages
            .iter()
            .filter_map(|releases| config[releases.package].group)
            .collect();
        if groups.is_empty() {
            return Ok(versions);
        }

        let mut members: Vec<PackageId> = groups
            .iter()
            .flat_map(|group| &config[*group].members)
            .copied()
            .collect();
        members.sort();
        let members = self.releases_of(self.repo.tags()?, &members)?;
        let mut reader = HistoryReader::new(&self.repo, config, &members)?;
        let mut histories = reader.histories(head, &members, &policy.question()?)?;
        self.find_prepared(&mut reader.graph, &mut histories)?;
        for history in &histories {
            self.check_proven(&history.evidence)?;
        }

        for group in groups {
            let is_member = |history: &&History| config[history.releases.package].group == Some(group);
            let members: Vec<&History> = histories.iter().filter(is_member).collect();
            let next = infer::next_of_group(config, policy, &members)?;
            for member in &config[group].members {
                versions.insert(*member, next.clone());
            }
        }
        Ok(versions)
    }

    /// Whether the dependencies' commits alone can't tell if a dependent is due.
    fn follows_dependencies(&self, request: &Request) -> bool {
        let is_forced = request.bump.is_some() || request.release_as.is_some();
        let by_range = self.config.settings.bump.dependents == Dependents::OutOfRange;
        !is_forced && (by_range || !self.config.groups.is_empty())
    }

    /// Decides for these histories, which cover whole groups. The result is in the order of the packages.
    pub(crate) fn decide_together(
        &self,
        mut histories: Vec<History>,
        policy: &Policy<'_>,
        chosen: &[PackageId],
    ) -> Result<Vec<Decision>> {
        if !self.follows_dependencies(policy.request) {
            return self.decide_each(histories, policy, chosen);
        }

        let mut set_aside = BTreeMap::new();
        if self.config.settings.bump.dependents == Dependents::OutOfRange {
            for history in &mut histories {
                set_aside.insert(history.releases.package, take_changes_of_dependencies(history));
            }
        }

        let mut requirements = Requirements::new(self);
        let mut decisions = Decisions::new();
        while !histories.is_empty() {
            let round = self.decide_each(histories, policy, chosen)?;
            let decided: BTreeSet<PackageId> = round.iter().map(Decision::package_id).collect();
            decisions.extend(round.into_iter().map(|decision| (decision.package_id(), decision)));

            let mut again = BTreeSet::new();
            for (id, cause) in self.newly_due(&decisions, &decided, &set_aside, &mut requirements)? {
                let Some(dependent) = decisions.get_mut(&id) else {
                    continue;
                };
                dependent.history.released_dependencies.push(cause);
                if let Some(changes) = set_aside.remove(&id) {
                    dependent.history.changes.extend(changes);
                }
                if !dependent.has_new_version() {
                    again.insert(id);
                    if let Some(group) = self.config[id].group {
                        again.extend(&self.config[group].members);
                    }
                }
            }
            histories = again
                .iter()
                .filter_map(|id| decisions.remove(id))
                .map(|decision| decision.history)
                .collect();
        }
        Ok(decisions.into_values().collect())
    }

    fn decide_each(&self, histories: Vec<History>, policy: &Policy<'_>, chosen: &[PackageId]) -> Result<Vec<Decision>> {
        let config = &self.config;
        let mut decisions = Vec::new();
        let mut groups: BTreeMap<_, Vec<History>> = BTreeMap::new();
        for history in histories {
            match config[history.releases.package].group {
                Some(group) => groups.entry(group).or_default().push(history),
                None => decisions.push(infer::decide(config, policy, history)?),
            }
        }

        let is_chosen = |history: &History| chosen.binary_search(&history.releases.package).is_ok();
        for (group, members) in groups {
            decisions.extend(infer::decide_group(config, policy, &config[group], members, is_chosen)?);
        }
        decisions.sort_by_key(Decision::package_id);
        Ok(decisions)
    }

    /// The packages that must follow one of those just `decided`, each with a sentence that says why.
    fn newly_due(
        &self,
        decisions: &Decisions,
        decided: &BTreeSet<PackageId>,
        set_aside: &BTreeMap<PackageId, Vec<Change>>,
        requirements: &mut Requirements<'_>,
    ) -> Result<Vec<(PackageId, String)>> {
        let mut due = Vec::new();
        for (id, dependent) in decisions {
            if !dependent.history.released_dependencies.is_empty() {
                continue;
            }
            let dependencies = self.config[*id]
                .depends_on
                .iter()
                .filter(|other| decided.contains(other));
            for dependency in dependencies.filter_map(|other| decisions.get(other)) {
                // A run with --package may have released the dependency alone.
                let has_changed = set_aside
                    .get(id)
                    .is_some_and(|changes| changes.iter().any(|change| is_from(change, dependency)));
                if (dependency.has_new_version() || has_changed)
                    && let Some(cause) = requirements.reason_to_follow(dependent, dependency)?
                {
                    due.push((*id, cause));
                    break;
                }
            }
        }
        Ok(due)
    }
}

fn take_changes_of_dependencies(history: &mut History) -> Vec<Change> {
    if let Some((_, changes_since)) = &mut history.last_prerelease {
        changes_since.retain(Change::is_own);
    }
    history.changes.extract_if(.., |change| !change.is_own()).collect()
}

/// Whether the change is one of this dependency's, and asks for a bump.
fn is_from(change: &Change, dependency: &Decision) -> bool {
    matches!(&change.via, Via::Dependency(name) if dependency.package.as_deref() == Some(name))
        && change.level().is_some()
}

/// What packages require of each other.
struct Requirements<'a> {
    project: &'a Project,
    #[cfg(feature = "cli")]
    reader: crate::ecosystem::RequirementReader<'a>,
}

impl<'a> Requirements<'a> {
    fn new(project: &'a Project) -> Self {
        Self {
            project,
            #[cfg(feature = "cli")]
            reader: crate::ecosystem::RequirementReader::new(&project.repo, &project.config),
        }
    }

    /// Why the dependency's version makes the dependent due. None if it doesn't.
    fn reason_to_follow(&mut self, dependent: &Decision, dependency: &Decision) -> Result<Option<String>> {
        let name = dependency.package.as_deref().unwrap_or_default();
        let cause = format!("the dependency {name} goes to {}", dependency.version);
        match self.project.config.settings.bump.dependents {
            Dependents::Always => Ok(Some(cause)),
            Dependents::OutOfRange => self.reason_by_range(dependent, dependency, cause),
        }
    }

    /// What counts is the requirement that the dependent was last released with.
    #[cfg(feature = "cli")]
    fn reason_by_range(
        &mut self,
        dependent: &Decision,
        dependency: &Decision,
        cause: String,
    ) -> Result<Option<String>> {
        use crate::ecosystem::Fit;

        let Some(released) = dependent.history.last_release() else {
            return Ok(Some(cause));
        };
        let old = dependency.history.last_release().map(|release| &release.version);
        let (from, to) = (dependent.package_id(), dependency.package_id());
        Ok(
            match self.reader.fit(released.commit, from, to, old, &dependency.version)? {
                Fit::Fits => None,
                Fit::OutOfRange { path, requirement } => Some(format!("{cause}, outside `{requirement}` in {path}")),
                Fit::Unstated if dependency.has_new_version() || dependent.history.last_prerelease.is_none() => {
                    Some(format!("{cause}, and no manifest says which versions fit"))
                }
                Fit::Unstated => None,
            },
        )
    }

    #[cfg(not(feature = "cli"))]
    fn reason_by_range(&mut self, _: &Decision, _: &Decision, _: String) -> Result<Option<String>> {
        Err(
            crate::error::Error::usage("`bump.dependents = \"out-of-range\"` needs to read manifests")
                .hint("turn on the feature `cli` of nyx-release"),
        )
    }
}
