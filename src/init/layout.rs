//! What is released under which tags: one version for all, or packages and groups.

use std::collections::{BTreeMap, HashSet};

use super::hints::Hints;
use super::members::{Member, go_major};
use super::past_files::PastFiles;
use super::prefixes::{Style, own_series, stems};
use super::series::Series;
use super::version_files;
use crate::config::{Glob, Members};
use crate::manifest;
use crate::version::Version;
use crate::version::prefix::is_generic;

pub(super) enum Layout {
    /// The whole repository has one version. There is no series before the first release.
    Single(Option<Box<Series>>),
    Packages {
        packages: Vec<Package>,
        groups: Vec<Group>,
    },
}

pub(super) struct Package {
    pub(super) member: Member,
    pub(super) tags: Tags,
}

/// How a package is tagged.
pub(super) enum Tags {
    Own(Box<Series>),
    /// By its group's one tag.
    Shared,
    /// Not yet. Its first tag will have this prefix, or else the default one.
    New(Option<String>),
    /// Never, for this reason.
    Never(&'static str),
}

pub(super) struct Group {
    pub(super) name: String,
    /// Indexes into the packages.
    pub(super) packages: Vec<usize>,
    pub(super) members: Members,
    /// The one tag, if it has one.
    pub(super) series: Option<Series>,
    /// Where it came from, as a sentence.
    pub(super) source: String,
}

/// How a member's version relates to the tags that name no member.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Following {
    No,
    LastRelease,
    /// It took the version of an earlier release, and has been left out since.
    EarlierRelease,
}

/// `all_series` is newest first. `has_changelog` tells whether a folder has a changelog of its own.
pub(super) fn choose(
    past: &mut PastFiles<'_>,
    mut members: Vec<Member>,
    all_series: &[Series],
    hints: &Hints,
    has_changelog: impl Fn(&str) -> bool,
) -> Layout {
    add_hinted_members(&mut members, hints);
    let go_folders: HashSet<String> = members
        .iter()
        .filter(|member| member.is_go_module())
        .map(|member| member.folder.clone())
        .collect();
    let later_majors: Vec<Member> = members
        .extract_if(.., |member| {
            let (parent, last) = manifest::split(&member.folder);
            member.is_go_module() && go_major(last).is_some() && go_folders.contains(parent)
        })
        .collect();
    let mut own = own_series(&members, all_series, hints);
    let is_claimed = |series: &Series| {
        let mut claims = members.iter().zip(&own).filter(|(member, _)| !member.folder.is_empty());
        claims.any(|(_, own)| own.is_some_and(|own| own.prefix == series.prefix))
    };
    let main = main_series(all_series, is_claimed);

    let mut following = vec![Following::No; members.len()];
    if let Some(main) = main {
        for (index, member) in members.iter().enumerate() {
            let has_left_its_own = own[index].is_none_or(|own| {
                main.newest.age < own.newest.age && !has_version_of(member, own) || own.prefix == main.prefix
            });
            if has_left_its_own {
                following[index] = follows(past, member, main);
            }
            if following[index] != Following::No
                || own[index].is_some_and(|own| own.prefix == main.prefix || is_abandoned(own, main))
            {
                own[index] = None;
            }
        }
    }

    let mut packages = Vec::new();
    let mut followers = Vec::new();
    let style = Style::of(&members, &own, hints);
    for (index, member) in members.into_iter().enumerate() {
        let tags = match own[index] {
            _ if is_named_in(&hints.never_released, &member.name) => Tags::Never("the other tool's settings say so"),
            Some(series) => Tags::Own(Box::new(series.clone())),
            None if following[index] != Following::No => Tags::Shared,
            None if member.is_declared || member.folder.is_empty() || style.is_beside_a_package(&member) => {
                untagged(past, &member, all_series, &style, hints)
            }
            None => continue,
        };
        if matches!(tags, Tags::Shared) {
            followers.push((packages.len(), following[index]));
        }
        packages.push(Package { member, tags });
    }

    let lags = followers
        .iter()
        .any(|(_, following)| *following == Following::EarlierRelease);
    let changelogs = followers
        .iter()
        .filter(|(index, _)| has_changelog(&packages[*index].member.folder))
        .count();
    let is_own_release = |package: &&Package| match package.tags {
        Tags::Own(_) => true,
        Tags::New(_) => !package.member.folder.is_empty() && package.member.version.is_some(),
        Tags::Shared | Tags::Never(_) => false,
    };
    let needs_names = hints.lists_every_member && packages.len() > 1;
    if !packages.iter().any(|package| is_own_release(&package))
        && !(followers.len() > 1 && (lags || changelogs > 1))
        && !needs_names
        && later_majors.is_empty()
    {
        return Layout::Single(main.cloned().map(Box::new));
    }

    let mut groups = Vec::new();
    match (main, followers.as_slice()) {
        (Some(main), [(only, _)]) => packages[*only].tags = Tags::Own(Box::new(main.clone())),
        (Some(main), []) => give_to_root(&mut packages, main, all_series),
        (Some(main), _) => groups.push(Group {
            name: "all".into(),
            packages: followers.iter().map(|(index, _)| *index).collect(),
            members: if lags { Members::Changed } else { Members::All },
            series: Some(main.clone()),
            source: format!(
                "These manifests take their versions from tags such as {}.",
                main.newest.name
            ),
        }),
        (None, _) => {}
    }
    add_go_majors(&mut packages, later_majors);
    add_hinted_groups(&packages, hints, &mut groups);
    add_groups_that_move_together(&packages, &mut groups);
    Layout::Packages { packages, groups }
}

/// The Go modules in `x` and `x/v2` share the prefix `x/v`, and each reads its own major versions.
fn add_go_majors(packages: &mut Vec<Package>, later_majors: Vec<Member>) {
    for mut member in later_majors {
        let (parent, last) = manifest::split(&member.folder);
        let first = packages.iter_mut().find(|package| package.member.folder == parent);
        let (
            Some(Package {
                member: first,
                tags: Tags::Own(series),
            }),
            Some(major),
        ) = (first, go_major(last))
        else {
            continue;
        };
        first.range = Some("<2".into());
        member.range = Some(format!("{major}.x"));
        let tags = Tags::New(Some(series.prefix.clone()));
        packages.push(Package { member, tags });
    }
}

/// The newest series that names no member. One stray tag doesn't outweigh a habit.
fn main_series(all: &[Series], is_claimed: impl Fn(&Series) -> bool) -> Option<&Series> {
    let free: Vec<&Series> = all.iter().filter(|series| !is_claimed(series)).collect();
    let mut free = free.into_iter();
    let mut newest = free.next()?;
    if newest.releases.len() == 1
        && let Some(habit) = free.clone().find(|series| series.releases.len() > 1)
        && !could_follow(&newest.newest.version, &habit.newest.version)
    {
        newest = habit;
    }
    // Generic tags that were made as often since the other series began are the project's own, and the other a side line.
    let first_age = newest.releases.last().map_or(newest.newest.age, |first| first.age);
    let since = |series: &Series| series.releases.iter().filter(|release| release.age < first_age).count();
    let generic = free.find(|series| is_generic(&series.prefix) && since(series) > 0 && since(series) >= since(newest));
    Some(generic.unwrap_or(newest))
}

/// Whether a project that changed its prefix would have gone from `old` to `new`.
fn could_follow(new: &Version, old: &Version) -> bool {
    new >= old && new.major() <= old.major().saturating_add(1)
}

/// Whether the project has made many releases since this series' last.
fn is_abandoned(own: &Series, main: &Series) -> bool {
    const RELEASES_SINCE: usize = 10;
    own.releases.len() < 2
        && main
            .releases
            .get(RELEASES_SINCE)
            .is_some_and(|release| release.age < own.newest.age)
}

fn has_version_of(member: &Member, series: &Series) -> bool {
    let version = member.version.as_deref().and_then(manifest::read_leniently);
    version.is_none_or(|version| version.core() == series.newest.version.core())
}

fn follows(past: &mut PastFiles<'_>, member: &Member, main: &Series) -> Following {
    let (Some(path), Some(text)) = (&member.manifest, &member.version) else {
        return Following::No;
    };
    if version_files::follows(past, main, path, Some(text)) {
        return Following::LastRelease;
    }
    let version = manifest::read_leniently(text);
    for pair in main
        .releases
        .windows(2)
        .filter(|pair| Some(&pair[0].version) == version.as_ref())
    {
        if past.stated_version(pair[0].commit, path) == version
            && past
                .stated_version(pair[1].commit, path)
                .is_some_and(|older| Some(older) != version)
        {
            return Following::EarlierRelease;
        }
    }
    Following::No
}

fn untagged(past: &mut PastFiles<'_>, member: &Member, all_series: &[Series], style: &Style, hints: &Hints) -> Tags {
    let hint = hints.packages.iter().find(|hint| hint.folder == member.folder);
    if member.is_private && hint.is_none() {
        return Tags::Never("its manifest says that it is not published");
    }

    // Of the newest releases, the second is the one that a new member would have been in time for.
    let mut releases: Vec<_> = all_series
        .iter()
        .flat_map(|series| series.releases.iter().take(2))
        .collect();
    releases.sort_by_key(|release| release.age);
    releases.dedup_by_key(|release| release.commit);
    if let (Some(older), Some(path), None) = (releases.get(1), &member.manifest, hint)
        && past.text(older.commit, path).is_some()
    {
        return Tags::Never("the last releases went by without a tag for it");
    }
    Tags::New(
        hint.and_then(|hint| hint.prefix.clone())
            .or_else(|| style.prefix_for(member)),
    )
}

/// The root's package takes the tags that name no member, if they are still being made.
fn give_to_root(packages: &mut Vec<Package>, main: &Series, all_series: &[Series]) {
    let is_live = all_series.iter().any(|other| {
        other.prefix != main.prefix && other.releases.get(1).unwrap_or(&other.newest).age >= main.newest.age
    });
    let is_only = all_series.len() == 1;
    match packages.iter_mut().find(|package| package.member.folder.is_empty()) {
        Some(Package { tags: Tags::Own(_), .. }) => {}
        Some(root) if is_live || is_only || !root.member.is_private => root.tags = Tags::Own(Box::new(main.clone())),
        None if is_live || is_only => packages.insert(
            0,
            Package {
                member: Member::named("root", ""),
                tags: Tags::Own(Box::new(main.clone())),
            },
        ),
        _ => {}
    }
}

impl Member {
    fn is_go_module(&self) -> bool {
        self.manifest
            .as_deref()
            .is_some_and(|path| manifest::split(path).1 == "go.mod")
    }

    fn named(name: &str, folder: &str) -> Self {
        Self {
            name: name.into(),
            folder: folder.into(),
            manifest: None,
            version: None,
            is_private: false,
            is_declared: true,
            depends_on: Vec::new(),
            range: None,
        }
    }
}

fn add_hinted_members(members: &mut Vec<Member>, hints: &Hints) {
    for hint in &hints.packages {
        match members.iter_mut().find(|member| member.folder == hint.folder) {
            Some(member) => member.is_declared = true,
            None => members.push(Member::named(&hint.name, &hint.folder)),
        }
    }
}

fn is_named_in(globs: &[String], name: &str) -> bool {
    globs
        .iter()
        .any(|glob| Glob::try_from(glob.clone()).is_ok_and(|glob| glob.matches(name)))
}

fn is_free(groups: &[Group], index: usize) -> bool {
    groups.iter().all(|group| !group.packages.contains(&index))
}

fn add_hinted_groups(packages: &[Package], hints: &Hints, groups: &mut Vec<Group>) {
    for hint in &hints.groups {
        let is_member = |package: &Package| {
            matches!(package.tags, Tags::Own(_) | Tags::New(_))
                && stems(&package.member)
                    .iter()
                    .any(|stem| is_named_in(&hint.packages, stem))
        };
        let members: Vec<usize> = (0..packages.len())
            .filter(|index| is_member(&packages[*index]) && is_free(groups, *index))
            .collect();
        if members.len() > 1 {
            groups.push(Group {
                name: hint.name.replace(char::is_whitespace, "-"),
                packages: members,
                members: hint.members,
                series: None,
                source: "The other tool's settings give these one version.".into(),
            });
        }
    }
}

fn add_groups_that_move_together(packages: &[Package], groups: &mut Vec<Group>) {
    let grouped: HashSet<usize> = groups.iter().flat_map(|group| group.packages.iter().copied()).collect();
    let mut by_last_release: BTreeMap<_, Vec<(usize, &Series)>> = BTreeMap::new();
    for (index, package) in packages
        .iter()
        .enumerate()
        .filter(|(index, _)| !grouped.contains(index))
    {
        if let Tags::Own(series) = &package.tags
            && let Some(last) = series.releases.first()
        {
            by_last_release
                .entry((last.age, &last.version))
                .or_default()
                .push((index, series));
        }
    }

    for mut alike in by_last_release.into_values() {
        // The longest series stands for the group, and one that began in it belongs to it.
        alike.sort_by_key(|(index, series)| (std::cmp::Reverse(series.recent().len()), *index));
        let (first, lead) = alike[0];
        let mut members: Vec<usize> = alike
            .iter()
            .filter(|(_, series)| series.moves_with(lead))
            .map(|(index, _)| *index)
            .collect();
        members.sort_unstable();
        if members.len() > 1 {
            groups.push(Group {
                name: format!("with-{}", packages[first].member.name),
                packages: members,
                members: Members::All,
                series: None,
                source: format!(
                    "These had the same versions on the same commits, up to {}.",
                    lead.newest.name
                ),
            });
        }
    }
}
