//! The wheel as a build plugin, in isolated builds of the projects that docs/builds.md shows.

use crate::programs::{Recipe, accepts, built_wheel, run, with_wheels};
use crate::support::Repo;

const BACKENDS: [&str; 2] = ["Hatchling", "setuptools"];

/// Adds the page's project for a backend, with more keys for the table that chooses the version.
fn write_project(folder: &Repo, backend: &str, keys: &str) {
    Recipe::under(backend).write_files(folder);
    let pyproject = folder.read("pyproject.toml");
    let pyproject = match backend {
        "Hatchling" => pyproject.replace("source = \"nyx\"", &format!("source = \"nyx\"\n{keys}")),
        _ => pyproject + keys,
    };
    folder
        .write("pyproject.toml", pyproject)
        .write("src/app/__init__.py", "")
        .write(".gitignore", "_version.py\ndist\n");
}

/// A project whose HEAD is v1.2.3.
fn project(backend: &str, keys: &str) -> Repo {
    let repo = with_wheels(&Repo::init(""));
    write_project(&repo, backend, keys);
    Recipe::under("Source archives").write_files(&repo);
    repo.play("save; tag v1.2.3");
    repo
}

#[track_caller]
fn assert_builds(folder: &Repo, command: &str, version: &str) {
    folder.shell("rm -rf dist").exits(0);
    accepts(folder, command);
    assert_eq!(built_wheel(folder), version, "{command}");
    let module = folder.read("dist/unpacked/app/_version.py");
    assert!(module.ends_with(&format!("__version__ = \"{version}\"\n")), "{module}");
}

/// Unpacks the one archive in `dist` into a folder under the home folder.
fn unpack(project: &Repo, folder: &str) -> Repo {
    let script = format!("mkdir -p ~/{folder}; tar -xzf dist/*.tar.gz --strip-components 1 -C ~/{folder}");
    project.shell(&script).exits(0);
    project.at(folder)
}

fn assert_every_source_gives_one_version(backend: &str) {
    let repo = project(backend, "");
    repo.at("").git("init -q other");
    repo.at("other").play("release v42.0.0");
    assert_builds(&repo, "uv build --sdist --wheel", "1.2.3");

    let (sdist, vendored) = (unpack(&repo, "sdist"), unpack(&repo, "other/sdist"));
    assert_eq!(sdist.read("src/app/_version.py"), repo.read("src/app/_version.py"));
    repo.shell("rm dist/*.tar.gz; git archive --prefix app/ -o dist/app.tar.gz v1.2.3")
        .exits(0);
    for folder in [sdist, vendored, unpack(&repo, "archive")] {
        assert_builds(&folder, "uv build --wheel", "1.2.3");
    }
}

#[test]
fn hatchling_gives_a_checkout_its_sdist_and_its_archive_one_version() {
    assert_every_source_gives_one_version("Hatchling");
}

#[test]
fn setuptools_gives_a_checkout_its_sdist_and_its_archive_one_version() {
    assert_every_source_gives_one_version("setuptools");
}

// Without `--wheel`, uv and build make the wheel from the sdist.
#[test]
fn a_development_version_survives_the_sdist() {
    for backend in BACKENDS {
        let repo = project(backend, "");
        repo.play("feat: search");
        assert_builds(&repo, "uv build", &format!("1.3.0.dev1+g{}", repo.short()));
    }
}

#[test]
fn the_local_part_can_be_dropped() {
    for backend in BACKENDS {
        let repo = project(backend, "local-version = false");
        repo.play("feat: search");
        assert_builds(&repo, "uv build", "1.3.0.dev1");
    }
}

#[test]
fn pip_and_build_use_the_binary_of_the_wheel() {
    let repo = project("Hatchling", "");
    repo.at("").script("other/nyx", "echo 6.6.6");
    let path = format!("{}:{}", repo.at("other").dir.display(), std::env::var("PATH").unwrap());
    let repo = repo.with(&format!("'PATH={path}'"));
    assert_builds(&repo, "python3 -m pip wheel --wheel-dir dist .", "1.2.3");
    assert_builds(&repo, "uvx --from build --with pip pyproject-build --wheel", "1.2.3");
}

#[test]
fn a_package_of_a_monorepo_has_its_own_version() {
    for backend in BACKENDS {
        let repo = with_wheels(&Repo::init(""));
        repo.configure("[[package]]\nname = 'core'\npath = 'core'\n[[package]]\nname = 'web'\npath = 'web'");
        let core = repo.at("repo/core");
        write_project(&core, backend, "package = 'core'");
        repo.play("write web/index.html hello; save; tag core-v2.1.0 web-v5.0.0");
        assert_builds(&core, "uv build", "2.1.0");
    }
}

#[test]
fn errors_of_nyx_stop_the_build() {
    for backend in BACKENDS {
        let repo = project(backend, "");
        repo.shell("rm -rf .git").exits(0);
        run(&repo, "uv build").exits(2).says("NYX_PRETEND_VERSION");
    }
}

#[test]
fn notes_of_nyx_are_passed_on() {
    let repo = project("setuptools", "").with("NYX_PRETEND_VERSION=7.0.0-rc.1");
    run(&repo, "uv build --wheel").exits(0).says("NYX_PRETEND_VERSION");
    assert_eq!(built_wheel(&repo), "7.0.0rc1");
}

#[test]
fn wrong_keys_are_errors_with_the_fix() {
    for (backend, keys, fix) in [
        ("setuptools", "local_version = false", "did you mean `local-version`?"),
        ("setuptools", "local-version = 'no'", "must be true or false"),
        ("setuptools", "package = 1", "must be a string"),
        ("Hatchling", "colour = 1", "the keys are package, local-version"),
        ("Hatchling", "version-file = 'a.py'", "to [tool.hatch.build.hooks.nyx]"),
    ] {
        run(&project(backend, keys), "uv build").exits(2).says(fix);
    }
}

#[test]
fn the_version_file_replaces_nothing_of_the_user() {
    let repo = project("setuptools", "");
    repo.write("src/app/_version.py", "mine = 1\n");
    run(&repo, "uv build").exits(2).says("nyx didn't write");
    assert_eq!(repo.read("src/app/_version.py"), "mine = 1\n");
}

#[test]
fn the_version_file_stays_inside_the_project() {
    let repo = project("Hatchling", "");
    repo.write("pyproject.toml", repo.read("pyproject.toml").replace("src/app/", "../"));
    run(&repo, "uv build").exits(2).says("in a folder of this project");
    assert!(!repo.at("_version.py").dir.exists());
}

/// The page's setuptools project, with a version of its own.
fn with_static_version() -> Repo {
    let repo = project("setuptools", "");
    let pyproject = repo.read("pyproject.toml");
    repo.write(
        "pyproject.toml",
        pyproject.replace("dynamic = [\"version\"]", "version = '0.7'"),
    );
    repo
}

#[test]
fn setuptools_refuses_two_versions() {
    run(&with_static_version(), "uv build")
        .exits(2)
        .says("in place of `version`");
}

#[test]
fn setuptools_is_left_alone_without_the_table() {
    let repo = with_static_version();
    let pyproject = repo.read("pyproject.toml");
    repo.write("pyproject.toml", pyproject.split("[tool.nyx]").next().unwrap());
    accepts(&repo, "uv build --wheel");
    assert_eq!(built_wheel(&repo), "0.7");
    assert!(!repo.dir.join("src/app/_version.py").exists());
}
