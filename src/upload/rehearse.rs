//! Building and packing each package while the release can still be taken back.

use std::collections::{BTreeMap, BTreeSet};

use super::tool::{Rehearsal, Upload};
use super::{Uploads, Workplace};
use crate::error::{Error, Remark, Result};
use crate::files::PendingEdits;
use crate::git::{Repo, Status};
use crate::reporter::Reporter;
use crate::text;

/// The work tree must have the release's files, with what the hooks made of them, and must be checked since those ran.
pub(crate) fn rehearse(
    repo: &Repo,
    place: &Workplace,
    uploads: &Uploads,
    rehearsal: Rehearsal,
    reporter: &mut dyn Reporter,
) -> Result<()> {
    let before = repo.status()?;

    let mut tables: BTreeMap<usize, Vec<&Upload>> = BTreeMap::new();
    for step in &uploads.steps {
        tables.entry(step.upload.table).or_default().push(&step.upload);
    }
    let mut packed = Vec::new();
    for of_table in tables.values() {
        reporter.announce(&format!("rehearsing the upload of {}", text::some_of(of_table)));
        packed.extend(of_table[0].tool.rehearse(place, of_table, rehearsal, reporter)?);
    }

    let after = repo.status()?;
    let changed = after
        .modified
        .keys()
        .filter(|path| !before.modified.contains_key(*path));
    let changed: Vec<&String> = changed.collect();
    if !changed.is_empty() {
        return Err(
            Error::blocked("building the packages changed tracked files, so they would differ from the tag")
                .list(changed)
                .hint("commit those changes, or build in a `before-commit` hook, whose changes are released"),
        );
    }
    name_files_outside_git(&packed, &after, reporter);
    Ok(())
}

/// Ignored files are mostly build output, which is meant to go up. They are named too, since `.env` is one as well.
fn name_files_outside_git(packed: &[String], status: &Status, reporter: &mut dyn Reporter) {
    let untracked: BTreeSet<&String> = packed.iter().filter(|path| status.untracked.contains(*path)).collect();
    if !untracked.is_empty() {
        reporter.remark(&Remark::Warning(format!(
            "these untracked files are packed, although no tag has them: {}",
            text::some_of(untracked)
        )));
    }
    let ignored: BTreeSet<&str> = packed.iter().filter_map(|path| status.ignored_part(path)).collect();
    if !ignored.is_empty() {
        reporter.remark(&Remark::Note(format!(
            "these are packed from the work tree, since git ignores them: {}",
            text::some_of(ignored)
        )));
    }
}

impl Uploads {
    /// Fails unless the work tree is clean, and has the tags' versions. Gives a warning if it can't all be read.
    pub(crate) fn check_work_tree(&self, repo: &Repo) -> Result<Option<Remark>> {
        let modified = repo.modified_files()?;
        Self::require_clean(&modified.paths)?;
        self.check_versions(&mut PendingEdits::new(repo)?)?;
        Ok(modified.warning())
    }

    /// Fails if there are `modified` files. A tool packs the work tree, and only a tag's own tree may go up.
    pub(crate) fn require_clean<'a>(modified: impl IntoIterator<Item = &'a String>) -> Result<()> {
        let mut modified = modified.into_iter().peekable();
        if modified.peek().is_none() {
            return Ok(());
        }
        Err(
            Error::blocked("tracked files are modified, so an upload would differ from its tag")
                .list(modified)
                .hint("commit, stash or restore them"),
        )
    }
}
