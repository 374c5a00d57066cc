//! Which tags are releases, which one is the base, and making the next.

use crate::support::Repo;

#[test]
fn infer_tag_and_current_follow_each_other() {
    let repo = Repo::new("release v1.2.3; fix: a; feat: b");
    repo.is("infer", "1.3.0");
    repo.is("current", "1.2.3");
    repo.is("tag --dry-run", "v1.3.0").says("would tag");
    assert_eq!(repo.tags(), "v1.2.3");
    repo.is("tag", "v1.3.0");
    assert!(repo.git("cat-file tag v1.3.0").ends_with("\n\nRelease 1.3.0"));
    repo.git("fsck --strict");
    repo.is("current", "1.3.0");
    repo.is("tag", "").says("no release is due");
    repo.nyx("infer --require-release").exits(1);
}

#[test]
fn tags_are_read_by_family() {
    for (tags, next) in [
        ("v1.0.9 v1.0.10", "v1.0.11"),
        ("2.0.0", "2.0.1"),
        ("Release/v1.0.0 v0.1.0", "Release/v1.0.1"),
        ("1.0.0 v1.0.0", "v1.0.1"),
        ("log4j-2.17.1", "log4j-2.17.2"),
        ("@scope/pkg@1.0.0 nightly", "@scope/pkg@1.0.1"),
        ("v6.1", "v6.1.1"),
        ("v1.0.0+build.5", "v1.0.1"),
        ("v1.0.0 v99999999999999999999.0.0 v2.0.0-99999999999999999999", "v1.0.1"),
        ("v1", "v0.1.0"),
    ] {
        Repo::new(&format!("start; tag {tags}; fix: a")).is("tag", next);
    }
}

#[test]
fn mixed_prefixes_are_one_family() {
    let repo = Repo::from_fixture("mixed-prefixes");
    repo.is("list", "0.9.0\n1.9.0\n1.10.2");
    repo.is("infer --explain", "1.10.3")
        .says("v1.9 (floating")
        .says("rel-2024.10 (two numbers")
        .says("chart-7.0.0 (another prefix)");
    repo.is("tag", "release-1.10.3");
}

#[test]
fn the_prefix_can_be_chosen() {
    let repo = Repo::new("start; tag api-v1.0.0 web-v2.0.0 old-1.5.0; fix: a");
    repo.refuses("infer", 2, "api-v, old-, web-v");
    repo.configure("tag.prefix = 'api-v'").is("tag --dry-run", "api-v1.0.1");
    repo.configure("tag = { prefix = 'api-v', also-read = ['old-'] }")
        .is("tag --dry-run", "api-v1.5.1");
    repo.play("tag v1.0.0 5.0.0 v06.0.0; fix: b")
        .configure("tag.strict = true")
        .is("tag --dry-run", "v1.0.1");
}

#[test]
fn doubtful_tags_are_pointed_out() {
    Repo::new("release v1.0.0; fix: a; tag app-2.0.0")
        .is("infer", "1.0.1")
        .says("app-2.0.0");
    Repo::new("release v1.0.0; release v2024.10.1")
        .is("infer", "2024.10.1")
        .says("looks like a date");
    assert_eq!(
        Repo::new("release v2024.9.0; release v2024.10.1")
            .is("infer", "2024.10.1")
            .err,
        ""
    );
}

#[test]
fn a_tag_of_a_blob_is_passed_over() {
    let repo = Repo::new("start @ f; tag v1.0.0; git tag v9.0.0 HEAD:f; fix: a");
    repo.is("infer --explain", "1.0.1").says("v9.0.0 (not on a commit)");
    repo.is("list", "1.0.0");
    repo.play("git tag v1.0.1 HEAD:f").refuses("tag", 3, "v1.0.1 exists");
}

#[test]
fn the_base_is_the_highest_behind_any_parent() {
    Repo::from_fixture("hotfix").is("infer", "2.0.1");
    Repo::new("release v1.0.0; switch topic; fix: a; switch main; release v1.1.0; switch topic; merge main")
        .is("infer", "1.1.1");
    Repo::new("release v1.0.0; switch topic; feat: a; switch main; release v1.0.1; merge topic").is("infer", "1.1.0");
    Repo::new("release v2.0.0; release v1.5.0; fix: a").is("infer", "2.0.1");
}

#[test]
fn a_wrong_clock_hides_no_release() {
    let repo = Repo::new("release v1.0.0; release v2.0.0");
    repo.clock.set(1_000_000_000);
    repo.play("docs: a; docs: b; fix: c").is("infer", "2.0.1");
}

#[test]
fn a_version_that_is_taken_is_refused() {
    let repo = Repo::new("release v1.0.0; switch other; release 1.0.1+x; switch main; fix: a");
    repo.refuses("infer", 3, "1.0.1+x");
    repo.refuses("tag", 3, "--release-as");
    repo.is("list --reachable", "1.0.0");
}

#[test]
fn the_first_release() {
    let repo = Repo::new("start");
    repo.is("current", "0.0.0");
    repo.is("infer", "0.1.0").says("no release tag");
    repo.is("infer --bump major", "1.0.0");
    repo.configure("initial-version = '3.0.0'")
        .is("infer --bump patch", "3.0.0");
    repo.play("chore: a\\n\\nRelease-As: 0.0.1").is("tag", "v0.0.1");
}

#[test]
fn flags_overrule_the_commits_once() {
    let repo = Repo::new("release v0.9.0; feat: a");
    repo.is("--bump major infer", "1.0.0");
    repo.with("NYX_BUMP=patch").is("infer", "0.9.1");
    repo.with("NYX_BUMP=nonsense").is("infer --bump patch", "0.9.1");
    repo.with("NYX_BUMP=nonsense").refuses("infer", 2, "NYX_BUMP");
    repo.with("NYX_BUMP=").is("infer", "0.10.0");
    repo.is("tag --bump patch", "v0.9.1");
    repo.is("tag --bump patch", "").says("--release-as");
    repo.refuses("tag --release-as 0.9.0", 3, "not above");
    repo.refuses("tag --release-as 1.0", 2, "patch number is missing");
    repo.refuses("tag --release-as 2.0.0-99999999999999999999", 2, "overflow");
    repo.is("tag --release-as 3.0.0", "v3.0.0");
    repo.is("tag --release-as 3.0.0", "");
}

#[test]
fn modified_files_stop_a_tag() {
    let repo = Repo::new("release v1.0.0; fix: a @ f");
    repo.write("untracked", "").is("tag --dry-run", "v1.0.1");
    repo.write("f", "changed").refuses("tag", 3, "--allow-dirty");
    repo.play("git add f").refuses("tag", 3, "\n  f");
    repo.is("tag --allow-dirty --lightweight", "v1.0.1");
    assert_eq!(repo.git("cat-file -t v1.0.1"), "commit");
}

#[test]
fn a_tag_needs_no_git_program_and_no_identity() {
    let repo = Repo::new("release v1.0.0; fix: a @ f; switch {{7+7}}");
    repo.at("").write(".gitconfig", "");
    repo.with("PATH=/nowhere")
        .is("tag -m '{{ tag }} from {{ branch }}'", "v1.0.1")
        .says("nyx@localhost")
        .says("default branch is main");
    let tag = repo.git("cat-file tag v1.0.1");
    assert!(
        tag.contains("tagger nyx <nyx@localhost>") && tag.ends_with("v1.0.1 from {{7+7}}"),
        "{tag}"
    );
}

#[test]
fn a_name_that_git_would_choke_on_is_refused() {
    Repo::new("release v1.0.0; tag v1.0.1/x; git pack-refs --all; fix: a").refuses("tag", 3, "beside the tag v1.0.1/x");
    Repo::new("release v1.0.0; fix: a").refuses(&format!("tag --pre {}", "a".repeat(300)), 2, "250 bytes");
}

#[test]
fn floating_tags_only_move_forward() {
    let repo = Repo::new("release v1.0.0; feat: a");
    repo.configure("tag.floating = ['major', 'minor']").is("tag", "v1.1.0");
    repo.play("switch old v1.0.0; fix: b").is("tag", "v1.0.1");
    repo.play("switch main; feat: c").is("tag --pre rc", "v1.2.0-rc.1");
    assert_eq!(
        repo.git("rev-parse v1 v1.1 v1.0"),
        repo.git("rev-parse main~ main~ old")
    );
    assert!(!repo.tags().contains("v1.2 "));
}

#[test]
fn list_filters() {
    let repo = Repo::new("release v1.2.0; tag 1.2.0; release v1.10.0; release v2.0.0-rc.1");
    repo.is("list --tags", "v1.2.0\nv1.10.0\nv2.0.0-rc.1");
    repo.is("list --stable", "1.2.0\n1.10.0");
    repo.is("list --satisfies [1.3,2) --dialect maven", "1.10.0\n2.0.0-rc.1");
    repo.is("list --at v1.2.0", "1.2.0");
    repo.refuses("list --satisfies 1,2", 2, "no npm range");
}

#[test]
fn replay_sets_the_rules_beside_the_past() {
    let repo =
        Repo::new("release v1.0.0; feat: a; tag v1.0.1 v1.1.0; fix: b; tag v1.1.1-rc.1 v1.1.1; docs: c; tag v2.0.0");
    let table = repo.nyx("replay").exits(0).out;
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split_whitespace().take(2).collect())
        .collect();
    assert_eq!(
        rows[1..4],
        [["v1.0.1", "1.1.0"], ["v1.1.0", "1.0.1"], ["v2.0.0", "1.1.1"]]
    );
    assert!(
        table.contains("feat: a") && table.ends_with("1 of 4 releases agree with today's rules"),
        "{table}"
    );
    assert!(
        repo.nyx("replay --json")
            .out
            .contains(r#""tag":"v1.1.1","actual":"1.1.1","inferred":"1.1.1","agrees":true"#)
    );
}
