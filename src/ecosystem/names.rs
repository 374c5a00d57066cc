//! What a file's name tells about it.

use super::ECOSYSTEMS;
use crate::files::split;

/// The usual names of a changelog, in lower case and without an extension.
#[cfg(feature = "cli")]
const CHANGELOG_NAMES: [&str; 8] = [
    "changelog",
    "changes",
    "history",
    "news",
    "release-notes",
    "release_notes",
    "releasenotes",
    "releases",
];
/// The extensions of the changelogs that nyx can write into.
#[cfg(feature = "cli")]
const WRITABLE_EXTENSIONS: [&str; 5] = ["", "md", "markdown", "rst", "txt"];
#[cfg(feature = "cli")]
const OTHER_CHANGELOG_EXTENSIONS: [&str; 11] = [
    "adoc", "asciidoc", "html", "json", "mdx", "org", "rdoc", "textile", "xml", "yaml", "yml",
];

/// The file's name in lower case, split at its last dot.
fn stem_and_extension(path: &str) -> (String, String) {
    let name = split(path).1.to_ascii_lowercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    (stem.into(), extension.into())
}

/// Whether the file has a usual changelog's name, and a markup that nyx can write.
#[cfg(feature = "cli")]
pub(crate) fn is_usual_changelog(path: &str) -> bool {
    let (stem, extension) = stem_and_extension(path);
    CHANGELOG_NAMES.contains(&&*stem) && WRITABLE_EXTENSIONS.contains(&&*extension)
}

/// Whether the file is any kind of changelog, such as `CHANGES.adoc` or `CHANGELOG-1.x.md`.
#[cfg(feature = "cli")]
pub(crate) fn is_changelog(path: &str) -> bool {
    let (stem, extension) = stem_and_extension(path);
    let is_document = WRITABLE_EXTENSIONS.contains(&&*extension) || OTHER_CHANGELOG_EXTENSIONS.contains(&&*extension);
    (names_a_changelog(&stem) && is_document) || is_usual_changelog(path)
}

/// `news` and its like are everyday words, so only a version, a language or a word for the past may follow them.
#[cfg(feature = "cli")]
fn names_a_changelog(stem: &str) -> bool {
    let letters = stem.replace(['-', '_', ' '], "");
    if letters.starts_with("changelog") || letters.starts_with("releasenote") {
        return true;
    }
    let mut words = stem.split(|c: char| !c.is_alphabetic());
    let is_qualifier = |word: &str| word.len() <= 2 || ["archive", "legacy", "old", "pre"].contains(&word);
    matches!(words.next(), Some("change" | "changes" | "history" | "news")) && words.next().is_none_or(is_qualifier)
}

/// The lock files of other ecosystems that have no "lock" at the end of their names.
const OTHER_LOCK_FILES: [&str; 2] = ["Package.resolved", "pylock.toml"];

/// Whether it is a known ecosystem's lock file, or is named as other tools name theirs.
pub(crate) fn is_lock_file(path: &str) -> bool {
    let (stem, extension) = stem_and_extension(path);
    let is_listed = ECOSYSTEMS
        .iter()
        .any(|ecosystem| ecosystem.conventions().lock_files.contains(&split(path).1));
    is_listed
        || OTHER_LOCK_FILES.contains(&split(path).1)
        || extension == "lock"
        || stem.ends_with("-lock")
        || stem.ends_with(".lock")
}

/// Whether the file is a manifest that needs no `key` or `pattern`.
#[cfg(feature = "cli")]
pub(crate) fn is_manifest(path: &str) -> bool {
    super::of(path).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changelogs() {
        for path in ["CHANGELOG.md", "docs/News", "a/RELEASES.rst"] {
            assert!(is_changelog(path) && is_usual_changelog(path), "{path}");
        }
        for path in [
            "CHANGES.adoc",
            "CHANGELOG-1.x.md",
            "Release Notes.txt",
            "HISTORY_v2.md",
            "NEWS.old.md",
            "changes.zh-CN.md",
        ] {
            assert!(is_changelog(path) && !is_usual_changelog(path), "{path}");
        }
        for path in [
            "history.py",
            "src/changelog.rs",
            ".changelog.yml",
            "news/a.md",
            "newsletter.html",
            "change-request.yml",
            "history-api.md",
        ] {
            assert!(!is_changelog(path), "{path}");
        }
    }

    #[test]
    fn lock_files() {
        for path in [
            "Cargo.lock",
            "a/package-lock.json",
            "packages.lock.json",
            "npm-shrinkwrap.json",
        ] {
            assert!(is_lock_file(path), "{path}");
        }
        for path in ["src/lock.rs", "block.txt"] {
            assert!(!is_lock_file(path), "{path}");
        }
    }
}
