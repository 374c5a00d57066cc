use super::BumpReason::{Breaking, Feature, Fix, Gitmoji, ReleaseCommit, Revert, Silenced};
use super::*;
use crate::config::{self, Source};

const MAJOR: Option<Level> = Some(Level::Major);
const MINOR: Option<Level> = Some(Level::Minor);
const PATCH: Option<Level> = Some(Level::Patch);

fn classify(settings: &str, message: &str) -> Classification {
    let config = config::parse(&Source::new("release.toml", settings.as_bytes()).unwrap()).unwrap();
    Classifier::new(&config).decide(message)
}

#[test]
fn levels_and_reasons() {
    let both = "bump.convention = ['conventional', 'gitmoji']";
    let rules = "bump.rule = [{ type = 'fix', bump = 'none' }, { message = '#minor', bump = 'minor' }]";
    let (squashed, patch) = ("bump.squashed = true", "bump.default = 'patch'");
    for (settings, message, level, reason) in [
        ("", "Feat: a", MINOR, Feature),
        ("", "perf: a", PATCH, Fix),
        ("", "docs: a", None, BumpReason::Default),
        ("", "docs!: a", MAJOR, Breaking),
        ("", "fix: a\n\nBREAKING CHANGE: b", MAJOR, Breaking),
        ("", "Add a\n\nBREAKING CHANGE: b", None, BumpReason::Default),
        ("", "Revert \"feat!: a\"\n\nBREAKING CHANGE: b", PATCH, Revert),
        ("", "feat: a [skip release]", None, Silenced),
        ("", "feat!: a [skip release]", MAJOR, Breaking),
        ("bump.convention = 'none'", "feat!: a", None, BumpReason::Default),
        (patch, "Add a", PATCH, BumpReason::Default),
        (patch, "chore(release): tidy up", None, ReleaseCommit),
        (both, "✨ fix: a", MINOR, Gitmoji),
        (both, "🐛 fix: a", PATCH, Fix),
        (rules, "fix: a #minor", None, BumpReason::Rule(0)),
        (rules, "fix!: a", MAJOR, Breaking),
        (rules, "Add a\n\n#minor", MINOR, BumpReason::Rule(1)),
        (squashed, "fix: a\n\n* docs: b\n* feat: c", MINOR, Feature),
        (squashed, "Add a\n\n* docs: b\n\nBREAKING CHANGE: c", MAJOR, Breaking),
    ] {
        let found = classify(settings, message);
        assert_eq!((found.level, found.reason), (level, reason), "{message:?}");
    }
}

#[test]
fn what_is_unread() {
    let footer = "New API\n\nBREAKING CHANGE: a";
    for (settings, message, unread) in [
        ("", footer, MAJOR),
        ("", "Search (#7)\n\n* fix: a\n* feat: b", MINOR),
        ("", "Search\n\n* fix: a\n* feat: b [skip release]", PATCH),
        ("", "feat!:a", MAJOR),
        ("", "feat (api): a", MINOR),
        ("", "Fix the parser: tabs", None),
        ("", "fix::run is faster", None),
        ("", "Search\n\nNote: a\n* docs: b", None),
        ("", "Update\n\n> BREAKING CHANGE: a\n```\nfeat: b\n```", None),
        ("", "docs: a\n\n* feat: b", None),
        ("", "Revert the API\n\nBREAKING CHANGE: a", None),
        ("", "New API [skip release]\n\nBREAKING CHANGE: a", None),
        ("bump.convention = 'none'", footer, None),
        ("bump.convention = 'gitmoji'", "feat:a\n\n* feat: b", None),
        ("bump.rule = [{ message = '^New', bump = 'patch' }]", footer, None),
        (
            "bump.rule = [{ type = 'docs', bump = 'patch' }]",
            "A\n\n* docs: b",
            PATCH,
        ),
        ("bump.squashed = true", "Search\n\n* feat: b", None),
    ] {
        assert_eq!(classify(settings, message).unread, unread, "{settings} {message:?}");
    }
}

#[test]
fn a_merges_list_of_its_commits_is_not_unread() {
    let config = Config::default();
    let merge = Classifier::new(&config).decide_commit("Merge tag 'a'\n\n* feat!: b", true);
    assert_eq!(merge.unread, None);
}

#[test]
fn what_conforms() {
    for (settings, message, conforms) in [
        ("", "docs: a", true),
        ("", "Add a", false),
        ("", "✨ a", false),
        ("bump.convention = 'gitmoji'", "feat: a", false),
        ("bump.rule = [{ message = '^Add', bump = 'minor' }]", "Add a", true),
        ("bump.rule = [{ breaking = false, bump = 'minor' }]", "Add a", false),
        ("bump.squashed = true", "Add a\n\n* docs: b", true),
    ] {
        assert_eq!(classify(settings, message).conforms, conforms, "{settings} {message:?}");
    }
}

#[test]
fn the_last_release_as_line_counts_unless_the_commit_is_skipped() {
    let message = "chore: a\n\nRelease-As: 3.0.0\nrelease-as: 2.0.0";
    assert_eq!(classify("", message).release_as.as_deref(), Some("2.0.0"));
    assert_eq!(classify("", &format!("{message}\n[skip release]")).release_as, None);
}
