//! `--fetch` in a shallow clone: it hides no commit that was there, and git can still pull.

use crate::support::Repo;

/// A repository whose commits all have one date, as a script's may.
fn with_equal_dates() -> Repo {
    Repo::init("").with("'GIT_COMMITTER_DATE=1700000000 +0000'")
}

/// Gives `repo` the history `before`, clones it with `options`, and then adds and pushes `after`.
fn clone_between(repo: &Repo, before: &str, options: &str, after: &str) -> Repo {
    repo.play(before).with_origin();
    let clone = repo.clone_origin("clone", options);
    repo.play(after).git("push -q --tags origin refs/heads/*:refs/heads/*");
    clone
}

/// Runs nyx, and checks that the clone is sound and that its branches still reach all that they did.
#[track_caller]
fn fetches(clone: &Repo, arguments: &str, expected: &str) {
    let before = clone.git("rev-list HEAD --branches");
    clone.is(arguments, expected);
    let after = clone.git("rev-list HEAD --branches");
    for commit in before.lines() {
        assert!(after.contains(commit), "{commit} is cut off");
    }
    clone.git("fsck --full");
}

#[track_caller]
fn pulls(clone: &Repo) {
    clone.git("pull -q --ff-only");
    assert_eq!(
        clone.git("rev-parse HEAD"),
        clone.at("origin.git").git("rev-parse main")
    );
    clone.git("fsck --full");
}

fn has_commit(clone: &Repo, revision: &str) -> bool {
    let id = clone.at("origin.git").git(&format!("rev-parse {revision}"));
    clone.shell(&format!("git cat-file -e {id}")).code == Some(0)
}

#[test]
fn tags_ahead_of_the_clone_are_connected_to_it() {
    for distance in [0, 1, 15] {
        let after = format!("{}release v1.1.0; fix: b", "feat: a; ".repeat(distance));
        let clone = clone_between(&Repo::init(""), "start; release v1.0.0", "--depth 1", &after);
        fetches(&clone, "current --fetch", "1.0.0");
        pulls(&clone);
        clone.is("infer", "1.1.1");
    }
}

#[test]
fn local_commits_can_be_merged_afterwards() {
    let clone = clone_between(
        &Repo::init(""),
        "start; release v1.0.0",
        "--depth 1",
        "fix: a @ a; release v1.0.1",
    );
    clone.play("feat: mine @ mine");
    fetches(&clone, "current --fetch", "1.0.0");
    clone.git("pull -q --no-rebase --no-edit");
    clone.is("infer", "1.1.0");
}

#[test]
fn equal_dates_count_as_ahead() {
    let before = format!("{}release v1.0.0", "Old; ".repeat(20));
    let clone = clone_between(&with_equal_dates(), &before, "--depth 1", "a; b; release v1.1.0");
    fetches(&clone, "current --fetch", "1.0.0");
    assert!(!has_commit(&clone, "v1.0.0~15"));
    pulls(&clone);
}

#[test]
fn a_tag_on_a_branch_that_is_merged_later_is_connected() {
    let repo = Repo::init("");
    let clone = clone_between(
        &repo,
        "start; release v1.0.0",
        "--depth 1",
        "switch next; a; b; release v2.0.0-rc.1",
    );
    fetches(&clone, "current --fetch", "1.0.0");
    repo.play("switch main; git merge -q --ff-only next; git push -q origin main");
    pulls(&clone);
}

#[test]
fn a_merge_of_an_old_branch_is_connected_without_all_history() {
    let before = format!(
        "{}switch topic; a @ a; switch main; b; release v1.0.0",
        "Old; ".repeat(20)
    );
    let clone = clone_between(&Repo::init(""), &before, "--depth 1", "c; merge topic; tag v1.1.0");
    fetches(&clone, "current --fetch", "1.0.0");
    assert!(!has_commit(&clone, "v1.0.0~15"));
    pulls(&clone);
}

#[test]
fn old_tags_bring_no_history() {
    let before = "start; release v0.1.0; a; release v0.2.0; b; release v1.0.0";
    let repo = Repo::init("");
    let clone = clone_between(&repo, before, "--depth 1", "");
    fetches(&clone, "list --fetch", "0.1.0\n0.2.0\n1.0.0");

    // The old tags' own marks don't make the clone look older to the next run.
    repo.play("git tag v0.3.0 v1.0.0~; git push -q --tags origin");
    fetches(&clone, "current --fetch", "1.0.0");
    assert!(!has_commit(&clone, "v0.1.0~") && !has_commit(&clone, "v0.2.0~"));
}

#[test]
fn connecting_a_tag_hides_nothing_that_the_clone_had() {
    let before = format!("{}release v1.0.0", "Old; ".repeat(12));
    let clone = clone_between(&Repo::init(""), &before, "--depth 10", "a; release v1.1.0");
    fetches(&clone, "current --fetch", "1.0.0");
    pulls(&clone);
}

#[test]
fn deepening_hides_nothing_that_another_branch_had() {
    let before = format!(
        "{}release v1.0.0; switch old; switch main; {}",
        "Old; ".repeat(20),
        "fix: a; ".repeat(10)
    );
    let clone = clone_between(&Repo::init(""), &before, "--depth 1", "");
    clone.git("fetch -q --depth 18 origin old:old");
    fetches(&clone, "infer --fetch", "1.0.1");
}

#[test]
fn a_server_that_gives_out_no_commits_by_id() {
    let clone = clone_between(
        &Repo::init(""),
        "start; release v1.0.0",
        "--depth 1",
        &format!("{}release v1.1.0", "a; ".repeat(8)),
    );
    clone.git("config protocol.version 0");
    fetches(&clone, "current --fetch", "1.0.0");
    pulls(&clone);
}

#[test]
fn a_partial_clone_can_pull() {
    let clone = clone_between(
        &Repo::init(""),
        "a @ f; b @ f; c @ f; release v1.0.0",
        "--depth 3 --filter=blob:none",
        "d @ f; e @ f; tag v1.1.0",
    );
    fetches(&clone, "current --fetch", "1.0.0");
    pulls(&clone);
}

#[test]
fn a_leftover_parent_without_its_history_stays_behind_a_mark() {
    let clone = clone_between(
        &Repo::init(""),
        "a; b; release v0.1.0; c; release v1.0.0",
        "--depth 1",
        "",
    );
    clone
        .shell("git -C ../origin.git cat-file commit v0.1.0~ | git hash-object -w -t commit --stdin")
        .exits(0);
    fetches(&clone, "current --fetch", "1.0.0");
    assert_eq!(clone.git("rev-list --count v0.1.0"), "1");
}
