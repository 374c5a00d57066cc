//! `nyx check --since`: the faults in what a pull request adds.
//!
//! Messages are checked commit by commit. Files are compared with the merge base, as a forge shows a pull request, so
//! neither a change that was taken back nor one that was merged in from the target needs a change file.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::listing::breaks_convention;
use crate::config::PackageId;
use crate::error::{Error, Kind, Remark, Result};
use crate::files::{CommitFiles, Files};
use crate::git::Id;
use crate::history::change_files::format;
use crate::history::change_files::names::PackageNames;
use crate::history::{Commit, HistoryReader};
use crate::message::Classifier;
use crate::project::change_files::{is_change_file, is_in_folder};
use crate::project::{Project, Scope, request_branch};
use crate::text;

#[derive(Default)]
pub(crate) struct Faults {
    /// The commits that break the convention.
    pub(crate) commits: Vec<Rc<Commit>>,
    /// The packages that changed, and that no new change file names. Empty if messages can ask for a bump.
    pub(crate) without_change_file: Vec<PackageId>,
    pub(crate) remarks: Vec<Remark>,
}

/// What a pull request does to files.
#[derive(Default)]
struct ChangedFiles {
    /// Apart from change files, and from what release commits wrote.
    paths: BTreeSet<String>,
    /// The new change files, each with a commit that has it.
    change_files: Vec<(Id, String)>,
}

/// Checks the commits of the scope that `target` lacks.
pub(crate) fn check(project: &Project, scope: &Scope, target: Id) -> Result<Faults> {
    let (config, head) = (&project.config, project.head(scope)?);
    let chosen = project.packages(scope)?;
    let (mut reader, remarks) = project.reader(head, &project.releases_of(&[], &chosen)?)?;
    let mut faults = Faults {
        remarks,
        ..Faults::default()
    };

    let parents = added_commits(&mut reader, head, target)?;
    if parents.is_empty() {
        faults
            .remarks
            .push(Remark::Note("--since leaves no commit to check".into()));
        return Ok(faults);
    }

    let classifier = Classifier::new(config);
    // The target itself may have moved on, and `outside` takes only commits behind HEAD.
    let shared = parents
        .values()
        .flatten()
        .filter(|parent| !parents.contains_key(parent));
    for commit in reader.outside(head, BTreeSet::from_iter(shared.copied()).into_iter())? {
        let Some(parents) = parents.get(&commit.id) else {
            continue;
        };
        if !breaks_convention(project, &classifier, &commit)? {
            continue;
        }
        if !scope.packages.is_empty() {
            let changed = reader.packages_changed_since(parents, commit.id, &[])?;
            if !changed.iter().any(|package| chosen.contains(package)) {
                continue;
            }
        }
        faults.commits.push(commit);
    }

    if !config.settings.bump.reads_change_files() || is_release_request(project, scope, head)? {
        return Ok(faults);
    }
    let touched = changed_files(project, &mut reader, head, target, &parents)?;
    let named = named_packages(project, &touched.change_files)?;
    if config.settings.bump.has_convention() || touched.paths.is_empty() {
        return Ok(faults);
    }
    let changed = if config.is_monorepo() {
        let paths: Vec<&str> = touched.paths.iter().map(String::as_str).collect();
        BTreeSet::from_iter(reader.packages_changed_since(&[head], head, &paths)?)
    } else {
        BTreeSet::from([PackageId(0)])
    };
    let unnamed = changed.difference(&named).copied();
    faults.without_change_file = unnamed.filter(|package| chosen.contains(package)).collect();
    Ok(faults)
}

/// The commits behind `head` that `target` lacks, each with its parents.
fn added_commits(reader: &mut HistoryReader<'_>, head: Id, target: Id) -> Result<HashMap<Id, Vec<Id>>> {
    match reader.graph.commits_only_in(head, &[target]) {
        Ok(commits) => Ok(commits.into_iter().collect()),
        Err(error) if matches!(error.report().kind, Kind::Shallow(_)) => Err(Error::new(
            error.report().kind.clone(),
            "this shallow clone ends before the history meets the commit that --since names",
        )),
        Err(error) => Err(error),
    }
}

fn is_release_request(project: &Project, scope: &Scope, head: Id) -> Result<bool> {
    match project.checkout(scope, head)?.branch {
        Some(branch) => Ok(request_branch::target(project, &branch)?.is_some()),
        None => Ok(false),
    }
}

/// `commits` are those that `target` lacks, each with its parents.
fn changed_files(
    project: &Project,
    reader: &mut HistoryReader<'_>,
    head: Id,
    target: Id,
    commits: &HashMap<Id, Vec<Id>>,
) -> Result<ChangedFiles> {
    let Some(base) = reader.graph.merge_base(head, target)? else {
        return Err(
            Error::blocked("this commit and the one that --since names have no single merge base")
                .hint("name the branch that the pull request goes into, and merge it into this one"),
        );
    };
    let mut touched = ChangedFiles::default();
    for (path, difference) in project.repo.differences(base, head)? {
        if is_change_file(&path) && difference.old.is_none() {
            touched.change_files.push((head, path));
        } else if !is_in_folder(&path) {
            touched.paths.insert(path);
        }
    }

    let classifier = Classifier::new(&project.config);
    for (&commit, parents) in commits {
        if let [parent] = parents[..]
            && reader.graph.is_release_commit(&classifier, commit)?
        {
            for (path, difference) in project.repo.differences(parent, commit)? {
                touched.paths.remove(&path);
                // A branch may have released its own change files.
                if is_change_file(&path) && difference.new.is_none() && !reader.graph.has_path(base, &path)? {
                    touched.change_files.push((parent, path));
                }
            }
        }
    }
    Ok(touched)
}

/// A file that would stop the release is an error.
fn named_packages(project: &Project, change_files: &[(Id, String)]) -> Result<BTreeSet<PackageId>> {
    let names = PackageNames::new(&project.repo, &project.config);
    let mut packages = BTreeSet::new();
    for (commit, path) in change_files {
        let about_file = |error: Error| error.about(Some(&text::printable(path, 200)));
        let content = CommitFiles::of(&project.repo, *commit)?.bytes(path)?;
        for (name, _) in format::parse(&content.unwrap_or_default()).map_err(about_file)?.bumps {
            packages.insert(names.find(&name)?.ok_or_else(|| about_file(names.unknown(&name)))?);
        }
    }
    Ok(packages)
}
