//! What `packaging/build` writes is installed offline and run; `packaging/publish` runs against stand-ins.

use std::os::unix::process::ExitStatusExt;

use crate::support::{NYX, Repo, Run, project_file};

const BUILD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/packaging/build");
const PUBLISH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/packaging/publish");
const INSTALL_NPM: &str = "npm install --offline --no-update-notifier";

/// Packs a shell script into `dist`, in place of the binary.
pub(crate) fn pack_script(folder: &Repo, version: &str, body: &str) -> Run {
    folder.script("stand-in", body).shell(&format!(
        "NYX_BUILD_VERSION={version} '{BUILD}' --binary stand-in --allow-dynamic --out dist"
    ))
}

/// A folder where `app/node_modules/.bin/nyx` launches this script.
fn launcher_of(body: &str) -> Repo {
    let folder = Repo::nowhere();
    pack_script(&folder, "1.2.3", body).exits(0);
    folder
        .shell(&format!("{INSTALL_NPM} --prefix app ./dist/*.tgz"))
        .exits(0);
    folder
}

#[test]
fn the_packages_install_offline_and_run() {
    let folder = Repo::nowhere();
    folder
        .shell(&format!(
            "strip -o small '{NYX}'
            '{BUILD}' --binary small --allow-dynamic --out dist
            python3 -m pip install --no-index --target python dist/*.whl
            {INSTALL_NPM} --prefix local ./dist/*.tgz
            {INSTALL_NPM} --prefix global -g ./dist/*.tgz
            mkdir unpacked && tar -xzf dist/*.tar.gz -C unpacked --strip-components 1"
        ))
        .exits(0);

    for place in [
        "dist",
        "unpacked",
        "python/bin",
        "local/node_modules/.bin",
        "global/bin",
    ] {
        let sorted = folder.shell(&format!("printf '1.10.0\\n1.9.0\\n' | {place}/nyx version sort"));
        assert_eq!(sorted.exits(0).out, "1.9.0\n1.10.0", "{place}");
        folder.shell(&format!("{place}/nyx version check 'a b'")).exits(1);
        folder.shell(&format!("{place}/nyx infer")).exits(3).says("no Git");
    }
}

#[test]
fn the_launcher_passes_signals_both_ways() {
    let folder = launcher_of(r#"eval "$1""#);
    let launcher = folder.dir.join("app/node_modules/.bin/nyx");
    let launch = |script: &str| folder.command(launcher.to_str().unwrap()).arg(script).status().unwrap();

    for signal in ["HUP", "INT", "TERM"] {
        let script = format!("trap 'exit 42' {signal}; kill -{signal} $PPID; for _ in $(seq 100); do sleep 0.1; done");
        assert_eq!(launch(&script).code(), Some(42), "{signal}");
    }
    let (kill, pipe, term) = (9, 13, 15);
    for signal in [kill, pipe, term] {
        assert_eq!(launch(&format!("kill -{signal} $$")).signal(), Some(signal));
    }
}

#[test]
fn the_launcher_names_a_missing_platform_package() {
    launcher_of("")
        .shell("rm -r app/node_modules/nyx-release-*; app/node_modules/.bin/nyx")
        .exits(3)
        .says("error: the package nyx-release-")
        .says("--omit=optional");
}

#[test]
fn the_wheel_spells_versions_as_nyx_does_and_old_files_go() {
    let folder = Repo::nowhere();
    folder.write("dist/notes.txt", "");
    for version in ["1.2.3", "1.2.3-beta.2", "1.2.3-0.dev.4+gABC-1", "1.2.3-rc.1.dev.2"] {
        let spelled = Repo::new(&format!("release v{version}")).nyx("current --style pep440");
        pack_script(&folder, version, "").exits(0);
        let names = folder.shell("ls dist").exits(0).out;
        let wheel = format!("nyx_release-{}-py3-none-", spelled.exits(0).out);
        assert!(
            names.contains(&wheel) && names.contains("notes.txt"),
            "{wheel}: {names}"
        );
        assert_eq!(names.lines().count(), 6, "{names}");
    }
    pack_script(&folder, "1.2.3-nightly", "").exits(1).says("can't pack");
}

#[cfg(target_os = "linux")]
#[test]
fn only_a_static_build_is_packed() {
    let folder = Repo::nowhere();
    // This Cargo links a C program with the options in $LINK.
    folder.write("main.c", "int main(void) { return puts(\"\"); }").script(
        "tools/cargo",
        r#"echo "$NYX_BUILD_VERSION $RUSTFLAGS" >&2; mkdir -p "$CARGO_TARGET_DIR/$5/release"
        cc -include stdio.h $LINK -o "$CARGO_TARGET_DIR/$5/release/nyx" "$HOME/main.c""#,
    );
    let build = |link: &str| {
        folder.shell(&format!(
            "PATH=$HOME/tools:$PATH CARGO_TARGET_DIR=built LINK='{link}' '{BUILD}' --out dist"
        ))
    };

    build("").exits(1).says("names an interpreter");
    build("-shared -fPIC").exits(1).says("needs a shared library");
    assert!(!folder.dir.join("dist").exists());
    let flags = concat!(env!("CARGO_PKG_VERSION"), " -C target-feature=+crt-static");
    assert!(build("-static").exits(0).says(flags).out.contains("musllinux"));
}

/// A checkout whose release page is the folder `dist`, and whose registries are the file `published`.
fn publisher() -> Repo {
    let folder =
        Repo::nowhere().with("REGISTRY_TOKEN=key GITHUB_SERVER_URL=https://forge.invalid GITHUB_REPOSITORY=a/b");
    pack_script(&folder, "1.2.3-rc.1", "").exits(0);
    folder.shell("cd dist; shasum -a 256 nyx?* >SHA256SUMS").exits(0);
    folder
        .write("Cargo.toml", project_file("Cargo.toml"))
        .write("published", "")
        .script("tools/gh", r#"test "$3" = v1.2.3-rc.1 && cp ~/dist/* "$5""#)
        .script("tools/pipx", r#"echo "$TWINE_PASSWORD $*" >>~/published"#)
        .script(
            "tools/npm",
            r#"case $1 in
                view) grep "^$(echo "$2" | tr @ -).tgz" ~/published ;;
                publish) test "${2##*/}" != "$REFUSED" && echo "${2##*/} $5 $6" >>~/published ;;
            esac"#,
        )
        .script(
            "tools/cargo",
            r#"case $1 in
                info) test -s ~/published ;;
                publish) echo "$CARGO_REGISTRY_TOKEN $(grep ^repository Cargo.toml)" >>~/published ;;
            esac"#,
        );
    folder
}

fn publish(folder: &Repo, registry: &str) -> Run {
    folder.shell(&format!("PATH=$HOME/tools:$PATH '{PUBLISH}' {registry} 1.2.3-rc.1"))
}

#[test]
fn nothing_is_published_without_a_token_or_with_a_wrong_checksum() {
    let folder = publisher();
    for registry in ["pypi", "npm", "crates"] {
        publish(&folder.with("REGISTRY_TOKEN="), registry).exits(0);
    }
    folder.write("dist/nyx-release-1.2.3-rc.1.tgz", "changed");
    for registry in ["pypi", "npm"] {
        publish(&folder, registry).exits(1).says("did NOT match");
    }
    assert_eq!(folder.read("published"), "");
}

#[test]
fn an_interrupted_npm_publication_is_finished() {
    let folder = publisher();
    publish(&folder.with("REFUSED=nyx-release-1.2.3-rc.1.tgz"), "npm").exits(1);
    assert_eq!(folder.read("published").lines().count(), 1);
    publish(&folder, "npm").exits(0);
    publish(&folder, "npm").exits(0);
    let published = folder.read("published");
    let after_the_binary: Vec<&str> = published.lines().skip(1).collect();
    assert_eq!(after_the_binary, ["nyx-release-1.2.3-rc.1.tgz --tag next"]);
}

#[test]
fn the_crate_is_published_once_with_its_address() {
    let folder = publisher();
    publish(&folder, "crates").exits(0);
    publish(&folder, "crates").exits(0);
    let published = folder.read("published");
    assert_eq!(published, "key repository = \"https://forge.invalid/a/b\"\n");
}

#[test]
fn wheels_that_pypi_has_are_skipped() {
    let folder = publisher();
    publish(&folder, "pypi").exits(0);
    let call = folder.read("published");
    assert!(call.starts_with("key run twine upload --non-interactive --skip-existing /"));
    assert!(call.contains("/nyx_release-1.2.3rc1-"), "{call}");
}
