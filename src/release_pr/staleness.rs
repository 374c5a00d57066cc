//! Whether a release pull request is fit to be merged or tagged.

use crate::config::PackageId;
use crate::ecosystem::{self};
use crate::error::{Remark, Result};
use crate::files::PendingEdits;
use crate::git::Id;
use crate::history::{Change, Question};
use crate::infer::{Checkout, Preparation, Request, Stage};
use crate::project::{MarkedSection, MarkedSections, Project, Scope};
use crate::version::Version;

/// What `nyx check` finds out about a release pull request.
#[derive(Default)]
pub(crate) struct Staleness {
    /// A line for each reason why the request is stale.
    pub(crate) faults: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
}

impl Project {
    /// Gets the commits of the remote's branch, which is at `tip`. No ref is written.
    pub(crate) fn fetch_branch(&mut self, name: &str, tip: Id) -> Result<()> {
        // The branch may have been replaced or deleted since it was read; but not every server gives out commits by id.
        let mut fetched = Ok(());
        for wanted in [format!("refs/heads/{name}"), tip.to_string()] {
            if self.repo.objects()?.exists(tip) {
                return Ok(());
            }
            fetched = self.repo.remote(&self.config.settings.remote)?.fetch_objects(&wanted);
            self.repo = self.repo.reopen()?;
        }
        fetched
    }

    /// A line for each file of the commit that doesn't fit these versions, as when people changed only a heading.
    pub(crate) fn why_unready(&self, versions: &[(PackageId, Version)], commit: Id) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        let mut sections = MarkedSections::at(self, commit);
        let mut edits = PendingEdits::at_commit(&self.repo, commit)?;
        ecosystem::apply_dependents_setting(&mut edits, &self.config, versions.iter().map(|(package, _)| *package))?;

        for (package, version) in versions {
            let marked = sections.of_version(*package, version)?;
            for path in self.config.changelogs_of(*package) {
                if marked.iter().all(|section| section.path != path) {
                    faults.push(format!(
                        "{path} has no section for {version} with the comment `nyx: covers`"
                    ));
                }
            }
            ecosystem::stamp_package(&mut edits, &self.config, *package, version)?;
        }
        for edit in edits.into_edits().iter().filter(|edit| edit.changes_something()) {
            faults.push(format!(
                "{} has another version or requirement than the changelog asks for",
                edit.path
            ));
        }
        faults.dedup();
        Ok(faults)
    }

    /// If a release pull request's branch is checked out: the tip of the branch that it goes into, as this clone
    /// knows it, or with `fetch` as the remote has it.
    pub(crate) fn proposal_target_tip(&mut self, scope: &Scope, fetch: bool) -> Result<Option<Id>> {
        if !self.config.has_changelog() {
            return Ok(None);
        }
        let checkout = self.checkout(scope, self.head(scope)?)?;
        let Some(target) = self.target_of(&checkout)? else {
            return Ok(None);
        };
        if !fetch {
            return Ok(self.tracking_tip(&target));
        }
        let tip = self.repo.remote(&self.config.settings.remote)?.branch_tip(&target)?;
        if let Some(tip) = tip {
            self.fetch_branch(&target, tip)?;
        }
        Ok(tip)
    }

    /// Checks the release pull request that HEAD is the tip or a merge of, if it is either.
    pub(crate) fn staleness(&self, scope: &Scope, target_tip: Option<Id>) -> Result<Staleness> {
        let (head, mut stale) = (self.head(scope)?, Staleness::default());
        if !self.may_be_prepared(scope, head)? {
            return Ok(stale);
        }
        let checkout = self.checkout(scope, head)?;
        let target = self.target_of(&checkout)?;
        let scope = Scope {
            branch: target.clone().or(scope.branch.clone()),
            ..scope.clone()
        };
        stale.faults = self.faults_at_head(&scope, &checkout, target.is_some())?;

        match (target_tip, target) {
            (Some(tip), _) => stale.faults.extend(self.late_on_target(&scope, head, tip)?),
            (None, Some(target)) => {
                let warning = format!(
                    "this clone lacks {target}, so its newest commits are not checked against the pull request; \
                     pass --fetch"
                );
                stale.remarks.push(Remark::Warning(warning));
            }
            (None, None) => {}
        }
        stale.faults.sort();
        stale.faults.dedup();
        Ok(stale)
    }

    /// The late changes that HEAD has, and its files that don't fit the request's versions.
    fn faults_at_head(&self, scope: &Scope, checkout: &Checkout, is_on_request_branch: bool) -> Result<Vec<String>> {
        let request = Request {
            stage: Stage::Finish,
            ..Request::default()
        };
        let inference = self.infer_with_open_doubts(scope, &request)?;
        let head = inference.head;

        let (mut faults, mut versions) = (Vec::new(), Vec::new());
        let mut sections = MarkedSections::at(self, head);
        for decision in &inference.decisions {
            let package = decision.package_id();
            let (Some(prepared), Some(section)) = (&decision.history.prepared, sections.newest(package)?) else {
                continue;
            };
            let is_open = is_on_request_branch || self.is_unmerged(checkout, head, &section)?;
            let is_too_low = decision.preparation == Preparation::TooLow && checkout.pull_request.is_none();
            if is_open || is_too_low {
                for late in &prepared.late {
                    faults.push(describe(late, &section.path));
                }
            }
            if is_open && decision.preparation == Preparation::Valid {
                versions.push((package, decision.version.clone()));
            }
        }
        faults.extend(self.why_unready(&versions, head)?);
        Ok(faults)
    }

    /// Whether a package's newest section is marked, and has no tag. This needs no history.
    fn may_be_prepared(&self, scope: &Scope, head: Id) -> Result<bool> {
        if !self.config.has_changelog() {
            return Ok(false);
        }
        let mut sections = MarkedSections::at(self, head);
        for releases in self.releases(scope)? {
            if let Some(section) = sections.newest(releases.package)?
                && releases.holding(&section.version).next().is_none()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The changes on the target branch that the request at `head` doesn't account for.
    fn late_on_target(&self, scope: &Scope, head: Id, tip: Id) -> Result<Vec<String>> {
        let packages = self.releases(scope)?;
        let (mut reader, _) = self.reader(head, &packages)?;
        let mut sections = MarkedSections::at(self, head);

        let mut faults = Vec::new();
        for history in reader.histories(tip, &packages, &Question::default())? {
            if let Some(section) = sections.newest(history.releases.package)?
                && history.releases.holding(&section.version).next().is_none()
            {
                let late = self.late_changes(&mut reader.graph, &section, tip, &history.changes)?;
                faults.extend(late.iter().map(|late| describe(late, &section.path)));
            }
        }
        Ok(faults)
    }

    /// Whether a section that HEAD has is still to reach the remote's branch.
    fn is_unmerged(&self, checkout: &Checkout, head: Id, section: &MarkedSection) -> Result<bool> {
        // In the build of a pull request or a merge queue, HEAD's first parent is the target branch.
        let target = match &checkout.branch {
            _ if checkout.pull_request.is_some() => self.repo.first_parent(head),
            Some(branch) => self.tracking_tip(branch),
            None => None,
        };
        match target {
            Some(target) => Ok(!self.has_section(target, section)?),
            None => Ok(true),
        }
    }

    fn target_of(&self, checkout: &Checkout) -> Result<Option<String>> {
        match &checkout.branch {
            Some(branch) => self.proposal_target(branch),
            None => Ok(None),
        }
    }

    fn tracking_tip(&self, branch: &str) -> Option<Id> {
        let remote = &self.config.settings.remote;
        self.repo
            .ref_value(&format!("refs/remotes/{remote}/{branch}"))
            .ok()
            .flatten()
    }
}

fn describe(late: &Change, path: &str) -> String {
    format!("{} is not in {path}", late.commit.label())
}
