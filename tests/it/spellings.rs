//! Tags that are not plain SemVer.

use crate::support::Repo;

#[test]
fn the_next_tag_is_spelled_like_the_last() {
    for (tags, flags, current, next) in [
        ("v1.4.0 v2.0.0rc1", "--pre rc", "2.0.0-rc.1", "v2.0.0rc2"),
        ("v1.4.0 v2.0.0rc1", "", "2.0.0-rc.1", "v2.0.0"),
        ("v1.4.0 v2.0.0rc1", "--pre next", "2.0.0-rc.1", "v2.0.0-next.1"),
        ("1.4.0 2.1b2", "--pre rc", "2.1.0-beta.2", "2.1.0rc1"),
        ("2.1.0.dev0", "--pre dev", "2.1.0-0.dev.0", "2.1.0.dev1"),
        ("1.31.0 1.31.0.post2 1.31.0.post10", "", "1.31.0+post.10", "1.31.1"),
        ("v5.2.9.RELEASE", "", "5.2.9", "v5.2.10.RELEASE"),
        (
            "spring-5.2.9.Final spring-5.3.0.CR1",
            "--pre rc",
            "5.3.0-rc.1",
            "spring-5.3.0.CR2",
        ),
        ("v1.0.0 v1.1.0-rc10 v1.1.0-rc9", "--pre rc", "1.1.0-rc10", "v1.1.0-rc11"),
        ("v1.0.0 v1.1.0-rc2.1", "--pre rc2", "1.1.0-rc2.1", "v1.1.0-rc2.2"),
        ("v1.0.0+10 v1.0.0+9", "", "1.0.0+10", "v1.0.1"),
    ] {
        let repo = Repo::new(
            &tags
                .split(' ')
                .map(|tag| format!("release {tag}; "))
                .collect::<String>(),
        );
        repo.play("fix: a").is("current", current);
        repo.is(&format!("tag {flags}"), next);
    }
}

#[test]
fn a_suffix_and_a_style_can_be_set() {
    let repo = Repo::new("release v1.1.0-stable; feat: a");
    repo.configure("tag = { suffix = '-stable', style = 'pep440', floating = 'major' }");
    repo.is("tag --pre beta", "v1.2.0b1");
    repo.is("tag", "v1.2.0-stable");
    assert_eq!(repo.git("tag --points-at HEAD v1"), "v1");
    repo.configure("tag.suffix = '.1'")
        .refuses("infer", 2, "can't follow a version");
}

#[test]
fn strict_reads_only_semver() {
    let repo = Repo::new("release v1.0.0; release v2.0.0.RELEASE; fix: a");
    repo.configure("tag.strict = true").is("infer", "1.0.1");
}

#[test]
fn a_post_release_is_given_back_in_its_style() {
    Repo::new("release 1.31.0.post1").is("current --style pep440", "1.31.0.post1");
}

#[test]
fn the_build_of_a_candidate_makes_no_final_release() {
    let repo = Repo::new("release v2.0.0; feat: a; tag v2.1.0rc1; git switch -q --detach");
    let build = repo.with("GITLAB_CI=true CI_COMMIT_TAG=v2.1.0rc1");
    build.is("infer", "2.1.0-rc.1");
    build.is("tag", "");
}

#[test]
fn an_ignored_tags_name_stays_taken() {
    let repo = Repo::new("release v1.0.0; release v1.0.1; fix: a");
    repo.configure("tag.ignore = ['v1.0.[1-9]']").is("current", "1.0.0");
    repo.refuses("infer", 3, "--release-as");
    repo.is("tag --release-as 1.1.0", "v1.1.0");
}

#[test]
fn release_as_takes_zeros_spellings_and_tag_names() {
    let repo = Repo::new("release app-1.0.0; fix: a");
    for (given, tag) in [
        ("02.01.00", "app-2.1.0"),
        ("app-2.0.0", "app-2.0.0"),
        ("2.0.0rc1", "app-2.0.0rc1"),
    ] {
        repo.is(&format!("tag --dry-run --release-as {given}"), tag);
    }
    repo.refuses("tag --release-as other-2.0.0", 2, "is no version");

    let repo = Repo::new("start @ a/f a-b/f; tag a-v1.0.0 a-b-v1.0.0; fix: a @ a/f");
    repo.configure("package = [{ name = 'a', path = 'a' }, { name = 'a-b', path = 'a-b' }]");
    repo.is("tag --release-as a-b-v3.0.0", "a-b-v3.0.0");
}

#[test]
fn a_channel_that_is_a_number_gets_a_letter() {
    let repo = Repo::new("release v1.0.0; switch 007; fix: a");
    repo.configure("branch = [{ match = '*', prerelease = '{{ branch }}' }]")
        .is("tag", "v1.0.1-n007.1");
}
