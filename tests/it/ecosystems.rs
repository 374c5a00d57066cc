//! What `[workspace]` knows of Cargo, uv, Poetry, Go, pub and Maven.

use crate::support::Repo;

/// A repository with these files and tags. `config` continues its `[workspace]` table.
fn released(config: &str, tags: &str, files: &[(&str, &str)]) -> Repo {
    let repo = Repo::init("");
    for (path, text) in files {
        repo.write(path, text);
    }
    repo.configure(&format!("[workspace]\n{config}"))
        .play(&format!("save; tag {tags}"));
    repo
}

#[track_caller]
fn assert_has(repo: &Repo, path: &str, part: &str) {
    let text = repo.read(path);
    assert!(text.contains(part), "{path} lacks `{part}`:\n{text}");
}

const PAIR: &str = "app-v1.0.0 core-v1.0.0";
const BREAK_CORE: &str = "feat!: a @ core/f";
const BOTH: &str = "app-v1.0.1\ncore-v2.0.0";

fn crate_named(name: &str, more: &str) -> String {
    format!("[package]\nname = '{name}'\nversion = '1.0.0'\n{more}")
}

fn project(name: &str, more: &str) -> String {
    format!("[project]\nname = '{name}'\nversion = '1.0.0'\n{more}")
}

fn poetry(name: &str, more: &str) -> String {
    format!("[tool.poetry]\nname = '{name}'\nversion = '1.0.0'\n{more}")
}

#[test]
fn crates_without_a_workspace_file_are_siblings() {
    let app = crate_named("app", "[dependencies]\ncore = { path = '../core', version = '1.0.0' }");
    let files = [("core/Cargo.toml", &*crate_named("core", "")), ("app/Cargo.toml", &app)];
    let repo = released("members = ['*']", PAIR, &files);
    repo.play("feat: a @ core/f").is("release", "app-v1.0.1\ncore-v1.1.0");
    assert_has(&repo, "app/Cargo.toml", "version = '1.1.0' }");
}

#[test]
fn a_crate_can_inherit_that_it_is_private() {
    let files = [
        ("Cargo.toml", "[workspace]\nmembers = ['*']\npackage.publish = false"),
        ("core/Cargo.toml", &crate_named("core", "")),
        ("app/Cargo.toml", &crate_named("app", "publish.workspace = true")),
        ("tool/Cargo.toml", &crate_named("tool", "publish = false")),
    ];
    released("", PAIR, &files)
        .play("fix: a @ core/f app/f tool/f")
        .is("release", "core-v1.0.1");
}

#[test]
fn a_fixture_with_a_crates_name_keeps_its_lock_file() {
    let lock = "[[package]]\nname = 'core'\nversion = '1.0.0'\n";
    let files = [
        ("core/Cargo.toml", &*crate_named("core", "")),
        ("fixture/Cargo.toml", &crate_named("core", "")),
        ("fixture/Cargo.lock", lock),
        ("broken/Cargo.toml", "["),
        ("broken/Cargo.lock", "["),
    ];
    let repo = released("members = ['core']", "core-v1.0.0", &files);
    repo.play(BREAK_CORE).is("release", "core-v2.0.0");
    assert_eq!(repo.read("fixture/Cargo.lock"), lock);
}

#[test]
fn a_crate_that_passes_its_published_self_leaves_the_lock_file_to_cargo() {
    let entry = "[[package]]\nname = 'core'\nversion = '1.0.0'\n";
    let lock = format!("{entry}{entry}source = 'registry+x'\n");
    let files = [
        ("core/Cargo.toml", &*crate_named("core", "")),
        ("core/Cargo.lock", &lock),
    ];
    let repo = released("members = ['core']", "core-v1.0.0", &files);
    repo.play(BREAK_CORE)
        .nyx("release")
        .says("stale-lock")
        .says("cargo update --workspace");
}

#[test]
fn a_uv_workspace_lists_its_members() {
    let files = [
        (
            "pyproject.toml",
            "[tool.uv.workspace]\nmembers = ['*']\nexclude = ['old']",
        ),
        ("core/pyproject.toml", &project("Core", "")),
        ("app/pyproject.toml", &project("app", "dependencies = ['core>=1,<2']")),
        ("old/pyproject.toml", &project("old", "dependencies = ['core==1.0.0']")),
        (
            "tool/pyproject.toml",
            &project("tool", "classifiers = ['Private :: Do Not Upload']"),
        ),
    ];
    let repo = released("", PAIR, &files);
    repo.play("feat!: a @ core/f old/f tool/f").is("release", BOTH);
    assert_has(&repo, "app/pyproject.toml", "core>=2.0.0,<3");
    assert_has(&repo, "old/pyproject.toml", "core==1.0.0");
}

#[test]
fn a_uv_lock_file_that_downloads_a_sibling_is_stale() {
    let files = [
        ("core/pyproject.toml", &*project("core", "")),
        ("app/pyproject.toml", &project("app", "dependencies = ['core==1.0.0']")),
        (
            "app/uv.lock",
            "[[package]]\nname = 'core'\nversion = '1.0.0'\nsource.registry = 'x'",
        ),
    ];
    let repo = released("members = ['*']", PAIR, &files);
    repo.play(BREAK_CORE)
        .nyx("release")
        .says("stale-lock")
        .says("uv lock --project app");
}

#[test]
fn poetrys_tables_follow() {
    let tables = "dependencies.Core = '^1.0'\ngroup.test.dependencies.core = [{ version = '~1.0.0', python = '<4' }]";
    let files = [
        ("core/pyproject.toml", &*poetry("core", "")),
        ("app/pyproject.toml", &poetry("app", tables)),
        (
            "site/pyproject.toml",
            &poetry("site", "package-mode = false\ndependencies.core.path = '../core'"),
        ),
    ];
    let repo = released("members = ['*']", PAIR, &files);
    repo.play(BREAK_CORE).is("release", BOTH);
    assert_has(
        &repo,
        "app/pyproject.toml",
        &tables.replace("^1.0", "^2.0.0").replace("~1", "~2"),
    );
}

#[test]
fn a_go_workspace_lists_its_modules() {
    let files = [
        ("go.work", "use (\n\t.\n\t./app\n)\n"),
        ("go.mod", "module x.org/kite\n"),
        ("app/go.mod", "module x.org/kite/app\nrequire x.org/kite v1.0.0\n"),
    ];
    let repo = released("", "v1.0.0 app/v1.0.0", &files);
    repo.play("feat: a @ f").is("release", "app/v1.0.1\nv1.1.0");
    assert_has(&repo, "app/go.mod", "x.org/kite v1.1.0");
}

#[test]
fn a_go_module_in_a_major_folder_has_its_parents_tags() {
    let files = [
        ("go.work", "use ./core/v2\nuse ./api/v3\n"),
        ("core/v2/go.mod", "module x.org/kite/core/v2\n"),
        ("api/v3/go.mod", "module x.org/kite/api/v3\n"),
    ];
    let repo = released("", "core/v2.0.0 api/v3.0.0", &files);
    repo.play("feat: a @ core/v2/f").is("release", "core/v2.1.0");
}

fn pubspec(name: &str, more: &str) -> String {
    format!("name: {name}\nversion: 1.0.0\n{more}\n")
}

#[test]
fn pub_packages_are_found_with_any_workspace_file_or_none() {
    for (config, root, melos) in [
        ("", "name: root\nworkspace: [core, app, demo]", ""),
        ("", "name: root", "packages: ['*']\nignore: [old]"),
        ("members = ['core', 'app', 'demo']", "name: root", ""),
    ] {
        let files = [
            ("pubspec.yaml", root),
            ("melos.yaml", melos),
            ("core/pubspec.yaml", &pubspec("core", "")),
            ("app/pubspec.yaml", &pubspec("app", "dependencies:\n  core: ^1.0.0")),
            ("demo/pubspec.yaml", &pubspec("demo", "publish_to: none")),
            ("old/pubspec.yaml", &pubspec("old", "")),
        ];
        let repo = released(config, PAIR, &files);
        repo.play("feat!: a @ f core/f demo/f old/f").is("release", BOTH);
        assert_has(&repo, "app/pubspec.yaml", "core: ^2.0.0");
    }
}

#[test]
fn the_lock_file_of_a_pub_example_follows() {
    let lock = "packages:\n  core:\n    description:\n      path: \"..\"\n      relative: true\n    source: path\n    version: \"1.0.0\"\n";
    let files = [
        ("core/pubspec.yaml", &*pubspec("core", "")),
        (
            "core/example/pubspec.yaml",
            "dependencies:\n  core:\n    path: ..\n    version: ^1.0.0\n",
        ),
        ("core/example/pubspec.lock", lock),
    ];
    let repo = released("members = ['core']", "core-v1.0.0", &files);
    repo.play(BREAK_CORE).is("release", "core-v2.0.0");
    assert_eq!(repo.read("core/example/pubspec.lock"), lock.replace("1.0.0", "2.0.0"));
    assert_has(&repo, "core/example/pubspec.yaml", "version: ^2.0.0");
}

#[test]
fn a_pub_lock_file_that_downloads_a_sibling_is_stale() {
    let files = [
        ("core/pubspec.yaml", &*pubspec("core", "")),
        ("app/pubspec.yaml", &pubspec("app", "dependencies:\n  core: ^1.0.0")),
        (
            "app/pubspec.lock",
            "packages:\n  core:\n    source: hosted\n    version: \"1.0.0\"\n",
        ),
    ];
    let repo = released("members = ['*']", PAIR, &files);
    repo.play(BREAK_CORE)
        .nyx("release")
        .says("stale-lock")
        .says("dart pub get --directory app");
}

fn pom(name: &str, more: &str) -> String {
    format!("<project><groupId>g</groupId><artifactId>{name}</artifactId>{more}</project>")
}

/// A `<parent>` or a `<dependency>`.
fn reference(element: &str, name: &str, version: &str) -> String {
    format!("<{element}><groupId>g</groupId><artifactId>{name}</artifactId><version>{version}</version></{element}>")
}

fn needs(name: &str) -> String {
    format!(
        "<dependencies>{}</dependencies>",
        reference("dependency", name, "1.0.0")
    )
}

const VERSION: &str = "<version>1.0.0</version>";

#[test]
fn maven_modules_that_inherit_the_version_are_one_package() {
    for list in [
        "<modules><module>core</module></modules>",
        "<subprojects><subproject>core</subproject></subprojects>",
        "<modelVersion>4.1.0</modelVersion><packaging>pom</packaging>",
    ] {
        let files = [
            ("pom.xml", &*pom("kite", &format!("{VERSION}{list}"))),
            ("core/pom.xml", &pom("core", &reference("parent", "kite", "1.0.0"))),
        ];
        let repo = released("", "kite-v1.0.0", &files);
        repo.play(BREAK_CORE).is("release", "kite-v2.0.0");
        assert_has(&repo, "core/pom.xml", &reference("parent", "kite", "2.0.0"));
    }
}

#[test]
fn a_maven_module_goes_with_the_parent_whose_version_it_inherits() {
    let family = |name: &str| pom(name, &format!("{VERSION}<modules><module>part</module></modules>"));
    let files = [
        (
            "pom.xml",
            &*pom(
                "all",
                "<version>7.0.0</version><modules><module>core</module><module>app</module></modules>",
            ),
        ),
        ("core/pom.xml", &family("core")),
        (
            "core/part/pom.xml",
            &pom("core-api", &reference("parent", "core", "1.0.0")),
        ),
        ("app/pom.xml", &family("app")),
        (
            "app/part/pom.xml",
            &pom("app-cli", &(reference("parent", "app", "1.0.0") + &needs("core-api"))),
        ),
    ];
    let repo = released("", &format!("all-v7.0.0 {PAIR}"), &files);
    repo.play("feat!: a @ core/part/f").is("release", BOTH);
    assert_has(&repo, "app/part/pom.xml", &reference("parent", "app", "1.0.1"));
    assert_has(&repo, "app/part/pom.xml", &reference("dependency", "core-api", "2.0.0"));
}

#[test]
fn a_maven_root_may_inherit_its_version_from_a_module() {
    let parent =
        "<parent><artifactId>base</artifactId><version>1.0.0</version><relativePath>base</relativePath></parent>";
    let files = [
        (
            "pom.xml",
            &*pom("kite", &format!("{parent}<modules><module>base</module></modules>")),
        ),
        ("base/pom.xml", &pom("base", VERSION)),
    ];
    let repo = released("", "kite-v1.0.0", &files);
    repo.play("fix: a @ base/f").is("release", "kite-v1.0.1");
    assert_has(&repo, "base/pom.xml", "1.0.1");
    assert_has(&repo, "pom.xml", "1.0.1");
}

#[test]
fn maven_builds_without_a_common_root_are_siblings() {
    let skips = "<properties><maven.deploy.skip>true</maven.deploy.skip></properties>";
    let files = [
        ("core/pom.xml", &*pom("core", VERSION)),
        ("app/pom.xml", &pom("app", &format!("{VERSION}{}", needs("core")))),
        (
            "demo/pom.xml",
            &pom("demo", &format!("{VERSION}{skips}{}", needs("core"))),
        ),
    ];
    let repo = released("members = ['*']", PAIR, &files);
    repo.play(BREAK_CORE).is("release", BOTH);
    assert_has(&repo, "app/pom.xml", &reference("dependency", "core", "2.0.0"));
}
