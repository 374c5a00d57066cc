//! One `[[file]]` entry: the files that it names, and the key, pattern or manifest that finds their version.

use regex::Regex;

use super::Ecosystem;
use crate::config::{self, Config, File, PackageId};
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::version::Version;
#[cfg(feature = "cli")]
use crate::version::style;

/// How many versions a repository has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Versioning {
    WholeRepository,
    PerPackage,
}

impl Versioning {
    pub(crate) fn of(config: &Config) -> Self {
        if config.is_monorepo() {
            Self::PerPackage
        } else {
            Self::WholeRepository
        }
    }
}

/// A version, and the file to write it into.
#[derive(Clone, Copy)]
pub(crate) struct Stamp<'a> {
    pub(super) path: &'a str,
    pub(super) version: &'a Version,
    pub(super) versioning: Versioning,
}

/// What came of stamping one file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StampResult {
    Stamped,
    /// The file has no version to replace.
    NoVersion,
}

/// Plans the edits for every entry of the package.
pub(crate) fn stamp_package(
    edits: &mut PendingEdits<'_>,
    config: &Config,
    package: PackageId,
    version: &Version,
) -> Result<()> {
    let entries = config.files_of(package).map(|entry| (entry, version));
    stamp_entries(edits, entries, Versioning::of(config))
}

/// As [`stamp_package`], for a version between releases: each file gets it in the style of its ecosystem.
#[cfg(feature = "cli")]
pub(crate) fn stamp_development(
    edits: &mut PendingEdits<'_>,
    config: &Config,
    package: PackageId,
    version: &Version,
) -> Result<()> {
    let entries = config.files_of(package).map(|entry| (entry, version));
    stamp_in_order(edits, entries, |locator, edits, path, version| {
        let text = match super::of(path) {
            Some(ecosystem) => ecosystem.development_version(version),
            None if path.ends_with(".py") => style::pep440(version),
            None => version.to_string(),
        };
        let is_python = text == style::pep440(version) && text != version.to_string();
        if is_python && !matches!(locator, Locator::KnownManifest) {
            let places = locator.versions(edits, path)?;
            return write_version(edits, path, &places, &text);
        }
        // Python's manifests respell any version themselves. The other styles are SemVer still.
        let version = if is_python {
            version.clone()
        } else {
            style::read(&text).map_err(|fault| Error::usage(format!("{path} can't take {text}: {fault}")))?
        };
        let stamp = Stamp {
            path,
            version: &version,
            versioning: Versioning::of(config),
        };
        locator.stamp(edits, stamp)
    })
}

/// Plans the edits for entries, each with its version.
pub(crate) fn stamp_entries<'a>(
    edits: &mut PendingEdits<'_>,
    entries: impl Iterator<Item = (&'a File, &'a Version)>,
    versioning: Versioning,
) -> Result<()> {
    stamp_in_order(edits, entries, |locator, edits, path, version| {
        let stamp = Stamp {
            path,
            version,
            versioning,
        };
        locator.stamp(edits, stamp)
    })
}

/// Calls `stamp_file` with each path that the entries name.
///
/// An entry for a lock file yields if one of the manifests has updated that file, since an ecosystem knows its lock
/// file's spelling, and which of the equal numbers in it are ours.
fn stamp_in_order<'a>(
    edits: &mut PendingEdits<'_>,
    entries: impl Iterator<Item = (&'a File, &'a Version)>,
    stamp_file: impl Fn(&Locator<'_>, &mut PendingEdits<'_>, &str, &Version) -> Result<StampResult>,
) -> Result<()> {
    let (for_locks, mut others): (Vec<_>, Vec<_>) = entries.partition(|(entry, _)| super::is_lock_file(&entry.path.0));
    // A gemspec may take its version from another entry's file.
    others.sort_by_key(|(entry, _)| entry.path.0.ends_with(".gemspec"));

    let first_edit = edits.edit_count();
    for (entry, version) in others {
        stamp_files(edits, entry, |locator, edits, path| {
            stamp_file(locator, edits, path, version)
        })?;
    }
    let by_manifests = first_edit..edits.edit_count();
    for (entry, version) in for_locks {
        stamp_files(edits, entry, |locator, edits, path| {
            if edits.last_edit(path).is_some_and(|edit| by_manifests.contains(&edit)) {
                return Ok(StampResult::Stamped);
            }
            stamp_file(locator, edits, path, version)
        })?;
    }
    Ok(())
}

/// Plans the edits for one entry. At least one of its files must hold a version.
#[cfg(feature = "cli")]
pub(crate) fn stamp(
    edits: &mut PendingEdits<'_>,
    entry: &File,
    version: &Version,
    versioning: Versioning,
) -> Result<()> {
    stamp_entries(edits, std::iter::once((entry, version)), versioning)
}

/// Calls `stamp_file` with each path that the entry names.
fn stamp_files(
    edits: &mut PendingEdits<'_>,
    entry: &File,
    stamp_file: impl Fn(&Locator<'_>, &mut PendingEdits<'_>, &str) -> Result<StampResult>,
) -> Result<()> {
    let glob = &entry.path.0;
    let paths = edits.matching(glob)?;
    if paths.is_empty() {
        if edits.is_optional(glob) {
            return Ok(());
        }
        return Err(Error::blocked(format!("the file entry `{glob}` matches no file"))
            .hint("paths start at the repository's root, and a glob finds only tracked files"));
    }
    let locator = Locator::of(entry)?;

    let mut found = false;
    for path in &paths {
        found |= stamp_file(&locator, edits, path)? == StampResult::Stamped;
    }
    if found { Ok(()) } else { Err(no_version(entry)) }
}

/// How an entry finds the version in each of its files.
pub(super) enum Locator<'a> {
    Key(&'a str),
    Pattern(Regex),
    KnownManifest,
}

impl<'a> Locator<'a> {
    pub(super) fn of(entry: &'a File) -> Result<Self> {
        let pattern = match &entry.pattern {
            Some(source) => Some(compile(source).map_err(|error| error.about(Some(&entry.path.0)))?),
            None => None,
        };
        Ok(match (&entry.key, pattern) {
            (Some(key), _) => Self::Key(key),
            (None, Some(pattern)) => Self::Pattern(pattern),
            (None, None) => Self::KnownManifest,
        })
    }

    /// The places that hold the version.
    pub(super) fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        match self {
            Self::Key(key) => by_key(files, path, key),
            Self::Pattern(pattern) => by_pattern(files, path, pattern),
            Self::KnownManifest => ecosystem_of(path)?.versions(files, path),
        }
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let Stamp { path, version, .. } = stamp;
        if let Self::KnownManifest = self {
            let ecosystem = ecosystem_of(path)?;
            let unpadded = version.unpadded();
            let version = if ecosystem.conventions().needs_semver {
                &unpadded
            } else {
                version
            };
            return ecosystem.stamp(edits, Stamp { version, ..stamp });
        }

        let mut result = StampResult::NoVersion;
        for place in self.versions(edits, path)? {
            let text = match self {
                Self::Key(_) => spelled_like(place.text().unwrap_or_default(), version),
                _ => version.to_string(),
            };
            edits.set(path, &place, &text)?;
            result = StampResult::Stamped;
        }
        Ok(result)
    }
}

fn ecosystem_of(path: &str) -> Result<&'static dyn Ecosystem> {
    super::of(path).ok_or_else(|| {
        Error::usage(format!("{path} is no known manifest"))
            .hint("say where the version stands, with `key` or `pattern`")
    })
}

/// Plans to write `text` to each of these places of a file.
pub(super) fn write_version(
    edits: &mut PendingEdits<'_>,
    path: &str,
    places: &[Node],
    text: &str,
) -> Result<StampResult> {
    for place in places {
        edits.set(path, place, text)?;
    }
    Ok(if places.is_empty() {
        StampResult::NoVersion
    } else {
        StampResult::Stamped
    })
}

fn no_version(entry: &File) -> Error {
    let path = &entry.path.0;
    match (&entry.key, &entry.pattern) {
        (Some(key), _) => {
            Error::blocked(format!("{path} has no key `{key}`")).hint("add it to the file, or correct `key`")
        }
        (None, Some(pattern)) => Error::blocked(format!("nothing in {path} matches the pattern")).detail(pattern),
        (None, None) if path.ends_with(".gemspec") => Error::blocked(format!("{path} holds no version of its own"))
            .hint("also list the `version.rb` that it takes the version from"),
        (None, None) => Error::blocked(format!("{path} holds no version of its own"))
            .hint("add one; or list the manifest that it inherits from; or say where it is, with `key` or `pattern`"),
    }
}

/// Compiles a pattern that has a group named `version`. `^` and `$` match at each line.
pub(crate) fn compile(source: &str) -> Result<Regex> {
    let pattern = config::compile(&format!("(?m){source}")).map_err(Error::usage)?;
    if pattern.capture_names().flatten().all(|name| name != "version") {
        return Err(Error::usage("the pattern has no group named `version`")
            .hint("put `(?<version>…)` around what is to be replaced"));
    }
    Ok(pattern)
}

/// What the group `version` takes in each match.
pub(super) fn by_pattern(files: &mut PendingEdits<'_>, path: &str, pattern: &Regex) -> Result<Vec<Node>> {
    let mut text = files.lines(path)?;
    if !pattern.is_match(&text) {
        // The pattern may spell out a carriage return.
        text = files.text(path)?.unwrap_or_default();
    }
    let mut places = Vec::new();
    for old in pattern.captures_iter(&text).filter_map(|groups| groups.name("version")) {
        // A group such as `[^\n]+` takes the carriage return of a CRLF file with it.
        let end = old.start() + old.as_str().trim_end_matches('\r').len();
        places.push(Node::slice(&text, old.start()..end));
    }
    Ok(places)
}

/// The value of a dotted key, in each document of the file.
pub(super) fn by_key(files: &mut PendingEdits<'_>, path: &str, key: &str) -> Result<Vec<Node>> {
    let Some(format) = Format::of(path) else {
        let message = format!("`key` needs a TOML, JSON or YAML file, and the name {path} shows none of these");
        return Err(Error::usage(message).hint("use `pattern`"));
    };
    // `list[1]` and `table["key"]` mean the same as `list.1` and `table.key`.
    let dotted = key.replace('[', ".").replace([']', '"', '\''], "");

    let mut places = Vec::new();
    for document in files.documents(path, format)? {
        places.extend(document.find(key).or_else(|| document.find(&dotted)).cloned());
    }
    Ok(places)
}

/// The version, with a `v` if the old one has it.
pub(super) fn spelled_like(old: &str, version: &Version) -> String {
    match old.strip_prefix('v') {
        Some(rest) if rest.starts_with(|c: char| c.is_ascii_digit()) => format!("v{version}"),
        _ => version.to_string(),
    }
}
