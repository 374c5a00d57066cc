//! .NET: MSBuild's project files, `*.props` files such as `Directory.Build.props`, and solutions.
//!
//! MSBuild is never run, so only properties that are spelled out are known.

mod lock;
mod project;
mod solution;
mod version;

use std::rc::Rc;

use project::{DIRECTORY_PROPS, Evaluation, ProjectFile};

use super::file_entry::{Stamp, StampResult};
use super::requirement::{Requirement, Role, Target};
use super::{Conventions, Ecosystem, Manifest};
use crate::error::Result;
use crate::files::document::Node;
use crate::files::{PendingEdits, split};
use crate::version::Version;
use crate::version::style::Style;

pub(super) struct Dotnet;

impl Ecosystem for Dotnet {
    fn conventions(&self) -> Conventions {
        Conventions {
            lock_files: &[lock::NAME],
            development_style: Style::Package,
            ..Conventions::of(&["*.csproj", "*.fsproj", "*.vbproj", "*.props", DIRECTORY_PROPS])
        }
    }

    fn versions(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Node>> {
        Ok(version::read(&*ProjectFile::of(files, path)?))
    }

    fn stamp(&self, edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<StampResult> {
        let result = version::write(edits, stamp.path, stamp.version)?;
        if result == StampResult::Stamped {
            lock::follow(edits, stamp.path, stamp.version)?;
        }
        Ok(result)
    }

    fn manifest(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Manifest> {
        let evaluation = Evaluation::of(files, path)?;
        let source = evaluation.version_file();
        let versions = source.map(version::read).unwrap_or_default();
        if !is_project(path) {
            let mut manifest = Manifest::new(path, None, &versions);
            manifest.shared_version = manifest.version.take();
            manifest.is_private = true;
            return Ok(manifest);
        }

        let shared = SharedVersion::of(files)?;
        let inherits_version = shared
            .as_ref()
            .as_ref()
            .is_some_and(|shared| source.is_some_and(|source| source.path == shared.written_in));
        let own: &[Node] = if inherits_version { &[] } else { &versions };
        Ok(Manifest {
            inherits_version,
            is_private: evaluation.is_private(),
            ..Manifest::new(path, Some(evaluation.package_id()), own)
        })
    }

    /// The file that shares its version, and then the projects of the root's folder and of the solutions there.
    fn members(&self, files: &mut PendingEdits<'_>, root: &str) -> Result<Vec<String>> {
        let mut members = Vec::new();
        if let Some(shared) = &*SharedVersion::of(files)? {
            members.push(shared.props.clone());
        }
        members.extend(solution::projects_of_folder(files, split(root).0)?);
        Ok(members)
    }

    fn requirements(&self, files: &mut PendingEdits<'_>, path: &str) -> Result<Vec<Requirement>> {
        let mut requirements = Vec::new();
        if is_project(path) {
            for target in Evaluation::of(files, path)?.references() {
                requirements.push(Requirement {
                    target: Target::Path(target),
                    ..Requirement::by_name("", path, None, Role::Normal)
                });
            }
        }
        Ok(requirements)
    }

    /// In a package, a reference to a project asks for at least the version that this had then.
    fn accepts(&self, _requirement: &Requirement, old: Option<&Version>, new: &Version) -> Option<bool> {
        Some(new.cmp_precedence(old?).is_ge())
    }

    fn version_files(&self, files: &mut PendingEdits<'_>, manifest: &Manifest) -> Result<Vec<String>> {
        let evaluation = Evaluation::of(files, &manifest.path)?;
        Ok(Vec::from_iter(evaluation.version_file().map(|file| file.path.clone())))
    }
}

fn is_project(path: &str) -> bool {
    Dotnet.conventions().has_manifest(path) && !path.ends_with(".props")
}

/// The version that makes one package of the projects that take it.
struct SharedVersion {
    /// The root's `Directory.Build.props`; or else the only one with a version in a folder such as `src`.
    props: String,
    /// That file, or one that it imports.
    written_in: String,
}

impl SharedVersion {
    fn of(files: &mut PendingEdits<'_>) -> Result<Rc<Option<Self>>> {
        files.read_once("", |files, _| {
            for glob in [DIRECTORY_PROPS, &format!("*/{DIRECTORY_PROPS}")] {
                let mut found = Vec::new();
                for props in files.matching(glob)? {
                    if let Some(file) = Evaluation::of(files, &props)?.version_file() {
                        let written_in = file.path.clone();
                        found.push(Self { props, written_in });
                    }
                }
                if found.len() == 1 {
                    return Ok(found.pop());
                }
            }
            Ok(None)
        })
    }
}
