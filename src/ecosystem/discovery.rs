//! Finding a repository's packages from its manifests.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::requirement::Role;
use super::{ECOSYSTEMS, Ecosystem, Manifest, Siblings};
use crate::config::{Glob, Member};
use crate::error::{Error, Result};
use crate::files::{PendingEdits, folders_above, split};
use crate::version::Version;
use crate::version::in_text::read_leniently;

/// Where to look beside the workspace files at the root. Each is a glob for folders.
#[derive(Default)]
pub(crate) struct Search<'a> {
    pub(crate) folders: Vec<&'a str>,
    /// A folder that fits is left out with all that is in it.
    pub(crate) excluded: Vec<&'a str>,
    /// The plain folders of `[[package]]` tables. Such a table gives a name, so it takes back a published package that
    /// was excluded for having another's.
    pub(crate) named: Vec<&'a str>,
}

/// The packages, in the order of the ecosystems and then of their paths. Two may have one name.
pub(crate) fn members(files: &mut PendingEdits<'_>, search: &Search<'_>) -> Result<Vec<Member>> {
    let (members, passed_over) = find(files, search, &[])?;
    let mut renamed = Vec::new();
    for (ecosystem, path) in passed_over {
        // An excluded manifest needn't be readable.
        if let Ok(manifest) = ecosystem.manifest(files, &path)
            && !manifest.is_private
            && let Some(name) = ecosystem.package_name(&manifest)
            && members.iter().any(|member| member.name == name)
        {
            renamed.push(path);
        }
    }
    if renamed.is_empty() {
        return Ok(members);
    }
    Ok(find(files, search, &renamed)?.0)
}

/// The excluded manifests in the folders of [`Search::named`].
type PassedOver = Vec<(&'static dyn Ecosystem, String)>;

/// No exclusion applies to the manifests in `taken_back`.
fn find(files: &mut PendingEdits<'_>, search: &Search<'_>, taken_back: &[String]) -> Result<(Vec<Member>, PassedOver)> {
    let mut excluded = Vec::new();
    for glob in &search.excluded {
        let built = Glob::build(glob, true).map_err(|fault| Error::usage(format!("`{glob}`: {fault}")))?;
        excluded.push(built.compile_matcher());
    }
    let is_excluded = |path: &str| folders_above(path).any(|folder| excluded.iter().any(|glob| glob.is_match(folder)));
    let mut in_folders = Vec::new();
    for folder in &search.folders {
        if Glob::has_wildcards(folder) {
            in_folders.extend(files.matching(&format!("{folder}/*"))?);
        } else {
            in_folders.extend(files.files_in(folder)?);
        }
    }

    let mut found = Found::default();
    let mut passed_over = PassedOver::new();
    for &ecosystem in ECOSYSTEMS {
        let mut paths = Vec::new();
        for root in ecosystem.conventions().paths_in("") {
            paths.extend(ecosystem.members(files, &root)?);
        }
        paths.extend(
            in_folders
                .iter()
                .filter(|path| ecosystem.conventions().has_manifest(path))
                .cloned(),
        );

        let (mut manifests, mut seen) = (Vec::new(), BTreeSet::new());
        for path in paths.iter().filter(|path| seen.insert(*path)) {
            if !is_excluded(path) || taken_back.contains(path) {
                manifests.push(ecosystem.manifest(files, path)?);
            } else if search.named.contains(&split(path).0) {
                passed_over.push((ecosystem, path.clone()));
            }
        }
        found.add(ecosystem, &manifests, files)?;
    }
    Ok((found.members, passed_over))
}

#[derive(Default)]
struct Found {
    members: Vec<Member>,
    /// Indexes into `members`, by folder.
    in_folder: BTreeMap<String, Vec<usize>>,
}

impl Found {
    fn add(&mut self, ecosystem: &dyn Ecosystem, manifests: &[Manifest], files: &mut PendingEdits<'_>) -> Result<()> {
        // Members that inherit the root's version can't be released apart, so they are one package with it. One without
        // a version beside them is a helper that goes along.
        let is_shared = manifests.iter().any(|manifest| manifest.inherits_version);
        let mut indexes: Vec<Option<usize>> = Vec::new();
        for manifest in manifests {
            let has_version = manifest
                .version
                .as_deref()
                .and_then(read_leniently)
                .is_some_and(|own| own != Version::ZERO);
            indexes.push(match indexes.first() {
                Some(&Some(root)) if is_shared && !has_version => {
                    self.members[root].manifests.push(manifest.path.clone());
                    self.members[root].is_private &= manifest.is_private;
                    Some(root)
                }
                None if is_shared => {
                    let name = ecosystem.package_name(manifest).unwrap_or_else(|| "workspace".into());
                    Some(self.add_one(ecosystem, name, manifest, files)?)
                }
                _ => match ecosystem.package_name(manifest) {
                    Some(name) => Some(self.add_one(ecosystem, name, manifest, files)?),
                    None => None,
                },
            });
        }

        let siblings = Siblings::new(ecosystem, manifests);
        for (manifest, dependent) in manifests.iter().zip(&indexes) {
            for (sibling, requirement) in siblings.required_by(files, manifest)? {
                if requirement.reaches_users()
                    && let (Some(dependent), Some(dependency)) = (*dependent, indexes[sibling])
                    && dependent != dependency
                {
                    let is_peer = self.members[dependent].dependencies.entry(dependency).or_default();
                    *is_peer |= requirement.role == Role::Peer;
                }
            }
        }
        Ok(())
    }

    /// Two manifests in one folder are one package, unless they have different versions.
    fn add_one(
        &mut self,
        ecosystem: &dyn Ecosystem,
        name: String,
        manifest: &Manifest,
        files: &mut PendingEdits<'_>,
    ) -> Result<usize> {
        let folder = split(&manifest.path).0;
        let version = manifest.version.clone().or_else(|| manifest.shared_version.clone());
        let neighbours = self.in_folder.entry(folder.into()).or_default();
        let is_same = |index: &usize| {
            let other = &self.members[*index].version;
            other.is_none() || version.is_none() || *other == version
        };
        let index = neighbours.iter().copied().find(is_same).unwrap_or(self.members.len());
        if index == self.members.len() {
            neighbours.push(index);
            self.members.push(Member {
                name: name.replace(char::is_whitespace, "-"),
                folder: folder.into(),
                is_private: true,
                tag_prefix: ecosystem.tag_prefix(manifest),
                ..Member::default()
            });
        }

        let member = &mut self.members[index];
        member.manifests.push(manifest.path.clone());
        member.named_root = member.named_root.take().or_else(|| manifest.named_root.clone());
        member.files.extend(ecosystem.version_files(files, manifest)?);
        member.is_private &= manifest.is_private;
        member.version = member.version.take().or(version);
        Ok(index)
    }
}

/// The ecosystem's manifests in the folders of all packages, whether a workspace file lists them or not.
pub(super) fn package_manifests(files: &mut PendingEdits<'_>, ecosystem: &dyn Ecosystem) -> Result<Rc<Vec<String>>> {
    let conventions = ecosystem.conventions();
    files.read_once(&conventions.manifests.join(" "), |files, _| {
        let mut paths = Vec::new();
        for folder in files.package_folders().iter() {
            paths.extend(
                files
                    .files_in(folder)?
                    .into_iter()
                    .filter(|path| conventions.has_manifest(path)),
            );
        }
        Ok(paths)
    })
}

/// All tracked files of this name, such as the lock files of projects that use a package by its path.
pub(super) fn files_named(files: &mut PendingEdits<'_>, name: &str) -> Result<Rc<Vec<String>>> {
    files.read_once(&format!("**/{name}"), |files, glob| files.matching(glob))
}
