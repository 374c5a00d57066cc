//! Writing a version into `[[file]]` entries, and into the lock files and requirements that follow them.

pub(crate) mod cargo;
mod disk;
pub(crate) mod document;
mod edits;
mod manifests;
mod maven;
pub(crate) mod npm;
mod python;

pub(crate) use disk::store;
pub(crate) use edits::{Edit, PendingEdits, inside};
pub(crate) use manifests::is_known;

use crate::config::{self, Config, File, PackageId, RepoPath};
use crate::error::{Error, Result};
use crate::manifest::document::{Format, Node};
use crate::range::{Dialect, Range};
use crate::version::Version;

/// Plans the edits for every entry of the package at this place.
pub(crate) fn stamp_package(
    edits: &mut PendingEdits<'_>,
    config: &Config,
    package: PackageId,
    version: &Version,
) -> Result<()> {
    config[package]
        .files
        .iter()
        .try_for_each(|file| stamp(edits, file, version, !config.is_monorepo()))
}

/// Plans the edits for one entry. `alone` tells that the repository has one version for everything.
pub(crate) fn stamp(edits: &mut PendingEdits<'_>, file: &File, version: &Version, alone: bool) -> Result<()> {
    let entry = &file.path.0;
    let paths = edits.matching(entry)?;
    if paths.is_empty() {
        return Err(Error::blocked(format!("the file entry `{entry}` matches no file"))
            .hint("paths start at the repository's root, and a glob finds only tracked files"));
    }
    let pattern = file
        .pattern
        .as_deref()
        .map(|source| compile(source).map_err(|error| error.about(Some(entry))))
        .transpose()?;
    let mut found = false;
    for path in &paths {
        found |= match (&file.key, &pattern) {
            (Some(key), _) => by_key(edits, path, key, version)?,
            (_, Some(pattern)) => by_pattern(edits, path, pattern, version)?,
            _ => manifests::stamp(edits, path, version, alone)?,
        };
    }
    if found {
        return Ok(());
    }
    Err(match (&file.key, &file.pattern) {
        (Some(key), _) => {
            Error::blocked(format!("{entry} has no key `{key}`")).hint("add it to the file, or correct `key`")
        }
        (_, Some(pattern)) => Error::blocked(format!("nothing in {entry} matches the pattern")).detail(pattern),
        _ => Error::blocked(format!("{entry} holds no version of its own"))
            .hint("add one; or list the manifest that it inherits from; or say where it is, with `key` or `pattern`"),
    })
}

fn compile(source: &str) -> Result<regex::Regex> {
    let pattern = config::compile(&format!("(?m){source}")).map_err(Error::usage)?;
    if pattern.capture_names().flatten().all(|name| name != "version") {
        return Err(Error::usage("the pattern has no group named `version`")
            .hint("put `(?<version>…)` around what is to be replaced"));
    }
    Ok(pattern)
}

fn by_pattern(edits: &mut PendingEdits<'_>, path: &str, pattern: &regex::Regex, version: &Version) -> Result<bool> {
    let text = edits.text(path)?.unwrap_or_default();
    let mut found = false;
    for place in pattern.captures_iter(&text).filter_map(|groups| groups.name("version")) {
        // A group such as `[^\n]+` takes the carriage return of a CRLF file with it.
        let end = place.start() + place.as_str().trim_end_matches('\r').len();
        edits.replace(path, place.start()..end, &version.to_string())?;
        found = true;
    }
    Ok(found)
}

fn by_key(edits: &mut PendingEdits<'_>, path: &str, key: &str, version: &Version) -> Result<bool> {
    let format = Format::of(path).ok_or_else(|| {
        Error::usage(format!(
            "`key` needs a TOML, JSON or YAML file, and the name {path} shows none of these"
        ))
        .hint("use `pattern`")
    })?;
    let documents = format.parse_all(&edits.text(path)?.unwrap_or_default());
    let documents = documents.map_err(|fault| Error::blocked(format!("can't read {path}: {fault}")))?;
    let dotted = key.replace('[', ".").replace([']', '"', '\''], "");
    let nodes: Vec<&Node> = documents
        .iter()
        .filter_map(|tree| tree.find(key).or_else(|| tree.find(&dotted)))
        .collect();
    nodes
        .iter()
        .try_for_each(|node| edits.set(path, node, &like(node.text().unwrap_or_default(), version)))?;
    Ok(!nodes.is_empty())
}

/// The version, with a `v` if the old one has it.
fn like(old: &str, version: &Version) -> String {
    let has_v = old
        .strip_prefix('v')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    format!("{}{version}", if has_v { "v" } else { "" })
}

/// The folder and the name of a path.
pub(crate) fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// A path that is relative to `folder`, from the root; none if it leaves the repository.
pub(crate) fn join(folder: &str, relative: &str) -> Option<String> {
    RepoPath::try_from(format!("./{folder}/{relative}"))
        .ok()
        .map(|path| path.0)
        .filter(|_| !relative.starts_with('/'))
}

/// The file `name` in `folder` and in each folder above it.
fn upwards(folder: &str, name: &str) -> impl Iterator<Item = String> {
    let folders = std::iter::successors(Some(folder), |folder| (!folder.is_empty()).then(|| split(folder).0));
    folders.filter_map(move |folder| join(folder, name))
}

/// A requirement on a package of the same workspace, after that became `version`; none if it stays.
/// One version with an operator follows. Anything wider changes only if it no longer fits.
fn follow(requirement: &str, version: &Version, dialect: Dialect) -> Option<String> {
    let version = version.with_build("").ok()?;
    let number = requirement.trim_start_matches(['^', '~', '=', ' ']);
    let number = requirement.strip_prefix(">=").map_or(number, str::trim_start);
    let core = number.split(['-', '+']).next().unwrap_or_default();
    // To npm, a bare `1.2` is a wildcard, which a whole version would turn into a pin.
    let wildcard = dialect == Dialect::Npm && number == requirement && !Version::is_valid(number);
    if core.split('.').all(crate::version::parse::is_numeric) && !number.contains([' ', ',', '|']) && !wildcard {
        return Some(format!("{}{version}", &requirement[..requirement.len() - number.len()]));
    }
    let any = dialect == Dialect::Npm && matches!(requirement, "*" | "");
    let broken = !any && Range::parse(requirement, dialect).is_ok_and(|range| !range.contains(&version));
    broken.then(|| format!("{}{version}", if dialect == Dialect::Npm { "^" } else { "" }))
}
