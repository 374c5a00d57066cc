//! The rules that involve more than one value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::values::PackageRange;
use super::{
    Bump, Convention, Doubts, File, Forge, PackageTable, PathGlob, Publish, Settings, Tag, TagStyle, group, mask,
};
use crate::doubt::DoubtKind;
use crate::text;
use crate::version::Version;
use crate::version::prefix::is_generic;

pub(super) const MAX_PACKAGES: usize = 5000;

/// A wrong setting: the keys and list indexes that lead to it, what is wrong, and the fix.
pub(super) struct Fault {
    pub(super) path: String,
    pub(super) message: String,
    pub(super) hint: String,
}

pub(super) fn refuse(
    path: impl Into<String>,
    message: impl Into<String>,
    hint: impl Into<String>,
) -> Result<(), Fault> {
    Err(Fault {
        path: path.into(),
        message: message.into(),
        hint: hint.into(),
    })
}

pub(super) fn check(settings: &Settings) -> Result<(), Fault> {
    if settings.remote.is_empty() || settings.remote.starts_with('-') {
        refuse("remote", "this is no remote's name", "`git remote` lists the names")?;
    }
    if let Some(text) = &settings.tag.prefix {
        prefix("tag.prefix", text)?;
    }
    tag_spelling(&settings.tag)?;
    doubts(&settings.doubts)?;
    bump(&settings.bump)?;
    if let Some(table) = &settings.publish {
        publish(table)?;
    }
    for (index, table) in settings.upload.iter().enumerate() {
        super::upload::check(&format!("upload.{index}"), table)?;
    }
    files("file", &settings.file)?;
    if settings.workspace.is_some() || !settings.package.is_empty() {
        package_tables(settings)?;
    }
    // With [workspace], the rest waits until the manifests are read.
    if settings.workspace.is_none() {
        packages_together(settings)?;
    }
    Ok(())
}

fn bump(bump: &Bump) -> Result<(), Fault> {
    if bump.follows(Convention::None) && (bump.has_convention() || bump.reads_change_files()) {
        refuse(
            "bump.convention",
            "`none` can't be combined with a convention",
            "remove one of them",
        )?;
    }

    let patterns = bump.rule.iter().filter(|rule| rule.message.is_some()).count();
    for (index, rule) in bump.rule.iter().enumerate() {
        if let Some(pattern) = &rule.message
            && let Err(fault) = pattern.prepare(patterns)
        {
            let hint = "the syntax is that of Rust's regex crate, which has no look-around";
            refuse(format!("bump.rule.{index}.message"), fault, hint)?;
        }
        if rule.kind.is_none() && rule.scope.is_none() && rule.message.is_none() && rule.breaking.is_none() {
            let hint = "give it a `type`, `scope`, `message` or `breaking`; for all other commits, set `bump.default`";
            refuse(format!("bump.rule.{index}"), "this rule would fit every commit", hint)?;
        }
    }
    Ok(())
}

fn publish(publish: &Publish) -> Result<(), Fault> {
    if publish.draft && publish.forge == Some(Forge::Gitlab) {
        refuse("publish.draft", "GitLab has no draft releases", "remove `draft`")?;
    }
    if let Some(url) = &publish.api_url {
        let is_http = url.starts_with("https://") || url.starts_with("http://");
        if !is_http || url.contains(['@', '?']) {
            let hint = "write it without credentials; the token comes from `token-env`";
            refuse("publish", "`api-url` must be a plain http or https address", hint)?;
        }
    }
    if publish.token_env.as_deref().is_some_and(|name| !is_variable_name(name)) {
        let hint = "name the variable; never write the token here";
        refuse("publish", "`token-env` is no variable's name", hint)?;
    }
    Ok(())
}

/// Whether the text will do as the name of a package or a group.
pub(super) fn is_one_word(name: &str) -> bool {
    !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || c.is_control())
}

/// A pasted token is refused, although it may be a valid name: the error for an unset variable would print it.
fn is_variable_name(name: &str) -> bool {
    let is_token = name.contains(|c: char| c.is_ascii_lowercase())
        && name.contains(|c: char| c.is_ascii_digit())
        && mask::looks_like_token(name);
    name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !is_token
}

fn tag_spelling(tag: &Tag) -> Result<(), Fault> {
    if tag.strict && tag.style != TagStyle::Semver {
        refuse(
            "tag.style",
            "`tag.strict` would not read the tags that this style makes",
            "remove one of them",
        )?;
    }
    let Some(suffix) = &tag.suffix else {
        return Ok(());
    };
    let is_plain = suffix
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"-_.+/@".contains(&byte));
    let runs_on = suffix.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit());
    if !is_plain || runs_on || suffix.ends_with(['.', '/']) {
        refuse(
            "tag.suffix",
            format!("`{suffix}` can't follow a version in a tag"),
            "write one such as \"-stable\"",
        )?;
    }
    Ok(())
}

fn doubts(doubts: &Doubts) -> Result<(), Fault> {
    let names = || DoubtKind::NAMES.iter().copied().chain([Doubts::DEFAULT]);
    for key in doubts.0.keys().filter(|key| names().all(|name| name != *key)) {
        let nearest = text::nearest(key, names()).unwrap_or_default();
        let all = names().collect::<Vec<_>>().join(", ");
        let hint = format!("did you mean `{nearest}`? The keys here are {all}");
        refuse(format!("doubts.{key}"), format!("unknown doubt `{key}`"), hint)?;
    }
    Ok(())
}

fn prefix(path: &str, text: &str) -> Result<(), Fault> {
    if text
        .strip_suffix('.')
        .unwrap_or(text)
        .ends_with(|c: char| c.is_ascii_digit())
    {
        refuse(
            path,
            format!("the prefix `{text}` ends in a number, which would run into the version"),
            "end it with `-` or `-v`",
        )?;
    }
    let forbidden = |c: char| c.is_control() || " ~^:?*[\\".contains(c);
    let bad_part = |part: &str| part.starts_with('.') || part.contains("..") || part.contains("@{");
    if text.contains(forbidden) || text.starts_with(['-', '/']) || text.contains("//") || text.split('/').any(bad_part)
    {
        let hint = "a prefix is plain text that `git check-ref-format` accepts, such as \"v\" or \"core-v\"";
        refuse(path, format!("no tag can start with `{text}`"), hint)?;
    }
    Ok(())
}

pub(super) fn files(path: &str, files: &[File]) -> Result<(), Fault> {
    for (index, file) in files.iter().enumerate() {
        if file.counter && file.value.is_some() {
            refuse(
                format!("{path}.{index}"),
                "a file takes `value` or `counter`, not both",
                "give each an entry of its own",
            )?;
        }
        if file.counter && file.reopen.is_some() && !file.is_known_manifest() {
            refuse(
                format!("{path}.{index}.reopen"),
                "a counter rises only in a release, so it can't be reopened",
                "remove `reopen`",
            )?;
        }
        if let Some(suffix) = &file.reopen
            && !(suffix.starts_with('-') && !suffix.contains('+') && Version::is_valid(&format!("0.0.0{suffix}")))
        {
            refuse(
                format!("{path}.{index}.reopen"),
                "this is no pre-release suffix",
                "write a hyphen and a name, such as \"-SNAPSHOT\"",
            )?;
        }
    }
    match files
        .iter()
        .position(|file| file.key.is_some() && file.pattern.is_some())
    {
        Some(index) => refuse(
            format!("{path}.{index}"),
            "a file takes `key` or `pattern`, not both",
            "remove one",
        ),
        None => Ok(()),
    }
}

/// What can be said of each `[[package]]` alone.
fn package_tables(settings: &Settings) -> Result<(), Fault> {
    if settings.package.len() > MAX_PACKAGES {
        refuse(
            "package",
            format!("there are more packages than the limit of {MAX_PACKAGES}"),
            "split them over several files, and choose one with --config",
        )?;
    }
    let of_one_project = [
        ("tag.prefix", settings.tag.prefix.is_some(), "tag-prefix"),
        ("tag.also-read", !settings.tag.also_read.is_empty(), "also-read"),
        ("file", !settings.file.is_empty(), "files"),
    ];
    if let Some((key, _, instead)) = of_one_project.into_iter().find(|(_, set, _)| *set) {
        refuse(
            key,
            format!("`{key}` belongs to no package"),
            format!("set `{instead}` in the [[package]] that it is for"),
        )?;
    }

    let mut names = FxHashSet::default();
    for (index, package) in settings.package.iter().enumerate() {
        let (at, name) = (format!("package.{index}"), &package.name);
        if !is_one_word(name) {
            refuse(
                format!("{at}.name"),
                "a package's name is one word",
                "write it without spaces",
            )?;
        }
        if !names.insert(name) {
            refuse(
                format!("{at}.name"),
                format!("two packages have the name `{name}`"),
                "rename one",
            )?;
        }
        if package.path.is_none() && settings.workspace.is_none() {
            let hint = "give its folder; or add [workspace], so that the manifests tell it";
            refuse(&at, "missing key `path`", hint)?;
        }
        if package.path.is_some() {
            paths(&at, package)?;
        }
        files(&format!("{at}.files"), &package.files)?;
    }
    Ok(())
}

/// The rules that need the whole list of packages.
pub(super) fn packages_together(settings: &Settings) -> Result<(), Fault> {
    group::check(settings)?;
    tag_prefixes(settings)?;
    let names: FxHashSet<&String> = settings.package.iter().map(|package| &package.name).collect();
    for (index, package) in settings.package.iter().enumerate() {
        if let Some(unknown) = package.depends_on.iter().find(|name| !names.contains(name)) {
            let message = format!("`{}` depends on `{unknown}`, which is no package", package.name);
            let nearest = text::nearest(unknown, settings.package.iter().map(|other| other.name.as_str()));
            refuse(
                format!("package.{index}.depends-on"),
                message,
                format!("did you mean `{}`?", nearest.unwrap_or_default()),
            )?;
        }
    }
    Ok(())
}

/// Who reads the tags under a prefix.
struct Reader<'a> {
    package: &'a PackageTable,
    range: Option<&'a PackageRange>,
    /// The name of its group, if that has one tag.
    group: Option<&'a str>,
}

impl Reader<'_> {
    fn may_share_with(&self, other: &Self) -> bool {
        let are_apart = self
            .range
            .zip(other.range)
            .is_some_and(|(own, other)| PackageRange::lowest_in(&[own, other]).is_none());
        self.package.name == other.package.name || self.group.is_some() && self.group == other.group || are_apart
    }
}

/// No tag may belong to two packages, unless they are in a group with one tag.
fn tag_prefixes(settings: &Settings) -> Result<(), Fault> {
    for (index, group) in settings.group.iter().enumerate() {
        if let Some(text) = &group.tag_prefix {
            prefix(&format!("group.{index}.tag-prefix"), text)?;
        }
    }

    let mut readers: FxHashMap<String, Vec<Reader<'_>>> = FxHashMap::default();
    for (index, package) in settings.package.iter().enumerate() {
        let (at, own) = (format!("package.{index}.tag-prefix"), package.prefix());
        prefix(&at, &own)?;
        if package.release == Some(false) {
            continue;
        }

        let group = group::shares_tag(settings, package);
        let shared = group.and_then(|group| group.tag_prefix.clone());
        // The generic prefixes are read as one family, so they count as one.
        let family = |text: String| {
            if is_generic(&text) && !settings.tag.strict {
                "v".into()
            } else {
                text
            }
        };
        let mut prefixes = package.also_read.to_vec();
        prefixes.push(family(own));
        if let Some(shared) = shared {
            prefixes.push(family(shared));
        }

        for text in prefixes {
            let reader = Reader {
                package,
                range: package.range.as_ref(),
                group: group.map(|group| group.name.as_str()),
            };
            let others = readers.entry(text.clone()).or_default();
            if let Some(other) = others.iter().find(|other| !reader.may_share_with(other)) {
                let message = format!(
                    "{} and {} share the tag prefix `{text}`",
                    other.package.mention(),
                    package.mention()
                );
                refuse(
                    &at,
                    message,
                    "give each its own `tag-prefix`, or a `range` that the other's doesn't overlap",
                )?;
            }
            // One member stands for its group, so that a large group isn't compared pair by pair.
            let is_listed = reader.group.is_some() && others.last().is_some_and(|last| last.group == reader.group);
            if !is_listed {
                others.push(reader);
            }
        }
    }
    Ok(())
}

pub(super) fn paths(at: &str, package: &PackageTable) -> Result<(), Fault> {
    if PathGlob::is_one(package.folder()) {
        refuse(
            format!("{at}.path"),
            format!("`{}` is a glob", package.folder()),
            "name one folder; `include` and `workspace.members` take globs",
        )?;
    }
    for (key, paths) in [("include", &package.include), ("exclude", &package.exclude)] {
        for path in paths.iter().filter(|path| PathGlob::is_one(&path.0)) {
            let glob = match key {
                "include" => PathGlob::for_include(&path.0),
                _ => PathGlob::for_exclude(&path.0, package.folder()),
            };
            if let Err(fault) = glob.check() {
                refuse(
                    format!("{at}.{key}"),
                    format!("`{}`: {fault}", path.0),
                    "in a glob, write `[[]` for a bracket and `[{]` for a brace",
                )?;
            }
        }
    }

    let folder = format!("{}/", package.folder());
    let inside = |path: &str| {
        if PathGlob::is_one(path) {
            return PathGlob::for_exclude(path, package.folder()).reaches_into(package.folder());
        }
        folder == "/" || format!("{path}/").starts_with(&folder)
    };
    match package.exclude.iter().find(|path| !inside(&path.0)) {
        Some(path) => refuse(
            format!("{at}.exclude"),
            format!("`{}` is not inside the package", path.0),
            format!(
                "paths start at the repository's root: did you mean `{folder}{}`?",
                path.0
            ),
        ),
        None => Ok(()),
    }
}
