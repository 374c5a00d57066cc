//! `mix.exs`, of Elixir.

use super::locator::compile;
use super::{Conventions, Ecosystem};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::document::Node;

/// A comment line; or `@version` or `version:`, and the string after it if there is one.
const COMMENT_OR_KEY: &str = r#"^[ \t]*#.*|(?<key>@version[ \t]|\bversion:)\s*(?:"(?<version>[^"]*)")?"#;

pub(super) struct Mix;

impl Ecosystem for Mix {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &["mix.lock"],
            needs_semver: true,
            ..Conventions::of(&["mix.exs"])
        }
    }

    /// Only the first key counts: later ones are the versions of other things.
    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        let text = files.lines(path)?;
        let pattern = compile(COMMENT_OR_KEY)?;
        let first_key = pattern.captures_iter(&text).find(|groups| groups.name("key").is_some());
        let old = first_key.and_then(|groups| groups.name("version"));
        Ok(Vec::from_iter(old.map(|old| Node::slice(&text, old.range()))))
    }
}
