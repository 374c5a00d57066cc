//! What Maven's release plugin writes beside the version: `<scm><tag>`, and the time that archives are given.

use super::{Pom, set_text};
use crate::ecosystem::stamping::{Occasion, Stamping};
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::template;

/// Changes only what the POM has already, and spells out.
pub(super) fn write(edits: &mut PendingEdits<'_>, pom: &Pom, stamping: &Stamping<'_>) -> Result<()> {
    let tag = match stamping.occasion {
        Occasion::Reopening => Some("HEAD"),
        _ => stamping.tag,
    };
    if let Some(tag) = tag
        && let Some(element) = scm_tag(&pom.tree)
    {
        if tag.contains("${") {
            let message = format!(
                "{} can't name the tag {tag}, which Maven would read as a property",
                pom.path
            );
            return Err(Error::blocked(message).hint("choose a prefix without `${`"));
        }
        let escaped = tag.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        set_text(edits, &pom.path, element, &escaped)?;
    }

    let is_new_release = matches!(stamping.occasion, Occasion::New | Occasion::Trial) && stamping.tag.is_some();
    // A single character turns the timestamp off.
    if let Some(element) = pom.tree.at(&["project", "properties", "project.build.outputTimestamp"])
        && let Some(old) = element.text().filter(|old| old.len() > 1 && !old.contains("${"))
        && is_new_release
    {
        let is_seconds = old.bytes().all(|byte| byte.is_ascii_digit());
        let format = if is_seconds { "%s" } else { "%Y-%m-%dT%H:%M:%SZ" };
        let new = template::strftime(&stamping.date()?, format).map_err(Error::usage)?;
        edits.set(&pom.path, element, &new)?;
    }
    Ok(())
}

/// `<scm><tag>`, or the property `scmTag` if it is just that. None if Maven computes it from something else.
fn scm_tag(tree: &Node) -> Option<&Node> {
    let mut element = tree.at(&["project", "scm", "tag"])?;
    if element.text() == Some("${scmTag}") {
        element = tree.at(&["project", "properties", "scmTag"])?;
    }
    element.text().filter(|text| !text.contains("${")).and(Some(element))
}
