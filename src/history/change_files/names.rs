//! The names by which change files call packages: the configured one, or else the one in the package's manifest.

use std::cell::OnceCell;

use crate::config::{Config, Package, PackageId};
use crate::error::{Error, Result};
use crate::git::{Id, Repo};
use crate::text;

/// What knope calls a single project.
const DEFAULT: &str = "default";

pub(crate) struct PackageNames<'r> {
    repo: &'r Repo,
    config: &'r Config,
    /// Read when a name is not a configured one.
    in_manifests: OnceCell<Vec<(String, PackageId)>>,
}

impl<'r> PackageNames<'r> {
    pub(crate) fn new(repo: &'r Repo, config: &'r Config) -> Self {
        Self {
            repo,
            config,
            in_manifests: OnceCell::new(),
        }
    }

    /// The package of this name. None if there is none, or several manifests have the name.
    pub(crate) fn find(&self, name: &str) -> Result<Option<PackageId>> {
        let mut packages = self.config.packages.iter();
        if let Some(package) = packages.find(|package| configured_name(package) == name) {
            return Ok(Some(package.id));
        }

        let mut matching = self.in_manifests()?.iter().filter(|(known, _)| known == name);
        let first = matching.next().map(|(_, package)| *package);
        Ok(first.filter(|first| matching.all(|(_, other)| other == first)))
    }

    /// The error for a name that [`PackageNames::find`] doesn't find.
    pub(crate) fn unknown(&self, name: &str) -> Error {
        let in_manifests = self.in_manifests.get().into_iter().flatten();
        let mut known: Vec<&str> = self.config.packages.iter().map(configured_name).collect();
        let configured = text::some_of(&known);
        known.extend(in_manifests.map(|(name, _)| name.as_str()));

        let shown = text::printable(name, 100);
        if known.contains(&name) {
            return Error::usage(format!(
                "several packages have the name `{shown}` in their package.json"
            ))
            .hint(format!("use a name from {}: {configured}", self.config.file));
        }
        if let Some(group) = self.config.groups.iter().find(|group| group.name == name) {
            let members = group
                .members
                .iter()
                .map(|member| configured_name(&self.config[*member]));
            return Error::usage(format!("`{shown}` is a group, and a change file names packages"))
                .hint(format!("name those that changed: {}", text::some_of(members)));
        }
        let nearest = text::printable(text::nearest(name, known).unwrap_or(DEFAULT), 100);
        Error::usage(format!("there is no package `{shown}`"))
            .hint(format!("did you mean `{nearest}`? The packages are {configured}"))
    }

    /// The name for a new file. The manifest's comes first, since other tools know only that.
    #[cfg(feature = "cli")]
    pub(crate) fn to_write(&self, package: PackageId) -> Result<&str> {
        for (name, owner) in self.in_manifests()? {
            let is_plain = !name.contains(|c: char| c.is_control() || c == '"' || c == '#');
            if *owner == package && is_plain && self.find(name)? == Some(package) {
                return Ok(name);
            }
        }
        Ok(configured_name(&self.config[package]))
    }

    fn in_manifests(&self) -> Result<&[(String, PackageId)]> {
        if let Some(names) = self.in_manifests.get() {
            return Ok(names);
        }

        // The configuration is today's, so its paths are those of HEAD, whichever commit is being read.
        let mut names = Vec::new();
        if let Some(head) = self.repo.head()? {
            for package in &self.config.packages {
                for path in manifest_paths(package) {
                    names.extend(self.name_in(head, &path)?.map(|name| (name, package.id)));
                }
            }
        }
        Ok(self.in_manifests.get_or_init(|| names))
    }

    fn name_in(&self, commit: Id, path: &str) -> Result<Option<String>> {
        let read: fn(&str) -> Option<String> = match path.rsplit('/').next() {
            Some("package.json") => name_in_json,
            Some("Cargo.toml" | "pyproject.toml") => name_in_toml,
            _ => return Ok(None),
        };
        let content = self.repo.file_at(commit, path)?;
        let name = content.and_then(|bytes| read(&text::decode(&bytes).ok()?.0));
        Ok(name.filter(|name| !name.is_empty()))
    }
}

fn configured_name(package: &Package) -> &str {
    package.name.as_deref().unwrap_or(DEFAULT)
}

fn manifest_paths(package: &Package) -> Vec<String> {
    if package.name.is_some() {
        return vec![format!("{}/package.json", package.path).trim_start_matches('/').into()];
    }
    let mut paths = ["package.json", "Cargo.toml", "pyproject.toml"]
        .map(String::from)
        .to_vec();
    paths.extend(package.files.iter().map(|file| file.path.0.clone()));
    paths
}

fn name_in_toml(content: &str) -> Option<String> {
    let table: toml::Table = content.parse().ok()?;
    let poetry = table.get("tool").and_then(|tool| tool.get("poetry"));
    let mut sections = [table.get("package"), table.get("project"), poetry]
        .into_iter()
        .flatten();
    sections.find_map(|section| section.get("name")?.as_str().map(String::from))
}

/// The top-level `name`. A build script has no JSON parser, and one key needs none.
pub(crate) fn name_in_json(content: &str) -> Option<String> {
    let (mut depth, mut last_string, mut is_name) = (0_usize, String::new(), false);
    let mut characters = content.chars();
    while let Some(character) = characters.next() {
        match character {
            '{' | '[' => depth += 1,
            '}' | ']' => depth = depth.checked_sub(1)?,
            ':' => is_name = depth == 1 && last_string == "name",
            ',' => is_name = false,
            '"' => {
                last_string.clear();
                loop {
                    match characters.next()? {
                        '"' => break,
                        '\\' => last_string.push(characters.next()?),
                        other => last_string.push(other),
                    }
                }
                if is_name && depth == 1 {
                    return Some(last_string);
                }
            }
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_top_level_name_is_read() {
        for (content, name) in [
            (r#"{"author": {"name": "b"}, "name" : "@s\/a"}"#, Some("@s/a")),
            (r#"{"a": "name", "b": "\"name\": {", "name": "c"}"#, Some("c")),
            (r#"{"name": null, "a": "b"}"#, None),
            (r#"{"name": "a"#, None),
        ] {
            assert_eq!(name_in_json(content).as_deref(), name, "{content}");
        }
    }
}
