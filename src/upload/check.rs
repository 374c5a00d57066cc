//! Asking the registries, before anything is written: what is still to be sent, and whether that can be installed.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::select::{Sibling, Situation, Step, Uploads};
use super::tool::{Presence, Upload};
use super::{Workplace, catalog};
use crate::config::PackageId;
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::git::Id;
use crate::text;

/// How many questions are out at a time. Each is a program that mostly waits for its registry.
const AT_ONCE: usize = 6;

/// A release that the run can't build, and that its registry may lack.
pub(crate) struct NotUploaded {
    pub(crate) package: PackageId,
    pub(crate) tag: String,
    pub(super) commit: Id,
    /// The folder that it is built from.
    pub(super) folder: String,
    pub(crate) evidence: Evidence,
}

/// Why an upload is taken to be missing.
pub(crate) enum Evidence {
    /// The registry lacks this name and version.
    Lacks(String),
    /// Any other finding, as a sentence.
    Other(String),
    NoWayToAsk,
}

/// Leaves in `uploads` only those that the run is to send.
pub(crate) fn check(place: &Workplace, uploads: &mut Uploads) -> Result<Vec<NotUploaded>> {
    let steps = std::mem::take(&mut uploads.steps);
    let answers = ask(place, &Vec::from_iter(steps.iter().map(|step| &step.upload)));

    let mut not_uploaded = Vec::new();
    for (step, answer) in steps.into_iter().zip(answers) {
        let upload = &step.upload;
        let evidence = match (step.situation, answer) {
            // An earlier release must not hold up this one.
            (Situation::TaggedElsewhere, Err(error)) => Evidence::Other(format!(
                "it isn't known whether the registry has {upload}: {}",
                error.report().message
            )),
            (_, Err(error)) => return Err(no_answer(upload, error)),
            (situation, Ok(Presence::Present | Presence::PerhapsIncomplete)) if situation.is_new() => {
                return Err(taken(upload));
            }
            (_, Ok(Presence::Present)) | (Situation::TaggedElsewhere, Ok(Presence::PerhapsIncomplete)) => continue,
            (Situation::NewHere | Situation::TaggedHere, Ok(_)) => {
                uploads.steps.push(step);
                continue;
            }
            (Situation::TaggedElsewhere, Ok(Presence::NotAsked)) => Evidence::NoWayToAsk,
            (Situation::TaggedElsewhere, Ok(_)) => Evidence::Lacks(upload.to_string()),
            (Situation::NewElsewhere, Ok(_)) => {
                Evidence::Other(format!("{upload} must be built at its tag, which isn't on HEAD"))
            }
        };
        not_uploaded.push(NotUploaded {
            package: upload.package,
            tag: upload.tag.clone(),
            commit: step.commit,
            folder: upload.folder.clone(),
            evidence,
        });
    }

    check_siblings(place, uploads)?;
    Ok(not_uploaded)
}

fn check_siblings(place: &Workplace, uploads: &Uploads) -> Result<()> {
    let sent: HashSet<&String> = uploads.steps.iter().map(|step| &step.upload.name).collect();
    let siblings = uploads.siblings.iter();
    let siblings: Vec<&Sibling> = siblings
        .filter(|sibling| sibling.required_by.iter().any(|name| sent.contains(name)))
        .collect();
    let answers = ask(place, &Vec::from_iter(siblings.iter().map(|sibling| &sibling.upload)));

    for (sibling, answer) in siblings.into_iter().zip(answers) {
        let upload = &sibling.upload;
        if answer.map_err(|error| no_answer(upload, error))? != Presence::Absent {
            continue;
        }
        let hint = if !sibling.is_chosen {
            format!(
                "no [[upload]] sends {}; let one do that, or make it a development dependency",
                upload.name
            )
        } else if upload.tag.is_empty() {
            format!("release {} too, in this run or before it", upload.name)
        } else {
            format!(
                "upload that first: check out {}, and run `nyx upload` with these [[upload]] tables",
                upload.tag
            )
        };
        return Err(Error::blocked(format!(
            "{} couldn't be installed: the registry lacks {upload}, which this run doesn't upload",
            text::some_of(&sibling.required_by)
        ))
        .hint(hint));
    }
    Ok(())
}

/// The answers, in the order of the questions.
fn ask(place: &Workplace, uploads: &[&Upload]) -> Vec<Result<Presence>> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut answers = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(upload) = uploads.get(index) else {
                return answers;
            };
            answers.push((index, upload.tool.find(place, upload)));
        }
    };

    let mut answers = Vec::new();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..AT_ONCE.min(uploads.len())).map(|_| scope.spawn(work)).collect();
        for worker in workers {
            answers.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
    });
    answers.sort_by_key(|(index, _)| *index);
    answers.into_iter().map(|(_, answer)| answer).collect()
}

fn no_answer(upload: &Upload, cause: Error) -> Error {
    cause.about(Some(&format!("can't tell whether the registry has {upload}")))
}

fn taken(upload: &Upload) -> Error {
    Error::blocked(format!(
        "the registry has {upload} already, although its tag isn't pushed"
    ))
    .hint(format!(
        "put {} on the commit that it was built from and push that tag, or choose a higher version with --release-as; \
         a yanked version counts too",
        upload.tag
    ))
}

impl Uploads {
    /// Fails unless each manifest in `files` has its tag's version. A tool would upload the manifest's.
    pub(crate) fn check_versions(&self, files: &mut PendingEdits<'_>) -> Result<()> {
        for Step { upload, situation, .. } in &self.steps {
            let path = &upload.manifest_path;
            if !situation.is_here() || path.is_empty() || upload.tool.computes_version(&upload.manifest) {
                continue;
            }
            let has = match catalog::stated_version(files, path)? {
                Some(stated) if upload.tool.is_same_version(&stated, &upload.version) => continue,
                Some(stated) => format!("the version {}", text::printable(&stated, 60)),
                None => "no version".into(),
            };
            return Err(
                Error::blocked(format!("{path} has {has}, so its upload would not be {}", upload.tag)).hint(format!(
                    "list {path} among the version files, so that a release sets its version"
                )),
            );
        }
        Ok(())
    }
}
