//! The folders that could be packages, from their manifests.

use std::collections::{HashMap, HashSet};

use crate::ecosystem::pep440;
use crate::files;
use crate::files::PendingEdits;
use crate::files::document::{Format, Node};
use crate::version::{Version, parse};

pub(super) struct Member {
    pub(super) name: String,
    /// Empty for the root.
    pub(super) folder: String,
    /// None if only another tool's settings name it.
    pub(super) manifest: Option<String>,
    /// None if it has no version of its own.
    pub(super) version: Option<String>,
    /// Whether its manifest forbids publishing it.
    pub(super) is_private: bool,
    /// Whether a workspace or another tool lists it. Any other is a package only if tags show that.
    pub(super) is_declared: bool,
    pub(super) depends_on: Vec<String>,
    /// The versions that it may have, where it shares its tag prefix with another.
    pub(super) range: Option<String>,
}

impl Member {
    pub(super) fn is_go_module(&self) -> bool {
        self.manifest
            .as_deref()
            .is_some_and(|path| files::split(path).1 == "go.mod")
    }

    /// A member that has no manifest.
    pub(super) fn named(name: &str, folder: &str) -> Self {
        Self {
            name: name.into(),
            folder: folder.into(),
            manifest: None,
            version: None,
            is_private: false,
            is_declared: true,
            depends_on: Vec::new(),
            range: None,
        }
    }
}

/// What a manifest says. `id` is the name by which others require it.
struct Stated {
    id: String,
    version: Option<String>,
    is_private: bool,
    requires: Vec<String>,
}

type Reader = fn(&str) -> Option<Stated>;

/// The ecosystems whose packages are found by their manifests' names.
const READERS: [(&str, Reader); 4] = [
    ("pyproject.toml", python),
    ("pubspec.yaml", dart),
    ("go.mod", go),
    ("Chart.yaml", helm),
];

/// The Python, Dart, Go and Helm packages among the tracked files.
pub(super) fn by_manifest_name(work_tree: &mut PendingEdits<'_>, tracked: &[String]) -> Vec<Member> {
    let mut found = Vec::new();
    for path in tracked {
        let (folder, file) = files::split(path);
        if let Some((_, read)) = READERS.iter().find(|(name, _)| *name == file)
            && let Ok(Some(text)) = work_tree.text(path)
            && let Some(stated) = read(&text)
        {
            // A Go module's path is an address, and its tags go by its folder.
            let name = match (file, folder) {
                ("go.mod", "") => stated
                    .id
                    .rsplit('/')
                    .find(|part| go_major(part).is_none())
                    .unwrap_or_default(),
                ("go.mod", _) => folder,
                _ => &stated.id,
            };
            found.push((name.replace(char::is_whitespace, "-"), path, stated));
        }
    }

    let names: HashMap<String, String> = found
        .iter()
        .map(|(name, _, stated)| (stated.id.clone(), name.clone()))
        .collect();
    let mut members = Vec::new();
    for (name, path, stated) in found {
        let mut seen = HashSet::from([&name]);
        let depends_on = stated
            .requires
            .iter()
            .filter_map(|id| names.get(id))
            .filter(|other| seen.insert(other));
        members.push(Member {
            depends_on: depends_on.cloned().collect(),
            folder: files::split(path).0.into(),
            manifest: Some(path.clone()),
            version: stated.version,
            is_private: stated.is_private,
            is_declared: false,
            range: None,
            name,
        });
    }
    members
}

/// The core of a manifest's version, unless that is a placeholder.
pub(super) fn first_release(version: Option<&str>) -> Option<String> {
    let core: String = version?
        .trim_start_matches('v')
        .chars()
        .take_while(|c| c.is_ascii_digit() || *c == '.')
        .collect();
    let core = core.trim_end_matches('.');
    let version = Version::parse(core).or_else(|_| parse::two_part(core)).ok()?;
    if version == Version::ZERO {
        None
    } else {
        Some(version.to_string())
    }
}

/// The 2 of `v2`, which ends the path of a Go module from that major version on.
pub(super) fn go_major(part: &str) -> Option<u64> {
    part.strip_prefix('v')?.parse().ok().filter(|major| *major >= 2)
}

/// The first version that Go accepts for the module in this folder, if its path ends in a major version.
pub(super) fn first_go_version(work_tree: &mut PendingEdits<'_>, folder: &str) -> Option<String> {
    let text = work_tree.text(&files::join(folder, "go.mod")?).ok()??;
    let major = go_major(files::split(&go(&text)?.id).1)?;
    Some(format!("{major}.0.0"))
}

fn text_at(tree: &Node, keys: &[&str]) -> Option<String> {
    tree.text_at(keys).map(String::from)
}

fn python(text: &str) -> Option<Stated> {
    let tree = Format::Toml.parse(text).ok()?;
    let name_of = |requirement: &str| {
        let name = requirement
            .split(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c))
            .next();
        pep440::normalize(name.unwrap_or_default())
    };
    Some(Stated {
        id: name_of(tree.text_at(&["project", "name"])?),
        version: text_at(&tree, &["project", "version"]),
        is_private: tree
            .texts_at(&["project", "classifiers"])
            .any(|text| text.starts_with("Private ::")),
        requires: tree.texts_at(&["project", "dependencies"]).map(name_of).collect(),
    })
}

fn dart(text: &str) -> Option<Stated> {
    let tree = Format::Yaml.parse(text).ok()?;
    Some(Stated {
        id: text_at(&tree, &["name"])?,
        version: text_at(&tree, &["version"]),
        is_private: tree.text_at(&["publish_to"]) == Some("none"),
        requires: tree
            .entries_at(&["dependencies"])
            .iter()
            .map(|(name, _)| name.clone())
            .collect(),
    })
}

fn go(text: &str) -> Option<Stated> {
    let module = text
        .lines()
        .find_map(|line| line.strip_prefix("module ")?.split_whitespace().next())?;
    let direct = text
        .lines()
        .filter(|line| !line.contains("=>") && !line.contains("// indirect"));
    let required = direct.filter_map(|line| {
        line.trim_start()
            .trim_start_matches("require ")
            .split_whitespace()
            .next()
    });
    Some(Stated {
        id: module.trim_matches('"').into(),
        version: None,
        is_private: false,
        requires: required.map(String::from).collect(),
    })
}

fn helm(text: &str) -> Option<Stated> {
    let tree = Format::Yaml.parse(text).ok()?;
    // A chart from a repository is pinned, and doesn't change with its source here.
    let is_local = |chart: &&Node| {
        chart
            .text_at(&["repository"])
            .is_some_and(|address| address.starts_with("file:"))
    };
    let local = tree.items_at(&["dependencies"]).iter().filter(is_local);
    Some(Stated {
        id: text_at(&tree, &["name"])?,
        version: text_at(&tree, &["version"]),
        is_private: false,
        requires: local.filter_map(|chart| text_at(chart, &["name"])).collect(),
    })
}
