//! What the flags, the branch and the CI system allow, before any history is read.

use serde::Serialize;

use crate::config::{Branch, BranchRange, Config};
use crate::env::Env;
use crate::error::{Error, Result};
use crate::git::Id;
use crate::range::Range;
use crate::template;
use crate::version::parse::{self, is_numeric};
use crate::version::{Level, Version};

/// What the user asks for on this run.
#[derive(Clone, Default)]
pub(crate) struct Request {
    pub(crate) bump: Option<Level>,
    pub(crate) pre: Option<String>,
    pub(crate) release_as: Option<Version>,
    pub(crate) pre_attrs: Vec<String>,
    pub(crate) build_attrs: Vec<String>,
}

impl Request {
    /// What `NYX_BUMP` and `NYX_PRE` ask for. `bump` comes from a flag, and beats the variable.
    pub(crate) fn from_env(env: &Env, bump: Option<Level>) -> Result<Self> {
        let level = |name: &str| {
            Level::from_name(name)
                .ok_or_else(|| Error::usage(format!("NYX_BUMP is `{name}`")).hint("set it to major, minor or patch"))
        };
        let bump = bump.map(Ok).or_else(|| env.get("NYX_BUMP").map(level)).transpose()?;
        Ok(Self {
            bump,
            pre: env.get("NYX_PRE").map(String::from),
            ..Self::default()
        })
    }
}

/// What is checked out, and why it is being built.
#[derive(Clone, Default)]
pub(crate) struct Checkout {
    pub(crate) branch: Option<String>,
    /// Where the branch's name came from.
    pub(crate) source: String,
    /// The CI system, if it is building a pull request.
    pub(crate) pull_request: Option<&'static str>,
    /// The tag that the CI system is building.
    pub(crate) tag: Option<String>,
}

pub(crate) struct Policy<'a> {
    pub(crate) request: &'a Request,
    pub(crate) channel: Option<String>,
    /// Why no release can be due here.
    pub(crate) withheld: Option<String>,
    /// Whether no `[[branch]]` fits, so that the answer is a description of the commit.
    pub(crate) unlisted: bool,
    /// The branch, and the entry that fits it.
    pub(crate) summary: String,
    branch: Option<&'a str>,
    rule: Option<&'a Branch>,
    env: &'a Env,
}

/// What the templates of a `[[branch]]` can use, beside `env`.
#[derive(Serialize)]
struct Values<'a> {
    branch: Option<&'a str>,
    package: Option<&'a str>,
    commit: String,
}

impl<'a> Policy<'a> {
    /// A policy that knows no branch rules, and releases nothing.
    pub(crate) fn hypothetical(request: &'a Request, env: &'a Env) -> Self {
        let (channel, withheld) = (request.pre.clone(), Some("this is only a trial".into()));
        Self {
            request,
            channel,
            withheld,
            unlisted: false,
            summary: String::new(),
            branch: None,
            rule: None,
            env,
        }
    }

    pub(crate) fn new(
        config: &'a Config,
        request: &'a Request,
        checkout: &'a Checkout,
        head: Id,
        env: &'a Env,
    ) -> Result<Self> {
        let (rules, branch) = (&config.settings.branch, checkout.branch.as_deref());
        let fitting = branch.and_then(|name| {
            rules
                .iter()
                .enumerate()
                .find_map(|(place, rule)| Some((place, rule, rule.globs.iter().find(|glob| glob.matches(name))?)))
        });
        let mut policy = Self {
            branch,
            rule: fitting.map(|(_, rule, _)| rule),
            ..Self::hypothetical(request, env)
        };
        let found = branch.map_or("none is known".into(), |name| {
            format!("{name}, from {}", checkout.source)
        });
        policy.summary = match fitting {
            _ if rules.is_empty() => format!("{found}; with no [[branch]], every branch releases"),
            Some((place, _, glob)) => format!("{found}; [[branch]] {} fits, by \"{}\"", place + 1, glob.0),
            None => format!("{found}; no [[branch]] fits"),
        };
        if let Some(source) = policy
            .rule
            .and_then(|rule| rule.prerelease.as_ref())
            .filter(|_| request.pre.is_none())
        {
            policy.channel = Some(policy.render("`prerelease`", source, None, head)?);
        }
        policy.check_channel()?;
        policy.unlisted =
            !rules.is_empty() && fitting.is_none() && request.pre.is_none() && request.release_as.is_none();
        policy.withheld = match (checkout.pull_request, branch) {
            (Some(system), _) => Some(format!(
                "{system} is building a pull request, so no release is due; --branch overrides this"
            )),
            (_, Some(name)) if policy.unlisted => Some(format!("no [[branch]] fits {name}, so no release is due")),
            _ if policy.unlisted => {
                Some("HEAD is on no branch, so no [[branch]] fits and no release is due; name one with --branch".into())
            }
            (_, Some(name)) if policy.rule.is_some_and(|rule| rule.release == Some(false)) => Some(format!(
                "the [[branch]] for {name} says `release = false`, so no release is due"
            )),
            _ => None,
        };
        Ok(policy)
    }

    fn render(&self, what: &str, source: &str, package: Option<&str>, head: Id) -> Result<String> {
        template::render(
            what,
            source,
            Values {
                branch: self.branch,
                package,
                commit: head.to_string(),
            },
            self.env,
        )
    }

    fn check_channel(&self) -> Result<()> {
        if let Some(channel) = &self.channel
            && let Err(fault) = Version::ZERO.set_prerelease_attribute(channel, Some(1))
        {
            let fix = match self.request.pre {
                Some(_) => {
                    "give --pre one word of letters, digits and hyphens, such as rc; the counter is added for you"
                }
                None => {
                    "make `prerelease` give one word of letters, digits and hyphens, such as \"b-{{ branch | slug }}\""
                }
            };
            return Err(Error::usage(format!(
                "`{}` can't be a pre-release channel: {fault}",
                crate::text::printable(channel, 80)
            ))
            .hint(fix));
        }
        // The flags are checked even when nothing is due, so that a slip shows before the day of the release.
        let sample = match (&self.request.release_as, &self.channel) {
            (Some(version), _) => version.clone(),
            (_, channel) => Version::ZERO
                .with_prerelease(channel.as_deref().unwrap_or_default())
                .unwrap_or(Version::ZERO),
        };
        set_attributes(&sample, &self.request.pre_attrs, &self.request.build_attrs).map(drop)
    }

    /// Sets the branch's attributes, and then those of the flags.
    pub(super) fn with_attributes(&self, version: &Version, package: Option<&str>, head: Id) -> Result<Version> {
        let render = |what: &str, sources: &[String]| -> Result<Vec<String>> {
            sources
                .iter()
                .map(|source| self.render(what, source, package, head))
                .collect()
        };
        let overridden = |flags: &[String], source: &&String| {
            flags
                .iter()
                .any(|flag| flag.split('=').next() == source.split('=').next())
        };
        let keep = |sources: &[String], flags: &[String]| {
            sources
                .iter()
                .filter(|source| !overridden(flags, source))
                .cloned()
                .collect::<Vec<_>>()
        };
        let mut version = version.clone();
        if let Some(rule) = self.rule {
            // --release-as can name a stable version on a branch that has a channel.
            let dictated_stable = self.request.release_as.as_ref().is_some_and(Version::is_stable);
            let pre = if dictated_stable {
                Vec::new()
            } else {
                render("`pre-attrs`", &keep(&rule.pre_attrs, &self.request.pre_attrs))?
            };
            version = set_attributes(
                &version,
                &pre,
                &render("`build-attrs`", &keep(&rule.build_attrs, &self.request.build_attrs))?,
            )?;
        }
        set_attributes(&version, &self.request.pre_attrs, &self.request.build_attrs)
    }

    /// Refuses a core version outside the branch's range.
    pub(super) fn check_range(&self, core: &Version, cause: &str) -> Result<()> {
        let Some((range, branch)) = self.rule.and_then(|rule| rule.range.as_ref()).zip(self.branch) else {
            return Ok(());
        };
        let range = match range {
            BranchRange::Fixed(range) => range.clone(),
            BranchRange::FromBranch => range_of(branch).ok_or_else(|| {
                Error::usage(format!("`range = \"from-branch\"` needs a branch whose name ends in 1.x, 1.2.x or 1.2, and this is {branch}"))
                    .hint("narrow the entry's `match`, or write the range out")
            })?,
        };
        if range.contains(core) {
            return Ok(());
        }
        Err(Error::blocked(format!(
            "version {core} is outside the range {range} of branch {branch}"
        ))
        .detail(cause)
        .hint(
            "revert that change here and make it on another branch, or choose the version with --bump or --release-as",
        ))
    }
}

fn set_attributes(version: &Version, pre: &[String], build: &[String]) -> Result<Version> {
    let mut version = version.clone();
    for text in pre {
        let channel = version.prerelease_identifiers().next();
        match channel {
            None => {
                return Err(
                    Error::usage(format!("the pre-release attribute `{text}` needs a channel"))
                        .hint("add --pre, or give the [[branch]] a `prerelease`"),
                );
            }
            _ if channel == text.split('=').next() => {
                return Err(
                    Error::usage(format!("the pre-release attribute `{text}` has the channel's name"))
                        .hint("the channel's counter is chosen for you; give the attribute another name"),
                );
            }
            Some(_) => version = version.with_attribute_text(text, false).map_err(Error::usage)?,
        }
    }
    build.iter().try_fold(version, |version, text| {
        version.with_attribute_text(text, true).map_err(Error::usage)
    })
}

/// The range that ends a branch's name: `1.x`, `1.2.x` or `1.2`.
fn range_of(branch: &str) -> Option<Range> {
    let stem = branch
        .strip_suffix(".x.x")
        .or_else(|| branch.strip_suffix(".x"))
        .or_else(|| branch.strip_suffix(".X"));
    let name = stem.unwrap_or(branch);
    let digits = name[name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').len()..].trim_start_matches('.');
    let numbers: Vec<&str> = digits.split('.').collect();
    let fits =
        numbers.iter().all(|number| is_numeric(number)) && (numbers.len() == 2 || numbers.len() == 1 && stem.is_some());
    let numbers: Vec<&str> = numbers.into_iter().map(parse::without_zeros).collect();
    format!("{}.x", numbers.join(".")).parse().ok().filter(|_| fits)
}
