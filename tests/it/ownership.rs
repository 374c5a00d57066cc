//! Which packages a commit changes: globs, inherited entries, and commits that reach none.

use crate::support::Repo;

const LIST: &str = "[[package]]\nname = 'loom'\npath = 'p/loom'\n[[package]]\nname = 'reed'\npath = 'p/reed'\n";
const WORKSPACE: &str = "[workspace]\n";
const RELEASED: &str = "save; tag loom-v1.0.0 reed-v1.0.0";

/// loom and reed are released, and reed has these further settings.
fn listed(of_reed: &str) -> Repo {
    let repo = Repo::new("start @ p/loom/f p/reed/f");
    repo.configure(&format!("{LIST}{of_reed}")).play(RELEASED);
    repo
}

#[test]
fn globs_decide_which_files_count() {
    for (setting, file, counts) in [
        ("exclude = '**/*.test.js'", "p/reed/a/b/f.test.js", false),
        ("exclude = '**/*.test.js'", "p/reed/f.test.js", false),
        ("exclude = '**/*.test.js'", "p/reed/a/f.test.js p/reed/a/f.js", true),
        ("exclude = '**/fixtures'", "p/reed/a/fixtures/b/f", false),
        ("exclude = '**/reed/**'", "p/reed/g", true),
        ("exclude = 'p/reed/*.md'", "p/reed/a.md", false),
        ("exclude = 'p/reed/*.md'", "p/reed/docs/a.md", true),
        ("exclude = 'p/*/docs'", "p/reed/docs/a.md", false),
        ("exclude = 'p/reed/[id]'", "p/reed/[id]/f", false),
        ("exclude = 'p/reed/[id]'", "p/reed/i/f", true),
        (
            "exclude = '**/*.md'\ninclude = 'p/reed/README.md'",
            "p/reed/README.md",
            true,
        ),
        ("include = 'schema/**/*.proto'", "schema/a/b.proto", true),
        ("include = 'schema/**/*.proto'", "schema/a/b.md", false),
        ("include = '*.{json,lock}'", "package.json", true),
        ("include = '*.json'", "a/b.json", false),
        ("include = 'p/*/api'", "p/loom/api/a/f", true),
        ("include = 'p/*/api'", "p/loom/src/f", false),
    ] {
        let repo = listed(setting);
        let found = repo.play(&format!("fix: a @ {file}")).nyx("infer -p reed").exits(0).out;
        assert_eq!(found, if counts { "1.0.1" } else { "1.0.0" }, "{setting} and {file}");
    }
}

#[test]
fn an_edit_of_an_excluded_file_is_not_dirty() {
    let repo = listed("exclude = '**/*.md'");
    repo.play("docs: a @ p/reed/a.md; tag reed-v1.0.1; write p/reed/a.md edited");
    repo.is("describe -p reed", "1.0.1");
    assert!(
        repo.play("write p/reed/f edited")
            .nyx("describe -p reed")
            .out
            .contains("dirty")
    );
}

#[test]
fn a_glob_that_cannot_work_is_refused() {
    listed("exclude = '*.md'").refuses("infer", 2, "did you mean `p/reed/*.md`?");
    listed("exclude = 'q/*/docs'").refuses("infer", 2, "not inside the package");
    listed("include = 'a/*.{md'").refuses("infer", 2, "invalid glob");
}

const CARGO_ROOT: &str = "[workspace]\nmembers = ['p/*']\n[workspace.package]\nedition = '2021'\nversion = '0.1.0'\n\
    [workspace.dependencies]\ntwine = '1'\nloom = { path = 'p/loom', version = '1.0.0' }\n";

/// reed inherits twine; loom inherits the edition, and twine for its tests.
fn crates(config: &str, more_of_reed: &str) -> Repo {
    let repo = Repo::init("");
    let reed = format!("[dependencies]\ntwine.workspace = true\n{more_of_reed}");
    let loom = "edition.workspace = true\n[dev-dependencies]\ntwine.workspace = true";
    for (name, rest) in [("reed", reed.as_str()), ("loom", loom)] {
        let manifest = format!("[package]\nname = '{name}'\nversion = '1.0.0'\n{rest}\n");
        repo.write(&format!("p/{name}/Cargo.toml"), manifest);
    }
    repo.write("Cargo.toml", CARGO_ROOT).configure(config).play(RELEASED);
    repo
}

fn edit(repo: &Repo, path: &str, old: &str, new: &str, message: &str) {
    assert!(repo.read(path).contains(old));
    repo.write(path, repo.read(path).replace(old, new));
    repo.play(&format!("save {message}"));
}

#[test]
fn an_entry_of_a_cargo_workspace_belongs_to_the_crates_that_use_it() {
    for config in [LIST, WORKSPACE] {
        let repo = crates(config, "");
        edit(&repo, "Cargo.toml", "twine = '1'", "twine = '2'", "feat!: twine 2");
        repo.is("infer --explain", "loom 1.0.0\nreed 2.0.0")
            .says("changes workspace.dependencies.twine in Cargo.toml");
        edit(&repo, "Cargo.toml", "2021", "2024", "feat: edition");
        repo.is("infer", "loom 1.1.0\nreed 2.0.0");
    }
}

/// far lies outside its workspace, `sub`. Both that and the root offer twine.
fn crate_outside_its_workspace() -> Repo {
    let repo = Repo::init("");
    let root = |members: &str| format!("[workspace]\nmembers = {members}\n[workspace.dependencies]\ntwine = '1'\n");
    let package = |name: &str| format!("[package]\nname = '{name}'\nversion = '1.0.0'\n");
    repo.write("Cargo.toml", root("[]"))
        .write("sub/Cargo.toml", root("['near', '../far']"))
        .write(
            "far/Cargo.toml",
            package("far") + "workspace = '../sub'\n[dependencies]\ntwine.workspace = true\n",
        )
        .write(
            "sub/near/Cargo.toml",
            package("near") + "[dependencies]\nfar = { path = '../../far', version = '1.0.0' }\n",
        );
    repo.configure("workspace.members = ['far', 'sub/near']")
        .play("save; tag far-v1.0.0; tag near-v1.0.0");
    repo
}

#[test]
fn a_crate_inherits_from_the_workspace_that_it_names() {
    let repo = crate_outside_its_workspace();
    edit(&repo, "Cargo.toml", "'1'", "'2'", "feat!: the root's twine");
    repo.is("infer", "far 1.0.0\nnear 1.0.0");
    edit(&repo, "sub/Cargo.toml", "'1'", "'1.2'", "feat: twine");
    repo.is("infer -p far", "1.1.0");
    repo.is("infer", "far 1.1.0\nnear 1.0.1");
}

#[test]
fn requirements_follow_a_crate_outside_its_workspace() {
    let repo = crate_outside_its_workspace();
    repo.play("feat!: a @ far/f").nyx("stamp").exits(0);
    assert!(repo.read("sub/near/Cargo.toml").contains("far', version = '2.0.0'"));
}

#[test]
fn a_dependent_follows_an_inherited_change() {
    let repo = crates(WORKSPACE, "loom.workspace = true");
    edit(&repo, "Cargo.toml", "2021", "2024", "feat: edition");
    repo.is("infer -p reed", "1.0.1");
}

#[test]
fn own_versions_and_another_spelling_are_no_change() {
    let repo = crates(WORKSPACE, "loom.workspace = true");
    edit(&repo, "Cargo.toml", "'1.0.0'", "'1.0'", "fix: a");
    edit(&repo, "Cargo.toml", "'1'", "{ version = \"1\" }", "fix: b");
    repo.is("infer", "loom 1.0.0\nreed 1.0.0");
}

#[test]
fn a_reverted_inherited_change_asks_for_nothing() {
    for message in ["feat: twine 2", "chore: twine 2"] {
        let repo = crates(LIST, "");
        edit(&repo, "Cargo.toml", "twine = '1'", "twine = '2'", message);
        repo.play("revert").is("infer -p reed", "1.0.0");
    }
}

#[test]
fn a_malformed_root_file_in_the_past_counts_for_all_that_inherit() {
    let repo = crates(LIST, "");
    edit(&repo, "Cargo.toml", "twine = '1'", "twine = '2", "fix: a");
    edit(&repo, "Cargo.toml", "twine = '2", "twine = '2'", "chore: b");
    repo.is("infer", "loom 1.0.1\nreed 1.0.1");
}

#[test]
fn a_blobless_clone_fetches_the_root_file_or_names_it() {
    let repo = crates(LIST, "");
    edit(&repo, "Cargo.toml", "twine = '1'", "twine = '2'", "fix: twine 2");
    repo.with_origin();
    repo.clone_origin("online", "--filter=blob:none")
        .is("infer -p reed", "1.0.1");
    let offline = repo.clone_origin("offline", "--filter=blob:none");
    offline.git("remote set-url origin ../gone");
    offline.refuses("infer -p reed", 3, "can't read Cargo.toml of commit");
}

#[test]
fn a_commit_that_asks_for_nothing_needs_no_blob() {
    let repo = crates(LIST, "");
    edit(&repo, "Cargo.toml", "twine = '1'", "twine = '2'", "chore: twine 2");
    repo.with_origin();
    let offline = repo.clone_origin("offline", "--filter=blob:none");
    offline.git("remote set-url origin ../gone");
    offline.is("infer -p reed", "1.0.0");
}

#[test]
fn an_entry_of_a_catalog_belongs_to_the_packages_that_use_it() {
    let yaml = "catalog:\n  twine: ^1.0.0\ncatalogs:\n  old:\n    twine: ^0.1.0\n";
    let json = r#"{"catalog": {"twine": "^1.0.0"}, "catalogs": {"old": {"twine": "^0.1.0"}}}"#;
    let nested = format!(r#"{{"workspaces": {json}}}"#);
    for (path, content) in [
        ("pnpm-workspace.yaml", yaml),
        (".yarnrc.yml", yaml),
        ("package.json", json),
        ("package.json", &nested),
    ] {
        let repo = Repo::init("");
        repo.write("p/reed/package.json", r#"{"dependencies": {"twine": "catalog:"}}"#);
        let loom = r#"{"peerDependencies": {"twine": "catalog:old"}, "devDependencies": {"twine": "catalog:"}}"#;
        repo.write("p/loom/package.json", loom);
        repo.write(path, content).configure(LIST).play(RELEASED);

        edit(&repo, path, "^1.0.0", "^2.0.0", "fix: a");
        repo.is("infer", "loom 1.0.0\nreed 1.0.1");
        edit(&repo, path, "^0.1.0", "^0.2.0", "feat: b");
        repo.is("infer", "loom 1.1.0\nreed 1.0.1");
    }
}

#[track_caller]
fn has_no_doubt(repo: &Repo, arguments: &str) {
    let run = repo.nyx(arguments).exits(0);
    assert!(!run.err.contains("unowned-commit"), "{}", run.err);
}

#[test]
fn explain_lists_the_commits_that_reach_no_package() {
    let repo = listed("");
    repo.play("feat: stray @ tools/f; docs: quiet @ README; fix: of loom @ p/loom/f");
    for arguments in ["infer --explain", "infer -p reed --explain"] {
        let explanation = repo.nyx(arguments).exits(0).err;
        let (_, list) = explanation.split_once("no package").unwrap();
        assert!(
            list.contains("feat: stray") && list.trim().lines().count() == 1,
            "{list}"
        );
    }
}

#[test]
fn release_as_that_reaches_no_package_is_doubted_until_it_is_cured() {
    let line = "chore: stable\\n\\nRelease-As: 2.0.0";
    for cure in [
        format!("{line} @ p/reed/f"),
        "fix: a @ p/loom/f; tag loom-v1.0.1".into(),
    ] {
        let repo = listed("");
        repo.play(line).is("infer -p reed", "1.0.0").says("unowned-commit");
        has_no_doubt(&repo, "infer -p reed --release-as 2.0.0");
        repo.play(&cure);
        for arguments in ["infer", "infer -p reed", "infer -p loom"] {
            has_no_doubt(&repo, arguments);
        }
    }
}

#[test]
fn changes_in_the_folder_that_a_package_has_left_are_doubted_until_included() {
    let moved_list = LIST.replace("p/reed", "p/cane");
    for (before, after, table) in [
        (LIST, moved_list.as_str(), ""),
        (WORKSPACE, WORKSPACE, "[[package]]\nname = 'reed'\n"),
    ] {
        let repo = crates(before, "");
        repo.play("feat: weave @ p/reed/f; git mv p/reed p/cane");
        repo.configure(after).play("save chore: move");
        repo.is("infer -p reed", "1.0.0")
            .says("unowned-commit")
            .says("feat: weave");

        repo.configure(&format!("{after}{table}include = ['p/reed']"));
        repo.is("infer -p reed", "1.1.0");
        has_no_doubt(&repo, "infer");
        has_no_doubt(repo.configure(after).play("tag reed-v1.1.0"), "infer");
    }
}

#[test]
fn a_move_that_leaves_nothing_behind_raises_no_doubt() {
    let repo = crates(WORKSPACE, "");
    repo.play("docs: a @ p/reed/f; git mv p/reed p/cane; save fix: move");
    has_no_doubt(&repo, "infer");
}
