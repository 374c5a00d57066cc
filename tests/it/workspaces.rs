//! Requirements between the members of a workspace, and the lock files that repeat them.

use crate::files::{repo, stamps};
use crate::support::Repo;

#[test]
fn uv_requirements_follow() {
    let cli = "[project]\nname = 'cli'\nversion = '1.0.0'\ndependencies = [\"My.Core[x] == §; os_name == \\\"nt\\\"\", 'my-core-x==1.0.0']\n\
        optional-dependencies.a = ['my-core>=1,<2', 'my-core']\n[dependency-groups]\ndev = ['my_core (>=§)', { include-group = 'a' }]\n";
    let lock = "[[package]]\nname = 'my-core'\nversion = '§'\nsource.editable = 'm/core'\n[[package]]\nname = 'cli'\n\
        source.editable = 'm/cli'\nmetadata.requires-dist = [{ name = 'my-core', specifier = '==§' }]\n";
    stamps(
        "",
        &[
            ("m/core/pyproject.toml", "[project]\nname = 'my-core'\nversion = '§'\n"),
            (
                "pyproject.toml",
                "[tool.uv.workspace]\nmembers = ['m/*']\nexclude = ['m/old']\n",
            ),
            ("m/cli/pyproject.toml", cli),
            ("m/old/pyproject.toml", "project.dependencies = ['my-core==1.0.0']"),
            ("uv.lock", lock),
        ],
    );
}

#[test]
fn aliases_follow_unless_they_are_downloaded() {
    let lock = "importers:\n  b:\n    dependencies:\n      x: {specifier: 'workspace:@s/a@^§', version: 'link:../a'}\n      \
        z: {specifier: 'npm:@s/a@1.0.0', version: '@s/a@1.0.0'}\n";
    stamps(
        "",
        &[
            ("a/package.json", r#"{"name": "@s/a", "version": "§"}"#),
            (
                "b/package.json",
                r#"{"dependencies": {"x": "workspace:@s/a@^§", "y": "npm:@s/a@~§", "z": "npm:@s/a@1.0.0", "@s/a": "npm:other@1.0.0"}}"#,
            ),
            ("pnpm-workspace.yaml", "packages: ['*']"),
            ("pnpm-lock.yaml", lock),
        ],
    );
}

#[test]
fn pub_requirements_follow() {
    for root in [
        ("pubspec.yaml", "workspace: [p/a, p/b, p/c]"),
        ("melos.yaml", "packages: ['p/*']"),
    ] {
        stamps(
            "",
            &[
                ("p/a/pubspec.yaml", "name: a\nversion: §+4\n"),
                (
                    "p/b/pubspec.yaml",
                    "dependencies:\n  a: ^§ # ours\ndev_dependencies:\n  a: {version: §+4}\n",
                ),
                (
                    "p/c/pubspec.yaml",
                    "dependencies:\n  a: '>=1.0.0 <2.0.0'\ndev_dependencies:\n  a:\n",
                ),
                root,
            ],
        );
    }
}

fn pom_that_needs(group: &str, version: &str) -> String {
    format!(
        "<project><parent><artifactId>root</artifactId><version>7</version></parent><dependencies><dependency>\
         <groupId>{group}</groupId><artifactId>a</artifactId><version>{version}</version></dependency></dependencies></project>"
    )
}

const POM: (&str, &str) = (
    "a/pom.xml",
    "<project><groupId>g</groupId><artifactId>a</artifactId><version>§</version></project>",
);
const ROOT_POM: (&str, &str) = (
    "pom.xml",
    "<project><artifactId>root</artifactId><properties><a.version>§</a.version></properties>\
     <modules><module>a</module><module>b</module><module>c</module><module>d</module></modules></project>",
);

#[test]
fn maven_dependencies_follow() {
    stamps(
        "",
        &[
            POM,
            ROOT_POM,
            ("b/pom.xml", &pom_that_needs("g", "§")),
            ("c/pom.xml", &pom_that_needs("${project.groupId}", "${a.version}")),
            ("d/pom.xml", &pom_that_needs("other", "1.0.0")),
        ],
    );
}

#[test]
fn an_outgrown_maven_range_is_refused() {
    let files = [POM, ROOT_POM, ("b/pom.xml", &pom_that_needs("g", "[1.0,1.1)"))];
    repo("file = [{ path = 'a/pom.xml' }]", &files).refuses("stamp", 3, "b/pom.xml requires a in [1.0,1.1)");
}

#[test]
fn go_requirements_follow() {
    stamps(
        "",
        &[
            ("go.mod", "module x.org/a\n"),
            (
                "b/go.mod",
                "module x.org/b\r\nrequire (\r\n\tx.org/a v§ // indirect\r\n\tx.org/a/c v1.0.0\r\n)\r\nreplace x.org/a v§ => ../\r\n",
            ),
            (
                "c/go.mod",
                "module x.org/a/c\nrequire x.org/a v§\nexclude x.org/a v1.0.0\n",
            ),
            ("testdata/go.mod", "module t\nrequire x.org/a v1.0.0\n"),
        ],
    );
}

#[test]
fn a_go_requirement_that_would_not_build_is_refused() {
    let files = [
        ("go.mod", "module x.org/a\n"),
        ("b/go.mod", "module x.org/b\nrequire x.org/a v§\n"),
        ("b/go.sum", "x.org/a v1.0.0 h1:a\n"),
    ];
    let repo = repo("file = [{ path = 'go.mod' }]", &files);
    repo.refuses("stamp", 3, "add a `replace` line");
    repo.write("go.work", "use (\n.\n./b\n)\n").is("stamp", "");
    repo.refuses("stamp --release-as 2.0.0", 3, "rename the module in go.mod");
}

#[test]
fn gemfile_lock_follows() {
    let lock = (
        "Gemfile.lock",
        "PATH\n  remote: .\n  specs:\n    a (§)\n      b (1.0.0)\n\nGEM\n  specs:\n    b (1.0.0)\n\nCHECKSUMS\n  a (§)\n  b (1.0.0) sha256=0\n",
    );
    stamps(
        "",
        &[
            (
                "x.gemspec",
                "  s.name = 'a'\n  s.version = \"§\"\n  s.required_ruby_version = '1.0.0'\n",
            ),
            lock,
        ],
    );

    let files = [
        ("a.gemspec", "  s.version = A::VERSION\n"),
        ("lib/a/version.rb", "  VERSION = '§'.freeze\n"),
        lock,
    ];
    stamps("[[file]]\npath = 'lib/a/version.rb'", &files);
    repo("file = [{ path = 'a.gemspec' }]", &files).refuses("stamp", 3, "also list the `version.rb`");
}

#[test]
fn more_known_manifests() {
    for file in [
        (
            "setup.cfg",
            "[other]\r\nversion = 1.0.0\r\n[metadata]\r\nversion = §\r\n",
        ),
        (
            "eng/Versions.props",
            "<Project><PropertyGroup><Version>§</Version></PropertyGroup></Project>",
        ),
        ("gradle.properties", "VERSION_CODE=1\nVERSION_NAME=§\n"),
        (
            "build.gradle",
            "cmake {\n  version '1.0.0' // }\n  version '1.0.0'\n}\nversion '§'\n",
        ),
        (
            "build.gradle.kts",
            "val a = \"/*{\"\nallprojects {\n  version = \"§\"\n}\n/*\nversion = \"1.0.0\" */",
        ),
    ] {
        stamps("", &[file]);
    }
}

#[test]
fn out_of_range_keeps_what_fits() {
    let manifest = |name: &str, version: &str, range: &str| {
        format!(
            r#"{{"name": "{name}", "version": "{version}", "dependencies": {{"a": "{range}"}}, "peerDependencies": {{"a": "^1.0.0"}}}}"#
        )
    };
    let repo = Repo::init("");
    let mut config = "bump.dependents = 'out-of-range'\n".to_owned();
    for (name, range) in [("a", "*"), ("b", "^1.0.0"), ("c", "^1.0.0"), ("d", "~1.0.0")] {
        repo.write(&format!("{name}/package.json"), manifest(name, "1.0.0", range));
        config +=
            &format!("[[package]]\nname = '{name}'\npath = '{name}'\nfiles = [{{ path = '{name}/package.json' }}]\n");
    }
    repo.write("package.json", r#"{"workspaces": ["*"]}"#)
        .configure(&config);
    repo.play("save; tag a-v1.0.0 b-v1.0.0 c-v1.0.0 d-v1.0.0; feat: x @ a/x b/x");

    repo.nyx("release").exits(0);
    assert_eq!(repo.read("b/package.json"), manifest("b", "1.1.0", "^1.1.0"));
    assert_eq!(repo.read("c/package.json"), manifest("c", "1.0.0", "^1.0.0"));
    assert_eq!(repo.read("d/package.json"), manifest("d", "1.0.0", "~1.1.0"));
}

#[test]
fn a_pin_in_a_python_extra_releases_its_package() {
    let repo = Repo::init("");
    let cli = "[project]\nname = 'cli'\nversion = '1.0.0'\noptional-dependencies.fast = ['core==1.0.0']\n";
    repo.write("pyproject.toml", "[tool.uv.workspace]\nmembers = ['core', 'cli']\n")
        .write("core/pyproject.toml", "[project]\nname = 'core'\nversion = '1.0.0'\n")
        .write("cli/pyproject.toml", cli)
        .play("save; tag core-v1.0.0 cli-v1.0.0");
    repo.nyx("init").exits(0);
    repo.play("save; feat: a @ core/a.py").nyx("release").exits(0);
    assert_eq!(repo.git("tag --points-at HEAD"), "cli-v1.0.1\ncore-v1.1.0");
    assert!(repo.read("cli/pyproject.toml").contains("core==1.1.0"));
}

#[test]
fn a_go_module_starts_at_the_major_number_in_its_path() {
    for (line, first) in [
        ("module gopkg.in/kite.v3", "3.0.0"),
        ("module gopkg.in/kite.v1", "1.0.0"),
        ("module\t\"example.com/kite/v3\" // ours", "3.0.0"),
    ] {
        let repo = Repo::init("");
        repo.write("go.mod", format!("{line}\n")).play("save feat: a");
        repo.nyx("init").exits(0);
        repo.play("save").is("infer", first);
    }
}

/// The packages `p/reed` and `p/loom` are released at 1.0.0, and reed has a breaking change since.
fn npm_pair(config: &str, of_loom: &str, files: &[(&str, &str)]) -> Repo {
    let repo = Repo::init("");
    let loom = format!(r#"{{"name": "loom", "version": "1.0.0", "dependencies": {{{of_loom}}}}}"#);
    repo.write("p/reed/package.json", r#"{"name": "reed", "version": "1.0.0"}"#)
        .write("p/loom/package.json", loom);
    for (path, text) in files {
        repo.write(path, text);
    }
    repo.configure(&format!("[workspace]\n{config}"));
    repo.play("save; tag reed-v1.0.0 loom-v1.0.0; feat!: a @ p/reed/f");
    repo
}

const NPM_ROOT: (&str, &str) = ("package.json", r#"{"workspaces": ["p/*"]}"#);
const NEEDS_REED: &str = r#""reed": "^1.0.0""#;
const BOTH: &str = "loom-v1.0.1\nreed-v2.0.0";

#[test]
fn a_catalog_entry_is_the_requirement() {
    for (value, path, text) in [
        (
            "catalog:",
            "pnpm-workspace.yaml",
            "packages: [p/*]\ncatalog:\n  reed: ^§\n",
        ),
        (
            "catalog:",
            "pnpm-workspace.yaml",
            "packages: [p/*]\ncatalogs:\n  default: {reed: ~§}\n  old: {reed: ^0.1.0}\n",
        ),
        ("catalog:x", ".yarnrc.yml", "catalogs:\n  x:\n    reed: §\n"),
        (
            "catalog:",
            "package.json",
            r#"{"workspaces": {"packages": ["p/*"], "catalog": {"reed": "^§"}}}"#,
        ),
        (
            "catalog:x",
            "package.json",
            r#"{"workspaces": ["p/*"], "catalogs": {"x": {"reed": "workspace:^§"}}}"#,
        ),
    ] {
        let files = [NPM_ROOT, (path, &text.replace('§', "1.0.0"))];
        let repo = npm_pair("", &format!(r#""reed": "{value}""#), &files);
        repo.is("release", BOTH);
        assert_eq!(repo.read(path), text.replace('§', "2.0.0"));
    }
}

#[test]
fn a_catalog_range_that_fits_releases_nobody() {
    let catalog = ("pnpm-workspace.yaml", "packages: [p/*]\ncatalog: {reed: '>=1.0.0'}\n");
    let repo = npm_pair(
        "[bump]\ndependents = 'out-of-range'",
        r#""reed": "catalog:""#,
        &[catalog],
    );
    repo.is("release", "reed-v2.0.0");
    assert_eq!(repo.read(catalog.0), catalog.1);
}

#[test]
fn a_path_names_a_sibling_whatever_the_dependency_is_called() {
    for protocol in ["file:", "link:", "portal:", "workspace:", ""] {
        npm_pair("", &format!(r#""x": "{protocol}../reed""#), &[NPM_ROOT]).is("release", BOTH);
    }
    npm_pair("", r#""reed": "file:../../vendor/reed""#, &[NPM_ROOT]).is("release", "reed-v2.0.0");
}

#[test]
fn npm_requirements_follow_without_a_workspace_file() {
    let repo = npm_pair("members = ['p/*']", NEEDS_REED, &[]);
    repo.is("release", BOTH);
    assert!(repo.read("p/loom/package.json").contains("^2.0.0"));
}

#[test]
fn a_sibling_that_is_installed_from_a_registry_keeps_its_range() {
    let lock = r#"{"packages": {"": {"dependencies": {"reed": "^1.0.0"}}, "node_modules/reed": {"version": "1.0.0"}}}"#;
    let repo = npm_pair("members = ['p/*']", NEEDS_REED, &[("p/loom/package-lock.json", lock)]);
    repo.nyx("release").exits(0);
    assert!(repo.read("p/loom/package.json").contains(NEEDS_REED));
}

#[test]
fn lerna_lists_members() {
    let lerna = ("lerna.json", "{\"packages\": [\"p/*\"], // all\n}");
    npm_pair("", NEEDS_REED, &[lerna]).is("release", BOTH);
}

#[test]
fn a_negated_glob_leaves_members_out() {
    for root in [
        ("package.json", r#"{"workspaces": ["p/*", "!p/loom"]}"#),
        ("pnpm-workspace.yaml", "packages: ['!**/loom/**', './p/*']"),
    ] {
        npm_pair("", NEEDS_REED, &[root]).is("release", "reed-v2.0.0");
    }
}

const BINARY_LOCK: (&str, &str) = ("bun.lockb", "\0\u{1}");

#[test]
fn a_lock_file_that_nyx_cannot_write_raises_a_doubt() {
    for (lock, hook) in [
        (BINARY_LOCK, "`bun install --lockfile-only`"),
        (
            ("bun.lock", r#"{"lockfileVersion": 99,}"#),
            "`bun install --lockfile-only`",
        ),
        (
            ("package-lock.json", r#"{"lockfileVersion": 99}"#),
            "`npm install --package-lock-only`",
        ),
        (
            ("pnpm-lock.yaml", "lockfileVersion: '99.0'"),
            "`pnpm install --lockfile-only`",
        ),
        (
            ("yarn.lock", "__metadata:\n  version: 99\n"),
            "`yarn install --mode=update-lockfile`",
        ),
        (
            ("demo/yarn.lock", "\"reed@file:../p/reed\":\n  version \"1.0.0\"\n"),
            "`cd demo && yarn install`",
        ),
    ] {
        let repo = npm_pair("", NEEDS_REED, &[NPM_ROOT, lock]);
        for command in ["stamp --dry-run", "release --dry-run", "release"] {
            repo.nyx(command)
                .exits(0)
                .says(&format!("stale-lock: {}", lock.0))
                .says(hook);
        }
        assert_eq!(repo.read(lock.0), lock.1);
    }
}

#[test]
fn a_lock_file_that_repeats_nothing_raises_no_doubt() {
    for lock in [
        ("yarn.lock", "# yarn lockfile v1\n"),
        ("yarn.lock", "__metadata:\n  version: 6\n"),
    ] {
        npm_pair(
            "[doubts]\nstale-lock = 'stop'",
            r#""reed": "workspace:*""#,
            &[NPM_ROOT, lock],
        )
        .is("release", BOTH);
    }
    let files = [("package.json", r#"{"version": "§"}"#), BINARY_LOCK];
    repo("doubts.stale-lock = 'stop'\nfile = [{ path = 'package.json' }]", &files).is("release", "v1.1.0");
}

#[test]
fn a_stale_lock_can_stop_the_release() {
    let repo = npm_pair("[doubts]\nstale-lock = 'stop'", NEEDS_REED, &[NPM_ROOT, BINARY_LOCK]);
    repo.refuses("release", 3, "stale-lock: bun.lockb");
}

#[test]
fn a_stale_lock_waits_for_the_hooks() {
    let with_hook = |hook: &str| {
        let config = format!("[doubts]\nstale-lock = 'stop'\n[hooks]\nbefore-commit = ['{hook}']");
        npm_pair(&config, NEEDS_REED, &[NPM_ROOT, BINARY_LOCK])
    };
    with_hook("echo new > bun.lockb").is("release", BOTH);

    let repo = with_hook("echo nothing");
    repo.nyx("release --dry-run")
        .exits(0)
        .says("the hooks must update bun.lockb");
    repo.nyx("release").exits(3).says("stale-lock: bun.lockb");
    assert_eq!(repo.git("status --porcelain") + &repo.git("tag --points-at HEAD"), "");
}

#[test]
fn a_pattern_on_a_lock_file_yields_to_the_manifest() {
    let lock = r#"{"version": "§", "packages": {"": {"version": "§"}, "node_modules/x": {"version": "1.0.0"}}}"#;
    stamps(
        "pattern = '\"version\": \"(?<version>[^\"]+)'\n[[file]]\npath = 'package.json'",
        &[("package-lock.json", lock), ("package.json", r#"{"version": "§"}"#)],
    );
}

#[test]
fn a_pattern_on_a_lock_file_that_no_manifest_updates_still_counts() {
    stamps(
        "pattern = 'ours (?<version>.+)'\n[[file]]\npath = 'package.json'",
        &[("other.lock", "ours §\n"), ("package.json", r#"{"version": "§"}"#)],
    );
}
