//! Uploads that failed, and the runs after them.

use super::{changes_nothing, monorepo, pages, publish, single, uploaded};
use crate::support::forge::{Forge, TOKEN};
use crate::support::{Repo, Run};

/// Runs the command that a message has between backticks, after the first `start`.
fn follow(repo: &Repo, run: &Run, start: &str) {
    let advice = &run.err[run.err.find(start).unwrap_or_else(|| panic!("{}", run.err))..];
    repo.shell(advice.split('`').nth(1).unwrap()).exits(0);
}

#[test]
fn a_failure_holds_up_only_its_dependents_and_their_pages() {
    let (repo, forge) = monorepo();
    repo.write("../fail-core", "");
    repo.refuses("release --push", 3, "the upload of core 1.1.0, app 1.0.1 didn't finish")
        .says("app 1.0.1: not tried, since it needs core");
    assert_eq!(
        (uploaded(&repo), pages(&forge)),
        ("docs@1.0.1".into(), "docs-v1.0.1".into())
    );

    repo.shell("rm ../fail-core").exits(0);
    repo.is("release --push", "core-v1.1.0\napp-v1.0.1");
    assert_eq!(uploaded(&repo), "docs@1.0.1 core@1.1.0 app@1.0.1");
    assert_eq!(pages(&forge), "docs-v1.0.1 app-v1.0.1 core-v1.1.0");
}

#[test]
fn a_retried_job_uploads_the_release_commit_with_what_the_hooks_build() {
    let repo = single("hooks.before-commit = ['echo $RELEASE_VERSION >built']");
    repo.configure(&repo.read("release.toml").replace("cat VERSION", "cat built"));
    repo.play("save; git push -q origin main");
    let job = repo.clone_origin("job", "");
    repo.write("../fail-", "").refuses("release --push", 3, "didn't finish");

    repo.shell("rm ../fail-").exits(0);
    job.is("release --push", "v1.0.1");
    assert_eq!(uploaded(&repo), "@1.0.1");
}

#[test]
fn an_old_release_is_never_built_from_a_newer_head() {
    let forge = Forge::start("github");
    let repo = single(&publish(&forge)).with(&format!("KEY={TOKEN}"));
    repo.write("../fail-", "").refuses("release --push", 3, "didn't finish");
    repo.shell("rm ../fail-").exits(0);
    repo.play("docs: later @ notes; git push -q origin main");

    changes_nothing(&repo, "release --push --doubts stop", "not-uploaded");
    let run = repo.is("release --push", "").says("the registry lacks version 1.0.1");
    assert_eq!((uploaded(&repo), pages(&forge)), Default::default());

    follow(&repo, &run, "only from its own tag");
    follow(&repo, &run, "waits for its upload");
    assert_eq!((uploaded(&repo), pages(&forge)), ("@1.0.1".into(), "v1.0.1".into()));
}

#[test]
fn the_next_release_names_the_one_that_is_missing() {
    let repo = single("");
    repo.is("release --push --no-upload", "v1.0.1");
    let fields = repo.play("fix: b @ code").json("release --push");
    assert_eq!(fields["doubts"], serde_json::json!(["not-uploaded"]));
    assert_eq!(uploaded(&repo), "@1.0.2");
}

#[test]
fn the_cure_works_for_a_tag_from_before_the_uploads() {
    let repo = Repo::new("write VERSION 1.0.0; save; tag v1.0.0");
    repo.configure(super::UPLOAD).play("save").with_origin();
    let run = repo.is("release --push", "");
    follow(&repo, &run, "only from its own tag");
    assert_eq!(repo.read("../registry"), "@1.0.0\n");
}

#[test]
fn a_first_upload_raises_no_doubt_about_earlier_releases() {
    let repo = Repo::new("write VERSION 1.0.0; save; tag v1.0.0");
    repo.configure(&format!("file = [{{ path = 'VERSION' }}]{}", super::UPLOAD));
    repo.play("save; fix: a").with_origin();
    let retried_job = repo.clone_origin("job", "");
    for clone in [repo, retried_job] {
        assert_eq!(clone.json("release --push")["doubts"], serde_json::json!([]));
    }
}

#[test]
fn without_exists_the_command_runs_on_each_try() {
    let repo = Repo::init("");
    repo.configure("upload = [{ command = 'echo $RELEASE_TAG >>~/registry' }]");
    repo.play("save; fix: a").with_origin();
    repo.is("release --push", "v0.1.0");
    repo.nyx("release --push").exits(0);
    assert_eq!(repo.read("../registry"), "v0.1.0\nv0.1.0\n");

    let fields = repo.play("docs: later").json("release --push");
    assert_eq!(fields["doubts"], serde_json::json!([]));
    assert_eq!(repo.read("../registry"), "v0.1.0\nv0.1.0\n");
}

#[test]
fn a_release_that_is_tagged_below_head_waits_with_its_upload() {
    let repo = single("changelog = {}");
    repo.is("release --pr", "");
    repo.play("git pull -q origin nyx/release/main; fix: later @ code; git push -q origin main");

    let run = repo.is("release --pr", "v1.0.1").says("not-uploaded");
    assert_eq!(uploaded(&repo), "");
    follow(&repo, &run, "only from its own tag");
    assert_eq!(uploaded(&repo), "@1.0.1");
}

#[test]
fn an_upload_at_an_old_tag_gets_what_the_hooks_build_there() {
    let repo = single("hooks.before-commit = ['echo $RELEASE_VERSION >built; echo $$ >>code; test ! -e ~/once']");
    repo.configure(&repo.read("release.toml").replace("cat VERSION", "cat built"));
    repo.play("save").is("release --push --no-upload", "v1.0.1");
    let run = repo.play("fix: b").is("release --push", "v1.0.2");
    follow(&repo, &run, "only from its own tag");
    assert_eq!(uploaded(&repo), "@1.0.2 @1.0.1");
    assert_eq!(repo.git("status --short -uno"), "");
}

#[test]
fn a_hook_that_cannot_run_twice_can_be_left_out() {
    let repo = single("hooks.before-commit = ['mkdir ~/once']");
    repo.is("release --push --no-upload", "v1.0.1");
    changes_nothing(&repo, "upload", "--no-hooks");
    repo.is("upload --no-hooks", "v1.0.1");
}

#[test]
fn a_dependent_waits_for_a_dependency_of_an_earlier_run() {
    let (repo, _forge) = monorepo();
    repo.write("../fail-core", "")
        .refuses("release --push", 3, "didn't finish");
    changes_nothing(&repo, "release --push -p app", "the registry lacks core 1.1.0");
    repo.play("fix: c @ app/code");
    changes_nothing(&repo, "release --push", "the registry lacks core 1.1.0");
}

#[test]
fn a_first_pull_request_raises_no_doubt_about_earlier_releases() {
    let repo = Repo::new("write VERSION 1.0.0; save; tag v1.0.0");
    repo.configure(&format!("changelog = {{}}{}", super::UPLOAD));
    repo.play("save; fix: a").with_origin();
    repo.is("release --pr --doubts stop", "");
}

#[test]
fn the_page_of_a_release_from_before_the_uploads_can_be_made() {
    let forge = Forge::start("github");
    let repo = Repo::new("release v1.0.0").with(&format!("KEY={TOKEN}"));
    repo.configure(&(publish(&forge) + super::UPLOAD));
    repo.play("save").with_origin();
    follow(&repo, &repo.is("release --push", ""), "has no release page");
    assert_eq!(forge.page()["tag_name"], "v1.0.0");
}

#[test]
fn the_missing_releases_of_one_commit_share_one_cure() {
    let (repo, _forge) = monorepo();
    repo.nyx("release --push --no-upload").exits(0);
    repo.play("docs: later @ notes; git push -q origin main");
    let [_, run] = ["release --push", "upload"].map(|command| {
        let run = repo
            .is(command, "")
            .says("the registry lacks core 1.1.0, app 1.0.1, docs 1.0.1\n");
        assert_eq!(run.err.matches("only from its own tag").count(), 1, "{}", run.err);
        run
    });
    follow(&repo, &run, "only from its own tag");
    assert_eq!(uploaded(&repo), "core@1.1.0 app@1.0.1 docs@1.0.1");
}
