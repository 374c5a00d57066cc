//! Publishing, against a forge on loopback.

mod assets;
mod gitea;
mod network;
mod pages;
mod resumed;

use serde_json::json;

use crate::support::Repo;
use crate::support::forge::{Forge, TOKEN};

const KINDS: [&str; 3] = ["github", "gitlab", "gitea"];
/// The assets of [`project`], as [`Forge::assets`] gives them.
const ASSETS: [&str; 2] = ["a.zip=first", "b.zip=second"];

/// A project with a feature to release and two assets, and a forge that has an older release.
fn project(kind: &'static str, more: &str) -> (Repo, Forge) {
    let forge = Forge::start(kind);
    (project_on(&forge, more), forge)
}

fn project_on(forge: &Forge, more: &str) -> Repo {
    let (repo, kind) = (Repo::init("").with(&format!("KEY={TOKEN}")), forge.kind);
    let mut older = json!({ "tag_name": "v2.0.0", "draft": false });
    if kind == "gitlab" {
        older["released_at"] = "2024-01-01T00:00:00.000Z".into();
    }
    forge.state().add_release(older);

    let origin = repo
        .write("VERSION", "1.0.0")
        .play("save; tag v1.0.0; feat: search")
        .with_origin();
    if kind == "gitea" {
        forge.state().gitea.host(&origin.dir);
    }
    let publish = format!(
        "forge = '{kind}'\napi-url = '{}/api'\nrepository = 'acme/app'\ntoken-env = 'KEY'\n{more}",
        forge.origin
    );
    repo.configure(&format!(
        "file = [{{ path = 'VERSION' }}]\n[publish]\nassets = ['dist/*']\n{publish}"
    ));
    repo.write("dist/a.zip", "first").write("dist/b.zip", "second");
    repo
}

fn notes_key(kind: &str) -> &'static str {
    if kind == "gitlab" { "description" } else { "body" }
}

fn notes(forge: &Forge) -> String {
    forge.page()[notes_key(forge.kind)].as_str().unwrap().into()
}

/// What people see on the forge.
fn outcome(forge: &Forge) -> String {
    let count = forge.state().releases.len();
    let page = forge.page();
    let flags = ["tag_name", "name", "draft", "prerelease", "make_latest"].map(|key| &page[key]);
    json!([count, flags, notes(forge), forge.assets()]).to_string()
}

#[test]
fn a_release_has_its_notes_and_assets() {
    for kind in KINDS {
        let (repo, forge) = project(kind, "");
        repo.is("release --push --dry-run", "v1.1.0")
            .says("with b.zip (6 bytes)");
        assert_eq!(forge.state().releases.len(), 1);
        repo.is("release --push", "v1.1.0");
        let (done, release) = (outcome(&forge), forge.page());
        assert!(notes(&forge).starts_with("### Features\n\n- search"));
        assert_eq!(forge.assets(), ASSETS, "{kind}");
        assert!(release["draft"] != true && (kind != "github" || release["make_latest"] == "true"));
        repo.shell("rm -r dist").exits(0);
        repo.is("release --push", "");
        assert_eq!(outcome(&forge), done);
    }
}

#[test]
fn a_refusal_at_any_call_is_finished_by_one_rerun() {
    for kind in KINDS {
        let (repo, forge) = project(kind, "");
        repo.is("release --push", "v1.1.0");
        let expected = outcome(&forge);
        let calls = forge.state().calls.len();
        for call in 1..=calls {
            // The run stops, before or after the call takes effect; or the fault passes, and it goes on by itself.
            for (takes_effect, line) in [
                (false, "403 Forbidden"),
                (true, "400 Bad Request"),
                (true, "502 Bad Gateway\r\nRetry-After: 0"),
            ] {
                let (repo, forge) = project(kind, "");
                forge.state().fault = Some((call, takes_effect, line));
                let run = repo.nyx("release --push");
                assert!(
                    !run.err.contains(TOKEN) && (run.code == Some(0) || run.code == Some(3) && !line.starts_with('5')),
                    "{run:?}"
                );
                if run.code == Some(3) {
                    repo.nyx("release --push").exits(0);
                }
                assert_eq!(outcome(&forge), expected, "{kind}, call {call}, {line}");
            }
        }
    }
}

#[test]
fn a_retried_job_finishes_the_publication() {
    let (repo, forge) = project("github", "");
    forge.state().fault = Some((
        3,
        false,
        "403 Forbidden\r\nx-ratelimit-remaining: 0\r\nx-ratelimit-reset: 99999999999",
    ));
    repo.refuses("release --push", 3, "rate limit")
        .says("run the same command again");
    let retry = repo.clone_origin("retry", "");
    retry
        .configure(&repo.read("release.toml"))
        .play("git switch -q --detach HEAD~")
        .refuses("release --push --branch main", 3, "dist/*");
    retry
        .write("dist/b.zip", "again")
        .is("release --push --branch main", "v1.1.0");
    assert_eq!(forge.state().releases[1]["draft"], false);
}

#[test]
fn an_upload_that_broke_off_is_replaced() {
    let (repo, forge) = project("github", "draft = true");
    let draft = forge
        .state()
        .add_release(json!({ "tag_name": "v1.1.0", "draft": true }));
    forge.state().add_file(draft, "a.zip", "");
    forge.state().add_file(draft, "b.zip", "second");
    repo.is("release --push", "v1.1.0");
    assert_eq!(forge.assets(), ASSETS);
    assert_eq!(forge.page()["draft"], true);
    assert_eq!(forge.state().count_calls("POST "), 1);
}

#[test]
fn maintenance_and_pre_releases_are_not_the_latest() {
    for (kind, field, value) in [
        ("github", "make_latest", "false"),
        ("gitlab", "released_at", "2023-12-31T23:59:59Z"),
    ] {
        let (repo, forge) = project(kind, "");
        repo.play("switch next; release v2.0.0; switch main")
            .is("release --push", "v1.1.0");
        assert_eq!(forge.state().releases[1][field], value);
    }
    let (repo, forge) = project("github", "");
    repo.is("release --push --pre rc", "v1.1.0-rc.1");
    let release = forge.state().releases[1].clone();
    assert_eq!(
        [&release["prerelease"], &release["make_latest"]],
        [&json!(true), &json!("false")]
    );
}

#[test]
fn the_token_and_the_assets_are_checked_first() {
    for kind in KINDS {
        let (repo, forge) = project(kind, "");
        repo.with("KEY=").refuses("release --push", 3, "set KEY");
        repo.with("KEY=wrong-token")
            .refuses("release --push", 3, "wrong or has expired");
        forge.state().read_only = true;
        repo.refuses("release --push", 3, "the token in KEY can't");
        repo.shell("rm -r dist").exits(0);
        repo.refuses("release --push", 3, "matches no file");
        assert_eq!((repo.tags(), repo.read("VERSION")), ("v1.0.0".into(), "1.0.0".into()));
    }
}

#[test]
fn the_token_goes_to_no_other_host() {
    let ((repo, forge), other) = (project("github", ""), Forge::start("github"));
    // The first call asks for the last release's page, and the second checks the token.
    forge.state().fault = Some((2, false, format!("301 Moved\r\nLocation: {}/api", other.origin).leak()));
    repo.refuses("release --push", 3, "not sent to another host");
    forge.state().upload_origin = Some(other.origin.clone());
    repo.refuses("release --push", 3, "not sent to another host");
    assert!(other.state().calls.is_empty());
}

#[test]
fn a_read_only_token_of_a_user_who_may_write_is_found_before_the_push() {
    for kind in KINDS {
        let (repo, forge) = project(kind, "");
        forge.state().read_only_token = true;
        repo.refuses("release --push", 3, "the token in KEY can't");
        assert_eq!(repo.at("origin.git").tags(), "v1.0.0", "{kind}");
    }
}

#[test]
fn the_run_names_the_address_of_the_page() {
    for (kind, path) in [
        ("github", "releases/tag"),
        ("gitlab", "-/releases"),
        ("gitea", "releases/tag"),
    ] {
        let (repo, forge) = project(kind, "");
        repo.is("release --push", "v1.1.0").says(&format!(
            "published v1.1.0 in acme/app: {}/acme/app/{path}/v1.1.0",
            forge.origin
        ));
    }
}

#[test]
fn a_ruleset_points_to_pull_requests_only_where_one_would_help() {
    for (name, rule, helps) in [
        ("heads/main", "Required status check \"x\" is expected.", true),
        ("heads/main", "2 of 2 required status checks are expected.", true),
        ("heads/main", "Cannot update this protected ref.", true),
        ("tags/v1.1.0", "Cannot update this protected ref.", false),
        ("heads/main", "Push cannot contain secrets", false),
    ] {
        let (repo, _forge) = project("github", "");
        let refusal = format!("error: GH013: Repository rule violations found for refs/{name}.\n\n- {rule}");
        repo.at("origin.git")
            .script("hooks/pre-receive", &format!("echo '{refusal}' >&2; exit 1"));
        let run = repo.refuses("release --push", 3, rule);
        assert_eq!(run.err.contains("`nyx release --pr`"), helps, "{}", run.err);
    }
}

#[test]
fn a_protected_branch_points_to_pull_requests() {
    for (refusal, is_protected) in [
        ("error: Not allowed to push to protected branch main", true),
        (
            "error: GH006: Protected branch update failed for refs/heads/main.",
            true,
        ),
        ("- Changes must be made through a pull request.", true),
        (
            "GitLab: You are not allowed to push code to protected branches on this project.",
            true,
        ),
        ("error: Tag v1.1.0 is protected", false),
    ] {
        let (repo, _forge) = project("github", "");
        repo.at("origin.git")
            .script("hooks/pre-receive", &format!("echo '{refusal}' >&2; exit 1"));
        let run = repo.refuses("release --push", 3, refusal);
        assert_eq!(run.err.contains("`nyx release --pr`"), is_protected, "{}", run.err);
        assert_eq!(repo.tags(), "v1.0.0");
    }
}

#[test]
fn an_unknown_host_gets_the_forges_to_choose_from() {
    let repo = Repo::init("");
    repo.configure("[publish]")
        .play("save; tag v1.0.0; fix: a")
        .with_origin();
    repo.refuses(
        "release --push",
        2,
        r#"to one of "github", "gitlab", "gitea", "forgejo""#,
    );
}
