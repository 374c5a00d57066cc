//! The substitutions of mooltiverse/nyx, as `[[file]]` entries.

use super::layers::{Enabled, Layers};
use crate::config::compile;
use crate::files;
use crate::init::config_draft::ConfigDraft;
use crate::init::import::{Setting, repo_path};

/// The substitutions that the extended preset defines.
const MANIFESTS: [(&str, &str); 8] = [
    ("cargo_version", "Cargo.toml"),
    ("composer_version", "composer.json"),
    ("dart_version", "pubspec.yaml"),
    ("elixir_version", "mix.exs"),
    ("expo_version", "app.json"),
    ("helm_version", "Chart.yaml"),
    ("node_version", "package.json"),
    ("text_version", "version.txt"),
];

pub(super) fn import(layers: &Layers<'_>, tracked: &[String], config: &mut ConfigDraft) {
    for Enabled { name, entry, item } in layers.enabled("substitutions") {
        match item {
            Some(item) => custom(name, &item, layers.prefix, config),
            None => of_preset(name, &entry, tracked, config),
        }
    }
}

fn of_preset(name: &str, entry: &Setting<'_>, tracked: &[String], config: &mut ConfigDraft) {
    let Some((_, file_name)) = MANIFESTS.iter().find(|(known, _)| *known == name) else {
        entry.leave_out("no substitution has this name");
        return;
    };
    if tracked.iter().any(|path| files::split(path).1 == *file_name) {
        config.table("[[file]]").set("path", format!("**/{file_name}"));
    } else {
        entry.leave_out("the repository has no such file");
    }
}

fn custom(name: &str, item: &Setting<'_>, prefix: &str, config: &mut ConfigDraft) {
    let (Some(path), Some(pattern)) = (item.text("files").and_then(repo_path), pattern(item, prefix)) else {
        item.leave_out("only a replacement that holds {{version}} once can become a pattern");
        return;
    };
    config
        .table("[[file]]")
        .comment(format!("From the substitution {name}."))
        .set("path", path)
        .set("pattern", pattern);
    config.differs("a substitution's pattern is made from its `replace` text, and writes no prefix; check it with `nyx stamp --dry-run`");
}

/// A pattern for the text that the substitution writes.
fn pattern(item: &Setting<'_>, prefix: &str) -> Option<String> {
    let regex = item.text("match")?;
    let replacement = item.text("replace")?.replace("{{ version }}", "{{version}}");
    let (before, after) = replacement.split_once("{{version}}")?;
    if before.contains("{{") || after.contains("{{") {
        return None;
    }

    let pattern = if before.is_empty() && after.is_empty() {
        format!("(?<version>{regex})")
    } else {
        let [before, after] = [before, after].map(|text| regex::escape(text).replace(' ', r"[ \t]*"));
        let prefix = if prefix.is_empty() {
            String::new()
        } else {
            format!("(?:{})?", regex::escape(prefix))
        };
        let is_anchored = regex.trim_start_matches("(?m)").starts_with('^');
        let anchor = if is_anchored { "^" } else { "" };
        format!(r"{anchor}{before}{prefix}(?<version>\d+\.\d+\.\d+[0-9A-Za-z.+-]*){after}")
    };
    compile(&pattern).ok()?;
    Some(pattern)
}
