//! Making a past release again in memory, with its real versions given.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::config::PackageId;
use crate::error::{Error, Result};
use crate::files::{Edit, PendingEdits};
use crate::git::{Id, Objects};
use crate::history::{HistoryQuery, HistoryReader, PackageReleases, Release};
use crate::infer::past::{Redecided, TaggedTogether, redecide};
use crate::infer::{Decision, Policy, Request};
use crate::project::{Project, past};
use crate::release::plan;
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
    /// Without this release and later ones, whose tags didn't exist yet.
    pub(super) packages: &'a [Rc<PackageReleases>],
    pub(super) released: &'a RealReleases<'a>,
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
        let histories = reader.histories(self.start, &packages, &HistoryQuery::default())?;
        let request = Request::default();
        let inputs = past::inputs(
            self.project,
            Policy::hypothetical(&request, &self.project.env),
            self.start,
            histories,
        )?;
        let real = TaggedTogether(self.released.clone());
        let Redecided { decisions, tags } = redecide(&inputs, &real, |version| self.version_in_files(version))?;

        let due: Vec<&Decision> = decisions.iter().filter(|decision| decision.is_due()).collect();

        let files = self.files(&due)?;
        Ok(Remade {
            tags,
            edits: plan::release_edits(self.project, files, &due, None, &mut Vec::new()),
            used_change_files: plan::used_change_files(change_files, &decisions, &[]),
        })
    }

    /// The files before the release. An entry for a file that was added since, such as a new member's, is passed over.
    fn files(&self, due: &[&Decision]) -> Result<PendingEdits<'_>> {
        let Project { repo, config, .. } = self.project;
        let mut then = PendingEdits::at_commit_without_fetching(repo, self.start)?;
        let mut today = PendingEdits::at_commit_without_fetching(repo, repo.head()?.unwrap_or(self.start))?;
        // The members of a group have its entries in common.
        let entries = due.iter().flat_map(|decision| config.files_of(decision.package_id()));
        for glob in BTreeSet::from_iter(entries.map(|entry| &entry.path.0)) {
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

    /// The packages whose histories matter, with the releases that they had then.
    fn concerned(&self, reader: &mut HistoryReader<'_>, change_files: &[String]) -> Result<Vec<Rc<PackageReleases>>> {
        let config = &self.project.config;
        let real = TaggedTogether(self.released.clone());
        let needs_all = real.is_of_all_packages() || !change_files.is_empty();

        let mut concerned = Vec::new();
        for releases in self.packages {
            let id = releases.package;
            let given = real.release_for(config, id);
            if given.is_none() && !needs_all {
                continue;
            }
            let has_own_tag = self.released.contains_key(&id) && config.group_with_one_tag(id).is_none();
            if !has_own_tag && !config[id].path.is_empty() && !reader.graph.has_path(self.start, &config[id].path)? {
                continue;
            }

            concerned.push(match given {
                Some(given) => below(releases, &given.version),
                None => Rc::clone(releases),
            });
        }
        Ok(concerned)
    }

    /// Build metadata is often for the tag alone, and no stamp of a later release would write it.
    fn version_in_files(&self, version: &Version) -> Version {
        if version.build().is_some() && !self.real.has_stamped(&version.to_string()) {
            return without_build(version);
        }
        version.clone()
    }
}

/// The releases that are lower than `version`. As a rule that is all of them, and nothing is copied.
fn below(releases: &Rc<PackageReleases>, version: &Version) -> Rc<PackageReleases> {
    let is_lower = |release: &Release| release.version < *version;
    let lower_cores = releases
        .list
        .partition_point(|release| release.version.core() < version.core());
    if releases.list[lower_cores..].iter().all(is_lower) {
        return Rc::clone(releases);
    }
    Rc::new(releases.only(is_lower))
}

pub(super) fn without_build(version: &Version) -> Version {
    version.with_build("").unwrap_or_else(|_| version.clone())
}
