//! Which tags are releases.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::config::{Package, PackageId};
use crate::error::{Error, Result};
use crate::git::{Id, Tag};
use crate::text;
use crate::version::parse::{self, Zeros};
use crate::version::prefix::is_generic;
use crate::version::{self, Version, sanitize};

/// A tag that names a version. Whether it leads to a commit is checked only where that matters.
#[derive(Clone)]
pub(crate) struct Release {
    pub(crate) version: Version,
    pub(crate) tag: Rc<str>,
    pub(crate) commit: Id,
    prefix_length: u16,
    /// False for a tag with two numbers.
    pub(crate) full: bool,
}

impl Release {
    pub(crate) fn prefix(&self) -> &str {
        &self.tag[..self.prefix_length.into()]
    }

    /// By version; among tags of one version, the plainest name counts as the highest.
    fn order(&self, other: &Self) -> Ordering {
        let plainness = |release: &Self| {
            (
                release.full,
                release.prefix() == "v",
                std::cmp::Reverse(release.tag.len()),
            )
        };
        self.version
            .cmp(&other.version)
            .then_with(|| plainness(self).cmp(&plainness(other)).then(other.tag.cmp(&self.tag)))
    }
}

/// Why a tag is no release.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Skipped {
    /// Two numbers, for which a full tag stands.
    Floating,
    /// Two numbers, under a prefix that no full tag has.
    Stray,
    NotStrict,
    TooLarge,
    OtherFamily,
    NoVersion,
}

/// The prefixes that a package reads.
#[derive(Clone)]
pub(crate) struct Family {
    pub(crate) generic: bool,
    pub(crate) exact: Vec<String>,
    strict: bool,
}

/// One package's releases.
#[derive(Clone)]
pub(crate) struct PackageReleases {
    pub(crate) package: PackageId,
    /// In ascending order.
    pub(crate) list: Vec<Release>,
    pub(crate) family: Family,
    pub(crate) skipped: Vec<(Tag, Skipped)>,
}

impl Family {
    /// The release that `tag` names, if it has one of these prefixes.
    pub(crate) fn read(&self, tag: &Tag) -> Result<Release, Skipped> {
        let name = &*tag.name;
        let first_digit = name
            .bytes()
            .position(|byte| byte.is_ascii_digit())
            .ok_or(Skipped::NoVersion)?;
        let generic = Some(first_digit).filter(|at| self.generic && is_generic(&name[..*at]));
        let exact = self
            .exact
            .iter()
            .filter(|prefix| name.starts_with(prefix.as_str()))
            .map(String::len);
        let mut passed = Skipped::NoVersion;
        for start in exact.chain(generic) {
            let rest = &name[start..];
            let (version, full) = match parse::full(rest, Zeros::Drop) {
                Ok(_) if self.strict && !Version::is_valid(rest) => return Err(Skipped::NotStrict),
                Ok(version) => (version, true),
                Err(version::Error::Overflow(_)) => {
                    passed = Skipped::TooLarge;
                    continue;
                }
                Err(_) => match parse::two_part(rest) {
                    Ok(_) if self.strict => return Err(Skipped::NotStrict),
                    Ok(version) => (version, false),
                    Err(_) => continue,
                },
            };
            if version.has_oversized_number() {
                return Err(Skipped::TooLarge);
            }
            let prefix_length = u16::try_from(start).map_err(|_| Skipped::NoVersion)?;
            return Ok(Release {
                version,
                tag: Rc::clone(&tag.name),
                commit: tag.target,
                prefix_length,
                full,
            });
        }
        Err(if passed == Skipped::NoVersion && sanitize::split(name).is_ok() {
            Skipped::OtherFamily
        } else {
            passed
        })
    }

    /// Whether `name` looks like a floating tag of this family: a prefix, and one or two numbers.
    pub(crate) fn may_float(&self, name: &str) -> bool {
        let numbers = |rest: &str| rest.split('.').count() <= 2 && rest.split('.').all(parse::is_numeric);
        let generic = name
            .find(|c: char| c.is_ascii_digit())
            .is_some_and(|at| is_generic(&name[..at]) && numbers(&name[at..]));
        self.generic && generic
            || self
                .exact
                .iter()
                .filter_map(|prefix| name.strip_prefix(prefix.as_str()))
                .any(numbers)
    }
}

impl PackageReleases {
    /// Reads a package's releases. In a monorepo, `tags` must be in the order of their names.
    pub(crate) fn read(
        tags: &[Tag],
        package: &Package,
        strict: bool,
        is_commit: impl Fn(Id) -> Result<bool>,
    ) -> Result<Self> {
        let generic = !strict && package.prefix.as_deref().is_none_or(is_generic);
        let own = package.prefix.iter().filter(|_| !generic);
        let mut family = Family {
            generic,
            exact: own.chain(&package.also_read).cloned().collect(),
            strict,
        };
        if package.name.is_some() && !generic && package.also_read.is_empty() {
            let prefix = family.exact.concat();
            let start = tags.partition_point(|tag| *tag.name < *prefix);
            let length = tags[start..].partition_point(|tag| tag.name.starts_with(&prefix));
            return Ok(Self::of(package.id, &tags[start..start + length], family));
        }
        let releases = Self::of(package.id, tags, family.clone());
        if package.prefix.is_some() {
            return Ok(releases);
        }
        for release in releases
            .list
            .iter()
            .rev()
            .filter(|release| is_generic(release.prefix()))
        {
            if is_commit(release.commit)? {
                return Ok(releases);
            }
        }
        let Some(prefix) = releases.sole_other_prefix(is_commit)? else {
            return Ok(releases);
        };
        family.generic = false;
        family.exact.insert(0, prefix);
        Ok(Self::of(package.id, tags, family))
    }

    fn of(package: PackageId, tags: &[Tag], family: Family) -> Self {
        let mut releases = Self {
            package,
            list: Vec::with_capacity(tags.len()),
            family,
            skipped: Vec::new(),
        };
        for tag in tags {
            match releases.family.read(tag) {
                Ok(release) => releases.list.push(release),
                Err(why) => releases.skipped.push((tag.clone(), why)),
            }
        }
        if releases.list.iter().any(|release| !release.full) {
            releases.pass_over_short_tags();
        }
        releases
            .list
            .sort_unstable_by(|a, b| a.version.core().cmp(&b.version.core()).then_with(|| a.order(b)));
        releases
    }

    /// `X.Y` is a release only where it can't be a floating or a stray tag.
    fn pass_over_short_tags(&mut self) {
        let full = || self.list.iter().filter(|release| release.full);
        let versions: FxHashSet<_> = full()
            .map(|release| (release.version.core(), release.version.prerelease()))
            .collect();
        let commits: FxHashSet<Id> = full().map(|release| release.commit).collect();
        let prefixes: FxHashSet<&str> = full().map(Release::prefix).collect();
        let verdict = |release: &Release| {
            let version = (release.version.core(), release.version.prerelease());
            match release.full {
                true => None,
                false if versions.contains(&version) || commits.contains(&release.commit) => Some(Skipped::Floating),
                false => (!prefixes.is_empty() && !prefixes.contains(release.prefix())).then_some(Skipped::Stray),
            }
        };
        let mut verdicts = self.list.iter().map(verdict).collect::<Vec<_>>().into_iter();
        self.list.retain(|release| {
            let why = verdicts.next().flatten();
            self.skipped.extend(why.map(|why| {
                (
                    Tag {
                        name: Rc::clone(&release.tag),
                        target: release.commit,
                    },
                    why,
                )
            }));
            why.is_none()
        });
    }

    /// The prefix of the one other family that has full versions. Several are an error.
    fn sole_other_prefix(&self, is_commit: impl Fn(Id) -> Result<bool>) -> Result<Option<String>> {
        let mut examples: BTreeMap<&str, &str> = BTreeMap::new();
        for (tag, _) in self.skipped.iter().filter(|(_, why)| *why == Skipped::OtherFamily) {
            let prefix = sanitize::split(&tag.name).map_or("", |(prefix, _)| prefix);
            if !examples.contains_key(prefix) && is_commit(tag.target)? {
                examples.insert(prefix, &tag.name);
            }
        }
        let prefixes: BTreeSet<&str> = examples.keys().copied().collect();
        match prefixes.first() {
            Some(first) if prefixes.len() > 1 => Err(Error::usage(format!(
                "the tags have several prefixes: {}",
                text::some_of(&prefixes)
            ))
            .list(examples.iter().map(|(prefix, tag)| format!("{prefix}, as in {tag}")))
            .hint(format!(
                "choose one with `prefix = \"{first}\"` under [tag] in release.toml"
            ))
            .hint("in a monorepo, give each a [[package]]; `nyx init` writes them for a workspace")),
            first => Ok(first.map(|prefix| (*prefix).into())),
        }
    }

    /// The releases whose precedence is at least that of `version`.
    pub(crate) fn from(&self, version: &Version) -> &[Release] {
        &self.list[self
            .list
            .partition_point(|release| release.version.cmp_precedence(version).is_lt())..]
    }

    /// The releases of the same precedence as `version`, lowest first.
    pub(crate) fn holding(&self, version: &Version) -> &[Release] {
        let rest = self.from(version);
        &rest[..rest.partition_point(|release| release.version.cmp_precedence(version).is_eq())]
    }
}
