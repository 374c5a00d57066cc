//! Pre-release and build attributes, from the `[[branch]]` and from the flags.

use super::Policy;
use crate::error::{Error, Result};
use crate::git::Id;
use crate::version::{Part, Version};

/// Sets the branch's attributes, and then those of the flags.
pub(super) fn apply(policy: &Policy<'_>, version: &Version, package: Option<&str>, head: Id) -> Result<Version> {
    let request = policy.request;
    let mut version = version.clone();

    if let Some(rule) = policy.rule {
        let render = |key: &str, templates: &[String], flags: &[String]| -> Result<Vec<String>> {
            templates
                .iter()
                .filter(|template| flags.iter().all(|flag| name(flag) != name(template)))
                .map(|template| policy.render(key, template, package, head))
                .collect()
        };
        // --release-as can name a stable version on a branch that has a channel.
        let pre = match &request.release_as {
            Some(version) if version.is_stable() && request.pre.is_none() => Vec::new(),
            _ => render("`pre-attrs`", &rule.pre_attrs, &request.pre_attrs)?,
        };
        let build = render("`build-attrs`", &rule.build_attrs, &request.build_attrs)?;
        version = set(version, &pre, &build)?;
    }

    set(version, &request.pre_attrs, &request.build_attrs)
}

/// The name in `NAME` or `NAME=VALUE`.
fn name(attribute: &str) -> &str {
    attribute.split_once('=').map_or(attribute, |(name, _)| name)
}

pub(super) fn set(mut version: Version, pre: &[String], build: &[String]) -> Result<Version> {
    for attribute in pre {
        let Some(channel) = version.prerelease_identifiers().next() else {
            return Err(
                Error::usage(format!("the pre-release attribute `{attribute}` needs a channel"))
                    .hint("add --pre, or give the [[branch]] a `prerelease`"),
            );
        };
        if channel == name(attribute) {
            return Err(Error::usage(format!(
                "the pre-release attribute `{attribute}` has the channel's name"
            ))
            .hint("the channel's counter is chosen for you; give the attribute another name"));
        }
        version = version
            .with_attribute_text(attribute, Part::Prerelease)
            .map_err(Error::usage)?;
    }

    for attribute in build {
        version = version
            .with_attribute_text(attribute, Part::Build)
            .map_err(Error::usage)?;
    }
    Ok(version)
}
