//! `--explain`: the reasons that a decision carries, laid out for reading.

use std::collections::BTreeMap;

use crate::config::Config;
use crate::files::or_dot;
use crate::history::{BaseRule, Change, History, Reachability, ShippedAs, Skipped, Unowned, Via};
use crate::infer::{CommitVersion, Decision, Status};
use crate::message::BumpReason;
use crate::project::Inference;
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
        for (index, line) in lines.into_iter().enumerate() {
            self.0 += &format!("{:<12} {}\n", if index == 0 { label } else { "" }, line.as_ref());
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
            rows.add("ignored", skipped_tags(history, decision.package.is_some()));
            rows.add("commits", commits(config, &history.changes));
        }
        rows.add("steps", &decision.reasons);
        rows.add("result", [result(decision)]);
    }
    if let Some(decision) = inference.decisions.first()
        && !decision.history.unowned.is_empty()
    {
        rows.0.push('\n');
        rows.add("no package", unowned_commits(&decision.history.unowned));
    }
    rows.0
}

pub(super) fn commit_versions(answers: &[CommitVersion]) -> String {
    let mut rows = Rows::default();
    for answer in answers {
        rows.package(answer.package.as_ref());
        rows.add("steps", &answer.reasons);
        rows.add("result", [answer.version.to_string()]);
    }
    rows.0
}

fn base(history: &History) -> String {
    let tag_format = &history.releases.tag_format;
    let mut prefixes = Vec::new();
    if tag_format.generic {
        prefixes.push("a standard prefix such as \"v\"".to_owned());
    }
    prefixes.extend(tag_format.exact.iter().map(|prefix| format!("the prefix \"{prefix}\"")));

    let tags = format!(
        "{} with {}",
        count(history.releases.list.len(), "tag"),
        prefixes.join(" or ")
    );
    let place = match history.base_rule {
        BaseRule::InHistory => "in this history",
        BaseRule::Highest(_) => "that the branch can follow",
    };
    match &history.base {
        Some(base) => {
            format!(
                "{} on {}: the highest stable release {place}, of {tags}",
                base.tag,
                base.commit.short()
            )
        }
        None => format!("none: no stable release is in this history, of {tags}"),
    }
}

/// Other packages' tags are left out in a monorepo, where they are expected.
fn skipped_tags(history: &History, in_monorepo: bool) -> Vec<String> {
    let mut groups: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (release, reachability) in &history.upper {
        let why = match reachability {
            Reachability::Elsewhere if history.base.as_ref().is_some_and(|base| base.tag == release.tag) => continue,
            Reachability::Elsewhere => "not in this history",
            Reachability::Abandoned => "abandoned: a pre-release behind the base",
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
            Skipped::OutOfRange => "outside the package's `range`",
            Skipped::Ignored => "`tag.ignore`",
        };
        groups.entry(why).or_default().push(&tag.name);
    }
    groups
        .into_iter()
        .map(|(why, tags)| format!("{} ({why})", some_of(tags)))
        .collect()
}

/// A tally of the unreleased commits, and then the commits, from the highest bump down.
fn commits(config: &Config, changes: &[Change]) -> Vec<String> {
    if changes.is_empty() {
        return vec!["none are unreleased".into()];
    }

    let (mut tally, mut lines) = (Vec::new(), Vec::new());
    for level in [Some(Level::Major), Some(Level::Minor), Some(Level::Patch), None] {
        let name = level.map_or("none", Level::name);
        let group: Vec<&Change> = changes.iter().rev().filter(|change| change.level() == level).collect();
        if group.is_empty() {
            continue;
        }
        tally.push(format!("{} {name}", group.len()));

        let limit = if changes.len() <= ALL_COMMITS {
            ALL_COMMITS
        } else {
            PER_LEVEL
        };
        for change in group.iter().take(limit) {
            lines.push(format!(
                "{name:<5}  {}  ({})",
                change.commit.label(),
                bump_reason(config, change)
            ));
        }
        if group.len() > limit {
            lines.push(format!("{name:<5}  and {} more", group.len() - limit));
        }
    }
    lines.insert(0, format!("{} unreleased: {}", changes.len(), tally.join(", ")));
    lines
}

/// The newest of the commits that ask for a release and reach no package.
fn unowned_commits(unowned: &[Unowned]) -> Vec<String> {
    let mut lines = Vec::new();
    for Unowned { commit, .. } in unowned.iter().take(ALL_COMMITS) {
        let level = commit.classification.level.map_or("none", Level::name);
        lines.push(match &commit.classification.release_as {
            Some(version) => format!("{level:<5}  {}  (Release-As: {version})", commit.label()),
            None => format!("{level:<5}  {}", commit.label()),
        });
    }
    if unowned.len() > ALL_COMMITS {
        lines.push(format!("and {} more", unowned.len() - ALL_COMMITS));
    }
    lines
}

fn bump_reason(config: &Config, change: &Change) -> String {
    let classification = &change.commit.classification;
    let mut text = match classification.reason {
        _ if change.cancelled && classification.revert.is_none() => "cancelled by its revert".into(),
        _ if change.cancelled => "cancelled: a revert within the unreleased commits".into(),
        BumpReason::Rule(index) => format!("[[bump.rule]] {} in {}", index + 1, config.file),
        BumpReason::Breaking => "a breaking change".into(),
        BumpReason::Feature => "a feature".into(),
        BumpReason::Fix => "a fix".into(),
        BumpReason::Revert => "a revert".into(),
        BumpReason::Gitmoji => "its gitmoji".into(),
        BumpReason::Default if classification.conforms => "`bump.default`, for this type".into(),
        BumpReason::Default if change.commit.is_merge => "`bump.default`, for a merge".into(),
        BumpReason::Default => "`bump.default`: it follows no convention".into(),
        BumpReason::Shipped => shipped(change),
        BumpReason::ChangeFile => "a change file".into(),
        BumpReason::Silenced => "[skip release]".into(),
        BumpReason::ReleaseCommit => "a release commit".into(),
    };
    if classification.from_body {
        text += ", in its body";
    }

    match &change.via {
        Via::Everything | Via::Named => text,
        Via::Path(path) => format!("{text}; changes {}", or_dot(path)),
        Via::Dependency(name) => format!("{text} in the dependency {name}"),
    }
}

fn shipped(change: &Change) -> String {
    let Some(shipped) = change.commit.shipped() else {
        return "already released".into();
    };
    let commit = shipped.commit.short();
    match shipped.form {
        ShippedAs::CherryPick => format!("already released as a cherry-pick, {commit}"),
        ShippedAs::Copy => format!("already released as {commit}, which has its author, date and message"),
        ShippedAs::Squash => format!("already released in the squash {commit}"),
    }
}

fn result(decision: &Decision) -> String {
    match &decision.status {
        Status::Due { tag } => format!("{}, due as {tag}", decision.version),
        _ => format!("{}, and no release is due", decision.version),
    }
}
