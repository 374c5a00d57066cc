//! The `releaseRules` of semantic-release, as `[[bump.rule]]` entries.

use crate::init::config_draft::ConfigDraft;
use crate::init::import::Setting;

/// Each value of `release`, and its bump. In semantic-release, of several rules that fit, the one that is first here wins.
const BUMPS: [(&str, &str); 4] = [
    ("false", "none"),
    ("major", "major"),
    ("minor", "minor"),
    ("patch", "patch"),
];

/// Each key that holds a glob for a part of the message, and the regexes for what comes before and after that part.
const MESSAGE_PARTS: [(&str, &str, &str); 3] = [
    ("subject", r"\A[^:\n]*: ", "(?m:$)"),
    ("header", r"\A", "(?m:$)"),
    ("message", r"(?s)\A", r"\z"),
];

pub(super) fn import(list: &Setting<'_>, config: &mut ConfigDraft) {
    let mut rules = Vec::new();
    for rule in list.items() {
        let has_bump = BUMPS.iter().any(|(release, _)| rule.text("release") == Some(release));
        if has_bump && has_plain_tests(&rule) {
            rules.push(rule);
        } else {
            rule.leave_out("a rule can test a plain type and scope, `breaking`, and the message");
        }
    }

    // In nyx the first rule that fits wins, so they are written in the order of their bumps.
    for (release, bump) in BUMPS {
        for rule in rules.iter().filter(|rule| rule.text("release") == Some(release)) {
            config
                .table("[[bump.rule]]")
                .set_optional("type", rule.text("type"))
                .set_if(
                    rule.get("type").is_none() && rule.get("revert").is_some(),
                    "type",
                    "revert",
                )
                .set_optional("scope", rule.text("scope"))
                .set_optional("message", message_regex(rule))
                .set_if(rule.get("breaking").is_some(), "breaking", true)
                .set("bump", bump);
            config.differs(
                "a rule that names a type never lowers a breaking change, and of several rules that fit, `none` wins",
            );
        }
    }
}

/// Whether the rule tests something, and only what a `[[bump.rule]]` can.
fn has_plain_tests(rule: &Setting<'_>) -> bool {
    let is_plain = |(key, value): &(&str, Setting<'_>)| match (*key, value.read()) {
        ("release", _) | ("breaking" | "revert", Some("true")) => true,
        ("type" | "scope", Some(text)) => !text.contains(['*', '?', '{', '(', '!', '[']),
        ("subject" | "header" | "message", Some(text)) => !text.contains(['?', '{', '(', '!']),
        _ => false,
    };
    let entries = rule.entries();
    let message_tests = MESSAGE_PARTS.iter().filter(|(key, ..)| rule.get(key).is_some()).count();
    entries.len() > 1 && entries.iter().all(is_plain) && message_tests <= 1
}

fn message_regex(rule: &Setting<'_>) -> Option<String> {
    MESSAGE_PARTS.iter().find_map(|(key, before, after)| {
        let part = regex::escape(rule.text(key)?).replace(r"\*", ".*");
        Some(format!("{before}{part}{after}"))
    })
}
