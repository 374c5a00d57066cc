//! Turning decisions into a plan. Every refusal that can be known beforehand happens here.

use std::collections::BTreeSet;

use super::plan::{Plan, Push, ReleaseCommit};
use super::resume::{commit_message, history_of, same_subject};
use crate::changelog::{Changelog, Subject};
use crate::config::{Floating, Publish};
use crate::error::{Error, Remark, Result};
use crate::forge::{Publication, Publisher};
use crate::git::{FALLBACK_IDENTITY, Id, NewTag, RemoteTags, Repo, Tag, TagKind};
use crate::history::{HistoryReader, Release};
use crate::infer::{Decision, Status};
use crate::manifest::{self, Edit, PendingEdits};
use crate::project::Fields;
use crate::project::{Inference, Project};
use crate::template;
use crate::version::Version;

pub(crate) struct Options {
    /// `nyx release`, with files, branch and publication; else `nyx tag`.
    pub(crate) whole: bool,
    pub(crate) lightweight: bool,
    pub(crate) sign: bool,
    pub(crate) message: Option<String>,
    pub(crate) allow_dirty: bool,
    /// Whether variables carry the package's name.
    pub(crate) named: bool,
}

/// A release that this run makes, or whose remaining steps it sees to.
struct Item<'a> {
    decision: &'a Decision,
    /// The release, if an earlier run tagged it.
    held: Option<&'a Release>,
    version: &'a Version,
    tag: &'a str,
    fields: Fields,
}

struct Planner<'a> {
    project: &'a Project,
    inference: &'a Inference,
    options: &'a Options,
    items: Vec<Item<'a>>,
}

/// Plans the run, and adds to `remarks`. With `theirs`, the remote's tags, it pushes.
pub(crate) fn plan(
    project: &Project,
    inference: &Inference,
    options: &Options,
    theirs: Option<&RemoteTags>,
    remarks: &mut Vec<Remark>,
) -> Result<Plan> {
    let items = inference
        .decisions
        .iter()
        .filter_map(|decision| Item::new(decision, inference))
        .collect();
    let planner = Planner {
        project,
        inference,
        options,
        items,
    };
    let existing = project.repo.tags()?;
    let tags = planner.tags(&existing)?;
    let commit = planner.commit()?;
    let floating = planner.floating(&existing, remarks)?;
    let push = theirs
        .map(|theirs| planner.push(theirs, commit.is_some()))
        .transpose()?;
    let publish = project
        .config
        .settings
        .publish
        .as_ref()
        .filter(|_| options.whole && push.is_some() && !planner.items.is_empty());
    let publish = publish.map(|publish| planner.publications(publish)).transpose()?;
    if !tags.is_empty() {
        remarks.extend(planner.doubts(&tags, commit.as_ref()));
    }
    if let Some(Push { remote, theirs, .. }) = &push {
        let earlier = inference
            .decisions
            .iter()
            .flat_map(|decision| decision.history.reachable());
        let lacking: Vec<&str> = earlier
            .filter(|release| release.commit != inference.head && !theirs.contains_key(&*release.tag))
            .map(|release| &*release.tag)
            .collect();
        let names = crate::text::some_of(&lacking);
        remarks.extend((!lacking.is_empty()).then(|| {
            Remark::Warning(format!(
                "{remote} lacks the earlier release {names}; push that with git"
            ))
        }));
    }
    let held = planner
        .items
        .iter()
        .filter_map(|item| Some((item.tag.to_owned(), item.held?.commit)))
        .collect();
    Ok(Plan {
        head: inference.head,
        commit,
        tags,
        held,
        floating,
        push,
        publish,
    })
}

impl<'a> Item<'a> {
    fn new(decision: &'a Decision, inference: &Inference) -> Option<Self> {
        let fields = Fields::of_decision(decision, inference);
        if let Status::Due { tag } = &decision.status {
            return Some(Self {
                decision,
                held: None,
                version: &decision.version,
                tag,
                fields,
            });
        }
        let held = match &decision.status {
            Status::Due { .. } | Status::Withheld(_) => return None,
            Status::ReleasedAbove(release) => release,
            Status::Tagged(release) if release.commit == inference.head => release,
            Status::Tagged(_) | Status::Postponed(_) => decision.release_on_head()?,
        };
        Some(Self {
            decision,
            held: Some(held),
            version: &held.version,
            tag: &held.tag,
            fields: fields.for_release(held),
        })
    }

    /// The package's stable releases above this one.
    fn higher(&self) -> impl Iterator<Item = &'a Release> {
        let version = self.version;
        self.decision
            .history
            .anywhere()
            .filter(move |other| other.version.is_stable() && other.version.cmp_precedence(version).is_gt())
    }
}

impl<'a> Planner<'a> {
    fn due(&self) -> impl Iterator<Item = &Item<'a>> {
        self.items.iter().filter(|item| item.held.is_none())
    }

    fn tags(&self, existing: &[Tag]) -> Result<Vec<NewTag>> {
        let (Project { repo, config, env, .. }, options) = (self.project, self.options);
        let kind = match () {
            () if options.lightweight
                || !config.settings.tag.annotated && !options.sign && options.message.is_none() =>
            {
                TagKind::Lightweight
            }
            () if options.sign || repo.is_on("tag.gpgSign") => TagKind::Signed,
            () => TagKind::Annotated,
        };
        let mut tags: Vec<NewTag> = Vec::new();
        for item in self.due() {
            if existing.iter().any(|tag| &*tag.name == item.tag) {
                return Err(
                    Error::blocked(format!("the tag {} exists, and is not read as a release", item.tag))
                        .hint("delete it, or choose another version with --release-as"),
                );
            }
            Repo::check_tag_name(
                item.tag,
                existing
                    .iter()
                    .map(|tag| &*tag.name)
                    .chain(tags.iter().map(|tag| tag.name.as_str())),
            )?;
            let source = options.message.as_ref().unwrap_or(&config.settings.tag.message);
            tags.push(NewTag {
                name: item.tag.into(),
                kind,
                message: template::render("the tag's message", source, &item.fields, env)?,
            });
        }
        Ok(tags)
    }

    /// The release commit, if one may come about. Also refuses modified files.
    fn commit(&self) -> Result<Option<ReleaseCommit>> {
        let Project { repo, config, .. } = self.project;
        if self.due().next().is_none() {
            return Ok(None);
        }
        let checked_out = repo.has_checked_out(self.inference.head)?;
        let mut modified = if checked_out && !self.options.allow_dirty {
            repo.modified()?
        } else {
            Vec::new()
        };
        let has_files = self
            .due()
            .any(|item| !config[item.decision.history.releases.package].files.is_empty());
        let hooks = config.settings.hooks.before_commit.to_vec();
        let mut commit = None;
        if self.options.whole && (has_files || config.settings.changelog.is_some() || !hooks.is_empty()) {
            if !checked_out {
                return Err(
                    Error::blocked("the release commit needs a work tree in which the commit is checked out")
                        .hint("check it out, or use `nyx tag`"),
                );
            }
            if let Some(operation) = repo.unfinished_operation() {
                return Err(
                    Error::blocked(format!("git is in the middle of a {operation}")).hint("finish or abort it first")
                );
            }
            let edits = self.edits(&modified)?;
            // Such a file was written by a run that was killed, or by `nyx stamp`.
            modified.retain(|path| !edits.iter().any(|edit| edit.path == *path && !edit.changes_something()));
            let message = commit_message(
                self.project,
                &self.due().map(|item| item.fields.clone()).collect::<Vec<_>>(),
            )?;
            if message.trim().is_empty() {
                return Err(Error::usage("`commit.message` gives an empty message"));
            }
            if edits.iter().any(Edit::changes_something) || !self.head_is_release_commit(Some(&message))? {
                let all = Fields::of_inference(self.inference);
                let variables = if hooks.is_empty() {
                    Vec::new()
                } else {
                    Fields::variables(&all, self.options.named)?
                };
                commit = Some(ReleaseCommit {
                    edits,
                    hooks,
                    variables,
                    message,
                });
            }
        }
        if modified.is_empty() {
            return Ok(commit);
        }
        Err(
            Error::blocked("tracked files are modified, and the release would not hold these changes")
                .list(modified)
                .hint("commit or restore them, or pass --allow-dirty"),
        )
    }

    /// Whether an earlier run made HEAD, with this message or with the one for all the items.
    fn head_is_release_commit(&self, message: Option<&str>) -> Result<bool> {
        let Some((_, found)) =
            HistoryReader::new(&self.project.repo, &self.project.config, &[])?.peek(self.inference.head)?
        else {
            return Ok(false);
        };
        let with_held = commit_message(
            self.project,
            &self.items.iter().map(|item| item.fields.clone()).collect::<Vec<_>>(),
        )?;
        // A message without the version would also fit the commit of the release before.
        let untagged = self.due().all(|item| item.decision.release_on_head().is_none());
        Ok(untagged
            && (message.is_some_and(|message| same_subject(&found, message)) || same_subject(&found, &with_held)))
    }

    fn edits(&self, modified: &[String]) -> Result<Vec<Edit>> {
        let config = &self.project.config;
        let mut committed = std::collections::BTreeMap::new();
        for path in modified {
            if let Ok(Some(content)) = self.project.repo.checked_out_content(path) {
                committed.insert(path.clone(), content);
            }
        }
        let mut drafts = PendingEdits::starting_from(&self.project.repo, committed)?;
        let changelog = Changelog::new(self.project)?;
        for item in self.due() {
            let (history, package) = (&item.decision.history, item.decision.package.as_deref());
            manifest::stamp_package(&mut drafts, config, history.releases.package, item.version)?;
            if let Some(path) = changelog.path(history.releases.package) {
                let labelled = config
                    .packages
                    .iter()
                    .filter(|other| changelog.path(other.id).as_ref() == Some(&path))
                    .count()
                    > 1;
                let subject = Subject::new(
                    history,
                    package,
                    Some((item.version, item.tag.into())),
                    changelog.today(),
                );
                let is_released = |version: &Version| {
                    history.base.as_ref().is_some_and(|base| *version <= base.version)
                        || !history.releases.holding(version).is_empty()
                };
                if !labelled {
                    changelog.refuse_leftover(&mut drafts, &path, &subject, is_released)?;
                }
                changelog.insert(&mut drafts, &path, Subject { labelled, ..subject })?;
            }
        }
        Ok(drafts.into_edits())
    }

    /// A floating tag follows a stable release that is the highest of its line.
    fn floating(&self, existing: &[Tag], remarks: &mut Vec<Remark>) -> Result<Vec<(String, Option<Id>)>> {
        let wanted = &self.project.config.settings.tag.floating;
        let mut floating = Vec::new();
        for item in self
            .items
            .iter()
            .filter(|item| item.version.is_stable() && item.held.is_none_or(|held| held.full))
        {
            let prefix = item.held.map_or_else(
                || item.tag.strip_suffix(&item.version.to_string()).unwrap_or_default(),
                Release::prefix,
            );
            for length in [(Floating::Major, 1), (Floating::Minor, 2)]
                .into_iter()
                .filter(|(kind, _)| wanted.contains(kind))
                .map(|(_, length)| length)
            {
                let line = &item.version.core()[..length];
                let name = format!(
                    "{prefix}{}",
                    line.iter().map(u64::to_string).collect::<Vec<_>>().join(".")
                );
                if item
                    .decision
                    .history
                    .releases
                    .list
                    .iter()
                    .any(|release| *release.tag == name)
                {
                    remarks.push(Remark::Warning(format!(
                        "{name} is a release of its own, so it doesn't float"
                    )));
                } else if !item.higher().any(|other| other.version.core().starts_with(line)) {
                    Repo::check_tag_name(&name, existing.iter().map(|tag| &*tag.name))?;
                    floating.push((name, item.held.map(|held| held.commit)));
                }
            }
        }
        Ok(floating)
    }

    fn push(&self, theirs: &RemoteTags, commits: bool) -> Result<Push> {
        let remote = &self.project.config.settings.remote;
        for (tag, held) in self.items.iter().filter_map(|item| Some((item.tag, item.held?))) {
            if let Some(other) = theirs.get(tag).filter(|other| other.target != held.commit) {
                return Err(Error::blocked(format!(
                    "{tag} is on commit {} here, and on {} at {remote}",
                    held.commit.short(),
                    other.target.short()
                ))
                .hint(format!(
                    "the remote's tag is the published one: run `git tag -d {tag}`, and try again"
                )));
            }
        }
        let at_tip = self.project.repo.head()? == Some(self.inference.head);
        let branch = self
            .inference
            .checkout
            .branch
            .clone()
            .filter(|_| self.options.whole && at_tip);
        let unpushed =
            self.items.iter().any(|item| !theirs.contains_key(item.tag)) && self.inference.checkout.tag.is_none();
        if branch.is_none()
            && (commits || self.options.whole && at_tip && unpushed && self.head_is_release_commit(None)?)
        {
            return Err(
                Error::blocked("HEAD is on no branch, so the release commit can't be pushed")
                    .hint("name the branch with --branch"),
            );
        }
        Ok(Push {
            remote: remote.clone(),
            branch,
            theirs: theirs.clone(),
        })
    }

    fn publications(&self, publish: &Publish) -> Result<(Publisher, Vec<Publication>)> {
        let (publisher, changelog) = (Publisher::new(self.project, publish)?, Changelog::new(self.project)?);
        let mut publications = Vec::new();
        for item in &self.items {
            let patterns = publish
                .assets
                .iter()
                .map(|source| template::render("`assets`", source, &item.fields, &self.project.env));
            let patterns: Vec<String> = patterns
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .filter(|pattern| !pattern.is_empty())
                .collect();
            let root = self.project.repo.work_dir().unwrap_or(std::path::Path::new("."));
            let assets = publisher.find_assets(root, &patterns)?;
            if item.held.is_none() {
                assets.require_all()?;
            }
            let past = item
                .held
                .map(|held| history_of(self.project, &item.decision.history.releases, held))
                .transpose()?;
            let (history, package) = (
                past.as_ref().unwrap_or(&item.decision.history),
                item.decision.package.as_deref(),
            );
            let notes = changelog.notes(&Subject::new(
                history,
                package,
                Some((item.version, item.tag.into())),
                changelog.today(),
            ))?;
            publications.push(Publication {
                package: item.decision.package.clone(),
                version: item.version.clone(),
                tag: item.tag.into(),
                notes,
                draft: publish.draft,
                below: item.higher().next().map(|release| release.tag.to_string()),
                assets,
                tagged: if item.held.is_some() {
                    crate::forge::Tagged::Earlier
                } else {
                    crate::forge::Tagged::ByThisRun
                },
            });
        }
        Ok((publisher, publications))
    }

    fn doubts(&self, tags: &[NewTag], commit: Option<&ReleaseCommit>) -> Vec<Remark> {
        let Project { repo, config, .. } = self.project;
        let mut remarks = Vec::new();
        if !repo.has_identity() && (commit.is_some() || tags.iter().any(|tag| tag.kind != TagKind::Lightweight)) {
            let (name, email) = FALLBACK_IDENTITY;
            remarks.push(Remark::Note(format!(
                "git has no user.name and user.email, so \"{name} <{email}>\" stands in"
            )));
        }
        let branch = self
            .inference
            .checkout
            .branch
            .as_deref()
            .filter(|_| config.settings.branch.is_empty() && self.due().any(|item| item.version.is_stable()));
        if let Some((branch, default)) = branch
            .zip(repo.default_branch(&config.settings.remote))
            .filter(|(branch, default)| branch != default)
        {
            remarks.push(Remark::Warning(format!(
                "this releases from {branch}, and the default branch is {default}; [[branch]] entries can prevent that"
            )));
        }
        let edited: BTreeSet<&str> = commit
            .iter()
            .flat_map(|commit| &commit.edits)
            .map(|edit| manifest::split(&edit.path).1)
            .collect();
        let has = |name: &&str| repo.work_dir().is_some_and(|root| root.join(name).exists());
        if let Some(lock) = ["yarn.lock", "bun.lock"]
            .into_iter()
            .find(has)
            .filter(|_| edited.contains("package.json") && config.is_monorepo())
        {
            remarks.extend(
                commit
                    .filter(|commit| commit.hooks.is_empty())
                    .map(|_| Remark::Warning(format!("{lock} is not updated; refresh it in `hooks.before-commit`"))),
            );
        }
        remarks
    }
}
