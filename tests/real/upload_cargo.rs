//! Crates go to a registry on a real Gitea, and cargo installs them from there.

use crate::programs::{Gitea, Registry, accepts, online};
use crate::support::Repo;

const UPLOAD: &str = "[[upload]]\ntool = 'cargo'\nregistry = 'own'\n";
const NEEDS_BASE: &str = "[dependencies]\nbase = { path = '../base', version = '1.0.0', registry = 'own' }";

fn write_crate(repo: &Repo, name: &str, more: &str) {
    let manifest = format!("[package]\nname = '{name}'\nversion = '1.0.0'\nedition = '2021'\n{more}\n");
    repo.write(&format!("{name}/Cargo.toml"), manifest);
}

/// A workspace in which the program `app` prints a word of the library `base`. Nothing is committed.
fn workspace() -> (Repo, Registry) {
    let registry = Registry::new();
    let repo = online(&Repo::init("")).with(&format!(
        "CARGO_NET_RETRY=0 CARGO_REGISTRIES_OWN_INDEX=sparse+{}/cargo/ 'CARGO_REGISTRIES_OWN_TOKEN=Bearer {}'",
        registry.url(),
        registry.token()
    ));
    repo.configure(&format!("[workspace]\n{UPLOAD}"))
        .write("Cargo.toml", "[workspace]\nmembers = ['app', 'base']\nresolver = '2'\n")
        .write("base/src/lib.rs", "pub const WORD: &str = \"kite\";")
        .write("app/src/main.rs", "fn main() { println!(\"{}\", base::WORD) }");
    write_crate(&repo, "base", "");
    write_crate(&repo, "app", NEEDS_BASE);
    (repo, registry)
}

/// Tags and pushes 1.0.0, which nothing has uploaded, and adds a fix to each crate.
pub(crate) fn with_fixes(repo: &Repo) {
    repo.play("save; tag base-v1.0.0 app-v1.0.0; fix: both @ base/f app/f");
    repo.with_origin();
}

/// The address of a server that answers nothing.
pub(crate) fn hanging_up(repo: &Repo) -> String {
    repo.shell("echo $http_proxy").exits(0).out.trim().into()
}

#[track_caller]
pub(crate) fn assert_stops_with_nothing_written(repo: &Repo, code: i32, words: &str) {
    let state = || ["show-ref", "status --porcelain --ignored", "ls-remote origin"].map(|command| repo.git(command));
    let before = state();
    repo.nyx("release --push").exits(code).says(words);
    assert_eq!(state(), before);
}

#[test]
fn a_workspace_goes_from_a_merged_request_to_an_install() {
    let (repo, registry) = workspace();
    repo.configure(&format!(
        "[workspace]\n[changelog]\n[publish]\nforge = 'gitea'\n{UPLOAD}"
    ));
    accepts(&repo, "cargo generate-lockfile");
    repo.play("save; tag base-v1.0.0 app-v1.0.0; feat: both @ base/f app/f");
    let (repo, gitea) = Gitea::host(&repo);
    repo.is("release --pr", "");
    assert!(registry.uploads().is_empty());

    gitea.merge("squash");
    repo.play("git pull -q --ff-only").nyx("release --pr").exits(0);
    assert_eq!(registry.uploads(), ["base@1.1.0", "app@1.1.0"]);
    assert_eq!(repo.git("status --porcelain --ignored"), "");

    let home = repo.at("");
    accepts(&home, "cargo install --debug --registry own --root installed app@1.1.0");
    assert_eq!(home.shell("installed/bin/app").exits(0).out.trim(), "kite");
}

#[test]
fn only_the_released_crate_goes_up() {
    let (repo, registry) = workspace();
    with_fixes(&repo);
    repo.nyx("release --push").exits(0);
    repo.play("fix: one @ app/f").is("release --push", "app-v1.0.2");
    assert_eq!(registry.uploads(), ["base@1.0.1", "app@1.0.1", "app@1.0.2"]);
    assert_eq!(repo.git("status --porcelain --ignored"), "");
}

#[test]
fn crates_inherit_their_version_and_registry_in_a_single_project() {
    let (repo, registry) = workspace();
    let root = "[workspace]\nmembers = ['app', 'base']\nresolver = '2'\n\
                [workspace.package]\nversion = '1.0.0'\npublish = ['own']\n";
    repo.write("Cargo.toml", root)
        .configure("file = [{ path = 'Cargo.toml' }]\n[[upload]]\ntool = 'cargo'");
    for (name, more) in [("base", ""), ("app", NEEDS_BASE)] {
        let inherited = "version.workspace = true\npublish.workspace = true";
        let manifest = format!("[package]\nname = '{name}'\nedition = '2021'\n{inherited}\n{more}\n");
        repo.write(&format!("{name}/Cargo.toml"), manifest);
    }
    repo.play("save; tag v1.0.0; fix: one @ base/f").with_origin();
    repo.is("release --push", "v1.0.1");
    assert_eq!(registry.uploads(), ["base@1.0.1", "app@1.0.1"]);
}

#[test]
fn the_default_registry_is_found_in_an_included_file() {
    let (repo, _registry) = workspace();
    repo.configure("[workspace]\n[[upload]]\ntool = 'cargo'")
        .write(".cargo/config.toml", "include = ['more.toml']")
        .write(".cargo/more.toml", "registry.default = 'own'");
    with_fixes(&repo);
    repo.nyx("release --push --dry-run")
        .exits(0)
        .says("base 1.0.1 with cargo to own");
}

#[test]
fn a_failed_rehearsal_rolls_back_and_passes_once_the_sibling_is_mended() {
    let (repo, registry) = workspace();
    repo.write("base/src/lib.rs", "");
    with_fixes(&repo);
    assert_stops_with_nothing_written(&repo, 3, "`cargo publish --dry-run` failed");
    assert!(registry.uploads().is_empty());

    repo.write("base/src/lib.rs", "pub const WORD: u8 = 1;");
    repo.play("save fix: add the word").nyx("release --push").exits(0);
    assert_eq!(registry.uploads(), ["base@1.0.1", "app@1.0.1"]);
}

#[test]
fn after_a_wrong_token_the_next_run_uploads_what_is_missing() {
    let (repo, registry) = workspace();
    with_fixes(&repo);
    let denied = repo.with("'CARGO_REGISTRIES_OWN_TOKEN=Bearer wrong'");
    denied
        .nyx("release --push")
        .exits(3)
        .says("set CARGO_REGISTRIES_OWN_TOKEN")
        .says("`Bearer TOKEN`");
    assert!(registry.uploads().is_empty());

    accepts(
        &repo,
        "cargo publish --registry own --no-verify --target-dir ../target -p base",
    );
    repo.nyx("release --push").exits(0);
    assert_eq!(registry.uploads(), ["base@1.0.1", "app@1.0.1"]);
}

#[test]
fn a_dev_dependency_with_a_version_goes_up_first() {
    let (repo, registry) = workspace();
    write_crate(&repo, "app", &NEEDS_BASE.replace("[dep", "[dev-dep"));
    with_fixes(repo.write("app/src/main.rs", "fn main() {}"));
    repo.nyx("release --push").exits(0);
    assert_eq!(registry.uploads(), ["base@1.0.1", "app@1.0.1"]);
}

#[test]
fn a_yanked_version_stops_a_new_release() {
    let (repo, _registry) = workspace();
    with_fixes(&repo);
    let other = repo.at("other");
    let manifest = "[package]\nname = 'base'\nversion = '1.0.1+other'\n";
    other.write("Cargo.toml", manifest).write("src/lib.rs", "");
    accepts(&other, "cargo publish --registry own --no-verify --allow-dirty");
    accepts(&other, "cargo yank --registry own base@1.0.1+other");
    assert_stops_with_nothing_written(&repo, 3, "the registry has base 1.0.1 already");
    repo.refuses("release --push", 3, "a yanked version counts too");
}

#[test]
fn a_mirror_is_asked_from_outside_the_workspace() {
    let (repo, registry) = workspace();
    let mirror = format!(
        "[source]\ncrates-io.replace-with = 'mirror'\nmirror.registry = 'sparse+{}/cargo/'",
        registry.url()
    );
    repo.at("").write(".cargo/config.toml", mirror);
    write_crate(&repo, "base", "description = 'A word'\nlicense = 'MIT'");
    with_fixes(repo.configure("[workspace]\n[[upload]]\ntool = 'cargo'\npackages = ['base']"));
    repo.nyx("release --push --dry-run")
        .exits(0)
        .says("would upload base 1.0.1");
}

#[test]
fn a_registry_that_cannot_be_asked_stops_the_release() {
    let (repo, _registry) = workspace();
    with_fixes(&repo);
    let down = format!("CARGO_REGISTRIES_OWN_INDEX=sparse+{}/", hanging_up(&repo));
    assert_stops_with_nothing_written(&repo.with(&down), 3, "can't tell whether the registry has");
    assert_stops_with_nothing_written(&repo.with("CARGO_NET_OFFLINE=true"), 3, "set to stay offline");
}

#[test]
fn an_untracked_file_is_named_and_not_uploaded() {
    let (repo, _registry) = workspace();
    with_fixes(&repo);
    assert_stops_with_nothing_written(repo.write("base/notes.txt", ""), 3, "notes.txt");
}

#[test]
fn a_path_dependency_needs_a_version() {
    let (repo, _registry) = workspace();
    write_crate(&repo, "app", "[dependencies]\nbase.path = '../base'");
    with_fixes(&repo);
    assert_stops_with_nothing_written(&repo, 3, "has a `path` and no `version`");
}

#[test]
fn an_argument_that_would_upload_nothing_is_refused() {
    let (repo, _registry) = workspace();
    with_fixes(repo.configure(&format!("[workspace]\n{UPLOAD}args = ['--no-verify', '--dry-run']")));
    assert_stops_with_nothing_written(&repo, 2, "item 2 of `args`");
}
