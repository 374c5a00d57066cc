//! `--explain`: the reasons that a decision carries, laid out for reading.

use std::collections::BTreeMap;

use crate::config::Config;
use crate::history::{BumpReason, Change, History, Reachability, Skipped, Via};
use crate::infer::Decision;
use crate::project::{Inference, Reading};
use crate::text::{count, some_of};
use crate::version::Level;

/// Up to this many commits are all listed. Of more, a few stand for each level.
const ALL_COMMITS: usize = 20;
const PER_LEVEL: usize = 5;

/// Labelled rows. A row may have several lines.
#[derive(Default)]
struct Rows(String);

impl Rows {
    fn add(&mut self, label: &str, lines: impl IntoIterator<Item = impl AsRef<str>>) {
        for (place, line) in lines.into_iter().enumerate() {
            self.0 += &format!("{:<12} {}\n", if place == 0 { label } else { "" }, line.as_ref());
        }
    }

    fn package(&mut self, name: Option<&String>) {
        if name.is_some() && !self.0.is_empty() {
            self.0.push('\n');
        }
        self.add("package", name);
    }
}

pub(super) fn inference(config: &Config, inference: &Inference) -> String {
    let mut rows = Rows::default();
    rows.add("branch", [&inference.branch_summary]);
    for decision in &inference.decisions {
        let history = &decision.history;
        rows.package(decision.package.as_ref());
        if decision.complete {
            rows.add("base", [base(history)]);
            rows.add("passed over", passed_over(history, decision.package.is_some()));
            rows.add("commits", commits(config, &history.changes));
        }
        rows.add("steps", &decision.reasons);
        rows.add("result", [result(decision)]);
    }
    rows.0
}

pub(super) fn readings(readings: &[Reading]) -> String {
    let mut rows = Rows::default();
    for reading in readings {
        rows.package(reading.package.as_ref());
        rows.add("steps", &reading.reasons);
        rows.add("result", [reading.version.to_string()]);
    }
    rows.0
}

fn base(history: &History) -> String {
    let family = &history.releases.family;
    let generic = family.generic.then(|| "a generic prefix".to_owned());
    let prefixes: Vec<String> = generic
        .into_iter()
        .chain(family.exact.iter().map(|prefix| format!("the prefix \"{prefix}\"")))
        .collect();
    let tags = format!(
        "{} with {}",
        count(history.releases.list.len(), "tag"),
        prefixes.join(" or ")
    );
    match &history.base {
        Some(base) => {
            format!(
                "{} on {}: the highest stable release in this history, of {tags}",
                base.tag,
                base.commit.short()
            )
        }
        None => format!("none: no stable release is in this history, of {tags}"),
    }
}

/// Other packages' tags are left out in a monorepo, where they are expected.
fn passed_over(history: &History, in_monorepo: bool) -> Vec<String> {
    let mut groups: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (release, standing) in &history.upper {
        let why = match standing {
            Reachability::Elsewhere => "not in this history",
            Reachability::NoCommit => "not on a commit",
            Reachability::Reachable if release.version.is_prerelease() => "a pre-release is never the base",
            Reachability::Reachable => continue,
        };
        groups.entry(why).or_default().push(&release.tag);
    }
    for (tag, why) in &history.releases.skipped {
        let why = match why {
            Skipped::OtherFamily | Skipped::NoVersion if in_monorepo => continue,
            Skipped::Floating => "floating: a full tag holds this version or commit",
            Skipped::Stray => "two numbers, under a prefix that no full tag has",
            Skipped::NotStrict => "not strict SemVer, which `tag.strict` asks for",
            Skipped::TooLarge => "a number is past 64 bits",
            Skipped::OtherFamily => "another prefix",
            Skipped::NoVersion => "no version",
        };
        groups.entry(why).or_default().push(&tag.name);
    }
    groups
        .into_iter()
        .map(|(why, tags)| format!("{} ({why})", some_of(tags)))
        .collect()
}

fn commits(config: &Config, changes: &[Change]) -> Vec<String> {
    let levels = [Some(Level::Major), Some(Level::Minor), Some(Level::Patch), None];
    let name = |level: Option<Level>| level.map_or("none", Level::name);
    let groups = levels.map(|level| {
        (
            name(level),
            changes
                .iter()
                .rev()
                .filter(|change| change.level() == level)
                .collect::<Vec<_>>(),
        )
    });
    let tally: Vec<String> = groups
        .iter()
        .filter(|(_, group)| !group.is_empty())
        .map(|(name, group)| format!("{} {name}", group.len()))
        .collect();
    let mut lines = vec![if changes.is_empty() {
        "none are unreleased".into()
    } else {
        format!("{} unreleased: {}", changes.len(), tally.join(", "))
    }];
    for (name, group) in groups {
        let shown = if changes.len() <= ALL_COMMITS {
            group.len()
        } else {
            PER_LEVEL.min(group.len())
        };
        lines.extend(
            group[..shown]
                .iter()
                .map(|change| format!("{name:<5}  {}  ({})", change.commit.label(), ground(config, change))),
        );
        lines.extend((shown < group.len()).then(|| format!("{name:<5}  and {} more", group.len() - shown)));
    }
    lines
}

fn ground(config: &Config, change: &Change) -> String {
    let verdict = &change.commit.classification;
    let mut text = match verdict.reason {
        _ if change.cancelled && verdict.reverts.is_empty() => "cancelled by its revert".into(),
        _ if change.cancelled => "cancelled: a revert within the unreleased commits".into(),
        BumpReason::Rule(place) => format!("[[bump.rule]] {} in {}", place + 1, config.file),
        BumpReason::Breaking => "a breaking change".into(),
        BumpReason::Feature => "a feature".into(),
        BumpReason::Fix => "a fix".into(),
        BumpReason::Revert => "a revert".into(),
        BumpReason::Gitmoji => "its gitmoji".into(),
        BumpReason::Default if verdict.conforms => "`bump.default`, for this type".into(),
        BumpReason::Default if change.commit.is_merge => "`bump.default`, for a merge".into(),
        BumpReason::Default => "`bump.default`: it follows no convention".into(),
        BumpReason::Silenced => "[skip release]".into(),
        BumpReason::ReleaseCommit => "a release commit".into(),
    };
    text.extend(verdict.from_body.then_some(", in its body"));
    match &change.via {
        Via::Everything => text,
        Via::Path(path) => format!("{text}; changes {}", if path.is_empty() { "." } else { path }),
        Via::Dependency(name) => format!("{text} in the dependency {name}"),
    }
}

fn result(decision: &Decision) -> String {
    match &decision.tag {
        Some(tag) if decision.due => format!("{}, due as {tag}", decision.version),
        _ => format!("{}, and no release is due", decision.version),
    }
}
