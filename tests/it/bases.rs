//! Which release the next one follows, and which one a commit is.

use crate::support::Repo;

const HIGHEST: &str =
    "branch = [{ match = 'main', base = 'highest' }, { match = '1.x', base = 'highest', range = 'from-branch' }]";

#[test]
fn an_abandoned_pre_release_raises_nothing_and_keeps_its_counter() {
    let repo = Repo::new("release v1.0.0; feat!: a; tag v2.0.0-beta.1; feat: b; tag v1.1.0; fix: c");
    repo.is("infer --explain", "1.1.1").says("v2.0.0-beta.1 (abandoned");
    repo.is("current", "1.1.0");
    repo.is("describe", &format!("1.1.1-0.dev.1+g{}", repo.short()));
    repo.is("infer --bump major --pre beta", "2.0.0-beta.2");
    assert!(
        repo.play("tag v1.1.1")
            .nyx("replay")
            .out
            .ends_with("1 of 2 releases agree with today's rules")
    );
}

#[test]
fn a_pre_release_beside_a_merged_release_lives_on() {
    let repo = Repo::new("release v1.0.0; switch next; feat!: a; tag v2.0.0-beta.1; switch main; release v1.1.0");
    repo.play("switch next; merge main").is("current", "2.0.0-beta.1");
    repo.is("infer", "2.0.0");
}

#[test]
fn a_commits_own_tag_is_its_version() {
    let repo = Repo::new("release v1.0.0; release v1.1.0-zoom.1; release v1.1.0-beta.1");
    repo.is("describe", "1.1.0-beta.1");
    repo.play("tag v1.1.0").is("current", "1.1.0");
    repo.with("GITLAB_CI=true CI_COMMIT_TAG=v1.1.0-beta.1")
        .is("current", "1.1.0-beta.1");
}

#[test]
fn a_trunk_follows_the_releases_on_its_release_branches() {
    let repo =
        Repo::new("start; feat: old; switch one; release v1.4.0; switch main; feat: two; switch two; release v2.0.0");
    repo.configure(HIGHEST).play("switch main").is("infer", "2.0.0");
    repo.play("fix: new")
        .is("infer --format '{{ tag }} {{ commits }}'", "v2.0.1 1");
    repo.play("switch 1.x one~; fix: old").is("infer", "1.4.1");
}

#[test]
fn each_package_follows_its_own_highest_release() {
    let repo = Repo::new("start @ a/f b/f; tag a-v1.0.0 b-v1.0.0; feat: both @ a/f b/f; switch cut; release a-v1.1.0");
    repo.configure(&format!(
        "{HIGHEST}\npackage = [{{ name = 'a', path = 'a' }}, {{ name = 'b', path = 'b' }}]"
    ));
    repo.play("switch main; fix: a @ a/f").is("infer", "a 1.1.1\nb 1.1.0");
}

#[test]
fn a_retried_job_does_not_follow_its_own_release() {
    let repo = Repo::new("release v1.0.0; fix: a; chore(release): v1.1.0; tag v1.1.0; git reset -q --hard HEAD~");
    repo.configure(HIGHEST)
        .is("tag --bump minor", "")
        .says("already released as v1.1.0");
}

#[test]
fn a_shallow_clone_is_deepened_until_it_meets_the_highest_release() {
    let repo = Repo::new(&format!(
        "feat: old; switch cut; {}release v3.0.0; switch main; fix: a; docs: b",
        "docs: c; ".repeat(20)
    ));
    repo.with_origin();
    let clone = repo.clone_origin("ci", "--depth 1");
    clone.configure(HIGHEST).is("infer --fetch", "3.0.1");
}

#[test]
fn at_least_raises_a_bump_and_makes_none() {
    let repo = Repo::new("release v1.0.0; docs: a");
    repo.configure("branch = [{ match = 'main', at-least = 'minor' }]")
        .is("infer", "1.0.0");
    repo.play("fix: b")
        .is("infer --explain", "1.1.0")
        .says("`at-least` raises to minor");
    repo.is("infer --bump patch", "1.0.1");
}

#[test]
fn the_newest_release_as_line_counts() {
    let repo = Repo::new("release v1.0.0; chore: a\\n\\nRelease-As: 3.0.0; chore: b\\n\\nRelease-As: 2.0.0");
    repo.is("infer", "2.0.0");
}
