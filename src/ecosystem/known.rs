//! The manifests that need no `key` or `pattern`.

use super::entry::{Outcome, Stamp};
use super::{cargo, dart, dotnet, go, gradle, maven, mix, npm, plain, python, ruby};
use crate::error::{Error, Result};
use crate::files::document::Format;
use crate::files::{PendingEdits, split};

type Stamper = fn(&mut PendingEdits<'_>, Stamp<'_>) -> Result<Outcome>;

/// File names, and how each is stamped. A leading `*` stands for any text.
const MANIFESTS: &[(&str, Stamper)] = &[
    ("Cargo.toml", cargo::stamp),
    ("package.json", npm::stamp),
    ("pyproject.toml", python::stamp),
    ("pom.xml", maven::stamp),
    ("pubspec.yaml", dart::stamp),
    ("setup.cfg", python::stamp_setup_cfg),
    ("go.mod", go::stamp),
    ("gradle.properties", gradle::stamp_properties),
    ("build.gradle", gradle::stamp_script),
    ("build.gradle.kts", gradle::stamp_script),
    ("*.gemspec", ruby::stamp_gemspec),
    ("version.rb", ruby::stamp_constant),
    ("mix.exs", mix::stamp),
    ("*.csproj", dotnet::stamp),
    ("*.fsproj", dotnet::stamp),
    ("*.vbproj", dotnet::stamp),
    ("*.props", dotnet::stamp),
    ("version.txt", plain::stamp),
    ("VERSION", plain::stamp),
    ("composer.json", |edits, stamp| {
        first_key(edits, stamp, Format::Json, &["version"])
    }),
    ("app.json", |edits, stamp| {
        first_key(edits, stamp, Format::Json, &["expo.version", "version"])
    }),
    ("Chart.yaml", |edits, stamp| {
        first_key(edits, stamp, Format::Yaml, &["version"])
    }),
];

/// These refuse the leading zeros of a calendar version.
const NEED_SEMVER: [&str; 6] = [
    "go.mod",
    "Cargo.toml",
    "package.json",
    "pubspec.yaml",
    "mix.exs",
    "Chart.yaml",
];

fn stamper_for(name: &str) -> Option<Stamper> {
    let fits = |pattern: &str| match pattern.strip_prefix('*') {
        Some(ending) => name.ends_with(ending),
        None => name == pattern,
    };
    let (_, stamper) = MANIFESTS.iter().find(|(pattern, _)| fits(pattern))?;
    Some(*stamper)
}

pub(crate) fn is_known(name: &str) -> bool {
    stamper_for(name).is_some()
}

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let name = split(stamp.path).1;
    let unpadded = stamp.version.unpadded();
    let stamp = Stamp {
        version: if NEED_SEMVER.contains(&name) {
            &unpadded
        } else {
            stamp.version
        },
        ..stamp
    };
    match stamper_for(name) {
        Some(stamper) => stamper(edits, stamp),
        None => Err(Error::usage(format!("{} is no known manifest", stamp.path))
            .hint("say where the version stands, with `key` or `pattern`")),
    }
}

/// Stamps the first of these dotted keys that exists.
fn first_key(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>, format: Format, keys: &[&str]) -> Result<Outcome> {
    let tree = edits.tree(stamp.path, format)?;
    let Some(node) = keys.iter().find_map(|key| tree.find(key)) else {
        return Ok(Outcome::NoVersion);
    };
    edits.set(stamp.path, node, &stamp.version.to_string())?;
    Ok(Outcome::Stamped)
}
