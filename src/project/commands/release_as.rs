//! The value of `--release-as`: a version in any spelling, or the name of a tag.

use crate::config::Package;
use crate::error::{Error, Result};
use crate::infer::Request;
use crate::project::{Project, Scope};
use crate::version::Error::Overflow;
use crate::version::{Part, Version, spelling};

/// Sets the request's version. A tag's name also narrows the scope to its package.
pub(crate) fn read_release_as(project: &Project, text: &str, scope: &mut Scope, request: &mut Request) -> Result<()> {
    let mut rest = text.strip_prefix('v').unwrap_or(text);
    if let Some((package, after_prefix)) = package_of_tag(project, text, scope)? {
        rest = after_prefix;
        scope.packages = match project.config.group_with_one_tag(package.id) {
            Some(group) => group
                .members
                .iter()
                .filter_map(|id| project.config[*id].name.clone())
                .collect(),
            None => package.name.iter().cloned().collect(),
        };
    }
    if let Some(suffix) = &project.config.settings.tag.suffix {
        rest = rest.strip_suffix(suffix.as_str()).unwrap_or(rest);
    }

    let version = read(rest).map_err(|fault| {
        Error::usage(format!("--release-as {text} is no version: {fault}"))
            .hint("write it in full, such as 2.0.0, or give the name of the new tag")
    })?;
    (request.release_as, request.release_as_text) = (Some(version), Some(rest.into()));
    Ok(())
}

/// The package in scope with the longest prefix that starts this tag, and the rest of the tag.
fn package_of_tag<'p, 't>(project: &'p Project, tag: &'t str, scope: &Scope) -> Result<Option<(&'p Package, &'t str)>> {
    let mut fitting = Vec::new();
    for id in project.packages(scope)? {
        let package = &project.config[id];
        if let Some(prefix) = &package.prefix
            && let Some(rest) = tag.strip_prefix(prefix.as_str())
        {
            fitting.push((package, rest));
        }
    }
    if !project.config.is_monorepo() {
        for releases in project.releases(scope)? {
            for rest in releases.tag_format.after_prefix(tag) {
                fitting.push((&project.config[releases.package], rest));
            }
        }
    }
    fitting.retain(|(_, rest)| rest.starts_with(|c: char| c.is_ascii_digit()));
    // Packages with ranges may share a prefix.
    fitting.retain(|(package, rest)| match (&package.range, read(rest)) {
        (Some(range), Ok(version)) => range.contains(&version.to_stable()),
        _ => true,
    });
    Ok(fitting.into_iter().min_by_key(|(_, rest)| rest.len()))
}

fn read(text: &str) -> Result<Version, crate::version::Error> {
    let version = spelling::read_full(text)?;
    if version.has_oversized_number() {
        return Err(Overflow(Part::Prerelease));
    }
    Ok(version)
}
