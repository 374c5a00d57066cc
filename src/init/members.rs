//! The folders that could be packages: the members of the workspaces, and any other that has a manifest.

use std::collections::{HashMap, HashSet};

use super::config_draft::ConfigDraft;
use super::prefixes::by_claim;
use super::tags_by_prefix::TagsByPrefix;
use crate::config;
use crate::ecosystem::go::{self, ModulePath};
use crate::ecosystem::{self, Discovery, ECOSYSTEMS};
use crate::files::{self, PendingEdits};
use crate::version::{Version, in_text, parse};

/// The names of folders whose manifests only show or test something.
const SAMPLE_FOLDERS: &str = "example examples sample samples demo demos fixture fixtures __fixtures__ test tests \
    __tests__ testdata template templates vendor node_modules third_party";

pub(super) struct Member {
    pub(super) name: String,
    /// Empty for the root.
    pub(super) folder: String,
    /// None if only another tool's settings name it.
    pub(super) manifest: Option<String>,
    /// None if it has no version of its own.
    pub(super) version: Option<String>,
    /// Whether its manifest forbids publishing it.
    pub(super) is_private: bool,
    pub(super) standing: Standing,
    /// The versions that it may have, where it shares its tag prefix with another.
    pub(super) range: Option<String>,
}

/// How much it takes to count a folder as a package, the least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// A workspace or another tool lists it.
    Declared,
    /// Its ecosystem often has no workspace file, so a version that follows the project's tags is enough.
    Undeclared,
    /// Its ecosystem's packages are usually declared, so tags must name it or a neighbour.
    Stray,
}

impl Member {
    pub(super) fn is_declared(&self) -> bool {
        self.standing == Standing::Declared
    }

    pub(super) fn is_go_module(&self) -> bool {
        self.manifest
            .as_deref()
            .is_some_and(|path| files::split(path).1 == go::MANIFEST)
    }

    /// Whether it is in a folder of examples, fixtures or the like.
    pub(super) fn is_sample(&self) -> bool {
        let mut parts = self.folder.split('/');
        parts.any(|part| SAMPLE_FOLDERS.split(' ').any(|name| name == part))
    }

    /// A member that has no manifest.
    pub(super) fn named(name: &str, folder: &str) -> Self {
        Self {
            name: name.into(),
            folder: folder.into(),
            manifest: None,
            version: None,
            is_private: false,
            standing: Standing::Declared,
            range: None,
        }
    }

    /// What `[workspace]` knows of it.
    pub(super) fn among<'a>(&self, found: &ByManifest<'a>) -> Option<&'a config::Member> {
        found.get(self.manifest.as_ref()?).copied()
    }
}

pub(super) type ByManifest<'a> = HashMap<&'a String, &'a config::Member>;

pub(super) fn by_manifest(found: &[config::Member]) -> ByManifest<'_> {
    let mut by_manifest = ByManifest::new();
    for member in found {
        for manifest in &member.manifests {
            by_manifest.entry(manifest).or_insert(member);
        }
    }
    by_manifest
}

/// A member that is left out because another has its name.
pub(super) struct Namesake {
    pub(super) member: Member,
    /// The other one's manifest.
    rival: String,
}

impl Namesake {
    /// Says that it is left out, and how to have it released. `config` has its packages already.
    pub(super) fn report(&self, config: &mut ConfigDraft) {
        let Member {
            name, folder, manifest, ..
        } = &self.member;
        let Some(manifest) = manifest.as_deref().filter(|path| !config.lists_file(path)) else {
            return;
        };
        let path = files::or_dot(folder);
        let mut fix = format!("add a [[package]] with another `name` and `path = \"{path}\"`");
        if !config.has_table("[workspace]") {
            fix += ", and list the manifest in its `files`";
        } else if self.member.is_private {
            fix += " and `release = true`, and take it out of `workspace.exclude`";
        }
        config.differs(format!(
            "{manifest} is left out, since {} has the name `{name}` too; to release it, {fix}",
            self.rival
        ));
    }
}

/// The `declared` members, and then the others by path. Of several with one folder or name, the best claim is kept.
///
/// Also gives those that lost their name, and don't look like a copy or an example.
pub(super) fn candidates(
    work_tree: &mut PendingEdits<'_>,
    declared: &[config::Member],
    tracked: &[String],
    all_series: &[TagsByPrefix],
) -> (Vec<Member>, Vec<Namesake>) {
    let mut members = Vec::new();
    for member in declared {
        members.push(Member {
            manifest: member.manifests.first().cloned(),
            version: member.version.clone(),
            is_private: member.is_private,
            ..Member::named(&member.name, &member.folder)
        });
    }
    let taken: HashSet<&String> = declared.iter().flat_map(|member| &member.manifests).collect();
    let others: Vec<&String> = tracked.iter().filter(|path| !taken.contains(path)).collect();
    members.extend(undeclared(work_tree, &others));

    let (mut names, mut folders) = (HashSet::new(), HashSet::new());
    let mut is_kept = vec![false; members.len()];
    for index in by_claim(&members, all_series) {
        let Member { name, folder, .. } = &members[index];
        is_kept[index] = !folders.contains(folder) && names.insert(name) && folders.insert(folder);
    }
    let mut is_kept = is_kept.into_iter();
    let (kept, lost): (Vec<Member>, Vec<Member>) = members.into_iter().partition(|_| is_kept.next() == Some(true));

    let mut namesakes = Vec::new();
    for member in lost {
        if member.standing != Standing::Stray
            && !member.is_sample()
            && kept.iter().all(|other| other.folder != member.folder)
            && let Some(rival) = kept.iter().find(|other| other.name == member.name)
            && let Some(rival) = rival.manifest.clone()
        {
            namesakes.push(Namesake { member, rival });
        }
    }
    (kept, namesakes)
}

/// A manifest that can't be read may be a test's, and is left out.
fn undeclared(work_tree: &mut PendingEdits<'_>, paths: &[&String]) -> Vec<Member> {
    let mut members = Vec::new();
    for ecosystem in ECOSYSTEMS {
        let conventions = ecosystem.conventions();
        let standing = match conventions.discovery {
            Discovery::AnyManifest => Standing::Undeclared,
            _ => Standing::Stray,
        };
        for path in paths.iter().filter(|path| conventions.has_manifest(path)) {
            if let Ok(manifest) = ecosystem.manifest(work_tree, path)
                && let Some(name) = ecosystem.package_name(&manifest)
            {
                members.push(Member {
                    manifest: Some(manifest.path),
                    version: manifest.version,
                    is_private: manifest.is_private,
                    standing,
                    ..Member::named(&name.replace(char::is_whitespace, "-"), files::split(path).0)
                });
            }
        }
    }
    members.sort_by(|left, right| left.folder.cmp(&right.folder));
    members
}

pub(super) fn report_second_versions(
    work_tree: &mut PendingEdits<'_>,
    declared: &[config::Member],
    config: &mut ConfigDraft,
) {
    for member in declared {
        if let [path, _, ..] = &member.manifests[..]
            && let Some(Ok(root)) = ecosystem::of(path).map(|ecosystem| ecosystem.manifest(work_tree, path))
            && let (Some(own), Some(shared)) = (root.version, root.shared_version)
            && own != shared
        {
            config.differs(format!(
                "{path} has a version of its own and another for the workspace, and only its own is stamped"
            ));
        }
    }
}

/// The core of a manifest's version, unless that is a placeholder.
pub(super) fn first_release(version: Option<&str>) -> Option<String> {
    let core = in_text::leading_numbers(version?.trim_start_matches('v'));
    let version = Version::parse(core).or_else(|_| parse::two_part(core)).ok()?;
    if version == Version::ZERO {
        None
    } else {
        Some(version.to_string())
    }
}

/// The 2 of `v2`, which ends the path of a Go module from that major version on.
pub(super) fn go_major(part: &str) -> Option<u64> {
    part.strip_prefix('v')?.parse().ok().filter(|major| *major >= 2)
}

/// The first version that Go accepts for the module in this folder, if its path ends in a major version.
pub(super) fn first_go_version(work_tree: &mut PendingEdits<'_>, folder: &str) -> Option<String> {
    let text = work_tree.text(&files::join(folder, go::MANIFEST)?).ok()??;
    let major = ModulePath::in_manifest(&text)?.major().filter(|major| *major > 0)?;
    Some(format!("{major}.0.0"))
}
