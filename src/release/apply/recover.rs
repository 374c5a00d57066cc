//! Cleaning up after a run that was killed before its release commit, so that this run starts as that one did.
//!
//! If it was killed in a hook, nothing tells the hook's changes from those that the user has made
//! since. So all of them are saved and set aside. The hooks run again and so show which files are
//! theirs, and the others are put back.

use super::journal::{Changes, Content, Journal, Step};
use super::undo::{self, Undo};
use crate::error::{Remark, Result};
use crate::git::Id;
use crate::history::CommitGraph;
use crate::message::Classifier;
use crate::project::Project;
use crate::reporter::Reporter;
use crate::text;

/// Takes back what a killed run did, if there was one. Gives the journal for this run.
pub(crate) fn recover(project: &Project, head: Id, reporter: &mut dyn Reporter) -> Result<Journal> {
    let repo = &project.repo;
    let mut journal = Journal::new(head);
    let Some(mut killed) = Journal::load(repo)? else {
        return Ok(journal);
    };

    if !has_committed(project, killed.start)? && !killed.steps.is_empty() {
        reporter.remark(&Remark::Note("taking back what an interrupted run left".into()));
        let mut undo = Undo::new(repo, killed.start);
        if let Some(Step::HooksStarted(snapshot)) = killed.steps.pop_if(|step| matches!(step, Step::HooksStarted(_))) {
            let changes = without_untracked(snapshot.changes(repo)?);
            journal.set_aside = undo::opposite(repo, &undo.save_and_reverse(&changes)?)?;
            journal.set_aside_in = undo.saved;
        }
        undo.reverse_all(&killed.steps)?;
        for note in undo.report() {
            reporter.remark(&Remark::Note(note));
        }
    }

    // What that run had set aside and its hooks didn't change is the user's.
    killed.set_aside.retain(|path| !journal.set_aside.touches(path));
    put_back(project, &killed, reporter)?;
    journal.clear_file(repo)?;
    Ok(journal)
}

/// Whether the killed run got as far as its release commit.
fn has_committed(project: &Project, start: Id) -> Result<bool> {
    match project.repo.commits_since(start)?.first() {
        Some(next) => {
            CommitGraph::new(&project.repo)?.is_release_commit_above(&Classifier::new(&project.config), next.id, start)
        }
        None => Ok(false),
    }
}

/// Untracked files never get into the release commit, and may be assets, so they stay.
fn without_untracked(mut changes: Changes) -> Changes {
    let staged = &changes.index;
    changes
        .files
        .retain(|path, change| change.before != Content::Absent || staged.contains_key(path));
    changes
}

/// Puts back what was set aside, unless this run's hooks have shown it to be theirs.
pub(crate) fn finish(project: &Project, journal: &mut Journal, reporter: &mut dyn Reporter) -> Result<()> {
    if journal.set_aside.is_empty() {
        return Ok(());
    }
    let all = journal.set_aside.clone();
    journal.end_round();
    put_back(project, journal, reporter)?;

    for (path, change) in &all.files {
        if let Some(commit) = journal.set_aside_in
            && Content::from(project.repo.hash_file(path)?) != change.before
        {
            reporter.remark(&Remark::Warning(format!(
                "{path} was written again, and is not as it was after the interrupted run; if you had edited it, \
                 `git restore --source={} -- {path}` brings that back",
                commit.short()
            )));
        }
    }

    journal.set_aside = Changes::default();
    journal.clear_file(&project.repo)
}

fn put_back(project: &Project, journal: &Journal, reporter: &mut dyn Reporter) -> Result<()> {
    if journal.set_aside.is_empty() {
        return Ok(());
    }
    let Some(head) = project.repo.head()? else {
        return Ok(());
    };
    let mut undo = Undo::new(&project.repo, head);
    undo.reverse(&journal.set_aside)?;

    let paths = text::some_of(journal.set_aside.paths());
    reporter.remark(&Remark::Note(format!(
        "putting back the changes that no hook made again: {paths}"
    )));
    for note in undo.report() {
        reporter.remark(&Remark::Warning(note));
    }
    Ok(())
}
