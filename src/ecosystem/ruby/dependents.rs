//! What follows a gem's new version: other gemspecs, Gemfiles that take it from its folder, and their lock files.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use super::dependency::{self, Constraint, Dependency, as_locked};
use super::gemspec::Gemspec;
use super::lock::{Lock, LockedRequirement};
use super::{Ruby, gem_spelling};
use crate::ecosystem::discovery::{files_named, package_manifests};
use crate::ecosystem::requirement::{Role, holds, keeps, unreadable};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::files::paths::upwards;
use crate::range::Dialect;
use crate::version::Version;

/// The last is how Appraisal names them.
const LOCK_FILES: [&str; 3] = ["Gemfile.lock", "gems.locked", "*.gemfile.lock"];

/// The new text of each constraint that changes, by its old text. Both are spelled as in a lock file.
type Changes = BTreeMap<String, String>;

/// The repository's lock files and gemspecs, by the gems that they mention.
#[derive(Default)]
struct Index {
    locks_with: HashMap<String, Vec<Rc<Lock>>>,
    gemspecs_requiring: HashMap<String, Vec<Rc<Gemspec>>>,
    /// The gemspecs in the folders of packages.
    packages: BTreeSet<String>,
}

impl Index {
    fn read(files: &mut PendingEdits<'_>, _key: &str) -> Result<Self> {
        let mut index = Self::default();
        for name in LOCK_FILES {
            for path in files_named(files, name)?.iter() {
                let lock = Lock::of(files, path)?;
                for gem in lock.gems.keys() {
                    index.locks_with.entry(gem.clone()).or_default().push(Rc::clone(&lock));
                }
            }
        }
        index.packages.extend(package_manifests(files, &Ruby)?.iter().cloned());
        for path in files_named(files, "*.gemspec")?.iter() {
            let gemspec = Gemspec::of(files, path)?;
            for name in BTreeSet::from_iter(gemspec.dependencies.iter().map(|dependency| &dependency.name)) {
                let dependents = index.gemspecs_requiring.entry(name.clone()).or_default();
                dependents.push(Rc::clone(&gemspec));
            }
        }
        Ok(index)
    }
}

/// Plans the edits outside the gem's own version file.
pub(super) fn follow(edits: &mut PendingEdits<'_>, gemspec: &str, version: &Version) -> Result<()> {
    let gem = Gemspec::of(edits, gemspec)?;
    let index = edits.read_once("", Index::read)?;
    let mut locks = index.locks_with.get(&gem.name).cloned().unwrap_or_default();
    // These may be untracked.
    for path in upwards(gemspec, LOCK_FILES[0]) {
        if edits.exists(&path) && locks.iter().all(|lock| lock.path != path) {
            locks.push(Lock::of(edits, &path)?);
        }
    }
    locks.retain(|lock| lock.uses(&gem.name, gemspec));

    let mut dependents = Vec::new();
    for other in index.gemspecs_requiring.get(&gem.name).into_iter().flatten() {
        if index.packages.contains(&other.path) || locks.iter().any(|lock| lock.uses(&other.name, &other.path)) {
            dependents.push(&**other);
        }
    }
    let release = Release { gem: &gem, version };
    for dependent in &dependents {
        for role in [Role::Normal, Role::Dev] {
            release.follow_in(edits, &dependent.path, &dependent.dependencies, role)?;
        }
    }
    for lock in &locks {
        release.update_lock(edits, lock, &dependents)?;
    }
    Ok(())
}

/// A gem and its new version.
struct Release<'a> {
    gem: &'a Gemspec,
    version: &'a Version,
}

impl Release<'_> {
    /// Rewrites a file's requirements on the gem that have this role.
    ///
    /// Several constraints together, and those that only developers see, stay for as long as they fit.
    fn follow_in(&self, edits: &mut PendingEdits<'_>, path: &str, all: &[Dependency], role: Role) -> Result<Changes> {
        let mut changes = Changes::new();
        for dependency in all.iter().filter(|it| it.name == self.gem.name && it.role == role) {
            let texts: Vec<&str> = dependency.constraints.iter().filter_map(Constraint::literal).collect();
            if texts.is_empty() {
                continue;
            }
            let text = texts.join(", ");
            let fits = holds(&text, self.version, Dialect::RubyGems).ok_or_else(|| unreadable(path, &text))?;
            if keeps(edits, path, role, fits) || (fits && (role == Role::Dev || texts.len() > 1)) {
                continue;
            }
            for constraint in &dependency.constraints {
                if let Constraint::Literal(old, span) = constraint {
                    let new = dependency::follow(old, self.version);
                    edits.replace(path, span.clone(), &new)?;
                    changes.insert(as_locked(old), as_locked(&new));
                }
            }
        }
        Ok(changes)
    }

    fn update_lock(&self, edits: &mut PendingEdits<'_>, lock: &Lock, dependents: &[&Gemspec]) -> Result<()> {
        let gem = self.gem;
        let (text, new) = (edits.lines(&lock.path)?, gem_spelling(&self.version.to_string()));
        let mut old = "";
        for span in lock.gems.get(&gem.name).iter().flat_map(|local| &local.versions) {
            old = &text[span.clone()];
            edits.replace(&lock.path, span.clone(), &new)?;
        }
        let computed = |operator: &str| {
            (
                as_locked(&format!("{operator}{old}")),
                as_locked(&format!("{operator}{new}")),
            )
        };

        let in_lock = Vec::from_iter(dependents.iter().filter(|other| lock.uses(&other.name, &other.path)));
        for locked in lock.requirements_on(&gem.name) {
            let mut changes = Changes::new();
            let role = if locked.of.is_some() { Role::Normal } else { Role::Dev };
            if locked.of.is_none() {
                let gemfile = lock.gemfile();
                let gems = dependency::read(&edits.lines(&gemfile)?, &[("gem", Role::Dev)]);
                changes = self.follow_in(edits, &gemfile, &gems, role)?;
            }
            let mut follows_owner = false;
            for other in &in_lock {
                if locked.of.as_ref().is_some_and(|owner| *owner != other.name) {
                    continue;
                }
                changes.extend(self.follow_in(edits, &other.path, &other.dependencies, role)?);
                for (operator, code) in computed_constraints(other, &gem.name, role) {
                    if other.is_own_version(code) {
                        follows_owner = true;
                    } else if code == gem.version_code {
                        changes.extend([computed(operator)]);
                    } else {
                        edits.note_stale_lock(&lock.path, &lock.command());
                    }
                }
            }
            let written = rewrite(edits, lock, locked, &changes)?;
            if !follows_owner && holds(&written, self.version, Dialect::RubyGems) != Some(true) {
                edits.note_stale_lock(&lock.path, &lock.command());
            }
        }

        // The gem's own requirements may be made from its version, as in `add_dependency "core", spec.version`.
        for dependency in &gem.dependencies {
            let constraints = computed_constraints(gem, &dependency.name, dependency.role);
            let own = constraints.filter(|(_, code)| gem.is_own_version(code));
            let changes: Changes = own.map(|(operator, _)| computed(operator)).collect();
            let owner = (dependency.role == Role::Normal).then_some(&gem.name);
            for locked in lock.requirements_on(&dependency.name) {
                if locked.of.as_ref() == owner {
                    rewrite(edits, lock, locked, &changes)?;
                }
            }
        }
        Ok(())
    }
}

/// The operator and the code of each constraint on the gem `name` that isn't spelled out.
fn computed_constraints<'a>(
    gemspec: &'a Gemspec,
    name: &'a str,
    role: Role,
) -> impl Iterator<Item = (&'a str, &'a str)> {
    let dependencies = gemspec.dependencies.iter();
    dependencies
        .filter(move |dependency| dependency.name == name && dependency.role == role)
        .flat_map(|dependency| &dependency.constraints)
        .filter_map(|constraint| match constraint {
            Constraint::Computed { operator, code } => Some((operator.as_str(), code.as_str())),
            Constraint::Literal(..) => None,
        })
}

/// Plans the changes to one requirement, and gives its new text. Bundler sorts constraints as text, last first.
fn rewrite(edits: &mut PendingEdits<'_>, lock: &Lock, locked: &LockedRequirement, changes: &Changes) -> Result<String> {
    if !locked.text.split(", ").any(|old| changes.contains_key(old)) {
        return Ok(locked.text.clone());
    }
    let constraints = locked.text.split(", ");
    let sorted: BTreeSet<&str> = constraints
        .map(|old| changes.get(old).map_or(old, String::as_str))
        .collect();
    let text = Vec::from_iter(sorted.into_iter().rev()).join(", ");
    edits.replace(&lock.path, locked.span.clone(), &text)?;
    Ok(text)
}
