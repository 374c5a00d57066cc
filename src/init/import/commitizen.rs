//! The importer for commitizen.

use super::Setting;
use super::draft::{Draft, NO_PREFIX, NO_VERSION, plain_prefix};
use super::tools::Tool;
use crate::error::Result;
use crate::files::document::Format;
use crate::version::in_text::EXACT_PATTERN;
use crate::{config, ecosystem};

pub(super) const TOOL: Tool = Tool {
    name: "commitizen",
    places: &[
        ("pyproject.toml", &["tool", "commitizen"]),
        (".cz.toml", &["tool", "commitizen"]),
        (".cz.json", &["commitizen"]),
        ("cz.json", &["commitizen"]),
        (".cz.yaml", &["commitizen"]),
        ("cz.yaml", &["commitizen"]),
        ("cz.toml", &["tool", "commitizen"]),
    ],
    makes_versions: |settings| {
        let keys = "version version_provider version_files tag_format bump_message update_changelog_on_bump";
        keys.split(' ').any(|key| settings.get(key).is_some())
    },
    import,
};

/// Each `version_provider`, and the file and key where it keeps the version.
const PROVIDERS: [(&str, &str, &str); 7] = [
    ("pep621", "pyproject.toml", "project.version"),
    ("uv", "pyproject.toml", "project.version"),
    ("poetry", "pyproject.toml", "tool.poetry.version"),
    ("cargo", "Cargo.toml", "package.version"),
    ("cargo", "Cargo.toml", "workspace.package.version"),
    ("npm", "package.json", "version"),
    ("composer", "composer.json", "version"),
];
const FIELDS: [(&str, &str); 4] = [
    ("$new_version", "{{ version }}"),
    ("${new_version}", "{{ version }}"),
    ("$current_version", "{{ previous_version }}"),
    ("${current_version}", "{{ previous_version }}"),
];
const VARIABLES: [(&str, &str); 6] = [
    ("$CZ_PRE_NEW_VERSION", "${RELEASE_VERSION}"),
    ("${CZ_PRE_NEW_VERSION}", "${RELEASE_VERSION}"),
    ("$CZ_PRE_NEW_TAG_VERSION", "${RELEASE_TAG}"),
    ("${CZ_PRE_NEW_TAG_VERSION}", "${RELEASE_TAG}"),
    ("$CZ_PRE_CURRENT_VERSION", "${RELEASE_PREVIOUS_VERSION}"),
    ("${CZ_PRE_CURRENT_VERSION}", "${RELEASE_PREVIOUS_VERSION}"),
];

fn import(settings: &Setting<'_>, draft: &mut Draft<'_>) -> Result<()> {
    let stays_zero = settings.switch("major_version_zero") == Some(true);
    draft
        .table("[bump]", "what a breaking change does in 0.x")
        .set("before-stable", if stays_zero { "minor" } else { "major" });
    draft.type_rules(&["feat"], &["fix", "perf", "refactor"]);
    settings.expect(
        "name",
        "cz_conventional_commits",
        "describe this convention with [[bump.rule]] entries",
    );
    settings.leave_out_keys("customize", "describe this convention with [[bump.rule]] entries");

    draft.hints.prefix = match settings.get("tag_format") {
        Some(format) => format.convert(NO_PREFIX, |text| {
            let text = text.replace(['{', '}'], "");
            let endings = ["$version", "$major.$minor.$patch$prerelease", "$major.$minor.$patch"];
            plain_prefix(endings.iter().find_map(|ending| text.strip_suffix(ending))?)
        }),
        None => Some(String::new()),
    };
    settings.leave_out_keys("legacy_tag_formats", "list their prefixes in `tag.also-read`");
    settings.leave_out_keys("ignored_tag_formats", "list globs for them in `tag.ignore`");
    settings.expect("annotated_tag", "true", "set `tag.annotated`");
    if let Some(scheme) = settings.get("version_scheme").or_else(|| settings.get("version_type")) {
        scheme.accept("pre-releases are spelled as `tag.style` says", |text| {
            text.starts_with("semver")
        });
    }

    let current = provider(settings, draft);
    for item in settings.get("version_files").iter().flat_map(Setting::items) {
        item.accept(NO_VERSION, |text| version_file(text, current.as_deref(), draft));
    }

    if settings.switch("update_changelog_on_bump") == Some(true) {
        draft.keep_changelog(settings.get("changelog_file"));
    }
    settings.ignore_keys("changelog_incremental style use_shortcuts");
    draft.commit_message(settings.get("bump_message"), &FIELDS);
    draft.suggest_hooks(settings.get("pre_bump_hooks"), &VARIABLES, "CZ_PRE_");
    settings.leave_out_keys("post_bump_hooks", "run these after `nyx release`");
    Ok(())
}

/// Adds the file that commitizen reads the version from, and gives that version.
fn provider(settings: &Setting<'_>, draft: &mut Draft<'_>) -> Option<String> {
    let own_version = settings.text("version");
    let provider = settings.text("version_provider").unwrap_or("commitizen");
    if provider == "commitizen" {
        let path = &settings.file.name;
        let is_toml = Format::of(path) == Some(Format::Toml);
        draft.add_key(
            path,
            if is_toml {
                "tool.commitizen.version"
            } else {
                "commitizen.version"
            },
        );
        return own_version.map(String::from);
    }

    for (name, path, key) in PROVIDERS {
        if name == provider && draft.add_key(path, key) {
            return draft.value(path, key);
        }
    }
    settings.expect("version_provider", "scm", NO_VERSION);
    None
}

/// `item` is a glob, and after a colon a regex for the lines. Tells whether every file was added.
fn version_file(item: &str, current: Option<&str>, draft: &mut Draft<'_>) -> bool {
    let (glob, lines) = item.split_once(':').unwrap_or((item, ""));
    let paths = draft.matching(glob);
    let mut complete = !paths.is_empty();
    for path in &paths {
        let means_own_version = ["", "version"].contains(&lines.trim_matches(['^', '"', ' ', '=', ':']));
        if means_own_version && draft.add_manifest(path) {
            continue;
        }
        let patterns = draft
            .text(path)
            .and_then(|text| line_patterns(&text, lines, current))
            .unwrap_or_default();
        complete &= !patterns.is_empty();
        for pattern in patterns {
            complete &= draft.add_pattern(path, pattern);
        }
    }
    complete
}

/// A pattern for each line that fits `lines` and holds the current version. None if one would hit another version too.
fn line_patterns(text: &str, lines: &str, current: Option<&str>) -> Option<Vec<String>> {
    /// Each costs a regex and a pass over the file.
    const MAX_PATTERNS: usize = 20;

    let (lines, version) = (config::compile(lines).ok()?, config::compile(EXACT_PATTERN).ok()?);
    let mut current = current;
    let is_known = current.is_some();
    let mut patterns = Vec::new();
    for line in text.lines().filter(|line| lines.is_match(line)) {
        for found in version.find_iter(line) {
            if found.as_str() != *current.get_or_insert(found.as_str()) {
                if is_known {
                    continue;
                }
                return None;
            }
            let (before, after) = (&line[..found.start()], &line[found.end()..]);
            // The next release changes the other version on such a line, and then the pattern would fail.
            if before.contains(found.as_str()) || after.contains(found.as_str()) || patterns.len() == MAX_PATTERNS {
                return None;
            }
            let pattern = format!(
                "^{}{EXACT_PATTERN}{}",
                regex::escape(before),
                regex::escape(after.trim_end())
            );
            if !patterns.contains(&pattern) {
                patterns.push(pattern);
            }
        }
    }

    for pattern in &patterns {
        let regex = ecosystem::compile_pattern(pattern).ok()?;
        if regex
            .captures_iter(text)
            .any(|groups| groups.name("version").map(|found| found.as_str()) != current)
        {
            return None;
        }
    }
    Some(patterns)
}
