//! The wheels that Python builds may install: nyx's own, and those that tests/real/run downloaded.

use std::path::Path;
use std::sync::LazyLock;

use crate::support::{NYX, Repo};

/// The folder where `packaging/build` has packed the binary under test.
static NYX_WHEEL: LazyLock<&str> = LazyLock::new(|| {
    let out = concat!(env!("CARGO_TARGET_TMPDIR"), "/wheel");
    let build = concat!(env!("CARGO_MANIFEST_DIR"), "/packaging/build");
    let script = format!("strip -o small '{NYX}'; '{build}' --binary small --allow-dynamic --out '{out}'");
    Repo::nowhere().shell(&script).exits(0);
    out
});

/// The same repository, where pip and uv install from those wheels only.
pub(crate) fn with_wheels(repo: &Repo) -> Repo {
    let tools = std::env::var("NYX_REAL_TOOLS").expect("this test needs NYX_REAL_TOOLS, which tests/real/run sets");
    let (downloaded, nyx) = (format!("{tools}/wheels"), *NYX_WHEEL);
    assert!(
        Path::new(&downloaded).is_dir(),
        "this test needs {downloaded}; tests/real/run fills it"
    );
    repo.at("").write(
        ".config/uv/uv.toml",
        format!("no-index = true\nfind-links = ['{downloaded}', '{nyx}']\n"),
    );
    repo.with(&format!(
        "PIP_NO_INDEX=1 PIP_DISABLE_PIP_VERSION_CHECK=1 'PIP_FIND_LINKS={downloaded} {nyx}'"
    ))
}

/// The version of the one wheel in `dist`, which is unpacked to `dist/unpacked`.
#[track_caller]
pub(crate) fn built_wheel(project: &Repo) -> String {
    let script =
        "python3 -m zipfile -e dist/*.whl dist/unpacked; sed -n 's/^Version: //p' dist/unpacked/*.dist-info/METADATA";
    project.shell(script).exits(0).out
}
