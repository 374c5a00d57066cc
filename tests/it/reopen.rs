//! `reopen`: the commit after a release that sets a file to the next version in development.

use crate::support::Repo;

const CONFIG: &str = "bump.default = 'patch'\n[[file]]\npath = 'gradle.properties'\nreopen = '-SNAPSHOT'\n";

fn repo(more_config: &str) -> Repo {
    let repo = Repo::init("");
    repo.write("gradle.properties", "version=1.0.1-SNAPSHOT\n");
    repo.configure(&format!("{CONFIG}{more_config}"))
        .play("save; tag v1.0.0; feat: a");
    repo
}

#[track_caller]
fn assert_reopened(repo: &Repo) {
    assert_eq!(repo.git("show v1.1.0:gradle.properties"), "version=1.1.0");
    assert_eq!(repo.git("show HEAD:gradle.properties"), "version=1.1.1-SNAPSHOT");
    assert_eq!(repo.git("rev-parse HEAD~"), repo.git("rev-list -1 v1.1.0"));
}

#[test]
fn it_is_pushed_and_asks_for_no_bump() {
    let repo = repo("");
    let origin = repo.with_origin();
    repo.is("release --push", "v1.1.0");
    repo.is("release --push", "");
    assert_reopened(&origin);
    assert_eq!(repo.git("status --porcelain"), "");
}

#[test]
fn a_dry_run_shows_it() {
    let repo = repo("");
    repo.nyx("release --dry-run")
        .exits(0)
        .says("-version=1.1.0\n+version=1.1.1-SNAPSHOT");
    assert_eq!(repo.read("gradle.properties"), "version=1.0.1-SNAPSHOT\n");
}

#[test]
fn a_refused_push_takes_both_commits_back() {
    let repo = repo("");
    let head = repo.short();
    repo.with_origin().script("hooks/pre-receive", "exit 1");
    repo.refuses("release --push", 3, "rolled back");
    assert_eq!((repo.short(), repo.tags()), (head, "v1.0.0".into()));
    assert_eq!(repo.git("status --porcelain"), "");
}

#[test]
fn a_later_push_sends_it() {
    let repo = repo("");
    let origin = repo.with_origin();
    repo.is("release", "v1.1.0");
    repo.nyx("release --push").exits(0);
    assert_reopened(&origin);
}

#[test]
fn a_run_that_was_killed_in_it_is_resumed() {
    let repo = repo("");
    let origin = repo.with_origin();
    let kill_nyx = "grep -q reopen \"$1\" || exit 0\nkill -9 $(cat ../pid)\nexit 1";
    repo.script(".git/hooks/commit-msg", kill_nyx);
    repo.shell("sh -c 'echo $$ >../pid; exec nyx release --push' || rm .git/hooks/commit-msg");
    assert_eq!(repo.git("rev-parse HEAD"), repo.git("rev-list -1 v1.1.0"));

    repo.nyx("release --push").exits(0);
    assert_reopened(&origin);
    assert_eq!(repo.git("status --porcelain"), "");
}

#[test]
fn a_retried_job_makes_no_second_one() {
    let repo = repo("");
    let origin = repo.with_origin();
    let retry = repo.clone_origin("retry", "");
    repo.is("release --push", "v1.1.0");
    retry.nyx("release --push").exits(0);
    assert_eq!(origin.short(), repo.short());
}

#[test]
fn a_prerelease_keeps_its_core() {
    let repo = repo("[[branch]]\nmatch = '*'\nprerelease = 'rc'\n");
    repo.is("release", "v1.1.0-rc.1");
    repo.is("release", "");
    assert_eq!(repo.read("gradle.properties"), "version=1.1.0-SNAPSHOT\n");
}

#[test]
fn the_users_edits_stay_out() {
    let repo = repo("");
    repo.write("gradle.properties", "version=1.0.1-SNAPSHOT\nstaged=1\n")
        .git("add -A");
    repo.write("gradle.properties", "version=1.0.1-SNAPSHOT\nmine=1\n");
    repo.is("release --allow-dirty", "v1.1.0");
    assert_reopened(&repo);
    assert_eq!(repo.git("show :gradle.properties"), "version=1.1.1-SNAPSHOT\nstaged=1");
    assert_eq!(repo.read("gradle.properties"), "version=1.1.1-SNAPSHOT\nmine=1\n");
}

#[test]
fn the_suffix_must_make_a_prerelease() {
    let repo = repo("");
    repo.configure(&CONFIG.replace("-SNAPSHOT", "SNAPSHOT"))
        .refuses("infer", 2, "no pre-release suffix");
}

#[test]
fn it_repeats_the_skip_marker_of_the_release_commit() {
    for marker in ["[skip ci]", "[skip actions]", "[CI SKIP]"] {
        let repo = repo(&format!(
            "[commit]\nmessage = 'chore(release): {{{{ tag }}}} {marker}'\n"
        ));
        repo.is("release", "v1.1.0");
        assert_eq!(
            repo.git("log -1 --format=%s"),
            format!("chore(release): reopen as 1.1.1-SNAPSHOT {marker}")
        );
    }
}

#[test]
fn a_mirror_that_refused_gets_the_release_on_the_retry() {
    let repo = repo("");
    repo.with_origin();
    repo.play("git clone -q --bare . ../mirror.git; git remote set-url --add origin ../mirror.git");
    let mirror = repo.at("mirror.git");
    mirror.script("hooks/pre-receive", "exit 1");
    repo.nyx("release --push").exits(3).says("same command again");
    mirror.script("hooks/pre-receive", "exit 0");
    repo.nyx("release --push").exits(0);
    assert_reopened(&mirror);
}

#[cfg(all(unix, feature = "publish"))]
#[test]
fn a_missing_page_gets_assets_that_are_built_from_the_released_files() {
    use crate::support::forge::{Forge, TOKEN};

    let forge = Forge::start("github");
    let repo = repo(&format!(
        "[hooks]\nbefore-commit = ['cp gradle.properties app.bin']\n\
         [publish]\nforge = 'github'\napi-url = '{}/api'\nrepository = 'acme/app'\nassets = ['app.bin']\n",
        forge.origin
    ))
    .with(&format!("GITHUB_TOKEN={TOKEN}"));
    repo.with_origin();
    repo.shell("nyx release && git push -q origin main v1.1.0 && rm app.bin")
        .exits(0);

    repo.is("release --push", "v1.1.0");
    assert_eq!(forge.assets(), ["app.bin=version=1.1.0\n"]);
    assert_eq!(repo.git("status --porcelain"), "?? app.bin");

    repo.write("app.bin", "from a later build").is("release --push", "");
    assert_eq!(forge.assets(), ["app.bin=version=1.1.0\n"]);
}

#[test]
fn a_later_push_prints_the_fields_of_the_release() {
    let [undisturbed, resumed] = [repo(""), repo("")];
    undisturbed.with_origin();
    resumed.with_origin();
    resumed.is("release", "v1.1.0");
    assert_eq!(resumed.json("release --push"), undisturbed.json("release --push"));
}

#[test]
fn a_commit_between_the_tag_and_the_rerun_gets_a_warning() {
    let repo = repo("");
    repo.play("tag v1.0.1").with_origin();
    repo.configure(&CONFIG.replace("patch", "none")).play("save; fix: b");
    repo.is("release", "v1.0.2");
    repo.play("git reset -q --hard v1.0.2; docs: c");
    repo.nyx("release --push")
        .exits(0)
        .says("gradle.properties was not reopened after v1.0.2; set its version to 1.0.3-SNAPSHOT");
}

#[test]
fn an_edit_that_is_set_aside_outlasts_a_kill_after_it() {
    let repo = repo("[hooks]\nbefore-commit = ['test -e ../killed || { touch ../killed; kill -9 $PPID; }']");
    repo.play("write gradle.properties version=1.1.0-SNAPSHOT\\n; save");
    let origin = repo.with_origin();
    assert_eq!(repo.nyx("release --push --pre rc").code, None);
    repo.write("gradle.properties", "version=mine\n");

    origin.script("hooks/pre-receive", "kill -9 $(cat ../pid)\nrm $0\nexit 1");
    repo.shell("sh -c 'echo $$ >../pid; exec nyx release --push --pre rc' || true");
    assert_eq!(repo.read("gradle.properties"), "version=1.1.0-SNAPSHOT\n");

    repo.is("release --push --pre rc", "v1.1.0-rc.1");
    assert_eq!(repo.read("gradle.properties"), "version=mine\n");
}
