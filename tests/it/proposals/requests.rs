//! The request on the forge: there is one, it is current, and its text has no effect.

use super::{BRANCH, KINDS, Style, Team, assert_has};
use crate::support::forge::Pull;

#[test]
fn it_is_pushed_only_when_its_changes_differ_or_conflict() {
    let history = "write VERSION 1.0.0; save; tag v1.0.0; feat: search @ search";
    let config = r"file = [{ path = 'VERSION', pattern = '^(?<version>[0-9.]+)' }]";
    let team = Team::with("github", &format!("{config}\n[changelog]"), history);
    team.run("");
    let first = team.tip();

    team.land("docs: a guide @ guide");
    team.job()
        .with("SOURCE_DATE_EPOCH=1800000000")
        .is("release --pr", "")
        .says("is up to date");
    assert_eq!(team.tip(), first);

    team.land("write VERSION 1.0.0 (stable); save");
    team.run("");
    assert_eq!(team.proposed("VERSION"), "1.1.0 (stable)");

    team.land("feat!: export @ export");
    team.run("");
    assert_eq!(team.pull().title, "chore(release): v2.0.0");
    assert_has(
        &team.proposed("CHANGELOG.md"),
        &[&format!("covers {} -->", team.repo.git("rev-parse HEAD"))],
    );
    assert_eq!(team.forge.state().pulls.len(), 1);
}

#[test]
fn it_is_closed_when_nothing_is_due() {
    for kind in KINDS {
        let team = Team::new(kind, "");
        team.run("");
        team.land("revert");
        team.run("").says("since no release is due");
        assert!(team.forge.state().pulls[0].is_closed);

        team.land("fix: leak @ leak");
        team.run("");
        assert_eq!(team.pull().title, "chore(release): v1.0.1");
    }
}

#[test]
fn labels_titles_and_forks_decide_nothing() {
    for kind in KINDS {
        let team = Team::new(kind, "");
        let lookalike = Pull {
            from: BRANCH.into(),
            into: "main".into(),
            title: "chore(release): v9.0.0".into(),
            labels: vec!["autorelease: pending".into()],
            ..Pull::default()
        };
        let others = [
            Pull {
                is_closed: true,
                ..lookalike.clone()
            },
            Pull {
                is_from_fork: true,
                ..lookalike.clone()
            },
        ];
        team.forge.state().pulls.extend(others.clone());
        team.run("");

        let renamed = Pull {
            body: "Gone.".into(),
            ..lookalike
        };
        team.forge.state().pulls[2] = renamed;
        team.merge(Style::Squash);
        team.run("v1.1.0");
        assert_eq!(team.forge.state().pulls[..2], others);
    }
}

#[test]
fn its_branch_title_labels_and_draft_can_be_set() {
    let settings = "pull-request = { branch = 'ship-{{ branch }}', title = 'Ship {{ version }}', \
        labels = ['release', 'other'], draft = true }";
    for (kind, mark) in [("github", ""), ("gitlab", "Draft: "), ("gitea", "WIP: ")] {
        let team = Team::new(kind, settings);
        let run = team.run("");
        team.run("");
        let pull = team.pull();
        assert_eq!((&*pull.from, pull.title), ("ship-main", format!("{mark}Ship 1.1.0")));
        assert_eq!(pull.is_draft, kind == "github");
        assert_eq!(pull.labels.len(), if kind == "gitea" { 1 } else { 2 });
        assert_eq!(run.err.contains("has no label other"), kind == "gitea");

        // People have made it ready.
        team.forge.state().pulls[0].title = "Ship it".into();
        team.run("");
        assert_eq!(team.pull().title, "Ship 1.1.0");
        team.job_on("ship-main")
            .is("release --pr", "")
            .says("is the branch of a release pull request");
    }
    let team = Team::new("github", "pull-request.branch = '{{ branch }}'");
    team.repo
        .refuses("release --pr", 2, "`pull-request.branch` gives `main`");
}

#[test]
fn the_body_has_versions_reasons_notes_and_doubts() {
    let team = Team::new("github", "");
    team.land("Rework\\n\\nBREAKING CHANGE: all new");
    let job = team.job();
    let answer = job.json("release --pr");
    let address = format!("{}/acme/app/pull/1", team.forge.origin);
    assert_eq!(
        (&answer["pull_request"], &answer["release"]),
        (&address.clone().into(), &false.into())
    );
    assert_has(
        &job.nyx("release --pr --env").out,
        &[&format!("RELEASE_PULL_REQUEST={address}")],
    );

    let parts = [
        "1.0.0 → **1.1.0**",
        "\"feat: search\" asks for minor",
        "### Features\n\n- search",
        "`unread-commit`",
    ];
    assert_has(&team.pull().body, &parts);
}

#[test]
fn text_from_commits_has_no_effect_in_the_body() {
    let team = Team::new("gitlab", "");
    team.land(
        "feat!: ask @ann, closes #12\\n\\nBREAKING CHANGE: see below\\n/close\\nFixes https://example.com/a/b/issues/3",
    );
    team.run("");
    let body = team.pull().body;
    for active in ["@ann", "closes #", "#12", " /close", "Fixes http"] {
        assert!(!body.contains(active), "{active} in {body}");
        assert!(body.replace('\u{200B}', "").contains(active), "{active} in {body}");
        assert!(team.proposed("CHANGELOG.md").contains(active));
    }
}

#[test]
fn a_long_body_is_cut() {
    let team = Team::new("github", "");
    team.land(&format!(
        "feat!: long\\n\\nBREAKING CHANGE: {}",
        "many wörds\\n".repeat(9000)
    ));
    team.run("");
    assert_has(&team.pull().body, &["1.0.0 → **2.0.0**", "The rest is too long"]);
}

#[test]
fn a_missing_permission_is_named() {
    let setting = "GitHub Actions is not permitted to create or approve pull requests.";
    for (kind, message, hint) in [
        ("github", setting, "Settings > Actions > General"),
        (
            "github",
            "Resource not accessible by integration",
            "`pull-requests: write`",
        ),
        ("gitlab", "insufficient_scope", "the `api` scope"),
        ("gitea", "token does not have the required scope", "`write:repository`"),
    ] {
        let team = Team::new(kind, "");
        team.forge.state().denies_pulls = Some(message);
        team.job().refuses("release --pr", 3, hint);
        team.forge.state().denies_pulls = None;
        team.run("").says("opened");
    }

    let team = Team::new("gitlab", "");
    team.repo
        .configure(&team.repo.read("release.toml").replace("'KEY'", "'CI_JOB_TOKEN'"));
    team.land("save");
    let job = team.job().with(&format!("CI_JOB_TOKEN={}", super::TOKEN));
    job.refuses("release --pr", 3, "CI_JOB_TOKEN can't open");
    assert_eq!(team.origin.git("branch --list nyx/*"), "");

    let team = Team::new("github", "");
    team.origin.script("hooks/update", "exit 1");
    team.job().refuses("release --pr", 3, "`contents: write`");
}

#[test]
fn its_commit_is_signed_and_lets_checks_run() {
    let team = Team::new("github", "commit.message = 'Release {{ tag }} [skip ci]'");
    let job = team.job();
    job.shell("ssh-keygen -q -t ed25519 -N '' -f ../key").exits(0);
    job.play("git config gpg.format ssh; git config user.signingKey ../key; git config commit.gpgSign true");
    job.is("release --pr", "").says("[skip ci] is left out");

    let commit = team.origin.git(&format!("cat-file commit {BRANCH}"));
    assert!(
        commit.contains("BEGIN SSH SIGNATURE") && !commit.contains("skip ci"),
        "{commit}"
    );
    assert_eq!(team.pull().title, "Release v1.1.0");
}
