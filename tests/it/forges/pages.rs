//! Pages that exist before the run.

use serde_json::json;

use super::{ASSETS, KINDS, notes, notes_key, project};

#[test]
fn a_page_that_is_older_than_its_tag_is_taken_over() {
    for (kind, draft) in [("github", true), ("github", false), ("gitea", true), ("gitlab", false)] {
        for hides_digests in [false, true] {
            let (repo, forge) = project(kind, "");
            let mut page = json!({ "tag_name": "v1.1.0", "name": "old", "draft": draft, "prerelease": true });
            page[notes_key(kind)] = "old".into();
            if kind == "gitlab" {
                page["assets"] = json!({ "links": [{ "id": 90, "name": "a.zip", "url": "elsewhere/old.zip" }] });
            }
            let id = forge.state().add_release(page);
            forge.state().add_file(id, "a.zip", "stale");
            forge.state().hides_digests = hides_digests;

            repo.is("release --push", "v1.1.0");
            let page = forge.page();
            assert_eq!(
                [&page["id"], &page["name"], &page["draft"]],
                [&json!(id), &json!("v1.1.0"), &json!(false)]
            );
            assert!(kind == "gitlab" || page["prerelease"] == false);
            assert!(notes(&forge).contains("- search"), "{kind}");
            assert_eq!(forge.assets(), ASSETS, "{kind}");
        }
    }
}

#[test]
fn a_draft_for_an_earlier_tag_is_taken_over() {
    for kind in ["github", "gitea"] {
        let (repo, forge) = project(kind, "");
        repo.is("release", "v1.1.0");
        forge
            .state()
            .add_release(json!({ "tag_name": "v1.1.0", "draft": true, "body": "old" }));
        repo.is("release --push", "v1.1.0");
        assert!(notes(&forge).contains("- search") && forge.page()["draft"] == false);
    }
}

#[test]
fn other_assets_of_a_page_that_is_taken_over_stay_and_are_named() {
    let (repo, forge) = project("github", "");
    let id = forge
        .state()
        .add_release(json!({ "tag_name": "v1.1.0", "draft": true }));
    forge.state().add_file(id, "manual.pdf", "by hand");
    repo.is("release --push", "v1.1.0")
        .says("that it had before: manual.pdf");
    assert_eq!(forge.assets()[2], "manual.pdf=by hand");
}

#[test]
fn a_finished_page_keeps_its_notes() {
    let published = KINDS.map(|kind| (kind, ""));
    for (kind, more) in published
        .into_iter()
        .chain([("github", "draft = true"), ("gitea", "draft = true")])
    {
        let (repo, forge) = project(kind, more);
        repo.is("release --push", "v1.1.0");
        forge.state().releases[1][notes_key(kind)] = "edited".into();
        repo.write("dist/c.zip", "third").nyx("release --push").exits(0);
        assert_eq!((notes(&forge), forge.assets().len()), ("edited".into(), 3), "{kind}");
    }
}

#[test]
fn old_releases_cost_no_requests() {
    let calls = [0, 50].map(|old_releases| {
        let (repo, forge) = project("github", "");
        for number in 0..old_releases {
            forge
                .state()
                .add_release(json!({ "tag_name": format!("v0.{number}.0"), "draft": false }));
        }
        repo.is("release --push", "v1.1.0");
        forge.state().calls.len()
    });
    assert_eq!(calls[0], calls[1]);
}

#[test]
fn a_draft_is_found_behind_other_drafts() {
    let (repo, forge) = project("github", "");
    for tag in ["v1.1.0", "v3.0.0", "v4.0.0"] {
        forge.state().add_release(json!({ "tag_name": tag, "draft": true }));
    }
    repo.is("release --push", "v1.1.0");
    let state = forge.state();
    assert_eq!((state.releases.len(), &state.releases[1]["draft"]), (4, &json!(false)));
}

#[test]
fn a_renamed_repository_gets_its_release() {
    for kind in KINDS {
        let (repo, forge) = project(kind, "");
        forge.state().renamed = true;
        repo.is("release --push", "v1.1.0");
        assert_eq!(forge.assets(), ASSETS, "{kind}");
    }
}

#[test]
fn a_job_token_publishes_in_a_renamed_project() {
    let (repo, forge) = project("gitlab", "");
    forge.state().renamed = true;
    repo.configure(&repo.read("release.toml").replace("token-env = 'KEY'", ""));
    repo.with(&format!("CI_JOB_TOKEN={}", super::TOKEN))
        .is("release --push", "v1.1.0");
    assert_eq!(forge.assets(), ASSETS);
}

#[test]
fn templates_give_a_page_its_title_and_text() {
    for kind in KINDS {
        let (repo, forge) = project(kind, "title = 'Kite {{ version }}'\nbody = 'Get it. {{ notes }}'");
        repo.is("release --push", "v1.1.0");
        assert_eq!(forge.page()["name"], "Kite 1.1.0");
        assert!(notes(&forge).starts_with("Get it. ### Features\n\n- search"));
    }
}

#[test]
fn a_fault_in_a_template_of_the_page_changes_nothing() {
    for (setting, fault) in [
        ("title = '{{ name }}'", "publish.title"),
        ("title = '{{ \"a\" * 256 }}'", "255 characters"),
        ("body = '{{ notes'", "publish.body"),
    ] {
        let (repo, _forge) = project("github", setting);
        repo.refuses("release --push", 2, fault);
        assert_eq!((repo.tags(), repo.read("VERSION")), ("v1.0.0".into(), "1.0.0".into()));
    }
}
