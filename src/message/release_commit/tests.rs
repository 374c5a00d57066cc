use super::*;

const LOOP: &str =
    "Publish {% for r in releases %}{{ r.package }}@{{ r.version }}{% if not loop.last %}, {% endif %}{% endfor %}";
const CHOICE: &str = "{% if prerelease %}Preview{% elif bump == 'major' %}Launch{% else %}Ship{% endif %} {{ tag }}";

fn config(template: &str) -> Config {
    let mut config = Config::default();
    config.settings.commit.message = template.into();
    config
}

#[test]
fn which_messages_are_recognised() {
    for (template, message, recognised) in [
        ("Ship {{ tag }}", "chore(release): a-v1.0.0, b/v2.0.0-rc.1 (#7)", true),
        ("Ship {{ tag }}", "chore(release): tidy up 1.0", false),
        (
            "Ship {{ tag }}",
            "a\r\n\r\nreleased-by: nyx\r\nSigned-off-by: b\r\n",
            true,
        ),
        ("Ship {{ tag }}", "a\n\nReleased-by: nyx\n\nfix: b", false),
        ("Ship {{ tag }}", "Ship v1.0.0 (#7)\n\nnotes", true),
        ("Ship {{ tag }}", "Ship v1.0.0 (#)", false),
        ("Ship {{ package }}", "Ship a\n\n* fix: b\n\nReleased-by: nyx", true),
        ("Ship {{ package }}", "Ship a (#7)\n\n* b\n\nReleased-by: nyx", true),
        (
            "Ship {{ package }}",
            "Old\n\n- a 1.0.0\n\nBuild: 7\nReleased-by: nyx",
            true,
        ),
        ("Ship {{ package }}", "Old (#7)\n\n* Old\n\nReleased-by: nyx", true),
        ("Ship {{ package }}", "Tidy\n\n* Ship a\n\nReleased-by: nyx", false),
        ("{{ env.M }}", "Go\n\n* a\n\nReleased-by: nyx", true),
        ("{{ env.M }}", "Go (#7)\n\n* a\n\nReleased-by: nyx", false),
        ("{{ env.M }}", "feat: b\n\n* a\n\nReleased-by: nyx", false),
        ("Ship {{ tag }}", "Revert \"Ship v1.0.0\"", false),
        ("chore: release {{ version }}", "chore: release 1.0.0, 2.0.0", true),
        (
            "chore: release {{ version }}",
            "chore: release notes are now sorted",
            false,
        ),
        ("chore: release {{ version }}", "chore: release 1.0.0 again", false),
        ("{{ version }}", "1.0.0", true),
        ("{{ version }}", "Typo", false),
        ("v{{ major }}.{{ minor }} [skip ci]", "v1.2 [skip ci]", true),
        ("v{{ major }}.{{ minor }} [skip ci]", "v1x2 s", false),
        ("Ship {{ package }} {{ version }}", "Ship a, b 1.0.0, 2.0.0", true),
        ("Ship {{ package }} {{ version }}", "Ship the new 1.0.0", false),
        ("Ship {{ tag }} {{ env.NOTE }}", "Ship v1.0.0 at long last", true),
        ("Ship {{ tag }} {{ env.NOTE }}", "Ship v1.0.0", true),
        (
            "\n Ship {{ tag }}\r\n\r\n{% raw %}{{ a }}{% endraw %}",
            "Ship v1.0.0",
            true,
        ),
        (CHOICE, "Launch v1.0.0", true),
        (CHOICE, "Ship v1.0.0", true),
        (CHOICE, "v1.0.0", false),
        (LOOP, "Publish a@1.0.0, b@2.0.0", true),
        (LOOP, "Publish the docs", false),
        (
            "Ship{% for r in releases %} {{ r.tag }}{% endfor %}",
            "Ship a1.0 b2.0 c3.0",
            true,
        ),
        (
            "Ship {% for r in releases %}{{ r.tag }}\n{% endfor %}",
            "Ship a1.0\nb2.0",
            true,
        ),
        ("Ship \n {{- tag -}} \n !", "Shipv1.0.0!", true),
        (
            "Ship {# a #}\n  {% if tag %}\n{{ tag }}\n  {% endif %}\n",
            "Ship v1.0.0",
            true,
        ),
        ("Ship {% if tag +%}\n{{ tag }}{% endif %}", "Ship v1.0.0", false),
        ("{% set t = tag %}\nShip {{ version }}", "Ship 1.0.0", true),
        (
            "{% if env.M %}{{ env.M }}{% else %}Ship {{ tag }}{% endif %}",
            "Ship v1.0.0",
            true,
        ),
        (
            "{% if env.M %}{{ env.M }}{% else %}Ship {{ tag }}{% endif %}",
            "fix: a",
            false,
        ),
    ] {
        let config = config(template);
        assert_eq!(
            ReleaseCommits::new(&config).recognises(message),
            recognised,
            "{template:?} {message:?}"
        );
    }
}

#[test]
fn templates_that_give_no_pattern() {
    for template in [
        "",
        "{{ env.MSG }}",
        "{{ env['MSG'] }} {{ version }}",
        "chore: {{ env.MSG }} {{ tag }} [skip ci]",
        "Release {{ package }}",
        "Bump {{ package }} from {{ previous_version }} to {{ version }}",
        "chore: update",
        "{% filter upper %}Ship {{ tag }}{% endfilter %}",
        "Ship {{ tag",
        &format!("Ship {{{{ tag }}}}{}", "{% if a %}b{% endif %}".repeat(100)),
        &format!("Ship {{{{ tag }}}}{}", "{% for a in b %}".repeat(10_000)),
    ] {
        assert!(forms_of(template).is_empty(), "{template:?}");
    }
}

#[test]
fn an_ordinary_subject_builds_no_regex() {
    let config = config("chore: release {{ version }}");
    let commits = ReleaseCommits::new(&config);
    assert!(!commits.recognises("chore: update a to 1.0.0"));
    assert!(commits.regex.get().is_none());
}

#[test]
fn the_trailer_is_added_where_it_is_needed() {
    for (rendered, marked) in [
        ("Ship v1.0.0", "Ship v1.0.0"),
        (" \n", " \n"),
        ("fix: a\n", "fix: a\n\nReleased-by: nyx"),
        ("fix: a\nRefs: b", "fix: a\nRefs: b\n\nReleased-by: nyx"),
        ("a\n\nSome words", "a\n\nSome words\n\nReleased-by: nyx"),
        ("a\n\nRefs: b\n", "a\n\nRefs: b\nReleased-by: nyx"),
        ("a\n\nReleased-by: nyx", "a\n\nReleased-by: nyx"),
    ] {
        assert_eq!(mark_release_commit(&config("Ship {{ tag }}"), rendered.into()), marked);
    }
}
