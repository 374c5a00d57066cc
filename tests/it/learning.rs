//! What `nyx init` learns from a project's past releases.

use crate::support::{Repo, encodings};

/// Releases 1.0.0, 1.1.0 and 1.1.1, each of which wrote its version for the `@` in these files.
fn shipped(files: &[(&str, &str)]) -> Repo {
    let repo = Repo::init("");
    for (change, version) in [("start", "1.0.0"), ("feat: a", "1.1.0"), ("fix: b", "1.1.1")] {
        repo.play(change);
        for (path, text) in files {
            repo.write(path, text.replace('@', version));
        }
        repo.play(&format!("save; tag v{version}"));
    }
    repo
}

fn adopt(repo: &Repo) -> &Repo {
    repo.is("init", "");
    repo.play("save")
}

fn npm(repo: &Repo, name: &str, version: &str, more: &str) {
    repo.write("package.json", r#"{ "private": true, "workspaces": ["p/*"] }"#);
    repo.write(
        &format!("p/{name}/package.json"),
        format!(r#"{{ "name": "{name}", "version": "{version}"{more} }}"#),
    );
}

#[test]
fn learned_lines_follow_release_after_release_and_others_stay() {
    let text = "__version__ = \"@\"\nPROTOCOL = \"1.1.1\"\n# since 1.1.1\n";
    let repo = shipped(&[("src/about.py", text)]);
    adopt(&repo).play("feat: x").is("release --pre rc", "v1.2.0-rc.1");
    repo.is("release", "v1.2.0");
    repo.play("fix: y").is("release", "v1.2.1");
    assert_eq!(repo.read("src/about.py"), text.replace('@', "1.2.1"));
}

#[test]
fn lines_are_learned_in_any_encoding() {
    let forms = |version: &str| encodings(&format!("name\nkite {version}\n"));
    for index in 0..forms("").len() {
        let repo = Repo::new("start");
        for version in ["1.0.0", "1.1.0"] {
            repo.write("about.txt", &forms(version)[index].1)
                .play(&format!("save; tag v{version}"));
        }
        adopt(&repo).play("fix: x").is("release --release-as 1.1.1", "v1.1.1");
        let (name, expected) = &forms("1.1.1")[index];
        assert_eq!(&std::fs::read(repo.dir.join("about.txt")).unwrap(), expected, "{name}");
    }
}

#[test]
fn a_line_that_patch_releases_skip_is_left_out() {
    let repo = Repo::new("start");
    for (version, announced) in [
        ("1.0.0", "1.0.0"),
        ("1.0.1", "1.0.0"),
        ("1.1.0", "1.1.0"),
        ("1.2.0", "1.2.0"),
    ] {
        repo.write("site.txt", format!("{announced} is out"))
            .play(&format!("fix: a; save; tag v{version}"));
    }
    assert!(!repo.nyx("init --dry-run").exits(0).out.contains("site.txt"));
}

#[test]
fn like_files_become_a_glob() {
    let line = "image: kite:@\n";
    let repo = shipped(&[
        ("deploy/a/x.yaml", line),
        ("deploy/b/y.yaml", line),
        ("deploy/z.yaml", line),
    ]);
    assert!(
        adopt(&repo)
            .read("release.toml")
            .contains("path = \"deploy/**/*.yaml\"")
    );
    repo.play("fix: x").is("release", "v1.1.2");
    assert_eq!(repo.read("deploy/b/y.yaml"), "image: kite:1.1.2\n");
}

#[test]
fn a_manifest_that_goes_its_own_way_is_left_out_and_named() {
    let repo = shipped(&[
        ("package.json", r#"{ "name": "speller", "version": "1.1.1" }"#),
        ("VERSION", "@"),
    ]);
    repo.is("init", "").says("package.json is left out");
    repo.play("save; feat: x").is("release", "v1.2.0");
    assert!(repo.read("package.json").contains("1.1.1") && repo.read("VERSION") == "1.2.0");
}

#[test]
fn the_newest_prefix_wins_and_a_snapshot_is_reopened() {
    let pom = |version: &str| format!("<project><version>{version}</version></project>");
    let repo = Repo::new("release 1.2.0");
    repo.write("pom.xml", pom("2.4.0")).play("save; tag kite-parent-2.4.0");
    repo.write("pom.xml", pom("2.4.1-SNAPSHOT")).play("save");
    adopt(&repo).play("feat: x").is("release", "kite-parent-2.5.0");
    assert_eq!(repo.read("pom.xml"), pom("2.5.1-SNAPSHOT"));
}

#[test]
fn calendar_versions_are_recognised_by_their_dates() {
    let repo = Repo::init("");
    for day in ["2025-04-22", "2025-06-17"] {
        repo.shell(&format!(
            "GIT_COMMITTER_DATE={day}T12:00:00Z git commit -q --allow-empty -m a && git tag {}",
            day.replace('-', ".")
        ))
        .exits(0);
    }
    assert!(adopt(&repo).read("release.toml").contains("calendar = \"YYYY.0M.0D\""));
}

#[test]
fn a_suffix_is_learned() {
    adopt(&Repo::new("release v1.0.0-stable; release v1.1.0-stable"))
        .play("fix: a")
        .is("tag", "v1.1.1-stable");
}

#[test]
fn a_channel_is_no_suffix() {
    let repo = Repo::new("release v1.0.0; feat: a; tag v1.1.0-canary; feat: b; tag v1.2.0-canary");
    assert!(!adopt(&repo).read("release.toml").contains("suffix"));
    repo.play("fix: c").is("tag", "v1.2.0");
}

#[test]
fn bump_rules_are_learned_where_they_replay_clearly_better() {
    let repo = Repo::new("release v1.0.0; work; tag v1.1.0; more; tag v1.2.0; again; tag v1.3.0");
    adopt(&repo).is("infer", "1.4.0");
}

#[test]
fn notes_that_people_write_are_not_generated() {
    let repo = shipped(&[("CHANGES.md", "## Unreleased\n\n- By hand.\n\n## @\n")]);
    adopt(&repo).play("feat: x").is("release", "v1.2.0");
    assert_eq!(
        repo.read("CHANGES.md"),
        "## Unreleased\n\n## 1.2.0\n\n- By hand.\n\n## 1.1.1\n"
    );
}

#[test]
fn a_comment_in_a_code_block_is_no_heading_of_a_changelog() {
    let repo = shipped(&[("NEWS.md", "```sh\n# installs @\n```\n")]);
    assert!(!repo.nyx("init --dry-run").exits(0).out.contains("[changelog]"));
}

#[test]
fn a_workspace_in_lock_step_has_one_version() {
    let repo = Repo::init("");
    for name in ["a", "b", "c"] {
        npm(&repo, name, "4.2.0", "");
    }
    repo.play("save; tag v4.2.0");
    assert!(
        adopt(&repo)
            .read("release.toml")
            .contains("path = \"p/*/package.json\"")
    );
    repo.play("feat: x @ p/a/f").is("release", "v4.3.0");
    assert!(repo.read("p/c/package.json").contains("4.3.0"));
}

#[test]
fn members_that_skip_releases_form_a_group_of_changed_members() {
    let repo = Repo::init("");
    for (a, b) in [("1.0.0", "1.0.0"), ("1.1.0", "1.1.0"), ("1.2.0", "1.1.0")] {
        npm(&repo, "a", a, "");
        npm(&repo, "b", b, "");
        repo.play(&format!("save; tag v{a}"));
    }
    adopt(&repo).play("fix: x @ p/b/f").is("release", "v1.2.1");
    assert!(repo.read("p/a/package.json").contains("1.2.0") && repo.read("p/b/package.json").contains("1.2.1"));
}

#[test]
fn tags_that_move_together_form_a_group() {
    let repo = Repo::init("");
    for version in ["1.0.0", "1.1.0"] {
        npm(&repo, "a", version, "");
        npm(&repo, "b", version, "");
        repo.play(&format!("save; tag a@{version} b@{version}"));
    }
    adopt(&repo).play("fix: x @ p/b/f").is("release", "a@1.1.1\nb@1.1.1");
}

#[test]
fn a_private_member_is_never_released() {
    let repo = Repo::init("");
    npm(&repo, "a", "1.0.0", "");
    npm(&repo, "site", "0.0.1", r#", "private": true"#);
    repo.play("save; tag a@1.0.0").is("init", "").says("never released");
    repo.play("save; fix: x @ p/a/f p/site/f").is("release", "a@1.0.1");
}

#[test]
fn dependents_that_stayed_behind_go_on_doing_so() {
    let repo = Repo::init("");
    npm(&repo, "a", "1.0.0", "");
    npm(&repo, "b", "1.0.0", r#", "dependencies": { "a": "^1.0.0" }"#);
    repo.play("save; tag a@1.0.0 b@1.0.0");
    npm(&repo, "a", "1.1.0", "");
    repo.play("save; tag a@1.1.0");
    adopt(&repo).play("feat: x @ p/a/f").is("release", "a@1.2.0");
}

#[test]
fn go_modules_go_by_their_folders() {
    let repo = Repo::init("");
    for folder in ["", "/log", "/log/v2"] {
        repo.write(
            format!(".{folder}/go.mod").trim_start_matches("./"),
            format!("module example.com/k{folder}\n"),
        );
    }
    repo.play("save; tag v1.0.0 log/v0.3.0 log/v2.1.0");
    adopt(&repo)
        .play("feat: x @ log/f; fix: y @ log/v2/f")
        .is("release", "log/v0.4.0\nlog/v2.1.1");
}

#[test]
fn one_stray_tag_does_not_outweigh_a_habit() {
    let repo = Repo::new("release parent-1.0.0; release parent-1.1.0; release parent-1.2.0; tag 1.2.0");
    adopt(&repo).play("fix: a").is("tag", "parent-1.2.1");
}

#[test]
fn init_ends_with_a_trial_of_the_last_release() {
    let repo = shipped(&[("VERSION", "@\n"), ("about.txt", "kite @\n")]);
    repo.is("init", "")
        .says("tried on your last release, v1.1.1: the same tag")
        .says("2 version lines");
}

#[test]
fn the_trial_passes_over_a_member_that_was_added_since() {
    let repo = Repo::init("");
    for version in ["1.0.0", "1.1.0"] {
        npm(&repo, "a", version, "");
        repo.play(&format!("save; tag v{version}"));
    }
    npm(&repo, "b", "1.1.0", "");
    repo.play("save")
        .is("init", "")
        .says("the same tag, and its version line");
    assert!(repo.read("release.toml").contains("p/b/package.json"));
    assert_eq!(repo.json("replay --files --last 1")["agrees"], true);
}

#[test]
fn the_trial_names_a_line_for_which_the_evidence_is_too_thin() {
    let repo = Repo::init("");
    repo.write("about.txt", "name\nkite 0.9.0\n").play("save");
    repo.write("about.txt", "name\nkite 1.0.0\n").play("save; tag v1.0.0");
    repo.is("init", "").says("not covered: about.txt:2");
}

#[test]
fn change_files_are_taken_over() {
    let repo = Repo::init("");
    npm(&repo, "a", "1.0.0", "");
    npm(&repo, "b", "1.0.0", "");
    repo.write(".changeset/config.json", "{}")
        .play("save; tag a@1.0.0 b@1.0.0");
    repo.write(".changeset/one.md", "---\na: major\n---\nDrop it.")
        .play("save");
    adopt(&repo).is("release", "a@2.0.0");
}

#[test]
fn a_dependency_that_had_the_same_version_twice_is_left_alone() {
    let repo = Repo::init("");
    let manifest = |version: &str| {
        format!("{{\n\"version\": \"{version}\",\n\"dependencies\": {{\n\"left\": \"^{version}\"\n}}\n}}")
    };
    repo.write("package.json", manifest("1.0.0"))
        .write("tools.txt", "left 1.0.0")
        .play("save; tag v1.0.0");
    repo.write("tools.txt", "left 1.0.1").play("save fix: update left");
    repo.write("package.json", manifest("1.0.1")).play("save; tag v1.0.1");

    adopt(&repo).play("fix: x").is("release", "v1.0.2");
    assert!(repo.read("package.json").contains("^1.0.1") && repo.read("tools.txt") == "left 1.0.1");
}

#[test]
fn a_note_on_when_something_came_is_left_alone() {
    let repo = shipped(&[("api.py", "# Added in @\n")]);
    adopt(&repo).play("fix: x").is("release", "v1.1.2");
    assert_eq!(repo.read("api.py"), "# Added in 1.1.1\n");
}

#[test]
fn a_deployment_tag_is_not_taken_for_a_new_prefix() {
    let repo = Repo::new("release v1.0.0; release v1.0.1; release deploy-2024.1.5");
    adopt(&repo).play("fix: a").is("tag", "v1.0.2");
}

#[test]
fn a_line_that_people_update_after_the_tag_is_named() {
    let repo = Repo::new(
        "write README get kite 1.0.0; save; tag v1.0.0; feat: a; tag v1.1.0; write README get kite 1.1.0; save",
    );
    repo.is("init", "").says("always take the version: README:1");
}

#[test]
fn a_last_release_that_the_rules_would_number_otherwise_is_named() {
    Repo::new("release v1.0.0; fix: a; tag v2.0.0")
        .is("init", "")
        .says("1.0.1 for v2.0.0");
}

#[test]
fn an_untagged_go_module_starts_at_the_major_version_of_its_path() {
    let single = Repo::new("write go.mod module example.com/k/v2; save");
    adopt(&single).is("tag", "v2.0.0");

    let member = Repo::new("write log/go.mod module example.com/k/log; save; tag log/v1.0.0");
    member.play("write new/go.mod module example.com/k/new/v3; save");
    adopt(&member).is("tag", "new/v3.0.0");
}
