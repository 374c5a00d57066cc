//! The user's index, read and written through the `git` program.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::error::Result;
use crate::git::{Blob, Id, Repo};

/// New index entries by path. None removes the file.
pub(crate) type NewEntries = BTreeMap<String, Option<Blob>>;

pub(in crate::git) const SET_ENTRIES: [&str; 3] = ["update-index", "-z", "--index-info"];

pub(crate) struct Index<'a> {
    repo: &'a Repo,
}

impl Repo {
    pub(crate) fn index(&self) -> Index<'_> {
        Index { repo: self }
    }
}

impl Index<'_> {
    /// The entries by path, without those in conflict.
    pub(crate) fn entries(&self) -> Result<HashMap<String, Blob>> {
        let mut entries = HashMap::new();
        // Each record is `<mode> <id> <stage>\t<path>`.
        for record in self
            .repo
            .git("list the tracked files", &["ls-files", "--stage", "-z"])
            .records()?
        {
            if let Some((entry, path)) = record.split_once('\t')
                && let [mode, id, "0"] = entry.split(' ').collect::<Vec<_>>()[..]
                && let Some(blob) = Blob::parse(mode, id)
            {
                entries.insert(path.into(), blob);
            }
        }

        // An entry that is only meant to be added is listed like an empty file.
        if entries.values().any(|blob: &Blob| blob.id.0.is_empty_blob()) {
            let arguments = ["diff-files", "--name-only", "--diff-filter=A", "-z"];
            for path in self.repo.git("list the tracked files", &arguments).records()? {
                entries.entry(path).and_modify(|blob| blob.mode = Blob::INTENT_TO_ADD);
            }
        }
        Ok(entries)
    }

    /// The files that are marked `assume-unchanged` or `skip-worktree`, so that git doesn't list their changes.
    pub(crate) fn assume_unchanged_or_skipped(&self) -> Result<BTreeSet<String>> {
        let records = self
            .repo
            .git("list the tracked files", &["ls-files", "-v", "-z"])
            .records()?;
        let flagged = records.iter().filter(|record| record.starts_with(['h', 's', 'S']));
        Ok(flagged.filter_map(|record| record.get(2..)).map(String::from).collect())
    }

    /// Sets these entries, and leaves the others.
    pub(crate) fn set(&self, entries: &NewEntries) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        let mut entries = entries.clone();
        let mut intended = String::new();
        for (path, entry) in &mut entries {
            if entry.take_if(|blob| blob.mode == Blob::INTENT_TO_ADD).is_some() {
                intended += &format!(":(literal){path}\0");
            }
        }

        let purpose = "stage the release's files";
        self.repo
            .git(purpose, &SET_ENTRIES)
            .input(index_info(self.repo, &entries))
            .run()?;
        if !intended.is_empty() {
            let arguments = [
                "add",
                "--intent-to-add",
                "--force",
                "--pathspec-from-file=-",
                "--pathspec-file-nul",
            ];
            self.repo.git(purpose, &arguments).input(intended).run()?;
        }
        self.refresh();
        Ok(())
    }

    /// Notes the files' times in the index. That only saves later commands time, so a failure is no error.
    pub(crate) fn refresh(&self) {
        self.repo
            .git("refresh the index", &["update-index", "-q", "--refresh"])
            .run()
            .ok();
    }
}

/// The input for [`SET_ENTRIES`].
pub(in crate::git) fn index_info(repo: &Repo, entries: &NewEntries) -> String {
    let removal = Blob {
        mode: 0,
        id: Id(repo.inner.object_hash().null()),
    };
    let mut info = String::new();
    for (path, blob) in entries {
        let Blob { mode, id } = blob.unwrap_or(removal);
        info += &format!("{mode:o} {id}\t{path}\0");
    }
    info
}
