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
