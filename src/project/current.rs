//! The version that a commit has: the current one, or its description.

use std::rc::Rc;

use super::{Project, Purpose, Scope};
use crate::doubt::Doubt;
use crate::error::{Remark, Result};
use crate::git::Id;
use crate::history::{Current, Detail, HistoryReader, PackageReleases};
use crate::infer::{self, Checkout, Decision, Described, Policy, Request};
use crate::text;
use crate::version::Version;

/// The current or the described version of one package.
pub(crate) struct CommitVersion {
    pub(crate) package: Option<String>,
    pub(crate) head: Id,
    pub(crate) branch: Option<String>,
    pub(crate) version: Version,
    /// The tag that has `version`.
    pub(crate) tag: Option<String>,
    pub(crate) reasons: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
    pub(crate) doubts: Vec<Doubt>,
}

/// The commit that a command is about, and its packages' current releases.
struct Position<'a> {
    head: Id,
    checkout: Checkout,
    packages: Vec<Rc<PackageReleases>>,
    /// One for each package.
    currents: Vec<Current>,
    reader: HistoryReader<'a>,
}

impl Project {
    pub(crate) fn current(&self, scope: &Scope) -> Result<Vec<CommitVersion>> {
        let position = self.position(scope)?;
        let mut answers = Vec::new();
        for (releases, current) in position.packages.iter().zip(&position.currents) {
            let mut answer = self.current_version(&position, releases, current);
            answer.doubts = infer::doubts_from_evidence(&current.evidence, current.release.as_ref());
            answers.push(self.settle_answer(answer, releases, current)?);
        }
        Ok(answers)
    }

    pub(crate) fn describe(&self, scope: &Scope, request: &Request) -> Result<Vec<CommitVersion>> {
        let mut position = self.position(scope)?;
        let (head, checkout) = (position.head, position.checkout.clone());
        position.reader.detail = Detail::Versions;
        let is_dirty = self.is_dirty(head)?;
        let mut policy = Policy::for_description(&self.config, request, &checkout, &self.env);

        // A tagged commit needs no history, so it can be described in a clone of depth 1.
        let untagged: Vec<Rc<PackageReleases>> = position
            .packages
            .iter()
            .zip(&position.currents)
            .filter(|(_, current)| current.distance > 0)
            .map(|(releases, _)| Rc::clone(releases))
            .collect();
        let mut histories = position.reader.histories(head, &untagged, &policy.question()?)?;
        self.find_prepared(&mut position.reader.graph, &mut histories)?;
        policy.is_default_branch = self.expects_highest_release(&histories, scope, &checkout);
        let next_of_groups = self.next_of_groups(head, &untagged, &policy)?;
        let mut histories = histories.into_iter().peekable();

        let mut answers = Vec::new();
        for (releases, current) in position.packages.iter().zip(&position.currents) {
            let history = histories.next_if(|history| history.releases.package == releases.package);
            let mut decision = history.map(|history| Decision::new(&self.config, history));
            let described = Described {
                package: releases.package,
                head,
                current,
                is_dirty,
                next_of_group: next_of_groups.get(&releases.package),
            };
            let version = infer::describe(&self.config, &policy, &described, decision.as_mut())?;

            let mut answer = self.current_version(&position, releases, current);
            if let Some(mut decision) = decision {
                self.check_proven(&decision.history.evidence)?;
                decision.version = version.clone();
                infer::raise_doubts(&mut decision, &self.config, &policy);
                answer.reasons.extend(decision.reasons);
                answer.remarks.extend(decision.remarks);
                answer.doubts = decision.doubts;
            }
            if is_dirty {
                answer.reasons.push("tracked files are modified".into());
            }
            if version != answer.version {
                (answer.version, answer.tag) = (version, None);
            }
            answers.push(self.settle_answer(answer, releases, current)?);
        }
        Ok(answers)
    }

    fn position(&self, scope: &Scope) -> Result<Position<'_>> {
        let (head, tags) = (self.head(scope)?, self.repo.tags()?);
        let checkout = self.checkout(scope, head)?;
        let tag_build = self
            .tag_build(&tags, &checkout, head)?
            .filter(|build| build.release.commit == head);
        let packages = self.releases_among(tags, scope)?;
        let (mut reader, _) = self.reader(head, &packages)?;

        // In the build of a tag, that tag is its package's version.
        let is_built = |releases: &PackageReleases| {
            tag_build
                .as_ref()
                .is_some_and(|build| build.packages.contains(&releases.package))
        };
        let others: Vec<_> = packages
            .iter()
            .filter(|releases| !is_built(releases))
            .cloned()
            .collect();
        let mut currents = reader.currents(head, &others)?;
        for (index, _) in packages.iter().enumerate().filter(|(_, releases)| is_built(releases)) {
            let release = tag_build.as_ref().map(|build| build.release.clone());
            currents.insert(
                index,
                Current {
                    release,
                    ..Current::default()
                },
            );
        }

        for current in &currents {
            self.check_proven(&current.evidence)?;
            if current.release.is_none() {
                self.check_tags_were_fetched()?;
            }
        }
        Ok(Position {
            head,
            checkout,
            packages,
            currents,
            reader,
        })
    }

    fn settle_answer(
        &self,
        mut answer: CommitVersion,
        releases: &PackageReleases,
        current: &Current,
    ) -> Result<CommitVersion> {
        // A commit's own tag is its version, whatever other tags the clone lacks.
        if current.distance > 0
            && let Some(doubt) = self.stale_tags(releases)
        {
            answer.doubts.push(doubt);
        }
        if let Some(release) = &current.release
            && let Some(doubt) = self.local_base(releases, release)
        {
            answer.doubts.push(doubt);
        }

        let warnings = self.settle(&mut answer.doubts, Purpose::Print);
        answer
            .remarks
            .extend(warnings.map_err(|error| error.about(answer.package.as_deref()))?);
        Ok(answer)
    }

    fn current_version(&self, position: &Position<'_>, releases: &PackageReleases, current: &Current) -> CommitVersion {
        let (head, branch) = (position.head, position.checkout.branch.clone());
        let package = self.config[releases.package].name.clone();
        let Some(release) = &current.release else {
            let reason = "no release tag was found on this commit or behind it";
            return CommitVersion {
                package,
                head,
                branch,
                doubts: Vec::new(),
                version: Version::ZERO,
                tag: None,
                reasons: vec![reason.into()],
                remarks: vec![Remark::Note(reason.into())],
            };
        };

        let reason = match current.distance {
            0 => format!("{} is on this commit", release.tag),
            distance => format!(
                "{} on {} is the highest release behind this commit, {} back",
                release.tag,
                release.commit.short(),
                text::count(distance, "commit")
            ),
        };
        CommitVersion {
            package,
            head,
            branch,
            doubts: Vec::new(),
            version: release.version.clone(),
            tag: Some(release.tag.to_string()),
            reasons: vec![reason],
            remarks: self.floating_tag_warning(release).into_iter().collect(),
        }
    }
}
