//! `nyx status`

use crate::support::Repo;

fn status(repo: &Repo) -> String {
    repo.nyx("status").exits(0).out
}

fn with_version_file(more: &str) -> Repo {
    let repo = Repo::init("");
    repo.configure(&format!("[[file]]\npath = 'VERSION'\n{more}"));
    repo.play("write VERSION 1.0.0; save; tag v1.0.0; fix: a");
    repo
}

#[test]
fn rows_are_aligned_and_what_is_due_comes_last() {
    let repo = Repo::new("start @ a/f b/f; tag reed-v1.0.0 b-v10.0.0; feat: weave @ a/f");
    repo.configure("package = [{ name = 'reed', path = 'a' }, { name = '織機織機', path = 'b', tag-prefix = 'b-v' }]");
    let expected = format!(
        "package   last    next   why\n\
         織機織機  10.0.0  -      no changes\n\n\
         reed      1.0.0   1.1.0  commit {} \"feat: weave\" asks for minor\n\n\
         A release is due for 1 of 2 packages on main.",
        repo.short()
    );
    repo.is("status", &expected);
}

#[test]
fn a_single_project_has_no_name() {
    Repo::new("release v1.0.0; docs: a").is(
        "status",
        "last   next  why\n1.0.0  -     1 change, no bump\n\nNo release is due on main.",
    );
}

#[test]
fn a_long_reason_is_cut() {
    let repo = Repo::new(&format!("release v1.0.0; fix: {}", "long ".repeat(30))).with("COLUMNS=60");
    let out = status(&repo);
    let row = out.lines().nth(1).unwrap();
    assert!(row.ends_with('…') && row.chars().count() == 60, "{row}");
}

#[test]
fn a_pipe_gets_the_whole_reason() {
    let subject = format!("fix: {}end", "word ".repeat(12));
    let repo = Repo::init("");
    repo.configure(&format!("[[package]]\nname = '{}'\npath = 'a'", "long".repeat(15)));
    let out = status(repo.play(&format!(
        "save; {subject} @ a/f; tag {}-v1.0.0; {subject} @ a/f",
        "long".repeat(15)
    )));
    assert!(out.contains(&subject), "{out}");
}

#[test]
fn colour_is_for_terminals() {
    let repo = Repo::new("release v1.0.0; fix: \u{1b}[2J");
    assert!(!status(&repo).contains('\u{1b}'));
    let coloured = status(&repo.with("CLICOLOR_FORCE=1"));
    assert!(
        coloured.contains("\u{1b}[32m1.0.1") && !coloured.contains("\u{1b}[2J"),
        "{coloured:?}"
    );
}

#[test]
fn a_doubt_is_listed_and_stops_nothing() {
    let repo = with_version_file("[doubts]\nfile-ahead = 'stop'");
    repo.play("write VERSION 5.0.0; save").nyx("infer").exits(3);
    assert!(status(&repo).contains("Doubts\n  file-ahead (stops a release): "));
}

#[test]
fn a_release_commit_without_its_tag_is_unfinished() {
    let repo = with_version_file("");
    repo.is("release", "v1.0.1");
    assert!(!status(&repo).contains("Unfinished"));
    let expected = format!("a release commit has no tag: {}", repo.short());
    assert!(status(repo.play("git tag -d v1.0.1; docs: b")).contains(&expected));
}

#[test]
fn the_commit_that_reopens_a_file_is_finished() {
    let repo = with_version_file("reopen = '-SNAPSHOT'");
    repo.is("release", "v1.0.1");
    assert!(!status(&repo).contains("Unfinished"));
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_is_reported_and_left_as_it_is() {
    let repo = with_version_file("[hooks]\nbefore-commit = ['kill -9 $PPID']");
    assert_eq!(repo.nyx("release").code, None);
    let before = repo.snapshot();
    assert!(status(&repo).contains("`nyx release` was interrupted"));
    assert!(repo.snapshot() == before);
}

#[cfg(all(unix, feature = "publish"))]
#[test]
fn a_release_pull_request_is_unfinished_once_it_is_merged() {
    use crate::support::forge::{Forge, TOKEN};
    let forge = Forge::start("github");
    let repo = with_version_file(&format!(
        "[changelog]\n[publish]\nforge = 'github'\napi-url = '{}/api'\nrepository = 'acme/app'\ntoken-env = 'KEY'",
        forge.origin
    ));
    repo.with_origin();
    repo.with(&format!("KEY={TOKEN}")).nyx("release --pr").exits(0);
    repo.play("git fetch -q origin; git switch -q nyx/release/main");
    assert!(!status(&repo).contains("Unfinished"));
    repo.play("switch main; merge nyx/release/main");
    assert!(status(&repo).contains("a release pull request is merged, and not tagged: 1.0.1"));
}

#[test]
fn fetching_shows_the_tags_that_the_remote_lacks() {
    let repo = Repo::new("release v1.0.0");
    repo.with_origin();
    repo.play("fix: a; tag v1.0.1");
    assert!(!status(&repo).contains("origin lacks"));
    assert!(
        repo.nyx("status --fetch")
            .exits(0)
            .out
            .contains("Unfinished\n  origin lacks v1.0.1\n")
    );
}

#[test]
fn fetching_is_announced() {
    let repo = Repo::new("release v1.0.0");
    repo.with_origin();
    repo.nyx("status --fetch").exits(0).says("fetching from origin");
}
