//! Table tests: tags, messages and flags in, a version and its status out.

use std::rc::Rc;

use super::{Checkout, Policy, Request, Status, decide};
use crate::config::{self, Source};
use crate::env::Env;
use crate::git::{Id, Tag};
use crate::history::{Change, Commit, History, PackageReleases, Reachability, Via};
use crate::message::Classifier;
use crate::version::Level;

fn id(number: usize) -> Id {
    Id::from_hex(format!("{number:07x}{:033x}", 0)).unwrap()
}

/// Decides on branch `main`. A tag that ends in `!` is on another branch. Messages come oldest first.
fn answer(settings: &str, tags: &str, messages: &[&str], request: &Request) -> String {
    let config = config::parse(&Source::new("release.toml", settings.as_bytes()).unwrap()).unwrap();
    let (head, here, elsewhere) = (id(100), id(101), id(102));

    let tag = |word: &str| match word.strip_suffix('!') {
        Some(name) => Tag {
            name: name.into(),
            target: elsewhere,
        },
        None => Tag {
            name: word.into(),
            target: here,
        },
    };
    let tags: Vec<Tag> = tags.split_whitespace().map(tag).collect();
    let releases =
        Rc::new(PackageReleases::read(&tags, &config.packages[0], &config.settings.tag, |_| Ok(true)).unwrap());

    let mut history = History::unknown(head, Rc::clone(&releases));
    for release in releases.list.iter().rev() {
        let is_here = release.commit == here;
        history.upper.push((
            release.clone(),
            if is_here {
                Reachability::Reachable
            } else {
                Reachability::Elsewhere
            },
        ));
        if is_here && release.version.is_stable() {
            history.base = Some(release.clone());
            break;
        }
    }
    for (number, message) in messages.iter().enumerate().rev() {
        let classification = Classifier::new(&config).decide(message);
        let commit = Commit {
            id: id(number),
            is_merge: false,
            message: (*message).into(),
            classification,
        };
        history.changes.push(Change {
            commit: commit.into(),
            via: Via::Everything,
            cancelled: false,
            merged_by: None,
        });
    }

    let env = Env {
        variables: [].into(),
        now: 0,
    };
    let checkout = Checkout {
        branch: Some("main".into()),
        ..Checkout::default()
    };
    let policy = Policy::new(&config, request, &checkout, head, &env);
    match policy.and_then(|policy| decide(&config, &policy, history)) {
        Ok(decision) => match decision.status {
            Status::Due { tag } => tag,
            _ => format!("{}, not due", decision.version),
        },
        Err(error) => error.report().message.clone(),
    }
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
