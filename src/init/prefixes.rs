//! Which tag prefix belongs to which member, and which a new member should take.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::hints::Hints;
use super::members::{Member, go_major};
use super::series::Series;
use crate::manifest;

/// What may stand between a package's name and the version in a tag.
const ENDINGS: [&str; 7] = ["-v", "@", "@v", "-", "/v", "/", "_v"];

/// For each member, the newest series that spells its name or folder.
pub(super) fn own_series<'a>(members: &[Member], all: &'a [Series], hints: &Hints) -> Vec<Option<&'a Series>> {
    let by_prefix: HashMap<&str, &Series> = all.iter().map(|series| (series.prefix.as_str(), series)).collect();
    let names: HashSet<&str> = members.iter().map(|member| member.name.as_str()).collect();
    let hinted: HashMap<&str, &String> = hints
        .packages
        .iter()
        .filter_map(|hint| Some((hint.folder.as_str(), hint.prefix.as_ref()?)))
        .collect();

    let mut taken = HashSet::new();
    let mut own = Vec::new();
    for member in members {
        let mut prefixes: Vec<String> = hinted
            .get(member.folder.as_str())
            .map(|prefix| (*prefix).clone())
            .into_iter()
            .collect();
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
        taken.extend(series.map(|series| &series.prefix));
        own.push(series);
    }
    own
}

/// What a member's tags may start with.
pub(super) fn stems(member: &Member) -> [&str; 4] {
    let (name, folder) = (member.name.as_str(), member.folder.as_str());
    let (parent, last) = manifest::split(folder);
    // The tags of the Go module in `x/v2` start with `x/`.
    let folder = if go_major(last).is_some() { parent } else { folder };
    [name, manifest::split(name).1, folder, manifest::split(folder).1]
}

/// How the tagged members are named and placed, for a new one to take after.
pub(super) struct Style {
    /// An index into the stems, and the ending.
    form: Option<(usize, String)>,
    template: Option<String>,
    parents: HashSet<String>,
}

impl Style {
    pub(super) fn of(members: &[Member], own: &[Option<&Series>], hints: &Hints) -> Self {
        let mut counts: BTreeMap<(usize, String), usize> = BTreeMap::new();
        let mut parents = HashSet::new();
        for (member, series) in members
            .iter()
            .zip(own)
            .filter_map(|(member, series)| Some((member, (*series)?)))
        {
            parents.insert(manifest::split(&member.folder).0.to_owned());
            for (index, stem) in stems(member).into_iter().enumerate() {
                if let Some(ending) = series
                    .prefix
                    .strip_prefix(stem)
                    .filter(|ending| ENDINGS.contains(ending))
                {
                    *counts.entry((index, ending.into())).or_default() += 1;
                }
            }
        }
        Self {
            form: counts
                .into_iter()
                .rev()
                .max_by_key(|(_, count)| *count)
                .map(|(form, _)| form),
            template: hints.package_prefix.clone(),
            parents,
        }
    }

    pub(super) fn is_beside_a_package(&self, member: &Member) -> bool {
        self.parents.contains(manifest::split(&member.folder).0)
    }

    pub(super) fn prefix_for(&self, member: &Member) -> Option<String> {
        match &self.form {
            Some((index, ending)) if !stems(member)[*index].is_empty() => {
                Some(format!("{}{ending}", stems(member)[*index]))
            }
            _ => self
                .template
                .as_ref()
                .map(|template| template.replace("{name}", &member.name)),
        }
    }
}
