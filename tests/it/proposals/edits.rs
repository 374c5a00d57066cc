//! Other people's commits on the request's branch.

use super::{BRANCH, STYLES, Style, Team, assert_has};

#[test]
fn edits_survive_each_update() {
    let team = Team::new("github", "");
    team.run("");
    team.edit(
        "CHANGELOG.md",
        "### Features\n\n- search",
        "A big one.\n\n### Features\n\n- Search",
    );
    team.edit("UPGRADING", "", "Read this.");

    for commit in ["feat: sort @ sort", "feat!: export @ export"] {
        team.land(commit);
        team.run("");
    }
    assert_has(
        &team.proposed("CHANGELOG.md"),
        &["## 2.0.0", "A big one.", "- Search", "- sort", "- export"],
    );
    assert_has(&team.pull().body, &["A big one."]);
    assert_eq!(team.proposed("UPGRADING"), "Read this.");
    assert_eq!(
        team.origin.git(&format!("log --format=%an main..{BRANCH}")),
        "Ann\nAnn\nDev"
    );

    let tip = team.tip();
    team.run("");
    assert_eq!(team.tip(), tip);
}

#[test]
fn a_conflict_leaves_the_branch_alone() {
    let team = Team::new("github", "");
    team.run("");
    team.edit("search", "1", "mine");
    let tip = team.tip();
    team.land("fix: leak @ search");
    team.job().refuses(
        "release --pr",
        3,
        "\"Polish the release\" changes the same lines of search",
    );
    assert_eq!(team.tip(), tip);

    team.origin.git(&format!("branch -D {BRANCH}"));
    team.run("");
    assert_has(&team.proposed("CHANGELOG.md"), &["leak"]);
}

#[test]
fn an_amended_release_commit_is_never_overwritten() {
    let team = Team::new("github", "");
    team.run("");
    let editor = team.new_clone(&format!("--branch {BRANCH}"));
    editor.write("CHANGELOG.md", editor.read("CHANGELOG.md").replace("search", "Search"));
    editor.play("git commit -qa --amend --no-edit; git push -qf");
    let tip = team.tip();

    team.run("").says("is up to date");
    team.land("fix: leak @ leak");
    team.job().refuses("release --pr", 3, "the branch is left as it is");
    assert_eq!(team.tip(), tip);
}

#[test]
fn the_forges_update_button_does_no_harm() {
    for update in ["merge origin/main", "git rebase -q origin/main"] {
        let team = Team::new("github", "");
        team.run("");
        team.edit("UPGRADING", "", "Read this.");
        team.land("fix: leak @ leak");
        team.new_clone(&format!("--branch {BRANCH}"))
            .play(update)
            .git("push -qf");

        team.run("");
        assert_has(&team.proposed("CHANGELOG.md"), &["search", "leak"]);
        assert_eq!(team.origin.git(&format!("log --format=%an main..{BRANCH}")), "Ann\nDev");
    }
}

#[test]
fn a_version_in_the_heading_wins_if_it_is_high_enough() {
    let team = Team::new("github", "");
    team.run("");
    team.edit("CHANGELOG.md", "## 1.1.0", "## 1.0.1");
    team.run("").says("the 1.0.1 that was chosen for it is too low");
    assert_has(&team.proposed("CHANGELOG.md"), &["## 1.1.0"]);

    team.edit("CHANGELOG.md", "## 1.1.0", "## 1.5.0");
    for commit in ["", "fix: leak @ leak", "feat: sort @ sort"] {
        team.land(commit);
        team.run("");
        assert_eq!(
            (team.proposed("VERSION"), team.pull().title),
            ("1.5.0".into(), "chore(release): v1.5.0".into())
        );
    }
    team.land("feat!: export @ export");
    team.run("").says("is too low");
    assert_eq!(team.proposed("VERSION"), "2.0.0");
}

#[test]
fn a_version_that_nyx_chose_can_go_down() {
    let team = Team::new("github", "");
    team.land("feat!: export @ export");
    team.run("");
    team.land("revert");
    team.run("");
    assert_eq!(team.proposed("VERSION"), "1.1.0");
}

#[test]
fn a_version_from_a_flag_stays() {
    let team = Team::new("github", "");
    team.run("");
    team.job().is("release --pr --bump major", "");
    team.land("fix: leak @ leak");
    team.run("");
    team.merge(Style::Rebase);
    team.run("v2.0.0");
}

#[test]
fn a_heading_that_the_files_dont_follow_is_not_tagged() {
    for (heading, version) in [("## 2.0.0", "2.0.0"), ("## 1.0.1", "1.1.0")] {
        let team = Team::new("github", "");
        team.run("");
        team.edit("CHANGELOG.md", "## 1.1.0", heading);
        let check = team.job_on(BRANCH).nyx("check --fetch").exits(1);
        assert_has(&check.out, &["VERSION has another version"]);

        team.merge(Style::Squash);
        team.run("").says("nothing is tagged");
        team.merge(Style::Squash);
        team.run(&format!("v{version}"));
        assert_eq!(team.repo.read("VERSION"), version);
        assert_has(
            &team.repo.read("CHANGELOG.md"),
            &[&format!("## {version}"), "search", "covers"],
        );
    }
}

#[test]
fn the_merges_own_message_asks_for_nothing() {
    for style in [Style::Merge, Style::Squash] {
        let team = Team::new("github", "");
        team.run("");
        team.merge_as(style, "feat!: the big 3.0.0");
        assert!(!team.run("v1.1.0").err.contains("the big"));
    }
}

#[test]
fn a_commit_that_missed_the_merge_comes_with_the_next_request() {
    for style in STYLES {
        let team = Team::new("github", "");
        team.run("");
        team.edit("CHANGELOG.md", "- search", "- Search");
        team.merge(style);
        team.edit("UPGRADING", "", "Read this.");
        team.run("v1.1.0");

        team.land("fix: leak @ leak");
        team.run("");
        assert_eq!(
            team.origin.git(&format!("diff --name-only main {BRANCH}")),
            "CHANGELOG.md\nUPGRADING\nVERSION",
            "{style:?}"
        );
    }
}

#[test]
fn a_channel_from_a_flag_stays() {
    let team = Team::new("github", "");
    team.job().is("release --pr --pre rc", "");
    for commit in ["feat!: export @ export", "fix: leak @ leak"] {
        team.land(commit);
        team.run("");
    }
    team.merge(Style::Squash);
    team.run("v2.0.0-rc.1");

    team.land("fix: more @ more");
    team.job().is("release --pr --pre rc", "");
    team.run("").says("is up to date");
    assert_has(&team.proposed("CHANGELOG.md"), &["## 2.0.0-rc.2", "search", "more"]);
}
