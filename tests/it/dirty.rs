//! What counts as dirty, with `git status -uno` as the judge.
//!
//! Each case is a package of its own, so one `describe` answers for many. nyx is asked first, since git
//! refreshes the index, and it has no `git` program to fall back on.

use std::collections::BTreeSet;

use crate::support::{Random, Repo, Run};

/// The files of each package. They are older than the index, so git trusts their times.
const FILES: &str = r"
    mkdir -p d/e; echo a >f; echo a >d/e/f; echo a >d.txt; echo a >d0; : >empty
    echo a >run; chmod +x run; ln -s f link
    printf '*.up filter=upper\n*.bat text eol=crlf\n' >.gitattributes; echo a >x.up; printf 'a\r\n' >x.bat
    touch -h -t 202001010000 * .gitattributes d/e/f";

const INDEX_EDITS: &[&str] = &[
    "echo b >f; git add f",
    "echo b >f; git add f; echo a >f",
    "echo b >d/e/f; git add d; echo a >d/e/f; git add d",
    "touch f; git add f",
    "touch d/new; git add d",
    "touch zz; git add zz",
    "touch new; git add -N new",
    "git rm -q --cached empty; git add -N empty",
    "git rm -qr --cached d",
    "git mv d0 d1",
    "git update-index --chmod=+x f",
    "rm -r d; echo a >d; git add -A .",
    "rm f; mkdir f; echo a >f/f; git add -A .",
    "git update-index --assume-unchanged f",
    "git update-index --skip-worktree f",
    "git update-index --skip-worktree .gitattributes; rm .gitattributes; touch x.up x.bat",
    r#"id=$(git rev-parse :./f); git rm -q --cached f
       printf "100644 $id %s\t${PWD##*/}/f\n" 1 2 3 | git update-index --index-info"#,
];

const FILE_EDITS: &[&str] = &[
    "touch -c f d/e/f x.up x.bat empty untracked",
    "rm -r f; echo a >f",
    "test -d f || echo b >f",
    "test -d f || printf 'a\\r\\n' >f",
    "test -d f || : >f",
    "rm -r f",
    "rm -r f; mkdir f",
    "rm -r f; ln -s d.txt f",
    "rm -r d; echo a >d",
    "mv d moved; ln -s moved d",
    "chmod +x f",
    "chmod -x run",
    "chmod g+w,o+x f",
    "ln -sfn run link",
    "rm link; ln -s f link",
    "rm link; printf f >link",
    "echo A >x.up",
    "echo b >x.up",
    "echo a >x.bat",
    "printf 'b\\r\\n' >x.bat",
    "echo a >empty",
];

/// A repository of the packages `p0`, `p1` and so on. `prepare` runs before their files are committed.
fn with_packages(count: usize, prepare: &str) -> Repo {
    let repo = Repo::init("");
    let table = |number| format!("[[package]]\nname = 'p{number}'\npath = 'p{number}'\n");
    repo.configure(&(0..count).map(table).collect::<String>());
    let script = format!(
        "git config filter.upper.clean 'tr a-z A-Z'; git config filter.upper.smudge 'tr A-Z a-z'
         mkdir ../bin; ln -s $(command -v sh tr) ../bin
         mkdir p0; (cd p0; {FILES})
         for ((n = 1; n < {count}; n++)); do cp -a p0 p$n; done
         {prepare}"
    );
    repo.shell(&script).exits(0);
    repo.play("save");
    repo
}

/// The dirty packages, on which nyx and git must agree.
#[track_caller]
fn dirty(repo: &Repo, context: &str) -> BTreeSet<String> {
    let without_git = repo.with(&format!("'PATH={}'", repo.at("bin").dir.display()));
    let described = without_git.nyx("describe").exits(0).out;
    let lines = described.lines().filter(|line| line.ends_with(".dirty"));
    let ours: BTreeSet<String> = lines.map(|line| line.split(' ').next().unwrap().into()).collect();

    let status = repo.git("status --porcelain -uno --no-renames");
    let paths = status.lines().map(|line| line.rsplit(' ').next().unwrap());
    let gits: BTreeSet<String> = paths.map(|path| path.split('/').next().unwrap().into()).collect();
    let disputed: Vec<_> = ours.symmetric_difference(&gits).collect();
    assert!(disputed.is_empty(), "{disputed:?} after\n{context}\n{status}");
    ours
}

#[track_caller]
fn assert_dirty_after(repo: &Repo, script: &str, expected: &[&str]) {
    repo.shell(script).exits(0);
    assert_eq!(Vec::from_iter(dirty(repo, script)), expected, "{script}");
}

#[test]
fn edits_of_every_kind_are_judged_as_git_does() {
    let settings = [
        "",
        "git config core.autocrlf true",
        "git config core.fileMode false; git config core.autocrlf input",
        "git update-index --split-index",
        "git update-index --index-version 4; git config core.checkStat minimal",
    ];
    for (seed, setting) in (0..).zip(settings) {
        // Each edit stands alone once, and then come pairs.
        let mut random = Random(seed);
        let mut cases = vec![(":", ":")];
        cases.extend(INDEX_EDITS.iter().map(|edit| (*edit, ":")));
        cases.extend(FILE_EDITS.iter().map(|edit| (":", *edit)));
        cases.extend((0..20).map(|_| (random.pick(INDEX_EDITS), random.pick(FILE_EDITS))));

        let (mut staging, mut editing) = (String::new(), String::new());
        for (number, (index_edit, file_edit)) in cases.iter().enumerate() {
            staging += &format!("cd p{number}; {index_edit}; cd ..\n");
            editing += &format!("cd p{number}; {file_edit}; cd ..\n");
        }
        let repo = with_packages(cases.len(), "");
        let script = format!("{setting}\n{staging}{editing}");
        repo.shell(&script).exits(0);
        let found = dirty(&repo, &script);
        assert!(found.contains("p1") && !found.contains("p0"), "{found:?}");
    }
}

#[test]
fn an_edit_of_the_same_size_in_the_second_of_the_index_is_seen() {
    let repo = with_packages(2, "git config core.trustCtime false");
    assert_dirty_after(&repo, "echo b >p1/f; touch -t 202001010000 p1/f .git/index", &["p1"]);
}

#[test]
fn a_file_that_was_emptied_after_such_an_edit_is_seen() {
    let repo = with_packages(2, "git config core.trustCtime false");
    let script = "echo b >p1/f; touch -t 202001010000 p1/f .git/index; git update-index --force-write-index
                  : >p1/f; touch -t 202001010000 p1/f";
    assert_dirty_after(&repo, script, &["p1"]);
}

#[test]
fn an_index_without_a_cache_tree_is_compared_whole() {
    let repo = with_packages(3, "");
    assert_dirty_after(&repo, "rm .git/index; git add -A", &[]);
    assert_dirty_after(&repo, "git rm -q p1/d/e/f", &["p1"]);
}

#[test]
fn a_cache_tree_of_another_commit_vouches_for_nothing() {
    let repo = with_packages(3, "");
    let script = "echo b >p1/d/e/f; git commit -qam 'fix: a'; git reset -q --soft HEAD~";
    assert_dirty_after(&repo, script, &["p1"]);
}

#[test]
fn a_file_outside_a_sparse_checkout_counts_if_it_is_there() {
    let repo = with_packages(3, "");
    assert_dirty_after(&repo, "git sparse-checkout set p0", &[]);
    assert_dirty_after(&repo, "mkdir p1 p2; echo b >p1/f; echo a >p2/f", &["p1"]);
}

#[test]
fn a_submodule_counts_with_its_tracked_files_and_its_commit() {
    let inner = Repo::new("start @ f");
    let add = format!(
        "for p in p0 p1 p2 p3; do git submodule -q add '{}' $p/inner; done",
        inner.dir.display()
    );
    let script = "touch p1/inner/new; echo >p2/inner/f; git -C p3/inner commit -q --allow-empty -m b";
    assert_dirty_after(&with_packages(4, &add), script, &["p2", "p3"]);
}

#[test]
fn an_index_that_is_shared_among_threads_is_searched_whole() {
    let repo = with_packages(8, "touch -t 202001010000 p{0..7}/d/{1..400}");
    assert_dirty_after(&repo, "touch p2/d/7", &[]);
    let script = "echo b >p0/.gitattributes; rm p3/d/200; chmod +x p4/d/399; echo b >p7/x.up";
    assert_dirty_after(&repo, script, &["p0", "p3", "p4", "p7"]);
}

#[test]
fn all_that_depend_on_a_dirty_package_are_dirty() {
    let repo = Repo::init("");
    repo.configure(
        "package = [{ name = 'a', path = 'a', depends-on = ['b'] }, { name = 'b', path = 'b', depends-on = ['c'] },
                    { name = 'c', path = 'c', depends-on = ['d'] }, { name = 'd', path = 'd' }]",
    );
    repo.play("save; fix: a @ a/f b/f c/f d/f");
    let described = repo.write("c/f", "edited").nyx("describe").exits(0).out;
    let clean: Vec<_> = described.lines().filter(|line| !line.ends_with(".dirty")).collect();
    assert!(matches!(clean[..], [line] if line.starts_with("d ")), "{described}");
}

#[test]
fn an_index_with_longer_ids_is_read() {
    let repo = Repo::init("--object-format=sha256");
    repo.write("d/f", "a").shell("touch -t 202001010000 d/f").exits(0);
    repo.play("save; tag v1.0.0").is("describe", "1.0.0");
    let described = repo.write("d/f", "b").nyx("describe").exits(0).out;
    assert!(described.ends_with(".dirty"), "{described}");
}

#[test]
fn an_index_that_is_cut_short_is_never_taken_for_clean() {
    let repo = with_packages(1, "");
    let index = std::fs::read(repo.dir.join(".git/index")).unwrap();
    for length in [5, 12, 70, 500] {
        // Git is asked then, which refuses the index or misreads it.
        let run = repo.write(".git/index", &index[..length]).nyx("describe");
        assert!(
            run.out.ends_with(".dirty") || run.err.contains("index"),
            "{length}: {}",
            run.out
        );
    }
}

/// A fix to release, with the folder `d`, and the submodule `sub` that has such a folder too.
fn with_folders() -> Repo {
    let (repo, inner) = (Repo::new("start @ d/f; tag v1.0.0"), Repo::new("start @ d/f"));
    repo.git(&format!("submodule -q add '{}' sub", inner.dir.display()));
    repo.play("save fix: a");
    repo
}

/// Runs nyx while `folder` can't be entered. Root must give up its right to read anything, so this is None where it can't.
fn with_closed(repo: &Repo, folder: &str, arguments: &str) -> Option<Run> {
    let wrappers = ["env", "setpriv --bounding-set -dac_override,-dac_read_search"];
    repo.shell(&format!("chmod 0 {folder}")).exits(0);
    let bars_reading = |wrapper: &&str| repo.shell(&format!("{wrapper} sh -c '! ls {folder}'")).code == Some(0);
    let wrapper = wrappers.into_iter().find(bars_reading);
    let run = wrapper.map(|wrapper| repo.shell(&format!("{wrapper} nyx {arguments}")));
    repo.shell(&format!("chmod 755 {folder}")).exits(0);
    if run.is_none() {
        eprintln!("skipped: file modes don't bar this user from reading");
    }
    run
}

#[test]
fn a_folder_that_cannot_be_read_is_clean_and_named() {
    for (folder, named) in [("d", "d/f"), ("sub/d", "d/f"), ("sub", "sub")] {
        if let Some(run) = with_closed(&with_folders(), folder, "tag") {
            let warning = format!("edits may be missed: {named}: Permission denied");
            assert_eq!(run.exits(0).says(&warning).out, "v1.0.1");
        }
    }
}

#[test]
fn a_release_commit_names_what_cannot_be_read_too() {
    let repo = with_folders();
    repo.configure("[changelog]").play("save");
    if let Some(run) = with_closed(&repo, "d", "release") {
        run.exits(0).says("edits may be missed: d/f: Permission denied");
    }
}

#[test]
fn a_file_behind_a_loop_of_links_is_clean_and_named() {
    let repo = Repo::new("release v1.0.0; fix: a @ d/f");
    repo.shell("rm -r d; ln -s d d").exits(0);
    assert_eq!(repo.git("status --porcelain -uno"), "");
    repo.is("tag", "v1.0.1").says("edits may be missed: d/f: ");
}

#[test]
fn a_submodule_whose_repository_cannot_be_read_is_refused_as_by_git() {
    let repo = with_folders();
    if let Some(run) = with_closed(&repo, ".git/modules/sub", "describe") {
        run.exits(3).says("not a git repository: sub/");
    }
}

#[test]
fn a_description_is_clean_and_names_what_cannot_be_read() {
    let repo = with_folders();
    if let Some(run) = with_closed(repo.play("tag v1.0.1"), "d", "describe") {
        assert_eq!(
            run.exits(0).says("edits may be missed: d/f: Permission denied").out,
            "1.0.1"
        );
    }
}

#[test]
fn a_damaged_submodule_is_dirty_and_named() {
    let repo = with_folders();
    let run = repo.write(".git/modules/sub/HEAD", "junk").nyx("describe").exits(0);
    assert!(run.says("not a git repository: sub/").out.ends_with(".dirty"));
}

#[test]
fn a_trace_of_git_is_no_unreadable_file() {
    let repo = Repo::new("start; tag v1.0.0; fix: a");
    repo.configure("[changelog]");
    let run = repo.with("GIT_TRACE=1").is("release --dry-run", "v1.0.1");
    assert!(!run.err.contains("edits may be missed"), "{}", run.err);
}
