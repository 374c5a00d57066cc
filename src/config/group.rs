//! Groups: packages that share one version.

use super::check::{self, Fault, refuse};
use super::{File, GroupTable, Members, Package, PackageId, PackageTable, Settings};
use crate::text;

/// A group's position in [`Config::groups`](super::Config::groups).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GroupId(pub(crate) usize);

pub(crate) struct Group {
    pub(crate) name: String,
    /// In the order of the packages. Those that are never released are left out.
    pub(crate) members: Vec<PackageId>,
    pub(crate) released_members: Members,
    /// Whether one tag stands for all members.
    pub(crate) has_one_tag: bool,
    pub(crate) files: Vec<File>,
}

impl std::ops::Index<GroupId> for super::Config {
    type Output = Group;

    fn index(&self, id: GroupId) -> &Group {
        &self.groups[id.0]
    }
}

impl GroupTable {
    fn holds(&self, package: &PackageTable) -> bool {
        package.release != Some(false) && self.packages.iter().any(|glob| glob.matches(&package.name))
    }
}

impl Group {
    /// Also tells each member its group, and the group's tag prefix.
    pub(super) fn all(settings: &Settings, packages: &mut [Package]) -> Vec<Self> {
        let mut groups = Vec::new();
        for (index, table) in settings.group.iter().enumerate() {
            let mut members = Vec::new();
            for (package, own) in packages.iter_mut().zip(&settings.package) {
                if !table.holds(own) {
                    continue;
                }
                members.push(package.id);
                package.group = Some(GroupId(index));
                // The tags from before the group stay readable, so that no version starts again.
                if let Some(prefix) = &table.tag_prefix
                    && let Some(own_prefix) = package.prefix.replace(prefix.clone())
                {
                    package.also_read.push(own_prefix);
                }
            }
            groups.push(Self {
                name: table.name.clone(),
                members,
                released_members: table.members,
                has_one_tag: table.tag_prefix.is_some(),
                files: table.files.clone(),
            });
        }
        groups
    }

    /// Whether no member can be released without the others.
    #[cfg(feature = "cli")]
    pub(crate) fn is_released_whole(&self) -> bool {
        self.has_one_tag || self.released_members == Members::All
    }
}

pub(super) fn check(settings: &Settings) -> Result<(), Fault> {
    let mut groups_of: Vec<Option<&GroupTable>> = vec![None; settings.package.len()];
    for (index, group) in settings.group.iter().enumerate() {
        let (at, name) = (format!("group.{index}"), &group.name);
        check_name(settings, index, group)?;
        check_globs(settings, &at, group)?;
        check::files(&format!("{at}.files"), &group.files)?;

        let mut first: Option<&PackageTable> = None;
        for (package, group_of) in settings.package.iter().zip(&mut groups_of) {
            if !group.holds(package) {
                continue;
            }
            if let Some(other) = group_of.replace(group) {
                let message = format!(
                    "the package `{}` is in the groups `{}` and `{name}`",
                    package.name, other.name
                );
                refuse(
                    format!("{at}.packages"),
                    message,
                    "a package has one version: take it out of one group",
                )?;
            }

            let first = *first.get_or_insert(package);
            if first.calendar(settings) != package.calendar(settings) {
                let message = format!(
                    "`{}` and `{}` share a version, but not a `calendar`",
                    first.name, package.name
                );
                refuse(format!("{at}.packages"), message, "give all members the same one")?;
            }
        }
        if first.is_none() {
            let message = format!("the group `{name}` has no package that is released");
            refuse(
                format!("{at}.packages"),
                message,
                "name its members, each of which needs a [[package]]",
            )?;
        }
    }
    Ok(())
}

/// The group that a package's tags belong to, if it has one tag for all.
pub(super) fn shares_tag<'a>(settings: &'a Settings, package: &PackageTable) -> Option<&'a GroupTable> {
    settings
        .group
        .iter()
        .find(|group| group.tag_prefix.is_some() && group.holds(package))
}

fn check_name(settings: &Settings, index: usize, group: &GroupTable) -> Result<(), Fault> {
    let (at, name) = (format!("group.{index}.name"), &group.name);
    if !check::is_one_word(name) {
        refuse(&at, "a group's name is one word", "write it without spaces")?;
    }
    if settings.group[..index].iter().any(|other| other.name == *name) {
        refuse(at, format!("two groups have the name `{name}`"), "rename one")?;
    }
    Ok(())
}

fn check_globs(settings: &Settings, at: &str, group: &GroupTable) -> Result<(), Fault> {
    let names = || settings.package.iter().map(|package| package.name.as_str());
    for glob in group.packages.iter() {
        if !names().any(|name| glob.matches(name)) {
            let hint = match text::nearest(&glob.source, names()) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => "each member needs a [[package]]".into(),
            };
            refuse(
                format!("{at}.packages"),
                format!("`{}` fits no package's name", glob.source),
                hint,
            )?;
        }
    }
    Ok(())
}
