//! Another tool's file, and the report on what was not imported from it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use super::Setting;
use crate::config::Source;
use crate::error::{Error, Result};
use crate::files::document::{Format, Node, Value};
use crate::init::config_draft::ConfigDraft;

pub(super) struct File {
    pub(super) name: String,
    pub(super) tree: Node,
    /// By the setting's path. A table that is opened has a mark under its path and a dot.
    pub(super) marks: RefCell<BTreeMap<String, Mark>>,
}

/// What became of a setting.
pub(super) enum Mark {
    Imported,
    LeftOut { why: String },
}

impl File {
    pub(super) fn new(name: &str, tree: Node) -> Self {
        Self {
            name: name.into(),
            tree,
            marks: RefCell::default(),
        }
    }

    /// The first of these files that exists.
    pub(super) fn read_first(root: &Path, names: &[&str]) -> Result<Option<Self>> {
        for name in names {
            if let Some(file) = Self::read(root, name)? {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    pub(super) fn read(root: &Path, name: &str) -> Result<Option<Self>> {
        let Some(source) = Source::read(name, &root.join(name))? else {
            return Ok(None);
        };
        let tree = parse(name, &source.text).map_err(|fault| {
            Error::usage(format!("can't import {name}: {fault}"))
                .hint("correct the file, or move it away to start afresh")
        })?;
        if !matches!(tree.value, Value::Table(_) | Value::Null) {
            return Err(Error::usage(format!(
                "can't import {name}: it holds no table of settings"
            )));
        }
        check_encoding(&source, &tree)?;
        Ok(Some(Self::new(name, tree)))
    }

    pub(super) fn root(&self) -> Setting<'_> {
        Setting {
            file: self,
            node: &self.tree,
            path: String::new(),
        }
    }

    /// Adds a line for each setting that wasn't imported. Values are left out, since some are credentials.
    pub(super) fn report(&self, config: &mut ConfigDraft) {
        let marks = self.marks.borrow();
        let mut by_reason: Vec<(String, Vec<String>)> = Vec::new();
        let mut stack = self.root().children();
        stack.reverse();
        while let Some(setting) = stack.pop() {
            let inside = format!("{}.", setting.path);
            let next_mark = marks.range(inside.clone()..).next();
            let has_marks_inside = next_mark.is_some_and(|(path, _)| path.starts_with(&inside));
            let why = match marks.get(&setting.path) {
                Some(Mark::Imported) => continue,
                Some(Mark::LeftOut { why }) => why,
                None if has_marks_inside => {
                    stack.extend(setting.children().into_iter().rev());
                    continue;
                }
                None if setting.is_empty() => continue,
                None => "nyx has no equivalent",
            };
            match by_reason.iter_mut().find(|(known, _)| known == why) {
                Some((_, paths)) => paths.push(setting.path),
                None => by_reason.push((why.into(), vec![setting.path])),
            }
        }
        config.dropped.extend(by_reason);
    }
}

fn parse(name: &str, text: &str) -> Result<Node, String> {
    let format = match Format::of(name) {
        Some(format) => format,
        None if text.trim_start().starts_with('{') => Format::Json,
        None => Format::Yaml,
    };
    match format.parse(text) {
        // YAML also reads JSON with the comments, single quotes and final commas that people leave in it.
        Err(fault) if name == ".releaserc" => Format::Yaml.parse(text).or(Err(fault)),
        parsed => parsed,
    }
}

/// Refuses keys and strings whose characters depend on a code page.
fn check_encoding(source: &Source, node: &Node) -> Result<()> {
    match &node.value {
        Value::Text(text, _) => source.check_certain(text, node.start..usize::MAX)?,
        Value::List(items) => {
            for item in items {
                check_encoding(source, item)?;
            }
        }
        _ => {
            for (key, item) in node.entries() {
                source.check_certain(key, item.start..usize::MAX)?;
                check_encoding(source, item)?;
            }
        }
    }
    Ok(())
}
