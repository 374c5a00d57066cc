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
