//! Stamping version files.

use crate::support::{Repo, Run, encodings};

/// A repository at 1.0.0 with a feature to release, whose files have `1.0.0` for each `§`.
pub(crate) fn repo(config: &str, files: &[(&str, &str)]) -> Repo {
    let repo = Repo::init("");
    files
        .iter()
        .for_each(|(path, text)| _ = repo.write(path, text.replace('§', "1.0.0")));
    repo.configure(config).play("save; tag v1.0.0; feat: a");
    repo
}

/// Checks that every `§`, and nothing else, follows the version.
#[track_caller]
pub(crate) fn stamps(entry: &str, files: &[(&str, &str)]) -> Repo {
    let repo = repo(&format!("[[file]]\npath = '{}'\n{entry}", files[0].0), files);
    for _ in 0..2 {
        repo.is("stamp", "");
        files
            .iter()
            .for_each(|(path, text)| assert_eq!(repo.read(path), text.replace('§', "1.1.0"), "{path}"));
    }
    repo
}

#[test]
fn known_manifests() {
    for file in [
        (
            "Cargo.toml",
            "[dependencies.log]\r\nversion = \"1.0.0\"\r\n[package]\r\nname = 'a'\r\nversion   = '§' # 1.0.0\r\n",
        ),
        (
            "package.json",
            "{\n\t\"engines\": {\"version\": \"1.0.0\"}, \"é\": 1,\n\t\"version\" : \"§\"}",
        ),
        (
            "pyproject.toml",
            "[tool.other]\nversion = '1.0.0'\n[tool.poetry]\nversion = \"§\"\n",
        ),
        (
            "pom.xml",
            "<project><parent><version>1.0.0</version></parent><!-- <version>1.0.0</version> --><version> § </version></project>",
        ),
        (
            "pom.xml",
            "<project><version>${revision}</version><properties><revision>§</revision></properties></project>",
        ),
        (
            "gradle.properties",
            "kotlin.version=1.0.0\n#version=1.0.0\nversion = §\n",
        ),
        ("composer.json", "{\"require\": {\"a\": \"1.0.0\"}, \"version\": \"§\"}"),
        (
            "pubspec.yaml",
            "name: é\nversion: §+42 # ours\ndependencies:\n  a:\n    version: 1.0.0\n",
        ),
        (
            "Chart.yaml",
            "appVersion: 1.0.0\ndependencies:\n- version: 1.0.0\nversion: '§'\n",
        ),
        (
            "mix.exs",
            "# version: \"1.0.0\"\n[app: :a, version: \"§\", deps: [{:b, version: \"1.0.0\"}]]\n",
        ),
        (
            "mix.exs",
            "  @version \"§\"\n[version: @version, deps: [{:b, version: \"1.0.0\"}]]\n",
        ),
        (
            "app.json",
            "{\"expo\": {\"sdkVersion\": \"1.0.0\", \"version\": \"§\"}}",
        ),
        (
            "a.csproj",
            "<Project><ItemGroup><P><Version>1.0.0</Version></P></ItemGroup><PropertyGroup><Version>§</Version></PropertyGroup></Project>",
        ),
        (
            "mix.exs",
            "[description: \"C# tool\", version: \"§\", docs: [version: \"1.0.0\"]]",
        ),
        ("pom.xml", "<!DOCTYPE project><project><version>§</version></project>"),
        ("version.txt", "§"),
        ("VERSION", "v§\n"),
    ] {
        stamps("", &[file]);
    }
}

#[test]
fn keys_and_patterns() {
    stamps(
        "key = 'image.tag'",
        &[(
            "a.yml",
            "db: {tag: 1.0.0}\nimage:\n  tag: \"§\"  # é\n---\nimage: {tag: &t §}\n",
        )],
    );
    stamps(
        "key = 'a.b/c.list[1]'",
        &[("a.json", "{\"a.b/c\": {\"list\": [\"1.0.0\", \"§\"]}}")],
    );
    stamps(
        "key = 'tool.v'",
        &[("a.toml", "v = '1.0.0'\ntool = { v = \"\"\"§\"\"\" }")],
    );
    stamps(
        r"pattern = '^V=(?<version>.*)$'",
        &[("a.sh", "V=§\r\nXV=1.0.0\r\nV=§\r\n")],
    );
    let files = [("src/a.h", "V 1.0.0"), ("src/b.h", "none"), ("src/deep/c.h", "V 1.0.0")];
    let repo = repo(r"file = [{ path = 'src/*.h', pattern = 'V (?<version>\S+)' }]", &files);
    repo.is("stamp", "");
    assert_eq!(repo.git("diff --name-only"), "src/a.h");
}

#[test]
fn a_cargo_workspace_stays_locked() {
    let lock = "version = 4\n\n[[package]]\nname = \"a\"\nversion = \"§\"\n\n[[package]]\nname = \"b\"\nversion = \"§\"\n\
        dependencies = [\n \"a\",\n \"c\",\n]\n\n[[package]]\nname = \"c\"\nversion = \"1.0.0\"\ndependencies = [\n \"a\",\n]\n";
    let repo = stamps(
        "",
        &[
            (
                "Cargo.toml",
                "[workspace]\nmembers = ['crates/*']\npackage.version = '§'\ndependencies.a = { path = 'crates/a', version = '=§' }\n",
            ),
            (
                "crates/a/Cargo.toml",
                "[package]\nname = 'a'\nversion.workspace = true\n[lib]\npath = '../../lib.rs'\n",
            ),
            (
                "crates/b/Cargo.toml",
                "[package]\nname = 'b'\nversion.workspace = true\n[lib]\npath = '../../lib.rs'\n[dependencies]\na.workspace = true\nc = { path = '../c', version = '1.0.0' }\n",
            ),
            (
                "crates/c/Cargo.toml",
                "[package]\nname = 'c'\nversion = '1.0.0'\n[lib]\npath = '../../lib.rs'\n[target.'cfg(unix)'.dev-dependencies]\nother = { package = 'a', path = '../a', version = '~§' }\n",
            ),
            ("Cargo.lock", lock),
            ("lib.rs", ""),
        ],
    );
    Run::of(
        std::process::Command::new(env!("CARGO"))
            .current_dir(&repo.dir)
            .args(["tree", "--locked", "--offline"]),
        b"",
    )
    .exits(0);
}

#[test]
fn other_workspaces_and_lock_files() {
    stamps(
        "",
        &[
            ("packages/a/package.json", r#"{"name": "a", "version": "§"}"#),
            (
                "package.json",
                r#"{"workspaces": ["packages/*"], "version": "1.0.0", "devDependencies": {"a": "*"}}"#,
            ),
            (
                "packages/b/package.json",
                r#"{"name": "b", "dependencies": {"a": "~§", "x": "1.0.0"}, "peerDependencies": {"a": ">=1 <3"}}"#,
            ),
            (
                "packages/old/package.json",
                r#"{"name": "old", "dependencies": {"a": "^0.9.0"}}"#,
            ),
            (
                "package-lock.json",
                r#"{"version": "1.0.0", "packages": {"node_modules/x": {"version": "1.0.0"}, "packages/a": {"version": "§"}, "packages/b": {"dependencies": {"a": "~§"}}}}"#,
            ),
        ],
    );
    stamps(
        "",
        &[
            ("a/package.json", r#"{"name": "a", "version": "§"}"#),
            (
                "b/package.json",
                r#"{"dependencies": {"a": "workspace:^§"}, "devDependencies": {"a": "workspace:^"}}"#,
            ),
            ("pnpm-workspace.yaml", "packages: ['*']"),
            (
                "pnpm-lock.yaml",
                "importers:\n  b:\n    dependencies:\n      a:\n        specifier: workspace:^§\n",
            ),
        ],
    );
    stamps(
        "",
        &[
            (
                "pom.xml",
                "<project><artifactId>p</artifactId><version>§</version><modules><module>m</module></modules></project>",
            ),
            (
                "m/pom.xml",
                "<project><parent><artifactId>p</artifactId><version>§</version></parent></project>",
            ),
        ],
    );
    let lock = "[[package]]\nname = 'a'\nversion = '§'\nsource = { editable = '.' }\n[[package]]\nname = 'b'\nversion = '1.0.0'\n";
    let python = stamps("", &[("pyproject.toml", "[project]\nversion = '§'"), ("uv.lock", lock)]);
    python.is("stamp --pre rc", "");
    assert_eq!(python.read("uv.lock"), lock.replace('§', "1.1.0rc1"));
}

#[test]
fn the_encoding_is_kept() {
    let text = "# café\nversion: 1.0.0\n";
    let repo = repo("file = [{ path = 'Chart.yaml' }]", &[]);
    for ((name, before), (_, after)) in encodings(text)
        .into_iter()
        .zip(encodings(&text.replace("1.0.0", "1.1.0")))
    {
        repo.write("Chart.yaml", before).is("stamp", "");
        assert_eq!(std::fs::read(repo.dir.join("Chart.yaml")).unwrap(), after, "{name}");
    }
}

#[test]
fn a_refusal_writes_nothing() {
    let deep = "[".repeat(10_000);
    let files = [
        ("VERSION", "§"),
        ("a.yaml", "a: &x 1.0.0\nb: *x\n"),
        ("package.json", "{}"),
        ("deep.yaml", &deep),
        ("pom.xml", &"<a>".repeat(10_000)),
    ];
    let repo = repo("", &files);
    for (entry, code, text) in [
        ("path = 'absent'", 3, "matches no file"),
        ("path = 'package.json'", 3, "no version"),
        ("path = 'a.yaml'", 2, "`key` or `pattern`"),
        ("path = 'a.yaml', key = 'c'", 3, "no key `c`"),
        ("path = 'a.yaml', key = 'b'", 3, "alias"),
        ("path = 'a.yaml', pattern = 'a'", 2, "group named `version`"),
        (
            "path = 'a.yaml', pattern = '(?<version>z)'",
            3,
            "nothing in a.yaml matches",
        ),
        ("path = 'deep.yaml', key = 'a'", 3, "limit"),
        ("path = 'pom.xml'", 3, "limit"),
        ("path = '.git/HEAD', pattern = '(?<version>main)'", 3, "inside .git"),
    ] {
        repo.configure(&format!("file = [{{ path = 'VERSION' }}, {{ {entry} }}]"))
            .refuses("stamp", code, text);
        assert_eq!(repo.read("VERSION"), "1.0.0");
    }
}

#[cfg(unix)]
#[test]
fn modes_and_links() {
    let repo = repo("file = [{ path = 'VERSION' }]", &[("real", "§")]);
    repo.shell(
        "chmod 751 real && ln -s real VERSION && nyx stamp && test -L VERSION && ls -l real | grep -q ^-rwxr-x--x",
    )
    .exits(0);
    assert_eq!(repo.read("real"), "1.1.0");
    repo.shell("echo 1.0.0 >../outside && ln -sf ../outside VERSION")
        .exits(0);
    repo.refuses("stamp", 3, "outside the work tree");
}

#[test]
fn an_npm_member_may_lie_outside_the_workspaces_folder() {
    stamps(
        "",
        &[
            ("frontend/a/package.json", r#"{"name": "a", "version": "§"}"#),
            ("frontend/package.json", r#"{"workspaces": ["a", "../b"]}"#),
            ("b/package.json", r#"{"dependencies": {"a": "^§"}}"#),
            (
                "frontend/package-lock.json",
                r#"{"packages": {"../b": {"dependencies": {"a": "^§"}}}}"#,
            ),
        ],
    );
}

#[test]
fn a_negated_npm_member_is_left_alone() {
    stamps(
        "",
        &[
            ("p/a/package.json", r#"{"name": "a", "version": "§"}"#),
            ("package.json", r#"{"workspaces": ["p/*", "!p/{b,c}", "p/c"]}"#),
            ("p/b/package.json", r#"{"dependencies": {"a": "^1.0.0"}}"#),
            ("p/c/package.json", r#"{"dependencies": {"a": "^§"}}"#),
        ],
    );
}

#[test]
fn cargo_lock_references_with_a_version_follow() {
    let lock = "[[package]]\nname = 'a'\nversion = '0.9.0'\nsource = 'registry'\n[[package]]\nname = 'a'\nversion = '§'\n\
        [[package]]\nname = 'b'\nversion = '1.0.0'\ndependencies = ['a 0.9.0', 'a §']\n";
    stamps(
        "",
        &[
            ("Cargo.toml", "[package]\nname = 'a'\nversion = '§'\n"),
            ("Cargo.lock", lock),
        ],
    );
}

#[test]
fn a_name_that_only_starts_like_a_changelogs_is_a_version_file() {
    let repo = Repo::new("fix: a");
    for version in ["1.0.0", "1.1.0", "1.2.0"] {
        repo.write("newsletter.html", format!("<p>Get version {version} now</p>\n"))
            .write("change-request.yml", format!("version: {version}\n"))
            .play(&format!("feat: b; save chore: release {version}; tag v{version}"));
    }
    repo.nyx("init").exits(0);
    repo.play("save; feat: c").is("stamp", "");
    assert_eq!(repo.read("newsletter.html"), "<p>Get version 1.3.0 now</p>\n");
    assert_eq!(repo.read("change-request.yml"), "version: 1.3.0\n");
}

#[test]
fn too_many_dotted_keys_are_refused() {
    let keys: String = (0..4000)
        .map(|index| format!("k{index}{} = 1\n", ".a".repeat(70)))
        .collect();
    let text = format!("[package]\nversion = '§'\n{keys}");
    repo("file = [{ path = 'Cargo.toml' }]", &[("Cargo.toml", &text)]).refuses(
        "stamp",
        3,
        "over the limit of 250000 tables, arrays and dots in keys",
    );
}

#[test]
fn dots_in_strings_and_comments_are_no_keys() {
    let dots = ".".repeat(300_000);
    stamps(
        "",
        &[(
            "Cargo.toml",
            &format!("[package]\nversion = '§'\ndescription = '{dots}' # {dots}\n"),
        )],
    );
}

#[test]
fn lines_may_end_in_cr_alone() {
    for file in [
        ("gradle.properties", "# a\rversion=§\rb=1.0.0\r"),
        ("build.gradle", "// a\rversion = '§'\r"),
        ("setup.cfg", "[metadata]\rversion = §\r"),
        ("mix.exs", "# a\r[version: \"§\"]\r"),
        ("version.rb", "module A\r  VERSION = '§'\rend\r"),
        ("Chart.yaml", "# a\rname: a\rversion: §\r"),
        ("package.json", "{\r\"version\": \"§\"\r}\r"),
        ("pom.xml", "<project>\r<version>\r§\r</version>\r</project>\r"),
        ("VERSION", "§\r"),
    ] {
        stamps("", &[file]);
    }
}

#[test]
fn a_pattern_stops_at_a_line_that_ends_in_cr_alone() {
    for pattern in ["at (?<version>.+)", "^at (?<version>.+)$", r"at (?<version>[0-9.]+)\r"] {
        stamps(&format!("pattern = '{pattern}'"), &[("notes", "first\rat §\rlast\r")]);
    }
}

#[test]
fn toml_with_cr_line_ends_is_refused_by_its_cause() {
    repo(
        "file = [{ path = 'Cargo.toml' }]",
        &[("Cargo.toml", "[package]\rversion = '§'\r")],
    )
    .refuses("stamp", 3, "its lines end in CR alone");
}
