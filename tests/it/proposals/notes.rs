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
