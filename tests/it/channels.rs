//! Pre-releases, branch rules and `describe`.

use crate::support::{Repo, project_file};

fn with_branches(script: &str) -> Repo {
    let repo = Repo::new(script);
    repo.configure(&project_file("fixtures/configs/branches.toml"));
    repo
}

#[test]
fn a_release_train() {
    let repo = with_branches("release v1.0.0; switch alpha; fix: a");
    repo.is("tag", "v1.0.1-alpha.1");
    repo.play("docs: b").is("tag", "");
    repo.is("infer", "1.0.1-alpha.1");
    repo.play("fix: c")
        .is("tag --explain", "v1.0.1-alpha.2")
        .says("alpha, from HEAD; [[branch]] 2 fits")
        .says("is in v1.0.1-alpha.1");
    repo.play("feat: d").is("tag", "v1.1.0-alpha.1");
    repo.play("switch beta").is("tag", "v1.1.0-beta.1");
    repo.play("switch main; merge beta").is("tag", "v1.1.0");
}

#[test]
fn counters_count_every_tag() {
    let repo = Repo::new(
        "release v1.0.0; feat: a; tag v1.1.0-rc.9.x.1; git commit -q --amend --allow-empty -m feat:_b; feat: c",
    );
    repo.is("tag --pre rc", "v1.1.0-rc.10");
    repo.is("tag --pre rc --bump minor", "");
    repo.play("docs: d")
        .with("NYX_PRE=rc")
        .is("infer --bump minor", "1.1.0-rc.11");
    repo.play("git tag v1.1.0 v1.1.0-rc.9.x.1; fix: e")
        .is("infer --pre rc", "1.1.0-rc.11")
        .says("already released");
}

#[test]
fn a_pre_release_is_promoted() {
    Repo::new("release v1.4.0; fix: a; tag v2.0.0-rc.1").is("tag", "v2.0.0");
    let repo = Repo::new("release v0.0.1-rc.1; feat: a");
    repo.is("infer --pre rc", "0.0.1-rc.2");
    repo.is("infer", "0.0.1");
}

#[test]
fn attributes() {
    let repo = Repo::new("release v1.0.0; fix: a");
    repo.is(
        "infer --pre rc --pre-attr build=7 --pre-attr x --build-attr os=linux",
        "1.0.1-rc.1.build.7.x+os.linux",
    );
    repo.refuses("infer --pre-attr build=7", 2, "needs a channel");
    repo.refuses("infer --pre rc --pre-attr rc=7", 2, "channel's name");
    repo.refuses("infer --pre rc --pre-attr build=x", 2, "must be a number");
    repo.is("infer --at v1.0.0 --build-attr os=linux", "1.0.0");
}

#[test]
fn any_branch_name_gives_a_version_or_an_error() {
    let repo = Repo::new("release v1.0.0; fix: a");
    repo.configure("branch = [{ match = '*', prerelease = '{{ branch | slug }}' }]");
    repo.is("infer --branch 007", "1.0.1-n007.1");
    repo.is("infer --branch Fix/ÄÖ_1", "1.0.1-fix-1.1");
    let long = "a".repeat(200);
    repo.is(&format!("tag --branch {long}"), &format!("v1.0.1-{long}.1"));
}

#[test]
fn a_range_names_the_commit_that_left_it() {
    let repo = with_branches("release v1.2.0; release v2.0.0; switch release/1.2.x v1.2.0; fix: a");
    repo.is("tag", "v1.2.1");
    repo.play("feat: b; fix: c")
        .refuses("infer", 3, "1.3.0 is outside the range 1.2.x")
        .says("feat: b");
    repo.is("infer --branch v1.x", "1.3.0");
    repo.refuses("infer --branch linu.x", 2, "from-branch");
}

#[test]
fn branches_that_do_not_release() {
    let repo = with_branches("release v1.0.0; switch try/JIRA_12; feat: a");
    repo.with("RUN=5").is("infer", "1.1.0-try-jira-12.1+run.5");
    repo.is("infer --build-attr run=6", "1.1.0-try-jira-12.1+run.6");
    repo.is("tag", "").says("release = false");
    repo.play("switch spike")
        .is("infer", &format!("1.1.0-0.dev.1+g{}", repo.short()));
    repo.is("tag", "").says("no [[branch]] fits spike");
    repo.is("tag --pre rc", "v1.1.0-rc.1");
}

#[test]
fn describe_in_each_style() {
    let repo = Repo::new("start @ f; tag v1.2.3");
    let check = |expected: [&str; 4]| {
        for (style, text) in ["semver", "pep440", "deb", "docker"].into_iter().zip(expected) {
            repo.is(&format!("describe --style {style}"), &text.replace('#', &repo.short()));
        }
    };
    // Python's `packaging` and `dpkg --compare-versions` accept these, and sort them as they stand.
    check(["1.2.3"; 4]);
    repo.play("docs: a");
    check([
        "1.2.4-0.dev.1+g#",
        "1.2.4.dev1+g#",
        "1.2.4~0.dev.1+g#",
        "1.2.4-0.dev.1_g#",
    ]);
    repo.play("feat: b; tag v1.3.0-beta.2");
    check(["1.3.0-beta.2", "1.3.0b2", "1.3.0~beta.2", "1.3.0-beta.2"]);
    repo.write("f", "");
    check([
        "1.3.0-beta.2.dev.0+g#.dirty",
        "1.3.0b2.post0.dev0+g#.dirty",
        "1.3.0~beta.2.dev.0+g#.dirty",
        "1.3.0-beta.2.dev.0_g#.dirty",
    ]);
    repo.play("save fix: c; tag v1.3.0-rc.1; fix: d");
    check([
        "1.3.0-rc.1.dev.1+g#",
        "1.3.0rc1.post0.dev1+g#",
        "1.3.0~rc.1.dev.1+g#",
        "1.3.0-rc.1.dev.1_g#",
    ]);
    repo.play("feat!: e");
    check([
        "2.0.0-0.dev.2+g#",
        "2.0.0.dev2+g#",
        "2.0.0~0.dev.2+g#",
        "2.0.0-0.dev.2_g#",
    ]);
    repo.is("infer --pre next --style pep440", "2.0.0.dev1+next");
}

#[test]
fn a_commit_of_another_branch_does_not_take_heads_rules() {
    let repo = with_branches("release v1.0.0; fix: a; switch beta; feat: b; switch main; docs: c");
    repo.with_origin();
    for name in ["beta", "refs/heads/beta", "origin/beta"] {
        repo.is(&format!("infer --at {name}"), "1.1.0-beta.1");
    }
    repo.is("tag --at beta~0", "").says("--branch");
    repo.is("tag --at HEAD~", "v1.0.1");
}

#[test]
fn letter_case_makes_no_other_channel() {
    Repo::new("release v1.0.0; feat: a; tag v1.1.0-RC.1; fix: b").is("infer --pre rc", "1.1.0-RC.2");
    Repo::new("release v1.0.0; feat: a; tag v1.1.0-rc.1; fix: b").is("infer --pre RC", "1.1.0-rc.2");
}
