//! `[workspace]`: packages that come from the manifests.

use crate::support::Repo;

fn package(repo: &Repo, folder: &str, name: &str, version: &str, more: &str) {
    let manifest = format!("{{\n  \"name\": \"{name}\",{more}\n  \"version\": \"{version}\"\n}}\n");
    repo.write(&format!("{folder}/package.json"), manifest);
}

/// reed 1.0.0 and loom 3.0.0 are released, and loom has these further members in its manifest.
fn pair(config: &str, of_loom: &str) -> Repo {
    let repo = Repo::init("");
    repo.write("package.json", r#"{"private": true, "workspaces": ["packages/*"]}"#);
    package(&repo, "packages/reed", "reed", "1.0.0", "");
    package(&repo, "packages/loom", "loom", "3.0.0", of_loom);
    repo.configure(&format!("[workspace]\ntag-prefix = '{{{{ name }}}}@'\n{config}"));
    repo.play("save; tag reed@1.0.0 loom@3.0.0");
    repo
}

const NEEDS_REED: &str = r#" "dependencies": {"reed": "1.0.0"},"#;

#[test]
fn packages_their_dependencies_and_their_files_need_no_list() {
    let repo = pair("", NEEDS_REED);
    repo.play("feat: a @ packages/reed/f")
        .is("release", "loom@3.0.1\nreed@1.1.0");
    assert!(repo.read("packages/loom/package.json").contains(r#""reed": "1.1.0""#));
    assert!(
        repo.read("packages/loom/package.json")
            .contains(r#""version": "3.0.1""#)
    );
}

#[test]
fn manifests_are_read_at_the_commit_that_is_asked_about() {
    let repo = pair("[[package]]\nname = 'wren'\nbefore-stable = 'major'", "");
    repo.play("feat: a @ packages/reed/f; tag before");
    package(&repo, "packages/loom", "loom", "3.0.0", NEEDS_REED);
    package(&repo, "packages/wren", "wren", "0.4.0", "");
    repo.play("save").is("infer", "loom 3.0.1\nreed 1.1.0\nwren 0.4.0");
    repo.is("infer --at before", "loom 3.0.0\nreed 1.1.0");

    repo.with_origin().is("infer", "loom 3.0.1\nreed 1.1.0\nwren 0.4.0");
    let blobless = repo.clone_origin("blobless", "--filter=blob:none");
    blobless.is("infer --at before", "loom 3.0.0\nreed 1.1.0");
}

#[test]
fn the_tag_prefix_may_read_a_variable() {
    let repo = pair("", "");
    repo.configure("[workspace]\ntag-prefix = '{{ name }}{{ env.JOINER }}'");
    repo.play("save; fix: a @ packages/reed/f");
    repo.with("JOINER=@").is("tag", "reed@1.0.1");
}

#[test]
fn a_table_says_only_what_differs() {
    let tables = "[[package]]\nname = 'reed'\ntag-prefix = 'v'\nalso-read = 'reed@'\n\
        [[package]]\nname = 'site'\npath = 'site'\ndepends-on = 'cloth'\n\
        [[package]]\nname = 'cloth'\npath = 'packages/loom'\nalso-read = 'loom@'";
    let repo = pair(tables, NEEDS_REED);
    repo.play("docs: a @ site/f; tag site@5.0.0; fix: b @ packages/reed/f");
    repo.is("release", "cloth@3.0.1\nv1.0.1\nsite@5.0.1");
}

#[test]
fn a_package_has_its_own_rule_before_it_is_stable() {
    let repo = pair("[[package]]\nname = 'wren'\nbefore-stable = 'major'", "");
    package(&repo, "packages/wren", "wren", "0.4.0", "");
    package(&repo, "packages/owl", "owl", "0.4.0", "");
    repo.play("save; tag wren@0.4.0 owl@0.4.0; feat!: a @ packages/wren/f packages/owl/f");
    repo.is("tag", "owl@0.5.0\nwren@1.0.0");
}

#[test]
fn a_private_package_is_released_only_if_asked_for() {
    let private = r#" "private": true, "dependencies": {"reed": "1.0.0"},"#;
    for (config, tags) in [("", "reed@1.0.1"), ("private = 'release'", "loom@3.0.1\nreed@1.0.1")] {
        let repo = pair(config, private);
        repo.play("fix: a @ packages/reed/f").is("release", tags);
        assert!(repo.read("packages/loom/package.json").contains(r#""reed": "1.0.1""#));
    }
}

#[test]
fn a_new_member_joins_the_group_that_fits_it() {
    let repo = pair("[[group]]\nname = 'weave'\npackages = ['loom*']", "");
    package(&repo, "packages/loom-dye", "loom-dye", "0.0.1", "");
    repo.play("save feat: dye").is("tag", "loom@3.1.0\nloom-dye@3.1.0");
}

#[test]
fn folders_can_be_named_and_left_out() {
    let repo = Repo::init("");
    for name in ["owl", "wren", "example"] {
        repo.write(
            &format!("charts/{name}/Chart.yaml"),
            format!("name: {name}\nversion: 1.2.0\n"),
        );
    }
    repo.configure("[workspace]").play("save");
    repo.refuses("infer", 2, "`workspace.members`");
    repo.configure("[workspace]\nmembers = ['charts/*']\nexclude = ['*/exam*']");
    repo.is("infer", "owl 1.2.0\nwren 1.2.0");
}

#[test]
fn crates_that_inherit_a_version_are_one_package() {
    let repo = Repo::init("");
    repo.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['crates/*']\npackage.version = '2.0.0'\n",
    );
    for (name, version) in [
        ("a", ".workspace = true"),
        ("b", ".workspace = true"),
        ("c", " = '0.3.0'"),
    ] {
        repo.write(
            &format!("crates/{name}/Cargo.toml"),
            format!("[package]\nname = '{name}'\nversion{version}\n"),
        );
    }
    repo.configure("[workspace]")
        .play("save; tag workspace-v2.0.0 c-v0.3.0; fix: x @ crates/b/f");
    repo.is("release", "workspace-v2.0.1");
    assert!(repo.read("Cargo.toml").contains("'2.0.1'"));
}

#[test]
fn what_cannot_be_told_apart_or_read_is_refused_with_its_files() {
    let repo = pair("", "");
    package(&repo, "packages/copy", "reed", "1.0.0", "");
    repo.play("save")
        .refuses(
            "release",
            2,
            "packages/copy/package.json and packages/reed/package.json",
        )
        .says("workspace.exclude");

    repo.write("packages/copy/package.json", "{").play("save");
    repo.refuses("release", 3, "packages/copy/package.json")
        .says("commit a correction");
    repo.write("message", "fix: the manifest")
        .is("check --message-file message", "");

    let repo = pair("[[package]]\nname = 'loom'\ntag-prefix = 'reed@'", "");
    repo.refuses(
        "release",
        2,
        "`loom` (packages/loom/package.json) and `reed` (packages/reed/package.json) share",
    );
    pair("[[package]]\nname = 'lom'", "").refuses("infer", 2, "did you mean `loom`?");
}

#[test]
fn a_written_list_is_compared_with_the_manifests() {
    let repo = pair("", NEEDS_REED);
    let list = |of_loom: &str| {
        format!(
            "package = [{{ name = 'reed', path = 'packages/reed', tag-prefix = 'reed@' }}, \
            {{ name = 'loom', path = 'packages/loom', tag-prefix = 'loom@'{of_loom} }}]"
        )
    };
    repo.configure(&list(", depends-on = 'reed'"));
    assert_eq!(repo.is("infer", "reed 1.0.0\nloom 3.0.0").err, "");

    package(&repo, "packages/wren", "wren", "0.1.0", "");
    repo.configure(&list("")).play("save");
    repo.is("infer", "reed 1.0.0\nloom 3.0.0")
        .says("unlisted-dependency: its manifest requires reed")
        .says("unlisted-package")
        .says("packages/wren/package.json");
}

#[test]
fn a_written_list_tells_two_manifests_with_one_name_apart() {
    let repo = pair("", NEEDS_REED);
    repo.write("py/pyproject.toml", "[project]\nname = 'reed'\nversion = '2.0.0'\n");
    repo.configure(
        "package = [{ name = 'reed', path = 'packages/reed', tag-prefix = 'reed@' }, \
        { name = 'loom', path = 'packages/loom', tag-prefix = 'loom@', depends-on = 'reed' }, \
        { name = 'py', path = 'py' }]",
    );
    repo.play("save; tag py-v2.0.0");
    assert_eq!(repo.is("infer", "reed 1.0.0\nloom 3.0.0\npy 2.0.0").err, "");
}

#[test]
fn an_unlisted_manifest_is_named_although_a_listed_one_has_its_name() {
    let repo = pair("", "");
    repo.write("py/pyproject.toml", "[project]\nname = 'reed'\nversion = '2.0.0'\n");
    repo.configure(
        "package = [{ name = 'loom', path = 'packages/loom', tag-prefix = 'loom@' }, { name = 'py', path = 'py' }]",
    );
    repo.play("save; tag py-v2.0.0");
    repo.is("infer", "loom 3.0.0\npy 2.0.0")
        .says("unlisted-package")
        .says("packages/reed/package.json");
}

#[test]
fn a_first_release_is_explained_by_its_manifest() {
    let repo = pair("", "");
    package(&repo, "packages/wren", "wren", "2.3.4", "");
    repo.play("save")
        .is("infer -p wren --explain", "2.3.4")
        .says("the first release is the version in its manifest: 2.3.4");
}

const PEER: &str = r#" "peerDependencies": {"reed": "^1.0.0"},"#;

#[test]
fn a_peer_range_that_must_move_is_a_breaking_change() {
    let fitting = pair("", PEER);
    fitting
        .play("feat: a @ packages/reed/f")
        .is("release", "loom@3.0.1\nreed@1.1.0");
    assert!(
        fitting
            .read("packages/loom/package.json")
            .contains(r#""reed": "^1.0.0""#)
    );
    pair("", PEER)
        .play("feat: a @ packages/reed/f")
        .is("infer --pre rc", "loom 3.0.1-rc.1\nreed 1.1.0-rc.1");

    let repo = pair("", PEER);
    repo.play("feat!: a @ packages/reed/f; feat: b @ packages/loom/f");
    assert_eq!(repo.is("infer", "loom 4.0.0\nreed 2.0.0").err, "");
    repo.is("release --pre rc", "loom@4.0.0-rc.1\nreed@2.0.0-rc.1");
    repo.play("fix: c @ packages/reed/f")
        .is("release --pre rc", "loom@4.0.0-rc.2\nreed@2.0.0-rc.2");
    repo.is("release", "loom@4.0.0\nreed@2.0.0");
}

#[test]
fn a_peer_that_was_released_alone_still_breaks_its_dependent() {
    let repo = pair("", PEER);
    repo.play("feat!: a @ packages/reed/f")
        .is("release -p reed", "reed@2.0.0")
        .says("give loom a major release");
    repo.is("release", "loom@4.0.0");
}

#[test]
fn a_peer_range_that_is_filled_in_breaks_after_a_release_alone_too() {
    let repo = pair("", r#" "peerDependencies": {"reed": "workspace:^"},"#);
    repo.play("feat: a @ packages/reed/f")
        .is("release -p reed", "reed@1.1.0");
    repo.is("infer", "loom 3.0.1\nreed 1.1.0");
    repo.play("feat!: b @ packages/reed/f")
        .is("release -p reed", "reed@2.0.0");
    repo.is("release", "loom@4.0.0");
}

#[test]
fn a_major_release_for_a_peer_that_is_not_chosen_is_warned_of() {
    let repo = pair("", PEER);
    repo.play("feat!: a @ packages/reed/f")
        .is("infer -p loom", "4.0.0")
        .says("choose both");
}

#[test]
fn a_peer_range_outlasts_the_prereleases_of_a_version_that_fits() {
    let repo = pair("", PEER);
    let has_range = |range: &str| {
        repo.read("packages/loom/package.json")
            .contains(&format!(r#""reed": "{range}""#))
    };
    repo.play("feat: a @ packages/reed/f")
        .is("release --pre rc", "loom@3.0.1-rc.1\nreed@1.1.0-rc.1");
    assert!(has_range("^1.0.0 || 1.1.0-rc.1"));
    repo.play("fix: b @ packages/reed/f")
        .is("release --pre rc", "loom@3.0.1-rc.2\nreed@1.1.0-rc.2");
    assert!(has_range("^1.0.0 || 1.1.0-rc.2"));
    repo.is("release", "loom@3.0.1\nreed@1.1.0");
    assert!(has_range("^1.0.0"));
}

#[test]
fn a_peer_range_that_was_widened_by_hand_breaks_nothing() {
    let repo = pair("", PEER);
    package(
        &repo,
        "packages/loom",
        "loom",
        "3.0.0",
        r#" "peerDependencies": {"reed": "^1.0.0 || ^2.0.0"},"#,
    );
    repo.play("save; feat!: a @ packages/reed/f")
        .is("release", "loom@3.0.1\nreed@2.0.0");
}

#[test]
fn with_a_written_list_a_peer_range_that_must_move_is_a_warning() {
    let repo = pair("", PEER);
    repo.configure(
        "package = [{ name = 'reed', path = 'packages/reed', tag-prefix = 'reed@' }, \
         { name = 'loom', path = 'packages/loom', tag-prefix = 'loom@', depends-on = 'reed' }]",
    );
    repo.play("feat!: a @ packages/reed/f")
        .is("infer", "reed 2.0.0\nloom 3.0.1")
        .says("outside the peer range `^1.0.0`");
}

#[test]
fn a_stable_release_that_requires_a_prerelease_is_doubted() {
    let repo = pair("", NEEDS_REED);
    repo.play("feat: a @ packages/reed/f")
        .is("release -p reed --pre rc", "reed@1.1.0-rc.1");
    repo.is("infer -p loom", "3.0.1")
        .says("unstable-dependency")
        .says("reed 1.1.0");
    assert_eq!(repo.is("infer", "loom 3.0.1\nreed 1.1.0").err, "");
}

#[test]
fn a_maintenance_branch_leaves_out_the_packages_of_other_versions() {
    let repo = pair("[[branch]]\nmatch = '*.x'\nrange = 'from-branch'", NEEDS_REED);
    repo.play("switch 1.x; fix: a @ packages/reed/f")
        .is("release", "reed@1.0.1")
        .says("loom: left out");
    repo.play("feat!: b @ packages/reed/f")
        .refuses("release", 3, "outside the range")
        .says("--package");
}

#[test]
fn a_past_release_is_replayed_with_the_manifests_of_its_time() {
    let repo = pair("", NEEDS_REED);
    repo.play("feat: a @ packages/reed/f")
        .is("release", "loom@3.0.1\nreed@1.1.0");
    package(&repo, "packages/loom", "loom", "3.0.1", "");
    repo.play("git mv packages/reed packages/cane; save");

    let replayed = repo.nyx("replay --json").exits(0).out;
    assert_eq!(replayed.matches(r#""agrees":true"#).count(), 2, "{replayed}");
    let trial = repo.json("replay --files --last 1");
    assert_eq!(trial["differences"], serde_json::json!([]));
}

#[test]
fn release_as_releases_the_dependents_too() {
    let repo = pair("", NEEDS_REED);
    repo.play("chore: a\\n\\nRelease-As: 5.0.0 @ packages/reed/f")
        .is("release", "loom@3.0.1\nreed@5.0.0");
}

#[test]
fn projects_that_take_their_version_from_one_file_must_be_a_group() {
    let repo = Repo::init("");
    for set in ["a", "b"] {
        repo.write(
            &format!("{set}/Directory.Build.props"),
            "<Project><PropertyGroup><Version>1.0.0</Version></PropertyGroup></Project>",
        );
    }
    for (set, name) in [("a", "Reed"), ("a", "Loom"), ("b", "Wren")] {
        repo.write(
            &format!("{set}/{name}/{name}.csproj"),
            "<Project Sdk=\"Microsoft.NET.Sdk\"></Project>",
        );
    }
    let config = "[workspace]\nmembers = ['*/*']\n";
    repo.configure(config)
        .play("save")
        .refuses("infer", 2, "a/Directory.Build.props")
        .says("[[group]]");
    repo.configure(&format!("{config}[[group]]\nname = 'a'\npackages = ['Reed', 'Loom']"));
    repo.is("infer", "Loom 1.0.0\nReed 1.0.0\nWren 1.0.0");
}

/// A crate and an npm package are both named reed, and the crate loom needs the crate. All are released.
fn namesakes(config: &str) -> Repo {
    let repo = Repo::init("");
    repo.write("package.json", r#"{"private": true, "workspaces": ["js"]}"#);
    package(&repo, "js", "reed", "1.0.0", "");
    repo.write("Cargo.toml", "[workspace]\nmembers = ['rs', 'loom']\n");
    repo.write("rs/Cargo.toml", "[package]\nname = 'reed'\nversion = '0.3.0'\n");
    repo.write(
        "loom/Cargo.toml",
        "[package]\nname = 'loom'\nversion = '3.0.0'\n[dependencies]\nreed = { path = '../rs', version = '0.3.0' }\n",
    );
    repo.configure(&format!(
        "[workspace]\n{config}\n[[package]]\nname = 'reed-js'\npath = 'js'"
    ));
    repo.play("save; tag reed-v0.3.0 reed-js-v1.0.0 loom-v3.0.0");
    repo
}

#[test]
fn a_dependent_follows_its_own_dependency_and_not_a_namesake() {
    let repo = namesakes("");
    repo.play("fix: a @ js/f").is("release", "reed-js-v1.0.1");
    repo.play("fix: b @ rs/f").is("release", "loom-v3.0.1\nreed-v0.3.1");
}

#[test]
fn a_new_name_takes_back_a_member_that_was_excluded_for_its_own() {
    let repo = namesakes("exclude = ['js']");
    repo.play("fix: a @ js/f").is("release", "reed-js-v1.0.1");
    assert!(repo.read("js/package.json").contains("1.0.1"));
}

#[test]
fn any_other_excluded_manifest_stays_unread_beside_a_table() {
    let repo = pair(
        "exclude = ['*/loom']\n[[package]]\nname = 'loom'\npath = 'packages/loom'",
        NEEDS_REED,
    );
    repo.play("fix: a @ packages/loom/f").is("release", "loom@3.0.1");
    assert!(repo.read("packages/loom/package.json").contains("3.0.0"));
}

#[test]
fn a_package_that_cannot_be_chosen_gets_the_hint_that_fits() {
    let repo = Repo::init("");
    repo.write("package.json", r#"{"private": true, "workspaces": ["*"]}"#);
    repo.write("cli/package.json", r#"{"name": "@kite/cli", "version": "1.0.0"}"#);
    repo.write("site/package.json", r#"{"name": "@kite/site", "private": true}"#);
    repo.configure("[workspace]").play("save");
    repo.refuses("infer -p site", 2, "did you mean `@kite/site`?");
    repo.refuses("infer -p @kite/site", 2, "hint: its manifest marks it as private");
}
