//! The commit after a release that sets files to the next version in development, such as `1.2.1-SNAPSHOT`.
//!
//! It comes after the tags, and has a journal of its own. So if the run is killed here, the next one takes
//! back only this step, finds the release on HEAD, and makes the commit.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::apply::journal::Journal;
use super::apply::work_tree::WorkTreeWriter;
use super::files::{self, Edits};
use super::plan::ReleaseCommit;
use crate::config::File;
use crate::ecosystem::{self, Occasion, Stamping, Versioning};
use crate::env::Env;
use crate::error::Result;
use crate::files::{Edit, PendingEdits};
use crate::git::{Id, Repo};
use crate::history::PackageReleases;
use crate::project::Fields;
use crate::reporter::Reporter;
use crate::version::Version;

pub(crate) struct Reopening {
    pub(super) files: Vec<ReopenedFile>,
    pub(super) versioning: Versioning,
    pub(super) env: Env,
    pub(super) message: String,
    /// The changes as planned. They are worked out again after the release, whose hooks may edit the same files.
    pub(super) preview: Vec<Edit>,
}

pub(super) struct ReopenedFile {
    pub(super) entry: File,
    pub(super) version: Version,
    /// The version, the fields and the forerunners of the release that was just made.
    pub(super) released: Version,
    pub(super) fields: Fields,
    pub(super) earlier: Rc<PackageReleases>,
}

impl Reopening {
    pub(super) fn edits(&self, mut pending: PendingEdits<'_>) -> Result<Edits> {
        let stampings: Vec<_> = self.files.iter().map(|file| self.stamping(file)).collect();
        let entries = self.files.iter().map(|file| &file.entry);
        ecosystem::stamp_entries(&mut pending, entries.zip(&stampings))?;
        Ok(files::by_path(pending))
    }

    fn stamping<'a>(&'a self, file: &'a ReopenedFile) -> Stamping<'a> {
        let mut stamping = Stamping::new(&file.version, self.versioning, Occasion::Reopening, &self.env);
        // The version's own fields replace the release's, and it has no tag.
        stamping.fields.insert("tag".into(), serde_json::Value::Null);
        for (name, value) in file.fields.clone().into_map() {
            stamping.fields.entry(name).or_insert(value);
        }
        let earlier = file.earlier.list.iter().map(|release| &release.version);
        stamping.released = earlier.chain([&file.released]).collect();
        stamping
    }

    /// Makes the commit on top of `release`, which is checked out, and adds the steps to `journal`.
    pub(super) fn commit(
        &self,
        repo: &Repo,
        release: Id,
        journal: &mut Journal,
        reporter: &mut dyn Reporter,
    ) -> Result<Id> {
        let make_edits = |pending: PendingEdits<'_>, _: &mut _| self.edits(pending);
        let files = files::plan(repo, &repo.status()?, &BTreeSet::new(), &mut Vec::new(), make_edits)?;
        let commit = ReleaseCommit::of_files(files, self.message.clone());
        let mut own = journal.without_steps(release);
        let mut work_tree = WorkTreeWriter {
            repo,
            journal: &mut own,
            reporter,
        };
        let made = work_tree
            .prepare(&commit)
            .and_then(|contents| work_tree.commit(&contents, &commit.message));
        journal.steps.append(&mut own.steps);
        made
    }
}
