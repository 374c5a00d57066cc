//! Applying a plan. Up to and including the push, a failure takes everything back.

use super::hooks;
use super::plan::{Plan, ReleaseCommit};
use super::push::{self, Delivery};
use super::undo::{Snapshot, Undo, read};
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Repo};
use crate::manifest;
use crate::project::Project;
use crate::reporter::Reporter;

/// What a run did.
#[derive(Default)]
pub(crate) struct Done {
    /// The tags that it created, and that no other run pushed first.
    pub(crate) created: Vec<String>,
    /// The tags of an earlier run that it pushed or published.
    pub(crate) completed: Vec<String>,
}

pub(crate) fn execute(project: &mut Project, plan: &Plan, reporter: &mut dyn Reporter) -> Result<Done> {
    let mut undo = Undo::default();
    let delivery = match apply(&project.repo, plan, &mut undo, reporter) {
        Ok(Delivery::Arrived { sent }) => sent,
        Ok(Delivery::Refused(error)) => {
            let error = undo.run(&project.repo, plan.head, error)?;
            reporter.remark(&Remark::Note(push::lost_race(project, plan, error)?));
            return Ok(Done::default());
        }
        Err(error) => return Err(undo.run(&project.repo, plan.head, error)?),
    };
    // The steps of a job that come after this one expect the release commit, with its stamped files.
    if let Some(commit) = plan
        .adopted()
        .filter(|_| project.repo.has_checked_out(plan.head).unwrap_or(false))
        && let Err(error) = project.repo.fast_forward(commit)
    {
        reporter.remark(&Remark::Warning(error.to_string()));
    }
    let is_ours = |name: &&str| plan.push.is_none() || delivery.iter().any(|sent| sent == name);
    let mut done = Done {
        created: plan.new_tags().filter(is_ours).map(String::from).collect(),
        completed: Vec::new(),
    };
    done.completed = delivery
        .iter()
        .filter(|name| !done.created.contains(name))
        .cloned()
        .collect();
    let Some((publisher, publications)) = &plan.publish else {
        return Ok(done);
    };
    for publication in publications {
        let (tag, is_held) = (
            &publication.tag,
            plan.held.iter().any(|(name, _)| *name == publication.tag),
        );
        if !is_held && !done.created.contains(tag) {
            continue;
        }
        let unfinished = |error: Error| {
            error.hint(format!(
                "{tag} is tagged and pushed; run the same command again to finish its publication"
            ))
        };
        if publisher.publish(publication, reporter).map_err(unfinished)? {
            reporter.remark(&Remark::Note(format!(
                "published {tag} in {}",
                publisher.site.repository
            )));
            done.completed
                .extend((is_held && !done.completed.contains(tag)).then(|| tag.clone()));
        }
    }
    Ok(done)
}

fn apply(repo: &Repo, plan: &Plan, undo: &mut Undo, reporter: &mut dyn Reporter) -> Result<Delivery> {
    let mut target = plan.head;
    if let Some((commit, root)) = plan.commit.as_ref().zip(repo.work_dir()) {
        let before = undo.work_tree.insert(Snapshot::take(repo, root, commit)?);
        target = make_commit(repo, commit, before, plan.head, reporter)?;
    }
    repo.create_tags(&plan.tags, target)?;
    undo.tags.extend(plan.new_tags().map(|name| (name.to_owned(), None)));
    for (name, commit) in &plan.floating {
        let (old, new) = (repo.tag_value(name)?, commit.unwrap_or(target));
        if old.map(|old| repo.resolve(&old.to_string()).ok()) != Some(Some(new)) {
            repo.change_tags(&[(name, old, Some(new))])?;
            undo.tags.push((name.clone(), old));
        }
    }
    plan.push
        .as_ref()
        .map_or(Ok(Delivery::Arrived { sent: Vec::new() }), |push| {
            push::deliver(repo, plan, push, target, reporter)
        })
}

/// Writes the files, runs the hooks, and commits if anything changed. Gives the commit to tag.
fn make_commit(
    repo: &Repo,
    commit: &ReleaseCommit,
    before: &Snapshot,
    head: Id,
    reporter: &mut dyn Reporter,
) -> Result<Id> {
    for edit in commit.edits.iter().filter(|edit| edit.changes_something()) {
        manifest::store(&before.root.join(&edit.path), Some(&edit.after))?;
    }
    commit
        .hooks
        .iter()
        .try_for_each(|hook| hooks::run(hook, &before.root, &commit.variables, reporter))?;
    if !before.is_at(repo, head)? {
        return Err(Error::blocked("a hook moved HEAD").hint("let hooks only change files: nyx makes the commit"));
    }
    let after = repo.status()?;
    let planned = |path: &String| commit.edits.iter().any(|edit| edit.path == *path);
    let by_hook = |path: &String| {
        before
            .files
            .get(path)
            .is_none_or(|old| *old != read(&before.root.join(path)))
    };
    let new = after.untracked.iter().filter(|path| planned(path)).map(String::as_str);
    let changed = after
        .modified
        .iter()
        .filter(|path| planned(path) || by_hook(path))
        .map(String::as_str);
    let paths: Vec<&str> = changed.chain(new).collect();
    let hidden = |path: &&String| !after.modified.contains(*path) && !before.status.modified.contains(*path);
    let written = commit
        .edits
        .iter()
        .filter(|edit| read(&before.root.join(&edit.path)) != edit.before)
        .map(|edit| &edit.path);
    let (hidden, tracked): (Vec<&String>, _) = (written.filter(hidden).collect(), repo.tracked()?);
    if let Some(path) = hidden.into_iter().find(|path| tracked.contains(path)) {
        return Err(Error::blocked(format!(
            "git is told to overlook changes to {path}, so the release would lack them"
        ))
        .hint(format!(
            "run `git update-index --no-assume-unchanged {path}`, and the same with `--no-skip-worktree`"
        )));
    }
    if paths.is_empty() {
        return Ok(head);
    }
    repo.commit(&paths, &commit.message)?;
    repo.head()?
        .ok_or_else(|| Error::blocked("HEAD is gone after the release commit"))
}
