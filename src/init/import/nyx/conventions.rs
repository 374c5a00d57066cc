//! The commit message conventions of mooltiverse/nyx, as `bump.convention` and `[[bump.rule]]` entries.

use std::cmp::Reverse;

use super::layers::{Enabled, Layers};
use crate::config::compile;
use crate::init::config_draft::ConfigDraft;
use crate::init::import::Setting;
use crate::version::Level;

/// One of a convention's `bumpExpressions`.
struct Rule<'a> {
    convention: &'a str,
    level: Level,
    regex: String,
}

pub(super) fn import(layers: &Layers<'_>, config: &mut ConfigDraft) {
    let (mut built_in, mut rules) = (Vec::new(), Vec::new());
    for Enabled { name, entry, item } in layers.enabled("commitMessageConventions") {
        match (item, name) {
            (Some(item), _) => rules.extend(rules_of(name, &item, config)),
            (None, "gitmoji") => built_in.push("gitmoji"),
            (None, "conventionalCommits" | "conventionalCommitsForMerge") => {
                if !built_in.contains(&"conventional") {
                    built_in.push("conventional");
                }
                config
                    .table("[bump]")
                    .set_if(name.ends_with("ForMerge"), "squashed", true);
            }
            (None, _) => entry.leave_out("no convention has this name"),
        }
    }

    let has_built_in = !built_in.is_empty();
    if !has_built_in {
        config.table("[bump]").set("convention", "none");
    } else if built_in != ["conventional"] {
        config.table("[bump]").set("convention", built_in);
    }

    // The first rule that fits decides, so a lower one must not hide a breaking change.
    rules.sort_by_key(|rule| Reverse(rule.level));
    for rule in rules {
        config
            .table("[[bump.rule]]")
            .comment(format!("From the convention {}.", rule.convention))
            .set("message", rule.regex)
            .set_if(has_built_in && rule.level != Level::Major, "breaking", false)
            .set("bump", rule.level.name());
    }

    if has_built_in {
        config
            .table("[[bump.rule]]")
            .comment("In Nyx, these ask for no bump.")
            .set("type", vec!["perf", "revert"])
            .set("bump", "none");
        config
            .differs("only a message's first line is its header, unless `bump.squashed`; Nyx reads every line as one");
        config.differs("types count in any letter case and with any scope; a revert cancels its target; [skip release] and Release-As are obeyed");
    }
}

fn rules_of<'a>(convention: &'a str, item: &Setting<'_>, config: &mut ConfigDraft) -> Vec<Rule<'a>> {
    item.leave_out_keys(
        "expression",
        "a rule has one regex, so the bump expressions alone decide",
    );

    let mut rules = Vec::new();
    for (bump, setting) in item.get("bumpExpressions").iter().flat_map(Setting::entries) {
        let Some(level) = Level::from_name(bump) else {
            setting.leave_out("a commit can only bump major, minor or patch");
            continue;
        };
        let Some(regex) = setting.convert("nyx's regexes have no look-around or back-references", simplified) else {
            continue;
        };
        if setting.node.text() != Some(&regex) {
            config.differs(format!(
                "{} lost its negative look-ahead; the rules are tried from major to patch instead",
                setting.path
            ));
        }
        rules.push(Rule {
            convention,
            level,
            regex,
        });
    }
    rules
}

/// The regex without its negative look-aheads, if nyx can use what is left.
fn simplified(source: &str) -> Option<String> {
    /// Only a regex that fits every message fits this one.
    const NO_MESSAGE: &str = "\u{1} \u{1}";

    let mut simple = String::new();
    let mut rest = source;
    while let Some((before, group)) = rest.split_once("(?!") {
        simple.push_str(before);
        rest = after_group(group)?;
    }
    simple.push_str(rest);

    // If the look-ahead was the whole test, what is left would fit every commit.
    let regex = compile(&simple).ok()?;
    if simple != source && regex.is_match(NO_MESSAGE) {
        return None;
    }
    Some(simple)
}

/// What follows the `)` that closes the group in which `regex` starts.
fn after_group(regex: &str) -> Option<&str> {
    let mut depth = 1;
    let mut in_class = false;
    let mut rest = regex.chars();
    while depth > 0 {
        match rest.next()? {
            '\\' => _ = rest.next(),
            '[' => in_class = true,
            ']' => in_class = false,
            '(' if !in_class => depth += 1,
            ')' if !in_class => depth -= 1,
            _ => {}
        }
    }
    Some(rest.as_str())
}
