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

/// All that was imported: a line for each table, without comments, for each hint and for each dropped setting.
fn summary(imported: &Imported) -> Vec<String> {
    let Imported { config, hints, .. } = imported;
    let text = config.text();
    let fault = config::parse(&Source::new("release.toml", text.as_bytes()).unwrap()).err();
    assert_eq!(fault.map(|error| error.to_string()), None, "{text}");

    let mut lines = Vec::new();
    for table in text.split("\n\n") {
        let settings: Vec<_> = table.lines().filter(|line| !line.starts_with('#')).collect();
        if !settings.is_empty() {
            lines.push(settings.join(" ").replace('"', "'"));
        }
    }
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
            locator.replace(crate::version::in_text::EXACT_PATTERN, "V")
        ));
    }
    let dropped = config.dropped.iter().flat_map(|(_, paths)| paths);
    lines.extend(dropped.map(|path| format!("dropped {path}")));
    lines
}

#[track_caller]
fn check(files: Files<'_>, expected: &[&str]) {
    assert_eq!(summary(&import_from(files).unwrap()), expected);
}

#[test]
fn release_please_options() {
    let cases: [(&str, &[&str]); 7] = [
        (
            "",
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major'",
                "[changelog]",
                "prefix <tool-v>",
                "file package.json known",
            ],
        ),
        (
            r#""bump-minor-pre-major": true"#,
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'minor'",
                "[changelog]",
                "prefix <tool-v>",
                "file package.json known",
            ],
        ),
        (
            r#""bump-minor-pre-major": true, "bump-patch-for-minor-pre-major": true"#,
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'cargo'",
                "[changelog]",
                "prefix <tool-v>",
                "file package.json known",
            ],
        ),
        (
            r#""include-component-in-tag": false, "include-v-in-tag": false"#,
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major'",
                "[changelog]",
                "prefix <>",
                "file package.json known",
            ],
        ),
        (
            r#""release-type": "python", "skip-changelog": true"#,
            &[
                "[bump] before-stable = 'major'",
                "[[bump.rule]] type = ['deps', 'docs'] bump = 'patch'",
                "prefix <v>",
            ],
        ),
        (
            r#""draft": true, "novel": 1"#,
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major'",
                "[changelog]",
                "[publish] forge = 'github' draft = true",
                "prefix <tool-v>",
                "file package.json known",
                "dropped packages...novel",
            ],
        ),
        (
            r#""changelog-sections": [{"type": "fix", "section": "Fixes"}, {"type": "docs", "section": "Fixes"}, {"type": "perf", "hidden": true}]"#,
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major'",
                "[[bump.rule]] type = ['docs'] bump = 'patch'",
                "[[bump.rule]] type = ['perf', 'revert'] bump = 'none'",
                "[changelog] sections = [{ title = 'Fixes', types = ['fix', 'docs'] }]",
                "prefix <tool-v>",
                "file package.json known",
            ],
        ),
    ];
    for (options, expected) in cases {
        let settings = format!(r#"{{"packages": {{".": {{{options}}}}}}}"#);
        check(
            &[
                ("release-please-config.json", &settings),
                ("package.json", r#"{"name": "@acme/tool"}"#),
            ],
            expected,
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
            "initial-version = '1.0.0'",
            "[bump] before-stable = 'major'",
            "[changelog]",
            "package a in x/a <a/v>",
            "package b in x/b <b/v>",
            "group both: all of a b",
            "file x/a/v.go ^.*?V.*x-release-please-version",
            "file m.json list.0.v",
            "dropped plugins.0",
            "dropped packages.x/a.extra-files.1",
        ],
    );
}

#[test]
fn changesets() {
    let cases: [(&str, &[&str]); 3] = [
        (
            "{}",
            &[
                "[bump] convention = 'changesets' before-stable = 'major' dependents = 'out-of-range'",
                "[changelog]",
                "prefix <v>",
                "package prefix <{name}@>",
                "every member",
            ],
        ),
        (
            r#"{"fixed": [["a", "b-*"]], "linked": [["c", "d"], ["e*", "!ef"]], "ignore": ["site"]}"#,
            &[
                "[bump] convention = 'changesets' before-stable = 'major' dependents = 'out-of-range'",
                "[changelog]",
                "prefix <v>",
                "package prefix <{name}@>",
                "every member",
                "never site",
                "group fixed: all of a b-*",
                "group linked-1: changed of c d",
                "dropped linked.1",
            ],
        ),
        (
            r#"{"changelog": false, "baseBranch": "trunk", "access": "public"}"#,
            &[
                "[bump] convention = 'changesets' before-stable = 'major' dependents = 'out-of-range'",
                "[[branch]] match = 'trunk'",
                "prefix <v>",
                "package prefix <{name}@>",
                "every member",
                "dropped access",
            ],
        ),
    ];
    for (settings, expected) in cases {
        check(&[(".changeset/config.json", settings)], expected);
    }
}

#[test]
fn release_plz() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "",
            &[
                "[bump] default = 'patch' before-stable = 'cargo'",
                "[changelog]",
                "prefix <v>",
                "package prefix <{name}-v>",
            ],
        ),
        (
            "[workspace]\nfeatures_always_increment_minor = true\ngit_release_enable = true\nchangelog_update = false\ngit_tag_name = '{{ package }}/{{ version }}'",
            &[
                "[bump] default = 'patch' before-stable = 'minor'",
                "[publish]",
                "package prefix <{name}/>",
            ],
        ),
        (
            "[workspace]\nrelease = false\n[[package]]\nname = 'a'\nrelease = true\ngit_tag_name = 'v{{version}}'\nversion_group = 'g'",
            &[
                "[bump] default = 'patch' before-stable = 'cargo'",
                "[changelog]",
                "prefix <v>",
                "package prefix <{name}-v>",
                "never b",
                "package a in a <v>",
                "group g: changed of a",
            ],
        ),
        (
            "[workspace]\ngit_tag_name = '{{ version }}-x'",
            &[
                "[bump] default = 'patch' before-stable = 'cargo'",
                "[changelog]",
                "prefix <v>",
                "package prefix <{name}-v>",
                "dropped workspace.git_tag_name",
            ],
        ),
    ];
    for (settings, expected) in cases {
        check(
            &[
                ("release-plz.toml", settings),
                ("a/Cargo.toml", "package.name = 'a'"),
                ("b/Cargo.toml", "package.name = 'b'"),
            ],
            expected,
        );
    }
}

#[test]
fn lerna() {
    let cases: [(&str, &[&str]); 2] = [
        (
            r#"{"version": "1.2.3"}"#,
            &[
                "[bump] default = 'patch'",
                "prefix <v>",
                "group packages: changed of *",
                "file lerna.json version",
            ],
        ),
        (
            r#"{"version": "independent", "packages": ["p/*"], "ignoreChanges": ["*.md"], "command": {"publish":
                {"conventionalCommits": true, "allowBranch": "main", "message": "chore: %s", "createRelease": "gitlab"}}}"#,
            &[
                "[bump] default = 'patch'",
                "[[branch]] match = ['main']",
                "[changelog]",
                "[commit] message = 'chore: {{ tag }}'",
                "[publish] forge = 'gitlab'",
                "package prefix <{name}@>",
                "package a in p/a <?>",
                "dropped ignoreChanges",
            ],
        ),
    ];
    for (settings, expected) in cases {
        let private = r#"{"name": "b", "private": true}"#;
        check(
            &[
                ("lerna.json", settings),
                ("p/a/package.json", r#"{"name": "a"}"#),
                ("p/b/package.json", private),
            ],
            expected,
        );
    }
}

#[test]
fn commitizen() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "version = '1.2.3'",
            &[
                "[bump] before-stable = 'major'",
                "[[bump.rule]] type = ['refactor'] bump = 'patch'",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "prefix <>",
                "file pyproject.toml tool.commitizen.version",
            ],
        ),
        (
            "version_provider = 'uv'\ntag_format = 'v${version}'\nmajor_version_zero = true\nupdate_changelog_on_bump = true\nbump_message = 'bump: $new_version'",
            &[
                "[bump] before-stable = 'minor'",
                "[[bump.rule]] type = ['refactor'] bump = 'patch'",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "[changelog]",
                "[commit] message = 'bump: {{ version }}'",
                "prefix <v>",
                "file pyproject.toml known",
            ],
        ),
        (
            "version = '1.2.3'\nversion_files = ['a.py:version', 'gone.py']",
            &[
                "[bump] before-stable = 'major'",
                "[[bump.rule]] type = ['refactor'] bump = 'patch'",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "prefix <>",
                "file pyproject.toml tool.commitizen.version",
                "file a.py ^version = 'V'",
                "dropped version_files.1",
            ],
        ),
        (
            "version_provider = 'scm'\nversion_files = ['a.py:version']",
            &[
                "[bump] before-stable = 'major'",
                "[[bump.rule]] type = ['refactor'] bump = 'patch'",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "prefix <>",
                "dropped version_files.0",
            ],
        ),
    ];
    for (settings, expected) in cases {
        let project = format!("[project]\nversion = '1.2.3'\n[tool.commitizen]\n{settings}");
        check(
            &[
                ("pyproject.toml", &project),
                ("a.py", "version = '1.2.3'\r\npython_version = '3.9.0'\r\n"),
            ],
            expected,
        );
    }
}

#[test]
fn python_semantic_release() {
    let cases: [(&str, &[&str]); 5] = [
        (
            "",
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major' squashed = true",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "[changelog]",
                "prefix <v>",
            ],
        ),
        (
            "allow_zero_version = true\nmajor_on_zero = false\ncommit_parser_options.patch_tags = ['fix', 'build']",
            &[
                "[bump] before-stable = 'minor' squashed = true",
                "[[bump.rule]] type = ['build'] bump = 'patch'",
                "[[bump.rule]] type = ['perf', 'revert'] bump = 'none'",
                "[changelog]",
                "prefix <v>",
            ],
        ),
        (
            "version_toml = ['pyproject.toml:project.version']\nversion_variables = ['a.py:__version__', 'a.py:other']",
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major' squashed = true",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "[changelog]",
                "prefix <v>",
                "file pyproject.toml known",
                r#"file a.py (?:^|[^\w.-])__version__["']?\s*(?::=|==|[:=@ ])\s*["']?V"#,
                "dropped version_variables.1",
            ],
        ),
        (
            "branches.z.match = '^main$'\nbranches.b = { match = 'next/.*', prerelease = true }\nbranches.c.match = '(?!main)'",
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major' squashed = true",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "[[branch]] match = ['main']",
                "[[branch]] match = ['next/*'] prerelease = 'rc'",
                "[changelog]",
                "prefix <v>",
                "dropped branches.c",
            ],
        ),
        (
            "remote.type = 'gitea'\npublish.upload_to_vcs_release = true",
            &[
                "initial-version = '1.0.0'",
                "[bump] before-stable = 'major' squashed = true",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "[changelog]",
                "[publish] forge = 'gitea' assets = ['dist/*']",
                "prefix <v>",
            ],
        ),
    ];
    for (settings, expected) in cases {
        let project = format!("[project]\nversion = '1.2.3'\n[tool.semantic_release]\n{settings}");
        check(
            &[("pyproject.toml", &project), ("a.py", "__version__ = \"1.2.3\"\n")],
            expected,
        );
    }
}

#[test]
fn cocogitto() {
    let cases: [(&str, &[&str]); 3] = [
        (
            "post_bump_hooks = ['git push']",
            &[
                "[bump] before-stable = 'minor'",
                "[[bump.rule]] type = ['perf', 'revert'] bump = 'none'",
                "[changelog]",
                "[commit] message = 'chore(version): {{ tag }}'",
                "prefix <>",
                "dropped post_bump_hooks",
            ],
        ),
        (
            "disable_changelog = true\nbranch_whitelist = ['release/**']\ncommit_types.perf.bump_minor = true",
            &[
                "[bump] before-stable = 'minor'",
                "[[bump.rule]] type = ['perf'] bump = 'minor'",
                "[[bump.rule]] type = ['revert'] bump = 'none'",
                "[[branch]] match = ['release/*']",
                "[commit] message = 'chore(version): {{ tag }}'",
                "prefix <>",
            ],
        ),
        (
            "tag_prefix = 'v'\nmonorepo.packages.a.path = 'x/a'\nmonorepo.packages.b.path = '../b'",
            &[
                "[bump] before-stable = 'minor'",
                "[[bump.rule]] type = ['perf', 'revert'] bump = 'none'",
                "[changelog]",
                "[commit] message = 'chore(version): {{ tag }}'",
                "prefix <v>",
                "package a in x/a <a-v>",
                "dropped monorepo.packages.b",
            ],
        ),
    ];
    for (settings, expected) in cases {
        check(&[("cog.toml", settings)], expected);
    }
}

#[test]
fn gitversion() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "",
            &[
                "[bump] convention = 'none' default = 'patch' before-stable = 'major'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(breaking|major)' bump = 'major'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(feature|minor)' bump = 'minor'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(fix|patch)' bump = 'patch'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(none|skip)' bump = 'none'",
                "[[branch]] match = ['main', 'master']",
                "[[branch]] match = ['release/*', 'release-*', 'releases/*', 'releases-*'] prerelease = 'beta' version = 'from-branch' at-least = 'minor'",
                "[[branch]] match = ['develop', 'dev', 'development'] prerelease = 'alpha' base = 'highest' at-least = 'minor'",
                "[[branch]] match = ['hotfix/*', 'hotfix-*', 'hotfixes/*', 'hotfixes-*'] prerelease = 'beta' version = 'from-branch'",
                "[[branch]] match = ['support/*', 'support-*']",
                "[[branch]] match = ['feature/*', 'feature-*', 'features/*', 'features-*'] prerelease = '{{ branch | slug }}'",
                "[[branch]] match = ['*'] prerelease = '{{ branch | slug }}'",
            ],
        ),
        (
            "workflow: GitHubFlow/v1\ncommit-message-incrementing: Disabled\nnext-version: 2.1",
            &[
                "initial-version = '2.1.0'",
                "[bump] convention = 'none' default = 'patch' before-stable = 'major'",
                "[[branch]] match = ['main', 'master']",
                "[[branch]] match = ['release/*', 'release-*', 'releases/*', 'releases-*'] prerelease = 'beta' version = 'from-branch'",
                "[[branch]] match = ['feature/*', 'feature-*', 'features/*', 'features-*'] prerelease = '{{ branch | slug }}'",
                "[[branch]] match = ['*'] prerelease = '{{ branch | slug }}'",
            ],
        ),
        (
            "tag-prefix: app-\nno-bump-message: '(?!a)'",
            &[
                "[bump] convention = 'none' default = 'patch' before-stable = 'major'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(breaking|major)' bump = 'major'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(feature|minor)' bump = 'minor'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(fix|patch)' bump = 'patch'",
                "[[branch]] match = ['main', 'master']",
                "[[branch]] match = ['release/*', 'release-*', 'releases/*', 'releases-*'] prerelease = 'beta' version = 'from-branch' at-least = 'minor'",
                "[[branch]] match = ['develop', 'dev', 'development'] prerelease = 'alpha' base = 'highest' at-least = 'minor'",
                "[[branch]] match = ['hotfix/*', 'hotfix-*', 'hotfixes/*', 'hotfixes-*'] prerelease = 'beta' version = 'from-branch'",
                "[[branch]] match = ['support/*', 'support-*']",
                "[[branch]] match = ['feature/*', 'feature-*', 'features/*', 'features-*'] prerelease = '{{ branch | slug }}'",
                "[[branch]] match = ['*'] prerelease = '{{ branch | slug }}'",
                "prefix <app->",
                "dropped no-bump-message",
            ],
        ),
        (
            "branches:\n  master: {increment: Minor}\n  edge: {regex: ^edge$, label: nightly, track-merge-target: true}",
            &[
                "[bump] convention = 'none' default = 'patch' before-stable = 'major'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(breaking|major)' bump = 'major'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(feature|minor)' bump = 'minor'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(fix|patch)' bump = 'patch'",
                r"[[bump.rule]] message = '(?i)\+semver:\s?(none|skip)' bump = 'none'",
                "[[branch]] match = ['main', 'master'] at-least = 'minor'",
                "[[branch]] match = ['release/*', 'release-*', 'releases/*', 'releases-*'] prerelease = 'beta' version = 'from-branch' at-least = 'minor'",
                "[[branch]] match = ['develop', 'dev', 'development'] prerelease = 'alpha' base = 'highest' at-least = 'minor'",
                "[[branch]] match = ['hotfix/*', 'hotfix-*', 'hotfixes/*', 'hotfixes-*'] prerelease = 'beta' version = 'from-branch'",
                "[[branch]] match = ['support/*', 'support-*']",
                "[[branch]] match = ['feature/*', 'feature-*', 'features/*', 'features-*'] prerelease = '{{ branch | slug }}'",
                "[[branch]] match = ['edge'] prerelease = 'nightly'",
                "[[branch]] match = ['*'] prerelease = '{{ branch | slug }}'",
                "dropped branches.edge.track-merge-target",
            ],
        ),
    ];
    for (settings, expected) in cases {
        check(&[("GitVersion.yml", settings)], expected);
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
    assert_eq!((summary(&imported), imported.source), (Vec::new(), None));
}
