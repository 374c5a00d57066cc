//! The name of the branch that holds a release pull request, such as `nyx/release/main`.

use serde::Serialize;

use super::Project;
#[cfg(feature = "cli")]
use crate::error::Error;
use crate::error::Result;
use crate::git::Id;
use crate::history::CommitGraph;
use crate::template;
#[cfg(feature = "cli")]
use crate::text;

/// Stands for any branch while the template is rendered. The usual filters change only its letter case.
const ANY_BRANCH: &str = "0anybranch0";

#[derive(Serialize)]
struct TemplateValues<'a> {
    branch: &'a str,
}

/// The branch of the pull request into `target`.
#[cfg(feature = "cli")]
pub(crate) fn name(project: &Project, target: &str) -> Result<String> {
    let name = render(project, target)?;
    if name == target || !crate::git::is_branch_name(&name) {
        let name = text::printable(&name, 200);
        return Err(Error::usage(format!(
            "`pull-request.branch` gives `{name}`, which can't be the branch of a request into {target}"
        ))
        .hint("give it a name of its own, such as \"nyx/release/{{ branch }}\""));
    }
    Ok(name)
}

/// If `branch` is that of a release pull request: the branch that it goes into, or an empty name if nothing tells.
///
/// A template can't be run backwards. So it is run forwards for each branch that the clone knows, and then for a
/// placeholder, since a CI job's clone may have no other branch.
pub(crate) fn target(project: &Project, branch: &str) -> Result<Option<String>> {
    let remote = &project.config.settings.remote;
    let default = project.repo.default_branch(remote);
    let usual = ["main", "master"].map(String::from);
    for known in default.iter().chain(&project.repo.branch_names(remote)?) {
        if known != branch && render(project, known)? == branch {
            return Ok(Some(known.clone()));
        }
    }

    let pattern = render(project, ANY_BRANCH)?;
    if pattern == branch {
        return Ok(Some(String::new()));
    }
    if let Some(target) = placeholder_value(&pattern, branch) {
        return Ok(Some(target));
    }
    for name in usual {
        if name != branch && render(project, &name)? == branch {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

/// The branch of an unmerged request that `head` contains, where that is checked out under another name or none.
pub(crate) fn unmerged_in(project: &Project, head: Id, checked_out: Option<&str>) -> Result<Option<String>> {
    let (repo, remote) = (&project.repo, &project.config.settings.remote);
    let tips = |name: &str| -> Result<Vec<Id>> {
        let tracking = repo.ref_value(&format!("refs/remotes/{remote}/{name}"))?;
        Ok(tracking
            .into_iter()
            .chain(repo.ref_value(&format!("refs/heads/{name}"))?)
            .collect())
    };

    let names = repo.branch_names(remote)?;
    let mut graph = CommitGraph::new(repo)?;
    for target in names.iter().filter(|name| Some(name.as_str()) != checked_out) {
        let request = render(project, target)?;
        if request == *target || !names.contains(&request) {
            continue;
        }
        for tip in tips(&request)? {
            let mut is_merged = false;
            for target_tip in tips(target)? {
                is_merged |= graph.is_ancestor(tip, target_tip)?;
            }
            // A detached CI job for the merge commit may know only an older tip of the target.
            let is_checked_out = tip == head || checked_out.is_some() && graph.is_ancestor(tip, head)?;
            if is_checked_out && !is_merged {
                return Ok(Some(request));
            }
        }
    }
    Ok(None)
}

/// What stands in `branch` where `pattern` has its first placeholder.
fn placeholder_value(pattern: &str, branch: &str) -> Option<String> {
    let places: Vec<usize> = pattern
        .to_ascii_lowercase()
        .match_indices(ANY_BRANCH)
        .map(|(at, _)| at)
        .collect();
    let start = &pattern[..*places.first()?];
    let end = &pattern[places.last()? + ANY_BRANCH.len()..];
    let mut value = branch.strip_prefix(start)?.strip_suffix(end)?;
    if let [first, second, ..] = places[..] {
        let between = &pattern[first + ANY_BRANCH.len()..second];
        if !between.is_empty() {
            value = value.split_once(between)?.0;
        }
    }
    if value.is_empty() || value == branch {
        return None;
    }
    Some(value.into())
}

fn render(project: &Project, branch: &str) -> Result<String> {
    let source = &project.config.settings.pull_request.branch;
    template::render("`pull-request.branch`", source, TemplateValues { branch }, &project.env)
}
