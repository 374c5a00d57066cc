//! After a release, Go finds nothing to change in a `go.mod` or a `vendor/modules.txt`.

use crate::programs::accepts;
use crate::support::Repo;

/// `top` imports `app`, which imports `core`.
fn modules(config: &str) -> Repo {
    let repo = Repo::init("");
    let uses = |name: &str| format!("require x.org/{name} v1.0.0\nreplace x.org/{name} => ../{name}\n");
    for (name, imports, requirements) in [
        ("core", "", String::new()),
        ("app", "import _ \"x.org/core\"", uses("core")),
        ("top", "import _ \"x.org/app\"", uses("app") + &uses("core")),
    ] {
        repo.write(
            &format!("{name}/go.mod"),
            format!("module x.org/{name}\ngo 1.22\n{requirements}"),
        )
        .write(&format!("{name}/lib.go"), format!("package {name}\n{imports}\n"));
        accepts(&repo, &format!("go -C {name} mod tidy"));
    }
    repo.configure(config);
    repo
}

/// The commits change a folder without Go code, which Go doesn't copy into `vendor`.
#[track_caller]
fn assert_releases_need_no_update(repo: &Repo, update: &[&str]) {
    let run_update = || update.iter().for_each(|command| _ = accepts(repo, command));
    run_update();
    repo.play("save; tag core/v1.0.0 app/v1.0.0 top/v1.0.0");
    for (commit, release, version) in [
        ("fix: a @ core/docs/f app/docs/f", "release", "v1.0.1"),
        ("feat: b @ core/docs/f app/docs/f", "release --pre rc", "v1.1.0-rc.1"),
        ("fix: c @ core/docs/f app/docs/f", "release", "v1.1.0"),
    ] {
        repo.play(commit).nyx(release).exits(0);
        assert!(repo.read("app/go.mod").contains(&format!("x.org/core {version}\n")));
        run_update();
        assert_eq!(
            repo.git("status --porcelain"),
            "",
            "after {version}: {}",
            repo.git("diff HEAD")
        );
    }
}

#[test]
fn a_module_requires_at_least_what_its_dependencies_do() {
    let repo = modules("bump.dependents = 'out-of-range'\n[workspace]\nmembers = ['*']");
    assert_releases_need_no_update(&repo, &["go -C app mod tidy", "go -C top mod tidy"]);
}

#[test]
fn a_modules_vendor_folder_agrees() {
    let repo = modules("[workspace]\nmembers = ['*']");
    assert_releases_need_no_update(&repo, &["go -C top mod tidy", "go -C top mod vendor"]);
}

#[test]
fn a_workspaces_vendor_folder_agrees() {
    let repo = modules("[workspace]");
    accepts(&repo, "go work init core app top");
    assert_releases_need_no_update(&repo, &["go work vendor"]);
}
