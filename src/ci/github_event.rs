//! What the event that started a GitHub workflow says beyond its branch and commit.

use crate::env::Env;

/// The variables that are read here and not in the table of CI systems.
pub(crate) const VARIABLES: [&str; 2] = ["GITHUB_BASE_REF", "GITHUB_EVENT_PATH"];

/// A pull request that has just been merged.
pub(crate) struct Merge {
    /// The branch that it went into.
    pub(crate) base: String,
    /// The commit that the merge made, if the event names it.
    pub(crate) commit: Option<String>,
}

/// Whether this is one of the events that name the default branch, though their jobs often check out a pull request.
pub(crate) fn may_hide_a_pull_request(env: &Env) -> bool {
    matches!(env.get("GITHUB_EVENT_NAME"), Some("workflow_run" | "issue_comment"))
}

/// The merge, if this is a merged pull request's `closed` event. The error says why that can't be told.
pub(crate) fn merge(env: &Env) -> Result<Option<Merge>, String> {
    const MAX_EVENT_SIZE: usize = 8 << 20;

    let is_pull_request = matches!(
        env.get("GITHUB_EVENT_NAME"),
        Some("pull_request" | "pull_request_target")
    );
    if !is_pull_request {
        return Ok(None);
    }
    let Some(path) = env.get("GITHUB_EVENT_PATH") else {
        return Ok(None);
    };
    let bytes = crate::text::read_at_most(path.as_ref(), MAX_EVENT_SIZE).map_err(|cause| cause.to_string())?;
    parse(&bytes, env.get("GITHUB_BASE_REF"))
}

/// Reads an event's JSON. `known_base` serves if the event names no base branch.
pub(crate) fn parse(bytes: &[u8], known_base: Option<&str>) -> Result<Option<Merge>, String> {
    let (text, _) = crate::text::decode(bytes)?;
    let event: serde_json::Value = serde_json::from_str(&text).map_err(|fault| fault.to_string())?;
    let pull_request = &event["pull_request"];
    if event["action"] != "closed" || pull_request["merged"] != true {
        return Ok(None);
    }

    let base = pull_request["base"]["ref"].as_str().or(known_base);
    Ok(Some(Merge {
        base: base.ok_or("it names no base branch")?.into(),
        commit: pull_request["merge_commit_sha"].as_str().map(String::from),
    }))
}
