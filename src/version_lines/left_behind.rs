//! The doubt `left-behind`: a line that the last release stamped, and that this one would leave as it is.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::lines::VersionLine;
use super::package_files::PackageFiles;
use super::past::{PastFiles, PastTag};
use super::real::{RealCommit, decode, text_at};
use super::role::Role;
use super::{habits, numbers};
use crate::config::{Config, PackageId};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Result;
use crate::files::{Files, WorkTree};
use crate::git::{Id, Objects};
use crate::history::Release;
use crate::infer::Decision;
use crate::project::{Inference, Project, Scope};
use crate::version::in_text::versions_in;
use crate::version::{Version, spelling};
use crate::{ecosystem, text};

/// The lines that a package's last release stamped, and that the plan doesn't.
pub(crate) struct LeftBehind {
    pub(crate) package: PackageId,
    release: Release,
    lines: Vec<StampedLine>,
}

struct StampedLine {
    path: String,
    text: String,
    /// The numbers that the stamped lines with this text had.
    numbers: Vec<usize>,
    /// How many lines of the file had this text without being stamped.
    unrelated: usize,
}

impl StampedLine {
    /// The line's number in `content`, if it is still there.
    fn find(&self, content: &str) -> Option<usize> {
        let equal = content.lines().zip(1..).filter(|(line, _)| *line == self.text);
        let numbers: Vec<usize> = equal.map(|(_, number)| number).collect();
        if numbers.len() <= self.unrelated {
            return None;
        }
        let distance = |number: &usize| self.numbers.iter().map(|old| old.abs_diff(*number)).min();
        numbers.into_iter().min_by_key(distance)
    }
}

impl LeftBehind {
    /// The doubt, if the work tree still has any of the lines once the hooks have run.
    pub(crate) fn after_hooks(&self, project: &Project) -> Option<Doubt> {
        let files = WorkTree::as_checked_out(&project.repo).ok()?;
        self.doubt(&project.config, |path| Some(decode(&files.bytes(path).ok()??)))
    }

    fn doubt(&self, config: &Config, read: impl Fn(&str) -> Option<String>) -> Option<Doubt> {
        let mut places = Vec::new();
        for line in &self.lines {
            if let Some(number) = read(&line.path).and_then(|content| line.find(&content)) {
                places.push(format!("{}:{number}", text::printable(&line.path, 200)));
            }
        }
        if places.is_empty() {
            return None;
        }

        let Release { tag, version, .. } = &self.release;
        let places = text::some_of(&places);
        let evidence = if self
            .lines
            .iter()
            .all(|line| line.text.contains(self.release.after_prefix()))
        {
            format!("the release {tag} wrote its version into {places}, and this release leaves {version} there")
        } else {
            format!("the releases up to {tag} kept {places} up to date, and this release doesn't")
        };
        let entry = if config.is_monorepo() {
            "an entry to the package's `files`"
        } else {
            "a [[file]] entry"
        };
        let cure = format!("add {entry} in {}; `nyx init --dry-run` shows one", config.file);
        Some(Doubt::new(DoubtKind::LeftBehind, evidence, cure))
    }
}

/// A package that is due, and its last release.
struct DuePackage<'a> {
    decision: &'a Decision,
    last: &'a Release,
}

/// The new content of each file that a release would write, by path.
pub(crate) type PlannedFiles<'a> = FxHashMap<&'a str, &'a [u8]>;

/// What the due packages leave behind if `planned` is committed on top of `head`, each with its doubt.
pub(crate) fn look_for(
    project: &Project,
    inference: &Inference,
    head: Id,
    planned: &PlannedFiles<'_>,
) -> Result<Vec<(LeftBehind, Doubt)>> {
    let Project { repo, config, .. } = project;
    let mut by_commit: BTreeMap<Id, Vec<DuePackage<'_>>> = BTreeMap::new();
    for decision in inference.decisions.iter().filter(|decision| decision.is_due()) {
        if let Some(last) = decision.history.last_release() {
            let packages = by_commit.entry(last.commit).or_default();
            packages.push(DuePackage { decision, last });
        }
    }

    let mut objects = repo.objects()?;
    let package_files = PackageFiles::of(config);
    let mut found = Vec::new();
    // Read when first needed, since it costs a pass over all tags.
    let mut not_due = None;
    for (&commit, packages) in &by_commit {
        let versions: BTreeSet<String> = packages.iter().flat_map(|due| spellings(due.last)).collect();
        let versions: Vec<String> = versions.into_iter().collect();
        // A partial clone may lack the trees of the past, and a doubt is no reason to fetch them.
        let Ok(mut real) = RealCommit::read(repo, &mut objects, &package_files, commit, &versions) else {
            continue;
        };

        let read = |path: &str| match planned.get(path) {
            Some(content) => Some(decode(content)),
            None => text_at(repo, head, path).ok()?,
        };
        real.stamped.retain(|path, lines| {
            // What a manifest still holds after its stamp is a requirement that is meant to stay.
            let is_stamped_manifest = planned.contains_key(path.as_str()) && ecosystem::is_manifest(path);
            if is_stamped_manifest {
                return false;
            }
            let content = read(path).unwrap_or_default();
            package_files.role(path, &content) == Role::Other
                && lines.iter().any(|line| content.contains(&line.new.text))
        });
        if !real.stamped.is_empty() && not_due.is_none() {
            not_due = Some(releases_not_due(project, inference)?);
        }

        let mut claimed = BTreeSet::new();
        for due in packages {
            let mut lines = habitual_lines(project, &mut objects, &real, due, planned);
            if let Some(not_due) = &not_due {
                lines.extend(stamped_lines(project, &package_files, &real, due, not_due));
            }
            lines.retain(|line| claimed.insert((line.path.clone(), line.text.clone())));
            let left = LeftBehind {
                package: due.decision.package_id(),
                release: due.last.clone(),
                lines,
            };
            if let Some(doubt) = left.doubt(config, read) {
                found.push((left, doubt));
            }
        }
    }
    Ok(found)
}

/// The versions that the packages which are not due now were released with, by commit.
type ReleasesNotDue = FxHashMap<Id, Vec<Version>>;

fn releases_not_due(project: &Project, inference: &Inference) -> Result<ReleasesNotDue> {
    let due = inference.decisions.iter().filter(|decision| decision.is_due());
    let due: BTreeSet<PackageId> = due.map(Decision::package_id).collect();
    let mut by_commit = ReleasesNotDue::default();
    for releases in project.releases(&Scope::default())? {
        if !due.contains(&releases.package) {
            for release in &releases.list {
                by_commit
                    .entry(release.commit)
                    .or_default()
                    .push(release.version.clone());
            }
        }
    }
    Ok(by_commit)
}

/// The lines that the package's last release gave its version.
fn stamped_lines(
    project: &Project,
    package_files: &PackageFiles<'_>,
    real: &RealCommit,
    due: &DuePackage<'_>,
    not_due: &ReleasesNotDue,
) -> Vec<StampedLine> {
    let Project { repo, config, .. } = project;
    let DuePackage { decision, last } = due;
    let package = decision.package_id();
    // If another package took the same version in that commit, the lines outside this one's folder may be the other's.
    let is_shared = not_due
        .get(&last.commit)
        .is_some_and(|versions| versions.contains(&last.version));

    let mut found = Vec::new();
    for (path, lines) in &real.stamped {
        let is_ours = match package_files.owner(path) {
            Some(owner) if owner == package => !is_shared || !config[package].path.is_empty(),
            Some(_) => !is_shared && !ecosystem::is_manifest(path),
            None => !is_shared,
        };
        let mut by_text: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for line in lines {
            if is_ours && replaces_own_version(line, decision, last) {
                by_text.entry(&line.new.text).or_default().push(line.new.number);
            }
        }

        for (text, numbers) in by_text {
            let content = real.text(repo, path).unwrap_or_default();
            let equal = content.lines().filter(|line| *line == text).count();
            found.push(StampedLine {
                path: path.clone(),
                text: text.into(),
                unrelated: equal.saturating_sub(numbers.len()),
                numbers,
            });
        }
    }
    found
}

/// The package's lines that follow its releases without holding the whole version, and that this release must change.
fn habitual_lines(
    project: &Project,
    objects: &mut Objects,
    real: &RealCommit,
    due: &DuePackage<'_>,
    planned: &PlannedFiles<'_>,
) -> Vec<StampedLine> {
    let Project { repo, config, .. } = project;
    let DuePackage { decision, last } = due;
    let past = PastFiles::new(repo);
    let mut releases = None;

    let mut found = Vec::new();
    for path in real.changed.get(&decision.package_id()).into_iter().flatten() {
        let releases =
            releases.get_or_insert_with(|| PastTag::up_to(repo, objects, &decision.history.releases.list, last));
        let is_listed = planned.contains_key(path.as_str())
            || config
                .files_of(decision.package_id())
                .any(|entry| entry.path.0 == *path);
        for (number, text) in habits::due_at(&past, releases, path, &decision.version) {
            // An entry that writes the date changes nothing on the same day.
            if is_listed && numbers::has_date(&text) {
                continue;
            }
            let content = real.text(repo, path).unwrap_or_default();
            found.push(StampedLine {
                path: path.clone(),
                unrelated: content.lines().filter(|line| *line == text).count().saturating_sub(1),
                text,
                numbers: vec![number],
            });
        }
    }
    found
}

fn spellings(release: &Release) -> [String; 2] {
    [release.version.to_string(), release.after_prefix().into()]
}

/// Whether the line had an earlier release of the package, or a version in development, where it now has `release`.
/// A dependency that happened to reach the same number came from neither.
fn replaces_own_version(line: &VersionLine, decision: &Decision, release: &Release) -> bool {
    let releases = &decision.history.releases;
    let is_own = |text: &str| {
        spelling::read(text).is_ok_and(|old| {
            let old = old.version;
            let stable_below = |other: &&Release| other.version.is_stable() && other.version < release.version;
            let previous = releases.list.iter().rfind(stable_below);
            let was_in_development = old.is_prerelease() && previous.is_none_or(|previous| old > previous.version);
            old != release.version && (was_in_development || releases.holding(&old).next().is_some())
        })
    };

    for (old, new) in versions_in(&line.old.text).zip(versions_in(&line.new.text)) {
        for spelled in spellings(release) {
            // Both may have an ending, such as `.tar.gz`.
            if let Some(ending) = new.strip_prefix(&spelled)
                && !ending.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
                && old.strip_suffix(ending).is_some_and(is_own)
            {
                return true;
            }
        }
    }
    false
}
