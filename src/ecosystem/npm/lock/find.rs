//! Which lock files repeat something of a package.

use std::collections::HashMap;
use std::rc::Rc;

use super::{LOCK_FILES, Lock};
use crate::ecosystem::discovery::files_named;
use crate::ecosystem::npm::workspace::Workspace;
use crate::error::Result;
use crate::files::{PendingEdits, join, split};

/// A lock file without any of these has no package from another folder.
const SIGNS_OF_A_PATH: [&str; 4] = ["file:", "portal:", "\"link\"", "../"];

pub(crate) struct Locks {
    /// Those that it is installed with: at the root of its workspace, or else in its folder.
    pub(crate) own: Vec<Rc<Lock>>,
    /// Such as those of projects that use it by its path.
    others: Vec<Rc<Lock>>,
}

impl Locks {
    pub(crate) fn of(edits: &mut PendingEdits<'_>, manifest: &str) -> Result<Rc<Self>> {
        edits.read_once(manifest, Self::read)
    }

    fn read(edits: &mut PendingEdits<'_>, manifest: &str) -> Result<Self> {
        let workspace = Workspace::of(edits, manifest)?;
        let (root, folder) = (split(&workspace.root().path).0, split(manifest).0);
        let mut own = Vec::clone(&*edits.read_once(root, in_folder)?);
        let beside = Vec::clone(&*edits.read_once(folder, in_folder)?);
        let mut others = edits
            .read_once("", by_package)?
            .get(folder)
            .cloned()
            .unwrap_or_default();
        if own.is_empty() {
            own = beside;
        } else {
            others.extend(beside);
        }
        others.retain(|other| own.iter().all(|lock| lock.path != other.path));
        Ok(Self { own, others })
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Rc<Lock>> {
        self.own.iter().chain(&self.others)
    }
}

fn in_folder(edits: &mut PendingEdits<'_>, folder: &str) -> Result<Vec<Rc<Lock>>> {
    let mut locks = Vec::new();
    for path in LOCK_FILES.iter().filter_map(|name| join(folder, name)) {
        // Bun reads its binary lock file only if there is no text one.
        let is_replaced = path
            .strip_suffix("lockb")
            .is_some_and(|start| edits.exists(&format!("{start}lock")));
        if edits.exists(&path) && !is_replaced {
            locks.push(edits.read_once(&path, Lock::read)?);
        }
    }
    Ok(locks)
}

/// The tracked lock files that use packages by path, by the folder of each package.
///
/// One that can't be read is passed over: nothing shows that it concerns a package, and test data may be broken on
/// purpose.
fn by_package(edits: &mut PendingEdits<'_>, _: &str) -> Result<HashMap<String, Vec<Rc<Lock>>>> {
    let mut locks: HashMap<String, Vec<Rc<Lock>>> = HashMap::new();
    for path in files_named(edits, &format!("{{{}}}", LOCK_FILES.join(",")))?.iter() {
        if !path.contains("node_modules/")
            && let Ok(Some(text)) = edits.text(path)
            && SIGNS_OF_A_PATH.iter().any(|sign| text.contains(sign))
            && let Ok(lock) = edits.read_once(path, Lock::read)
        {
            for folder in lock.index.iter().flat_map(|index| index.packages.keys()) {
                locks.entry(folder.clone()).or_default().push(Rc::clone(&lock));
            }
        }
    }
    Ok(locks)
}
