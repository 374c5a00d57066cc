//! A released workspace suits the package manager that wrote its lock file.

use crate::programs::accepts;
use crate::support::Repo;

/// Releases a feature in `core`, which `app` requires at exactly 1.0.0. `lock` is the command that writes the lock file.
fn release(repo: &Repo, manifest: &str, lock: &str) {
    repo.write(".gitignore", "node_modules\ntarget\n").configure(&format!(
        "[[package]]\nname = 'core'\npath = 'core'\nfiles = [{{ path = 'core/{manifest}' }}]\n\
         [[package]]\nname = 'app'\npath = 'app'\nfiles = [{{ path = 'app/{manifest}' }}]\ndepends-on = ['core']"
    ));
    accepts(repo, lock);
    repo.play("save; tag core-v1.0.0 app-v1.0.0; feat: search @ core/search");
    repo.nyx("release").exits(0);

    assert_eq!(repo.git("tag --points-at HEAD"), "app-v1.0.1\ncore-v1.1.0");
    let app = repo.read(&format!("app/{manifest}"));
    assert!(app.contains("1.0.1") && app.contains("1.1.0"), "{app}");
}

/// `check` must pass. It may overlook a stale line, so `lock` must also find nothing to change.
#[track_caller]
fn assert_lock_file_follows(repo: &Repo, manifest: &str, lock: &str, check: &str) {
    release(repo, manifest, lock);
    accepts(repo, check);
    accepts(repo, lock);
    assert_eq!(repo.git("diff HEAD"), "");
}

fn javascript_workspace(root: &str, requirement: &str) -> Repo {
    let repo = Repo::init("");
    let app = format!(r#"{{"name": "app", "version": "1.0.0", "dependencies": {{"@acme/core": "{requirement}"}}}}"#);
    repo.write("package.json", root)
        .write("core/package.json", r#"{"name": "@acme/core", "version": "1.0.0"}"#)
        .write("app/package.json", app);
    repo
}

#[test]
fn npm_accepts_a_released_workspace() {
    let repo = javascript_workspace(r#"{"name": "root", "workspaces": ["core", "app"]}"#, "1.0.0");
    assert_lock_file_follows(&repo, "package.json", "npm install", "npm ci");
}

#[test]
fn pnpm_accepts_a_released_workspace() {
    let repo = javascript_workspace(r#"{"name": "root"}"#, "workspace:1.0.0");
    repo.write("pnpm-workspace.yaml", "packages: [core, app]\n");
    assert_lock_file_follows(&repo, "package.json", "pnpm install", "pnpm install --frozen-lockfile");
}

#[test]
fn uv_accepts_a_released_workspace() {
    let repo = Repo::init("");
    let project = |name: &str| format!("[project]\nname = '{name}'\nversion = '1.0.0'\nrequires-python = '>=3.8'\n");
    let requirement = "dependencies = ['acme-core==1.0.0']\n[tool.uv.sources]\nacme-core = { workspace = true }\n";
    repo.write("pyproject.toml", "[tool.uv.workspace]\nmembers = ['core', 'app']\n")
        .write("core/pyproject.toml", project("acme-core"))
        .write("app/pyproject.toml", project("app") + requirement);
    assert_lock_file_follows(&repo, "pyproject.toml", "uv lock", "uv lock --check");
}

#[test]
fn cargo_accepts_a_released_workspace() {
    let repo = Repo::init("");
    let package = |name: &str| format!("[package]\nname = '{name}'\nversion = '1.0.0'\nedition = '2021'\n");
    let requirement = "[dependencies]\nacme-core = { path = '../core', version = '=1.0.0' }\n";
    repo.write("Cargo.toml", "[workspace]\nmembers = ['core', 'app']\nresolver = '2'\n")
        .write("core/Cargo.toml", package("acme-core"))
        .write("core/src/lib.rs", "")
        .write("app/Cargo.toml", package("app") + requirement)
        .write("app/src/lib.rs", "");
    assert_lock_file_follows(&repo, "Cargo.toml", "cargo generate-lockfile", "cargo check --locked");
}
