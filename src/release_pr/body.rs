//! The description of a release pull request. It is for people: nothing reads it back.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex::Regex;

use crate::error::Result;
use crate::git::Id;
use crate::infer::Decision;
use crate::notes::{Changelog, escape};
use crate::project::{Inference, Project};
use crate::release::plan::skip_markers;
use crate::text;

/// It shows as nothing, and no forge takes it for a space or a letter.
const ZERO_WIDTH_SPACE: char = '\u{200B}';

/// Each pattern's first group ends where a forge must stop reading a mention, a reference or a command.
static ACTIVE_TEXT: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    let keyword = r"(?:clos|fix|resolv|implement|reopen)[a-z]*";
    let reference = r"[^\sa-z0-9]*(?:\s+issues?)?[^a-z0-9]*?\S*?(?:[#!\[]|://|[a-z0-9_]-[0-9])";
    let patterns = [
        format!(r"(?i)(?:\b|_)({keyword}){reference}"),
        r"(@)".into(),
        r"(#)[0-9xX]".into(),
        r"(&)(?:commat|num|sol);".into(),
        r"(?m)((?:^|\r)[ \t]*)/".into(),
    ];
    patterns.iter().map(|pattern| text::built_in_regex(pattern)).collect()
});

/// What matters most comes first, since a forge's limit cuts the end off. `commit` is the tip of the request's branch.
pub(crate) fn write(project: &Project, inference: &Inference, commit: Id) -> Result<String> {
    let due: Vec<&Decision> = inference
        .decisions
        .iter()
        .filter(|decision| decision.is_due())
        .collect();
    let name = |decision: &Decision| {
        decision
            .package
            .as_deref()
            .map(|name| format!("{} ", escape(name)))
            .unwrap_or_default()
    };

    let mut body = String::from("Merge this to release:\n\n");
    for decision in &due {
        let old = decision.history.last_release().map(|release| &release.version);
        let old = old.map_or("first release".into(), ToString::to_string);
        body += &format!(
            "- {}{old} → **{}**: {}\n",
            name(decision),
            decision.version,
            escape(&decision.cause)
        );
    }
    body += "\nTo change the notes or a version, commit to the changelog on this branch. \
             nyx keeps those commits, and writes this description again on each run.\n";

    let mut doubts = String::new();
    for decision in &due {
        for doubt in &decision.doubts {
            let (evidence, cure) = (escape(&doubt.evidence), escape(&doubt.cure));
            doubts += &format!("- {}`{}`: {evidence}; {cure}\n", name(decision), doubt.kind.name());
        }
    }
    if !doubts.is_empty() {
        body += &format!("\n## Doubts\n\n{doubts}");
    }

    let changelog = Changelog::new(project)?;
    let mut shown = HashSet::new();
    for decision in &due {
        let notes = changelog.written_notes(decision.package_id(), &decision.version, commit)?;
        if !notes.is_empty() && shown.insert((decision.tag(), notes.clone())) {
            body += &format!("\n## {}{}\n\n{notes}\n", name(decision), decision.version);
        }
    }
    Ok(defuse(&body))
}

/// The same text to the eye, which mentions nobody, closes no issue and runs no command. Nor does it stop CI,
/// once a squash has copied it into a commit.
///
/// Code is treated like all other text, since forges don't agree on what counts as code.
pub(crate) fn defuse(text: &str) -> String {
    let mut offsets = Vec::new();
    for marker in skip_markers::all(text) {
        offsets.push(marker.start.midpoint(marker.end));
    }
    for pattern in ACTIVE_TEXT.iter() {
        let mut from = 0;
        // A match may hold the start of the next one, as in "fix fixes #1".
        while let Some(found) = pattern.captures_at(text, from)
            && let Some(start) = found.get(1)
        {
            offsets.push(start.end());
            from = if start.is_empty() { start.end() + 1 } else { start.end() };
        }
    }
    offsets.sort_unstable();

    let (mut defused, mut copied) = (String::new(), 0);
    for offset in offsets {
        defused += &text[copied..offset];
        defused.push(ZERO_WIDTH_SPACE);
        copied = offset;
    }
    defused + &text[copied..]
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_a_forge_would_act_on_is_broken_up() {
        for expected in [
            "thanks @|ann and @|acme/team",
            "Closes| #|12, fixes|: acme/app#|3",
            "**resolved|** https://example.com/acme/app/issues/1",
            "fix fixes| #|1, implements| ABC-12, closing| issues #|4",
            "closes|\n#|5, closes| S3-12, _closes| !5_, closes| [the bug](/a/b/issues/1)",
            "|/close\n  |/merge\r|/lock",
            "&#|64;ann &|commat;ann",
            "[ski|p ci], [CI |SKIP] and [ski|p ci], ***NO|_CI***\n\nskip-che|cks: true",
            "### Bug fixes\n\n- fix the leak in a/b",
        ] {
            let defused = super::defuse(&expected.replace('|', ""));
            assert_eq!(defused.replace(super::ZERO_WIDTH_SPACE, "|"), expected);
        }
    }
}
