//! The name of a new tag: spelled like the project's others, so that it reads back as its version.

use super::Request;
use crate::config::{Config, TagStyle};
use crate::history::{History, Release};
use crate::version::Version;
use crate::version::spelling::{self, Spelling};

/// A spelling, and a version in it to imitate.
pub(super) struct Example<'a> {
    pub(super) spelling: Spelling,
    pub(super) text: &'a str,
}

impl<'a> Example<'a> {
    fn of(release: &'a Release) -> Self {
        Self {
            spelling: release.spelling,
            text: release.after_prefix(),
        }
    }
}

pub(crate) fn tag_name(config: &Config, history: &History, request: &Request, version: &Version) -> String {
    let prefix = tag_prefix(config, history);
    if version.is_stable()
        && let Some(suffix) = &config.settings.tag.suffix
    {
        return format!("{prefix}{version}{suffix}");
    }

    let mut given = None;
    if let Some(text) = &request.release_as_text
        && let Ok(read) = spelling::read(text)
        && read.spelling != Spelling::SemVer
        && !config.settings.tag.strict
    {
        given = Some(Example {
            spelling: read.spelling,
            text,
        });
    }
    let example = given.or_else(|| match version.prerelease_identifiers().next() {
        Some(channel) => prerelease_example(config, history, version, channel),
        None => history.base.as_ref().map(Example::of),
    });
    match example.and_then(|example| example.spelling.ending(version, example.text)) {
        Some(ending) => format!("{prefix}{}{ending}", version.to_stable()),
        None => format!("{prefix}{version}"),
    }
}

/// The prefix that a new tag takes.
pub(crate) fn tag_prefix<'a>(config: &'a Config, history: &'a History) -> &'a str {
    if let Some(prefix) = &config[history.releases.package].prefix {
        return prefix;
    }
    let example = history
        .reachable()
        .next()
        .or(history.base.as_ref())
        .or_else(|| history.anywhere().next());
    example.map_or("v", Release::prefix)
}

/// The highest pre-release with the same `X.Y.Z`, of the channel if it has one; or else `tag.style`.
pub(super) fn prerelease_example<'a>(
    config: &Config,
    history: &'a History,
    version: &Version,
    channel: &str,
) -> Option<Example<'a>> {
    let mut others = history
        .anywhere()
        .filter(|other| other.version.is_prerelease() && other.version.core() == version.core())
        .peekable();
    let highest = others.peek().copied();
    match others.find(|other| other.is_in_channel(channel)).or(highest) {
        Some(other) => Some(Example::of(other)),
        None if config.settings.tag.style == TagStyle::Pep440 => Some(Example {
            spelling: Spelling::Pep440,
            text: "",
        }),
        None => None,
    }
}
