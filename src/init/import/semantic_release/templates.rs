//! The Lodash templates of semantic-release, as Jinja or as shell commands.

use crate::init::import::draft::has_quoted_variable;

/// Replaces each `${…}` by what `convert` gives for its inside.
fn interpolate(text: &str, convert: impl Fn(&str) -> Option<&'static str>) -> Option<String> {
    let text = text.replace("<%=", "${").replace("%>", "}");
    let mut parts = text.split("${");
    let mut done = parts.next()?.to_owned();
    for part in parts {
        let (name, rest) = part.split_once('}')?;
        done.push_str(convert(name.trim())?);
        done.push_str(rest);
    }
    Some(done)
}

pub(super) fn to_jinja(text: &str) -> Option<String> {
    let field = |name: &str| match name {
        "nextRelease.version" => Some("{{ version }}"),
        "nextRelease.gitTag" => Some("{{ tag }}"),
        "lastRelease.version" => Some("{{ previous_version }}"),
        "branch.name" => Some("{{ branch }}"),
        "nextRelease.notes" => Some(""),
        _ => None,
    };
    if ["{{", "{%", "{#"].iter().any(|mark| text.contains(mark)) {
        return None;
    }
    interpolate(text, field)
}

pub(super) fn commit_message(text: &str) -> Option<String> {
    to_jinja(&text.replace("\\n", "\n"))
        .map(|message| message.trim().to_owned())
        .filter(|message| !message.is_empty())
}

pub(super) fn hook(command: &str) -> Option<String> {
    let variable = |name: &str| match name {
        "nextRelease.version" => Some("${RELEASE_VERSION}"),
        "nextRelease.gitTag" => Some("${RELEASE_TAG}"),
        "lastRelease.version" => Some("${RELEASE_PREVIOUS_VERSION}"),
        "branch.name" => Some("${RELEASE_BRANCH}"),
        _ => None,
    };
    interpolate(command, variable).filter(|hook| !has_quoted_variable(hook))
}
