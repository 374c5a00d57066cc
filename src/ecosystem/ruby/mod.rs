//! Gems: `*.gemspec` and `version.rb`, the requirements on a gem, and Bundler's lock files.
//!
//! These files are Ruby programs. They are never run: only their usual forms are read.

mod dependency;
mod dependents;
mod gemspec;
mod lock;

use dependency::Constraint;
use gemspec::Gemspec;

use super::file_entry::{Stamp, StampResult, write_version};
use super::plain::Plain;
use super::requirement::{Requirement, holds};
use super::{Conventions, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::Node;
use crate::files::{PendingEdits, folders_above, split};
use crate::range::Dialect;
use crate::version::Version;
use crate::version::style::Style;

pub(super) struct Ruby;

impl Ecosystem for Ruby {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &["Gemfile.lock", "gems.locked"],
            development_style: Style::Package,
            ..Conventions::of(&["*.gemspec", "version.rb"])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        if is_gemspec(path) {
            Ok(Gemspec::of(files, path)?.versions.clone())
        } else {
            gemspec::version_constants(files, path)
        }
    }

    /// A gemspec that computes its version needs the file that it reads to be stamped first.
    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let path = stamp.path;
        // RubyGems refuses a version with a `+`.
        let version = stamp.version.with_build("").unwrap_or_else(|_| stamp.version.clone());
        let places = self.versions(edits, path)?;
        write_version(edits, path, &places, &version.to_string())?;
        if places.is_empty() && !(is_gemspec(path) && has_stamped_version_file(edits, path)?) {
            return Ok(StampResult::NoVersion);
        }

        let gemspecs = if is_gemspec(path) {
            vec![path.to_owned()]
        } else {
            gemspecs_that_read(edits, path)?
        };
        for gemspec in gemspecs {
            dependents::follow(edits, &gemspec, &version)?;
        }
        Ok(StampResult::Stamped)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        if !is_gemspec(path) {
            return Ok(Manifest::new(path, None, &self.versions(files, path)?));
        }
        let gemspec = Gemspec::of(files, path)?;
        let versions = match gemspec.version_file(files)? {
            Some((_, versions)) => versions,
            None => Vec::new(),
        };
        Ok(Manifest::new(path, Some(&gemspec.name), &versions))
    }

    /// Bundler has no list of members, so these are the gems of the root's own folder.
    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        gemspecs_in(files, split(root).0)
    }

    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let mut requirements = Vec::new();
        if is_gemspec(path) {
            for dependency in &Gemspec::of(files, path)?.dependencies {
                let texts: Option<Vec<&str>> = dependency.constraints.iter().map(Constraint::literal).collect();
                let text = texts.map(|texts| texts.join(", "));
                let name = &dependency.name;
                requirements.push(Requirement::by_name(name, path, text.as_deref(), dependency.role));
            }
        }
        Ok(requirements)
    }

    fn accepts(&self, requirement: &Requirement, _old: Option<&Version>, new: &Version) -> Option<bool> {
        match requirement.text.as_deref()? {
            "" => Some(true),
            text => holds(text, new, Dialect::RubyGems),
        }
    }

    fn version_files(&self, files: &mut PendingEdits<'_>, manifest: &Manifest) -> Result<Vec<String>> {
        let Some((path, _)) = Gemspec::of(files, &manifest.path)?.version_file(files)? else {
            return Ok(Vec::new());
        };
        // A `VERSION` file knows nothing of gems, so the gemspec must bring the lock files along.
        if Plain.conventions().has_manifest(&path) {
            return Ok(vec![path, manifest.path.clone()]);
        }
        Ok(vec![path])
    }
}

fn is_gemspec(path: &str) -> bool {
    path.ends_with(".gemspec")
}

fn gemspecs_in(files: &mut PendingEdits<'_>, folder: &str) -> Result<Vec<String>> {
    let mut paths = files.files_in(folder)?;
    paths.retain(|path| is_gemspec(path) && files.exists(path));
    Ok(paths)
}

/// The gemspecs, in the folders above a `version.rb`, that take their version from it.
fn gemspecs_that_read(files: &mut PendingEdits<'_>, version_file: &str) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for folder in folders_above(version_file) {
        for path in gemspecs_in(files, folder)? {
            let source = Gemspec::of(files, &path)?.version_file(files)?;
            if source.is_some_and(|(source, _)| source == version_file) {
                found.push(path);
            }
        }
    }
    Ok(found)
}

/// Where it isn't known which file the gemspec reads, any Ruby or `VERSION` file in its folder will do.
fn has_stamped_version_file(edits: &mut PendingEdits<'_>, gemspec: &str) -> Result<bool> {
    if let Some((source, _)) = Gemspec::of(edits, gemspec)?.version_file(edits)?
        && edits.edited_under(split(&source).0).any(|path| path == source)
    {
        return Ok(true);
    }
    let mut edited = edits.edited_under(split(gemspec).0);
    Ok(edited.any(|path| path.ends_with(".rb") || Plain.conventions().has_manifest(path)))
}

/// A version as RubyGems spells it: `1.0.0-rc.1` is `1.0.0.pre.rc.1`.
fn gem_spelling(version: &str) -> String {
    version.replace('-', ".pre.")
}
