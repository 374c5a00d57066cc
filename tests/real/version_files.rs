//! Maven builds the tag's version, however the POM puts it together.

use crate::programs::accepts;
use crate::support::Repo;

#[track_caller]
fn assert_builds(repo: &Repo, version: &str) {
    let log = accepts(repo, "mvn --debug validate");
    let line = format!("Building kite {version}");
    assert!(log.lines().any(|it| it.trim_end().ends_with(&line)), "{log}");
}

#[test]
fn maven_builds_a_version_with_a_changelist() {
    let repo = Repo::init("");
    repo.write(
        "pom.xml",
        "<project><modelVersion>4.0.0</modelVersion><groupId>g</groupId><artifactId>kite</artifactId>\
         <packaging>pom</packaging><version>${revision}${sha1}${changelist}</version><scm><tag>HEAD</tag></scm>\
         <properties><revision>1.0.0</revision><sha1>-abc</sha1><changelist /></properties></project>",
    );
    repo.configure("[[file]]\npath = 'pom.xml'\nreopen = '-SNAPSHOT'");
    repo.play("save; tag v1.0.0; feat: a");
    repo.is("release --pre rc", "v1.1.0-rc.1");
    repo.is("release", "v1.1.0");

    assert_builds(&repo, "1.1.1-SNAPSHOT");
    for version in ["1.1.0-rc.1", "1.1.0"] {
        repo.git(&format!("switch -q --detach v{version}"));
        assert_builds(&repo, version);
    }
}
