//! After a release, uv and Poetry find nothing to change in their lock files, or nyx says what to run.

use crate::cargo::assert_releases_need_no_update;
use crate::programs::accepts;
use crate::support::Repo;

fn write_project(repo: &Repo, name: &str, more: &str) {
    let manifest = format!("[project]\nname = '{name}'\nversion = '1.0.0'\nrequires-python = '>=3.8'\n{more}\n");
    repo.write(&format!("{name}/pyproject.toml"), manifest);
}

#[test]
fn a_uv_workspace_and_a_project_that_uses_it_by_path() {
    let repo = Repo::init("");
    repo.write(
        "pyproject.toml",
        "[tool.uv.workspace]\nmembers = ['core', 'app']\nexclude = ['demo']\n",
    )
    .configure("[workspace]");
    write_project(&repo, "core", "");
    write_project(
        &repo,
        "app",
        "dependencies = ['core>=1,<2']\n[tool.uv.sources]\ncore.workspace = true",
    );
    write_project(
        &repo,
        "demo",
        "dependencies = ['app==1.0.0']\n[tool.uv.sources]\napp.path = '../app'",
    );
    assert_releases_need_no_update(&repo, &["uv lock", "uv lock --project demo"]);
}

#[test]
fn uv_projects_without_a_workspace() {
    let repo = Repo::init("");
    repo.configure("[workspace]\nmembers = ['*']");
    write_project(&repo, "core", "");
    write_project(
        &repo,
        "app",
        "dependencies = ['core==1.0.0']\n[tool.uv.sources]\ncore.path = '../core'",
    );
    assert_releases_need_no_update(&repo, &["uv lock --project core", "uv lock --project app"]);
}

/// `app` needs `core`, as these tables say.
fn poetry_pair(tables: &str) -> Repo {
    let repo = Repo::init("").with("POETRY_VIRTUALENVS_CREATE=false POETRY_KEYRING_ENABLED=false");
    let project =
        |name: &str| format!("[tool.poetry]\nname = '{name}'\nversion = '1.0.0'\ndependencies.python = '^3.8'\n");
    repo.write("core/pyproject.toml", project("core"))
        .write("app/pyproject.toml", project("app") + tables)
        .configure("[workspace]\nmembers = ['*']");
    repo
}

const POETRY_LOCK: &str = "poetry -C app lock";

#[test]
fn poetry_projects_that_use_each_other_by_path() {
    let repo = poetry_pair("dependencies.core = { path = '../core', develop = true }\n");
    assert_releases_need_no_update(&repo, &[POETRY_LOCK]);
}

#[test]
fn the_command_that_nyx_names_mends_poetrys_lock_file() {
    let repo = poetry_pair("dependencies.core = '^1.0.0'\ngroup.dev.dependencies.core.path = '../core'\n");
    accepts(&repo, POETRY_LOCK);
    repo.play("save; tag core-v1.0.0 app-v1.0.0; feat!: a @ core/f");
    repo.nyx("release").exits(0).says("stale-lock").says(POETRY_LOCK);

    accepts(&repo, POETRY_LOCK);
    accepts(&repo, "poetry -C app check --lock");
    assert_eq!(repo.git("diff --name-only"), "app/poetry.lock");
}
