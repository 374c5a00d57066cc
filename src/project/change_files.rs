//! Remarks on change files that don't count: uncommitted ones, and all of them while the convention is off.

use super::Project;
use crate::error::{Remark, Result};
use crate::files::{CommitFiles, Files};
use crate::git::Id;
use crate::history::HistoryReader;
use crate::history::change_files::{FOLDER, format};
use crate::text;

impl Project {
    pub(super) fn change_file_remark(&self, reader: &mut HistoryReader<'_>, head: Id) -> Result<Option<Remark>> {
        if !self.config.settings.bump.reads_change_files() {
            let unread = self.first_file_that_asks_for_a_bump(reader, head);
            return Ok(unread.map(|path| self.convention_is_off(&path)));
        }

        let mut uncommitted = self.change_files_in_work_tree();
        if uncommitted.is_empty() || !self.repo.has_checked_out(head)? {
            return Ok(None);
        }
        let committed = crate::history::change_files::paths(&mut reader.graph, head)?;
        uncommitted.retain(|path| committed.binary_search(path).is_err());
        if uncommitted.is_empty() {
            return Ok(None);
        }
        let paths = text::some_of(uncommitted.iter().map(|path| text::printable(path, 200)));
        Ok(Some(Remark::Note(format!(
            "a change file counts only once it is committed: {paths}"
        ))))
    }

    pub(super) fn convention_is_off(&self, path: &str) -> Remark {
        Remark::Warning(format!(
            "{} asks for a bump, but change files aren't read; add \"changesets\" to `bump.convention` in {}",
            text::printable(path, 200),
            self.config.file
        ))
    }

    /// This only leads to a warning, so what can't be read is no error. An ordinary project has no such folder, and
    /// the work tree tells that without any object being read.
    fn first_file_that_asks_for_a_bump(&self, reader: &mut HistoryReader<'_>, head: Id) -> Option<String> {
        let root = if self.repo.is_incomplete_checkout() {
            None
        } else {
            self.repo.work_dir()
        };
        let paths = match root {
            Some(_) => self.change_files_in_work_tree(),
            None => crate::history::change_files::paths(&mut reader.graph, head).ok()?,
        };
        paths.into_iter().find(|path| {
            let content = match root {
                Some(root) => text::read_at_most(&root.join(path), format::MAX_SIZE).ok(),
                None => CommitFiles::of(&self.repo, head)
                    .and_then(|files| files.bytes(path))
                    .ok()
                    .flatten(),
            };
            let parsed = content.and_then(|content| format::parse(&content).ok());
            parsed.is_some_and(|parsed| parsed.bumps.iter().any(|(_, level)| level.is_some()))
        })
    }

    /// Their paths, in order.
    fn change_files_in_work_tree(&self) -> Vec<String> {
        let Some(Ok(folder)) = self.repo.work_dir().map(|root| root.join(FOLDER).read_dir()) else {
            return Vec::new();
        };
        let mut paths = Vec::new();
        for entry in folder.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if format::is_change_file(&name) && entry.file_type().is_ok_and(|kind| kind.is_file()) {
                paths.push(format!("{FOLDER}/{name}"));
            }
        }
        paths.sort();
        paths
    }
}
