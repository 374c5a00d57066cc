//! The changelog sections that release pull requests wrote, as one commit has them.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::changelog_file::{Markup, Outline, Section, marker};
use crate::config::{Config, PackageId};
use crate::error::Result;
use crate::files::{CommitFiles, Files};
use crate::git::{Id, Repo};
use crate::text;
use crate::version::Version;

/// A section that has the comment `<!-- nyx: covers ID -->`.
#[derive(Clone, PartialEq)]
pub(crate) struct MarkedSection {
    pub(crate) path: String,
    /// The package that its heading names, if packages share the changelog.
    package: Option<String>,
    pub(crate) version: Version,
    /// The ID, as it is written.
    pub(crate) covers: String,
    /// Those of the changes on the request's own branch that it lists too.
    pub(crate) fingerprints: Vec<String>,
    /// The heading's date, as in `2025-01-31`.
    pub(crate) date: Option<String>,
}

/// Reads each changelog once, and parses only those that have such a comment.
pub(crate) struct MarkedSections<'a> {
    repo: &'a Repo,
    config: &'a Config,
    commit: Id,
    files: FxHashMap<String, Rc<[Section]>>,
    shared_paths: OnceCell<FxHashSet<String>>,
}

impl<'a> MarkedSections<'a> {
    pub(crate) fn new(repo: &'a Repo, config: &'a Config, commit: Id) -> Self {
        Self {
            repo,
            config,
            commit,
            files: FxHashMap::default(),
            shared_paths: OnceCell::new(),
        }
    }

    /// The package's marked sections in all its changelogs, each file from the top.
    pub(crate) fn all(&mut self, package: PackageId) -> Result<Vec<MarkedSection>> {
        let mut marked = Vec::new();
        for path in self.config.changelogs_of(package) {
            let sections = self.sections(&path)?;
            let label = self.label(&sections, &path, package);
            marked.extend(own(&sections, label).filter_map(|section| MarkedSection::of(section, &path, label)));
        }
        Ok(marked)
    }

    /// The package's newest section, if it is marked. Of several changelogs, the highest version counts.
    pub(crate) fn newest(&mut self, package: PackageId) -> Result<Option<MarkedSection>> {
        let mut highest: Option<MarkedSection> = None;
        for path in self.config.changelogs_of(package) {
            let sections = self.sections(&path)?;
            let label = self.label(&sections, &path, package);
            let Some(marked) = own(&sections, label).find_map(|section| MarkedSection::of(section, &path, label))
            else {
                continue;
            };

            // Notes for later versions may stand above it, without a date.
            let mut above = own(&sections, label).take_while(|section| section.marker.is_none());
            let is_newest = !above.any(|own| own.is_release() && own.title.date.is_some());
            if is_newest && highest.as_ref().is_none_or(|other| other.version < marked.version) {
                highest = Some(marked);
            }
        }
        Ok(highest)
    }

    pub(crate) fn of_version(&mut self, package: PackageId, version: &Version) -> Result<Vec<MarkedSection>> {
        let mut marked = self.all(package)?;
        marked.retain(|section| section.version.cmp_precedence(version).is_eq());
        Ok(marked)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn has_version(&mut self, package: PackageId, version: &Version) -> Result<bool> {
        Ok(!self.of_version(package, version)?.is_empty())
    }

    /// The name that the package's headings have among a file's `sections`. None unless packages share the file.
    fn label(&self, sections: &[Section], path: &str, package: PackageId) -> Option<&'a str> {
        let config = self.config;
        let shared_paths = || self.shared_paths.get_or_init(|| config.shared_changelogs());
        if sections.is_empty() || !shared_paths().contains(path) {
            return None;
        }
        config.release_name(package)
    }

    fn sections(&mut self, path: &str) -> Result<Rc<[Section]>> {
        if let Some(known) = self.files.get(path) {
            return Ok(Rc::clone(known));
        }
        let text = changelog_at(self.repo, self.commit, path)?;
        let mut sections = Vec::new();
        if text.contains(marker::SIGN) {
            sections = Outline::read(&text, Markup::of(path)).sections;
        }
        let sections: Rc<[Section]> = sections.into();
        self.files.insert(path.into(), Rc::clone(&sections));
        Ok(sections)
    }
}

/// The sections whose headings name the package, or all without one.
fn own<'s>(sections: &'s [Section], package: Option<&str>) -> impl Iterator<Item = &'s Section> {
    sections
        .iter()
        .filter(move |section| package.is_none_or(|name| section.names(name)))
}

impl MarkedSection {
    /// `package` is given if packages share the changelog.
    pub(crate) fn of(section: &Section, path: &str, package: Option<&str>) -> Option<Self> {
        Some(Self {
            path: path.into(),
            package: package.map(String::from),
            version: section.version()?.clone(),
            covers: section.marker.as_ref()?.covers.to_ascii_lowercase(),
            fingerprints: section.marker.as_ref()?.fingerprints.clone(),
            date: section.title.date.as_ref().map(|written| written.date.to_string()),
        })
    }

    /// A section is known by its marker and its package, since people may edit all the rest. Two packages' requests
    /// may cover the same commit.
    pub(crate) fn is_in(&self, repo: &Repo, commit: Id) -> Result<bool> {
        let text = changelog_at(repo, commit, &self.path)?;
        let is_covered = |id: &str| id.eq_ignore_ascii_case(&self.covers);
        let has_marker = text.lines().filter_map(marker::read).any(is_covered);
        if !has_marker || self.package.is_none() {
            return Ok(has_marker);
        }
        let sections = Outline::read(&text, Markup::of(&self.path)).sections;
        let mut markers = own(&sections, self.package.as_deref()).filter_map(|section| section.marker.as_ref());
        Ok(markers.any(|marker| is_covered(&marker.covers)))
    }

    /// Whether the commit has the section, and its first parent doesn't.
    pub(crate) fn is_added_by(&self, repo: &Repo, commit: Id) -> Result<bool> {
        if !self.is_in(repo, commit)? {
            return Ok(false);
        }
        match repo.first_parent(commit) {
            Some(parent) => Ok(!self.is_in(repo, parent)?),
            None => Ok(false),
        }
    }
}

/// Empty if the commit has no such text file. A release would refuse that file; a version doesn't depend on it.
pub(crate) fn changelog_at(repo: &Repo, commit: Id, path: &str) -> Result<String> {
    let files = CommitFiles::of(repo, commit)?;
    if !files.exists(path) {
        return Ok(String::new());
    }
    let content = files.bytes(path)?.unwrap_or_default();
    Ok(text::decode(&content).unwrap_or_default().0)
}
