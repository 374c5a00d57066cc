//! Versions from the names of branches, and from `Release-As`.

use crate::support::Repo;

const CONFIG: &str = "branch = [
    { match = 'main' },
    { match = 'develop', prerelease = 'alpha', base = 'highest', at-least = 'minor' },
    { match = ['release/*', 'hotfix*'], prerelease = 'beta', version = 'from-branch' },
    { match = '*', prerelease = 'topic' },
]";

fn repo(script: &str) -> Repo {
    let repo = Repo::init("");
    repo.configure(CONFIG)
        .play("save; tag v1.2.0; switch develop; fix: a")
        .play(script);
    repo
}

#[test]
fn a_name_that_ends_in_a_version_gives_it() {
    for (name, version) in [
        ("release/3.0.0", "3.0.0-beta.1"),
        ("release/v1.4", "1.4.0-beta.1"),
        ("hotfix-1.2.7", "1.2.7-beta.1"),
        ("hotfix/login", "1.2.1-beta.1"),
        ("hotfix/python3.12", "1.2.1-beta.1"),
        ("hotfix/1234", "1.2.1-beta.1"),
        ("topic/9.0.0", "1.2.1-topic.1"),
    ] {
        repo(&format!("switch {name}")).is("infer", version);
    }
}

#[test]
fn a_name_that_is_too_low_or_released_is_named() {
    repo("switch hotfix/1.2.1; feat: b")
        .is("infer", "1.2.1-beta.1")
        .says("the branch's name sets 1.2.1, although");
    repo("switch release/1.2")
        .is("infer", "1.2.1-beta.1")
        .says("v1.2.0 is released, so the commits decide");
}

#[test]
fn a_merge_asks_for_its_branchs_version() {
    for message in [
        "Merge branch 'release/1.3.0'",
        "Merge pull request #7 from kite/release/1.3.0",
    ] {
        repo(&format!(
            "switch release/1.3.0; fix: b; switch main; merge release/1.3.0 {message}"
        ))
        .is("tag", "v1.3.0");
    }
    repo("switch topic/9.0.0; switch main; merge topic/9.0.0").is("tag", "v1.2.1");
}

#[test]
fn develop_moves_on_once_the_release_branch_has_a_prerelease() {
    let repo = repo("feat!: b");
    repo.is("tag", "v2.0.0-alpha.1");
    repo.play("switch release/2.0.0; fix: c").is("tag", "v2.0.0-beta.1");
    repo.play("switch develop; fix: d").is("tag", "v2.1.0-alpha.1");

    repo.play("switch main; merge release/2.0.0").is("tag", "v2.0.0");
    repo.play("switch develop; merge release/2.0.0; fix: e");
    assert_eq!(repo.is("tag", "v2.1.0-alpha.2").err, "");
}

#[test]
fn a_name_sets_none_of_several_versions() {
    let repo = Repo::new("start @ a/f b/f; tag a-v1.0.0 b-v2.0.0; switch release/5.0.0; fix: x @ a/f");
    repo.configure(&format!(
        "{CONFIG}\npackage = [{{ name = 'a', path = 'a' }}, {{ name = 'b', path = 'b' }}]"
    ));
    repo.is("infer -p a", "1.0.1-beta.1").says("is not used");
}

#[test]
fn a_release_as_line_without_effect_is_named() {
    let repo = Repo::new("release v1.0.0; chore: a\\n\\nRelease-As: 1.1.0");
    assert_eq!(repo.is("infer", "1.1.0").err, "");
    repo.is("infer --bump patch", "1.0.1").says("`Release-As: 1.1.0`");
    repo.is("infer --release-as 3.0.0", "3.0.0").says("`Release-As: 1.1.0`");
    repo.play("feat!: b")
        .is("infer", "2.0.0")
        .says("pass `--release-as 1.1.0`");
}

#[test]
fn release_as_with_a_channel_counts_its_prereleases() {
    let repo = Repo::new("release v3.2.0; fix: a");
    repo.is("tag --release-as 3.2.2 --pre beta", "v3.2.2-beta.1");
    repo.is("tag --release-as 3.2.2 --pre beta", "");
    repo.play("docs: b")
        .is("tag --release-as 3.2.2 --pre beta", "v3.2.2-beta.2");
    repo.refuses("tag --release-as 3.2.2-rc.1 --pre beta", 2, "only X.Y.Z");
}

#[test]
fn a_beta_after_a_candidate_is_doubted() {
    let repo = Repo::new("release v1.0.0; feat: a; tag v1.1.0-rc.1; fix: b");
    repo.is("infer --pre beta", "1.1.0-beta.1")
        .says("lower-prerelease")
        .says("`--pre rc`");
    assert_eq!(repo.is("infer --pre rc", "1.1.0-rc.2").err, "");
    assert_eq!(repo.is("infer --pre canary", "1.1.0-canary.1").err, "");
}

#[test]
fn a_development_version_set_by_hand_is_not_lowered_in_silence() {
    let repo = Repo::init("");
    repo.configure("[[file]]\npath = 'gradle.properties'")
        .write("gradle.properties", "version=2.0.0-SNAPSHOT\n");
    repo.play("save; tag v1.3.0; fix: a");
    assert_eq!(repo.is("infer --release-as 2.0.0", "2.0.0").err, "");
    repo.is("release", "v1.3.1")
        .says("gradle.properties holds 2.0.0-SNAPSHOT, which a release lowers to 1.3.1");
}

#[test]
fn an_alpha_that_the_release_branch_brings_along_does_not_raise_the_release() {
    let repo = repo("feat: b; switch release/1.3.0; tag v1.3.0-beta.1; switch develop; fix: c; tag v1.4.0-alpha.1");
    repo.play("switch release/1.3.0; fix: d; merge develop; switch main; merge release/1.3.0");
    repo.is("tag", "v1.3.0");
}

#[test]
fn a_merge_whose_version_is_overruled_or_far_off_is_named() {
    repo("switch hotfix/1.2.1; feat: b; switch main; merge hotfix/1.2.1")
        .is("infer", "1.3.0")
        .says("pass `--release-as 1.2.1`");
    let far_off = repo("switch hotfix/openssl-3.0.7");
    far_off.is("infer", "3.0.7-beta.1").says("skips a major version");
    far_off
        .play("switch main; merge hotfix/openssl-3.0.7")
        .is("infer", "3.0.7")
        .says("skips a major version");
}
