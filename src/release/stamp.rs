//! `nyx stamp`: writing the version files, and nothing else.

use std::path::PathBuf;

use super::describe;
use crate::ecosystem::{self};
use crate::error::{Error, Result};
use crate::files;
use crate::files::{Edit, PendingEdits};
use crate::infer::Decision;
use crate::project::{Inference, Project};
use crate::version::Version;

/// The files that don't hold their version yet.
pub(crate) struct Stamp {
    root: PathBuf,
    edits: Vec<Edit>,
}

impl Stamp {
    /// Refuses a configuration that has nothing to stamp.
    pub(crate) fn check_configured(project: &Project) -> Result<()> {
        let config = &project.config;
        if config
            .packages
            .iter()
            .any(|package| config.files_of(package.id).next().is_some())
        {
            return Ok(());
        }
        let entry = if config.is_monorepo() {
            "`files` to a [[package]]"
        } else {
            "a [[file]] with a `path`"
        };
        Err(Error::usage("no file is configured to hold the version").hint(format!("add {entry} in {}", config.file)))
    }

    pub(crate) fn plan(project: &Project, inference: &Inference) -> Result<Self> {
        let mut edits = PendingEdits::new(&project.repo)?;
        let due = inference.decisions.iter().filter(|decision| decision.is_due());
        ecosystem::apply_dependents_setting(&mut edits, &project.config, due.map(|decision| decision.package_id()))?;
        for decision in inference.decisions.iter().filter(|decision| has_version(decision)) {
            ecosystem::stamp_package(&mut edits, &project.config, decision.package_id(), &decision.version)?;
        }
        let root = edits.root().to_owned();
        Ok(Self {
            root,
            edits: edits.into_edits().into_iter().filter(Edit::changes_something).collect(),
        })
    }

    pub(crate) fn paths(&self) -> Vec<&str> {
        self.edits.iter().map(|edit| edit.path.as_str()).collect()
    }

    /// A diff for each file.
    pub(crate) fn describe(&self) -> String {
        self.edits.iter().map(describe::edit).collect()
    }

    /// Writes all the files or none.
    pub(crate) fn write(&self) -> Result<()> {
        for (written, edit) in self.edits.iter().enumerate() {
            if let Err(error) = files::store(&self.root.join(&edit.path), Some(&edit.after)) {
                for edit in &self.edits[..written] {
                    files::store(&self.root.join(&edit.path), edit.before.as_deref())?;
                }
                return Err(error);
            }
        }
        Ok(())
    }
}

/// False for a package that has no release and gets none now, such as a group's new member.
fn has_version(decision: &Decision) -> bool {
    decision.version != Version::ZERO || decision.tag().is_some()
}
