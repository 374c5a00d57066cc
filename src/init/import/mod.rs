//! Importers for the configuration of other release tools.
//!
//! Reading a value marks it as used. Whatever is unmarked at the end is reported, so no setting
//! can be dropped silently, not even one that the importers have never heard of.

mod changesets;
mod cocogitto;
mod commitizen;
mod draft;
mod gitversion;
mod globs;
mod handlebars;
mod lerna;
mod nyx;
mod nyx_types;
mod python_semantic_release;
mod release_please;
mod release_please_files;
mod release_plz;
mod semantic_release;
#[cfg(test)]
mod tests;
mod tools;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use super::hints::Hints;
use super::outline::Outline;
use crate::config::{NYX_FILES, RepoPath, Source};
use crate::error::{Error, Result};
use crate::manifest::document::{Format, Node, Value};

const SEMANTIC_RELEASE_FILES: [&str; 4] = [".releaserc", ".releaserc.json", ".releaserc.yaml", ".releaserc.yml"];
pub(crate) const SCRIPTS: [&str; 6] = [
    ".releaserc.js",
    ".releaserc.cjs",
    ".releaserc.mjs",
    "release.config.js",
    "release.config.cjs",
    "release.config.mjs",
];

/// Another tool's settings, in our terms. Empty if the repository has none.
#[derive(Default)]
pub(crate) struct Imported {
    /// The file that they come from.
    pub(crate) source: Option<String>,
    pub(crate) outline: Outline,
    pub(crate) hints: Hints,
}

/// Imports the settings of the tool that makes the versions in `root`, and names any others.
pub(crate) fn import(root: &Path, tracked: &[String]) -> Result<Imported> {
    let mut found = tools::find(root, tracked).into_iter();
    let mut imported = if let Some((source, outline)) = whole_outline(root, tracked)? {
        Imported {
            source: Some(source),
            outline,
            hints: Hints::default(),
        }
    } else if let Some(chosen) = found.next() {
        chosen.import(root, tracked)?
    } else {
        Imported::default()
    };

    for other in found {
        imported.outline.differs(other.passed_over());
    }
    Ok(imported)
}

/// The file's name and the outline, for the two tools whose settings need no hints.
fn whole_outline(root: &Path, tracked: &[String]) -> Result<Option<(String, Outline)>> {
    if let Some(file) = first(root, &NYX_FILES)? {
        return Ok(Some((file.name.clone(), nyx::import(root, file, tracked)?)));
    }
    let in_manifest = || {
        let manifest = File::read(root, "package.json").ok()??;
        Some(File::new(
            "package.json",
            manifest
                .tree
                .get("release")
                .filter(|node| !node.entries().is_empty())?
                .clone(),
        ))
    };
    let file = first(root, &SEMANTIC_RELEASE_FILES)?.or_else(in_manifest);
    Ok(file.map(|file| (file.name.clone(), semantic_release::import(root, &file))))
}

fn first(root: &Path, names: &[&str]) -> Result<Option<File>> {
    names
        .iter()
        .find_map(|name| File::read(root, name).transpose())
        .transpose()
}

/// Another tool's file.
struct File {
    name: String,
    tree: Node,
    /// By path: nothing if the setting was carried over, and else why it wasn't.
    marks: RefCell<BTreeMap<String, Option<String>>>,
}

/// A value in a [`File`].
#[derive(Clone)]
struct Setting<'a> {
    file: &'a File,
    node: &'a Node,
    path: String,
}

impl File {
    fn new(name: &str, tree: Node) -> Self {
        Self {
            name: name.into(),
            tree,
            marks: RefCell::default(),
        }
    }

    fn read(root: &Path, name: &str) -> Result<Option<Self>> {
        let Some(source) = Source::read(name, &root.join(name))? else {
            return Ok(None);
        };
        let format = Format::of(name).unwrap_or(if source.text.trim_start().starts_with('{') {
            Format::Json
        } else {
            Format::Yaml
        });
        // YAML also reads JSON with the comments, single quotes and final commas that people leave in it.
        let tree = format.parse(&source.text).or_else(|fault| {
            if name == ".releaserc" {
                Format::Yaml.parse(&source.text).or(Err(fault))
            } else {
                Err(fault)
            }
        });
        let tree = tree.map_err(|fault| {
            Error::usage(format!("can't import {name}: {fault}"))
                .hint("correct the file, or move it away to start afresh")
        })?;
        if !matches!(tree.value, Value::Table(_) | Value::Null) {
            return Err(Error::usage(format!(
                "can't import {name}: it holds no table of settings"
            )));
        }
        check_certain(&source, &tree)?;
        Ok(Some(Self::new(name, tree)))
    }

    fn root(&self) -> Setting<'_> {
        Setting {
            file: self,
            node: &self.tree,
            path: String::new(),
        }
    }

    /// Adds a line for each setting that wasn't carried over. Values are left out, since some are credentials.
    fn report(&self, outline: &mut Outline) {
        let marks = self.marks.borrow();
        let mut by_reason: Vec<(&str, Vec<String>)> = Vec::new();
        let mut note = |path: String, why| match by_reason.iter_mut().find(|(known, _)| *known == why) {
            Some((_, paths)) => paths.push(path),
            None => by_reason.push((why, vec![path])),
        };
        let mut stack = self.root().children();
        stack.reverse();
        while let Some(setting) = stack.pop() {
            let inside = format!("{}.", setting.path);
            let opened = marks
                .range(inside.clone()..)
                .next()
                .is_some_and(|(path, _)| path.starts_with(&inside));
            let is_empty = setting.node.text().is_none() && setting.children().is_empty();
            match marks.get(&setting.path) {
                Some(Some(why)) => note(setting.path, why.as_str()),
                Some(None) => {}
                None if opened => stack.extend(setting.children().into_iter().rev()),
                None if is_empty => {}
                None => note(setting.path, "nyx has no equivalent"),
            }
        }
        outline
            .dropped
            .extend(by_reason.into_iter().map(|(why, paths)| (why.to_owned(), paths)));
    }
}

fn check_certain(source: &Source, node: &Node) -> Result<()> {
    match &node.value {
        Value::Text(text, _) => source.check_certain(text, node.start..usize::MAX),
        Value::List(items) => items.iter().try_for_each(|item| check_certain(source, item)),
        _ => node.entries().iter().try_for_each(|(key, item)| {
            source
                .check_certain(key, item.start..usize::MAX)
                .and_then(|()| check_certain(source, item))
        }),
    }
}

impl<'a> Setting<'a> {
    fn child(&self, key: &str, node: &'a Node) -> Self {
        Self {
            file: self.file,
            node,
            path: if self.path.is_empty() {
                key.into()
            } else {
                format!("{}.{key}", self.path)
            },
        }
    }

    fn get(&self, key: &str) -> Option<Self> {
        self.node
            .get(key)
            .filter(|node| !matches!(node.value, Value::Null))
            .map(|node| self.child(key, node))
    }

    fn entries(&self) -> Vec<(&'a str, Self)> {
        self.node
            .entries()
            .iter()
            .map(|(key, node)| (key.as_str(), self.child(key, node)))
            .collect()
    }

    /// A list's items. Anything else counts as a list of one.
    fn items(&self) -> Vec<Self> {
        if matches!(self.node.value, Value::List(_)) {
            self.children()
        } else {
            vec![self.clone()]
        }
    }

    fn children(&self) -> Vec<Self> {
        match &self.node.value {
            Value::List(items) => items
                .iter()
                .enumerate()
                .map(|(place, node)| self.child(&place.to_string(), node))
                .collect(),
            _ => self.entries().into_iter().map(|(_, setting)| setting).collect(),
        }
    }

    /// The text, which now counts as carried over.
    fn take(&self) -> Option<&'a str> {
        self.node.text().inspect(|_| self.carry())
    }

    fn text(&self, key: &str) -> Option<&'a str> {
        self.get(key)?.take()
    }

    /// Converts the text, or else reports the setting with `why`.
    fn convert<T>(&self, why: &str, convert: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        let converted = self.take().and_then(convert);
        if converted.is_none() {
            self.leave(why);
        }
        converted
    }

    /// Reports `key` with `why`, unless it says what nyx does anyway.
    fn expect(&self, key: &str, usual: &str, why: &str) {
        if let Some(setting) = self.get(key) {
            setting.convert(why, |text| text.eq_ignore_ascii_case(usual).then_some(()));
        }
    }

    fn carry(&self) {
        self.file.marks.borrow_mut().entry(self.path.clone()).or_insert(None);
    }

    fn leave(&self, why: &str) {
        self.file.marks.borrow_mut().insert(self.path.clone(), Some(why.into()));
    }

    /// Reports each of these keys, which stand between spaces, with `why`.
    fn leave_all(&self, keys: &str, why: &str) {
        keys.split(' ')
            .filter_map(|key| self.get(key))
            .for_each(|setting| setting.leave(why));
    }
}

/// A path that `release.toml` accepts.
fn repo_path(text: &str) -> Option<String> {
    RepoPath::try_from(text.to_owned())
        .ok()
        .map(|path| path.0)
        .filter(|path| !path.is_empty() && !text.contains("{{") && !text.contains("${"))
}
