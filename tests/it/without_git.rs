//! A build's version from a variable, a Git archive or a Python source package.

use crate::support::{Repo, encodings};

const PACKAGES: &str = "package = [{ name = 'a', path = 'a' }, { name = 'b-c', path = 'b' }]";
const DESCRIBED: &str = "node: $Format:%H$\ndescribe-name: $Format:%(describe:tags=true,match=*[0-9]*)$\n";

fn with_archival(text: &str) -> Repo {
    let repo = Repo::new("start @ a/f b/f");
    repo.write(".git_archival.txt", text)
        .write(".gitattributes", ".git_archival.txt export-subst\n");
    repo
}

/// HEAD's archive, unpacked inside the repository.
fn unpacked(repo: &Repo) -> Repo {
    repo.shell("mkdir out; git archive HEAD | tar -x -C out").exits(0);
    repo.at(repo.dir.join("out").to_str().unwrap())
}

fn pkg_info(version: &str) -> String {
    format!("Metadata-Version: 2.4\nName: kite\nVersion: {version}\nLicense: a\n  Version: 2\n\nVersion: 9\n")
}

#[test]
fn a_pretended_version_is_printed_and_never_tagged() {
    let repo = Repo::new("start; tag v1.0.0; fix: a").with("NYX_PRETEND_VERSION=v7.7.7");
    repo.is("describe", "7.7.7").says("NYX_PRETEND_VERSION");
    repo.is("current", "7.7.7");
    repo.is("current --at HEAD", "1.0.0").says("not used");
    repo.is("tag", "v1.0.1");
}

#[test]
fn a_package_can_be_pretended_alone() {
    let repo = Repo::new("start @ a/f b/f; tag a-v1.0.0 b-c-v2.0.0");
    repo.configure(PACKAGES);
    repo.with("NYX_PRETEND_VERSION_B_C=3.0.0")
        .is("current", "a 1.0.0\nb-c 3.0.0");
    repo.with("NYX_PRETEND_VERSION_B=3.0.0")
        .is("current -p b-c", "2.0.0")
        .says("names no package");
    Repo::nowhere()
        .with("NYX_PRETEND_VERSION_B_C=3.0.0")
        .is("describe -p b-c", "3.0.0");
}

#[test]
fn a_pretended_version_must_be_one() {
    Repo::nowhere()
        .with("NYX_PRETEND_VERSION=latest")
        .refuses("describe", 2, "NYX_PRETEND_VERSION is `latest`");
}

#[test]
fn with_no_source_the_error_names_them_all() {
    Repo::nowhere()
        .refuses("describe", 3, "no Git repository")
        .says(".git_archival.txt")
        .says("PKG-INFO")
        .says("NYX_PRETEND_VERSION");
}

#[test]
fn an_archive_keeps_its_version_inside_another_repository() {
    let repo = with_archival(DESCRIBED);
    let archive = unpacked(repo.play("save; tag v1.1.0"));
    repo.play("feat: a; tag v42.0.0").is("describe", "42.0.0");
    archive.is("describe -C a", "1.1.0");
    archive.refuses("describe --at HEAD", 2, "--at needs a repository");
    assert_eq!(archive.json("current --json")["tag"], "v1.1.0");
}

#[test]
fn an_archive_past_a_tag_develops_the_next_patch() {
    let repo = with_archival(DESCRIBED);
    let archive = unpacked(repo.play("save; tag v1.1.0; feat: a; fix: b"));
    archive
        .is("describe", &format!("1.1.1-0.dev.2+g{}", repo.short()))
        .says("2 commits past v1.1.0");
    archive.is("current", "1.1.0");
}

#[test]
fn an_archive_without_a_certain_release_is_refused() {
    for (script, fault) in [
        ("save; tag v1", "floating"),
        ("save; tag v1.2; fix: a", "floating"),
        ("save", "no release tag"),
    ] {
        unpacked(with_archival(DESCRIBED).play(script)).refuses("describe", 3, fault);
    }
}

#[test]
fn an_archive_gives_no_package_the_tag_of_another() {
    let repo = with_archival(DESCRIBED);
    let archive = unpacked(repo.configure(PACKAGES).play("save; tag a-v1.0.0"));
    archive.is("describe -p a", "1.0.0");
    archive.refuses("describe -p b-c", 3, "names the tag a-v1.0.0");
}

#[test]
fn the_tags_of_an_archived_commit_answer_for_each_package() {
    let repo = with_archival(&format!("{DESCRIBED}ref-names: $Format:%D$\n"));
    unpacked(repo.configure(PACKAGES).play("save; tag a-v1 a-v1.0.0 b-c-v2.0.0")).is("describe", "a 1.0.0\nb-c 2.0.0");
}

#[test]
fn a_source_package_gives_its_version_back_exactly() {
    let repo = Repo::new("start; tag v42.0.0");
    for (written, semver) in [
        ("1.2", "1.2.0"),
        ("1.2.0.post1", "1.2.0+post.1"),
        ("1.3.0.dev4+g1a2b3c4.dirty", "1.3.0-0.dev.4+g1a2b3c4.dirty"),
        ("1.3.0rc1.post0.dev4", "1.3.0-rc.1.dev.4"),
        ("1.3.0rc1.dev2", "1.3.0-0.dev.2+rc.1"),
        ("1.3.0.post2.dev1+x", "1.3.0+post.2.dev.1.x"),
    ] {
        repo.write("kite/PKG-INFO", pkg_info(written));
        repo.is("describe -C kite --style pep440 -p kite", written);
        repo.is("describe -C kite", semver);
    }
}

#[test]
fn a_tracked_or_stray_pkg_info_leaves_the_answer_to_the_repository() {
    let repo = Repo::init("");
    repo.write("kite/PKG-INFO", pkg_info("1.2.0")).play("save; tag v42.0.0");
    repo.write("PKG-INFO", pkg_info("1.2.0"))
        .is("describe -C kite", "42.0.0");
}

#[test]
fn a_source_package_is_read_in_any_encoding() {
    for (_, bytes) in encodings(&pkg_info("1.2.0")) {
        Repo::nowhere().write("PKG-INFO", bytes).is("current", "1.2.0");
    }
}

#[test]
fn a_bad_file_is_named() {
    for (name, content, fault) in [
        ("PKG-INFO", pkg_info("one"), "PEP 440"),
        ("PKG-INFO", " ".repeat((8 << 20) + 1), "limit of 8 MiB"),
        (".git_archival.txt", "node: xyz".into(), "no commit id"),
        (".git_archival.txt", " ".repeat((1 << 20) + 1), "limit of 1 MiB"),
    ] {
        let folder = Repo::nowhere();
        folder.write(name, content).refuses("describe", 3, fault).says(name);
        folder.with("NYX_PRETEND_VERSION=1.0.0").is("describe", "1.0.0");
    }
}

#[test]
fn a_build_script_reads_an_archive() {
    let repo = with_archival(DESCRIBED);
    let archive = unpacked(repo.configure(PACKAGES).play("save; tag a-v1.0.0"));
    let version = nyx::Build::new().dir(archive.dir.join("a")).describe().unwrap();
    assert_eq!(version.unwrap().to_string(), "1.0.0");
}

#[test]
fn a_folder_is_stamped_with_a_pretended_version() {
    let folder = Repo::nowhere().with("NYX_PRETEND_VERSION=1.3.0-0.dev.4+g1a2b3c4");
    folder.configure("file = [{ path = '**/gradle.properties' }]");
    folder.write("lib/gradle.properties", "version=1.2.0\n");
    folder.write("vendor/gradle.properties", "version=9.0.0\n");
    folder.nyx("stamp --describe").exits(0);
    assert_eq!(folder.read("lib/gradle.properties"), "version=1.3.0-SNAPSHOT\n");
    assert_eq!(folder.read("vendor/gradle.properties"), "version=9.0.0\n");
}

#[test]
fn an_archives_tag_with_an_unusual_prefix_is_doubted() {
    let repo = with_archival(DESCRIBED);
    repo.play("save; tag deploy-2026.12.24");
    unpacked(&repo)
        .is("describe", "2026.12.24")
        .says("deploy-2026.12.24 may be no release");
}
