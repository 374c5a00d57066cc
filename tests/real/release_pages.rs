//! Release pages on a real Gitea.

use crate::programs::Gitea;
use crate::support::Repo;

/// A project whose 1.1.0 was just released, with one asset.
fn released() -> (Repo, Gitea) {
    let repo = Repo::init("");
    repo.configure("file = [{ path = 'VERSION' }]\n[publish]\nforge = 'gitea'\nassets = ['dist/*']")
        .write(".gitignore", "dist")
        .write("dist/app.zip", "the build")
        .play("write VERSION 1.0.0; save; tag v1.0.0; feat: search by colour @ search");
    let (repo, gitea) = Gitea::host(&repo);
    repo.is("release --push", "v1.1.0");
    (repo, gitea)
}

#[test]
fn a_release_is_published_on_its_commit() {
    let (repo, gitea) = released();
    assert_eq!(gitea.get("/releases/latest")["tag_name"], "v1.1.0");
    assert_eq!(gitea.get("/tags/v1.1.0")["commit"]["sha"], repo.git("rev-parse HEAD"));
    assert_eq!(gitea.page("/raw/tag/v1.1.0/VERSION"), "1.1.0");
}

#[test]
fn the_page_shows_the_notes_with_a_link_that_works() {
    let (repo, gitea) = released();
    let commit = format!("/commit/{}", repo.git("rev-parse HEAD~"));
    let page = gitea.page("/releases/tag/v1.1.0");
    assert!(page.contains(">search by colour"), "{page}");
    assert!(page.contains(&format!("{commit}\"")), "{page}");
    assert!(gitea.page(&commit).contains("feat: search by colour"));
}

#[test]
fn an_asset_can_be_downloaded() {
    let (_repo, gitea) = released();
    assert_eq!(gitea.page("/releases/download/v1.1.0/app.zip"), "the build");
}

#[test]
fn a_second_run_leaves_the_page_as_it_is() {
    let (repo, gitea) = released();
    let contents = || {
        let page = gitea.get("/releases/tags/v1.1.0");
        ["id", "body", "draft", "assets"].map(|field| page[field].clone())
    };
    let before = contents();
    repo.is("release --push", "");
    assert_eq!(contents(), before);
}
