//! Calendar versions.

use crate::support::{Repo, Run};

const DEC_21_2026: &str = "1797811200";
const JAN_02_2027: &str = "1798848000";

fn on(repo: &Repo, day: &str, command: &str) -> Run {
    repo.shell(&format!("SOURCE_DATE_EPOCH={day} nyx {command}"))
}

fn gives(repo: &Repo, day: &str, command: &str, expected: &str) {
    assert_eq!(on(repo, day, command).exits(0).out.trim(), expected, "{command}");
}

#[test]
fn the_date_numbers_what_the_commits_make_due() {
    for (format, script, expected) in [
        ("YY.MM.MICRO", "release v26.5.1; docs: a", "26.5.1"),
        ("YY.MM.MICRO", "release v26.5.1; fix: a", "26.12.0"),
        ("YY.MM.MICRO", "release v26.12.0; feat!: a", "26.12.1"),
        ("YY.MM.MINOR", "release v26.11.3; fix: a", "26.12.1"),
        ("YYYY.MINOR.MICRO", "release v2026.2.3; fix: a", "2026.2.4"),
        ("YYYY.MINOR.MICRO", "release v2026.2.3; feat: a", "2026.3.0"),
        ("YYYY.MINOR.MICRO", "release v2025.2.3; fix: a", "2026.1.0"),
        ("YYYY.MM.DD", "release v1.4.0; fix: a", "2026.12.21"),
        ("YYYY.MM.DD", "feat: a", "2026.12.21"),
    ] {
        let repo = Repo::new(script);
        repo.configure(&format!("calendar = '{format}'"));
        gives(&repo, DEC_21_2026, "infer", expected);
    }
}

#[test]
fn a_version_never_goes_down() {
    let repo = Repo::new("release v27.1.0; fix: a");
    repo.configure("calendar = 'YY.MM.MICRO'");
    gives(&repo, DEC_21_2026, "infer", "27.1.1");
    on(&repo, DEC_21_2026, "infer").says("is dated after 2026-12-21");
}

#[test]
fn a_format_without_a_counter_has_one_release_a_day() {
    let repo = Repo::new("release v2026.12.21; fix: a");
    repo.configure("calendar = 'YYYY.0M.0D'");
    on(&repo, DEC_21_2026, "tag").exits(3).says("no counter");
    on(&repo, DEC_21_2026, "describe").exits(0);
    gives(&repo, JAN_02_2027, "tag", "v2027.01.02");
    repo.is("current", "2027.01.02");
}

#[test]
fn files_are_padded_unless_they_need_semver() {
    let repo = Repo::new("release v2026.12.21; fix: a");
    repo.shell(r#"echo 2026.12.21 > VERSION; echo '{"version":"2026.12.21"}' > package.json"#);
    repo.configure("calendar = 'YYYY.0M.0D'\nfile = [{ path = 'VERSION' }, { path = 'package.json' }]");
    on(&repo, JAN_02_2027, "stamp").exits(0);
    assert_eq!(repo.read("VERSION"), "2027.01.02\n");
    assert_eq!(repo.read("package.json"), "{\"version\":\"2027.1.2\"}\n");
}

#[test]
fn a_branch_with_a_range_keeps_its_date() {
    let repo = Repo::new("release v26.5.1; feat: a");
    repo.configure("calendar = 'YY.MM.MICRO'\nbranch = [{ match = '*', range = '26.5.x' }]");
    gives(&repo, DEC_21_2026, "infer", "26.5.2");
}

#[test]
fn time_alone_makes_no_new_pre_release() {
    let repo = Repo::new("release v26.05.1; fix: a");
    repo.configure("calendar = 'YY.0M.MICRO'");
    gives(&repo, DEC_21_2026, "tag --pre rc", "v26.12.0-rc.1");
    gives(&repo, JAN_02_2027, "tag --pre rc", "");
    repo.play("fix: b");
    gives(&repo, JAN_02_2027, "tag --pre rc", "v27.01.0-rc.1");
    gives(&repo, JAN_02_2027, "tag", "v27.01.0");
}

#[test]
fn replay_takes_each_releases_own_date() {
    let repo = Repo::new("release v20.1.0; fix: a");
    repo.configure("calendar = 'YY.MM.MICRO'");
    repo.shell("GIT_COMMITTER_DATE=2021-03-04T12:00:00Z git tag -m release v21.3.0")
        .exits(0);
    assert!(
        repo.nyx("replay --json")
            .exits(0)
            .out
            .contains(r#""inferred":"21.3.0""#)
    );
}

#[test]
fn a_bad_format_or_date_is_refused() {
    let repo = Repo::new("fix: a");
    repo.configure("calendar = 'MM.YY.MICRO'")
        .refuses("infer", 2, "put the year first");
    repo.configure("calendar = 'YY.MM.MICRO'");
    on(&repo, "yesterday", "infer").exits(2).says("SOURCE_DATE_EPOCH");
}

#[test]
fn a_description_is_padded() {
    let repo = Repo::new("release v2027.01.02; docs: a");
    repo.configure("calendar = 'YYYY.0M.0D'");
    assert!(on(&repo, JAN_02_2027, "describe").out.starts_with("2027.01.03-0.dev.1"));
}
