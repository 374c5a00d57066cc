//! After a release, Cargo finds nothing to change in any lock file.

use crate::programs::accepts;
use crate::support::Repo;

/// Releases a patch, a pre-release and a major of `core`, each of which `update` must leave as it is.
#[track_caller]
pub(crate) fn assert_releases_need_no_update(repo: &Repo, update: &[&str]) {
    let run_update = || update.iter().for_each(|command| _ = accepts(repo, command));
    run_update();
    repo.play("save; tag core-v1.0.0 app-v1.0.0");
    for (commit, release, tag) in [
        ("fix: a @ core/f", "release", "core-v1.0.1"),
        ("feat!: b @ core/f", "release --pre rc", "core-v2.0.0-rc.1"),
        ("fix: c @ core/f", "release", "core-v2.0.0"),
    ] {
        let run = repo.play(commit).nyx(release).exits(0);
        assert!(run.out.lines().any(|line| line == tag), "{}", run.out);
        assert!(!run.err.contains("stale-lock"), "{}", run.err);
        run_update();
        assert_eq!(repo.git("diff HEAD"), "", "after {tag}");
    }
}

fn write_crate(repo: &Repo, name: &str, more: &str) {
    let manifest = format!("[package]\nname = '{name}'\nversion = '1.0.0'\nedition = '2021'\n{more}\n");
    repo.write(&format!("{name}/Cargo.toml"), manifest)
        .write(&format!("{name}/src/lib.rs"), "");
}

#[test]
fn a_workspace_and_the_projects_that_use_it_by_path() {
    let repo = Repo::init("");
    let root = "[workspace]\nmembers = ['core', 'app']\nresolver = '2'\ndependencies.core = { path = 'core', version = '1.0.0' }\n";
    repo.write("Cargo.toml", root).configure("[workspace]");
    write_crate(&repo, "core", "");
    write_crate(&repo, "app", "[dependencies]\ncore.workspace = true");
    write_crate(
        &repo,
        "fuzz",
        "[workspace]\n[dependencies]\ncore = { path = '../core', version = '1' }",
    );
    write_crate(&repo, "demo", "[workspace]\n[dependencies]\napp.path = '../app'");
    let update = [
        "cargo update",
        "cargo update --manifest-path fuzz/Cargo.toml",
        "cargo update --manifest-path demo/Cargo.toml",
    ];
    assert_releases_need_no_update(&repo, &update);
}

#[test]
fn crates_without_a_workspace() {
    let repo = Repo::init("");
    repo.configure("[workspace]\nmembers = ['*']");
    write_crate(&repo, "core", "");
    write_crate(
        &repo,
        "app",
        "[dependencies]\ncore = { path = '../core', version = '=1.0.0' }",
    );
    let update = [
        "cargo update --manifest-path core/Cargo.toml",
        "cargo update --manifest-path app/Cargo.toml",
    ];
    assert_releases_need_no_update(&repo, &update);
}
