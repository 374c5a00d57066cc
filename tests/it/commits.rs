//! From commit messages to a bump.

use crate::support::{Repo, Run, encodings};

/// Checks the version after 1.0.0 and each message alone.
#[track_caller]
fn each(config: &str, cases: &[(&str, &str)]) {
    let repo = Repo::new("release v1.0.0");
    repo.configure(config);
    for (message, version) in cases {
        repo.git("reset -q v1.0.0");
        repo.commit(message.as_bytes());
        assert_eq!(repo.nyx("infer").out, *version, "{message:?}");
    }
}

#[test]
fn conventional_commits() {
    each(
        "",
        &[
            ("FEAT(api/v2, @ui): a", "1.1.0"),
            ("perf: a", "1.0.1"),
            ("revert: a", "1.0.1"),
            ("Revert \"feat!: a\"", "1.0.1"),
            ("docs!: a", "2.0.0"),
            ("\u{FEFF}chore: a\r\n\r\nBREAKING CHANGES: b\r\n", "2.0.0"),
            ("fix: a\nBREAKING-CHANGE: b", "2.0.0"),
            (
                "docs: a\n\nfeat: quoted\nbreaking change: no\n BREAKING CHANGE: indented",
                "1.0.0",
            ),
            ("Rewrite\n\nBREAKING CHANGE: without a type", "1.0.0"),
            ("feat:a", "1.0.0"),
            ("feat((a)): b", "1.0.0"),
            ("feature: a", "1.0.0"),
            ("Merged PR 12: feat: a", "1.1.0"),
            (
                "Merge branch 'a' into 'main'\n\nfix: a\n\nSee merge request x/y!1",
                "1.0.1",
            ),
            ("feat: a [skip release]", "1.0.0"),
            ("feat!: a\n\n[release skip]", "2.0.0"),
            ("chore: a\n\nRelease-As: 3.1.0", "3.1.0"),
            ("feat: a\n\nRelease-As: 1.0.5", "1.1.0"),
            ("fix: a\n\nRelease-As: soon", "1.0.1"),
        ],
    );
}

#[test]
fn rules_come_first() {
    let rules = r"bump.rule = [
        { type = 'fix', scope = 'ci', bump = 'none' },
        { type = ['docs', 'test'], breaking = true, bump = 'patch' },
        { message = '#minor\b', bump = 'minor' },
    ]";
    each(
        rules,
        &[
            ("Fix(CI): a #minor", "1.0.0"),
            ("fix(ci)!: a", "2.0.0"),
            ("test!: a", "1.0.1"),
            ("Add\n\n#minor", "1.1.0"),
            ("fix: a", "1.0.1"),
        ],
    );
    each(
        &format!("bump.convention = 'none'\n{rules}"),
        &[("feat!: a", "1.0.0"), ("a #minor", "1.1.0")],
    );
    each(
        "bump.default = 'patch'",
        &[
            ("Add search", "1.0.1"),
            ("docs: a", "1.0.1"),
            ("chore(release): v1.0.0", "1.0.0"),
        ],
    );
}

#[test]
fn gitmoji_and_squashed_bodies() {
    each(
        "bump.convention = 'gitmoji'",
        &[
            (":bug: a", "1.0.1"),
            ("⚡️ a", "1.0.1"),
            ("✨ a", "1.1.0"),
            ("💥 a", "2.0.0"),
            ("📝 a", "1.0.0"),
            ("feat: a", "1.0.0"),
        ],
    );
    each(
        "bump.convention = ['conventional', 'gitmoji']",
        &[
            ("feat: a", "1.1.0"),
            (":memo: feat: a", "1.1.0"),
            ("✨ fix: a", "1.1.0"),
        ],
    );
    let squashed = "Search (#7)\n\n* feat: a\n\n- fix: b";
    each("", &[(squashed, "1.0.0")]);
    each(
        "bump.squashed = true",
        &[
            (squashed, "1.1.0"),
            ("Search\n\n* docs: a\nBREAKING CHANGE: b", "2.0.0"),
        ],
    );
}

#[test]
fn before_stable() {
    let repo = Repo::new("release v0.3.1; feat: a; feat!: b");
    for (mode, feature, breaking) in [
        ("minor", "0.4.0", "0.4.0"),
        ("cargo", "0.3.2", "0.4.0"),
        ("major", "0.4.0", "1.0.0"),
    ] {
        repo.configure(&format!("bump.before-stable = '{mode}'"))
            .is("infer --at HEAD~", feature);
        repo.is("infer", breaking);
    }
}

#[test]
fn merges() {
    let repo = Repo::from_fixture("pull-requests");
    repo.is("infer", "1.5.0");
    repo.configure("bump.history = 'first-parent'");
    assert_eq!(repo.json("infer")["commits"], 2);
    repo.play("switch other; feat!: a; switch main; merge other")
        .is("infer", "1.5.0");
}

#[test]
fn reverts_cancel_in_pairs() {
    let repo = Repo::new("release v1.0.0; feat: a @ f");
    for version in ["1.0.0", "1.1.0", "1.0.0", "1.1.0"] {
        repo.play("revert").is("infer", version);
    }
    repo.play("tag v1.1.0; revert").is("infer", "1.1.1");
    repo.play("feat: b")
        .play(&format!("revert: b\\n\\nThis reverts commit {}.", repo.short()))
        .is("infer", "1.1.1");
}

#[test]
fn encodings_change_nothing() {
    let repo = Repo::new("release v1.0.0; git config i18n.commitEncoding ISO-8859-1");
    repo.commit(b"feat(caf\xE9): a");
    repo.configure("bump.rule = [{ scope = 'café', bump = 'major' }]")
        .is("infer", "2.0.0");
    let header = format!(
        "tree {}\nparent {}\nauthor A <a@b> 1 +0000\ncommitter A <a@b> x\n\n",
        repo.git("rev-parse HEAD^{tree}"),
        repo.git("rev-parse v1.0.0")
    );
    let object = [header.as_bytes(), b"fix: \xFF\xFE"].concat();
    let id = Run::of(
        repo.command("git")
            .args(["hash-object", "-tcommit", "-w", "--literally", "--stdin"]),
        &object,
    )
    .exits(0)
    .out;
    repo.is(&format!("infer --at {id}"), "1.0.1");
}

#[test]
fn a_parent_line_counts_only_after_the_tree_as_for_git() {
    let repo = Repo::new("release v1.0.0; feat: a");
    let [tree, base, other] = ["HEAD^{tree}", "v1.0.0", "HEAD"].map(|name| repo.git(&format!("rev-parse {name}")));
    let people = "author A <a@b> 2000000000 +0000\ncommitter A <a@b> 2000000000 +0000";
    repo.write(
        ".git/object",
        format!("tree {tree}\nparent {base}\n{people}\nparent {other}\n\nfix: b"),
    );
    let id = repo.git("hash-object -tcommit -w --literally .git/object");
    assert_eq!(repo.git(&format!("rev-list --count v1.0.0..{id}")), "1");
    repo.is(&format!("infer --at {id}"), "1.0.1");
}

#[test]
fn an_enormous_message_is_read_to_its_end() {
    for megabytes in [1, 33] {
        let repo = Repo::new("release v1.0.0");
        repo.commit(format!("fix: a\n\n{}\nBREAKING CHANGE: at last", "x".repeat(megabytes << 20)).as_bytes());
        repo.is("infer --at main~0", "2.0.0");
    }
}

#[test]
fn an_unconventional_history_gets_a_note() {
    let repo = Repo::new("release v1.0.0; Add search");
    repo.is("infer", "1.0.0").says("--bump").says("bump.default");
    assert_eq!(repo.is("-q infer", "1.0.0").err, "");
    assert_eq!(repo.play("docs: a").is("infer", "1.0.0").err, "");
}

#[test]
fn check_names_the_commits_that_break_the_convention() {
    let repo = Repo::new(
        "oops, released; tag v1.0.0; fix: a @ f; revert; fixup! fix: a; switch topic; docs: b; switch main; merge topic Whatever",
    );
    repo.is("check", "");
    assert_eq!(
        repo.play("Oops").nyx("check").exits(1).says("type(scope): text").out,
        format!("{} Oops", repo.short())
    );
}

#[test]
fn check_reads_a_message_file() {
    for repo in [Repo::init(""), Repo::nowhere()] {
        for (_, bytes) in encodings("# é\n\nfeat: café\n") {
            repo.write("message", bytes).is("check --message-file message", "");
        }
        repo.write("message", "# feat: a\nAdd\n")
            .nyx("check --message-file message")
            .exits(1);
        repo.write(
            "message",
            "\n# ------------------------ >8 ------------------------\nfeat: a",
        )
        .nyx("check --message-file message")
        .exits(1);
        repo.refuses("check --message-file absent", 3, "absent");
    }
}

#[test]
fn replay_takes_the_base_and_the_prerelease_that_each_release_had() {
    let repo = Repo::new(
        "release v1.0.0; feat: a; tag v1.1.0; switch old v1.0.0; fix: b; tag v1.0.1 v1.0.2; switch main; \
         fix: c; tag v2.0.0-rc.1; merge old; tag v2.0.0; switch old; fix: d; tag v1.0.3",
    );
    let inferred = |line: &str| {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        format!("{} {}", row["tag"].as_str().unwrap(), row["inferred"].as_str().unwrap())
    };
    assert_eq!(
        Vec::from_iter(repo.nyx("replay --json").exits(0).out.lines().map(inferred)),
        [
            "v1.0.1 1.0.1",
            "v1.0.2 1.0.1",
            "v1.0.3 1.0.3",
            "v1.1.0 1.1.0",
            "v2.0.0 2.0.0"
        ]
    );
}

#[test]
fn a_package_reads_each_tag_once_under_prefixes_that_overlap() {
    let repo = Repo::new("start @ a/f; tag a-1.0.0 a-v1.1.0 old-1.2.0 b-v9.0.0");
    repo.configure("[[package]]\nname = 'a'\npath = 'a'\nalso-read = ['old-', 'a-']");
    assert!(repo.nyx("infer -p a --explain").exits(0).err.contains("of 3 tags"));
    repo.is("current -p a", "1.2.0");
}

#[test]
fn a_release_commit_asks_for_no_bump() {
    each(
        "commit.message = 'fix: release {{ version }}'\nbump.rule = [{ message = '#major', bump = 'major' }]",
        &[
            ("fix: release 1.0.0", "1.0.0"),
            (
                "fix: release 1.0.0 (#7)\n\n#major\nBREAKING CHANGE: from the notes",
                "1.0.0",
            ),
            ("chore(release): v1.0.0\n\n#major", "1.0.0"),
            ("feat: a\n\nReleased-by: nyx", "1.0.0"),
            ("fix: release notes are now sorted", "1.0.1"),
            ("chore(release): tidy up #major", "2.0.0"),
        ],
    );
}

#[test]
fn a_release_as_line_counts_under_a_release_commits_subject() {
    each(
        "commit.message = 'chore: release {{ version }}'",
        &[("chore: release 2.0.0\n\nRelease-As: 2.0.0", "2.0.0")],
    );
}

#[test]
fn a_template_without_a_shape_silences_no_commit() {
    each("commit.message = '{{ env.MSG }}'", &[("feat: a", "1.1.0")]);
}

#[test]
fn check_accepts_a_release_commit() {
    let repo = Repo::new("release v1.0.0; Ship v1.1.0");
    repo.nyx("check").exits(1);
    repo.configure("commit.message = 'Ship {{ tag }}'").is("check", "");
    repo.write("message", "Ship v1.2.0\n")
        .is("check --message-file message", "");
}

/// Runs a script after v1.0.0, in which `c MESSAGE FILE` commits a change to a file.
fn after(script: &str) -> Repo {
    let repo = Repo::new("release v1.0.0");
    let functions = r#"set -e
        c() { echo "$1" >>"$2"; git add "$2"; git commit -qm "$(printf "$1")"; }
        on() { git switch -q "$1" 2>/dev/null || git switch -qc "$1"; }
        merge() { git merge -q --no-ff "$1" -m "$(printf "${2:-Merge branch '$1'}")"; }
        revert() { git revert --no-edit "$@"; }"#;
    repo.shell(&format!("{functions}\n{script}")).exits(0);
    repo
}

fn changelog(repo: &Repo) -> String {
    repo.nyx("changelog").exits(0).out
}

const MERGED: &str = "on topic; c 'feat!: old API' a; c 'feat: b' b; on main; c 'fix: own' c; merge topic";

#[test]
fn a_forges_title_is_the_header() {
    for message in [
        "Merge pull request 'feat: search' (#7) from a into main",
        "Merged in a (pull request #7)\n\nfeat: search",
        "Pull request #7: feat: search",
    ] {
        let repo = Repo::new("release v1.0.0");
        repo.commit(message.as_bytes());
        repo.is("infer", "1.1.0");
        assert!(changelog(&repo).contains("- search (#7"), "{}", changelog(&repo));
    }
}

#[test]
fn a_merged_release_commit_asks_for_no_bump() {
    each(
        "commit.message = 'fix: release {{ version }}'",
        &[("Merge pull request #7 from a/b\n\nfix: release 1.0.0", "1.0.0")],
    );
}

#[test]
fn tickets_and_emoji_are_skipped_but_fail_the_check() {
    for start in ["[ABC-12]", "ABC-12", "#12", "💥", ":boom:"] {
        let repo = Repo::new("release v1.0.0");
        repo.commit(format!("{start} feat: a").as_bytes());
        repo.is("infer", "1.1.0");
        repo.nyx("check").exits(1);
    }
}

#[test]
fn quoted_text_never_counts() {
    each(
        "",
        &[
            ("fix: a\n\n<details>\nBREAKING CHANGE: b\n</details>", "1.0.1"),
            ("fix: a\n\n```\nRelease-As: 3.0.0\n```", "1.0.1"),
            ("fix: a\n\n> [skip release]", "1.0.1"),
            ("fix: a\n\nDraw <details> well.\n\nBREAKING CHANGE: b", "2.0.0"),
        ],
    );
}

#[test]
fn a_quoted_breaking_note_stays_out_of_the_changelog() {
    let repo = after(r"c 'fix: a\n\nBREAKING CHANGE: ours\n\n<details>\nBREAKING CHANGE: theirs\n</details>' a");
    let notes = changelog(&repo);
    assert!(notes.contains("ours") && !notes.contains("theirs"), "{notes}");
}

#[test]
fn a_skip_marker_on_an_item_silences_only_that_item() {
    let message = "fix: a\n\n* feat: b [skip release]\n* docs: c";
    each("", &[(message, "1.0.1")]);
    each("bump.squashed = true", &[(message, "1.0.1")]);
}

#[test]
fn gits_own_squash_message_is_read() {
    let repo = after(
        r"on topic; c 'fix: a\n\nBREAKING CHANGE: gone' a; c 'feat: b' b
        on main; git merge --squash topic; git commit --no-edit",
    );
    repo.is("infer", "1.0.0");
    repo.configure("bump.squashed = true").is("infer", "2.0.0");
    let notes = changelog(&repo);
    assert!(notes.contains("gone") && !notes.contains('@'), "{notes}");
}

#[test]
fn only_a_revert_header_cancels() {
    after(r#"c 'feat: a' a; c "fix: b\n\nThis reverts commit $(git rev-parse HEAD)." b"#).is("infer", "1.1.0");
}

#[test]
fn reverting_a_merge_cancels_what_it_brought() {
    let repo = after(&format!("{MERGED}; revert -m 1 HEAD"));
    repo.is("infer", "1.0.1");
    assert!(!changelog(&repo).contains("old API"));
    repo.play("revert").is("infer", "2.0.0");
}

#[test]
fn reverting_a_merges_other_side_keeps_what_it_brought() {
    after(&format!("{MERGED}; revert -m 2 HEAD")).is("infer", "2.0.0");
}

#[test]
fn a_merged_revert_of_a_pull_request_leaves_nothing() {
    after(
        r#"on topic; c 'feat: a' a; on main; merge topic 'Merge pull request #1 from a/b\n\nfeat: a'
        on undo; revert -m 1 HEAD; on main; merge undo 'Merge pull request #2 from a/c\n\nRevert "feat: a"'"#,
    )
    .is("infer", "1.0.0");
}

#[test]
fn a_revert_without_an_id_cancels_the_one_commit_that_it_quotes() {
    let (feature, revert) = ("c 'feat: a (#1)' a", r#"c 'Revert "feat: a" (#2)' a"#);
    for (script, version) in [
        (format!("{feature}; {revert}"), "1.0.0"),
        (format!("{feature}; {feature}; {revert}"), "1.1.0"),
        (format!("{revert}; {feature}"), "1.1.0"),
        (format!(r#"{feature}; {revert}; c 'Reapply "feat: a" (#3)' a"#), "1.1.0"),
    ] {
        after(&script).is("infer", version);
    }
}

const PICKED: &str = "on develop; c 'feat!: picked' a; on main; c 'docs: z' z; git cherry-pick -x develop
    git tag v2.0.0; merge develop";

#[test]
fn a_shipped_cherry_pick_counts_once() {
    let repo = after(&format!("{PICKED}; c 'fix: b' b"));
    repo.is("infer --explain", "2.0.1").says("released as a cherry-pick");
    assert!(!changelog(&repo).contains("picked"));
}

#[test]
fn reverting_a_shipped_commit_is_a_change() {
    after(&format!("{PICKED}; revert develop")).is("infer", "2.0.1");
}

#[test]
fn a_revert_may_name_its_target_in_a_footer() {
    let repo = Repo::new("release v1.0.0; feat!: a");
    repo.commit(format!("revert: never again\n\nRefs: {}", repo.short()).as_bytes());
    repo.is("infer", "1.0.0");
}

#[test]
fn an_azure_work_item_is_a_ticket() {
    let repo = Repo::new("release v1.0.0");
    repo.commit(b"Merged PR 7: AB#12 feat: x");
    repo.is("infer", "1.1.0");
}

#[test]
fn a_squashed_release_commit_ends_in_either_kind_of_number() {
    each(
        "commit.message = 'fix: ship {{ tag }}'",
        &[
            ("fix: ship v1.0.0 (#7)", "1.0.0"),
            ("fix: ship v1.0.0 (!7)", "1.0.0"),
            ("fix: ship v1.0.0 (7)", "1.0.1"),
        ],
    );
}

#[test]
fn a_squashed_commits_trailer_leaves_the_header_its_bump() {
    let release = "chore: bump a to 2.0.0-rc.1\n\nReleased-by: nyx";
    let entry = format!("commit {}\nAuthor: A\nDate:   today\n\n", "a".repeat(40));
    let github = format!("feat!: a (#7)\n\n* feat!: a\n\n* {release}");
    let co_authored = format!("{github}\n\n---------\n\nCo-authored-by: B <b@example.com>");
    let gitlab = format!("feat!: a\n\n* wip\n\n* {release}\n");
    let gitea = format!("feat!: a (!7)\n\n* {release}\nReviewed-on: https://example.com/a/b/pulls/7");
    let merge = format!("Merge pull request 'feat!: a' (#7) from a into main\n\n* {release}");
    let log = format!("feat!: a\n\n{entry}    chore: bump a to 2.0.0-rc.1\n\n    Released-by: nyx\n");
    let rebased = format!("feat!: a\n\n{release}");
    let messages = [&github, &co_authored, &gitlab, &gitea, &merge, &log, &rebased];
    each(
        "commit.message = 'chore: bump {{ package }} to {{ version }}'",
        &messages.map(|message| (message.as_str(), "2.0.0")),
    );
}

#[test]
fn a_release_commit_in_a_squashs_list_asks_for_nothing() {
    each(
        "bump.squashed = true",
        &[
            ("Tidy (#7)\n\n* fix: a\n\n* feat: ship b\n\nReleased-by: nyx", "1.0.1"),
            ("Tidy (#7)\n\n* feat: a\n\n* Ship b\n\nReleased-by: nyx", "1.1.0"),
            ("Tidy\n\nfeat: a\n\nShip b\n\nReleased-by: nyx\n\nfix: c", "1.1.0"),
        ],
    );
}

#[test]
fn a_lone_cr_ends_a_line() {
    each(
        "",
        &[
            ("fix: a\r\rBREAKING CHANGE: b\r", "2.0.0"),
            ("Merge pull request #7 from a/b\r\rfeat: a\r", "1.1.0"),
            ("fix: a\r\rRelease-As: 3.0.0\rRefs: b", "3.0.0"),
        ],
    );
}

#[test]
fn a_breaking_footer_may_have_a_scope() {
    each(
        "",
        &[
            ("fix: a\n\nBREAKING CHANGE(api): b", "2.0.0"),
            ("fix: a\n\nBREAKING-CHANGE(api): b", "2.0.0"),
            ("fix: a\n\nBREAKING CHANGES(api): b", "2.0.0"),
            ("fix: a\n\nBREAKING CHANGE(s) are listed at: b", "1.0.1"),
            ("fix: a\n\n> BREAKING CHANGE(api): b", "1.0.1"),
        ],
    );
}

#[test]
fn a_draft_mark_may_come_before_the_header() {
    each(
        "",
        &[
            ("Draft: feat: a", "1.1.0"),
            ("wip: AB-1 fix(ui)!: a", "2.0.0"),
            ("Merge branch 'a' into 'main'\n\nDraft: WIP: fix: a", "1.0.1"),
            ("WIP: a feature", "1.0.0"),
            ("Drafts: feat: a", "1.0.0"),
        ],
    );
}

#[test]
fn notes_have_a_drafts_header_and_a_scoped_footers_text() {
    let repo = Repo::new(r"release v1.0.0; Draft: feat: weave\n\nBREAKING CHANGE(api): the loom is gone");
    let notes = changelog(&repo);
    assert!(
        notes.contains("- weave") && notes.contains("the loom is gone"),
        "{notes}"
    );
}

#[test]
fn a_mistyped_header_behind_a_draft_mark_is_named() {
    let repo = Repo::new("release v1.0.0; Draft: feat:weave");
    repo.is("infer", "1.0.0").says("unread-commit");
}

#[test]
fn check_accepts_a_draft_with_a_scoped_footer() {
    let repo = Repo::new(r"release v1.0.0; WIP: feat: a\n\nBREAKING CHANGE(api): b");
    repo.nyx("check").exits(0);
}
