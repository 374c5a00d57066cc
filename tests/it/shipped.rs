//! Work that a release has in another commit counts once, and all other work counts.

use crate::support::{Random, Repo};

const GIT_FLOW: &str = "[[branch]]\nmatch = 'main'\n[[branch]]\nmatch = 'develop'\nbase = 'highest'";
const FEATURE: &str = "release v1.0.0; switch develop; feat: weave @ a; switch main";
const SQUASH: &str = "git merge -q --squash develop; feat: all of it";

fn after_feature(script: &str) -> Repo {
    Repo::new(&format!("{FEATURE}; {script}"))
}

/// The same repository, in which every commit is written in one second.
fn in_one_second(repo: &Repo) -> Repo {
    repo.with("'GIT_AUTHOR_DATE=1700000100 +0000'")
}

#[test]
fn a_copy_is_released_once() {
    let repo = after_feature("git cherry-pick develop; tag v1.1.0; merge develop; fix: knot @ b");
    let copy = repo.git("rev-parse --short=7 v1.1.0");
    repo.is("infer --explain", "1.1.1")
        .says(&format!("already released as {copy}"));
    assert!(!repo.nyx("changelog").exits(0).out.contains("weave"));
}

#[test]
fn an_original_may_be_rebased_after_its_copy_was_made() {
    for pick in ["cherry-pick", "cherry-pick -x"] {
        let rebase = "switch develop; git rebase -qf v1.0.0; switch main";
        after_feature(&format!("git {pick} develop; tag v1.1.0; {rebase}; merge develop")).is("infer", "1.1.0");
    }
}

#[test]
fn a_copy_may_start_from_other_content() {
    let repo = Repo::new(
        r"write a 1\n2\n3\n4\n5; save; tag v1.0.0; switch develop; write a one\n2\n3\n4\n5; save feat: weave
switch main; write a 1\n2\n3\n4\nfive; save; git cherry-pick develop; tag v1.1.0; merge develop",
    );
    repo.is("infer", "1.1.0");
}

#[test]
fn a_reverted_copy_has_not_shipped() {
    for pick in ["cherry-pick", "cherry-pick -x"] {
        after_feature(&format!("git {pick} develop; revert; tag v1.0.1; merge develop")).is("infer", "1.1.0");
    }
}

#[test]
fn an_amended_original_has_not_shipped() {
    for file in ["a", "b"] {
        let amend = format!("switch develop; write {file} more; git add -A; git commit -q --amend --no-edit");
        let merge = "git merge -q -X ours --no-edit main";
        after_feature(&format!("git cherry-pick develop; tag v1.1.0; {amend}; {merge}")).is("infer", "1.2.0");
    }
}

#[test]
fn a_scripts_commits_to_other_files_are_no_copies() {
    let repo = in_one_second(&Repo::new("release v1.0.0"));
    repo.play("switch develop; fix: update @ a; switch main; fix: update @ b; tag v1.0.1; merge develop");
    repo.is("infer", "1.0.2");
}

#[test]
fn repeating_an_ancestor_is_new_work() {
    let repo = in_one_second(&Repo::new("release v1.0.0"));
    repo.play("fix: update @ a; switch develop; fix: update @ a; switch main; release v1.0.1; merge develop");
    repo.is("infer", "1.0.2");
}

#[test]
fn a_copy_stands_for_one_original() {
    let repo = in_one_second(&Repo::new("release v1.0.0"));
    repo.play("switch develop; fix: update @ a; fix: update @ a; switch main; git cherry-pick develop~; tag v1.0.1");
    repo.play("merge develop~").is("infer", "1.0.1");
    repo.play("tag v1.0.2; merge develop").is("infer", "1.0.3");
    repo.git("tag -d v1.0.2");
    repo.is("infer", "1.0.2");
}

#[test]
fn a_twin_in_another_package_is_no_copy() {
    let repo = in_one_second(&Repo::new("chore: start @ a/f b/f; tag a-v1.0.0 b-v1.0.0"));
    repo.play("switch develop; fix: update @ a/f; switch main; fix: update @ b/f; tag a-v1.0.1 b-v1.0.1");
    repo.play("merge develop");
    repo.configure("[[package]]\nname = 'a'\npath = 'a'\n[[package]]\nname = 'b'\npath = 'b'");
    repo.is("infer --package a", "1.0.2");
}

#[test]
fn a_pick_of_one_packages_part_ships_only_that() {
    let repo = Repo::new(
        "chore: start @ a/f b/f; tag a-v1.0.0 b-v1.0.0; switch develop; feat: both @ a/f b/f; switch main
git cherry-pick -x develop; git checkout HEAD~ -- a; git commit -q --amend --no-edit; tag a-v1.0.1 b-v1.1.0; merge develop",
    );
    repo.configure("[[package]]\nname = 'a'\npath = 'a'\n[[package]]\nname = 'b'\npath = 'b'");
    repo.is("infer --package a", "1.1.0");
    repo.is("infer --package b", "1.1.0");
}

#[test]
fn a_partial_or_shallow_clone_finds_the_copy() {
    let repo = Repo::new(&format!(
        "chore: old @ z; {FEATURE}; git cherry-pick develop; tag v1.1.0; merge develop"
    ));
    repo.with_origin().git("config uploadpack.allowFilter true");
    repo.clone_origin("shallow", "--depth 3").is("infer", "1.1.0");
    repo.clone_origin("treeless", "--filter=tree:0").is("infer", "1.1.0");
}

#[test]
fn a_squash_ships_the_commits_up_to_its_tree() {
    let repo = after_feature(&format!(
        "switch develop; feat: spin @ b; switch main; {SQUASH}; chore: notes @ c; tag v1.1.0; switch develop; fix: knot @ d"
    ));
    repo.configure(GIT_FLOW);
    repo.is("infer --explain", "1.1.1")
        .says("already released in the squash");
}

#[test]
fn a_squash_does_not_ship_a_later_empty_commit() {
    let repo = after_feature(&format!(
        "switch develop; fix: empty; switch main; {SQUASH}; tag v1.1.0; switch develop"
    ));
    repo.configure(GIT_FLOW).is("infer", "1.1.1");
}

#[test]
fn a_reverted_squash_has_not_shipped() {
    let repo = after_feature(&format!("{SQUASH}; revert; tag v1.0.1; switch develop"));
    repo.configure(GIT_FLOW).is("infer", "1.1.0");
}

#[test]
fn going_back_to_a_released_tree_is_new_work() {
    let repo = Repo::new(
        "chore: start @ a; tag v1.0.0; feat: weave @ b; switch develop; git rm -q b; feat!: drop it
switch main; release v1.1.0; switch develop",
    );
    repo.configure(GIT_FLOW).is("infer", "2.0.0");
}

#[test]
fn every_change_is_in_the_notes_of_one_release() {
    for seed in 1..=6 {
        let mut random = Random(seed);
        let repo = Repo::new(&format!(
            "write release.toml {}; save; tag v1.0.0",
            GIT_FLOW.replace('\n', r"\n")
        ));
        // Only `base = "highest"` knows of squashes, so those are judged on develop, and the others on main.
        let squashes = seed % 2 == 0;
        let (mut notes, mut written, mut waiting) = (String::new(), 0, Vec::new());
        for round in 1..=5 {
            repo.play("switch develop");
            for _ in 0..=random.below(3) {
                let kind = random.pick(&["feat", "fix"]);
                repo.play(&format!("{kind}: work{written}x @ file{written}"));
                waiting.push(repo.git("rev-parse HEAD"));
                written += 1;
            }

            if squashes {
                notes += &repo.nyx("changelog").exits(0).out;
                repo.play("switch main; git read-tree -mu develop; feat: all of it");
            } else {
                repo.play("switch main");
                match if round == 5 { 0 } else { random.below(3) } {
                    0 => {
                        repo.play("merge develop");
                        waiting.clear();
                    }
                    1 => _ = repo.play(&format!("git cherry-pick {}", std::mem::take(&mut waiting).join(" "))),
                    _ => {
                        let commit = waiting.remove(random.below(waiting.len()));
                        repo.play(&format!(
                            "git cherry-pick {} {commit}",
                            random.pick(&["-x", "--no-edit"])
                        ));
                    }
                }
                notes += &repo.nyx("changelog").exits(0).out;
            }
            repo.play(&format!("tag v1.{round}.0"));
            if random.below(3) == 0 {
                repo.play("switch develop; merge main");
            }
        }
        for work in 0..written {
            let count = notes.matches(&format!("work{work}x")).count();
            assert_eq!(count, 1, "seed {seed}, work {work}:\n{notes}");
        }
    }
}
