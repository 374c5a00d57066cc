//! `nyx check --since`

use crate::support::Repo;

const FILES: &str = "bump.convention = 'changesets'\n";
const PACKAGES: &str = "package = [{ name = 'a', path = 'a' }, { name = 'b', path = 'b' }]\n";
const ADD_FOR_A: &str = "write .changeset/one.md ---\\na: patch\\n---\\nOne.; save";
const A_LACKS: &str = "a has changed, and no new change file names it";

/// The packages a and b are released.
fn packages(config: &str) -> Repo {
    let repo = Repo::new("start @ a/f b/f");
    repo.configure(&format!("{PACKAGES}{config}"))
        .play("save; tag a-v1.0.0 b-v1.0.0");
    repo
}

#[test]
fn only_the_branchs_own_messages_are_checked() {
    let repo = Repo::new("release v1.0.0; Old; switch topic; fix: a; switch main; Later; switch topic");
    repo.is("check --since main", "");
    repo.play("merge main; Mine");
    assert_eq!(
        repo.nyx("check --since main").exits(1).out,
        format!("{} Mine", repo.short())
    );
}

#[test]
fn a_chosen_package_has_only_its_own_messages() {
    let repo = packages("");
    repo.play("switch topic; Weave @ a/f").is("check --since main -p b", "");
    repo.nyx("check --since main -p a").exits(1);
}

#[test]
fn the_suggested_command_mends_a_missing_change_file() {
    let repo = packages(FILES);
    let run = repo
        .play("switch topic; Weave @ a/f README")
        .nyx("check --since main")
        .exits(1);
    assert_eq!(run.out, A_LACKS);
    let command = run.err.split('`').nth(1).unwrap();
    repo.nyx(command.strip_prefix("nyx ").unwrap()).exits(0);
    repo.nyx("check --since main")
        .exits(1)
        .says("only once it is committed");
    repo.play("save").is("check --since main", "");
}

#[test]
fn a_change_file_of_the_target_does_not_count() {
    let repo = packages(FILES);
    repo.play(ADD_FOR_A).play("switch topic; Weave @ a/f");
    assert_eq!(repo.nyx("check --since main").exits(1).out, A_LACKS);
}

#[test]
fn changes_that_are_merged_in_or_taken_back_need_no_file() {
    let repo = packages(FILES);
    repo.play("switch topic; Try @ a/f; revert; switch main; Other @ b/f; switch topic; merge main");
    repo.is("check --since main", "");
}

#[test]
fn a_single_project_needs_a_change_file_too() {
    let repo = Repo::init("");
    repo.configure(FILES).play("save; tag v1.0.0; switch topic; Weave @ f");
    repo.nyx("check --since main").exits(1).says("`nyx change patch -m");
}

#[test]
fn no_file_is_needed_where_messages_count() {
    let repo = packages("bump.convention = ['conventional', 'changesets']");
    repo.play("switch topic; fix: a @ a/f").is("check --since main", "");
}

#[test]
fn a_new_file_with_an_unknown_package_is_an_error() {
    let repo = packages(FILES);
    repo.play("switch topic; write .changeset/one.md ---\\nc: patch\\n---\\nOne.; save");
    repo.refuses("check --since main", 2, "there is no package `c`");
}

#[test]
fn a_release_commit_needs_no_file() {
    let repo = packages(&format!("{FILES}[changelog]"));
    repo.play(ADD_FOR_A).play("switch topic").is("release", "a-v1.0.1");
    repo.is("check --since main", "");
}

#[test]
fn edits_in_a_release_pull_request_need_no_file() {
    let repo = packages(FILES);
    repo.play("switch nyx/release/main; Polish the notes @ a/NEWS")
        .is("check --since main", "");
}

#[cfg(unix)]
#[test]
fn a_shallow_clone_fetches_the_target() {
    let repo = packages(FILES);
    repo.play("switch topic; Weave @ a/f; More @ a/f; switch main; Other @ b/f")
        .with_origin();
    let job = repo.clone_origin("job", "--depth 1 --branch topic");
    job.refuses("check --since origin/main", 3, "--fetch");
    job.git("fetch -q --depth 1 origin main:refs/remotes/origin/main");
    job.refuses("check --since origin/main", 3, "this shallow clone ends")
        .says("--fetch");
    assert_eq!(job.nyx("check --since origin/main --fetch").exits(1).out, A_LACKS);
}
