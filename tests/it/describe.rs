//! What `describe` says of uncommitted edits, and `stamp --describe`.

use crate::support::Repo;

#[test]
fn the_distance_and_the_edits_are_fields() {
    let repo = Repo::new("start @ f; tag v1.2.3; fix: a");
    let fields = repo.json("describe --json");
    assert_eq!((&fields["distance"], &fields["dirty"]), (&1.into(), &false.into()));
    repo.write("f", "edit");
    assert_eq!(repo.json("describe --json")["dirty"], true);
}

#[test]
fn edits_can_be_ignored() {
    Repo::new("start @ f; tag v1.2.3; write f edit").is("describe --ignore-dirty", "1.2.3");
}

#[test]
fn a_package_is_dirty_through_its_own_files_and_its_dependencies() {
    let repo = Repo::new("start @ a/f b/f c/f README");
    repo.configure(
        "package = [{ name = 'a', path = 'a' }, { name = 'b', path = 'b', depends-on = ['a'] }, { name = 'c', path = 'c' }]",
    );
    repo.play("save; tag a-v1.0.0 b-v1.0.0 c-v1.0.0; write a/f edit; write README edit");
    let dirty = format!("1.0.1-0.dev.0+g{}.dirty", repo.short());
    repo.is("describe", &format!("a {dirty}\nb {dirty}\nc 1.0.0"));
}

/// One commit past 1.3.0, with these files stamped.
fn past_a_release(files: &[(&str, &str)]) -> Repo {
    let repo = Repo::new("start @ README");
    let mut config = String::new();
    for (path, content) in files {
        repo.write(path, content);
        config += &format!("[[file]]\npath = '{path}'\n");
        if path.ends_with(".py") {
            config += "pattern = '\"(?<version>.*)\"'\n";
        }
    }
    repo.configure(&config).play("save; tag v1.3.0; docs: a");
    repo
}

#[test]
fn each_file_gets_the_development_version_in_its_style() {
    let cases = [
        ("package.json", r#"{"version": "@"}"#, "1.3.1-0.dev.1.g#"),
        (
            "pyproject.toml",
            "[project]\nname = 'kite'\nversion = \"@\"\n",
            "1.3.1.dev1+g#",
        ),
        ("kite.py", "VERSION = \"@\"\n", "1.3.1.dev1+g#"),
        ("gradle.properties", "version=@\n", "1.3.1-SNAPSHOT"),
        (
            "pom.xml",
            "<project><artifactId>a</artifactId><version>@</version></project>",
            "1.3.1-SNAPSHOT",
        ),
        (
            "a.csproj",
            "<Project><PropertyGroup><Version>@</Version></PropertyGroup></Project>",
            "1.3.1-0.dev.1.g#",
        ),
        ("composer.json", r#"{"version": "@"}"#, "1.3.1-dev"),
        ("app.json", r#"{"version": "@"}"#, "1.3.1"),
        ("VERSION", "@\n", "1.3.1-0.dev.1+g#"),
    ];
    let old = cases.map(|(_, text, _)| text.replace('@', "1.3.0"));
    let files: Vec<_> = cases
        .iter()
        .zip(&old)
        .map(|(case, old)| (case.0, old.as_str()))
        .collect();
    let repo = past_a_release(&files);
    repo.nyx("stamp --describe").exits(0);
    for (path, text, version) in cases {
        assert_eq!(repo.read(path), text.replace('@', &version.replace('#', &repo.short())));
    }
    repo.nyx("stamp --describe").exits(0).says("already hold");
}

#[test]
fn an_edit_beside_the_stamp_is_dirty() {
    let repo = past_a_release(&[("VERSION", "1.3.0\n")]);
    repo.write("VERSION", "1.3.0\nmine\n").nyx("stamp --describe").exits(0);
    assert_eq!(
        repo.read("VERSION"),
        format!("1.3.1-0.dev.1+g{}.dirty\nmine\n", repo.short())
    );
}

#[test]
fn requirements_and_lock_files_follow_a_development_version() {
    let repo = Repo::init("");
    repo.write("package.json", r#"{"workspaces": ["a", "b"]}"#)
        .write("a/package.json", r#"{"name": "a", "version": "1.0.0"}"#)
        .write(
            "b/package.json",
            r#"{"name": "b", "version": "1.0.0", "dependencies": {"a": ">=1 <2"}}"#,
        )
        .write(
            "package-lock.json",
            r#"{"packages": {"a": {"version": "1.0.0"}, "b": {"version": "1.0.0"}}}"#,
        );
    repo.configure(
        "package = [{ name = 'a', path = 'a', files = [{ path = 'a/package.json' }] }, \
         { name = 'b', path = 'b', files = [{ path = 'b/package.json' }] }]",
    );
    repo.play("save; tag a-v1.0.0 b-v1.0.0; fix: a @ a/f");
    repo.nyx("stamp --describe").exits(0);
    let version = format!("1.0.1-0.dev.1.g{}\"", repo.short());
    assert!(repo.read("b/package.json").contains(&format!(r#""a": "^{version}"#)));
    assert!(
        repo.read("package-lock.json")
            .contains(&format!(r#""a": {{"version": "{version}"#))
    );
    repo.nyx("stamp --describe").exits(0).says("already hold");
}

#[test]
fn a_pretended_version_is_stamped() {
    let repo = past_a_release(&[("gradle.properties", "version=1.3.0\n")]);
    repo.with("NYX_PRETEND_VERSION=7.7.7").nyx("stamp --describe").exits(0);
    assert_eq!(repo.read("gradle.properties"), "version=7.7.7\n");
}

#[test]
fn stamping_a_released_version_is_noted() {
    past_a_release(&[("VERSION", "0.0.0\n")])
        .nyx("stamp")
        .exits(0)
        .says("1.3.0 is already released");
}
