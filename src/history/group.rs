//! The histories of a group's members, seen as that of one package.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Change, Evidence, History, MergedRequest, Release};

impl History {
    /// It has the highest base, and every member's unreleased changes. None if there is no member.
    pub(crate) fn merged(members: &[&Self]) -> Option<Self> {
        let base_version = |history: &Self| history.base.as_ref().map(|base| base.version.clone());
        // Of equal bases the first member's counts.
        let lead = members.iter().rev().max_by_key(|history| base_version(history))?;
        let is_from_base_up = |release: &Release| {
            lead.base
                .as_ref()
                .is_none_or(|base| release.version.cmp_precedence(&base.version).is_ge())
        };

        let mut seen = FxHashSet::default();
        let mut upper = Vec::new();
        for (release, reachability) in members.iter().flat_map(|history| &history.upper) {
            if is_from_base_up(release) && seen.insert(&*release.tag) {
                upper.push((release.clone(), *reachability));
            }
        }
        upper.sort_by(|(left, _), (right, _)| right.order(left));

        let prereleases = members.iter().filter_map(|history| history.last_prerelease.as_ref());
        let last_prerelease = prereleases
            .map(|(release, _)| release)
            .filter(|release| is_from_base_up(release))
            .max_by(|left, right| left.order(right));
        let since_prereleases = members.iter().map(|history| history.changes_since_last_release());

        Some(Self {
            base: lead.base.clone(),
            upper,
            changes: union(members.iter().map(|history| history.changes.as_slice())),
            last_prerelease: last_prerelease.map(|release| (release.clone(), union(since_prereleases))),
            base_rule: lead.base_rule.clone(),
            evidence: Evidence::default(),
            merged_request: MergedRequest::of_group(members),
            chosen: members.iter().filter_map(|history| history.chosen.clone()).max(),
            unowned: Rc::clone(&lead.unowned),
            members: members.iter().map(|history| history.releases.package).collect(),
            ..Self::unknown(lead.head, Rc::clone(&lead.releases))
        })
    }
}

/// Each change once, as it is for the member that it asks most of.
pub(crate) fn union<'a>(lists: impl Iterator<Item = &'a [Change]>) -> Vec<Change> {
    let weight = |change: &Change| (change.level(), change.is_own());
    let mut indexes = FxHashMap::default();
    let mut changes: Vec<Change> = Vec::new();
    for change in lists.flatten() {
        let key = (change.commit.id, change.file().map(|file| &file.path));
        let index = *indexes.entry(key).or_insert(changes.len());
        match changes.get_mut(index) {
            Some(known) if weight(known) < weight(change) => *known = change.clone(),
            Some(_) => {}
            None => changes.push(change.clone()),
        }
    }
    changes
}
