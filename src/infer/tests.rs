//! Table tests: tags, messages and flags in, versions and their statuses out.

use std::rc::Rc;

use super::{Checkout, Inputs, Policy, Request, Stage, Status, infer};
use crate::config::{self, Config, Package, Source};
use crate::ecosystem::ReleasedRequirement;
use crate::env::Env;
use crate::git::{Id, Tag};
use crate::history::{Change, Commit, History, MergedRequest, PackageReleases, Reachability, Via};
use crate::message::Classifier;
use crate::version::Level;

fn id(number: usize) -> Id {
    Id::from_hex(format!("{number:07x}{:033x}", 0)).unwrap()
}

/// A repository on branch `main`.
#[derive(Default)]
struct Case<'a> {
    settings: &'a str,
    /// One that ends in `!` is on another branch.
    tags: &'a str,
    /// The unreleased ones, oldest first. `MESSAGE @ PACKAGE` changes that package.
    commits: &'a [&'a str],
    request: Request,
    /// Each is a dependent, its dependency, and the npm range that it was released with.
    ranges: &'a [(&'a str, &'a str, &'a str)],
    /// Each is a package, the version that a merged pull request has for it, and how many commits that covers.
    merged: &'a [(&'a str, &'a str, usize)],
    unready_files: Option<Vec<String>>,
}

impl Case<'_> {
    /// Each package's tag if it is due, and else its version.
    fn answer(&self) -> String {
        let config = config::parse(&Source::new("release.toml", self.settings.as_bytes()).unwrap()).unwrap();
        let env = Env {
            variables: [].into(),
            now: 0,
        };
        let checkout = Checkout {
            branch: Some("main".into()),
            ..Checkout::default()
        };
        let policy = Policy::new(&config, &self.request, &checkout, id(100), &env).unwrap();

        let histories = config
            .packages
            .iter()
            .map(|package| self.history(&config, package))
            .collect();
        let mut inputs = Inputs::new(&config, policy, id(100), histories);
        inputs.unready_files.clone_from(&self.unready_files);
        let find = |name: &str| {
            config
                .packages
                .iter()
                .find(|package| package.name.as_deref() == Some(name))
                .unwrap()
                .id
        };
        for (dependent, dependency, range) in self.ranges {
            let pair = (find(dependent), find(dependency));
            inputs
                .manifests
                .released_requirements
                .insert(pair, vec![ReleasedRequirement::in_npm(range)]);
        }

        let decisions = match infer(&inputs) {
            Ok(decisions) => decisions.list,
            Err(error) => return error.report().message.clone(),
        };
        let mut answers = Vec::new();
        for decision in decisions {
            answers.push(match decision.status {
                Status::Due { tag } => tag,
                _ if config.is_monorepo() => format!("({})", decision.version),
                _ => format!("{}, not due", decision.version),
            });
        }
        answers.join(" ")
    }

    fn history(&self, config: &Config, package: &Package) -> History {
        let (here, elsewhere) = (id(101), id(102));
        let mut tags = Vec::new();
        for word in self.tags.split_whitespace() {
            let (name, target) = word.strip_suffix('!').map_or((word, here), |name| (name, elsewhere));
            tags.push(Tag {
                name: name.into(),
                target,
            });
        }
        tags.sort_by(|left, right| left.name.cmp(&right.name));
        let releases = Rc::new(PackageReleases::read(&tags, package, &config.settings.tag, |_| Ok(true)).unwrap());

        let mut history = History::unknown(id(100), Rc::clone(&releases));
        for release in releases.list.iter().rev() {
            let is_here = release.commit == here;
            let reachability = if is_here {
                Reachability::Reachable
            } else {
                Reachability::Elsewhere
            };
            history.upper.push((release.clone(), reachability));
            if is_here && release.version.is_stable() {
                history.base = Some(release.clone());
                break;
            }
        }
        history.changes = self.changes(config, package, 0);

        let name = package.name.as_deref().unwrap_or_default();
        if let Some((_, version, covered)) = self.merged.iter().find(|(other, ..)| *other == name) {
            let mut late = self.changes(config, package, *covered);
            late.retain(Change::asks_for_release);
            history.merged_request = Some(MergedRequest {
                version: version.parse().unwrap(),
                path: "CHANGELOG.md".into(),
                missing_commit: None,
                late,
            });
        }
        history
    }

    /// The package's changes after the first `skipped` commits, newest first.
    fn changes(&self, config: &Config, package: &Package, skipped: usize) -> Vec<Change> {
        let dependencies = Package::upstream(&config.packages, &[package.id]);
        let mut changes = Vec::new();
        for (number, line) in self.commits.iter().enumerate().skip(skipped).rev() {
            let (message, changed) = line
                .split_once(" @ ")
                .map_or((*line, None), |(text, name)| (text, Some(name)));
            let via = match changed {
                _ if changed == package.name.as_deref() => Via::Everything,
                Some(name)
                    if dependencies
                        .iter()
                        .any(|other| config[*other].name.as_deref() == changed) =>
                {
                    Via::Dependency(name.into())
                }
                _ => continue,
            };
            let classification = Classifier::new(config).decide(message);
            let commit = Commit::new(id(number), false, message.into(), classification);
            changes.push(Change {
                commit: commit.into(),
                via,
                cancelled: false,
                merged_by: None,
            });
        }
        changes
    }
}

fn answer(settings: &str, tags: &str, commits: &[&str], request: &Request) -> String {
    Case {
        settings,
        tags,
        commits,
        request: request.clone(),
        ..Case::default()
    }
    .answer()
}

#[test]
fn commits_and_tags_choose_the_version() {
    let cases: [(&str, &str, &[&str], &str); 15] = [
        ("", "v1.2.3", &["docs: a"], "1.2.3, not due"),
        ("", "v1.2.3", &["fix: a", "docs: b"], "v1.2.4"),
        ("", "release-1.2.3", &["feat: a", "fix: b"], "release-1.3.0"),
        ("", "1.2.3", &["fix!: a"], "2.0.0"),
        ("", "v0.2.3", &["feat!: a"], "v0.3.0"),
        ("bump.before-stable = 'cargo'", "v0.2.3", &["feat: a"], "v0.2.4"),
        ("bump.before-stable = 'major'", "v0.2.3", &["feat!: a"], "v1.0.0"),
        ("", "", &["docs: a"], "v0.1.0"),
        ("initial-version = '2.0.0'", "", &[], "v2.0.0"),
        ("", "v1.2.3 v2.0.0-rc.1", &["fix: a"], "v2.0.0"),
        ("", "v1.2.3", &["chore: a\n\nRelease-As: 3.0.0"], "v3.0.0"),
        ("", "v1.2.3", &["fix: a\n\nRelease-As: 1.0.0"], "v1.2.4"),
        (
            "",
            "v1.2.3 v1.2.4!",
            &["fix: a"],
            "version 1.2.4 is already taken by the tag v1.2.4",
        ),
        (
            "branch = [{ match = 'main', release = false }]",
            "v1.2.3",
            &["fix: a"],
            "1.2.4, not due",
        ),
        (
            "branch = [{ match = 'main', range = '1.2.x' }]",
            "v1.2.3",
            &["feat: a"],
            "version 1.3.0 is outside the range 1.2.x of branch main",
        ),
    ];
    for (settings, tags, messages, expected) in cases {
        assert_eq!(
            answer(settings, tags, messages, &Request::default()),
            expected,
            "{settings} {tags} {messages:?}"
        );
    }
}

#[test]
fn flags_overrule_the_commits() {
    let bump = |level| Request {
        bump: Some(level),
        ..Request::default()
    };
    let pre = |channel: &str| Request {
        pre: Some(channel.into()),
        ..Request::default()
    };
    let release_as = |version: &str| Request {
        release_as: version.parse().ok(),
        ..Request::default()
    };
    let cases = [
        ("v1.2.3", bump(Level::Patch), "v1.2.4"),
        ("v0.2.3", bump(Level::Major), "v1.0.0"),
        ("", bump(Level::Major), "v1.0.0"),
        ("v1.2.3", pre("rc"), "v1.3.0-rc.1"),
        (
            "v1.2.3 v1.3.0-rc.9! v1.3.0-rc.10! v1.3.0-beta.20!",
            pre("rc"),
            "v1.3.0-rc.11",
        ),
        ("v1.2.3", release_as("1.2.4"), "v1.2.4"),
        (
            "v1.2.3",
            release_as("1.0.0"),
            "--release-as 1.0.0 is not above the last release, v1.2.3",
        ),
    ];
    for (tags, request, expected) in cases {
        assert_eq!(answer("", tags, &["feat: a"], &request), expected, "{tags}");
    }
}

/// `b` depends on `a`, and `d` on `c`.
const PACKAGES: &str = "package = [{ name = 'a', path = 'a' }, { name = 'b', path = 'b', depends-on = 'a' }, \
    { name = 'c', path = 'c' }, { name = 'd', path = 'd', depends-on = 'c' }]";
const TAGS: &str = "a-v1.0.0 b-v2.0.0 c-v3.0.0 d-v4.0.0";

#[test]
fn a_group_has_one_version() {
    let cases: [(&str, &[&str], &str); 7] = [
        ("packages = ['a', 'c']", &[], "(1.0.0) (2.0.0) (3.0.0) (4.0.0)"),
        (
            "packages = ['a', 'c']",
            &["feat: x @ a"],
            "a-v3.1.0 b-v2.0.1 c-v3.1.0 d-v4.0.1",
        ),
        (
            "packages = ['a', 'c'], members = 'changed'",
            &["feat: x @ a"],
            "a-v3.1.0 b-v2.0.1 (3.0.0) (4.0.0)",
        ),
        (
            "packages = ['a', 'c'], members = 'changed'",
            &["fix: x @ a", "feat!: y @ c"],
            "a-v4.0.0 b-v2.0.1 c-v4.0.0 d-v4.0.1",
        ),
        (
            "packages = ['a', 'c'], tag-prefix = 'all-'",
            &["fix: x @ c"],
            "all-3.0.1 b-v2.0.1 all-3.0.1 d-v4.0.1",
        ),
        // A dependent raises its group, which has a dependent of its own.
        (
            "packages = ['b', 'c']",
            &["fix: x @ a"],
            "a-v1.0.1 b-v3.0.1 c-v3.0.1 d-v4.0.1",
        ),
        (
            "packages = ['b', 'c']",
            &["docs: x @ a"],
            "(1.0.0) (2.0.0) (3.0.0) (4.0.0)",
        ),
    ];
    for (group, commits, expected) in cases {
        let settings = format!("{PACKAGES}\ngroup = [{{ name = 'g', {group} }}]");
        assert_eq!(
            answer(&settings, TAGS, commits, &Request::default()),
            expected,
            "{group} {commits:?}"
        );
    }
}

#[test]
fn a_dependent_follows_as_its_range_demands() {
    let cases = [
        ("always", "^1.0.0", "fix: x @ a", "a-v1.0.1 b-v2.0.1"),
        ("always", "^1.0.0", "feat!: x @ a", "a-v2.0.0 b-v2.0.1"),
        ("always", "^1.0.0", "feat: x @ b", "(1.0.0) b-v2.1.0"),
        ("out-of-range", "^1.0.0", "feat: x @ a", "a-v1.1.0 (2.0.0)"),
        ("out-of-range", "^1.0.0", "feat!: x @ a", "a-v2.0.0 b-v2.0.1"),
        ("out-of-range", "~1.0.0", "fix: x @ a", "a-v1.0.1 (2.0.0)"),
        ("out-of-range", "~1.0.0", "feat: x @ a", "a-v1.1.0 b-v2.0.1"),
        ("out-of-range", "workspace:*", "fix: x @ a", "a-v1.0.1 b-v2.0.1"),
        ("out-of-range", "workspace:^", "feat: x @ a", "a-v1.1.0 (2.0.0)"),
    ];
    for (dependents, range, commit, expected) in cases {
        let case = Case {
            settings: &format!("{PACKAGES}\nbump.dependents = '{dependents}'"),
            tags: TAGS,
            commits: &[commit],
            ranges: &[("b", "a", range)],
            ..Case::default()
        };
        assert_eq!(
            case.answer(),
            format!("{expected} (3.0.0) (4.0.0)"),
            "{dependents} {range} {commit}"
        );
    }
}

#[test]
fn a_merged_pull_request_sets_the_version_unless_it_is_too_low() {
    let cases: [(&str, &[&str], Stage, &str); 7] = [
        ("1.1.0", &["feat: a"], Stage::Direct, "v1.1.0"),
        ("5.0.0", &["feat: a"], Stage::TagMerged, "v5.0.0"),
        ("1.0.1", &["feat: a"], Stage::TagMerged, "v1.0.1"),
        ("1.1.0", &["feat: a", "fix: late"], Stage::Direct, "v1.1.0"),
        ("1.1.0", &["feat: a", "feat!: late"], Stage::Direct, "v2.0.0"),
        ("1.1.0", &["feat: a", "feat!: late"], Stage::TagMerged, "2.0.0, not due"),
        ("5.0.0", &["feat: a", "feat!: late"], Stage::OpenRequest, "v5.0.0"),
    ];
    for (version, commits, stage, expected) in cases {
        let case = Case {
            tags: "v1.0.0",
            commits,
            request: Request {
                stage,
                ..Request::default()
            },
            merged: &[("", version, 1)],
            ..Case::default()
        };
        assert_eq!(case.answer(), expected, "{version} {commits:?}");
    }
}

#[test]
fn a_merged_pull_request_is_tagged_whole_or_not_at_all() {
    let cases: [(&str, &[&str], &str); 5] = [
        ("docs: late @ b", &[], "(1.0.0) b-v2.1.0 c-v3.0.1 d-v4.0.1"),
        ("feat!: late @ c", &[], "(1.0.0) (2.1.0) (4.0.0) (4.0.1)"),
        ("fix: late @ a", &[], "(1.0.1) (2.1.0) (3.0.1) (4.0.1)"),
        ("fix: late @ d", &[], "(1.0.0) b-v2.1.0 c-v3.0.1 d-v4.0.1"),
        (
            "docs: late @ b",
            &["VERSION has another version"],
            "(1.0.0) (2.1.0) (3.0.1) (4.0.1)",
        ),
    ];
    for (late, unready, expected) in cases {
        let case = Case {
            settings: PACKAGES,
            tags: TAGS,
            commits: &["feat: x @ b", "fix: y @ c", late],
            request: Request {
                stage: Stage::TagMerged,
                ..Request::default()
            },
            merged: &[("b", "2.1.0", 2), ("c", "3.0.1", 2), ("d", "4.0.1", 2)],
            unready_files: Some(unready.iter().map(|line| (*line).into()).collect()),
            ..Case::default()
        };
        assert_eq!(case.answer(), expected, "{late}");
    }
}
