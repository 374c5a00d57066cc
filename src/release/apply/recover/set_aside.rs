//! The changes that are out of the way while a run repeats the hooks of a killed one.
//!
//! They are kept as the step that removed them: `before` is the user's file, and `after` is the file that the
//! user edited, its base. The run may leave another content than that base: a higher version, a development
//! version, or with `--pr` the old one. So it is the edit that is put back, and not the whole file.

use std::collections::HashSet;

use crate::changelog_file::Markup;
use crate::error::{Remark, Result};
use crate::git::{Blob, Repo};
use crate::release::apply::journal::{Changes, Content, FileChange, IndexChange, Journal};
use crate::release::apply::undo::Undo;
use crate::reporter::Reporter;
use crate::{notes, text};

/// The changes that lead from the present state back to that after `reversed`, whose blobs are stored.
pub(super) fn opposite(repo: &Repo, reversed: &Changes) -> Result<Changes> {
    let mut opposite = Changes::default();
    for (path, change) in &reversed.files {
        opposite.files.insert(
            path.clone(),
            FileChange {
                before: change.after.into(),
                after: repo.store_file(path)?,
            },
        );
    }
    for (path, change) in &reversed.index {
        opposite.index.insert(
            path.clone(),
            IndexChange {
                before: change.after,
                after: change.before,
            },
        );
    }
    Ok(opposite)
}

/// For when the killed run is taken back. If the user cleaned a file up before editing it, its base is the old file.
pub(super) fn note_bases(repo: &Repo, journal: &mut Journal) -> Result<()> {
    for (path, change) in &mut journal.set_aside.files {
        let old = repo.store_file(path)?;
        journal.found.insert(path.clone(), old);
        if old != change.after
            && let Content::Exact(users) = change.before
            && let Some([old_text, written, users]) = texts(repo, [old, change.after, Some(users)])
            && has_nothing_of_edit(&users, &old_text, &written)
        {
            change.after = old;
        }
    }
    Ok(())
}

/// Whether `text` has every line that the edit from `old` to `new` removed, and none that it added.
fn has_nothing_of_edit(text: &str, old: &str, new: &str) -> bool {
    let [text, old, new] = [text, old, new].map(|text| {
        text.lines()
            .filter(|line| !line.trim().is_empty())
            .collect::<HashSet<_>>()
    });
    old.difference(&new).all(|line| text.contains(line)) && !new.difference(&old).any(|line| text.contains(line))
}

/// Puts back what is set aside, and says how to get the files for which that can't be done.
pub(super) fn put_back(repo: &Repo, journal: &Journal, reporter: &mut dyn Reporter) -> Result<()> {
    let mut overwritten = journal.overwritten.clone();
    let mut changes = Changes {
        index: journal.set_aside.index.clone(),
        ..Changes::default()
    };
    for (path, change) in &journal.set_aside.files {
        let now = repo.store_file(path)?;
        let before = if now == change.after || Content::from(now) == change.before {
            change.before
        } else if let Some(merged) = merge(repo, change, now)? {
            Content::Exact(merged)
        } else if now.is_none() || journal.found.get(path) == Some(&now) {
            // The run has left nothing in this file that the user's could replace.
            change.before
        } else {
            overwritten.insert(path.clone());
            continue;
        };
        changes.files.insert(path.clone(), FileChange { before, after: now });
    }

    if !changes.is_empty()
        && let Some(head) = repo.head()?
    {
        let mut undo = Undo::new(repo, head);
        undo.reverse(&changes)?;
        let paths = text::some_of(changes.paths());
        reporter.remark(&Remark::Note(format!(
            "putting back the changes that no hook made again: {paths}"
        )));
        for note in undo.report() {
            reporter.remark(&Remark::Warning(note));
        }
    }

    if let Some(commit) = journal.set_aside_in {
        for path in overwritten {
            reporter.remark(&Remark::Warning(format!(
                "{path} was written again, and is not as it was after the interrupted run; if you had edited it, \
                 `git restore --source={} -- {}` brings that back",
                commit.short(),
                text::shell_quote(&path)
            )));
        }
    }
    Ok(())
}

/// The file `now` with the user's edit. None if both have changed the same line, or one is no text.
fn merge(repo: &Repo, change: &FileChange, now: Option<Blob>) -> Result<Option<Blob>> {
    let (Content::Exact(users), Some(_), Some(_)) = (change.before, change.after, now) else {
        return Ok(None);
    };
    // Unlike git's merge, this takes an edit of the line next to the version.
    let merged = texts(repo, [change.after, now, Some(users)])
        .and_then(|[base, now, users]| notes::merge(&base, &now, &users, Markup::Markdown));
    match merged {
        Some(merged) => Ok(Some(Blob {
            id: repo.store_blob(merged.as_bytes())?,
            ..users
        })),
        None => Ok(None),
    }
}

/// None unless all are stored files in UTF-8. No file at all has an empty text.
fn texts(repo: &Repo, blobs: [Option<Blob>; 3]) -> Option<[String; 3]> {
    let [first, second, third] = blobs.map(|blob| match blob {
        Some(blob) if blob.mode == Blob::SYMLINK => None,
        Some(blob) => String::from_utf8(repo.blob_content(blob.id).ok()?).ok(),
        None => Some(String::new()),
    });
    Some([first?, second?, third?])
}
