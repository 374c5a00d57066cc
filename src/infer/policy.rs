//! What the flags, the branch and the CI system allow, before any history is read.

use serde::Serialize;

use super::{Checkout, Request, attributes, git_flow};
use crate::config::{Base, Branch, BranchRange, Config};
use crate::env::Env;
use crate::error::{Error, Result};
use crate::git::Id;
use crate::history::{BaseRule, Candidates, HistoryQuery};
use crate::range::Range;
use crate::version::parse::{self, is_numeric};
use crate::version::{Level, Version, calendar};
use crate::{template, text};

#[derive(Clone)]
pub(crate) struct Policy<'a> {
    pub(crate) request: &'a Request,
    /// The pre-release channel, such as `rc`. None makes stable versions.
    pub(crate) channel: Option<String>,
    /// Why no release can be due here.
    pub(crate) no_release_reason: Option<String>,
    /// Whether no `[[branch]]` fits, so that the answer is a description of the commit.
    pub(crate) unlisted: bool,
    /// The branch and the entry that fits it, for `--explain`.
    pub(crate) summary: String,
    /// Whether this is the tip of the default branch, where the highest release is expected to be.
    pub(crate) is_default_branch: bool,
    pub(super) branch: Option<&'a str>,
    /// The `[[branch]]` that fits.
    pub(super) rule: Option<&'a Branch>,
    /// The channels of the release branches whose versions this branch moves on from.
    release_channels: Vec<String>,
    /// When the release was made, if it is a past one. In seconds since 1970.
    pub(crate) past_time: Option<i64>,
    env: &'a Env,
}

/// What the templates of a `[[branch]]` can use, beside `env`.
#[derive(Serialize)]
struct TemplateValues<'a> {
    branch: Option<&'a str>,
    package: Option<&'a str>,
    commit: String,
}

impl<'a> Policy<'a> {
    /// A policy that knows no branch rules, and releases nothing.
    pub(crate) fn hypothetical(request: &'a Request, env: &'a Env) -> Self {
        Self {
            request,
            channel: request.pre.clone(),
            no_release_reason: Some("this is only a trial".into()),
            unlisted: false,
            summary: String::new(),
            is_default_branch: false,
            branch: None,
            rule: None,
            release_channels: Vec::new(),
            past_time: None,
            env,
        }
    }

    /// A policy that follows the branch's rules for the base and the bump, and has no channel.
    pub(crate) fn for_description(
        config: &'a Config,
        request: &'a Request,
        checkout: &'a Checkout,
        env: &'a Env,
    ) -> Self {
        let rules = &config.settings.branch;
        let (rule, summary) = fitting_rule(rules, checkout);
        Self {
            branch: checkout.branch.as_deref(),
            rule,
            release_channels: rule.map_or_else(Vec::new, |rule| git_flow::release_channels(rules, rule)),
            summary,
            channel: None,
            ..Self::hypothetical(request, env)
        }
    }

    pub(crate) fn new(
        config: &'a Config,
        request: &'a Request,
        checkout: &'a Checkout,
        head: Id,
        env: &'a Env,
    ) -> Result<Self> {
        let mut policy = Self::for_description(config, request, checkout, env);
        let version_is_chosen = request.pre.is_some() || request.release_as.is_some();
        policy.unlisted = !config.settings.branch.is_empty() && policy.rule.is_none() && !version_is_chosen;
        policy.channel.clone_from(&request.pre);

        if request.pre.is_none()
            && let Some(template) = policy.rule.and_then(|rule| rule.prerelease.as_ref())
        {
            let channel = policy.render("`prerelease`", template, None, head)?;
            // SemVer would take a number for the counter, and refuses one that starts with a zero.
            policy.channel = Some(if is_numeric(&channel) {
                format!("n{channel}")
            } else {
                channel
            });
        }
        if request.pre.is_some() && request.release_as.as_ref().is_some_and(Version::is_prerelease) {
            return Err(
                Error::usage("--release-as has a pre-release already, so --pre can't add one")
                    .hint("give --release-as only X.Y.Z, or leave --pre out"),
            );
        }
        policy.check_channel()?;
        policy.check_attribute_flags()?;

        policy.no_release_reason = policy.reason_to_forbid(checkout);
        Ok(policy)
    }

    fn reason_to_forbid(&self, checkout: &Checkout) -> Option<String> {
        if let Some(system) = checkout.pull_request {
            return Some(format!(
                "{system} is building a pull request, so no release is due; --branch overrides this"
            ));
        }
        if self.unlisted {
            return Some(match self.branch {
                Some(name) => format!("no [[branch]] fits {name}, so no release is due"),
                None => {
                    "HEAD is on no branch, so no [[branch]] fits and no release is due; name one with --branch".into()
                }
            });
        }
        if let (Some(name), Some(rule)) = (self.branch, self.rule)
            && rule.release == Some(false)
        {
            return Some(format!(
                "the [[branch]] for {name} says `release = false`, so no release is due"
            ));
        }
        None
    }

    /// Renders a template of the `[[branch]]`. `key` names it in errors.
    pub(super) fn render(&self, key: &str, template: &str, package: Option<&str>, head: Id) -> Result<String> {
        let values = TemplateValues {
            branch: self.branch,
            package,
            commit: head.to_string(),
        };
        template::render(key, template, values, self.env)
    }

    fn check_channel(&self) -> Result<()> {
        let Some(channel) = &self.channel else {
            return Ok(());
        };
        let Err(fault) = Version::ZERO.set_prerelease_attribute(channel, Some(1)) else {
            return Ok(());
        };

        let fix = match self.request.pre {
            Some(_) => "give --pre one word of letters, digits and hyphens, such as rc; the counter is added for you",
            None => "make `prerelease` give one word of letters, digits and hyphens, such as \"b-{{ branch | slug }}\"",
        };
        let channel = text::printable(channel, 80);
        Err(Error::usage(format!("`{channel}` can't be a pre-release channel: {fault}")).hint(fix))
    }

    /// The flags are checked even when nothing is due, so that a slip shows before the day of the release.
    fn check_attribute_flags(&self) -> Result<()> {
        let sample = match (&self.request.release_as, &self.channel) {
            (Some(version), _) if self.request.pre.is_none() => version.clone(),
            (_, Some(channel)) => Version::ZERO.with_prerelease(channel).unwrap_or(Version::ZERO),
            (_, None) => Version::ZERO,
        };
        attributes::set(sample, &self.request.pre_attrs, &self.request.build_attrs)?;
        Ok(())
    }

    /// What to read of the history for this branch.
    pub(crate) fn history_query(&self) -> Result<HistoryQuery<'_>> {
        let base_rule = match self.rule.map(|rule| rule.base) {
            Some(Base::Highest) => BaseRule::Highest(Candidates {
                range: self.range()?,
                channels: self.release_channels.clone(),
            }),
            _ => BaseRule::InHistory,
        };
        Ok(HistoryQuery {
            channel: self.channel.as_deref(),
            base_rule,
            without: None,
            pull_requests: Some(&self.request.chosen),
        })
    }

    /// The day of the release, in UTC.
    pub(super) fn date(&self) -> Result<jiff::civil::Date> {
        let seconds = match self.past_time {
            Some(seconds) => seconds,
            None => self.env.release_time()?,
        };
        Ok(calendar::day_of(seconds))
    }

    /// A description has no channel, even on a branch that makes pre-releases.
    pub(super) fn makes_stable_releases(&self) -> bool {
        self.channel.is_none() && self.rule.is_none_or(|rule| rule.prerelease.is_none())
    }

    pub(super) fn at_least(&self) -> Option<Level> {
        self.rule?.at_least.level()
    }

    /// The range that the branch's versions must stay in.
    pub(super) fn range(&self) -> Result<Option<Range>> {
        let (Some(rule), Some(branch)) = (self.rule, self.branch) else {
            return Ok(None);
        };
        match &rule.range {
            None => Ok(None),
            Some(BranchRange::Fixed(range)) => Ok(Some(range.clone())),
            Some(BranchRange::FromBranch) => match range_in_name(branch) {
                Some(range) => Ok(Some(range)),
                None => Err(Error::usage(format!(
                    "`range = \"from-branch\"` needs a branch whose name ends in 1.x, 1.2.x or 1.2, \
                     and this is {branch}"
                ))
                .hint("narrow the entry's `match`, or write the range out")),
            },
        }
    }

    /// Refuses an `X.Y.Z` outside the branch's range. `cause` says what asked for it.
    pub(super) fn check_range(&self, core: &Version, cause: &str) -> Result<()> {
        if let (Some(range), Some(branch)) = (self.range()?, self.branch)
            && !range.contains(core)
        {
            let message = format!("version {core} is outside the range {range} of branch {branch}");
            return Err(Error::blocked(message).detail(cause).hint(
                "revert that change here and make it on another branch, \
                 or choose the version with --bump or --release-as",
            ));
        }
        Ok(())
    }
}

/// The first `[[branch]]` that fits the checkout, and a sentence that says so.
fn fitting_rule<'a>(rules: &'a [Branch], checkout: &Checkout) -> (Option<&'a Branch>, String) {
    let found = match &checkout.branch {
        Some(name) => format!("{name}, from {}", checkout.source),
        None if checkout.source.is_empty() => "none is known".into(),
        None => format!("none is known {}", checkout.source),
    };
    if rules.is_empty() {
        return (None, format!("{found}; with no [[branch]], every branch releases"));
    }

    if let Some(name) = &checkout.branch {
        for (index, rule) in rules.iter().enumerate() {
            if let Some(glob) = rule.globs.iter().find(|glob| glob.matches(name)) {
                return (
                    Some(rule),
                    format!("{found}; [[branch]] {} fits, by \"{}\"", index + 1, glob.source),
                );
            }
        }
    }
    (None, format!("{found}; no [[branch]] fits"))
}

/// The range that ends a branch's name: `1.x`, `1.2.x` or `1.2`.
fn range_in_name(branch: &str) -> Option<Range> {
    let without_wildcard = [".x.x", ".x", ".X"].iter().find_map(|end| branch.strip_suffix(end));
    let name = without_wildcard.unwrap_or(branch);

    let start = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.').len();
    let numbers: Vec<&str> = name[start..].trim_start_matches('.').split('.').collect();
    let has_shape = numbers.len() == 2 || numbers.len() == 1 && without_wildcard.is_some();
    if !has_shape || !numbers.iter().all(|number| is_numeric(number)) {
        return None;
    }

    let numbers: Vec<&str> = numbers.into_iter().map(parse::without_zeros).collect();
    format!("{}.x", numbers.join(".")).parse().ok()
}
