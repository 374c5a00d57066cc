//! The files that a release writes, and what of each goes into its commit.
//!
//! A file in which the user has uncommitted edits is planned up to three times: from the work tree,
//! from HEAD for the commit, and from the index. So the user's edits stay where they are.

use std::collections::{BTreeMap, BTreeSet};

use super::Planner;
use crate::changelog::{Changelog, Coverage, NewSection};
use crate::error::{Error, Remark, Result};
use crate::git::{Blob, Entries, Status};
use crate::infer::Decision;
use crate::manifest::{self, Edit, PendingEdits};
use crate::project::Project;
use crate::release::plan::{Committed, PlannedFile, SeparateContents};

/// File contents by path.
type Contents = BTreeMap<String, Vec<u8>>;

/// The stamps and the changelog sections of the `due` releases, by path.
pub(in crate::release) fn release_edits(
    project: &Project,
    mut edits: PendingEdits<'_>,
    due: &[&Decision],
    coverage: Option<&Coverage>,
    remarks: &mut Vec<Remark>,
) -> Result<BTreeMap<String, Edit>> {
    let config = &project.config;
    let released = due.iter().map(|decision| decision.package_id());
    manifest::apply_dependents_setting(&mut edits, config, released)?;
    let changelog = Changelog::new(project)?;

    let mut sections = Vec::new();
    for decision in due {
        manifest::stamp_package(&mut edits, config, decision.package_id(), &decision.version)?;
        sections.push(NewSection {
            history: &decision.history,
            version: &decision.version,
            tag: decision.tag().unwrap_or_default(),
            coverage,
        });
    }
    changelog.add_sections(&mut edits, &sections, remarks)?;

    Ok(edits
        .into_edits()
        .into_iter()
        .map(|edit| (edit.path.clone(), edit))
        .collect())
}

impl Planner<'_> {
    pub(super) fn files(&mut self, status: &Status) -> Result<Vec<PlannedFile>> {
        let mut remarks = Vec::new();
        let mut written = self.edits(Contents::new(), &mut remarks)?;

        let in_head = self.stored_contents(status, &written, |entries| entries.head)?;
        let mut committed = BTreeMap::new();
        if !in_head.is_empty() {
            remarks.clear();
            committed = self.edits(in_head.clone(), &mut remarks)?;
            // The user's edits of a workspace decide neither which files are released, nor what the clean ones get.
            written.retain(|path, _| status.modified.contains_key(path) && committed.contains_key(path));
        }
        let mut staged = BTreeMap::new();
        if status
            .modified
            .iter()
            .any(|(path, entries)| entries.has_staged_changes() && written.contains_key(path))
        {
            let in_index = self.stored_contents(status, &written, |entries| entries.staged)?;
            staged = self.edits(in_index, &mut Vec::new())?;
        }
        self.remarks.extend(remarks);

        let named = self.named_files();
        let paths: BTreeSet<String> = written.keys().chain(committed.keys()).cloned().collect();
        let mut files = Vec::new();
        for path in paths {
            let (in_work_tree, for_commit) = (written.remove(&path), committed.remove(&path));
            let for_index = staged.remove(&path).map(|edit| edit.after);
            files.push(match (status.modified.get(&path), in_work_tree, for_commit) {
                (Some(entries), in_work_tree, for_commit) => {
                    self.modified_file(*entries, in_head.get(&path), in_work_tree, for_commit, for_index)?
                }
                (None, Some(edit), _) | (None, None, Some(edit)) => {
                    let is_untracked = status.untracked.contains(&path) && !named.contains(&path);
                    let is_committed = !is_untracked && !status.is_ignored(&path);
                    PlannedFile {
                        edit,
                        committed: if is_committed {
                            Committed::AsWritten
                        } else {
                            Committed::No
                        },
                    }
                }
                (None, None, None) => continue,
            });
        }
        self.check_none_is_overlooked(&files)?;
        Ok(files)
    }

    /// The edits for all due releases, if the files in `contents` held that.
    fn edits(&self, contents: Contents, remarks: &mut Vec<Remark>) -> Result<BTreeMap<String, Edit>> {
        let mut files = PendingEdits::starting_from(&self.project.repo, contents)?;
        if !self.amendments.is_empty() {
            Changelog::new(self.project)?.amend_released(&mut files, &self.amendments)?;
        }
        let due: Vec<&Decision> = self.due_packages().collect();
        release_edits(self.project, files, &due, self.coverage.as_ref(), remarks)
    }

    /// What HEAD or the index has of the modified files that planning may read.
    fn stored_contents(
        &self,
        status: &Status,
        written: &BTreeMap<String, Edit>,
        choose: impl Fn(&Entries) -> Option<Blob>,
    ) -> Result<Contents> {
        let mut contents = Contents::new();
        for (path, entries) in &status.modified {
            let is_read = written.contains_key(path) || manifest::is_known(manifest::split(path).1);
            if is_read && let Some(blob) = choose(entries) {
                contents.insert(path.clone(), self.project.repo.checked_out_content(path, blob.id)?);
            }
        }
        Ok(contents)
    }

    fn modified_file(
        &self,
        entries: Entries,
        in_head: Option<&Vec<u8>>,
        in_work_tree: Option<Edit>,
        for_commit: Option<Edit>,
        for_index: Option<Vec<u8>>,
    ) -> Result<PlannedFile> {
        let (edit, committed) = match (in_work_tree, for_commit) {
            (Some(edit), Some(for_commit)) if in_head.is_some() => (edit, for_commit.after),
            // HEAD lacks the file, so all of it is committed.
            (Some(edit), _) => {
                let content = edit.after.clone();
                (edit, content)
            }
            // The user's edit has removed what the release would change.
            (None, Some(Edit { path, before, after })) => (
                Edit {
                    after: before.clone().unwrap_or_else(|| after.clone()),
                    path,
                    before,
                },
                after,
            ),
            (None, None) => return Err(Error::blocked("a planned file has no content")),
        };

        let staged = match entries.staged {
            Some(blob) if entries.has_staged_changes() => match for_index {
                Some(content) => Some(content),
                None => Some(self.project.repo.checked_out_content(&edit.path, blob.id)?),
            },
            _ => None,
        };

        let is_same = |left: &[u8], right: &[u8]| -> Result<bool> {
            let id = |content| self.project.repo.hash_as_added(&edit.path, content);
            Ok(left == right || id(left)? == id(right)?)
        };
        let has_staged_edits = match &staged {
            Some(staged) => !is_same(staged, &committed)?,
            None => entries.head.is_some() && entries.staged.is_none(),
        };
        if !has_staged_edits && is_same(&edit.after, &committed)? {
            return Ok(PlannedFile {
                edit,
                committed: Committed::AsWritten,
            });
        }

        let differs_from_head = in_head != Some(&committed);
        let separate = SeparateContents {
            entries,
            committed,
            staged,
            differs_from_head,
        };
        Ok(PlannedFile {
            edit,
            committed: Committed::WithoutUserEdits(separate),
        })
    }

    /// The files that the configuration names. They are committed even if git doesn't track them yet.
    fn named_files(&self) -> BTreeSet<String> {
        let mut named = BTreeSet::new();
        for package in self.due_packages().map(Decision::package_id) {
            named.extend(self.project.config.files_of(package).map(|file| file.path.0.clone()));
            named.extend(self.project.config.changelogs_of(package));
        }
        named
    }

    fn check_none_is_overlooked(&self, files: &[PlannedFile]) -> Result<()> {
        let overlooked = self.project.repo.overlooked()?;
        let mut changed = files
            .iter()
            .map(|file| &file.edit)
            .filter(|edit| edit.changes_something());
        let Some(Edit { path, .. }) = changed.find(|edit| overlooked.contains(&edit.path)) else {
            return Ok(());
        };
        Err(Error::blocked(format!(
            "git is told to overlook changes to {path}, so the release would lack them"
        ))
        .hint(format!(
            "run `git update-index --no-assume-unchanged {path}`, and the same with `--no-skip-worktree`"
        )))
    }
}
