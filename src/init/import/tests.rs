use super::tools::{SHARED_FILES, TOOLS};
use super::{Imported, import};
use crate::config::{self, Members, Source};
use crate::error::Result;

/// Each file's path and text.
type Files<'a> = &'a [(&'a str, &'a str)];

fn import_from(files: Files<'_>) -> Result<Imported> {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let tracked: Vec<String> = files.iter().map(|(path, _)| (*path).into()).collect();
    import(folder.path(), &tracked)
}

/// The settings on one line and without comments, then a line for each hint and each dropped setting.
fn summary(imported: &Imported) -> String {
    let Imported { config, hints, .. } = imported;
    let text = config.text();
    let fault = config::parse(&Source::new("release.toml", text.as_bytes()).unwrap()).err();
    assert_eq!(fault.map(|error| error.to_string()), None, "{text}");

    let settings: Vec<_> = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .collect();
    let mut lines = vec![settings.join(" ").replace('"', "'")];
    lines.extend(hints.prefix.iter().map(|prefix| format!("prefix <{prefix}>")));
    lines.extend(
        hints
            .package_prefix
            .iter()
            .map(|prefix| format!("package prefix <{prefix}>")),
    );
    if hints.lists_every_member {
        lines.push("every member".into());
    }
    lines.extend(hints.never_released.iter().map(|name| format!("never {name}")));
    for package in &hints.packages {
        let prefix = package.prefix.as_deref().unwrap_or("?");
        lines.push(format!("package {} in {} <{prefix}>", package.name, package.folder));
    }
    for group in &hints.groups {
        let members = if group.members == Members::All {
            "all"
        } else {
            "changed"
        };
        lines.push(format!(
            "group {}: {members} of {}",
            group.name,
            group.packages.join(" ")
        ));
    }
    for file in &hints.files {
        let locator = file.key.as_deref().or(file.pattern.as_deref()).unwrap_or("known");
        lines.push(format!(
            "file {} {}",
            file.path,
            locator.replace(super::draft::VERSION, "V")
        ));
    }
    let dropped = config.dropped.iter().flat_map(|(_, paths)| paths);
    lines.extend(dropped.map(|path| format!("dropped {path}")));
    lines.join("\n")
}

/// Each part must be in the summary; one that starts with `!` must not.
#[track_caller]
fn check(files: Files<'_>, parts: &[&str]) {
    let summary = summary(&import_from(files).unwrap());
    for part in parts {
        match part.strip_prefix('!') {
            Some(unwanted) => assert!(!summary.contains(unwanted), "{part} in\n{summary}"),
            None => assert!(summary.contains(part), "no {part} in\n{summary}"),
        }
    }
}

#[test]
fn release_please_options() {
    let cases: [(&str, &[&str]); 7] = [
        (
            "",
            &[
                "initial-version = '1.0.0' [bump] before-stable = 'major' [changelog]\n",
                "prefix <tool-v>",
                "file package.json known",
                "!dropped",
                "![publish]",
            ],
        ),
        (r#""bump-minor-pre-major": true"#, &["before-stable = 'minor'"]),
        (
            r#""bump-minor-pre-major": true, "bump-patch-for-minor-pre-major": true"#,
            &["before-stable = 'cargo'"],
        ),
        (
            r#""include-component-in-tag": false, "include-v-in-tag": false"#,
            &["prefix <>"],
        ),
        (
            r#""release-type": "python", "skip-changelog": true"#,
            &[
                "type = ['deps', 'docs'] bump = 'patch'",
                "!initial-version",
                "![changelog]",
            ],
        ),
        (
            r#""draft": true, "novel": 1"#,
            &["[publish] forge = 'github' draft = true", "dropped packages...novel"],
        ),
        (
            r#""changelog-sections": [{"type": "fix", "section": "Fixes"}, {"type": "docs", "section": "Fixes"}, {"type": "perf", "hidden": true}]"#,
            &[
                "type = ['docs'] bump = 'patch'",
                "type = ['perf', 'revert'] bump = 'none'",
                "title = 'Fixes', types = ['fix', 'docs']",
                "!dropped",
            ],
        ),
    ];
    for (options, parts) in cases {
        let settings = format!(r#"{{"packages": {{".": {{{options}}}}}}}"#);
        check(
            &[
                ("release-please-config.json", &settings),
                ("package.json", r#"{"name": "@acme/tool"}"#),
            ],
            parts,
        );
    }
}

#[test]
fn release_please_packages_and_extra_files() {
    let settings = r#"{"release-type": "go", "tag-separator": "/",
        "plugins": ["sentence-case", {"type": "linked-versions", "groupName": "both", "components": ["a", "b"]}],
        "packages": {
            "x/a": {"component": "a", "extra-files": ["v.go", "gone", {"type": "json", "path": "/m.json", "jsonpath": "$.list[0].v"}]},
            "x/b": {"component": "b", "bump-minor-pre-major": true}}}"#;
    check(
        &[
            ("release-please-config.json", settings),
            ("x/a/v.go", "const V = \"1.2.3\" // x-release-please-version\n"),
            ("m.json", r#"{"list": [{"v": "1.2.3"}]}"#),
        ],
        &[
            "package a in x/a <a/v>\npackage b in x/b <b/v>",
            "group both: all of a b",
            "file x/a/v.go ^.*?V.*x-release-please-version\nfile m.json list.0.v",
            "dropped plugins.0",
            "dropped packages.x/a.extra-files.1",
            "dropped packages.x/b.bump-minor-pre-major",
        ],
    );
}

#[test]
fn changesets() {
    let cases: [(&str, &[&str]); 3] = [
        (
            "{}",
            &[
                "[bump] convention = 'changesets' before-stable = 'major' dependents = 'out-of-range' [changelog]\n",
                "package prefix <{name}@>",
                "every member",
                "!dropped",
            ],
        ),
        (
            r#"{"fixed": [["a", "b-*"]], "linked": [["c", "d"], ["e*", "!ef"]], "ignore": ["site"]}"#,
            &[
                "group fixed: all of a b-*",
                "group linked-1: changed of c d",
                "!linked-2",
                "dropped linked.1",
                "never site",
            ],
        ),
        (
            r#"{"changelog": false, "baseBranch": "trunk", "access": "public"}"#,
            &["![changelog]", "match = 'trunk'", "dropped access"],
        ),
    ];
    for (settings, parts) in cases {
        check(&[(".changeset/config.json", settings)], parts);
    }
}

#[test]
fn release_plz() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "",
            &[
                "[bump] default = 'patch' before-stable = 'cargo' [changelog]\n",
                "package prefix <{name}-v>",
            ],
        ),
        (
            "[workspace]\nfeatures_always_increment_minor = true\ngit_release_enable = true\nchangelog_update = false\ngit_tag_name = '{{ package }}/{{ version }}'",
            &[
                "before-stable = 'minor' [publish]",
                "package prefix <{name}/>",
                "!dropped",
            ],
        ),
        (
            "[workspace]\nrelease = false\n[[package]]\nname = 'a'\nrelease = true\ngit_tag_name = 'v{{version}}'\nversion_group = 'g'",
            &["never b", "!never a", "package a in a <v>", "group g: changed of a"],
        ),
        (
            "[workspace]\ngit_tag_name = '{{ version }}-x'",
            &["dropped workspace.git_tag_name"],
        ),
    ];
    for (settings, parts) in cases {
        check(
            &[
                ("release-plz.toml", settings),
                ("a/Cargo.toml", "package.name = 'a'"),
                ("b/Cargo.toml", "package.name = 'b'"),
            ],
            parts,
        );
    }
}

#[test]
fn lerna() {
    let cases: [(&str, &[&str]); 2] = [
        (
            r#"{"version": "1.2.3"}"#,
            &[
                "[bump] default = 'patch'\nprefix <v>",
                "file lerna.json version",
                "changed of *",
                "!dropped",
            ],
        ),
        (
            r#"{"version": "independent", "packages": ["p/*"], "ignoreChanges": ["*.md"], "command": {"publish":
                {"conventionalCommits": true, "allowBranch": "main", "message": "chore: %s", "createRelease": "gitlab"}}}"#,
            &[
                "match = ['main'] [changelog] [commit] message = 'chore: {{ tag }}' [publish] forge = 'gitlab'",
                "<{name}@>",
                "package a in p/a",
                "!package b",
                "!group",
                "dropped ignoreChanges",
            ],
        ),
    ];
    for (settings, parts) in cases {
        let private = r#"{"name": "b", "private": true}"#;
        check(
            &[
                ("lerna.json", settings),
                ("p/a/package.json", r#"{"name": "a"}"#),
                ("p/b/package.json", private),
            ],
            parts,
        );
    }
}

#[test]
fn commitizen() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "version = '1.2.3'",
            &[
                "before-stable = 'major' [[bump.rule]] type = ['refactor'] bump = 'patch' [[bump.rule]] type = ['revert'] bump = 'none'\nprefix <>",
                "file pyproject.toml tool.commitizen.version",
            ],
        ),
        (
            "version_provider = 'uv'\ntag_format = 'v${version}'\nmajor_version_zero = true\nupdate_changelog_on_bump = true\nbump_message = 'bump: $new_version'",
            &[
                "before-stable = 'minor'",
                "[changelog] [commit] message = 'bump: {{ version }}'",
                "prefix <v>",
                "file pyproject.toml known",
                "!dropped",
            ],
        ),
        (
            "version = '1.2.3'\nversion_files = ['a.py:version', 'gone.py']",
            &["file a.py ^version = 'V'", "!python", "dropped version_files.1"],
        ),
        (
            "version_provider = 'scm'\nversion_files = ['a.py:version']",
            &["!file a.py", "dropped version_files.0"],
        ),
    ];
    for (settings, parts) in cases {
        let project = format!("[project]\nversion = '1.2.3'\n[tool.commitizen]\n{settings}");
        check(
            &[
                ("pyproject.toml", &project),
                ("a.py", "version = '1.2.3'\r\npython_version = '3.9.0'\r\n"),
            ],
            parts,
        );
    }
}

#[test]
fn python_semantic_release() {
    let cases: [(&str, &[&str]); 5] = [
        (
            "",
            &[
                "initial-version = '1.0.0' [bump] before-stable = 'major' squashed = true",
                "type = ['revert'] bump = 'none'",
                "prefix <v>",
                "![publish]",
                "![[branch]]",
            ],
        ),
        (
            "allow_zero_version = true\nmajor_on_zero = false\ncommit_parser_options.patch_tags = ['fix', 'build']",
            &[
                "!initial-version",
                "before-stable = 'minor'",
                "type = ['build'] bump = 'patch'",
                "type = ['perf', 'revert'] bump = 'none'",
            ],
        ),
        (
            "version_toml = ['pyproject.toml:project.version']\nversion_variables = ['a.py:__version__', 'a.py:other']",
            &[
                "file pyproject.toml known\nfile a.py ",
                "dropped version_variables.1",
                "!dropped version_variables.0",
            ],
        ),
        (
            "branches.z.match = '^main$'\nbranches.b = { match = 'next/.*', prerelease = true }\nbranches.c.match = '(?!main)'",
            &[
                "[[branch]] match = ['main'] [[branch]] match = ['next/*'] prerelease = 'rc' [changelog]",
                "dropped branches.c",
            ],
        ),
        (
            "remote.type = 'gitea'\npublish.upload_to_vcs_release = true",
            &["[publish] forge = 'gitea' assets = ['dist/*']"],
        ),
    ];
    for (settings, parts) in cases {
        let project = format!("[project]\nversion = '1.2.3'\n[tool.semantic_release]\n{settings}");
        check(
            &[("pyproject.toml", &project), ("a.py", "__version__ = \"1.2.3\"\n")],
            parts,
        );
    }
}

#[test]
fn cocogitto() {
    let cases: [(&str, &[&str]); 3] = [
        (
            "post_bump_hooks = ['git push']",
            &[
                "type = ['perf', 'revert'] bump = 'none'",
                "prefix <>",
                "dropped post_bump_hooks",
            ],
        ),
        (
            "disable_changelog = true\nbranch_whitelist = ['release/**']\ncommit_types.perf.bump_minor = true",
            &[
                "type = ['perf'] bump = 'minor'",
                "match = ['release/*']",
                "![changelog]",
                "!dropped",
            ],
        ),
        (
            "tag_prefix = 'v'\nmonorepo.packages.a.path = 'x/a'\nmonorepo.packages.b.path = '../b'",
            &["package a in x/a <a-v>", "dropped monorepo.packages.b"],
        ),
    ];
    for (settings, parts) in cases {
        check(&[("cog.toml", settings)], parts);
    }
}

#[test]
fn gitversion() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "",
            &[
                "convention = 'none' default = 'patch'",
                r"\+semver:\s?(feature|minor)' bump = 'minor'",
                "prerelease = 'alpha' base = 'highest' at-least = 'minor'",
                "![changelog]",
            ],
        ),
        (
            "workflow: GitHubFlow/v1\ncommit-message-incrementing: Disabled\nnext-version: 2.1",
            &["initial-version = '2.1.0'", "!develop", "!semver", "!dropped"],
        ),
        (
            "tag-prefix: app-\nno-bump-message: '(?!a)'",
            &["prefix <app->", "dropped no-bump-message"],
        ),
        (
            "branches:\n  master: {increment: Minor}\n  edge: {regex: ^edge$, label: nightly, track-merge-target: true}",
            &[
                "['main', 'master'] at-least = 'minor'",
                "match = ['edge'] prerelease = 'nightly' [[branch]] match = ['*']",
                "dropped branches.edge.track-merge-target",
            ],
        ),
    ];
    for (settings, parts) in cases {
        check(&[("GitVersion.yml", settings)], parts);
    }
}

#[test]
fn hooks_are_comments_that_work_once_turned_on() {
    for (file, command) in [
        (
            ("cog.toml", r#"pre_bump_hooks = ["a {{version}}\n[publish]"]"#),
            "a ${RELEASE_VERSION}\n[publish]",
        ),
        (
            (".cz.toml", "tool.commitizen.pre_bump_hooks = ['a $CZ_PRE_NEW_VERSION']"),
            "a ${RELEASE_VERSION}",
        ),
        (("pyproject.toml", "tool.semantic_release.build_command = 'a'"), "a"),
        (
            (".releaserc", "plugins: [['@semantic-release/exec', {prepareCmd: a}]]"),
            "a",
        ),
    ] {
        let text = import_from(&[file]).unwrap().config.text();
        let settings = |text: &str| {
            config::parse(&Source::new("release.toml", text.as_bytes()).unwrap())
                .unwrap()
                .settings
        };
        assert!(settings(&text).hooks.before_commit.is_empty(), "{text}");
        assert!(settings(&text).publish.is_none(), "{text}");

        let hooks = text[text.find("[hooks]").unwrap()..].replace("\n# ", "\n");
        assert_eq!(settings(&hooks).hooks.before_commit[..], [command]);
    }
}

#[test]
fn the_tool_that_makes_versions_is_chosen_and_the_other_is_named() {
    let lerna = ("lerna.json", r#"{"version": "1.0.0"}"#);
    for (chosen, other) in [
        ((".changeset/config.json", "{}"), lerna),
        ((".changeset/config.json", "{}"), ("lerna.json", "{")),
        ((".releaserc", "{}"), ("release-plz.toml", "")),
        ((".nyx.yml", "{}"), (".releaserc", "{}")),
        (
            ("cog.toml", "tag_prefix = 'v'"),
            ("pyproject.toml", "tool.commitizen.name = 'cz_conventional_commits'"),
        ),
        (
            (".github/workflows/release-plz.yml", ""),
            ("cog.toml", "pre_bump_hooks = []"),
        ),
    ] {
        let imported = import_from(&[chosen, other]).unwrap();
        assert_eq!(imported.source.as_deref(), Some(chosen.0));
        assert!(
            imported.config.differences.iter().any(|text| text.contains(other.0)),
            "{}",
            other.0
        );
    }
}

#[test]
fn a_broken_file_is_an_error_only_if_it_is_the_chosen_tools_own() {
    for (path, _) in TOOLS.iter().flat_map(|tool| tool.places) {
        match import_from(&[(path, "{[")]) {
            Ok(imported) => assert!(SHARED_FILES.contains(path) && imported.source.is_none(), "{path}"),
            Err(error) => assert!(
                !SHARED_FILES.contains(path) && error.to_string().contains(path),
                "{error}"
            ),
        }
    }
}

#[test]
fn without_a_tool_nothing_is_imported() {
    let files = [
        ("pyproject.toml", "[tool.black]"),
        ("package.json", r#"{"release": "stable"}"#),
    ];
    let imported = import_from(&files).unwrap();
    assert_eq!((summary(&imported), imported.source), (String::new(), None));
}
