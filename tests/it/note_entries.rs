//! What the entries of release notes are: their authors, what is left out, and what other packages add.

use serde_json::{Value, json};

use crate::support::Repo;

const CHAIN: &str = "package = [{ name = 'twine', path = 'twine' }, \
    { name = 'reed', path = 'reed', depends-on = ['twine'] }, \
    { name = 'loom', path = 'loom', depends-on = ['reed'] }]\n[changelog]\n";

fn released(config: &str) -> Repo {
    let repo = Repo::init("");
    repo.configure(config).play("save; tag v1.0.0");
    repo
}

fn chain(more: &str) -> Repo {
    let repo = Repo::new("start @ twine/f reed/f loom/f");
    repo.configure(&format!("{CHAIN}{more}"))
        .play("save; tag twine-v1.0.0 reed-v1.0.0 loom-v1.0.0");
    repo
}

fn commit_as(repo: &Repo, author: &str, message: &str) {
    repo.git(&format!("commit -q --allow-empty --author '{author}' -m '{message}'"));
}

fn entries(repo: &Repo, arguments: &str) -> Vec<Value> {
    let values = repo.json(&format!("changelog --json {arguments}"));
    let groups = values["groups"].as_array().unwrap().iter();
    groups
        .flat_map(|group| group["entries"].as_array().unwrap().clone())
        .collect()
}

fn texts(repo: &Repo, arguments: &str) -> Vec<String> {
    let text = |entry: &Value| entry["text"].as_str().unwrap().to_owned();
    entries(repo, arguments).iter().map(text).collect()
}

/// The newest section of a changelog, without its heading.
fn newest(repo: &Repo, path: &str) -> String {
    let text = repo.read(path);
    let section = text.split("\n## ").nth(1).unwrap();
    section.split_once('\n').unwrap().1.trim().into()
}

#[test]
fn authors_follow_the_mailmap_with_co_authors_and_without_bots() {
    let repo = released("");
    repo.write(".mailmap", "Wren Reed <wren@example.com>\n");
    let trailers = "Co-authored-by: Owl <7+owl@users.noreply.github.com>\nCo-authored-by: tidy[bot] <a@example.com>";
    commit_as(&repo, "wr <wren@example.com>", &format!("fix: knot\n\n{trailers}"));
    assert_eq!(
        entries(&repo, "")[0]["authors"],
        json!([{ "name": "Wren Reed", "handle": null }, { "name": "Owl", "handle": "owl" }])
    );
}

#[test]
fn a_change_file_has_the_commit_that_added_it_also_after_its_release() {
    let repo = released("bump.convention = 'changesets'");
    repo.play("switch work")
        .write(".changeset/a.md", "---\ndefault: minor\n---\n- Tabs\n- Commas\n")
        .git("add -A");
    commit_as(&repo, "Wren <wren@example.com>", "Accept more");
    let added = repo.short();
    repo.play("Polish @ f; switch main; merge work Merge pull request #7 from a/work; Later @ g");

    let before = entries(&repo, "");
    assert_eq!(texts(&repo, ""), ["Tabs", "Commas"]);
    assert_eq!(before[1]["short_commit"], added);
    assert_eq!(before[1]["pull_request"], "#7");
    assert_eq!(before[1]["authors"][0]["name"], "Wren");
    repo.is("release", "v1.1.0");
    assert_eq!(entries(&repo, "v1.1.0"), before);
}

#[test]
fn an_entry_stands_once() {
    let repo = released("");
    repo.play("switch work; feat: weave @ a; fix: knot @ b; fix: knot @ c; switch main; merge work feat: weave (#14)");
    assert_eq!(texts(&repo, ""), ["weave", "knot"]);
    assert_eq!(entries(&repo, "")[1]["pull_request"], "#14");
}

#[test]
fn two_pull_requests_with_one_title_are_two_entries() {
    let repo = released("");
    repo.play("fix: typo (#1); fix: typo (#2)");
    assert_eq!(texts(&repo, ""), ["typo", "typo"]);
}

#[test]
fn fixups_and_development_bumps_are_left_out() {
    let repo = released("bump.default = 'patch'");
    repo.play("Prepare next development version; Mend the fall; fixup! Mend the fall @ f");
    assert_eq!(texts(&repo, ""), ["Mend the fall"]);
}

#[test]
fn updates_by_bots_fold_unless_they_ask_for_a_bump() {
    let repo = released("bump.default = 'patch'");
    for message in [
        "Bump up from 1 to 2",
        "Bump left from 1 to 2",
        "fix(deps): bump twine from 1 to 2",
    ] {
        commit_as(&repo, "dependabot[bot] <a@example.com>", message);
    }
    repo.play("Bump right from 1 to 2");
    let expected = [
        "bump twine from 1 to 2",
        "Bump right from 1 to 2",
        "update dependencies: left, up",
    ];
    assert_eq!(texts(&repo, ""), expected);
}

#[test]
fn a_section_with_scopes_goes_before_one_without() {
    let repo = released(
        "changelog.sections = [{ title = 'Fixes', types = 'fix' }, \
         { title = 'Upgrades', types = ['fix', 'chore'], scopes = 'deps' }]",
    );
    repo.play("fix(Deps): twine; chore(deps): reed; chore: sweep; fix(ui): knot");
    assert_eq!(texts(&repo, ""), ["knot", "twine", "reed"]);
}

#[test]
fn a_dependent_names_its_direct_dependencies_with_their_versions() {
    let repo = chain("");
    repo.play("feat: a @ twine/f");
    assert_eq!(texts(&repo, "-p loom"), ["update reed to 1.0.1"]);
    repo.nyx("release").exits(0);
    assert_eq!(
        newest(&repo, "reed/CHANGELOG.md"),
        "### Dependencies\n\n- update twine to 1.1.0"
    );
    repo.play("feat: b @ reed/f");
    assert_eq!(texts(&repo, "loom-v1.0.1"), ["update reed to 1.0.1"]);
}

#[test]
fn a_dependency_that_was_released_alone_is_named_later() {
    let repo = chain("");
    repo.play("feat: a @ reed/f").is("release -p reed", "reed-v1.1.0");
    assert_eq!(texts(&repo, "-p loom"), ["update reed to 1.1.0"]);
}

#[test]
fn a_member_that_only_follows_its_group_says_so() {
    let repo = chain("[[group]]\nname = 'kit'\npackages = ['twine', 'loom']\nmembers = 'all'");
    repo.play("feat: a @ loom/f").nyx("release").exits(0);
    assert!(newest(&repo, "twine/CHANGELOG.md").ends_with("- released to keep the same version as the group kit"));
}

#[test]
fn edits_of_a_prerelease_reach_the_stable_release() {
    let repo = released("[changelog]");
    repo.play("fix: knot; fix: slip; fix: fray")
        .is("release --pre rc", "v1.0.1-rc.1");
    let edited = repo
        .read("CHANGELOG.md")
        .replace("- knot", "- Knots hold")
        .replace("### Bug", "Read this first.\n\n### Bug");
    let kept: Vec<&str> = edited.lines().filter(|line| !line.contains("slip")).collect();
    repo.write("CHANGELOG.md", kept.join("\n") + "\n")
        .play("save docs: polish; fix: tear")
        .is("release", "v1.0.1");

    let section = newest(&repo, "CHANGELOG.md");
    let lines: Vec<&str> = section.lines().map(|line| line.split(" (").next().unwrap()).collect();
    assert_eq!(
        lines,
        [
            "Read this first.",
            "",
            "### Bug fixes",
            "",
            "- Knots hold",
            "- fray",
            "- tear"
        ]
    );
    repo.is("changelog v1.0.1", &section);
}

#[test]
fn a_tag_gives_the_notes_of_its_release() {
    let repo = released("");
    let id = repo.play("feat: weave").short();
    repo.play("tag v1.1.0; fix: knot; tag v1.1.1");
    repo.is("changelog v1.1.0", &format!("### Features\n\n- weave ({id})"));
    assert_eq!(repo.json("changelog v1.1.0 --json")["previous_tag"], "v1.0.0");
    repo.refuses("changelog v3.0.0", 2, "no release has the tag v3.0.0");
}
