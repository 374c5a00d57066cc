//! `gradle.properties`, `build.gradle` and `build.gradle.kts`.

use super::entry::{Outcome, Stamp, by_pattern, compile};
use crate::error::Result;
use crate::files::PendingEdits;

/// The parts of a build script that tell where a `version` line stands.
const TOKENS: [&str; 5] = [
    r"(?s:/\*.*?\*/)|//.*",
    r#"^[ \t]*(?:project\.)?version[ \t]*=?[ \t]*["'](?<version>[0-9][^"'$\r\n]*)["']"#,
    r#"(?s:""".*?""")|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"#,
    r"(?<block>[A-Za-z]*)[ \t]*\{",
    r"(?<end>\})",
];

/// `VERSION_NAME` counts only where there is no `version`.
pub(super) fn stamp_properties(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    for key in ["version", "VERSION_NAME"] {
        let line = compile(&format!(r"^[ \t]*{key}[ \t]*[=:][ \t]*(?<version>\S*)"))?;
        if by_pattern(edits, stamp, &line)? == Outcome::Stamped {
            return Ok(Outcome::Stamped);
        }
    }
    Ok(Outcome::NoVersion)
}

/// A `version` in any block but `allprojects` and `subprojects` is that of a tool or a dependency.
pub(super) fn stamp_script(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let text = edits.text(stamp.path)?.unwrap_or_default();
    let mut outcome = Outcome::NoVersion;
    let mut blocks = Vec::new();
    for token in compile(&TOKENS.join("|"))?.captures_iter(&text) {
        if let Some(block) = token.name("block") {
            blocks.push(block.as_str());
        } else if token.name("end").is_some() {
            blocks.pop();
        } else if let Some(old) = token.name("version")
            && matches!(blocks[..], [] | ["allprojects" | "subprojects"])
        {
            edits.replace(stamp.path, old.range(), &stamp.version.to_string())?;
            outcome = Outcome::Stamped;
        }
    }
    Ok(outcome)
}
