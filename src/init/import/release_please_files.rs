//! The files that release-please writes a package's version into.

use super::Setting;
use super::draft::{Draft, NO_VERSION};
use super::release_please::Package;
use crate::config;
use crate::files::document::Format;
use crate::version::in_text::EXACT_PATTERN;

pub(super) fn add(package: &Package<'_>, draft: &mut Draft<'_>) {
    of_release_type(package, draft);

    for item in package.get("extra-files").iter().flat_map(Setting::items) {
        item.ignore_keys("glob type jsonpath xpath");
        let glob = item
            .read()
            .or_else(|| item.text("path"))
            .and_then(|path| package.path(path));
        let mut found = false;
        for path in glob.map(|glob| draft.matching(&glob)).unwrap_or_default() {
            found |= extra_file(&item, &path, draft);
        }
        if !found {
            item.leave_out(NO_VERSION);
        }
    }
}

fn of_release_type(package: &Package<'_>, draft: &mut Draft<'_>) {
    if let Some(own) = package.get("version-file") {
        own.accept(NO_VERSION, |name| {
            let pattern = format!(r#"(?:\A|(?i:version)\s*=\s*["']){EXACT_PATTERN}"#);
            package
                .path(name)
                .is_some_and(|path| draft.add_manifest(&path) || draft.add_pattern(&path, pattern))
        });
        return;
    }

    let globs: &[&str] = match package.release_type() {
        "node" => &["package.json"],
        "python" => &[
            "pyproject.toml",
            "setup.cfg",
            "setup.py",
            "*/__init__.py",
            "src/*/__init__.py",
            "**/version.py",
        ],
        "rust" => &["Cargo.toml"],
        "simple" => &["version.txt"],
        "maven" => &["pom.xml"],
        "ruby" => &["lib/**/version.rb"],
        "php" => &["composer.json", "VERSION"],
        "helm" => &["Chart.yaml"],
        "dart" => &["pubspec.yaml"],
        "elixir" => &["mix.exs"],
        "go" => &[],
        other => {
            draft.config.differs(format!(
                "the files of the release type `{other}` are not known; check the entries"
            ));
            &[]
        }
    };
    for glob in globs.iter().filter_map(|glob| package.path(glob)) {
        for path in draft.matching(&glob) {
            if path.ends_with(".py") {
                draft.add_pattern(
                    &path,
                    format!(r#"^\s*(?:__version__|version)\s*=\s*["']{EXACT_PATTERN}"#),
                );
            } else if !path.ends_with("setup.cfg") || draft.text(&path).is_some_and(|text| text.contains("\nversion")) {
                draft.add_manifest(&path);
            }
        }
    }
}

/// Tells whether a version was found in the file.
fn extra_file(item: &Setting<'_>, path: &str, draft: &mut Draft<'_>) -> bool {
    match item.text("type") {
        Some("json" | "yaml" | "toml") => {
            let key = item.text("jsonpath").unwrap_or_default().trim_start_matches('$');
            let dotted = key.replace('[', ".").replace([']', '"', '\''], "");
            draft.add_key(path, dotted.strip_prefix('.').unwrap_or(&dotted))
        }
        Some("xml" | "pom") => draft.add_manifest(path),
        Some(_) => markers(path, draft),
        None => {
            let is_marked = markers(path, draft);
            match Format::of(path) {
                _ if is_marked => true,
                Some(Format::Xml) => draft.add_manifest(path),
                Some(_) => draft.add_key(path, "version"),
                None => false,
            }
        }
    }
}

/// Adds patterns for the `x-release-please-…` comments in a file.
fn markers(path: &str, draft: &mut Draft<'_>) -> bool {
    const START: &str = "x-release-please-start-version";

    let (Some(text), Ok(version)) = (draft.text(path), config::compile(EXACT_PATTERN)) else {
        return false;
    };
    let mut found = draft.add_pattern(path, format!("^.*?{EXACT_PATTERN}.*x-release-please-version"));

    let mut counts = Vec::new();
    for rest in text.split(START).skip(1) {
        let block = rest.split("x-release-please-end").next().unwrap_or(rest);
        counts.push(block.lines().filter(|line| version.is_match(line)).count());
    }
    // From a block without a version, the pattern would run on to one that is not ours.
    if !counts.contains(&0) {
        found |= draft.add_pattern(path, format!("{START}(?s:.*?){EXACT_PATTERN}"));
    }

    let is_other_marker = |part: &&str| text.contains(&format!("x-release-please-{part}"));
    let others = [
        "major",
        "minor",
        "patch",
        "date",
        "version-date",
        "start-major",
        "start-minor",
        "start-patch",
    ];
    if counts.iter().any(|count| *count != 1) || others.iter().any(is_other_marker) {
        draft.config.differs(format!(
            "check the patterns for {path}: only whole versions, and one to a block, carry over"
        ));
    }
    found
}
