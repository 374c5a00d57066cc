//! The marks of a shallow clone: the commits in `.git/shallow`, which git takes to have no parents.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::git::{Id, Repo};

/// A commit at which git sees a history end: a first commit, or one with a mark.
pub(super) struct HistoryEnd {
    id: String,
    /// The committer's date, in seconds since 1970.
    pub(super) time: i64,
}

/// A marked commit whose parents are all here.
struct NeedlessMark {
    id: String,
    parents: Vec<Id>,
}

/// The ids of the marked commits.
pub(super) fn marks(repo: &Repo) -> Result<BTreeSet<String>> {
    let marks = repo.id_lines("shallow")?.into_iter().flatten();
    Ok(marks.map(|id| id.to_string()).collect())
}

/// Where the histories of HEAD and of the local branches end.
pub(super) fn history_ends(repo: &Repo) -> Result<Vec<HistoryEnd>> {
    let arguments = [
        "rev-list",
        "--max-parents=0",
        "--timestamp",
        "--ignore-missing",
        "--branches",
        "HEAD",
        "--",
    ];
    let listed = repo.git("find where the shallow clone ends", &arguments).text()?;
    let read = |line: &str| {
        let (time, id) = line.split_once(' ')?;
        Some(HistoryEnd {
            id: id.into(),
            time: time.parse().ok()?,
        })
    };
    Ok(listed.lines().filter_map(read).collect())
}

/// The marks that aren't in `earlier`, aren't older than `since`, and aren't behind HEAD or a local branch.
pub(super) fn recent_marks_outside_history(repo: &Repo, earlier: &BTreeSet<String>, since: i64) -> Result<Vec<String>> {
    let mut added = &marks(repo)? - earlier;
    if added.is_empty() {
        return Ok(Vec::new());
    }
    for end in history_ends(repo)? {
        added.remove(&end.id);
    }

    let reopened = repo.reopen()?;
    let mut objects = reopened.objects()?;
    let mut recent = Vec::new();
    for id in added.iter().filter_map(Id::from_hex) {
        if objects
            .commit(&reopened, id)?
            .is_some_and(|commit| commit.time >= since)
        {
            recent.push(id.to_string());
        }
    }
    Ok(recent)
}

/// Drops the marks that aren't in `earlier` and whose parents are here. Earlier ones are the user's.
pub(super) fn drop_needless_marks(repo: &Repo, earlier: &BTreeSet<String>) -> Result<()> {
    let added = &marks(repo)? - earlier;
    if added.is_empty() {
        return Ok(());
    }

    let reopened = repo.reopen()?;
    let mut objects = reopened.objects()?;
    let mut needless = Vec::new();
    for id in added.iter().filter_map(Id::from_hex) {
        if objects.exists(id)
            && let Some(commit) = objects.commit(&reopened, id)?
            && !commit.is_shallow_boundary
        {
            needless.push(NeedlessMark {
                id: id.to_string(),
                parents: commit.parents,
            });
        }
    }

    // A parent may be a leftover that no ref reaches, and whose own parents or files are gone.
    if !parents_are_whole(repo, &needless) {
        needless.retain(|mark| parents_are_whole(repo, std::slice::from_ref(mark)));
    }
    if needless.is_empty() {
        return Ok(());
    }

    let path = repo.common_dir().join("shallow");
    let ids = needless.iter().map(|mark| mark.id.as_str()).collect();
    let removed = remove_lines(&path, &ids);
    repo.forget_object_layout();
    removed.map_err(|cause| {
        Error::io("write", &path, &cause).hint("until `git fetch --unshallow`, git may hide commits that are here")
    })
}

/// Whether everything behind these marks is here, as far as the next marks. Git checks a fetch the same way.
fn parents_are_whole(repo: &Repo, marks: &[NeedlessMark]) -> bool {
    let parents: String = marks
        .iter()
        .flat_map(|mark| &mark.parents)
        .map(|id| format!("{id}\n"))
        .collect();
    if parents.is_empty() {
        return true;
    }
    let mut git = repo.git("check the fetched history", &["rev-list", "--objects", "--quiet"]);
    if repo.is_partial() {
        git = git.args(["--missing=allow-promisor"]);
    }
    git.args(["--stdin", "--not", "--all"]).input(parents).run().is_ok()
}

/// Rewrites a file under git's own lock for it.
fn remove_lines(path: &Path, unwanted: &BTreeSet<&str>) -> io::Result<()> {
    let lock_path = path.with_extension("lock");
    let mut lock = File::create_new(&lock_path)?;

    let written = fs::read_to_string(path).and_then(|old| {
        let kept: String = old
            .split_inclusive('\n')
            .filter(|line| !unwanted.contains(line.trim_end()))
            .collect();
        lock.set_permissions(path.metadata()?.permissions())?;
        lock.write_all(kept.as_bytes())?;
        lock.sync_all()?;
        Ok(kept)
    });
    drop(lock);

    let done = match written {
        // To git, even an empty file means a shallow clone.
        Ok(kept) if kept.is_empty() => fs::remove_file(path),
        Ok(_) => match fs::rename(&lock_path, path) {
            Ok(()) => return Ok(()),
            failed => failed,
        },
        Err(cause) => Err(cause),
    };
    done.and(fs::remove_file(&lock_path))
}
