//! The manifests that need no `key` or `pattern`.

use super::{PendingEdits, by_pattern, cargo, compile, like, maven, npm, python, split};
use crate::error::{Error, Result};
use crate::manifest::document::Format;
use crate::version::Version;

#[derive(Clone, Copy)]
enum Manifest {
    Cargo,
    Npm,
    Python,
    Maven,
    DotNet,
    Dart,
    /// The first of these dotted keys that exists.
    Keys(Format, &'static [&'static str]),
    Gradle,
    Mix,
    /// The first word of the file.
    Plain,
}

fn kind(name: &str) -> Option<Manifest> {
    Some(match name {
        "Cargo.toml" => Manifest::Cargo,
        "package.json" => Manifest::Npm,
        "pyproject.toml" => Manifest::Python,
        "pom.xml" => Manifest::Maven,
        "pubspec.yaml" => Manifest::Dart,
        "composer.json" => Manifest::Keys(Format::Json, &["version"]),
        "app.json" => Manifest::Keys(Format::Json, &["expo.version", "version"]),
        "Chart.yaml" => Manifest::Keys(Format::Yaml, &["version"]),
        "gradle.properties" => Manifest::Gradle,
        "mix.exs" => Manifest::Mix,
        "version.txt" | "VERSION" => Manifest::Plain,
        _ if [".csproj", ".fsproj", ".vbproj"].iter().any(|end| name.ends_with(end))
            || name == "Directory.Build.props" =>
        {
            Manifest::DotNet
        }
        _ => return None,
    })
}

pub(crate) fn is_known(name: &str) -> bool {
    kind(name).is_some()
}

/// Tells whether the manifest holds a version.
pub(super) fn stamp(edits: &mut PendingEdits<'_>, path: &str, version: &Version, alone: bool) -> Result<bool> {
    let unknown = || {
        Error::usage(format!("{path} is no known manifest"))
            .hint("say where the version stands, with `key` or `pattern`")
    };
    match kind(split(path).1).ok_or_else(unknown)? {
        Manifest::Cargo => cargo::stamp(edits, path, version, alone),
        Manifest::Npm => npm::stamp(edits, path, version),
        Manifest::Python => python::stamp(edits, path, version),
        Manifest::Maven => maven::stamp(edits, path, version),
        Manifest::DotNet => dotnet(edits, path, version),
        Manifest::Dart => {
            let tree = edits.tree(path, Format::Yaml)?;
            let Some(node) = tree.get("version") else {
                return Ok(false);
            };
            // App stores count builds by the number after the `+`, so it must not vanish.
            let build = node
                .text()
                .and_then(|old| old.split_once('+'))
                .filter(|_| version.build().is_none());
            edits
                .set(
                    path,
                    node,
                    &build.map_or(version.to_string(), |(_, build)| format!("{version}+{build}")),
                )
                .map(|()| true)
        }
        Manifest::Keys(format, keys) => {
            let tree = edits.tree(path, format)?;
            let Some(node) = keys.iter().find_map(|key| tree.find(key)) else {
                return Ok(false);
            };
            edits.set(path, node, &version.to_string()).map(|()| true)
        }
        Manifest::Gradle => by_pattern(
            edits,
            path,
            &compile(r"^[ \t]*version[ \t]*[=:][ \t]*(?<version>\S*)")?,
            version,
        ),
        Manifest::Mix => mix(edits, path, version),
        Manifest::Plain => plain(edits, path, version),
    }
}

fn dotnet(edits: &mut PendingEdits<'_>, path: &str, version: &Version) -> Result<bool> {
    let tree = edits.tree(path, Format::Xml)?;
    for property in ["Version", "VersionPrefix"] {
        let nodes = tree
            .all("Project")
            .flat_map(|project| project.all("PropertyGroup"))
            .flat_map(|group| group.all(property));
        // `$(VersionPrefix)-beta` and the like are computed from another property.
        let nodes: Vec<_> = nodes
            .filter(|node| node.text().is_some_and(|text| !text.contains("$(")))
            .collect();
        if !nodes.is_empty() {
            return nodes
                .into_iter()
                .try_for_each(|node| edits.set(path, node, &version.to_string()))
                .map(|()| true);
        }
    }
    Ok(false)
}

/// The first `@version` or `version:` outside a comment, if a string follows it. Later ones are other things'.
fn mix(edits: &mut PendingEdits<'_>, path: &str, version: &Version) -> Result<bool> {
    let text = edits.text(path)?.unwrap_or_default();
    let pattern = compile(r#"^[ \t]*#.*|(?<key>@version[ \t]|\bversion:)\s*(?:"(?<version>[^"]*)")?"#)?;
    let first = pattern.captures_iter(&text).find(|groups| groups.name("key").is_some());
    let Some(place) = first.and_then(|groups| groups.name("version")) else {
        return Ok(false);
    };
    edits.replace(path, place.range(), &version.to_string()).map(|()| true)
}

fn plain(edits: &mut PendingEdits<'_>, path: &str, version: &Version) -> Result<bool> {
    let text = edits.text(path)?.unwrap_or_default();
    let Some(old) = text.split_whitespace().next() else {
        return edits
            .replace(
                path,
                0..0,
                &format!("{version}{}", if text.is_empty() { "\n" } else { "" }),
            )
            .map(|()| true);
    };
    if !old.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(false);
    }
    let start = text.len() - text.trim_start().len();
    edits
        .replace(path, start..start + old.len(), &like(old, version))
        .map(|()| true)
}
