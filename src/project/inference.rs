//! The next version of each package: history is read here, and handed to `infer`.

use std::rc::Rc;

use super::{Project, Purpose, Scope};
use crate::config::PackageId;
use crate::error::{Error, Kind, Remark, Result};
use crate::git::{Id, Tag};
use crate::history::{History, HistoryReader, PackageReleases, Question, Reachability, Release};
use crate::infer::{self, Checkout, Decision, Described, Policy, Request, Stage, Status};

/// The decisions for the packages in scope.
pub(crate) struct Inference {
    pub(crate) head: Id,
    pub(crate) checkout: Checkout,
    /// The branch and the entry that fits it, for `--explain`.
    pub(crate) branch_summary: String,
    pub(crate) decisions: Vec<Decision>,
    /// The remarks that belong to no decision.
    pub(crate) remarks: Vec<Remark>,
}

impl Inference {
    pub(crate) fn is_due(&self) -> bool {
        self.decisions.iter().any(Decision::is_due)
    }
}

/// The release tag that the CI system is building.
pub(super) struct TagBuild {
    /// Several, for the tag of a group.
    pub(super) packages: Vec<PackageId>,
    pub(super) release: Release,
}

impl Project {
    /// The next versions, for printing.
    pub(crate) fn infer(&self, scope: &Scope, request: &Request) -> Result<Inference> {
        let mut inference = self.infer_with_open_doubts(scope, request)?;
        for decision in &mut inference.decisions {
            self.apply_doubt_levels_to(decision, Purpose::Print)?;
        }
        Ok(inference)
    }

    /// The next versions. The caller must settle their doubts.
    pub(crate) fn infer_with_open_doubts(&self, scope: &Scope, request: &Request) -> Result<Inference> {
        let tags = self.repo.tags()?;
        let head = self.head(scope)?;
        let checkout = self.checkout(scope, head)?;
        let tag_build = self.tag_build(&tags, &checkout, head)?;
        let chosen = self.packages(scope)?;
        let packages = self.releases_of(tags, &self.with_related(&chosen, request))?;
        self.check_release_as(request, &chosen)?;

        let mut policy = Policy::new(&self.config, request, &checkout, head, &self.env)?;
        let (mut reader, mut remarks) = self.reader(head, &packages)?;
        reader.detail = request.detail;
        let mut decisions = match &tag_build {
            Some(build) => {
                let TagBuild { release, .. } = build;
                policy.withheld = Some(format!(
                    "this is the build of the tag {}, so no release is due",
                    release.tag
                ));
                if release.commit != head {
                    remarks.push(Remark::Warning(format!(
                        "the CI system is building {}, which is on commit {} and not on HEAD; \
                         to infer for HEAD, pass --branch",
                        release.tag,
                        release.commit.short()
                    )));
                }
                self.decide_in_tag_build(&mut reader, head, &packages, &chosen, &policy, build)?
            }
            None => {
                let mut histories = reader.histories(head, &packages, &policy.question()?)?;
                remarks.extend(self.find_prepared(&mut reader.graph, &mut histories)?);
                add_chosen_versions(&mut histories, request);
                if policy.withheld.is_none() {
                    policy.withheld = self.reason_to_await_merge(&histories, &checkout, request)?;
                }
                policy.is_default_branch = self.expects_highest_release(&histories, scope, &checkout);
                self.decide(&mut reader, histories, &policy, &chosen)?
            }
        };
        decisions.retain(|decision| chosen.binary_search(&decision.package_id()).is_ok());

        self.add_doubts(&mut decisions, &checkout, request);
        let mut bases = decisions.iter().filter_map(|decision| decision.history.base.as_ref());
        if let Some(warning) = bases.find_map(|base| self.floating_tag_warning(base)) {
            remarks.push(warning);
        }
        let branch_summary = policy.summary;
        Ok(Inference {
            head,
            checkout,
            branch_summary,
            decisions,
            remarks,
        })
    }

    fn check_release_as(&self, request: &Request, chosen: &[PackageId]) -> Result<()> {
        if request.release_as.is_none() || chosen.len() < 2 {
            return Ok(());
        }
        let group = self.config[chosen[0]].group;
        if group.is_some() && chosen.iter().all(|package| self.config[*package].group == group) {
            return Ok(());
        }
        Err(Error::usage("--release-as sets the version of one package or group").hint("choose it with --package"))
    }

    /// The branch of a release pull request has a prepared version too, and must not be tagged.
    fn reason_to_await_merge(
        &self,
        histories: &[History],
        checkout: &Checkout,
        request: &Request,
    ) -> Result<Option<String>> {
        let may_be_proposal =
            request.stage != Stage::Direct || histories.iter().any(|history| history.prepared.is_some());
        if may_be_proposal
            && let Some(branch) = &checkout.branch
            && self.proposal_target(branch)?.is_some()
        {
            return Ok(Some(format!(
                "{branch} is the branch of a release pull request, so no release is due until that is merged"
            )));
        }
        Ok(None)
    }

    /// The decision that led to an existing release of a package, as the run that made it had it.
    pub(crate) fn decision_of(&self, package: &Decision, release: &Release) -> Result<Decision> {
        let releases = &package.history.releases;
        let packages = std::slice::from_ref(releases);
        let rank = release.spelling.rank(&release.version);
        let channel = rank.split('.').next().filter(|channel| !channel.is_empty());
        let question = Question {
            channel,
            base_rule: package.history.base_rule.clone(),
            without: Some(release),
        };

        let mut reader = HistoryReader::new(&self.repo, &self.config, packages)?;
        let history = reader.histories(release.commit, packages, &question)?.pop();
        let history = history.unwrap_or_else(|| History::unknown(release.commit, Rc::clone(releases)));
        Ok(Decision {
            version: release.version.clone(),
            status: Status::Due {
                tag: release.tag.to_string(),
            },
            ..Decision::new(&self.config, history)
        })
    }

    /// Whether this is the tip of the default branch. That is looked up only if a release is outside its history.
    pub(super) fn expects_highest_release(&self, histories: &[History], scope: &Scope, checkout: &Checkout) -> bool {
        let has_release_elsewhere =
            |history: &History| history.releases_that_are(Reachability::Elsewhere).next().is_some();
        let is_tip = scope
            .at
            .as_ref()
            .is_none_or(|revision| Some(revision) == checkout.branch.as_ref());
        is_tip
            && checkout.branch.is_some()
            && checkout.pull_request.is_none()
            && histories.iter().any(has_release_elsewhere)
            && checkout.branch == self.repo.default_branch(&self.config.settings.remote)
    }

    pub(super) fn tag_build(&self, tags: &[Tag], checkout: &Checkout, head: Id) -> Result<Option<TagBuild>> {
        let Some(name) = checkout.tag.as_deref() else {
            return Ok(None);
        };

        // Some systems check the commit out without its tag.
        let mut tags = tags.to_vec();
        if tags.iter().all(|tag| &*tag.name != name) {
            tags.push(Tag {
                name: name.into(),
                target: head,
            });
        }

        for releases in self.releases_among(tags, &Scope::default())? {
            if let Some(release) = releases.list.iter().find(|release| &*release.tag == name) {
                let packages = match self.config.group_with_one_tag(releases.package) {
                    Some(group) => group.members.clone(),
                    None => vec![releases.package],
                };
                return Ok(Some(TagBuild {
                    packages,
                    release: release.clone(),
                }));
            }
        }
        Ok(None)
    }

    fn decide(
        &self,
        reader: &mut HistoryReader<'_>,
        histories: Vec<History>,
        policy: &Policy<'_>,
        chosen: &[PackageId],
    ) -> Result<Vec<Decision>> {
        for history in &histories {
            self.check_proven(&history.evidence)?;
            if history.is_before_first_release() {
                self.check_tags_were_fetched()?;
            }
        }
        if policy.unlisted {
            return self.describe_unlisted_branch(reader, histories, policy);
        }
        self.decide_together(histories, policy, chosen)
    }

    /// On a branch that no `[[branch]]` fits, the answer is what `nyx describe` gives.
    fn describe_unlisted_branch(
        &self,
        reader: &mut HistoryReader<'_>,
        histories: Vec<History>,
        policy: &Policy<'_>,
    ) -> Result<Vec<Decision>> {
        let Some(head) = histories.first().map(|history| history.head) else {
            return Ok(Vec::new());
        };
        let packages: Vec<_> = histories.iter().map(|history| Rc::clone(&history.releases)).collect();
        let currents = reader.currents(head, &packages)?;
        let is_dirty = self.is_dirty(head)?;
        let next_of_groups = self.next_of_groups(head, &packages, policy)?;

        let mut decisions = Vec::new();
        for (history, current) in histories.into_iter().zip(currents) {
            let package = history.releases.package;
            let mut decision = Decision::new(&self.config, history);
            let next = if current.distance > 0 {
                Some(&mut decision)
            } else {
                None
            };
            let described = Described {
                package,
                head,
                current: &current,
                is_dirty,
                next_of_group: next_of_groups.get(&package),
            };
            decision.version = infer::describe(&self.config, policy, &described, next)?;
            decision.withhold(policy.withheld.clone().unwrap_or_default());
            infer::raise_doubts(&mut decision, &self.config, policy);
            decisions.push(decision);
        }
        Ok(decisions)
    }

    /// The tag is the answer for its package, and nothing is due for any other.
    fn decide_in_tag_build(
        &self,
        reader: &mut HistoryReader<'_>,
        head: Id,
        packages: &[Rc<PackageReleases>],
        chosen: &[PackageId],
        policy: &Policy<'_>,
        build: &TagBuild,
    ) -> Result<Vec<Decision>> {
        let answer = |history: History| {
            let mut decision = Decision::new(&self.config, history);
            decision.note(policy.withheld.clone().unwrap_or_default());
            decision
                .reasons
                .push(format!("the tag holds {}", build.release.version));
            decision.version = build.release.version.clone();
            decision.status = Status::Tagged(build.release.clone());
            decision
        };

        let are_all_built = chosen.iter().all(|package| build.packages.contains(package));
        let histories = match reader.histories(head, packages, &policy.question()?) {
            // The tag is the answer, however little of the history is here.
            Err(error) if matches!(error.report().kind, Kind::Shallow(_)) && are_all_built => {
                let unproven = |releases: &Rc<PackageReleases>| Decision {
                    complete: false,
                    ..answer(History::unknown(head, Rc::clone(releases)))
                };
                return Ok(packages.iter().map(unproven).collect());
            }
            histories => histories?,
        };

        let (built, others): (Vec<History>, Vec<History>) = histories
            .into_iter()
            .partition(|history| build.packages.contains(&history.releases.package));
        let mut decisions = self.decide(reader, others, policy, chosen)?;
        for decision in &mut decisions {
            // Their releases on this commit may still be pushed and published.
            if let Status::NotAllowedHere(release) = &mut decision.status {
                decision.status = Status::Deferred(release.take());
            }
        }
        decisions.extend(built.into_iter().map(answer));
        decisions.sort_by_key(Decision::package_id);
        Ok(decisions)
    }
}

fn add_chosen_versions(histories: &mut [History], request: &Request) {
    for history in histories {
        if let Some(version) = request.chosen.get(&history.releases.package)
            && super::prepared::is_unreleased(history, version)
        {
            history.chosen = Some(version.clone());
        }
    }
}
