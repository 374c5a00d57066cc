//! Which tags are releases.
//!
//! This goes by names, so that thousands of tags cost no reading of commits. A tag that is no release is kept with
//! the reason, for `--explain`.

use std::cmp::Ordering;
use std::collections::BTreeMap;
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
    /// Two numbers, and a tag with three has the same version or commit.
    Floating,
    /// Two numbers, under a prefix that no full tag has.
    Stray,
    /// Not strict SemVer, which `tag.strict` asks for.
    NotStrict,
    /// A number is past 64 bits.
    TooLarge,
    /// A version under a prefix that the package doesn't read.
    OtherFamily,
    NoVersion,
}

/// The prefixes that a package reads.
#[derive(Clone)]
pub(crate) struct Family {
    /// Whether it reads the usual prefixes, such as `v` and none at all.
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

        let mut too_large = false;
        for start in exact.chain(generic) {
            let rest = &name[start..];
            let (version, full) = match parse::full(rest, Zeros::Drop) {
                Ok(_) if self.strict && !Version::is_valid(rest) => return Err(Skipped::NotStrict),
                Ok(version) => (version, true),
                Err(version::Error::Overflow(_)) => {
                    too_large = true;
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

        if too_large {
            Err(Skipped::TooLarge)
        } else if sanitize::split(name).is_ok() {
            Err(Skipped::OtherFamily)
        } else {
            Err(Skipped::NoVersion)
        }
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
        // With many packages, each must not go through the tags of all the others.
        if package.name.is_some() && !generic {
            return Ok(Self::of(package.id, &starting_with(tags, &family.exact), family));
        }

        let releases = Self::of(package.id, tags, family.clone());
        if package.prefix.is_some() {
            return Ok(releases);
        }

        // With no prefix set and no release under a generic one, the tags tell the prefix.
        for release in releases.list.iter().rev() {
            if is_generic(release.prefix()) && is_commit(release.commit)? {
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
            releases.skip_floating_and_stray_tags();
        }
        releases
            .list
            .sort_unstable_by(|a, b| a.version.core().cmp(&b.version.core()).then_with(|| a.order(b)));
        releases
    }

    /// `X.Y` is a release only where it can't be a floating or a stray tag.
    fn skip_floating_and_stray_tags(&mut self) {
        let full = || self.list.iter().filter(|release| release.full);
        let versions: FxHashSet<_> = full()
            .map(|release| (release.version.core(), release.version.prerelease()))
            .collect();
        let commits: FxHashSet<Id> = full().map(|release| release.commit).collect();
        let prefixes: FxHashSet<&str> = full().map(Release::prefix).collect();
        let why_skipped = |release: &Release| {
            let version = (release.version.core(), release.version.prerelease());
            if release.full {
                None
            } else if versions.contains(&version) || commits.contains(&release.commit) {
                Some(Skipped::Floating)
            } else if !prefixes.is_empty() && !prefixes.contains(release.prefix()) {
                Some(Skipped::Stray)
            } else {
                None
            }
        };
        let reasons: Vec<Option<Skipped>> = self.list.iter().map(why_skipped).collect();

        let mut reasons = reasons.into_iter();
        self.list.retain(|release| {
            let Some(why) = reasons.next().flatten() else {
                return true;
            };
            let tag = Tag {
                name: Rc::clone(&release.tag),
                target: release.commit,
            };
            self.skipped.push((tag, why));
            false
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
        let Some(first) = examples.keys().next() else {
            return Ok(None);
        };
        if examples.len() == 1 {
            return Ok(Some((*first).into()));
        }

        let message = format!("the tags have several prefixes: {}", text::some_of(examples.keys()));
        Err(Error::usage(message)
            .list(examples.iter().map(|(prefix, tag)| format!("{prefix}, as in {tag}")))
            .hint(format!(
                "choose one with `prefix = \"{first}\"` under [tag] in release.toml"
            ))
            .hint("in a monorepo, give each a [[package]]; `nyx init` writes them for a workspace"))
    }

    /// The releases whose precedence is at least that of `version`.
    pub(crate) fn from(&self, version: &Version) -> &[Release] {
        let is_lower = |release: &Release| release.version.cmp_precedence(version).is_lt();
        &self.list[self.list.partition_point(is_lower)..]
    }

    /// The releases of the same precedence as `version`, lowest first.
    pub(crate) fn holding(&self, version: &Version) -> &[Release] {
        let rest = self.from(version);
        &rest[..rest.partition_point(|release| release.version.cmp_precedence(version).is_eq())]
    }
}

/// The tags that start with one of the prefixes. Both `tags` and the result are in the order of their names.
fn starting_with(tags: &[Tag], prefixes: &[String]) -> Vec<Tag> {
    let mut prefixes: Vec<&str> = prefixes.iter().map(String::as_str).collect();
    prefixes.sort_unstable();

    let (mut found, mut rest) = (Vec::new(), tags);
    for prefix in prefixes {
        rest = &rest[rest.partition_point(|tag| *tag.name < *prefix)..];
        let (matching, later) = rest.split_at(rest.partition_point(|tag| tag.name.starts_with(prefix)));
        found.extend_from_slice(matching);
        rest = later;
    }
    found
}
