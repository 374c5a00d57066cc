//! The one atomic push, and what its refusal means.

use super::plan::{Plan, Push};
use super::resume::same_subject;
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Pushed, Repo, Update};
use crate::history::HistoryReader;
use crate::project::Project;
use crate::reporter::Reporter;

pub(super) enum Delivery {
    /// The remote has everything. `sent` are the release tags that it got from this run.
    Arrived {
        sent: Vec<String>,
    },
    Refused(Error),
}

/// Pushes what the remote lacks. `target` is the commit of the new tags.
pub(super) fn deliver(
    repo: &Repo,
    plan: &Plan,
    push: &Push,
    target: Id,
    reporter: &mut dyn Reporter,
) -> Result<Delivery> {
    let update = |name: &str, replaces: Option<Id>| {
        let value = repo
            .tag_value(name)?
            .ok_or_else(|| Error::blocked(format!("the tag {name} was deleted during the run")))?;
        Ok(Update {
            name: format!("refs/tags/{name}"),
            value,
            replaces,
        })
    };
    let releases: Vec<&str> = plan.unpushed(push).collect();
    let mut updates = releases
        .iter()
        .map(|name| update(name, None))
        .collect::<Result<Vec<_>>>()?;
    for (name, commit) in &plan.floating {
        let theirs = push.theirs.get(name);
        if theirs.is_none_or(|theirs| theirs.target != commit.unwrap_or(target)) {
            updates.push(update(name, theirs.map(|theirs| theirs.value))?);
        }
    }
    let mut names: Vec<String> = updates
        .iter()
        .map(|update| update.name.replacen("refs/tags/", "", 1))
        .collect();
    let (remote, tip) = (
        repo.remote(&push.remote)?,
        plan.adopted().filter(|_| plan.tags.is_empty()).unwrap_or(target),
    );
    // If the tags are there already, the branch may have moved on since, and is pushed only if it lags.
    if let Some(branch) = &push.branch
        && (!releases.is_empty() || !plan.held.is_empty() && remote.lags(branch, tip)?)
    {
        updates.push(Update {
            name: format!("refs/heads/{branch}"),
            value: tip,
            replaces: None,
        });
        names.push(branch.clone());
    }
    if updates.is_empty() {
        return Ok(Delivery::Arrived { sent: Vec::new() });
    }
    let unchanged = match remote.push(&updates)? {
        Pushed::Done { unchanged } => unchanged,
        Pushed::Refused(error) => return Ok(Delivery::Refused(error)),
        // The push is atomic, so if one ref arrived, all did.
        Pushed::Unknown(error) => match remote.tags().ok().and_then(|theirs| theirs.get(&names[0]).copied()) {
            Some(theirs) if theirs.value == updates[0].value => Vec::new(),
            _ => return Ok(Delivery::Refused(error)),
        },
    };
    let sent: Vec<String> = releases
        .iter()
        .filter(|name| !unchanged.contains(&format!("refs/tags/{name}")))
        .map(|name| (*name).into())
        .collect();
    reporter.remark(&Remark::Note(match sent.is_empty() && !releases.is_empty() {
        true => format!("another run pushed {} first", releases.join(", ")),
        false => format!("pushed {} to {}", crate::text::some_of(names), push.remote),
    }));
    Ok(Delivery::Arrived { sent })
}

/// After a refusal was taken back: says so if another run released the same commit, and else fails with `refusal`.
pub(super) fn lost_race(project: &mut Project, plan: &Plan, refusal: Error) -> Result<String> {
    let Some(push) = plan.push.as_ref() else {
        return Err(refusal);
    };
    let remote = project.repo.remote(&push.remote)?;
    let Ok(theirs) = remote.tags() else { return Err(refusal) };
    let names: Vec<&str> = plan.unpushed(push).collect();
    let winners: Vec<(&str, Id)> = names
        .iter()
        .filter_map(|name| Some((*name, theirs.get(*name)?.target)))
        .collect();
    let is_same = |(name, commit): &(&str, Id)| match &plan.commit {
        _ if *commit == plan.head => true,
        Some(ours) if remote.fetch_objects(name).is_ok() => {
            let peeked = project
                .repo
                .reopen()
                .and_then(|repo| HistoryReader::new(&repo, &project.config, &[])?.peek(*commit));
            peeked.is_ok_and(|found| {
                found.is_some_and(|(parents, message)| parents == [plan.head] && same_subject(&message, &ours.message))
            })
        }
        _ => false,
    };
    if let Some((name, commit)) = winners.iter().find(|winner| !is_same(winner)) {
        return Err(refusal.hint(format!(
            "another run released {name} first, from commit {}; bring that commit in, and try again",
            commit.short()
        )));
    }
    if winners.is_empty() || winners.len() < names.len() {
        return Err(refusal);
    }
    project.fetch_tags()?;
    Ok(format!(
        "another run released this commit first, as {}",
        names.join(", ")
    ))
}
