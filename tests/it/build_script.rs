//! The library in a real build script, with `default-features = false`.

use std::process::Command;

use crate::support::{Repo, Run, project_file};

#[test]
fn a_crate_gets_its_version_and_is_rebuilt_when_that_changes() {
    let (repo, root) = (Repo::init(""), env!("CARGO_MANIFEST_DIR"));
    let dependency = format!("nyx-release = {{ path = '{root}', default-features = false }}");
    repo.write(
        "Cargo.toml",
        format!("[package]\nname = 'app'\nversion = '9.9.9'\nedition = '2024'\n[build-dependencies]\n{dependency}\n"),
    );
    let guide = project_file("docs/library.md");
    repo.write(
        "build.rs",
        guide.split("```rust\n").nth(1).unwrap().split("```").next().unwrap(),
    );
    repo.write("src/main.rs", "fn main() { print!(\"{}\", env!(\"VERSION\")); }")
        .write("Cargo.lock", project_file("Cargo.lock"));
    repo.write(".gitignore", "Cargo.lock").play("save; tag v1.2.3");
    let build = || {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .current_dir(&repo.dir)
            .env("CARGO_TARGET_DIR", env!("CARGO_TARGET_TMPDIR"))
            .env("CARGO_INCREMENTAL", "0");
        Run::of(cargo.args(["run", "--offline"]), b"").exits(0)
    };
    assert_eq!(build().out, "1.2.3");
    assert!(!build().err.contains("Compiling"));
    repo.play("feat: a");
    assert_eq!(build().out, format!("1.3.0-0.dev.1+g{}", repo.short()));
    repo.play("tag v1.3.0").write(".gitignore", "Cargo.lock\n");
    assert_eq!(build().out, format!("1.3.1-0.dev.0+g{}.dirty", repo.short()));
    std::fs::remove_dir_all(repo.dir.join(".git")).unwrap();
    assert_eq!(build().out, "9.9.9");
}

#[test]
fn a_packaged_crate_takes_no_version_from_the_repository_around_it() {
    let repo = Repo::new("start @ libs/a/f vendor/b/Cargo.toml.orig; tag a-v1.0.0");
    repo.configure("package = [{ name = 'a', path = 'libs/a' }]");
    let current = |path: &str| {
        nyx::Build::new()
            .dir(repo.dir.join(path))
            .current()
            .map(|version| version.map(|version| version.to_string()))
    };
    assert_eq!(current("libs/a").unwrap(), Some("1.0.0".into()));
    assert_eq!(current("vendor/b").unwrap(), None);
    assert!(
        current("libs")
            .unwrap_err()
            .to_string()
            .contains("no [[package]] holds")
    );
}
