//! Reading what `infer` needs of the history, and no more: most of a run's time is spent here.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::dirty::{self, Edits};
use super::{Project, Scope, old_folder, request_branch};
use crate::config::{Config, PackageId};
use crate::error::{Error, Kind, Remark, Result};
use crate::git::{Id, Tag};
use crate::history::{
    AfterMerge, Current, Detail, History, HistoryReader, PackageReleases, Reachability, mark_unmerged,
};
use crate::infer::{self, Checkout, Inputs, Policy, Position, Request, Stage, TagBuild};

/// What the next versions are decided from.
pub(super) struct NextInputs<'a> {
    pub(super) inputs: Inputs<'a>,
    /// On folders that are gone, and on change files that don't count.
    pub(super) remarks: Vec<Remark>,
    /// Some if a merged release pull request is to be tagged on an earlier commit.
    pub(super) after_merge: Option<AfterMerge>,
}

/// What a command asks about.
#[derive(Clone)]
pub(super) struct Reading<'a> {
    pub(super) project: &'a Project,
    pub(super) scope: &'a Scope,
    pub(super) request: &'a Request,
    pub(super) checkout: Checkout,
    pub(super) head: Id,
}

impl<'a> Reading<'a> {
    pub(super) fn new(project: &'a Project, scope: &'a Scope, request: &'a Request) -> Result<Self> {
        let head = project.head(scope)?;
        Ok(Self {
            project,
            scope,
            request,
            checkout: project.checkout(scope, head)?,
            head,
        })
    }

    pub(super) fn for_next_versions(&self) -> Result<NextInputs<'_>> {
        let &Self {
            project, request, head, ..
        } = self;
        let config = &project.config;
        let tags = project.repo.tags()?;
        let clone_state = project.clone_state(&tags);
        let mut tag_build = self.tag_build(&tags)?;
        let chosen = project.packages(self.scope)?;
        let packages = project.releases_of(&tags, &infer::with_related(config, &chosen, request))?;
        check_release_as(config, request, &chosen)?;

        let mut policy = Policy::new(config, request, &self.checkout, head, &project.env)?;
        let (mut reader, mut remarks) = project.reader(head, &packages)?;
        reader.detail = request.detail;
        // A release pull request accounts for every change.
        if request.stage == Stage::Direct && request.unmerged_work.is_none() {
            reader.indirect = request.indirect;
        }
        let mut query = policy.history_query()?;
        if tag_build.is_some() {
            query.pull_requests = None;
        }
        let tip = request.unmerged_work.unwrap_or(head);
        let mut histories = match (reader.histories(tip, &packages, &query), &mut tag_build) {
            (Err(error), Some(build))
                if matches!(error.report().kind, Kind::Shallow(_))
                    && chosen.iter().all(|package| build.packages.contains(package)) =>
            {
                build.has_history = false;
                build.packages = packages.iter().map(|releases| releases.package).collect();
                packages
                    .iter()
                    .map(|releases| History::unknown(head, Rc::clone(releases)))
                    .collect()
            }
            (histories, _) => histories?,
        };
        if tip != head {
            mark_unmerged(&mut reader.graph, head, tip, &mut histories)?;
        }

        let mut undecided = Vec::new();
        for history in &histories {
            if is_built(tag_build.as_ref(), history.releases.package) {
                continue;
            }
            project.check_proven(&history.evidence)?;
            if history.is_before_first_release() {
                project.check_tags_were_fetched()?;
            }
            undecided.push(Rc::clone(&history.releases));
        }

        let mut after_merge = None;
        if let Some(TagBuild { release, .. }) = &tag_build {
            policy.no_release_reason = Some(format!(
                "this is the build of the tag {}, so no release is due",
                release.tag
            ));
        } else {
            if policy.no_release_reason.is_none() {
                policy.no_release_reason = self.reason_to_await_merge(&histories)?;
            }
            if policy.no_release_reason.is_some() {
                self.leave_out_what_followed_a_merge(&mut reader, &mut histories)?;
            } else if request.stage != Stage::OpenRequest && self.scope.at.is_none() {
                after_merge = AfterMerge::find(&mut reader.graph, config, head, &histories)?;
            }
            policy.is_default_branch = self.expects_highest_release(&histories);
            self.add_unowned_commits(&mut reader, &tags, &mut histories)?;
        }
        let mut positions = BTreeMap::new();
        if policy.unlisted {
            let currents = reader.currents(head, &undecided)?;
            let dirty = dirty::find(&project.repo, config, head, Edits::All)?;
            positions = positions_of(undecided, currents, &dirty.packages);
            remarks.extend(dirty.warning);
        }

        let inputs = Inputs {
            chosen,
            positions,
            tag_build,
            clone_state,
            ..Inputs::new(config, policy, head, histories)
        };
        Ok(NextInputs {
            inputs,
            remarks,
            after_merge,
        })
    }

    /// For a commit that is only described. On a request's own branch, all commits are part of the request.
    fn leave_out_what_followed_a_merge(&self, reader: &mut HistoryReader<'_>, histories: &mut [History]) -> Result<()> {
        if let Some(after_merge) = AfterMerge::find(&mut reader.graph, &self.project.config, self.head, histories)?
            && self.reason_to_await_merge(histories)?.is_none()
        {
            after_merge.leave_out_of(histories);
        }
        Ok(())
    }

    /// Adds the commits that reach no package, and those that a package has left in the folder that it moved from.
    fn add_unowned_commits(
        &self,
        reader: &mut HistoryReader<'_>,
        tags: &[Tag],
        histories: &mut [History],
    ) -> Result<()> {
        let unowned: Rc<[_]> = reader.unowned_commits(tags)?.into();
        let mut old_folders = old_folder::OldFolders::default();
        for history in histories {
            history.unowned = Rc::clone(&unowned);
            let package = &self.project.config[history.releases.package];
            if history.has_new_folder
                && let Some(release) = history.base.as_ref().or(history.last_release())
                && !reader.graph.has_path(release.commit, &package.path)?
                && let Some(folder) = old_folders.find(self.project, package, release.commit)
            {
                history.left_in_old_folder = Some(reader.left_in_old_folder(history, release.commit, folder)?);
            }
        }
        Ok(())
    }

    pub(super) fn for_current_versions(&self) -> Result<Inputs<'_>> {
        let chosen = self.project.packages(self.scope)?;
        Ok(self.with_positions(&chosen, &chosen, &BTreeSet::new())?.0)
    }

    pub(super) fn for_descriptions(&self, dirty: &BTreeSet<PackageId>) -> Result<Inputs<'_>> {
        let (project, config) = (self.project, &self.project.config);
        let chosen = project.packages(self.scope)?;
        let (mut inputs, mut reader, mut packages) =
            self.with_positions(&chosen, &with_groups(config, &chosen), dirty)?;

        // A tagged commit needs no history, so it can be described in a clone of depth 1.
        let mut untagged = chosen;
        untagged.retain(|package| inputs.positions[package].current.distance > 0);
        let needed = with_groups(config, &untagged);
        packages.retain(|releases| needed.binary_search(&releases.package).is_ok());

        reader.detail = Detail::Versions;
        reader.indirect = self.request.indirect;
        let mut histories = reader.histories(self.head, &packages, &inputs.policy.history_query()?)?;
        for history in &histories {
            project.check_proven(&history.evidence)?;
        }
        self.leave_out_what_followed_a_merge(&mut reader, &mut histories)?;
        inputs.policy.is_default_branch = self.expects_highest_release(&histories);
        inputs.histories = histories.into_iter().map(Rc::new).collect();
        Ok(inputs)
    }

    /// Inputs with the positions of the `chosen` packages; and a reader for `all`, with their releases.
    fn with_positions(
        &self,
        chosen: &[PackageId],
        all: &[PackageId],
        dirty: &BTreeSet<PackageId>,
    ) -> Result<(Inputs<'_>, HistoryReader<'_>, Vec<Rc<PackageReleases>>)> {
        let &Self { project, head, .. } = self;
        let tags = project.repo.tags()?;
        let clone_state = project.clone_state(&tags);
        let tag_build = self.tag_build(&tags)?.filter(|build| build.release.commit == head);
        let packages = project.releases_of(&tags, all)?;
        let (mut reader, _) = project.reader(head, &packages)?;

        // In the build of a tag, that tag is its package's version.
        let (built, others): (Vec<_>, Vec<_>) = packages
            .iter()
            .filter(|releases| chosen.binary_search(&releases.package).is_ok())
            .cloned()
            .partition(|releases| is_built(tag_build.as_ref(), releases.package));
        let mut currents = reader.currents(head, &others)?;
        for current in &currents {
            project.check_proven(&current.evidence)?;
            if current.release.is_none() {
                project.check_tags_were_fetched()?;
            }
        }
        let of_tag = Current {
            release: tag_build.map(|build| build.release),
            ..Current::default()
        };
        currents.resize(others.len() + built.len(), of_tag);

        let policy = Policy::for_description(&project.config, self.request, &self.checkout, &project.env);
        let inputs = Inputs {
            chosen: chosen.into(),
            positions: positions_of([others, built].concat(), currents, dirty),
            clone_state,
            ..Inputs::new(&project.config, policy, head, Vec::new())
        };
        Ok((inputs, reader, packages))
    }

    /// The branch of a release pull request has an untagged version too, and must not be tagged.
    fn reason_to_await_merge(&self, histories: &[History]) -> Result<Option<String>> {
        let has_untagged = histories.iter().any(|history| history.merged_request.is_some());
        let mut request = None;
        if (has_untagged || self.request.stage != Stage::Direct)
            && let Some(branch) = &self.checkout.branch
            && request_branch::target(self.project, branch)?.is_some()
        {
            request = Some(branch.clone());
        } else if has_untagged {
            request = request_branch::unmerged_in(self.project, self.head, self.checkout.branch.as_deref())?;
        }
        Ok(request.map(|branch| {
            format!("{branch} is the branch of a release pull request, so no release is due until that is merged")
        }))
    }

    /// Whether this is the tip of the default branch. That is looked up only if a release is outside its history.
    fn expects_highest_release(&self, histories: &[History]) -> bool {
        let Self { project, checkout, .. } = self;
        let has_release_elsewhere =
            |history: &History| history.releases_that_are(Reachability::Elsewhere).next().is_some();
        let is_tip = self.scope.at.is_none() || self.scope.at == checkout.branch;
        is_tip
            && checkout.branch.is_some()
            && checkout.pull_request.is_none()
            && histories.iter().any(has_release_elsewhere)
            && checkout.branch == project.repo.default_branch(&project.config.settings.remote)
    }

    fn tag_build(&self, tags: &[Tag]) -> Result<Option<TagBuild>> {
        let Some(name) = self.checkout.tag.as_deref() else {
            return Ok(None);
        };

        // Some systems check the commit out without its tag.
        let mut tags = tags.to_vec();
        if tags.iter().all(|tag| &*tag.name != name) {
            tags.push(Tag {
                name: name.into(),
                target: self.head,
            });
        }

        for releases in self.project.releases_among(&tags, &Scope::default())? {
            if let Some(release) = releases.list.iter().find(|release| &*release.tag == name) {
                let packages = match self.project.config.group_with_one_tag(releases.package) {
                    Some(group) => group.members.clone(),
                    None => vec![releases.package],
                };
                return Ok(Some(TagBuild {
                    packages,
                    release: release.clone(),
                    has_history: true,
                }));
            }
        }
        Ok(None)
    }
}

fn is_built(tag_build: Option<&TagBuild>, package: PackageId) -> bool {
    tag_build.is_some_and(|build| build.packages.contains(&package))
}

fn positions_of(
    packages: Vec<Rc<PackageReleases>>,
    currents: Vec<Current>,
    dirty: &BTreeSet<PackageId>,
) -> BTreeMap<PackageId, Position> {
    let mut positions = BTreeMap::new();
    for (releases, current) in packages.into_iter().zip(currents) {
        positions.insert(
            releases.package,
            Position {
                is_dirty: dirty.contains(&releases.package),
                releases,
                current,
            },
        );
    }
    positions
}

/// These packages and the other members of their groups, in ascending order.
fn with_groups(config: &Config, packages: &[PackageId]) -> Vec<PackageId> {
    let groups: BTreeSet<_> = packages.iter().filter_map(|package| config[*package].group).collect();
    let members = groups.into_iter().flat_map(|group| &config[group].members);
    BTreeSet::from_iter(members.chain(packages).copied())
        .into_iter()
        .collect()
}

fn check_release_as(config: &Config, request: &Request, chosen: &[PackageId]) -> Result<()> {
    if request.release_as.is_none() || chosen.len() < 2 {
        return Ok(());
    }
    let group = config[chosen[0]].group;
    if group.is_some() && chosen.iter().all(|package| config[*package].group == group) {
        return Ok(());
    }
    Err(Error::usage("--release-as sets the version of one package or group").hint("choose it with --package"))
}
