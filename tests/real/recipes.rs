//! The recipes of docs/builds.md, run as printed. python.rs has those for Hatchling and setuptools.

use crate::programs::{Recipe, accepts, built_wheel, with_wheels};
use crate::support::Repo;

const PRINT_VERSION: &str = "#include <stdio.h>\nint main(void) { puts(VERSION); }\n";

/// Adds a recipe's files, and a history with one feature after v1.2.3.
fn prepare(repo: &Repo, heading: &str) -> Recipe {
    let recipe = Recipe::under(heading);
    recipe.write_files(repo);
    repo.play("save; tag v1.2.3; feat: search");
    recipe
}

fn development_version(repo: &Repo) -> String {
    format!("1.3.0-0.dev.1+g{}", repo.short())
}

#[test]
fn make_compiles_again_only_for_a_new_version() {
    let repo = Repo::init("");
    repo.write("main.c", format!("#include \"version.h\"\n{PRINT_VERSION}"));
    let recipe = prepare(&repo, "Make");
    recipe.run(&repo).exits(0);
    assert_eq!(repo.shell("./app").out, development_version(&repo));
    assert_eq!(recipe.run(&repo).exits(0).out, "");

    recipe.run(repo.play("tag v1.3.0")).exits(0);
    assert_eq!(repo.shell("./app").out, "1.3.0");
}

#[test]
fn cmake_has_the_numbers_and_the_whole_version() {
    let repo = Repo::init("");
    repo.write("main.c", PRINT_VERSION);
    prepare(&repo, "CMake").run(&repo).exits(0);
    assert_eq!(repo.shell("build/app").out, development_version(&repo));
    let cache = repo.read("build/CMakeCache.txt");
    assert!(cache.contains("CMAKE_PROJECT_VERSION:STATIC=1.3.0\n"), "{cache}");
}

#[test]
fn npm_packs_a_version_that_names_the_commit() {
    let repo = Repo::init("");
    repo.write("package.json", r#"{"name": "app", "version": "1.2.3"}"#);
    let packed = prepare(&repo, "npm").run(&repo).exits(0).out;
    let expected = format!("app-1.3.0-0.dev.1.g{}.tgz", repo.short());
    assert_eq!(packed.lines().last().unwrap(), expected);
}

#[test]
fn cargo_builds_the_stamped_version() {
    let repo = Repo::init("");
    let manifest = "[package]\nname = 'app'\nversion = '1.2.3'\nedition = '2021'\n";
    repo.write("Cargo.toml", manifest)
        .write("src/main.rs", r#"fn main() { print!(env!("CARGO_PKG_VERSION")); }"#);
    accepts(&repo, "cargo generate-lockfile");
    prepare(&repo, "Cargo").run(&repo).exits(0);
    assert_eq!(repo.shell("target/debug/app").out, development_version(&repo));
}

#[test]
fn maven_builds_a_snapshot() {
    let repo = Repo::init("");
    let mut recipe = prepare(&repo, "Maven");
    // Every later phase needs plugins, which Maven would download.
    recipe.commands = recipe.commands.replace(" package", " validate");
    let log = recipe.run(&repo).exits(0).out;
    assert!(log.contains("Building app 1.3.0-SNAPSHOT"), "{log}");
}

#[test]
fn gradle_versions_subprojects_and_its_cache_notices_a_tag() {
    let repo = Repo::init("");
    repo.write("settings.gradle", "include 'core'")
        .write("core/build.gradle", "plugins { id 'java' }");
    let recipe = prepare(&repo, "Gradle");
    recipe.run(&repo).exits(0);
    assert_eq!(repo.shell("ls core/build/libs").out, "core-1.3.0-SNAPSHOT.jar");
    let log = recipe.run(&repo).exits(0).out;
    assert!(log.contains("Reusing configuration cache"), "{log}");

    recipe.run(repo.play("tag v1.3.0")).exits(0);
    assert!(repo.dir.join("core/build/libs/core-1.3.0.jar").exists());
}

/// Stands in for an engine: runs the Dockerfile's `RUN` lines on a copy without `.git`, with a declared `ARG` set.
const DOCKER: &str = r#"set -e
test "$1 $2 $4 $6" = "build --build-arg --tag ."
grep -qx "ARG ${3%%=*}" Dockerfile
cp -R . ~/image && cd ~/image && rm -rf .git
echo "$5" >tag
sed -n 's/^RUN //p' Dockerfile | env "$3" sh -e"#;

#[test]
fn docker_passes_the_version_to_a_build_without_git() {
    let repo = with_wheels(&Repo::init(""));
    repo.at("").script("stand-ins/docker", DOCKER);
    Recipe::under("Hatchling").write_files(repo.write("src/app/__init__.py", ""));
    prepare(&repo, "Docker").run(&repo).exits(0);
    let image = repo.at("image");
    assert_eq!(built_wheel(&image), format!("1.3.0.dev1+g{}", repo.short()));
    assert_eq!(image.read("tag"), format!("app:1.3.0-0.dev.1_g{}\n", repo.short()));
}

#[test]
fn an_archive_of_a_tag_knows_its_version() {
    let repo = Repo::init("");
    assert_eq!(prepare(&repo, "Source archives").run(&repo).exits(0).out, "1.2.3");
}
