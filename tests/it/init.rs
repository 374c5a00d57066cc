//! `nyx init` and its importers.

use crate::support::{Repo, encodings, project_file};

#[test]
fn a_version_on_a_branch_that_does_not_release_is_explained() {
    let repo = Repo::new("release v1.0.0; switch setup; fix: a");
    repo.is("init", "")
        .says("now gives 1.0.1-0.dev.1+g")
        .says(", since this branch makes no releases");
}

#[test]
fn before_a_second_release_other_lines_with_the_version_are_named() {
    for history in ["save", "save; tag v0.1.0"] {
        let repo = Repo::new("fix: a");
        repo.write("pyproject.toml", "[project]\nname = 'demo'\nversion = '0.1.0'\n")
            .write("src/demo/__init__.py", "STEP = '0.1.0'\n__version__ = '0.1.0'\n")
            .write("CHANGELOG.md", "## Version 0.1.0\n")
            .play(history);
        repo.is("init", "")
            .says("0.1.0 is also in src/demo/__init__.py:2; add a [[file]]");
    }
}

#[test]
fn the_dry_run_of_a_first_release_promises_no_needless_commit() {
    let repo = Repo::new("fix: a");
    repo.write("package.json", r#"{ "version": "0.1.0" }"#).play("save");
    repo.is("init", "");
    let head = repo.play("save").git("rev-parse --short=7 HEAD");
    let plan = repo.nyx("release --dry-run");
    plan.exits(0)
        .says("would make no release commit")
        .says(&format!("would tag {head} as v0.1.0"));
    repo.is("release", "v0.1.0");
    assert_eq!(repo.git("rev-parse --short=7 HEAD"), head);
}

#[test]
fn the_dry_run_after_a_stamp_promises_its_commit() {
    let repo = Repo::init("");
    repo.configure("file = [{ path = 'VERSION' }]")
        .write("VERSION", "1.0.0\n")
        .play("save; tag v1.0.0; fix: a");
    repo.nyx("stamp").exits(0);
    repo.nyx("release --dry-run")
        .exits(0)
        .says("would tag the release commit as v1.0.1");
}

/// The written file without comments and blank lines.
fn settings(repo: &Repo) -> String {
    repo.read("release.toml")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn a_single_project() {
    let repo = Repo::new("switch trunk; release app-1.2.0; fix: a");
    repo.write("Cargo.toml", "[package]\nname = 'app'\nversion = '1.2.0'")
        .write("composer.json", "{}");
    assert!(repo.nyx("init --dry-run").exits(0).out.contains("[[file]]") && !repo.dir.join("release.toml").exists());
    repo.is("init", "").says("now gives 1.2.1");
    assert_eq!(
        settings(&repo),
        "[tag]\nprefix = \"app-\"\n[[branch]]\nmatch = \"trunk\"\n[[file]]\npath = \"Cargo.toml\""
    );
    repo.refuses("init", 2, "--force");
    repo.configure("broken").is("init --force", "");
    repo.configure("sign-tag = true").is("init", "").says("wrote nyx.toml");
    Repo::init("").is("init", "").says("no commit yet");
}

#[test]
fn workspaces() {
    let cargo = Repo::init("");
    cargo.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['crates/*']\ndependencies.a.path = 'crates/a'",
    );
    cargo.write(
        "crates/a/Cargo.toml",
        "[package]\nname = 'a'\nversion = '1.0.0'\n[dev-dependencies]\nb.path = '../b'",
    );
    cargo.write(
        "crates/b/Cargo.toml",
        "[package]\nname = 'b'\nversion = '0.3.0'\n[dependencies]\na.workspace = true",
    );
    let npm = Repo::init("");
    npm.write("pnpm-workspace.yaml", "packages: ['crates/*', '!crates/c']")
        .write("crates/c/package.json", r#"{"name": "c"}"#);
    npm.write("crates/a/package.json", r#"{"name": "a", "version": "1.0.0"}"#);
    npm.write(
        "crates/b/package.json",
        r#"{"name": "b", "version": "0.3.0", "dependencies": {"a": "workspace:*"}}"#,
    );
    for repo in [cargo, npm] {
        repo.play("save; tag a@1.0.0")
            .is("init", "")
            .says("now gives a 1.0.0, b 0.3.0");
        repo.play("save").is("release", "b@0.3.0");
        repo.play("feat: x @ crates/a/f").is("release", "a@1.1.0\nb@0.3.1");
        repo.play("fix: y @ crates/b/f").is("release", "b@0.3.2");
    }
}

#[test]
fn nyxs_settings_are_carried_over_or_listed() {
    let repo = Repo::init("");
    repo.write(".nyx.yaml", project_file("fixtures/imports/nyx.yaml"))
        .write("a.h", "VERSION \"0.4.0\"")
        .write("version.txt", "0.4.0");
    let run = repo
        .play("save; tag v0.4.0; perf: a")
        .is("init", "")
        .says("now gives 0.4.0")
        .says("Where the answer may differ");
    for dropped in [
        "stateFile",
        "futureSetting",
        "git:",
        "bumpExpressions.patch",
        "gitTagNames.2",
        "identifiers.1",
        "archive.description",
    ] {
        assert!(run.err.contains(dropped), "{dropped} in\n{}", run.err);
    }
    assert!(!run.err.contains("hunter2") && !settings(&repo).contains("hunter2"));
    assert!(
        settings(&repo)
            .ends_with("repository = \"acme/app\"\ntoken-env = \"MY_TOKEN\"\nassets = [\"dist/app-{{ tag }}.zip\"]")
    );
    repo.play("[STORY] b")
        .with("RUN=7")
        .is("infer --branch preview/A_1", "0.5.0-previewa1.1+run.7");
    repo.is("infer --branch beta", "0.5.0-beta.1");
    repo.refuses("infer --branch 0.4.x", 3, "outside the range");
    repo.is("tag --branch other", "");
    repo.play("feat!: c").is("release", "v1.0.0");
    assert_eq!(
        [
            repo.read("a.h"),
            repo.read("version.txt"),
            repo.git("tag -n --list v1.0.0 --format=%(subject)")
        ],
        ["VERSION \"1.0.0\"", "1.0.0", "Version v1.0.0"]
    );
    assert!(repo.tags().contains("v1 ") && repo.read("CHANGELOG.md").contains("## "));
}

#[test]
fn both_presets_in_any_encoding() {
    let repo = Repo::new("release 1.0.0; :sparkles: a; fix: b");
    for (preset, on_main, on_hotfix) in [
        ("simple", "1.0.1", "1.0.1-internal.1"),
        ("extended", "1.1.0", "1.1.0-hotfixa.1"),
    ] {
        for (_, bytes) in encodings(&format!("# café\npreset: {preset}\n")) {
            repo.write(".nyx.yml", bytes)
                .is("init --force", "")
                .says(&format!("now gives {on_main}"));
        }
        repo.is("infer --branch hotfix/a", on_hotfix);
    }
    repo.write(".nyx.yml", b"releasePrefix: \xE9")
        .refuses("init --force", 2, "UTF-8");
    repo.write(".nyx.yml", "preset: Simple")
        .refuses("init --force", 2, "`simple` and `extended`");
    let laughs: String = (1..30)
        .map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1))
        .collect();
    repo.write(".nyx.yml", format!("a0: &a0 x\n{laughs}"))
        .refuses("init --force", 2, "limit");
}

#[cfg(unix)]
#[test]
fn semantic_releases_settings_are_carried_over_or_listed() {
    let repo = Repo::init("");
    repo.write(".releaserc", project_file("fixtures/imports/releaserc.json"))
        .write("stamped", "");
    let run = repo
        .play("save; tag app-1.0.0; docs(readme): a; feat(internal): b")
        .is("init", "");
    run.says("now gives 1.0.1")
        .says("releaseRules.2")
        .says("publishCmd")
        .says("semantic-release-chat")
        .says("branches.2.channel");
    repo.is("infer --branch next", "1.0.1-rc.1");
    repo.is("infer --branch 1.0.x", "1.0.1");
    repo.is("release", "app-1.0.1");
    assert_eq!(
        [repo.git("log -1 --format=%B"), repo.read("stamped")],
        ["release 1.0.1", ""]
    );
}

#[test]
fn crates_that_share_a_version_are_one_package() {
    let repo = Repo::init("");
    repo.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['*']\npackage.version = '3.0.0-beta.1'",
    );
    repo.write(
        "a/Cargo.toml",
        "[package]\nname = 'a'\nversion.workspace = true\n[dependencies]\nb.path = '../b'",
    );
    repo.write("b/Cargo.toml", "[package]\nname = 'b'\nversion = '0.0.0'")
        .play("save")
        .is("init", "")
        .says("now gives 3.0.0");
    repo.write("b/Cargo.toml", "[package]\nname = 'b'\nversion = '0.2.0'")
        .is("init --force", "")
        .says("now gives workspace 3.0.0, b 0.2.0");
    assert!(settings(&repo).contains("depends-on = [\"b\"]"));
}

#[test]
fn a_package_keeps_the_tags_with_its_own_name() {
    let repo = Repo::init("");
    repo.write("package.json", r#"{"workspaces": ["*"]}"#)
        .write("a/package.json", r#"{"name": "@acme/core", "version": "1.0.0"}"#);
    repo.write("b/package.json", r#"{"name": "core", "version": "5.0.0"}"#)
        .write("Cargo.toml", "[package]\nname = 'app'\nversion = '0.4.0'");
    repo.play("save; tag @acme/core@1.0.0 core-v5.0.0 v0.4.0")
        .is("init", "")
        .says("now gives @acme/core 1.0.0, app 0.4.0, core 5.0.0");
}

#[test]
fn a_version_that_release_please_released_without_a_tag_is_not_released_again() {
    for folder in [".", "p/kite"] {
        let repo = Repo::init("");
        let settings = format!(r#"{{"initial-version": "1.0.0", "packages": {{"{folder}": {{}}}}}}"#);
        repo.write("release-please-config.json", settings)
            .write(".release-please-manifest.json", format!(r#"{{"{folder}": "1.4.0"}}"#))
            .write(
                &format!("{folder}/package.json"),
                r#"{"name": "kite", "version": "1.4.0"}"#,
            );
        repo.play("save").is("init", "").says("has no tag here");
        repo.play("save").is("release", "kite-v1.4.1");
    }
}

#[test]
fn the_default_bump_is_never_learned_above_patch() {
    let repo = Repo::new("fix: a");
    for minor in 1..=6 {
        repo.play(&format!("Add a thing; tag v1.{minor}.0"));
    }
    repo.is("init", "");
    repo.play("save; docs: a typo").is("infer", "1.6.1");
}

#[test]
fn a_learned_default_bump_says_that_every_commit_releases() {
    let repo = Repo::new("fix: a");
    for patch in 1..=6 {
        repo.play(&format!("Mend a thing; tag v1.0.{patch}"));
    }
    repo.is("init", "");
    assert!(settings(&repo).contains("default = \"patch\" # Every commit then causes a release"));
}

#[test]
fn the_tags_win_over_an_imported_prefix_that_none_has() {
    for (path, text) in [
        (".releaserc.json", "{}"),
        (".nyx.yaml", "preset: simple\nreleasePrefix: v"),
        ("cog.toml", "tag_prefix = 'v'"),
    ] {
        let repo = Repo::new("release kite-1.0.0; release kite-1.1.0; fix: a");
        repo.write(path, text)
            .is("init", "")
            .says("the imported tag prefix \"v\" is left out");
        repo.play("save").is("tag", "kite-1.1.1");
    }
}

#[test]
fn an_imported_range_is_only_for_branches_that_name_one() {
    for (path, text) in [
        (".releaserc.json", "{}"),
        (".nyx.yaml", "preset: extended\nreleasePrefix: v"),
    ] {
        let repo = Repo::new("release v1.0.0; fix: a");
        repo.write(path, text).is("init", "");
        repo.play("save").is("infer --branch 1.0.x", "1.0.1");
        for branch in ["7-drop-old.x", "1.0.0.x", "release/1.0.1"] {
            repo.nyx(&format!("infer --branch {branch}")).exits(0);
        }
    }
}
