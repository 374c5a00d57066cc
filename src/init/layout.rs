//! What is released under which tags: one version for all, or packages and groups.

use std::collections::HashSet;

use super::groups::{self, Group};
use super::hints::{Hints, is_named_in};
use super::liveness::Liveness;
use super::members::{Member, Standing, go_major};
use super::prefixes::{PrefixStyle, own_series};
use super::tags_by_prefix::TagsByPrefix;
use super::version_files;
use crate::config::Members;
use crate::files;
use crate::version::Version;
use crate::version::in_text::read_leniently;
use crate::version::prefix::is_generic;
use crate::version_lines::past::PastFiles;

pub(super) enum Layout {
    /// The whole repository has one version. There is no series before the first release.
    Single(Option<Box<TagsByPrefix>>),
    Packages {
        packages: Vec<Package>,
        groups: Vec<Group>,
    },
}

impl Layout {
    /// The prefixes of the series that a package or a group goes on with.
    pub(super) fn prefixes(&self) -> HashSet<&str> {
        let continued: Vec<&TagsByPrefix> = match self {
            Self::Single(series) => Vec::from_iter(series.as_deref()),
            Self::Packages { packages, groups } => {
                let of_groups = groups.iter().filter_map(|group| group.series.as_ref());
                packages.iter().filter_map(Package::series).chain(of_groups).collect()
            }
        };
        continued.iter().map(|series| series.prefix.as_str()).collect()
    }
}

pub(super) struct Package {
    pub(super) member: Member,
    pub(super) tags: Tags,
}

impl Package {
    pub(super) fn is_released(&self) -> bool {
        !matches!(self.tags, Tags::Never(_))
    }

    pub(super) fn series(&self) -> Option<&TagsByPrefix> {
        match &self.tags {
            Tags::Own(series) => Some(series),
            _ => None,
        }
    }

    fn has_own_version(&self) -> bool {
        match self.tags {
            Tags::Own(_) => true,
            Tags::New(_) => !self.member.folder.is_empty() && self.member.version.is_some(),
            Tags::Shared | Tags::Never(_) => false,
        }
    }
}

/// How a package is tagged.
pub(super) enum Tags {
    Own(Box<TagsByPrefix>),
    /// By its group's one tag.
    Shared,
    /// Not yet. Its first tag will have this prefix, or else the default one.
    New(Option<String>),
    /// Never, for this reason.
    Never(&'static str),
}

/// How a member's version relates to the main series: the tags that name no member.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Following {
    No,
    LastRelease,
    /// It took the version of an earlier release, and has been left out since.
    EarlierRelease,
}

/// A member, and what the tags show about it.
struct PackageCandidate<'a> {
    member: Member,
    /// The tags that name it, if it still uses them.
    own: Option<&'a TagsByPrefix>,
    following: Following,
}

/// The packages that take their versions from the main series.
#[derive(Default)]
struct Followers {
    /// Indexes into the packages.
    indexes: Vec<usize>,
    /// Whether any was left out of the last release.
    some_lag: bool,
}

/// `all_series` is newest first. `has_changelog` tells whether a folder has a changelog of its own.
pub(super) fn choose(
    past: &mut PastFiles<'_>,
    mut members: Vec<Member>,
    all_series: &[TagsByPrefix],
    liveness: &Liveness<'_>,
    hints: &Hints,
    has_changelog: impl Fn(&str) -> bool,
) -> Layout {
    add_hinted_members(&mut members, all_series, hints);
    let later_majors = take_later_go_majors(&mut members);
    // A manifest at the root that no workspace counts is a package only if tags are left for it.
    let is_stray_root = |member: &mut Member| member.folder.is_empty() && member.standing == Standing::Stray;
    let stray_root = members.extract_if(.., is_stray_root).next();

    let own = own_series(&members, all_series, hints);
    let mut candidates = Vec::new();
    for (member, own) in members.into_iter().zip(own) {
        let following = Following::No;
        candidates.push(PackageCandidate { member, own, following });
    }
    let main = main_series(unclaimed(past, all_series, &candidates, liveness));
    for candidate in &mut candidates {
        candidate.own = candidate
            .own
            .filter(|own| !has_given_up(&candidate.member, own, liveness));
    }
    if let Some(main) = main {
        for candidate in &mut candidates {
            candidate.compare_with(past, main);
        }
    }
    let (mut packages, followers) = packages_among(past, candidates, all_series, hints);

    let folders = followers.indexes.iter().map(|index| &packages[*index].member.folder);
    let changelogs = folders.filter(|folder| has_changelog(folder)).count();
    let needs_group = followers.indexes.len() > 1 && (followers.some_lag || changelogs > 1);
    let needs_names = hints.lists_every_member && packages.len() > 1;
    let has_several_versions = packages.iter().any(Package::has_own_version) || !later_majors.is_empty();
    if !has_several_versions && !needs_group && !needs_names {
        return Layout::Single(main.cloned().map(Box::new));
    }

    let mut groups = Vec::new();
    if let Some(main) = main {
        match followers.indexes[..] {
            [] => give_to_root(&mut packages, stray_root, main, liveness.is_live(past, main)),
            [only] => packages[only].tags = Tags::Own(Box::new(main.clone())),
            _ => groups.push(followers.into_group(main)),
        }
    }
    add_go_majors(&mut packages, later_majors);
    groups::add_hinted(&packages, hints, &mut groups);
    if !hints.tell_all_groups() {
        groups::add_those_that_move_together(&packages, &mut groups);
    }
    Layout::Packages { packages, groups }
}

impl PackageCandidate<'_> {
    /// Finds out whether the member follows the main series, and drops its own series if that is no longer used.
    fn compare_with(&mut self, past: &mut PastFiles<'_>, main: &TagsByPrefix) {
        let is_main = self.own.is_some_and(|own| own.prefix == main.prefix);
        let is_outdated = |own: &TagsByPrefix| main.newest.age < own.newest.age && !has_version_of(&self.member, own);
        let may_follow = self.member.standing != Standing::Stray || self.own.is_some();
        if may_follow && (is_main || self.own.is_none_or(is_outdated)) {
            self.following = follows(past, &self.member, main);
        }
        if is_main || self.following != Following::No || self.own.is_some_and(|own| is_abandoned(own, main)) {
            self.own = None;
        }
    }
}

/// A candidate is no package if nothing declares it, and no tag names it or a neighbour.
fn packages_among(
    past: &mut PastFiles<'_>,
    candidates: Vec<PackageCandidate<'_>>,
    all_series: &[TagsByPrefix],
    hints: &Hints,
) -> (Vec<Package>, Followers) {
    let tagged = candidates
        .iter()
        .filter_map(|candidate| Some((&candidate.member, candidate.own?)));
    let style = PrefixStyle::of(tagged, hints);

    let mut packages = Vec::new();
    let mut followers = Followers::default();
    for PackageCandidate { member, own, following } in candidates {
        let tags = if is_named_in(&hints.never_released, &member.name) {
            Tags::Never("the other tool's settings say so")
        } else if let Some(series) = own {
            Tags::Own(Box::new(series.clone()))
        } else if following != Following::No {
            followers.indexes.push(packages.len());
            followers.some_lag |= following == Following::EarlierRelease;
            Tags::Shared
        } else if member.is_declared() || member.folder.is_empty() || style.is_beside_a_package(&member) {
            untagged(past, &member, all_series, &style, hints)
        } else {
            continue;
        };
        packages.push(Package { member, tags });
    }
    (packages, followers)
}

impl Followers {
    fn into_group(self, main: &TagsByPrefix) -> Group {
        Group {
            name: "all".into(),
            packages: self.indexes,
            members: if self.some_lag { Members::Changed } else { Members::All },
            series: Some(main.clone()),
            source: format!(
                "These manifests take their versions from tags such as {}.",
                main.newest.name
            ),
        }
    }
}

/// Takes out the Go modules in folders such as `x/v2`, where `x` is a module too.
fn take_later_go_majors(members: &mut Vec<Member>) -> Vec<Member> {
    let modules = members.iter().filter(|member| member.is_go_module());
    let go_folders: HashSet<String> = modules.map(|member| member.folder.clone()).collect();
    let is_later_major = |member: &mut Member| {
        let (parent, last) = files::split(&member.folder);
        member.is_go_module() && go_major(last).is_some() && go_folders.contains(parent)
    };
    members.extract_if(.., is_later_major).collect()
}

/// The Go modules in `x` and `x/v2` share the prefix `x/v`, and each reads its own major versions.
fn add_go_majors(packages: &mut Vec<Package>, later_majors: Vec<Member>) {
    for mut member in later_majors {
        let (parent, last) = files::split(&member.folder);
        if let Some(major) = go_major(last)
            && let Some(first) = packages.iter_mut().find(|package| package.member.folder == parent)
            && let Tags::Own(series) = &first.tags
        {
            first.member.range = Some("<2".into());
            member.range = Some(format!("{major}.x"));
            let tags = Tags::New(Some(series.prefix.clone()));
            packages.push(Package { member, tags });
        }
    }
}

/// The series that name no member below the root. Where others do, those of removed packages are left out.
fn unclaimed<'a>(
    past: &mut PastFiles<'_>,
    all: &'a [TagsByPrefix],
    candidates: &[PackageCandidate<'_>],
    liveness: &Liveness<'_>,
) -> Vec<&'a TagsByPrefix> {
    let below_root = candidates
        .iter()
        .filter(|candidate| !candidate.member.folder.is_empty());
    let claimed: HashSet<&String> = below_root
        .filter_map(|candidate| Some(&candidate.own?.prefix))
        .collect();
    let mut free: Vec<&TagsByPrefix> = all.iter().filter(|series| !claimed.contains(&series.prefix)).collect();
    if !claimed.is_empty() {
        free.retain(|series| !liveness.lost_its_package(past, series));
    }
    free
}

/// Whether the tags that spell a member's name are a thing of the past, or were never about it.
fn has_given_up(member: &Member, own: &TagsByPrefix, liveness: &Liveness<'_>) -> bool {
    let is_unrelated = !member.is_declared() && !has_version_of(member, own);
    if member.is_sample() && is_unrelated {
        return true;
    }
    let is_doubtful = is_unrelated || member.is_private || (member.is_sample() && !member.is_declared());
    is_doubtful && liveness.has_stopped(own)
}

/// The newest of these series, unless that is one stray tag and an older series has several.
fn main_series(free: Vec<&TagsByPrefix>) -> Option<&TagsByPrefix> {
    let mut free = free.into_iter();
    let mut newest = free.next()?;
    if newest.releases.len() == 1
        && let Some(established) = free.clone().find(|series| series.releases.len() > 1)
        && !could_follow(&newest.newest.version, &established.newest.version)
    {
        newest = established;
    }

    // Tags such as `v1.2.3` win if at least as many of them were made since that series began.
    let first_age = newest.releases.last().map_or(newest.newest.age, |first| first.age);
    let since = |series: &TagsByPrefix| series.releases.iter().filter(|release| release.age < first_age).count();
    let generic = free.find(|series| is_generic(&series.prefix) && since(series) > 0 && since(series) >= since(newest));
    Some(generic.unwrap_or(newest))
}

/// Whether a project that changed its prefix would have gone from `old` to `new`.
fn could_follow(new: &Version, old: &Version) -> bool {
    new >= old && new.major() <= old.major().saturating_add(1)
}

/// Whether the project has made many releases since this series' last.
fn is_abandoned(own: &TagsByPrefix, main: &TagsByPrefix) -> bool {
    const RELEASES_SINCE: usize = 10;
    own.releases.len() < 2
        && main
            .releases
            .get(RELEASES_SINCE)
            .is_some_and(|release| release.age < own.newest.age)
}

fn has_version_of(member: &Member, series: &TagsByPrefix) -> bool {
    let version = member.version.as_deref().and_then(read_leniently);
    version.is_none_or(|version| version.core() == series.newest.version.core())
}

fn follows(past: &mut PastFiles<'_>, member: &Member, main: &TagsByPrefix) -> Following {
    let (Some(path), Some(text)) = (&member.manifest, &member.version) else {
        return Following::No;
    };
    if version_files::follows(past, main, path, text) {
        return Following::LastRelease;
    }
    let version = read_leniently(text);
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

fn untagged(
    past: &mut PastFiles<'_>,
    member: &Member,
    all_series: &[TagsByPrefix],
    style: &PrefixStyle,
    hints: &Hints,
) -> Tags {
    let hint = hints.packages.iter().find(|hint| hint.folder == member.folder);
    if member.is_private && hint.is_none() {
        return Tags::Never("its manifest says that it is not published");
    }

    if member.is_sample() && hint.is_none() && !style.is_beside_a_package(member) {
        return Tags::Never("it is an example or a test, and has no tag");
    }

    // A member that already existed two releases ago, and still has no tag, is not meant to be released.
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
    let hinted = hint.and_then(|hint| hint.prefix.clone());
    if style.overrules_hints {
        Tags::New(style.prefix_for(member).or(hinted))
    } else {
        Tags::New(hinted.or_else(|| style.prefix_for(member)))
    }
}

/// The root's package takes the tags that name no member, if they are live or its published manifest is at their version.
fn give_to_root(packages: &mut Vec<Package>, stray_root: Option<Member>, main: &TagsByPrefix, is_live: bool) {
    let takes_them = |root: &Member| {
        let may_be_its_own = root.version.is_some() || root.is_go_module();
        is_live || (!root.is_private && may_be_its_own && has_version_of(root, main))
    };
    let tags = Tags::Own(Box::new(main.clone()));
    match packages.iter_mut().find(|package| package.member.folder.is_empty()) {
        Some(root) if root.series().is_none() && takes_them(&root.member) => root.tags = tags,
        Some(_) => {}
        None => {
            let member = stray_root.unwrap_or_else(|| Member::named("root", ""));
            if takes_them(&member) {
                packages.insert(0, Package { member, tags });
            }
        }
    }
}

fn add_hinted_members(members: &mut Vec<Member>, all_series: &[TagsByPrefix], hints: &Hints) {
    for hint in &hints.packages {
        match members.iter_mut().find(|member| member.folder == hint.folder) {
            Some(member) => member.standing = Standing::Declared,
            None => {
                let mut member = Member::named(&hint.name, &hint.folder);
                // Without any tags, only the other tool's record shows that the folder has a version of its own.
                if all_series.is_empty() {
                    member.version = hints.last_versions.get(&hint.folder).map(Version::to_string);
                }
                members.push(member);
            }
        }
    }
}
