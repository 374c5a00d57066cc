//! The changelog's text, and its place in the file.

use crate::support::Repo;

/// The changelog without its commit ids.
fn text(repo: &Repo, arguments: &str) -> String {
    let text = repo.nyx(&format!("changelog {arguments}")).exits(0).out;
    let ids = repo.git("rev-list --all");
    ids.lines().fold(text, |text, id| {
        text.replace(id, "ID")
            .replace(&format!(" ({})", &id[..7]), "")
            .replace(&id[..7], "id")
    })
}

#[test]
fn a_section_reads_well() {
    let repo = Repo::new(
        "release v1.0.0; feat(ui): early; tag v1.1.0-rc.1; feat: undone @ f; revert; docs: unlisted; fix: hidden [skip release]
fix: late (#12); refactor!: rename it\\n\\nBREAKING CHANGE: call `b<T>`\\ninstead of a.\\nSigned-off-by: Ann",
    );
    let expected = "## 2.0.0 - 2023-11-14\n\n### Breaking changes\n\n- rename it\n\n  call `b<T>`\n  instead of a.\n\n\
        ### Features\n\n- **ui:** early\n\n### Bug fixes\n\n- late (#12, id)";
    assert_eq!(text(&repo, ""), expected);
}

#[test]
fn links_follow_the_remote() {
    let repo = Repo::from_fixture("pull-requests");
    repo.git("remote add origin https://ann:hunter2@github.com/acme/app.git");
    let page = "https://github.com/acme/app";
    let entry = format!("- **search:** find by name ([#7]({page}/pull/7), [id]({page}/commit/ID))");
    assert_eq!(
        text(&repo, ""),
        format!("## [1.5.0]({page}/compare/v1.4.0...v1.5.0) - 2023-11-14\n\n### Features\n\n{entry}")
    );
    repo.git("remote set-url origin git@gitlab.com:acme/tools/app.git");
    assert!(text(&repo, "").contains("[!7](https://gitlab.com/acme/tools/app/-/merge_requests/7)"));
}

#[test]
fn commit_text_stays_text() {
    let repo = Repo::new("release v1.0.0; fix(<b>): <img src=x> [a](b) *c* snake_case {{ 7*7 }} &lt;\\n; fix: # title");
    let expected = "- **&lt;b&gt;:** &lt;img src=x&gt; \\[a\\](b) \\*c\\* snake_case {{ 7\\*7 }} &amp;lt;\n- \\# title";
    assert!(text(&repo, "").ends_with(expected), "{}", text(&repo, ""));
}

#[test]
fn sections_and_the_template_can_be_chosen() {
    let repo = Repo::new("release v1.0.0; fix: {{ tag }}; docs: b; test: c");
    let config = "[changelog]\nsections = [{ title = 'Words', types = ['docs'] }, { title = 'Rest', types = ['*'] }]\n";
    assert_eq!(
        text(repo.configure(config), ""),
        "## 1.0.1 - 2023-11-14\n\n### Words\n\n- b\n\n### Rest\n\n- {{ tag }}\n- c"
    );
    repo.write(
        "t.jinja",
        "{{ tag }}\n{% for group in groups %}\n{{ group.title }}: {{ group.entries[0].text }}\n{% endfor %}\n",
    );
    repo.configure(&format!("{config}template = 't.jinja'"))
        .is("changelog", "v1.0.1\nWords: b\nRest: {{ tag }}");
}

#[test]
fn all_assigns_commits_by_reachability() {
    let repo = Repo::new(
        "feat: first; tag v1.0.0; switch topic; feat: slow; switch main; fix: quick; tag v1.0.1; merge topic; tag v1.1.0; fix: new",
    );
    let text = text(&repo, "--all");
    let outline: Vec<&str> = text
        .lines()
        .filter_map(|line| line.strip_prefix("## ").or(line.strip_prefix("- "))?.split(' ').next())
        .collect();
    assert_eq!(
        outline,
        ["1.1.1", "new", "1.1.0", "slow", "1.0.1", "quick", "1.0.0", "first"]
    );
}

#[test]
fn the_section_goes_above_the_last_release_and_only_once() {
    for (before, after) in [
        ("", "# Changelog\n\n§"),
        ("# News\r\nOurs.", "# News\r\nOurs.\r\n\r\n§"),
        (
            "# Changelog\n\n## [Unreleased](a/v1.0.0...HEAD)\n\n## [1.0.0](a)\n",
            "# Changelog\n\n## [Unreleased](a/v1.0.0...HEAD)\n\n§\n## [1.0.0](a)\n",
        ),
        (
            "## Unreleased\n### Use Foo 1.0.1\n<!--\n## 1.0.1\n-->\n## 1.0\n",
            "## Unreleased\n### Use Foo 1.0.1\n<!--\n## 1.0.1\n-->\n§\n## 1.0\n",
        ),
        (
            "```a``` b\n## March 3, 2024: My App v1.0.0, with a changelog\n",
            "```a``` b\n§\n## March 3, 2024: My App v1.0.0, with a changelog\n",
        ),
        (
            "## Moving to 1.0.1\n### 2024-03-03 v1.0.0\n",
            "## Moving to 1.0.1\n§\n### 2024-03-03 v1.0.0\n",
        ),
        ("## 1.0.10\n", "§\n## 1.0.10\n"),
        ("v1.0.1\n------\nBy hand.\n", "v1.0.1\n------\nBy hand.\n"),
    ] {
        let repo = Repo::init("");
        repo.configure("[changelog]")
            .write("CHANGELOG.md", before)
            .play("save; tag v1.0.0; fix: a");
        let section = repo.nyx("changelog").out + "\n";
        repo.is("release", "v1.0.1");
        assert_eq!(
            repo.read("CHANGELOG.md"),
            after.replace(
                '§',
                &if before.contains('\r') {
                    section.replace('\n', "\r\n")
                } else {
                    section
                }
            )
        );
    }
}
