//! The importer for cocogitto.

use super::Setting;
use super::draft::{Draft, NO_PREFIX, plain_prefix};
use super::tools::Tool;
use crate::error::Result;
use crate::files;
use crate::files::document::Node;
use crate::init::hints::PackageHint;

pub(super) const TOOL: Tool = Tool {
    name: "cocogitto",
    places: &[("cog.toml", &[])],
    makes_versions,
    import,
};

fn makes_versions(settings: &Node) -> bool {
    let keys = "tag_prefix branch_whitelist pre_bump_hooks post_bump_hooks packages monorepo";
    let mut values = keys.split(' ').filter_map(|key| settings.get(key));
    // `cog init` writes empty lists and tables.
    values.any(|value| {
        value.text().is_some() || !value.entries().is_empty() || value.items().iter().any(|item| item.text().is_some())
    })
}

const VARIABLES: [(&str, &str); 6] = [
    ("{{version}}", "${RELEASE_VERSION}"),
    ("{{ version }}", "${RELEASE_VERSION}"),
    ("{{version_tag}}", "${RELEASE_TAG}"),
    ("{{ version_tag }}", "${RELEASE_TAG}"),
    ("{{latest}}", "${RELEASE_PREVIOUS_VERSION}"),
    ("{{ latest }}", "${RELEASE_PREVIOUS_VERSION}"),
];

fn import(settings: &Setting<'_>, draft: &mut Draft<'_>) -> Result<()> {
    draft
        .table("[bump]", "no commit turns 0.x into 1.0.0")
        .set("before-stable", "minor");
    types(settings, draft);
    draft.release_branches(settings.get("branch_whitelist"));

    draft.hints.prefix = match settings.get("tag_prefix") {
        Some(prefix) => prefix.convert(NO_PREFIX, plain_prefix),
        None => Some(String::new()),
    };
    packages(settings, draft);

    let changelog = settings.section("changelog");
    if settings.switch("disable_changelog") != Some(true) {
        draft.keep_changelog(changelog.as_ref().and_then(|changelog| changelog.get("path")));
    }
    if let Some(changelog) = changelog {
        changelog.leave_out_keys("remote owner repository", "nyx uses the remote's address");
        changelog.leave_out_keys(
            "template package_template",
            "the templates differ; see `changelog.template`",
        );
    }

    draft
        .table("[commit]", "the release commit's message")
        .set("message", "chore(version): {{ tag }}");
    draft.suggest_hooks(settings.get("pre_bump_hooks"), &VARIABLES, "{{");
    for key in ["post_bump_hooks", "pre_package_bump_hooks", "post_package_bump_hooks"] {
        if let Some(hooks) = settings.get(key).filter(|hooks| !hooks.items().is_empty()) {
            hooks.leave_out(
                "nyx has one hook, before the commit; run these after `nyx release`, or add [[file]] entries",
            );
        }
    }
    settings.expect("ignore_merge_commits", "true", "`nyx check` accepts merge commits");
    settings.expect("disable_bump_commit", "false", "`nyx tag` tags without a commit");
    settings.ignore_keys("from_latest_tag");
    Ok(())
}

fn types(settings: &Setting<'_>, draft: &mut Draft<'_>) {
    let (mut minor, mut patch) = (vec!["feat"], vec!["fix"]);
    for (kind, options) in settings.section("commit_types").iter().flat_map(Setting::entries) {
        options.open();
        for (key, kinds) in [("bump_minor", &mut minor), ("bump_patch", &mut patch)] {
            if let Some(bumps) = options.switch(key) {
                kinds.retain(|known| *known != kind);
                if bumps {
                    kinds.push(kind);
                }
            }
        }
        options.leave_out_keys("changelog_title omit_from_changelog order", "see `changelog.sections`");
    }
    draft.type_rules(&minor, &patch);
}

fn packages(settings: &Setting<'_>, draft: &mut Draft<'_>) {
    let separator = settings.text("monorepo_version_separator").unwrap_or("-");
    let table = settings
        .section("monorepo")
        .and_then(|monorepo| monorepo.section("packages"));
    for (name, package) in table
        .or_else(|| settings.section("packages"))
        .iter()
        .flat_map(Setting::entries)
    {
        let Some(folder) = package.text("path").and_then(|path| files::join("", path)) else {
            package.leave_out("its path must be a folder in the repository");
            continue;
        };
        let prefix = draft
            .hints
            .prefix
            .as_ref()
            .and_then(|prefix| plain_prefix(&format!("{name}{separator}{prefix}")));
        draft.hints.packages.push(PackageHint {
            folder,
            name: name.into(),
            prefix,
        });
        package.leave_out_keys(
            "include ignore",
            "list such paths, without globs, in the package's `include` and `exclude`",
        );
        draft
            .config
            .differs("packages get their own tags, and there is no further tag for the whole repository");
    }
}
