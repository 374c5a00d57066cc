//! What `nyx init` learns about who writes the notes, and about the release commit.

use crate::support::Repo;

/// Three releases, each of which moved a note from below `heading`. Another note waits there.
fn with_notes_under(intro: &str, heading: &str) -> Repo {
    let repo = Repo::new("fix: a");
    let mut old = String::new();
    for patch in 1..=3 {
        let note = format!("- People wrote note {patch}.\n\n");
        repo.write("NEWS.md", format!("# News\n\n{intro}## {heading}\n\n{note}{old}"))
            .play("save fix: a bug");
        old = format!("## 1.0.{patch}\n\n{note}{old}");
        repo.write("NEWS.md", format!("# News\n\n{intro}## {heading}\n\n{old}"))
            .play(&format!("save; tag v1.0.{patch}"));
    }
    repo.write(
        "NEWS.md",
        format!("# News\n\n{intro}## {heading}\n\n- The last note.\n\n{old}"),
    )
    .play("save fix: wip");
    repo
}

/// Three releases with these subjects, in which `N` is the patch number, and a fix since.
fn released_with(subjects: [&str; 3]) -> Repo {
    let repo = Repo::new("fix: a");
    for (subject, patch) in subjects.iter().zip(1..) {
        repo.play("fix: b")
            .write("VERSION", format!("1.0.{patch}\n"))
            .write("CHANGELOG.md", format!("# Changes\n\n## 1.0.{patch}\n\n- A bug.\n"))
            .git("add -A");
        repo.commit(subject.replace('N', &patch.to_string()).as_bytes());
        repo.play(&format!("tag v1.0.{patch}"));
    }
    repo.play("fix: c");
    repo
}

/// Runs `init` and a release, and gives what `init` said.
fn adopt_and_release(repo: &Repo, tag: &str) -> String {
    let said = repo.is("init", "").err;
    repo.play("save").is("release", tag);
    said
}

#[test]
fn notes_move_from_the_heading_that_past_releases_emptied() {
    let policy = "## Versioning policy\n\n- We follow SemVer.\n\n";
    for heading in ["Coming up", "Next", "main", "In development"] {
        let repo = with_notes_under(policy, heading);
        adopt_and_release(&repo, "v1.0.4");
        let start = format!("# News\n\n{policy}## {heading}\n\n## 1.0.4\n\n- The last note.\n\n## 1.0.3\n");
        assert!(repo.read("NEWS.md").starts_with(&start), "{}", repo.read("NEWS.md"));
    }
}

#[test]
fn a_list_that_no_release_has_moved_stays_and_is_named() {
    let repo = released_with(["Release 1.0.N"; 3]);
    let intro = "# Changes\n\n## Versioning policy\n\n- We follow SemVer.\n\n";
    repo.write("CHANGELOG.md", format!("{intro}## 1.0.3\n\n- A bug.\n"));
    let said = adopt_and_release(&repo, "v1.0.4");
    assert!(
        said.contains("the list under \"Versioning policy\" in CHANGELOG.md stays"),
        "{said}"
    );
    assert!(repo.read("CHANGELOG.md").starts_with(&format!("{intro}## 1.0.4\n")));
    assert!(!repo.read("release.toml").contains("generate"));
}

#[test]
fn one_heading_for_all_modules_is_the_roots() {
    let repo = Repo::new("fix: a");
    repo.write("go.mod", "module example.com/kite\n")
        .write("tail/go.mod", "module example.com/kite/tail\n");
    for minor in 1..=2 {
        repo.write(
            "CHANGELOG.md",
            format!("## Unreleased\n\n## 1.{minor}.0/0.{minor}.0\n\n- Old.\n"),
        )
        .play(&format!("save; tag v1.{minor}.0 tail/v0.{minor}.0"));
    }
    repo.write(
        "CHANGELOG.md",
        "## Unreleased\n\n- A note.\n\n## 1.2.0/0.2.0\n\n- Old.\n",
    )
    .write("tail/tail.go", "package tail\n")
    .play("save fix: both");
    repo.is("init", "").says("no changelog will be kept for tail");
    repo.play("save").nyx("release").exits(0);
    let text = repo.read("CHANGELOG.md");
    assert!(
        text.starts_with("## Unreleased\n\n## 1.2.1\n\n- A note.\n\n## 1.2.0"),
        "{text}"
    );
}

#[test]
fn a_tool_that_collects_fragments_keeps_its_changelog() {
    for (path, settings, tool, folder) in [
        (
            "pyproject.toml",
            "[tool.towncrier]\ndirectory = 'news.d'\nfilename = 'CHANGELOG.md'",
            "towncrier",
            "news.d",
        ),
        (
            "towncrier.toml",
            "[tool.towncrier]\npackage = 'kite'\nfilename = 'CHANGELOG.md'",
            "towncrier",
            "kite/newsfragments",
        ),
        ("pyproject.toml", "[tool.scriv]\nformat = 'md'", "scriv", "changelog.d"),
        (
            "setup.cfg",
            "[scriv]\r\nformat = md\r\nfragment_directory = notes\r\n",
            "scriv",
            "notes",
        ),
        (
            ".changie.yaml",
            "changesDir: .changes",
            "changie",
            ".changes/unreleased",
        ),
    ] {
        let repo = released_with(["Release 1.0.N"; 3]);
        let before = repo.write(path, settings).read("CHANGELOG.md");
        let said = adopt_and_release(&repo, "v1.0.4");
        let line = format!("\n  {tool} writes CHANGELOG.md from the fragments in {folder},");
        assert!(said.contains(&line), "{said}");
        let config = repo.read("release.toml");
        let is_hook = |line: &str| line.starts_with("# before-commit = ") && line.contains(tool);
        assert!(config.lines().any(is_hook), "{config}");
        assert_eq!(repo.read("CHANGELOG.md"), before);
    }
}

#[test]
fn the_release_commit_takes_the_form_of_the_last_three() {
    for (subjects, expected) in [
        (["Release vN", "Ship 1.0.N", "Ship 1.0.N"], "chore(release): v1.0.4"),
        (["Prepare v1.0.N (#N)"; 3], "Prepare v1.0.4"),
        (["Publish"; 3], "Publish"),
        (
            ["{{ env.HOME }} {% if {#1.0.N} {1.0.N}"; 3],
            "{{ env.HOME }} {% if {#1.0.4} {1.0.4}",
        ),
        (["Mend the tests"; 3], "chore(release): v1.0.4"),
        (["Ship 1.0.N on 2024-01-02"; 3], "chore(release): v1.0.4"),
    ] {
        let repo = released_with(subjects);
        adopt_and_release(&repo, "v1.0.4");
        assert_eq!(repo.git("log -1 --format=%s"), expected);
    }
}

#[test]
fn notes_move_in_a_gnu_news_file() {
    let heading = |release: &str| format!("* Noteworthy changes in release {release}\n\n");
    let (open, old) = (
        heading("?.? (????-??-??) [?]"),
        heading("1.0.0 (2020-01-01) [stable]") + "  Old.\n",
    );
    let repo = Repo::new("fix: a");
    repo.write("NEWS", format!("News\n\n{open}{old}"))
        .play("save; tag v1.0.0");
    repo.write("NEWS", format!("News\n\n{open}  People wrote this.\n\n{old}"))
        .play("save fix: b");
    adopt_and_release(&repo, "v1.0.1");
    let news = repo.read("NEWS");
    assert!(
        news.starts_with(&format!("News\n\n{open}* Noteworthy changes in release 1.0.1 (")),
        "{news}"
    );
    assert!(news.ends_with(&format!("\n\n  People wrote this.\n\n{old}")), "{news}");
}
