//! Making a past release again in memory, with its real versions given.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::config::{Members, PackageId};
use crate::error::{Error, Result};
use crate::files::{Edit, PendingEdits};
use crate::git::{Id, Objects};
use crate::history::{Change, History, HistoryReader, PackageReleases, Question, Release};
use crate::infer::{self, Decision, Policy, Request, Status};
use crate::project::Project;
use crate::release::planner;
use crate::version::Version;
use crate::version_lines::real::{RealCommit, tree_of};

/// The highest release of each package that is on one commit.
pub(super) type RealReleases<'a> = BTreeMap<PackageId, &'a Release>;

/// What nyx would have done.
pub(super) struct Remade {
    pub(super) tags: BTreeSet<String>,
    /// An error is what the release would have failed with.
    pub(super) edits: Result<BTreeMap<String, Edit>>,
    pub(super) used_change_files: Vec<String>,
}

/// The repository as it was just before a release.
pub(super) struct BeforeRelease<'a> {
    pub(super) project: &'a Project,
    pub(super) packages: &'a [Rc<PackageReleases>],
    pub(super) released: &'a RealReleases<'a>,
    /// The commits of this release and of later ones, whose tags didn't exist yet.
    pub(super) untagged: &'a FxHashSet<Id>,
    pub(super) real: &'a RealCommit,
    /// The commit that the release is made from.
    pub(super) start: Id,
}

impl BeforeRelease<'_> {
    pub(super) fn remake(&self, reader: &mut HistoryReader<'_>, objects: &mut Objects) -> Result<Remade> {
        let config = &self.project.config;
        let mut change_files = Vec::new();
        if config.settings.bump.reads_change_files() {
            change_files = crate::history::change_files::paths(&mut reader.graph, self.start)?;
            self.check_clone_has(objects, &change_files)?;
        }

        let packages = self.concerned(reader, &change_files)?;
        let histories = reader.histories(self.start, &packages, &Question::default())?;
        let mut decisions = self.decide(histories)?;
        let tags = self.set_real_versions(&mut decisions);

        let due: Vec<&Decision> = decisions.iter().filter(|decision| decision.is_due()).collect();

        let files = self.files(&due)?;
        Ok(Remade {
            tags,
            edits: planner::release_edits(self.project, files, &due, None, &mut Vec::new()),
            used_change_files: used_up(change_files, &decisions),
        })
    }

    /// The files before the release. An entry for a file that was added since, such as a new member's, is passed over.
    fn files(&self, due: &[&Decision]) -> Result<PendingEdits<'_>> {
        let Project { repo, config, .. } = self.project;
        let mut then = PendingEdits::at_commit_without_fetching(repo, self.start)?;
        let mut today = PendingEdits::at_commit_without_fetching(repo, repo.head()?.unwrap_or(self.start))?;
        for entry in due.iter().flat_map(|decision| config.files_of(decision.package_id())) {
            let glob = &entry.path.0;
            if then.matching(glob).is_ok_and(|paths| paths.is_empty())
                && today.matching(glob).is_ok_and(|paths| !paths.is_empty())
            {
                then.make_optional(glob);
            }
        }
        Ok(then)
    }

    /// Reading the history would fetch each change file that a partial clone lacks.
    fn check_clone_has(&self, objects: &mut Objects, paths: &[String]) -> Result<()> {
        let tree = tree_of(&self.project.repo, objects, self.start)?;
        for path in paths {
            if objects.find(tree, path)?.is_some_and(|blob| !objects.exists(blob)) {
                return Err(Error::blocked(format!("this clone lacks the content of {path}")));
            }
        }
        Ok(())
    }

    /// Several stable tags on one commit suggest a run over all packages. Otherwise, someone chose the packages.
    fn is_of_all_packages(&self) -> bool {
        let tags: BTreeSet<&str> = self.released.values().map(|release| &*release.tag).collect();
        tags.len() > 1 && self.released.values().all(|release| release.version.is_stable())
    }

    /// The package's own release, or else that of another member of its group.
    fn release_for(&self, package: PackageId) -> Option<&Release> {
        let config = &self.project.config;
        let of_group = || {
            let members = &config[config[package].group?].members;
            members.iter().find_map(|member| self.released.get(member))
        };
        self.released.get(&package).or_else(of_group).copied()
    }

    /// The packages whose histories matter, with the releases that they had then.
    fn concerned(&self, reader: &mut HistoryReader<'_>, change_files: &[String]) -> Result<Vec<Rc<PackageReleases>>> {
        let config = &self.project.config;
        let needs_all = self.is_of_all_packages() || !change_files.is_empty();

        let mut concerned = Vec::new();
        for releases in self.packages {
            let id = releases.package;
            let given = self.release_for(id);
            if given.is_none() && !needs_all {
                continue;
            }
            let has_own_tag = self.released.contains_key(&id) && config.group_with_one_tag(id).is_none();
            if !has_own_tag && !config[id].path.is_empty() && !reader.graph.has_path(self.start, &config[id].path)? {
                continue;
            }

            let is_earlier = |release: &&Release| {
                !self.untagged.contains(&release.commit) && given.is_none_or(|given| release.version < given.version)
            };
            concerned.push(Rc::new(PackageReleases {
                package: id,
                list: releases.list.iter().filter(is_earlier).cloned().collect(),
                tag_format: releases.tag_format.clone(),
                skipped: Vec::new(),
            }));
        }
        Ok(concerned)
    }

    /// The bump rules only tell which packages are released together, so one package alone needs no inference.
    fn decide(&self, histories: Vec<History>) -> Result<Vec<Decision>> {
        let Project { config, env, .. } = self.project;
        if histories.len() == 1 {
            let undecided = histories.into_iter().map(|history| Decision::new(config, history));
            return Ok(undecided.collect());
        }
        let request = Request::default();
        let chosen: Vec<PackageId> = histories.iter().map(|history| history.releases.package).collect();
        self.project
            .decide_together(histories, &Policy::hypothetical(&request, env), &chosen)
    }

    /// Makes the packages of the release due, with the real versions, and no others. Gives all tags that nyx would make.
    fn set_real_versions(&self, decisions: &mut [Decision]) -> BTreeSet<String> {
        let config = &self.project.config;
        let is_of_all_packages = self.is_of_all_packages();
        let with_new_version = decisions.iter().filter(|decision| decision.has_new_version());
        let changed_groups: BTreeSet<_> = with_new_version
            .filter_map(|decision| config[decision.package_id()].group)
            .collect();

        let mut tags = BTreeSet::new();
        for decision in decisions {
            let id = decision.package_id();
            let has_new_version = decision.has_new_version();
            let takes_part = match config[id].group {
                Some(group) if config[group].released_members == Members::All => true,
                Some(group) if config[group].has_one_tag => has_new_version || !changed_groups.contains(&group),
                _ => self.released.contains_key(&id),
            };
            let name = |decision: &Decision, request: &Request| {
                infer::tag_name(config, &decision.history, request, &decision.version)
            };

            if takes_part && let Some(release) = self.release_for(id) {
                let request = Request {
                    release_as_text: Some(release.after_prefix().into()),
                    ..Request::default()
                };
                decision.version = release.version.clone();
                let tag = name(decision, &request);
                tags.insert(tag.clone());
                decision.status = Status::Due { tag };
                // Build metadata is often for the tag alone, and no stamp of a later release would write it.
                if release.version.build().is_some() && !self.real.has_stamped(&release.version.to_string()) {
                    decision.version = without_build(&release.version);
                }
            } else {
                if has_new_version && is_of_all_packages {
                    tags.insert(name(decision, &Request::default()));
                }
                decision.status = Status::Deferred(None);
            }
        }
        tags
    }
}

/// The change files that the release deletes: those that no package needs for a later stable release.
fn used_up(mut change_files: Vec<String>, decisions: &[Decision]) -> Vec<String> {
    let is_stable_release = |decision: &Decision| decision.is_due() && decision.version.is_stable();
    if !decisions.iter().any(is_stable_release) {
        return Vec::new();
    }

    let mut still_needed = BTreeSet::new();
    for decision in decisions.iter().filter(|decision| !is_stable_release(decision)) {
        let files = decision.history.own_changes().filter_map(Change::file);
        still_needed.extend(files.map(|file| &file.path));
    }
    change_files.retain(|path| !still_needed.contains(path));
    change_files
}

pub(super) fn without_build(version: &Version) -> Version {
    version.with_build("").unwrap_or_else(|_| version.clone())
}
