//! The release commit: whether there is one, its message and its hooks.

use std::collections::BTreeSet;

use super::Planner;
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Status};
use crate::history::CommitGraph;
use crate::message::Classifier;
use crate::project::{Fields, Project};
use crate::release::Command;
use crate::release::apply::journal::Journal;
use crate::release::plan::{Committed, Hooks, PlannedFile, ReleaseCommit, Work};
use crate::{files, template, text};

impl Planner<'_> {
    /// The release commit, if one may come about. Also refuses modified files.
    pub(super) fn release_commit(&mut self) -> Result<Work> {
        let Project { repo, config, .. } = self.project;
        if self.due().next().is_none() {
            return Ok(Work::None);
        }

        let used_change_files = self.used_change_files()?;
        let has_work =
            self.writes_files() || !used_change_files.is_empty() || !config.settings.hooks.before_commit.is_empty();
        if self.only_tags() || !has_work {
            if self.is_checked_out()? && !self.options.allow_dirty {
                self.check_clean(repo.modified()?)?;
            }
            return Ok(Work::None);
        }

        self.check_can_commit()?;
        let status = repo.status()?;
        if !status.unmerged.is_empty() {
            return Err(Error::blocked("files have unresolved conflicts")
                .list(&status.unmerged)
                .hint("resolve them first"));
        }
        let files = self.files(&status)?;

        let edited = self.edited_by_user(&status, &files);
        self.check_clean(edited)?;

        let deletions = self.deletions(used_change_files, &status)?;
        let message = self.commit_message()?;
        let differs_from_head = !deletions.is_empty() || changes_head(&files, &status);
        if !differs_from_head && self.head_is_untagged_release_commit()? {
            return Ok(Work::None);
        }
        let hooks = self.hooks(Fields::of_inference(self.inference))?;
        self.warn_of_other_lock_files(&files, &hooks);
        Ok(Work::Commit(ReleaseCommit {
            files,
            deletions,
            differs_from_head,
            hooks,
            message,
        }))
    }

    /// Whether a due package has a version file or a changelog.
    fn writes_files(&self) -> bool {
        let config = &self.project.config;
        let mut packages = self.due_packages().map(|decision| decision.package_id());
        packages.any(|package| config.files_of(package).next().is_some() || !config.changelogs_of(package).is_empty())
    }

    /// The modified files that hold changes which the release would not commit.
    fn edited_by_user(&mut self, status: &Status, files: &[PlannedFile]) -> Vec<String> {
        // A file that differs from HEAD only by this release, as after `nyx stamp`, holds no edit of the user's.
        let mut modified: BTreeSet<&String> = status.modified.keys().collect();
        for PlannedFile { edit, committed } in files {
            let is_new = status
                .modified
                .get(&edit.path)
                .is_some_and(|entries| entries.head.is_none());
            if is_new && self.options.allow_dirty {
                self.remarks
                    .push(Remark::Note(format!("{} is new, so all of it is committed", edit.path)));
                modified.remove(&edit.path);
            } else if matches!(committed, Committed::AsWritten) && !edit.changes_something() {
                modified.remove(&edit.path);
            }
        }
        modified.into_iter().cloned().collect()
    }

    pub(super) fn check_can_commit(&self) -> Result<()> {
        if !self.is_checked_out()? {
            return Err(
                Error::blocked("the release commit needs a work tree in which the commit is checked out")
                    .hint("check it out, or use `nyx tag`"),
            );
        }
        if let Some(operation) = self.project.repo.unfinished_operation() {
            return Err(
                Error::blocked(format!("git is in the middle of a {operation}")).hint("finish or abort it first")
            );
        }
        Ok(())
    }

    fn check_clean(&mut self, modified: Vec<String>) -> Result<()> {
        if modified.is_empty() {
            return Ok(());
        }
        let paths = text::some_of(&modified);
        if self.options.allow_dirty {
            self.remarks.push(Remark::Note(format!(
                "your uncommitted edits stay out of the release: {paths}"
            )));
            return Ok(());
        }

        let is_interrupted = Journal::load(&self.project.repo)?.is_some_and(|journal| !journal.steps.is_empty());
        if is_interrupted && self.options.command == Command::Release {
            self.remarks.push(Remark::Note(format!(
                "a run was interrupted; without --dry-run, its changes among these are taken back first: {paths}"
            )));
            return Ok(());
        }

        let error =
            Error::blocked("tracked files are modified, and the release would not hold these changes").list(modified);
        if is_interrupted {
            return Err(error.hint("a run of `nyx release` was interrupted; run that again"));
        }
        Err(error.hint("commit or restore them, or pass --allow-dirty"))
    }

    /// The values for a template about the whole release. With several packages, `tag`, `version` and `package` list
    /// them all.
    pub(super) fn release_values(&self) -> Option<Fields> {
        let all: Vec<Fields> = self.due().map(|release| self.fields_of(release.decision)).collect();
        let mut values = all.first()?.clone();
        if all.len() > 1 {
            for name in ["tag", "version", "package"] {
                let texts: Vec<String> = all.iter().map(|fields| fields.text(name)).collect();
                values.set(name, texts.join(", "));
            }
        }
        values.set("releases", serde_json::json!(all));
        Some(values)
    }

    fn commit_message(&self) -> Result<String> {
        let Project { config, env, .. } = self.project;
        let values = self.release_values();
        let message = template::render("`commit.message`", &config.settings.commit.message, values, env)?;
        if message.trim().is_empty() {
            return Err(Error::usage("`commit.message` gives an empty message"));
        }
        Ok(crate::message::mark_release_commit(config, message))
    }

    pub(super) fn is_release_commit(&self, commit: Id) -> Result<bool> {
        CommitGraph::new(&self.project.repo)?.is_release_commit(&Classifier::new(&self.project.config), commit)
    }

    /// Whether a run made HEAD, and was stopped before it made the tags that are due.
    fn head_is_untagged_release_commit(&self) -> Result<bool> {
        let is_untagged = self.due().all(|release| release.decision.release_on_head().is_none());
        Ok(is_untagged && self.is_release_commit(self.inference.head)?)
    }

    /// The configured hooks, with `fields` as their variables.
    pub(super) fn hooks(&self, fields: Vec<Fields>) -> Result<Hooks> {
        let commands = self.project.config.settings.hooks.before_commit.to_vec();
        if commands.is_empty() {
            return Ok(Hooks::default());
        }
        let variables = Fields::variables(&fields, self.project.names_packages(&self.options.scope))?;
        Ok(Hooks { commands, variables })
    }

    fn warn_of_other_lock_files(&mut self, files: &[PlannedFile], hooks: &Hooks) {
        let stamps_npm = files
            .iter()
            .any(|file| files::split(&file.edit.path).1 == "package.json");
        if self.project.config.is_monorepo()
            && stamps_npm
            && hooks.commands.is_empty()
            && let Some(root) = self.project.repo.work_dir()
            && let Some(lock) = ["yarn.lock", "bun.lock"]
                .into_iter()
                .find(|name| root.join(name).exists())
        {
            self.remarks.push(Remark::Warning(format!(
                "{lock} is not updated; refresh it in `hooks.before-commit`"
            )));
        }
    }
}

/// Whether committing these files would change anything.
fn changes_head(files: &[PlannedFile], status: &Status) -> bool {
    files.iter().any(|PlannedFile { edit, committed }| match committed {
        Committed::No => false,
        Committed::WithoutUserEdits(separate) => separate.differs_from_head,
        Committed::AsWritten => {
            edit.changes_something()
                || status.modified.contains_key(&edit.path)
                || status.untracked.contains(&edit.path)
        }
    })
}
