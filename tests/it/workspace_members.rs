//! A `[workspace]`'s members that are private, uncommitted, or in a folder without Git.

use crate::support::Repo;

/// reed 1.0.0 and the private site 2.0.0 are released.
fn workspace(config: &str) -> Repo {
    let repo = Repo::init("");
    repo.configure(&format!(
        "bump.convention = ['conventional', 'changesets']\n[workspace]\nprivate = 'release'\n{config}"
    ))
    .write("package.json", r#"{"private": true, "workspaces": ["packages/*"]}"#)
    .write("packages/reed/package.json", r#"{"name": "reed", "version": "1.0.0"}"#)
    .write(
        "packages/site/package.json",
        r#"{"name": "site", "version": "2.0.0", "private": true}"#,
    )
    .write(".git_archival.txt", "node: $Format:%H$\nref-names: $Format:%D$\n")
    .write(".gitattributes", ".git_archival.txt export-subst\n")
    .play("save; tag reed-v1.0.0 site-v2.0.0");
    repo
}

#[cfg(all(unix, feature = "publish"))]
#[test]
fn a_private_package_gets_no_page_and_none_is_missed() {
    use crate::support::forge::{Forge, TOKEN};
    let forge = Forge::start("github");
    let repo = workspace(&format!(
        "[publish]\nforge = 'github'\napi-url = '{}/api'\nrepository = 'acme/app'\ntoken-env = 'KEY'",
        forge.origin
    ))
    .with(&format!("KEY={TOKEN}"));
    let origin = repo.play("fix: a @ packages/reed/f packages/site/f").with_origin();
    repo.is("release --push", "reed-v1.0.1\nsite-v2.0.1");
    repo.play("fix: b @ packages/site/f")
        .is("release --push", "site-v2.0.2");
    let idle = repo.play("docs: c @ README").is("release --push", "");

    assert!(!idle.err.contains("page"), "{}", idle.err);
    assert!(origin.tags().contains("site-v2.0.2"));
    let pages = Vec::from_iter(forge.state().releases.iter().map(|page| page["tag_name"].clone()));
    assert_eq!(pages, ["reed-v1.0.1"]);
}

#[test]
fn a_change_file_may_name_an_uncommitted_package() {
    let repo = workspace("");
    repo.write("packages/wren/package.json", r#"{"name": "wren", "version": "0.1.0"}"#);
    for packages in ["-p wren", ""] {
        let path = repo.nyx(&format!("change minor {packages} -m Sing.")).exits(0).out;
        assert_eq!(repo.read(&path), "---\n\"wren\": minor\n---\n\nSing.\n");
    }
}

#[test]
fn a_half_written_manifest_stops_no_change_file() {
    let repo = workspace("");
    repo.write("packages/wren/package.json", "{");
    repo.nyx("change patch -p reed -m Knot.")
        .exits(0)
        .says("packages/wren/package.json");
}

#[cfg(unix)]
fn archive() -> Repo {
    let repo = workspace("");
    repo.shell("mkdir ../out; git archive HEAD | tar -x -C ../out").exits(0);
    repo.at("out")
}

#[cfg(unix)]
#[test]
fn an_archive_has_the_packages_of_its_manifests() {
    let archive = archive();
    archive.is("current", "reed 1.0.0\nsite 2.0.0");
    archive.is("-C packages/site describe -p site", "2.0.0");
    archive.refuses("current -p red", 2, "did you mean `reed`");
}

#[cfg(unix)]
#[test]
fn a_package_of_an_archive_can_be_pretended() {
    archive()
        .with("NYX_PRETEND_VERSION_REED=7.0.0")
        .is("current", "reed 7.0.0\nsite 2.0.0");
}

#[test]
fn a_folder_without_the_manifests_takes_a_pretended_version() {
    let folder = Repo::nowhere().with("NYX_PRETEND_VERSION_REED=7.0.0");
    folder
        .configure("[workspace]")
        .is("current -p reed", "7.0.0")
        .says("has no package");
}
