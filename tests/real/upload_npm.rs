//! Uploads by npm, pnpm and Yarn to a real Gitea's registry.

use std::net::TcpListener;

use serde_json::{Value, json};

use crate::programs::{Gitea, Registry, accepts, online};
use crate::support::{Repo, Run};

const TOOLS: [&str; 3] = ["npm", "pnpm", "yarn"];
const NOTHING: [&str; 0] = [];

fn address(registry: &Registry) -> String {
    format!("{}/npm/", registry.url())
}

/// Makes `registry` the default of all three tools, in the home folder.
fn log_in(repo: &Repo, registry: &Registry, token: &str) {
    let default = address(registry);
    let npmrc = format!("registry={default}\nfetch-retries=0\n{}", token_line(&default, token));
    let yarnrc = format!(
        "npmRegistryServer: '{default}'\nnpmAuthToken: '{token}'\nhttpRetry: 0\n\
         nodeLinker: node-modules\nnpmMinimalAgeGate: 0\n"
    );
    repo.at("").write(".npmrc", npmrc).write(".yarnrc.yml", yarnrc);
}

fn token_line(address: &str, token: &str) -> String {
    format!("{}:_authToken={token}\n", address.trim_start_matches("http:"))
}

/// Also gives npm and pnpm the token for `registry`, which is not their default.
fn allow(repo: &Repo, registry: &Registry) {
    let home = repo.at("");
    home.write(
        ".npmrc",
        home.read(".npmrc") + &token_line(&address(registry), registry.token()),
    );
}

pub(crate) fn empty_project() -> (Repo, Registry) {
    let registry = Registry::new();
    let repo = online(&Repo::init(""));
    log_in(&repo, &registry, registry.token());
    repo.write(".gitignore", "node_modules\n.yarn\n");
    (repo, registry)
}

/// One package, `kite` unless `fields` names it, with a fix since 1.0.0. `table` is the rest of its `[[upload]]`.
fn project(tool: &str, fields: &Value, table: &str) -> (Repo, Registry) {
    let (repo, registry) = empty_project();
    let mut manifest = json!({ "name": "kite", "version": "1.0.0" });
    manifest
        .as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    repo.write("package.json", manifest.to_string()).configure(&format!(
        "file = [{{ path = 'package.json' }}]\n[[upload]]\ntool = '{tool}'\n{table}"
    ));
    if tool == "yarn" {
        repo.write("yarn.lock", "");
        accepts(&repo, "yarn install");
    }
    repo.play("save; tag v1.0.0; fix: fly @ index.js").with_origin();
    (repo, registry)
}

/// `app` requires `@acme/core`, which has a feature since 1.0.0.
fn workspace(tool: &str, requirement: &str) -> (Repo, Registry) {
    let (repo, registry) = empty_project();
    let root =
        json!({ "private": true, "workspaces": ["app", "core"], "devEngines": { "packageManager": { "name": tool } } });
    let app = json!({ "name": "app", "version": "1.0.0", "dependencies": { "@acme/core": requirement } });
    repo.write("package.json", root.to_string())
        .write("pnpm-workspace.yaml", "packages: [app, core]\n")
        .write("app/package.json", app.to_string())
        .write("core/package.json", r#"{"name": "@acme/core", "version": "1.0.0"}"#)
        .configure(&format!(
            "[[package]]\nname = 'app'\npath = 'app'\nfiles = [{{ path = 'app/package.json' }}]\ndepends-on = ['core']\n\
             [[package]]\nname = 'core'\npath = 'core'\nfiles = [{{ path = 'core/package.json' }}]\n\
             [[upload]]\ntool = '{tool}'\n"
        ));
    (repo, registry)
}

const WORKSPACE_HISTORY: &str = "save; tag app-v1.0.0 core-v1.0.0; feat: search @ core/search.js";

/// The release is refused, and neither Git nor the registry has anything of it.
#[track_caller]
fn assert_refused(repo: &Repo, registry: &Registry, code: i32, text: &str) -> String {
    let state = || {
        (
            repo.git("show-ref"),
            repo.git("ls-remote origin"),
            repo.git("diff HEAD"),
        )
    };
    let before = state();
    let run = repo.refuses("release --push", code, text);
    assert_eq!(state(), before);
    assert_eq!(registry.uploads(), NOTHING);
    run.err
}

fn dist_tags(repo: &Repo) -> Value {
    serde_json::from_str(&accepts(&repo.at(""), "npm view kite dist-tags --json")).unwrap()
}

fn assert_merge_leads_to_install(tool: &str, requirement: &str) {
    let (repo, registry) = workspace(tool, requirement);
    repo.configure(&(repo.read("release.toml") + "[changelog]\n[publish]\nforge = 'gitea'\n"));
    accepts(&repo, &format!("{tool} install"));
    let (repo, gitea) = Gitea::host(repo.play(WORKSPACE_HISTORY));

    repo.is("release --pr", "");
    assert_eq!(registry.uploads(), NOTHING);
    gitea.merge("squash");
    repo.play("git pull -q --ff-only").nyx("release --pr").exits(0);
    assert_eq!(registry.uploads(), ["@acme/core@1.1.0", "app@1.0.1"]);
    assert_eq!(repo.git("status --porcelain"), "");

    let again = repo.nyx("release --pr").exits(0);
    assert!(!again.err.contains("uploading"), "{}", again.err);

    let user = repo.at("user");
    user.write("package.json", "{}");
    accepts(&user, &format!("{tool} add app"));
    let script = "require.resolve(`@acme/core/search.js`,{paths:[fs.realpathSync(`node_modules/app`)]})";
    assert!(accepts(&user, &format!("node -p {script}")).ends_with("core/search.js"));
}

#[test]
fn npm_goes_from_a_merge_to_an_install() {
    assert_merge_leads_to_install("npm", "1.0.0");
}

#[test]
fn pnpm_goes_from_a_merge_to_an_install() {
    assert_merge_leads_to_install("pnpm", "workspace:*");
}

#[test]
fn yarn_goes_from_a_merge_to_an_install() {
    assert_merge_leads_to_install("yarn", "workspace:*");
}

#[test]
fn a_prerelease_gets_its_channel() {
    for tool in ["pnpm", "yarn"] {
        let (repo, _registry) = project(tool, &json!({}), "");
        repo.is("release --push", "v1.0.1");
        repo.play("feat: loop @ loop.js")
            .is("release --push --pre beta", "v1.1.0-beta.1");
        assert_eq!(
            dist_tags(&repo),
            json!({ "latest": "1.0.1", "beta": "1.1.0-beta.1" }),
            "{tool}"
        );
    }
}

#[test]
fn a_hotfix_moves_no_dist_tag_back() {
    for tool in ["pnpm", "yarn"] {
        let (repo, _registry) = project(tool, &json!({}), "");
        repo.play("feat: loop @ loop.js").is("release --push", "v1.1.0");
        repo.play("switch 1.0.x v1.0.0; fix: land @ land.js; git push -qu origin 1.0.x");
        repo.is("release --push", "v1.0.1");
        assert_eq!(
            dist_tags(&repo),
            json!({ "latest": "1.1.0", "latest.1": "1.0.1" }),
            "{tool}"
        );
    }
}

/// Makes two releases with these flags, and uploads the first one last.
fn upload_late(repo: &Repo, flags: &str) -> Run {
    let first = repo.nyx(&format!("release --push --no-upload {flags}")).exits(0).out;
    repo.play("fix: land @ land.js")
        .nyx(&format!("release --push {flags}"))
        .exits(0);
    repo.play(&format!("git switch -q --detach {first}"))
        .is("upload", &first)
}

#[test]
fn a_late_prerelease_leaves_its_channel_on_the_higher_one() {
    for tool in TOOLS {
        let (repo, _registry) = project(tool, &json!({}), "");
        repo.is("release --push", "v1.0.1");
        upload_late(repo.play("feat: loop @ loop.js"), "--pre beta").says("`beta` is on the higher 1.1.0-beta.2");
        let expected = json!({ "latest": "1.0.1", "beta": "1.1.0-beta.2", "older": "1.1.0-beta.1" });
        assert_eq!(dist_tags(&repo), expected, "{tool}");
    }
}

#[test]
fn a_late_hotfix_leaves_its_dist_tag_on_the_higher_one() {
    let (repo, _registry) = project("npm", &json!({}), "");
    repo.play("feat!: loop @ loop.js").is("release --push", "v2.0.0");
    repo.play("switch 1.0.x v1.0.0; fix: hop @ hop.js; git push -qu origin 1.0.x");
    upload_late(&repo, "");
    let expected = json!({ "latest": "2.0.0", "latest.1": "1.0.2", "older": "1.0.1" });
    assert_eq!(dist_tags(&repo), expected);
}

#[test]
fn the_manifests_dist_tag_moves_back_with_a_warning() {
    let (repo, _registry) = project("npm", &json!({ "publishConfig": { "tag": "next" } }), "");
    upload_late(&repo, "").says("takes the dist-tag `next` from the higher 1.0.2");
    let tags = accepts(&repo.at(""), "npm dist-tag ls kite");
    assert!(tags.contains("next: 1.0.1"), "{tags}");
}

#[test]
fn a_higher_version_that_only_the_registry_has_keeps_latest() {
    let (repo, _registry) = project("npm", &json!({}), "");
    let other = repo.at("other");
    other.write("package.json", r#"{"name": "kite", "version": "2.0.0"}"#);
    accepts(&other, "npm publish");
    repo.is("release --push", "v1.0.1");
    assert_eq!(dist_tags(&repo), json!({ "latest": "2.0.0", "latest.1": "1.0.1" }));
}

#[test]
fn the_manifests_registry_is_asked_and_gets_the_upload() {
    for tool in TOOLS {
        let wanted = Registry::new();
        let fields = json!({ "name": "@acme/kite", "publishConfig": { "registry": address(&wanted) } });
        let (repo, default) = project(tool, &fields, "");
        allow(&repo, &wanted);
        let home = repo.at("");
        home.write(
            ".npmrc",
            format!("{}@acme:registry={}\n", home.read(".npmrc"), address(&default)),
        );

        repo.is("release --push", "v1.0.1");
        assert_eq!(wanted.uploads(), ["@acme/kite@1.0.1"], "{tool}");
        assert_eq!(default.uploads(), NOTHING);
        assert!(!repo.nyx("upload").exits(0).err.contains("uploading"), "{tool}");
    }
}

#[test]
fn the_tools_own_settings_choose_the_registry() {
    for (tool, file, settings) in [
        ("npm", ".npmrc", "@acme:registry=URL"),
        ("pnpm", ".npmrc", "@acme:registry=URL"),
        ("pnpm", "pnpm-workspace.yaml", "registry: URL"),
        ("yarn", ".yarnrc.yml", "npmPublishRegistry: URL"),
    ] {
        let wanted = Registry::new();
        let (repo, default) = project(tool, &json!({ "name": "@acme/kite" }), "");
        allow(&repo, &wanted);
        repo.write(file, settings.replace("URL", &address(&wanted)))
            .play("save");

        repo.is("release --push", "v1.0.1");
        assert_eq!(wanted.uploads(), ["@acme/kite@1.0.1"], "{tool} {file}");
        assert_eq!(default.uploads(), NOTHING);
        assert!(!repo.nyx("upload").exits(0).err.contains("uploading"), "{tool} {file}");
    }
}

#[test]
fn yarn_is_not_left_to_ask_one_registry_and_upload_to_another() {
    let (repo, registry) = project("yarn", &json!({ "name": "@acme/kite" }), "");
    let scopes = format!(
        "npmScopes:\n  acme:\n    npmRegistryServer: {}\n",
        address(&Registry::new())
    );
    repo.write(".yarnrc.yml", scopes).play("save");
    assert_refused(&repo, &registry, 3, "`npmScopes.acme`");
}

#[test]
fn the_table_and_the_manifest_must_name_the_same_registry() {
    let fields = json!({ "publishConfig": { "registry": address(&Registry::new()) } });
    let (repo, registry) = project("npm", &fields, &format!("registry = '{}'", address(&Registry::new())));
    assert_refused(&repo, &registry, 2, "names another registry");
}

#[test]
fn an_untracked_file_that_is_packed_is_named() {
    for tool in TOOLS {
        let (repo, _registry) = project(tool, &json!({}), "");
        repo.write("notes.txt", "private");
        repo.is("release --push", "v1.0.1").says("no tag has them: notes.txt");
    }
}

#[test]
fn a_wrong_token_gets_a_hint_and_is_not_shown() {
    for tool in TOOLS {
        let (repo, registry) = project(tool, &json!({}), "");
        log_in(&repo, &registry, "wrong-secret");
        let run = repo.nyx("release --push").exits(3).says("a token that may upload");
        assert!(!run.err.contains("wrong-secret"), "{}", run.err);
        assert_eq!(registry.uploads(), NOTHING);
    }
}

#[test]
fn nothing_is_written_while_the_registry_is_down() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let hangs_up = format!("http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));
    for tool in TOOLS {
        let (repo, registry) = project(tool, &json!({}), &format!("registry = '{hangs_up}'"));
        assert_refused(&repo, &registry, 3, "can't tell whether the registry has kite");
    }
}

#[test]
fn a_script_that_would_fail_the_upload_fails_before_the_push() {
    for (tool, script) in [
        ("npm", "prepublishOnly"),
        ("pnpm", "prepublishOnly"),
        ("yarn", "prepublish"),
    ] {
        let (repo, registry) = project(tool, &json!({ "scripts": { script: "exit 1" } }), "");
        assert_refused(&repo, &registry, 3, &format!("its `{script}` script failed"));
    }
}

#[test]
fn ignored_scripts_are_not_rehearsed() {
    for tool in ["npm", "pnpm"] {
        let fields = json!({ "scripts": { "prepublishOnly": "exit 1", "prepack": "exit 1" } });
        let (repo, registry) = project(tool, &fields, "args = ['--ignore-scripts']");
        repo.is("release --push", "v1.0.1");
        assert_eq!(registry.uploads(), ["kite@1.0.1"]);
    }
}

#[test]
fn a_script_that_fails_after_the_upload_is_reported_as_such() {
    for tool in ["npm", "pnpm"] {
        let (repo, registry) = project(tool, &json!({ "scripts": { "postpublish": "exit 1" } }), "");
        let run = repo.with("npm_config_loglevel=silent").nyx("release --push");
        run.exits(3)
            .says("it is in the registry, but then its `postpublish` script failed");
        assert_eq!(registry.uploads(), ["kite@1.0.1"]);
    }
}

#[test]
fn a_configured_dry_run_does_not_pass_for_an_upload() {
    for tool in ["npm", "pnpm"] {
        let (repo, registry) = project(tool, &json!({}), "");
        repo.with("npm_config_dry_run=true").is("release --push", "v1.0.1");
        assert_eq!(registry.uploads(), ["kite@1.0.1"]);
    }
}

#[test]
fn a_version_that_another_run_sent_first_counts_as_done() {
    for tool in TOOLS {
        let (repo, registry) = project(tool, &json!({}), "");
        repo.at("other")
            .write("package.json", r#"{"name": "kite", "version": "1.0.1"}"#);
        repo.script(".git/hooks/pre-push", "cd ~/other && npm publish");
        let run = repo
            .is("release --push", "v1.0.1")
            .says("the registry has kite 1.0.1 already");
        assert!(!run.err.contains("doesn't list it"), "{}", run.err);
        assert_eq!(registry.uploads(), ["kite@1.0.1"]);
    }
}

#[test]
fn a_manifest_that_would_go_wrong_is_refused() {
    for (fields, text) in [
        (
            json!({ "dependencies": { "tail": "catalog:" } }),
            "\"tail\": \"catalog:\"",
        ),
        (
            json!({ "dependencies": { "tail": "file:../tail" } }),
            "nobody could install",
        ),
        (json!({ "publishConfig": { "tag": "v1" } }), "refuse the dist-tag `v1`"),
        (
            json!({ "publishConfig": { "directory": "dist" } }),
            "publishConfig.directory",
        ),
        (json!({ "name": "--force" }), "no name for an npm package"),
    ] {
        let (repo, registry) = project("npm", &fields, "");
        assert_refused(&repo, &registry, 3, text);
    }
}

#[test]
fn an_argument_that_changes_the_upload_is_refused_and_not_shown() {
    let (repo, registry) = project("npm", &json!({}), "args = ['--tag=secret']");
    let messages = assert_refused(&repo, &registry, 2, "item 1 of `args`");
    assert!(!messages.contains("secret"), "{messages}");
}

#[test]
fn pnpm_must_not_pack_a_stale_directory() {
    let (repo, registry) = project("pnpm", &json!({ "publishConfig": { "directory": "dist" } }), "");
    repo.write("dist/package.json", r#"{"name": "kite", "version": "0.9.0"}"#);
    assert_refused(&repo, &registry, 3, "made kite@0.9.0");
}

#[test]
fn a_workspace_that_is_not_installed_is_found_before_the_push() {
    for tool in ["pnpm", "yarn"] {
        let (repo, registry) = workspace(tool, "workspace:*");
        repo.play(WORKSPACE_HISTORY).with_origin();
        assert_refused(&repo, &registry, 3, &format!("run `{tool} install`"));
    }
}

#[test]
fn a_private_sibling_is_needed_unless_it_is_bundled_or_an_optional_peer() {
    let core = json!({ "@acme/core": "*" });
    for (fields, code) in [
        (json!({ "dependencies": core }), 3),
        (json!({ "peerDependencies": core }), 3),
        (json!({ "dependencies": core, "bundleDependencies": ["@acme/core"] }), 0),
        (
            json!({ "peerDependencies": core, "peerDependenciesMeta": { "@acme/core": { "optional": true } } }),
            0,
        ),
    ] {
        let (repo, _registry) = workspace("npm", "*");
        let app = fields
            .to_string()
            .replacen('{', r#"{"name": "app", "version": "1.0.0", "#, 1);
        repo.write("app/package.json", app).write(
            "core/package.json",
            r#"{"name": "@acme/core", "version": "1.0.0", "private": true}"#,
        );
        repo.play("save; tag app-v1.0.0 core-v1.0.0; fix: start @ app/index.js")
            .with_origin();
        let run = repo.nyx("release --push").exits(code);
        assert_eq!(
            run.err.contains("the registry lacks @acme/core"),
            code == 3,
            "{}",
            run.err
        );
    }
}

#[test]
fn yarn_1_is_refused_with_the_fix() {
    let (repo, registry) = project("yarn", &json!({}), "");
    let home = repo.at("");
    home.script("bin/yarn", "echo 1.22.22");
    let path = format!("'PATH={}/bin:{}'", home.dir.display(), std::env::var("PATH").unwrap());
    assert_refused(&repo.with(&path), &registry, 3, "set `tool = \"npm\"`");
}
