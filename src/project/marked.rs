//! The changelog sections that release pull requests wrote, as one commit has them.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Project;
use crate::changelog_file::{Markup, Outline, Section, SectionKind, marker};
use crate::config::PackageId;
use crate::error::Result;
use crate::git::Id;
use crate::text;
use crate::version::Version;

/// A section that has the comment `<!-- nyx: covers ID -->`.
#[derive(Clone, PartialEq)]
pub(crate) struct MarkedSection {
    pub(crate) path: String,
    pub(crate) version: Version,
    /// The ID, as it is written.
    pub(crate) covers: String,
    /// The heading's date, as in `2025-01-31`.
    pub(crate) date: Option<String>,
}

/// Reads each changelog once, and parses only those that have such a comment.
pub(crate) struct MarkedSections<'a> {
    project: &'a Project,
    commit: Id,
    files: FxHashMap<String, Rc<[Section]>>,
    shared_paths: OnceCell<FxHashSet<String>>,
}

impl<'a> MarkedSections<'a> {
    pub(crate) fn at(project: &'a Project, commit: Id) -> Self {
        Self {
            project,
            commit,
            files: FxHashMap::default(),
            shared_paths: OnceCell::new(),
        }
    }

    /// The package's marked sections in all its changelogs, each file from the top.
    pub(crate) fn all(&mut self, package: PackageId) -> Result<Vec<MarkedSection>> {
        let mut marked = Vec::new();
        for path in self.project.config.changelogs_of(package) {
            let sections = self.sections(&path)?;
            let own = self.own(&sections, &path, package);
            marked.extend(
                own.into_iter()
                    .filter_map(|section| MarkedSection::read(section, &path)),
            );
        }
        Ok(marked)
    }

    /// The package's newest section, if it is marked. Of several changelogs, the highest version counts.
    pub(crate) fn newest(&mut self, package: PackageId) -> Result<Option<MarkedSection>> {
        let mut highest: Option<MarkedSection> = None;
        for path in self.project.config.changelogs_of(package) {
            let sections = self.sections(&path)?;
            let own = self.own(&sections, &path, package);
            let Some(marked) = own.iter().find_map(|section| MarkedSection::read(section, &path)) else {
                continue;
            };

            // Notes for later versions may stand above it, without a date.
            let mut above = own.iter().take_while(|section| section.marker.is_none());
            let is_newest = !above.any(|own| matches!(own.kind, SectionKind::Release(_)) && own.title.date.is_some());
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

    pub(crate) fn has_version(&mut self, package: PackageId, version: &Version) -> Result<bool> {
        Ok(!self.of_version(package, version)?.is_empty())
    }

    /// Those of a file's sections that are the package's. In a shared file, their headings name it.
    fn own<'s>(&self, sections: &'s [Section], path: &str, package: PackageId) -> Vec<&'s Section> {
        let config = &self.project.config;
        let mut own: Vec<&Section> = sections.iter().collect();
        if !own.is_empty()
            && self
                .shared_paths
                .get_or_init(|| config.shared_changelogs())
                .contains(path)
            && let Some(name) = config.release_name(package)
        {
            own.retain(|section| section.names(name));
        }
        own
    }

    fn sections(&mut self, path: &str) -> Result<Rc<[Section]>> {
        if let Some(known) = self.files.get(path) {
            return Ok(Rc::clone(known));
        }
        let text = self.project.changelog_at(self.commit, path)?.unwrap_or_default();
        let mut sections = Vec::new();
        if text.contains(marker::SIGN) {
            sections = Outline::read(&text, Markup::of(path)).sections;
        }
        let sections: Rc<[Section]> = sections.into();
        self.files.insert(path.into(), Rc::clone(&sections));
        Ok(sections)
    }
}

impl MarkedSection {
    pub(crate) fn read(section: &Section, path: &str) -> Option<Self> {
        Some(Self {
            path: path.into(),
            version: section.version()?.clone(),
            covers: section.marker.as_ref()?.covers.to_ascii_lowercase(),
            date: section.title.date.as_ref().map(|written| written.date.to_string()),
        })
    }
}

impl Project {
    /// A changelog's text in a commit. A symbolic link is followed as the work tree has it.
    pub(crate) fn changelog_at(&self, commit: Id, path: &str) -> Result<Option<String>> {
        let mut content = self.repo.file_at(commit, path)?;

        // What git stores for a link is one line, and for a path through a linked folder nothing.
        if content.as_ref().is_none_or(|content| !content.contains(&b'\n'))
            && let Some(real_path) = self.real_path(path).filter(|real_path| real_path != path)
        {
            content = self.repo.file_at(commit, &real_path)?;
        }
        Ok(content.map(|content| text::decode(&content).unwrap_or_default().0))
    }

    /// Where a path of the work tree leads, from the root. None if that is nowhere, or outside.
    pub(crate) fn real_path(&self, path: &str) -> Option<String> {
        let root = self.repo.work_dir()?;
        let full = root.join(path).canonicalize().ok()?;
        let inside = full.strip_prefix(root.canonicalize().ok()?).ok()?;
        let names: Option<Vec<&str>> = inside.iter().map(|name| name.to_str()).collect();
        Some(names?.join("/"))
    }
}
