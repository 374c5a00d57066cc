//! Notes on pages and in requests, for changelogs with a form of their own.

use super::{Style, Team, assert_has};

/// 1.0.0 is out with this changelog, and a feature is on main.
fn team_with(settings: &str, changelog: &str) -> Team {
    let changelog = changelog.replace('\n', "\\n");
    let history = format!("write CHANGELOG.md {changelog}; save; tag v1.0.0; feat: search @ search");
    Team::with("github", &format!("[changelog]\n{settings}"), &history)
}

#[test]
fn notes_under_the_configured_heading_reach_the_page() {
    let team = team_with("unreleased = 'Coming up'", "## Coming up\n\nA big one.\n\n## 1.0.0\n");
    team.repo.with("LANDING=1").is("release --push", "v1.1.0");
    assert_has(&team.page(), &["A big one.", "- search"]);
}

/// The page of a release whose request was merged after these commits.
fn page_with_late(changelog: &str, commits: &str) -> String {
    let team = team_with("", changelog);
    team.run("");
    team.land(commits);
    team.merge(Style::Squash);
    team.run("v1.1.0");
    team.page()
}

#[test]
fn a_late_entry_joins_the_list_under_the_files_own_subheading() {
    for subheading in ["### Added", "**New features**"] {
        let old = format!("## 1.0.0\n\n{subheading}\n\n* A\n* C\n* B\n* E\n* D\n");
        let page = page_with_late(&old, "feat: slow @ slow");
        assert_has(&page, &[subheading, "* Search\n* Slow"]);
    }
}

#[test]
fn a_late_entry_joins_the_list_of_a_file_without_subheadings() {
    let page = page_with_late(FLAT, "fix: tardy @ tardy");
    assert!(page.starts_with("- search\n- tardy\n"), "{page}");
}

/// Its entries name no commits.
const FLAT: &str = "## 1.0.0\n\n- a\n- c\n- b\n\n## 0.9.0\n\n- e\n- d\n";

#[test]
fn a_subheading_of_the_notes_stands_once_on_the_page() {
    let team = team_with("", "## Unreleased\n\n### Features\n\n- Ours.\n\n## 1.0.0\n");
    team.repo.with("LANDING=1").is("release --push", "v1.1.0");
    assert_has(&team.page(), &["### Features", "- Ours.\n- search"]);
}

#[test]
fn a_late_entry_that_people_added_stands_once_without_commit_ids() {
    let team = team_with("", FLAT);
    team.run("");
    team.edit("CHANGELOG.md", "- search", "- search\n- Tardy");
    team.land("fix: tardy @ tardy; fix: slow @ slow");
    team.merge(Style::Squash);
    team.run("v1.1.0");
    let list = "- search\n- Tardy\n- slow\n";
    assert!(team.page().starts_with(list), "{}", team.page());

    team.land("fix: leak @ leak");
    team.run("");
    assert_has(&team.proposed("CHANGELOG.md"), &[list, "ardy", "slow", "leak"]);
}

#[test]
fn a_late_entry_with_the_words_of_one_in_another_group_is_listed() {
    let page = page_with_late(
        "## 1.0.0\n\n### Added\n\n- a\n- c\n- b\n- e\n- d\n",
        "fix: search @ tardy",
    );
    assert_has(&page, &["### Added\n\n- search\n\n### Fixed\n\n- search\n"]);
}

#[test]
fn a_setting_that_would_fail_the_page_fails_before_the_request() {
    for (table, setting, fault) in [
        (
            "[changelog]",
            "links = [{ pattern = '(', url = 'x' }]",
            "changelog.links",
        ),
        ("[publish]", "title = '{{ name }}'", "publish.title"),
        ("[publish]", "body = '{{ notes'", "publish.body"),
    ] {
        let team = Team::new("github", "");
        let config = team.repo.read("release.toml");
        team.repo
            .configure(&config.replace(table, &format!("{table}\n{setting}")));
        team.land("save");
        team.job().refuses("release --pr", 2, fault);
        assert_eq!(team.requests_and_pages(), (0, 0));
        assert_eq!(team.origin.git("branch --list nyx/*"), "");
    }
}

#[test]
fn a_late_entry_is_first_where_the_newest_is() {
    let page = page_with_late(
        "## 1.0.0\n\n### Added\n\n- a - (abc1234) - Owl\n",
        "feat: tardy @ tardy",
    );
    assert!(page.starts_with("### Added\n\n- tardy - ("), "{page}");
}
