//! Groups, packages that are never released, version ranges, and dependents.

use crate::support::Repo;

/// The npm packages a, b and c at 1.0.0, of which b requires a. `more` goes on in b's table.
fn workspace(top: &str, requirement: &str, more: &str, tags: &str) -> Repo {
    let repo = Repo::init("");
    repo.write("package.json", r#"{ "private": true, "workspaces": ["p/*"] }"#);
    repo.write("lerna.json", r#"{ "version": "1.0.0" }"#);
    let mut config = format!("{top}\n");
    for name in ["a", "c", "b"] {
        let needs = match (name, requirement) {
            ("b", "") | ("a" | "c", _) => String::new(),
            _ => format!(r#", "dependencies": {{ "a": "{requirement}" }}"#),
        };
        repo.write(
            &format!("p/{name}/package.json"),
            format!(r#"{{ "name": "{name}", "version": "1.0.0"{needs} }}"#),
        );
        config += &format!(
            "[[package]]\nname = '{name}'\npath = 'p/{name}'\nfiles = [{{ path = 'p/{name}/package.json' }}]\n"
        );
    }
    repo.configure(&(config + more));
    repo.play(&format!("git add -A; git commit -qm start; tag {tags}"));
    repo
}

const OWN_TAGS: &str = "a-v1.0.0 b-v1.0.0 c-v1.0.0";
const ONE_TAG: &str = "[[group]]\nname = 'all'\npackages = '*'\ntag-prefix = 'v'\n";
const FIXED: &str = "[[group]]\nname = 'core'\npackages = ['a', 'c']\n";
const LINKED: &str = "[[group]]\nname = 'core'\npackages = ['a', 'c']\nmembers = 'changed'\n";
const BY_RANGE: &str = "bump.dependents = 'out-of-range'";

#[test]
fn a_group_with_one_tag_stamps_every_member_and_its_own_files() {
    let repo = workspace(
        "",
        "",
        &format!("{ONE_TAG}files = [{{ path = 'lerna.json', key = 'version' }}]"),
        "v1.0.0",
    );
    repo.with_origin();
    repo.play("feat: x @ p/a/f; fix: y @ p/b/f")
        .is("release --push -p c", "v1.1.0");
    for path in ["p/a/package.json", "p/b/package.json", "p/c/package.json", "lerna.json"] {
        assert!(repo.read(path).contains("1.1.0"), "{path}");
    }
    assert_eq!(repo.git("log -1 --format=%s"), "chore(release): v1.1.0");
    repo.is("release --push", "");
    repo.is("current -p b", "1.1.0");
}

#[test]
fn a_move_to_one_tag_goes_on_from_the_members_own_tags() {
    let repo = workspace("", "", ONE_TAG, "a-v1.0.0 b-v2.3.0 c-v1.0.0");
    repo.play("fix: x @ p/a/f").is("tag", "v2.3.1");
}

#[test]
fn the_build_of_a_shared_tag_is_that_of_every_member() {
    let repo = workspace("", "", ONE_TAG, "v1.0.0");
    repo.play("feat: x @ p/a/f").is("tag --pre rc", "v1.1.0-rc.1");
    let build = repo.with("GITLAB_CI=true CI_COMMIT_TAG=v1.1.0-rc.1");
    build.is("infer", "a 1.1.0-rc.1\nc 1.1.0-rc.1\nb 1.1.0-rc.1");
}

#[test]
fn all_members_take_the_highest_base_and_the_highest_bump() {
    let repo = workspace("", "", FIXED, "a-v1.0.0 b-v1.0.0 c-v1.4.0");
    repo.is("infer", "a 1.0.0\nc 1.4.0\nb 1.0.0");
    repo.play("feat: x @ p/a/f").is("infer -p c", "1.5.0");
    repo.is("tag --release-as 3.0.0 -p core", "a-v3.0.0\nc-v3.0.0");
}

#[test]
fn changed_members_share_the_pre_release_counter() {
    let repo = workspace("", "", LINKED, OWN_TAGS);
    repo.play("feat: x @ p/a/f").is("tag --pre rc", "a-v1.1.0-rc.1");
    repo.is("tag --pre rc", "");
    repo.play("fix: y @ p/c/f").is("tag --pre rc", "c-v1.1.0-rc.2");
    repo.is("tag", "a-v1.1.0\nc-v1.1.0");
    repo.play("fix: z @ p/c/f").is("tag", "c-v1.1.1");
}

#[test]
fn a_dependent_follows_a_member_that_only_its_group_releases() {
    let repo = workspace("", "", &format!("depends-on = 'a'\n{FIXED}"), OWN_TAGS);
    repo.play("feat: x @ p/c/f").is("infer -p b", "1.0.1");
    repo.is("tag", "a-v1.1.0\nc-v1.1.0\nb-v1.0.1");
    repo.is("tag", "");
}

#[test]
fn wrong_groups_are_refused() {
    for (groups, message) in [
        (format!("{FIXED}{ONE_TAG}"), "is in the groups `core` and `all`"),
        (FIXED.replace("'c'", "'cc'"), "did you mean `c`"),
        (format!("{FIXED}tag-prefix = 'b-v'"), "share the tag prefix"),
    ] {
        workspace("", "", &groups, OWN_TAGS).refuses("infer", 2, message);
    }
}

#[test]
fn a_package_that_is_never_released_keeps_its_version_and_follows() {
    let repo = workspace("", "1.0.0", "depends-on = 'a'\nrelease = false", "a-v1.0.0 c-v1.0.0");
    repo.play("fix: x @ p/a/f p/b/f").is("release", "a-v1.0.1");
    assert_eq!(
        repo.read("p/b/package.json"),
        r#"{ "name": "b", "version": "1.0.0", "dependencies": { "a": "1.0.1" } }"#
    );
    repo.refuses("tag -p b", 2, "`release = false`");
}

#[test]
fn a_dependent_is_due_only_when_its_range_is_left() {
    let repo = workspace(BY_RANGE, "^1.0.0", "depends-on = 'a'", OWN_TAGS);
    repo.play("feat: x @ p/a/f").is("release", "a-v1.1.0");
    assert!(repo.read("p/b/package.json").contains("^1.0.0"));
    repo.play("feat!: y @ p/a/f")
        .nyx("infer --explain")
        .says("outside `^1.0.0` in p/b/package.json");
    repo.is("release", "a-v2.0.0\nb-v1.0.1");
    repo.is("release", "");
}

#[test]
fn a_dependent_catches_up_with_a_dependency_that_was_released_alone() {
    let repo = workspace(BY_RANGE, "^1.0.0", "depends-on = 'a'", OWN_TAGS);
    repo.play("feat!: y @ p/a/f").is("release -p a", "a-v2.0.0");
    repo.is("release", "b-v1.0.1");
}

#[test]
fn packages_with_ranges_share_a_prefix() {
    let repo = Repo::new("start @ x/f x/v2/f; tag x/v1.3.0; fix: a @ x/f x/v2/f");
    let config = "[[package]]\nname = 'x'\npath = 'x'\ntag-prefix = 'x/v'\nrange = '<2'\n\
                  [[package]]\nname = 'x2'\npath = 'x/v2'\ntag-prefix = 'x/v'\nrange = '2.x'";
    repo.configure(config).is("tag", "x/v1.3.1\nx/v2.0.0");
    repo.play("feat!: b @ x/f")
        .refuses("infer", 3, "outside the package's range");
    repo.configure(&config.replace("<2", "<3"))
        .refuses("infer", 2, "share the tag prefix");
}

#[test]
fn a_group_with_one_tag_has_one_section_in_a_shared_changelog() {
    let repo = Repo::new("start @ a/f b/f; tag v1.0.0; feat: both @ a/f b/f; fix: only b @ b/f");
    let packages = "[[package]]\nname = 'a'\npath = 'a'\nchangelog = ['a/CHANGELOG.md', 'CHANGELOG.md']\n\
                    [[package]]\nname = 'b'\npath = 'b'\nchangelog = 'CHANGELOG.md'\n";
    repo.configure(&format!("{packages}{ONE_TAG}")).is("release", "v1.1.0");

    let (shared, own) = (repo.read("CHANGELOG.md"), repo.read("a/CHANGELOG.md"));
    assert_eq!(
        ["\n## 1.1.0", "both", "only b"].map(|text| shared.matches(text).count()),
        [1, 1, 1],
        "{shared}"
    );
    assert!(own.contains("both") && !own.contains("only b"), "{own}");
}

#[test]
fn one_tag_lists_a_change_file_that_asks_for_no_bump() {
    let top = "bump.convention = 'changesets'\nchangelog.generate = false";
    let repo = workspace(top, "", &format!("{ONE_TAG}members = 'changed'"), "v1.0.0");
    repo.write(".changeset/x.md", "---\na: minor\n---\nTabs.")
        .write(".changeset/y.md", "---\nb: none\n---\nTidied.");
    repo.play("save").is("release", "v1.1.0");
    assert!(repo.read("p/a/CHANGELOG.md").contains("Tabs.") && repo.read("p/b/CHANGELOG.md").contains("Tidied."));
}

#[test]
fn a_chosen_version_goes_to_the_changed_members() {
    let repo = workspace("", "", LINKED, OWN_TAGS);
    repo.play("chore: x @ p/a/f")
        .is("tag -p core --release-as 1.4.0", "a-v1.4.0");
    repo.is("tag -p c --bump patch", "c-v1.4.1");
}

#[test]
fn a_change_file_that_names_a_group_is_told_its_members() {
    let repo = workspace("bump.convention = 'changesets'", "", FIXED, OWN_TAGS);
    repo.write(".changeset/x.md", "---\ncore: minor\n---\nTabs.")
        .play("save");
    repo.refuses("infer", 2, "`core` is a group").says("a, c");
}

#[test]
fn a_member_is_described_by_the_next_version_of_its_group() {
    let repo = workspace("", "", FIXED, "a-v1.0.0 b-v1.0.0 c-v1.4.0");
    let described = |version: &str, distance: usize| format!("{version}-0.dev.{distance}+g{}", repo.short());
    repo.is("describe -p a", "1.0.0");
    repo.play("docs: x @ p/b/f").is("describe -p a", &described("1.4.1", 1));

    repo.play("feat: y @ p/c/f").is("describe -p a", &described("1.5.0", 2));
    repo.is("describe -p b", &described("1.0.1", 2));
}

#[test]
fn a_branch_that_no_entry_fits_describes_a_member_by_its_group() {
    let repo = workspace("branch = [{ match = 'other' }]", "", FIXED, OWN_TAGS);
    repo.play("feat: y @ p/c/f");
    repo.is("infer -p a", &format!("1.1.0-0.dev.1+g{}", repo.short()));
}
