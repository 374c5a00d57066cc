//! A requirement on another package of the repository, and how it follows that package's new version.

use super::Manifest;
use crate::config::{Config, Dependents, PackageId};
use crate::error::{Error, Result};
use crate::files::{PendingEdits, or_dot, split};
use crate::range::{Dialect, Range};
use crate::version::Version;
use crate::version::parse::is_numeric;

/// Who needs a dependency.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The package's users get it too.
    Normal,
    /// They get it through another dependency, and the manifest only records its version.
    Indirect,
    /// The package's users must bring it.
    Peer,
    /// Only those who work on the package.
    Dev,
}

/// How a requirement tells which package it means.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    /// By its [`Manifest::id`].
    Name(String),
    /// By the path of its manifest.
    Path(String),
}

#[derive(Clone)]
pub(crate) struct Requirement {
    pub(crate) target: Target,
    /// The target's [`Manifest::namespace`], if it is given.
    pub(crate) namespace: Option<String>,
    /// The file that has the text, which is another manifest if the requirement is inherited.
    pub(crate) written_in: String,
    /// Which versions will do. None if it doesn't say, as with a bare path.
    pub(crate) text: Option<String>,
    pub(crate) role: Role,
}

impl Requirement {
    pub(super) fn by_name(name: &str, written_in: &str, text: Option<&str>, role: Role) -> Self {
        Self {
            target: Target::Name(name.into()),
            namespace: None,
            written_in: written_in.into(),
            text: text.map(String::from),
            role,
        }
    }

    /// Whether the package's users need the target too.
    pub(crate) fn reaches_users(&self) -> bool {
        matches!(self.role, Role::Normal | Role::Peer)
    }

    /// The target's name; empty if it is given by its path.
    pub(super) fn name(&self) -> &str {
        match &self.target {
            Target::Name(name) => name,
            Target::Path(_) => "",
        }
    }

    pub(super) fn names(&self, manifest: &Manifest) -> bool {
        match &self.target {
            Target::Path(path) => *path == manifest.path,
            Target::Name(name) => {
                manifest.id.as_ref() == Some(name)
                    && may_be_same(self.namespace.as_deref(), manifest.namespace.as_deref())
            }
        }
    }
}

/// A namespace that isn't known may be any.
pub(super) fn may_be_same(left: Option<&str>, right: Option<&str>) -> bool {
    left.is_none() || right.is_none() || left == right
}

/// Tells `edits` where the packages are, and what `bump.dependents` means for a run that releases these.
pub(crate) fn prepare_for_release(
    edits: &mut PendingEdits<'_>,
    config: &Config,
    released: impl Iterator<Item = PackageId>,
) -> Result<()> {
    if config.is_monorepo() {
        edits.set_package_folders(config.packages.iter().map(|package| package.path.clone()));
    }
    if config.settings.bump.dependents == Dependents::Always {
        return Ok(());
    }
    let mut folders = Vec::new();
    for package in released.map(|id| &config[id]) {
        folders.push(package.path.clone());
        for entry in &package.files {
            if entry.is_known_manifest() {
                for manifest in edits.matching(&entry.path.0)? {
                    folders.push(split(&manifest).0.to_owned());
                }
            }
        }
    }
    edits.set_released_folders(folders);
    Ok(())
}

/// Whether a requirement of `manifest` is to stay as it is. `fits` tells if it accepts the new version.
///
/// A peer range that fits always stays, since narrowing it breaks users' installs. Unless `bump.dependents` is `always`,
/// any other that fits is rewritten only in a released package.
pub(super) fn keeps(edits: &PendingEdits<'_>, manifest: &str, role: Role, fits: bool) -> bool {
    let is_left_alone = edits
        .released_folders()
        .is_some_and(|released| !released.contains(split(manifest).0));
    fits && (role == Role::Peer || is_left_alone)
}

/// How a manifest stands to the package that it requires.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// It is of the same workspace, or is a package itself.
    Sibling,
    /// It only uses the package by its path, as a fuzzer or an example does.
    Outsider,
}

impl Relation {
    /// Whether a requirement is to stay. An outsider's does, unless it is known to leave the new version out.
    ///
    /// `fits` is none if the requirement `text` can't be read.
    pub(super) fn keeps(
        self,
        edits: &PendingEdits<'_>,
        manifest: &str,
        role: Role,
        text: &str,
        fits: Option<bool>,
    ) -> Result<bool> {
        match (self, fits) {
            (Self::Outsider, _) => Ok(fits != Some(false)),
            (Self::Sibling, Some(fits)) => Ok(keeps(edits, manifest, role, fits)),
            (Self::Sibling, None) => Err(unreadable(manifest, text)),
        }
    }
}

/// A path as one word of a command that mends a lock file. The root is `.`.
pub(super) fn shell_word(path: &str) -> String {
    crate::text::shell_quote(or_dot(path)).into_owned()
}

pub(super) fn unreadable(manifest: &str, requirement: &str) -> Error {
    let shown = crate::text::printable(requirement, 80);
    Error::blocked(format!(
        "{manifest}: the requirement `{shown}` can't be read, so it can't follow the new version"
    ))
    .hint("correct it, or write it as one version")
}

/// Whether the requirement accepts the version; none if it is no range.
pub(super) fn holds(requirement: &str, version: &Version, dialect: Dialect) -> Option<bool> {
    // Within a workspace, these accept a pre-release too.
    if dialect == Dialect::Npm && matches!(requirement, "*" | "") {
        return Some(true);
    }
    Some(Range::parse(requirement, dialect).ok()?.contains(version))
}

/// The requirement after its package became `version`; none if it stays.
/// One version with an operator follows. Anything wider changes only if it no longer fits.
pub(super) fn follow(requirement: &str, version: &Version, dialect: Dialect) -> Option<String> {
    let version = version.with_build("").ok()?;
    if let Some(operator) = operator_of_single_version(requirement, dialect) {
        // `0.1` names a line of releases, and stays as long as the version is of that line.
        let number = &requirement[operator.len()..];
        let is_same_line = version.is_stable() && version.to_string().starts_with(&format!("{number}."));
        if is_same_line {
            return None;
        }
        return Some(format!("{operator}{version}"));
    }

    if holds(requirement, &version, dialect)? {
        return None;
    }
    let operator = if dialect == Dialect::Npm { "^" } else { "" };
    Some(format!("{operator}{version}"))
}

/// What stands before the version, if the requirement names just one: the `^` of `^1.2.3`.
fn operator_of_single_version(requirement: &str, dialect: Dialect) -> Option<&str> {
    let number = match requirement.strip_prefix(">=") {
        Some(rest) => rest.trim_start(),
        None => requirement.trim_start_matches(['^', '~', '=', ' ']),
    };
    let core = number.split(['-', '+']).next().unwrap_or_default();
    if !core.split('.').all(is_numeric) || number.contains([' ', ',', '|']) {
        return None;
    }

    let operator = requirement.strip_suffix(number)?;
    // To npm, a bare `1.2` is a wildcard, which a whole version would turn into a pin.
    if dialect == Dialect::Npm && operator.is_empty() && !Version::is_valid(number) {
        return None;
    }
    Some(operator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requirements_after_a_major_release() {
        for (dialect, old, new) in [
            (Dialect::Cargo, "1.2", Some("2.0.0")),
            (Dialect::Cargo, "2.0", None),
            (Dialect::Cargo, "= 1.2.0", Some("= 2.0.0")),
            (Dialect::Cargo, ">=1, <3", None),
            (Dialect::Cargo, ">=1, <2", Some("2.0.0")),
            (Dialect::Npm, ">= 1.2.0", Some(">= 2.0.0")),
            (Dialect::Npm, "1.2", Some("^2.0.0")),
            (Dialect::Npm, "*", None),
            (Dialect::Npm, "file:../a", None),
        ] {
            assert_eq!(follow(old, &Version::new(2, 0, 0), dialect).as_deref(), new, "{old}");
        }
    }
}
