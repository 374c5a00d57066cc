//! Which paths are change files, and remarks on those that don't count: uncommitted ones, and all of them while
//! the convention is off.

use crate::config::Config;
use crate::error::{Remark, Result};
use crate::files::{CommitFiles, Files};
use crate::git::{Id, Repo};
use crate::history::HistoryReader;
use crate::history::change_files::{FOLDER, format};
use crate::text;

#[cfg(feature = "cli")]
pub(crate) fn is_change_file(path: &str) -> bool {
    let (folder, name) = crate::files::split(path);
    folder == FOLDER && format::is_change_file(name)
}

/// Also true of the folder's other files, such as its README.
#[cfg(feature = "cli")]
pub(super) fn is_in_folder(path: &str) -> bool {
    path.split('/').next() == Some(FOLDER)
}

pub(super) fn remark(repo: &Repo, config: &Config, reader: &mut HistoryReader<'_>, head: Id) -> Result<Option<Remark>> {
    if !config.settings.bump.reads_change_files() {
        let unread = first_file_that_asks_for_a_bump(repo, reader, head);
        return Ok(unread.map(|path| convention_is_off(config, &path)));
    }

    let mut uncommitted = in_work_tree(repo);
    if uncommitted.is_empty() || !repo.has_checked_out(head)? {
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

pub(super) fn convention_is_off(config: &Config, path: &str) -> Remark {
    Remark::Warning(format!(
        "{} asks for a bump, but change files aren't read; add \"changesets\" to `bump.convention` in {}",
        text::printable(path, 200),
        config.file
    ))
}

/// This only leads to a warning, so what can't be read is no error. An ordinary project has no such folder, and
/// the work tree tells that without any object being read.
fn first_file_that_asks_for_a_bump(repo: &Repo, reader: &mut HistoryReader<'_>, head: Id) -> Option<String> {
    let root = if repo.is_incomplete_checkout() {
        None
    } else {
        repo.work_dir()
    };
    let paths = match root {
        Some(_) => in_work_tree(repo),
        None => crate::history::change_files::paths(&mut reader.graph, head).ok()?,
    };
    paths.into_iter().find(|path| {
        let content = match root {
            Some(root) => text::read_at_most(&root.join(path), format::MAX_SIZE).ok(),
            None => CommitFiles::of(repo, head)
                .and_then(|files| files.bytes(path))
                .ok()
                .flatten(),
        };
        let parsed = content.and_then(|content| format::parse(&content).ok());
        parsed.is_some_and(|parsed| parsed.bumps.iter().any(|(_, level)| level.is_some()))
    })
}

/// Their paths, in order.
fn in_work_tree(repo: &Repo) -> Vec<String> {
    let Some(Ok(folder)) = repo.work_dir().map(|root| root.join(FOLDER).read_dir()) else {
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
