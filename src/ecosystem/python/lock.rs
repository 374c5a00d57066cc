//! `uv.lock` and `poetry.lock`, which repeat the versions and requirements of the projects that come from a folder.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::dependency::Dependency;
use super::{MANIFEST, Workspace};
use crate::ecosystem::discovery::files_named;
use crate::ecosystem::requirement::{Role, shell_word};
use crate::error::Result;
use crate::files::document::{Format, Node};
use crate::files::paths::upwards;
use crate::files::{PendingEdits, join, split};

pub(super) const UV_LOCK: &str = "uv.lock";
pub(super) const POETRY_LOCK: &str = "poetry.lock";
/// The kinds of `source` in uv's lock file that name a folder.
const LOCAL_SOURCES: [&str; 3] = ["editable", "virtual", "directory"];

/// The lock files that cover the project with this manifest. Those beside or above it need not be tracked.
pub(super) fn locks_with(edits: &mut PendingEdits<'_>, manifest: &str) -> Result<Vec<Rc<Lock>>> {
    let mut paths: BTreeSet<String> = upwards(manifest, UV_LOCK)
        .chain(upwards(manifest, POETRY_LOCK))
        .collect();
    let elsewhere = edits.read_once("", LocksElsewhere::read)?;
    paths.extend(elsewhere.0.get(manifest).into_iter().flatten().cloned());

    let mut locks = Vec::new();
    for path in &paths {
        if edits.exists(path) {
            locks.push(edits.read_once(path, Lock::read)?);
        }
    }
    locks.retain(|lock| lock.projects.members.contains(manifest));
    Ok(locks)
}

/// The lock files that reach out of their own folder, by the manifests that they cover.
struct LocksElsewhere(HashMap<String, Vec<String>>);

impl LocksElsewhere {
    /// One that can't be read may be a test's, and is left out.
    fn read(edits: &mut PendingEdits<'_>, _root: &str) -> Result<Self> {
        let mut locks: HashMap<String, Vec<String>> = HashMap::new();
        for name in [UV_LOCK, POETRY_LOCK] {
            for path in files_named(edits, name)?.iter() {
                // Lock files are large, and few are worth parsing.
                if edits.lines(path).is_ok_and(|text| text.contains("\".."))
                    && let Ok(lock) = edits.read_once(path, Lock::read)
                {
                    for manifest in &lock.projects.members {
                        locks.entry(manifest.clone()).or_default().push(path.clone());
                    }
                }
            }
        }
        Ok(Self(locks))
    }
}

#[derive(Default)]
pub(super) struct Lock {
    path: String,
    /// The project beside it, and those that it has from a folder.
    pub(super) projects: Rc<Workspace>,
    /// By the project's manifest.
    versions: HashMap<String, Vec<Node>>,
    /// By the project's manifest, and the name of the package that it requires. Only uv has these.
    specifiers: HashMap<(String, String), Vec<Node>>,
    /// The names of the packages that come from no folder of the repository.
    downloaded: HashSet<String>,
}

impl Lock {
    fn read(edits: &mut PendingEdits<'_>, path: &str) -> Result<Self> {
        let tree = edits.tree(path, Format::Toml)?;
        let mut lock = Self {
            path: path.into(),
            ..Self::default()
        };
        let mut manifests = BTreeSet::from_iter(join(split(path).0, MANIFEST));
        for package in tree.items_at(&["package"]) {
            let Some(manifest) = lock.manifest_of(package) else {
                lock.downloaded.extend(package.text_at(&["name"]).map(String::from));
                continue;
            };
            lock.versions
                .entry(manifest.clone())
                .or_default()
                .extend(package.get("version").cloned());

            let groups = package.entries_at(&["metadata", "requires-dev"]);
            let for_development = groups.iter().flat_map(|(_, group)| group.items());
            for required in package
                .items_at(&["metadata", "requires-dist"])
                .iter()
                .chain(for_development)
            {
                if let (Some(name), Some(specifier)) = (required.text_at(&["name"]), required.get("specifier")) {
                    lock.specifiers
                        .entry((manifest.clone(), name.into()))
                        .or_default()
                        .push(specifier.clone());
                }
            }
            manifests.insert(manifest);
        }
        manifests.retain(|manifest| edits.tree(manifest, Format::Toml).is_ok());
        lock.projects = Rc::new(Workspace::with_members(edits, manifests)?);
        Ok(lock)
    }

    fn manifest_of(&self, package: &Node) -> Option<String> {
        let source = package.get("source")?;
        let folder = match source.text_at(&["type"]) {
            Some("directory") => source.text_at(&["url"]),
            _ => LOCAL_SOURCES.iter().find_map(|kind| source.text_at(&[kind])),
        };
        join(&join(split(&self.path).0, folder?)?, MANIFEST)
    }

    pub(super) fn set_version(&self, edits: &mut PendingEdits<'_>, manifest: &str, version: &str) -> Result<()> {
        for node in self.versions.get(manifest).into_iter().flatten() {
            edits.set(&self.path, node, version)?;
        }
        Ok(())
    }

    /// Repeats a requirement's new specifiers, or notes that only the tool can.
    pub(super) fn follow(&self, edits: &mut PendingEdits<'_>, dependency: &Dependency, new: &str) -> Result<()> {
        let (folder, name) = split(&self.path);
        if name == POETRY_LOCK {
            // It has a hash of its own project's requirements, and respells those that the others' users need.
            if split(&dependency.manifest).0 == folder || dependency.role != Role::Dev {
                edits.note_stale_lock(&self.path, &format!("poetry -C {} lock", shell_word(folder)));
            }
            return Ok(());
        }

        if self.downloaded.contains(&dependency.name) {
            edits.note_stale_lock(&self.path, &format!("uv lock --project {}", shell_word(folder)));
        }
        // uv sorts the clauses, and writes them without spaces.
        let clauses =
            |text: &str| -> BTreeSet<String> { text.split(',').map(|clause| clause.replace(' ', "")).collect() };
        let old = clauses(dependency.specifiers().unwrap_or_default());
        let key = (dependency.manifest.clone(), dependency.name.clone());
        for copy in self.specifiers.get(&key).into_iter().flatten() {
            if clauses(copy.text().unwrap_or_default()) == old {
                edits.set(&self.path, copy, &new.replace(' ', ""))?;
            }
        }
        Ok(())
    }
}
