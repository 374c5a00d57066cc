//! Decisions for releases that have been made. Their versions are given, so only what belongs to them is decided.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Decision, Inputs, Request, Status, infer, tag_name};
use crate::config::{Config, Group, Members, PackageId};
use crate::error::Result;
use crate::history::{History, Release};
use crate::version::Version;

/// The decision that led to `release`. `history` is the one that it was made from.
pub(crate) fn decision(config: &Config, history: History, release: &Release) -> Decision {
    Decision {
        version: release.version.clone(),
        status: Status::Due {
            tag: release.tag.to_string(),
        },
        ..Decision::new(config, history)
    }
}

/// The decisions of a group's members as one, for the tag that stands for all of them.
pub(crate) fn of_group(
    config: &Config,
    group: &Group,
    members: &[&Decision],
    version: &Version,
    tag: &str,
) -> Option<Decision> {
    Some(Decision {
        version: version.clone(),
        status: Status::Due { tag: tag.into() },
        ..Decision::of_group(config, group, members)?
    })
}

/// The highest release of each package that is on one commit.
#[derive(Default)]
pub(crate) struct TaggedTogether<'a>(pub(crate) BTreeMap<PackageId, &'a Release>);

impl<'a> TaggedTogether<'a> {
    /// Several stable tags on one commit suggest a run over all packages. Otherwise, someone chose the packages.
    pub(crate) fn is_of_all_packages(&self) -> bool {
        let tags: BTreeSet<&str> = self.0.values().map(|release| &*release.tag).collect();
        tags.len() > 1 && self.0.values().all(|release| release.version.is_stable())
    }

    /// The package's own release, or else that of another member of its group.
    pub(crate) fn release_for(&self, config: &Config, package: PackageId) -> Option<&'a Release> {
        let of_group = || {
            let members = &config[config[package].group?].members;
            members.iter().find_map(|member| self.0.get(member))
        };
        self.0.get(&package).or_else(of_group).copied()
    }
}

/// A past release, decided again.
pub(crate) struct Redecided {
    /// The packages of the real release are due, with its versions, and no others.
    pub(crate) decisions: Vec<Decision>,
    /// All tags that nyx would have made, also those that the real release lacks.
    pub(crate) tags: BTreeSet<String>,
}

/// `for_files` gives the version that a release's files get.
pub(crate) fn redecide(
    inputs: &Inputs<'_>,
    real: &TaggedTogether<'_>,
    for_files: impl Fn(&Version) -> Version,
) -> Result<Redecided> {
    let config = inputs.config;
    // The bump rules only tell which packages are released together, so one package alone needs no inference.
    let inferred = match &inputs.histories[..] {
        [only] => vec![Decision::new(config, Rc::clone(only))],
        _ => infer(inputs)?.list,
    };
    let with_new_version = inferred.iter().filter(|decision| decision.has_new_version());
    let changed_groups: BTreeSet<_> = with_new_version
        .filter_map(|decision| config[decision.package_id()].group)
        .collect();
    let is_of_all_packages = real.is_of_all_packages();

    let (mut decisions, mut tags) = (Vec::new(), BTreeSet::new());
    for mut decision in inferred {
        let (id, has_new_version) = (decision.package_id(), decision.has_new_version());
        let takes_part = match config[id].group {
            Some(group) if config[group].released_members == Members::All => true,
            Some(group) if config[group].has_one_tag => has_new_version || !changed_groups.contains(&group),
            _ => real.0.contains_key(&id),
        };

        if takes_part && let Some(release) = real.release_for(config, id) {
            let request = Request {
                release_as_text: Some(release.after_prefix().into()),
                ..Request::default()
            };
            let tag = tag_name(config, &decision.history, &request, &release.version);
            tags.insert(tag.clone());
            decision.version = for_files(&release.version);
            decision.status = Status::Due { tag };
        } else {
            if has_new_version && is_of_all_packages {
                tags.insert(tag_name(
                    config,
                    &decision.history,
                    &Request::default(),
                    &decision.version,
                ));
            }
            decision.status = Status::Deferred(None);
        }
        decisions.push(decision);
    }
    Ok(Redecided { decisions, tags })
}
