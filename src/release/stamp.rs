//! `nyx stamp`: writing the version files, and nothing else.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::describe;
use crate::config::{Config, DoubtLevel};
use crate::doubt::DoubtKind;
use crate::ecosystem::{self, LastRelease, Occasion, Stamping, Versioning};
use crate::env::Env;
use crate::error::{Error, Remark, Result};
use crate::files;
use crate::files::{CommitFiles, Edit, Files, PendingEdits};
use crate::infer::{CommitVersion, Decision, Request};
use crate::project::without_git::SourceTree;
use crate::project::{Edits, Fields, Inference, Project, Scope};
use crate::version::Version;

/// The files that don't hold their version yet.
pub(crate) struct Stamp {
    root: PathBuf,
    edits: Vec<Edit>,
    /// Of what stays as it is, such as a lock file that is out of date. They never stop `stamp`, which runs no hooks.
    pub(crate) warnings: Vec<Remark>,
}

impl Stamp {
    /// Refuses a configuration that has nothing to stamp.
    pub(crate) fn check_configured(config: &Config) -> Result<()> {
        if config
            .packages
            .iter()
            .any(|package| config.files_of(package.id).next().is_some())
        {
            return Ok(());
        }
        let entry = if config.is_monorepo() {
            "`files` to a [[package]]"
        } else {
            "a [[file]] with a `path`"
        };
        Err(Error::usage("no file is configured to hold the version").hint(format!("add {entry} in {}", config.file)))
    }

    pub(crate) fn plan(project: &Project, inference: &Inference) -> Result<Self> {
        let mut edits = PendingEdits::new(&project.repo)?;
        let due = inference.decisions.iter().filter(|decision| decision.is_due());
        ecosystem::prepare_for_release(&mut edits, &project.config, due.map(|decision| decision.package_id()))?;
        for decision in inference.decisions.iter().filter(|decision| has_version(decision)) {
            let stamping = stamping_for(project, decision, inference.checkout.branch.as_deref());
            ecosystem::stamp_package(&mut edits, &project.config, decision.package_id(), &stamping)?;
        }
        Ok(Self::of(edits, &project.config))
    }

    /// A note for each version that [`Stamp::plan`] writes although it is released.
    pub(crate) fn notes_on_released(inference: &Inference) -> Vec<Remark> {
        let mut notes = Vec::new();
        for decision in inference.decisions.iter().filter(|decision| !decision.is_due()) {
            if let Some(tag) = decision.tag() {
                notes.push(Remark::Note(format!(
                    "{} is already released, as {tag}; `nyx stamp --describe` writes this commit's own version",
                    decision.version
                )));
            }
        }
        notes
    }

    /// Plans to write the commit's descriptions.
    pub(crate) fn plan_descriptions(tree: &SourceTree, descriptions: &[CommitVersion]) -> Result<Self> {
        let (mut edits, project) = match tree {
            SourceTree::Repository(project) => (PendingEdits::new(&project.repo)?, Some(&**project)),
            SourceTree::Folder(folder) => (PendingEdits::in_folder(&folder.root)?, None),
        };
        stamp_descriptions(&mut edits, tree.config(), project, descriptions)?;
        Ok(Self::of(edits, tree.config()))
    }

    /// Describes the commit as it was before any stamping, so that a second run gives the same versions.
    pub(crate) fn descriptions(project: &Project, scope: &Scope, request: &Request) -> Result<Vec<CommitVersion>> {
        let descriptions = project.describe(scope, request, Edits::All)?;
        if !descriptions.iter().any(|description| description.is_dirty) {
            return Ok(descriptions);
        }
        let clean = project.describe(scope, request, Edits::None)?;
        project.describe(scope, request, Edits::Except(&only_stamped(project, scope, &clean)?))
    }

    fn of(mut edits: PendingEdits<'_>, config: &Config) -> Self {
        let mut warnings = edits.take_warnings();
        if config.settings.doubts.level(DoubtKind::StaleLock) != Some(DoubtLevel::Allow) {
            for lock in edits.take_stale_locks() {
                let (name, evidence, command) = (DoubtKind::StaleLock.name(), lock.evidence(), lock.shown_command());
                warnings.push(Remark::Warning(format!("{name}: {evidence}\n  run `{command}`")));
            }
        }
        Self {
            warnings,
            root: edits.root().to_owned(),
            edits: edits.into_edits().into_iter().filter(Edit::changes_something).collect(),
        }
    }

    pub(crate) fn paths(&self) -> Vec<&str> {
        self.edits.iter().map(|edit| edit.path.as_str()).collect()
    }

    /// A diff for each file.
    pub(crate) fn describe(&self) -> String {
        self.edits.iter().map(describe::edit).collect()
    }

    /// Writes all the files or none.
    pub(crate) fn write(&self) -> Result<()> {
        for (written, edit) in self.edits.iter().enumerate() {
            if let Err(error) = files::store(&self.root.join(&edit.path), Some(&edit.after)) {
                for edit in &self.edits[..written] {
                    files::store(&self.root.join(&edit.path), edit.before.as_deref())?;
                }
                return Err(error);
            }
        }
        Ok(())
    }
}

/// What a decision's package is stamped with.
pub(super) fn stamping_for<'a>(project: &'a Project, decision: &'a Decision, branch: Option<&str>) -> Stamping<'a> {
    let Project { repo, config, env, .. } = project;
    let history = &decision.history;
    let is_prepared = history
        .merged_request
        .as_ref()
        .is_some_and(|request| request.version == decision.version);
    let occasion = if !decision.is_due() && decision.tag().is_some() {
        Occasion::Released
    } else if is_prepared {
        Occasion::Prepared
    } else {
        Occasion::New
    };
    let last = history.reachable().next().or(history.base.as_ref());
    Stamping {
        tag: decision.tag(),
        fields: Fields::of_decision(config, decision, branch).into_map(),
        released: history.releases.list.iter().map(|release| &release.version).collect(),
        last_release: last.map(|release| LastRelease {
            repo,
            commit: release.commit,
            version: &release.version,
            releases: &history.releases,
        }),
        ..Stamping::new(&decision.version, Versioning::of(config), occasion, env)
    }
}

/// `project` is none for sources without a repository.
fn stamp_descriptions(
    edits: &mut PendingEdits<'_>,
    config: &Config,
    project: Option<&Project>,
    descriptions: &[CommitVersion],
) -> Result<()> {
    ecosystem::prepare_for_release(edits, config, descriptions.iter().map(|answer| answer.package_id))?;
    let env = project.map_or_else(Env::read, |project| project.env.clone());
    let all_releases = match project {
        Some(project) => project.releases(&Scope::default())?,
        None => Vec::new(),
    };

    for answer in descriptions {
        let occasion = if answer.tag.is_none() && is_development(&answer.version) {
            Occasion::Development
        } else if answer.tag.is_some() || answer.commit.is_none() {
            Occasion::Released
        } else {
            Occasion::New
        };
        let mut stamping = Stamping {
            tag: answer.tag.as_deref(),
            fields: description_fields(config, answer).into_map(),
            ..Stamping::new(&answer.version, Versioning::of(config), occasion, &env)
        };
        let releases = all_releases
            .iter()
            .find(|releases| releases.package == answer.package_id);
        if let (Some(project), Some(releases), Some(commit)) = (project, releases, answer.commit) {
            stamping.add_past(project, releases, commit)?;
        }
        ecosystem::stamp_package(edits, config, answer.package_id, &stamping)?;
    }
    Ok(())
}

/// One `value` serves releases and descriptions, so the fields that only a release has are null.
fn description_fields(config: &Config, answer: &CommitVersion) -> Fields {
    let mut fields = Fields::of_description(config, answer);
    fields.set("release", false);
    for name in ["bump", "previous_version", "previous_tag", "commits"] {
        fields.set(name, serde_json::Value::Null);
    }
    fields
}

/// A pretended version may be that of a release.
fn is_development(version: &Version) -> bool {
    version.prerelease_identifiers().any(|identifier| identifier == "dev")
}

/// The modified files that differ from the commit's only in what stamping writes: stamped, the two are the same.
fn only_stamped(project: &Project, scope: &Scope, descriptions: &[CommitVersion]) -> Result<BTreeSet<String>> {
    let Project { repo, config, .. } = project;
    let stamped = |contents| -> Result<BTreeMap<String, Vec<u8>>> {
        let mut edits = PendingEdits::starting_from(repo, contents)?;
        stamp_descriptions(&mut edits, config, Some(project), descriptions)?;
        Ok(edits
            .into_edits()
            .into_iter()
            .map(|edit| (edit.path, edit.after))
            .collect())
    };
    let from_work_tree = stamped(BTreeMap::new())?;

    let (commit, work_tree) = (CommitFiles::of(repo, project.head(scope)?)?, files::WorkTree::of(repo)?);
    let mut committed = BTreeMap::new();
    for path in repo.modified_files()?.paths {
        let may_be_stamped =
            from_work_tree.contains_key(&path) || ecosystem::is_manifest(&path) || ecosystem::is_lock_file(&path);
        if may_be_stamped && let Some(content) = commit.bytes(&path)? {
            committed.insert(path, content);
        }
    }
    // If the commit's files can't be stamped, the edits are what made that possible, and so they are the user's.
    let from_commit = stamped(committed).unwrap_or_default();

    // A checkout may have other line ends than the commit.
    let without_returns = |content: &[u8]| Vec::from_iter(content.iter().copied().filter(|byte| *byte != b'\r'));
    let mut paths = BTreeSet::new();
    for (path, expected) in from_commit {
        let actual = match from_work_tree.get(&path) {
            Some(content) => content.clone(),
            None => work_tree.bytes(&path)?.unwrap_or_default(),
        };
        if without_returns(&actual) == without_returns(&expected) {
            paths.insert(path);
        }
    }
    Ok(paths)
}

/// False for a package that has no release and gets none now, such as a group's new member.
fn has_version(decision: &Decision) -> bool {
    decision.version != Version::ZERO || decision.tag().is_some()
}
