//! Which tag prefix belongs to which member, and which a new member should take.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::hints::Hints;
use super::members::{Member, go_major};
use super::tags_by_prefix::TagsByPrefix;
use crate::version::in_text::read_leniently;
use crate::version::prefix::is_generic;
use crate::{ecosystem, files};

/// What may stand between a package's name and the version in a tag.
const ENDINGS: [&str; 7] = ["-v", "@", "@v", "-", "/v", "/", "_v"];

/// For each member, the newest series that spells its name or folder.
pub(super) fn own_series<'a>(
    members: &[Member],
    all: &'a [TagsByPrefix],
    hints: &Hints,
) -> Vec<Option<&'a TagsByPrefix>> {
    let by_prefix: HashMap<&str, &TagsByPrefix> = all.iter().map(|series| (series.prefix.as_str(), series)).collect();
    let names: HashSet<&str> = members.iter().map(|member| member.name.as_str()).collect();
    let hinted: HashMap<&str, &String> = hints
        .packages
        .iter()
        .filter_map(|hint| Some((hint.folder.as_str(), hint.prefix.as_ref()?)))
        .collect();

    let mut taken = HashSet::new();
    let mut own = vec![None; members.len()];
    for index in by_claim(members, all) {
        let member = &members[index];
        let mut prefixes = Vec::new();
        if let Some(prefix) = hinted.get(member.folder.as_str()) {
            prefixes.push((*prefix).clone());
        }
        // A short form of the name must not be another member's full name.
        for stem in stems(member)
            .into_iter()
            .filter(|stem| *stem == member.name || !names.contains(stem))
        {
            prefixes.extend(ENDINGS.map(|ending| format!("{stem}{ending}")));
        }
        let free = prefixes
            .iter()
            .filter_map(|prefix| by_prefix.get(prefix.as_str()).copied())
            .filter(|series| !taken.contains(&series.prefix));
        let series = free.min_by_key(|series| series.newest.age);
        if let Some(series) = series {
            taken.insert(&series.prefix);
        }
        own[index] = series;
    }
    own
}

/// The members' indexes, in the order in which they get a name or a series that several could have.
pub(super) fn by_claim(members: &[Member], all: &[TagsByPrefix]) -> Vec<usize> {
    // The newest version of each series, with the name in its prefix. Generic prefixes may be any member's.
    let (mut named, mut generic) = (HashSet::new(), HashSet::new());
    for series in all {
        let core = series.newest.version.core();
        named.insert((stem_of(&series.prefix), core));
        if is_generic(&series.prefix) {
            generic.insert(core);
        }
    }

    let mut indexes: Vec<usize> = (0..members.len()).collect();
    indexes.sort_by_cached_key(|index| {
        let member = &members[*index];
        let version = member.version.as_deref().and_then(read_leniently);
        let follows_tags = version.map(|version| version.core()).is_some_and(|core| {
            stems(member).into_iter().any(|stem| named.contains(&(stem, core)))
                || (generic.contains(&core) && !member.is_sample())
        });
        (
            !member.is_declared(),
            !follows_tags,
            member.is_sample(),
            member.standing,
        )
    });
    indexes
}

/// The name in a tag prefix.
pub(super) fn stem_of(prefix: &str) -> &str {
    let stems = ENDINGS.iter().filter_map(|ending| prefix.strip_suffix(ending));
    stems.min_by_key(|stem| stem.len()).unwrap_or(prefix)
}

/// What a member's tags may start with.
pub(super) fn stems(member: &Member) -> [&str; 4] {
    let (name, folder) = (member.name.as_str(), member.folder.as_str());
    let (parent, last) = files::split(folder);
    // The tags of the Go module in `x/v2` start with `x/`.
    let folder = if go_major(last).is_some() { parent } else { folder };
    [name, files::split(name).1, folder, files::split(folder).1]
}

/// How a prefix is made from a member.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PrefixForm {
    /// An index into the member's [`stems`].
    stem: usize,
    ending: String,
}

/// How the tagged members are named and placed, for a new one to take after.
pub(super) struct PrefixStyle {
    commonest: Option<PrefixForm>,
    /// The other tool's prefix, with `{name}` in it.
    template: Option<String>,
    /// Whether the other tool names prefixes for tagged members, and their tags have none of them.
    pub(super) overrules_hints: bool,
    /// Those of the tagged members.
    places: HashSet<Place>,
    /// Those of them where no list tells which folders are packages.
    open_places: HashSet<Place>,
}

/// The folder that holds a member's folder, and the names of its ecosystem's manifests.
#[derive(PartialEq, Eq, Hash)]
struct Place(String, Option<&'static [&'static str]>);

impl Place {
    fn of(member: &Member) -> Self {
        let ecosystem = member.manifest.as_deref().and_then(ecosystem::of);
        Self(
            files::split(&member.folder).0.into(),
            ecosystem.map(|ecosystem| ecosystem.conventions().manifests),
        )
    }
}

impl PrefixStyle {
    pub(super) fn of<'a>(tagged: impl Iterator<Item = (&'a Member, &'a TagsByPrefix)>, hints: &Hints) -> Self {
        let mut counts: BTreeMap<PrefixForm, usize> = BTreeMap::new();
        let (mut places, mut open_places) = (HashSet::new(), HashSet::new());
        let mut hint_fits = Vec::new();
        for (member, series) in tagged {
            let hint = hints.packages.iter().find(|hint| hint.folder == member.folder);
            hint_fits.extend(hint.and_then(|hint| Some(*hint.prefix.as_ref()? == series.prefix)));
            places.insert(Place::of(member));
            if !member.is_declared() {
                open_places.insert(Place::of(member));
            }
            for (stem, text) in stems(member).into_iter().enumerate() {
                if let Some(ending) = series.prefix.strip_prefix(text)
                    && ENDINGS.contains(&ending)
                {
                    let ending = ending.into();
                    *counts.entry(PrefixForm { stem, ending }).or_default() += 1;
                }
            }
        }

        // Of equally common forms, the first wins.
        let commonest = counts.into_iter().min_by_key(|(_, count)| Reverse(*count));
        Self {
            commonest: commonest.map(|(form, _)| form),
            template: hints.package_prefix.clone(),
            overrules_hints: !hint_fits.is_empty() && !hint_fits.contains(&true),
            places,
            open_places,
        }
    }

    /// What a workspace or another tool left out of its list doesn't count.
    pub(super) fn is_beside_a_package(&self, member: &Member) -> bool {
        let places = if member.is_declared() {
            &self.places
        } else {
            &self.open_places
        };
        places.contains(&Place::of(member))
    }

    pub(super) fn prefix_for(&self, member: &Member) -> Option<String> {
        if let Some(form) = &self.commonest {
            let stem = stems(member)[form.stem];
            if !stem.is_empty() {
                return Some(format!("{stem}{}", form.ending));
            }
        }
        Some(self.template.as_ref()?.replace("{name}", &member.name))
    }
}
