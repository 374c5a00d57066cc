//! Other people's commits on the request's branch.

use super::{BRANCH, STYLES, Style, Team, assert_has};
use crate::support::Repo;

/// A request that adds "search" and "sort" to a changelog that was there before, and a clone of its branch.
fn open_request() -> (Team, Repo) {
    let team = Team::new("github", "");
    team.repo.write("CHANGELOG.md", "# Changelog\n\n## 1.0.0\n\n- First.\n");
    team.land("save; feat: sort @ sort");
    team.run("");
    let editor = team.new_clone(&format!("--branch {BRANCH}"));
    (team, editor)
}

fn swap_entries(editor: &Repo) {
    let text = editor.read("CHANGELOG.md");
    let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
    let search = lines.iter().position(|line| line.starts_with("- search")).unwrap();
    lines.swap(search, search + 1);
    editor.write("CHANGELOG.md", lines.concat());
}

/// Gives nyx's commit the trailer that earlier versions wrote, with a hash of its sorted lines.
fn use_old_trailer(editor: &Repo) {
    let patch = editor.git("diff -U0 HEAD^ HEAD");
    let is_change =
        |line: &&str| line.starts_with(['+', '-']) && !line.starts_with("+++ ") && !line.starts_with("--- ");
    let mut lines: Vec<&str> = patch.lines().filter(is_change).collect();
    lines.sort_unstable();
    editor.write(".git/lines", lines.join("\n"));
    let (tree, hash) = (
        editor.git("rev-parse HEAD^{tree}"),
        editor.git("hash-object .git/lines"),
    );
    editor.write(
        ".git/message",
        editor.git("log -1 --format=%B").replace(&tree, &hash[..12]),
    );
    editor.play("git commit -q --amend -F .git/message; git push -qf");
}

/// The branch stays while it is current, and stops the run once it isn't. Deleting it, as the hint says, helps.
#[track_caller]
fn assert_is_left_alone(team: &Team) {
    let tip = team.tip();
    assert!(matches!(team.job().nyx("release --pr").code, Some(0 | 3)));
    team.land("fix: leak @ leak");
    team.job().refuses("release --pr", 3, "or delete the branch");
    assert_eq!(team.tip(), tip);

    team.origin.git(&format!("branch -D {BRANCH}"));
    team.run("");
    assert_has(&team.proposed("CHANGELOG.md"), &["- leak"]);
}

/// Releases the merged request, and gives the subjects of people's commits in the next one, the newest first.
fn carried_to_next_request(team: &Team) -> String {
    team.run("v1.1.0");
    team.land("fix: leak @ leak");
    team.run("");
    team.origin.git(&format!(
        "log --format=%s --invert-grep --grep=Nyx-Proposal main..{BRANCH}"
    ))
}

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

#[test]
fn a_reordering_in_the_release_commit_is_never_overwritten() {
    for rewrite in [
        "git commit -qa --amend --no-edit",
        "git commit -qa --amend -m Release",
        "git commit -qa --fixup HEAD; git -c sequence.editor=true rebase -qi --autosquash origin/main",
    ] {
        let (team, editor) = open_request();
        swap_entries(&editor);
        editor.play(rewrite).git("push -qf");
        assert_is_left_alone(&team);
    }
}

#[test]
fn a_change_that_is_amended_away_does_not_come_back() {
    let team = Team::new("github", "hooks.before-commit = ['echo built >search']");
    team.run("");
    team.new_clone(&format!("--branch {BRANCH}"))
        .play("git checkout -q HEAD^ search; git commit -q --amend --no-edit; git push -qf");
    assert_is_left_alone(&team);
}

#[test]
fn a_merge_that_leaves_a_file_out_is_never_overwritten() {
    let (team, editor) = open_request();
    team.land("docs: a guide @ guide");
    editor.play("git fetch -q; git merge -q --no-edit -s ours origin/main; git push -q");
    assert_is_left_alone(&team);
}

#[test]
fn a_rebase_over_changes_to_the_same_file_is_no_edit() {
    let (team, editor) = open_request();
    team.repo
        .write("CHANGELOG.md", team.repo.read("CHANGELOG.md") + "- Second.\n");
    team.land("save; fix: leak @ leak");
    editor.play("git fetch -q; git rebase -q origin/main; git push -qf");
    team.run("");
    assert_has(&team.proposed("CHANGELOG.md"), &["## 1.1.0", "- leak", "- Second."]);
}

#[test]
fn a_commit_below_the_release_commit_is_kept() {
    let (team, editor) = open_request();
    team.land("fix: leak @ leak");
    editor.play("git fetch -q; git reset -q --hard origin/main; docs: upgrade @ UPGRADING");
    editor.play(&format!("git cherry-pick origin/{BRANCH}; git push -qf"));
    team.run("");
    assert_eq!(
        team.origin.git(&format!("log --format=%s main..{BRANCH}")),
        "docs: upgrade\nchore(release): v1.1.0"
    );
}

#[test]
fn a_request_from_an_earlier_nyx_is_renewed() {
    let (team, editor) = open_request();
    use_old_trailer(&editor);
    team.edit("CHANGELOG.md", "- search", "- Search");
    team.land("feat!: export @ export");
    team.run("");
    assert_has(&team.proposed("CHANGELOG.md"), &["## 2.0.0", "- Search", "- export"]);
}

#[test]
fn a_reordering_in_a_request_from_an_earlier_nyx_is_never_overwritten() {
    let (team, editor) = open_request();
    use_old_trailer(&editor);
    swap_entries(&editor);
    editor.play("git commit -qa --amend --no-edit; git push -qf");
    assert_is_left_alone(&team);
}

#[test]
fn dates_do_not_decide_what_missed_the_merge() {
    for style in [Style::Squash, Style::Rebase] {
        let (team, editor) = open_request();
        editor
            .with("GIT_COMMITTER_DATE=2090-01-01T00:00:00Z")
            .play("docs: merged @ merged; git push -q");
        team.merge(style);
        editor
            .with("GIT_COMMITTER_DATE=2001-01-01T00:00:00Z")
            .play("docs: missed @ missed; git push -q");
        assert_eq!(carried_to_next_request(&team), "docs: missed", "{style:?}");
    }
}

#[test]
fn a_revert_that_missed_the_merge_comes_with_the_next_request() {
    for style in [Style::Squash, Style::Rebase] {
        let (team, editor) = open_request();
        editor.play("docs: upgrade @ UPGRADING; git push -q");
        team.merge(style);
        editor.play("git revert --no-edit HEAD; git push -q");
        assert_eq!(carried_to_next_request(&team), "Revert \"docs: upgrade\"", "{style:?}");
    }
}

#[test]
fn an_edit_that_was_reverted_before_the_merge_is_gone() {
    for style in [Style::Squash, Style::Rebase] {
        let (team, editor) = open_request();
        editor.play("docs: upgrade @ UPGRADING; git revert --no-edit HEAD; git push -q");
        team.merge(style);
        assert_eq!(carried_to_next_request(&team), "", "{style:?}");
    }
}

#[test]
fn a_squash_with_changes_of_its_own_still_counts_as_the_merge() {
    let (team, editor) = open_request();
    editor.play("docs: merged @ merged; git push -q");
    team.repo.write("extra", "x").git("add extra");
    team.repo
        .play(&format!("git fetch -q; git cherry-pick -n main..origin/{BRANCH}"));
    team.land("git commit -qm Ship");
    editor.play("docs: missed @ missed; git push -q");
    assert_eq!(carried_to_next_request(&team), "docs: missed");
}

#[test]
fn notes_that_missed_the_merge_go_into_their_own_section() {
    let (team, _) = open_request();
    team.merge(Style::Squash);
    team.edit("CHANGELOG.md", "### Features", "A big one.\n\n### Features");
    carried_to_next_request(&team);
    assert_has(&team.proposed("CHANGELOG.md"), &["A big one.\n\n### Features"]);
}

#[test]
fn a_release_commit_that_is_amended_after_the_merge_is_never_overwritten() {
    for style in STYLES {
        let (team, editor) = open_request();
        team.merge(style);
        swap_entries(&editor);
        editor.play("git commit -qa --amend --no-edit; git push -qf");
        team.run("v1.1.0");
        assert_is_left_alone(&team);
    }
}

#[test]
fn the_description_and_the_page_have_no_direction_overrides() {
    let team = Team::new("github", "");
    team.run("");
    team.edit("CHANGELOG.md", "- search", "- Sea\u{202E}rch");
    team.land("feat!: ex\u{202E}port @ export");
    team.run("");
    let description = team.pull().body;
    team.merge(Style::Squash);
    team.run("v2.0.0");
    for text in [description, team.page()] {
        assert_has(&text, &["- Search", "- export"]);
        assert!(!text.contains('\u{202E}'), "{text}");
    }
}
