//! What all readers of a repository's objects share. It is read from disk once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pack_file::Pack;
use super::{Id, Repo, failed};
use crate::error::{Error, Result};

const REPLACE: &str = "refs/replace/";

pub(super) struct ObjectLayout {
    /// The commits at which a shallow clone ends.
    pub(super) shallow: FxHashSet<Id>,
    /// The commits that `info/grafts` gives other parents.
    pub(super) grafts: FxHashMap<Id, Vec<Id>>,
    /// The replacements that gix doesn't follow by itself.
    pub(super) replaced: FxHashMap<Id, Id>,
    pub(super) partial: bool,
    /// None where gix follows replace refs, so that it must read every object.
    pub(super) packs: Option<Arc<[Pack]>>,
}

impl Repo {
    pub(super) fn object_layout(&self) -> Result<Arc<ObjectLayout>> {
        if let Some(layout) = &*self.object_layout.borrow() {
            return Ok(Arc::clone(layout));
        }
        let layout = Arc::new(self.read_object_layout()?);
        self.object_layout.replace(Some(Arc::clone(&layout)));
        Ok(layout)
    }

    /// For after a fetch, which adds packs and moves the ends of a shallow clone. Also lets go of the open packs.
    pub(crate) fn forget_object_layout(&self) {
        self.object_layout.take();
        self.file_reader.take();
    }

    fn read_object_layout(&self) -> Result<ObjectLayout> {
        let mut grafts = FxHashMap::default();
        for line in self.id_lines("info/grafts")? {
            if let Some((commit, parents)) = line.split_first() {
                grafts.insert(*commit, parents.to_vec());
            }
        }

        let mut replaced = FxHashMap::default();
        for (name, new) in self.replace_refs_unknown_to_gix()? {
            if let Some(old) = Id::from_hex(name) {
                replaced.insert(old, new);
            }
        }

        let store = self.inner.objects.store_ref();
        let gix_replaces = store.replacements().next().is_some();
        Ok(ObjectLayout {
            shallow: self.id_lines("shallow")?.into_iter().flatten().collect(),
            grafts,
            replaced,
            partial: self.is_partial(),
            packs: (!gix_replaces).then(|| Pack::list(store.path())),
        })
    }

    /// gix can't read a reftable, and looks under `GIT_NAMESPACE` while it opens a repository.
    fn replace_refs_unknown_to_gix(&self) -> Result<Vec<(String, Id)>> {
        let turned_off = std::env::var_os("GIT_NO_REPLACE_OBJECTS").is_some()
            || self.inner.config_snapshot().boolean("core.useReplaceRefs") == Some(false);
        if turned_off {
            return Ok(Vec::new());
        }
        if self.reftable {
            return self.list_refs(REPLACE);
        }
        if std::env::var_os("GIT_NAMESPACE").is_none() {
            return Ok(Vec::new());
        }

        let fail = |cause: gix::Error| failed("can't read the replace refs", &cause);
        let all = self.inner.references().map_err(fail)?;
        let mut refs = Vec::new();
        for found in all.prefixed(REPLACE).map_err(fail)?.flatten() {
            let full_name = found.name().as_bstr().to_string();
            if let (Some(name), Some(id)) = (full_name.strip_prefix(REPLACE), found.try_id()) {
                refs.push((name.to_owned(), Id(id.detach())));
            }
        }
        Ok(refs)
    }

    /// The ids on each line of a file that may be absent.
    pub(super) fn id_lines(&self, name: &str) -> Result<Vec<Vec<Id>>> {
        let path = self.common_dir().join(name);
        match std::fs::read_to_string(&path) {
            Ok(text) => Ok(text
                .lines()
                .map(|line| line.split(' ').map_while(Id::from_hex).collect())
                .collect()),
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
            Err(cause) => Err(Error::io("read", &path, &cause)),
        }
    }
}
