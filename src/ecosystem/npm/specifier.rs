//! What stands after a dependency's name in `package.json`.

use crate::ecosystem::requirement::{follow, holds};
use crate::range::{Dialect, Range};
use crate::version::Version;

/// A dependency's value: `^1.2.0`, `workspace:^1.2.0`, or an alias such as `npm:name@^1.2.0` or `workspace:name@*`.
pub(super) struct Specifier<'a> {
    /// The package that is meant.
    pub(super) name: &'a str,
    /// All that stands before the range.
    pub(super) start: &'a str,
    pub(super) range: &'a str,
}

/// The folder that a dependency's value names, such as `file:../a`. The dependency's name then says nothing.
pub(super) fn folder_in(text: &str) -> Option<&str> {
    match text.split_once(':') {
        Some(("file" | "link" | "portal", folder)) => Some(folder),
        // Yarn's paths start at the workspace's root instead, and so never with `..`.
        Some(("workspace", folder)) if folder.starts_with("..") => Some(folder),
        None if text.starts_with('.') => Some(text),
        _ => None,
    }
}

impl<'a> Specifier<'a> {
    pub(super) fn parse(key: &'a str, text: &'a str) -> Self {
        let (name, range) = match text.split_once(':') {
            Some((protocol @ ("npm" | "workspace"), rest)) => match rest.rsplit_once('@') {
                Some((name, range)) if !name.is_empty() => (name, range),
                _ if protocol == "npm" => (rest, ""),
                _ => (key, rest),
            },
            _ => (key, text),
        };
        let start = &text[..text.len() - range.len()];
        Self { name, start, range }
    }

    /// Whether it means the member of that name, which has this version, and not a package from a registry.
    pub(super) fn is_met_by(&self, version: Option<&str>) -> bool {
        if self.range.starts_with('*') || self.start.starts_with("workspace:") {
            return true;
        }
        let Some(version) = version.and_then(|text| text.parse::<Version>().ok()) else {
            return false;
        };
        self.range.parse::<Range>().is_ok_and(|range| range.contains(&version))
    }

    /// Whether the package manager fills in the version when it publishes.
    fn is_filled_in(&self) -> bool {
        self.start.starts_with("workspace:") && matches!(self.range, "" | "*" | "^" | "~")
    }

    /// Whether it accepts `new`, if it was published when the package's version was `old`.
    pub(super) fn accepts(&self, old: Option<&Version>, new: &Version) -> Option<bool> {
        if !self.is_filled_in() {
            return holds(self.range, new, Dialect::Npm);
        }
        let Some(old) = old else {
            return Some(false);
        };
        holds(&format!("{}{old}", self.range.trim_matches('*')), new, Dialect::Npm)
    }

    /// A peer's whole value after the package became `version`, if the range accepts the stable version that this leads
    /// to. No range accepts a pre-release, so that stands beside the range until the stable version is out.
    pub(super) fn as_fitting_peer(&self, version: &Version) -> Option<String> {
        let stable = version.to_stable();
        let is_on_the_way = |text: &str| {
            let added = text.parse::<Version>();
            added.is_ok_and(|added| added.is_prerelease() && added.to_stable() == stable)
        };
        let range = match self.range.rsplit_once(" || ") {
            Some((range, added)) if is_on_the_way(added) => range,
            _ => self.range,
        };
        if self.is_filled_in() || !holds(range, &stable, Dialect::Npm)? {
            return None;
        }
        if matches!(range, "" | "*") || holds(range, version, Dialect::Npm)? {
            return Some(format!("{}{range}", self.start));
        }
        Some(format!("{}{range} || {}", self.start, version.with_build("").ok()?))
    }

    /// The whole value after the package became `version`; none if it stays.
    pub(super) fn follow(&self, version: &Version) -> Option<String> {
        if self.is_filled_in() {
            return None;
        }
        Some(format!("{}{}", self.start, follow(self.range, version, Dialect::Npm)?))
    }
}
