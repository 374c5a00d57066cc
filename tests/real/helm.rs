//! Helm finds nothing to change after a release.

use crate::programs::accepts;
use crate::support::Repo;

const UPDATE: &str = "helm dependency update --skip-refresh charts/loom";

/// loom requires reed, wren, and owl from its own folder `charts`.
fn charts(constraint: &str) -> Repo {
    let repo = Repo::init("");
    let chart = |name: &str| format!("apiVersion: v2\nname: {name}\nversion: 1.0.0\n");
    let dependencies = format!(
        "dependencies:\n\
         - {{name: reed, alias: cane, version: '{constraint}', repository: 'file://../reed', enabled: true, tags: [a&b],\n   \
            condition: cane.on, import-values: [data, {{parent: a, child: b}}]}}\n\
         - {{name: wren, version: 1.0.0, repository: 'file://../wren', enabled: false}}\n\
         - {{name: owl, version: ^1.0.0}}\n"
    );
    repo.write("charts/reed/Chart.yaml", chart("reed"))
        .write("charts/wren/Chart.yaml", chart("wren"))
        .write("charts/loom/charts/owl/Chart.yaml", chart("owl"))
        .write("charts/loom/Chart.yaml", chart("loom") + &dependencies)
        .write(".gitignore", "*.tgz\n")
        .configure("[workspace]\nmembers = ['charts/*', 'charts/loom/charts/*']");
    accepts(&repo, UPDATE);
    repo.play("save; tag reed-v1.0.0 wren-v1.0.0 loom-v1.0.0 owl-v1.0.0");
    repo
}

#[track_caller]
fn assert_lock_follows(repo: &Repo, changed: &str) {
    for (kind, options) in [("fix", ""), ("feat!", ""), ("feat", "--pre rc")] {
        repo.play(&format!("{kind}: a @ {changed}"));
        let run = repo.nyx(&format!("release {options}")).exits(0);
        assert!(
            run.out.contains("loom") && !run.err.contains("stale-lock"),
            "{}",
            run.err
        );
        accepts(repo, "helm dependency build --skip-refresh charts/loom");
        accepts(repo, UPDATE);
        assert_eq!(repo.git("diff -I^generated: HEAD"), "", "after {}", run.out);
    }
}

#[test]
fn helm_accepts_a_released_subchart() {
    for constraint in ["1.0.0", ">=1.0.0, <2.0.0", "*", ">=1.0.0-0"] {
        assert_lock_follows(&charts(constraint), "charts/reed/f");
    }
}

#[test]
fn helm_accepts_a_released_subchart_in_the_parents_folder() {
    assert_lock_follows(&charts("1.0.0"), "charts/loom/charts/owl/f");
}

#[test]
fn two_subcharts_move_in_one_release() {
    assert_lock_follows(&charts("1.0.0"), "charts/reed/f charts/wren/f");
}

#[test]
fn a_committed_archive_of_a_subchart_is_stale() {
    let repo = charts("1.0.0");
    repo.write(".gitignore", "").play("save; feat: a @ charts/reed/f");
    repo.nyx("release").says("stale-lock").says("reed-1.0.0.tgz");
}
