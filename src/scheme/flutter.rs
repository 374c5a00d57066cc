//! Flutter SDK versions, as the Flutter Version Manager (FVM) names them: `[fork/]version[@channel]`.
//!
//! ```
//! use nyx::scheme::flutter::{Channel, FlutterVersion, Kind};
//!
//! let version: FlutterVersion = "myfork/v2.10.0@beta".parse()?;
//! assert_eq!((version.kind(), version.fork()), (Kind::Release, Some("myfork")));
//! assert_eq!((version.version(), version.channel()), ("v2.10.0", Some(Channel::Beta)));
//! # Ok::<(), nyx::scheme::Error>(())
//! ```

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use super::Error;
use crate::text::split_at_mark;
use crate::version::parse::{self, Zeros};
use crate::version::{Version, order, serde_as_text};

/// What a Flutter version refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The tip of a channel, such as `stable`.
    Channel,
    /// A numbered release, or anything with an `@channel`.
    Release,
    /// A Git commit, branch or tag.
    Ref,
    /// A local build, named `custom_…`.
    Custom,
}

/// One of Flutter's release channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Channel {
    /// `stable`
    Stable,
    /// `beta`
    Beta,
    /// `dev`
    Dev,
    /// `master`
    Master,
    /// `main`
    Main,
}

impl Channel {
    fn from_name(name: &str) -> Option<Self> {
        [Self::Stable, Self::Beta, Self::Dev, Self::Master, Self::Main]
            .into_iter()
            .find(|known| known.name() == name)
    }

    /// The name in lower case.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Beta => "beta",
            Self::Dev => "dev",
            Self::Master => "master",
            Self::Main => "main",
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// A Flutter version. It displays as it was written.
///
/// `Ord` is [`FlutterVersion::cmp_precedence`], with ties broken by the text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FlutterVersion {
    text: String,
    kind: Kind,
    fork: Option<String>,
    version: String,
    channel: Option<Channel>,
    weight: Version,
}

const CUSTOM: &str = "custom_";

impl FlutterVersion {
    /// Reads `[fork/]version[@channel]`. A version that is nothing else is a Git reference.
    pub fn parse(text: &str) -> Result<Self, Error> {
        super::check_length(text)?;
        let invalid = |reason: String| Error(format!("{text:?} is no Flutter version: {reason}"));
        let forked = text
            .split_once('/')
            .filter(|(fork, rest)| !fork.is_empty() && split_suffix(rest).is_ok());
        let (fork, rest) = forked.map_or((None, text), |(fork, rest)| (Some(fork), rest));
        let (name, suffix) = split_suffix(rest).map_err(invalid)?;
        let (kind, channel) = match suffix {
            _ if name.starts_with(CUSTOM) && (fork.is_some() || suffix.is_some()) => {
                return Err(invalid("a custom version can't have a fork or a channel".into()));
            }
            _ if name.starts_with(CUSTOM) => (Kind::Custom, None),
            _ if Channel::from_name(name).is_some() => (Kind::Channel, None),
            Some(suffix) => {
                let unknown = || {
                    invalid(format!(
                        "the channel {suffix:?} is none of stable, beta, dev, master and main"
                    ))
                };
                (Kind::Release, Some(Channel::from_name(suffix).ok_or_else(unknown)?))
            }
            None if parse::full(name.strip_prefix('v').unwrap_or(name), Zeros::Drop).is_ok() => (Kind::Release, None),
            None => (Kind::Ref, None),
        };
        let version = match name.rsplit_once('/') {
            Some((_, last)) if fork.is_some() => last,
            _ => name,
        };
        let fork = fork.map(String::from);
        Ok(Self {
            text: text.into(),
            kind,
            fork,
            version: version.into(),
            channel,
            weight: weight(version),
        })
    }

    /// What it refers to.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The fork's name, if it comes from one.
    pub fn fork(&self) -> Option<&str> {
        self.fork.as_deref()
    }

    /// The part between fork and channel. A release keeps its `v`.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// The channel after a release's `@`.
    pub fn channel(&self) -> Option<Channel> {
        self.channel
    }

    /// FVM's order: releases by number, then `dev`, `beta`, `stable`, `master` and commits. The fork
    /// and the channel don't count, and build metadata raises a release.
    pub fn cmp_precedence(&self, other: &Self) -> Ordering {
        let (left, right) = (&self.weight, &other.weight);
        left.cmp_precedence(right)
            .then_with(|| order::identifiers(left.build().unwrap_or_default(), right.build().unwrap_or_default()))
    }
}

fn split_suffix(text: &str) -> Result<(&str, Option<&str>), String> {
    let (name, suffix) = split_at_mark(text, '@');
    match suffix.and_then(|suffix| suffix.chars().find(|c| !c.is_ascii_alphanumeric() && *c != '_')) {
        _ if name.is_empty() => Err("the version is missing".into()),
        _ if suffix == Some("") => Err("the channel is missing after '@'".into()),
        Some(bad) => Err(format!("unexpected character {bad:?} in the channel")),
        None => Ok((name, suffix)),
    }
}

/// The number that FVM sorts a version by.
fn weight(version: &str) -> Version {
    let commit = matches!(version.len(), 7..=10 | 40) && version.bytes().all(|byte| byte.is_ascii_hexdigit());
    let major = match version {
        _ if commit => 500,
        "master" => 400,
        "stable" => 300,
        "beta" => 200,
        "dev" => 100,
        _ => {
            // FVM drops the first `v` wherever it stands, even that of `1.17.0-dev.3`.
            let plain = version.replacen('v', "", 1);
            match parse::full(&plain.replacen(CUSTOM, "", 1), Zeros::Drop) {
                Ok(number) => return number,
                Err(_) if plain.contains(CUSTOM) => 400,
                Err(_) => 0,
            }
        }
    };
    Version::from([major])
}

impl Ord for FlutterVersion {
    fn cmp(&self, other: &Self) -> Ordering {
        self.cmp_precedence(other).then_with(|| self.text.cmp(&other.text))
    }
}

impl PartialOrd for FlutterVersion {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for FlutterVersion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}

impl fmt::Display for FlutterVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.text)
    }
}

serde_as_text!(FlutterVersion);
