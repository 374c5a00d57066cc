//! The files that together make up a configuration of mooltiverse/nyx.

use std::path::Path;

use crate::error::{Error, Result};
use crate::files::document::Format;
use crate::init::import::{File, Setting, repo_path};

const SHARED_FILES: [&str; 3] = [".nyx-shared.yml", ".nyx-shared.yaml", ".nyx-shared.json"];
/// The name that a preset has as a [`File`].
pub(super) const PRESET: &str = "the preset";

/// The custom and the shared file that `main` names, and the shared one with the usual name.
pub(super) fn read_others(root: &Path, main: &File) -> Result<[Option<File>; 3]> {
    Ok([
        read_named(root, main, "configurationFile")?,
        read_named(root, main, "sharedConfigurationFile")?,
        File::read_first(root, &SHARED_FILES)?,
    ])
}

/// The other file that `key` names.
fn read_named(root: &Path, main: &File, key: &str) -> Result<Option<File>> {
    let Some(setting) = main.root().get(key) else {
        return Ok(None);
    };
    let path = setting.convert("only a file in this repository can be read", |path| {
        repo_path(path).filter(|path| root.join(path).is_file())
    });
    match path {
        Some(path) if path != main.name => File::read(root, &path),
        _ => Ok(None),
    }
}

/// The preset that the files choose.
pub(super) fn read_preset(files: &[&File]) -> Result<Option<File>> {
    let name = files
        .iter()
        .find_map(|file| file.root().text("preset"))
        .unwrap_or_default();
    if name.is_empty() {
        return Ok(None);
    }
    let presets = Format::Yaml.parse(include_str!("presets.yaml")).map_err(Error::usage)?;
    match presets.get(name) {
        Some(tree) => Ok(Some(File::new(PRESET, tree.clone()))),
        None => {
            Err(Error::usage(format!("can't import the preset `{name}`"))
                .hint("the presets are `simple` and `extended`"))
        }
    }
}

pub(super) struct Layers<'a> {
    /// In the order of their priority, with the preset last.
    files: &'a [&'a File],
    /// What tags start with.
    pub(super) prefix: &'a str,
}

/// A name in a section's `enabled` list.
pub(super) struct Enabled<'a> {
    pub(super) name: &'a str,
    /// The name's place in that list.
    pub(super) entry: Setting<'a>,
    /// Its definition under `items`, if a layer has one.
    pub(super) item: Option<Setting<'a>>,
}

impl<'a> Layers<'a> {
    pub(super) fn new(files: &'a [&'a File]) -> Self {
        let mut layers = Self { files, prefix: "" };
        if let Some(prefix) = layers.get(&["releasePrefix"]).and_then(|prefix| prefix.read()) {
            layers.prefix = prefix;
        }
        layers
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = Setting<'a>> {
        self.files.iter().map(|file| file.root())
    }

    /// The setting in the first layer that has it. A named item comes whole from one layer.
    pub(super) fn get(&self, keys: &[&str]) -> Option<Setting<'a>> {
        let follow_keys = |root: Setting<'a>| keys.iter().try_fold(root, |setting, key| setting.get(key));
        self.roots().filter_map(follow_keys).find(|setting| !setting.is_empty())
    }

    pub(super) fn items(&self, keys: &[&str]) -> Vec<Setting<'a>> {
        self.get(keys).map(|list| list.items()).unwrap_or_default()
    }

    /// Also reports the section's items that are not enabled.
    pub(super) fn enabled(&self, section: &str) -> Vec<Enabled<'a>> {
        let mut enabled = Vec::new();
        for entry in self.items(&[section, "enabled"]) {
            if let Some(name) = entry.read() {
                let item = self.get(&[section, "items", name]);
                enabled.push(Enabled { name, entry, item });
            }
        }
        for (name, item) in self.get(&[section, "items"]).iter().flat_map(Setting::entries) {
            if enabled.iter().all(|known| known.name != name) {
                item.leave_out("it is not enabled");
            }
        }
        enabled
    }
}
