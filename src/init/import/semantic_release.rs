//! The importer for semantic-release.

use std::path::Path;

use super::draft::has_quoted_variable;
use super::{File, Setting, repo_path};
use crate::config::Glob;
use crate::init::outline::{Outline, inline};
use crate::range::Range;

/// The extended glob that its documentation gives for maintenance branches.
const MAINTENANCE: &str = "+([0-9])?(.{+([0-9]),x}).x";
const DEFAULT_PLUGINS: [&str; 4] = ["commit-analyzer", "release-notes-generator", "npm", "github"];

pub(super) fn import(root: &Path, file: &File) -> Outline {
    let (settings, mut outline) = (file.root(), Outline::default());
    outline
        .table("")
        .comment("As in semantic-release: the first release is 1.0.0, and 0.x is no special case.")
        .set("initial-version", "1.0.0");
    outline.table("[bump]").set("before-stable", "major");
    let prefix = |format: &str| {
        format
            .strip_suffix("${version}")
            .filter(|prefix| !prefix.contains("${"))
            .map(String::from)
    };
    match settings.get("tagFormat").map_or(Some("v".into()), |format| {
        format.convert("a tag is a fixed prefix, and then the version", prefix)
    }) {
        Some(prefix) => _ = outline.table("[tag]").set("prefix", prefix).set("strict", true),
        None => {
            outline.differs("the existing tags may not be read, since `tagFormat` is left out; check `nyx list --tags`")
        }
    }
    branches(&settings, &mut outline);
    match settings.get("plugins") {
        Some(plugins) => plugins
            .items()
            .iter()
            .for_each(|entry| listed_plugin(root, entry, &settings, &mut outline)),
        None => DEFAULT_PLUGINS
            .into_iter()
            .for_each(|name| _ = plugin(root, name, &Options([None, Some(settings.clone())]), &mut outline)),
    }
    settings.leave_all(
        "extends",
        "a shared configuration is a Node package, which nyx can't read",
    );
    settings.leave_all("repositoryUrl", "nyx uses the remote's address");
    settings.leave_all("ci debug dryRun", "nyx runs anywhere; see --dry-run and --explain");
    if settings.get("extends").is_some() {
        outline.differs("whatever the shared configuration in `extends` sets is missing");
    }
    outline.differs("`!` marks a breaking change, and a `revert:` is a patch, under every preset; pull-request titles in merge commits count");
    outline.differs("a pre-release's channel is read from its tag, not from git notes; `nyx replay` compares the rules with your history");
    file.report(&mut outline);
    outline
}

fn branches(settings: &Setting<'_>, outline: &mut Outline) {
    let Some(branches) = settings.get("branches").or_else(|| settings.get("branch")) else {
        outline
            .table("[[branch]]")
            .comment("The default branches of semantic-release.")
            .set("match", vec!["main", "master", "next", "next-major"]);
        outline
            .table("[[branch]]")
            .set("match", "[0-9]*.x")
            .set("range", "from-branch");
        outline
            .table("[[branch]]")
            .set("match", vec!["alpha", "beta"])
            .set("prerelease", "{{ branch }}");
        return;
    };
    let mut any = false;
    for branch in branches.items() {
        let as_glob = |name: &str| match name {
            MAINTENANCE | "+([0-9]).x" | "+([0-9]).+([0-9]).x" => Some("[0-9]*.x".to_owned()),
            _ => Glob::try_from(name.replace("**", "*"))
                .ok()
                .map(|glob| glob.source)
                .filter(|glob| !glob.contains(['(', '!'])),
        };
        let Some(glob) = branch
            .get("name")
            .unwrap_or(branch.clone())
            .convert("nyx has plain globs only", as_glob)
        else {
            branch.leave("its name is an extended glob, and nyx has plain ones only");
            continue;
        };
        let is_line = glob == "[0-9]*.x"
            || glob.ends_with(".x") && glob.split('.').all(|part| part == "x" || part.parse::<u64>().is_ok());
        let range = branch
            .get("range")
            .and_then(|range| range.convert("it is no npm range", |text| text.parse::<Range>().ok().map(|_| text)));
        let channel = branch
            .get("prerelease")
            .filter(|channel| channel.take() != Some("false"))
            .map(|channel| {
                let convert = |text: &str| match text {
                    "true" => Some("{{ branch | slug }}".into()),
                    _ => Some(text.replace("${name}", "{{ branch | slug }}"))
                        .filter(|text| !text.contains("${") && !text.contains('.')),
                };
                channel
                    .convert("the branch's slug stands in for it", convert)
                    .unwrap_or_else(|| "{{ branch | slug }}".into())
            });
        branch.leave_all("channel", "distribution channels belong to the package registry");
        outline
            .table("[[branch]]")
            .set("match", glob)
            .set_optional("range", range.or(is_line.then_some("from-branch")))
            .set_optional("prerelease", channel);
        any = true;
    }
    if !any {
        outline
            .table("[[branch]]")
            .comment("None of the branches could be imported.")
            .set("match", vec!["main", "master"]);
    }
}

/// A plugin's own options, and the top level, whose options go to every plugin.
struct Options<'a>([Option<Setting<'a>>; 2]);

impl<'a> Options<'a> {
    fn get(&self, key: &str) -> Option<Setting<'a>> {
        self.0.iter().flatten().find_map(|options| options.get(key))
    }
}

fn listed_plugin(root: &Path, entry: &Setting<'_>, settings: &Setting<'_>, outline: &mut Outline) {
    let mut parts = entry.items().into_iter();
    let (name, options) = match entry.get("path") {
        Some(path) => (path.take(), Some(entry.clone())),
        None => (parts.next().and_then(|name| name.take()), parts.next()),
    };
    let name = name.unwrap_or_default();
    let short = name
        .strip_prefix("@semantic-release/")
        .unwrap_or(if name.ends_with("semantic-release-gitea") {
            "gitea"
        } else {
            name
        });
    if !plugin(root, short, &Options([options, Some(settings.clone())]), outline) {
        entry.leave(&format!("nyx has no equivalent of the plugin {name}"));
    }
}

/// Tells whether the plugin is known.
fn plugin(root: &Path, name: &str, options: &Options<'_>, outline: &mut Outline) -> bool {
    match name {
        "commit-analyzer" | "release-notes-generator" => {
            let known = |preset: &str| {
                ["angular", "conventionalcommits"]
                    .contains(&preset.to_lowercase().as_str())
                    .then_some(())
            };
            if options.get("preset").is_some_and(|preset| {
                preset
                    .convert("nyx reads Conventional Commits and gitmoji", known)
                    .is_none()
            }) {
                outline.differs("the commit preset is another convention; describe it with [[bump.rule]] entries");
            }
            if name == "commit-analyzer" {
                rules(options, outline)
            } else {
                sections(options, outline)
            }
        }
        "changelog" => {
            let path = options
                .get("changelogFile")
                .and_then(|path| path.convert("it must be a plain path in the repository", repo_path));
            outline
                .table("[changelog]")
                .set("path", path.unwrap_or_else(|| "CHANGELOG.md".into()));
            options
                .get("changelogTitle")
                .inspect(|title| title.leave("the file's own title and introduction stay"));
        }
        "npm" => {
            let folder = options.get("pkgRoot").and_then(|folder| folder.take()).unwrap_or(".");
            if let Some(path) = repo_path(&format!("{folder}/package.json")).filter(|path| root.join(path).is_file()) {
                outline.table("[[file]]").set("path", path);
                outline.differs("`nyx release` commits the new version in package.json; `nyx stamp` only writes it");
            }
            if options.get("npmPublish").and_then(|switch| switch.take()) != Some("false") {
                outline.dropped.push((
                    "nyx publishes no packages; run `npm publish` after it".into(),
                    vec!["@semantic-release/npm".into()],
                ));
            }
        }
        "git" => {
            let message = options
                .get("message")
                .and_then(|message| message.convert("it uses a value that nyx lacks", commit_message));
            outline.table("[commit]").set(
                "message",
                message.unwrap_or_else(|| "chore(release): {{ version }} [skip ci]".into()),
            );
            outline.differs(
                "the release commit holds the files that nyx or its hooks changed, and its message no release notes",
            );
            options
                .get("assets")
                .inspect(|assets| assets.leave("nyx commits every tracked file that it or a hook changed"));
        }
        "exec" => {
            let command = options
                .get("prepareCmd")
                .and_then(|command| command.convert("write it again with the RELEASE_* variables", hook));
            if let Some((command, setting)) = command.zip(options.get("prepareCmd"))
                && !outline.suggest_hooks("semantic-release", vec![command])
            {
                setting.leave("add it to `hooks.before-commit`, after the first command");
            }
        }
        "github" | "gitlab" | "gitea" => publish(name, options, outline),
        _ => return false,
    }
    true
}

/// Replaces each `${…}` by what `convert` gives for its inside.
fn interpolate(text: &str, convert: impl Fn(&str) -> Option<&'static str>) -> Option<String> {
    let text = text.replace("<%=", "${").replace("%>", "}");
    let mut parts = text.split("${");
    let start = parts.next()?.to_owned();
    parts.try_fold(start, |done, part| {
        part.split_once('}')
            .and_then(|(name, rest)| Some(done + convert(name.trim())? + rest))
    })
}

fn template(text: &str) -> Option<String> {
    let field = |name: &str| match name {
        "nextRelease.version" => Some("{{ version }}"),
        "nextRelease.gitTag" => Some("{{ tag }}"),
        "lastRelease.version" => Some("{{ previous_version }}"),
        "branch.name" => Some("{{ branch }}"),
        "nextRelease.notes" => Some(""),
        _ => None,
    };
    interpolate(text, field).filter(|_| !["{{", "{%", "{#"].iter().any(|mark| text.contains(mark)))
}

fn commit_message(text: &str) -> Option<String> {
    template(&text.replace("\\n", "\n"))
        .map(|message| message.trim().to_owned())
        .filter(|message| !message.is_empty())
}

fn hook(command: &str) -> Option<String> {
    let variable = |name: &str| match name {
        "nextRelease.version" => Some("${RELEASE_VERSION}"),
        "nextRelease.gitTag" => Some("${RELEASE_TAG}"),
        "lastRelease.version" => Some("${RELEASE_PREVIOUS_VERSION}"),
        "branch.name" => Some("${RELEASE_BRANCH}"),
        _ => None,
    };
    interpolate(command, variable).filter(|hook| !has_quoted_variable(hook))
}

fn rules(options: &Options<'_>, outline: &mut Outline) {
    let mut rules = Vec::new();
    for rule in options.get("releaseRules").iter().flat_map(Setting::items) {
        let bump = ["false", "major", "minor", "patch"]
            .into_iter()
            .position(|name| rule.text("release") == Some(name));
        let is_plain = |(key, value): &(&str, Setting<'_>)| match (*key, value.take()) {
            ("release", _) | ("breaking" | "revert", Some("true")) => true,
            ("type" | "scope", Some(text)) => !text.contains(['*', '?', '{', '(', '!', '[']),
            ("subject" | "header" | "message", Some(text)) => !text.contains(['?', '{', '(', '!']),
            _ => false,
        };
        let patterns = ["subject", "header", "message"]
            .into_iter()
            .filter(|key| rule.get(key).is_some())
            .count();
        match bump.filter(|_| rule.entries().len() > 1 && rule.entries().iter().all(is_plain) && patterns <= 1) {
            Some(bump) => rules.push((bump, rule)),
            None => rule.leave("a rule can test a plain type and scope, `breaking`, and the message"),
        }
    }
    // There the highest bump that fits wins, and here the first.
    rules.sort_by_key(|(bump, _)| *bump);
    for (bump, rule) in rules {
        let regex = |key: &str, start: &str, end: &str| {
            rule.text(key)
                .map(|glob| format!("{start}{}{end}", regex::escape(glob).replace(r"\*", ".*")))
        };
        let message = regex("subject", r"\A[^:\n]*: ", "(?m:$)")
            .or_else(|| regex("header", r"\A", "(?m:$)"))
            .or_else(|| regex("message", r"(?s)\A", r"\z"));
        let kind = rule.text("type").or(rule.get("revert").map(|_| "revert"));
        let table = outline
            .table("[[bump.rule]]")
            .set_optional("type", kind)
            .set_optional("scope", rule.text("scope"))
            .set_optional("message", message);
        table
            .set_optional("breaking", rule.get("breaking").map(|_| true))
            .set("bump", ["none", "major", "minor", "patch"][bump]);
        outline.differs(
            "a rule that names a type never lowers a breaking change, and of several rules that fit, `none` wins",
        );
    }
}

fn sections(options: &Options<'_>, outline: &mut Outline) {
    let mut sections: Vec<(&str, Vec<&str>)> = Vec::new();
    for entry in options
        .get("presetConfig")
        .and_then(|config| config.get("types"))
        .iter()
        .flat_map(Setting::items)
    {
        let (kind, title, hidden) = (
            entry.text("type"),
            entry.text("section"),
            entry.text("hidden") == Some("true"),
        );
        match kind
            .zip(title)
            .filter(|_| !hidden)
            .map(|(kind, title)| (kind, title, sections.iter().position(|(known, _)| *known == title)))
        {
            Some((kind, _, Some(place))) => sections[place].1.push(kind),
            Some((kind, title, None)) => sections.push((title, vec![kind])),
            None => {}
        }
    }
    if !sections.is_empty() {
        outline.differs("the sections stand under [changelog], which also makes `nyx release` keep a changelog file");
        outline.table("[changelog]").set_list(
            "sections",
            sections
                .into_iter()
                .map(|(title, types)| inline([("title", title.into()), ("types", types.into())]))
                .collect(),
        );
    }
}

fn publish(forge: &str, options: &Options<'_>, outline: &mut Outline) {
    let assets = options
        .get("assets")
        .iter()
        .flat_map(Setting::items)
        .collect::<Vec<_>>();
    let paths = assets
        .iter()
        .flat_map(|asset| asset.get("path").unwrap_or(asset.clone()).items());
    let assets = paths.filter_map(|path| {
        path.convert("an asset is a path or a plain glob", |text| {
            template(text).filter(|text| !text.contains(['!', '(']))
        })
    });
    let suffix = [("github", "/api/v3"), ("gitlab", "/api/v4")]
        .into_iter()
        .find(|(name, _)| *name == forge)
        .map_or("/api/v1", |(_, suffix)| suffix);
    let api = options.get(&format!("{forge}Url")).and_then(|url| {
        let plain = |url: &str| {
            (url.starts_with("http") && !url.contains(['@', '?', '$']))
                .then(|| url.trim_end_matches('/').trim_end_matches(suffix).to_owned())
        };
        url.convert("it must be a plain address", plain).map(|url| {
            if url == "https://api.github.com" {
                url
            } else {
                url + suffix
            }
        })
    });
    let draft = forge == "github" && options.get("draftRelease").and_then(|draft| draft.take()) == Some("true");
    outline
        .table("[publish]")
        .set("forge", forge)
        .set_optional("api-url", api)
        .set_list("assets", assets.collect())
        .set_if(draft, "draft", true);
    outline.differs("nyx comments on no issue or pull request, and sets no label");
}
