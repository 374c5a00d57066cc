//! The release types of mooltiverse/nyx, as `[[branch]]` entries.

use super::handlebars::to_jinja;
use super::nyx::Layers;
use super::{Setting, globs};
use crate::init::outline::Outline;

const NO_TEMPLATE: &str = "its template uses a value or helper that nyx lacks";

fn is_on(kind: &Setting<'_>, key: &str) -> bool {
    let read = |text: &str| (!text.contains("{{")).then(|| ["true", "True", "TRUE", "t", "T"].contains(&text));
    kind.get(key)
        .and_then(|switch| switch.convert("a template can't be a switch here, so it is taken as false", read))
        .unwrap_or(false)
}

pub(super) fn wants_draft(layers: &Layers<'_>) -> bool {
    let first = layers.enabled("releaseTypes").into_iter().find_map(|(.., kind)| kind);
    first.is_some_and(|kind| is_on(&kind, "publishDraft"))
}

pub(super) fn import(layers: &Layers<'_>, outline: &mut Outline) {
    for (entry, name, kind) in layers.enabled("releaseTypes") {
        match kind {
            Some(kind) => branch(name, &kind, layers.prefix, outline),
            None => entry.leave("no release type has this name"),
        }
    }
}

fn branch(name: &str, kind: &Setting<'_>, prefix: &str, outline: &mut Outline) {
    let from_branch = is_on(kind, "versionRangeFromBranchName");
    let regex = kind
        .text("matchBranches")
        .unwrap_or(".*")
        .replace("{{configuration.releasePrefix}}", &regex::escape(prefix));
    let Some(mut globs) = globs::of_regex(&regex).filter(|_| !regex.contains("{{")) else {
        kind.leave("its `matchBranches` can't be written as globs");
        return outline.differs(format!(
            "the release type {name} is left out, so its branches fall to a later entry"
        ));
    };
    if from_branch {
        // Only a name that ends in a range can give one.
        let narrow = |glob: &String| {
            if glob.ends_with('*') {
                vec![format!("{glob}.x"), format!("{glob}.[0-9]")]
            } else {
                vec![glob.clone()]
            }
        };
        (globs.list, globs.exact) = (
            globs.list.iter().flat_map(narrow).collect(),
            globs.exact && !globs.list.iter().any(|glob| glob.ends_with('*')),
        );
    }
    if !globs.exact {
        outline.differs(format!(
            "the globs for the release type {name} come close to its regex, but don't match quite the same branches"
        ));
    }
    let collapsed = is_on(kind, "collapseVersions");
    let qualifier = kind
        .get("collapsedVersionQualifier")
        .and_then(|text| text.convert(NO_TEMPLATE, |text| to_jinja(text, prefix, false)));
    let channel = collapsed.then(|| {
        qualifier
            .filter(|text| !text.is_empty())
            .unwrap_or_else(|| "{{ branch | slug }}".into())
    });
    let (pre_attrs, build_attrs) = identifiers(kind, prefix, collapsed);
    let tags = is_on(kind, "gitTag");
    if collapsed {
        outline.differs("a pre-release counter goes on from the highest tag of its version and channel, on any branch");
    }
    if kind.file.name == "the preset" && name == "internal" {
        outline.differs("internal versions carry no +timestamp; `nyx describe` gives a version unique to the commit");
    }
    let table = outline
        .table("[[branch]]")
        .comment(format!("From the release type {name}."))
        .set("match", globs.list)
        .set_optional("prerelease", channel);
    table
        .set_if(from_branch, "range", "from-branch")
        .set_list("pre-attrs", pre_attrs)
        .set_list("build-attrs", build_attrs)
        .set_if(!tags, "release", false);
    if tags {
        messages(kind, prefix, outline);
    }
    if kind
        .get("matchEnvironmentVariables")
        .is_some_and(|variables| !variables.children().is_empty())
    {
        outline.differs(
            "entries are chosen by branch alone, so one that needed a variable such as CI also applies without it",
        );
    }
    kind.leave_all("matchEnvironmentVariables", "entries are chosen by branch alone");
    kind.expect(
        "matchWorkspaceStatus",
        "CLEAN",
        "modified files stop a release, and never choose an entry",
    );
    kind.leave_all("filterTags", "every tag of the prefix is read");
    kind.leave_all("versionRange", "write it as an npm range, in `range`");
    for key in ["gitCommit", "gitPush", "publish"]
        .into_iter()
        .filter(|key| is_on(kind, key) || tags)
    {
        kind.leave_all(key, "the command decides: `nyx tag`, `nyx release`, and --push");
    }
    kind.leave_all("gitTagForce gitPushForce", "a release tag is never moved");
    kind.leave_all(
        "description releaseName",
        "a release page has the tag as its title, and the changelog section as its text",
    );
    kind.leave_all("publishPreRelease", "a pre-release version is published as one");
}

fn identifiers(kind: &Setting<'_>, prefix: &str, has_channel: bool) -> (Vec<String>, Vec<String>) {
    let (mut pre, mut build) = (Vec::new(), Vec::new());
    for identifier in kind.get("identifiers").iter().flat_map(Setting::items) {
        let parts = ["qualifier", "value"]
            .into_iter()
            .filter_map(|key| identifier.text(key))
            .filter(|text| !text.is_empty());
        let parts: Option<Vec<String>> = parts.map(|text| to_jinja(text, prefix, false)).collect();
        let in_prerelease = identifier.text("position") == Some("PRE_RELEASE");
        let may_count = |value: &String| value.contains("{{") || value.bytes().all(|byte| byte.is_ascii_digit());
        match parts.filter(|parts| !parts.is_empty()) {
            None => identifier.leave(NO_TEMPLATE),
            Some(_) if in_prerelease && !has_channel => identifier.leave("a pre-release attribute needs a channel"),
            Some(parts) if in_prerelease && parts.get(1).is_none_or(may_count) => pre.push(parts.join("=")),
            Some(parts) if in_prerelease => pre.extend(parts),
            Some(parts) => build.push(parts.join("=")),
        }
    }
    (pre, build)
}

/// Messages and floating tags are set once for all branches, so the first type that has them gives them.
fn messages(kind: &Setting<'_>, prefix: &str, outline: &mut Outline) {
    for (key, header) in [("gitTagMessage", "[tag]"), ("gitCommitMessage", "[commit]")] {
        let Some(setting) = kind.get(key) else { continue };
        if let Some(message) = setting.convert(NO_TEMPLATE, |text| {
            to_jinja(text, prefix, true).filter(|text| !text.trim().is_empty())
        }) && !outline
            .table(header)
            .set("message", message.as_str())
            .holds("message", message)
        {
            setting.leave("there is one message for all branches");
        }
    }
    let mut floating = Vec::new();
    for name in kind.get("gitTagNames").iter().flat_map(Setting::items) {
        match name
            .take()
            .and_then(|text| to_jinja(text, prefix, true))
            .as_deref()
            .map(|text| text.strip_prefix(prefix).unwrap_or(text))
        {
            Some("{{ tag }}") => {}
            Some("{{ major }}") => floating.push("major"),
            Some("{{ major }}.{{ minor }}") => floating.push("minor"),
            _ => name.leave("beside the version, only its major and minor numbers can be tags"),
        }
    }
    outline.table("[tag]").set_list("floating", floating);
}
