//! The tags that a run creates and moves here.

use std::collections::{BTreeMap, HashMap};

use super::releases::{PlannedRelease, due};
use super::{FloatingTag, Inputs, Target};
use crate::config::{Config, Floating};
use crate::error::{Error, Remark, Result};
use crate::git::{NewTag, Tag, TagKind, TagNames};
use crate::project::Project;
use crate::{infer, template};

/// Where a floating tag belongs.
pub(super) struct WantedFloatingTag {
    pub(super) change: FloatingTag,
    /// Whether it is there already, in this repository.
    pub(super) is_in_place: bool,
}

/// The tags of the due releases.
pub(crate) fn release_tags(
    inputs: Inputs<'_>,
    releases: &[PlannedRelease<'_>],
    existing: &[Tag],
) -> Result<Vec<NewTag>> {
    let template = inputs
        .options
        .message
        .as_ref()
        .unwrap_or(&inputs.project.config.settings.tag.message);
    let kind = tag_kind(inputs);
    let mut names = TagNames::of(existing);

    let mut tags = Vec::new();
    for release in due(releases) {
        if names.contains(release.tag) {
            return Err(
                Error::blocked(format!("the tag {} exists, and is not read as a release", release.tag))
                    .hint("delete it, or choose another version with --release-as"),
            );
        }
        names.add(release.tag)?;

        let message = template::render(
            "the tag's message",
            template,
            inputs.fields_of(release.decision),
            &inputs.project.env,
        )?;
        tags.push(NewTag {
            name: release.tag.into(),
            kind,
            message,
        });
    }
    Ok(tags)
}

fn tag_kind(inputs: Inputs<'_>) -> TagKind {
    let (options, repo) = (inputs.options, &inputs.project.repo);
    let is_annotated = inputs.project.config.settings.tag.annotated || options.sign || options.message.is_some();

    if options.lightweight || !is_annotated {
        TagKind::Lightweight
    } else if options.sign || repo.is_on("tag.gpgSign") || repo.is_on("tag.forceSignAnnotated") {
        TagKind::Signed
    } else {
        TagKind::Annotated
    }
}

/// A floating tag follows a stable release that is the highest with the tag's numbers.
pub(super) fn floating_tags(
    project: &Project,
    releases: &[PlannedRelease<'_>],
    existing: &[Tag],
    remarks: &mut Vec<Remark>,
) -> Result<Vec<WantedFloatingTag>> {
    // Of several releases of one package the last is the highest, and wins.
    let mut targets: BTreeMap<String, Target> = BTreeMap::new();
    for release in releases.iter().filter(|release| release.version.is_stable()) {
        for name in floating_names(&project.config, release, remarks) {
            let target = release
                .existing()
                .map_or(Target::NewRelease, |release| Target::Commit(release.commit));
            targets.insert(name, target);
        }
    }
    if targets.is_empty() {
        return Ok(Vec::new());
    }

    let mut names = TagNames::of(existing);
    let commits: HashMap<&str, _> = existing
        .iter()
        .map(|tag| (&*tag.name, Target::Commit(tag.target)))
        .collect();
    let mut wanted = Vec::new();
    for (name, target) in &targets {
        names.add(name)?;
        let change = FloatingTag {
            name: name.clone(),
            old_value: project.repo.tag_value(name)?,
            target: *target,
        };
        wanted.push(WantedFloatingTag {
            change,
            is_in_place: commits.get(name.as_str()) == Some(target),
        });
    }
    Ok(wanted)
}

/// The configured floating tags, such as `v1` and `v1.2`, that belong on this release.
fn floating_names(config: &Config, release: &PlannedRelease<'_>, warnings: &mut Vec<Remark>) -> Vec<String> {
    let prefix = match release.existing() {
        Some(existing) if !existing.full => return Vec::new(),
        Some(existing) => existing.prefix(),
        None => infer::tag_prefix(config, &release.decision.history),
    };

    let mut names = Vec::new();
    for floating in config.settings.tag.floating.iter() {
        let [major, minor, _] = release.version.core();
        let (numbers, name) = match floating {
            Floating::Major => (vec![major], format!("{prefix}{major}")),
            Floating::Minor => (vec![major, minor], format!("{prefix}{major}.{minor}")),
        };
        let history = &release.decision.history;
        let mut higher = release.higher_releases();
        if history.releases.list.iter().any(|other| *other.tag == name) {
            warnings.push(Remark::Warning(format!(
                "{name} is a release of its own, so it doesn't float"
            )));
        } else if !higher.any(|other| other.version.core().starts_with(&numbers)) {
            names.push(name);
        }
    }
    names
}
