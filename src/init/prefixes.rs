//! Which tag prefix belongs to which member, and which a new member should take.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::hints::Hints;
use super::members::{Member, go_major};
use super::tags_by_prefix::TagsByPrefix;
use crate::files;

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
    let mut own = Vec::new();
    for member in members {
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
        own.push(series);
    }
    own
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
    /// The folders that hold tagged members.
    parents: HashSet<String>,
}

impl PrefixStyle {
    pub(super) fn of<'a>(tagged: impl Iterator<Item = (&'a Member, &'a TagsByPrefix)>, hints: &Hints) -> Self {
        let mut counts: BTreeMap<PrefixForm, usize> = BTreeMap::new();
        let mut parents = HashSet::new();
        for (member, series) in tagged {
            parents.insert(files::split(&member.folder).0.to_owned());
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
            parents,
        }
    }

    pub(super) fn is_beside_a_package(&self, member: &Member) -> bool {
        self.parents.contains(files::split(&member.folder).0)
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
