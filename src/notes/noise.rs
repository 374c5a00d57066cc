//! Commits that tell a release's readers nothing, or too little for a line each.

use std::sync::LazyLock;

use regex::Regex;

use super::entries::NoteEntry;
use crate::history::Change;
use crate::message::{BumpReason, Header, Message, split_number};
use crate::text::built_in_regex;

/// How many dependencies one line names.
const MAX_NAMES: usize = 10;

static DEVELOPMENT_BUMP: LazyLock<Regex> = LazyLock::new(|| {
    built_in_regex(
        r"(?xi-u)^(?:
            \[maven-release-plugin\]\ prepare\ [\ -~]*
          | (?:(?:prepare|start|begin|open|bump|set|update|move)(?:\ for|\ to)?\ )?(?:the\ )?
            (?:next|new)\ (?:development|dev|snapshot)\ (?:version|iteration|cycle)(?::?\ \(?v?[0-9][!-~]*)?
          | back\ to\ (?:development|dev|snapshots?)(?::?\ v?[0-9][!-~]*)?
          | post[-\ ]release\ version\ bump
          | (?:bump|set|update|start|begin|prepare)(?:\ the)?(?:\ version)?(?:\ to|\ for)?
            \ v?[0-9][0-9.]*[-.+]?(?:snapshot|dev)[0-9.]*
        )\.?(?:\ \[[a-z\ ]+\])?$",
    )
});

/// Whether the commit only mends another of its branch, or opens the next version. What asks for a bump by the
/// convention or by a rule is never left out.
pub(super) fn is_left_out(change: &Change, gitmoji: bool) -> bool {
    let message = Message::split(&change.commit.message);
    let header = Header::read(message.header, gitmoji);
    let (text, _) = split_number(header.text);
    !asks_for_bump(change) && (message.is_fixup() || DEVELOPMENT_BUMP.is_match(text))
}

/// Whether the message itself asks for a bump, and not just `bump.default`.
pub(super) fn asks_for_bump(change: &Change) -> bool {
    let asked = &change.commit.classification;
    asked.breaking || asked.level.is_some() && asked.reason != BumpReason::Default
}

/// Whether a bot's entry is about dependencies. Bots also translate, format and generate.
pub(super) fn is_update(entry: &NoteEntry) -> bool {
    let text = entry.text.to_lowercase();
    entry.scope.as_deref().is_some_and(|scope| scope.starts_with("deps"))
        || updated_name(&entry.text).is_some()
        || text.contains("dependenc")
        || text.starts_with("lock file maintenance")
        || text.starts_with("bump ")
}

/// The name in "Bump left from 1 to 2" or "Update dependency left to v2".
fn updated_name(text: &str) -> Option<&str> {
    let words: Vec<&str> = text.split(' ').collect();
    let is_verb = |word: &str| ["bump", "update", "upgrade"].contains(&word.to_lowercase().as_str());
    let end = words.iter().position(|word| ["from", "to"].contains(word))?;
    let has_version = words.get(end + 1)?.contains(|c: char| c.is_ascii_digit());
    if !is_verb(words[0]) || !has_version {
        return None;
    }
    let kinds = "dependency module crate rust gem plugin action digest docker tag monorepo requirement";
    let is_name = |word: &&&str| !kinds.split(' ').any(|kind| kind.eq_ignore_ascii_case(word));
    words[1..end].iter().find(is_name).copied()
}

/// One entry for a bot's updates. A single update stays as it is.
pub(super) fn fold(mut updates: Vec<NoteEntry>) -> Option<NoteEntry> {
    if updates.len() < 2 {
        return updates.pop();
    }
    let mut names: Vec<Option<&str>> = updates.iter().map(|update| updated_name(&update.text)).collect();
    names.sort_unstable();
    names.dedup();
    let named: Vec<&str> = names.iter().flatten().copied().take(MAX_NAMES).collect();

    let mut text = String::from("update dependencies");
    if !named.is_empty() {
        let rest = if named.len() < names.len() { " and others" } else { "" };
        text += &format!(": {}{rest}", named.join(", "));
    }
    Some(NoteEntry {
        text,
        level: updates.iter().filter_map(|update| update.level).max(),
        ..NoteEntry::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn development_bumps() {
        for (text, is_bump) in [
            ("Prepare next development version", true),
            ("Prepare next development version.", true),
            ("[maven-release-plugin] prepare for next development iteration", true),
            ("Next development version (v1.2.1-SNAPSHOT)", true),
            ("Back to development: 2.1", true),
            ("bump version to 1.3.0.dev0 [skip ci]", true),
            ("Bump serde to 1.3.0-dev", false),
            ("Show the next development version in the footer", false),
        ] {
            assert_eq!(DEVELOPMENT_BUMP.is_match(text), is_bump, "{text}");
        }
    }

    #[test]
    fn the_name_in_an_update() {
        for (text, name) in [
            ("Bump left from 1 to 2 in /web", Some("left")),
            ("update dependency @acme/left to v2", Some("@acme/left")),
            ("Update Rust crate left to 0.2", Some("left")),
            ("Update translations from Weblate", None),
            ("to 1", None),
        ] {
            assert_eq!(updated_name(text), name, "{text}");
        }
    }
}
