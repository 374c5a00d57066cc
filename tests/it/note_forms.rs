//! A new section has the form of the file's own.

use crate::support::Repo;

const SITE: &str = "https://github.com/acme/app";

/// A repository at v1.0.0 with this changelog. In it, `SITE` stands for the project's page.
fn with_file(path: &str, old: &str, settings: &str) -> Repo {
    let repo = Repo::init("");
    repo.git(&format!("remote add origin {SITE}"));
    repo.configure(&format!("[changelog]\npath = '{path}'\n{settings}"))
        .write(path, old.replace("SITE", SITE))
        .play("save; tag v1.0.0");
    repo
}

/// What a release adds above the old text, with `ID` and `id` for commits.
fn added(repo: &Repo, path: &str) -> String {
    let old = repo.read(path);
    repo.nyx("release").exits(0);
    let mut new = repo.read(path).strip_suffix(&old).unwrap().replace(SITE, "SITE");
    for id in repo.git("rev-list --all").lines() {
        new = new.replace(id, "ID").replace(&id[..7], "id");
    }
    new.trim_end().into()
}

fn section(old: &str, script: &str) -> String {
    added(with_file("CHANGELOG.md", old, "").play(script), "CHANGELOG.md")
}

fn subheadings(section: &str) -> Vec<&str> {
    section.lines().filter_map(|line| line.strip_prefix("### ")).collect()
}

const WITH_EMOJI: &str = "## 1.0.0\n\n### ✨ New Features\n\n- a\n\n\
    ## 0.9.0\n\n### :bug: Fixes\n\n- b\n\n### ✨ New Features\n\n- c\n";

#[test]
fn subheadings_and_their_order_come_from_several_sections() {
    let new = section(WITH_EMOJI, "feat: x; fix: y; fix!: z");
    assert_eq!(
        subheadings(&new),
        ["Breaking Changes", ":bug: Fixes", "✨ New Features"]
    );
}

#[test]
fn configured_sections_win() {
    let repo = with_file(
        "CHANGELOG.md",
        WITH_EMOJI,
        "sections = [{ title = 'Features', types = ['feat'] }]",
    );
    assert_eq!(subheadings(&added(repo.play("feat: x"), "CHANGELOG.md")), ["Features"]);
}

#[test]
fn keep_a_changelog_gives_the_words_that_the_file_lacks() {
    let new = section("## 1.0.0\n\n### Added\n\n- a\n", "feat: x; fix: y; perf: z");
    assert_eq!(subheadings(&new), ["Added", "Fixed", "Changed"]);
}

#[test]
fn a_file_without_subheadings_gets_none() {
    let old = "## 1.0.0\n\n* A\n* C\n* B\n\n## 0.9.0\n\n* E\n* D\n";
    assert_eq!(
        section(old, "fix: mend it (#3); feat!: iOS only"),
        "## 2.0.0\n\n* **Breaking:** iOS only\n* Mend it ([#3](SITE/pull/3))"
    );
}

#[test]
fn a_bold_line_serves_as_a_subheading() {
    let new = section("## 1.0.0\n\n**Bugfixes**\n- a (abc1234)\n", "fix: x");
    assert_eq!(new, "## 1.0.1\n\n**Bugfixes**\n- x (id)");
}

#[test]
fn an_entry_shows_its_scope_and_references_as_the_others_do() {
    for (old, new) in [
        (
            "* **a:** b ([#1](SITE/issues/1)) ([abc1234](SITE/commit/abc1234))",
            "* **ui:** x ([#7](SITE/issues/7)) ([id](SITE/commit/ID))",
        ),
        ("- *(a)* b ([#1](SITE/pull/1))", "- *(ui)* x ([#7](SITE/pull/7))"),
        ("- **a**: b (#1)", "- **ui**: x (#7)"),
        ("- **(a)** b (#1) - (`abc1234`)", "- **(ui)** x (#7) - (`id`)"),
    ] {
        let written = section(&format!("## 1.0.0\n\n### Fix\n\n{old}\n"), "fix(ui): x (#7)");
        assert_eq!(written.lines().last(), Some(new));
    }
}

#[test]
fn changes_are_grouped_by_bump_where_the_file_does_so() {
    let old = "## 1.0.0\n\n### Patch Changes\n\n- [#1](SITE/pull/1) [`abc1234`](SITE/commit/abc1234) - a\n";
    assert_eq!(
        section(old, "fix: x (#7); feat: y"),
        "## 1.1.0\n\n### Minor Changes\n\n- [`id`](SITE/commit/ID) - y\n\n\
         ### Patch Changes\n\n- [#7](SITE/pull/7) [`id`](SITE/commit/ID) - x"
    );
}

#[test]
fn only_what_is_constant_in_headings_is_copied() {
    for (newest, older, new) in [
        (
            "[1.0.0 - Cedar](http://x/1.0.0) (2020-01-31)",
            "0.9.0",
            "[1.0.1](http://x/1.0.1) (2023-11-14)",
        ),
        ("1.0.0 \"Cedar\" - 2020-01-31", "0.9.0 \"Birch\"", "1.0.1 - 2023-11-14"),
        ("1.0.0 (Cedar) 2020-01-31", "0.9.0", "1.0.1 2023-11-14"),
        ("1.0.0 (Cedar, 2020-01-31)", "0.9.0", "1.0.1 (2023-11-14)"),
        ("[1.0.0 Cedar]", "0.9.0", "[1.0.1]"),
        (
            "1.0.0 [![a](http://x/a.svg)](http://x/a) - 2020-01-31",
            "0.9.0",
            "1.0.1 - 2023-11-14",
        ),
        (
            "1.0.0 Released 2020-01-31",
            "0.9.0 Released 2019-01-31",
            "1.0.1 Released 2023-11-14",
        ),
        ("1.0.0 (May 20, 2020)", "0.9.0 (Jan 20, 2020)", "1.0.1 (Nov 14, 2023)"),
        ("1.0.0 (03/04/2020)", "0.9.0 (31/01/2020)", "1.0.1 (14/11/2023)"),
    ] {
        let written = section(&format!("## {newest}\n\n## {older}\n"), "fix: x");
        assert_eq!(written.lines().next().unwrap(), format!("## {new}"));
    }
}

#[test]
fn plain_text_gets_plain_text() {
    let old = "Version 1.0.0 (2020-01-31)\n\n  * a\n\nPython 3.8 is needed now.\n";
    for path in ["NEWS", "CHANGES.txt"] {
        assert_eq!(
            added(with_file(path, old, "").play("fix(ui): take <b> and *c*"), path),
            "Version 1.0.1 (2023-11-14)\n\n  * ui: take <b> and *c* (id)"
        );
    }
}

#[test]
fn markdown_in_a_file_without_an_extension_stays_markdown() {
    let repo = with_file("CHANGES", "## 1.0.0\n", "");
    assert!(added(repo.play("fix: <b>"), "CHANGES").contains("- &lt;b&gt; ([id]"));
}

#[test]
fn what_takes_no_effect_is_not_escaped() {
    let text = r"#12 a -> b, x < 3, a || b, ~1 to ~2, 2 * 3 * 4, list[0], C:\dir";
    assert!(section("## 1.0.0\n", &format!("fix: {text}")).contains(&format!("- {text} (")));
}

#[test]
fn a_label_that_the_file_defines_is_escaped() {
    let new = section("## 1.0.0\n\n[docs]: http://x\n", "fix: [docs] and [ci]");
    assert!(new.contains(r"- \[docs\] and [ci] ("), "{new}");
}

#[test]
fn tickets_become_links_outside_code() {
    let repo = with_file(
        "CHANGELOG.md",
        "## 1.0.0\n",
        r"links = [{ pattern = 'K-(\S+)', url = 'http://x/$1' }]",
    );
    let new = added(repo.play("fix: K-1 `K-2` K-<b>)"), "CHANGELOG.md");
    assert!(
        new.contains("- [K-1](http://x/1) `K-2` [K-&lt;b&gt;)](http://x/%3Cb%3E%29) ("),
        "{new}"
    );
}

#[test]
fn a_bad_ticket_link_is_refused() {
    let long = "a".repeat(2000);
    for (pattern, url, cause) in [
        ("(", "x", "invalid regex"),
        ("a", "$1", "no such group"),
        (&long, "x", "1024 bytes"),
    ] {
        let links = format!("links = [{{ pattern = '{pattern}', url = '{url}' }}]");
        let repo = with_file("CHANGELOG.md", "## 1.0.0\n", &links);
        repo.play("fix: x").refuses("release", 2, cause);
        assert_eq!(repo.tags(), "v1.0.0");
    }
}

#[test]
fn an_anchor_at_the_end_outlasts_a_section_that_is_written_again() {
    for (path, title, anchor) in [
        ("CHANGES.rst", "Changes\n=======", ".. _end:"),
        ("CHANGELOG.md", "# Changes", "<a name=\"end\"></a>"),
    ] {
        let repo = with_file(path, &format!("{title}\n\nOurs.\n\n{anchor}\n"), "");
        repo.play("feat: first").is("release", "v1.1.0");
        repo.play("git tag -d v1.1.0; fix: second").is("release", "v1.1.0");
        let text = repo.read(path);
        assert!(text.contains("- first") && text.contains("- second"), "{text}");
        assert!(text.ends_with(&format!("\n\n{anchor}\n")), "{text}");
    }
}

#[test]
fn contributors_stay_text() {
    for (path, old, name) in [
        ("CHANGELOG.md", "## 1.0.0\n", r"- \*Owl\* \[a\](b)"),
        ("CHANGES.rst", "1.0.0\n=====\n", r"- \*Owl\* [a](b)"),
    ] {
        let repo = with_file(path, old, "contributors = true");
        repo.commit(b"fix: x\n\nCo-authored-by: *Owl* [a](b) <owl@example.com>");
        let new = added(&repo, path);
        assert!(new.split_once("Contributors").unwrap().1.contains(name), "{new}");
    }
}

#[test]
fn a_name_has_the_encoding_of_its_commit() {
    let repo = with_file("CHANGELOG.md", "## 1.0.0\n", "contributors = true");
    let author = r#"--author "$(printf 'Ren\351 <rene@example.com>')""#;
    repo.shell(&format!(
        "git -c i18n.commitEncoding=ISO-8859-1 commit -q --allow-empty -m 'fix: x' {author}"
    ))
    .exits(0);
    let new = added(&repo, "CHANGELOG.md");
    assert!(new.contains("- René"), "{new}");
}

#[test]
fn a_template_gets_authors_and_contributors() {
    let repo = with_file("CHANGELOG.md", "", "template = 't'");
    repo.write(
        "t",
        "{{ groups[0].entries[0].authors[1].handle }} {{ contributors | length }}",
    );
    repo.commit(b"fix: x\n\nCo-authored-by: Owl <7+owl@users.noreply.github.com>");
    repo.is("changelog", "owl 2");
}

#[test]
fn released_dependencies_are_nested_where_changes_are_grouped_by_bump() {
    for (old, new) in [
        ("c", "Updated dependencies"),
        ("Updated dependencies [abc1234]", "Updated dependencies [id]"),
        (
            "Updated dependencies [[`abc1234`](http://x)]:",
            "Updated dependencies [[`id`](SITE/commit/ID)]:",
        ),
    ] {
        let repo = Repo::init("");
        repo.git(&format!("remote add origin {SITE}"));
        repo.configure(
            "[changelog]\n[[package]]\nname = 'a'\npath = 'a'\n[[package]]\nname = 'b'\npath = 'b'\ndepends-on = ['a']",
        )
        .write("b/CHANGELOG.md", format!("## 1.0.0\n\n### Patch Changes\n\n- {old}\n"))
        .play("save; tag a-v1.0.0; tag b-v1.0.0; feat: x @ a/f");
        assert_eq!(
            added(&repo, "b/CHANGELOG.md"),
            format!("## 1.0.1\n\n### Patch Changes\n\n- {new}\n  - a@1.1.0")
        );
    }
}

#[test]
fn entries_are_in_the_order_of_the_files_own() {
    for (old, new) in [
        ("a (#1),b (#9),c (#2),d (#8),e (#3),f (#7)", "- x\n- y\n- z"),
        ("f (#9),a (#8),e (#7),b (#6),d (#5),c (#4)", "- x\n- z\n- y"),
        ("f (#1),a (#2),e (#3),b (#4),d (#5),c (#6)", "- y\n- z\n- x"),
    ] {
        let old = format!("## 1.0.0\n\n### Fix\n\n- {}\n", old.replace(',', "\n- "));
        assert_eq!(
            section(&old, "fix: y; fix: z; fix: x"),
            format!("## 1.0.1\n\n### Fix\n\n{new}")
        );
    }
}

#[test]
fn commit_text_in_a_file_that_is_not_markdown_stays_text_on_the_page() {
    for (path, old, entry) in [
        (
            "NEWS",
            "Version 1.0.0 (2020-01-31)\n\n  * a\n",
            r"- now take &lt;b&gt; \[a\](b) `<i>` (",
        ),
        (
            "CHANGES.rst",
            "1.0.0\n=====\n",
            r"- now take &lt;b&gt; [a]\(b) ``<i>`` ([",
        ),
    ] {
        let repo = with_file(path, old, "");
        repo.play("fix: take <b> [a](b) `<i>`").is("release", "v1.0.1");
        // The page is the section once people have edited it.
        repo.write(path, repo.read(path).replace("take", "now take"))
            .play("git commit -qa --amend --no-edit; git tag -f v1.0.1");
        let page = repo.nyx("changelog v1.0.1").exits(0).out;
        assert!(page.contains(entry), "{page}");
    }
}

const WITH_NOTES: &str =
    "## Unreleased\n\n### Added\n\n- Ours.\n\n### Removed\n\n- Gone.\n\n## 1.0.0\n\n### Added\n\n- a (abc1234)\n";

/// The changelog above 1.0.0, without references.
fn above_first_release(repo: &Repo) -> String {
    let text = repo.read("CHANGELOG.md");
    let lines = text.lines().take_while(|line| *line != "## 1.0.0");
    let lines = Vec::from_iter(lines.map(|line| line.split(" (").next().unwrap()));
    lines.join("\n").trim_end().into()
}

#[test]
fn entries_join_the_notes_with_the_same_subheading() {
    let repo = with_file("CHANGELOG.md", WITH_NOTES, "");
    repo.play("feat: x; fix: y").is("release", "v1.1.0");
    assert_eq!(
        above_first_release(&repo),
        "## Unreleased\n\n## 1.1.0\n\n### Added\n\n- Ours.\n- x\n\n### Removed\n\n- Gone.\n\n### Fixed\n\n- y"
    );
}

#[test]
fn a_resumed_release_tells_notes_from_the_entries_that_joined_them() {
    let repo = with_file("CHANGELOG.md", WITH_NOTES, "");
    repo.play("feat: x").is("release", "v1.1.0");
    repo.play("git tag -d v1.1.0; feat: y").is("release", "v1.1.0");
    assert_eq!(
        above_first_release(&repo),
        "## Unreleased\n\n## 1.1.0\n\n### Added\n\n- Ours.\n- x\n- y\n\n### Removed\n\n- Gone."
    );
}

const WITHOUT_IDS: &str = "## 1.0.0\n\n### Fixed\n\n- A\n- C\n- B\n- E\n- D\n";

#[test]
fn a_resumed_release_knows_its_section_without_commit_ids() {
    // The first run stopped before its tag, or before its commit.
    for stop in ["", "git reset -q --soft HEAD~; save docs: keep the file"] {
        let repo = with_file("CHANGELOG.md", WITHOUT_IDS, "");
        repo.play("fix: knot").is("release", "v1.0.1");
        repo.play(&format!("git tag -d v1.0.1\n{stop}\nfix: slip"))
            .is("release", "v1.0.1");
        assert_eq!(
            above_first_release(&repo),
            "## 1.0.1\n\n### Fixed\n\n- Knot\n- Slip",
            "{stop}"
        );
    }
}

#[test]
fn a_resumed_release_knows_its_configured_sections_above_flat_ones() {
    let flat = "## 1.0.0\n\n- A\n- C\n- B\n\n## 0.9.0\n\n- E\n- D\n";
    let repo = with_file("CHANGELOG.md", flat, "sections = [{ title = 'Fixes', types = 'fix' }]");
    repo.play("fix!: knot").is("release", "v2.0.0");
    repo.play("git tag -d v2.0.0; git reset -q --soft HEAD~; save docs: keep the file; fix: slip")
        .is("release", "v2.0.0");
    assert_eq!(
        above_first_release(&repo),
        "## 2.0.0\n\n### Breaking changes\n\n- Knot\n\n### Fixes\n\n- Slip"
    );
}

#[test]
fn edits_of_a_prerelease_without_commit_ids_reach_the_stable_release() {
    let repo = with_file("CHANGELOG.md", WITHOUT_IDS, "");
    repo.play("fix: knot; fix: slip; fix: fray")
        .is("release --pre rc", "v1.0.1-rc.1");
    let edited = repo.read("CHANGELOG.md").replace("- Knot\n- Slip", "- Knots hold");
    repo.write("CHANGELOG.md", edited).play("save docs: polish; fix: tear");
    assert_eq!(
        added(&repo, "CHANGELOG.md"),
        "## 1.0.1\n\n### Fixed\n\n- Knots hold\n- Fray\n- Tear"
    );
}

#[test]
fn entries_in_the_form_of_cocogitto_are_newest_first() {
    let new = section(
        "## 1.0.0\n\n### Fix\n\n- a - (abc1234) - Owl\n",
        "fix: y; fix: z; fix: x",
    );
    let entries = Vec::from_iter(new.lines().filter_map(|line| Some(line.split_once(" - (id) - ")?.0)));
    assert_eq!(entries, ["- x", "- z", "- y"]);
}

#[test]
fn what_a_prerelease_copied_from_the_configured_heading_is_no_edit() {
    let repo = with_file(
        "CHANGELOG.md",
        "## Coming up\n\nA big one.\n\n## 1.0.0\n",
        "unreleased = 'Coming up'",
    );
    repo.play("fix: knot").is("release --pre rc", "v1.0.1-rc.1");
    repo.is("release", "v1.0.1");
    let text = repo.read("CHANGELOG.md");
    let (stable, _) = text.split_once("## 1.0.1-rc.1").unwrap();
    assert_eq!(stable.matches("A big one.").count(), 1, "{text}");
}

/// The file's lines that start with `#` or have "hand", each up to its date.
fn skeleton(repo: &Repo) -> String {
    let text = repo.read("CHANGELOG.md");
    let lines = text
        .lines()
        .filter(|line| line.starts_with('#') || line.contains("hand"));
    Vec::from_iter(lines.map(|line| line.split(" - ").next().unwrap())).join("|")
}

#[test]
fn a_subheading_that_starts_with_a_version_moves_with_the_notes() {
    let old = "## Unreleased\n\n### 1.0.0 files need migrating\n\n- hand\n\n## 1.0.0 - 2020-01-01\n\n- a\n";
    let repo = with_file("CHANGELOG.md", old, "generate = false");
    repo.play("feat: x").is("release", "v1.1.0");
    assert_eq!(
        skeleton(&repo),
        "## Unreleased|## 1.1.0|### 1.0.0 files need migrating|- hand|## 1.0.0"
    );
}

#[test]
fn a_file_with_the_oldest_release_first_grows_at_its_end() {
    let old = "## 0.9.0 - 2020-01-01\n\n- a\n\n## 1.0.0 - 2020-02-01\n\n- b\n\n## Unreleased\n\n- hand\n";
    let repo = with_file("CHANGELOG.md", old, "generate = false");
    repo.play("feat: x").is("release", "v1.1.0");
    assert_eq!(skeleton(&repo), "## 0.9.0|## 1.0.0|## 1.1.0|- hand|## Unreleased");
}

#[test]
fn a_file_that_groups_by_minor_version_gets_both_headings() {
    let old = "## 1.0\n\n### 1.0.0 - 2020-02-01\n\n- b\n\n## 0.9\n\n### 0.9.0 - 2020-01-01\n\n- a\n";
    let repo = with_file("CHANGELOG.md", old, "generate = false");
    repo.play("feat: x").is("release", "v1.1.0");
    repo.play("fix: y").is("release", "v1.1.1");
    assert_eq!(
        skeleton(&repo),
        "## 1.1|### 1.1.1|### 1.1.0|## 1.0|### 1.0.0|## 0.9|### 0.9.0"
    );
}
