//! `--style`, and the template filters of the same names.

use crate::support::Repo;

/// What a filter makes of a version, and what is said about it.
fn filtered(repo: &Repo, version: &str, style: &str) -> (String, String) {
    let run = repo
        .nyx(&format!("current --format '{{{{ \"{version}\" | {style} }}}}'"))
        .exits(0);
    (run.out, run.err)
}

#[test]
fn a_commit_between_releases_in_the_styles_for_builds() {
    let repo = Repo::new("start @ f; tag v1.2.3; feat: a");
    repo.is("describe --style maven", "1.3.0-SNAPSHOT");
    repo.is("describe --style numeric", "1.3.0");
    repo.is("describe --style package", &format!("1.3.0-0.dev.1.g{}", repo.short()));
}

#[test]
fn a_dirty_tree_on_a_candidate_is_not_the_candidate() {
    let repo = Repo::new("start @ f; tag v1.3.0-rc.1");
    repo.is("describe --style maven", "1.3.0-rc.1");
    repo.is("describe --style package", "1.3.0-rc.1");
    repo.write("f", "edited");
    repo.is("describe --style maven", "1.3.0-SNAPSHOT");
    repo.is(
        "describe --style package",
        &format!("1.3.0-rc.1.dev.0.g{}.dirty", repo.short()),
    );
}

#[test]
fn what_each_filter_writes_without_a_warning() {
    let repo = Repo::new("release v1.0.0");
    for (version, style, expected) in [
        ("1.3.0rc1", "semver", "1.3.0-rc.1"),
        ("1.3.0-rc.1+b", "docker", "1.3.0-rc.1_b"),
        ("1.3.0-rc.1+b", "deb", "1.3.0~rc.1+b"),
        ("1.3.0-rc.1+b", "numeric", "1.3.0"),
        ("1.3.0-m.1", "maven", "1.3.0-M1"),
        ("1.3.0-b.2", "maven", "1.3.0-b2"),
        ("1.3.0-RC2", "maven", "1.3.0-RC2"),
        ("1.3.0+b", "maven", "1.3.0+b"),
        ("1.3.0-dev.1+007", "package", "1.3.0-dev.1+007"),
        ("2026.01.0", "docker", "2026.01.0"),
        ("2026.01.0", "package", "2026.1.0"),
        ("2.0.0-dev.0.dev.3+gabc1234", "pep440", "2.0.0.dev3+gabc1234"),
    ] {
        assert_eq!(filtered(&repo, version, style), (expected.into(), String::new()));
    }
}

#[test]
fn a_channel_that_maven_sorts_above_the_release_gets_a_warning() {
    let repo = Repo::new("release v1.3.0-canary.1");
    for arguments in ["--style maven", "--format '{{ version | maven }}'"] {
        repo.is(&format!("current {arguments}"), "1.3.0-canary.1")
            .says("warning: Maven doesn't sort 1.3.0-canary.1 below 1.3.0");
        assert_eq!(repo.is(&format!("-q current {arguments}"), "1.3.0-canary.1").err, "");
    }
}

#[test]
fn after_a_dev0_tag_the_distance_is_the_dev_number() {
    let repo = Repo::new("release v1.5.0; release v2.0.0.dev0; fix: a; fix: b");
    let run = repo.is("describe --style pep440", &format!("2.0.0.dev2+g{}", repo.short()));
    assert!(!run.err.contains("PyPI"), "{}", run.err);
}

#[test]
fn commits_that_differ_only_in_the_local_part_get_a_warning() {
    for (tag, start) in [
        ("v2.0.0.dev3", "2.0.0.dev3+dev.1"),
        ("v2.0.0-next.3", "2.0.0.dev3+next.dev.1"),
    ] {
        let repo = Repo::new(&format!("release v1.5.0; release {tag}; fix: a"));
        repo.is("describe --style pep440", &format!("{start}.g{}", repo.short()))
            .says("PyPI refuses");
    }
}

#[test]
fn a_filter_refuses_what_is_no_version() {
    let repo = Repo::new("release v1.0.0");
    for (value, text) in [
        ("tag", "`deb` needs a version such as 1.2.3"),
        ("major", "`deb` needs a version, not number"),
        ("prerelease", "`deb` needs a version, not none"),
        ("verison", "check the name"),
    ] {
        repo.refuses(&format!("current --format '{{{{ {value} | deb }}}}'"), 2, text);
    }
}

#[test]
fn a_filter_refuses_a_version_that_the_flag_has_respelled() {
    let repo = Repo::new("release v1.2.3; feat: a");
    for style in ["numeric", "maven", "package", "pep440"] {
        let arguments = format!("describe --style {style} --format '{{{{ version | deb }}}}'");
        repo.refuses(&arguments, 2, "drop --style");
    }
    repo.is(
        "infer --pre rc --style deb --format '{{ version }} {{ previous_version | pep440 }}'",
        "1.3.0~rc.1 1.2.3",
    );
}

#[test]
fn the_filters_work_in_configured_templates() {
    let repo = Repo::new("release v1.2.3; feat: a");
    repo.configure("tag.message = 'On PyPI: {{ version | pep440 }}'");
    repo.is("tag --pre rc", "v1.3.0-rc.1");
    assert_eq!(
        repo.git("tag --list --format=%(subject) v1.3.0-rc.1"),
        "On PyPI: 1.3.0rc1"
    );
}
