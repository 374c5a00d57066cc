//! Writing a change file, for `nyx change`.

use crate::config::PackageId;
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Repo, Status};
use crate::history::HistoryReader;
use crate::history::change_files::names::PackageNames;
use crate::history::change_files::{FOLDER, format};
use crate::project::without_git::packages::config_in_folder;
use crate::project::{Project, Scope, change_files};
use crate::version::Level;
use crate::{ecosystem, files, text};

/// How much of the text goes into the file's name.
const WORDS_IN_NAME: usize = 5;
const LONGEST_WORD: usize = 20;

pub(crate) struct NewChange<'a> {
    pub(crate) level: Option<Level>,
    /// Empty means those that the branch changes.
    pub(crate) packages: &'a [String],
    pub(crate) text: &'a str,
}

/// With `[workspace]`, takes the packages from the work tree if it has uncommitted manifests, and else from HEAD. A new
/// package and its change file can then go into one commit.
pub(crate) fn read_packages_of_work_tree(project: &mut Project) -> Result<()> {
    let Project { repo, config, env, .. } = &*project;
    if config.settings.workspace.is_some()
        && let Some(root) = repo.work_dir()
        && !repo.is_incomplete_checkout()
        && has_uncommitted_manifest(&repo.status()?)
    {
        match config_in_folder(root, config, env) {
            Ok(Some(config)) if !config.packages.is_empty() => {
                project.config = config;
                return Ok(());
            }
            Ok(_) => {}
            Err(error) => project.remarks.push(Remark::Warning(format!(
                "only committed packages are known: {}",
                error.report().message
            ))),
        }
    }
    project.read_packages(None)
}

fn has_uncommitted_manifest(status: &Status) -> bool {
    let mut uncommitted = status.modified.keys().chain(&status.untracked);
    uncommitted.any(|path| ecosystem::of(path).is_some())
}

/// Writes the file, and gives its path from the root and what the user should know.
pub(crate) fn write_change_file(project: &Project, change: &NewChange<'_>) -> Result<(String, Vec<Remark>)> {
    let Project { repo, config, .. } = project;
    let Some(root) = repo.work_dir() else {
        return Err(Error::blocked("a change file needs a work tree").hint("run this in a clone that isn't bare"));
    };
    let text = change.text.trim();
    if text.is_empty() {
        return Err(Error::usage("the text is empty").hint("give the changelog entry with -m"));
    }

    let known = PackageNames::new(repo, config);
    let mut names = Vec::new();
    for package in packages_of_change(project, change, &known)? {
        names.push(known.to_write(package)?);
    }
    let level = change.level.map_or("none", Level::name);
    let bumps: String = names.iter().map(|name| format!("\"{name}\": {level}\n")).collect();
    let content = format!("---\n{bumps}---\n\n{text}\n");
    format::parse(content.as_bytes()).map_err(|error| error.about(Some("the new change file")))?;

    let path = path_for(repo, text, &content)?;
    let root = root.canonicalize().map_err(|cause| Error::io("find", root, &cause))?;
    let full = root.join(files::inside(&root, &path)?);
    if full.exists() && text::read_at_most(&full, format::MAX_SIZE).ok().as_deref() != Some(content.as_bytes()) {
        return Err(Error::blocked(format!("{path} exists, and has been edited")).hint("edit it, or delete it first"));
    }
    files::store(&full, Some(content.as_bytes()))?;

    let mut remarks = vec![Remark::Note(format!(
        "it asks for {level} of {}, and counts once it is committed",
        text::some_of(&names)
    ))];
    if change.level.is_some() && !config.settings.bump.reads_change_files() {
        remarks.push(change_files::convention_is_off(config, &path));
    }
    Ok((path, remarks))
}

/// A file whose name a release has never counts. So the name ends in a hash, which also depends on HEAD.
fn path_for(repo: &Repo, text: &str, content: &str) -> Result<String> {
    let head = repo.head()?.map(|head| head.to_string()).unwrap_or_default();
    let hash = repo.hash(format!("{head}{content}").as_bytes())?;

    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    let words = words.filter(|word| (1..=LONGEST_WORD).contains(&word.len()));
    let mut parts: Vec<String> = words.take(WORDS_IN_NAME).map(str::to_ascii_lowercase).collect();
    parts.push(hash.short());
    Ok(format!("{FOLDER}/{}.md", parts.join("-")))
}

fn packages_of_change(project: &Project, change: &NewChange<'_>, known: &PackageNames<'_>) -> Result<Vec<PackageId>> {
    let mut packages = Vec::new();
    for name in change.packages {
        packages.push(known.find(name)?.ok_or_else(|| known.unknown(name))?);
    }
    if packages.is_empty() {
        packages = packages_that_the_branch_changes(project)?;
    }
    packages.sort();
    packages.dedup();
    Ok(packages)
}

/// In its commits that the default branch lacks, and in the work tree.
fn packages_that_the_branch_changes(project: &Project) -> Result<Vec<PackageId>> {
    let Project { repo, config, .. } = project;
    if !config.is_monorepo() {
        return Ok(vec![PackageId(0)]);
    }
    let cure = "name the packages with -p";
    let default_tips = default_branch_tips(repo, &config.settings.remote)?;
    let (Some(head), [_, ..]) = (repo.head()?, &default_tips[..]) else {
        return Err(Error::usage("there is no default branch to compare this one with").hint(cure));
    };

    let status = repo.status()?;
    let uncommitted = status.modified.keys().chain(&status.untracked);
    let uncommitted: Vec<&str> = uncommitted
        .map(String::as_str)
        .filter(|path| !change_files::is_in_folder(path))
        .collect();

    let releases = project.releases_among(&[], &Scope::default())?;
    let mut reader = HistoryReader::new(repo, config, &releases)?;
    let packages = reader.packages_changed_since(&default_tips, head, &uncommitted)?;
    if packages.is_empty() {
        return Err(Error::usage("this branch changes no package").hint(cure));
    }
    Ok(packages)
}

/// The default branch at the remote and here. On that branch itself, the unpushed commits are the changes.
fn default_branch_tips(repo: &Repo, remote: &str) -> Result<Vec<Id>> {
    let Some(branch) = repo.default_branch(remote) else {
        return Ok(Vec::new());
    };
    let mut tips = Vec::from_iter(repo.ref_value(&format!("refs/remotes/{remote}/{branch}"))?);
    if tips.is_empty() || repo.head_branch()?.as_ref() != Some(&branch) {
        tips.extend(repo.ref_value(&format!("refs/heads/{branch}"))?);
    }
    Ok(tips)
}
