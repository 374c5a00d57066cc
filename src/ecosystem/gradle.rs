//! `gradle.properties`, `build.gradle` and `build.gradle.kts`.

use super::locator::{by_pattern, compile};
use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::version::style::Style;

/// The parts of a build script that tell where a `version` line stands.
const TOKENS: [&str; 5] = [
    r"(?s:/\*.*?\*/)|//.*",
    r#"^[ \t]*(?:project\.)?version[ \t]*=?[ \t]*["'](?<version>[0-9][^"'$\r\n]*)["']"#,
    r#"(?s:""".*?""")|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"#,
    r"(?<block>[A-Za-z]*)[ \t]*\{",
    r"(?<end>\})",
];

pub(super) struct Gradle;

impl Ecosystem for Gradle {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &["gradle.lockfile"],
            development_style: Style::Maven,
            ..Conventions::of(&["gradle.properties", "build.gradle", "build.gradle.kts"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        if path.ends_with(".properties") {
            in_properties(files, path)
        } else {
            in_script(files, path)
        }
    }
}

/// `VERSION_NAME` counts only where there is no `version`.
fn in_properties(files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
    for key in ["version", "VERSION_NAME"] {
        let line = compile(&format!(r"^[ \t]*{key}[ \t]*[=:][ \t]*(?<version>\S*)"))?;
        let places = by_pattern(files, path, &line)?;
        if !places.is_empty() {
            return Ok(places);
        }
    }
    Ok(Vec::new())
}

/// A `version` in any block but `allprojects` and `subprojects` is that of a tool or a dependency.
fn in_script(files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
    let text = files.lines(path)?;
    let mut places = Vec::new();
    let mut blocks = Vec::new();
    for token in compile(&TOKENS.join("|"))?.captures_iter(&text) {
        if let Some(block) = token.name("block") {
            blocks.push(block.as_str());
        } else if token.name("end").is_some() {
            blocks.pop();
        } else if let Some(old) = token.name("version")
            && matches!(blocks[..], [] | ["allprojects" | "subprojects"])
        {
            places.push(Node::slice(&text, old.range()));
        }
    }
    Ok(places)
}
