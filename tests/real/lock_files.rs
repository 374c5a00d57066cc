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

/// A workspace whose members require `core` in many ways. `ranges` are the tool's own, and get a member each.
fn workspace_of_many_ranges(root: &str, ranges: &[&str]) -> Repo {
    let repo = Repo::init("");
    let member = |name: &str, tables: &str| {
        let folder = name.trim_start_matches("@acme/");
        let manifest = format!(r#"{{"name": "{name}", "version": "1.0.0"{tables}}}"#);
        repo.write(&format!("p/{folder}/package.json"), manifest);
    };
    member("core", "");
    member("@acme/pin", r#", "dependencies": {"core": "1.0.0"}"#);
    member("peer", r#", "peerDependencies": {"core": "^1.0.0"}"#);
    member(
        "both",
        r#", "peerDependencies": {"core": ">=1.0.0 <2"}, "devDependencies": {"core": "~1.0.0"}"#,
    );
    member(
        "same",
        r#", "peerDependencies": {"core": "^1.0.0"}, "devDependencies": {"core": "^1.0.0"}"#,
    );
    member(
        "dev",
        r#", "devDependencies": {"core": "^1.0.0"}, "optionalDependencies": {"@acme/pin": "^1.0.0"}"#,
    );
    for (number, range) in [">=1.0.0", "1.x", ">=1.0.0 <2"].iter().chain(ranges).enumerate() {
        member(
            &format!("user{number}"),
            &format!(r#", "dependencies": {{"core": "{range}"}}"#),
        );
    }
    let manifest = format!(r#"{{"name": "root", "private": true, "devDependencies": {{"core": "^1.0.0"}}, {root}}}"#);
    repo.write("package.json", manifest)
        .write(".gitignore", "node_modules\n.yarn\n.pnp.*\n");
    repo
}

/// After a patch, a major and a pre-release of `core`, `update` in each folder changes no lock file.
#[track_caller]
fn assert_update_changes_nothing(repo: &Repo, dependents: &str, update: &str, folders: &[&str]) {
    let update_all = || {
        for folder in folders {
            let mut project = repo.clone();
            project.dir = repo.dir.join(folder);
            accepts(&project, update);
        }
    };
    repo.configure(&format!(
        "bump.dependents = '{dependents}'\ndoubts.stale-lock = 'stop'\n[workspace]\ntag-prefix = '{{{{ name }}}}@'"
    ));
    update_all();
    repo.play("save");
    for manifest in repo.git("ls-files p").lines() {
        let name = manifest.split('/').nth(1).unwrap().replace("pin", "@acme/pin");
        repo.git(&format!("tag {name}@1.0.0"));
    }

    for (commit, command, tag) in [
        ("fix: a", "release", "core@1.0.1"),
        ("feat!: b", "release", "core@2.0.0"),
        ("feat: c", "release --pre rc", "core@2.1.0-rc.1"),
    ] {
        let run = repo.play(&format!("{commit} @ p/core/f")).nyx(command).exits(0);
        assert!(run.out.lines().any(|line| line == tag), "{}", run.out);
        update_all();
        assert_eq!(repo.git("diff HEAD -- *lock*"), "", "after {tag}");
        // Yarn also lays the manifests out anew.
        repo.git("checkout .");
    }
}

const MEMBERS: &str = r#""workspaces": ["p/*"]"#;

#[test]
fn npm_changes_nothing_after_releases() {
    let repo = workspace_of_many_ranges(MEMBERS, &["*", "file:../core"]);
    repo.write(
        "demo/package.json",
        r#"{"dependencies": {"x": "file:../p/pin", "core": "file:../p/core"}}"#,
    );
    assert_update_changes_nothing(&repo, "always", "npm install --package-lock-only", &["", "demo"]);
}

#[test]
fn pnpm_changes_nothing_after_releases() {
    let ranges = [
        "workspace:*",
        "workspace:^1.0.0",
        "link:../core",
        "catalog:",
        "catalog:wide",
    ];
    let repo = workspace_of_many_ranges(MEMBERS, &ranges);
    repo.write(
        "pnpm-workspace.yaml",
        "packages: [p/*]\nlinkWorkspacePackages: true\ncatalog:\n  core: ^1.0.0\ncatalogs:\n  wide:\n    core: '>=1.0.0 <2'\n",
    );
    assert_update_changes_nothing(&repo, "always", "pnpm install --resolution-only", &[""]);
}

#[test]
fn yarn_changes_nothing_after_releases() {
    for dependents in ["always", "out-of-range"] {
        let ranges = [
            "workspace:*",
            "workspace:^",
            "workspace:^1.0.0",
            "portal:../core",
            "catalog:",
            "catalog:pin",
        ];
        let repo = workspace_of_many_ranges(MEMBERS, &ranges);
        repo.write(
            ".yarnrc.yml",
            "catalog:\n  core: ^1.0.0\ncatalogs:\n  pin:\n    core: 1.0.0\n",
        )
        .write("yarn.lock", "")
        .write("demo/package.json", r#"{"dependencies": {"both": "portal:../p/peer"}}"#)
        .write("demo/yarn.lock", "");
        assert_update_changes_nothing(&repo, dependents, "yarn install --mode=update-lockfile", &["", "demo"]);
    }
}

#[test]
fn bun_changes_nothing_after_releases() {
    let root = r#""workspaces": {"packages": ["p/*"], "catalog": {"core": "^1.0.0"}, "catalogs": {"pin": {"core": "workspace:1.0.0"}}}"#;
    let repo = workspace_of_many_ranges(root, &["workspace:*", "workspace:^1.0.0", "catalog:", "catalog:pin"]);
    repo.write(
        "demo/package.json",
        r#"{"dependencies": {"x": "file:../p/pin"}, "overrides": {"core": "file:../p/core"}}"#,
    );
    assert_update_changes_nothing(&repo, "always", "bun install --lockfile-only", &["", "demo"]);
}
