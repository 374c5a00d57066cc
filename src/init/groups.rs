//! The packages that share a version, as another tool's settings or the past releases show.

use std::collections::BTreeMap;

use super::hints::{Hints, is_named_in};
use super::layout::{Package, Tags};
use super::prefixes::stems;
use super::tags_by_prefix::TagsByPrefix;
use crate::config::Members;

pub(super) struct Group {
    pub(super) name: String,
    /// Indexes into the packages.
    pub(super) packages: Vec<usize>,
    pub(super) members: Members,
    /// The one tag, if it has one.
    pub(super) series: Option<TagsByPrefix>,
    /// Where it came from, as a sentence.
    pub(super) source: String,
}

fn is_free(groups: &[Group], index: usize) -> bool {
    groups.iter().all(|group| !group.packages.contains(&index))
}

pub(super) fn add_hinted(packages: &[Package], hints: &Hints, groups: &mut Vec<Group>) {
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

/// Groups the packages whose recent releases had the same versions on the same commits.
pub(super) fn add_those_that_move_together(packages: &[Package], groups: &mut Vec<Group>) {
    let mut by_last_release: BTreeMap<_, Vec<(usize, &TagsByPrefix)>> = BTreeMap::new();
    for (index, package) in packages.iter().enumerate() {
        if let Tags::Own(series) = &package.tags
            && let Some(last) = series.releases.first()
            && is_free(groups, index)
        {
            by_last_release
                .entry((last.age, &last.version, &series.newest.version))
                .or_default()
                .push((index, series));
        }
    }

    for mut alike in by_last_release.into_values() {
        // The others are compared with the longest series, which also names the group.
        alike.sort_by_key(|(index, series)| (std::cmp::Reverse(series.recent().len()), *index));
        let (first, lead) = alike[0];
        let mut members: Vec<usize> = alike
            .iter()
            .filter(|(_, series)| series.moves_with(lead))
            .map(|(index, _)| *index)
            .collect();
        members.sort_unstable();
        if members.len() > 1 && !one_went_on_alone(packages, lead) {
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

/// Whether a package that shared the last two releases of `lead` has been released since, so that sharing was no rule.
fn one_went_on_alone(packages: &[Package], lead: &TagsByPrefix) -> bool {
    packages.iter().filter_map(Package::series).any(|series| {
        let earlier = series.releases.get(1..).unwrap_or_default();
        lead.releases.iter().take(2).all(|shared| {
            let mut releases = earlier.iter();
            releases.any(|release| release.commit == shared.commit && release.version == shared.version)
        })
    })
}
