//! Releases that are tagged already: which packages they hold, and how to upload one that HEAD has left behind.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use super::{Evidence, NotUploaded};
use crate::config::{self, Members, PackageId, Source};
use crate::doubt::{Doubt, DoubtKind};
use crate::ecosystem::stated_in_manifest;
use crate::error::Result;
use crate::files::{CommitFiles, Files, PendingEdits};
use crate::git::Id;
use crate::history::{CommitGraph, Release};
use crate::project::Project;
use crate::text::{self, shell_quote};
use crate::version::style;

/// Answers questions about tagged commits, and reads each commit's files once.
pub(crate) struct TaggedCommits<'a> {
    project: &'a Project,
    files: HashMap<Id, PendingEdits<'a>>,
    has_uploads: HashMap<Id, bool>,
}

impl<'a> TaggedCommits<'a> {
    pub(crate) fn new(project: &'a Project) -> Self {
        Self {
            project,
            files: HashMap::new(),
            has_uploads: HashMap::new(),
        }
    }

    /// False for a member that its group's one tag left out, as its manifest shows.
    pub(crate) fn holds(&mut self, release: &Release, package: PackageId) -> Result<bool> {
        let Project { repo, config, .. } = self.project;
        let group = config.group_with_one_tag(package);
        if group.is_none_or(|group| group.released_members == Members::All) {
            return Ok(true);
        }
        let files = match self.files.entry(release.commit) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unread) => unread.insert(PendingEdits::at_commit(repo, release.commit)?),
        };

        let mut stated = Vec::new();
        for entry in &config[package].files {
            stated.extend(stated_in_manifest(files, &entry.path.0));
        }
        let spellings = [release.version.to_string(), style::pep440(&release.version)];
        Ok(stated.is_empty() || stated.iter().any(|version| spellings.contains(version)))
    }

    /// Whether it shares its tags with others, and was added after this one.
    pub(crate) fn came_later(&self, missing: &NotUploaded) -> bool {
        let Project { repo, config, .. } = self.project;
        let package = &config[missing.package];
        let shares_tags = config.group_with_one_tag(package.id).is_some() || missing.folder != package.path;
        let had_folder = || CommitGraph::new(repo)?.has_path(missing.commit, &missing.folder);
        shares_tags && !missing.folder.is_empty() && matches!(had_folder(), Ok(false))
    }

    /// Whether the commit's own configuration has an `[[upload]]`.
    pub(crate) fn has_uploads(&mut self, commit: Id) -> bool {
        let Project { repo, config, .. } = self.project;
        let read = || -> Result<bool> {
            let Some(bytes) = CommitFiles::of(repo, commit)?.bytes(&config.file)? else {
                return Ok(false);
            };
            let then = config::parse(&Source::new(&config.file, &bytes)?)?;
            Ok(!then.settings.upload.is_empty())
        };
        *self
            .has_uploads
            .entry(commit)
            .or_insert_with(|| read().unwrap_or(false))
    }

    /// A doubt for each commit, with the packages that it is about: one `nyx upload` there sends them all.
    pub(crate) fn doubts(&mut self, missing: &[NotUploaded]) -> Vec<(BTreeSet<PackageId>, Doubt)> {
        let (mut doubts, mut seen) = (Vec::new(), BTreeSet::new());
        for first in missing {
            if seen.insert(first.commit) {
                let of_commit = Vec::from_iter(missing.iter().filter(|other| other.commit == first.commit));
                let doubt = Doubt::new(DoubtKind::NotUploaded, evidence(&of_commit), self.cure(first));
                doubts.push((of_commit.iter().map(|missing| missing.package).collect(), doubt));
            }
        }
        doubts
    }

    fn cure(&mut self, missing: &NotUploaded) -> String {
        let Project { repo, config, .. } = self.project;
        let mut command = format!("git switch --detach {} && nyx upload", shell_quote(&missing.tag));
        if !repo.objects().is_ok_and(|objects| objects.exists(missing.commit)) {
            command = format!("git fetch --tags {} && {command}", shell_quote(&config.settings.remote));
        } else if !self.has_uploads(missing.commit) {
            let copy = repo.own_file("upload.toml");
            let copy = shell_quote(&dunce::simplified(&copy).to_string_lossy()).into_owned();
            command = format!("cp {} {copy} && {command} --config {copy}", shell_quote(&config.file));
        }
        format!(
            "a release is built only from its own tag; run `{command}`, and if you build before nyx runs, build again in between"
        )
    }
}

fn evidence(missing: &[&NotUploaded]) -> String {
    let (mut lacked, mut unasked, mut findings) = (Vec::new(), BTreeSet::new(), Vec::new());
    for NotUploaded { tag, evidence, .. } in missing {
        match evidence {
            Evidence::Lacks(upload) => lacked.push(upload),
            Evidence::Other(finding) => findings.push(finding),
            Evidence::NoWayToAsk => _ = unasked.insert(tag),
        }
    }
    let mut parts = Vec::new();
    if !lacked.is_empty() {
        parts.push(format!("the registry lacks {}", text::some_of(lacked)));
    }
    if !unasked.is_empty() {
        let tags = text::some_of(unasked);
        parts.push(format!(
            "{tags} may not be uploaded, and its [[upload]] has no `exists` to tell"
        ));
    }
    if !findings.is_empty() {
        parts.push(text::some_of(findings));
    }
    parts.join("; ")
}
