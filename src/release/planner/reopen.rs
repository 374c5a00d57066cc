//! Whether a release is followed by a commit that reopens its files, and to which versions.

use std::collections::BTreeMap;

use super::{PlannedRelease, Planner, skip_markers};
use crate::ecosystem::Versioning;
use crate::error::{Error, Result};
use crate::files::{Edit, PendingEdits};
use crate::git::{Id, RemoteTags};
use crate::release::plan::{Plan, PushedRef, RefValue, Work};
use crate::release::reopen::{ReopenedFile, Reopening};
use crate::version::Version;

impl Planner<'_> {
    /// Adds the commit to the plan, if it changes a file, and has the branch pushed with it.
    pub(super) fn add_reopening(&self, plan: &mut Plan, remote_tags: Option<&RemoteTags>) -> Result<()> {
        let files = self.reopened_files(plan, remote_tags)?;
        if files.is_empty() || self.only_tags() || !self.is_checked_out()? {
            return Ok(());
        }

        let mut reopening = Reopening {
            message: self.reopening_message(&files),
            files,
            versioning: Versioning::of(&self.project.config),
            preview: Vec::new(),
        };
        reopening.preview = self.preview(&reopening, plan)?;
        if reopening.preview.is_empty() {
            return Ok(());
        }
        self.check_can_commit()?;
        plan.reopening = Some(reopening);

        if let Some(push) = &mut plan.push
            && let Some(branch) = self.branch()?
        {
            for destination in std::iter::once(&mut push.first).chain(&mut push.mirrors) {
                destination.branch = Some(PushedRef {
                    name: branch.into(),
                    value: RefValue::NewTip,
                    replaces: None,
                });
            }
        }
        Ok(())
    }

    fn reopened_files(&self, plan: &Plan, remote_tags: Option<&RemoteTags>) -> Result<Vec<ReopenedFile>> {
        let mut files = Vec::new();
        for release in &self.releases {
            let packages = self.packages_of(release).into_iter();
            for entry in packages.flat_map(|package| self.project.config.files_of(package)) {
                if let Some(suffix) = &entry.reopen
                    && self.is_to_be_reopened(release, plan, remote_tags)?
                {
                    files.push(ReopenedFile {
                        entry: entry.clone(),
                        version: next_version(release.version, suffix)?,
                    });
                }
            }
        }
        Ok(files)
    }

    /// True for a new release, and for one whose run stopped after its tag.
    fn is_to_be_reopened(
        &self,
        release: &PlannedRelease<'_>,
        plan: &Plan,
        remote_tags: Option<&RemoteTags>,
    ) -> Result<bool> {
        let Some(existing) = release.existing() else {
            return Ok(true);
        };
        if existing.commit != plan.fast_forward.unwrap_or(plan.head) || self.inference.checkout.tag.is_some() {
            return Ok(false);
        }
        match remote_tags {
            // The run that pushed the tag pushed the second commit too.
            Some(tags) => Ok(!tags.contains_key(release.tag) && self.branch()?.is_some()),
            None => Ok(plan.fast_forward.is_none() && self.project.repo.head_branch()?.is_some()),
        }
    }

    /// The changes from the files as the release leaves them.
    fn preview(&self, reopening: &Reopening, plan: &Plan) -> Result<Vec<Edit>> {
        let repo = &self.project.repo;
        let mut released = BTreeMap::new();
        if let Work::Commit(commit) = &plan.work {
            for file in &commit.files {
                released.insert(file.edit.path.clone(), file.edit.after.clone());
            }
        }
        let files = if self.due().next().is_some() {
            PendingEdits::starting_from(repo, released.clone())?
        } else {
            PendingEdits::at_commit(repo, plan.fast_forward.unwrap_or(plan.head))?
        };

        let mut edits: Vec<Edit> = reopening.edits(files)?.into_values().collect();
        for edit in &mut edits {
            if let Some(content) = released.remove(&edit.path) {
                edit.before = Some(content);
            }
        }
        edits.retain(Edit::changes_something);
        Ok(edits)
    }

    fn reopening_message(&self, files: &[ReopenedFile]) -> String {
        let config = &self.project.config;
        let mut versions: Vec<String> = files.iter().map(|file| file.version.to_string()).collect();
        versions.dedup();

        let mut message = format!("chore(release): reopen as {}", versions.join(", "));
        // CI systems look for a skip marker in the last commit of a push, so the release commit's is repeated.
        let template = &config.settings.commit.message;
        if let Some(marker) = skip_markers::find(template) {
            message += &format!(" {}", &template[marker]);
        }
        crate::message::mark_release_commit(config, message)
    }

    /// The commit that an earlier run made to reopen `release`; or else `release` itself.
    pub(super) fn with_reopening_commit(&self, release: Id) -> Result<Id> {
        let mut entries = self.project.config.packages.iter().flat_map(|package| &package.files);
        if entries.any(|entry| entry.reopen.is_some())
            && let Some(next) = self.project.repo.commits_since(release)?.first()
            && next.parent == release
            && self.is_release_commit(next.id)?
        {
            return Ok(next.id);
        }
        Ok(release)
    }
}

/// The next patch with the suffix. After a pre-release, its own core is still to come.
fn next_version(released: &Version, suffix: &str) -> Result<Version> {
    let mut core = released.to_stable();
    if released.is_stable() {
        core = core.with_patch(core.patch().saturating_add(1));
    }
    core.with_prerelease(suffix.strip_prefix('-').unwrap_or(suffix))
        .map_err(Error::usage)
}
