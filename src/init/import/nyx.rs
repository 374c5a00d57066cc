//! The importer for mooltiverse/nyx: its layers, conventions, changelog, substitutions and services.

use std::path::Path;

use super::{File, Setting, first, globs, handlebars, nyx_types, repo_path};
use crate::config::compile;
use crate::error::{Error, Result};
use crate::init::outline::{Outline, inline};
use crate::manifest::document::Format;
use crate::version::Version;

const SHARED_FILES: [&str; 3] = [".nyx-shared.yml", ".nyx-shared.yaml", ".nyx-shared.json"];
/// The substitutions that the extended preset defines.
const MANIFESTS: [(&str, &str); 8] = [
    ("cargo_version", "Cargo.toml"),
    ("composer_version", "composer.json"),
    ("dart_version", "pubspec.yaml"),
    ("elixir_version", "mix.exs"),
    ("expo_version", "app.json"),
    ("helm_version", "Chart.yaml"),
    ("node_version", "package.json"),
    ("text_version", "version.txt"),
];

/// The files in the order of their priority, and last the preset.
pub(super) struct Layers<'a> {
    files: &'a [File],
    pub(super) prefix: &'a str,
}

impl<'a> Layers<'a> {
    /// The setting in the first layer that has it. A named item comes whole from one layer.
    pub(super) fn get(&self, keys: &[&str]) -> Option<Setting<'a>> {
        let is_set = |setting: &Setting<'_>| setting.node.text().is_some() || !setting.children().is_empty();
        self.files.iter().find_map(|file| {
            keys.iter()
                .try_fold(file.root(), |setting, key| setting.get(key))
                .filter(is_set)
        })
    }

    pub(super) fn items(&self, keys: &[&str]) -> Vec<Setting<'a>> {
        self.get(keys).map(|list| list.items()).unwrap_or_default()
    }

    /// The enabled names of a section, each with its item if that is defined.
    pub(super) fn enabled(&self, section: &str) -> Vec<(Setting<'a>, &'a str, Option<Setting<'a>>)> {
        let names = self
            .items(&[section, "enabled"])
            .into_iter()
            .filter_map(|entry| Some((entry.take()?, entry)));
        let enabled: Vec<_> = names
            .map(|(name, entry)| (entry, name, self.get(&[section, "items", name])))
            .collect();
        for (name, item) in self.get(&[section, "items"]).iter().flat_map(Setting::entries) {
            if enabled.iter().all(|(_, known, _)| *known != name) {
                item.leave("it is not enabled");
            }
        }
        enabled
    }
}

pub(super) fn import(root: &Path, main: File, tracked: &[String]) -> Result<Outline> {
    let named = |key: &str| {
        let Some(setting) = main.root().get(key) else {
            return Ok(None);
        };
        let path = setting.convert("only a file in this repository can be read", |path| {
            repo_path(path).filter(|path| root.join(path).is_file())
        });
        path.filter(|path| *path != main.name)
            .map_or(Ok(None), |path| File::read(root, &path))
    };
    let (custom, shared) = (named("configurationFile")?, named("sharedConfigurationFile")?);
    let mut files: Vec<File> = custom
        .into_iter()
        .chain([main])
        .chain(shared)
        .chain(first(root, &SHARED_FILES)?)
        .collect();
    let own = files.len();
    let presets = Format::Yaml.parse(include_str!("presets.yaml")).map_err(Error::usage)?;
    let preset = files
        .iter()
        .find_map(|file| file.root().text("preset"))
        .filter(|name| !name.is_empty());
    let unknown = |name: &str| {
        Error::usage(format!("can't import the preset `{name}`")).hint("the presets are `simple` and `extended`")
    };
    let preset = preset
        .map(|name| presets.get(name).cloned().ok_or_else(|| unknown(name)))
        .transpose()?;
    files.extend(preset.map(|tree| File::new("the preset", tree)));

    let mut layers = Layers {
        files: &files,
        prefix: "",
    };
    layers.prefix = layers
        .get(&["releasePrefix"])
        .and_then(|prefix| prefix.take())
        .unwrap_or_default();
    let mut outline = Outline::default();
    general(&layers, &mut outline);
    conventions(&layers, &mut outline);
    nyx_types::import(&layers, &mut outline);
    changelog(&layers, &mut outline);
    substitutions(&layers, tracked, &mut outline);
    service(&layers, &mut outline);
    files[..own].iter().for_each(|file| file.report(&mut outline));
    Ok(outline)
}

fn general(layers: &Layers<'_>, outline: &mut Outline) {
    let initial = layers
        .get(&["initialVersion"])
        .and_then(|setting| setting.convert("it must be a plain X.Y.Z", |text| Version::parse_core(text).ok()));
    if let Some(version) = initial.filter(|version| *version != Version::DEFAULT_INITIAL) {
        outline.table("").set("initial-version", version.to_string());
    }
    outline.differs("the first release is the initial version itself; Nyx bumps it first");
    let strict = layers.get(&["releaseLenient"]).and_then(|lenient| lenient.take()) == Some("false");
    outline
        .table("[tag]")
        .set("prefix", layers.prefix)
        .set_if(strict, "strict", true);
    if !strict {
        outline.differs(
            "Nyx reads tags with any prefix; add those that are not generic, such as \"app-\", to `tag.also-read`",
        );
    }
    outline
        .table("[bump]")
        .comment("As in Nyx: only first parents count, and 0.x is no special case.")
        .set("history", "first-parent")
        .set("before-stable", "major");
    outline
        .differs("the base is the highest release behind any parent; Nyx takes the nearest on the first-parent line");
    for (place, remote) in layers.items(&["releaseTypes", "remoteRepositories"]).iter().enumerate() {
        if let Some(name) = remote
            .convert("nyx pushes to one remote", |name| (place == 0).then_some(name))
            .filter(|name| *name != "origin")
        {
            outline.table("").set("remote", name);
        }
    }
    for root in layers.files.iter().map(File::root) {
        root.expect("scheme", "SEMVER", "nyx releases SemVer only");
        root.leave_all("git", "nyx pushes with git's own credentials");
        root.leave_all(
            "resume stateFile",
            "tags are the only state; `nyx infer --json` prints the result",
        );
        root.leave_all("summary summaryFile", "use --env, --json or --explain");
        root.leave_all("verbosity", "use --quiet or --explain");
        root.leave_all(
            "bump version dryRun directory",
            "this is a flag here: --bump, --release-as, --dry-run or -C",
        );
    }
}

fn conventions(layers: &Layers<'_>, outline: &mut Outline) {
    let (mut built_in, mut rules) = (Vec::new(), Vec::new());
    for (entry, name, item) in layers.enabled("commitMessageConventions") {
        match (item, name) {
            (Some(item), _) => {
                item.leave_all(
                    "expression",
                    "a rule has one regex, so the bump expressions alone decide",
                );
                rules.extend(
                    item.get("bumpExpressions")
                        .iter()
                        .flat_map(Setting::entries)
                        .filter_map(|(bump, regex)| rule(name, bump, &regex, outline)),
                );
            }
            (None, "gitmoji") => built_in.push("gitmoji"),
            (None, "conventionalCommits" | "conventionalCommitsForMerge") => {
                built_in.extend((!built_in.contains(&"conventional")).then_some("conventional"));
                outline
                    .table("[bump]")
                    .set_optional("squashed", name.ends_with("ForMerge").then_some(true));
            }
            (None, _) => entry.leave("no convention has this name"),
        }
    }
    match built_in[..] {
        [] => _ = outline.table("[bump]").set("convention", "none"),
        ["conventional"] => {}
        _ => _ = outline.table("[bump]").set("convention", built_in.clone()),
    }
    rules.sort_by_key(|(level, ..)| std::cmp::Reverse(*level));
    for (level, regex, name) in rules {
        // The first rule that fits decides, so a lower one must not hide a breaking change.
        let guard = (level.name() != "major" && !built_in.is_empty()).then_some(false);
        outline
            .table("[[bump.rule]]")
            .comment(format!("From the convention {name}."))
            .set("message", regex)
            .set_optional("breaking", guard)
            .set("bump", level.name());
    }
    if !built_in.is_empty() {
        outline
            .table("[[bump.rule]]")
            .comment("In Nyx, these ask for no bump.")
            .set("type", vec!["perf", "revert"])
            .set("bump", "none");
        outline
            .differs("only a message's first line is its header, unless `bump.squashed`; Nyx reads every line as one");
        outline.differs("types count in any letter case and with any scope; a revert cancels its target; [skip release] and Release-As are obeyed");
    }
}

fn rule<'a>(
    convention: &'a str,
    bump: &str,
    regex: &Setting<'_>,
    outline: &mut Outline,
) -> Option<(crate::version::Level, String, &'a str)> {
    let Some(level) = crate::version::Level::from_name(bump) else {
        regex.leave("a commit can only bump major, minor or patch");
        return None;
    };
    let simple = regex.convert("nyx's regexes have no look-around or back-references", |source| {
        without_negative_look_ahead(source).filter(|simple| compile(simple).is_ok())
    })?;
    if regex.node.text() != Some(&simple) {
        outline.differs(format!(
            "{} lost its negative look-ahead; the rules are tried from major to patch instead",
            regex.path
        ));
    }
    Some((level, simple, convention))
}

fn without_negative_look_ahead(source: &str) -> Option<String> {
    let (mut kept, mut rest) = (String::new(), source);
    while let Some((before, group)) = rest.split_once("(?!") {
        let (mut depth, mut escaped, mut in_class) = (1, false, false);
        let end = group.find(|c: char| {
            match c {
                _ if std::mem::take(&mut escaped) => {}
                '\\' => escaped = true,
                '[' | ']' => in_class = c == '[',
                '(' | ')' if !in_class => depth += if c == '(' { 1 } else { -1 },
                _ => {}
            }
            depth == 0
        })?;
        kept.push_str(before);
        rest = &group[end + 1..];
    }
    // If the look-ahead was the whole test, what is left would fit every commit.
    Some(kept + rest)
        .filter(|simple| simple == source || compile(simple).is_ok_and(|regex| !regex.is_match("\u{1} \u{1}")))
}

fn changelog(layers: &Layers<'_>, outline: &mut Outline) {
    let Some(path) = layers
        .get(&["changelog", "path"])
        .and_then(|path| path.convert("it must be a plain path in the repository", repo_path))
    else {
        return;
    };
    let types = |regex: &str| {
        globs::of_regex(regex).map(|globs| {
            globs
                .list
                .iter()
                .map(|glob| if glob == "*" { glob } else { glob.trim_matches('*') }.to_owned())
                .collect::<Vec<_>>()
        })
    };
    let sections = layers
        .get(&["changelog", "sections"])
        .iter()
        .flat_map(Setting::entries)
        .collect::<Vec<_>>();
    let sections = sections.iter().filter_map(|(title, regex)| {
        let types = regex.convert("a section lists its types by name", |regex| {
            types(regex).filter(|types| types.iter().all(|name| name == "*" || !name.contains(['*', '?', '['])))
        })?;
        Some(inline([("title", (*title).into()), ("types", types.into())]))
    });
    outline
        .table("[changelog]")
        .set("path", path)
        .set_list("sections", sections.collect());
    outline.differs("`nyx release` keeps the changelog's old sections and commits it, unless git ignores the file");
    for changelog in layers.files.iter().filter_map(|file| file.root().get("changelog")) {
        changelog.expect("append", "head", "a new section always goes first");
        changelog.leave_all("template", "write it again in Jinja, as `changelog.template`");
        changelog.leave_all("substitutions", "links to commits and pull requests are built in");
    }
}

fn substitutions(layers: &Layers<'_>, tracked: &[String], outline: &mut Outline) {
    for (entry, name, item) in layers.enabled("substitutions") {
        let Some(item) = item else {
            match MANIFESTS.iter().find(|(known, _)| *known == name) {
                Some((_, manifest)) if !tracked.iter().any(|path| path.rsplit('/').next() == Some(manifest)) => {
                    entry.leave("the repository has no such file")
                }
                Some((_, manifest)) => _ = outline.table("[[file]]").set("path", format!("**/{manifest}")),
                None => entry.leave("no substitution has this name"),
            }
            continue;
        };
        match item
            .text("files")
            .and_then(repo_path)
            .zip(pattern(&item, layers.prefix))
        {
            Some((path, pattern)) => {
                outline
                    .table("[[file]]")
                    .comment(format!("From the substitution {name}."))
                    .set("path", path)
                    .set("pattern", pattern);
                outline.differs("a substitution's pattern is made from its `replace` text, and writes no prefix; check it with `nyx stamp --dry-run`");
            }
            None => item.leave("only a replacement that holds {{version}} once can become a pattern"),
        }
    }
}

/// A pattern for the text that the substitution writes.
fn pattern(item: &Setting<'_>, prefix: &str) -> Option<String> {
    let (found, replace) = (
        item.text("match")?,
        item.text("replace")?.replace("{{ version }}", "{{version}}"),
    );
    let (before, after) = replace
        .split_once("{{version}}")
        .filter(|(before, after)| !before.contains("{{") && !after.contains("{{"))?;
    let loose = |text: &str| regex::escape(text).replace(' ', r"[ \t]*");
    let prefix = if prefix.is_empty() {
        String::new()
    } else {
        format!("(?:{})?", regex::escape(prefix))
    };
    let line_start = if found.trim_start_matches("(?m)").starts_with('^') {
        "^"
    } else {
        ""
    };
    let pattern = match (before, after) {
        ("", "") => format!("(?<version>{found})"),
        _ => format!(
            r"{line_start}{}{prefix}(?<version>\d+\.\d+\.\d+[0-9A-Za-z.+-]*){}",
            loose(before),
            loose(after)
        ),
    };
    compile(&pattern).is_ok().then_some(pattern)
}

fn service(layers: &Layers<'_>, outline: &mut Outline) {
    let mut chosen = None;
    for entry in layers.items(&["releaseTypes", "publicationServices"]) {
        let service = entry.convert("nyx publishes to one forge, which must be defined", |name| {
            layers.get(&["services", name]).filter(|_| chosen.is_none())
        });
        chosen = chosen.or(service);
    }
    let forge = chosen
        .as_ref()
        .and_then(|service| service.text("type"))
        .map(str::to_lowercase)
        .filter(|forge| forge == "github" || forge == "gitlab");
    let Some((service, forge)) = chosen.zip(forge) else {
        return;
    };
    let option = |name: &str| service.get("options")?.get(name);
    let plain = |name: &str| {
        option(name)?.convert("it comes from the remote's address instead", |text| {
            (!text.contains("{{")).then_some(text)
        })
    };
    let repository = plain("REPOSITORY_OWNER")
        .zip(plain("REPOSITORY_NAME"))
        .map(|(owner, name)| format!("{owner}/{name}"));
    let token = option("AUTHENTICATION_TOKEN").and_then(|token| {
        token.convert(
            "put the token in a variable, and name that in `token-env`",
            handlebars::variable,
        )
    });
    let mut assets = Vec::new();
    for (_, asset) in layers.get(&["releaseAssets"]).iter().flat_map(Setting::entries) {
        let local = |path: &str| handlebars::to_jinja(path, layers.prefix, true).filter(|path| !path.contains("://"));
        assets.extend(
            asset
                .get("path")
                .and_then(|path| path.convert("an asset must be a local file", local)),
        );
        let own_name = asset.node.text_at(&["path"]).and_then(|path| path.rsplit('/').next());
        asset.expect(
            "fileName",
            own_name.unwrap_or_default(),
            "an asset keeps its file's name",
        );
        asset.leave_all("description type", "assets have no label or media type");
    }
    let draft = forge == "github" && nyx_types::wants_draft(layers);
    let api = plain("BASE_URI").filter(|url| url.starts_with("http") && !url.contains(['@', '?']));
    let table = outline
        .table("[publish]")
        .set("forge", forge)
        .set_optional("api-url", api)
        .set_optional("repository", repository)
        .set_optional("token-env", token);
    table.set_list("assets", assets).set_if(draft, "draft", true);
}
