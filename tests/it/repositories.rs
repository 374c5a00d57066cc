//! Repositories as they really are.

use crate::support::Repo;

#[test]
fn other_formats() {
    for options in ["--object-format=sha256", "--ref-format=reftable"] {
        // Reftable came with git 2.45.
        if Repo::nowhere().shell(&format!("git init {options}")).code != Some(0) {
            eprintln!("this git has no {options}");
            continue;
        }
        let repo = Repo::init(options);
        repo.play("start @ f; git tag -am a v1.0.0; git pack-refs --all; fix: a")
            .is("tag", "v1.0.1");
        assert_eq!(repo.git("describe"), "v1.0.1");
        repo.git("fsck --strict");
        repo.write("f", "")
            .is("describe", &format!("1.0.2-0.dev.0+g{}.dirty", repo.short()));
    }
}

#[test]
fn a_loose_tag_hides_the_packed_one() {
    let repo = Repo::new(
        "start; git tag -am a v1.0.0; git pack-refs --all; feat: a; git tag -am b inner; git tag -fam c v1.0.0 inner; fix: b",
    );
    repo.is("infer", "1.0.1");
}

#[test]
fn every_way_to_find_the_repository() {
    let repo = Repo::new("release v1.0.0");
    repo.configure("bump.default = 'minor'")
        .play("save; a @ src/f; git worktree add -q ../linked");
    repo.at("repo/src").is("infer", "1.1.0");
    repo.at("").is("-C repo/src infer", "1.1.0");
    repo.at("")
        .with("GIT_DIR=repo/.git GIT_WORK_TREE=repo")
        .is("infer", "1.1.0");
    repo.with_origin().is("tag", "v1.1.0");
    repo.at("linked").play("feat!: b").is("tag", "v2.0.0");

    let outer = repo.at("outer");
    repo.at("").git("init -q outer");
    outer.play("git submodule -q add ../origin.git inner; release v7.0.0; fix: a");
    repo.at("outer/inner").write("untracked", "").is("current", "1.1.0");
    outer.is("tag --dry-run", "v7.0.1");
    outer.write("inner/src/f", "changed").refuses("tag", 3, "inner");
    outer
        .play("git config submodule.inner.ignore dirty")
        .is("tag", "v7.0.1");
}

#[test]
fn partial_and_sparse_clones() {
    let repo = Repo::new("start @ a/f b/f; tag v1.0.0; fix: a @ a/f");
    repo.with_origin();
    for (name, options) in [("blobless", "--filter=blob:none"), ("treeless", "--filter=tree:0")] {
        repo.clone_origin(name, options).is("tag", "v1.0.1");
    }
    let sparse = repo.clone_origin("sparse", "");
    sparse
        .play("git sparse-checkout set --sparse-index a")
        .is("tag --dry-run", "v1.0.1");
    sparse
        .configure("file = [{ path = '*/f', pattern = '(?<version>.+)' }]")
        .refuses("stamp", 3, "b/f is needed");
    sparse.write("a/f", "changed").refuses("tag", 3, "a/f");
}

#[test]
fn a_shallow_clone_answers_only_what_it_can_prove() {
    let repo = Repo::new("start; release v5.0.0; fix: a; docs: b");
    repo.with_origin();
    let one = repo.clone_origin("one", "--depth 1");
    for command in [
        "infer",
        "current",
        "describe",
        "tag",
        "check",
        "changelog",
        "list --reachable",
    ] {
        one.refuses(command, 3, "--unshallow");
    }
    repo.clone_origin("three", "--depth 3").is("infer", "5.0.1");
    repo.clone_origin("tagged", "--depth 1 --branch v5.0.0")
        .is("describe", "5.0.0");
    repo.clone_origin("tagless", "--no-tags")
        .refuses("infer", 3, "--no-tags");
}

#[test]
fn a_merged_branch_that_reaches_the_cut_is_not_proven() {
    let repo = Repo::new("start; switch topic; feat: a; docs: b; docs: c; switch main; release v1.0.0; merge topic");
    repo.with_origin();
    repo.clone_origin("cut", "--depth 2")
        .refuses("infer", 3, "since v1.0.0");
}

#[test]
fn a_damaged_object_is_an_error() {
    let repo = Repo::new("release v1.0.0; feat: a; fix: b");
    let id = repo.git("rev-parse HEAD~");
    let path = format!(".git/objects/{}/{}", &id[..2], &id[2..]);
    // Objects are read-only, and Wine refuses to remove such a file.
    std::fs::rename(repo.dir.join(&path), repo.at("lost").dir).unwrap();
    repo.refuses("infer", 3, &format!("{id} is missing"));
    repo.write(&path, "garbage")
        .refuses("infer", 3, &format!("{id} is corrupt"));
    repo.write(".git/packed-refs", "nonsense").nyx("list").exits(3);
}

#[test]
fn replacements_and_grafts_count_as_in_git() {
    let repo = Repo::new("release v1.0.0; feat: a; fix: b");
    repo.write(".git/info/grafts", repo.git("rev-parse HEAD v1.0.0").replace('\n', " "))
        .is("infer", "1.0.1");
    repo.write(".git/info/grafts", "")
        .play("git replace --graft HEAD v1.0.0")
        .is("infer", "1.0.1");
    repo.with("GIT_NO_REPLACE_OBJECTS=1").is("infer", "1.1.0");
}

#[test]
fn what_git_refuses_is_refused() {
    Repo::nowhere()
        .write("unsafe/f", "")
        .refuses("infer -C unsafe", 3, "no Git repository");
    Repo::init("").refuses("infer", 3, "no commit");
    Repo::new("start").refuses("infer --at nothing", 3, "names no commit");
    Repo::new("start; git config extensions.future true; git config core.repositoryFormatVersion 1")
        .refuses("infer", 3, "future");
}

#[cfg(unix)]
#[test]
fn another_users_repository_is_not_trusted() {
    let repo = Repo::new("release v1.0.0");
    // Only root can give files away.
    if repo.shell("chown -R 12345 .").code == Some(0) {
        repo.refuses("current", 3, "git config --global --add safe.directory");
        repo.with("GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=safe.directory GIT_CONFIG_VALUE_0=*")
            .is("current", "1.0.0");
        repo.at("")
            .git(&format!("config --global safe.directory {}", repo.dir.display()));
        repo.is("current", "1.0.0");
    }
}

#[test]
fn gits_environment_is_followed() {
    let repo = Repo::new("release v1.0.0; fix: a");
    repo.with("GIT_CEILING_DIRECTORIES=/usr").is("infer", "1.0.1");
    repo.is("-C .git infer", "1.0.1");
    repo.at("repo/.git").with("GIT_DIR=.").is("infer", "1.0.1");
    repo.shell(r#"git -c alias.n='!nyx' -c user.name="O'Bot X" n tag"#)
        .exits(0);
    assert!(repo.git("cat-file tag v1.0.1").contains("tagger O'Bot X <"));
}

#[test]
fn a_lone_tag_with_two_numbers_is_doubted_in_a_shallow_clone() {
    let repo = Repo::new("start; release v1.2");
    repo.with_origin();
    repo.clone_origin("ci", "--depth 1")
        .is("current", "1.2.0")
        .says("may be a floating tag");
}

#[test]
fn junk_among_the_tags_is_skipped() {
    let repo = Repo::new("release v1.0.0; fix: a");
    for name in ["Thumbs.db", ".DS_Store", "old/notes", "v2.0.0.lock"] {
        repo.write(&format!(".git/refs/tags/{name}"), "junk");
    }
    assert_eq!(repo.is("current", "1.0.0").err, "");
    repo.is("tag", "v1.0.1");
}

#[test]
fn a_skipped_file_with_a_version_in_its_name_is_named() {
    let repo = Repo::new("release v1.0.0; fix: a");
    repo.write(".git/refs/tags/v2.0.0 (copy)", repo.git("rev-parse HEAD"))
        .write(".git/refs/tags/v3.0.0_old", "junk");
    repo.is("infer", "1.0.1")
        .says("refs/tags/v2.0.0 (copy) is skipped")
        .says("refs/tags/v3.0.0_old is skipped");
}

#[test]
fn a_damaged_release_tag_is_an_error() {
    for (name, content) in [("v2.0.0", ""), ("v1.0.0", "junk"), ("app/v2.1", "\0\0\0\0")] {
        let repo = Repo::new("release v1.0.0; git pack-refs --all; fix: a");
        repo.write(&format!(".git/refs/tags/{name}"), content).refuses(
            "infer",
            3,
            &format!("the tag {name} is damaged"),
        );
    }
}

#[test]
fn a_namespace_changes_nothing_locally_as_in_git() {
    let repo = Repo::new("release v1.0.0; git pack-refs --all; feat: a; fix: b; git replace --graft HEAD v1.0.0");
    let namespaced = repo.with("GIT_NAMESPACE=other");
    assert_eq!(namespaced.git("log --format=%s v1.0.0.."), "fix: b");
    namespaced.is("tag", "v1.0.1");
    assert_eq!(repo.tags(), "v1.0.0 v1.0.1");
}

#[test]
fn the_extension_for_submodule_paths_is_accepted() {
    let repo = Repo::new("release v1.0.0; fix: a");
    let config = repo
        .read(".git/config")
        .replace("formatversion = 0", "formatversion = 1");
    repo.write(".git/config", config + "[extensions]\nsubmodulePathConfig = true\n")
        .is("infer", "1.0.1");
}

#[test]
fn the_search_for_a_repository_stops_below_a_ceiling() {
    let repo = Repo::new("start @ a/b/f; tag v1.0.0");
    let from = |folder: &str, ceiling: &str| {
        let ceiling = repo.at(ceiling).dir;
        repo.at(folder)
            .with(&format!("'GIT_CEILING_DIRECTORIES={}'", ceiling.display()))
    };
    for (folder, ceiling) in [("repo/a", "repo"), ("repo/a/b", "repo/"), ("repo/a/b", "repo/a")] {
        from(folder, ceiling).refuses("current", 3, "no Git repository");
    }
    // The folder in which the search starts is no ceiling.
    for (folder, ceiling) in [("repo", "repo"), ("repo/a", "repo/a"), ("repo/a", "")] {
        from(folder, ceiling).is("current", "1.0.0");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_branch_name_that_is_not_utf8_is_refused_with_its_cure() {
    let repo = Repo::new("release v1.0.0; fix: a");
    repo.shell(r"git branch -m $'caf\xe9'").exits(0);
    repo.refuses("infer", 3, r"the name of the branch `caf\xe9` isn't UTF-8")
        .says("git branch -m");
    repo.play("git branch -m main").is("infer", "1.0.1");
}

#[test]
#[cfg(unix)]
fn tag_release_and_describe_agree_with_git_on_what_is_dirty() {
    let inner = Repo::new("start @ f");
    let template = Repo::init("");
    template
        .configure("file = [{ path = 'VERSION' }]")
        .write("VERSION", "1.0.0\n")
        .write("f", "a\n");
    template.git(&format!("submodule -q add '{}' inner", inner.dir.display()));
    template.play("save; tag v1.0.0; fix: a");

    for (script, is_dirty) in [
        ("touch new", false),
        ("touch inner/new", false),
        ("echo >inner/f", true),
        ("echo >inner/f; git config diff.ignoreSubmodules dirty", false),
        ("git -C inner commit -q --allow-empty -m b", true),
        ("rm -r inner", true),
        ("rm -r inner; git config submodule.inner.ignore all", false),
        ("touch new; git add -N new", true),
        ("git rm -q --cached f", true),
        ("echo b >f; git add f; echo a >f", true),
        ("echo b >f; git update-index --assume-unchanged f", false),
        ("chmod +x f; git config core.fileMode false", false),
    ] {
        template
            .at("")
            .shell(&format!("rm -rf copy; cp -a repo copy; cd copy; {script}"))
            .exits(0);
        let repo = template.at("copy");
        let refuses = |command: &str| repo.nyx(command).err.contains("tracked files are modified");
        let answers = [
            !repo.git("status --porcelain -uno").is_empty(),
            repo.nyx("describe").exits(0).out.ends_with(".dirty"),
            refuses("tag --dry-run"),
            refuses("release --dry-run"),
        ];
        assert_eq!(answers, [is_dirty; 4], "{script}");
    }
}
