//! `mix.exs`, of Elixir.

use super::entry::{Outcome, Stamp, compile};
use crate::error::Result;
use crate::files::PendingEdits;

/// A comment line; or `@version` or `version:`, and the string after it if there is one.
const COMMENT_OR_KEY: &str = r#"^[ \t]*#.*|(?<key>@version[ \t]|\bversion:)\s*(?:"(?<version>[^"]*)")?"#;

/// Only the first key counts: later ones are the versions of other things.
pub(super) fn stamp(edits: &mut PendingEdits<'_>, Stamp { path, version, .. }: Stamp<'_>) -> Result<Outcome> {
    let text = edits.text(path)?.unwrap_or_default();
    let pattern = compile(COMMENT_OR_KEY)?;
    let first_key = pattern.captures_iter(&text).find(|groups| groups.name("key").is_some());
    let Some(old) = first_key.and_then(|groups| groups.name("version")) else {
        return Ok(Outcome::NoVersion);
    };

    edits.replace(path, old.range(), &version.to_string())?;
    Ok(Outcome::Stamped)
}
