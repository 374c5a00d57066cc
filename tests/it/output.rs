//! The forms of an answer, and the command's manners.

use serde_json::json;

use crate::support::{NYX, Repo, words};

#[test]
fn json_has_every_field() {
    let repo = Repo::new("release v1.2.3; docs: a; feat: b");
    let expected = json!({
        "package": null, "version": "1.3.0-rc.1+b", "release": true, "tag": "v1.3.0-rc.1+b", "bump": "minor",
        "previous_version": "1.2.3", "previous_tag": "v1.2.3", "branch": "main", "commit": repo.git("rev-parse HEAD"),
        "commits": 2, "major": 1, "minor": 3, "patch": 0, "prerelease": "rc.1", "build": "b", "doubts": [],
        "path": ".",
    });
    assert_eq!(repo.json("infer --pre rc --build-attr b"), expected);
    assert_eq!(repo.json("tag --pre rc --build-attr b"), expected);
    let idle = repo.json("infer --at HEAD~");
    assert_eq!(
        [&idle["release"], &idle["tag"], &idle["bump"]],
        [&json!(false), &json!("v1.2.3"), &json!(null)]
    );
    assert_eq!(repo.json("current")["tag"], "v1.3.0-rc.1+b");
}

#[test]
fn variables_need_no_quoting() {
    let repo = Repo::new("release v1.0.0; feat: a");
    let out = repo
        .nyx("infer --env --style deb --pre rc --branch '~$(touch x); é'")
        .exits(0)
        .out;
    for line in [
        "RELEASE_VERSION=1.1.0~rc.1",
        "RELEASE_DUE=true",
        "RELEASE_BRANCH=___touch_x____",
        "RELEASE_BUILD=",
    ] {
        assert!(out.lines().any(|other| other == line), "{line} in\n{out}");
    }
}

#[test]
fn templates() {
    let repo = Repo::new("release v1.0.0; feat: a");
    repo.is("current --format '{{ major }}.{{ minor }}{{ prerelease }}'", "1.0");
    repo.refuses("tag --format '{{ majr }}'", 2, "undefined");
    repo.refuses(
        "infer --format '{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}'",
        2,
        "limit",
    );
    repo.refuses(
        &format!("infer --format {{{{version{}}}}}", "|trim".repeat(10_000)),
        2,
        "limit",
    );
    assert_eq!(repo.tags(), "v1.0.0");
}

#[test]
fn explain_stays_short() {
    let repo = Repo::new(&format!(
        "release v1.0.0; feat: the one; {}docs: \u{1b}[2J",
        "fix: a; ".repeat(30)
    ));
    let run = repo
        .is("infer --explain", "1.1.0")
        .says("32 unreleased: 1 minor, 30 patch, 1 none")
        .says("feat: the one  (a feature)")
        .says("and 25 more");
    assert!(
        run.err.lines().count() < 20 && !run.err.contains('\u{1b}'),
        "{}",
        run.err
    );
}

#[test]
fn colour_is_for_terminals() {
    let repo = Repo::nowhere();
    assert!(!repo.nyx("infer").err.contains('\u{1b}'));
    assert!(repo.with("CLICOLOR_FORCE=1").nyx("infer").err.contains('\u{1b}'));
    assert!(
        !repo
            .with("CLICOLOR_FORCE=1 NO_COLOR=1")
            .nyx("infer")
            .err
            .contains('\u{1b}')
    );
}

#[test]
fn a_closed_pipe_is_silent() {
    for arguments in ["completions bash", "--help", "version sort 1.0.0"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Repo::nowhere()
            .command(NYX)
            .args(words(arguments))
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
fn generated_files() {
    let repo = Repo::nowhere();
    assert!(repo.nyx("completions zsh").exits(0).out.contains("--release-as"));
    repo.is("man pages", "");
    assert!(repo.read("pages/nyx-infer.1").contains("explain"));
    let schema: serde_json::Value = serde_json::from_str(&repo.nyx("schema").exits(0).out).unwrap();
    assert_eq!(schema["definitions"]["Tag"]["additionalProperties"], false);
    assert!(schema["definitions"]["Bump"]["properties"]["before-stable"].is_object());
}

#[cfg(unix)]
#[test]
fn a_file_name_starts_no_line_of_an_error() {
    let repo = Repo::init("");
    repo.write("a\nhint: b", "1").play("save; tag v1.0.0; fix: a");
    repo.write("a\nhint: b", "2").refuses("tag", 3, "a\\nhint: b");
}

#[test]
fn a_branch_name_starts_no_line_of_a_note() {
    Repo::new("release v1.0.0; fix: a")
        .configure("branch = [{ match = 'main' }]")
        .nyx("infer --branch 'a\nb'")
        .exits(0)
        .says("fits a\\nb");
}

#[cfg(unix)]
#[test]
fn a_listed_name_is_no_command_to_the_ci_system() {
    let repo = Repo::init("");
    repo.write("::error::a", "1").play("save; tag v1.0.0; fix: a");
    let run = repo.write("::error::a", "2").refuses("tag", 3, "::error::a");
    assert!(
        !run.err.lines().any(|line| line.trim_start().starts_with("::")),
        "{}",
        run.err
    );
}

#[cfg(unix)]
#[test]
fn a_hook_may_command_the_ci_system() {
    let repo = Repo::init("");
    repo.configure("hooks.before-commit = ['echo ::group::a']")
        .play("save; tag v1.0.0; fix: a");
    let run = repo.is("release", "v1.0.1");
    assert!(run.err.lines().any(|line| line == "::group::a"), "{}", run.err);
}

#[test]
fn messages_drop_direction_overrides() {
    let repo = Repo::new("release v1.0.0; switch a\u{202E}b; fix: c\u{2066}d");
    let run = repo.is("infer --explain", "1.0.1").says("fix: cd");
    assert!(!run.err.contains('\u{202E}'), "{}", run.err);
}

#[test]
fn a_first_guess_points_to_the_right_command() {
    let here = Repo::nowhere();
    for (guess, command) in [
        ("next", "nyx infer"),
        ("-C . next minor", "nyx infer --bump minor"),
        ("mark", "nyx tag"),
        ("bump minor", "nyx release --bump minor"),
        ("bump minor 1.2.3", "nyx version bump"),
        ("patch", "nyx tag --bump patch"),
        ("tag 1.5.0", "nyx tag --release-as 1.5.0"),
        ("--branch main tag v1.5.0", "nyx tag --release-as v1.5.0"),
        ("release --dry-run minor", "nyx release --bump minor"),
        ("release rc", "nyx release --pre rc"),
        ("version major", "nyx release --bump major"),
    ] {
        here.refuses(guess, 2, &format!("`{command}`"));
    }
}

#[test]
fn a_mistyped_flag_is_not_taken_for_a_first_guess() {
    Repo::nowhere().refuses("tag --bumb minor", 2, "--bumb");
}

/// One package has the name of a variable.
fn two_packages() -> Repo {
    let repo = Repo::new("start @ libs/due/f b/f; tag due-v1.0.0 b-v1.0.0");
    repo.configure("package = [{ name = 'due', path = 'libs/due' }, { name = 'b', path = 'b' }]");
    repo
}

#[test]
fn one_variable_tells_whether_any_package_is_due() {
    let repo = two_packages();
    let due = |command: &str| {
        let out = repo.nyx(command).exits(0).out;
        Vec::from_iter(out.lines().filter(|line| line.contains("DUE=")).map(String::from)).join(" ")
    };
    assert_eq!(
        due("infer --env"),
        "RELEASE_DUE_DUE=false RELEASE_B_DUE=false RELEASE_DUE=false"
    );
    repo.play("fix: a @ b/f");
    assert_eq!(
        due("tag --env"),
        "RELEASE_DUE_DUE=false RELEASE_B_DUE=true RELEASE_DUE=true"
    );
    assert_eq!(due("current --env"), "");
}

#[test]
fn a_package_has_its_path() {
    for command in ["infer", "current", "describe", "tag"] {
        two_packages().is(&format!("{command} --format {{{{path}}}}"), "libs/due\nb");
    }
}
